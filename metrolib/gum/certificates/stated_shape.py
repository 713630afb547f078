"""The uncertainty that a certificate may state for a result whose distribution is not the GUM's normal or t."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from metrolib.gum.certificates.capabilities import StatedUncertainty, uncertainty_to_state
from metrolib.gum.certificates.spec import Capability
from metrolib.gum.decisions.conformity import Conformity
from metrolib.gum.results.coverage import coverage_factor, coverage_probability
from metrolib.gum.results.parts import StatedInterval
from metrolib.gum.results.result import Result


def uncertainty_and_shape(
    result: Result,
    capabilities: Iterable[Capability],
    methods: Iterable[str],
    *,
    up: bool = False,
    conformity: Conformity | None = None,
) -> tuple[StatedUncertainty, StatedInterval | None, bool]:
    """What `uncertainty_to_state` gives, and between the two the interval, where that is of another distribution.

    A capability is of a normal distribution. It takes the place of a narrower interval, and widens a side that is
    shorter than itself.
    """
    shape = result.stated_interval
    if shape is None and not result._probability_is_counted:
        stated, covered = uncertainty_to_state(result, capabilities, methods, up=up, conformity=conformity)
        return stated, None, covered
    if shape is None:
        as_normal = result.model_copy(
            update={"coverage_probability": coverage_probability(result.dof, result.coverage_factor)}
        )
        stated, covered = uncertainty_to_state(as_normal, capabilities, methods, up=up, conformity=conformity)
        if stated.width == result.expanded_uncertainty:
            stated = replace(stated, probability=result.coverage_probability)
        return stated, None, covered

    below, above = shape.estimate - shape.lower, shape.upper - shape.estimate
    longer = result.expanded_uncertainty if shape.symmetric else max(below, above)
    k = coverage_factor(None, result.coverage_probability)
    figures = {"value": shape.estimate, "standard_uncertainty": longer / k, "expanded_uncertainty": longer}
    as_normal = result.model_copy(update=figures | {"coverage_factor": k, "dof": None, "stated_interval": None})
    stated, covered = uncertainty_to_state(as_normal, capabilities, methods, up=up, conformity=conformity)
    if stated.width > longer:
        return stated, None, covered
    u = shape.standard_uncertainty or result.standard_uncertainty
    stated = replace(stated, width=result.expanded_uncertainty, k=result.expanded_uncertainty / u if u else k)
    if shape.symmetric or min(below, above) >= stated.floor:
        return stated, shape, covered
    ends = {"lower": shape.estimate - max(below, stated.floor), "upper": shape.estimate + max(above, stated.floor)}
    shape = shape.model_copy(update=ends)
    stated = replace(stated, width=(shape.upper - shape.lower) / 2)
    if result.conformity is not None and conformity is not None:
        wider = result.model_copy(update={"stated_interval": shape, "expanded_uncertainty": stated.width})
        stated = replace(stated, decision=conformity.decide(wider))
    return stated, shape, covered
