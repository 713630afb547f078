"""Large budgets: many correlated inputs, many points, many levels and many outputs."""

import gc
import math
import sys

import numpy as np
from engine import PRODUCT, budget
from timing import HERE, Row, agree, command, duration, race, within
from uncertainties import ufloat

from metrolib import Budget


def correlation_matrix(count):
    return 0.6 ** np.abs(np.subtract.outer(np.arange(count), np.arange(count)))


def correlated_sum(count):
    inputs = {f"x{i}": {"value": 1, "standard": 0.01} for i in range(count)}
    correlations = [{"between": list(inputs), "matrix": correlation_matrix(count)}]
    keys = {"coverage": {"probability": 0.95}, "monte_carlo": {"trials": 10**6}}
    run = (
        Budget(model="y = " + "+".join(inputs), inputs=inputs, correlations=correlations, **keys)
        .evaluate()["y"]
        .monte_carlo
    )
    return run.mean, run.standard_uncertainty, *run.interval


def correlated_sum_by_numpy(count):
    factor = np.linalg.cholesky(0.01**2 * correlation_matrix(count))
    rng = np.random.default_rng(1)
    y = np.concatenate([(1 + factor @ rng.standard_normal((count, 10**5))).sum(axis=0) for _ in range(10)])
    return y.mean(), y.std(ddof=1), *np.quantile(y, [0.025, 0.975])


def correlated():
    times, answers = race(lambda: correlated_sum(200), lambda: correlated_sum_by_numpy(200), rounds=3)
    agree(*answers, 0.03 * answers[0][1], "the correlated sum")
    yield within("Monte Carlo, 10⁶ trials, 200 correlated normal inputs", "numpy with a Cholesky factor", *times, 0.5)


def sweep():
    """Each side gives the value and u at each point; metrolib also gives each point's budget, and the record.

    The record's digest is made when the record is saved, and is not in this time.
    """
    points = np.linspace(1, 10, 2000).tolist()
    for count in (2, 3, 5, 20):
        table = list(PRODUCT.values())[:count]
        figures = [(x, width / math.sqrt(3 if shape == "rectangular" else 1)) for x, _, shape, width, _ in table]
        inputs = dict(list(budget("a product of 20").inputs.items())[:count])

        def by_us(inputs=inputs):
            keys = {"sweep": {"values": {"x0": points}, "units": {"x0": "1/m"}}, "monte_carlo": False}
            found = Budget(model="y = " + "*".join(inputs), inputs=inputs, **keys).evaluate()
            return [each.standard_uncertainty / each.value for each in found]

        def by_ufloats(figures=figures):
            found = [math.prod((ufloat(*each) for each in figures[1:]), start=ufloat(x, figures[0][1])) for x in points]
            return [each.std_dev / each.nominal_value for each in found]

        # Otherwise one side can pay, in every round, for collecting the other side's garbage.
        times, answers = race(by_us, by_ufloats, rounds=5, before_each=gc.collect)
        agree(*answers, 1e-12, "the sweep")
        yield within(f"First-order sweep, 2,000 points, {count} inputs", "a loop of ufloats", *times, 5)


def used_twice(levels):
    inner = Budget(model="y = x", inputs={"x": {"value": 1, "standard": 0.01}})
    for _ in range(levels):
        inner = Budget(model="y = a + b", inputs={"a": inner, "b": inner}, monte_carlo={"trials": 10**6})
    return inner.evaluate()["y"].monte_carlo.standard_uncertainty / 2**levels


def nesting():
    (deep, half), answers = race(lambda: used_twice(20), lambda: used_twice(10), rounds=5)
    agree(answers, (0.01, 0.01), 1e-4, "the nested budget")
    work, ratio = "A sub-budget used twice at each of 20 levels", deep / half
    yield Row(work, "10 levels", duration(deep), duration(half), f"time × {ratio:.1f}", "× 2.5 at most", ratio <= 2.5)


def many_outputs(count):
    model = {
        "equations": [f"y{i} = x0*{i + 1} + x1" for i in range(count)],
        "outputs": {f"y{i}": "" for i in range(count)},
    }
    last = Budget(model=model, inputs={name: {"value": 1, "standard": 0.01} for name in ("x0", "x1")}).evaluate()[-1]
    agree([last.monte_carlo.standard_uncertainty], [0.01 * math.hypot(count, 1)], 2e-4 * count, "the last output")


def size():
    for work, call in (("3,000 outputs", "many_outputs(3000)"), ("1,000 correlated inputs", "correlated_sum(1000)")):
        script = f"import sys; sys.path.insert(0, {str(HERE)!r}); import large_budgets; large_budgets.{call}"
        seconds, peak, _ = command(sys.executable, "-c", script)
        yield Row(f"Memory in all, {work}", "", f"{peak:.0f} MB, {duration(seconds)}", "", "", "2 GB", peak < 2000)
