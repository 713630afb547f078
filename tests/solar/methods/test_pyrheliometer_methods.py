import math

import numpy as np
import pytest
from solar.campaigns import (
    UV,
    calibrate,
    campaign,
    details,
    known,
    of_input,
    pyrheliometers,
    shares,
    simulate,
    taken,
    thermopile,
    treatment,
    unknown,
    unmet,
)

from metrolib import InputError
from metrolib.gum import correlation

WIND = {"column": "wind_speed", "unit": "m/s"}
AIR = {"column": "temp_air", "unit": "degC"}
VOLTMETER = {"preset": "keysight-34970a", "certificate": {"expanded": "0.64 uV", "k": 2}}
FACTOR = {"value": 0.997318, "sigma": 0.000629, "n": 280}
VIEW = {"field_angle": 5, "slope_angle": 1}
SHIFT = 1.00336


def beam(name, sensitivity, **keys):
    return thermopile(name, sensitivity, "pyrheliometer", **keys)


def cavity(name="acr", factor=0.997318, **keys):
    return {"name": name, "kind": "cavity", "sensitivity": 1 / factor} | keys


def primary(column="acr", **keys):
    return {"column": column, "unit": "W/m^2", "wrr_factor": FACTOR} | keys


@pytest.fixture(scope="module")
def chain():
    quiet = {"noise": "0 %"}
    return simulate(cavity(), beam("ref", 8.767, **quiet), beam("a", 8.443, **quiet), interval="30 s")


def procedure_a(frame, scale=None, **keys):
    spec = {"reference": primary(), "test": [unknown("ref")], "wind": WIND, "logger": VOLTMETER, "scale": scale}
    return calibrate(frame, "procedure-a", **(spec | keys))


@pytest.mark.parametrize(("scale", "u_a", "u_b"), [("WRR", 1132, 5026), ("WRR-SI", 2069, 5317), ("SI", 1459, 5110)])
def test_the_chain_gives_balenzateguis_tables_5_and_10(chain, tmp_path, scale, u_a, u_b):
    """The readings have no noise, so the paper's type A figures are added as components."""
    first = procedure_a(chain, scale, type_b_irradiance="700 W/m^2", components=[{"standard": "300 ppm"}])
    reference = unknown("ref", sensitivity={"record": first.save(tmp_path / "a.json")}, iso_class="A")
    keys = {"logger": VOLTMETER, "wind": WIND, "components": [{"standard": "500 ppm"}]}
    second = calibrate(chain, "procedure-b", reference=reference, type_b_irradiance="700 W/m^2", **keys)
    gain = SHIFT if scale == "SI" else 1
    assert (first[0].value, second[0].value) == pytest.approx((8.767 * gain, 8.443 * gain), 1e-9)
    assert 1e6 * first[0].relative_standard_uncertainty == pytest.approx(u_a, abs=1)
    assert 1e6 * second[0].relative_standard_uncertainty == pytest.approx(u_b, abs=1)
    assert (first[0].scale, second[0].scale, first.conforms, second.conforms) == (scale, scale, True, True)
    assert second[0].contributions["WRR"] / second[0].value == pytest.approx(-0.001)


def test_type_b_is_taken_at_the_worst_valid_point(chain):
    record = procedure_a(chain)
    lowest = treatment(record).conditions.irradiance.minimum
    assert treatment(record).type_b_irradiance == lowest == pytest.approx(700, abs=2)
    assert of_input(record[0], "V") == pytest.approx(409, abs=1.5)


def test_the_three_scales_side_by_side(chain):
    record = procedure_a(chain, ["WRR", "WRR-SI", "SI"], monte_carlo={"trials": 20_000})
    wrr, gap, si = treatment(record).figures
    assert (wrr.value, gap.value, si.value) == pytest.approx((8.767, 8.767, 8.796), abs=5e-4)
    relative = [each.standard_uncertainty / each.value for each in (wrr, gap, si)]
    assert relative[1:] == pytest.approx([math.hypot(relative[0], u) for u in (0.003 / math.sqrt(3), 0.00092)])
    assert si.interval[0] < si.value < si.interval[1]
    assert (record[0].scale, len(record.results)) == ("WRR", 1)


