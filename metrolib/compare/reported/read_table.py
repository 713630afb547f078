"""Tables of results, long or wide and in one file or several, with each result as a spec."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from metrolib._core.errors import InputError, located
from metrolib._core.spec import Spec
from metrolib.compare.reported.cells import NO_RESULT
from metrolib.compare.reported.entries import listing
from metrolib.compare.reported.result_columns import as_key, result_keys
from metrolib.compare.reported.sheet import Sheet, sheet_of_frame
from metrolib.compare.reported.spec import Measurement, Participant, folded
from metrolib.compare.reported.table_spec import TableSpec, labels_of
from metrolib.compare.reported.wide import Block, vague_column, wide_blocks
from metrolib.data.cells import (
    COMPARISON_HEADINGS,
    KEY_HEADINGS,
    REPLICATE_HEADING,
    SHARED_HEADING,
    UNCERTAINTIES,
    is_number,
    plain_heading,
    split_amount,
)

_Spec = TypeVar("_Spec", bound=Spec)

_MEASURANDS, _POINTS = KEY_HEADINGS["measurand"], KEY_HEADINGS["point"]
_FURTHER_KEYS = {
    "instrument": (*COMPARISON_HEADINGS["instrument"], *_MEASURANDS),
    "point": _POINTS,
    "method": KEY_HEADINGS["method"],
    "replicate": KEY_HEADINGS["replicate"],
}
"""Headings that tell one laboratory's results apart, by the key that each gives."""
_OF_A_RESULT = (*UNCERTAINTIES, "k", "dof", "unit", "repeatability", "in_reference", "excluded")


@dataclass
class _Row:
    place: str
    keys: dict[str, Any]
    further: dict[str, str] = field(default_factory=dict)
    """Its cells in columns that may be keys, by their plain heading."""


@dataclass
class Returns:
    """What the tables hold, and how they were read."""

    results: list[tuple[str, Participant]]
    point_name: str | None
    notes: list[str]


def _spec_of(kind: type[_Spec], place: str, keys: Mapping[str, Any]) -> tuple[str, _Spec]:
    given = {name: value for name, value in keys.items() if value not in (None, "", {})}
    with located(f"{place} ({given['lab']})" if "lab" in given else place):
        if "lab" not in given and kind is not Measurement:
            raise InputError("this row names no laboratory", cure="Write the laboratory's name, or remove the row.")
        if "record" in given and "value" not in given:
            given.pop("missing", None)
        return place, kind(**given)


def _names(sheet: Sheet, meaning: str, *, required: bool = False) -> list[str]:
    """Each row's laboratory or instrument, from its columns or from the file's name."""
    columns = sheet.find_all(meaning)
    if len(columns) > 1 and meaning not in sheet.mapped:
        raise sheet.twice(columns)
    parts = [sheet.text(name) for name in columns]
    if sheet.spec.file_names == meaning and not (parts and meaning == "lab"):
        parts.insert(0, [Path(sheet.name).stem] * len(sheet.places))
    if required and not parts:
        raise sheet.lacks(meaning)
    return [_joined(row) for row in zip(*parts, strict=True)] if parts else sheet.text(None)


def _joined(parts: Iterable[str]) -> str:
    return ", ".join(filter(None, parts))


def _long_block(sheet: Sheet, meaning: str, *, required: bool) -> Block:
    value = sheet.find(meaning, required=required)
    columns = {"value": [value] if value else []}
    for each in _OF_A_RESULT:
        columns[each] = sheet.find_all(each) if each in UNCERTAINTIES[:2] else list(filter(None, [sheet.find(each)]))
    if not any(columns[each] for each in UNCERTAINTIES):
        columns |= {each: sheet.find_in_words(each) for each in ("standard", "expanded")}
        if columns["standard"] or columns["expanded"]:
            columns |= {each: sheet.find_in_words(each) for each in ("k", "dof") if not columns[each]}
        else:
            _refuse_vague_columns(sheet)
    elif sheet.spec._needs_uncertainties and _lacks_k(sheet, columns):
        columns["k"] = sheet.find_in_words("k")
    return Block(columns={each: names for each, names in columns.items() if names})


