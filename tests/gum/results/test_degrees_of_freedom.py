import math

import numpy as np
import pytest

from metrolib.gum.results.degrees_of_freedom import effective_dof, inverse_effective_dof
from metrolib.gum.results.sources import Source


def test_correlated_sources_take_the_fewest_degrees_of_freedom():
    sources = {
        "a": Source(id="a", name="a", dof=4, correlations={"b": 0.5}),
        "b": Source(id="b", name="b", dof=30, correlations={"a": 0.5}),
        "c": Source(id="c", name="c"),
    }
    # The pair's variance is 1 + 1 + 2 × 0.5 = 3 of the whole 4.
    assert effective_dof({"a": 1.0, "b": 1.0, "c": 1.0}, sources) == pytest.approx(4**2 / (3**2 / 4))


def test_the_formula_works_on_each_element_of_an_array():
    first, second = np.array([1.0, 0.0, 0.0]), np.array([3.0, 2.0, 0.0])
    inverse = inverse_effective_dof([(first, 4), (second, 9), (first, math.inf)], 2 * first + second)
    assert inverse == pytest.approx([(1 / 4 + 9 / 9) / 25, 1 / 9, 0.0])
