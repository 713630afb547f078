"""The Monte Carlo method (JCGM 101 clauses 7 and 8), in chunks.

A chunk keeps only its sums and its two tails, which hold every end that a coverage interval can have. Memory is
therefore a small part of the trials', and the intervals are still exact order statistics.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib._core.workers import Progress, ordered_map
from metrolib.gum.budget.monte_carlo_draws import Sampler
from metrolib.gum.budget.options import MonteCarlo
from metrolib.gum.results.parts import Histogram, MonteCarloResult
from metrolib.gum.results.result import Result

DEFAULT_TRIALS = 1_000_000
FEW_TRIALS = 100_000
MOST_FOR_A_VERDICT = 4_000_000
MOST_ADAPTIVE = 100_000_000
_PILOT = 4096
_BINS = 80
_HISTOGRAM_TRIALS = 1 << 18
_NOISE_FACTOR = 3


@dataclass(frozen=True)
class _Watch:
    """What to keep of one output."""

    centre: float
    below: float
    above: float
    start: float
    stop: float


@dataclass
class _Tally:
    count: int
    total: float
    squares: float
    low: Array
    high: Array
    bins: Array | None


@dataclass
class _Chunk:
    size: int
    tallies: list[_Tally]


class _TailTooShortError(Exception):
    """The pilot misjudged a tail, as it will about once in a billion runs."""


def _watch(pilot: Array, result: Result) -> _Watch:
    y = np.sort(pilot[np.isfinite(pilot)])
    if len(y) < 50:
        span = 4 * result.standard_uncertainty
        return _Watch(result.value, math.inf, -math.inf, result.value - span, result.value + span)
    outside = 1 - result.coverage_probability
    kept = int(len(y) * outside + 6 * math.sqrt(len(y) * outside)) + 10
    below, above = (float(y[kept]), float(y[-kept - 1])) if kept < len(y) else (math.inf, -math.inf)
    start, stop = float(y[len(y) // 200]), float(y[-1 - len(y) // 200])
    margin = 0.25 * (stop - start)
    return _Watch(float(y[len(y) // 2]), below, above, start - margin, stop + margin)


def _run_chunk(sampler: Sampler, watches: Sequence[_Watch], task: tuple[int, int]) -> _Chunk:
    index, size = task
    tallies = []
    for y, watch in zip(sampler.trials(index, size), watches, strict=True):
        with np.errstate(all="ignore"):
            d = y - watch.centre
            squares = float(np.einsum("i,i", d, d))
            if not math.isfinite(squares):
                finite = np.abs(d) < 1e150
                y, d = y[finite], d[finite]
                squares = float(np.einsum("i,i", d, d))
        total, bins = float(d.sum()), None
        if index * sampler.chunk < _HISTOGRAM_TRIALS and watch.stop > watch.start:
            d += watch.centre - watch.start
            d *= _BINS / (watch.stop - watch.start)
            d += 1
            bins = np.bincount(np.clip(d, 0, _BINS + 1, out=d).astype(np.intp), minlength=_BINS + 2).astype(float)
        low, high = y.compress(y <= watch.below), y.compress(y >= watch.above)
        tallies.append(_Tally(len(y), total, squares, low, high, bins))
    return _Chunk(size, tallies)


def tolerance(u: float, k: float, digits: int | None) -> float:
    """δ of JCGM 101 7.9.2: half a unit in the last meaningful digit of u, by default the last that U is stated to."""
    if digits is None:
        u, digits = k * u, 2
    return 10.0 ** (int(f"{u:.{digits - 1}e}".split("e")[1]) - digits + 1) / 2 if u else 0.0


def _summarise(
    chunks: Sequence[_Chunk], place: int, watch: _Watch, result: Result, settings: MonteCarlo
) -> MonteCarloResult | None:
    tallies = [chunk.tallies[place] for chunk in chunks]
    trials, count = sum(chunk.size for chunk in chunks), sum(tally.count for tally in tallies)
    p = result.coverage_probability
    outside = count - int(p * count + 0.5)  # 7.7.1
    if outside < 2:
        return None
    low, high = (np.concatenate([getattr(tally, side) for tally in tallies]) for side in ("low", "high"))
    if min(len(low), len(high)) < outside:
        raise _TailTooShortError
    low.sort()
    high.sort()
    low, high = low[:outside], high[-outside:]
    middle, narrowest = (outside + 1) // 2 - 1, int(np.argmin(high - low))
    # An end's rank is binomial; twice its deviation either way spans four deviations of the end.
    reach = math.ceil(2 * math.sqrt(outside / 2))
    first, last = max(middle - reach, 0), min(middle + reach, outside - 1)
    noise = [float(tail[last] - tail[first]) / (last - first) * math.sqrt(outside / 2) for tail in (low, high)]
    shift = math.fsum(tally.total for tally in tallies) / count
    u = math.sqrt(max(math.fsum(tally.squares for tally in tallies) - count * shift**2, 0.0) / (count - 1))

    ends = float(low[middle]), float(high[middle])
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
        shortest_interval=(float(low[narrowest]), float(high[narrowest])),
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
    )


def tasks(sampler: Sampler, trials: int, first: int = 0) -> list[tuple[int, int]]:
    """The number and size of the chunks that hold `trials`."""
    starts = range(0, trials, sampler.chunk)
    return [(first + index, min(sampler.chunk, trials - start)) for index, start in enumerate(starts)]


@dataclass
class Run:
    """One propagation of distributions for all of a model's outputs."""

    sampler: Sampler
    results: Sequence[Result]
    settings: MonteCarlo
    fewest_dof: Sequence[float]
    """For each result, the fewest degrees of freedom of a t distribution that enters it."""
    executor: Executor | None = None
    progress: Progress | None = None
    few: bool = False
    """Whether the default is fewer trials, as at each point of a sweep."""

    def __post_init__(self) -> None:
        self.chunks: list[_Chunk] = []
        self.notes: list[str] = []
        pilot = self.sampler.trials(-1, min(_PILOT, self.sampler.chunk))
        self.watches = [_watch(y, result) for y, result in zip(pilot, self.results, strict=True)]

    def summaries(self) -> list[MonteCarloResult | None]:
        try:
            found = self._complete()
        except _TailTooShortError:
            self.chunks, self.notes = [], []
            self.watches = [replace(watch, below=math.inf, above=-math.inf) for watch in self.watches]
            found = self._complete()
        return [
            summary.model_copy(update={"standard_uncertainty": None} | ({"mean": None} if dof <= 1 else {}))
            if summary and dof <= 2
            else summary
            for summary, dof in zip(found, self.fewest_dof, strict=True)
        ]

    def _complete(self) -> list[MonteCarloResult | None]:
        trials, sampler = self.settings.trials, self.sampler
        if trials == "adaptive":
            return self._adaptive()
        few = self.few or sampler.one_at_a_time
        default = FEW_TRIALS if few else DEFAULT_TRIALS
        self._extend(trials or (1 << (default - 1).bit_length() if sampler.sobol else default))
        found = self._summarise(self.chunks)
        cheap = trials is None and not (few or sampler.opaque or sampler.sobol) and sampler.dimensions <= 100
        for total in (2_000_000, MOST_FOR_A_VERDICT) if cheap else ():
            if any(summary and summary.validates_gum is None for summary in found):
                self._extend(total - sum(chunk.size for chunk in self.chunks))
                found = self._summarise(self.chunks)
        return found

    def _extend(self, trials: int) -> None:
        done = sum(chunk.size for chunk in self.chunks)
        whole = done + trials
        work = functools.partial(_run_chunk, self.sampler, self.watches)
        todo = tasks(self.sampler, trials, len(self.chunks))
        for chunk in ordered_map(work, todo, self.executor) if len(todo) > 1 else map(work, todo):
            self.chunks.append(chunk)
            done += chunk.size
            if self.progress:
                self.progress(done, whole)

    def _summarise(self, chunks: Sequence[_Chunk]) -> list[MonteCarloResult | None]:
        pairs = enumerate(zip(self.watches, self.results, strict=True))
        return [_summarise(chunks, place, watch, result, self.settings) for place, (watch, result) in pairs]

    def _adaptive(self) -> list[MonteCarloResult | None]:
        """7.9.4, to δ/5 as clause 8.2 asks for a validation; a few batches at a time, whatever the workers."""
        least = max(10_000, *(100 / max(1 - result.coverage_probability, 1e-16) for result in self.results))
        if least > MOST_ADAPTIVE / 10:
            raise InputError("the coverage probability is too near 1", where="monte_carlo", cure="Give a smaller one.")
        per_batch = math.ceil(least / self.sampler.chunk)
        batches: list[list[list[float]]] = []
        while True:
            self._extend(max(8, len(batches) // 4) * per_batch * self.sampler.chunk)
            for start in range(len(batches) * per_batch, len(self.chunks), per_batch):
                batch = self._summarise(self.chunks[start : start + per_batch])
                batches.append(
                    [[*s.interval, s.mean or 0.0, s.standard_uncertainty or 0.0] if s else [0.0] * 4 for s in batch]
                )
            table = np.array(batches)
            twice = 2 * (table - table[0]).std(axis=0, ddof=1) / math.sqrt(len(batches))
            stable = True
            for place, (result, dof) in enumerate(zip(self.results, self.fewest_dof, strict=True)):
                u = table[:, place, 3].mean() if dof > 2 else np.ptp(table[:, place, :2].mean(axis=0)) / 4
                limit = tolerance(float(u), result.coverage_factor, self.settings.digits) / 5 + 1e-14 * abs(
                    result.value
                )
                stable &= bool((twice[place, : 4 if dof > 2 else 2] <= limit).all())
            if stable:
                return self._summarise(self.chunks)
            if len(self.chunks) * self.sampler.chunk >= MOST_ADAPTIVE:
                self.notes.append(f"The adaptive Monte Carlo run was not stable after {MOST_ADAPTIVE:,} trials.")
                return self._summarise(self.chunks)
