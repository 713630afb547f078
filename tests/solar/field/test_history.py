"""Swaps, recalibrations, drift, trackers and filled gaps, against the uncertainties package reading by reading."""

import json
import math

import numpy as np
import pandas as pd
import pvlib
import pytest
from cli_runner import cli
from field_stations import CALIBRATED, SITE, THREE, clear, station
from scipy import optimize, stats
from uncertainties import ufloat

from metrolib import Budget, Campaign, FieldIrradiance, InputError
from metrolib._core.files import shipped
from metrolib.gum.results.result import correlation

ROOT3 = math.sqrt(3)
SWAP = "2024-06-22T00:00:00Z"
LATE = clear(freq="h").index >= SWAP
UNIT = "uV/(W/m^2)"


def certificate(value, per_cent, **keys):
    return {"value": f"{value} {UNIT}", "standard": f"{per_cent} %", **keys}


def assert_agrees(spec, expected, name="ghi", rel=1e-9):
    """`expected` are hourly readings."""
    record, series = spec.evaluate_with_series()
    assert series.readings[name].tolist() == pytest.approx([each.n for each in expected], rel=rel, abs=1e-9)
    found = series.readings[f"{name}_standard_uncertainty"]
    assert found.tolist() == pytest.approx([each.s for each in expected], rel=rel, abs=1e-9)
    for period, size in (("day", 24), (None, len(expected))):
        sums = [sum(expected[start : start + size]) / 1000 for start in range(0, len(expected), size)]
        assert series.sums(period)[f"{name}_standard_uncertainty"].tolist() == pytest.approx([s.s for s in sums], rel)
    assert (record[name].value, record[name].standard_uncertainty) == pytest.approx((sums[0].n, sums[0].s), rel)
    assert not record.findings
    return record


def test_a_swap_keeps_the_logger_and_the_soiling_but_not_the_instruments_errors():
    frame = clear(freq="h").assign(V=lambda f: f.ghi * np.where(LATE, 10, 8))
    sensor = {
        "column": "V",
        "unit": "uV",
        "limits": {"spectral": "1 %"},
        "logger": {"of_reading": "0.5 %"},
        "components": [{"name": "soiling", "standard": "0.4 %"}],
        "noise": "2 W/m^2",
        "history": [
            {"start": "2024-01-01T00:00:00Z", "serial": "A", "sensitivity": certificate(8, 0.6)},
            {"start": SWAP, "serial": "B", "sensitivity": certificate(10, 0.8)},
        ],
    }
    logger, soiling = ufloat(1, 0.005 / ROOT3), ufloat(0, 0.004)
    gains = [ufloat(1, u) * (ufloat(1, 0.01 / ROOT3) + soiling) for u in (0.006, 0.008)]
    expected = [e * logger / gains[int(late)] + ufloat(0, 2) for e, late in zip(frame.ghi, LATE, strict=True)]
    record = assert_agrees(station(ghi=sensor, dni=None, dhi=None, data=frame), expected)
    assert [each["instrument"] for each in record.details["channels"][0]["history"]] == ["A", "B"]


def test_a_change_of_the_loggers_constant_alone_changes_no_uncertainty():
    frame = clear(freq="h")
    logged = frame.assign(ghi=frame.ghi * 8 / np.where(LATE, 7.5, 8.2))
    sensor = {"sensitivity": certificate(8, 0.6), "class": "A", "logged_with": f"8.2 {UNIT}", "serial": "A"}
    history = [{"start": SWAP, "end": "2024-06-23T00:00:00Z", "logged_with": f"7.5 {UNIT}"}]
    logged.loc["2024-06-23", "ghi"] = frame.ghi["2024-06-23"] * 8 / 8.2
    changed = station("ghi", ghi=sensor | {"history": history}, data=logged).evaluate()["ghi"]
    plain = station("ghi", ghi=sensor | {"logged_with": f"8 {UNIT}"}, data=frame).evaluate()["ghi"]
    assert (changed.value, changed.standard_uncertainty) == pytest.approx((plain.value, plain.standard_uncertainty))


@pytest.fixture
def records(tmp_path):
    """Two calibrations against one reference."""
    for name, signal in (("before", "8 mV"), ("after", "7.8 mV")):
        reference = {"value": "1000 W/m^2", "standard": "0.5 %", "id": "reference"}
        inputs = {"V": {"value": signal, "standard": "0.3 %"}, "E": reference}
        model = {"equations": "S = V / E", "outputs": {"S": UNIT}}
        Budget(title=name, model=model, inputs=inputs, monte_carlo=False).evaluate().save(tmp_path / f"{name}.json")
    reference = ufloat(1, 0.005)
    sensitivities = [value * ufloat(1, 0.003) / reference for value in (8, 7.8)]
    return [{"record": tmp_path / f"{name}.json"} for name in ("before", "after")], sensitivities


