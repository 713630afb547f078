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
            f"The largest contribution is that of “{name}”. It is correlated with others, so no share of the "
            "variance belongs to it alone, and reducing it may even raise u."
        )
        return [Paragraph(text), contributions_figure(result)]
    text = f"“{name}” makes {percent(min(variance_share(result, top), 1.0), 3)} of the variance."
    text += f" Halving it would lower u by {percent(gain_from_scaling(result, [top], 0.5))}"
    if len(sources) > 1:
        text += f", and removing it by {percent(gain_from_scaling(result, [top], 0))}. Next come:"
    else:
        text += "."
    items = [f"{other}: {percent(variance_share(result, source), 3)}" for other, _, source in sources[1:4]]
    blocks: Blocks = [Paragraph(text), Bullets(items)]
    if small := minor_sources(result):
        text = (
            f"Squaring makes the small smaller: without the {plural(len(small), 'source')} under a tenth of the "
            f"largest, u would be {percent(gain_from_scaling(result, small, 0))} less."
        )
        blocks.append(Paragraph(text))
    return [*blocks, contributions_figure(result)]


def monte_carlo(result: Result) -> Blocks:
    run = result.monte_carlo
    text = (
        "The steps above took the model as linear and the result as normal or t. Monte Carlo assumes neither: it "
        "draws every source from its own distribution, runs the model on each draw, and reads the interval off the "
        "outcomes. The GUM result is validated if both ends of the two intervals agree within half a unit of the "
        "last meaningful digit."
    )
    if run is None:
        return [Paragraph(text), Paragraph("There is no Monte Carlo run for this result, so that is not checked.")]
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
            f"The model has a kink in {bend.where} within the inputs' spread. A derivative sees only one side of it, "
            f"and gives u = {u}; both sides together give about {about}."
        )
    if bend.kind == "curvature":
        return f"The model curves in {bend.where}, which moves the result far more than its sensitivity shows."
    mean = with_unit(estimate(bend.value, bend.standard_uncertainty), result.unit)
    return (
        "The model is not linear within the inputs' spread. The second-order terms"
        + (f", above all {bend.where}," if bend.where else "")
        + f" which the law of propagation leaves out, change u from {u} to {about} and put the mean at {mean} "
        "(JCGM 100 5.1.2, note, and H.1.7)."
    )


def _why_they_differ(result: Result) -> str:
    causes = causes_of_gap(result)
    texts = []
    if causes.model and result.nonlinearity:
        texts.append(_model_cause(result, result.nonlinearity))
    if causes.shape:
        texts.append(
            f"“{causes.shape.name}” is large and not normal, so the result keeps some of its shape, which a coverage "
            "factor does not allow for (JCGM 100 G.2.2, G.6.5)."
        )
    if causes.few_readings:
        names = ", ".join(f"“{source.name}”" for source in causes.few_readings[:3])
        texts.append(
            f"Monte Carlo draws each source with few degrees of freedom ({names}) from its own t distribution, while "
            "the GUM takes one t distribution for their sum (JCGM 101 6.4.9; JCGM 100 G.4.1)."
        )
    unknown = (
        "No single cause stands out. Intervals differ where the model curves within the inputs' spread, or where "
        "sources are far from normal."
    )
    return f"{' '.join(texts) or unknown} Monte Carlo's interval is the better founded."


def stated_interval(result: Result, stated: StatedInterval) -> Blocks:
    """The coverage step of a result whose interval rests on another distribution than the normal or t."""
    p = probability(result.coverage_probability)
    low, high = (estimate(end, result.expanded_uncertainty) for end in (stated.lower, stated.upper))
    gum = with_unit(number(stated.gum_expanded_uncertainty), result.unit)
    if stated.method != "monte-carlo":
        top = "" if stated.beta is None else f", whose top is {number(stated.beta)} of its base"
        text = (
            f"The result is taken as {stated.method}{top}, as the budget asks. For {p} of that distribution, "
            f"k = {result.coverage_factor:.3g} (EA-4/02, S9 and S10). A normal or t distribution would give U = {gum}."
        )
        return [Paragraph(text)]
    ends = f"the shortest interval that holds {p} of them" if stated.shortest else f"the middle {p} of them"
    text = (
        "The budget asks for the statement of Monte Carlo, which needs no coverage factor. The outcomes of the trials "
        f"are put in order, and {ends} runs from {low} to {with_unit(high, result.unit)} (JCGM 101 7.7). "
    )
    if stated.symmetric:
        text += "Its ends are equally far from the estimate, so half its width is stated as U. "
    else:
        text += "Its ends are not equally far from the estimate, so both are stated. "
    return [Paragraph(f"{text}The steps above, with a normal or t distribution, would give U = {gum}.")]


def conformity(result: Result) -> Blocks:
    text = (
        "The probability of conformity is the part of the result's distribution that lies within the tolerance "
        "limits. The decision follows a rule agreed beforehand, whose guard band keeps accepted results away from "
        "the limits."
    )
    return [Paragraph(text), decision_verdict(result), decision_figure(result)]
