"""What follows from a result: which source dominates, what Monte Carlo says, and whether it conforms."""

from __future__ import annotations

from metrolib.gum.results import (
    Nonlinearity,
    Result,
    StatedInterval,
    bends_notably,
    causes_of_gap,
    gain_from_scaling,
    is_correlated,
    minor_sources,
    ranked,
    variance_share,
)
from metrolib.report.document.blocks import Block, Bullets, Paragraph
from metrolib.report.document.number_format import estimate, number, percent, plural, probability, with_unit
from metrolib.report.views.parts.decision import decision_verdict
from metrolib.report.views.parts.result import methods_table, monte_carlo_notes, monte_carlo_verdict
from metrolib.report.views.parts.result_plots import contributions_figure, decision_figure, distribution_figure

Blocks = list[Block | None]


def dominance(result: Result) -> Blocks:
    sources = ranked(result)
    if not sources or not result.standard_uncertainty:
        return [Paragraph("No source contributes to first order.")]
    name, _, top = sources[0]
    if is_correlated(result, top):
        text = (
            f"The largest contribution is that of “{name}”. This source is correlated with others, so it has no "
            "share of the variance of its own. Reducing it may even raise u."
        )
        return [Paragraph(text), contributions_figure(result)]
    text = f"“{name}” makes {percent(min(variance_share(result, top), 1.0), 3)} of the variance."
    text += f" Halving it would lower u by {percent(gain_from_scaling(result, [top], 0.5))}"
    if len(sources) > 1:
        text += f", and removing it by {percent(gain_from_scaling(result, [top], 0))}. The next largest are:"
    else:
        text += "."
    items = [f"{other}: {percent(variance_share(result, source), 3)}" for other, _, source in sources[1:4]]
    blocks: Blocks = [Paragraph(text), Bullets(items)]
    if small := minor_sources(result):
        text = (
            f"Small contributions matter little, because they are squared. Without the {plural(len(small), 'source')} "
            f"under a tenth of the largest, u would be only {percent(gain_from_scaling(result, small, 0))} less."
        )
        blocks.append(Paragraph(text))
    return [*blocks, contributions_figure(result)]


def monte_carlo(result: Result) -> Blocks:
    run = result.monte_carlo
    text = (
        "The steps above assume that the model is linear, and that the result has a normal or t distribution. Monte "
        "Carlo assumes neither. In each trial, it draws a random value for every source from that source's "
        "distribution, and calculates the result. It then finds the coverage interval from the results of all trials. "
        "The GUM result is validated if both ends of the two intervals agree within half a unit of the last "
        "meaningful digit."
    )
    if run is None:
        return [Paragraph(text), Paragraph("Monte Carlo was not run for this result, so this check was not made.")]
    blocks: Blocks = [Paragraph(text), methods_table(result, run), Paragraph(monte_carlo_notes(result, run))]
    blocks.append(monte_carlo_verdict(result))
    if run.validates_gum is False:
        blocks.append(Paragraph(_why_they_differ(result)))
    elif result.nonlinearity and bends_notably(result):
        blocks.append(Paragraph(_model_cause(result, result.nonlinearity)))
    return [*blocks, distribution_figure(result)]


def _model_cause(result: Result, bend: Nonlinearity) -> str:
    u, about = (
        with_unit(number(each), result.unit) for each in (result.standard_uncertainty, bend.standard_uncertainty)
    )
    if bend.kind == "kink":
        return (
            f"The model has a kink in {bend.where}, where its slope changes suddenly. The inputs may lie on either "
            f"side of the kink. The derivative on one side gives u = {u}, but both sides together give about {about}."
        )
    if bend.kind == "curvature":
        return (
            f"The model curves in {bend.where}. This input changes the result far more than its sensitivity "
            "coefficient shows."
        )
    mean = with_unit(estimate(bend.value, bend.standard_uncertainty), result.unit)
    largest = f" The largest term is {bend.where}." if bend.where else ""
    return (
        "The model is not linear within the uncertainty of the inputs. The law of propagation leaves out the "
        f"second-order terms, which change u from {u} to {about} and put the mean at {mean} "
        f"(JCGM 100 5.1.2, note, and H.1.7).{largest}"
    )


def _why_they_differ(result: Result) -> str:
    causes = causes_of_gap(result)
    texts = []
    if causes.model and result.nonlinearity:
        texts.append(_model_cause(result, result.nonlinearity))
    if causes.shape:
        texts.append(
            f"“{causes.shape.name}” is large and not normal, so the distribution of the result is not normal either. "
            "The coverage factor does not allow for that (JCGM 100 G.2.2, G.6.5)."
        )
    if causes.few_readings:
        names = ", ".join(f"“{source.name}”" for source in causes.few_readings[:3])
        texts.append(
            f"Monte Carlo draws each source with few degrees of freedom ({names}) from its own t distribution, while "
            "the GUM takes one t distribution for their sum (JCGM 101 6.4.9; JCGM 100 G.4.1)."
        )
    unknown = (
        "No single cause stands out. Intervals differ where the model is not linear within the uncertainty of the "
        "inputs, or where sources are far from normal."
    )
    return f"{' '.join(texts) or unknown} The interval by Monte Carlo is the more reliable one."


def stated_interval(result: Result, stated: StatedInterval) -> Blocks:
    """The coverage step of a result whose interval rests on another distribution than the normal or t."""
    p = probability(result.coverage_probability)
    low, high = (estimate(end, result.expanded_uncertainty) for end in (stated.lower, stated.upper))
    gum = with_unit(number(stated.gum_expanded_uncertainty), result.unit)
    if stated.method != "monte-carlo":
        top = "" if stated.beta is None else f", whose top is {number(stated.beta)} of its base"
        text = (
            f"The budget asks for a {stated.method} distribution{top}. For {p} of that distribution, "
            f"k = {result.coverage_factor:.3g} (EA-4/02, S9 and S10). A normal or t distribution would give U = {gum}."
        )
        return [Paragraph(text)]
    ends = (
        f"the shortest interval that holds {p} of them"
        if stated.shortest
        else f"the interval that holds the middle {p} of them"
    )
    text = (
        "The budget asks to state the result by Monte Carlo, which needs no coverage factor. The results of the trials "
        f"are sorted by size, and {ends} runs from {low} to {with_unit(high, result.unit)} (JCGM 101 7.7). "
    )
    if stated.symmetric:
        text += "Its ends are equally far from the estimate, so half its width is stated as U. "
    else:
        text += "Its ends are not equally far from the estimate, so both are stated. "
    return [Paragraph(f"{text}The steps above, with a normal or t distribution, would give U = {gum}.")]


def conformity(result: Result) -> Blocks:
    text = (
        "The probability of conformity is the part of the result's distribution that lies within the tolerance "
        "limits. The decision follows a rule that was agreed before the measurement. The rule may have a guard band, "
        "which is the distance that a result must keep from a limit to pass."
    )
    return [Paragraph(text), decision_verdict(result), decision_figure(result)]
