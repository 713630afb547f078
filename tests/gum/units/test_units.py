import contextlib
import math

import pint
import pytest
from budgets_made import into, normal, record, result
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from metrolib import Budget, InputError
from metrolib.gum.units.quantities import convert, parse_quantity, parse_unit, pretty_unit, quantity_text, unit_text


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *[
            (text, "uV*m^2/W")
            for text in ("µV/(W/m²)", "uV/W/m2", "µV/Wm-2", "µV·W⁻¹·m²", "μV / W m^-2", "uV/(W/m**2)")
        ],
        *[(text, "W/m^2") for text in ("W/m²", "Wm-2", "W m−2", "W.m-2", "[W/m^2]", "W*m^(-2)", "W/(m^2)")],
        *[(text, "degC") for text in ("°C", "ºC", "℃", "deg C", "Deg C", "degC", "° C", "degr Cels")],
        ("%/K", "percent/K"),
        ("%/°C", "percent/delta_degC"),
        ("1/°C", "1/delta_degC"),
        ("/K", "1/K"),
        ("ppm", "ppm"),
        ("%RH", "percent"),
        ("W/m2/nm", "W/m^2/nm"),
        ("W/m²K", "W/(m^2*K)"),
        ("(W/m²)/mV", "W/m^2/mV"),
        ("kWh/m2", "kWh/m^2"),
        ("Nm", "N*m"),
        ("kΩ", "kohm"),
        ("°", "degree"),
    ],
)
def test_units_as_labs_type_them(typed, meant):
    assert parse_unit(typed) == pint.Unit(meant)
    assert pint.Unit(unit_text(parse_unit(typed))) == pint.Unit(meant)


@pytest.mark.parametrize(
    "text", ["9**9**9", "m^9^9", "W/m^2*K", "mv2x", "octave", "(m", "m)", "2 m", "m^999", "m" * 500, "__x()"]
)
def test_unreadable_units_are_refused(text):
    with pytest.raises(InputError):
        parse_unit(text)


@pytest.mark.parametrize(
    ("text", "number", "unit"),
    [("6.137mV", 6.137, "mV"), ("−1e-3 V", -0.001, "V"), ("50 000 623 nm", 50000623, "nm"), (".5 %", 0.5, "%"),
     ("0.997 318", 0.997318, ""), ("3 1/min", 3, "1/min"), ("0.125 1/K", 0.125, "1/K"), ("2 eV", 2, "eV")],
)  # fmt: skip
def test_quantities(text, number, unit):
    assert (parse_quantity(text).magnitude, unit_text(parse_quantity(text).units)) == (number, unit)


@pytest.mark.parametrize(
    "given", ["8,02 mV", "1,000 V", "5 ± 1 V", "23.4(12)", "1.2.3", "mV", "", "1e999", math.nan, True, [1], "5 10 V"]
)
def test_unreadable_quantities_are_refused(given):
    with pytest.raises(InputError):
        parse_quantity(given)


@given(
    st.floats(-1e200, 1e200),
    st.dictionaries(
        st.sampled_from(["uV", "W", "m", "K", "min", "kg", "%", "ohm", "deg", "h", "mL"]),
        st.integers(-3, 3),
        max_size=4,
    ),
)
def test_a_quantity_survives_its_text(number, powers):
    quantity = pint.Quantity(number, "*".join(f"{name}**{power}" for name, power in powers.items() if power))
    back = parse_quantity(quantity_text(quantity))
    assert (back.magnitude, back.units) == (number, quantity.units)
    assert parse_unit(pretty_unit(unit_text(back.units))) == back.units


def test_quantities_of_another_registry():
    other = pint.UnitRegistry()
    assert result(into("V", "y = x"), {"x": normal(other.Quantity(5, "mV"), other.Quantity(1, "uV"))}).value == approx(
        0.005
    )


def test_the_application_registry_may_be_replaced():
    before = pint.get_application_registry().get()
    budget = Budget(model=into("V", "y = x"), inputs={"x": normal("5 mV", "1 %")}, monte_carlo=False)
    budget.evaluate()
    own = pint.UnitRegistry()
    own.define("sun = 1000 W/m^2")
    pint.set_application_registry(own)
    try:
        assert budget.evaluate()["y"].value == approx(0.005)
        assert result(into("W/m^2", "y = x"), {"x": "2 sun"}).value == approx(2000)
    finally:
        pint.set_application_registry(before)


TEMPERATURES = {
    "T": normal("25 °C", "0.2 K"),
    "T0": "20 °C",
    "TK": "293.15 K",
    "TF": "68 °F",
    "dK": "0.5 K",
    "dC": "0.5 °C",
}
TEMPERATURES |= {"alpha": "0.1 %/K", "rise": "150 K"}


