"""What a spreadsheet says beside its budget, and the findings that come of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal

from metrolib._core.findings import Finding
from metrolib._core.keys import Items, Key, Tables, key
from metrolib._core.spec import Spec
from metrolib.gum.results.result import Result
from metrolib.gum.units.quantities import UnitKey, coherent, convert, has_dimension, is_offset, printed
from metrolib.gum.units.sizes import RELATIVE_UNITS

_LEEWAY = 0.03
"""A sheet adds up rounded terms, and often takes 2 for a k that is a little larger."""
_WORDS = {"value": "value", "standard": "combined standard uncertainty", "expanded": "expanded uncertainty"}


class SheetFigure(Spec):
    """A result that the spreadsheet calculated itself."""

    figure: Literal["value", "standard", "expanded"] = key(
        "Whether it is the result's value, or its standard or expanded uncertainty."
    )
    number: float = key("The figure, in `unit`.")
    unit: UnitKey = key("Its unit. The default is the unit of the result.", default="")
    rounding: float = key("One step of its last printed digit, in `unit`.", default=0.0, ge=0)
    line: int = key("The line of the spreadsheet that holds it.")


class SheetNotes(Spec):
    """How a spreadsheet was read. metrolib fills this in. You do not need it in a budget file."""

    sheet: str | None = key("The sheet of the workbook, where the user chose one.", default=None)
    table: int | str | None = key("The table of the sheet, where the user chose one.", default=None)
    columns: Key[dict[str, str], Mapping[str, str]] = key("The roles that the user gave to headings.", default={})
    read_as: Items[str] = key("Sentences that say how its rows and columns were read.", default=())
    unused: Items[str] = key("The headings of its columns that have content but were not used.", default=())
    doubts: Items[str] = key("Sentences on the rows that were taken as totals, but may be components.", default=())
    result: str = key("The name of the result that `figures` belong to.", default="")
    figures: Tables[SheetFigure] = key("The spreadsheet's own results, which are compared with metrolib's.", default=())


def _ours(figure: SheetFigure, result: Result) -> float | None:
    """Our figure in the unit of the sheet's; None where the two cannot be compared."""
    ours = {"value": result.value, "standard": result.standard_uncertainty, "expanded": result.expanded_uncertainty}
    number, unit = ours[figure.figure], figure.unit or result.unit
    pure = has_dimension(result.unit, "")
    if unit in RELATIVE_UNITS and figure.figure != "value" and result.value and not is_offset(result.unit):
        share = number / abs(result.value) / coherent(unit)[0]
        amount = convert(number, result.unit, unit, True) if pure else share
        return min(share, amount, key=lambda each: abs(each - figure.number))
    if not has_dimension(unit, result.unit):
        return None
    return convert(number, result.unit, unit, figure.figure != "value")


def _difference(figure: SheetFigure, result: Result) -> Finding | None:
    ours = _ours(figure, result)
    if ours is None:
        return None
    unit = figure.unit or result.unit
    if figure.figure == "value":
        allowed = figure.rounding + 0.1 * convert(result.standard_uncertainty, result.unit, unit, True)
    else:
        allowed = figure.rounding + _LEEWAY * ours
    if abs(ours - figure.number) <= allowed:
        return None
    digits = 10 if figure.figure == "value" else 3
    cause = "Check the sheet's formulas, and how its rows were read."
    if figure.figure == "expanded":
        cause += f" metrolib used k = {result.coverage_factor:.2f}. To set k, add a row such as `k, 2` above the table."
    return Finding(
        code="sheet-result-differs",
        subject=result.name,
        message=f"The sheet's own {_WORDS[figure.figure]} in line {figure.line} is {printed(figure.number, unit)}, but "
        f"its rows give {printed(ours, unit, digits)}. {cause}",
        customer="The result differs from that of the laboratory's own spreadsheet.",
        size=ours - figure.number,
        unit=unit,
        place=f"line {figure.line}",
    )


def sheet_findings(notes: SheetNotes | None, results: Sequence[Result]) -> list[Finding]:
    if notes is None:
        return []
    findings = [
        Finding(
            code="sheet-column-unused",
            subject=heading,
            message=f"The sheet's column '{heading}' has content, but was not used. Say what it holds with "
            f'--column "{heading}=ROLE", where ROLE is a usual heading such as unit or sensitivity. '
            "If the column is not needed, write ignore as its role.",
            customer="A column of the laboratory's spreadsheet was not used.",
        )
        for heading in notes.unused
    ]
    findings += [
        Finding(
            code="sheet-total-or-component",
            message=f'{doubt} If that is right, name it "Total". If it is a component, write A or B in a column '
            "`type`.",
            customer="A row of the laboratory's spreadsheet was taken as a total, but may be a source of uncertainty.",
        )
        for doubt in notes.doubts
    ]
    for result in results:
        if result.name == notes.result:
            findings += filter(None, (_difference(figure, result) for figure in notes.figures))
    return findings
