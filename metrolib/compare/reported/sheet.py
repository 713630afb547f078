"""A table of results, whose columns are asked for by their meaning."""

from __future__ import annotations

import copy
import datetime as dt
import math
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib.compare.reported.cells import NO_RESULT, Cell, split_cell
from metrolib.compare.reported.entries import listing
from metrolib.compare.reported.open_table import open_table
from metrolib.compare.reported.table_spec import Columns, TableSpec
from metrolib.data import TextTable
from metrolib.data.cells import (
    COMPARISON_HEADINGS,
    INFINITE_WORDS,
    Heading,
    Notation,
    is_number,
    matches,
    plain_heading,
    read_amount,
    read_heading,
    without_lower_limit,
    without_plus_minus,
)
from metrolib.gum.units import parse_unit, unit_text

_YES = {"1", "1.0", "true", "yes", "y", "x", "ja", "oui", "si", "sí", "wahr"}
_NO = {"0", "0.0", "false", "no", "n", "nein", "non", "falsch"}
_NO_DOF = INFINITE_WORDS | {"", "-", "na", "n/a", "nan"}
_MAY_REPEAT = ("standard", "expanded", "k", "dof", "unit", "ignore")
"""A wide table has one of these for each measurand, perhaps all under one heading."""
_LOGARITHM = re.compile(r"(?i)(?:log|lg)(?:10|₁₀)?[\s(]+(?P<counted>[^\W\d_]+)\s*/\s*(?P<per>[\w ]+)\)?")

Amount = tuple[float, str]
"""A number, and the unit of its cell or else of its heading."""


