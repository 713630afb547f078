"""The operands of arithmetic on results, and the budget and the chain that they hand on."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pint

from metrolib._core.errors import InputError
from metrolib.gum.results.chain import common_scale, steps_to
from metrolib.gum.results.degrees_of_freedom import effective_dof
from metrolib.gum.results.fields import ResultFields
from metrolib.gum.results.parts import CovarianceTerm, Row, Step, summed_covariances
from metrolib.gum.results.sources import Source, standard_uncertainty_of
from metrolib.gum.results.ufloats import from_ufloat
from metrolib.gum.units.quantities import as_unit, printed, unit_text


@dataclass(frozen=True)
class Operand:
    """A result, a quantity, a ufloat or a plain number."""

    name: str
    value: float
    unit: str = ""
    contributions: Mapping[str, float] = field(default_factory=dict)
    sources: Mapping[str, Source] = field(default_factory=dict)
    result: ResultFields | None = None
    plain: bool = False
    """A bare number, which stands in the equation as it is."""


def operand(given: Any) -> Operand | None:
    """None for what cannot be calculated with."""
    if isinstance(given, np.ndarray) and not given.ndim:
        given = given.item()
    if isinstance(given, ResultFields):
        return Operand(given.name, given.value, given.unit, given.contributions, given._sources, given)
    if isinstance(given, pint.Unit):
        given = 1.0 * given
    has_unit = isinstance(given, pint.Quantity)
    number, unit = (given.magnitude, unit_text(as_unit(given.units))) if has_unit else (given, "")
    number = number.item() if isinstance(number, np.ndarray) and not number.ndim else number
    if hasattr(number, "derivatives"):
        value, contributions, sources = from_ufloat(number)
        name = str(getattr(number, "tag", None) or "ufloat")
        return Operand(name, value, unit, contributions, {source.id: source for source in sources})
    if not isinstance(number, numbers.Real):
        return None
    if not math.isfinite(number):
        raise InputError(f"{number} is not finite", cure="Calculate with finite numbers.")
    return Operand(printed(float(number), unit), float(number), unit, plain=not unit)


def _input_rows(each: Operand) -> list[list[Row]]:
    """The lines of each input of an operand's budget. One that has no budget is itself an input."""
    if each.result is not None and each.result.budget:
        groups: list[list[Row]] = []
        for row in each.result.budget:
            if not row.depth:
                groups.append([])
            groups[-1].append(row)
        return groups
    if not each.contributions:
        return []
    common: dict[str, Any] = {"unit": each.unit, "sensitivity": 1.0, "share": 0.0}
    u = standard_uncertainty_of(each.contributions, each.sources)
    dof = effective_dof(each.contributions, each.sources)
    rows = [
        Row(
            kind="input", name=each.name, estimate=each.value, standard_uncertainty=u, contribution=u, dof=dof, **common
        )
    ]
    for key, size in each.contributions.items():
        source = each.sources[key]
        described: dict[str, Any] = {
            "name": source.name,
            "type": source.type,
            "distribution": source.distribution,
            "dof": source.dof,
        }
        rows.append(
            Row(
                kind="component",
                depth=1,
                standard_uncertainty=abs(size),
                contribution=size,
                source=key,
                **described,
                **common,
            )
        )
    return [rows]


def budget_of(scaled: Sequence[tuple[Operand, float]], u: float) -> tuple[list[Row], list[CovarianceTerm]]:
    """The budget in terms of the operands' own inputs, by the chain rule. An input of both is listed once."""
    merged: dict[object, tuple[list[Row], Any]] = {}
    for each, slope in scaled:
        for rows in _input_rows(each):
            top = rows[0]
            identity = (top.name, top.estimate, top.unit, top.standard_uncertainty, *(row.source for row in rows))
            figures = slope * np.array([(row.sensitivity, row.contribution) for row in rows])
            merged[identity] = rows, figures + merged.get(identity, (rows, 0.0))[1]
    per_variance = 1 / u**2 if u > 1e-150 else 0.0
    budget = [
        row.model_copy(
            update={
                "sensitivity": c,
                "contribution": size,
                "share": size**2 * per_variance,
                "formula": "",
                "kragten": None,
            }
        )
        for rows, figures in merged.values()
        for row, (c, size) in zip(rows, figures.tolist(), strict=True)
    ]
    separately = math.fsum(row.contribution**2 for row in budget if not row.depth)
    if abs(rest := u**2 - separately) <= 1e-12 * separately:
        return budget, []
    return budget, [summed_covariances(rest, rest * per_variance)]


def links_of(operands: Sequence[Operand]) -> dict[str, Any]:
    """The scale and the chain that the operands hand on."""
    results = [each.result for each in operands if each.result is not None]
    scale = common_scale({result.scale: result.name for result in results if result.scale}, "results")
    steps: dict[str, Step] = {}
    rests_on: list[str] = []
    for result in results:
        chain = result.chain if result._calculated else steps_to(result)
        steps.update({step.id: step for step in chain})
        rests_on += [chain[-1].id] if len(chain) > len(result.chain) else result.rests_on
    return {
        "scale": scale,
        "chain": tuple(steps.values()),
        "rests_on": tuple(dict.fromkeys(rests_on)),
    }