def _lacks_k(sheet: Sheet, columns: dict[str, list[str]]) -> bool:
    """Whether the only uncertainties are expanded ones, and nothing gives their k."""
    in_a_heading = any(sheet.headings[name].k for name in (*columns["value"], *columns["expanded"]))
    return not (columns["standard"] or columns["variance"] or columns["k"] or sheet.columns.k or in_a_heading)


def _refuse_vague_columns(sheet: Sheet) -> None:
    """A column that may hold the only uncertainties must not be left unused. The scatter of replicates may be."""
    has_replicates = any(REPLICATE_HEADING.fullmatch(heading.title) for heading in sheet.headings.values())
    for name in sheet.unused:
        heading = sheet.headings[name]
        if heading.may_be_uncertainty and not (has_replicates and heading.is_scatter):
            raise vague_column(sheet, name)


def _row_keys(sheet: Sheet, labs: list[str]) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """The keys that are of a whole row, and the column of each shared source."""
    columns: dict[str, Sequence[Any]] = {"lab": labs, "instrument": _names(sheet, "instrument")}
    columns |= {"scale": sheet.text(sheet.find("scale")), "date": sheet.dates(sheet.find("date"))}
    if record := sheet.find("record"):
        # A record's path is relative to the file that names it, which is the table.
        columns["record"] = [cell and (sheet.folder / cell).as_posix() for cell in sheet.text(record)]
        result = next((name for name in sheet.unused if plain_heading(name) == "result"), None)
        sheet.used.update(filter(None, [result]))
        columns["result"] = sheet.text(result)
    matched = {name: SHARED_HEADING.fullmatch(sheet.headings[name].title) for name in sheet.unused}
    shared = {match["source"]: name for name, match in matched.items() if match}
    sheet.used.update(shared.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)], shared


def _further_columns(sheet: Sheet) -> dict[str, str]:
    """By plain heading, the columns that may tell results apart. One that the spec names has its key for a heading."""
    found: dict[str, str] = {
        key: sheet.mapped[key][0] for key in ("point", "method", "replicate") if key in sheet.mapped
    }
    for name in sheet.unused:
        title = plain_heading(sheet.headings[name].title)
        if any(title in titles for key, titles in _FURTHER_KEYS.items() if key not in sheet.mapped):
            found.setdefault(title, name)
    return found


def _key_cells(sheet: Sheet, title: str, name: str) -> list[str]:
    cells = sheet.text(name)
    if title not in _POINTS or not all(is_number(cell) for cell in cells if cell):
        return cells
    unit = sheet.headings[name].unit
    return ["" if x is None else f"{x:.15g} {unit}".strip() for x in sheet.numbers(name)]


def _participant_rows(sheet: Sheet, value: str) -> tuple[list[_Row], dict[str, str]]:
    named = bool(sheet.candidates("lab")) or sheet.spec.file_names == "lab"
    labs = _names(sheet, "lab")
    whole, shared = _row_keys(sheet, labs)
    further = _further_columns(sheet)
    blocks = []
    if "wide" in sheet.mapped or (len(sheet.candidates(value)) != 1 and "record" not in whole[0]):
        # Temperature or frequency is a measurand as often as a point; only a point repeats down the rows.
        keys = {t: n for t, n in further.items() if t not in _POINTS or not named or _repeats(labs, sheet.text(n))}
        reserved = set(keys.values()) - sheet.used
        sheet.used |= reserved
        blocks = wide_blocks(sheet) if named or keys or whole[0]["instrument"] else []
        sheet.used -= reserved
        further = keys if blocks else further
    if blocks:
        what = "measurands" if named else "laboratories"
        table = sheet.name or "The table"
        if labels := listing(block.label for block in blocks if block.label):
            sheet.notes.append(f"{table} is read as a wide table of the {what} {labels}.")
        if replicates := listing(f"'{block.one('value')}'" for block in blocks if block.replicate):
            sheet.notes.append(f"The columns {replicates} are read as replicates, which are averaged.")
    elif not named:
        raise sheet.lacks("lab")
    blocks = blocks or [_long_block(sheet, value, required="record" not in whole[0])]
    cells = {title: _key_cells(sheet, title, name) for title, name in further.items()}
    as_points = all(split_amount(block.label) for block in blocks) and not set(further) & set(_POINTS)
    rows = []
    for block in blocks:
        counted = sheet.in_reference(block.one("in_reference"), block.one("excluded"))
        methods = sheet.text(block.one("method"))
        for row, result in enumerate(result_keys(sheet, block, labs, shared)):
            own: dict[str, Any] = whole[row] | result | {"in_reference": counted[row], "method": methods[row]}
            own["replicate"] = block.replicate
            place = sheet.places[row] + (f", column '{block.one('value')}'" if block.label or block.replicate else "")
            if block.label and not named:
                own["lab"] = block.label
            elif block.label and as_points:
                own["point"] = block.label
            elif block.label:
                own["instrument"] = _joined((own["instrument"], block.label))
            rows.append(_Row(place, own, {title: column[row] for title, column in cells.items()}))
    return rows, further


