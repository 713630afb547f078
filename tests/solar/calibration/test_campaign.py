import dataclasses
import shutil

import numpy as np
import pytest
from cli_runner import cli
from solar.campaigns import UV, calibrate, campaign, details, known, pyranometers, shares, taken, treatment, unknown

from metrolib import Budget, Campaign, InputError, Record
from metrolib.gum import covariance
from metrolib.solar import DataMethod, Requirement, Simulation, mean_of, register_method
from metrolib.solar.methods import registry

BOTH = [unknown("a"), unknown("b")]
METER = {"of_reading": "0.1 %"}


def common(one, other):
    """The covariance of two results, relative to their values."""
    return covariance([one, other])[0, 1] / (one.value * other.value)


def test_the_ratio_of_two_instruments_is_free_of_their_reference():
    record = calibrate(pyranometers(), test=BOTH, reference=known(iso_class="A", logger=METER), components=["transfer"])
    ratio = Budget(model="r = a / b", inputs={"a": record["a"], "b": record["b"]}, monte_carlo=False).evaluate()["r"]
    own = [shares(record[name])["f_A", "repeatability"] for name in "ab"]
    assert 1e6 * ratio.relative_standard_uncertainty == pytest.approx(np.hypot(*own))


def test_a_certificate_is_shared_between_campaigns_only_when_identified():
    frame = pyranometers()

    def pair(first, second):
        early = calibrate(frame[:"2025-06-11"], reference=known(**first))[0]
        return common(early, calibrate(frame["2025-06-11":], reference=known(**second), test=[unknown("b")])[0])

    named = {"model": "CMP22", "serial": "110282", "calibrated": "2025-01-10"}
    assert pair(named, named | {"model": "cmp22", "name": "renamed"}) == pytest.approx(0.005**2)
    assert pair({}, {}) == 0
    assert pair({"name": "reference"}, {"name": "reference"}) == 0
    assert pair(named, named | {"serial": "110283"}) == 0
    assert pair(named, named | {"calibrated": "2025-05-10"}) == 0
    assert pair(named, named | {"sensitivity": 9.01}) == 0


def test_like_specs_over_other_files_share_nothing(tmp_path):
    results = []
    for day in ("2025-06-10", "2025-06-11"):
        (tmp_path / day).mkdir()
        pyranometers().loc[day].to_csv(tmp_path / day / "log.csv")
        spec = campaign(None, data=[{"files": ["log.csv"]}]).to_dict()
        results.append(Campaign.from_dict(spec, base=tmp_path / day).evaluate()[0])
    assert common(*results) == 0


def test_a_logger_is_shared_only_when_declared():
    frame, u = pyranometers(), 0.001 / np.sqrt(3)
    apart, shared = (calibrate(frame, logger=METER | keys)["a"] for keys in ({}, {"id": "DMM 7"}))
    without = calibrate(frame)["a"].relative_standard_uncertainty
    assert apart.relative_standard_uncertainty == pytest.approx(np.sqrt(without**2 + 2 * u**2))
    assert shared.relative_standard_uncertainty == pytest.approx(without)
    tests = [[unknown(name, logger=METER | {"id": "DMM 7"})] for name in "ab"]
    assert common(*(calibrate(frame, test=test)[0] for test in tests)) == pytest.approx(u**2)


def test_the_change_from_the_previous_sensitivity():
    previous = {"value": "0.0082 mV/(W/m^2)", "expanded": "1 %", "k": 2}
    record = calibrate(pyranometers(), test=[unknown(previous=previous)])
    change = details(record).calibrations[0].change
    assert (change.previous, change.relative) == pytest.approx((8.2, 8 / 8.2 - 1), abs=1e-4)
    assert change.normalised_error == pytest.approx(-0.2 / np.hypot(0.08, 0.082), 1e-2)
    assert any("changed by -2.4" in text for text in record.warnings)
    on_si = calibrate(pyranometers(), test=[unknown(previous=f"8 {UV}")], scale="SI")
    assert details(on_si).calibrations[0].change.relative == pytest.approx(0, abs=1e-4)
    assert any("is on the WRR scale" in text for text in on_si.warnings)


