"""Ordinary input that could be read in a wrong way: it gives the right figure, a warning or a refusal."""

import math

import pytest
from pytest import approx

from metrolib import Budget, InputError, Model
from metrolib.gum import type_a
from metrolib.gum.results.result import correlation
from metrolib.gum.results.rounding import statement
from metrolib.gum.units.quantities import convert, pretty_unit


def normal(value, standard, **keys):
    return {"value": value, "standard": standard, **keys}


def run(equation, inputs, unit=None, solve=None, **keys):
    model = {"equations": [equation], "outputs": {"y": unit} if unit else {}, "solve": solve or {}}
    return Budget(model=model, inputs=inputs, monte_carlo=False, **keys).evaluate()


def sheet(tmp_path, *lines):
    (path := tmp_path / "sheet.csv").write_text("\n".join(lines), encoding="utf-8")
    return Budget.from_file(path)


WARMER = {"a": normal("21 °C", "0.01 K"), "b": "20 °C"}


@pytest.mark.parametrize(
    ("start", "ambient", "expected"), [("300 K", "20 °C", 303.15), ("25 °C", "293.15 K", 30), ("70 °F", "20 °C", 86)]
)
def test_an_implicit_equation_has_both_sides_on_one_temperature_scale(start, ambient, expected):
    inputs = {"T0": normal(ambient, "0.1 K"), "P": "2 W", "R": "5 K/W"}
    assert run("y - T0 = P*R", inputs, solve={"y": start})["y"].value == approx(expected)


def test_an_implicit_celsius_temperature_is_not_equated_to_bare_kelvin():
    with pytest.raises(InputError, match="celsius"):
        run("y = P*R", {"P": normal("2 W", "1 %"), "R": "150 K/W"}, solve={"y": "20 °C"})


def test_a_flat_implicit_equation_is_refused():
    with pytest.raises(InputError, match="do not change with an unknown"):
        run("y^2 = a", {"a": normal(0, 0.1)}, solve={"y": 0})


def test_celsius_of_a_temperature_is_a_temperature():
    inputs = {"T": normal("300 K", "0.1 K")}
    assert run("y = celsius(T)", inputs, "°F")["y"].value == approx(80.33)
    assert run("y = kelvin(t)", {"t": run("y = celsius(T)", inputs, "°C")})["y"].value == approx(300)


def test_a_cryogenic_difference_is_not_stated_as_a_temperature():
    inputs = {"a": normal("-195.7 °C", "0.01 K"), "b": "77.35 K"}
    assert run("y = a - b", inputs, "delta_degC")["y"].value == approx(0.1)
    with pytest.raises(InputError, match="temperature or a difference"):
        run("y = a - b", inputs, "°C")


def test_a_correction_in_celsius_that_makes_a_difference_a_temperature_is_warned_of():
    assert (
        "With d as a difference, y = 1 K"
        in run("y = a - b + d", WARMER | {"d": normal("0 °C", "0.01 K")}, "K").warnings[0]
    )
    assert not run("y = a - b + d", WARMER | {"d": normal("0 K", "0.01 K")}, "K").warnings


def test_a_limit_on_a_difference_never_takes_the_zero_of_celsius():
    with pytest.raises(InputError, match="Give it in K"):
        run("y = a - b", WARMER, "K", conformity={"upper": "0.5 °C"})
    with pytest.raises(InputError, match="Give it in °C"):
        run("y = a - b + d", WARMER | {"d": "0 °C"}, conformity={"lower": "-0.5 K"})
    with pytest.raises(InputError, match="Give it in K"):
        run("y = d", {"d": normal("1 K", "0.1 K")}, sweep={"values": {"d": ["2 °C"]}})
    for value, limit, kelvin in (("300 K", "30 °C", 303.15), ("77 K", "-190 °C", 83.15)):
        found = run("y = T", {"T": normal(value, "0.1 K")}, conformity={"upper": limit})["y"]
        assert found.conformity.upper == approx(kelvin)


@pytest.mark.parametrize(("reading", "outcome"), [("100.2 g", "pass"), ("100.20001 g", "fail")])
def test_a_difference_equal_to_its_limit_is_within_it(reading, outcome):
    inputs = {"a": normal(reading, "0.01 g"), "b": "100 g"}
    assert run("y = a - b", inputs, conformity={"upper": "0.2 g", "rule": "simple"})["y"].conformity.outcome == outcome


