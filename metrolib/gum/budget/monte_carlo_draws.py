"""Draws a problem's sources and puts them through its model, one chunk of trials at a time."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.gum.budget.options import MonteCarlo
from metrolib.gum.budget.problem import Problem
from metrolib.gum.budget.replay import newest_allowed_sampler
from metrolib.gum.inputs.distributions import draw, inside, quantile
from metrolib.gum.inputs.short_draws import draw_short
from metrolib.gum.model.calculation import Calculation, Equations
from metrolib.gum.results.sources import Source, dependent_groups
from metrolib.gum.units.quantities import convert

if TYPE_CHECKING:
    from metrolib.gum.inputs.copula import Joint

# Long enough that threads seldom wait for the interpreter. Stored records verify only with the same chunks and streams.
_CHUNK = 131_072
_EVEN_CHUNK = 125_000
"""Sampler 3's chunk, into which the usual numbers of trials divide, so that threads finish together."""
_CHUNK_NUMBERS = 1 << 22
_SOBOL_DIMENSIONS = 21_201
_MANY_REUSES = 32
_MANY_OUTPUTS = 100
_MANY_SOURCES = 10
"""With no more, drawing takes little time, so a seed keeps giving the trials of sampler 1."""


@dataclass
class _Entry:
    """An input as the calculation takes it: `value` plus each source's draw times its scale."""

    value: float
    terms: dict[str, float]
    inner: tuple[_Stage, int, float] | None = None
    """A sub-budget, the place of its output, and that output's factor."""


@dataclass(eq=False)
class _Stage:
    calculation: Calculation
    entries: list[_Entry]


def _stage(problem: Problem, made: dict[int, _Stage]) -> _Stage:
    """A budget that is used several times is one stage. `made` lists each stage after those that it uses."""
    if id(problem) in made:
        return made[id(problem)]
    entries = []
    for name in problem.calculation.names:
        each = problem.inputs[name]
        factor, offset = problem.calculation.scales[name]
        value, terms, inner = each.value, dict(each.terms), None
        if name in problem.inner:  # its whole model runs in each trial, in place of its linear form
            below, output = problem.inner[name]
            unit = below.calculation.outputs[output]
            for leaf in each.line.leaves():
                if leaf.carried and leaf.source:
                    terms[leaf.source.id] -= leaf.width
            value += convert(0.0, unit, each.unit) - each.stated_value
            place = list(below.calculation.outputs).index(output)
            inner = _stage(below, made), place, factor * convert(1.0, unit, each.unit, True)
        entries.append(_Entry(value * factor + offset, {key: u * factor for key, u in terms.items() if u}, inner))
    made[id(problem)] = _Stage(problem.calculation, entries)
    return made[id(problem)]


def _paths(stages: Sequence[_Stage]) -> dict[_Stage, int]:
    """By how many ways the last stage reaches each, in the order in which a walk from it first meets them."""
    paths: dict[_Stage, int] = {}

    def meet(stage: _Stage) -> None:
        paths[stage] = 0
        for entry in stage.entries:
            if entry.inner and entry.inner[0] not in paths:
                meet(entry.inner[0])

    meet(stages[-1])
    paths[stages[-1]] = 1
    for stage in reversed(stages):
        for entry in stage.entries:
            if entry.inner:
                paths[entry.inner[0]] += paths[stage]
    return paths


def _uses(stage: _Stage) -> Counter[str]:
    return Counter(key for entry in stage.entries for key in entry.terms)


