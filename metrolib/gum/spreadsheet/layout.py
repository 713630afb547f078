"""The layout of a budget sheet: the keys above and below its table, and its rows gathered into inputs."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from metrolib._core.errors import InputError, located
from metrolib._core.spec import validate
from metrolib.data.cells import (
    Notation,
    decimal_marks,
    fits_unit_row,
    notations,
    plain_heading,
    plain_unit,
    read_amount,
    split_amount,
)
from metrolib.gum.inputs.components import resolve
from metrolib.gum.inputs.spec import Input
from metrolib.gum.inputs.widths import could_be_amount
from metrolib.gum.spreadsheet.columns import LABELS, SIZES, find_columns
from metrolib.gum.spreadsheet.rows import SUMMARY, Row, as_fraction, filled
from metrolib.gum.spreadsheet.tables import Lines, Table
from metrolib.gum.spreadsheet.totals import closes, is_named_total, sort_out
from metrolib.gum.units.quantities import parse_unit, unit_text
from metrolib.gum.units.sizes import RELATIVE_UNITS

_KEYS = {
    "title": "title|titel",
    "model": "model|equation|modelequation|measurementmodel|measurementequation|modell|modellgleichung",
    "result": "result|measurand|output|messgrösse|ergebnis",
    "unit": "unit|resultunit|outputunit|einheit",
    "value": "value|resultvalue|measuredvalue|estimate|wert",
    "k": "k|coveragefactor|coveragefactork|coveragefactor\\(k\\)|erweiterungsfaktor",
    "labels": "labelunits?",
    "accept": "accept",
    "probability": "probability|coverageprobability",
}
_NUMERIC = (*SIZES, "u", "estimate", "value", "k", "probability", "dof", "repeats", "sensitivity", "contribution")


@dataclass
class SheetInput:
    label: str
    first: Row
    rows: list[Row] = field(default_factory=list)


class Sheet:
    """`modelled` says that the rows are the inputs of an equation, even if the sheet does not hold it."""

    def __init__(self, table: Table, delimiter: str, told: Mapping[str, str], *, modelled: bool = False) -> None:
        self.title = ""
        self.equations: list[str] = []
        self.keys: dict[str, tuple[int, str]] = {}
        self.acceptances: list[dict[str, str]] = []
        self.remarks: list[str] = []
        line, header = table.header
        body = [(line, row) for line, row in table.body if row]
        if delimiter != ",":  # with commas, a row that is too long may be one with a decimal comma
            widest = max((len(row) for _, row in body), default=0)
            header = header + [""] * (widest - len(header))
        everything = [*table.above, *body]
        marks = decimal_marks(split[0] for _, row in everything for cell in row if (split := split_amount(cell)))
        self.notation = Notation(min(marks) if len(marks) == 1 else None, delimiter)

        unit_row = body.pop(0)[1] if body and _is_unit_row(body[0][1]) else []
        with located(f"line {line}"):
            self.columns = find_columns(header, [row for _, row in body if not _is_aside(row)], told)
        roles, units = self.columns.places, self.columns.units
        units |= {role: unit for role, at in roles.items() if at < len(unit_row) and (unit := plain_unit(unit_row[at]))}
        if self.columns.unknown_figures:
            self.remarks.append(f"These columns of the sheet were not used: {', '.join(self.columns.unknown_figures)}.")
        self._take_preamble(table)
        self.modelled = modelled or bool(self.equations)

        numbers = [[(split_amount(cell) or ("",))[0] for cell in row] for _, row in body]
        by_place = notations(numbers, len(header), delimiter, None)
        by_role = {role: by_place[index] for role, index in roles.items()}
        rows = [
            (Row(line, filled(row, roles), self.columns.headings, units, by_role, next(filter(None, row))), row)
            for line, row in body
        ]
        kept = self._rows_with_figures(rows, len(header))
        self._settle_value(roles, kept)
        self.totals = sort_out(kept)
        self.rows = self.totals.components
        if not self.rows:
            raise InputError("there are no components below the header", cure="Give each a row.")

    def _take_preamble(self, table: Table) -> None:
        self._take_lines(table.shared)
        inherited, self.equations, self.title = self.equations, [], ""
        self.keys = {key: entry for key, entry in self.keys.items() if key not in ("result", "value")}
        self._take_lines(table.above)
        self.equations = self.equations or inherited

    def _take_lines(self, lines: Lines) -> None:
        for line, row in lines:
            if any(row) and not self._take_key(line, row):
                text = " ".join(filter(None, row)).lstrip("# ")
                if re.fullmatch(r"\w+ *=[^=]*[^\W\d][^=]*", text) and "sensitivity" not in self.columns.places:
                    self.equations.append(text)
                else:
                    self.title = self.title or text

    def _rows_with_figures(self, body: list[tuple[Row, list[str]]], width: int) -> list[Row]:
        """The components and totals; keys and remarks among them are taken out."""
        closed = False
        kept = []
        for row, written in body:
            described = row.has("distribution", "divisor", "sensitivity")
            if is_named_total(row, closed):
                closed = closed or closes(row)
                if stated := re.search(r"\bk ?= ?(\d+(?:[.,]\d+)?)", " ".join(written)):
                    self.keys.setdefault("k", (row.line, stated[1]))
                kept.append(row)
                continue
            # A single letter is a quantity's symbol, not the key k.
            short = sum(map(bool, written)) <= 2 and (closed or not row.has(*LABELS) or len(row.label) > 1)
            if ((short and not described) or _is_acceptance(written)) and self._take_key(row.line, written):
                continue
            if len(written) > width:
                cure = (
                    "If a cell holds the sign that separates the cells, such as a comma, put quotes around that cell."
                )
                raise InputError("this row has more cells than the header", where=f"line {row.line}", cure=cure)
            if described or row.has(*_NUMERIC):
                kept.append(row)
            elif row.has(*LABELS) and not row.label.startswith("#"):
                self.remarks.append(f"Line {row.line} ('{row.label[:40]}') has no figures and was passed over.")
        return kept

    def _take_key(self, line: int, row: list[str]) -> bool:
        cells = [cell for cell in row if cell]
        if joined := re.fullmatch(r"#? *([^:=]+): *(.+)|(k) *= *(.+)", cells[0]):
            cells[:1] = [joined[1] or joined[3], joined[2] or joined[4]]
        key = next((key for key, spellings in _KEYS.items() if re.fullmatch(spellings, plain_heading(cells[0]))), None)
        if key is None or len(cells) < 2:
            return False
        if key == "model" and "=" in cells[1]:
            self.equations.append(", ".join(cells[1:]) if cells[1].count("(") > cells[1].count(")") else cells[1])
        elif key == "accept":
            self.acceptances.append({"finding": cells[1], "reason": ", ".join(cells[2:])})
        elif key == "labels":
            self.keys[key] = line, " ".join(cells[1:])
        elif key == "title":
            self.title = ", ".join(cells[1:])
        elif key == "result":
            for cell in cells[1:4]:
                part = "value" if split_amount(cell) else "unit" if self.keys.keys() & {"result", "value"} else key
                self.keys[part] = line, cell
        elif key != "model":  # that of an instrument
            self.keys[key] = line, " ".join(cells[1:3] if key == "value" else cells[1:2])
        return True

    def amount(self, key: str) -> tuple[float, str]:
        with located(f"line {self.keys[key][0]}"):
            return read_amount(self.keys[key][1], self.notation)

    @property
    def coverage(self) -> dict[str, float]:
        if "k" in self.keys:
            return {"k": self.amount("k")[0]}
        return {"probability": as_fraction(self.amount("probability")[0])} if "probability" in self.keys else {}

    def _settle_value(self, roles: dict[str, int], rows: list[Row]) -> None:
        """'Value' heads the estimate in some sheets, and in others the figure that the divisor divides."""
        if "value" not in roles or not rows:
            return
        components = [row for row in rows if not SUMMARY.fullmatch(row.label)]
        divided = "divisor" in roles and not self.modelled and not roles.keys() & set(SIZES[:-1])
        if divided and roles.keys() & {"standard", "u"} and "estimate" not in roles:
            divided = all(_agrees(row) for row in components if "value" in row.cells and row.size_role)
        role = "size" if divided or "estimate" in roles or not roles.keys() & {*SIZES, "u"} else "estimate"
        if role in roles or (role == "size" and self.modelled and "estimate" not in roles):
            raise InputError(
                "it is not clear which column holds the estimates and which the uncertainties",
                cure="Give them the headings 'estimate' and 'uncertainty'.",
            )
        first = rows[0]
        _rename(first.notations, "value", role)
        for mapping in (first.headings, first.units, *(row.cells for row in rows)):
            _rename(mapping, "value", role)
            _rename(mapping, "value_unit", f"{role}_unit")

    def inputs(self) -> list[SheetInput]:
        inputs: list[SheetInput] = []
        named: dict[str, SheetInput] = {}
        for row in self.rows:
            label = row.cells.get("quantity", "")
            if self.modelled and "quantity" not in row.headings:
                label = row.cells.get("name", "")
            same = named.get(label) if label else None
            if not label and inputs and "quantity" in row.headings:  # a further component of the input above
                same = inputs[-1]
            if same and not self.modelled:
                own = row.cells.get("sensitivity")
                alike = own is None or (bool(label) and own == same.first.cells.get("sensitivity"))
                same = same if alike and (label or "sensitivity" in row.headings) else None
            if same is None:
                if self.modelled and not label:
                    raise InputError("no quantity is named", where=f"line {row.line}", cure="Give its symbol.")
                same = SheetInput(label or row.cells.get("name") or row.cells.get("description") or f"x{row.line}", row)
                inputs.append(same)
                named[label] = same
            with located(f"line {row.line}"):
                if "estimate" in row.cells and row is not same.first and estimate_of(row) != estimate_of(same.first):
                    raise InputError(
                        f"{same.label} has another estimate in line {same.first.line}",
                        cure="Give the estimate only once.",
                    )
                if row.size_role:
                    same.rows.append(row)
                elif row.has("distribution", "divisor", "k") or row is not same.first or self._is_left_out(row):
                    raise InputError("the uncertainty is missing", cure="Fill it in. Write 0 if it is negligible.")
        return inputs

    def _is_left_out(self, row: Row) -> bool:
        """Whether a row with no uncertainty contributes by the sheet's own account."""
        is_result = any(row.label == equation.partition("=")[0].strip() for equation in self.equations)
        stated = split_amount(row.cells.get("contribution", ""))
        return bool(stated and stated[0].strip("0.,") and not is_result)

    def spec(self, each: SheetInput, value: float, unit: str, *, absolute: bool) -> dict[str, Any]:
        components = []
        for row in each.rows:
            with located(f"line {row.line}"):
                own = row.size()[1]
                if row.data_sheet and "estimate" not in each.first.cells:
                    raise InputError("a data sheet's sum needs the reading", cure="Give it in a column `estimate`.")
                bare = row.cells.get("unit", "") or unit
                keys = {"name": row.cells.get("name") or row.cells.get("description") or each.label}
                component = keys | row.component(bare)
                is_amount = (absolute or not own) and not row.data_sheet
                if is_amount and {canonical(own or bare), canonical(unit)} <= RELATIVE_UNITS.keys():
                    component["relative"] = False
                elif (
                    own and canonical(own) in RELATIVE_UNITS and could_be_amount(canonical(unit), canonical(own), value)
                ):
                    raise InputError(
                        f"{row.cells[str(row.size_role)]} may be absolute, or relative to the estimate in {unit}",
                        cure=f"Calculate the uncertainty in {unit}, and write only the number.",
                    )
                resolve("", validate(Input, {"value": f"{value!r} {unit}", "components": [component]}), "", "", [])
                components.append(component)
        spec: dict[str, Any] = {"value": f"{value!r} {unit}".strip()}
        if "name" in each.first.cells and "description" in each.first.cells:
            spec["description"] = each.first.cells["description"]
        if len(components) == 1 and components[0]["name"] == each.label:  # one row, as in the sheet
            del components[0]["name"]
            return spec | components[0] | ({} if each.label.isidentifier() else {"description": each.label})
        return spec | {"components": components}


def _is_unit_row(row: list[str]) -> bool:
    return len(row) > 1 and not any(map(split_amount, row)) and all(map(fits_unit_row, row[1:]))


def _is_acceptance(row: list[str]) -> bool:
    return next(filter(None, row)).casefold() == "accept"


def _is_aside(row: list[str]) -> bool:
    """Whether a row is a total, a key or a remark, whose cells say nothing of their columns."""
    cells = list(filter(None, row))
    return len(cells) < 2 or _is_acceptance(row) or any(map(SUMMARY.fullmatch, cells[:2]))


def _rename(mapping: dict[str, Any], old: str, new: str) -> None:
    if old in mapping:
        mapping[new] = mapping.pop(old)


def canonical(text: str) -> str:
    return unit_text(parse_unit(text))


def _agrees(row: Row) -> bool:
    with located(f"line {row.line}"):
        return math.isclose(row.amount("value")[0] / (row._divisor() or 1), row.size()[0], rel_tol=0.2)


def estimate_of(row: Row) -> tuple[float, str]:
    number, unit = row.amount("estimate") if "estimate" in row.cells else (0.0, "")
    return number, unit or row.cells.get("unit", "")
