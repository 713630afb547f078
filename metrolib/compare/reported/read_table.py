"""Tables of results: which columns mean what, and each row as a spec."""

from __future__ import annotations

import copy
import math
import re
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib._core.spec import Spec
from metrolib.compare.reported.entries import absolute, listing
from metrolib.compare.reported.spec import Measurement, Participant
from metrolib.compare.reported.table_spec import TableSpec
from metrolib.data import read_table
from metrolib.data.cells import (
    COMPARISON_HEADINGS,
    INFINITE_WORDS,
    Notation,
    is_number,
    plain_heading,
    read_amount,
    split_amount,
    split_unit,
    without_plus_minus,
)
from metrolib.gum.units import convert, parse_quantity, parse_unit, unit_text

_Row = TypeVar("_Row", bound=Spec)

# The symbols u and U differ only by case, and are matched apart.
_SYMBOLS = {"standard": r"u(\(?[xd]\)?|_[xid])?", "expanded": r"U(\(?[xd]\)?|_[xid]|_?95)?"}
_SHARED = re.compile(r"(?i)shared[\s:_.-]+(.+)")
_COVERAGE = re.compile(r"(?i)[\s,;]*\bk\s*=\s*(\d+(?:[.,]\d+)?)(?:[,;] *)?|[\s,;]*(?<=[\s(\[])9\d(?:[.,]\d+)? ?%")
_BRACKETED = re.compile(r"(?P<title>.+?)\s*(?:\((?![xd]\))(?P<round>.*)\)|\[(?P<square>.*)\]|(?P<sign>%))")
_UNCERTAIN = re.compile(r"(?i)u([^a-z]|$)|unc|.*uncert|err|sigma|σ|s(t?d)?$|±")
_YES = {"1", "1.0", "true", "yes", "y", "x", "ja", "oui", "si", "sí", "wahr"}
_NO = {"0", "0.0", "false", "no", "n", "nein", "non", "falsch"}
_NO_DOF = INFINITE_WORDS | {"", "-", "na", "n/a", "nan"}


def _is_plain(cell: str) -> bool:
    """Whether a cell is anything but a number with a unit or with ± before it."""
    return is_number(cell) or split_amount(cell) is None


def _heading(name: str) -> tuple[str, str]:
    """A column's title, and the unit that its name states.

    >>> _heading("U (%, k = 2)"), _heading("u(x) / nm"), _heading("x / mV"), _heading("U (95 %)")
    (('U', '%'), ('u(x)', 'nm'), ('x', 'mV'), ('U', ''))
    """
    name = re.sub(r"\s*(\(\s*\)|\[\s*\])|\s#\d+$", "", _COVERAGE.sub("", name)).strip()
    title, unit = split_unit(name)
    if unit:
        return re.sub(rf"(?:[\s_/,]|\bin )+{re.escape(unit)}$", "", title), unit
    if match := _BRACKETED.fullmatch(name):
        return match["title"], match["round"] or match["square"] or match["sign"] or ""
    return name, ""


