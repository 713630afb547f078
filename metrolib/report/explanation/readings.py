"""How a calibration gets from its readings to the first input of its budget."""

from __future__ import annotations

from metrolib.gum.results import Record, Result
from metrolib.report.document.blocks import Paragraph, Section
from metrolib.report.document.number_format import percent, plural
from metrolib.report.views.parts.campaign_plots import against_time, series
from metrolib.report.views.parts.instrument_section import requirements_table, screening_table, type_a_blocks
from metrolib.solar.records import CampaignDetails


def reading_steps(record: Record, result: Result) -> list[Section]:
    details = record.details_as(CampaignDetails)
    method = details.methods[0]
    treatment = details.calibrations[[each.name for each in record.results].index(result.name)].treatments[0]
    kept = treatment.conditions
    screen = (
        f"The sensitivity of {result.name} is its signal divided by the irradiance, which the reference measures at "
        "the same time. That ratio is constant only under good conditions, so the method first leaves out the "
        "readings that were taken under other conditions."
    )
    amount = plural(kept.series, "series", "series") if kept.series else plural(kept.readings or 0, "reading")
    scatter = (
        f"The method ({method.name}) makes one estimate from the {amount} that are left. Their standard deviation is "
        f"{percent(treatment.relative_standard_deviation)}. The method's published rule turns that into a type A "
        "uncertainty."
    )
    if treatment.type_a.correlated:
        scatter += (
            " Dividing by the square root of their number is right only for independent values (JCGM 100 4.2.7). "
            "Readings that are close in time have the same sky and temperature, so a second figure allows for their "
            "correlation."
        )
    point = treatment.type_b_irradiance
    onward = "That uncertainty is one input of the model below"
    onward += f", which is evaluated at an irradiance of {point:.0f} W/m²." if point else "."
    rules = "The method also sets requirements for a campaign. If one is missed, the result does not conform."
    figure = against_time(result, treatment) or series(result, treatment)
    return [
        Section(
            "Choosing the readings",
            [Paragraph(screen), screening_table(result, treatment), figure],
            clause=method.source,
        ),
        Section(
            "From readings to an estimate",
            [Paragraph(scatter), *type_a_blocks(result, treatment), Paragraph(onward)],
            clause="JCGM 100 4.2",
        ),
        Section(
            "Was the method followed?", [Paragraph(rules), requirements_table(result, treatment)], clause=method.source
        ),
    ]
