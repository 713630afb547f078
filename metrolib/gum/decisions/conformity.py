"""The decision whether a result conforms to its tolerance limits (JCGM 106, ILAC G8)."""

from __future__ import annotations

import math
from typing import Any, Literal, Self

from pydantic import model_validator

from metrolib._core.errors import InputError, located
from metrolib._core.keys import key
from metrolib._core.spec import Spec
from metrolib.gum.decisions.global_risk import GlobalRisk
from metrolib.gum.decisions.measurand import Measurand
from metrolib.gum.decisions.process import process_of
from metrolib.gum.inputs.spec import OptionalInputKey
from metrolib.gum.results.parts import Decision, Outcome
from metrolib.gum.results.result import Result
from metrolib.gum.units.quantities import (
    OptionalQuantityKey,
    check_same_zero,
    convert,
    describe,
    unit_text,
)


class Conformity(Spec):
    """Tolerance limits and a decision rule of ILAC G8.

    `simple` accepts within the limits. `guarded` narrows them by the guard band w = r·U. `non-binary` adds the
    conditional outcomes within w of a limit. `risk` sets w so that false acceptance at one limit has that probability.
    """

    lower: OptionalQuantityKey = key(
        "The lower tolerance limit, with its unit. Leave it out if there is none.", default=None
    )
    upper: OptionalQuantityKey = key(
        "The upper tolerance limit, with its unit. Leave it out if there is none.", default=None
    )
    rule: Literal["simple", "guarded", "non-binary"] = key(
        "The decision rule. `simple` accepts within the limits, `guarded` narrows them by the guard band, and "
        "`non-binary` adds the conditional outcomes within a guard band of a limit.",
        default="guarded",
    )
    r: float | None = key("The guard band as a multiple of the expanded uncertainty. Without it, 1.", default=None)
    risk: float | None = key(
        "In place of `r`: the probability of false acceptance for a result that lies on an acceptance limit.",
        default=None,
        gt=0,
        lt=0.5,
    )
    result: str | None = key("The result to judge, where the budget has several.", default=None)
    process: OptionalInputKey = key(
        "How the true values of the items that are inspected are distributed, written as an input. It adds the "
        "global consumer's and producer's risks (JCGM 106 9.5).",
        default=None,
    )
    consumer_risk: float | None = key(
        "In place of `r`, with a `process`: the share of all items that may be accepted although they do not conform. "
        "The guard band is the smallest that keeps to it, and is never negative.",
        default=None,
        gt=0,
        lt=0.5,
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.lower is None and self.upper is None:
            raise InputError("there is no limit", cure="Give `lower`, `upper` or both.")
        ways = sum(each is not None for each in (self.r, self.risk, self.consumer_risk))
        if ways > (0 if self.rule == "simple" else 1):
            raise InputError(
                "the guard band is over-determined",
                cure="Give one of r, risk and consumer_risk; the simple rule takes none.",
            )
        if self.consumer_risk is not None and self.process is None:
            raise InputError("a consumer's risk depends on the process", cure="Give its distribution as `process`.")
        if self.rule == "non-binary" and (self.r or 0) < 0:
            raise InputError("the non-binary rule needs a positive r", cure="Give one.")
        return self

    def decide(self, result: Result) -> Decision:
        """The outcome, and the probability of conformity by the result's stated distribution (JCGM 106 7.2).

        Parameters
        ----------
        result
            The result to judge. The limits are converted to its unit.
        """
        lower, upper = (self._limit(key, result) for key in ("lower", "upper"))
        low, high = -math.inf if lower is None else lower, math.inf if upper is None else upper
        if low >= high:
            raise InputError("the lower limit is not below the upper", cure="Swap them.")
        measurand = Measurand(result)
        risk = None
        if self.process is not None:
            with located("process"):
                risk = GlobalRisk(process_of(self.process, result), measurand, low, high)
        bands, how = self._guard_bands(measurand, risk)
        names = {"simple": "simple acceptance", "guarded": f"binary, {how}", "non-binary": f"non-binary, {how}"}
        two_sided = lower is not None and upper is not None and result.expanded_uncertainty > 0
        return Decision(
            outcome=self._outcome(measurand, low, high, bands),
            rule=f"ILAC G8, {names[self.rule]}" + (", by Monte Carlo" if result._by_monte_carlo else ""),
            probability=measurand.probability_within(low, high),
            lower=lower,
            upper=upper,
            guard_band=max(
                (band for band, limit in zip(bands, (lower, upper), strict=True) if limit is not None), key=abs
            ),
            acceptance_lower=None if lower is None else lower + bands[0],
            acceptance_upper=None if upper is None else upper - bands[1],
            test_uncertainty_ratio=(high - low) / (2 * result.expanded_uncertainty) if two_sided else None,
            **({} if risk is None else risk.figures(bands)),
        )

    def _guard_bands(self, measurand: Measurand, risk: GlobalRisk | None) -> tuple[tuple[float, float], str]:
        """The guard bands at the lower and the upper limit, and their rule in words."""
        if risk is not None and self.consumer_risk is not None:
            band = risk.guard_band_for(self.consumer_risk)
            return (band, band), f"guard band for a global consumer's risk of {100 * self.consumer_risk:g} % at most"
        if self.risk is not None:
            return measurand.reach(self.risk), f"guard band for a risk of {100 * self.risk:g} %"
        r = 0.0 if self.rule == "simple" else 1.0 if self.r is None else self.r
        below, above = measurand.sides
        if below == above:
            return (r * below, r * above), f"guard band w = {r:g}·U"
        return (r * below, r * above), f"guard band w = {r:g} × the distance from the estimate to its interval's end"

    def _outcome(self, measurand: Measurand, low: float, high: float, bands: tuple[float, float]) -> Outcome:
        above_low = measurand.estimate - low + measurand.slack
        below_high = high - measurand.estimate + measurand.slack
        if above_low >= bands[0] and below_high >= bands[1]:
            return "pass"
        if self.rule != "non-binary":
            return "fail"
        if min(above_low, below_high) >= 0:
            return "conditional pass"
        # Outside a limit, it is the other side of the interval that reaches back to it.
        return "conditional fail" if above_low >= -bands[1] and below_high >= -bands[0] else "fail"

    def _limit(self, key: str, result: Result) -> float | None:
        limit = getattr(self, key)
        if limit is None:
            return None
        with located(key):
            needs_unit(limit, result)
            check_same_zero(limit, result.value, result.unit)
            return float(convert(limit.magnitude, limit.units, result.unit))


def needs_unit(quantity: Any, result: Result) -> None:
    if result.unit and not unit_text(quantity.units):
        raise InputError("it has no unit", cure=f"Give it in {describe(result.unit)}.")