@functools.cache
def _keep_memory_between_chunks() -> None:
    """Having freed one large block, glibc keeps a chunk's arrays for the next instead of faulting them in anew."""
    np.empty(_CHUNK_NUMBERS // 2)


class Sampler:
    """All that a worker needs to compute any chunk; the same chunk is the same anywhere."""

    def __init__(self, problem: Problem, settings: MonteCarlo, notes: list[str]) -> None:
        sources = problem.sources
        self.seed, self.sobol = settings.seed, settings.sampling == "sobol"
        made: dict[int, _Stage] = {}
        self.top = _stage(problem, made)
        stages = _paths(list(made.values()))
        may_be_quick = newest_allowed_sampler() >= 2
        much_reused = may_be_quick and sum(stages.values()) > len(stages) + _MANY_REUSES
        if much_reused:  # the first sampler counts a stage once for each way to it, which shrinks the chunks
            stages = dict.fromkeys(stages, 1)
        uses: Counter[str] = Counter()
        for stage, paths in stages.items():
            uses.update({key: paths * count for key, count in _uses(stage).items()})
        groups = [group for group in dependent_groups(uses, sources) if len(group) > 1]
        self.joints: list[Joint] = []
        if groups:
            from metrolib.gum.inputs.copula import joint

            self.joints = [joint(group, sources, notes, quick=may_be_quick and not self.sobol) for group in groups]
        self.many_outputs = may_be_quick and len(problem.calculation.outputs) > _MANY_OUTPUTS
        quick = much_reused or self.many_outputs or any(each.triangle is not None for each in self.joints)
        drawn_jointly = {key for each in self.joints for key in each.keys}
        self.sources = {key: sources[key] for key in uses if key not in drawn_jointly}
        self.reused = [key for key, count in uses.items() if count > 1 and key not in drawn_jointly]
        kept = {*self.reused, *drawn_jointly}
        for entry in (entry for stage in stages for entry in stage.entries):
            # A sum of normal sources that nothing else uses is one normal source.
            normal = [key for key in entry.terms if key not in kept and sources[key].distribution == "normal"]
            if len(normal) > 1:
                entry.terms[normal[0]] = math.hypot(entry.terms[normal[0]], *(entry.terms.pop(k) for k in normal[1:]))
        private = sum(key not in kept for stage in stages for entry in stage.entries for key in entry.terms)
        many_sources = newest_allowed_sampler() >= 3 and not self.sobol and private > _MANY_SOURCES
        self.version = 3 if many_sources else 2 if quick else 1
        self.dimensions = private + len(kept) + sum(each.dof is not None for each in self.joints)
        if self.sobol and self.dimensions > _SOBOL_DIMENSIONS:
            cure = 'Write sampling = "random".'
            raise InputError("there are too many sources for Sobol sampling", where="monte_carlo", cure=cure)
        self.opaque = not all(isinstance(stage.calculation, Equations) for stage in stages)
        self.one_at_a_time = any(stage.calculation.one_at_a_time for stage in stages)
        arrays = len(kept) + sum(stage.calculation.width * paths for stage, paths in stages.items())
        arrays += self.dimensions if self.sobol else 0
        # Short arrays leave the time to the interpreter, so the quick sampler spends some memory on longer ones.
        fitting = 1 << max(11 if quick else 9, (_CHUNK_NUMBERS // max(arrays, 1)).bit_length() - 1)
        # A costly model gets small chunks, so that many workers can share it.
        longest = _EVEN_CHUNK if many_sources else _CHUNK
        self.chunk = min(256 if self.one_at_a_time else 4096 if self.opaque else longest, fitting)

    def trials(self, index: int, size: int) -> list[Array]:
        """Each output's values in chunk `index`. Chunk -1 is a pilot that belongs to no run."""
        _keep_memory_between_chunks()
        stream = np.random.SeedSequence(self.seed, spawn_key=(index + 1,))
        draws = (_Short if self.version == 3 else _Random)(np.random.Generator(np.random.SFC64(stream)), size)
        if self.sobol and index >= 0 and self.dimensions:
            draws = _Sobol(self.dimensions, self.seed, index * self.chunk, size)
        kept = {}
        for key in self.reused:
            raw, factor, offset = draws.one(self.sources[key])
            kept[key] = np.multiply(raw, factor, dtype=float) + offset
        for each in self.joints:
            kept.update(zip(each.keys, draws.together(each), strict=True))
        with np.errstate(all="ignore"):
            return [np.broadcast_to(y, size) for y in _Pass(self.sources, draws, kept, size).outputs(self.top)]


@dataclass
class _Pass:
    """One chunk's way through the stages."""

    sources: Mapping[str, Source]
    draws: _Random
    kept: Mapping[str, Array]
    """The draws of the sources that are used more than once, or drawn jointly."""
    size: int
    done: dict[_Stage, list[Any]] = field(default_factory=dict)

    def outputs(self, stage: _Stage) -> list[Any]:
        if stage not in self.done:
            self.done[stage] = stage.calculation.values(map(self._input, stage.entries))
        return self.done[stage]

    def _input(self, entry: _Entry) -> Any:
        total, centre = None, entry.value
        if entry.inner:
            below, place, factor = entry.inner
            total = np.broadcast_to(self.outputs(below)[place], self.size) * factor
        for key, scale in entry.terms.items():
            if key in self.kept:
                part = self.kept[key].astype(float)
                part *= scale
            else:
                raw, factor, offset = self.draws.scaled(self.sources[key], scale)
                part = raw.astype(float, copy=False)
                if factor != 1:
                    part *= factor
                centre += offset
            total = part if total is None else np.add(total, part, out=total)
        if total is None:
            return centre
        if centre:
            total += centre
        return total


class _Random:
    def __init__(self, rng: np.random.Generator, size: int) -> None:
        self.rng, self.size = rng, size

    def one(self, source: Source) -> tuple[Array, float, float]:
        return draw(source, self.rng, self.size)

    def scaled(self, source: Source, scale: float) -> tuple[Array, float, float]:
        """Raw draws, with the factor and the offset that give them this scale."""
        raw, factor, offset = self.one(source)
        return raw, factor * scale, offset * scale

    def together(self, group: Joint) -> list[Array]:
        if group.triangle is not None:
            return group.draw_quickly(self.rng, self.size)
        normals = self.rng.standard_normal((len(group.keys), self.size))
        return group.transform(normals, self.rng.chisquare(group.dof, self.size) if group.dof else None)


class _Short(_Random):
    def scaled(self, source: Source, scale: float) -> tuple[Array, float, float]:
        return draw_short(source, scale, self.rng, self.size) or super().scaled(source, scale)


class _Sobol(_Random):
    def __init__(self, dimensions: int, seed: int, start: int, size: int) -> None:
        from scipy.stats import qmc

        engine = qmc.Sobol(dimensions, bits=32, rng=np.random.default_rng(seed))
        if start:
            engine.fast_forward(start)
        # Drawn in a power of two, as scipy warns otherwise; half a step keeps the points off zero.
        points = engine.random(1 << (size - 1).bit_length())[:size]
        self.size = size
        self.columns = iter(inside(points.T + 2.0**-33))

    def one(self, source: Source) -> tuple[Array, float, float]:
        return quantile(source, next(self.columns)), 1.0, 0.0

    def together(self, group: Joint) -> list[Array]:
        from scipy.special import chdtri, ndtri

        normals = ndtri(np.array([next(self.columns) for _ in group.keys]))
        return group.transform(normals, chdtri(group.dof, next(self.columns)) if group.dof else None)
