"""A budget kept as a spreadsheet, one row a component: with a model equation, or with sensitivity coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError, located
from metrolib.data.cells import split_amount
from metrolib.data.files import Content, Grid, to_grid
from metrolib.gum.spreadsheet.layout import Sheet, estimate_of
from metrolib.gum.spreadsheet.linear_model import with_sensitivities
from metrolib.gum.spreadsheet.tables import choose_table, read_cells
from metrolib.gum.spreadsheet.totals import own_figure, rounding_of
from metrolib.gum.units.labels import declared_labels


def read_sheet(
    path: Path, *, sheet: str | None = None, table: int | str | None = None, columns: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """The keys of a Budget from a CSV file or a workbook. `columns` gives the role of a column, by its heading."""
    content = Content(path)
    read_as: list[str] = []
    grid = read_cells(content, sheet, columns or {}, read_as)
    with declared_labels(labels := _label_units(grid)):
        found = Sheet(choose_table(grid, table, columns or {}, read_as), grid.delimiter, columns or {})
        keys = _budget_keys(found, read_as)
    choices = {name: each for name, each in (("sheet", sheet), ("table", table), ("columns", columns)) if each}
    if choices:  # so that the record can be verified against its file
        keys["sheet"] = keys.get("sheet", {}) | choices
    if remarks := [*found.remarks, *content.warnings]:
        keys["description"] = " ".join(remarks)
    return keys | ({"label_units": labels} if labels else {})


def budget_keys_from_text(text: str) -> tuple[dict[str, Any], list[str]]:
    """The keys of a budget from cells that were copied out of a spreadsheet, and sentences on how they were read.

    Cells with quantities and estimates, but with neither a model nor sensitivities, give only `inputs`.
    """
    grid = to_grid(text.replace("\r\n", "\n").split("\n"))
    read_as: list[str] = []
    table = choose_table(grid, None, {}, read_as)
    sheet = Sheet(table, grid.delimiter, {})
    roles = sheet.columns.places.keys()
    has_estimates = "estimate" in sheet.columns.headings
    if not sheet.equations and has_estimates and roles & {"quantity", "name"} and "sensitivity" not in roles:
        sheet = Sheet(table, grid.delimiter, {}, modelled=True)
    keys = _budget_keys(sheet, read_as)
    notes = keys.pop("sheet", {})
    unused = [f"The column '{heading}' was not used." for heading in notes.get("unused", ())]
    return keys, [*notes.get("read_as", ()), *notes.get("doubts", ()), *unused, *sheet.remarks]


def _label_units(grid: Grid) -> list[str]:
    rows = ([cell for cell in row if cell] for row in grid.rows[:100])
    return [label for row in rows if row and row[0].casefold() in ("label units", "label_units") for label in row[1:]]


def _budget_keys(sheet: Sheet, read_as: list[str]) -> dict[str, Any]:
    keys = _with_model(sheet) if sheet.modelled else with_sensitivities(sheet)
    unused = list(sheet.columns.unused)
    if not any(row.data_sheet for row in sheet.rows):
        unused += [sheet.columns.headings[role] for role in ("range", "digit") if any(r.has(role) for r in sheet.rows)]
    read_as = [*read_as, *sheet.columns.read_as, *sheet.totals.read_as]
    if sheet.modelled and "sensitivity" in sheet.columns.places:
        read_as.append("The sensitivity coefficients come from the model, not from the sheet's column.")
    notes: dict[str, Any] = {
        "read_as": read_as,
        "unused": unused,
        "doubts": sheet.totals.doubts,
        "figures": sheet.totals.figures,
    }
    if sheet.totals.figures and "model" in keys:
        notes["result"] = _result_name(keys["model"])
    given = {
        "title": sheet.title,
        "coverage": sheet.coverage,
        "accept": sheet.acceptances,
        "sheet": {name: each for name, each in notes.items() if each},
    }
    return keys | {name: each for name, each in given.items() if each}


def _result_name(model: dict[str, Any]) -> str:
    return str(next(iter(model.get("outputs", ())), model["equations"][-1].partition("=")[0].strip()))


def _with_model(sheet: Sheet) -> dict[str, Any]:
    results = [equation.partition("=")[0].strip() for equation in sheet.equations]
    result = sheet.keys.get("result", (0, ""))[1]
    result = result if result in results or not results else results[-1]
    unit = sheet.keys["unit"][1] if "unit" in sheet.keys else ""
    if "value" in sheet.keys:
        (line, cell), (number, own) = sheet.keys["value"], sheet.amount("value")
        unit = unit or own
        figure = {"figure": "value", "number": number, "unit": own, "rounding": rounding_of(cell, number), "line": line}
        sheet.totals.figures.append(figure)
    inputs = {}
    for each in sheet.inputs():
        row = each.first
        with located(f"line {row.line}"):
            if "estimate" not in row.cells and each.label not in results:
                raise InputError(
                    f"{each.label} has no estimate", cure="Give one. The estimate of a correction is often 0."
                )
            value, own = estimate_of(row)
            if each.label == result:  # the sheet's own working
                unit = unit or own
                figures = {
                    "estimate": "value",
                    "standard": "standard",
                    "contribution": "standard",
                    "expanded": "expanded",
                }
                stated = (role for role in figures if split_amount(row.cells.get(role, "")))
                sheet.totals.figures += [own_figure(row, figures[role], role) for role in stated]
        if each.label not in results:
            inputs[each.label] = sheet.spec(each, value, own, absolute=False)
    if not results:
        return {"inputs": inputs}
    model = {"equations": sheet.equations} | ({"outputs": {result: unit}} if unit else {})
    return {"model": model, "inputs": inputs}
