"""One component from the other two, by GHI = DNI·cos z + DHI."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.solar.field.channel import Channel, Share

_LOWEST_SUN = 5.0  # degrees; below, dividing by cos z would multiply an error by more than eleven


def fill(name: str, channels: Mapping[str, Channel]) -> Channel:
    """The component `name`, whose gaps have been filled where both others have a reading."""
    one, other = (channels[each] for each in ("ghi", "dni", "dhi") if each != name)
    timeline = one.timeline
    channel = channels.get(name) or Channel(name, timeline, *np.full((3, len(timeline.middles)), np.nan))
    _check(channel, one, other)
    sun = timeline.sun
    cosine = np.maximum(np.sin(np.radians(sun.apparent_elevation)), 0.0)
    ones = np.ones(len(sun))
    wanted = ~channel.used & one.used & other.used
    factors: tuple[Array, Array]
    if name == "dni":
        high = sun.elevation - timeline.swing >= _LOWEST_SUN
        wanted &= high | timeline.dark
        factors = (np.divide(1, cosine, out=np.zeros_like(cosine), where=high),) * 2
    else:
        factors = (cosine, ones) if name == "ghi" else (ones, cosine)
    rows = np.flatnonzero(wanted)
    for number, pair in enumerate(itertools.product(one.deployments, other.deployments)):
        own = rows[(rows >= max(each.rows.start for each in pair)) & (rows < min(each.rows.stop for each in pair))]
        if len(own):
            shares = [
                Share(one, pair[0], own, f"{name} fill {number}", factors[0][own]),
                Share(other, pair[1], own, f"{name} fill {number}", factors[1][own], negative=name != "ghi"),
            ]
            channel.irradiance[own] = sum(share.value(share.conditions()) for share in shares)
            channel.filled.append(shares)
    if len(rows):
        channel.flags["filled"] = rows
    return channel


def _check(*channels: Channel) -> None:
    if len({channel.timeline.table.stamp for channel in channels}) > 1:
        raise InputError(
            "some of the components are samples and others are means, so they do not describe the same time",
            cure="Remove `fill`, or use columns of one kind.",
        )
    scales = {str(each.budget.sensor.scale) for channel in channels for each in channel.deployments}
    if len(scales) > 1:
        raise InputError(
            f"the radiometers are on different scales: {' and '.join(sorted(scales))}",
            cure="State their calibrations on one scale.",
        )
