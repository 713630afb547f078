"""What a proficiency test adds to a comparison: σ_pt, the checks of its items, and one score (ISO 13528:2022)."""

from __future__ import annotations

import math
import re
import statistics
from dataclasses import dataclass, field

from metrolib._core.errors import InputError, located
from metrolib._core.findings import Finding
from metrolib.compare.interlab.details import ComparisonDetails, HomogeneityCheck, Score, StabilityCheck
from metrolib.compare.interlab.item_results import ItemResults
from metrolib.compare.interlab.proficiency_keys import HORWITZ, SigmaPt
from metrolib.compare.interlab.signals import Z_LIMITS, signal_of
from metrolib.compare.reported.linear_values import Sources, Term
from metrolib.compare.reported.widths import absolute, ratio_factor
from metrolib.compare.statistics.iso13528_items import NEGLIGIBLE, between_items, horwitz, uncertainty_of_mean
from metrolib.gum.results import significant
from metrolib.gum.units import RELATIVE_UNITS, parse_unit, pretty_unit


def sigma_of(given: SigmaPt, value: float, unit: str, relative: bool | None) -> tuple[float, str]:
    """σ_pt at the assigned value, and where it comes from."""
    with located("sigma_pt"):
        if not isinstance(given, str):
            return absolute(given, value, unit, relative), "set by the provider"
        if given == HORWITZ:
            return _horwitz(value, unit), "the Horwitz curve as Thompson modified it"
        return _formula(given, value), f"the formula {given}"


def _horwitz(value: float, unit: str) -> float:
    factor = ratio_factor(unit)
    of_mass = factor and (unit in RELATIVE_UNITS or parse_unit(unit.partition("/")[0]).is_compatible_with("kg"))
    if not factor or not of_mass or not 0 < value * factor <= 1:
        raise InputError(
            f"the Horwitz curve needs a mass fraction, and this is {value:g} {pretty_unit(unit)}".strip(),
            cure="Give the results in a unit such as mg/kg, or write the curve as a formula in x.",
        )
    return horwitz(value * factor) / factor


def _formula(text: str, value: float) -> float:
    from metrolib.gum.budget import Budget

    # Adding 0·x lets a formula do without x, as that of a precision experiment does.
    model = {"equations": [f"sigma = ({text}) + 0*x"], "outputs": {"sigma": ""}}
    try:
        budget = Budget.from_dict({"model": model, "inputs": {"x": {"value": value}}, "monte_carlo": False})
        sigma = budget.evaluate()[0].value
    except InputError as error:
        cure = (
            'Write it like "0.1*x + 0.02": x is the assigned value. Write the numbers in its unit, but without the '
            "unit."
        )
        raise InputError(f"'{text}' cannot be evaluated: {error.cause}", cure=cure) from None
    if not sigma > 0:
        raise InputError(f"'{text}' gives {sigma:g} at x = {value:g}", cure="σ_pt must be above zero.")
    return sigma


def score_by_rule(u_assigned: float, sigma_pt: float) -> Score:
    """z where the assigned value's uncertainty is negligible, and else z′ (9.2.1 and 9.5)."""
    return "z" if u_assigned <= NEGLIGIBLE * sigma_pt * (1 + 1e-12) else "z-prime"


def with_scores(details: ComparisonDetails) -> ComparisonDetails:
    """The details of release 0.1.0, which hold z and z′ side by side, with the one score that the rule chooses."""
    scores = {
        each.instrument: score_by_rule(each.standard_uncertainty, each.sigma_pt)
        for each in details.references
        if each.sigma_pt
    }
    references = [each.model_copy(update={"score": scores.get(each.instrument)}) for each in details.references]
    rows = []
    for row in details.participants:
        score = row.z if scores.get(row.instrument) == "z" else row.z_prime
        rows.append(
            row if score is None else row.model_copy(update={"score": score, "signal": signal_of(score, Z_LIMITS)})
        )
    changes = {"references": tuple(references), "participants": tuple(rows), "proficiency_test": bool(scores)}
    return details.model_copy(update=changes)


def in_proficiency_terms(text: str) -> str:
    """A sentence about a comparison, as the provider of a proficiency test would say it."""
    return re.sub(r"\breference value\b", "assigned value", text)


@dataclass
class CheckedItems:
    homogeneity: HomogeneityCheck | None = None
    stability: StabilityCheck | None = None
    uncertainty: Term = field(default_factory=lambda: Term(0.0))
    """What the checks add to the assigned value (7.2.2)."""


def check_items(results: ItemResults | None, name: str, sigma_pt: float | None, sources: Sources) -> CheckedItems:
    checked = CheckedItems()
    if results is None:
        return checked
    limit = NEGLIGIBLE * sigma_pt if sigma_pt else None
    sizes = {}
    if results.items:
        found = between_items(results.items)
        wider = found.wider_limit(sigma_pt) if sigma_pt else None
        checked.homogeneity = HomogeneityCheck(
            items=found.items,
            results=sum(map(len, results.items)),
            mean=found.mean,
            of_means=found.of_means,
            within=found.within if found.within_dof else None,
            between=found.between,
            limit=limit,
            wider_limit=wider,
            met=None if wider is None else found.between <= wider,
        )
        sizes["differences between the items"] = found.between
    if results.after:
        before, after = statistics.fmean(results.before), statistics.fmean(results.after)
        noise = math.hypot(uncertainty_of_mean(results.before), uncertainty_of_mean(results.after))
        wider = None if limit is None else limit + 2 * noise
        checked.stability = StabilityCheck(
            before=before,
            after=after,
            difference=after - before,
            standard_uncertainty=abs(after - before) / math.sqrt(3),
            limit=limit,
            wider_limit=wider,
            met=None if wider is None else abs(after - before) <= wider,
        )
        sizes["change of the items"] = checked.stability.standard_uncertainty
    parts = {sources.new((label, name, size), label): size for label, size in sizes.items() if size}
    checked.uncertainty = Term(0.0, parts)
    return checked


def item_findings(checked: CheckedItems, name: str, unit: str) -> list[Finding]:
    failed = []
    if (one := checked.homogeneity) and one.met is False:
        failed.append(
            (
                "items-not-homogeneous",
                "differ from each other by the standard deviation s_s =",
                one.between,
                one.wider_limit,
            )
        )
    if (other := checked.stability) and other.met is False:
        failed.append(("items-not-stable", "changed during the round by", abs(other.difference), other.wider_limit))
    findings = []
    for code, what, size, limit in failed:
        amount = f"{significant(size, 2)} {pretty_unit(unit)}".strip()
        seen = f"The items{f' of {name}' if name else ''} {what} {amount}"
        message = (
            f"{seen}. That is over the limit of {significant(limit or 0, 2)}, which is 0.3 σ_pt widened for the "
            "scatter of the check itself. The effect is included in the uncertainty of the assigned value. Decide "
            "whether the scores are still valid (ISO 13528 annex B)."
        )
        customer = f"{seen}, which may affect the scores."
        findings.append(Finding(code=code, subject=name, message=message, customer=customer, size=size, unit=unit))
    return findings
