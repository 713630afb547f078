"""Small budgets for tests."""

from metrolib import Budget


def record(model, inputs, *, trials=None, **keys):
    """Monte Carlo runs only where `trials` or `monte_carlo` is given."""
    keys.setdefault("monte_carlo", {"trials": trials} if trials else False)
    return Budget(model=model, inputs=inputs, **keys).evaluate()


def result(model, inputs, **keys):
    return record(model, inputs, **keys).results[0]


def into(unit, *equations):
    """A model whose last equation's result is in `unit`."""
    return {"equations": equations, "outputs": {equations[-1].split("=")[0].strip(): unit}}


def normal(value, u, **keys):
    return {"value": value, "standard": u, **keys}
