"""An instrument's history."""

import datetime as dt

import numpy as np
import pytest
from scipy import stats

from metrolib.compare import History, Measurement

VALUES = np.array([10.0, 9.97, 9.91, 9.89, 9.83, 9.81])


def history(values=VALUES, u=None, **keys):
    dates = [dt.date(2000 + 4 * i, 1, 1) for i in range(len(values))]
    calibrations = [Measurement(date=date, value=x, standard=u) for date, x in zip(dates, values, strict=True)]
    return History(calibrations=calibrations[::-1], unit="mV", **keys).evaluate()


def test_without_uncertainties_the_drift_is_the_ordinary_line():
    record, line = history(), stats.linregress(4 * np.arange(6), VALUES)
    assert (record["drift"].value, record["drift"].standard_uncertainty, record["drift"].dof) == pytest.approx(
        (line.slope, line.stderr, 4)
    )
    assert record["drift"].to_quantity().to("mV/day").magnitude.n == pytest.approx(line.slope / 365.25)
    assert record.details["points"][0]["sigma"] == pytest.approx(np.abs(np.diff(VALUES)).mean() / 1.128, rel=1e-3)


def test_a_shared_reference_cancels_in_changes_and_drift_but_not_in_a_prediction():
    u = float(np.hypot(0.015, 0.3))
    record = history(u=u, shared=[{"name": "reference", "standard": 0.3}], predict=dt.date(2010, 1, 1))
    assert record["drift"].standard_uncertainty == pytest.approx(0.015 / np.sqrt(16 * 17.5))
    assert record["predicted"].standard_uncertainty == pytest.approx(np.hypot(0.3, 0.015 / 6**0.5), rel=1e-6)
    assert [point["significant"] for point in record.details["points"]] == [None, False, True, False, True, False]
    assert record.details["points"][2]["en"] == pytest.approx(-0.06 / (2 * 0.015 * 2**0.5))
    assert record.details["drift_significant"]
    assert not history(u=u).details["drift_significant"]


def test_scatter_beyond_the_uncertainties_is_added():
    record = history(u=0.001)
    assert record["drift"].standard_uncertainty == pytest.approx(stats.linregress(4 * np.arange(6), VALUES).stderr)
    assert any("scatter about the line" in warning for warning in record.warnings)


def test_the_control_charts_signals():
    def signals(values):
        return [point["signal"] for point in history(values, 1.0, baseline=2).details["points"]]

    assert signals([100.5, 99.5, 102.6, 100, 103.8]) == [
        "",
        "",
        "warning",
        "",
        "action",
    ]  # σ is √1.5 after the baseline
    assert signals([100.5, 99.5, 101, 100.5, 101, 100.5, 101, 100.5, 101])[-2:] == ["", "run"]
    assert signals([100.9, 99.1, 99.4, 99.7, 100.1, 100.4, 100.7, 101])[-2:] == ["", "trend"]


def test_a_point_of_the_baseline_is_nearer_to_the_centre_than_a_later_one():
    sigmas = [point["sigma"] for point in history([100.5, 99.5, 101], 1.0, baseline=2).details["points"]]
    assert sigmas == pytest.approx([0.5**0.5, 0.5**0.5, 1.5**0.5])
