"""What is kept of each chunk of trials, and the figures of JCGM 101 clauses 7 and 8 that follow from it.

A chunk keeps only its sums and its two tails, which hold every end that a coverage interval can have. Memory is
therefore a small part of the trials', and the intervals are still exact order statistics.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metrolib._core.arrays import Array
from metrolib.gum.budget.monte_carlo_draws import Sampler
from metrolib.gum.budget.monte_carlo_tails import Tails
from metrolib.gum.budget.options import MonteCarlo
from metrolib.gum.results.parts import Histogram, MonteCarloResult
from metrolib.gum.results.result import Result

_BINS = 80
_HISTOGRAM_TRIALS = 1 << 18
_NOISE_FACTOR = 3


@dataclass(frozen=True)
class Watch:
    """What to keep of one output."""

    centre: float
    below: float
    above: float
    start: float
    stop: float
    count_within: tuple[float, float] | None = None
    """An interval whose trials are counted."""
    kept_whole: int = 0
    """How many of the first trials are kept as they are, for the shape of the distribution."""


@dataclass
class _Tally:
    count: int
    total: float
    squares: float
    tails: Array
    bins: Array | None
    within: int
    whole: Array | None


@dataclass
class Chunk:
    size: int
    tallies: list[_Tally]


class TailTooShortError(Exception):
    """The pilot misjudged a tail, as it will about once in a billion runs."""


def watch_for(pilot: Array, result: Result) -> Watch:
    """Where the tails and the histogram of an output lie, judged from a few trials."""
    y = np.sort(pilot[np.isfinite(pilot)])
    if len(y) < 50:
        span = 4 * result.standard_uncertainty
        return Watch(result.value, math.inf, -math.inf, result.value - span, result.value + span)
    outside = 1 - result.coverage_probability
    kept = int(len(y) * outside + 6 * math.sqrt(len(y) * outside)) + 10
    below, above = (float(y[kept]), float(y[-kept - 1])) if kept < len(y) else (math.inf, -math.inf)
    start, stop = float(y[len(y) // 200]), float(y[-1 - len(y) // 200])
    margin = 0.25 * (stop - start)
    return Watch(float(y[len(y) // 2]), below, above, start - margin, stop + margin)


def run_chunk(sampler: Sampler, watches: Mapping[int, Watch], task: tuple[int, int]) -> Chunk:
    """One chunk of trials, tallied for the outputs at the places that `watches` names."""
    index, size = task
    outputs = sampler.trials(index, size)
    tallies = []
    for place, watch in watches.items():
        y = outputs[place]
        with np.errstate(all="ignore"):
            d = y - watch.centre
            squares = float(np.einsum("i,i", d, d))
            if not math.isfinite(squares):
                finite = np.abs(d) < 1e150
                y, d = y[finite], d[finite]
                squares = float(np.einsum("i,i", d, d))
        total, bins = float(d.sum()), None
        if (index + 1) * sampler.chunk <= _HISTOGRAM_TRIALS and watch.stop > watch.start:
            d += watch.centre - watch.start
            d *= _BINS / (watch.stop - watch.start)
            d += 1
            bins = np.bincount(np.clip(d, 0, _BINS + 1, out=d).astype(np.intp), minlength=_BINS + 2).astype(float)
        tails = y.compress((y <= watch.below) | (y >= watch.above))
        within = 0
        if watch.count_within is not None:
            within = int(np.count_nonzero((y >= watch.count_within[0]) & (y <= watch.count_within[1])))
        whole = y.copy() if index * sampler.chunk < watch.kept_whole else None
        tallies.append(_Tally(len(y), total, squares, tails, bins, within, whole))
    return Chunk(size, tallies)


def tolerance(u: float, k: float, digits: int | None) -> float:
    """δ of JCGM 101 7.9.2: half a unit in the last meaningful digit of u, by default the last that U is stated to."""
    if digits is None:
        u, digits = k * u, 2
    return 10.0 ** (int(f"{u:.{digits - 1}e}".split("e")[1]) - digits + 1) / 2 if u else 0.0


def summarise(
    chunks: Sequence[Chunk], place: int, watch: Watch, result: Result, settings: MonteCarlo
) -> MonteCarloResult | None:
    tallies = [chunk.tallies[place] for chunk in chunks]
    trials, count = sum(chunk.size for chunk in chunks), sum(tally.count for tally in tallies)
    p = result.coverage_probability
    outside = count - int(p * count + 0.5)  # 7.7.1
    if outside < 2:
        return None
    kept = np.concatenate([tally.tails for tally in tallies])
    if np.count_nonzero(kept <= watch.below) < outside or np.count_nonzero(kept >= watch.above) < outside:
        raise TailTooShortError
    tails = Tails(kept, outside)
    middle = (outside + 1) // 2 - 1
    # An end's rank is binomial; twice its deviation either way spans four deviations of the end.
    reach = math.ceil(2 * math.sqrt(outside / 2))
    first, last = max(middle - reach, 0), min(middle + reach, outside - 1)
    around = tails.intervals(first, last)
    noise = [float(values[-1] - values[0]) / (last - first) * math.sqrt(outside / 2) for values in around]
    shift = math.fsum(tally.total for tally in tallies) / count
    u = math.sqrt(max(math.fsum(tally.squares for tally in tallies) - count * shift**2, 0.0) / (count - 1))

    ends = float(around[0][middle - first]), float(around[1][middle - first])
    gaps = (
        abs(result.value - result.expanded_uncertainty - ends[0]),
        abs(result.value + result.expanded_uncertainty - ends[1]),
    )
    delta = tolerance(result.standard_uncertainty or u, result.coverage_factor, settings.digits)
    rounding = 1e-14 * abs(result.value) + 1e-7 * sum(abs(row.contribution) for row in result.budget)
    verdict = None
    apart = any(gap - _NOISE_FACTOR * sd > delta + rounding for gap, sd in zip(gaps, noise, strict=True))
    if apart or trials - count > 0.001 * trials:
        verdict = False
    elif all(gap + _NOISE_FACTOR * sd <= delta + rounding for gap, sd in zip(gaps, noise, strict=True)):
        verdict = True

    histogram = None
    if counted := [tally.bins for tally in tallies if tally.bins is not None]:
        bins = np.sum(counted, axis=0)
        density = bins[1:-1] / max(bins.sum(), 1) * _BINS / (watch.stop - watch.start)
        histogram = Histogram(start=watch.start, stop=watch.stop, density=tuple(float(f"{x:.4g}") for x in density))
    return MonteCarloResult(
        mean=watch.centre + shift,
        standard_uncertainty=u,
        interval=ends,
        shortest_interval=tails.shortest_interval(),
        probability=p,
        validates_gum=verdict,
        tolerance=delta,
        digits=settings.digits,
        differences=gaps,
        noise=(noise[0], noise[1]),
        trials=trials,
        non_finite=trials - count,
        seed=settings.seed,
        sampling=settings.sampling,
        histogram=histogram,
        covered=None if watch.count_within is None else sum(tally.within for tally in tallies) / count,
    )
