"""A result as a certificate states it (ILAC P14 section 5): rounded, and never below the laboratory's capability."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from metrolib._core.errors import InputError, located
from metrolib.gum.certificates.spec import Capability
from metrolib.gum.results.conformity import Conformity
from metrolib.gum.results.coverage import coverage_factor, coverage_probability
from metrolib.gum.results.result import Decision, Result
from metrolib.gum.results.rounding import round_pair, significant, statement
from metrolib.gum.units.quantities import coherent, convert, describe, is_offset, parse_unit, unit_text
from metrolib.gum.units.sizes import RELATIVE_UNITS
from metrolib.report.document.number_format import dof, exact, number, probability, with_unit

_AS_NORMAL = 1000
"""From so many degrees of freedom on, Student's k is the normal one to the printed digits."""


@dataclass(frozen=True)
class Stated:
    """The printed figures of a `result`. Where `capability` is set, it took the place of a smaller uncertainty."""

    result: Result
    label: str
    unit: str
    estimate: float
    width: float
    """The expanded uncertainty to state, before rounding."""
    k: float
    probability: float
    dof: float | None
    floor: float = 0.0
    up: bool = False
    capability: Capability | None = None
    decision: Decision | None = None

    def _rounds_up(self, width: float, floor: float) -> bool:
        return self.up or float(significant(width)) < floor * (1 - 1e-12)

    @property
    def _pair(self) -> tuple[str, str]:
        return round_pair(self.estimate, self.width, 2, self._rounds_up(self.width, self.floor))

    @property
    def value(self) -> str:
        return self._pair[0]

    @property
    def expanded(self) -> str:
        return self._pair[1]

    @property
    def statement(self) -> str:
        return statement(self.estimate, self.width, self.unit, up=self._rounds_up(self.width, self.floor))

    @property
    def relative(self) -> str:
        """U over the value; blank where that says nothing, as for a Celsius temperature or an error near zero."""
        if is_offset(self.unit) or self.unit in RELATIVE_UNITS or not 0 < 2 * self.width < abs(self.estimate):
            return ""
        scale, sign = (100, "%") if self.width >= 1e-4 * abs(self.estimate) else (1e6, "× 10⁻⁶")
        width, floor = (scale * each / abs(self.estimate) for each in (self.width, self.floor))
        return f"{significant(width, 2, self._rounds_up(width, floor))} {sign}"

    @property
    def k_text(self) -> str:
        return f"{self.k:.2f}".removesuffix(".00")

    @property
    def scale(self) -> str | None:
        return self.result.scale

    def reciprocal(self, label: str, unit: str) -> Stated:
        """One over the value, with the same relative uncertainty: a calibration factor from a sensitivity."""
        own = unit_text(parse_unit(self.unit) ** -1)
        estimate = convert(1 / self.estimate, own, unit)
        width, floor = (abs(estimate * each / self.estimate) for each in (self.width, self.floor))
        return replace(self, label=label, unit=unit, estimate=estimate, width=width, floor=floor, decision=None)

    @property
    def conformity(self) -> str:
        """The statement of conformity with its specification and decision rule (ISO/IEC 17025 7.8.6.2)."""
        if (decision := self.decision) is None:
            return ""
        limits = [("at least", decision.lower), ("at most", decision.upper)]
        wanted = " and ".join(
            f"{word} {with_unit(exact(limit), self.unit)}" for word, limit in limits if limit is not None
        )
        rule = decision.rule
        if decision.guard_band and not rule.endswith("U"):
            rule += f", w = {with_unit(number(decision.guard_band, 2), self.unit)}"
        return (
            f"Conformity of {self.label} with the specification ({wanted}): {decision.outcome}. Decision rule: {rule}."
        )

    def explanation(self, named: bool) -> list[str]:
        """What the stated uncertainty means, and how it was arrived at."""
        of = f" of {self.label}" if named else ""
        shape = "a normal distribution"
        if self.dof is not None:
            shape = f"a t-distribution with {dof(self.dof)} effective degrees of freedom"
        texts = [
            f"The expanded uncertainty U{of} is the standard uncertainty, evaluated according to JCGM 100:2008 (GUM), "
            f"times the coverage factor k = {self.k_text}. For {shape} this gives a coverage probability of "
            f"{probability(self.probability)}."
        ]
        run, result = self.result.monte_carlo, self.result
        if self.capability is not None:
            texts.append(
                f"The uncertainty stated{of} is the laboratory's calibration and measurement capability (CMC), as the "
                f"evaluated one, U = {with_unit(significant(result.expanded_uncertainty), self.unit)}, is smaller."
            )
        if run is not None and run.validates_gum is not None:
            low, high = (
                round_pair(end, result.expanded_uncertainty or run.interval[1] - run.interval[0])[0]
                for end in run.interval
            )
            finding = f"gives {low} to {with_unit(high, self.unit)} for {probability(run.probability)}"
            finding = "confirms the evaluated interval" if run.validates_gum else finding
            texts.append(f"A Monte Carlo evaluation{of} according to JCGM 101:2008 {finding}.")
        return texts


def state(
    result: Result,
    label: str,
    capabilities: Iterable[Capability],
    methods: Iterable[str],
    *,
    up: bool = False,
    conformity: Conformity | None = None,
) -> tuple[Stated, bool]:
    """The result as it may be stated, and whether any of the laboratory's capabilities covers it."""
    floors = []
    for place, capability in enumerate(capabilities, 1):
        with located(f"laboratory: cmc[{place}]"):
            if (floor := _floor(capability, result, set(methods))) is not None:
                floors.append((floor, capability))
    stated = Stated(
        result,
        label,
        result.unit,
        result.value,
        result.expanded_uncertainty,
        result.coverage_factor,
        result.coverage_probability,
        result.dof if result.dof is not None and result.dof < _AS_NORMAL else None,
        up=up,
        decision=result.conformity,
    )
    if not floors:
        return stated, False
    # Where entries overlap the largest holds, as a certificate must be below none of them.
    floor, capability = max(floors, key=lambda pair: pair[0])
    k = max(2.0, coverage_factor(None, min(result.coverage_probability, 1 - 1e-15)))
    k = 2.0 if k < 2.005 else k
    floor *= k / 2  # a capability is for about 95 %
    if result.expanded_uncertainty >= floor * (1 - 1e-12):
        return replace(stated, floor=floor), True
    if result.standard_uncertainty * k > floor:  # a small k, and not a small u, brought it below
        floor, found = result.standard_uncertainty * k, None
        stated = replace(stated, probability=coverage_probability(result.dof, k))
    else:
        found = capability
        stated = replace(stated, probability=coverage_probability(None, k), dof=None)
    stated = replace(stated, width=floor, floor=floor if found else 0.0, k=k, capability=found)
    if result.conformity is not None and conformity is not None:
        # The guard band must follow the uncertainty that is stated.
        width = max(floor, float(stated.expanded))
        wider = {"expanded_uncertainty": width, "standard_uncertainty": width / k, "dof": stated.dof}
        stated = replace(stated, decision=conformity.decide(result.model_copy(update=wider)))
    return stated, True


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
            cure="Say relative = true or false, give it in the result's unit, or limit it with `results` or `methods`.",
        )
    return float(abs(result.value) * capability.expanded.magnitude * coherent(own)[0])