class Sheet:
    """A table whose columns are asked for by meaning; it remembers which never were."""

    def __init__(self, path: Path, name: str, spec: TableSpec) -> None:
        self.name, self.folder, self._path, self._spec = name, Path(name).parent, str(path), spec
        with self._reading():
            self.table = table = read_table(path, sheet=spec.sheet, decimal=spec.decimal, encoding=spec.encoding)
        self._warnings: list[str] = []
        self.used: set[str] = set()
        self.places = [f"{name}, line {line}" if name else f"row {n}" for n, line in enumerate(table.lines, 1)]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Errors name the table as the user did."""
        try:
            yield
        except InputError as error:
            where = error.where.removeprefix(self._path).removeprefix(": ")
            raise InputError(error.cause, where=", ".join(filter(None, (self.name, where))), cure=error.cure) from None

    @classmethod
    def of_file(cls, name: str, files: Files, spec: TableSpec | None = None) -> Sheet:
        return cls(files.take(name, role="data"), name, spec or TableSpec())

    @classmethod
    def of_frame(cls, frame: Any, date_order: Any) -> Sheet:
        """By way of a file, so that a DataFrame's headings and cells mean just what a table's do."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "frame.csv"
            frame.to_csv(path, index=any(frame.index.names), encoding="utf-8")
            return cls(path, "", TableSpec(decimal=".", date_order=date_order))

    def warnings(self) -> list[str]:
        unused = [f"'{name}'" for name in self.table.names if name not in self.used and any(self.table.text(name))]
        found = [*self.table.warnings, *self._warnings]
        if unused:
            found.append(f"Columns of {self.name or 'the table'} that are not used: {listing(unused)}.")
        return found

    def warn(self, text: str) -> None:
        self._warnings.append(f"{self.name or 'table'}: {text}")

    def find(self, meaning: str, *, required: bool = False) -> str | None:
        titles = {name: _heading(name)[0] for name in self.table.names if name not in self.used}
        found = [name for name, title in titles.items() if re.fullmatch(_SYMBOLS.get(meaning, "(?!)"), title)]
        if meaning == "expanded":  # a plain "uncertainty" is one where its heading gives k
            found += [
                n for n, title in titles.items() if plain_heading(title) == "uncertainty" and any(_COVERAGE.findall(n))
            ]
        for alias in COMPARISON_HEADINGS[meaning]:
            found = found or [name for name, title in titles.items() if plain_heading(title) == alias]
        if len(found) > 1:
            raise InputError(f"'{found[0]}' and '{found[1]}' are one column twice", where=self.name, cure="Keep one.")
        if required and not found:
            wanted = COMPARISON_HEADINGS[meaning][0]
            hint = nearest(wanted, titles)
            raise InputError(
                f"there is no column '{wanted}' (it has {', '.join(self.table.names)})",
                where=self.name,
                cure=f"{hint} " * hint.startswith("Did") + "A comparison's table has the columns lab, value and u.",
            )
        self.used.update(found)
        return found[0] if found else None

    def text(self, name: str | None) -> list[str]:
        return [cell.strip() for cell in self.table.text(name)] if name else [""] * len(self.table)

    def numbers(self, name: str | None) -> list[float | None]:
        if name is None:
            return [None] * len(self.table)
        with self._reading():
            return [None if math.isnan(x) else x for x in self.table.numbers(name, allow_missing=True).tolist()]

    def unit(self, name: str | None) -> str:
        """The unit in a column's heading."""
        text = name and (_heading(name)[1] or _COVERAGE.sub("", self.table.units.get(name, "")).strip())
        with located(f"{self.name}, column '{name}'".lstrip(", ")):
            return unit_text(parse_unit(text or ""))

    def quantities(self, name: str | None) -> list[Any]:
        """A column's cells: numbers, or text with the unit of the cell or of the heading."""
        unit, cells = self.unit(name), self.text(name)
        if all(map(_is_plain, cells)):
            return [x if x is None or not unit else f"{x!r} {unit}" for x in self.numbers(name)]
        found = []
        for place, cell in zip(self.places, cells, strict=True):
            with located(f"{place}, column '{name}'"):
                found.append(self._amount(cell, unit) if cell else None)
        return found

    def _amount(self, cell: str, unit: str) -> Any:
        declared = self._spec.decimal if "," in cell else None
        number, own = read_amount(cell, Notation(declared, ",", declared=bool(declared)))
        return parse_quantity(f"{number!r} {own or unit}")

    def dates(self) -> list[Any]:
        name = self.find("date")
        if name is None or not any(self.text(name)) or not self._spec._uses_dates:
            return [None] * len(self.table)
        filled = [row for row, cell in enumerate(self.text(name)) if cell]
        dated = copy.copy(self.table)
        dated._rows, dated.lines = [dated._rows[row] for row in filled], [dated.lines[row] for row in filled]
        with self._reading():
            dates = dict(zip(filled, dated.dates(name, date_order=self._spec.date_order), strict=True))
        return [dates.get(row) for row in range(len(self.table))]

    def flags(self, name: str, *, blank: bool) -> Iterator[bool]:
        for place, cell in zip(self.places, self.text(name), strict=True):
            if cell and cell.casefold() not in _YES | _NO:
                raise InputError(f"'{cell}' under '{name}' is neither yes nor no", where=place, cure="Write yes or no.")
            yield cell.casefold() in _YES if cell else blank

    def units(self, value: str | None) -> list[str | None]:
        """Each row's unit: from the column `unit`, or else from the heading of the values."""
        heading = self.unit(value)
        units: list[str | None] = []
        for place, cell in zip(self.places, self.text(self.find("unit")), strict=True):
            with located(place):
                own = unit_text(parse_unit(cell))
                if own and heading and own != heading:
                    raise InputError(f"its unit is {own}, but the heading says {heading}", cure="Keep one of them.")
            units.append(own or heading or None)
        return units

    def rows(self, kind: type[_Row], columns: Mapping[str, list[Any]]) -> list[tuple[str, _Row]]:
        rows = []
        for index, place in enumerate(self.places):
            keys = {key: cells[index] for key, cells in columns.items() if cells[index] not in (None, "")}
            with located(f"{place} ({keys['lab']})" if "lab" in keys else place):
                if "lab" not in keys and kind is not Measurement:
                    raise InputError("this row names no laboratory", cure="Name it, or remove the row.")
                if "value" not in keys and "record" not in keys:
                    raise InputError("there is no value", cure="Give it, or remove the row.")
                rows.append((place, kind(**keys)))
        return rows


