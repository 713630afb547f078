"""Inputs as people type them: with their uncertainty, as a data sheet's sum, in a label unit."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from metrolib import Budget, InputError, Record
from metrolib.audit import verify
from metrolib.gum import Input
from metrolib.gum.units.quantities import convert


def evaluate(model="y = x", **keys):
    return Budget(model=model, **{"monte_carlo": False} | keys).evaluate()


@pytest.mark.parametrize(
    ("keys", "value", "u"),
    [
        ({"value": "1.00 ± 0.02 V", "plus_minus": "standard"}, 1, 0.02),
        ({"value": "1.00 V +/- 20 mV", "plus_minus": "half_width"}, 1, 0.02 / math.sqrt(3)),
        ({"value": "2 V ± 1 %", "k": 2}, 2, 0.01),
        ({"value": "(-1.5 ± 0.2)×10⁻³ V", "plus_minus": "expanded", "k": 2}, -0.0015, 0.0001),
        ({"value": "(45 ± 2) %", "plus_minus": "standard"}, 45, 2),
        ({"value": "100.021 47(35) g"}, 100.02147, 0.00035),  # JCGM 100 7.2.2
        ({"value": "100.021 47(0.00035) g"}, 100.02147, 0.00035),
        ({"value": "6.674 30(15)e-11"}, 6.6743e-11, 1.5e-15),
        ({"value": "1234(12) Pa"}, 1234, 12),
        ({"value": "10(1)1/s"}, 10, 1),
        ({"value": "1.234×10⁻³ ± 0.005×10⁻³ A", "k": 1}, 1.234e-3, 5e-6),
        ({"value": "1 ± 1/16 in", "k": 1}, 1, 1 / 16),
        ({"value": "5 ± 2 1/2 in", "k": 1}, 5, 2.5),
        ({"value": "1 1/2 ± 1/32 in", "k": 1}, 1.5, 1 / 32),
        ({"value": "30 ± 1° 30′", "k": 1}, 30, 1.5),
        ({"value": "8 ± 1 h 15 min", "k": 1}, 8, 1.25),
        ({"value": "1e+3 m s^-1 ± 2 m/s", "k": 1}, 1000, 2),
    ],
)
def test_a_value_with_its_uncertainty(keys, value, u):
    row = evaluate(inputs={"x": keys})["y"].budget[0]
    assert (row.estimate, row.standard_uncertainty) == approx((value, u), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "keys",
    [
        {"value": "1.00 ± 0.02 V"},
        {"value": "1.5 ± 0.2e-3 V", "k": 2},
        {"value": "1.00 ± 0.02 V", "plus_minus": "expanded"},
        {"value": "1 V", "plus_minus": "standard"},
        {"value": "1.00(2) V", "standard": "1 mV"},
        {"value": "1 V", "standard": "1.00 V ± 0.02 V"},
        {"readings": np.ma.masked_greater([1.0, 2.0, 999.0], 100)},
    ],
)
def test_what_leaves_a_doubt_is_refused(keys):
    with pytest.raises(InputError):
        Input(**keys)


def test_a_data_sheets_sum_follows_the_reading_in_a_sweep():
    x = {"value": "1 V", "half_width": "1 % of reading + 2 mV or 5 mV, whichever is greater"}
    record = evaluate(inputs={"x": x}, sweep={"values": {"x": ["0 V", "-2 V", "10 V"]}})
    assert [each.standard_uncertainty * math.sqrt(3) for each in record.results] == approx([0.005, 0.022, 0.102])


def test_a_sum_takes_the_mean_of_readings_and_the_range_of_its_input():
    x = {"readings": [4, 6], "unit": "V", "range": "10 V", "components": [{"standard": "1 % rdg + 1 % FS"}]}
    assert evaluate(inputs={"x": x})["y"].budget[-1].standard_uncertainty == approx(0.15)


def test_a_record_keeps_what_was_typed_and_verifies(tmp_path):
    inputs = {
        "n": {"value": "42 cfu/100 mL", "half_width": "5 % of reading + 1 cfu/L"},
        "a": {"value": "30° 15′", "standard": "5″"},
    }
    record = evaluate("y = n*cos(a)", inputs=inputs, label_units=["cfu"])
    assert "“30° 15′” is 30.25°" in record["y"].budget[1].read_as and "cfu/100 ml" in str(record)
    assert verify(record.save(tmp_path / "record.json"))
    later = evaluate(
        {"equations": ["z = x"], "outputs": {"z": "{cfu}/L"}}, inputs={"x": Record.load(tmp_path / "record.json")}
    )
    assert later["z"].value == approx(420 * math.cos(math.radians(30.25)))
    with pytest.raises(InputError, match="braces"):
        evaluate(inputs={"x": "1 cfu"})


def test_equal_measurements_from_python_are_named_also_when_replayed():
    def weigh():
        return evaluate(inputs={"x": {"value": "10 g", "standard": "0.1 g"}})["y"]

    record = evaluate("d = b - a", inputs={"a": weigh(), "b": weigh()})
    assert [finding.code for finding in record.findings] == ["identical-measurements"]
    assert Budget.from_dict(record.spec).evaluate().warnings == record.warnings
    once = weigh()
    assert not evaluate("d = b - a", inputs={"a": once, "b": once}).warnings


FLOWS = st.tuples(*(st.sampled_from(units) for units in (["L", "mL", "m^3", "ft^3"], ["s", "min", "h"]) * 2))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(FLOWS)
def test_the_factor_of_any_units_is_found_and_no_other_is_needed(units):
    volume, time, out_volume, out_time = units
    factor = convert(1.0, f"{volume}/{time}", f"{out_volume}/{out_time}")
    inputs, outputs = {"V": f"3 {volume}", "t": f"2 {time}"}, {"Q": f"{out_volume}/{out_time}"}
    plain = evaluate({"equations": ["Q = V/t"], "outputs": outputs}, inputs=inputs)
    by_hand = evaluate({"equations": [f"Q = {factor:.5g}*V/t"], "outputs": outputs}, inputs=inputs)
    assert not plain.warnings and bool(by_hand.findings) == (factor != approx(1))


SETTINGS = """
import pint, sys
from metrolib import Budget
if sys.argv[1:]:
    pint.set_application_registry(pint.UnitRegistry(
        system="cgs", force_ndarray_like=True, autoconvert_offset_to_baseunit=True, case_sensitive=False))
inputs = {"p": {"value": "2 bar", "standard": "3 Pa"}, "V": "1 L", "t": {"value": "68 °F", "standard": "0.1 K"}}
print(Budget(model="y = p*V/kelvin(t)", inputs=inputs, monte_carlo=False).evaluate().digest)
"""


def test_no_setting_of_pints_registry_changes_a_record():
    digests = {subprocess.check_output([sys.executable, "-c", SETTINGS, *more], text=True) for more in ([], ["set"])}
    assert len(digests) == 1


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"value": "1.00 ± 0.02 V (k=2)"}, "key of its own: k = 2"),
        ({"value": "10 +0.02/-0.01 mm"}, "limits = "),
        ({"value": "10 mm +0.02 −0.01"}, "limits = "),
        ({"value": "45 ± 2 % abs", "k": 2}, "unit of both"),
        ({"value": "1.00 V ± 0.02", "unit": "mV", "k": 2}, "Write its unit"),
    ],
)
def test_a_printed_form_that_is_not_read_is_told_which_keys_to_use(keys, advice):
    with pytest.raises(InputError, match=advice):
        Input(**keys)
