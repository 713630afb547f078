"""Results and records put to other uses than the one that they were evaluated for."""

import copy
import json
import math
import pickle

import numpy as np
import pint
import pytest
from pytest import approx
from scipy import stats

from metrolib import Budget, InputError, Record
from metrolib.gum import Restraint, type_a
from metrolib.gum.results import rounding
from metrolib.gum.results.record import digest_of


def measured(value, standard):
    return Budget(model="y = x", inputs={"x": {"value": value, "standard": standard}}, monte_carlo=False).evaluate()[0]


def simulated(model, given, **keys):
    return Budget(model=model, inputs={"x": given}, monte_carlo={"trials": 50_000}, **keys).evaluate()[0]


@pytest.mark.parametrize(
    ("function", "x", "slope"),
    [(np.cbrt, -8, 1 / 12), (np.cbrt, 8, 1 / 12), (np.arcsinh, -1e9, 1e-9), (np.arcsinh, -1, 0.5**0.5)],
)
def test_odd_functions_take_negative_results(function, x, slope):
    y = function(measured(x, 0.01))
    assert (y.value, y.standard_uncertainty) == approx((function(x), 0.01 * slope), rel=1e-12, abs=0)


def test_numpy_polynomials_and_spreads_take_results():
    x, other = measured(2, 0.01), measured(6, 0.01)
    y, spread = np.polyval([1, 2, 3], x), np.std([x, other])
    assert (y.value, y.standard_uncertainty) == approx((11, 0.06))
    assert (spread.value, spread.standard_uncertainty) == approx((2, 0.01 / math.sqrt(2)))


def test_the_advice_on_decibels_can_be_followed():
    level = measured("10 dBm", "0.1 dB")
    gain = level - pint.Quantity(0, "dBm")
    for refused in (lambda: level.to("mW"), lambda: 10 ** (gain / 10)):
        with pytest.raises(InputError, match=r'pint.Quantity\(10, "dB"\)'):
            refused()
    ratio = 10 ** (gain / pint.Quantity(10, "dB"))
    assert (ratio.value, ratio.standard_uncertainty) == approx((10, 0.1 * math.log(10)))


@pytest.mark.parametrize(
    ("model", "given", "k", "covered"),
    [
        ("y = x", {"value": 0, "half_width": 1}, 1, 3**-0.5),
        ("y = x", {"value": 0, "half_width": 1}, 2, 1.0),
        ("y = exp(x)", {"value": 0, "standard": 0.5}, 2, stats.norm.cdf(2 * math.log(2))),
        ("y = exp(x)", {"value": 0, "standard": 0.5}, 3, stats.norm.cdf(2 * math.log(2.5))),
    ],
)
def test_another_k_has_the_probability_of_the_trials(model, given, k, covered):
    result = simulated(model, given).with_coverage(k=k)
    assert result.coverage_probability == approx(covered, abs=0.006)
    assert str(result).endswith("by Monte Carlo")


def test_another_k_of_a_normal_result_keeps_its_probability():
    result = simulated("y = x", {"value": 0, "standard": 1}).with_coverage(k=1)
    assert result.coverage_probability == approx(math.erf(0.5**0.5))


def test_a_lost_monte_carlo_statement_is_warned_of():
    result = simulated("y = x^2", {"value": 0, "standard": 1}, coverage={"method": "monte-carlo"})
    with pytest.warns(UserWarning, match="stated by Monte Carlo"):
        result * 2
    with pytest.warns(UserWarning, match="probability is not reliable"):
        result.with_coverage(probability=0.99)


def test_restraints_are_taken_as_a_file_writes_them():
    rows, y = [[1, -1, 0], [1, 0, -1], [0, 1, -1]], [0.32, -0.11, -0.40]
    table = {"sum_of": "R", "equals": {"value": 0.1, "standard": 0.01}}
    for restraint in (table, Restraint(**table)):
        assert type_a.fit_design(rows, y, unknowns=["R", "A", "B"], restraints=[restraint])["A"].value == approx(-0.21)
    with pytest.raises(InputError, match="no pair"):
        type_a.fit_design(rows, y, unknowns=["R", "A", "B"], restraints=("R", 0.1))


