import math
import warnings

import GTC
import numpy as np
import pint
import pytest
import uncertainties
from budgets_made import into, normal, record, result
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from metrolib import InputError, Record
from metrolib.gum import correlation, type_a

Q = pint.get_application_registry().Quantity


def measured(name, value, u, **keys):
    return result(f"{name} = x_{name}", {f"x_{name}": normal(value, u, **keys)})


FIGURES = {"a": (1.3, 0.002, 4), "b": (0.7, 0.001, 11), "c": (2.1, 0.003, None)}
OURS = {name: measured(name, value, u, dof=dof) for name, (value, u, dof) in FIGURES.items()}
THEIRS = {name: GTC.ureal(value, u, dof or math.inf) for name, (value, u, dof) in FIGURES.items()}
FUNCTIONS = {"sin": "sin", "cos": "cos", "tanh": "tanh", "atan": "arctan", "exp": "exp", "sqrt": "sqrt", "log": "log"}
FORMS = ["({} + {})", "({} - {})", "({} * {})", "({} / (3 + {}**2))", "(2 + {}**2)**tanh({})", "sin({}) * cos({})"]
FORMS += ["sqrt(1 + {}**2) - exp(tanh({}))", "log(2 + {}**2) / 1.7 + -{}", "(atan({}) * {})"]
EXPRESSIONS = st.recursive(
    st.sampled_from(list(FIGURES)),
    lambda inner: st.builds(lambda form, x, y: f"({form.format(x, y)})", st.sampled_from(FORMS), inner, inner),
    max_leaves=6,
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(EXPRESSIONS)
def test_arithmetic_equals_the_same_model_as_a_budget_and_agrees_with_gtc(expression):
    with warnings.catch_warnings(action="ignore"):
        ours = eval(expression, {name: getattr(np, own) for name, own in FUNCTIONS.items()} | OURS)
    assume(ours.standard_uncertainty > 1e-9)
    budget = result(
        f"y = {expression}",
        {name: each for name, each in OURS.items() if name in compile(expression, "", "eval").co_names},
    )
    theirs = eval(expression, {name: getattr(GTC, name) for name in FUNCTIONS} | THEIRS)
    assert ours.contributions == approx(budget.contributions, abs=1e-13)
    figures = (ours.value, ours.standard_uncertainty, 1 / (ours.dof or math.inf))
    assert figures == approx((budget.value, budget.standard_uncertainty, 1 / (budget.dof or math.inf)), rel=1e-7)
    assert figures == approx((theirs.x, theirs.u, 1 / theirs.df), rel=1e-7)
    assert sum(row.share for row in ours.budget if not row.depth) == approx(1)


V, E = measured("V", "6.137 mV", "2.5 uV", dof=5), measured("E", "700 W/m^2", "0.1 %")
T1, T2 = measured("T1", "20 degC", "0.3 K"), measured("T2", "25 degC", "0.4 K")
TWO = uncertainties.ufloat(2, 0.002)
ANGLE = measured("angle", "60 deg", "0.1 deg")


@pytest.mark.parametrize(
    ("expression", "value", "u", "unit"),
    [
        ("V + Q(1, 'V')", 1006.137, 0.0025, "mV"),
        ("Q(1, 'V') - V", 0.993863, 2.5e-6, "V"),
        ("Q(2, 'A') * V", 0.012274, 5e-6, "W"),
        ("Q(1, 'm').units * V", 6.137, 0.0025, "m*mV"),
        ("np.float64(1000) * V", 6137, 2.5, "mV"),
        ("np.sqrt(V * V)", 6.137, 0.0025, "mV"),
        ("V / Q(1, 'V')", 0.006137, 2.5e-6, ""),
        ("sum([V, V]) - V", 6.137, 0.0025, "mV"),
        ("np.cos(ANGLE) * Q(2, 'm')", 1, math.sqrt(3) * math.radians(0.1), "m"),
        ("T2 - T1", 5, 0.5, "delta_degC"),
        ("np.mean([T1, T2])", 22.5, 0.25, "degC"),
        ("T1 + Q(1, 'K')", 21, 0.3, "degC"),
        ("(T2 - T1) + T1", 25, 0.4, "degC"),
        ("(T2 - T1) * Q(2, '1/K')", 10, 1, ""),
        ("T1.to('degF')", 68, 0.54, "degF"),
        ("(T2 - T1).to('degF')", 9, 0.9, "delta_degF"),
        ("(Q([1, 2], 'A') * V)[1]", 0.012274, 5e-6, "W"),
        ("np.sqrt(np.array([V * V]))[0]", 6.137, 0.0025, "mV"),
        ("TWO * E", 1400, 1.4 * math.sqrt(2), "W/m^2"),
    ],
)
def test_units_follow_the_operands(expression, value, u, unit):
    found = eval(expression)
    assert (found.value, found.standard_uncertainty, found.unit) == (approx(value), approx(u), unit)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("V + E", "dimensions differ"),
        ("V + 1", "dimensions differ"),
        ("np.log(V)", "pure number"),
        ("T1 * V", r'T\.to\("K"\)'),
        ("V / (E - E)", "no finite value"),
        ("V.to('A')", "cannot be converted"),
        ("measured('d', '0.3 K', '0.1 K').to('degC')", "temperature or a difference"),
        ("T1.to('delta_degC')", "not a difference"),
        ("format(V, 'q')", "not a format"),
        ("V.model_copy(update={'scale': 'WRR'}) / E.model_copy(update={'scale': 'SI'})", "different scales"),
    ],
)
def test_what_has_no_meaning_is_refused(expression, words):
    with pytest.raises(InputError, match=words):
        eval(expression)


