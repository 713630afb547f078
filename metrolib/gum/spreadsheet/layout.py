"""The layout of a budget sheet: the keys above and below its table, and its rows gathered into inputs."""

from __future__ import annotations

import math
import re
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
from metrolib.data.files import Grid, trimmed
from metrolib.gum.inputs.components import resolve
from metrolib.gum.inputs.spec import Input
from metrolib.gum.inputs.widths import could_be_amount
from metrolib.gum.spreadsheet.rows import (
    SIZES,
    Row,
    as_fraction,
    filled,
    misspelt,
    role_of,
)
from metrolib.gum.units.quantities import parse_unit, unit_text
from metrolib.gum.units.sizes import RELATIVE_UNITS

_KEYS = {
    "title": "title|titel",
    "model": "model|equation|modelequation|measurementmodel|measurementequation|modell|modellgleichung",
    "result": "result|measurand|output|messgröße|ergebnis",
    "unit": "unit|resultunit|outputunit|einheit",
    "value": "value|resultvalue|measuredvalue|estimate|wert",
    "k": "k|coveragefactor|coveragefactork|coveragefactor\\(k\\)|erweiterungsfaktor",
    "probability": "probability|coverageprobability",
}
_SUMMARY = re.compile(
    r"(?i)(?:(?:combined|expanded|total|overall|kombinierte|erweiterte)(?: (?:standard|std\.?|expanded|combined|"
    r"measurement|relative))*(?: ?\w*(?:uncertainty|unc\.?|unsicherheit|variance))?|sum(?:me| of squares)?|rss|"
    r"effective degrees of freedom|[νv]_?eff|u_?c)(?:[ ,]+(?:u_?c?|[νv]_?eff|k ?= ?[\d.,]+))*(?: ?[(\[].*)?:?"
)
_NUMERIC = (*SIZES, "u", "estimate", "value", "k", "probability", "dof", "repeats", "sensitivity", "contribution")


def header_row(grid: Grid) -> int | None:
    def merit(index: int) -> int:
        roles = {role_of(cell)[0] for cell in grid.rows[index][:100] if 0 < len(cell) < 80} - {None}
        return len(roles) if roles & {"quantity", "name", "description"} and roles & {*SIZES, "u", "value"} else 0

    best = max(range(min(len(grid.rows), 100)), key=merit, default=None)
    return best if best is not None and merit(best) else None


@dataclass
class SheetInput:
    label: str
    first: Row
    rows: list[Row] = field(default_factory=list)


