"""The statistics of series and lines, on a few readings that can be worked by hand."""

import itertools

import numpy as np
import pytest

from metrolib.solar.methods.balenzategui import _without_small_days
from metrolib.solar.methods.iso9059 import through_origin
from metrolib.solar.methods.line_fits import near_the_line
from metrolib.solar.methods.readings import Channels, Readings
from metrolib.solar.methods.series import Series, cut_series


def readings(irradiance, signal):
    irradiance, signal = np.asarray(irradiance, dtype=float), np.asarray(signal, dtype=float)
    return Readings(Channels(30.0 * np.arange(len(signal)), 30.0, irradiance, signal))


def test_the_scatter_of_a_series_divides_by_one_less_than_its_readings():
    series = Series(readings([99, 100, 101, 196, 204], np.ones(5)), np.array([0, 0, 0, 1, 1]))
    assert series.scatter() == pytest.approx([1 / 100, np.sqrt(32) / 200])


def test_the_cut_about_a_line_uses_the_sample_standard_deviation():
    residuals = np.array([-1.0, -1.0, 1.0, 1.0])  # s = √(4/3), and 0.9 s = 1.04
    assert len(near_the_line(readings(np.ones(4), np.ones(4)), residuals, np.ones(4), 0.9)) == 4


def test_the_regression_through_the_origin_is_by_least_squares():
    irradiance, signal = np.array([400, 610, 790, 1020]), np.array([4000, 6000, 8000, 10_000])
    limits = {"irradiance": 300, "residual": 10, "points": 4, "days": 1}
    (factor,), *_ = np.linalg.lstsq(signal[:, None], irradiance, rcond=None)
    assert through_origin(readings(irradiance, signal), limits).sensitivity == pytest.approx(1 / factor, 1e-12)


def test_a_series_is_lost_only_with_its_last_reading():
    series = Series(readings(np.ones(9), np.ones(9)), np.repeat([0, 1, 2], 3))
    left = series.keep_readings("dropped", np.array([1, 0, 0, 0, 0, 0, 0, 0, 1], dtype=bool))
    assert series.lost_in(left).tolist() == [False, True, False]
    assert (left.index.tolist(), left.as_taken[0].tolist()) == ([0, 1], [3, 3])


@pytest.mark.parametrize("seed", range(5))
def test_series_are_cut_from_each_unbroken_stretch_in_turn(seed):
    present = np.random.default_rng(seed).random(400) > 0.05
    series = cut_series(readings(np.ones(400), np.ones(400)).keep("missing", present), count=7, duration=0.0)
    expected = []
    for is_present, group in itertools.groupby(range(400), key=present.__getitem__):
        rows = list(group) if is_present else []
        expected += [rows[start : start + 7] for start in range(0, len(rows) - 6, 7)]
    assert [series.readings.rows[series.index == each].tolist() for each in range(len(series))] == expected


def test_a_days_share_is_of_the_readings_that_remain():
    """The fourth day has 10 % of the first four, but not of all five."""
    counts = [30, 30, 30, 10, 5]
    seconds = np.concatenate([86400.0 * day + np.arange(count) for day, count in enumerate(counts)])
    everything = Readings(Channels(seconds, 1.0, np.ones(len(seconds))))
    assert len(_without_small_days(everything, {"day_share": 0.1, "days": 3})) == 100
