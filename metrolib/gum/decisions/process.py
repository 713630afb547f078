"""The distribution of the true values that a process makes, from its spec as an input."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import TypeAlias

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.gum.decisions.measurand import needs_unit
from metrolib.gum.inputs.component_keys import Column
from metrolib.gum.inputs.component_spec import Component
from metrolib.gum.inputs.components import resolve
from metrolib.gum.inputs.distributions import inside, quantile
from metrolib.gum.inputs.spec import Input
from metrolib.gum.results.quantiles import quantile_at
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import Source, dependent_groups, merge_sources, standard_uncertainty_of
from metrolib.gum.units.quantities import check_same_zero, convert, parse_quantity

Process: TypeAlias = Callable[[Array], Array]
"""The quantile function of a process: for each probability, the true value in the result's unit."""
_Shape: TypeAlias = tuple[str, tuple[float, ...], float | None, float]
"""A component's distribution, shape, degrees of freedom and signed standard uncertainty."""

_SOBOL_POINTS = 1 << 20
_MOST_SHAPES = 20


def process_of(spec: Input, result: Result) -> Process:
    """The process that `spec` describes. One that names files must have been read with the result's budget."""
    if spec.budget is not None:
        raise InputError(
            "a process cannot be a budget", cure="Give a `value` with its components, or `samples`, or a `record`."
        )
    if any(part.readings is not None and part.estimator != "single" for part in _parts(spec)):
        raise InputError(
            "`readings` give the uncertainty of their mean, but a process needs the spread of single items",
            cure='Add estimator = "single", or give the readings as `samples`.',
        )
    in_columns = any(isinstance(each, Column) for part in _parts(spec) for each in (part.readings, part.samples))
    if in_columns or spec.record is not None or spec.dcc is not None:
        if result.conformity is None or not result.conformity.process_quantiles:
            raise InputError(
                "this process names a file, and only a budget reads files",
                cure="Give these limits and this process as the `conformity` of a budget.",
            )
        return functools.partial(quantile_at, result.conformity.process_quantiles)
    given = resolve("process", spec, "process", "", [])
    needs_unit(given.unit, result)
    check_same_zero(parse_quantity(f"{given.value!r} {given.unit}"), result.value, result.unit)
    centre, factor = convert(given.value, given.unit, result.unit), convert(1.0, given.unit, result.unit, True)
    sources = merge_sources(leaf.source for leaf in given.line.leaves() if leaf.source)
    deviation = _sum_of({key: u for key, u in given.terms.items() if u}, sources)
    return lambda p: centre + factor * deviation(p)


def _parts(spec: Input | Component) -> Iterator[Input | Component]:
    yield spec
    for component in spec.components:
        yield from _parts(component)


def _sum_of(terms: Mapping[str, float], sources: Mapping[str, Source]) -> Process:
    """The quantile function of the sum of a process's components."""
    if not terms:
        raise InputError(
            "the process has no spread", cure='Give the standard deviation of the items, as in standard = "0.12 Ω".'
        )
    normal = {key: u for key, u in terms.items() if sources[key].distribution == "normal"}
    if any(len(group) > 1 and not normal.keys() >= set(group) for group in dependent_groups(terms, sources)):
        raise InputError(
            "the process has correlated components that are not normal", cure="Give the process as `samples`."
        )
    shapes: list[_Shape] = [
        (sources[key].distribution, sources[key].shape, sources[key].dof, u)
        for key, u in terms.items()
        if key not in normal
    ]
    if normal:
        shapes.append(("normal", (), None, standard_uncertainty_of(normal, sources)))
    if len(shapes) == 1:
        return functools.partial(_quantile, shapes[0])
    if len(shapes) > _MOST_SHAPES:
        raise InputError(
            f"the process has over {_MOST_SHAPES} components that are not normal", cure="Give the process as `samples`."
        )
    ordered = _ordered_sum(tuple(shapes))
    return lambda p: np.interp(p * len(ordered) - 0.5, np.arange(len(ordered)), ordered)


def _quantile(shape: _Shape, p: Array) -> Array:
    distribution, parameters, dof, u = shape
    source = Source(id="", name="", distribution=distribution, shape=parameters, dof=dof)
    return u * quantile(source, inside(p.copy() if u > 0 else 1 - p))


@functools.lru_cache(maxsize=1)  # a sweep asks for the same one at each point
def _ordered_sum(shapes: tuple[_Shape, ...]) -> Array:
    """The sum on a fixed Sobol sequence, which gives its probabilities to about 10⁻⁵."""
    from scipy.stats import qmc

    points = qmc.Sobol(len(shapes), rng=np.random.default_rng(0)).random(_SOBOL_POINTS)
    return np.sort(np.sum([_quantile(shape, p) for shape, p in zip(shapes, points.T, strict=True)], axis=0))
