"""Runs the tests in their order. Each marks the readings that fail it, and some make them gaps."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from metrolib.data.cells import DOUBTFUL, ESTIMATED, OFFSET
from metrolib.solar.field.channel import DIMMEST_DAY, Channel
from metrolib.solar.field.quality import levels, outages, repeats
from metrolib.solar.field.quality.limits import COMPARISONS, LIMITS, Sky
from metrolib.solar.field.quality.spec import Quality
from metrolib.solar.field.runs import NO_ROWS, Rows, joined
from metrolib.solar.sky.diagnostics import Symptom, check_clock

_PLANES = {"ghi": "horizontal", "dni": "normal", "dhi": "tilted", "poa_global": "tilted"}
_LONGEST_MEAN = 3600  # s; a longer one has no single position of the sun
_NEARLY_ALL = 0.9


@dataclass
class Screening:
    """What the tests found of the station as a whole. Each channel holds its own flags."""

    clock: list[Symptom] = field(default_factory=list)
    sun_is_wrong: bool = False
    """Whether the readings contradict the sun's position so much that no test may rest on it."""
    skies: list[Sky] = field(default_factory=list)
    """The readings as they were before the tests; one for each set of radiometers that are read together."""

    @property
    def three_components(self) -> Sky | None:
        return next((sky for sky in self.skies if sky.has("ghi", "dni", "dhi")), None)


def screen(channels: Mapping[str, Channel], quality: Quality) -> Screening:
    before = {name: channel.irradiance.copy() for name, channel in channels.items() if channel.timeline.site}
    for channel in channels.values():
        _test_alone(channel, quality)
    screening = Screening()
    placed = {name: channel for name, channel in channels.items() if _has_sun(channel)}
    if placed:
        _check_clock(placed, screening)
    if screening.sun_is_wrong or not quality.enabled:
        return screening
    for name, channel in channels.items():
        if name not in placed and name != "dni" and channel.timeline.interval:
            _mark(channel, "dead", outages.dark_for_a_day(channel.irradiance, channel.timeline.interval), quality)
    for stamp in dict.fromkeys(channel.timeline.table.stamp for channel in placed.values()):
        together = {name: channel for name, channel in placed.items() if channel.timeline.table.stamp == stamp}
        timeline = next(iter(together.values())).timeline
        plane = together["poa_global"].cos_incidence if "poa_global" in together else None
        sky = Sky({name: before[name] for name in together}, timeline.sun, timeline.swing, plane)
        screening.skies.append(sky)
        _test_limits(together, sky, quality)
        if timeline.interval:
            _test_outages(together, sky, quality)
        _compare(together, sky, quality)
    return screening


def _has_sun(channel: Channel) -> bool:
    timeline = channel.timeline
    return timeline.site is not None and timeline.interval <= _LONGEST_MEAN


def _mark(channel: Channel, test: str, rows: Rows, quality: Quality, *, keep: bool = False) -> None:
    if len(rows) and (action := quality._action(test)) != "off":
        channel.flags[test] = np.union1d(channel.flags[test], rows) if test in channel.flags else rows
        if action == "gap" and not keep:
            channel.reject(test, rows)


def _test_alone(channel: Channel, quality: Quality) -> None:
    """The tests that need neither the sun nor another radiometer."""
    if not quality.enabled:
        return
    _mark(channel, "negative_offset", np.flatnonzero(channel.irradiance < -4), quality)
    if (marks := channel.network_marks) is not None:
        marks = np.where(np.isnan(channel.irradiance), 0, marks)
        _mark(channel, "network_doubt", np.flatnonzero(marks & OFFSET), quality, keep=True)
        _mark(channel, "network_doubt", np.flatnonzero(marks & DOUBTFUL), quality)
        _mark(channel, "network_estimate", np.flatnonzero(marks & ESTIMATED), quality)
    if not (interval := channel.timeline.interval):
        return
    rows = np.flatnonzero(~np.isnan(channel.irradiance)) if channel.left_out else None
    logged = channel.logged if rows is None else channel.logged[rows]
    lit = (channel.irradiance if rows is None else channel.irradiance[rows]) > outages.DARK
    for name, test in (("stuck", repeats.stuck), ("interpolated", repeats.interpolated)):
        if quality._action(name) != "off" and len(failed := test(logged, lit, interval)):
            # A whole channel of such values was made up or resampled, and has no sound part to prefer.
            everywhere = _is_nearly_all(failed, int(np.count_nonzero(lit)))
            _mark(channel, name, failed if rows is None else rows[failed], quality, keep=everywhere)


def _is_nearly_all(failed: Rows, lit: int) -> bool:
    ends = 2 * (1 + np.count_nonzero(np.diff(failed) > 1))  # a run's first and last readings may be sound
    return bool(len(failed) + ends >= _NEARLY_ALL * lit)


