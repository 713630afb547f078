"""The result in each row of a block of columns: its value and its uncertainty, as a spec's keys."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from metrolib._core.errors import InputError, located
from metrolib.compare.reported.cells import NO_RESULT, Cell, further_digits
from metrolib.compare.reported.sheet import Amount, Sheet
from metrolib.compare.reported.wide import Block
from metrolib.compare.reported.widths import absolute, is_share_unit
from metrolib.data.cells import read_root
from metrolib.gum.units import convert, parse_quantity, parse_unit, unit_text

_ROUNDED = 0.1
"""How far two statements of one uncertainty may differ, as each was rounded."""
_ROUNDED_TO_ONE_DIGIT = 0.35


@dataclass(frozen=True)
class _Width:
    """One statement of a result's uncertainty."""

    meaning: str
    amount: Amount
    k: float | None = None
    relative: bool | None = None


def as_key(amount: Amount | None) -> float | str | None:
    if amount is None:
        return None
    number, unit = amount
    return f"{number!r} {unit}" if unit else number


def result_keys(sheet: Sheet, block: Block, labs: list[str], shared: dict[str, str]) -> list[dict[str, Any]]:
    """For each row, the keys of its value and uncertainty. `shared` has the column of each shared source."""
    column = block.one("value")
    cells = sheet.cells(column)
    sheet.tell_footnotes(column, cells)
    values, units = sheet.amounts(column, cells), sheet.units(column, block.one("unit"))
    _take_days_as_a_unit(sheet, block, units)
    factors = _coverage_factors(sheet, block)
    widths = _widths(sheet, block, cells, values, factors)
    if any(factors) and not sheet.spec._needs_uncertainties:
        _pass_over_without_k(sheet, widths)
    repeatability, dofs = _part(sheet, block.one("repeatability")), sheet.dofs(block.one("dof"))
    parts = {source: _part(sheet, name) for source, name in shared.items()}
    texts = sheet.text(column)
    rows = []
    for row, (cell, value) in enumerate(zip(cells, values, strict=True)):
        if value is None:
            rows.append({"missing": cell.missing or texts[row] or NO_RESULT})
            continue
        keys: dict[str, Any] = {"value": as_key(value), "digits": further_digits(cell.number, value[0])}
        keys |= {"unit": units[row] or value[1], "bound": cell.bound, "dof": dofs[row], "k": factors[row]}
        keys["repeatability"] = as_key(repeatability[row])
        keys["shared"] = {source: as_key(own[row]) for source, own in parts.items() if own[row]}
        amounts = [*(each.amount for each in widths[row]), repeatability[row], *(own[row] for own in parts.values())]
        with located(f"{sheet.places[row]} ({labs[row]})" if labs[row] else sheet.places[row]):
            if value[1] and value[1] != keys["unit"] and any(each and not each[1] for each in amounts):
                raise InputError(
                    f"its value is in {value[1]} but the table says {keys['unit']}, "
                    "so its uncertainty could be in either",
                    cure="Write the uncertainty with its unit too.",
                )
            rows.append(keys | _uncertainty(widths[row], value, keys["unit"]))
    return rows


def _take_days_as_a_unit(sheet: Sheet, block: Block, units: list[str | None]) -> None:
    """Beside times, "u (d)" is in days. Anywhere else it is the uncertainty of a deviation d."""
    value = block.one("value")
    if value is None or sheet.headings[value].means("deviation") > sheet.headings[value].means("value"):
        return
    if all(unit and parse_unit(unit).dimensionality == parse_unit("s").dimensionality for unit in set(units)):
        for name in (*block.columns.get("standard", ()), *block.columns.get("expanded", ())):
            if " (d" in name and not sheet.headings[name].unit:
                sheet.headings[name] = replace(sheet.headings[name], unit="d")


