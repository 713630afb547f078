"""A pyranometer's readings, corrected by the table of sensitivity against angle from its calibration."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib.solar.field.channel import Channel, Deployment
from metrolib.solar.field.planes import beam_on
from metrolib.solar.records.angular_response import AngularBin

_CLEAR_BEAM_SHARE = 0.8  # the least under the clear skies that a calibration takes
_FURTHEST_BIN = 3.0  # degrees; a wider hole in the table is not bridged


def apply_angular_tables(channels: Mapping[str, Channel]) -> None:
    """Each reading takes the sensitivity of its angle of incidence, as far as it is of the beam."""
    for name, channel in channels.items():
        for deployment in channel.deployments:
            if deployment.budget.sensor.angular_response:
                with located(name), located(deployment.place), located("angular_response"):
                    _apply(channel, deployment, channels)


def _bins(channel: Channel, deployment: Deployment) -> tuple[AngularBin, ...]:
    if channel.name not in ("ghi", "poa_global"):
        raise InputError("only ghi and poa_global can be corrected for their angular response", cure="Remove it.")
    calibration = deployment.budget.resolved.calibration
    table = calibration.treatments[0].angular if calibration else None
    if table is None:
        raise InputError(
            "the calibration has no table of sensitivity against angle",
            cure='Give sensitivity = { record = "..." } with the record of a calibration under a clear sky, or remove '
            "this key.",
        )
    sensor = deployment.budget.sensor
    if channel.timeline.site is None or (channel.name != "ghi" and sensor.tilt is None and sensor.tracker is None):
        raise InputError(
            "the angle of the sun is not known",
            cure="Add [site]. For poa_global, also give `tilt` and `azimuth`, or `tracker`.",
        )
    return table.bins


def _apply(channel: Channel, deployment: Deployment, channels: Mapping[str, Channel]) -> None:
    bins, rows = _bins(channel, deployment), deployment.rows
    sun = channel.timeline.sun[rows]
    cosine = sun.cos_zenith if channel.cos_incidence is None else np.nan_to_num(channel.cos_incidence[rows])
    angle = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
    stated = deployment.budget.resolved.value
    relative, type_a, covered = np.ones(len(angle)), np.zeros(len(angle)), np.zeros(len(angle), bool)
    for half, in_half in (("morning", sun.hour_angle < 0), ("afternoon", sun.hour_angle >= 0)):
        if own := [each for each in bins if each.half == half]:
            centres = np.array([each.angle for each in own])
            near = np.flatnonzero(in_half & (angle >= centres[0] - 1) & (angle <= centres[-1] + 1))
            near = near[np.abs(angle[near, None] - centres).min(axis=1) <= _FURTHEST_BIN]
            relative[near] = np.interp(angle[near], centres, [each.sensitivity / stated for each in own])
            type_a[near] = np.interp(angle[near], centres, [each.type_a / stated for each in own])
            covered[near] = True
    weight = np.where(covered, np.minimum(_beam_share(channel, channels, rows, cosine) / _CLEAR_BEAM_SHARE, 1.0), 0.0)
    channel.correct(rows, 1 + weight * (relative - 1))
    intercept, slope = deployment.line
    channel.irradiance[rows] = slope * channel.signal[rows] + intercept
    if not isinstance(channel.binned, np.ndarray):
        channel.binned = np.zeros(len(channel.signal))
    channel.binned[rows] = np.nan_to_num(weight * type_a * np.abs(channel.irradiance[rows]))
    if isinstance(channel.beam, np.ndarray):  # the directional limit remains for what is not corrected
        channel.beam[rows] *= 1 - weight


def _beam_share(channel: Channel, channels: Mapping[str, Channel], rows: slice, cosine: Array) -> Array:
    """Of each reading. Where no other radiometer shows the beam, the clearness of the sky does (Erbs et al. 1982)."""
    from pvlib.irradiance import erbs

    sun, reading = channel.timeline.sun[rows], channel.irradiance[rows]
    present = {name: ~np.isnan(each.irradiance[rows]) for name, each in channels.items()}
    nowhere = np.zeros(len(reading), bool)
    measured = present.get("dni", nowhere) | (present.get("ghi", nowhere) & present.get("dhi", nowhere))
    if "ghi" in channels:
        horizontal = channels["ghi"].irradiance[rows]
    else:
        horizontal = reading * sun.cos_zenith / np.maximum(cosine, 0.05)
    day_of_year = channel.timeline.table.middles[rows].day_of_year.to_numpy()
    beam = np.where(measured, beam_on(channel, channels)[rows], erbs(horizontal, sun.zenith, day_of_year)["dni"])
    return np.clip(np.nan_to_num(beam * cosine / np.maximum(reading, 1.0)), 0.0, 1.0)
