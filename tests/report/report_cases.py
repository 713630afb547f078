"""Budgets that several report tests share."""

import functools

from metrolib import Budget

HOSTILE = ("=1+1", "<b>&", "50%_#", "Müller", "$x_$", "[red]a|b*[/]", "<r>a</r>", "_low", "\\input{x}", ":smile:")
QUICK = {"trials": 20_000}


def responsivity(**changes):
    """u(V) = 5 µV of 6 mV and u(E) = 0.5 W/m² of 800, so u/R = 1/960, with R = 7.5 µV/(W/m²) and u = 0.0078125."""
    keys = {
        "title": "Responsivity",
        "model": {"equations": ["R = V / E"], "outputs": {"R": "uV/(W/m^2)"}},
        "inputs": {
            "V": {
                "value": "6 mV",
                "description": "signal",
                "components": [
                    {
                        "name": "certificate",
                        "expanded": "8 uV",
                        "k": 2,
                        "justification": "Yearly",
                        "citation": "No. 17",
                    },
                    {"name": "meter", "components": [{"name": "accuracy", "half_width": f"{27**0.5} uV"}]},
                ],
            },
            "E": {"value": "800 W/m^2", "standard": "0.5 W/m^2"},
        },
        "monte_carlo": QUICK,
    }
    return Budget(**keys | changes)


@functools.cache
def responsivity_record():
    return responsivity().evaluate()


@functools.cache
def hostile_record():
    components = [{"name": name, "standard": 1.0, "justification": name, "citation": name} for name in HOSTILE]
    inputs = {"x": {"value": 1.0, "description": "<b>&", "components": components}}
    return Budget(title=" ".join(HOSTILE), model="y = 2 * x", inputs=inputs, monte_carlo=QUICK).evaluate()


def first_order(path):
    """A file's record, without Monte Carlo."""
    budget = Budget.from_file(path)
    return Budget.from_dict(budget.to_dict() | {"monte_carlo": False}, base=path.parent).evaluate()