def test_a_result_is_no_plain_float():
    with pytest.raises(TypeError):
        math.sin(ANGLE)


def test_what_first_order_cannot_see_is_warned_of():
    zero = measured("z", 0, 1)
    with pytest.warns(UserWarning, match="far from linear"):
        zero * zero
    with pytest.warns(UserWarning, match="identical budgets"):
        zero - measured("z", 0, 1)


def test_a_calculated_result_has_a_budget_and_a_chain_and_serves_as_an_input(tmp_path):
    ratio = (V / E).to("uV/(W/m^2)").named("R")
    assert [(row.name, row.sensitivity) for row in ratio.budget] == [
        ("x_V", approx(1000 / 700)),
        ("x_E", approx(-6137 / 700**2)),
    ]
    later = record(into("mV", "back = R * E"), {"R": ratio, "E": E})
    back = Record.load(later.save(tmp_path / "record.json"))["back"]
    assert correlation([back, V])[0, 1] == approx(1)
    assert [step.name for step in back.chain] == ["V", "E", "R"]


def test_results_that_have_no_budget_get_one_with_their_covariance():
    line = type_a.fit([1, 2, 3, 4], [2.1, 3.9, 6.2, 7.9])
    found, expected = line["a0"] + 2 * line["a1"], line.predict(2)
    assert (found.value, found.standard_uncertainty, found.dof) == approx(
        (expected.value, expected.standard_uncertainty, 2)
    )
    assert sum(row.share for row in found.budget if not row.depth) + found.covariance_terms[0].share == approx(1)


def test_conversion_equals_a_budget_in_the_other_unit():
    def evaluated(unit):
        keys = {"coverage": {"method": "monte-carlo"}, "analysis": {"second_order": True, "kragten": True}}
        keys["conformity"] = {"upper": "30 degC", "process": normal("25 degC", "3 K")}
        inputs = {"T": normal("20 degC", "0.1 K"), "x": normal(0, 0.5), "d": "2 K"}
        return result(into(unit, "y = T + d*exp(x)"), inputs, trials=5000, **keys)

    def numbers(data):
        if isinstance(data, dict):
            return [x for key, each in data.items() if key not in ("tolerance", "density") for x in numbers(each)]
        return (
            [x for each in data for x in numbers(each)] if isinstance(data, tuple) else [data] * isinstance(data, float)
        )

    converted, direct = evaluated("degC").to("degF"), evaluated("degF")
    assert numbers(converted.model_dump()) == approx(numbers(direct.model_dump()), rel=1e-6, abs=1e-9)
    assert converted.statement == direct.statement


@pytest.mark.parametrize(
    ("spec", "text"),
    [
        (".1f", "(700.0 ± 1.4) W/m²"),
        (".1u", "(700 ± 1) W/m²"),
        ("S", "700.00(70) W/m²"),
        ("R", "700.0 W/m² × (1 ± 0.20 %)"),
        (".1e", "(7.0e+02 ± 1.4e+00) W/m²"),
        ("*<20", "(700.0 ± 1.4) W/m²**"),
        ("", "E = (700.0 ± 1.4) W/m², k = 2.00, p = 95.45 %"),
    ],
)
def test_format_specifications(spec, text):
    assert format(E, spec) == text


def test_another_coverage():
    assert V.with_coverage(probability=0.99).coverage_factor == approx(4.032, abs=1e-3)


def test_a_record_is_a_collection_of_its_results():
    found = record({"equations": ["p = x", "q = 2*x"], "outputs": {"p": "", "q": ""}}, {"x": normal(1, 0.1)})
    p, q = found
    assert ("p" in found, "x" in found, p in found, len(found)) == (True, False, True, 2)
    assert dict(found) == dict(found.items()) == {"p": p, "q": q}
    assert (found.get("q"), found.get("r")) == (q, None)


@pytest.mark.parametrize(("value", "warned"), [(1.5, True), (1.6, False)])
def test_a_product_is_doubted_once_its_exact_uncertainty_is_a_tenth_above_the_first_order(value, warned, recwarn):
    assert (math.sqrt(2 * value**2 + 1) > 1.1 * math.sqrt(2) * value) is warned  # Goodman's variance of a product
    measured("a", value, 1) * measured("b", value, 1)
    assert any("far from linear" in str(each.message) for each in recwarn) is warned