class Sheet:
    """One table. It remembers which columns were never asked for."""

    def __init__(self, path: Path, name: str, spec: TableSpec) -> None:
        self.name, self.folder, self._path, self.spec = name, Path(name).parent, str(path), spec
        with self._reading():
            self.table = table = open_table(path, spec)
        self.headings: dict[str, Heading] = {
            each: read_heading(each, table.units.get(each, "")) for each in table.names
        }
        self.places = [f"{name}, line {line}" if name else f"row {n}" for n, line in enumerate(table.lines, 1)]
        self.notes: list[str] = []
        self._warnings: list[str] = []
        self.columns = spec.columns or Columns()
        self.mapped: dict[str, list[str]] = {}
        """The columns that the spec gives to each meaning."""
        self.not_here: list[tuple[str, str]] = []
        """The meanings and headings that the spec gives, and this table lacks."""
        for meaning, wanted in self.columns._headings():
            found = matches(wanted, table.names)
            if len(found) > 1 and meaning not in _MAY_REPEAT:
                cure = f"Write {' or '.join(repr(name) for name in found)}."
                raise InputError(f"'{wanted}' fits {len(found)} columns", where=f"columns.{meaning}", cure=cure)
            if found:
                self.mapped.setdefault(meaning, []).extend(found)
            else:
                self.not_here.append((meaning, wanted))
        for value in self.mapped.get("value", ()):
            self._pass_over_remark(value)
        self.used: set[str] = {each for names in self.mapped.values() for each in names}

    def _pass_over_remark(self, name: str) -> None:
        """A heading that the spec names may have anything in brackets, as "Result (as received)" has."""
        try:
            self.unit(name)
        except InputError:
            self.warn(f"'{self.headings[name].unit}' in the heading '{name}' is not a unit, and is ignored.")
            self.headings[name] = replace(self.headings[name], unit="")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Errors name the table as the user did."""
        try:
            yield
        except InputError as error:
            where = error.where.removeprefix(self._path).removeprefix(": ")
            raise InputError(error.cause, where=", ".join(filter(None, (self.name, where))), cure=error.cure) from None

    @classmethod
    def of_text(cls, text: str, spec: TableSpec) -> Sheet:
        """By way of a file, so that headings and cells mean just what a file's do."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "table.csv"
            path.write_bytes(text.encode())
            return _all_mapped([cls(path, "", spec)])[0]

    def warnings(self) -> list[str]:
        unused = [f"'{name}'" for name in self.unused if any(self.table.text(name))]
        found = [*self.table.warnings, *self._warnings]
        if unused:
            found.append(f"Columns of {self.name or 'the table'} that are not used: {listing(unused)}.")
        return found

    def warn(self, text: str) -> None:
        self._warnings.append(f"{self.name or 'table'}: {text}")

    @property
    def unused(self) -> list[str]:
        return [name for name in self.table.names if name not in self.used]

    def candidates(self, meaning: str) -> list[str]:
        """The columns with this meaning: those that the spec names, or else those with its most telling heading."""
        if meaning in self.mapped:
            return self.mapped[meaning]
        found = [name for name in self.unused if self.headings[name].is_symbol_of(meaning)]
        if any(each.states_uncertainty and not each.may_be_a_component for each in self.headings.values()):
            found = [name for name in found if not self.headings[name].may_be_a_component]
        for alias in COMPARISON_HEADINGS[meaning]:
            found = found or [name for name in self.unused if plain_heading(self.headings[name].title) == alias]
        if meaning == "value" and not found:
            return [name for name in self.unused if self.headings[name].is_indexed_value]
        return found

    def find_all(self, meaning: str) -> list[str]:
        found = self.candidates(meaning)
        self.used.update(found)
        return found

    def find(self, meaning: str, *, required: bool = False) -> str | None:
        found = self.find_all(meaning)
        if len(found) > 1:
            raise self.twice(found)
        if required and not found:
            raise self.lacks(meaning)
        return found[0] if found else None

    def find_in_words(self, meaning: str) -> list[str]:
        """The column with a heading such as "Coverage factor k", or none."""
        found = [name for name in self.unused if self.headings[name].means_in_words(meaning)]
        if len(found) > 1:
            raise self.twice(found)
        self.used.update(found)
        return found

    def twice(self, names: Sequence[str]) -> InputError:
        cure = "Keep one, or name the other under [columns] as `ignore`."
        return InputError(
            f"'{names[0]}' and '{names[1]}' are two columns with the same meaning", where=self.name, cure=cure
        )

    def lacks(self, meaning: str) -> InputError:
        wanted = COMPARISON_HEADINGS[meaning][0]
        hint = nearest(wanted, self.unused)
        cure = [hint] if hint.startswith("Did") else []
        cure.append(
            f'Use that heading, or name your own heading with {meaning} = "..." under [columns] or with --column '
            f"{meaning}=HEADING."
        )
        if meaning == "lab" and self.name:
            cure.append('If each file holds the results of one laboratory, set file_names = "lab".')
        cause = f"there is no column '{wanted}' (it has {', '.join(self.table.names)})"
        return InputError(cause, where=self.name, cure=" ".join(cure))

    def text(self, name: str | None) -> list[str]:
        return [cell.strip() for cell in self.table.text(name)] if name else [""] * len(self.table)

    def _with_cells(self, name: str, cells: Sequence[str], rows: Sequence[int]) -> TextTable:
        """The table's own reader, on other cells of one column."""
        table = copy.copy(self.table)
        place = table.names.index(name)
        table.names, table._notations = (name,), [table._notations[place]]
        table._rows, table.lines = [[cells[row]] for row in rows], [table.lines[row] for row in rows]
        return table

    def numbers(self, name: str | None, cells: Sequence[str] | None = None) -> list[float | None]:
        """A column's numbers, or `cells` read in its place and by its decimal mark."""
        if name is None:
            return [None] * len(self.table)
        table = self._with_cells(name, self.text(name) if cells is None else cells, range(len(self.table)))
        with self._reading():
            return [None if math.isnan(x) else x for x in table.numbers(name, allow_missing=True).tolist()]

    def unit(self, name: str | None) -> str:
        """The unit in a column's heading."""
        with located(self.column_place(name)):
            return unit_text(parse_unit(_logarithm_as_label(self.headings[name].unit if name else "")))

    def column_place(self, name: str | None) -> str:
        return f"{self.name}, column '{name}'".lstrip(", ")

    def cells(self, name: str | None) -> list[Cell]:
        return [split_cell(text) for text in self.text(name)]

    def amounts(self, name: str | None, cells: Sequence[Cell]) -> list[Amount | None]:
        """The number of each cell, with its unit."""
        unit = self.unit(name)
        bare = self.numbers(name, ["" if cell.unit else cell.number for cell in cells])
        found: list[Amount | None] = []
        for place, cell, number in zip(self.places, cells, bare, strict=True):
            if cell.unit:
                with located(f"{place}, column '{name}'"):
                    found.append((self._beside_a_unit(cell.number), unit_text(parse_unit(cell.unit))))
            else:
                found.append(None if number is None else (number, unit))
        return found

    def _beside_a_unit(self, number: str) -> float:
        """Cells with units differ in size, so their neighbours cannot show what 1,234 means."""
        declared = self.spec.decimal if "," in number else None
        return read_amount(number, Notation(declared, ",", declared=bool(declared)))[0]

    def widths(self, name: str | None, texts: Sequence[str] | None = None) -> list[Amount | None]:
        """A column of uncertainties, or `texts` read in its place."""
        texts = self.text(name) if texts is None else texts
        cells = [split_cell(without_plus_minus(text)) for text in texts]
        for place, text, cell in zip(self.places, texts, cells, strict=True):
            if cell.bound or cell.concise or cell.plus_minus:
                cure = "Write one number, or leave the cell empty."
                raise InputError(f"'{text}' is not an uncertainty", where=f"{place}, column '{name}'", cure=cure)
        self.tell_footnotes(name, cells)
        return self.amounts(name, cells)

    def tell_footnotes(self, name: str | None, cells: Sequence[Cell]) -> None:
        """A mark often means that a result is to be left out, and the table does not say so."""
        marked = [
            f"'{cell.footnote}' on line {line}"
            for line, cell in zip(self.table.lines, cells, strict=True)
            if cell.footnote
        ]
        if marked:
            self.warn(f"under '{name}', results are used although they have footnote marks: {listing(marked)}.")

    def dofs(self, name: str | None) -> list[float | None]:
        cells = ["" if cell.casefold() in _NO_DOF else without_lower_limit(cell) for cell in self.text(name)]
        for place, cell in zip(self.places, cells, strict=True):
            if cell and not is_number(cell):
                cause = f"'{cell}' is not a number of degrees of freedom"
                raise InputError(
                    cause, where=place, cure="Write a number, or leave the cell empty for infinite degrees of freedom."
                )
        return self.numbers(name, cells)

    def dates(self, name: str | None) -> list[dt.date | None]:
        cells = self.text(name)
        if name is None or not any(cells) or not self.spec._uses_dates:
            return [None] * len(cells)
        filled = [row for row, cell in enumerate(cells) if cell]
        with self._reading():
            found = self._with_cells(name, cells, filled).dates(name, date_order=self.spec.date_order)
        dates = dict(zip(filled, found, strict=True))
        return [dates.get(row) for row in range(len(cells))]

    def units(self, value: str | None, column: str | None) -> list[str | None]:
        """Each row's unit: from the `column` of units, or else from the heading of the values."""
        heading = self.unit(value)
        units: list[str | None] = []
        for place, cell in zip(self.places, self.text(column), strict=True):
            own = ""
            if cell:
                with located(place):
                    own = unit_text(parse_unit(_logarithm_as_label(cell)))
            if own and heading and own != heading:
                cause = f"its unit is {own}, but the heading says {heading}"
                raise InputError(cause, where=place, cure="Keep one of them.")
            units.append(own or heading or None)
        return units

    def in_reference(self, included: str | None, excluded: str | None) -> list[bool]:
        if included and excluded:
            raise InputError(f"both '{included}' and '{excluded}' are given", where=self.name, cure="Keep one.")
        name = included or excluded
        cells = [cell.casefold() for cell in self.text(name)]
        for place, cell in zip(self.places, self.text(name), strict=True):
            if cell and cell.casefold() not in _YES | _NO:
                raise InputError(f"'{cell}' under '{name}' is neither yes nor no", where=place, cure="Write yes or no.")
        if not included:
            return [cell not in _YES for cell in cells]
        ticked = not _YES.isdisjoint(cells)
        if "" in cells and ticked and not _NO.isdisjoint(cells):
            raise InputError(f"'{included}' is empty here", where=self.places[cells.index("")], cure="Write yes or no.")
        # Either those in the reference are ticked, or only those left out are marked.
        return [cell in _YES if cell else not ticked for cell in cells]

    def holds_results(self, name: str) -> bool:
        """Whether most of a column's filled cells are results, and some of them numbers."""
        cells = [cell for cell in self.cells(name) if cell.missing != NO_RESULT]
        results = [cell for cell in cells if cell.is_result]
        return 2 * len(results) > len(cells) and any(cell.number or cell.missing[0] == "<" for cell in results)


