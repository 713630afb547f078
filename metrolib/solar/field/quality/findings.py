"""From flagged readings to faults with their periods, and from those to findings that a person must settle."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metrolib._core.findings import Finding
from metrolib.data.cells import count
from metrolib.data.loggers import duration_text
from metrolib.solar.field.channel import DIMMEST_DAY, Channel
from metrolib.solar.field.details import LARGE_SHARE
from metrolib.solar.field.quality.screen import Screening
from metrolib.solar.field.runs import NO_ROWS, Rows, joined
from metrolib.solar.field.sensors import COMPONENTS
from metrolib.solar.field.timeline import Timeline

_SAME_EPISODE = 1800  # s of daylight between two failures
_SHORTEST_GAP = 600  # s; fewer rejected readings are counted, but are no fault to settle
_SHORTEST_DOUBT = 3600  # s of failures in one episode; a cloud's edge fails a test for minutes
_MOST_EXCLUSIONS = 50


@dataclass(frozen=True)
class _Kind:
    tests: tuple[str, ...]
    state: str
    """What the radiometer or its readings are, in words that a customer can read too."""
    advice: str
    certain: bool = True
    """Whether the tests have weighed the evidence over time already."""


_KINDS = {
    "dead-channel": _Kind(
        ("dead",), "shows no daylight while the sun is up", "Check its power, its cable and the logger."
    ),
    "no-beam": _Kind(
        ("no_beam",), "shows no beam for whole days", "Check whether the sky was overcast or the channel was dead."
    ),
    "tracker-stopped": _Kind(
        ("tracker_stopped",), "does not follow the sun under a clear sky", "Check the tracker and the shade."
    ),
    "stuck-readings": _Kind(("stuck",), "repeats one value", "Check the logger and its range."),
    "interpolated-readings": _Kind(("interpolated",), "follows a straight line in time", "Use the logger's own file."),
    "impossible-readings": _Kind(
        ("impossible", "physical_limit"), "is outside the physically possible limits", "Check the clock and the wiring."
    ),
    "network-flags": _Kind(
        ("network_doubt", "network_estimate"),
        "is flagged as doubtful or estimated by its network",
        "See the network's notes on that time.",
        certain=False,
    ),
    "doubtful-readings": _Kind(
        ("rare_limit", "diffuse_ratio", "beam_above_global", "too_clear", "beam_limit"),
        "has values that are very rare for a real sky",
        "Check its sensitivity, its levelling and its dome.",
        certain=False,
    ),
}
_CLOSURE = "closure-failed"


@dataclass(frozen=True)
class Fault:
    """The readings of some `channels` that have one kind of fault, and the periods that these fall in."""

    code: str
    channels: tuple[str, ...]
    readings: int
    rejected: int
    """How many of them are gaps."""
    share: float
    """Of the first channel's energy, in those that are kept."""
    seconds: float
    episodes: Sequence[tuple[str, str, int]]
    """The start, the end and the number of failing readings of each, in order of time."""

    def exclusions(self, most: int = _MOST_EXCLUSIONS) -> str:
        """The longest episodes as blocks of a spec."""
        longest = sorted(sorted(self.episodes, key=lambda episode: -episode[2])[:most], key=self.episodes.index)
        ending = f'reason = "{self.code.replace("-", " ")}"\ninstruments = {json.dumps(self.channels)}\n'
        return "\n".join(f"[[exclude]]\nstart = {start}\nend = {end}\n{ending}" for start, end, _ in longest)


def find_faults(channels: Mapping[str, Channel]) -> list[Fault]:
    faults = []
    unclosed = channels["ghi"].doubted_by(["closure"]) if "ghi" in channels else NO_ROWS
    for name, channel in channels.items():
        if not channel.timeline.interval:
            continue
        for code, kind in _KINDS.items():
            rows = channel.doubted_by(kind.tests)
            if code == "impossible-readings":  # as an unshaded pyranometer's are, which has its own finding
                causes = [channel.flags.get(test, NO_ROWS) for test in ("tracker_stopped", "stuck", "interpolated")]
                rows = np.setdiff1d(rows, _spanned(joined(causes), channel.timeline))
            if not kind.certain:
                other_faults = [each for test, each in channel.rejected.items() if test not in kind.tests]
                rows = np.setdiff1d(rows[~(channel.irradiance[rows] <= 0)], joined(other_faults))  # no night's offsets
                rows = rows if code == "network-flags" else np.setdiff1d(rows, unclosed)
            faults.append(_fault(code, (name,), rows, channel, certain=kind.certain))
    if len(unclosed) and channels["ghi"].timeline.interval:
        faults.append(_fault(_CLOSURE, ("ghi", "dni", "dhi"), unclosed, channels["ghi"], certain=False))
    return [fault for fault in faults if fault is not None]


def _spanned(rows: Rows, timeline: Timeline) -> Rows:
    """All rows of the episodes of these."""
    return joined([np.arange(each[0], each[-1] + 1) for each in _episodes(rows, timeline) if len(each)])