def _repeats(labs: list[str], cells: list[str]) -> bool:
    return len(set(labs)) < len(labs) and 2 * len(set(cells)) <= len(cells)


def _key_titles(rows: list[_Row], named: set[str]) -> list[str]:
    """The further columns that are keys. A point is one only where it is needed, as it may be a mere condition."""

    def distinct(titles: list[str]) -> int:
        own = (
            (folded(row.keys["lab"]), *(row.keys.get(key) for key in ("instrument", "point", "date"))) for row in rows
        )
        return len({(*keys, *map(row.further.get, titles)) for keys, row in zip(own, rows, strict=True)})

    present = {title for row in rows for title in row.further}
    titles = [title for each in _FURTHER_KEYS.values() for title in each if title in present]
    chosen = [title for title in titles if title in named]
    for title in titles:
        varies = title in _MEASURANDS and len({row.further.get(title) for row in rows}) > 1
        if title not in chosen and (varies or distinct([*chosen, title]) > distinct(chosen)):
            chosen.append(title)
    return chosen + [title for title in _FURTHER_KEYS["method"] if title in present and title not in chosen]


def _without_spare_replicates(rows: list[_Row]) -> list[_Row]:
    """A form has room for more replicates than each laboratory makes. An empty one is no absent result."""

    def of(row: _Row) -> tuple[str, ...]:
        return tuple(row.keys.get(key) or "" for key in ("lab", "instrument", "point", "method"))

    spare = [row.keys.get("replicate") and row.keys.get("missing") == NO_RESULT for row in rows]
    answered = {of(row) for row, empty in zip(rows, spare, strict=True) if not empty}
    kept = []
    for row, empty in zip(rows, spare, strict=True):
        if not (empty and of(row) in answered and not row.keys.get("record")):
            kept.append(row)
            answered.add(of(row))
    return kept


def participant_rows(sheets: Sequence[Sheet], *, deviations: bool = False) -> Returns:
    """The participants' results; with `deviations`, an earlier comparison's degrees of equivalence."""
    read = [_participant_rows(sheet, "deviation" if deviations else "value") for sheet in sheets]
    rows = [row for own, _ in read for row in own]
    titles = _key_titles(rows, {key for sheet in sheets for key in sheet.mapped})
    point_names = []
    for sheet, (own, further) in zip(sheets, read, strict=True):
        constant = [title for title in further if len({row.further[title] for row in own}) == 1]
        sheet.used.update(name for title, name in further.items() if title in titles or title in constant)
        sheet.notes += [
            f"In {sheet.name or 'the table'}, each value of the column '{name}' has its own reference value."
            for title, name in further.items()
            if title in titles and title in (*_FURTHER_KEYS["instrument"], *_POINTS) and len(sheets) == 1
        ]
        point_names += [
            sheet.headings[further[title]].title for title in titles if title in further and title in _POINTS
        ]
    for key, spellings in _FURTHER_KEYS.items():
        if used := [title for title in titles if title in spellings]:
            for row in rows:
                row.keys[key] = _joined([row.keys.get(key, ""), *(row.further.get(title, "") for title in used)])
    return Returns(
        results=[_spec_of(Participant, row.place, row.keys) for row in _without_spare_replicates(rows)],
        point_name=_joined(dict.fromkeys(map(str.casefold, point_names))) or None,
        notes=[note for sheet in sheets for note in sheet.notes],
    )


