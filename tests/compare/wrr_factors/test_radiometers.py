"""WRR factors."""

import numpy as np
import pandas as pd
import pytest

from metrolib._core.errors import InputError
from metrolib._core.files import shipped
from metrolib.compare import Comparison, History, RadiometerComparison
from metrolib.compare.wrr_factors.evaluate import fates
from metrolib.gum.results.result import covariance
from metrolib.solar import Campaign, Simulation

EXAMPLE = shipped("examples") / "wrr-factors"


def factors(frame, **keys):
    frame = frame.set_axis(pd.date_range("2025-10-01 10:00", periods=len(frame), freq="90s", tz="UTC"))
    group = [
        {"column": name, "wrr_factor": {"value": f, "sigma": 0.001, "n": 100}}
        for name, f in (("a", 1.001), ("b", 0.999))
    ]
    keys = {"data": [{"frame": frame}], "group": group, "participants": ["p"], "unit": "W/m^2"} | keys
    return RadiometerComparison(**keys).evaluate()


def test_the_simulated_factors_are_recovered_as_pandas_finds_them():
    record = RadiometerComparison.from_file(EXAMPLE / "comparison.toml").evaluate()
    frame = pd.read_csv(EXAMPLE / "readings.csv", index_col=0)
    group = frame.iloc[:, :3] * [0.99890, 1.00120, 1.00045]
    reference = group.mean(axis=1)
    reference = reference[(reference >= 700) & ((group.div(reference, axis=0) - 1).abs() <= 0.003).all(axis=1)]
    for row, truth in zip(record.details["factors"], (0.99732, 1.00310, 0.99955), strict=False):
        ratios = (reference / frame[f"{row['name']} (W/m^2)"]).dropna()
        ratios = ratios[(ratios / ratios.median() - 1).abs() <= 0.003]
        assert (row["factor"], row["sigma"], row["n"]) == pytest.approx((ratios.mean(), ratios.std(), len(ratios)))
        assert abs(record[row["name"]].value - truth) < 3 * record[row["name"]].standard_uncertainty
    details = record.details
    assert details["times"] == details["used"] + sum(each["times"] for each in details["dropped"]) == 150
    assert fates(record)["cavity-4 fate"].value_counts()["rejected"] == details["factors"][0]["rejected"] == 2


@pytest.mark.parametrize(("least_group", "n"), [(None, 39), (1, 40)])
def test_a_shuttered_member_does_not_lower_the_reference(least_group, n):
    frame = pd.DataFrame({"a": [900 / 1.001] * 40, "b": 900 / 0.999, "p": 900 / 1.002})
    frame.loc[3, "a"] = 0.0
    row = factors(frame, least_irradiance="400 W/m^2", least_group=least_group).details["factors"][0]
    assert (row["factor"], row["n"]) == (pytest.approx(1.002), n)


def test_the_groups_factors_are_in_every_new_factor_and_the_wrr_is_not():
    noise = np.tile([1, -1], 20)
    record = factors(pd.DataFrame({"a": 900 / 1.001, "b": 900 / 0.999, "p": 900 / (1.002 + 1e-4 * noise)}))
    assert record["p"].value == pytest.approx(1.002)
    assert record["p"].standard_uncertainty == pytest.approx(np.hypot(1.002e-4 / 2**0.5, 1e-4 / 39**0.5), rel=1e-5)
    assert covariance([record["p"], record["a"]])[0, 1] == pytest.approx(1.002 * 1.001 * 0.5e-8, rel=1e-5)
    assert "WRR" not in record["p"].contributions
    assert RadiometerComparison.from_dict(record.spec).evaluate() == record


