"""The decision whether a result conforms to its tolerance limits (JCGM 106, ILAC G8)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal, Self

from pydantic import model_validator

from metrolib._core.errors import InputError, located
from metrolib._core.keys import key
from metrolib._core.spec import Spec
from metrolib.gum.decisions.measurand import Measurand, needs_unit
from metrolib.gum.inputs.spec import OptionalInputKey
from metrolib.gum.results.parts import Decision, Outcome
from metrolib.gum.results.result import Result
from metrolib.gum.units.quantities import (
    OptionalQuantityKey,
    check_same_zero,
    convert,
    unit_text,
)

if TYPE_CHECKING:
    from metrolib.gum.decisions.global_risk import GlobalRisk


class Conformity(Spec):
    """Tolerance limits, and the rule that decides whether a result conforms to them (ILAC G8)."""

    lower: OptionalQuantityKey = key(
        "The lower tolerance limit, with its unit. Leave it out if there is none.", default=None
    )
    upper: OptionalQuantityKey = key(
        "The upper tolerance limit, with its unit. Leave it out if there is none.", default=None
    )
    rule: Literal["simple", "guarded", "non-binary"] = key(
        "The decision rule. `simple` passes a result within the tolerance limits. `guarded` first narrows these "
        "limits by the guard band. `non-binary` gives a conditional pass or a conditional fail to a result that is "
        "closer to a limit than the guard band.",
        default="guarded",
    )
    r: float | None = key("The guard band as a multiple of the expanded uncertainty. The default is 1.", default=None)
    risk: float | None = key(
        "Sets the guard band in place of `r`. It is the probability that the true value is beyond a tolerance limit "
        "when the result is exactly on the acceptance limit.",
        default=None,
        gt=0,
        lt=0.5,
    )
    result: str | None = key("The result to judge, where the budget has several.", default=None)
    process: OptionalInputKey = key(
        "The distribution of the true values of all items that are inspected, written as an input. With it, the "
        "decision also gives the global consumer's risk and producer's risk (JCGM 106 9.5).",
        default=None,
    )
    consumer_risk: float | None = key(
        "Sets the guard band in place of `r`, and needs a `process`. It is the share of all items that may pass "
        "although they do not conform. The smallest guard band that meets it is used, but never a negative one.",
        default=None,
        gt=0,
        lt=0.5,
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.lower is None and self.upper is None:
            raise InputError("there is no tolerance limit", cure="Give `lower`, `upper` or both.")
        ways = sum(each is not None for each in (self.r, self.risk, self.consumer_risk))
        if ways > (0 if self.rule == "simple" else 1):
            raise InputError(
                "too many keys set the guard band",
                cure="Give only one of `r`, `risk` and `consumer_risk`. With the simple rule, give none of them.",
            )
        if self.consumer_risk is not None and self.process is None:
            raise InputError(
                "a consumer's risk depends on the process", cure="Give the distribution of the items as `process`."
            )
        if self.rule == "non-binary" and (self.r or 0) < 0:
            raise InputError("the non-binary rule needs a positive r", cure="Give an `r` above zero.")
        return self

    def decide(self, result: Result) -> Decision:
        """Decide whether a result conforms, and find its probability of conformity (JCGM 106 7.2).

        Both use the distribution with which the result is stated.

        Parameters
        ----------
        result
            The result to judge. The limits are converted to its unit.
        """
        lower, upper = (self._limit(key, result) for key in ("lower", "upper"))
        low, high = -math.inf if lower is None else lower, math.inf if upper is None else upper
        if low >= high:
            raise InputError("the lower limit is not below the upper limit", cure="Correct `lower` or `upper`.")
        measurand = Measurand(result)
        risk = None
        if self.process is not None:
            from metrolib.gum.decisions.global_risk import GlobalRisk
            from metrolib.gum.decisions.process import process_of

            with located("process"):
                risk = GlobalRisk(process_of(self.process, result), measurand, low, high)
        bands, how = self._guard_bands(measurand, risk)
        names = {"simple": "simple acceptance", "guarded": f"binary, {how}", "non-binary": f"non-binary, {how}"}
        two_sided = lower is not None and upper is not None and result.expanded_uncertainty > 0
        at_limits = [band for band, limit in zip(bands, (lower, upper), strict=True) if limit is not None]
        return Decision(
            outcome=self._outcome(measurand, low, high, bands),
            rule=f"ILAC G8, {names[self.rule]}" + (", by Monte Carlo" if result._by_monte_carlo else ""),
            probability=measurand.probability_within(low, high),
            lower=lower,
            upper=upper,
            guard_band=max(at_limits, key=abs),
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
        r = 1.0 if self.r is None else self.r
        if self.rule == "simple":
            r = 0.0
        below, above = measurand.sides
        size = "·U" if below == above else " × the distance from the estimate to the end of the coverage interval"
        return (r * below, r * above), f"guard band w = {r:g}{size}"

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
            needs_unit(unit_text(limit.units), result)
            check_same_zero(limit, result.value, result.unit)
            return float(convert(limit.magnitude, limit.units, result.unit))