def _coverage_factors(sheet: Sheet, block: Block) -> list[float | None]:
    """Each row's k: its own, or else the one in a heading or in the spec."""
    names = [*block.columns.get("expanded", ()), *block.columns.get("value", ())]
    stated = next(filter(None, (sheet.headings[name].k for name in names)), None)
    if stated is None and isinstance(sheet.columns.k, float):
        stated = sheet.columns.k
    name = block.one("k")
    texts = [text.lower().removeprefix("k").lstrip(" =") for text in sheet.text(name)]
    for place, text in zip(sheet.places, texts, strict=True):
        if text.endswith("%"):
            cure = "Give the number that u was multiplied by. For 95 % that is usually 2."
            raise InputError(f"'{text}' is a probability, not a coverage factor", where=place, cure=cure)
    roots = {row: root for row, text in enumerate(texts) if (root := read_root(text)) is not None}
    own = sheet.numbers(name, ["" if row in roots else text for row, text in enumerate(texts)])
    return [roots.get(row, stated) if k is None else k for row, k in enumerate(own)]


def _pass_over_without_k(sheet: Sheet, widths: list[list[_Width]]) -> None:
    for line, own in zip(sheet.table.lines, widths, strict=True):
        if own and all(each.meaning == "expanded" and each.k is None for each in own):
            sheet.warn(
                f"the expanded uncertainty on line {line} has no k, so that result is used without an uncertainty."
            )
            own.clear()


def _widths(
    sheet: Sheet, block: Block, cells: list[Cell], values: list[Amount | None], factors: list[float | None]
) -> list[list[_Width]]:
    rows: list[list[_Width]] = [[] for _ in cells]
    for meaning in ("standard", "expanded"):
        names = block.columns.get(meaning, [])
        if len({(sheet.unit(name), sheet.headings[name].relative) for name in names}) < len(names):
            raise sheet.twice(names)
        for name in names:
            heading = sheet.headings[name]
            if meaning == "standard":
                _check_standard(sheet, name, block, factors)
            for row, amount in enumerate(sheet.widths(name)):
                if amount and heading.relative and not is_share_unit(amount[1]):
                    cause = "a relative uncertainty without % or ppm could be a fraction or per cent"
                    raise InputError(
                        cause, where=sheet.column_place(name), cure="Give it in per cent, and add (%) to the heading."
                    )
                if amount:
                    k = factors[row] if block.one("k") or not heading.k else heading.k
                    rows[row].append(_Width(meaning, amount, k, heading.relative))
    if variance := block.one("variance"):
        root = _root_unit(sheet, variance)
        for row, squared in enumerate(sheet.numbers(variance)):
            if squared is not None and not any(each.meaning == "standard" for each in rows[row]):
                if squared < 0:
                    raise InputError("a variance cannot be negative", where=sheet.places[row], cure="Correct it.")
                rows[row].append(_Width("standard", (math.sqrt(squared), root)))
    if (column := block.one("value")) and any(cell.concise or cell.plus_minus for cell in cells):
        after = sheet.widths(column, [cell.plus_minus for cell in cells])
        for row, (cell, value) in enumerate(zip(cells, values, strict=True)):
            amount = (cell.concise.uncertainty(value[0]), value[1]) if value and cell.concise else after[row]
            if amount:
                with located(f"{sheet.places[row]}, column '{column}'"):
                    meaning = _meaning_in_cell(sheet, block, cell, factors[row])
                rows[row].append(_Width(meaning, amount, factors[row]))
    return rows


def _meaning_in_cell(sheet: Sheet, block: Block, cell: Cell, k: float | None) -> str:
    """Digits in brackets are a standard uncertainty by custom (JCGM 100 7.2.2). There is no custom for ±."""
    heading = sheet.headings[block.columns["value"][0]]
    if heading.after_plus_minus == "u":
        return "standard"
    if heading.expanded or heading.after_plus_minus == "U":
        return "expanded"
    if cell.concise and (k in (None, 1) or "expanded" in block.columns):
        return "standard"
    if cell.plus_minus and k:
        return "expanded"
    raise InputError(
        "the uncertainty in this cell may be a standard or an expanded one",
        cure='Use the heading "value ± u" for standard uncertainties, or "value ± U (k=2)" for expanded ones.',
    )


