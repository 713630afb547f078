"""How small one source must be for the expanded uncertainty to reach a target."""

from __future__ import annotations

import math
from collections.abc import Collection

from metrolib._core.errors import InputError, located
from metrolib._core.keys import key
from metrolib._core.spec import Spec
from metrolib.gum.decisions.measurand import needs_unit
from metrolib.gum.results.coverage import Coverage, expand
from metrolib.gum.results.degrees_of_freedom import effective_dof
from metrolib.gum.results.parts import Allowance
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import standard_uncertainty_of
from metrolib.gum.units.quantities import (
    QuantityKey,
    coherent,
    convert,
    is_offset,
    unit_text,
)
from metrolib.gum.units.sizes import RELATIVE_UNITS


class Target(Spec):
    """An expanded uncertainty that is to be reached by changing one source of uncertainty."""

    source: str = key('The input to change, or one of its components as "input.component".')
    expanded: QuantityKey = key("The expanded uncertainty to reach, with its unit or in % of the result.")
    result: str | None = key("The result that is meant, where the budget has several.", default=None)


def allowance(
    target: Target, result: Result, keys: Collection[str], u: float, unit: str, coverage: Coverage
) -> Allowance:
    """`keys` are the ids of the target's source, whose present standard uncertainty is `u` in `unit`."""
    own = unit_text(target.expanded.units)
    with located("expanded"):
        needs_unit(own, result)
        if own in RELATIVE_UNITS and result.unit not in RELATIVE_UNITS and not is_offset(result.unit):
            goal = abs(result.value) * target.expanded.magnitude * coherent(own)[0]
        else:
            goal = convert(target.expanded.magnitude, own, result.unit, True)
        if goal <= 0:
            raise InputError("the target is not above zero", cure="Give the expanded uncertainty to reach.")
    part = math.hypot(*(result.contributions.get(key, 0.0) for key in keys))
    if not part:
        raise InputError(
            f"'{target.source}' adds nothing to {result.name}",
            where="source",
            cure="Name a source that adds to its uncertainty.",
        )

    def expanded(factor: float) -> float:
        scaled = {key: c * factor if key in keys else c for key, c in result.contributions.items()}
        k = expand(coverage, effective_dof(scaled, result._sources))[0]
        return k * standard_uncertainty_of(scaled, result._sources)

    # U need not rise steadily with the source (correlation, degrees of freedom), so come down from above.
    high = 4 * (goal + result.expanded_uncertainty) / part
    falling = [*(high * 0.9**n for n in range(1, 300)), 0.0]
    low = next((factor for factor in falling if expanded(factor) <= goal), None)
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