def test_what_is_left_out_and_what_is_changed_is_recorded():
    record = calibrate(pyranometers(), thresholds={"elevation": "0.5 rad", "rejection": "2 %", "series": 20})
    found = details(record)
    changes = [(each.name, each.default, each.value) for each in found.changed_thresholds]
    assert changes == [("elevation", "20°", "28.64788976°"), ("series", "15", "20")]
    assert treatment(record).conditions.elevation.minimum > 28.6
    assert {"logger", "offset", "reference.class", "reference.calibrated", "previous"} <= {
        e.key for e in found.left_out
    }
    bare = calibrate(pyranometers(), reference=unknown("ref", sensitivity=f"9 {UV}"))
    assert any("no uncertainty" in text for text in bare.warnings)


def test_an_exclusion_can_be_of_one_instrument():
    hour = {"start": "2025-06-11T12:00:00+02:00", "end": "2025-06-11T13:00:00+02:00", "reason": "a bird"}
    record = calibrate(pyranometers(), test=BOTH, exclude=[hour | {"instruments": ["b"]}])
    assert (taken(record, 0).get("excluded (a bird)"), taken(record, 1)["excluded (a bird)"]) == (None, 60)


@pytest.mark.parametrize(
    ("reference", "test", "named"),
    [
        ({"calibrated": "2024-05-01"}, {}, "expired"),
        ({"valid_until": "2025-06-11"}, {}, "expired on 2025-06-11"),
        ({"class": "B"}, {"class": "A"}, "lower class"),
    ],
)
def test_an_unfit_reference_is_named(reference, test, named):
    record = calibrate(pyranometers(), reference=known(**reference), test=[unknown(**test)])
    assert record.conforms is False
    assert any(named in text for text in record.warnings)


def test_a_test_signal_wrong_by_a_thousand_is_named():
    try:
        said = " ".join(calibrate(pyranometers(), test=[unknown(unit="V")]).warnings)
    except InputError as error:
        said = str(error)
    assert "mV" in said
    record = calibrate(pyranometers(), test=[unknown(previous="8 mV/(W/m^2)")])
    assert any("factor of 1000" in text for text in record.warnings)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"method": "iso9847-serie"}, "method: .*Did you mean 'iso9847-series'"),
        ({"method": ["iso9847-series", "procedure-b"]}, "different instruments"),
        ({"site": None}, "site: this key is required"),
        ({"test": [unknown("aa")]}, r"test\[1\] 'aa': column: .*Did you mean 'a'"),
        ({"test": [unknown("ref")]}, "column of the reference too"),
        ({"test": [unknown(), unknown()]}, "two test instruments are named 'a'"),
        ({"test": [{"column": "a"}]}, "unit: the file states no unit"),
        ({"test": [unknown(unit="K")]}, "not a unit of a radiometer's output"),
        ({"test": [unknown(colum="a")]}, r"test\[1\].colum: unknown key. Did you mean 'column'"),
        ({"test": [unknown(logged_with=f"8 {UV}")]}, "signal already"),
        ({"test": [unknown(temperature_coefficient="fit")]}, "no temperatures"),
        ({"test": [unknown(offset="2 W/m^2")]}, "offset: it is in W/m², where mV is needed"),
        ({"test": [unknown(previous=1.0)]}, "previous: it is a pure number"),
        ({"test": [unknown(iso_class="AA")]}, "no pyranometer class AA"),
        ({"test": [unknown("dead")]}, "'dead': no usable readings.* no reading of the test instrument"),
        ({"test": [unknown("negative")]}, "reversed polarity"),
        ({"reference": known("negative")}, "reference: .*reversed polarity"),
        ({"reference": unknown("ref")}, "reference: sensitivity: this key is required"),
        ({"reference": unknown("ref", sensitivity=1)}, "sensitivity: it is a pure number"),
        ({"reference": unknown("ref", sensitivity="9 mV/(W/m^2)")}, "reference: .*1000"),
        ({"reference": known(expanded="-1 %")}, "reference.sensitivity.expanded: .*negative"),
        ({"reference": known(expanded="1 mV")}, "reference: sensitivity: .*the uncertainty is in mV"),
        ({"reference": [known(), known("b")]}, "only cavity radiometers"),
        ({"method": "component-sum"}, "diffuse: component-sum needs"),
        ({"method": "iso9847-robust", "sky": "cloudy"}, "sky: iso9847-robust has no such option"),
        ({"sky": "cloudy", "position": {"tilt": 30}}, "only a clear sky"),
        ({"thresholds": {"elevaton": 25}}, "Did you mean 'elevation'"),
        ({"thresholds": {"rejection": 3}}, 'thresholds.rejection: .*"3 %"'),
        ({"thresholds": {"elevation": 80}}, r"no usable readings.* 4320 sun below 80°"),
        ({"exclude": [{"start": "2025-06-10T10:00:00"}]}, r"exclude\[1\].start: the time has no zone"),
        ({"exclude": [{"start": "2025-06-10T10:00:00Z", "instruments": ["c"]}]}, "no test instrument is named 'c'"),
        ({"exclude": [{"start": "2025-01-01T00:00:00Z"}]}, "4320 excluded"),
        ({"components": ["transfr"]}, "Did you mean 'transfer'"),
    ],
)
def test_bad_input(keys, message):
    frame = pyranometers().assign(dead=np.nan, negative=lambda rows: -rows["ref"])
    with pytest.raises(InputError, match=message) as raised:
        calibrate(frame, **keys)
    assert raised.value.cure