def test_the_shift_is_applied_once_and_scales_are_never_mixed(chain, tmp_path):
    paths = {scale: procedure_a(chain, scale).save(tmp_path / f"{scale}.json") for scale in ("WRR", "WRR-SI", "SI")}

    def second(given, wanted, **keys):
        reference = unknown("ref", sensitivity={"record": paths[given]}, **keys)
        return calibrate(chain, "procedure-b", reference=reference, scale=wanted)[0]

    late, early = second("WRR", "SI"), second("SI", "SI")
    assert late.value == pytest.approx(early.value) == pytest.approx(8.443 * SHIFT)
    assert late.contributions["SI"] == pytest.approx(early.contributions["SI"])
    for given, wanted, cause in (("SI", "WRR", "mix two scales"), ("SI", "WRR-SI", "twice"), ("WRR-SI", "SI", "twice")):
        with pytest.raises(InputError, match=f"^scale: .*{cause}"):
            second(given, wanted)
    with pytest.raises(InputError, match="on the SI scale, not on WRR"):
        second("SI", "SI", scale="WRR")
    reference = unknown("ref", sensitivity={"record": paths["SI"]})
    diffuse = {"column": "true_dhi", "unit": "W/m^2", "sensitivity": {"value": 1, "standard": "1 %"}}
    test = {"column": "true_ghi", "unit": "W/m^2"}
    with pytest.raises(InputError, match="two scales are mixed"):
        calibrate(chain, "component-sum", reference=reference, diffuse=diffuse, test=[test])


def test_a_certificate_replaces_the_factors_term_and_the_wrrs(chain):
    result = procedure_a(chain, reference=primary(wrr_factor={"value": 0.997318, "expanded": "0.25 %", "k": 2}))[0]
    assert of_input(result, "F") == pytest.approx(1250)
    assert "WRR" not in result.contributions


@pytest.fixture(scope="module")
def two_cavities():
    passive = cavity("ahf", open="12 min", closed="3 min")
    return simulate(passive, cavity("pmo", 1.002, every="90 s"), beam("ref", 8.767), interval="30 s")


PAIR = [primary("ahf"), primary("pmo", wrr_factor=FACTOR | {"value": 1.002})]


@pytest.mark.parametrize("apart", [False, True])
def test_cavities_are_averaged_and_the_wrr_counts_once(two_cavities, apart):
    frame = two_cavities
    data = [frame[["ref", "wind_speed"]], frame[["ahf"]].dropna(), frame[["pmo"]].dropna()] if apart else frame
    spec = campaign(data, "procedure-a", reference=PAIR, test=[unknown("ref")], wind=WIND)
    record, fates = spec.evaluate(), spec.fates()
    result, reading = record[0], frame.loc[fates.query("fate == 'kept'")["time"], ["ahf", "pmo"]].notna()
    weights = reading.div(reading.sum(axis=1), axis=0).mean()
    assert (result.value, record.conforms) == (pytest.approx(8.767, 2e-5), True)
    assert taken(record)["not in a run of 6"] < 10
    assert of_input(result, "f_WRR") == pytest.approx(1000)
    assert of_input(result, "F_1") == pytest.approx(37.69 * weights["ahf"], 1e-3)
    assert of_input(result, "f_class_2") == pytest.approx(153 * weights["pmo"], 1e-2)


def test_the_papers_sum_over_cavities_is_an_option(two_cavities):
    result = procedure_a(two_cavities, "SI", reference=PAIR, cavity_terms="summed")[0]
    assert result.value == pytest.approx(8.767 * SHIFT, 2e-5)
    found = [of_input(result, name) for name in ("f_WRR", "f_scale", "f_class_1", "f_class_2")]
    assert found == pytest.approx([1000, 920, 153, 153], abs=1)


def test_cavities_that_disagree_give_no_reference(two_cavities):
    frame = two_cavities.copy()
    frame.loc["2025-06-11 10:00Z":"2025-06-11 10:59:59Z", "pmo"] *= 1.006
    coincident = frame.loc["2025-06-11 10:00Z":"2025-06-11 10:59:59Z", ["ahf", "pmo"]].notna().all(axis=1).sum()
    assert taken(procedure_a(frame, reference=PAIR))["cavities over 0.5 % apart"] == coincident


@pytest.mark.parametrize("closed", ["missing", "dark", "flagged"])
def test_closed_phases_give_no_reference_and_break_no_run(closed):
    frame = simulate(cavity(open="90 s", closed="90 s"), beam("ref", 8.767), interval="30 s")
    frame["shutter"] = frame["acr"].notna().astype(float)
    frame["acr"] = frame["acr"].fillna({"missing": np.nan, "dark": 0.3, "flagged": 800.0}[closed])
    record = procedure_a(frame, reference=primary(shutter="shutter" if closed == "flagged" else None))
    assert (record[0].value, record.conforms) == (pytest.approx(8.767, 2e-5), True)
    assert treatment(record).conditions.readings > 1500