def procedure_a(wrr_factor, start="2025-06-02", sensitivity=8.767, **keys):
    site = {"latitude": 37.1, "longitude": -2.4}
    instruments = [
        {"name": "cavity", "kind": "cavity", "sensitivity": 1 / 0.99732},
        {"name": "CHP1", "kind": "pyrheliometer", "sensitivity": f"{sensitivity} uV/(W/m^2)", "noise": "0.05 %"},
    ]
    readings = Simulation(site=site, start=start, days=1, interval="2 min", instruments=instruments).to_frame()
    return Campaign(
        method="procedure-a",
        site=site,
        data={"frame": readings},
        reference={"column": "cavity", "unit": "W/m^2", "wrr_factor": wrr_factor},
        test={"column": "CHP1", "unit": "mV"},
        monte_carlo={"enabled": False},
        **keys,
    ).evaluate()


@pytest.mark.parametrize(("scale", "shift"), [("WRR", 1), ("SI", 1.00336)])
def test_a_new_factor_serves_procedure_a_with_the_wrr_counted_once(scale, shift, tmp_path):
    record = RadiometerComparison.from_file(EXAMPLE / "comparison.toml").evaluate()
    path, factor = record.save(tmp_path / "record.json"), record["cavity-4"]
    result = procedure_a({"record": path, "result": "cavity-4"}, scale=scale)["CHP1"]
    assert result.value == pytest.approx(8.767 * shift, rel=2e-4)
    assert abs(result.contributions["WRR"]) / result.value == pytest.approx(0.001)
    through_factor = covariance([result, factor])[0, 1] / (result.value * factor.value)
    assert through_factor == pytest.approx(-(factor.relative_standard_uncertainty**2))


def test_calibration_records_bring_their_date_their_scale_and_the_wrr():
    factor = {"value": 0.99732, "sigma": 0.0006, "n": 280}
    old, new = procedure_a(factor, "2023-06-02"), procedure_a(factor, "2025-06-02", 8.758)
    record = History(calibrations=[new, old]).evaluate()
    first, second = record.details["points"]
    assert (first["date"], second["date"], record["drift"].scale) == ("2023-06-02", "2025-06-02", "WRR")
    assert second["significant"]
    assert abs(second["en_independent"]) < 1
    # A table's declared WRR is the very source that a record holds.
    typed = {"lab": "B", "value": "8.77 uV/(W/m^2)", "standard": "0.11 %", "scale": "WRR"}
    mixed = Comparison(
        participants=[{"lab": "A", "record": old}, typed], shared=[{"name": "WRR", "standard": "0.1 %"}], trials=1000
    )
    assert mixed.evaluate().details["bilateral"][0]["correlation"] > 0.85
    with pytest.raises(InputError, match=r"participants\[2\] \(B\): this result is on the SI scale"):
        Comparison(
            participants=[{"lab": "A", "record": old}, {"lab": "B", "record": procedure_a(factor, scale="SI")}]
        ).evaluate()


def test_the_threshold_is_the_users():
    frame = pd.DataFrame({"a": 900.0, "b": 900.0, "p": [900.0] * 9 + [904.0]})
    counts = [
        factors(frame, **keys).details["factors"][0]["n"] for keys in ({}, {"reject": "0.5 %"}, {"reject": "0.3 %"})
    ]
    assert counts == [10, 10, 9]
    assert any("No rejection threshold" in warning for warning in factors(frame).warnings)


def test_a_gap_in_the_group_drops_the_time_unless_fewer_will_do():
    frame = pd.DataFrame({"a": [900.0, 900, 900, np.nan], "b": 900.0, "p": 900.0})
    assert factors(frame)["p"].value == pytest.approx(1)
    assert factors(frame, least_group=1)["p"].value == pytest.approx((3 + 0.999) / 4)


def test_bad_readings_are_named():
    with pytest.raises(InputError, match="irradiance below 700 W/m²: 3"):
        factors(pd.DataFrame({"a": [0.9] * 3, "b": 0.9, "p": 0.9}))
    with pytest.raises(InputError, match="has no unit"):
        factors(pd.DataFrame({"a": [900.0] * 3, "b": 900.0, "p": 900.0}), unit=None)
    silent = factors(pd.DataFrame({"a": [900.0] * 3, "b": 900.0, "p": [900.0, np.nan, 0.0]}))
    assert "p gets no factor: 1 of its 2 readings can be used." in silent.warnings
