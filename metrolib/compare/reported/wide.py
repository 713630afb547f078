"""Wide tables: a row holds several results, and the headings say of which measurand or laboratory each is."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace

from metrolib._core.errors import InputError
from metrolib.compare.reported.entries import label_key, listing
from metrolib.compare.reported.sheet import Sheet
from metrolib.data.cells import (
    ABOUT_A_RESULT_HEADING,
    NUMBERED_RESULT_HEADING,
    REPLICATE_HEADING,
    ROW_NUMBER_HEADING,
    UNCERTAINTIES,
    Heading,
    looks_like_unit,
    plain_heading,
    read_heading,
    without_coverage,
)
from metrolib.gum.units import parse_unit

_ROLES = ("value", *UNCERTAINTIES, "k", "dof", "unit", "repeatability", "in_reference", "excluded")
_LABEL_IN_BRACKETS = re.compile(r"(?P<role>[^()\[\]]+?)\s*[(\[](?P<label>[^()\[\]]+)[)\]](?P<rest>.*)")
_GAP = re.compile(r"[\s_:,./-]+")


@dataclass
class Block:
    """The columns that give one result in each row, by their meaning."""

    label: str = ""
    columns: dict[str, list[str]] = field(default_factory=dict)
    replicate: str = ""

    def one(self, meaning: str) -> str | None:
        return next(iter(self.columns.get(meaning, ())), None)


@dataclass(frozen=True)
class _Column:
    name: str
    role: str
    """Empty where the heading is a label alone."""
    label: str


def _role(words: str, heading: Heading) -> str:
    if words in ("K", "X"):  # potassium, and a coordinate
        return ""
    part = replace(read_heading(words), k=heading.k)
    if part.unit:
        return ""
    if plain_heading(words) == "method":
        return "method"
    role = next((role for role in _ROLES if part.means(role)), "")
    return role or ("vague" if part.is_uncertainty_of_no_kind else "")


def _is_unit(text: str) -> bool:
    try:
        parse_unit(text)
    except InputError:
        return False
    return True


def _column(sheet: Sheet, name: str, labels: set[str]) -> _Column:
    """A heading's role and label, as in "u Pb", "Pb u" and "u(Pb)". The sheet learns what is left for the unit."""
    heading, below = sheet.headings[name], sheet.table.units.get(name, "")
    found = _LABEL_IN_BRACKETS.fullmatch(without_coverage(name))
    if found and (role := _role(found["role"], heading)):
        inside = found["label"]
        if label_key(inside) in labels or found["rest"] or (role == "value" and not looks_like_unit(inside)):
            unit = read_heading(found["role"] + found["rest"], "" if below == inside else below).unit
            sheet.headings[name] = replace(heading, unit=unit, relative=read_heading(found["role"]).relative)
            return _Column(name, role, inside)
    title = heading.title
    if heading.unit and (role := _role(heading.unit, heading)) and not _role(title, heading):
        sheet.headings[name] = replace(heading, unit="")
        return _Column(name, role, title)
    gaps = list(_GAP.finditer(title))
    splits = [(title[: gap.start()], title[gap.end() :]) for gap in reversed(gaps)]
    splits += [(title[gap.end() :], title[: gap.start()]) for gap in gaps]
    # "u C" is the u of carbon where there is a column C, and else the combined uncertainty u_c.
    known = [(words, label) for words, label in splits if label_key(label) in labels]
    for words, label in [*known, (title, ""), *splits]:
        if role := _role(words, heading):
            relative = read_heading(words).relative
            sheet.headings[name] = replace(heading, relative=heading.relative if relative is None else relative)
            return _Column(name, role, label)
    return _labelled(sheet, name)


def _labelled(sheet: Sheet, name: str) -> _Column:
    heading = sheet.headings[name]
    if _is_unit(heading.unit) or heading.unit not in name:
        return _Column(name, "", heading.title)
    sheet.headings[name] = replace(heading, unit="")  # "Hardness (total)"
    return _Column(name, "", without_coverage(name))


def _labels(sheet: Sheet, names: list[str]) -> set[str]:
    """What may be a label in brackets, and not a unit: the K of u(K) is potassium beside a column K or x(K)."""
    headings = [sheet.headings[name] for name in names]
    labels = {heading.title for heading in headings if not any(map(heading.means, _ROLES)) or heading.title == "K"}
    for heading in headings:
        words = _GAP.split(heading.title, maxsplit=1)
        if len(words) == 2 and _role(words[0], heading) == "value":
            labels.add(words[1])
    brackets = {heading.unit for heading in headings if heading.means("value")}
    if len({parse_unit(each).dimensionality if _is_unit(each) else each for each in brackets}) > 1:
        labels |= brackets
    return {label_key(label) for label in labels if label}


