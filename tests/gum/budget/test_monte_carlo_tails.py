"""The tails give exactly what sorting all the trials gives (JCGM 101 7.7)."""

import numpy as np
import pytest

from metrolib.gum.budget.monte_carlo_tails import Tails

SHAPES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "rectangular": lambda rng, n: rng.random(n),
    "arcsine": lambda rng, n: np.cos(np.pi * rng.random(n)),
    "skewed": lambda rng, n: rng.exponential(size=n),
    "skewed the other way": lambda rng, n: -rng.lognormal(sigma=3, size=n),
    "Cauchy": lambda rng, n: rng.standard_cauchy(n),
    "two peaks": lambda rng, n: rng.normal(size=n) + 50 * (rng.random(n) < 0.04),
    "counts": lambda rng, n: rng.poisson(3, n).astype(float),
    "evenly spaced": lambda rng, n: rng.permutation(n) / 3,
    "constant": lambda rng, n: np.full(n, 1.5),
    "a few last digits": lambda rng, n: 1e9 + 1e-6 * rng.normal(size=n),
    "very small": lambda rng, n: 1e-320 * rng.normal(size=n),
    "very large": lambda rng, n: 1e149 * rng.normal(size=n),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_ranks_and_the_shortest_interval_are_those_of_the_sorted_trials(shape):
    rng = np.random.default_rng(7)
    for _ in range(40):
        y = SHAPES[shape](rng, int(10 ** rng.uniform(1.5, 5)))
        ordered = np.sort(y)
        count = max(2, int(len(y) * rng.choice([0.0027, 0.05, 0.32, 0.9])))
        kept = min(count + int(rng.integers(len(y))), len(y))
        tails = Tails(y[(y <= ordered[kept - 1]) | (y >= ordered[-kept])], count)
        low, high = ordered[:count], ordered[-count:]

        first, last = sorted(rng.integers(count, size=2))
        assert np.array_equal(tails.intervals(first, last), (low[first : last + 1], high[first : last + 1]))
        shortest = np.argmin(high - low)
        assert tails.shortest_interval() == (low[shortest], high[shortest])
