"""Formulas and inputs as textbooks and data sheets print them. Each gives what was meant, or the cause is named.

A line of as_printed/formulas-*.txt is: equations | the result's unit | inputs | the value that was meant | outcome.
A line of as_printed/widths-*.txt is: value | half-width | further keys | the half-width that was meant | outcome.
The outcome is empty where the run must be right and silent; otherwise it is a finding's code, or words of a refusal.
An input that ends in ! is exact. The value that was meant is arithmetic on the bare figures, done apart from metrolib.
"""

import math
import re
from pathlib import Path

import pytest

from metrolib import Budget, InputError
from metrolib.gum.units.quantities import parse_quantity

TABLES = Path(__file__).with_name("as_printed")


def lines(kind):
    texts = (path.read_text(encoding="utf-8") for path in sorted(TABLES.glob(f"{kind}-*.txt")))
    return [line for text in texts for line in text.splitlines() if line and not line.startswith("#")]


def cells(line):
    return [cell.strip() for cell in (line + "|").split("|")][:5]


def pairs(cell):
    return dict(map(str.strip, pair.split("=", 1)) for pair in cell.split(";") if pair.strip())


def as_input(text):
    if text.endswith("!"):
        return text[:-1]
    value = parse_quantity(text)
    return {"value": text, "standard": 1e-9 * (abs(value.magnitude) or 1), "unit": value.units, "relative": False}


def judge(build, figure, meant, outcome):
    meant = eval(meant, vars(math).copy())
    try:
        record = build().evaluate()
    except InputError as error:
        assert outcome and outcome in str(error), f"refused: {error}"
        return
    found = figure(record[0])
    if not outcome:
        assert not record.warnings, f"false alarm: {record.warnings}"
        assert found == pytest.approx(meant, rel=2e-6, abs=1e-30), "silently wrong"
        return
    named = [finding for finding in record.findings if finding.code == outcome]
    assert named, (
        f"{'silently wrong' if found != pytest.approx(meant) and not record.warnings else 'not named'}: {record}"
    )
    both = [
        float(number)
        for each in named
        for number in re.findall(r"[,;] \w+ = (-?\d+(?:\.\d+)?(?:e[-+]\d+)?)", each.message)
    ]
    if both and len(record.findings) == 1:
        assert any(number == pytest.approx(meant, rel=3e-3) for number in both), named[0].message


@pytest.mark.parametrize("line", lines("formulas"))
def test_a_formula_is_right_or_its_fault_is_named(line):
    equations, unit, inputs, meant, outcome = cells(line)
    equations = equations.split(";")
    name = equations[-1].partition("=")[0].strip()

    def build():
        model = {"equations": equations, "outputs": {name: unit} if unit else {}}
        return Budget(model=model, inputs={n: as_input(text) for n, text in pairs(inputs).items()}, monte_carlo=False)

    judge(build, lambda result: result.value, meant, outcome)


@pytest.mark.parametrize("line", lines("widths"))
def test_a_width_is_right_or_its_fault_is_named(line):
    value, width, keys, meant, outcome = cells(line)
    keys = {name: {"true": True, "false": False}.get(text, text) for name, text in pairs(keys).items()}

    def build():
        return Budget(model="y = x", inputs={"x": {"value": value, "half_width": width, **keys}}, monte_carlo=False)

    judge(build, lambda result: result.budget[0].standard_uncertainty * math.sqrt(3), meant, outcome)


def test_the_tables_are_large():
    assert len(lines("formulas")) >= 150


@pytest.mark.parametrize(
    ("equation", "unit"),
    [("T = T_read - error", "degC"), ("y = T_read - error", "degC"), ("E = T_read - error", "delta_degC")],
)
def test_a_reading_less_its_error_is_a_temperature_unless_it_is_named_as_a_difference(equation, unit):
    inputs = {"T_read": as_input("25 °C"), "error": as_input("0.07 °C")}
    result = Budget(model=equation, inputs=inputs, monte_carlo=False).evaluate()[0]
    assert (result.value, result.unit) == (pytest.approx(24.93), unit)