def test_a_half_that_is_a_difference_rounds_away_from_zero():
    assert statement(100.0125 - 100, 0.02) == "0.013 ± 0.020"
    assert statement(0.0124999, 0.02) == "0.012 ± 0.020"


@pytest.mark.parametrize("unit", ["µmol/mol", "mg/kg"])
def test_ppm_of_a_value_in_parts_per_million_must_be_explained(unit):
    with pytest.raises(InputError, match="two ways"):
        run("y = x", {"x": normal(f"400 {unit}", "2 ppm")})
    for keys, u in ((normal(f"400 {unit}", "2 ppm", relative=False), 2), (normal(f"400 {unit}", "2 %"), 8)):
        assert run("y = x", {"x": keys}, unit)["y"].standard_uncertainty == approx(u)


def test_bare_widths_take_the_nearest_unit():
    group = {"name": "meter", "unit": "mV", "components": [{"standard": 2}]}
    assert run("y = x", {"x": {"value": 5, "unit": "V", "components": [group]}})["y"].standard_uncertainty == 0.002
    share = {"standard": 2, "unit": "%", "relative": True}
    assert run("y = x", {"x": {"value": "5 V", "components": [share]}})["y"].standard_uncertainty == approx(0.1)
    with pytest.raises(InputError, match="may be a fraction"):
        run("y = x", {"x": {"value": 45, **share}})
    with pytest.raises(InputError, match="only some"):
        run("y = x", {"x": {"readings": ["1 %", 2, "3 %"]}})


def test_limits_around_the_value_are_not_added_to_it():
    with pytest.raises(InputError, match=r'"-0.1 V", "0.1 V"'):
        run("y = x", {"x": {"value": "10 V", "limits": ["9.9 V", "10.1 V"]}})


def test_angles_are_converted_once():
    hour = {"w": normal("15 deg/h", "1 %"), "t": "4 h"}
    assert run("y = cos(radians(w*t))", hour)["y"].value == approx(0.5)
    assert run("y = degrees(a)*n", {"a": normal("1 rad", "1 %"), "n": 2}, "deg")["y"].value == approx(360 / math.pi)
    with pytest.raises(InputError, match="by hand"):
        run("y = cos(w*t*pi/180)", hour)
    with pytest.raises(InputError, match="Leave out degrees"):
        run("y = degrees(a) + b", {"a": "1 rad", "b": "2°"})


@pytest.mark.parametrize(
    ("equation", "inputs", "words"),
    [
        (
            "y = cos(a + b)",
            {"a": "30°", "b": normal(0, 0.01)},
            "b is combined with an angle in degrees. It has no unit",
        ),
        ("y = 100 - w", {"w": "30 %"}, "For 100 %, write 1"),
        ("y = n*M", {"n": "60 rpm", "M": "1 Nm"}, "write 1/min"),
        ("y = cos(z)", {"z": normal(60, 0.01)}, "took it in radians"),
        ("y = w - f", {"w": "6.3 rad/s", "f": "1 Hz"}, "the factor 2π"),
    ],
)
def test_a_likely_slip_in_units_is_warned_of(equation, inputs, words):
    assert words in run(equation, inputs).warnings[0]


def test_hertz_and_radians_a_second_need_their_two_pi():
    assert "no factor 2π" in run("y = w", {"w": "6.3 rad/s"}, "Hz").warnings[0]
    found = run("y = w / (2*pi)", {"w": "6.3 rad/s"}, "Hz")
    assert (found["y"].value, found.warnings) == (approx(6.3 / math.tau), ())


@pytest.mark.parametrize("width", ["±5 mV", "± 0.5 %", "+/-5 mV"])
def test_a_width_may_have_its_plus_or_minus(width):
    found = run("y = x", {"x": {"value": "1 V", "half_width": width}})["y"]
    assert found.standard_uncertainty == approx(0.005 / math.sqrt(3))


@pytest.mark.parametrize(
    "function", [lambda G, z: G * math.cos(math.radians(z)), lambda G, z: G * math.cos(z * math.pi / 180)]
)
def test_a_function_that_converts_degrees_itself_is_given_degrees(function):
    model = Model(function=function, outputs={"y": "W/m²"})
    found = Budget(model=model, inputs={"G": "800 W/m²", "z": normal("60°", "0.1°")}, monte_carlo=False).evaluate()["y"]
    assert (found.value, found.standard_uncertainty) == approx((400, 400 * math.sqrt(3) * math.radians(0.1)))