def _check_clock(channels: Mapping[str, Channel], screening: Screening) -> None:
    """One radiometer that contradicts the sun is at fault itself; if most do, the clock or the site is."""

    def symptoms(name: str) -> list[Symptom]:
        channel = channels[name]
        light = channel.irradiance
        if channel.highest > outages.DARK:  # an offset, or a dead channel's noise, is no daylight
            light = np.where(light < outages.DARK, np.minimum(light, 0.0), light)
        sun, interval = channel.timeline.sun, channel.timeline.interval
        found = check_clock(sun, light, name=name, plane=_PLANES[name])
        if found and interval and len(offsets := levels.offsets_above_dark(channel.irradiance, interval)):
            light = light.copy()
            light[offsets] = 0.0
            return check_clock(sun, light, name=name, plane=_PLANES[name])
        return found

    first, *others = [name for name, channel in channels.items() if channel.highest > outages.DARK] or list(channels)
    screening.clock = symptoms(first)
    if any(each.fatal for each in screening.clock):
        agreeing = sum(any(each.fatal for each in symptoms(name)) for name in others)
        screening.sun_is_wrong = 2 * (1 + agreeing) > 1 + len(others)
        screening.clock = screening.clock if screening.sun_is_wrong else []
    if channels[first].highest <= outages.DARK and not _follows_the_sun(channels[first]):
        screening.clock, screening.sun_is_wrong = [], False


def _follows_the_sun(channel: Channel) -> bool:
    rows = ~np.isnan(channel.irradiance)
    values, cosine = channel.irradiance[rows], np.maximum(channel.timeline.sun.cos_zenith[rows], 0)
    return bool(len(values) > 2 and np.ptp(values) and np.ptp(cosine) and np.corrcoef(values, cosine)[0, 1] > 0.5)


def _is_in_the_wrong_unit(channel: Channel) -> bool:
    """Far too dim, yet alive. That has a finding of its own."""
    return channel.highest < DIMMEST_DAY and _follows_the_sun(channel)


def _test_limits(channels: Mapping[str, Channel], sky: Sky, quality: Quality) -> None:
    for test in LIMITS:
        for name, failed in test(sky) if quality._action(test.__name__) != "off" else ():
            _mark(channels[name], test.__name__, np.flatnonzero(failed), quality)
    for channel in channels.values():
        impossible = joined([channel.flags.get(test, NO_ROWS) for test in ("impossible", "physical_limit")])
        _mark(channel, "physical_limit", outages.among_impossible(impossible, channel.used), quality)


def _compare(channels: Mapping[str, Channel], sky: Sky, quality: Quality) -> None:
    """Where another test has rejected one of the readings, a failed comparison casts no doubt on the others."""
    rejected = {name: joined(list(channel.rejected.values())) for name, channel in channels.items()}
    for test in COMPARISONS:
        failures = dict(test(sky)) if quality._action(test.__name__) != "off" else {}
        for name, failed in failures.items():
            rows = np.flatnonzero(failed)
            explained = np.isin(rows, joined([rejected[each] for each in failures]))
            _mark(channels[name], test.__name__, rows[~explained], quality)
            _mark(channels[name], test.__name__, rows[explained], quality, keep=True)
            channels[name].explained[test.__name__] = rows[explained]


def _without(sky: Sky, channels: Mapping[str, Channel], *tests: str) -> Sky:
    """The sky without the readings that these tests have rejected, as those say nothing about it."""
    remaining = {name: values.copy() for name, values in sky.irradiance.items()}
    for name, values in remaining.items():
        values[joined([channels[name].rejected.get(test, NO_ROWS) for test in tests])] = np.nan
    return replace(sky, irradiance=remaining)


def _test_outages(channels: Mapping[str, Channel], sky: Sky, quality: Quality) -> None:
    timeline = next(iter(channels.values())).timeline
    interval, days = timeline.interval, timeline.days
    sky = _without(sky, channels, "physical_limit", "stuck", "interpolated")
    pyranometers = [name for name in channels if name != "dni"]
    dead_or_missing, any_dead = np.ones(len(days), bool), np.zeros(len(days), bool)
    for name in pyranometers if quality._action("dead") != "off" else ():
        channel = channels[name]
        if _is_in_the_wrong_unit(channel):
            continue
        dead = np.zeros(len(days), bool)
        dead[outages.dead_pyranometer(sky.irradiance[name], sky.sun, sky.swing, interval, days)] = True
        dead[levels.dead_at_a_level(sky.irradiance[name], sky.sun, sky.swing, interval, days, beam=False)] = True
        _mark(channel, "dead", np.flatnonzero(dead), quality)
        dead_or_missing &= dead | np.isnan(sky.irradiance[name])
        any_dead |= dead
    dni = channels.get("dni")
    if dni is not None:
        level = levels.dead_at_a_level(sky.irradiance["dni"], sky.sun, sky.swing, interval, days, beam=True)
        _mark(dni, "dead", level, quality)
        _mark(dni, "dead", outages.dead_with_the_station(sky.irradiance["dni"], any_dead & dead_or_missing), quality)
    if quality._action("tracker_stopped") != "off":
        for name, rows in outages.tracker_stopped(_without(sky, channels, "dead"), interval).items():
            if not _is_in_the_wrong_unit(channels[name]):
                _mark(channels[name], "tracker_stopped", rows, quality)
    if dni is not None and not sky.has("ghi"):
        dead_rows, doubtful = outages.silent_pyrheliometer(dni.logged, sky.irradiance["dni"], sky.sun, interval, days)
        _mark(dni, "dead", dead_rows, quality)
        _mark(dni, "no_beam", doubtful[dni.used[doubtful]], quality)
