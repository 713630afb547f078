"""The beam on each radiometer, on which its directional error depends."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib.solar.field.channel import Channel
from metrolib.solar.field.sensors import SensorKeys
from metrolib.solar.sky.sun import Sun


def place_plane(channel: Channel) -> None:
    """Give poa_global the cosine of the sun's angle of incidence, as far as its plane is known."""
    for each in channel.deployments:
        sensor = each.budget.sensor
        known = sensor.tilt is not None or sensor.tracker is not None
        if known and channel.timeline.site is not None:
            if channel.cos_incidence is None:
                channel.cos_incidence = np.full(len(channel.signal), np.nan)
            channel.cos_incidence[each.rows] = _cos_incidence(sensor, channel.timeline.sun[each.rows])
        elif not known and each.budget.has("directional"):
            cure = "Give its `tilt` and `azimuth`, or its `tracker`."
            raise InputError(
                "the limit on directional response depends on the plane of the radiometer", where=each.place, cure=cure
            )


def _cos_incidence(sensor: SensorKeys, sun: Sun) -> Array:
    if (tracker := sensor.tracker) is None:
        return sun.cos_incidence(sensor.tilt or 0.0, sensor.azimuth or 0.0)
    from pvlib.tracking import singleaxis

    angles = singleaxis(
        sun.apparent_zenith,
        sun.azimuth,
        axis_tilt=tracker.axis_tilt,
        axis_azimuth=tracker.axis_azimuth,
        max_angle=tracker.max_angle,
        backtrack=tracker.ground_coverage is not None,
        gcr=tracker.ground_coverage or 1.0,
    )
    return np.asarray(np.cos(np.radians(angles["aoi"])))  # NaN at night, when the plane may be stowed any way


def add_beams(channels: Mapping[str, Channel]) -> None:
    for name, channel in channels.items():
        if name != "dhi" and any(each.budget.has("directional") for each in channel.deployments):
            with located(name):
                channel.beam = beam_on(channel, channels)


def beam_on(channel: Channel, channels: Mapping[str, Channel]) -> Array:
    """The direct normal irradiance on a sensor: measured if it is, and otherwise the most that it can have been."""
    timeline = channel.timeline
    cosine = timeline.sun.cos_zenith if channel.cos_incidence is None else channel.cos_incidence
    lit = np.flatnonzero((cosine > 0) & (timeline.sun.cos_zenith > 0))
    sun = timeline.sun[lit]
    measured = {name: each.irradiance[lit] for name, each in channels.items()}
    clean_dry_sky = sun.extraterrestrial * np.exp(-sun.rayleigh_depth)
    found = np.fmin(measured[channel.name] / cosine[lit], clean_dry_sky)
    if "ghi" in measured and "dhi" in measured:
        found = np.fmin(found, (measured["ghi"] - measured["dhi"]) / sun.cos_zenith)
    if "dni" in measured:
        found = np.where(np.isnan(measured["dni"]), found, measured["dni"])
    beam = np.zeros(len(timeline.middles))
    beam[lit] = np.maximum(found, 0.0)
    return beam
