"""A pyranometer's sensitivity by the sun's angle, and the uncertainty that holds over those angles."""

from __future__ import annotations

from metrolib.gum.results import Result, statement
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import Column, Facts, Section, Table
from metrolib.report.document.number_format import count, estimate, number, with_unit
from metrolib.report.views.parts.campaign_plots import against_angle
from metrolib.solar.records import AngularResponse, Treatment

_HALVES = ("morning", "afternoon")


def angular_section(result: Result, treatment: Treatment, *, plots: bool) -> Section | None:
    response = treatment.angular
    if response is None:
        return None
    at_45 = "" if response.at_45 is None else estimate(response.at_45, result.standard_uncertainty)
    facts = Facts(
        [("Over the range", over_the_range(result, response)), ("At 45°", at_45 and with_unit(at_45, result.unit))]
    )
    table = Section("Sensitivity in bins of 2°", [_table(result, response)], detail=True)
    return Section("Angular response", [facts, against_angle(result, treatment) if plots else None, table])


def over_the_range(result: Result, response: AngularResponse) -> str:
    """The result with the uncertainty of using it at any of the measured angles."""
    angles = "zenith angle" if response.of == "zenith" else "angle of incidence"
    low, high = response.range
    stated = statement(result.value, response.expanded_uncertainty, result.unit)
    return f"{stated} at any {angles} from {low:.0f}° to {high:.0f}°"


def _table(result: Result, response: AngularResponse) -> Table:
    unit = pretty_unit(result.unit)
    columns = [Column("Zenith angle" if response.of == "zenith" else "Angle of incidence", "number", "°")]
    for half in _HALVES:
        columns += [Column(half.capitalize(), "number", unit), Column("U", "number", unit), Column("N", "number")]
    cells: dict[float, dict[str, list[str]]] = {}
    for each in response.bins:
        value = estimate(each.sensitivity, result.standard_uncertainty)
        cells.setdefault(each.angle, {})[each.half] = [
            value,
            number(each.expanded_uncertainty, 2),
            count(each.readings),
        ]
    rows = [
        [f"{angle:g}", *(cell for half in _HALVES for cell in own.get(half, ["", "", "0"]))]
        for angle, own in cells.items()
    ]
    caption = (
        "The mean sensitivity within 1° of each angle, with its expanded uncertainty U and the number of readings N"
    )
    return Table(columns, rows, caption=caption, name="angular-response", about={"Instrument": result.name})