def _measurements(sheet: Sheet, *, lab: bool, deviations: bool = False) -> dict[str, list[Any]]:
    labs = sheet.text(sheet.find("lab", required=lab))
    record = sheet.find("record")
    columns: dict[str, list[Any]] = {"lab": labs}
    if record:
        # A record's path is relative to the file that names it, which is the table.
        columns["record"] = [cell and (sheet.folder / cell).as_posix() for cell in sheet.text(record)]
        result = next((name for name in sheet.table.names if plain_heading(name) == "result"), None)
        sheet.used.update(filter(None, [result]))
        columns["result"] = sheet.text(result)
    value = sheet.find("deviation" if deviations else "value", required=not record)
    _refuse_plus_minus(sheet, value)
    standard, expanded, variance = (sheet.find(meaning) for meaning in ("standard", "expanded", "variance"))
    if vague := [n for n in sheet.table.names if _UNCERTAIN.match(n) and not (standard or expanded or variance)]:
        raise InputError(
            f"the column '{vague[0]}' may hold uncertainties, but does not say of which kind",
            where=sheet.name,
            cure="Call it u for standard ones, or U, with a column k, for expanded ones; add (%) if they are relative.",
        )
    columns |= {key: sheet.text(sheet.find(key)) for key in ("instrument", "scale")}
    columns |= {"value": sheet.quantities(value), "standard": sheet.quantities(standard)}
    columns |= {"expanded": sheet.quantities(expanded), "repeatability": _part(sheet, sheet.find("repeatability"))}
    columns |= {
        "k": _coverage_factors(sheet, expanded, sheet.numbers(sheet.find("k"))),
        "dof": _dofs(sheet),
        "date": sheet.dates(),
    }
    columns["unit"] = sheet.units(value)
    if standard and _says_expanded(sheet, standard):
        raise InputError(
            f"the heading '{standard}' names a standard uncertainty, but with the coverage of an expanded one",
            where=sheet.name,
            cure="Head expanded ones U, with their k; head standard ones u alone.",
        )
    if standard and not expanded and any(k not in (None, 1) for k in columns["k"]):
        sheet.warn(f"'{standard}' is read as standard uncertainties, though there is a k. Expanded ones go under U.")
    shared = {name: match[1] for name in sheet.table.names if (match := _SHARED.fullmatch(_heading(name)[0]))}
    sheet.used.update(shared)
    widths = {source: _part(sheet, name) for name, source in shared.items()}
    columns["shared"] = [
        {source: cells[row] for source, cells in widths.items() if cells[row] is not None} for row in range(len(labs))
    ]
    root = _root_unit(sheet, variance)
    for row, squared in enumerate(sheet.numbers(variance)):
        with located(f"{sheet.places[row]} ({labs[row]})" if labs[row] else sheet.places[row]):
            if squared is not None and columns["standard"][row] is None:
                if squared < 0:
                    raise InputError("a variance cannot be negative", cure="Correct it.")
                columns["standard"][row] = f"{math.sqrt(squared)!r} {root}" if root else math.sqrt(squared)
            _settle(columns, row)
    return columns