def _fault(code: str, names: tuple[str, ...], rows: Rows, channel: Channel, *, certain: bool) -> Fault | None:
    if not len(rows):
        return None
    timeline, kept = channel.timeline, ~np.isnan(channel.signal[rows])
    energy = np.fmax(channel.irradiance, 0.0)
    share = float(energy[rows[kept]].sum() / (energy.sum() or 1.0))
    episodes = _episodes(rows, timeline)
    if not certain and share < LARGE_SHARE:
        episodes = [each for each in episodes if len(each) * timeline.interval >= _SHORTEST_DOUBT and len(each) > 1]
    elif not certain:
        episodes = [each for each in episodes if len(each) * timeline.interval >= _SHORTEST_GAP] or episodes
    if not episodes or (code == "impossible-readings" and len(rows) * timeline.interval <= _SHORTEST_GAP):
        return None
    starts, ends = timeline.spans
    periods = []
    for each in episodes:
        start, end = timeline.iso(np.array([math.floor(starts[each[0]]), math.ceil(ends[each[-1]])]))
        periods.append((start, end, len(each)))
    return Fault(code, names, len(rows), int((~kept).sum()), share, len(rows) * timeline.interval, periods)


def _episodes(rows: Rows, timeline: Timeline) -> list[Rows]:
    """Failures with little between them are one episode. A night does not part them, as most tests rest then."""
    apart = np.diff(timeline.middles[rows])
    if timeline.site is not None:
        nights = np.cumsum(timeline.sun.elevation < 0)[rows]
        apart = apart - np.diff(nights) * timeline.interval
    return np.split(rows, np.flatnonzero(apart > _SAME_EPISODE + timeline.interval) + 1)


def station_findings(
    channels: Mapping[str, Channel], screening: Screening, faults: Sequence[Fault]
) -> Iterator[Finding]:
    for symptom in screening.clock:
        suspended = " The tests that need the sun's position were not run." if screening.sun_is_wrong else ""
        customer = "The times of the readings do not agree with the position of the sun."
        yield Finding(code="clock", message=f"{symptom}{suspended}", customer=customer)
    for name, channel in channels.items():
        for deployment in channel.deployments:
            yield from (each.model_copy(update={"subject": name}) for each in deployment.budget.findings)
        if channel.highest < DIMMEST_DAY and _has_daylight(channel) and not _may_be_overcast(channel, screening):
            yield Finding(
                code="too-dim",
                subject=name,
                message=f"{name}: the highest reading is only {channel.highest:.3g} W/m². Check whether the "
                "sensitivity or the unit is wrong by a factor of 1000, such as mV in place of µV.",
                customer=f"The {COMPONENTS[name]} irradiance is far too low for daylight.",
                size=channel.highest,
                unit="W/m^2",
            )
    yield from map(_finding, faults)


def _may_be_overcast(channel: Channel, screening: Screening) -> bool:
    """Whether a pyranometer that never sees a clear sky explains why the pyrheliometer is dark."""
    compared = any(sky.has("dni", "ghi") for sky in screening.skies)
    contradicted = channel.flags.keys() & {"tracker_off", "tracker_stopped", "closure"}
    return channel.name == "dni" and compared and not contradicted


def _has_daylight(channel: Channel) -> bool:
    timeline = channel.timeline
    if timeline.site is not None:
        return bool((timeline.sun.elevation[channel.used] > 15).any())
    return bool(np.ptp(timeline.middles[channel.used]) > 86400)


def _finding(fault: Fault) -> Finding:
    start, end = fault.episodes[0][0], fault.episodes[-1][1]
    amount = f"{count(fault.readings, 'reading')} ({duration_text(fault.seconds)})"
    longest = max(fault.episodes, key=lambda episode: episode[2])
    period = " to ".join(time[:16].replace("T", " ") for time in longest[:2])
    when = f"from {period}" if len(fault.episodes) == 1 and longest[2] == fault.readings else f"mainly from {period}"
    if fault.code == _CLOSURE:
        subject, advice = "", "Check the tracker, the shading and the domes."
        seen = told = (
            "Global irradiance differs from direct plus diffuse by more than the limit of the Baseline Surface "
            "Radiation Network (BSRN)"
        )
    else:
        kind, subject = _KINDS[fault.code], fault.channels[0]
        seen, told = f"{subject} {kind.state}", f"The measured {COMPONENTS[subject]} irradiance {kind.state}"
        advice = kind.advice
    if fault.rejected == fault.readings:
        fate = "These readings are left out as gaps."
    else:
        which = "The readings that are not gaps" if fault.rejected else "These readings"
        fate = f"{which} stay in the sums, and hold {100 * fault.share:.3g} % of the energy."
    more = ""
    if len(fault.episodes) > _MOST_EXCLUSIONS:
        more = f" The proposed exclusions cover the {_MOST_EXCLUSIONS} longest of {len(fault.episodes)} periods."
    return Finding(
        code=fault.code,
        subject=subject,
        message=f"{seen}. This affects {amount}, {when}. {fate} {advice}{more}",
        customer=f"{told}. This affects {amount}. {fate}",
        size=fault.seconds / 3600,
        unit="h",
        start=start,
        end=end,
        cure_toml=fault.exclusions(),
    )
