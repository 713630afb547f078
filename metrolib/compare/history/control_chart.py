"""Each calibration's change from the one before, and its place on the control chart."""

from __future__ import annotations

import itertools
import math
import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np

from metrolib.compare.history.details import Point, Signal
from metrolib.compare.reported.entries import (
    Entry,
)
from metrolib.compare.reported.linear_values import Sources, Term, combine
from metrolib.gum.results import Coverage

_D2 = 2 / math.sqrt(math.pi)
"""The mean range of two normal values, in standard deviations (1.128)."""
_ONE_SIDE = _STEADY = 7


def chart_points(
    entries: Sequence[Entry], baseline: int, sources: Sources, coverage: Coverage
) -> tuple[float, list[Point]]:
    terms = [entry.term for entry in entries]
    if entries[0].u is None:  # an individuals chart, as in ISO 7870-2
        values = [term.value for term in terms[:baseline]]
        centre = Term(statistics.fmean(values))
        sigmas = [statistics.fmean(abs(b - a) for a, b in itertools.pairwise(values)) / _D2] * len(terms)
    else:
        centre = combine(sources.sample(terms[:baseline]).fit().weights, terms[:baseline])
        sigmas = [sources.u(term - centre) for term in terms]
    distances = np.array([term.value - centre.value for term in terms])
    distances[np.abs(distances) <= 1e-14 * abs(centre.value)] = 0.0
    points = []
    for place, entry in enumerate(entries):
        assert entry.date is not None
        keys: dict[str, Any] = {}
        if place:
            before = entries[place - 1]
            change = entry.term - before.term
            keys = {"change": change.value, "relative_change": change.value / (before.term.value or math.inf)}
            if entry.u and before.u:
                expanded = sources.expanded(change, coverage)
                keys |= {"change_expanded": expanded, "en": change.value / expanded}
                keys["significant"] = abs(change.value) > expanded
                if sources.linking([entry.term, before.term]):
                    keys["en_independent"] = keys["en"] * sources.u(change) / math.hypot(entry.u, before.u)
        points.append(
            Point(
                date=entry.date,
                lab=entry.lab,
                value=entry.term.value,
                standard_uncertainty=entry.u,
                in_baseline=place < baseline,
                sigma=sigmas[place],
                signal=_signal(distances[: place + 1], sigmas[place]),
                **keys,
            )
        )
    return centre.value, points


def _signal(distances: Any, sigma: float) -> Signal:
    """What the last of these distances from the centre line signals."""
    if abs(distances[-1]) > 3 * sigma:
        return "action"
    if abs(np.sign(distances[-_ONE_SIDE:]).sum()) == _ONE_SIDE:
        return "run"
    if abs(np.sign(np.diff(distances[-_STEADY:])).sum()) == _STEADY - 1:
        return "trend"
    return "warning" if abs(distances[-1]) > 2 * sigma else ""