def test_two_calibrations_share_their_reference(records):
    given, true = records
    frame = clear(freq="h").assign(V=lambda f: 8 * f.ghi)
    history = [{"end": SWAP, "sensitivity": given[0]}, {"start": SWAP, "sensitivity": given[1]}]
    spec = station("ghi", ghi={"column": "V", "unit": "uV", "history": history}, data=frame)
    assert_agrees(spec, [v / true[int(late)] for v, late in zip(frame.V, LATE, strict=True)])


def test_drift_is_interpolated_and_not_extrapolated(records):
    given, (before, after) = records
    frame = clear(freq="h").assign(V=lambda f: 8 * f.ghi)
    recalibration = {"sensitivity": given[1], "calibrated": "2024-06-23"}
    sensor = {"column": "V", "unit": "uV", "sensitivity": given[0], "calibrated": "2024-06-19"}
    spec = station("ghi", ghi=sensor | {"recalibration": recalibration}, data=frame, monte_carlo={"trials": 20_000})
    shares = np.minimum((np.arange(96) + 24) / 96, 1)
    record = assert_agrees(spec, [v / ((1 - w) * before + w * after) for v, w in zip(frame.V, shares, strict=True)])
    assert record["ghi"].monte_carlo.standard_uncertainty == pytest.approx(record["ghi"].standard_uncertainty, 0.03)


def test_readings_outside_the_history_are_counted_and_a_record_reads_back(tmp_path):
    clear(freq="h").rename_axis("time").to_csv(tmp_path / "log.csv")
    sensor = {"class": "B", "model": "X", "digital": True, "history": [{"start": SWAP, **CALIBRATED}]}
    keys = {"site": SITE, "data": [{"files": ["log.csv"]}], "ghi": sensor, "monte_carlo": False}
    record = FieldIrradiance.from_dict(keys, base=tmp_path).evaluate()
    assert record.details["channels"][0]["left_out"] == {"in no period of the history": 48}
    assert (
        FieldIrradiance.from_dict(json.loads(json.dumps(record.spec)), base=tmp_path).evaluate().digest == record.digest
    )
    assert cli("report", record.save(tmp_path / "record.json"), "--out", tmp_path / "out").code == 0
    page = (tmp_path / "out/report.html").read_text()
    assert all(text in page for text in ("INCOMPLETE", "History", "by day and hour"))


@pytest.mark.parametrize(
    ("sensor", "cause"),
    [
        ({}, "sensitivity: this key is required"),
        ({"history": [{"start": SWAP}]}, r"history\[1\].sensitivity"),
        (CALIBRATED | {"serial": "A", "history": [{"start": SWAP, "serial": "B"}]}, "its own sensitivity"),
        (CALIBRATED | {"history": [{"start": SWAP}, {"start": "2024-06-21T00:00:00Z"}]}, "order of time"),
        (CALIBRATED | {"history": [{"end": "2024-06-23T00:00:00Z"}, {"start": SWAP}]}, "overlap"),
        (CALIBRATED | {"history": [{"start": SWAP, "scale": "SI"}]}, "one scale"),
        (CALIBRATED | {"history": [{"start": SWAP, "column": "x"}]}, r"history\[1\].*no column 'x'"),
        ({"history": [{"start": "2030-01-01T00:00:00Z", **CALIBRATED}]}, "none of the readings.*lies in a period"),
        (CALIBRATED | {"recalibration": {"sensitivity": 1.01}}, "dates of both"),
        (
            CALIBRATED | {"calibrated": "2024-01-01", "recalibration": {"sensitivity": 2, "calibrated": "2025-01-01"}},
            "too much for drift",
        ),
        (CALIBRATED | {"tracker": {}}, "only poa_global"),
        (CALIBRATED | {"angular_response": True}, "no table"),
    ],
)
def test_a_history_that_cannot_be_is_refused(sensor, cause):
    with pytest.raises(InputError, match=cause):
        station("ghi", ghi=sensor).apply(clear(freq="h"))