def test_a_branch_on_an_angle_is_told_what_it_sees():
    model = Model(function=lambda G, z: G if z < 50 else 0 * G, outputs={"y": "W/m²"})
    record = Budget(model=model, inputs={"G": "800 W/m²", "z": "60°"}, monte_carlo=False).evaluate()
    assert any("z as 1.047" in text for text in record.warnings)


def test_a_fit_without_units_drops_none():
    x, y = [1, 2, 3, 4], [1.1, 1.9, 3.05, 4.0]
    for call in (lambda: type_a.fit(x, y, u_y="0.5 mV"), lambda: type_a.fit(x, y).predict("3 mV")):
        with pytest.raises(InputError, match="have no unit"):
            call()


def test_readings_correlated_without_r_are_one_sample():
    inputs = {"a": {"readings": [1, 2, 3, 4, 5]}, "b": {"readings": [2, 1, 4, 3, 5]}}
    record = run("y = a + b", inputs, correlations=[{"between": ["a", "b"]}])
    assert (record["y"].standard_uncertainty, record["y"].dof) == approx((3 / math.sqrt(5), 4))  # sums 3, 3, 7, 7, 10
    assert not record.warnings


def test_a_sweep_shares_only_declared_scatter():
    def points(values, **keys):
        return run("y = x", {"x": normal(1, 0.1, type="A", **keys)}, sweep={"values": {"x": values}}).results

    assert correlation([points([1, 2])[0], points([3, 4])[0]])[0, 1] == 0
    assert correlation(points([1, 2], id="zero reading"))[0, 1] == approx(1)


def test_identical_budgets_in_two_files_are_warned_of(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.toml").write_text('model = "m = x"\ninputs.x = { value = "1 kg", standard = "1 mg" }')
    first, second = ({"budget": tmp_path / f"{name}.toml"} for name in "ab")
    assert "different titles" in run("y = a + b", {"a": first, "b": second}).warnings[0]
    assert not run("y = a + b", {"a": first, "b": first}).warnings


@pytest.mark.parametrize(
    ("typed", "unit", "size"),
    [("cNm", "J", 0.01), ("Nmm", "J", 0.001), ("Torr", "Pa", 101325 / 760), ("mm Hg", "Pa", 133.3224)],
)
def test_more_spellings_of_laboratories(typed, unit, size):
    assert convert(1.0, typed, unit) == approx(size)


def test_ppt_is_not_a_picopint():
    with pytest.raises(InputError, match="trillion"):
        convert(1.0, "ppt", "L")


@pytest.mark.parametrize(
    ("unit", "printed"), [("1/K", "K⁻¹"), ("1/delta_degC^2", "°C⁻²"), ("1/(m^2*s)", "m⁻²·s⁻¹"), ("1/um", "µm⁻¹")]
)
def test_a_reciprocal_unit_is_printed_as_a_power_that_reads_back(unit, printed):
    assert pretty_unit(unit) == printed and convert(1.0, printed, unit) == 1


LINEAR = "source,uncertainty,unit,distribution,divisor,sensitivity"
MODELLED = "quantity,estimate,unit,distribution,uncertainty,k"


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["result,V,10 V", LINEAR, "gain,2,µV/V,normal,2,1"], "the result's value"),
        (["result,w,50 mg/kg", LINEAR, "standard,2,ppm,normal,2,1"], "may be absolute"),
        (["model,y = a", MODELLED, "a,10,V,rectangular,0.1,2"], "k is 2"),
        (["model,y = P", MODELLED, "P,99.99,%,rectangular,0.01 %,"], "write only the number"),
    ],
)
def test_a_sheet_that_can_be_read_in_two_ways_is_refused(tmp_path, lines, words):
    with pytest.raises(InputError, match=words):
        sheet(tmp_path, *lines)


def test_the_cures_for_those_sheets_work(tmp_path):
    gain = sheet(tmp_path, "result,V,10 V", LINEAR, "gain,2,µV/V,normal,2,10 V").compile().first_order()["V"]
    assert gain.standard_uncertainty == approx(1e-5)
    purity = sheet(tmp_path, "model,y = P", MODELLED, "P,99.99,%,rectangular,0.01,").compile().first_order()["y"]
    assert purity.standard_uncertainty == approx(1e-4 / math.sqrt(3))