def _with_a_value(sheet: Sheet, rows: Iterable[tuple[str, dict[str, Any]]]) -> list[tuple[str, dict[str, Any]]]:
    """The rows that hold a number. A history or a precision experiment has no use for the others."""
    kept, lacking = [], []
    for line, (place, keys) in zip(sheet.table.lines, rows, strict=True):
        if keys.get("record") or not (keys.get("missing") or keys.get("bound")):
            kept.append((place, {name: item for name, item in keys.items() if name not in ("missing", "bound")}))
        else:
            lacking.append(str(line))
    if lacking:
        sheet.warn(f"rows with no value, or only a limit, are left out: line {listing(lacking)}.")
    if not kept:
        raise InputError("no row has a value", where=sheet.name, cure="Fill in the values.")
    return kept


def calibration_rows(sheets: Sequence[Sheet]) -> list[tuple[str, Measurement]]:
    found = []
    for sheet in sheets:
        labs = _names(sheet, "lab")
        whole, shared = _row_keys(sheet, labs)
        block = _long_block(sheet, "value", required="record" not in whole[0])
        sheet.used.difference_update(block.columns.get("in_reference", []) + block.columns.get("excluded", []))
        keys = [one | other for one, other in zip(whole, result_keys(sheet, block, labs, shared), strict=True)]
        found += [_spec_of(Measurement, *row) for row in _with_a_value(sheet, zip(sheet.places, keys, strict=True))]
    return found


def replicate_rows(sheets: Sequence[Sheet], kind: type[_Spec]) -> list[tuple[str, _Spec]]:
    found = []
    for sheet in sheets:
        columns: dict[str, Sequence[Any]] = {"lab": _names(sheet, "lab", required=True)}
        value = sheet.find("value", required=True)
        cells = sheet.cells(value)
        sheet.tell_footnotes(value, cells)
        columns["value"] = [as_key(amount) for amount in sheet.amounts(value, cells)]
        columns["missing"] = [amount is None for amount in columns["value"]]
        columns |= {"bound": [cell.bound for cell in cells], "level": _names(sheet, "instrument")}
        columns |= {"unit": sheet.units(value, sheet.find("unit")), "date": sheet.dates(sheet.find("date"))}
        columns["scale"] = sheet.text(sheet.find("scale"))
        sheet.used.update(
            name for title, name in _further_columns(sheet).items() if title in _FURTHER_KEYS["replicate"]
        )
        keys = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        found += [_spec_of(kind, *row) for row in _with_a_value(sheet, zip(sheet.places, keys, strict=True))]
    return found


def with_frame_as_rows(
    keys: Mapping[str, Any], name: str, read_rows: Callable[[list[Sheet]], Sequence[tuple[str, Spec]]]
) -> dict[str, Any]:
    """A spec's keys with the rows of a DataFrame given as `table` moved under `name`, so that the record holds them."""
    with located("table"), labels_of(keys):
        sheet = sheet_of_frame(keys["table"], TableSpec(date_order=keys.get("date_order"), columns=keys.get("columns")))
        rows = [_without_float_digits(row) for _, row in read_rows([sheet])]
    for text in sheet.warnings():  # the spec holds the rows alone, so its record cannot tell
        warnings.warn(text, stacklevel=5)
    return {**keys, "table": None, "columns": None, name: [*rows, *keys.get(name, ())]}


def _without_float_digits(row: Spec) -> Spec:
    """The last digits of a float were written by no laboratory."""
    if isinstance(row, Measurement) and row.digits and Decimal(row.digits) == Decimal(repr(float(row.digits))):
        return row.model_copy(update={"digits": ""})
    return row


def participants_from_text(text: str) -> tuple[list[dict[str, Any]], list[str]]:
    """The keys of a `[[participants]]` block for each result in cells pasted with their headings, and any warnings."""
    sheet = Sheet.of_text(text, TableSpec())
    blocks = []
    with labels_of({}):
        results = participant_rows([sheet]).results
    for _, each in results:
        keys = each.model_dump(mode="json", exclude_defaults=True)
        blocks.append(keys | ({"date": each.date} if each.date else {}))
    return blocks, sheet.warnings()