def middle_half(readings, limits):
    low, high = np.quantile(readings.ratio, [limits["trim"], 1 - limits["trim"]])
    kept = readings.keep("in the tails", (low <= readings.ratio) & (readings.ratio <= high))
    return mean_of(kept, kept.ratio, requirements=[Requirement.check("At least 10 readings", len(kept) >= 10)])


TRIMMED = DataMethod(
    "trimmed-mean",
    middle_half,
    screen=lambda readings, _: readings.keep("dim", readings.irradiance > 500),
    thresholds={"trim": "25 %"},
)


def test_a_laboratory_registers_its_own_method(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    register_method(TRIMMED)
    frame = pyranometers()
    record = calibrate(frame, "trimmed-mean", thresholds={"trim": "10 %"})
    assert (record[0].value, record.conforms) == (pytest.approx(8.0, 1e-4), True)
    assert taken(record)["in the tails"] == pytest.approx(0.2 * (frame["ref"] > 4.5).sum(), abs=2)
    with pytest.raises(InputError, match="built-in"):
        register_method(dataclasses.replace(TRIMMED, name="procedure-a"))


def test_an_installed_package_offers_its_method(tmp_path, monkeypatch):
    (tmp_path / "ours.py").write_text(
        "from metrolib.solar import DataMethod, mean_of\n"
        "def estimate(readings, limits):\n"
        "    kept = readings.keep('dim', readings.irradiance > 500)\n"
        "    return mean_of(kept, kept.ratio)\n"
        "PLAIN = DataMethod('plain-mean', estimate)\n"
    )
    (info := tmp_path / "ours-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: ours\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[metrolib.data_methods]\nplain-mean = ours:PLAIN\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert calibrate(pyranometers(), "plain-mean")[0].value == pytest.approx(8.0, 1e-4)


# Abal et al. (2019), appendix B: rows, and F in W/m² per mV from `kappa` and from the voltages.
SANTIAGO = {
    "campaign": {
        "cmp22-110282": (54, 112.022, 112.009),
        "cmp22-120420": (59, 111.484, 111.471),
        "cmp11-152963": (46, 121.002, 121.001),
    },
    "second-logger": {
        "ms80-16002013": (64, 86.846, 86.850),
        "cmp10-141141": (61, 114.580, 114.582),
        "ms80-18003080": (62, 102.441, 102.444),
        "cmp21-140336": (66, 107.911, 107.923),
    },
}


@pytest.mark.parametrize("without", [(), ("ratio",), ("reference",), ("reference", "signal")])
@pytest.mark.parametrize("name", SANTIAGO)
def test_santiago(root, name, without):
    folder = root / "examples/santiago-2018"
    spec = Campaign.from_file(folder / f"{name}.toml").to_dict() | {"monte_carlo": not without}
    for test in spec["test"]:
        test["series"] = {key: value for key, value in test["series"].items() if key not in without}
    record = Campaign.from_dict(spec, base=folder).evaluate()
    assert record.conforms is False
    for result, calibration in zip(record.results, details(record).calibrations, strict=True):
        rows, from_kappa, from_voltages = SANTIAGO[name][result.name]
        assert calibration.factor.value == pytest.approx(from_voltages if "ratio" in without else from_kappa, abs=5e-4)
        assert calibration.treatments[0].conditions.series == rows
        # Tables 2.8 and 2.12 are for all the rows, so their type A part is a little smaller.
        expected = 0.58 if name == "campaign" else 1.40
        assert 100 * result.relative_expanded_uncertainty == pytest.approx(expected, abs=0.03)
        assert without or result.monte_carlo.validates_gum


def test_an_inverted_ratio_in_ready_made_series_is_refused(tmp_path):
    (tmp_path / "s.csv").write_text("r,t,k\n9.0,8.0,1.125\n4.5,4.0,0.889\n")
    series = {"file": "s.csv", "ratio": "k", "reference": "r", "signal": "t"}
    spec = {"method": "iso9847-series", "reference": known(None), "test": {"name": "a", "unit": "mV", "series": series}}
    with pytest.raises(InputError, match=r"s\.csv: line 3: 'k' is over 2 %"):
        Campaign.from_dict(spec, base=tmp_path).evaluate()


@pytest.fixture
def example(root, tmp_path):
    return shutil.copytree(root / "examples/simulated-pyranometer", tmp_path / "example")


def test_the_simulated_example_finds_its_truth_and_recomputes(example, tmp_path):
    outcome = cli("calibrate", example / "campaign.toml", "--out", tmp_path / "out", "--strict")
    assert outcome.code == 0, outcome.err
    record = Record.load(tmp_path / "out/record.json")
    assert [result.value for result in record.results] == pytest.approx([8.50, 14.20], 0.003)
    assert all(result.monte_carlo.validates_gum for result in record.results)
    again = Campaign.from_dict(record.spec, base=example).evaluate()
    assert (again.results, again.details) == (record.results, record.details)


def test_the_examples_logs_are_those_of_its_simulation(example, tmp_path):
    for path in Simulation.from_file(example / "simulation.toml").write(tmp_path / "again"):
        made, shipped = (
            np.loadtxt(each, delimiter=",", skiprows=2, usecols=range(1, 5))
            for each in (path, example / "logs" / path.name)
        )
        assert made == pytest.approx(shipped, rel=1e-5, abs=1e-6)


def test_a_refusal_exits_2_and_writes_nothing(example, tmp_path):
    for path in (example / "logs").iterdir():
        path.write_text(path.read_text().replace("Z,", ","))
    outcome = cli("calibrate", example / "campaign.toml", "--out", tmp_path / "out")
    assert outcome.code == 2
    assert "timezone" in outcome.err
    assert not (tmp_path / "out").exists()


def test_the_laboratory_and_customer_reach_the_record_and_make_no_new_sources(example):
    plain = Campaign.from_file(example / "campaign.toml").to_dict() | {"monte_carlo": False}
    (example / "profile.toml").write_text('name = "Müller & Co"\n')
    extra = {"laboratory": "profile.toml", "customer": {"name": "=1+1"}}
    before, after = (Campaign.from_dict(spec, base=example).evaluate() for spec in (plain, plain | extra))
    assert details(after).laboratory.profile["name"] == "Müller & Co"
    assert after.spec["certificate"]["customer"]["name"] == "=1+1"
    assert after.results == before.results


def test_a_step_in_the_kept_ratios_does_not_conform():
    frame = pyranometers()
    frame.loc["2025-06-11 10:00Z":, "a"] *= 1.015
    record = calibrate(frame)
    assert record.conforms is False
    assert any("steps by +1.5 %" in text for text in record.warnings)


def test_an_altitude_that_nobody_gave_is_not_recorded(tmp_path):
    record = calibrate(pyranometers(), site={"latitude": 40.0, "longitude": -3.7})
    assert details(record).site.altitude is None
    assert "site.altitude" in {each.key for each in details(record).left_out}
    assert cli("report", record.save(tmp_path / "record.json")).code == 0
