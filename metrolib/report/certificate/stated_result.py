"""A result as a certificate states it (ILAC P14 section 5): rounded, and never below the laboratory's capability."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from metrolib.gum.certificates import Capability, StatedUncertainty, uncertainty_to_state
from metrolib.gum.decisions import Conformity
from metrolib.gum.results import Result, round_pair, significant, statement
from metrolib.gum.units import RELATIVE_UNITS, convert, is_offset, parse_unit, unit_text
from metrolib.report.document.number_format import dof, exact, number, probability, with_unit


@dataclass(frozen=True)
class Stated(StatedUncertainty):
    """The printed figures of a `result`."""

    result: Result
    label: str
    unit: str
    estimate: float

    @property
    def _pair(self) -> tuple[str, str]:
        return round_pair(self.estimate, self.width, 2, self.rounds_up(self.width, self.floor))

    @property
    def value(self) -> str:
        return self._pair[0]

    @property
    def expanded(self) -> str:
        return self._pair[1]

    @property
    def statement(self) -> str:
        return statement(self.estimate, self.width, self.unit, up=self.rounds_up(self.width, self.floor))

    @property
    def relative(self) -> str:
        """U over the value; blank where that says nothing, as for a Celsius temperature or an error near zero."""
        if is_offset(self.unit) or self.unit in RELATIVE_UNITS or not 0 < 2 * self.width < abs(self.estimate):
            return ""
        scale, sign = (100, "%") if self.width >= 1e-4 * abs(self.estimate) else (1e6, "× 10⁻⁶")
        width, floor = (scale * each / abs(self.estimate) for each in (self.width, self.floor))
        return f"{significant(width, 2, self.rounds_up(width, floor))} {sign}"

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
    uncertainty, covered = uncertainty_to_state(result, capabilities, methods, up=up, conformity=conformity)
    return Stated(result, label, result.unit, result.value, **vars(uncertainty)), covered
