"""Draws a problem's sources and puts them through its model, one chunk of trials at a time."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.gum.budget.options import MonteCarlo
from metrolib.gum.budget.problem import Problem
from metrolib.gum.inputs.copula import Joint, joint
from metrolib.gum.inputs.distributions import draw, inside, quantile
from metrolib.gum.model.calculation import Calculation, Equations
from metrolib.gum.results.sources import Source, dependent_groups
from metrolib.gum.units.quantities import convert

# Long enough that threads seldom wait for the interpreter. Stored records verify only with the same chunks and streams.
_CHUNK = 131_072
_CHUNK_NUMBERS = 1 << 22
_SOBOL_DIMENSIONS = 21_201


@dataclass
class _Entry:
    """An input as the calculation takes it: `value` plus each source's draw times its scale."""

    value: float
    terms: dict[str, float]
    inner: tuple[_Stage, int, float] | None = None
    """A sub-budget, the place of its output, and that output's factor."""


@dataclass
class _Stage:
    calculation: Calculation
    entries: list[_Entry]

    def stages(self) -> Iterator[_Stage]:
        yield self
        for entry in self.entries:
            if entry.inner:
                yield from entry.inner[0].stages()


def _stage(problem: Problem) -> _Stage:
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
            inner = _stage(below), place, factor * convert(1.0, unit, each.unit, True)
        entries.append(_Entry(value * factor + offset, {key: u * factor for key, u in terms.items() if u}, inner))
    return _Stage(problem.calculation, entries)


class Sampler:
    """All that a worker needs to compute any chunk; the same chunk is the same anywhere."""

    def __init__(self, problem: Problem, settings: MonteCarlo, notes: list[str]) -> None:
        sources = problem.sources
        self.seed, self.sobol = settings.seed, settings.sampling == "sobol"
        self.top = _stage(problem)
        stages = list(self.top.stages())
        uses = Counter(key for stage in stages for entry in stage.entries for key in entry.terms)
        self.joints = [joint(group, sources, notes) for group in dependent_groups(uses, sources) if len(group) > 1]
        drawn_jointly = {key for each in self.joints for key in each.keys}
        self.sources = {key: sources[key] for key in uses}
        self.reused = [key for key, count in uses.items() if count > 1 and key not in drawn_jointly]
        kept = {*self.reused, *drawn_jointly}
        for entry in (entry for stage in stages for entry in stage.entries):
            # A sum of normal sources that nothing else uses is one normal source.
            normal = [key for key in entry.terms if key not in kept and sources[key].distribution == "normal"]
            if len(normal) > 1:
                entry.terms[normal[0]] = math.hypot(entry.terms[normal[0]], *(entry.terms.pop(k) for k in normal[1:]))
        private = sum(key not in kept for stage in stages for entry in stage.entries for key in entry.terms)
        self.dimensions = private + len(kept) + sum(each.dof is not None for each in self.joints)
        if self.sobol and self.dimensions > _SOBOL_DIMENSIONS:
            raise InputError("there are too many sources for Sobol sampling", where="monte_carlo", cure="Use random.")
        self.opaque = not all(isinstance(stage.calculation, Equations) for stage in stages)
        self.one_at_a_time = any(stage.calculation.one_at_a_time for stage in stages)
        arrays = len(kept) + sum(stage.calculation.width for stage in stages) + (self.dimensions if self.sobol else 0)
        fitting = 1 << max(9, (_CHUNK_NUMBERS // max(arrays, 1)).bit_length() - 1)
        # A costly model gets small chunks, so that many workers can share it.
        self.chunk = min(256 if self.one_at_a_time else 4096 if self.opaque else _CHUNK, fitting)

    def trials(self, index: int, size: int) -> list[Array]:
        """Each output's values in chunk `index`. Chunk -1 is a pilot that belongs to no run."""
        # Having freed one large block, glibc keeps a chunk's arrays for the next instead of faulting them in anew.
        np.empty(_CHUNK_NUMBERS // 2)
        stream = np.random.SeedSequence(self.seed, spawn_key=(index + 1,))
        draws = _Random(np.random.Generator(np.random.SFC64(stream)), size)
        if self.sobol and index >= 0 and self.dimensions:
            draws = _Sobol(self.dimensions, self.seed, index * self.chunk, size)
        kept = {}
        for key in self.reused:
            raw, factor, offset = draws.one(self.sources[key])
            kept[key] = np.multiply(raw, factor, dtype=float) + offset
        for each in self.joints:
            kept.update(zip(each.keys, draws.together(each), strict=True))
        with np.errstate(all="ignore"):
            return [np.broadcast_to(y, size) for y in self._through(self.top, draws, kept, size)]

    def _through(self, stage: _Stage, draws: _Random, kept: Mapping[str, Array], size: int) -> list[Any]:
        return stage.calculation.values(self._inputs(stage, draws, kept, size))

    def _inputs(self, stage: _Stage, draws: _Random, kept: Mapping[str, Array], size: int) -> Iterator[Any]:
        for entry in stage.entries:
            total, centre = None, entry.value
            if entry.inner:
                below, place, factor = entry.inner
                total = np.broadcast_to(self._through(below, draws, kept, size)[place], size) * factor
            for key, scale in entry.terms.items():
                if key in kept:
                    part = kept[key] * scale
                else:
                    raw, factor, offset = draws.one(self.sources[key])
                    part = raw.astype(float, copy=False)
                    part *= factor * scale
                    centre += offset * scale
                total = part if total is None else np.add(total, part, out=total)
            if total is not None and centre:
                total += centre
            yield centre if total is None else total


class _Random:
    def __init__(self, rng: np.random.Generator, size: int) -> None:
        self.rng, self.size = rng, size

    def one(self, source: Source) -> tuple[Array, float, float]:
        return draw(source, self.rng, self.size)

    def together(self, group: Joint) -> list[Array]:
        normals = self.rng.standard_normal((len(group.keys), self.size))
        return group.transform(normals, self.rng.chisquare(group.dof, self.size) if group.dof else None)


class _Sobol(_Random):
    def __init__(self, dimensions: int, seed: int, start: int, size: int) -> None:
        from scipy.stats import qmc

        engine = qmc.Sobol(dimensions, bits=32, rng=np.random.default_rng(seed))
        if start:
            engine.fast_forward(start)
        # Drawn in a power of two, as scipy warns otherwise; half a step keeps the points off zero.
        points = engine.random(1 << (size - 1).bit_length())[:size]
        self.columns = iter(inside(points.T + 2.0**-33))

    def one(self, source: Source) -> tuple[Array, float, float]:
        return quantile(source, next(self.columns)), 1.0, 0.0

    def together(self, group: Joint) -> list[Array]:
        from scipy.special import chdtri, ndtri

        normals = ndtri(np.array([next(self.columns) for _ in group.keys]))
        return group.transform(normals, chdtri(group.dof, next(self.columns)) if group.dof else None)