@pytest.mark.parametrize("in_turn", [False, True])
def test_irradiance_from_closed_and_open_power(in_turn):
    frame = simulate(cavity(factor=1, area=f"{1 / 51139.6} m^2"), beam("ref", 8.767), interval="90 s")
    if in_turn:
        frame.loc[frame.index[::2], "acr_open_power"] = frame.loc[frame.index[1::2], "acr_closed_power"] = np.nan
    constant = {"value": "51139.6 1/m^2", "expanded": "31.5 1/m^2", "k": 2}
    reference = {"constant": constant, "closed_power": "acr_closed_power", "open_power": "acr_open_power", "unit": "mW"}
    result = procedure_a(frame, reference=reference)[0]
    assert result.value == pytest.approx(8.767, 3e-5)
    assert of_input(result, "C") == pytest.approx(1e6 * 31.5 / 2 / 51139.6)


@pytest.mark.parametrize("apart", [False, True])
def test_the_regression_averages_a_faster_channel_over_the_cavitys_interval(apart):
    frame = simulate(cavity(every="3 min"), beam("a", 8.0, noise="0.5 %"), interval="10 s")
    data = [frame[["a"]], frame[["acr"]].dropna()] if apart else frame
    record = calibrate(data, "iso9059-regression", reference=primary())
    assert record[0].value == pytest.approx(8.0, 3e-4)
    assert treatment(record).statistics["scatter before the cut, %"] == pytest.approx(0.5 / math.sqrt(18), 0.25)


def test_the_screens_of_procedure_b():
    frame = pyrheliometers().assign(wind_speed=1.0)
    frame.loc["2025-06-10 10:00Z":"2025-06-10 10:09:59Z", "wind_speed"] = 3.0
    frame.loc["2025-06-11 10:00:00Z", "a"] *= 1.006
    frame.loc[["2025-06-12 10:00Z", "2025-06-12 10:03Z"], "ref"] = np.nan
    record = calibrate(frame, "procedure-b", wind=WIND)
    counts = taken(record)
    assert (counts["wind 3 m/s or more"], counts["signal changing by over 1 %/min"]) == (20, 2)
    assert counts["not in a run of 6"] == 5
    assert (record[0].value, record.conforms) == (pytest.approx(8.0, 2e-5), True)
    hazy = simulate(beam("ref", 9.0), beam("a", 8.0), linke=6)
    with pytest.raises(InputError, match=r"no usable readings.*\d+ Linke turbidity 5 or more"):
        calibrate(hazy, "procedure-b", thresholds={"irradiance": "400 W/m^2"})


@pytest.mark.parametrize(
    ("rows", "missed"),
    [
        (lambda f: f.between_time("12:00", "12:30"), "At least 300 valid points"),
        (lambda f: f[:"2025-06-12 07:30Z"], "At least 3 days, each with 10 % of the points"),
        (lambda f: f.between_time("00:00", "15:00"), "40 to 60 % of the points in the morning"),
    ],
)
def test_each_requirement_of_procedure_b(rows, missed):
    assert unmet(calibrate(rows(pyrheliometers()), "procedure-b", wind=WIND))[missed] == "missed"


def test_procedure_a_allows_a_wider_share_of_mornings(chain):
    assert procedure_a(chain.between_time("00:00", "15:00")).conforms


@pytest.mark.parametrize(("rows", "missed"), [(slice(0, 5760), "At least 3 days"), (slice(None, None, 20), "378")])
def test_each_requirement_of_the_regression(rows, missed):
    assert calibrate(pyrheliometers(), "iso9059-regression").conforms
    (text,) = unmet(calibrate(pyrheliometers().iloc[rows], "iso9059-regression"))
    assert missed in text


def e816(frame, reference=None, test=None, **keys):
    reference = known(**({"calibrated": "2025-03-01", "geometry": VIEW} | (reference or {})))
    test = unknown(**({"geometry": VIEW} | (test or {})))
    return calibrate(frame, "astm-e816", reference=reference, test=[test], **({"tracker_error": 0.1} | keys))


def test_e816_takes_the_mean_of_ratios():
    frame = simulate(beam("ref", 9.0), beam("a", 8.0, noise="0.4 %"), interval="30 s")
    kept = campaign(frame, "astm-e816").fates().query("fate == 'kept'")
    points = frame.loc[kept["time"]]
    factors = (points["ref"] / points["a"] / 9.0).groupby(kept["series"].to_numpy()).mean()
    record = e816(frame)
    assert (record[0].value, record.conforms) == (pytest.approx(1 / factors.mean(), 1e-12), True)
    assert record[0].value == pytest.approx(8.0, 3e-4)