def test_a_tracker_has_the_beam_on_its_plane_all_day():
    frame = clear(1)
    sun = pvlib.solarposition.spa_python(frame.index, **SITE)
    angles = pvlib.tracking.singleaxis(sun.apparent_zenith, sun.azimuth, 0, 180, 55, True, 0.35)
    frame["poa_global"] = (frame.dni * np.cos(np.radians(angles.aoi))).fillna(0)
    tracker = {"max_angle": 55, "ground_coverage": 0.35}
    sensor = {"sensitivity": 1, "limits": {"directional": "10 W/m^2"}, "tracker": tracker}
    found = station("poa_global", poa_global=sensor).apply(frame).readings
    up = sun.elevation > 5
    np.testing.assert_allclose(found.poa_global_standard_uncertainty[up], frame.dni[up] / 100 / ROOT3, rtol=1e-3)
    assert (found.poa_global_flags == "").all()


@pytest.mark.parametrize("name", THREE)
def test_a_component_is_filled_from_the_other_two(name):
    true = clear(freq="h")
    frame = true.assign(**{name: true[name].mask(LATE)})
    sensor = {"sensitivity": {"value": 1, "standard": "1 %"}, "limits": {"zero_offset": "3 W/m^2"}}
    errors = {each: (ufloat(1, 0.01), ufloat(0, 3 / ROOT3)) for each in THREE}
    ghi, dni, dhi = (true[each].to_numpy() / gain + offset for each, (gain, offset) in errors.items())
    cosine = true.cosine.to_numpy()
    filled = {
        "ghi": dni * cosine + dhi,
        "dhi": ghi - dni * cosine,
        "dni": (ghi - dhi) / np.where(cosine, cosine, np.inf),
    }
    expected = np.where(LATE, filled[name], {"ghi": ghi, "dni": dni, "dhi": dhi}[name])
    spec = station(fill=name, data=frame, **dict.fromkeys(THREE, sensor))
    if name == "dni":  # not with the sun just above the horizon
        found, low = spec.apply().readings, LATE & (cosine > 0) & (cosine < 0.087)
        assert (found.dni.isna() == low).all()
        assert found.dni_standard_uncertainty[~low].tolist() == pytest.approx([x.s for x in expected[~low]], rel=1e-4)
        return
    record = assert_agrees(spec, list(expected), name, rel=1e-4)
    other = "dhi" if name == "ghi" else "ghi"
    total, partner = sum(expected), sum(dhi if other == "dhi" else ghi)
    r = ((total + partner).s ** 2 - total.s**2 - partner.s**2) / (2 * total.s * partner.s)
    assert correlation([record[name], record[other]])[0, 1] == pytest.approx(r, rel=1e-4)
    assert record.details["channels"][THREE.index(name)]["whole"]["filled_readings"] == [48]


def test_the_direct_component_is_filled_from_five_degrees_of_elevation():
    frame = clear(1, "min")
    elevation = pvlib.solarposition.spa_python(frame.index, **SITE).elevation
    filled = station("ghi", "dhi", fill="dni").apply(frame).readings.dni.notna()
    assert filled[elevation > 5.05].all()
    assert not filled[elevation.between(0, 4.95)].any()


@pytest.mark.parametrize(
    ("before", "after", "days"), [("2020-06-20", "2026-06-20", 729.5), ("2022-06-21", "2028-06-20", 730.5)]
)
def test_the_years_of_non_stability_count_from_the_nearer_calibration(before, after, days):
    sensor = {"sensitivity": 1, "calibrated": before, "limits": {"non_stability": "1 %"}}
    sensor["recalibration"] = {"sensitivity": 1, "calibrated": after}
    noon = station("ghi", ghi=sensor).apply(clear(1)).readings.loc["2024-06-20 12:00"]
    assert noon.ghi_standard_uncertainty / noon.ghi == pytest.approx(days / 365.25 * 0.01 / ROOT3)


def test_a_rectangular_zero_offset_narrows_the_interval_of_the_examples_diffuse_sum():
    """Against the convolution of that rectangle, 10 W/m² for 96.5 h, with a normal distribution for the rest."""
    record = FieldIrradiance.from_file(shipped("examples") / "field-history/station.toml").evaluate()
    half_width = 10 * 96.5 / 1000
    rest = math.sqrt(record["dhi"].standard_uncertainty ** 2 - half_width**2 / 3)
    offsets = np.linspace(-half_width, half_width, 10_001)
    upper_end = optimize.brentq(lambda end: stats.norm.cdf(end, offsets, rest).mean() - 0.97725, 0, 2)
    assert record["dhi"].expanded_uncertainty == pytest.approx(upper_end, rel=0.005)
    assert not record.warnings


def test_a_component_without_a_radiometer_is_filled_whole():
    frame = clear(2)
    record = station("ghi", "dni", fill="dhi", data=frame).evaluate()
    assert record["dhi"].value == pytest.approx(frame.dhi.sum() / 6000, rel=1e-4)
    with pytest.raises(InputError, match=r"Add \[dni\]"):
        station("ghi", fill="dhi")


