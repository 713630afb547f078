"""The decision on a result, and the risks of inspecting a whole process."""

from __future__ import annotations

from metrolib.gum.results import Result, decision_is_unconfirmed, departs_from_first_order
from metrolib.report.document.blocks import Facts, Paragraph, Section, Status, Verdict
from metrolib.report.document.number_format import (
    estimate,
    exact,
    number,
    probability,
    with_unit,
)
from metrolib.report.views.parts.result_plots import decision_figure, risk_figure

OUTCOMES: dict[str, Status] = {"pass": "good", "conditional pass": "warn", "conditional fail": "warn", "fail": "bad"}


def decision_verdict(result: Result) -> Verdict | None:
    decision = result.conformity
    if decision is None:
        return None
    text = f"{decision.outcome.capitalize()}: the probability that {result.name} conforms is"
    text += f" {probability(decision.probability)}. Rule: {decision.rule}."
    if decision.consumer_risk is not None and decision.producer_risk is not None:
        text += f" Over the whole process, the consumer's risk is {_risk(decision.consumer_risk)}"
        text += f" and the producer's risk is {_risk(decision.producer_risk)}."
    if _is_in_doubt(result):
        text += " These figures use the GUM distribution, which Monte Carlo does not validate."
    return Verdict(text, decision_status(result))


def _is_in_doubt(result: Result) -> bool:
    return decision_is_unconfirmed(result) and departs_from_first_order(result)


def decision_status(result: Result) -> Status:
    """The mark of a result's decision. A pass gets no tick where Monte Carlo shows another distribution."""
    assert result.conformity is not None
    status = OUTCOMES[result.conformity.outcome]
    return "warn" if status == "good" and _is_in_doubt(result) else status


def _risk(share: float) -> str:
    return "< 0.0001 %" if share < 1e-6 else f"{number(100 * share, 3)} %"


def _limits(lower: float | None, upper: float | None, unit: str, digits: int = 12) -> str:
    low, high = exact(lower, digits), exact(upper, digits)
    if low and high:
        return with_unit(f"{low} to {high}", unit)
    return with_unit(f"at least {low}" if low else f"at most {high}", unit)


def decision_section(result: Result, plots: bool) -> Section | None:
    decision = result.conformity
    if decision is None:
        return None
    low, high = (
        None if limit is None else float(estimate(limit, decision.guard_band))
        for limit in (decision.acceptance_lower, decision.acceptance_upper)
    )
    acceptance = _limits(low, high, result.unit, 15)
    if low is not None and high is not None and low > high:
        acceptance = "none: the guard bands overlap, so no result can pass"
    facts = [
        ("Outcome", decision.outcome),
        ("Decision rule", decision.rule),
        ("Tolerance limits", _limits(decision.lower, decision.upper, result.unit)),
        ("Guard band", with_unit(number(decision.guard_band, 3), result.unit) if decision.guard_band else "none"),
        ("Acceptance limits", acceptance if decision.guard_band else ""),
        ("Probability of conformity", probability(decision.probability)),
        ("Test uncertainty ratio", number(decision.test_uncertainty_ratio, 3)),
    ]
    figure = decision_figure(result) if plots else None
    return Section("Conformity", [Facts(facts), figure, _global_risk(result, plots)], clause="JCGM 106, ILAC G8")


def _global_risk(result: Result, plots: bool) -> Section | None:
    decision = result.conformity
    if decision is None or decision.consumer_risk is None or decision.producer_risk is None:
        return None
    facts = [
        ("Items that conform", probability(decision.process_conforming or 0.0)),
        ("Consumer's risk", f"{_risk(decision.consumer_risk)} of all items pass although they do not conform"),
        ("Producer's risk", f"{_risk(decision.producer_risk)} of all items do not pass although they conform"),
    ]
    note = Paragraph("These risks assume that each item is measured with the uncertainty of this result.", quiet=True)
    return Section("Global risk", [Facts(facts), note, risk_figure(result) if plots else None], clause="JCGM 106 9.5")