def _refuse_plus_minus(sheet: Sheet, values: str | None) -> None:
    for place, cell in zip(sheet.places, sheet.text(values), strict=True):
        if without_plus_minus(cell) != cell:
            raise InputError(f"the value '{cell}' has no one sign", where=place, cure="Only an uncertainty takes ±.")


def _says_expanded(sheet: Sheet, name: str) -> bool:
    """Whether a heading gives a coverage probability, or a k other than 1."""
    stated = _COVERAGE.findall(f"{name} {sheet.table.units.get(name, '')}")
    return any(not k or float(k.replace(",", ".")) != 1 for k in stated)


def _part(sheet: Sheet, name: str | None) -> list[Any]:
    """A column of standard uncertainties that are part of u."""
    if name and _says_expanded(sheet, name):
        raise InputError(
            f"the column '{name}' holds expanded uncertainties",
            where=sheet.name,
            cure="The parts of u are standard uncertainties: divide them by their k, and take it out of the heading.",
        )
    return sheet.quantities(name)


def _root_unit(sheet: Sheet, variance: str | None) -> str:
    """The unit of the square roots of a column of variances."""
    if not (unit := sheet.unit(variance)):
        return ""
    root = parse_unit(unit) ** 0.5
    if any(power % 1 for _, power in (1 * root).unit_items()):
        raise InputError(
            f"a variance cannot be in {unit}, which is no unit's square",
            where=f"{sheet.name}, column '{variance}'".lstrip(", "),
            cure="Write its unit like mV^2, or give the standard uncertainties under u.",
        )
    return unit_text(root)


def _settle(columns: dict[str, list[Any]], row: int) -> None:
    """Read one row's uncertainty as a table means it: in the value's unit, and stated twice only if alike."""
    value = columns["value"][row]
    if value is not None and (own := unit_text(parse_quantity(value).units)):
        unit = columns["unit"][row] = columns["unit"][row] or own
        widths = [columns[key][row] for key in ("standard", "expanded", "repeatability")]
        widths += columns["shared"][row].values()
        if unit != own and any(w is not None and not unit_text(parse_quantity(w).units) for w in widths):
            raise InputError(
                f"its value is in {own} but the table says {unit}, so its uncertainty could be in either",
                cure="Write the uncertainty with its unit too.",
            )
    u, expanded, k = (columns[key][row] for key in ("standard", "expanded", "k"))
    if u is None and expanded is not None and k is None:
        raise InputError(
            "the expanded uncertainty U has no k",
            cure="Give its coverage factor in a column k; or, if these are standard uncertainties, head them u.",
        )
    if u is None or expanded is None or value is None:
        return
    u, expanded = parse_quantity(u), parse_quantity(expanded)
    sizes = u.magnitude, expanded.magnitude
    if u.units != expanded.units:
        try:
            given, unit = parse_quantity(value), columns["unit"][row] or ""
            level = convert(given.magnitude, unit_text(given.units) or unit, unit)
            sizes = absolute(u, level, unit, None), absolute(expanded, level, unit, None)
        except InputError:  # only the spec's `unit` or `relative` would let them be compared
            k = None
    if k and not math.isclose(k * sizes[0], sizes[1], rel_tol=0.1):
        raise InputError(f"U is not k·u ({sizes[1]:g} and {k:g} × {sizes[0]:g})", cure="Correct one.")
    columns["expanded"][row] = None