@pytest.mark.parametrize(
    ("rows", "keys", "text", "status"),
    [
        (slice(None, None, 2), {}, "within 10 min", "missed"),
        (slice(0, 7000), {}, "3 days with 6 series about noon", "missed"),
        (slice(None), {"reference": {"calibrated": "2024-11-01"}}, "within 6 months", "missed"),
        (slice(None), {"reference": {"calibrated": None}}, "within 6 months", "not checkable"),
        (slice(None), {"reference": {"geometry": VIEW | {"field_angle": 7}}}, "at most 6.5°", "missed"),
        (slice(None), {"test": {"geometry": VIEW | {"field_angle": 4}}}, "5° to 6.5°", "missed"),
        (slice(None), {"tracker_error": 0.6}, "point at the sun", "missed"),
        (slice(None), {"tracker_error": None}, "slope angle", "not checkable"),
    ],
)
def test_each_requirement_of_e816(rows, keys, text, status):
    record = e816(pyrheliometers().iloc[rows], **keys)
    ((found, how),) = unmet(record).items()
    assert (text in found, how, record.conforms) == (True, status, False)


def test_angles_from_lengths_and_the_circumsolar_table():
    tube = {"aperture_radius": "10 mm", "receiver_radius": "6 mm", "distance": "22.9 cm"}
    aerosol = {"type": "continental", "optical_depth": 0.2}
    keys = {"reference": {"geometry": tube}, "test": {"geometry": {"field_angle": 10}}, "aerosol": aerosol}
    record = e816(pyrheliometers().between_time("11:00", "13:30"), **keys)
    (reference,) = details(record).references
    assert (reference.field_angle, reference.slope_angle) == pytest.approx((5.0008, 1.0007), abs=1e-4)
    assert shares(record[0])["f_other", "circumsolar radiation"] == pytest.approx((21_000 - 8000) / math.sqrt(3), 1e-3)


SHUNT = {"value": "100 ohm", "standard": "0.01 %"}


@pytest.mark.parametrize(
    ("output", "keys", "value", "unit"),
    [
        (lambda e: 4 + 0.01 * e, {"unit": "mA", "zero": "4 mA"}, 10, "uA/(W/m^2)"),
        (lambda e: 0.4 + 0.001 * e, {"unit": "V", "zero": "4 mA", "shunt": SHUNT}, 10, "uA/(W/m^2)"),
        (lambda e: 0.4 + 0.001 * e, {"unit": "V", "zero": "0.4 V", "shunt": SHUNT}, 10, "uA/(W/m^2)"),
        (lambda e: 0.1 + 0.9 * e / 1600, {"unit": "V", "zero": "100 mV"}, 562.5, UV),
        (lambda e: 0.99 * e, {"unit": "W/m^2", "digital": True}, 0.99, ""),
        (lambda e: 0.99e-3 * e, {"unit": "kW/m^2", "logged_with": f"8 {UV}"}, 7.92, UV),
        (lambda e: -0.008 * e, {"reversed": True}, 8, UV),
    ],
)
def test_each_kind_of_output_on_either_side(output, keys, value, unit):
    frame = pyrheliometers()
    frame["x"] = output(frame["true_dni"])
    record = calibrate(frame, "procedure-b", test=[unknown("x", **keys)], type_b_irradiance="800 W/m^2")
    assert (record[0].value, record[0].unit) == (pytest.approx(value, 2e-5), unit)
    if "shunt" in keys:  # eq. 21; or the whole current, 12 mA for a net 8 mA, where the zero is known as a current
        assert of_input(record[0], "R_sh") == pytest.approx(100 if keys["zero"] == "0.4 V" else 150, 1e-4)
    reverse = calibrate(frame, "procedure-b", reference=unknown("x", sensitivity=f"{value} {unit}", **keys))
    assert reverse[0].value == pytest.approx(8.0, 2e-5)


def test_a_correction_replaces_its_class_limit():
    warm = beam("ref", 9.0, temperature_coefficient="0.05 %/K", offset="2 W/m^2")
    frame = simulate(warm, beam("a", 8.0), interval="30 s")
    keys = {"temperature": AIR, "type_b_irradiance": "700 W/m^2"}
    plain = calibrate(frame, "procedure-b", reference=known(iso_class="A"), **keys)[0]
    offset, alpha = {"value": "18 uV", "standard": "2 uV"}, {"value": "0.05 %/K", "standard": "0.005 %/K"}
    reference = known(iso_class="A", offset=offset, temperature_coefficient=alpha)
    corrected = calibrate(frame, "procedure-b", reference=reference, **keys)[0]
    assert corrected.value == pytest.approx(8.0, 2e-5)
    assert plain.value < 7.97
    assert of_input(plain, "f_class") == pytest.approx(4836, abs=1)
    assert of_input(corrected, "f_class") == pytest.approx(math.sqrt(4836**2 - 1650**2 - 2887**2), abs=2)
    assert of_input(corrected, "dV0_R") == pytest.approx(2 / 6300 * 1e6, 0.01)