def _label_in(heading: str, labels: list[str]) -> str:
    """The longest of the labels that stands in a heading as a word."""
    held = [
        label for label in labels if re.search(rf"(?<![^\W_]){re.escape(label)}(?![^\W_])", without_coverage(heading))
    ]
    return max(held, key=len, default="")


def wide_blocks(sheet: Sheet) -> list[Block]:
    """A block for each measurand or laboratory in the headings; none if the table is not wide."""
    named = [_labelled(sheet, name) for name in sheet.mapped.get("wide", ())]
    names = [name for name in sheet.unused if not ROW_NUMBER_HEADING.fullmatch(name)]
    given = {name: role for role in _ROLES[1:] for name in sheet.mapped.get(role, ())}
    labels = _labels(sheet, [*names, *sheet.mapped.get("wide", ())])
    columns = [_column(sheet, name, labels) for name in names]
    stated = [column for column in columns if column.role == "value" and column.label]
    described = {column.label for column in columns if column.label and column.role in UNCERTAINTIES}
    bare = [each for each in columns if not each.role and (each.label in described or sheet.holds_results(each.name))]
    results = [each for each in bare if each.label in described or not ABOUT_A_RESULT_HEADING.fullmatch(each.label)]
    if not (named or stated or len(bare) > 1 or (bare and described)):
        return []
    values = named or stated or results or bare
    if (
        not named
        and len(values) > 1
        and all(NUMBERED_RESULT_HEADING.fullmatch(sheet.headings[each.name].title) for each in values)
    ):
        sheet.warn(
            f"{listing(repr(each.name) for each in values)} are read as different measurands. If they are replicates, "
            "use the headings 'Rep 1', 'Rep 2' and so on. If they are not, use 'Sample 1', 'Sample 2' and so on."
        )
    blocks: dict[str, Block] = {}
    for column in values:
        block = blocks.setdefault(column.label, Block(column.label))
        block.columns.setdefault("value", []).append(column.name)
    others = [column for column in columns if column.role not in ("", "value")]
    others += [_Column(name, role, _label_in(name, list(blocks))) for name, role in given.items()]
    for column in others:
        for block in _owners(sheet, column, list(blocks.values()), others):
            block.columns.setdefault(column.role, []).append(column.name)
    for block in blocks.values():
        for role, own in block.columns.items():
            if len(own) > 1 and role not in UNCERTAINTIES:
                raise sheet.twice(own)
            sheet.used.update(own)
        if (vague := block.one("vague")) and not any(role in block.columns for role in UNCERTAINTIES):
            raise vague_column(sheet, vague)
        sheet.used.difference_update(block.columns.pop("vague", ()))
    return _with_replicates(sheet, list(blocks.values()))


def _with_replicates(sheet: Sheet, blocks: list[Block]) -> list[Block]:
    """Both "Pb rep 1" and "Pb rep 2" are of Pb. A laboratory's own mean beside them counts in their place."""
    plain = [block for block in blocks if not REPLICATE_HEADING.fullmatch(block.label)]
    own_means = {label_key(block.label) for block in plain}
    found = []
    for block in blocks:
        if not (parts := REPLICATE_HEADING.fullmatch(block.label)):
            found.append(block)
        elif label_key(parts["label"] or "") in own_means:
            sheet.used.difference_update(block.columns["value"])
        else:
            found.append(replace(block, label=parts["label"] or "", replicate=parts["number"]))
    return found


def _owners(sheet: Sheet, column: _Column, blocks: list[Block], others: list[_Column]) -> list[Block]:
    """The blocks that a column of uncertainties, coverage factors or the like belongs to."""
    cure = (
        'Use a heading like "u Pb". If the column holds results, list all columns of results under [columns] as `wide`.'
    )
    where = sheet.column_place(column.name)
    if column.label:
        own = [block for block in blocks if block.label == column.label]
        own = own or [block for block in blocks if label_key(block.label) == label_key(column.label)]
        if len(own) != 1 and column.role in (*UNCERTAINTIES, "k"):
            raise InputError(f"there is no column of results for '{column.label}'", where=where, cure=cure)
        return own
    alike = Counter(each.role for each in others if not each.label)
    if alike[column.role] == 1 and len(blocks) > 1:
        if column.role in (*UNCERTAINTIES, "vague"):
            raise InputError("the heading does not say which results this column belongs to", where=where, cure=cure)
        return blocks
    position = sheet.table.names.index
    left = [block for block in blocks if position(block.columns["value"][0]) < position(column.name)]
    if not left:
        raise InputError("this column comes before all the columns of results", where=where, cure=cure)
    return [max(left, key=lambda block: position(block.columns["value"][0]))]


def vague_column(sheet: Sheet, name: str) -> InputError:
    return InputError(
        f"the column '{name}' may hold uncertainties, but does not say of which kind",
        where=sheet.name,
        cure="Use the heading u for standard uncertainties. For expanded ones, use U and add a column k. Add (%) if "
        "they are relative. You can also name the column under [columns] as `standard`, `expanded` or `ignore`.",
    )
