"""One test instrument of a campaign: its readings, the method's requirements, and its budget."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, datetime

from metrolib.gum.results import Result, statement
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import Block, Cell, Column, Facts, Line, Mark, Paragraph, Section, Status, Table
from metrolib.report.document.maths import model_equation
from metrolib.report.document.number_format import (
    count,
    dof,
    estimate,
    exact,
    fixed,
    number,
    percent,
    plural,
    sentence,
    with_unit,
)
from metrolib.report.views.parts import campaign_plots as plot
from metrolib.report.views.parts.angular_section import angular_section
from metrolib.report.views.parts.result import result_blocks
from metrolib.solar.methods import Requirement, claim_of
from metrolib.solar.records import (
    Calibration,
    CampaignDetails,
    Conditions,
    Identity,
    ReferenceConditions,
    Span,
    Treatment,
)

_STATUS: dict[str, Status] = {"met": "good", "missed": "bad", "not checkable": "warn"}
# What a word in a filter's name means. The names themselves are part of the record.
_FILTER_TERMS = {
    "clearness kt": "kt is the global irradiance divided by the irradiance above the atmosphere. kt′ is kt corrected "
    "for the sun's elevation.",
    "residual over": "A residual is a reading's distance from the fitted line, and s is their standard deviation.",
}


def identity(instrument: Identity) -> str:
    parts = [
        " ".join(filter(None, [instrument.manufacturer, instrument.model, instrument.kind])),
        instrument.serial and f"serial {instrument.serial}",
        instrument.iso_class and f"ISO 9060 class {instrument.iso_class}",
        instrument.remarks,
    ]
    return ", ".join(filter(None, parts))


def calibration_section(result: Result, calibration: Calibration, details: CampaignDetails, *, plots: bool) -> Section:
    first = calibration.treatments[0]
    figures = (plot.against_time, plot.against_elevation, plot.against_temperature, plot.series) if plots else ()
    readings = [*(figure(result, first) for figure in figures), screening_table(result, first), _conditions(first)]
    model = [replace(model_equation(text), detail=True) for text in result.equations]
    blocks: list[Block | None] = [
        _facts(result, calibration),
        Section("Readings", [*readings, None if first.angular else _bins(result, first)]),
        angular_section(result, first, plots=plots),
        Section(
            "Requirements", [requirements_table(result, first), _unchecked(first)], clause=details.methods[0].source
        ),
        Section("Type A evaluation", type_a_blocks(result, first), clause="JCGM 100 4.2"),
        Section(
            "Budget",
            [*model, *result_blocks(result, plots=plots, verdict=len(details.calibrations) > 1)],
            clause="JCGM 100 clause 5",
        ),
        _methods(result, calibration, plots),
        _scales(result, first, plots),
    ]
    return Section(result.name, blocks)


def _facts(result: Result, calibration: Calibration) -> Facts:
    first, alpha = calibration.treatments[0], calibration.treatments[0].temperature_coefficient
    held_at, coefficient = calibration.reference_temperature, ""
    if alpha:
        u = 100 * alpha.standard_uncertainty
        coefficient = f"{estimate(100 * alpha.value, u, 2)} %/K" + (f", u = {number(u, 2)} %/K" if u else "")
        coefficient += ", fitted to these readings" if alpha.fitted else ", as given"
    return Facts(
        [
            ("Instrument", identity(calibration.instrument)),
            ("Sensitivity", str(result).removeprefix(f"{result.name} = ")),
            ("Calibration factor", calibration.factor.statement),
            *_change(result, calibration),
            ("Corrections", " ".join(first.corrections)),
            ("Corrected to", "" if held_at is None else f"{exact(held_at)} °C"),
            ("Temperature coefficient", coefficient),
            ("Reference conditions", _reference_conditions(first.reference_conditions)),
            ("Assumptions", " ".join(first.assumptions)),
            ("Levelling", first.blind_spot),
            ("Type B evaluated at", with_unit(fixed(first.type_b_irradiance, 1), "W/m^2")),
        ]
    )


def _reference_conditions(conditions: ReferenceConditions | None) -> str:
    if conditions is None:
        return ""
    parts = []
    if conditions.irradiance is not None:
        parts.append(f"a mean irradiance of {with_unit(fixed(conditions.irradiance, 0), 'W/m^2')}")
    if conditions.angle is not None:
        parts.append(f"{'an' if conditions.angle_chosen else 'a mean'} angle of incidence of {conditions.angle:.0f}°")
    if conditions.temperature is not None:
        how = "corrected to" if conditions.temperature_corrected else "a mean temperature of"
        parts.append(f"{how} {fixed(conditions.temperature, 1)} °C")
    return ", ".join(parts)


def _unchecked(treatment: Treatment) -> Table | None:
    claim = claim_of(treatment.method)
    if claim is None or not claim.unchecked:
        return None
    caption = "Further requirements, which no reading can show. The laboratory is responsible for them"
    return Table(["Requirement", "Clause"], [[each.text, each.clause] for each in claim.unchecked], caption=caption)


def _change(result: Result, calibration: Calibration) -> list[tuple[str, str]]:
    change = calibration.change
    if change is None:
        return []
    previous = with_unit(exact(change.previous, 6), result.unit)
    if change.expanded_uncertainty:
        previous = statement(change.previous, change.expanded_uncertainty, result.unit)
    moved = f"{fixed(100 * change.relative, sign=True)} %"
    if change.normalised_error is not None:
        side = "beyond" if change.significant else "within"
        moved += f", {side} the expanded uncertainty of the difference (En = {fixed(change.normalised_error)})"
    dated = f", from {change.calibrated}" if change.calibrated else ""
    return [("Previous sensitivity", previous + dated), ("Change from previous", moved)]


def _about(result: Result, treatment: Treatment) -> dict[str, str]:
    return {"Instrument": result.name, "Method": treatment.method}


def screening_table(result: Result, treatment: Treatment) -> Table:
    counts = treatment.screening
    columns = ["Filter", Column("Taken", "number"), Column("Left", "number")]
    lines, kept = [], treatment.conditions
    what = "series" if counts and counts[-1].left == kept.series != kept.readings else "readings"
    if counts:
        whole = counts[0].taken + counts[0].left
        lines = [Line([f"all {what}", "", count(whole)], bar=1.0)]
        for each in counts:
            cells = [each.name, count(each.taken), count(each.left)]
            lines.append(Line(cells, style="plain" if each.taken else "quiet", bar=each.left / (whole or 1)))
        lines.append(Line(["kept", "", count(counts[-1].left)], style="total", bar=counts[-1].left / (whole or 1)))
    caption = f"The {what} that each filter has taken out. The filters are applied in this order"
    note = " ".join(text for word, text in _FILTER_TERMS.items() if any(word in each.name for each in counts))
    return Table(columns, lines, caption=caption, note=note, name="screening", about=_about(result, treatment))  # type: ignore[arg-type]


def _moment(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M}"


def _span(span: Span | None, decimals: int, unit: str = "") -> str:
    if span is None:
        return ""
    low, mean, high = (fixed(value, decimals) for value in (span.minimum, span.mean, span.maximum))
    return with_unit(low, unit) if low == high else f"{low} to {with_unit(high, unit)}, mean {mean}"


def _extent(conditions: Conditions) -> str:
    amounts = [
        (conditions.readings, "reading", ""),
        (conditions.series, "series", "series"),
        (conditions.days, "day", ""),
    ]
    return ", ".join(plural(amount, one, many) for amount, one, many in amounts if amount)


def _statistic(value: float) -> str:
    """A ratio near 1 needs more digits."""
    return exact(value, 7 if 0.9 < value < 1.1 or abs(value) >= 1000 else 4)


def _conditions(treatment: Treatment) -> Facts:
    met = treatment.conditions
    scatter = f"Scatter of the {'series' if met.series else 'readings'}"
    return Facts(
        [
            ("Kept", _extent(met)),
            ("Period", f"{_moment(met.start)} to {_moment(met.end)} UTC" if met.start and met.end else ""),
            ("Irradiance", _span(met.irradiance, 0, "W/m^2")),
            ("Solar elevation", _span(met.elevation, 1, "deg")),
            ("Air mass", _span(met.air_mass, 2)),
            ("Linke turbidity", _span(met.linke, 2)),
            ("Air temperature", _span(met.temperature, 1, "degC")),
            ("Instrument temperature", _span(met.instrument_temperature, 1, "degC")),
            ("Wind", _span(met.wind, 1, "m/s")),
            (scatter, percent(treatment.relative_standard_deviation)),
            *((sentence(name).removesuffix("."), _statistic(value)) for name, value in treatment.statistics.items()),
        ]
    )


def _bins(result: Result, treatment: Treatment) -> Table:
    unit, halves = pretty_unit(result.unit), ("morning", "afternoon")
    columns = [Column("Zenith angle")]
    for half in halves:
        columns += [Column(half.capitalize(), "number", unit), Column("s", "number", unit), Column("N", "number")]
    cells: dict[tuple[float, float], dict[str, list[str]]] = {}
    for each in treatment.bins:
        mean = estimate(each.sensitivity, result.standard_uncertainty)
        cells.setdefault(each.zenith, {})[each.half] = [mean, number(each.standard_deviation, 2), count(each.readings)]
    rows = [
        [f"{low:g}° to {high:g}°", *(cell for half in halves for cell in own.get(half, ["", "", "0"]))]
        for (low, high), own in sorted(cells.items())
    ]
    caption = "The mean sensitivity by zenith angle, with the standard deviation s and the number of readings N"
    return Table(columns, rows, caption=caption, name="zenith", about=_about(result, treatment))


def _found(requirement: Requirement) -> str:
    if requirement.key and requirement.status == "not checkable":
        return "; ".join(filter(None, [requirement.found, f"give `{requirement.key}`"]))
    return requirement.found


def requirements_table(result: Result, treatment: Treatment) -> Table:
    cited = any(each.clause for each in treatment.requirements)
    rows: list[list[Cell]] = []
    for each in treatment.requirements:
        asked = [each.text, each.clause] if cited else [each.text]
        rows.append([*asked, _found(each), Mark(each.status, _STATUS[each.status])])
    columns = ["Requirement", "Clause", "Found", "Status"] if cited else ["Requirement", "Found", "Status"]
    return Table(columns, rows, name="requirements", about=_about(result, treatment))


def type_a_blocks(result: Result, treatment: Treatment) -> list[Block | None]:
    """The method's published rule, beside what allowing for correlated readings gives."""
    found, unit = treatment.type_a, pretty_unit(result.unit)

    def line(name: str, u: float, freedom: float | None, expanded: float | None = None, kind: str = "") -> Line:
        row = [name, number(u, 3), number(100 * treatment.figures[0].relative(u), 2), dof(freedom), number(expanded, 3)]
        return Line([*row, Mark("used", "neutral") if kind == found.used else ""], depth=int(not kind))

    lines = [line("published rule", found.standard, found.dof, found.expanded, "published")]
    notes, advice = [f"The published rule: {sentence(found.rule)}"], ""
    if correlated := found.correlated:
        lines.append(
            line(
                "allowing for correlation", correlated.standard, correlated.dof, found.correlated_expanded, "correlated"
            )
        )
        ways = {"as if independent, s/√N": correlated.independent, "by autocorrelation": correlated.autocorrelation}
        ways["between days"] = correlated.between_days
        lines += [line(name, way.standard, way.dof) for name, way in ways.items() if way]
        notes.append("Readings that follow each other share errors. Their autocorrelation measures how much.")
        notes.append(
            f"Allowing for correlation: {sentence(correlated.rule)} u is the type A standard uncertainty, and dof its "
            "degrees of freedom. U is the expanded uncertainty that the result has with this u."
        )
        if found.used == "published" and (found.understatement or 0) > 1.5:
            advice = (
                f"The readings are correlated. Allowing for this gives {number(found.understatement, 2)} "
                'times the u of the published rule. Write type_a = "correlated" to use it in the budget.'
            )
    columns = [Column("Evaluation"), Column("u", "number", unit), Column("u", "number", "%"), Column("dof", "number")]
    columns += [Column("U", "number", unit), Column("In the budget")]
    return [
        Table(columns, lines, note=" ".join(notes), name="type-a", about=_about(result, treatment)),
        Paragraph(advice),
    ]


