"""Equations, implicit equations and Python functions."""

import math

import numpy as np
import pint
import pytest
import sympy
from budgets_made import into, normal, record, result
from pytest import approx

from metrolib import Budget, InputError, Model
from metrolib.gum.budget.formulas import array_model


@pytest.mark.parametrize("name", ["E", "I", "S", "N", "lambda_", "gamma", "δθ", "e", "pi", "µ", "min", "Q"])
def test_names_are_ordinary_variables(name):
    y = result(f"y = 2*{name}^2", {name: normal(3, 0.1)}, analysis={"formulas": True})
    assert (y.value, y.standard_uncertainty, y.budget[0].formula) == (18, approx(1.2), f"4*{name}")


@pytest.mark.parametrize(
    ("text", "value"), [("-x^2", -9), ("2^x^2", 512), ("x² × 2 − 1", 17), ("2*x^-1", 2 / 3), ("max(0, x, 1)", 3)]
)
def test_notation(text, value):
    assert result(f"y = {text}", {"x": 3}).value == approx(value)


@pytest.mark.parametrize("name", "sqrt exp log log10 log2 sin cos tan asin acos atan sinh cosh tanh".split())
def test_functions_and_their_derivatives(name):
    f = getattr(math, name)
    y = result(f"y = {name}(x)", {"x": normal(0.4, 1e-3)}, trials=10_000, analysis={"formulas": True})
    slope = (f(0.400001) - f(0.399999)) / 2e-6
    assert (y.value, y.budget[0].sensitivity) == approx((f(0.4), slope))
    assert y.monte_carlo.mean == approx(f(0.4), abs=2e-4)
    assert float(sympy.sympify(y.budget[0].formula).subs("x", 0.4)) == approx(slope)


@pytest.mark.parametrize(
    "text",
    ["y = __import__('os')", "y = x.real", "y = x[0]", "y = x if x else 1", "y = lambda: 1", "y = 'a'",
     "y = 1j", "y = True", "y = open(x)", "y = sqrt(x, 1)", "y = 1,5*x", "y = " + "-" * 9000 + "x",
     "y = x % 2", "y = x # 2", "y = 2x", "y = x; z = 1", "y == x", "x + 1", "y = ",
     "y = 9**9**9", "y = x*1e999", "y = 1/0", "y = (-1)^0.5", "y = " + "(" * 60 + "x" + ")" * 60,
     "y = " + "+".join("x" * 5000), "y = x" + " " * 200_000, "y = x*" + "9" * 5000, "y = y + x"],
    ids=lambda text: text[:20],
)  # fmt: skip
def test_what_is_not_arithmetic_is_refused(text):
    with pytest.raises(InputError, match=r"model\.equations\[1\]"):
        result([text], {"x": 1})


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("y = V + E", "mV and W/m² cannot be added"),
        (into("W", "y = V/E"), "cannot be stated as W"),
        ("y = exp(V)", "needs a pure number"),
        ("y = V^V", "exponent"),
        ("y = V/e", "Did you mean 'E'"),
        (["y = V", "y = E"], "defined twice"),
        ("V = E", "both an input and a result"),
        ("y = V/(E - E)", "no finite value"),
        ({"equations": "y = V", "outputs": {"Y": "V"}}, "Did you mean 'y'"),
        ("pyranometr", "no model"),
    ],
)
def test_faulty_models(model, cause):
    with pytest.raises(InputError, match=cause):
        result(model, {"V": "1 mV", "E": "1 W/m2"})


def test_the_formula_of_radians_follows_the_inputs_unit():
    y = result(
        "y = radians(z) + radians(n)", {"z": normal("1 deg", "1 deg"), "n": normal(1, 1)}, analysis={"formulas": True}
    )
    assert [row.formula for row in y.budget] == ["1", "pi/180"]