def swept(points):
    inputs = {"x": {"value": "1 V", "standard": "1 mV"}}
    sweep = {"values": {"x": points}, "units": {"x": "mV"}}
    return Budget(model="y = 2*x", inputs=inputs, sweep=sweep, monte_carlo=False).evaluate()


def test_a_record_takes_slices_and_numpy_indices():
    record = swept([1, 2, 3])
    assert record[1:] == record.results[1:] and record[np.argmax([0, 0, 1])].value == approx(0.006)


@pytest.mark.parametrize(
    "points", [range(1, 3), np.array([1, 2]), pint.Quantity(np.array([0.001, 0.002]), "V"), [1, "2 mV"], (1.0, 2)]
)
def test_every_form_of_a_column_gives_the_same_points(points):
    assert [each.value for each in swept(points)] == approx([0.002, 0.004])


@pytest.mark.parametrize("bad", [math.nan, math.inf, True, None])
def test_each_point_is_checked(bad):
    with pytest.raises(InputError):
        swept([1.0, bad])


def test_a_large_record_has_its_digest_however_it_is_first_used(tmp_path):
    points = range(1, 250)
    data = json.loads(swept(points).to_json())
    assert data["digest"] == digest_of(data)
    uses = [
        lambda record: record.digest,
        lambda record: record.model_dump()["digest"],
        lambda record: json.loads(record.model_dump_json())["digest"],
        lambda record: record.model_copy(update={"title": "edited"}).digest,
        lambda record: copy.deepcopy(record).digest,
        lambda record: pickle.loads(pickle.dumps(record)).digest,
        lambda record: Record.load(record.save(tmp_path / "record.json")).digest,
    ]
    assert {use(swept(points)) for use in uses} == {data["digest"]}


def test_quick_rounding_gives_what_decimal_rounding_gives(monkeypatch):
    rng = np.random.default_rng(1)
    cases = []
    for _ in range(4000):
        width = float(f"{10 ** rng.uniform(-7, 3):.{rng.integers(1, 5)}g}")
        value = float(f"{rng.normal() * width * 10 ** rng.uniform(-3, 10):.{rng.integers(1, 16)}g}")
        cases.append((value, width, int(rng.integers(1, 7))))
    quick = [rounding.statement(value, width, "V", digits=digits) for value, width, digits in cases]
    monkeypatch.setattr(rounding, "_plain_pair", lambda *given: None)
    assert quick == [rounding.statement(value, width, "V", digits=digits) for value, width, digits in cases]


def test_a_list_of_one_point_predicts_one_result():
    line = type_a.fit([1, 2, 3], [2.1, 3.8, 6.1])
    for point in ([2], (2,), np.array([2.0])):
        assert line.predict(point) == line.predict(2)
    assert [each.value for each in line.predict(iter([2]))] == approx([4])


def test_a_temperature_difference_stays_one_through_kelvin():
    hot, cold = measured("300 degC", "0.1 K"), measured("68 degF", "0.2 K")
    assert (hot - cold).to("K").to("mK").to("degF").value == approx(504)
    assert hot.to("K").to("degC").value == approx(300)
    with pytest.raises(InputError, match=r'convert each with .to\("K"\)'):
        np.mean([cold.to("degF"), hot])
    assert np.mean([hot.to("K"), cold.to("K")]).to("degC").value == approx(160)


@pytest.mark.parametrize(
    ("curve", "b", "doubted"),
    [("a*sin(b*x)", 1, False), ("a*sin(6*(x - 0)/b)", 6, False), ("a*cos(x - b)", 1.5, True)],
)
def test_a_fitted_frequency_raises_no_doubt_about_degrees(curve, b, doubted):
    x = np.linspace(0, 20, 30)
    found = type_a.fit_curve(f"y = {curve}", x, np.sin(x) + 0.01 * np.cos(7 * x), start={"a": 1, "b": b})
    assert any("radians" in text for text in found.warnings) == doubted


