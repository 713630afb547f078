"""The Monte Carlo method (JCGM 101 clause 7): how many trials are run, and for which outputs at a time."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

import numpy as np

from metrolib._core.errors import InputError
from metrolib._core.workers import Progress, ordered_map
from metrolib.gum.budget.monte_carlo_draws import Sampler
from metrolib.gum.budget.monte_carlo_tallies import (
    Chunk,
    TailTooShortError,
    Watch,
    run_chunk,
    summarise,
    tolerance,
    watch_for,
)
from metrolib.gum.budget.options import MonteCarlo
from metrolib.gum.budget.replay import newest_allowed_sampler
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.other_coverage import covers_otherwise
from metrolib.gum.results.parts import MonteCarloResult
from metrolib.gum.results.quantiles import quantiles_of
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import Source

DEFAULT_TRIALS = 1_000_000
FEW_TRIALS = 100_000
MOST_FOR_A_VERDICT = 4_000_000
MOST_ADAPTIVE = 100_000_000
_PILOT = 4096
_KEPT_WHOLE = 1_000_000
_MOST_NUMBERS = 60_000_000
"""How many values of trials are held at once. More outputs than fit take turns, on the same trials."""
_MOST_AT_ONCE = 1000
_HIGHEST_PROBABILITY = 0.999


@dataclass(frozen=True)
class Propagated:
    """What Monte Carlo found for one output."""

    summary: MonteCarloResult | None
    trials: int
    quantiles: tuple[float, ...] = ()
    """Where the statement is to come from Monte Carlo."""
    other_probability: bool = False
    """Whether a stated k covers notably more or less than the GUM's distribution says."""


def propagate(
    sampler: Sampler,
    results: Sequence[Result],
    settings: MonteCarlo,
    coverage: Coverage,
    notes: list[str],
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
    few: bool = False,
) -> list[Propagated]:
    """Run the trials for all of a model's `results`. With `few` the default is fewer, as at each point of a sweep."""
    few = few or sampler.one_at_a_time or sampler.many_outputs
    trials = settings.trials if isinstance(settings.trials, int) else FEW_TRIALS if few else MOST_FOR_A_VERDICT
    kept_whole = min(trials, _KEPT_WHOLE) if coverage.method == "monte-carlo" else 0
    pilot = sampler.trials(-1, min(_PILOT, sampler.chunk))
    watches = [
        replace(watch_for(y, result), kept_whole=kept_whole, count_within=result.interval if coverage.k else None)
        for y, result in zip(pilot, results, strict=True)
    ]
    in_tails = 2 * min(1.03 - min(result.coverage_probability for result in results), 1.0)
    at_once = min(max(int(_MOST_NUMBERS / (in_tails * trials + kept_whole)), 1), _MOST_AT_ONCE)
    if newest_allowed_sampler() == 1:  # the outputs then decide together whether more trials are needed
        at_once = len(results)
    found: list[Propagated] = []
    for start in range(0, len(results), at_once):
        turn = dict(enumerate(watches[start : start + at_once], start))
        run = _Run(sampler, results[start : start + at_once], turn, settings, executor, progress, few)
        found += run.outputs()
        notes += run.notes
    return found


def heaviest_tail(result: Result) -> Source | None:
    """The t distribution with the fewest degrees of freedom that enters the result."""
    blind = not result.standard_uncertainty
    keys = {row.source for row in result.budget if row.contribution or (blind and row.standard_uncertainty)}
    entering = [source for source in result.sources if source.distribution == "t" and source.id in keys]
    return min(entering, key=lambda source: source.dof or math.inf, default=None)


def _fewest_dof(result: Result) -> float:
    source = heaviest_tail(result)
    return math.inf if source is None else source.dof or math.inf


def _covers_otherwise(summary: MonteCarloResult) -> bool:
    if summary.covered is None or summary.validates_gum:
        return False
    return covers_otherwise(summary.covered, summary.probability, summary.trials)


def tasks(sampler: Sampler, trials: int, first: int = 0) -> list[tuple[int, int]]:
    """The number and size of the chunks that hold `trials`."""
    starts = range(0, trials, sampler.chunk)
    return [(first + index, min(sampler.chunk, trials - start)) for index, start in enumerate(starts)]