def test_a_thousand_inputs():
    inputs = {f"x{i}": normal("1 V", "1 mV") if i % 2 else {"value": "1 V", "half_width": "1 mV"} for i in range(1000)}
    y = result(into("V", "y = " + " + ".join(f"2*{name}" for name in inputs)), inputs, trials=10_000)
    u = 2e-3 * math.sqrt(500 + 500 / 3)
    assert (y.value, y.standard_uncertainty, y.monte_carlo.standard_uncertainty) == (
        2000,
        approx(u),
        approx(u, rel=0.04),
    )


def test_reused_intermediate_results_do_not_multiply_the_work():
    steps = [f"a{i + 1} = (a{i} + a{i})/2" for i in range(200)]
    assert result(["a0 = 3*x", *steps], {"x": normal(1, 1)}).standard_uncertainty == 3


def test_intermediate_results_share_their_sources():
    model = {"equations": ["P = V*I", "R = V/I", "W = sqrt(P*R)"], "outputs": {"P": "mW", "R": "ohm", "W": "V"}}
    found = record(model, {"V": normal("2 V", "1 %"), "I": normal("10 mA", "2 %")}, trials=10_000)
    assert found["W"].standard_uncertainty == approx(0.02)
    assert found.details["correlation"][0][1] == approx((1 - 4) / 5)


def test_an_implicit_equation_equals_its_solution():
    inputs = {
        "R": normal("109.73 ohm", "5 mohm"),
        "R0": normal("100 ohm", "2 mohm"),
        "A": "3.9083e-3 /K",
        "B": "-5.775e-7 /K^2",
    }
    keys = {"trials": 20_000, "analysis": {"formulas": True, "second_order": True}}
    implicit = result({"equations": ["R = R0*(1 + A*t + B*t^2)"], "solve": {"t": "10 K"}}, inputs, **keys)
    explicit = result(into("K", "t = (sqrt(A^2 - 4*B*(1 - R/R0)) - A)/(2*B)"), inputs, **keys)
    assert (implicit.value, implicit.standard_uncertainty) == approx(
        (explicit.value, explicit.standard_uncertainty), rel=1e-9
    )
    assert implicit.monte_carlo.mean == approx(explicit.value, abs=5e-4)
    assert implicit.monte_carlo.standard_uncertainty == approx(explicit.standard_uncertainty, rel=0.03)
    assert implicit.budget[0].formula == "1/(R0*(A + 2*B*t))"


def test_a_system_of_implicit_equations():
    model = {"equations": ["r*cos(a) = x", "r*sin(a) = y"], "solve": {"r": "1 m", "a": "40 deg"}}
    found = record(model, {"x": normal("3 m", "1 cm"), "y": normal("4 m", "1 cm")}, trials=5000)
    assert [(r.value, r.standard_uncertainty) for r in found.results] == [
        approx((5, 0.01)),
        approx((math.degrees(math.atan2(4, 3)), math.degrees(0.002))),
    ]
    with pytest.raises(InputError, match="no solution"):
        record({"equations": ["x^2 + 1 = a"], "solve": {"x": 1}}, {"a": 0})


INPUTS = {"V": normal("6 mV", "6 uV"), "E": normal("800 W/m²", "0.2 %"), "z": normal("60 deg", "0.01 deg")}
EXPECTED = (15, 15 * math.hypot(0.001, 0.002, math.tan(math.pi / 3) * math.radians(0.01)))


def test_a_function_is_traced_with_its_units():
    def S(V, E, z):
        return np.sum([V, V]) / (2 * E * np.cos(np.radians(z)))

    found = record(Model(function=S, outputs={"S": "uV/(W/m^2)"}), INPUTS)
    assert (found["S"].value, found["S"].standard_uncertainty) == approx(EXPECTED)
    assert found.warnings == ()
    assert Budget.from_dict(found.spec).evaluate()["S"] == found["S"]
    with pytest.raises(InputError, match="cannot be added"):
        record(lambda V, E: V + E, INPUTS)


