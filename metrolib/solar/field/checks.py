"""What a user must be told about a station's settings and gaps."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from metrolib._core.errors import InputError
from metrolib.solar.field.channel import Channel, Deployment, seconds_at
from metrolib.solar.field.periods import gap_hours
from metrolib.solar.field.read_channels import NO_PERIOD, POSSIBLE
from metrolib.solar.field.station import Station
from metrolib.solar.field.timeline import Timeline
from metrolib.solar.sky.diagnostics import check_unit

_BRIGHT_NIGHT = 50.0  # W/m²; no offset is so large
_MOST_AT_NIGHT = 0.01


def check_night(channel: Channel) -> None:
    """With a wrong clock or site, taking the night as zero would throw daylight away."""
    bright = channel.irradiance > _BRIGHT_NIGHT
    lost, whole = channel.irradiance[bright & channel.timeline.dark].sum(), channel.irradiance[bright].sum()
    if lost > _MOST_AT_NIGHT * whole:
        raise InputError(
            f"{100 * lost / whole:.2g} % of the irradiation is at times when the sun is below the horizon",
            cure='Check the time zone and the site (east is positive). To sum these readings too, set night = "keep".',
        )


def station_warnings(station: Station, timeline: Timeline, channels: Mapping[str, Channel]) -> Iterator[str]:
    yield from timeline.table.warnings
    for name, channel in channels.items():
        for deployment in channel.deployments:
            place = f"{name}.{deployment.place}" if deployment.place else name
            yield from (f"{place}: {text}" for text in _of_deployment(deployment, channel.timeline))
            if (declared := deployment.budget.sensor.unit) is not None:
                yield from map(str, check_unit(declared, timeline.table.unit(deployment.column), name=place))
        yield from (f"{name}: {text}" for text in _of_channel(station, channel))


def _of_deployment(deployment: Deployment, timeline: Timeline) -> Iterator[str]:
    budget, sensor = deployment.budget, deployment.budget.sensor
    yield from budget.warnings
    if not (sensor.iso_class or sensor.limits or sensor.components or budget.sensitivity.components):
        yield (
            "no `class` is given, so the uncertainty leaves out the radiometer's errors in the field, such as its "
            "temperature response."
        )
    if timeline.interval > 3600 and budget.has("directional"):
        yield (
            "each reading covers more than an hour. The directional error is calculated for the middle of that time, "
            "so it is only approximate."
        )
    if budget.drift is not None:
        times = timeline.middles[deployment.rows]
        outside = (times < seconds_at(budget.drift.before)) | (times >= seconds_at(budget.drift.after) + 86400)
        if count := np.count_nonzero(outside):
            yield (
                f"{count} readings do not lie between the two calibrations. They take the sensitivity of the nearer "
                "calibration."
            )


def _of_channel(station: Station, channel: Channel) -> Iterator[str]:
    timeline, site = channel.timeline, station.site
    if count := channel.left_out.get("impossible"):
        yield f"readings outside {POSSIBLE[0]:g} to {POSSIBLE[1]:g} W/m² are left out and count as gaps: {count}."
    if count := channel.left_out.get(NO_PERIOD):
        yield f"{count} rows lie in no period of its `history`, and count as gaps."
    if not channel.used.any():
        yield "no reading is left, so it has no result."
    elif timeline.interval:
        edges, lacking = timeline.edges(None), "daylight" if site else "readings"
        if hours := gap_hours(timeline.gaps(channel.used, *edges), edges, site)[0]:
            gaps = "The gaps that remain are" if channel.filled else "Gaps are not filled, and are"
            yield f"the sums lack {hours:.4g} h of {lacking}. {gaps} not included in the uncertainty."
    if station.night == "zero" and (count := int((channel.irradiance[timeline.dark] > _BRIGHT_NIGHT).sum())):
        yield (
            f"{count} readings above {_BRIGHT_NIGHT:g} W/m² are at night and count as zero. Check the time zone and "
            "the site."
        )
