"""What a user must be told about a station's readings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from metrolib.solar.field.channel import BRIGHT_NIGHT, POSSIBLE, Channel
from metrolib.solar.field.periods import gap_hours
from metrolib.solar.field.station import Station
from metrolib.solar.field.timeline import Timeline
from metrolib.solar.sky.diagnostics import check_clock, check_closure, check_unit

_DIMMEST_DAY = 5.0  # W/m²; the darkest overcast noon is brighter
_PLANES: dict[str, Any] = {"ghi": "horizontal", "dni": "normal"}


def station_warnings(station: Station, timeline: Timeline, channels: Mapping[str, Channel]) -> Iterator[str]:
    yield from timeline.table.warnings
    for name, channel in channels.items():
        yield from (f"{name}: {text}" for text in (*channel.budget.warnings, *_of_channel(station, timeline, channel)))
        if (declared := channel.budget.sensor.unit) is not None:
            yield from map(str, check_unit(declared, timeline.table.unit(channel.column), name=name))
    if station.site is None or timeline.interval > 3600:
        return
    irradiance = {name: channel.irradiance for name, channel in channels.items()}
    for name in [name for name in _PLANES if name in irradiance][:1]:
        yield from map(str, check_clock(timeline.sun, irradiance[name], name=name, plane=_PLANES[name]))
    if irradiance.keys() >= {"ghi", "dni", "dhi"}:
        yield from map(str, check_closure(timeline.sun, irradiance["ghi"], irradiance["dni"], irradiance["dhi"]))


def _of_channel(station: Station, timeline: Timeline, channel: Channel) -> Iterator[str]:
    site, sensor, interval = station.site, channel.budget.sensor, timeline.interval
    if count := channel.left_out.get("impossible"):
        yield f"readings outside {POSSIBLE[0]:g} to {POSSIBLE[1]:g} W/m² are left out and count as gaps: {count}."
    if interval:
        edges, lacking = timeline.edges(None), "daylight" if site else "readings"
        if hours := gap_hours(timeline.gaps(channel.used, *edges), edges, site)[0]:
            yield f"the sums lack {hours:.4g} h of {lacking}. Gaps are not filled, and are no part of the uncertainty."
    if (
        sensor.iso_class is None
        and sensor.limits is None
        and not sensor.components
        and not sensor.sensitivity.components
    ):
        yield "with no `class`, the uncertainty leaves out how the radiometer departs from its calibration."
    if interval > 3600 and channel.budget.has("directional"):
        yield "readings span over an hour each, so the directional term, taken at mid-interval, is rough."

    highest = float(np.nanmax(channel.irradiance))
    if site:
        by_day = (timeline.sun.elevation[channel.used] > 15).any()
    else:
        by_day = np.ptp(timeline.middles[channel.used]) > 86400
    if by_day and highest < _DIMMEST_DAY:
        yield (
            f"the highest reading is only {highest:.3g} W/m². Is the sensitivity or the unit wrong by 1000, as with "
            "mV for µV?"
        )
    if station.night == "zero" and (count := int((channel.irradiance[timeline.dark] > BRIGHT_NIGHT).sum())):
        yield f"{count} readings over {BRIGHT_NIGHT:g} W/m² fall at night and count as zero. Check the zone and site."
