"""Channels that are dead at an offset, and dim skies that are not. All data are simulated."""

import numpy as np
import pytest
from field_stations import SITE, THREE, clear, codes, station


def noise(shape, size):
    return np.random.default_rng(3).normal(0, size, shape)


@pytest.mark.parametrize("names", [THREE, ("ghi",)])
@pytest.mark.parametrize("freq", ["min", "10min"])
@pytest.mark.parametrize(("level", "scatter"), [(15, 0.5), (40, 1), (0, 6)])
def test_days_at_an_offset_are_a_gap_and_no_fault_of_the_clock(names, freq, level, scatter):
    frame = clear(3, freq)
    sound = frame[:"2024-06-20"]
    frame.loc["2024-06-21":] = level + noise(frame["2024-06-21":].shape, scatter)
    series = station(*names).apply(frame)
    assert codes(series) == [("dead-channel", name) for name in sorted(names)]
    assert series.sums().ghi.item() == pytest.approx(sound.ghi.mean() * 24 / 1000, rel=2e-3)


@pytest.mark.parametrize("freq", ["min", "10min"])
@pytest.mark.parametrize("level", [7, 25])
def test_hours_at_an_offset_are_found_to_the_reading(freq, level):
    frame = clear(2, freq)
    dead = (frame.index >= "2024-06-21 09:20Z") & (frame.index < "2024-06-21 14:10Z")
    frame.loc[dead, "ghi"] = level + noise(dead.sum(), 0.4)
    np.testing.assert_array_equal(station("ghi").apply(frame).readings.ghi.isna(), dead)


def test_a_dead_winters_day_is_found_between_nights_with_another_offset():
    frame = clear(3, "min", "2024-01-10", 57) - 1.5
    frame.loc["2024-01-11"] = 0
    series = station("ghi", site=SITE | {"latitude": 57}).apply(frame + noise(frame.shape, 0.2))
    assert series.sums("day").ghi.isna().tolist() == [False, True, False]


@pytest.mark.parametrize(("latitude", "start"), [(37, "2024-06-20"), (56, "2024-12-20"), (89, "2024-06-20")])
@pytest.mark.parametrize("freq", ["min", "10min", "h"])
@pytest.mark.parametrize("scatter", [0.2, 2])
def test_a_dark_sky_under_noise_is_no_level(latitude, start, freq, scatter):
    frame = 0.03 * clear(3, freq, start, latitude) - 2
    series = station("ghi", site=SITE | {"latitude": latitude}).apply(frame + noise(frame.shape, scatter))
    assert series.readings.ghi.notna().all()
