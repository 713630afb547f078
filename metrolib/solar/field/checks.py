"""What a user must be told about a station's readings."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from metrolib.solar.field.periods import gap_hours
from metrolib.solar.field.series import BRIGHT_NIGHT, POSSIBLE, Channel, IrradianceSeries
from metrolib.solar.sky.diagnostics import check_clock, check_closure, check_unit

_DIMMEST_DAY = 5.0  # W/m²; the darkest overcast noon is brighter
_PLANES: dict[str, Any] = {"ghi": "horizontal", "dni": "normal"}


def findings(series: IrradianceSeries) -> Iterator[str]:
    yield from series._table.warnings
    for name, channel in series._channels.items():
        yield from (f"{name}: {text}" for text in (*channel.budget.warnings, *_of_channel(series, channel)))
        if (declared := channel.budget.sensor.unit) is not None:
            yield from map(str, check_unit(declared, series._table.unit(channel.column), name=name))
    if series._spec.site is None or (series._table.interval or 0) > 3600:
        return
    irradiance = {name: channel.irradiance for name, channel in series._channels.items()}
    for name in [name for name in _PLANES if name in irradiance][:1]:
        yield from map(str, check_clock(series._sun, irradiance[name], name=name, plane=_PLANES[name]))
    if irradiance.keys() >= {"ghi", "dni", "dhi"}:
        yield from map(str, check_closure(series._sun, irradiance["ghi"], irradiance["dni"], irradiance["dhi"]))


def _of_channel(series: IrradianceSeries, channel: Channel) -> Iterator[str]:
    site, sensor, interval = series._spec.site, channel.budget.sensor, series._table.interval or 0.0
    if count := channel.left_out.get("impossible"):
        yield f"readings outside {POSSIBLE[0]:g} to {POSSIBLE[1]:g} W/m² are left out and count as gaps: {count}."
    if interval:
        edges, lacking = series._edges(None), "daylight" if site else "readings"
        if hours := gap_hours(series._gaps(channel, *edges), edges, site)[0]:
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
    by_day = (series._sun.elevation[channel.used] > 15).any() if site else np.ptp(series._middles[channel.used]) > 86400
    if by_day and highest < _DIMMEST_DAY:
        yield (
            f"the highest reading is only {highest:.3g} W/m². Is the sensitivity or the unit wrong by 1000, as with "
            "mV for µV?"
        )
    if series._spec.night == "zero" and (count := int((channel.irradiance[series._dark] > BRIGHT_NIGHT).sum())):
        yield f"{count} readings over {BRIGHT_NIGHT:g} W/m² fall at night and count as zero. Check the zone and site."