def test_samples_and_means_of_one_campbell_table_each_keep_their_time(tmp_path):
    head = "TOA5,a,b,c,d,e,f,g\nTIMESTAMP,ghi,dhi\nTS,W/m^2,W/m^2\n,Avg,Smp\n"
    rows = "".join(f"2024-06-20 {hour}:00:00,{50 * hour},{10 * hour}\n" for hour in (11, 12, 13))
    (tmp_path / "t.dat").write_text(head + rows)
    hours = station("ghi", "dhi", data={"files": tmp_path / "t.dat", "timezone": "UTC"}).apply().sums("hour")
    assert list(hours.index.hour) == [10, 11, 12, 13]
    np.testing.assert_allclose(hours[["ghi", "dhi"]].T, [[0.55, 0.6, 0.65, np.nan], [np.nan, 0.11, 0.12, 0.13]])


def test_a_long_tables_values_go_to_the_radiometer_of_their_name():
    frame = clear(1)[["ghi", "dhi"]].rename_axis("time").reset_index().melt("time", None, "_field", "_value")
    sensor = CALIBRATED | {"column": "_value", "unit": "W/m^2"}
    assert station("ghi", ghi=sensor).apply(frame).sums().ghi.item() == pytest.approx(clear(1).ghi.sum() / 6000)
    with pytest.raises(InputError, match="2 channels"):
        station("dni", dni=sensor).apply(frame)


def test_a_calibrations_table_corrects_the_beam_and_leaves_overcast_alone(tmp_path):
    def signal(frame):
        return 8 * (frame.ghi - frame.dni * frame.cosine * 0.06 * (1 - frame.cosine) ** 2)

    frame = clear(2, "min").assign(V=signal, R=lambda f: 9 * f.ghi)
    reference = {"column": "R", "unit": "uV", "sensitivity": certificate(9, 0.5)}
    test = [{"column": "V", "unit": "uV"}]
    keys = {"method": "iso9847-series", "site": SITE, "reference": reference, "test": test, "monte_carlo": False}
    Campaign(data=[{"frame": frame}], **keys).evaluate().save(tmp_path / "record.json")
    sensor = {"column": "V", "unit": "uV", "sensitivity": {"record": tmp_path / "record.json"}, "class": "B"}
    later = clear(1, start="2024-07-20").assign(V=signal)
    high, low = later.cosine > 0.4, later.cosine < 0.2
    for beside in (("ghi",), THREE):
        plain, corrected = (
            station(*beside, ghi=sensor | {"angular_response": way}).apply(later).readings for way in (False, True)
        )
        assert (plain.ghi / later.ghi - 1)[high].abs().max() > 0.01
        assert (corrected.ghi / later.ghi - 1)[high].abs().max() < 0.001
        assert (corrected.ghi_standard_uncertainty < plain.ghi_standard_uncertainty)[high].all()
        pd.testing.assert_series_equal(corrected.ghi_standard_uncertainty[low], plain.ghi_standard_uncertainty[low])
    overcast = later.assign(V=later.dhi * 8, dni=0.0)
    plain, corrected = (station(ghi=sensor | {"angular_response": w}).apply(overcast).readings for w in (False, True))
    pd.testing.assert_frame_equal(plain, corrected, rtol=1e-12, atol=0)


def test_a_reprogrammed_sensor_needs_its_history(tmp_path):
    head = ".data.hdr;Channels;#;Ch.1\n.data.hdr;Date;Time;Radiation\n.data.hdr;;;I (W/m2)\n"
    for hour, constant in ((10, 8.1), (11, 8.0)):
        status = f".sts;2024-06-20;{hour}:00:00;01;Ready;001;00-0001;SHP1-A;V201;V001;{constant:.4f};0.1;\n"
        rows = "".join(f".data;2024-06-20;{hour}:{minute}:00;{6400 / constant:.4f}\n" for minute in ("00", "30"))
        (tmp_path / f"{hour}.csv").write_text(status + head + rows)
    data = {"files": tmp_path / "*.csv", "timezone": "UTC"}
    sensor = {"column": "Ch.1 Radiation", "sensitivity": certificate(8, 1), "logged_with": f"8.1 {UNIT}"}
    with pytest.raises(InputError, match="period of the `history`"):
        station("dni", dni=sensor, data=data).apply()
    sensor["history"] = [{"start": "2024-06-20T11:00:00Z", "logged_with": f"8.0 {UNIT}"}]
    assert station("dni", dni=sensor, data=data).apply().readings.dni.tolist() == pytest.approx([800] * 4)