class Sheet:
    def __init__(self, grid: Grid) -> None:
        header = header_row(grid)
        if header is None:
            raise InputError(
                "no row names the columns of a budget",
                cure="Head them like: quantity, value, unit, distribution, uncertainty, divisor, sensitivity.",
            )
        self.title = ""
        self.equations: list[str] = []
        self.keys: dict[str, tuple[int, str]] = {}
        self.remarks: list[str] = []
        self.rows: list[Row] = []
        self.unknown: list[str] = []
        body = [(line, trimmed(row)) for line, row in zip(grid.lines, grid.rows, strict=True)][header + 1 :]
        body = [(line, row) for line, row in body if row and row != trimmed(grid.rows[header])]
        numbers = [[(split_amount(cell) or ("",))[0] for cell in row] for _, row in body]
        marks = decimal_marks(split[0] for row in grid.rows for cell in row if (split := split_amount(cell)))
        self.notation = Notation(min(marks) if len(marks) == 1 else None, grid.delimiter)

        roles, headings, units = self._columns(grid.rows[header], numbers, grid.lines[header])
        for line, row in zip(grid.lines[:header], grid.rows[:header], strict=True):
            if any(row) and not self._take_key(line, row):
                text = " ".join(filter(None, row)).lstrip("# ")
                if re.fullmatch(r"\w+ *=[^=]*[^\W\d][^=]*", text) and "sensitivity" not in roles:
                    self.equations.append(text)
                else:
                    self.title = self.title or text
        if body and not any(numbers[0]) and all(map(fits_unit_row, body[0][1][1:])) and len(body[0][1]) > 1:
            row = body.pop(0)[1]
            units |= {role: plain_unit(row[i]) for role, i in roles.items() if i < len(row) and plain_unit(row[i])}
        width = len(grid.rows[header])
        columns = notations(numbers, width, grid.delimiter, None)
        by_role = {role: columns[index] for role, index in roles.items()}
        self._take_rows([(Row(line, filled(row, roles), headings, units, by_role), row) for line, row in body], width)
        if not self.rows:
            raise InputError("there are no components below the header", cure="Give each a row.")
        self._settle_value(roles)

    def _take_rows(self, body: list[tuple[Row, list[str]]], width: int) -> None:
        closed = False  # by the row of the combined uncertainty
        total: Row | None = None
        for row, written in body:
            cells = row.cells
            labels = [cells[role] for role in ("quantity", "name", "description") if role in cells]
            summary = next(filter(_SUMMARY.fullmatch, labels or [next(filter(None, written))]), "")
            described = cells.keys() & {"distribution", "divisor", "sensitivity"}
            sized = cells.keys() & {*SIZES, "u", "value"}
            plainly = closed or bool(re.fullmatch(r"(?i)(?:comb|komb|u_?c).*|total|sum|summe|rss", summary))
            if summary and (plainly or not sized or not (described or "k" in cells)):
                closed, total = closed or plainly, total or (row if sized else None)
                if stated := re.search(r"\bk ?= ?(\d+(?:[.,]\d+)?)", " ".join(written)):
                    self.keys.setdefault("k", (row.line, stated[1]))
                continue
            # A single letter is a quantity's symbol, not the key k.
            short = sum(map(bool, written)) <= 2 and (closed or not labels or len(labels[0]) > 1)
            if short and not described and self._take_key(row.line, written):
                continue
            if len(written) > width:
                cure = "Put quotes around a cell that holds the delimiter, as a decimal comma may."
                raise InputError("this row has more cells than the header", where=f"line {row.line}", cure=cure)
            if not cells.keys() & {*_NUMERIC, *described}:
                if labels and not labels[0].startswith("#"):
                    self.remarks.append(f"Line {row.line} ('{labels[0][:40]}') has no figures and was passed over.")
            elif total or (summary and not cells.keys() & {"sensitivity", "estimate"} and row is body[-1][0]):
                raise InputError(
                    "it is not clear whether this row is a component or a total",
                    where=f"line {(total or row).line}",
                    cure="Name a component after its source; put totals last, or delete them, as they are worked out.",
                )
            else:
                self.rows.append(row)

    def _columns(
        self, header: list[str], numbers: list[list[str]], line: int
    ) -> tuple[dict[str, int], dict[str, str], dict[str, str]]:
        roles: dict[str, int] = {}
        units: dict[str, str] = {}
        for index, heading in enumerate(header):
            role, unit = role_of(heading)
            previous = next((each for each, at in roles.items() if at == index - 1), None)
            if role == "unit" and "unit" in roles and previous:  # each figure with its unit beside it
                role = "size_unit" if previous in (*SIZES, "u") and "size_unit" not in roles else f"{previous}_unit"
            if role == "standard" and "standard" not in roles and roles.get("sensitivity", index) < index:
                role = "contribution" if roles.keys() & {*SIZES, "u", "divisor"} else role
            if role in roles and role not in ("justification", "contribution", "name"):
                cause = f"both '{header[roles[role]]}' and '{heading}' head the {role.replace('_', ' ')}"
                raise InputError(cause, where=f"line {line}", cure="Keep one, or rename the other.")
            if role:
                roles.setdefault(role, index)
                units |= {role: unit} if unit and roles[role] == index else {}
            elif heading and any(row[index] for row in numbers if index < len(row)):
                self.unknown.append(heading)
        for heading in header:
            meant = None if not heading or role_of(heading)[0] else misspelt(heading)
            if meant and meant not in roles:
                raise InputError(f"'{heading}' is not a known column", where=f"line {line}", cure=f"Is it '{meant}'?")
        if self.unknown:
            self.remarks.append(f"These columns of the sheet were not used: {', '.join(self.unknown)}.")
        return roles, {role: header[index] for role, index in roles.items()}, units

    def _take_key(self, line: int, row: list[str]) -> bool:
        cells = [cell for cell in row if cell]
        if joined := re.fullmatch(r"#? *([^:=]+): *(.+)|(k) *= *(.+)", cells[0]):
            cells[:1] = [joined[1] or joined[3], joined[2] or joined[4]]
        key = next((key for key, spellings in _KEYS.items() if re.fullmatch(spellings, plain_heading(cells[0]))), None)
        if key is None or len(cells) < 2:
            return False
        if key == "model" and "=" in cells[1]:
            self.equations.append(", ".join(cells[1:]) if cells[1].count("(") > cells[1].count(")") else cells[1])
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

    def _settle_value(self, roles: dict[str, int]) -> None:
        """'Value' heads the estimate in some sheets, and in others the figure that the divisor divides."""
        if "value" not in roles:
            return
        divided = "divisor" in roles and not self.equations and not roles.keys() & set(SIZES[:-1])
        if divided and roles.keys() & {"standard", "u"} and "estimate" not in roles:
            divided = all(_agrees(row) for row in self.rows if "value" in row.cells and row.size_role)
        role = "size" if divided or "estimate" in roles or not roles.keys() & {*SIZES, "u"} else "estimate"
        if role in roles or (role == "size" and self.equations and "estimate" not in roles):
            raise InputError(
                "it is not clear which column holds the estimates and which the uncertainties",
                cure="Head them 'estimate' and 'uncertainty'.",
            )
        first = self.rows[0]
        _rename(first.notations, "value", role)
        for mapping in (first.headings, first.units, *(row.cells for row in self.rows)):
            _rename(mapping, "value", role)

    def inputs(self) -> list[SheetInput]:
        inputs: list[SheetInput] = []
        named: dict[str, SheetInput] = {}
        for row in self.rows:
            label = row.cells.get("quantity", "")
            if self.equations and "quantity" not in row.headings:
                label = row.cells.get("name", "")
            same = named.get(label) if label else inputs[-1] if inputs and "quantity" in row.headings else None
            if same and not self.equations:
                own = row.cells.get("sensitivity")
                alike = own is None or (bool(label) and own == same.first.cells.get("sensitivity"))
                same = same if alike and (label or "sensitivity" in row.headings) else None
            if same is None:
                if self.equations and not label:
                    raise InputError("no quantity is named", where=f"line {row.line}", cure="Give its symbol.")
                same = SheetInput(label or row.cells.get("name") or row.cells.get("description") or f"x{row.line}", row)
                inputs.append(same)
                named[label] = same
            with located(f"line {row.line}"):
                if "estimate" in row.cells and row is not same.first and estimate_of(row) != estimate_of(same.first):
                    raise InputError(
                        f"{same.label} has another estimate in line {same.first.line}", cure="Give it once, there."
                    )
                if row.size_role:
                    same.rows.append(row)
                elif row.cells.keys() & {"distribution", "divisor", "k"} or row is not same.first:
                    raise InputError("the uncertainty is missing", cure="Fill it in; write 0 if it is negligible.")
        return inputs

    def spec(self, each: SheetInput, value: float, unit: str, *, absolute: bool) -> dict[str, Any]:
        components = []
        for row in each.rows:
            with located(f"line {row.line}"):
                own = row.size()[1]
                bare = row.cells.get("unit", "") or unit
                keys = {"name": row.cells.get("name") or row.cells.get("description") or each.label}
                component = keys | row.component(bare)
                if (
                    (absolute or not own)
                    and canonical(own or bare) in RELATIVE_UNITS
                    and canonical(unit) in RELATIVE_UNITS
                ):
                    component["relative"] = False
                elif canonical(own or bare) in RELATIVE_UNITS and could_be_amount(
                    canonical(unit), canonical(own or bare)
                ):
                    raise InputError(
                        f"{row.cells[str(row.size_role)]} may be an amount, or a share of the estimate in {unit}",
                        cure=f"Write it as a bare number, in {unit}.",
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
