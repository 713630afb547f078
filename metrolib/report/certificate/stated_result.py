"""A result as a certificate states it (ILAC P14 section 5): rounded, and never below the laboratory's capability."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from metrolib.gum.certificates import Capability, StatedUncertainty, uncertainty_and_shape
from metrolib.gum.decisions import Conformity
from metrolib.gum.results import (
    Result,
    StatedInterval,
    interval_statement,
    reciprocal_interval,
    round_interval,
    round_pair,
    significant,
    statement,
)
from metrolib.gum.units import RELATIVE_UNITS, convert, is_offset, parse_unit, unit_text
from metrolib.report.document.number_format import dof, exact, number, probability, with_unit

_GUM = "the Guide to the Expression of Uncertainty in Measurement (GUM, JCGM 100:2008)"


@dataclass(frozen=True)
class Stated(StatedUncertainty):
    """The printed figures of a `result`."""

    result: Result
    label: str
    unit: str
    estimate: float
    shape: StatedInterval | None = None
    """Where the interval is not of a normal or t distribution."""

    @property
    def _ends(self) -> tuple[float, float] | None:
        return None if self.shape is None or self.shape.symmetric else (self.shape.lower, self.shape.upper)

    @property
    def _outwards(self) -> bool:
        return self.up or self.floor > 0

    @property
    def _pair(self) -> tuple[str, str]:
        return round_pair(self.estimate, self.width, 2, self.rounds_up(self.width, self.floor))

    @property
    def value(self) -> str:
        return self._pair[0] if self._ends is None else round_interval(self.estimate, *self._ends)[0]

    @property
    def interval(self) -> tuple[str, str] | None:
        """The printed ends, where the interval is not the value ± U."""
        return None if self._ends is None else round_interval(self.estimate, *self._ends, self._outwards)[1:]

    @property
    def expanded(self) -> str:
        """U; or the ends in brackets, where the interval is asymmetric."""
        return self._pair[1] if self.interval is None else f"[{', '.join(self.interval)}]"

    @property
    def standard(self) -> str:
        """The standard uncertainty of the stated distribution."""
        own = self.shape.standard_uncertainty if self.shape else None
        return significant(own or self.width / self.k)

    @property
    def statement(self) -> str:
        if self._ends is not None:
            return interval_statement(self.estimate, *self._ends, self.unit, up=self._outwards)
        return statement(self.estimate, self.width, self.unit, up=self.rounds_up(self.width, self.floor))

    @property
    def relative(self) -> str:
        """U over the value; blank where that says nothing, as for a Celsius temperature or an error near zero."""
        if self._ends is not None:
            return ""
        if is_offset(self.unit) or self.unit in RELATIVE_UNITS or not 0 < 2 * self.width < abs(self.estimate):
            return ""
        scale, sign = (100, "%") if self.width >= 1e-4 * abs(self.estimate) else (1e6, "× 10⁻⁶")
        width, floor = (scale * each / abs(self.estimate) for each in (self.width, self.floor))
        return f"{significant(width, 2, self.rounds_up(width, floor))} {sign}"

    @property
    def k_text(self) -> str:
        """Blank where the interval is asymmetric, and so has no coverage factor."""
        return "" if self._ends else f"{self.k:.2f}".removesuffix(".00")

    @property
    def _is_counted(self) -> bool:
        return self.result._probability_is_counted and self.probability == self.result.coverage_probability

    @property
    def probability_text(self) -> str:
        """One that Monte Carlo counted has fewer digits, as the others are noise."""
        counted = round(self.probability, 3 if self.probability < 0.995 else 5)
        return probability(counted if self._is_counted else self.probability)

    @property
    def coverage_note(self) -> str:
        """What the statement's ± or brackets mean."""
        covers = f"coverage probability {self.probability_text}"
        if self._ends is not None:
            return f"Coverage interval by Monte Carlo (JCGM 101), {covers}"
        return f"Expanded uncertainty{f' {self.relative}' if self.relative else ''}, k = {self.k_text}, {covers}"

    @property
    def distribution(self) -> str:
        """Its name in a Digital Calibration Certificate."""
        if self._is_counted or (self.shape is not None and self.shape.method == "monte-carlo"):
            return "Monte Carlo"
        if self.shape is not None:
            return self.shape.method
        return "normal" if self.dof is None else "Student-t"

    @property
    def scale(self) -> str | None:
        return self.result.scale

    def reciprocal(self, label: str, unit: str) -> Stated:
        """One over the value, with the same relative uncertainty: a calibration factor from a sensitivity."""
        own = unit_text(parse_unit(self.unit) ** -1)
        estimate = convert(1 / self.estimate, own, unit)
        width, floor = (abs(estimate * each / self.estimate) for each in (self.width, self.floor))
        shape = self.shape
        if shape is not None:
            u = shape.standard_uncertainty and abs(estimate * shape.standard_uncertainty / self.estimate)
            lower, upper = reciprocal_interval(shape.lower, shape.upper, estimate * self.estimate)
            shape = shape.model_copy(
                update={"estimate": estimate, "lower": lower, "upper": upper, "standard_uncertainty": u}
            )
        return replace(
            self, label=label, unit=unit, estimate=estimate, width=width, floor=floor, decision=None, shape=shape
        )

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
        if decision.guard_band and "·U" not in rule and self._ends is None:
            rule += f", w = {with_unit(number(decision.guard_band, 2), self.unit)}"
        return (
            f"Conformity of {self.label} with the specification ({wanted}): {decision.outcome}. Decision rule: {rule}."
        )

    def explanation(self, named: bool) -> list[str]:
        """What the stated uncertainty means, and how it was arrived at."""
        of = f" of {self.label}" if named else ""
        texts = [self._meaning(of)]
        run, result = self.result.monte_carlo, self.result
        if self.capability is not None:
            texts.append(
                f"The uncertainty stated{of} is the laboratory's calibration and measurement capability (CMC). The "
                f"evaluated one, U = {with_unit(significant(result.expanded_uncertainty), self.unit)}, is smaller."
            )
        if self._ends is not None and self._ends != result.interval:
            texts.append(
                f"The shorter side of the interval{of} is widened to the laboratory's calibration and measurement "
                "capability (CMC)."
            )
        if run is not None and run.validates_gum is not None and not result._by_monte_carlo:
            low, high = (
                round_pair(end, result.expanded_uncertainty or run.interval[1] - run.interval[0])[0]
                for end in run.interval
            )
            finding = f"gives {low} to {with_unit(high, self.unit)} for {probability(run.probability)}"
            finding = "confirms the evaluated interval" if run.validates_gum else finding
            texts.append(f"A Monte Carlo evaluation{of} according to JCGM 101:2008 {finding}.")
        return texts

    def _meaning(self, of: str) -> str:
        shape, covers = self.shape, self.probability_text
        by_monte_carlo = f"The uncertainty{of} was evaluated by a Monte Carlo method according to JCGM 101:2008."
        if shape is not None and shape.method == "monte-carlo":
            kind = "shortest" if shape.shortest else "probabilistically symmetric"
            text = (
                f"{by_monte_carlo} The stated interval is the {kind} coverage interval for a coverage probability of "
                f"{covers}. "
            )
            text += "The expanded uncertainty U is half its width." if shape.symmetric else "Its ends are in brackets."
            if shape.standard_uncertainty is None:
                return text
            return f"{text} The standard uncertainty by that method is {with_unit(self.standard, self.unit)}."
        if self.result._by_monte_carlo:  # the CMC has taken the place of its interval
            text = f"{by_monte_carlo} The stated expanded uncertainty U has the coverage factor k = {self.k_text}."
        else:
            text = (
                f"The uncertainty{of} was evaluated according to {_GUM}. The expanded uncertainty U is the standard "
                f"uncertainty multiplied by the coverage factor k = {self.k_text}."
            )
        if self._is_counted:
            return f"{text} By a Monte Carlo evaluation (JCGM 101:2008) this gives a coverage probability of {covers}."
        name = "a normal distribution"
        if shape is not None:
            name = f"a {shape.method} distribution" + ("" if shape.beta is None else f" with β = {shape.beta:.2f}")
        elif self.dof is not None:
            name = f"a t-distribution with {dof(self.dof)} effective degrees of freedom"
        return f"{text} For {name} this gives a coverage probability of {covers}."


def explanation_of_many(results: Sequence[Stated]) -> str:
    """What U, k and p mean in a table of many results."""
    text = (
        f"The uncertainties were evaluated according to {_GUM}. Each expanded uncertainty U is the standard "
        "uncertainty multiplied by the coverage factor k, which gives the coverage probability p."
    )
    if any(each.result._by_monte_carlo for each in results):
        text = (
            "Each coverage interval, for the probability p, was evaluated by a Monte Carlo method according to "
            "JCGM 101:2008. U is half its width. Where it is not symmetric, its ends are given in place of U."
        )
    return f"{text} The laboratory's record holds the uncertainty budgets."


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
    uncertainty, shape, covered = uncertainty_and_shape(result, capabilities, methods, up=up, conformity=conformity)
    return Stated(result, label, result.unit, result.estimate, shape, **vars(uncertainty)), covered