def test_tracing_keeps_the_order_of_operations():
    def f(a, b, c):
        return -(a**2) - (b - c) / (a * b) + (-a) ** 2 + (a**b) ** c + 2 ** (-c) - (-3) * a + abs(-b) + np.square(a + b)

    assert result(f, {"a": 1.5, "b": 2.5, "c": 0.7}).value == approx(f(1.5, 2.5, 0.7))


def test_a_function_with_a_constant_quantity_and_several_results():
    def f(V):
        return {"I": V / pint.Quantity(2, "kohm"), "P": pint.Quantity(3, "mA") * V}

    found = record(Model(function=f, outputs={"I": "uA", "P": "uW"}), {"V": INPUTS["V"]})
    assert [r.value for r in found.results] == approx([3, 18])


@pytest.mark.parametrize(
    "function",
    [
        lambda V, E, z: V / (E * math.cos(z)),
        lambda V, E, z: V / (E * np.cos(z)) if V > 0 else 0 * V / E,
        lambda V, E, z: V.to("uV") / (E * np.cos(z)),
    ],
)
def test_an_untraceable_function_keeps_its_units(function):
    found = record(Model(function=function, outputs={"S": "uV/(W/m^2)"}), INPUTS, trials=500)
    assert (found["S"].value, found["S"].standard_uncertainty) == approx(EXPECTED)
    assert found["S"].monte_carlo.mean == approx(15, abs=0.01)
    assert [text for text in found.warnings if "numerical" in text]
    with pytest.raises(InputError, match="runs no code"):
        Budget.from_dict(found.spec).evaluate()


def test_a_pvlib_model_gets_plain_numbers_and_says_so():
    from pvlib.temperature import faiman

    inputs = {"poa_global": normal("800 W/m²", "8 W/m²"), "temp_air": normal("20 °C", "0.5 K"), "wind_speed": "1 m/s"}
    found = record(Model(function=faiman, outputs={"T": "°C"}), inputs, trials=20_000)
    u = math.hypot(8 / 31.84, 0.5)
    assert (found["T"].value, found["T"].standard_uncertainty) == approx((20 + 800 / 31.84, u))
    assert found["T"].monte_carlo.standard_uncertainty == approx(u, rel=0.03)
    assert "numerical" in found.warnings[0]
    assert "temp_air in °C" in found.warnings[1]


def test_a_function_that_reduces_over_its_arguments_is_not_given_arrays():
    y = result(lambda a, b: float(np.median([a, b])) + 0 * a, {"a": normal(0, 1), "b": normal(5, 1)}, trials=3000)
    assert y.monte_carlo.standard_uncertainty == approx(math.sqrt(0.5), rel=0.06)


def test_a_misspelt_optional_input_is_refused():
    model = {"equations": ["y = x + offset"], "quantities": {"offset": {"default": 0}}}
    assert result(model, {"x": 1}).value == 1
    with pytest.raises(InputError, match="Did you mean 'offset'"):
        result(model, {"x": 1, "ofset": 2})
    assert "spare is not in the model" in record(model, {"x": 1, "spare": 2}).warnings[0]


def test_derivatives_over_arrays():
    model = Model(equations=["E = V/S"], outputs={"E": "W/m^2"})
    values, slopes = array_model(model, {"V": "mV", "S": "uV/(W/m^2)"})(V=np.array([1.0, 8.0]), S=10.0)["E"]
    assert (values, slopes["V"], slopes["S"]) == (approx([100, 800]), approx([100, 100]), approx([-10, -80]))


def test_an_implicit_sensitivity_has_the_sign_of_the_explicit_one():
    model = {"equations": ["y^2 = a"], "solve": {"y": 1}}
    found = Budget(model=model, inputs={"a": {"value": 4, "standard": 0.1}}, monte_carlo=False).evaluate()["y"]
    assert found.budget[0].sensitivity == pytest.approx(0.25)  # 1/(2√a)
