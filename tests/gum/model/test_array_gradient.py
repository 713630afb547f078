"""The derivatives over arrays, against central differences of Python's own functions."""

import math

import numpy as np
import pytest
from pytest import approx

from metrolib.gum.model.array_gradient import array_gradient
from metrolib.gum.model.compilation import compile_model
from metrolib.gum.model.spec import Model

OF_ONE = "sqrt exp log log10 log2 sin cos tan asin acos atan sinh cosh tanh".split()
OF_TWO = ["atan2(a, b)", "hypot(a, b)", "min(a, b)", "max(a, b)", "a**b", "a/b", "-a + b", "abs(a - b)"]
POINTS = np.array([[0.3, 0.8], [0.7, 0.2]])
STEP = 1e-6


@pytest.mark.parametrize("expression", [*(f"{name}(a*b)" for name in OF_ONE), *OF_TWO])
def test_each_operation_has_its_derivative(expression):
    def value(point):
        return eval(expression, vars(math) | dict(zip("ab", point, strict=True)))

    equations = compile_model(Model(equations=f"y = {expression}"), {"a": "", "b": ""}, {"a": 0.3, "b": 0.8})
    found = array_gradient(equations, list(POINTS.T), len(POINTS))[1][0]
    expected = [[(value(p + step) - value(p - step)) / (2 * STEP) for p in POINTS] for step in STEP * np.eye(2)]
    assert found == approx(np.array(expected), abs=1e-8)
