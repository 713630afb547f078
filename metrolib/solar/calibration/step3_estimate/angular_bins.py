"""A pyranometer's readings by the beam's angle of incidence, morning and afternoon apart."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.solar.calibration.step2_screen.angles import incidence
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.methods.estimate import SensitivityEstimate
from metrolib.solar.methods.readings import Readings, Rows
from metrolib.solar.records.angular_response import BIN_WIDTH
from metrolib.solar.sky.robust import group_medians

_MOST = 20_000  # readings; more would change no bin
_STRAY = 0.02  # from its bin's median, as ISO 9847 5.4.1.3 allows within a series


@dataclass(frozen=True)
class Binned:
    """Readings with the angle of each, and its bin. Odd bins are of the afternoon."""

    readings: Readings
    angles: Array
    cells: Rows

    def angle_of(self, cell: int) -> float:
        return BIN_WIDTH * (cell // 2)


def has_angles(run: MethodRun) -> bool:
    """Whether the beam's angle on the test instrument changes, and matters."""
    return run.data.sun is not None and not run.setup.tracking and run.setup.sky != "cloudy"


def binned(run: MethodRun, *, most: int = _MOST) -> Binned:
    """The readings that show the angular response.

    A method without series keeps only the readings near one line, which would hide that response. So for such a
    method all screened readings are taken, less the strays of each bin.
    """
    kept = run.estimate.kept
    cut_to_a_line = run.estimate.series is None and kept._channels is run.entering._channels
    pool = run.entering if cut_to_a_line else kept
    readings = pool._picked(slice(None, None, 1 + len(pool) // most))
    angles = incidence(readings)
    cells = 2 * np.rint(angles / BIN_WIDTH).astype(np.intp) + (readings.hour_angle >= 0)
    if not cut_to_a_line:
        return Binned(readings, angles, cells)
    group = np.unique(cells, return_inverse=True)[1]
    medians = group_medians(readings.ratio, group)[group]
    sound = (readings.ratio > 0) & (np.abs(readings.ratio - medians) <= _STRAY * medians)
    return Binned(readings._picked(sound), angles[sound], cells[sound])


def at_angle(run: MethodRun, angle: float) -> SensitivityEstimate:
    """The mean of the readings within 1° of an angle. Each passage of the sun through it is one observation."""
    found = binned(run, most=len(run.entering) + 1)
    near = found.readings._picked(np.abs(found.angles - angle) <= BIN_WIDTH / 2)
    passage = np.unique(2 * near.day + (near.hour_angle >= 0), return_inverse=True)[1]
    count = int(passage.max(initial=-1)) + 1
    if count < 2:
        raise InputError(
            f"the kept readings lie from {found.angles.min():.1f}° to {found.angles.max():.1f}°, and pass "
            f"through {angle:g}° {'only once' if count else 'at no time'}",
            where="at_zenith",
            cure="Choose an angle that the sun passes at least twice under a clear sky, or remove it.",
        )
    means = np.bincount(passage, near.ratio) / np.bincount(passage)
    return dataclasses.replace(
        run.estimate,
        kept=near,
        sensitivity=float(means.mean()),
        standard=float(means.std(ddof=1)) / math.sqrt(count),
        dof=count - 1,
        rule=f"The standard deviation of {count} passages of the sun through {angle:g}°, divided by √{count}.",
        series=passage,
        terms=means,
    )
