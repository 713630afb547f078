"""What follows from a result: which source dominates, what Monte Carlo says, and whether it conforms."""

from __future__ import annotations

from metrolib.gum.results import Result, gain_from_scaling, is_correlated, minor_sources, ranked, variance_share
from metrolib.report.document.blocks import Block, Bullets, Paragraph
from metrolib.report.document.number_format import percent, plural
from metrolib.report.views.parts.result import decision_verdict, methods_table, monte_carlo_notes, monte_carlo_verdict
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
    return [*blocks, distribution_figure(result)]


def _why_they_differ(result: Result) -> str:
    top = max(result.sources, key=lambda source: abs(result.contributions[source.id]))
    if top.distribution != "normal" and result.contributions[top.id] ** 2 > 0.3 * result.standard_uncertainty**2 > 0:
        return (
            f"A likely cause is “{top.name}”: it is large and not normal, so the result keeps some of its shape, "
            "which a coverage factor does not allow for (JCGM 100 G.2.2, G.6.5)."
        )
    return (
        "Intervals differ where the model curves within the inputs' spread, or where large sources are far from "
        "normal. Monte Carlo's is then the better founded."
    )


def conformity(result: Result) -> Blocks:
    text = (
        "The probability of conformity is the part of the result's distribution that lies within the tolerance "
        "limits. The decision follows a rule agreed beforehand, whose guard band keeps accepted results away from "
        "the limits."
    )
    return [Paragraph(text), decision_verdict(result), decision_figure(result)]
