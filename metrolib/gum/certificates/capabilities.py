"""The uncertainty that a certificate may state: never below the laboratory's capability (ILAC P14, section 5)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from metrolib._core.errors import InputError, located
from metrolib.gum.certificates.spec import Capability
from metrolib.gum.decisions.conformity import Conformity
from metrolib.gum.results.coverage import coverage_factor, coverage_probability
from metrolib.gum.results.parts import Decision
from metrolib.gum.results.result import Result
from metrolib.gum.results.rounding import round_pair, significant
from metrolib.gum.units.quantities import coherent, convert, describe, is_offset, parse_unit, unit_text
from metrolib.gum.units.sizes import RELATIVE_UNITS

_AS_NORMAL = 1000
"""From so many degrees of freedom on, Student's k is the normal one to the printed digits."""


@dataclass(frozen=True, kw_only=True)
class StatedUncertainty:
    """A result's uncertainty on a certificate. Where `capability` is set, it took the place of a smaller one."""

    width: float
    """The expanded uncertainty to state, before rounding."""
    k: float
    probability: float
    dof: float | None
    floor: float = 0.0
    """What the rounded uncertainty must not be below."""
    up: bool = False
    """Whether the laboratory always rounds up."""
    capability: Capability | None = None
    decision: Decision | None = None

    def rounds_up(self, width: float, floor: float) -> bool:
        """Whether a width is rounded up: always, or so that it does not fall below its floor."""
        return self.up or float(significant(width)) < floor * (1 - 1e-12)


def uncertainty_to_state(
    result: Result,
    capabilities: Iterable[Capability],
    methods: Iterable[str],
    *,
    up: bool = False,
    conformity: Conformity | None = None,
) -> tuple[StatedUncertainty, bool]:
    """The uncertainty as it may be stated, and whether any of the laboratory's capabilities covers the result."""
    evaluated = StatedUncertainty(
        width=result.expanded_uncertainty,
        k=result.coverage_factor,
        probability=result.coverage_probability,
        dof=result.dof if result.dof is not None and result.dof < _AS_NORMAL else None,
        up=up,
        decision=result.conformity,
    )
    if (largest := _largest_floor(result, capabilities, set(methods))) is None:
        return evaluated, False
    floor, capability = largest
    k = max(2.0, coverage_factor(None, min(result.coverage_probability, 1 - 1e-15)))
    k = 2.0 if k < 2.005 else k
    floor *= k / 2  # a capability is for about 95 %
    if result.expanded_uncertainty >= floor * (1 - 1e-12):
        return replace(evaluated, floor=floor), True
    if result.standard_uncertainty * k > floor:  # a small k, and not a small u, brought it below
        probability = coverage_probability(result.dof, k)
        stated = replace(evaluated, width=result.standard_uncertainty * k, k=k, probability=probability)
    else:
        probability = coverage_probability(None, k)
        stated = replace(
            evaluated, width=floor, floor=floor, k=k, probability=probability, dof=None, capability=capability
        )
    if result.conformity is not None and conformity is not None:
        stated = replace(stated, decision=_decide_again(result, stated, conformity))
    return stated, True


def _decide_again(result: Result, stated: StatedUncertainty, conformity: Conformity) -> Decision:
    """The guard band must follow the uncertainty that is printed."""
    _, printed = round_pair(result.value, stated.width, 2, stated.rounds_up(stated.width, stated.floor))
    width = max(stated.width, float(printed))
    wider = {"expanded_uncertainty": width, "standard_uncertainty": width / stated.k, "dof": stated.dof}
    return conformity.decide(result.model_copy(update=wider))


def _largest_floor(
    result: Result, capabilities: Iterable[Capability], methods: set[str]
) -> tuple[float, Capability] | None:
    """Where capabilities overlap the largest holds, as a certificate must be below none of them."""
    floors = []
    for place, capability in enumerate(capabilities, 1):
        with located(f"laboratory: cmc[{place}]"):
            if (floor := _floor(capability, result, methods)) is not None:
                floors.append((floor, capability))
    return max(floors, key=lambda pair: pair[0], default=None)


def _floor(capability: Capability, result: Result, methods: set[str]) -> float | None:
    """The capability in the result's unit, or None where it does not cover this result."""
    if capability.methods and not methods & set(capability.methods):
        return None
    if (
        capability.results
        and result.name.partition("[")[0] not in capability.results
        and result.name not in capability.results
    ):
        return None
    dimension = parse_unit(result.unit).dimensionality
    own = unit_text(capability.expanded.units)
    relative = own in RELATIVE_UNITS if capability.relative is None else capability.relative
    limits = (capability.lower, capability.upper)
    sized = [each for each in (*limits, None if relative else capability.expanded) if each is not None]
    if unlike := [each for each in sized if each.dimensionality != dimension]:
        if capability.results:
            raise InputError(
                f"it has {describe(unlike[0].units)}, but {result.name} is in {describe(result.unit)}",
                cure="Correct its unit.",
            )
        return None
    low, high = (None if each is None else convert(each.magnitude, each.units, result.unit) for each in limits)
    if not (-math.inf if low is None else low) <= result.value <= (math.inf if high is None else high):
        return None
    if not relative:
        return float(convert(capability.expanded.magnitude, own, result.unit, difference=True))
    if is_offset(result.unit) or (capability.relative is None and result.unit in RELATIVE_UNITS):
        raise InputError(
            f"a capability in {own or 'relative terms'} is ambiguous for {result.name}, in {describe(result.unit)}",
            cure="Set relative = true or false, give it in the result's unit, or limit it with `results` or `methods`.",
        )
    return float(abs(result.value) * capability.expanded.magnitude * coherent(own)[0])
