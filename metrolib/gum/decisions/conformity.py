"""Decisions on a result: conformity (JCGM 106, ILAC G8), and how small a source must be to reach a target."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any, Literal, Self

from pydantic import model_validator

from metrolib._core.errors import InputError, located
from metrolib._core.keys import key
from metrolib._core.spec import Spec
from metrolib.gum.results.coverage import Coverage, coverage_probability, expand
from metrolib.gum.results.degrees_of_freedom import effective_dof
from metrolib.gum.results.parts import Allowance, Decision
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import standard_uncertainty_of
from metrolib.gum.units.quantities import (
    OptionalQuantityKey,
    QuantityKey,
    check_same_zero,
    coherent,
    convert,
    describe,
    is_offset,
    unit_text,
)
from metrolib.gum.units.sizes import RELATIVE_UNITS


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

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.lower is None and self.upper is None:
            raise InputError("there is no limit", cure="Give `lower`, `upper` or both.")
        if sum(x is not None for x in (self.r, self.risk)) > (self.rule != "simple"):
            raise InputError("the guard band is over-determined", cure="Give r or risk; the simple rule takes neither.")
        if self.rule == "non-binary" and (self.r or 0) < 0:
            raise InputError("the non-binary rule needs a positive r", cure="Give one.")
        return self

    def decide(self, result: Result) -> Decision:
        """The outcome, and the probability of conformity by the result's normal or t distribution (JCGM 106 7.2).

        Parameters
        ----------
        result
            The result to judge. The limits are converted to its unit.
        """
        lower, upper = (self._limit(key, result) for key in ("lower", "upper"))
        low, high = -math.inf if lower is None else lower, math.inf if upper is None else upper
        if low >= high:
            raise InputError("the lower limit is not below the upper", cure="Swap them.")
        y, u = result.value, result.standard_uncertainty
        if self.risk is not None:
            band = u * expand(Coverage(probability=1 - 2 * self.risk, truncate_dof=False), result.dof)[0]
            how = f"guard band for a risk of {100 * self.risk:g} %"
        else:
            r = 0.0 if self.rule == "simple" else 1.0 if self.r is None else self.r
            band, how = r * result.expanded_uncertainty, f"guard band w = {r:g}·U"
        # A value typed equal to a limit must not fall outside it by the last bits of a conversion or a difference.
        margin = min(y - low, high - y) + 1e-14 * abs(y) + 1e-6 * u
        outcome: Any = "pass" if margin >= band else "fail"
        if self.rule == "non-binary" and -band <= margin < band:
            outcome = "conditional pass" if margin >= 0 else "conditional fail"
        inside = float(margin >= 0)
        if u:
            inside = sum(coverage_probability(result.dof, z / u) for z in (high - y, y - low)) / 2
        names = {"simple": "simple acceptance", "guarded": f"binary, {how}", "non-binary": f"non-binary, {how}"}
        return Decision(
            outcome=outcome,
            rule=f"ILAC G8, {names[self.rule]}",
            probability=inside,
            lower=lower,
            upper=upper,
            guard_band=band,
            acceptance_lower=None if lower is None else lower + band,
            acceptance_upper=None if upper is None else upper - band,
        )

    def _limit(self, key: str, result: Result) -> float | None:
        limit = getattr(self, key)
        if limit is None:
            return None
        with located(key):
            _needs_unit(limit, result)
            check_same_zero(limit, result.value, result.unit)
            return float(convert(limit.magnitude, limit.units, result.unit))


def _needs_unit(quantity: Any, result: Result) -> None:
    if result.unit and not unit_text(quantity.units):
        raise InputError("it has no unit", cure=f"Give it in {describe(result.unit)}.")


class Target(Spec):
    """The `expanded` uncertainty to reach by changing one `source`: an input, or a component as "input.component"."""

    source: str = key('The input to change, or one of its components as "input.component".')
    expanded: QuantityKey = key("The expanded uncertainty to reach, with its unit or in % of the result.")
    result: str | None = key("The result that is meant, where the budget has several.", default=None)


def allowance(
    target: Target, result: Result, keys: Collection[str], u: float, unit: str, coverage: Coverage
) -> Allowance:
    """`keys` are the ids of the target's source, whose present standard uncertainty is `u` in `unit`."""
    own = unit_text(target.expanded.units)
    with located("expanded"):
        _needs_unit(target.expanded, result)
        if own in RELATIVE_UNITS and result.unit not in RELATIVE_UNITS and not is_offset(result.unit):
            goal = abs(result.value) * target.expanded.magnitude * coherent(own)[0]
        else:
            goal = convert(target.expanded.magnitude, own, result.unit, True)
        if goal <= 0:
            raise InputError("the target is not above zero", cure="Give the expanded uncertainty to reach.")
    part = math.hypot(*(result.contributions.get(key, 0.0) for key in keys))
    if not part:
        raise InputError(f"'{target.source}' adds nothing to {result.name}", where="source", cure="Name one that does.")

    def expanded(factor: float) -> float:
        scaled = {key: c * factor if key in keys else c for key, c in result.contributions.items()}
        k = expand(coverage, effective_dof(scaled, result._sources))[0]
        return k * standard_uncertainty_of(scaled, result._sources)

    # U need not rise steadily with the source (correlation, degrees of freedom), so come down from above.
    high = 4 * (goal + result.expanded_uncertainty) / part
    low = next((f for f in (*(high * 0.9**n for n in range(1, 300)), 0.0) if expanded(f) <= goal), None)
    if low is not None:
        high = low / 0.9
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if expanded(middle) <= goal else (low, middle)
    return Allowance(
        source=target.source,
        target=goal,
        factor=low,
        standard_uncertainty=None if low is None else low * u,
        unit=unit,
        best=expanded(0.0),
    )
