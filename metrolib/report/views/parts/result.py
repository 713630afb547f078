"""All that a report says about one result: its budget, the checks on it, and the decision that it leads to."""

from __future__ import annotations

from collections.abc import Sequence

from metrolib.gum.results import MonteCarloResult, Result, gum_interval, monte_carlo_gap, widened_by_t
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import Block, Column, Paragraph, Section, Table, Verdict
from metrolib.report.document.number_format import (
    count,
    estimate,
    exact,
    number,
    percent,
    plural,
    probability,
    with_unit,
)
from metrolib.report.views.parts.budget_table import budget_table
from metrolib.report.views.parts.decision import decision_section
from metrolib.report.views.parts.result_plots import contributions_figure, distribution_figure

_METHODS = (
    "GUM is the Guide to the Expression of Uncertainty in Measurement. A Monte Carlo trial calculates the result from "
    "random values of the inputs."
)
_SLIGHT = 0.05
"""A gap between the intervals below this share of U sets the colour of the verdict, never its words."""


def result_blocks(result: Result, *, plots: bool = True, verdict: bool = True) -> list[Block | None]:
    """The budget, Monte Carlo and whatever else was asked for; no `verdict` where the report's head gave it."""
    return [
        budget_table(result, caption=f"Uncertainty budget of {result.name}"),
        contributions_figure(result) if plots else None,
        _formulas(result),
        _monte_carlo(result, plots, verdict),
        _second_order(result),
        _kragten(result),
        decision_section(result, plots),
        _allowance(result),
    ]


def monte_carlo_verdict(result: Result) -> Verdict | None:
    """The outcome of JCGM 101 clause 8, in a sentence."""
    run = result.monte_carlo
    if run is None:
        return None
    if result._by_monte_carlo:
        gum = {True: "agrees with", False: "differs from", None: "is close to"}[run.validates_gum]
        return Verdict(f"The result is stated by Monte Carlo (JCGM 101). The first-order GUM interval {gum} it.")
    if result._probability_is_counted:
        return Verdict(
            f"{result.name} does not have the normal or t distribution that the GUM assumes. The coverage "
            "probability of the stated k is therefore counted from the Monte Carlo trials.",
            "warn" if monte_carlo_gap(result) > _SLIGHT else "neutral",
        )
    if run.validates_gum:
        return Verdict("Monte Carlo validates the GUM interval (JCGM 101 clause 8).", "good")
    gap = monte_carlo_gap(result)
    if run.validates_gum is None:
        return Verdict(
            "Monte Carlo gives no verdict on the GUM interval, because the sampling noise of its trials is too large "
            f"for the test of JCGM 101 clause 8.{_gap_sentence(gap)}"
        )
    low, high = (estimate(end, _spread(result, run)) for end in run.interval)
    ends = with_unit(f"[{low}, {high}]", result.unit)
    return Verdict(
        f"Monte Carlo does not validate the GUM interval to {_digits(run)} (JCGM 101 clause 8). "
        f"The {probability(run.probability)} interval by Monte Carlo is {ends}.{_gap_sentence(gap)}",
        "warn" if gap > _SLIGHT else "neutral",
    )


def _gap_sentence(gap: float) -> str:
    return f" The ends of the two intervals differ by up to {percent(gap)} of U." if 0 < gap < 1 else ""


def monte_carlo_summary(results: Sequence[Result]) -> Verdict | None:
    """The same for the head of a report, over all its results."""
    runs = [(result, result.monte_carlo) for result in results if result.monte_carlo]
    if len(results) == 1 or not runs:
        return monte_carlo_verdict(results[0]) if runs else None
    if all(result._by_monte_carlo for result, _ in runs):
        return Verdict("The results are stated by Monte Carlo (JCGM 101).")
    phrases = {True: "validates", False: "does not validate", None: "gives no verdict on"}
    parts: list[str] = []
    for verdict, phrase in phrases.items():
        names = [result.name for result, run in runs if run.validates_gum is verdict]
        if names:
            which = ", ".join(names) if len(names) <= 4 else f"{count(len(names))} results"
            clause = "" if parts else " (JCGM 101 clause 8)"
            parts.append(f"Monte Carlo {phrase} the GUM interval for {which}{clause}.")
    text = " ".join(parts)
    if all(run.validates_gum for _, run in runs):
        return Verdict(text, "good")
    gap = max((monte_carlo_gap(result) for result, run in runs if run.validates_gum is False), default=0.0)
    return Verdict(text + _gap_sentence(gap), "warn" if gap > _SLIGHT else "neutral")


def _digits(run: MonteCarloResult) -> str:
    return "the last stated digit" if run.digits is None else f"{plural(run.digits, 'significant digit')} of u"


def _spread(result: Result, run: MonteCarloResult) -> float:
    return (run.interval[1] - run.interval[0]) / 4 or result.standard_uncertainty


