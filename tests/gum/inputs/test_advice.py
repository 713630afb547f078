"""Following a message never changes the size that was meant. Each case follows the text that is proposed."""

import math

import pytest
from pytest import approx

from metrolib import Budget, InputError
from metrolib.gum.units.quantities import convert


def evaluate(equation, unit, inputs):
    model = {"equations": [equation], "outputs": {"y": unit} if unit else {}}
    return Budget(model=model, inputs=inputs, monte_carlo=False).evaluate()


def message(equation, unit, inputs):
    try:
        return " ".join(evaluate(equation, unit, inputs).warnings)
    except InputError as error:
        return error.cure


def about(value, standard):
    return {"value": value, "standard": standard}


ARC = {"r": "100 mm", "a": "30°"}
SHAFT = {"n": "60 rpm", "M": "1 N m"}
WARMER = {"a": "20.3 °C", "b": "20 °C"}
VOLTS = {"a": "2 V", "b": "1 V"}


@pytest.mark.parametrize(
    ("typed", "unit", "inputs", "proposed", "followed", "changed", "meant"),
    [
        ("r*a*pi/180", "mm", ARC, "take it out", "r*a", {}, 100 * math.pi / 6),
        ("360*f*t", "deg", {"f": "1 kHz", "t": "0.1 ms"}, "the factor 2*pi in its place", "2*pi*f*t", {}, 36),
        ("M*n/9550", "kW", SHAFT, "the factor 2*pi in its place", "M*n*2*pi", {}, math.tau / 1000),
        ("120*f/4", "rpm", {"f": "50 Hz"}, "the factor 2 in its place", "2*f/4", {}, 1500),
        ("M*n", "W", SHAFT, "put 2*pi in", "2*pi*M*n", {}, math.tau),
        ("p*n", "mm/s", {"p": "2 mm", "n": "60 rpm"}, "1/min for rpm", "p*n", {"n": "60 1/min"}, 2),
        ("p*N", "mm", {"p": "2 mm", "N": "3 turns"}, "leave the word for turns out", "p*N", {"N": 3}, 6),
        ("r*N", "mm", {"r": "2 mm", "N": "3 turns"}, "put 2*pi in", "2*pi*r*N", {}, 12 * math.pi),
        ("v/r", "rpm", {"v": "1 m/s", "r": "1 m"}, "divide by 2*pi", "v/r/(2*pi)", {}, 60 / math.tau),
        ("w", "Hz", {"w": "1 rad/s"}, "divide by 2*pi", "w/(2*pi)", {}, 1 / math.tau),
        ("r*sin(30)", "mm", ARC, "sin(30°)", "r*sin(30°)", {"a": None}, 50),
        ("90 - a", "deg", {"a": "30°"}, "90°", "90° - a", {}, 60),
        ("cos(15*h)", "", {"h": 4}, "radians(...)", "cos(radians(15*h))", {}, 0.5),
        ("cos(a*pi/180)", "", {"a": "60°"}, "Leave out the pi/180", "cos(a)", {}, 0.5),
        ("20*log(a/b)", "", VOLTS, "lg()", "20*lg(a/b)", {}, 20 * math.log10(2)),
        ("20*log(a/b)", "", VOLTS, "ln()", "20*ln(a/b)", {}, 20 * math.log(2)),
        ("100 - w", "%", {"w": "30 %"}, "write 1.", "1 - w", {}, 70),
        ("t + 273.15", "K", {"t": "20 °C"}, "kelvin(T)", "kelvin(t)", {}, 293.15),
        ("t + T0", "K", {"t": "20 °C", "T0": "273.15 K"}, "Take T0 out", "kelvin(t)", {"T0": None}, 293.15),
        ("a - b + d", "°F", WARMER | {"d": "0.1 °C"}, "Δ°C", "a - b + d", {"d": "0.1 Δ°C"}, 0.72),
        ("a - b + d", "°F", WARMER | {"d": "0.1 °C"}, "kelvin(d)", "a - b + kelvin(d)", {}, 32.72),
        ("a - e", "K", {"a": "77 °F", "e": "0.9 °F"}, "Δ°F", "a - e", {"e": "0.9 Δ°F"}, 297.65),
        ("k*x", "", {"k": "1 /K", "x": "9 °F"}, "Δ°F", "k*x", {"x": "9 Δ°F"}, 5),
        ("P*G", "mW", {"P": "1 mW", "G": "10 dB"}, "power_ratio(L)", "P*power_ratio(G)", {}, 10),
    ],
)
def test_advice_on_an_equation(typed, unit, inputs, proposed, followed, changed, meant):
    assert proposed in message(f"y = {typed}", unit, inputs)
    record = evaluate(f"y = {followed}", unit, {n: x for n, x in (inputs | changed).items() if x is not None})
    assert (record["y"].value, record.warnings) == (approx(meant), ())