def _check_standard(sheet: Sheet, name: str, block: Block, factors: list[float | None]) -> None:
    if sheet.headings[name].expanded:
        raise InputError(
            f"the heading '{name}' names a standard uncertainty, but gives the k or the probability of an expanded one",
            where=sheet.name,
            cure='Use the heading "U (k=2)", with your own k, for expanded uncertainties. Use "u" alone for standard '
            "ones.",
        )
    if "expanded" not in block.columns and any(k not in (None, 1) for k in factors):
        sheet.warn(
            f"'{name}' is read as standard uncertainties, although the table gives a k. For expanded uncertainties, "
            "use the heading U."
        )


def _part(sheet: Sheet, name: str | None) -> list[Amount | None]:
    """A column of standard uncertainties that are part of u."""
    if name is None:
        return [None] * len(sheet.places)
    if sheet.headings[name].expanded:
        raise InputError(
            f"the column '{name}' holds expanded uncertainties",
            where=sheet.name,
            cure="The parts of u must be standard uncertainties. Divide them by their k, and remove k from the "
            "heading.",
        )
    return sheet.widths(name)


def _root_unit(sheet: Sheet, variance: str) -> str:
    """The unit of the square roots of a column of variances."""
    if not (unit := sheet.unit(variance)):
        return ""
    root = parse_unit(unit) ** 0.5
    if any(power % 1 for _, power in (1 * root).unit_items()):
        raise InputError(
            f"a variance cannot be in {unit}, which is not the square of a unit",
            where=sheet.column_place(variance),
            cure="Write the square of the value's unit in the heading, or give standard uncertainties in a column u.",
        )
    return unit_text(root)


def _uncertainty(widths: list[_Width], value: Amount, unit: str) -> dict[str, Any]:
    """The keys of a row's uncertainty. It may be stated in several ways, but only if they agree."""
    if not widths:
        return {}
    chosen, *others = sorted(widths, key=lambda each: (each.meaning != "standard", is_share_unit(each.amount[1])))
    if chosen.meaning == "expanded" and chosen.k is None:
        raise InputError(
            "the expanded uncertainty U has no k",
            cure="Give its coverage factor in a column k, or as k = 2 under [columns]. If these are standard "
            "uncertainties, use the heading u.",
        )
    for other in others:
        _check_agreement(chosen, other, value, unit)
    keys = {chosen.meaning: as_key(chosen.amount), "relative": chosen.relative}
    return keys | ({"k": chosen.k} if chosen.k else {})


def _is_k_times(standard: float, expanded: float, k: float) -> bool:
    """Whether U is k·u but for their rounding, which makes 0.02 and 0.05 of 0.024 and 0.048."""
    steps = [10.0 ** int(Decimal(f"{size:.12g}").as_tuple().exponent) for size in (standard, expanded)]
    rounding = min((k * steps[0] + steps[1]) / 2, _ROUNDED_TO_ONE_DIGIT * expanded)
    return math.isclose(k * standard, expanded, rel_tol=_ROUNDED, abs_tol=rounding)


def _check_agreement(chosen: _Width, other: _Width, value: Amount, unit: str) -> None:
    sizes = [chosen.amount[0], other.amount[0]]
    if chosen.amount[1] != other.amount[1] or chosen.relative != other.relative:
        try:
            level = convert(value[0], value[1] or unit, unit)
            sizes = [
                absolute(parse_quantity(as_key(each.amount)), level, unit, each.relative) for each in (chosen, other)
            ]
        except InputError:  # only the spec's `unit` or `relative` would let them be compared
            return
    if chosen.meaning != other.meaning:
        if other.k and not _is_k_times(sizes[0], sizes[1], other.k):
            raise InputError(f"U is not k·u ({sizes[1]:g} and {other.k:g} × {sizes[0]:g})", cure="Correct one of them.")
    elif not math.isclose(*sizes, rel_tol=2 * _ROUNDED):
        raise InputError(f"its uncertainty is given as {sizes[0]:g} and as {sizes[1]:g}", cure="Correct one of them.")