def _coverage_factors(sheet: Sheet, expanded: str | None, given: list[float | None]) -> list[float | None]:
    """Each row's k: its own, or else the one in the heading of the column `expanded`."""
    heading = _COVERAGE.findall(f"{expanded} {sheet.table.units.get(expanded, '')}") if expanded else []
    stated = next((float(k.replace(",", ".")) for k in heading if k), None)
    return [stated if k is None else k for k in given]


def _dofs(sheet: Sheet) -> list[float | None]:
    name = sheet.find("dof")
    found: list[float | None] = []
    for place, cell in zip(sheet.places, sheet.text(name), strict=True):
        if cell.casefold() in _NO_DOF:
            found.append(None)
        elif re.fullmatch(r"\d+([.,]\d+)?([eE]\+?\d+)?", cell):
            found.append(float(cell.replace(",", ".")))
        else:
            raise InputError(
                f"'{cell}' is not a number of degrees of freedom", where=place, cure="Leave it empty for ∞."
            )
    return found


def participant_rows(sheet: Sheet, *, deviations: bool = False) -> list[tuple[str, Measurement]]:
    columns = _measurements(sheet, lab=True, deviations=deviations)
    included, excluded = sheet.find("in_reference"), sheet.find("excluded")
    if included and excluded:
        raise InputError(f"both '{included}' and '{excluded}' are given", where=sheet.name, cure="Keep one.")
    if included:
        cells = {cell.casefold() for cell in sheet.text(included)}
        if "" in cells and cells & _YES and cells & _NO:
            place = sheet.places[sheet.text(included).index("")]
            raise InputError(f"'{included}' is empty here", where=place, cure="Write yes or no.")
        # Either those in the reference are ticked, or only those left out are marked.
        columns["in_reference"] = list(sheet.flags(included, blank=not cells & _YES))
    elif excluded:
        columns["in_reference"] = [not flag for flag in sheet.flags(excluded, blank=False)]
    return list(sheet.rows(Participant, columns))


def calibration_rows(sheet: Sheet) -> list[tuple[str, Measurement]]:
    return sheet.rows(Measurement, _measurements(sheet, lab=False))


def replicate_rows(sheet: Sheet, kind: type[_Row]) -> list[tuple[str, _Row]]:
    columns: dict[str, list[Any]] = {"lab": sheet.text(sheet.find("lab", required=True))}
    value = sheet.find("value", required=True)
    _refuse_plus_minus(sheet, value)
    columns |= {"level": sheet.text(sheet.find("instrument")), "value": sheet.quantities(value)}
    columns |= {"unit": sheet.units(value), "date": sheet.dates(), "scale": sheet.text(sheet.find("scale"))}
    return sheet.rows(kind, columns)


def with_frame_as_rows(
    keys: Mapping[str, Any], name: str, read_rows: Callable[[Sheet], Sequence[tuple[str, Spec]]]
) -> dict[str, Any]:
    """A spec's keys with the rows of a DataFrame given as `table` moved under `name`, so that the record holds them."""
    with located("table"):
        sheet = Sheet.of_frame(keys["table"], keys.get("date_order"))
        rows = [row for _, row in read_rows(sheet)]
    for text in sheet.warnings():  # the spec holds the rows alone, so its record cannot tell
        warnings.warn(text, stacklevel=5)
    return {**keys, "table": None, name: [*rows, *keys.get(name, ())]}
