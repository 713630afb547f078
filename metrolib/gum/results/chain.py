"""A result as a link of the chain that later results rest on."""

from __future__ import annotations

from collections.abc import Mapping

from metrolib._core.errors import InputError
from metrolib._core.stored import fingerprint
from metrolib.gum.results.fields import ResultFields
from metrolib.gum.results.parts import Step


def step_of(result: ResultFields, step_id: str, title: str) -> Step:
    """The figures of a result that a chain keeps."""
    return Step(
        id=step_id,
        title=title,
        name=result.name,
        value=result.value,
        unit=result.unit,
        standard_uncertainty=result.standard_uncertainty,
        expanded_uncertainty=result.expanded_uncertainty,
        scale=result.scale,
        rests_on=result.rests_on,
        statement=result.statement if result._by_monte_carlo else None,
    )


def common_scale(names_by_scale: Mapping[str, str], what: str, where: str = "") -> str | None:
    """The one reference scale of the results that are combined. `what` is the word for them in an error."""
    if len(names_by_scale) > 1:
        listed = ", ".join(f"{name} on {scale}" for scale, name in names_by_scale.items())
        raise InputError(
            f"the {what} are on different scales: {listed}", where=where, cure="Convert them to the same scale first."
        )
    return next(iter(names_by_scale), None)


def steps_to(result: ResultFields) -> tuple[Step, ...]:
    """The steps that a result rests on, and last itself. One with no budget and no scale, as from a fit, is none."""
    if not (result.budget or result.scale):
        return result.chain
    step_id = fingerprint(result.value, result.unit, result.contributions)
    earlier = {step.id for step in result.chain}
    while step_id in earlier:  # it passes an earlier result through unchanged, and is a link all the same
        step_id = fingerprint(step_id, result._title, result.name)
    return (*result.chain, step_of(result, step_id, result._title))


def contradicted_by_monte_carlo(result: ResultFields) -> bool:
    """Whether its interval is shifted, or wider than few degrees of freedom explain, by over a tenth of U."""
    run = result.monte_carlo
    if run is None:
        return False
    low, high = run.interval
    shift = abs((low + high) / 2 - result.value)
    widening = (high - low) / 2 - result._gum_expanded
    margin = 0.1 * result._gum_expanded + 3 * max(run.noise)
    return shift > margin or (widening > margin and result.dof is None)