def _logarithm_as_label(unit: str) -> str:
    """The logarithm of a count converts to nothing else, so the whole of it is one label unit.

    >>> _logarithm_as_label("log10 CFU/100 mL"), _logarithm_as_label("cfu/g")
    ('{log_cfu_per_100ml}', 'cfu/g')
    """
    if not (found := _LOGARITHM.fullmatch(unit)):
        return unit
    return f"{{log_{found['counted']}_per_{found['per'].replace(' ', '')}}}".lower()


def sheets_of(names: str | Sequence[str], files: Files, spec: TableSpec | None = None) -> list[Sheet]:
    """The tables that these names or patterns stand for, each once."""
    paths: dict[Path, str] = {}
    for name in [names] if isinstance(names, str) else names:
        found = files.glob(name, role="data")
        is_pattern = len(found) > 1 or found[0].name != Path(name).name
        for path in found:
            inside = path.relative_to(files.base) if path.is_relative_to(files.base) else path
            paths.setdefault(path, inside.as_posix() if is_pattern else name)
    return _all_mapped([Sheet(path, name, spec or TableSpec()) for path, name in paths.items()])


def sheet_of_frame(frame: Any, spec: TableSpec) -> Sheet:
    return Sheet.of_text(frame.to_csv(index=any(frame.index.names)), spec.model_copy(update={"decimal": "."}))


def _all_mapped(sheets: list[Sheet]) -> list[Sheet]:
    """Returns differ in their headings, so a heading that the spec names need only be in one of them."""
    for meaning, heading in sheets[0].not_here:
        if all((meaning, heading) in sheet.not_here for sheet in sheets):
            cure = nearest(heading, sheets[0].table.names)
            raise InputError(f"there is no column '{heading}'", where=f"columns.{meaning}", cure=cure)
    return sheets