def test_a_statement_by_monte_carlo_is_not_told_to_rely_on_monte_carlo():
    keys = {"model": "y = hypot(a, b)", "inputs": {name: {"value": 0, "standard": 1} for name in "ab"}}
    keys["monte_carlo"] = {"trials": 50_000}
    record = Budget(**keys, coverage={"method": "monte-carlo"}).evaluate()
    assert record["y"].estimate == approx(math.sqrt(math.pi / 2), abs=0.02)
    assert not any("Rely on" in text for text in record.warnings)
    assert any("no derivative" in text for text in Budget(**keys).evaluate().warnings)


HOT, COLD = measured("620 degC", "0.1 K"), measured("68 degF", "0.2 K")


def furnace(equation, hot, cold):
    inputs = {"hot": {"value": hot, "standard": "1 K"}, "cold": cold, "error": {"value": "0 K", "standard": "1 K"}}
    return Budget(model={"equations": [equation], "outputs": {"y": "K"}}, inputs=inputs, monte_carlo=False).evaluate()


@pytest.mark.parametrize(
    ("in_kelvin", "celsius"),
    [
        (lambda: HOT.to("K") - COLD.to("K"), 600),
        (lambda: COLD.to("mK") - HOT.to("K"), -600),
        (lambda: (HOT - COLD).to("K") / 2, 300),
        (lambda: furnace("y = hot - cold + error", "620 degC", "20 degC")[0], 600),
        (lambda: furnace("y = hot + error", "620 degC", "20 degC")[0], 620),
        (lambda: (HOT.to("K") + COLD.to("K")) / 2, 320),
        (lambda: pint.Quantity(300, "K") + (HOT - COLD).to("K"), 626.85),
        (lambda: (HOT.to("K") ** 4 - COLD.to("K") ** 4) ** 0.25, (893.15**4 - 293.15**4) ** 0.25 - 273.15),
    ],
)
def test_a_result_in_kelvin_loses_273_only_if_it_is_a_temperature(in_kelvin, celsius):
    assert in_kelvin().to("degC").value == approx(celsius)


def test_a_difference_of_inputs_in_kelvin_is_not_guessed_at_and_the_advice_works():
    result = furnace("y = hot - cold + error", "900 K", "300 K")[0]
    with pytest.raises(InputError, match="temperature or a difference"):
        result.to("degC")
    assert result.to("delta_degC").value == approx(600)
    assert (result - pint.Quantity(273.15, "K")).to("delta_degC").value == approx(326.85)
    nitrogen = measured("77 K", "0.1 K")
    with pytest.raises(InputError, match=r'Quantity\(255.3722222, "K"\)'):
        nitrogen.to("degF")
    assert (nitrogen - pint.Quantity(255.3722222, "K")).to("delta_degF").value == approx(77 * 1.8 - 459.67)


def test_a_plus_sign_is_printed_in_every_notation():
    result = measured("5.007 V", "3 mV")
    assert [format(result, spec) for spec in ("+.1u", "+S")] == ["(+5.007 ± 0.006) V", "+5.0070(30) V"]
    assert f"{-result:+.1u}" == "(-5.007 ± 0.006) V"


@pytest.mark.filterwarnings("ignore:Monte Carlo does not validate")
@pytest.mark.parametrize("first", [{"k": 1.5}, {"probability": 0.9}])
def test_the_trials_are_not_forgotten_by_a_change_of_coverage_or_unit(first):
    result = simulated("y = x", {"value": "5 V", "half_width": "1 V"}).with_coverage(**first).to("mV")
    assert result.with_coverage(k=1).coverage_probability == approx(1 / math.sqrt(3), abs=0.01)


@pytest.mark.parametrize("coverage", [{"k": 2}, {"method": "rectangular"}])
def test_arithmetic_says_when_it_loses_the_shape_that_a_result_was_stated_with(coverage, recwarn):
    result = simulated("y = x", {"value": 5, "half_width": 1}, coverage=coverage)
    result + measured(0, 3)
    assert not recwarn
    with pytest.warns(UserWarning, match="no normal or t distribution"):
        result + measured(0, 0.1)


def test_a_bare_number_beside_an_angle_gets_advice_for_python():
    angle = measured("31 deg", "0.2 deg")
    with pytest.raises(InputError, match=r'pint.Quantity\(90, "deg"\)'):
        90 - angle
    assert (pint.Quantity(90, "deg") - angle).value == approx(59)