@pytest.mark.parametrize(
    ("typed", "proposed", "followed", "meant"),
    [
        (about("400 µmol/mol", "50 ppb"), "relative = false", {"relative": False}, 0.05),
        (about("400 µmol/mol", "50 ppb"), "relative = true", {"relative": True}, 2e-5),
        (about("2 mg/L", "0.05 ppm"), "convert it to mg/l", {"standard": "0.05 mg/L"}, 0.05),
        (about("2 V", 0.01), "relative = true", {"relative": True}, 0.02),
        (about("100 °C", "0.2 %"), '"0.2 % of reading"', {"standard": "0.2 % of reading"}, 0.2),
        (about("5 V", "0.1 % + 2"), '"2 digits"', {"standard": "0.1 % + 2 digits", "digit": "1 mV"}, 0.007),
        (about("1 mW", "0.1 dB"), 'decibels = "power"', {"decibels": "power"}, 0.01 * math.log(10)),
        (about("10 dB", "2 %"), "relative = true", {"relative": True}, 0.2),
        (about("1 V", "2 mV") | {"k": 2}, "as `expanded`", {"standard": None, "expanded": "2 mV"}, 0.001),
        ({"value": "1.00 ± 0.02 V"}, 'plus_minus = "standard"', {"plus_minus": "standard"}, 0.02),
        ({"value": "45 ± 2 %", "k": 2}, "brackets", {"value": "(45 ± 2) %"}, 1),
        (
            {"value": "10 V", "limits": ["9900 mV", "10.1 V"]},
            '["-0.1 V", "0.1 V"]',
            {"limits": ["-0.1 V", "0.1 V"]},
            0.1 / math.sqrt(3),
        ),
    ],
)
def test_advice_on_a_width(typed, proposed, followed, meant):
    assert proposed in message("y = x", "", {"x": typed})
    assert evaluate("y = x", "", {"x": typed | followed})["y"].budget[0].standard_uncertainty == approx(meant)


@pytest.mark.parametrize(
    ("typed", "proposed", "unit", "size"),
    [
        ("mil", "thou", "mm", 0.0254),
        ("ppt", "‰", "", 1e-3),
        ("ppt", "ng/kg", "", 1e-12),
        ("gr", "grain", "mg", 64.79891),
        ("ton", "short_ton", "kg", 907.18474),
        ("ton", "long_ton", "kg", 1016.0469),
        ("gal", "US_liquid_gallon", "L", 3.785412),
        ("gal", "imperial_gallon", "L", 4.54609),
        ("bbl", "oil_barrel", "L", 158.9873),
        ("hp", "hydraulic_horsepower", "W", 745.6999),
        ("hp", "metric_horsepower", "W", 735.49875),
        ("cp", "cP", "Pa s", 1e-3),
        ("rads", "cGy", "J/kg", 0.01),
        ("cfu", "{cfu}", "{cfu}", 1),
    ],
)
def test_advice_on_a_unit(typed, proposed, unit, size):
    assert proposed in message("y = x", "", {"x": f"1 {typed}"})
    assert convert(1.0, proposed, unit) == approx(size)
    assert not evaluate("y = x", "", {"x": f"1 {proposed}"}).warnings


@pytest.mark.parametrize("spec", [about("20 °C", "5 mC"), about("2 V", "5 mA"), about("2 V", 5), about("2 V", "5 mv")])
def test_a_width_in_a_wrong_unit_is_offered_no_figure(spec):
    assert "5" not in message("y = x", "", {"x": spec})


@pytest.mark.parametrize("function", ["cot", "LOG", "sqr", "asinh", "lb"])
def test_an_unknown_function_is_offered_no_near_one(function):
    assert "Did you mean" not in message(f"y = {function}(x)", "", {"x": 2})


@pytest.mark.parametrize(
    ("value", "width", "proposed", "equation", "further", "meant"),
    [
        ("2 mW", "3 dB", "power_ratio(L)", "x*power_ratio(L)", {"L": about("0 dB", "3 dB")}, 0.6 * math.log(10)),
        ("2 dB", "40 %", "10*lg(F)", "x + 10*lg(F)", {"F": about(1, "40 %")}, 4 / math.log(10)),
    ],
)
def test_advice_on_a_wide_uncertainty_in_decibels(value, width, proposed, equation, further, meant):
    assert proposed in message("y = x", "", {"x": about(value, width) | {"decibels": "power"}})
    assert evaluate(f"y = {equation}", "", {"x": value, **further})["y"].standard_uncertainty == approx(meant)