@pytest.mark.parametrize(
    ("equation", "unit", "value", "stated_in"),
    [
        ("y = alpha*(T - T0)", "%", 0.5, "%"),
        ("y = alpha*(T - TK)", "%", 0.5, "%"),
        ("y = alpha*(TF - T)", "%", -0.5, "%"),
        ("y = alpha*celsius(T)", "%", 2.5, "%"),
        ("y = alpha*celsius(TK)", "%", 2, "%"),
        ("y = alpha*kelvin(T)", "%", 29.815, "%"),
        ("y = (T/TK)^0 * T^4/TK^4", "", None, ""),
        ("y = T^4/TK^4", "", (298.15 / 293.15) ** 4, ""),
        ("y = T - T0", "K", 5, "K"),
        ("y = T - T0", "°C", 5, "delta_degC"),
        ("y = T - T0", "°F", 9, "delta_degF"),
        ("y = T - TK", "K", 5, "K"),
        ("y = TK - T", "K", -5, "K"),
        ("y = T + dK", "°C", 25.5, "degC"),
        ("y = T + rise", "°C", 175, "degC"),
        ("y = T + dC", "°C", 25.5, "degC"),
        ("y = (T + T0)/2", "K", 295.65, "K"),
        ("y = (T + TK)/2", "°C", 22.5, "degC"),
        ("y = TK", "°C", 20, "degC"),
        ("y = TK + dK", "°F", 68.9, "degF"),
        ("y = alpha*T", "", None, ""),
        ("y = T + dC", "K", 298.65, "K"),
        ("y = T + TF", "°C", None, ""),
        ("y = T - TK", "°C", None, ""),
        ("y = dK", "°C", None, ""),
        ("y = 1/alpha", "°C", None, ""),
    ],
)
def test_temperatures_are_right_or_refused(equation, unit, value, stated_in):
    if value is None:
        with pytest.raises(InputError, match="temperature"):
            result(into(unit, equation), TEMPERATURES)
    else:
        y = result(into(unit, equation), TEMPERATURES)
        assert (y.value, y.unit) == (approx(value), stated_in)


@pytest.mark.parametrize(
    ("equation", "unit", "value"),
    [
        ("y = cos(z)", "", 0.5),
        ("y = cos(radians(z))", "", 0.5),
        ("y = cos(radians(n))", "", 0.5),
        ("y = cos(n*pi/180)", "", 0.5),
        ("y = pi/2 - z", "deg", 30),
        ("y = radians(90) - z", "deg", 30),
        ("y = degrees(acos(0.5*n/60))", "deg", 60),
        ("y = degrees(z)", "", 60),
        ("y = cos(z*pi/180)", "", None),
        ("y = 90 - z", "deg", None),
        ("y = acos(n/120)*180/pi", "deg", None),
    ],
)
def test_angles_are_right_or_refused(equation, unit, value):
    inputs = {"z": normal("60 deg", "1 deg"), "n": 60}
    if value is None:
        with pytest.raises(InputError, match="angle"):
            result(into(unit, equation), inputs)
    else:
        assert result(into(unit, equation), inputs).value == approx(value)


@pytest.mark.parametrize(
    ("spec", "u"),
    [
        (normal("2 V", "50 ppm"), 1e-4),
        (normal("2 V", "50 ppb"), 1e-7),
        (normal("-2 V", "1 %"), 0.02),
        (normal("2 V", "5 uV/V"), 1e-5),
        (normal("2 V", 0.01, relative=True), 0.02),
        (normal("50 %", "2 %", relative=False), 2),
        (normal("50 %", "2 %", relative=True), 1),
        (normal(0, "2 %", relative=False), 0.02),
        (normal(6, 0.5, unit="mV"), 0.5),
        (normal("0.05 %/K", "10 %"), 0.005),
        ({"readings": [1, 3], "unit": "V", "components": [{"standard": "50 %"}]}, math.sqrt(2)),
        (normal("50 %", "2 %"), "relative = false"),
        (normal(0, "2 %"), "relative = false"),
        (normal("0 V", "2 %"), "relative = true"),
        (normal("50 %", 2), "has no unit"),
        (normal("2 V", 0.01), "has no unit"),
        (normal("2 V", "1 A"), "uncertainty is in A"),
        (normal("20 °C", "1 %"), "ambiguous"),
    ],
)
def test_relative_widths(spec, u):
    if isinstance(u, str):
        with pytest.raises(InputError, match=u):
            result("y = x", {"x": spec})
    else:
        assert result("y = x", {"x": spec}).budget[0].standard_uncertainty == approx(u)


@pytest.mark.parametrize(
    ("equation", "unit", "named"),
    [
        ("y = 100*(a - b)/b", "%", True),
        ("y = a*(1 + e/100)", "V", True),
        ("y = 1e-3*a", "V", True),
        ("y = 2*a", "V", False),
    ],
)
def test_a_conversion_by_hand_is_named(equation, unit, named):
    warnings = record(into(unit, equation), {"a": "1010 mV", "b": "1 V", "e": "2 %"}).warnings
    assert any("factor" in text for text in warnings) == named


def test_the_limits_of_floating_point_are_named():
    assert "15 digits" in record("y = x", {"x": normal("9192631770 Hz", "0.1 uHz")}).warnings[0]
    with pytest.raises(InputError, match="too large or small"):
        record("y = x", {"x": normal(1e-200, "1 %")})


def test_a_revolution_is_one_cycle():
    assert result(into("Hz", "f = n"), {"n": "60 rpm"}).value == approx(1)


def test_temperatures_convert_to_and_from_fahrenheit():
    assert convert(100.0, "°C", "°F") == pytest.approx(212)
    assert convert(32.0, "°F", "K") == pytest.approx(273.15)


@pytest.mark.parametrize("form", ["{}", "m{}", "k{}", "{}/s", "V/{}"])
def test_every_unit_that_is_accepted_is_written_so_that_it_reads_back(form):
    accepted = {}
    for name in pint.UnitRegistry():
        with contextlib.suppress(InputError):
            accepted[name] = parse_unit(form.format(name))
    assert len(accepted) > 500
    for name, unit in accepted.items():
        if name in ("gauss", "ørsted"):  # these come back as the SI sizes that laboratories mean
            continue
        again = parse_unit(unit_text(unit))
        assert again == unit or pint.Quantity(1.0, again).to(unit).magnitude == approx(1), name


def test_thousandths_of_standard_gravity_are_an_acceleration():
    y = result(into("m/s^2", "y = x"), {"x": {"value": "2 mg_n", "standard": "0.1 mg_n"}})
    assert (y.value, y.standard_uncertainty) == approx((2e-3 * 9.80665, 1e-4 * 9.80665))
