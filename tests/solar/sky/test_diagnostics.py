"""The classic mistakes, each made on purpose in simulated readings, and none found in sound ones."""

import numpy as np
import pandas as pd
import pytest
from solar.campaigns import SITE, calibrate, known, pyranometers, simulate, thermopile, unknown

from metrolib import InputError


def cloudy(interval="1 min", days=3, seed=1):
    instruments = thermopile("ref", 9.0), thermopile("a", 8.0, cosine_error="1 %")
    return simulate(*instruments, clouds=0.3, interval=interval, days=days, seed=seed)


def told(frame, **keys):
    return " ".join(calibrate(frame, **keys).warnings)


@pytest.mark.parametrize("seed", range(5))
def test_sound_readings_raise_no_alarm(seed):
    warnings = told(cloudy(seed=seed))
    assert [word for word in ("noon.", "stuck", "sees each", "steps by", "is off by") if word in warnings] == []


@pytest.mark.parametrize(("hours", "side", "way"), [(1, "after", "east"), (-2, "before", "west"), (8, "after", "east")])
def test_a_wrong_zone_is_refused_with_its_size(hours, side, way):
    frame = cloudy()
    with pytest.raises(InputError, match=rf"{side} solar noon.*`timezone` {abs(hours)} h further {way}"):
        calibrate(frame.set_axis(frame.index + pd.Timedelta(hours=hours)))


def test_a_wrong_sign_of_the_longitude_is_named():
    warnings = told(pyranometers(), site=SITE | {"longitude": 3.7})
    assert "30 min after solar noon" in warnings and "longitude of -3.7, not 3.7" in warnings


@pytest.mark.parametrize("seconds", [-120, 40])
def test_a_lag_between_loggers_is_found_and_its_cure_works(seconds):
    frame = cloudy("10 s", days=2)
    late = frame[["a"]].set_axis(frame.index + pd.Timedelta(seconds=seconds))
    assert f'clock_offset = "{seconds} s"' in told([frame[["ref"]], late])
    cured = calibrate([], data=[{"frame": frame[["ref"]]}, {"frame": late, "clock_offset": f"{seconds} s"}])
    assert cured[0].value == calibrate(frame)[0].value
    assert "sees each" not in " ".join(cured.warnings)


def test_a_unit_that_the_file_contradicts():
    frame = pyranometers().rename(columns={"a": "a [uV]"})
    assert "declared in mV, but its file says µV" in told(frame)


@pytest.mark.parametrize(
    ("keys", "hint"),
    [({"reference": known(unit="V")}, "in mV, not V"), ({"test": [unknown(unit="uV")]}, "in mV, not µV")],
)
def test_a_unit_that_the_magnitude_contradicts(keys, hint):
    with pytest.raises(InputError, match=hint):
        calibrate(pyranometers(), **keys)


def test_a_stuck_channel():
    frame = pyranometers()
    frame.loc["2025-06-11 08:00":"2025-06-11 09:00", "a"] = frame.loc["2025-06-11 08:00", "a"]
    assert "stuck at one value from 2025-06-11 08:00 UTC to 2025-06-11 09:00 UTC" in told(frame)


def test_a_step_in_the_ratio():
    frame = pyranometers()
    frame.loc["2025-06-11 12:00":, "a"] *= 1.015
    assert "steps by +1.5 % at 2025-06-11 12:00 UTC" in told(frame)


def test_a_stray_day():
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0), days=5)
    frame["a"] *= np.where(frame.index.day == 12, 0.98, 1)
    assert "2.0 % low from 2025-06-12" in told(frame)
