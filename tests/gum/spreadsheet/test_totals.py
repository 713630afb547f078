"""Totals that only their arithmetic shows, and components that equal one by chance."""

import math
import random

import pytest
from pytest import approx

from metrolib import Budget, InputError
from metrolib.gum.spreadsheet.read import budget_keys_from_text


def read(*lines):
    keys, remarks = budget_keys_from_text("\n".join(lines))
    return list(keys["inputs"]), " ".join(remarks)


HEAD = "source,standard uncertainty (mg)"


def test_the_final_total_keeps_components_that_look_like_subtotals():
    rng = random.Random(2)
    for _ in range(25):
        sizes = [round(rng.uniform(1, 3), 2) for _ in range(4)]
        sizes.insert(3, round(math.hypot(*sizes[rng.choice([0, 1]) : 3]), 2))
        rows = [f"effect{n},{size:.2f}" for n, size in enumerate(sizes)]
        assert len(read(HEAD, *rows, f"Combined,{math.hypot(*sizes):.2f}")[0]) == 5
        subtotal = sizes.pop(3)
        assert len(read(HEAD, *rows, f"Combined,{math.hypot(*sizes):.2f}")[0]) == 4, subtotal


def test_without_a_final_total_a_run_from_the_middle_is_no_subtotal():
    assert read(HEAD, "a,7.10", "b,3.00", "c,4.00", "d,5.00", "e,1.30")[0] == list("abcde")


def test_a_total_may_stand_above_its_components():
    assert read(HEAD, "Combined uncertainty,13", "a,5", "b,12")[0] == ["a", "b"]


def test_totals_that_miss_a_later_row_are_no_components():
    inputs, remarks = read(HEAD, "a,1.2", "b,3.4", "c,2.7", "Kombinerad,3.61", "Utvidgad,7.21")
    assert inputs == ["a", "b", "c"]
    assert "Kombinerad" in remarks


def test_a_total_may_be_named_beside_its_figure():
    head = "source,uncertainty,unit,distribution,divisor,standard uncertainty"
    rows = ["a,6,mg,normal,2,3", "b,4,mg,normal,1,4", ",,,,RSS,5.0", ",,,,k,2", ",,,,U,10"]
    assert read(head, *rows)[0] == ["a", "b"]


def standard_uncertainty(*lines):
    result = Budget.from_dict(budget_keys_from_text("\n".join(lines))[0] | {"monte_carlo": False}).evaluate()[0]
    return result.standard_uncertainty, result.unit


def test_the_unit_of_the_sheets_own_working_is_not_that_of_the_figure():
    head = "source,unit,uncertainty,distribution,divisor,standard uncertainty,unit"
    assert standard_uncertainty(head, "a,mm,0.006,normal,2,3,µm", "b,µm,4,normal,1,4,µm") == (approx(5), "um")


def test_rows_in_celsius_and_kelvin_go_together():
    rows = ["a,6 mK,k=2", "b,0.004 °C,k=1", "c,negligible,rectangulaire"]
    assert standard_uncertainty("source,uncertainty (mK),distribution", *rows) == (approx(5), "mK")


def test_two_limits_in_a_cell_are_refused():
    with pytest.raises(InputError, match="half of the distance"):
        read("source,uncertainty (dB),distribution", "mismatch,+0.7/-0.8,U-shaped")
