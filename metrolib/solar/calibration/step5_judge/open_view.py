"""A pyranometer on a tracker in place of a pyrheliometer. Only under a cloud do the two differ plainly."""

from __future__ import annotations

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.findings import Finding
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.calibration.step5_judge.ratio_sample import unscreened
from metrolib.solar.methods.readings import Mask

_FEWEST = 20
_HIGH, _NIGHT = 20.0, -6.0  # degrees of elevation
_DARK = 5.0  # W/m²; a pyrheliometer reads less while a cloud hides the sun
_SKY = 25.0  # W/m²; a pyranometer reads more under all but the darkest clouds
_ONLY_DIFFUSE = 1.2  # a pyranometer that reads under this many times the diffuse irradiance has next to no beam
_TOO_LARGE = 1.1  # the component sum over what the test instrument reads


def sees_the_sky(run: MethodRun) -> Finding | None:
    """A finding on a supposed pyrheliometer that never goes dark, although the other instruments show a hidden sun."""
    of_pyrheliometers = run.method.instrument == "pyrheliometer"
    if not (of_pyrheliometers or run.method.adds_diffuse):
        return None
    every, name = unscreened(run.entering), run.reference.references[0].name
    reference, test = run.reference.measured[every.rows], every.signal / run.estimate.sensitivity
    high = (every.elevation > _HIGH) & np.isfinite(reference) & np.isfinite(test)
    night = every.elevation < _NIGHT
    if of_pyrheliometers:
        suspects = [(run.name, test, np.abs(reference) < _DARK), (name, reference, np.abs(test) < _DARK)]
    else:
        assert every.diffuse is not None
        hidden = test < _ONLY_DIFFUSE * every.diffuse
        # Through smoke or thin cloud a true pyrheliometer also reads a little, but then the sum is right.
        too_large = every.irradiance > _TOO_LARGE * test
        mostly = np.count_nonzero(high & hidden & too_large) > 0.5 * np.count_nonzero(high & hidden)
        suspects = [(name, reference, hidden)] if mostly else []
    for subject, irradiance, hidden in suspects:
        if (level := _level_under_clouds(irradiance, high, hidden, night)) is not None:
            fact = (
                f"reads about {level:.0f} W/m² while clouds hide the sun. A pyrheliometer would read nearly zero, so "
                "it seems to be a pyranometer."
            )
            return Finding(
                code="wrong-kind",
                subject=subject,
                message=f"{subject} {fact} Check its `column`, and that `method` is the one for these instruments.",
                customer=f"An instrument that is declared as a pyrheliometer {fact}",
            )
    return None


def _level_under_clouds(irradiance: Array, high: Mask, hidden: Mask, night: Mask) -> float | None:
    """What a channel reads above its zero while the sun is `hidden`, if that is diffuse light and not the beam."""
    if np.count_nonzero(high & hidden) < _FEWEST:
        return None
    at_night = irradiance[night & np.isfinite(irradiance)]
    light = irradiance - (np.median(at_night) if len(at_night) else 0.0)
    never_dark = np.quantile(light[high], 0.002) > 2 * _DARK
    # Where the other instrument is only shaded or dead, this one still has the full beam.
    low, usual, bright = np.quantile(light[high & hidden], (0.1, 0.5, 0.9))
    return float(usual) if never_dark and low > _SKY and bright < 0.5 * np.quantile(light[high], 0.95) else None