def test_the_offset_from_capped_readings():
    frame = simulate(beam("ref", 9.0), beam("a", 8.0, offset="4 W/m^2"), interval="30 s")
    frame.loc["2025-06-11 10:00Z":"2025-06-11 10:29:59Z", "a"] = 0.032
    offset = {"capped": [{"start": "2025-06-11T10:00:00Z", "end": "2025-06-11T10:30:00Z"}]}
    record = calibrate(frame, "procedure-b", test=[unknown(offset=offset)])
    assert (record[0].value, taken(record)["capped"]) == (pytest.approx(8.0, 2e-5), 60)
    with pytest.raises(InputError, match="not dark"):
        calibrate(frame, "procedure-b", reference=known(offset=offset))


def test_alpha_is_fitted_and_handed_on_with_its_uncertainty(tmp_path):
    warm = beam("ref", 9.0, temperature_coefficient="0.109 %/K", correlated_noise="0.03 %")
    frame = simulate(cavity(), warm, beam("a", 8.0), interval="30 s")
    first = procedure_a(frame, test=[unknown("ref", temperature_coefficient="fit")], temperature=AIR)
    alpha, above = treatment(first).temperature_coefficient, treatment(first).conditions.temperature.mean - 20
    assert alpha.value == pytest.approx(0.00109, abs=3 * alpha.standard_uncertainty)
    assert alpha.standard_uncertainty < 5e-5
    assert first[0].value == pytest.approx(9.0, 3e-4)
    assert of_input(first[0], "alpha") == pytest.approx(1e6 * alpha.standard_uncertainty * above, 0.02)
    assert treatment(first).relative_standard_deviation < 5e-4

    reference = unknown(
        "ref", sensitivity={"record": first.save(tmp_path / "a.json")}, temperature_coefficient="record"
    )
    second = calibrate(frame, "procedure-b", reference=reference, temperature=AIR)[0]
    assert second.value == pytest.approx(8.0, 5e-5)
    # At the temperatures of its own calibration, the reference owes nothing to the error of α.
    (source,) = alpha.contributions
    assert abs(second.contributions[source]) < 0.02 * abs(first[0].contributions[source])


def test_the_correlated_type_a_is_shown_warned_of_and_used_on_request():
    frame = simulate(cavity(), beam("ref", 9.0, correlated_noise="0.3 %", correlation_time="2 h"), interval="30 s")
    published, honest = procedure_a(frame), procedure_a(frame, type_a="correlated")
    shown = treatment(published).type_a
    assert shown.correlated.standard > 10 * shown.standard
    assert of_input(honest[0], "f_A") == pytest.approx(1e6 * shown.correlated.standard / honest[0].value)
    assert honest[0].expanded_uncertainty == pytest.approx(shown.correlated_expanded)
    assert any('type_a = "correlated"' in text for text in published.warnings)
    assert not any('type_a = "correlated"' in text for text in honest.warnings)
    assert correlation([published[0], honest[0]])[0, 1] > 0


def test_a_cavity_with_no_certificate_still_carries_the_wrr(chain):
    record = procedure_a(chain, reference={"column": "acr", "unit": "W/m^2", "sensitivity": 1})
    assert of_input(record[0], "f_WRR") == pytest.approx(1000)
    assert any("no uncertainty" in text for text in record.warnings)


def test_the_record_of_another_instrument_is_refused(chain, tmp_path):
    path = procedure_a(chain, test=[unknown("ref", serial="140049")]).save(tmp_path / "a.json")
    with pytest.raises(InputError, match="of serial 140049, not 140094"):
        calibrate(chain, "procedure-b", reference=unknown("ref", serial="140094", sensitivity={"record": path}))


def test_an_offset_under_a_dull_sky_is_not_reversed_polarity():
    frame = simulate(beam("ref", 9.0, offset="-4 W/m^2"), beam("a", 8.0), clouds=1, days=1)
    with pytest.raises(InputError, match=r"no usable readings.*below 700 W/m²"):
        calibrate(frame, "procedure-b")


def test_a_logger_that_cuts_off_negative_values_hides_the_offset():
    frame = simulate(beam("ref", 9.0), beam("a", 8.0, offset="-4 W/m^2"), days=1).clip(lower=0)
    assert any("cuts off" in text for text in calibrate(frame, "procedure-b", test=[unknown(offset="night")]).warnings)