@dataclass
class _Run:
    """One propagation of distributions for some of a model's outputs."""

    sampler: Sampler
    results: Sequence[Result]
    watches: dict[int, Watch]
    """For each of the results, by its place among the model's outputs."""
    settings: MonteCarlo
    executor: Executor | None
    progress: Progress | None
    few: bool
    chunks: list[Chunk] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def outputs(self) -> list[Propagated]:
        try:
            found = self._complete()
        except TailTooShortError:
            self.chunks, self.notes = [], []
            self.watches = {
                place: replace(watch, below=math.inf, above=-math.inf) for place, watch in self.watches.items()
            }
            found = self._complete()
        trials = sum(chunk.size for chunk in self.chunks)
        return [
            self._finished(place, summary, watch) if summary else Propagated(None, trials)
            for place, (summary, watch) in enumerate(zip(found, self.watches.values(), strict=True))
        ]

    def _finished(self, place: int, summary: MonteCarloResult, watch: Watch) -> Propagated:
        result = self.results[place]
        update: dict[str, object] = {"sampler": self.sampler.version, "validates_gum": summary.validates_gum}
        otherwise = bool(result.standard_uncertainty) and _covers_otherwise(summary)
        probability = min(round(summary.covered or 0.0, 3), _HIGHEST_PROBABILITY)
        if otherwise and probability > summary.probability:  # the interval is given for what ± U does cover
            claimed = result.model_copy(update={"coverage_probability": probability})
            summary = summarise(self.chunks, place, watch, claimed, self.settings) or summary
        dof = _fewest_dof(result)
        if dof <= 2:
            update["standard_uncertainty"] = None
        if dof <= 1:
            update["mean"] = None
        whole = [y for chunk in self.chunks if (y := chunk.tallies[place].whole) is not None]
        quantiles = quantiles_of(np.sort(np.concatenate(whole))) if whole else ()
        return Propagated(summary.model_copy(update=update), summary.trials, quantiles, otherwise)

    def _complete(self) -> list[MonteCarloResult | None]:
        trials, sampler = self.settings.trials, self.sampler
        if trials == "adaptive":
            return self._adaptive()
        default = FEW_TRIALS if self.few else DEFAULT_TRIALS
        self._extend(trials or (1 << (default - 1).bit_length() if sampler.sobol else default))
        found = self._summarise(self.chunks)
        cheap = trials is None and not (self.few or sampler.opaque or sampler.sobol) and sampler.dimensions <= 100
        for total in (2_000_000, MOST_FOR_A_VERDICT) if cheap else ():
            if any(summary and summary.validates_gum is None for summary in found):
                self._extend(total - sum(chunk.size for chunk in self.chunks))
                found = self._summarise(self.chunks)
        return found

    def _extend(self, trials: int) -> None:
        done = sum(chunk.size for chunk in self.chunks)
        whole = done + trials
        work = functools.partial(run_chunk, self.sampler, self.watches)
        todo = tasks(self.sampler, trials, len(self.chunks))
        for chunk in ordered_map(work, todo, self.executor) if len(todo) > 1 else map(work, todo):
            self.chunks.append(chunk)
            done += chunk.size
            if self.progress:
                self.progress(done, whole)

    def _summarise(self, chunks: Sequence[Chunk]) -> list[MonteCarloResult | None]:
        pairs = enumerate(zip(self.watches.values(), self.results, strict=True))
        return [summarise(chunks, place, watch, result, self.settings) for place, (watch, result) in pairs]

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
            for place, result in enumerate(self.results):
                has_variance = _fewest_dof(result) > 2
                u = table[:, place, 3].mean() if has_variance else np.ptp(table[:, place, :2].mean(axis=0)) / 4
                delta = tolerance(float(u), result.coverage_factor, self.settings.digits)
                watched = twice[place] if has_variance else twice[place, :2]
                stable &= bool((watched <= delta / 5 + 1e-14 * abs(result.value)).all())
            if stable:
                return self._summarise(self.chunks)
            if len(self.chunks) * self.sampler.chunk >= MOST_ADAPTIVE:
                self.notes.append(f"The adaptive Monte Carlo run was not stable after {MOST_ADAPTIVE:,} trials.")
                return self._summarise(self.chunks)