def _methods(result: Result, calibration: Calibration, plots: bool) -> Section | None:
    treatments = calibration.treatments
    if len(treatments) < 2:
        return None
    columns = [Column("Method"), Column("Sensitivity ± U", "number"), Column("Difference", "number", "%")]
    columns += [Column("u, type A", "number", "%"), Column("Readings", "number"), Column("Conforms")]
    rows = [
        [
            each.method,
            each.figures[0].statement,
            fixed(100 * each.figures[0].difference_from(result.value), 3, sign=True),
            number(100 * each.figures[0].relative(each.type_a.standard_used), 2),
            count(each.conditions.readings),
            Mark("yes", "good") if each.conforms else Mark("no", "bad"),
        ]
        for each in treatments
    ]
    note = "The first method gives the result. All use the same data, so they share much of their uncertainty."
    blocks: list[Block | None] = [Table(columns, rows, note=note, name="methods", about={"Instrument": result.name})]  # type: ignore[arg-type]
    if plots:
        blocks.append(
            plot.side_by_side(result, {each.method: each.figures[0] for each in treatments}, "by each method")
        )
    for each in treatments[1:]:
        own: list[Block | None] = [screening_table(result, each)]
        own += [_conditions(each), requirements_table(result, each)]
        blocks.append(Section(each.method, [*own, *type_a_blocks(result, each)], detail=True))
    return Section("Methods side by side", blocks)


def _scales(result: Result, treatment: Treatment, plots: bool) -> Section | None:
    figures = treatment.figures
    if len(figures) < 2:
        return None
    columns = [Column("Scale"), Column("Sensitivity ± U", "number"), Column("Difference", "number", "%")]
    columns += [Column("u", "number", "%"), Column("k", "number"), Column("U", "number", "%")]
    rows = [
        [
            each.scale,
            each.statement,
            fixed(100 * each.difference_from(result.value), 3, sign=True),
            number(100 * each.relative(each.standard_uncertainty), 3),
            fixed(each.coverage_factor),
            number(100 * each.relative(each.expanded_uncertainty), 3),
        ]
        for each in figures
    ]
    table = Table(
        columns, rows, note="The first scale gives the result.", name="scales", about={"Instrument": result.name}
    )
    figure = plot.side_by_side(result, {each.scale: each for each in figures}, "on each scale") if plots else None
    return Section("Scales side by side", [table, figure])
