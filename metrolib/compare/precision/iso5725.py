"""The statistics of a precision experiment (ISO 5725-2:2019 clause 8; ASTM E816-15 clause 10)."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.compare.precision.details import Cell, Change, Class, Level, OutlierTest, Successive, TestName
from metrolib.compare.reported.entries import Entry, listing
from metrolib.compare.statistics import critical_values
from metrolib.gum.units import is_offset

LIMIT_FACTOR = 2.8
"""Two results differ by less than this many standard deviations 95 times in 100 (ISO 5725-6 4.1)."""


def _classify(statistic: float | None, limits: tuple[float, float] | None, *, below: bool = False) -> Class | None:
    if statistic is None or limits is None:
        return None
    straggler, outlier = (statistic < limit if below else abs(statistic) > limit for limit in limits)
    return "outlier" if outlier else "straggler" if straggler else "accepted"


def analyse_level(entries: Sequence[Entry], straggler: float, outlier: float) -> tuple[Level, list[Cell]]:
    """One level's variances (8.4.5), Mandel's statistics (8.3.2), and Cochran's and Grubbs' tests (8.3.4, 8.3.5)."""

    def limits(limit: Callable[..., float], *sizes: int) -> tuple[float, float]:
        return limit(*sizes, straggler), limit(*sizes, outlier)

    groups: dict[str, list[float]] = {}
    for entry in entries:
        groups.setdefault(entry.lab, []).append(entry.term.value)
    labs, p, first = list(groups), len(groups), entries[0]
    n = np.array([len(values) for values in groups.values()])
    means = np.array([statistics.mean(values) for values in groups.values()])
    variances = {lab: statistics.variance(values) for lab, values in groups.items() if len(values) > 1}
    mean = statistics.mean(entry.term.value for entry in entries)
    s_d2 = float(n @ (means - mean) ** 2) / (p - 1)
    s_r2 = sum((len(groups[lab]) - 1) * s2 for lab, s2 in variances.items()) / max(len(entries) - p, 1)
    s_l2 = max(0.0, (s_d2 - s_r2) / float((n.sum() - n @ n / n.sum()) / (p - 1)))
    spread = statistics.stdev(means.tolist())
    h = (means - means.mean()) / spread if spread > 1e-14 * abs(mean) else None
    h_limits = limits(critical_values.mandel_h_limit, p) if p > 2 else None
    tests = _grubbs(labs, h, limits) if h is not None and p > 2 else []
    pooled = statistics.fmean(variances.values()) if variances else 0.0
    k_limits = None
    if len(variances) > 1 and pooled:
        # With unequal counts the standard takes the commonest.
        sizes = len(variances), Counter(sorted(len(groups[lab]) for lab in variances)).most_common(1)[0][0]
        k_limits, bounds = limits(critical_values.mandel_k_limit, *sizes), limits(critical_values.cochran_limit, *sizes)
        worst = max(variances, key=variances.__getitem__)
        c = variances[worst] / sum(variances.values())
        tests.insert(
            0, OutlierTest(test="cochran", labs=(worst,), statistic=c, limits=bounds, outcome=_classify(c, bounds))
        )
    cells = []
    for place, lab in enumerate(labs):
        s = math.sqrt(variances[lab]) if lab in variances else None
        own_h, k = None if h is None else float(h[place]), s / math.sqrt(pooled) if s is not None and pooled else None
        has_share = s is not None and means[place] != 0 and not is_offset(first.unit)
        cells.append(
            Cell(
                level=first.instrument,
                lab=lab,
                count=len(groups[lab]),
                mean=means[place],
                standard_deviation=s,
                coefficient_of_variation=(s or 0.0) / abs(means[place]) if has_share else None,
                h=own_h,
                k=k,
                h_outcome=_classify(own_h, h_limits),
                k_outcome=_classify(k, k_limits),
            )
        )
    s_r, s_big_r = math.sqrt(s_r2) if variances else None, math.sqrt(s_r2 + s_l2)
    level = Level(
        level=first.instrument,
        unit=first.unit,
        labs=p,
        results=len(entries),
        mean=mean,
        mean_uncertainty=math.sqrt(s_l2 * float(n @ n) + s_r2 * len(entries)) / len(entries),
        repeatability=s_r,
        between_laboratories=math.sqrt(s_l2) if variances else None,
        reproducibility=s_big_r,
        repeatability_limit=None if s_r is None else LIMIT_FACTOR * s_r,
        reproducibility_limit=LIMIT_FACTOR * s_big_r,
        h_limits=h_limits,
        k_limits=k_limits,
        tests=tuple(tests),
    )
    return level, cells


def _grubbs(labs: list[str], h: Array, limits: Callable[..., tuple[float, float]]) -> list[OutlierTest]:
    order = np.argsort(h, kind="stable")
    single = limits(critical_values.grubbs_limit, len(labs))
    singles: dict[TestName, int] = {"grubbs-low": order[0], "grubbs-high": order[-1]}
    doubles: dict[TestName, Any] = {"grubbs-two-low": order[:2], "grubbs-two-high": order[:-3:-1]}
    tests = [
        OutlierTest(test=name, labs=(labs[i],), statistic=abs(h[i]), limits=single, outcome=_classify(h[i], single))
        for name, i in singles.items()
    ]
    if len(labs) > 3:
        applies = all(test.outcome != "outlier" for test in tests)
        double = limits(critical_values.double_grubbs_limit, len(labs))
        for name, ends in doubles.items():
            ratio = float(np.delete(h, ends).var()) * (len(labs) - 2) / (len(labs) - 1)
            outcome = _classify(ratio, double, below=True) if applies else None
            names = tuple(labs[i] for i in ends)
            tests.append(OutlierTest(test=name, labs=names, statistic=ratio, limits=double, outcome=outcome))
    return tests


def warnings_of(level: Level, *, single: bool) -> list[str]:
    """`single` says whether the lack of replicates is worth a warning."""
    place = f"Level {level.level}: " if level.level else ""
    found = [
        f"{place}{'the spread' if test.test == 'cochran' else 'the mean'} of laboratory {listing(test.labs)} is an "
        f"outlier by {'Cochran’s' if test.test == 'cochran' else 'Grubbs’'} test. Its results are still used. Look "
        "for the cause. To leave a laboratory out, add an [[exclude]] block."
        for test in level.tests
        if test.outcome == "outlier"
    ]
    if single and level.repeatability is None:
        found.append(f"{place}no laboratory has two results, so the repeatability is unknown.")
    return [text[0].upper() + text[1:] for text in found]


def successive_differences(levels: Sequence[Sequence[Entry]]) -> Successive:
    """Each calibration's distance from the one before, as a share of the earlier (ASTM E816 10.2.4)."""

    def distance(entry: Entry, earlier: Entry | None) -> float | None:
        if earlier is None:
            return None
        if not earlier.term.value or is_offset(earlier.unit):
            raise InputError(
                "a relative change has no meaning for a value that is zero, or on a scale such as °C",
                where=earlier.where,
                cure="Remove `successive`.",
            )
        return abs(entry.term.value / earlier.term.value - 1)

    changes = []
    for entries in levels:
        last: dict[str, Entry] = {}
        for before, entry in zip([None, *entries], entries, strict=False):
            between = distance(entry, before if before and before.lab != entry.lab else None)
            within = distance(entry, last.get(entry.lab))
            changes.append(
                Change(level=entry.instrument, lab=entry.lab, value=entry.term.value, between=between, within=within)
            )
            last[entry.lab] = entry
    betweens = [change.between for change in changes if change.between is not None]
    withins: dict[str, list[float]] = {}
    for change in changes:
        if change.within is not None:
            withins.setdefault(change.lab, []).append(change.within)
    return Successive(
        changes=tuple(changes),
        between=statistics.fmean(betweens) if betweens else None,
        within={lab: statistics.fmean(shares) for lab, shares in withins.items()},
    )