def methods_table(result: Result, run: MonteCarloResult) -> Table:
    """The GUM's figures beside Monte Carlo's."""
    unit, spread = pretty_unit(result.unit), _spread(result, run)

    def row(name: str, centre: float | None, u: float | None, ends: tuple[float, float]) -> list[str]:
        moments = [estimate(centre, spread) or "none", number(u) or "none"]
        return [name, *moments, *(estimate(end, spread) for end in ends)]

    rows = [
        row("GUM, first order", result.value, result.standard_uncertainty, gum_interval(result)),
        row("Monte Carlo, symmetric", run.mean, run.standard_uncertainty, run.interval),
        ["Monte Carlo, shortest", "", "", *(estimate(end, spread) for end in run.shortest_interval)],
    ]
    titles = ("Estimate", "u", "From", "To")
    return Table(
        [f"{probability(run.probability)} interval", *(Column(title, "number", unit) for title in titles)], rows
    )


def monte_carlo_notes(result: Result, run: MonteCarloResult) -> str:
    sampling = "" if run.sampling == "random" else f" of a scrambled {run.sampling.capitalize()} sequence"
    low, high = (number(abs(difference), 2) for difference in run.differences)
    notes = [
        f"Monte Carlo ran {count(run.trials)} trials{sampling}, with the seed {run.seed}.",
        f"The ends of its symmetric interval differ from the GUM's by {low} and {with_unit(high, result.unit)}.",
        f"To agree to {_digits(run)}, they may differ by {with_unit(exact(run.tolerance, 3), result.unit)}.",
        f"The sampling noise of an end is {with_unit(number(max(run.noise), 2), result.unit)}.",
    ]
    if run.non_finite:
        notes.append(f"{count(run.non_finite)} trials had no finite result, and are left out of these figures.")
    if run.standard_uncertainty is None:
        notes.append(
            "Monte Carlo gives no u, because an input has too few readings for its t distribution to have a variance. "
            "The interval is still valid."
        )
    elif widened_by_t(result):
        notes.append(
            "Monte Carlo gives a larger u, because it draws readings from a t distribution. With ν degrees of freedom, "
            "its standard deviation is √(ν/(ν − 2)) times u (JCGM 101 6.4.9.4). The GUM allows for that in k, so "
            "compare the intervals."
        )
    return " ".join(notes)


def _monte_carlo(result: Result, plots: bool, verdict: bool) -> Section | None:
    run = result.monte_carlo
    if run is None:
        return None
    blocks: list[Block | None] = [
        methods_table(result, run),
        Paragraph(f"{_METHODS} {monte_carlo_notes(result, run)}", quiet=True),
        monte_carlo_verdict(result) if verdict else None,
        distribution_figure(result) if plots else None,
    ]
    return Section("Monte Carlo", blocks, clause="JCGM 101")


def _formulas(result: Result) -> Section:
    rows = [[row.name, row.formula, number(row.sensitivity)] for row in result.budget if row.formula and not row.depth]
    table = Table(["Input", Column("Formula", "code"), Column("Value", "number")], rows)
    return Section("Sensitivity coefficients", [table], clause="JCGM 100 5.1.3")


def _second_order(result: Result) -> Section | None:
    second = result.second_order
    if second is None:
        return None
    unit = pretty_unit(result.unit)
    spread = second.standard_uncertainty
    orders = Table(
        ["Terms", Column("Estimate", "number", unit), Column("u", "number", unit)],
        [
            ["first order", estimate(result.value, spread), number(result.standard_uncertainty)],
            ["with second order", estimate(second.value, spread), number(spread)],
        ],
        note="The second-order terms are for information. They do not change the stated result.",
    )
    added = sorted(second.terms.items(), key=lambda term: -abs(term[1]))
    terms = Table(
        ["Inputs", Column("Variance added", "number", unit and f"({unit})²")],
        [[name, number(variance)] for name, variance in added if variance],
    )
    return Section("Second-order terms", [orders, terms], clause="JCGM 100 5.1.2")


def _kragten(result: Result) -> Section | None:
    if result.kragten_uncertainty is None:
        return None
    unit = pretty_unit(result.unit)
    rows = [
        [row.name, number(row.contribution), number(row.kragten)] for row in result.budget if row.kragten is not None
    ]
    rows.append(["combined", number(result.standard_uncertainty), number(result.kragten_uncertainty)])
    table = Table(
        ["Input", Column("Sensitivity × u", "number", unit), Column("Kragten step", "number", unit)],
        rows,
        note="A Kragten step is the change in the result when one input is raised by its standard uncertainty u. "
        "Spreadsheets often use it in place of a derivative.",
    )
    return Section("Kragten steps", [table])


def _allowance(result: Result) -> Section | None:
    allowed = result.allowance
    if allowed is None:
        return None
    target, best = (with_unit(number(value, 3), result.unit) for value in (allowed.target, allowed.best))
    if allowed.factor is None:
        text = f"No size of “{allowed.source}” gives U = {target}."
    else:
        size = with_unit(number(allowed.standard_uncertainty, 3), allowed.unit)
        text = f"For U = {target}, “{allowed.source}” may be {number(allowed.factor, 3)} times its present size"
        text += f". That is a standard uncertainty of {size}." if size else "."
    return Section("Reaching the target", [Paragraph(f"{text} Without this source, U would be {best}.")])
