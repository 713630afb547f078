"""Rows of totals in a budget sheet, known by their names or by their arithmetic."""

from __future__ import annotations

import itertools
import math
import re
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from metrolib._core.errors import InputError
from metrolib.data.cells import last_place, split_amount
from metrolib.gum.spreadsheet.rows import SUMMARY, Row
from metrolib.gum.units.quantities import coherent

_ALWAYS_A_TOTAL = re.compile(r"(?i)(?:comb|komb|u_?c|root|sub|zwischen).*|total|sum|summe|rss")
_SOUNDS_LIKE_A_TOTAL = re.compile(r"(?i)total|\bsum|combined|quadrature|overall|result|\brss\b|gesamt|^U\b|^type [AB]$")
_NOT_AN_UNCERTAINTY = re.compile(r"(?i)variance|^sum|freedom|eff\b")
_EXPANDED = re.compile(r"(?i:expanded|erweitert|k ?= ?[2-9])|^U_? ?9")
_SUBTOTAL = re.compile(r"(?i)sub|zwischen")
_USUAL_FACTORS = (1.96, 2, 2.58, 3)
_PLAIN_SUM = 0
"""Stands for the factor of a row that adds the components as they are, as a worst case does."""
_LEEWAY = 0.03
_LONGEST_RUN = 200
_ONLY_OF_COMPONENTS = ("distribution", "divisor", "sensitivity", "type")
"""The columns that a component fills in, and a total mostly does not."""


class Figure(NamedTuple):
    """A row's part in the result: as its bare number, and in SI units."""

    bare: float
    si: float


class Match(NamedTuple):
    """A figure is `factor` times the root sum of squares of the last `rows` components."""

    rows: int
    factor: float
    is_sharp: bool
    """Whether it agrees to three digits or more, which a component does not do by chance."""
    echoes: bool = False
    """Whether it is also just the largest of them."""
    to_its_digits: bool = False
    gap: float = math.inf
    """How far off it is, as a share of the figure."""


@dataclass
class Totals:
    components: list[Row] = field(default_factory=list)
    figures: list[dict[str, Any]] = field(default_factory=list)
    """The keys of a SheetFigure for each of the sheet's own results."""
    read_as: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    has_unnamed_subtotal: bool = False
    gap: float = math.inf
    """How far the sheet's final total lies from that of the components, as a share; infinite if it has none."""


_Subtotals = Literal["total", "component", "doubt"]
"""What to make of a row inside the table that only its arithmetic shows to be a subtotal."""


def rounding_of(cell: str, number: float) -> float:
    """One step of the last digit that a cell prints. `number` is what the cell was read as."""
    return 10.0 ** last_place((split_amount(cell) or ("0", ""))[0], number)


def own_figure(row: Row, figure: str, role: str) -> dict[str, Any]:
    number, unit = row.amount(role)
    if role != "contribution":
        unit = unit or row.cells.get("size_unit" if role != "estimate" else "unit", "")
    unit = unit or (row.cells.get("unit", "") if role != "contribution" or "estimate" not in row.cells else "")
    return {
        "figure": figure,
        "number": number,
        "unit": unit,
        "rounding": rounding_of(row.cells[role], number),
        "line": row.line,
    }


def _stated_role(row: Row) -> str | None:
    roles = ("contribution", "standard", "u", "size", "expanded", "half_width")
    return next((role for role in roles if split_amount(row.cells.get(role, ""))), None)


def _views(row: Row) -> list[Figure]:
    """A component's contribution by its own figures, and as the sheet has it; NaN where there is none."""
    views = []
    for work_out in (row.own_contribution, row.stated_contribution):
        try:
            views.append(Figure(*work_out()))
        except (InputError, KeyError):  # a faulty row is refused later, with its place
            views.append(Figure(math.nan, math.nan))
    return views


def _series(earlier: list[list[Figure]], unit: str) -> list[list[float]]:
    """The components' contributions in a total's unit, in each way that the sheet may have worked them out."""
    series = []
    for view in zip(*earlier, strict=True):
        bare, si = [figure.bare for figure in view], [figure.si for figure in view]
        series += [bare] if not unit or bare == si else []
        series += [[each / coherent(unit)[0] for each in si]] if unit else []
    return series


def _match(row: Row, earlier: list[list[Figure]], after_total: bool) -> Match | None:
    role = _stated_role(row)
    if role is None or not earlier:
        return None
    stated = own_figure(row, "", role)
    number, step = stated["number"], stated["rounding"]
    allowed = _LEEWAY * number + (step / 2 if number >= 10 * step else 0)
    found = []
    for terms in _series(earlier, stated["unit"]):
        whole = math.hypot(*terms)
        if after_total and 0 < 1.6 * whole <= number <= 3.4 * whole:
            is_usual = any(abs(k * whole - number) <= step / 2 + 0.01 * number for k in _USUAL_FACTORS)
            found.append(Match(len(terms), number / whole, is_sharp=is_usual))
        runs = [(count, 1) for count in range(2, min(len(terms), _LONGEST_RUN))] + [(len(terms), 1), (len(terms), 2)]
        for count, factor in runs if len(terms) > 1 else ():
            gap = abs(factor * math.hypot(*terms[-count:]) - number)
            if number and gap <= allowed:
                # A component may well equal, or double, an earlier one that is nearly all of the sum.
                echoes = abs(factor * max(terms[-count:]) - number) < step / 2
                is_sharp = number >= 100 * step and gap <= max(step, 1e-3 * number) and not echoes
                found.append(Match(count, factor, is_sharp, echoes, gap <= step / 2, gap / number))
        if len(terms) > 1 and number >= 10 * step and abs(sum(terms) - number) <= step / 2 and not found:
            found.append(Match(len(terms), _PLAIN_SUM, is_sharp=False))
    return max(found, key=lambda match: (match.is_sharp, match.to_its_digits, match.rows), default=None)


def is_named_total(row: Row, closed: bool) -> bool:
    """`closed` says that the combined uncertainty stands above it."""
    if not SUMMARY.fullmatch(row.label):
        return False
    described = row.cells.keys() & {"distribution", "divisor", "sensitivity", "k"}
    return closed or closes(row) or not row.is_sized or not described


def closes(row: Row) -> bool:
    return bool(_ALWAYS_A_TOTAL.fullmatch(row.label))


def _own_result(row: Row, match: Match | None, closed: bool) -> list[dict[str, Any]]:
    """What a total states of the result, unless it is a variance or the like."""
    role = _stated_role(row)
    if match is not None and match.factor == _PLAIN_SUM:
        if not SUMMARY.fullmatch(row.label):
            return []
        match = None
    if role is None or (match is None and _NOT_AN_UNCERTAINTY.search(row.label)):
        return []
    expanded = match.factor != 1 if match else bool(_EXPANDED.search(row.label)) or (closed and not closes(row))
    figure = own_figure(row, "expanded" if expanded else "standard", role)
    return [] if match is None and "relative" in row.label.casefold() and not figure["unit"] else [figure]


def _is_expansion(row: Row, above: Row, leeway: float) -> bool:
    """Whether a row's figure is a usual coverage factor times that of the row above it."""
    roles = _stated_role(row), _stated_role(above)
    if roles[0] is None or roles[1] is None:
        return False
    try:
        larger, smaller = own_figure(row, "", roles[0]), own_figure(above, "", roles[1])
    except InputError:
        return False
    allowed = larger["rounding"] / 2 + smaller["rounding"] + leeway * larger["number"]
    return any(abs(k * smaller["number"] - larger["number"]) <= allowed for k in _USUAL_FACTORS)


def _ends_the_table(row: Row, match: Match, totals: Totals, later: list[Row]) -> bool:
    """Whether it sums all the components, and at most an expanded uncertainty follows it."""
    figures = [each for each in later if _stated_role(each) and not _NOT_AN_UNCERTAINTY.search(each.label)]
    is_whole = match.rows >= sum(each.is_sized or each.has("contribution") for each in totals.components)
    return is_whole and (not figures or (not closes(figures[0]) and _is_expansion(figures[0], row, 0.1)))


def _sums_a_group(match: Match, components: list[Row]) -> bool:
    """Whether the rows that it sums start the table, or follow a heading, an empty line or a total."""
    start = len(components) - match.rows
    return start <= 0 or components[start].line - components[start - 1].line > 1


def _is_stale_total(row: Row, earlier: list[list[Figure]], later: list[Row]) -> bool:
    """Whether the last two rows are a u and its U that leave out a component, as when one was added later."""
    role = _stated_role(row)
    if role is None or len(later) != 1 or len(earlier) < 3 or row.has(*_ONLY_OF_COMPONENTS):
        return False
    if not _is_expansion(later[0], row, 0.0):
        return False
    stated = own_figure(row, "", role)
    number, step = stated["number"], stated["rounding"]
    for terms in _series(earlier, stated["unit"]) if number >= 100 * step else ():
        rests = (terms[:place] + terms[place + 1 :] for place in range(min(len(terms), _LONGEST_RUN)))
        if any(abs(math.hypot(*rest) - number) <= step < number - max(rest) for rest in rests):
            return True
    return False


def _take_stale_totals(standard: Row, expanded: Row, totals: Totals) -> None:
    rows = {"standard": standard, "expanded": expanded}
    totals.figures = [own_figure(row, figure, str(_stated_role(row))) for figure, row in rows.items()]
    totals.doubts.append(f"Line {standard.line} ('{standard.label[:40]}') is taken as a total, and so is the next row.")


def _verdict(row: Row, match: Match, totals: Totals, later: list[Row], subtotals: _Subtotals) -> str:
    """Whether a row with no total's name, whose figure is that of one, is a "total", a "component" or in "doubt"."""
    own_words = row.cells.keys() & _ONLY_OF_COMPONENTS
    is_scaled = any(not re.fullmatch(r"1([.,]0*)?", row.cells.get(role, "1")) for role in ("divisor", "sensitivity"))
    if is_scaled or "type" in row.cells or not row.may_be_normal:
        return "component"
    others_have_words = all(each.has(*_ONLY_OF_COMPONENTS) for each in totals.components)
    if _SOUNDS_LIKE_A_TOTAL.search(row.label) or not row.is_sized:
        return "total"
    if others_have_words and not own_words and not match.echoes:
        return "total" if match.is_sharp else "doubt"
    if match.is_sharp and not _ends_the_table(row, match, totals, later):
        totals.has_unnamed_subtotal = True
        return "component" if subtotals == "doubt" and not _sums_a_group(match, totals.components) else subtotals
    if match.is_sharp:
        return "doubt" if own_words and not totals.figures else "total"
    if any(map(closes, later)):  # that is the total, and it shows whether this row belongs in it
        return "component"
    could_be_bare = "distribution" not in own_words
    is_whole = match.rows == len(totals.components) and (match.factor == 1 or not later)
    return "doubt" if is_whole and len(later) < 2 and could_be_bare and not match.echoes else "component"


def sort_out(rows: list[Row]) -> Totals:
    """The components among a sheet's rows, and its own results.

    A component may equal the root sum of squares of some rows above it by chance. So the sheet's final total decides
    whether such a row is a subtotal.
    """
    on_top = list(itertools.takewhile(lambda row: is_named_total(row, False) and not _SUBTOTAL.match(row.label), rows))
    rows = [*rows[len(on_top) :], *on_top]
    without = _sorted(rows, "component")
    if not without.has_unnamed_subtotal:
        return without
    with_subtotals = _sorted(rows, "total")
    if with_subtotals.gap == without.gap:
        return _sorted(rows, "doubt")
    return min(with_subtotals, without, key=lambda totals: totals.gap)


def _sorted(rows: list[Row], subtotals: _Subtotals) -> Totals:
    totals = Totals()
    earlier: list[list[Figure]] = []
    unexplained: Row | None = None
    closed = after_total = False
    for index, row in enumerate(rows):
        named = is_named_total(row, closed)
        later = rows[index + 1 : index + 3]
        try:
            match = None if "estimate" in row.cells and not named else _match(row, earlier, after_total)
            if match is None and not named and _is_stale_total(row, earlier, later):
                _take_stale_totals(row, later[0], totals)
                break
        except InputError:
            match = None
        verdict = "total" if named else "component"
        if match and not named:
            verdict = _verdict(row, match, totals, later, subtotals)
        if verdict == "component":
            if unexplained or (
                SUMMARY.fullmatch(row.label) and row is rows[-1] and not row.has("sensitivity", "estimate")
            ):
                raise InputError(
                    "it is not clear whether this row is a component or a total",
                    where=f"line {(unexplained or row).line}",
                    cure="If it is a component, give it the name of its source. If it is a total, put it last or "
                    "delete it.",
                )
            totals.figures, closed, after_total = [], False, False  # what stood above was a subtotal
            totals.gap = math.inf
            if row.is_sized or "contribution" in row.cells:
                earlier.append(_views(row))
            totals.components.append(row)
            continue
        is_part = match is not None and match.rows < len(earlier)
        if not is_part and (match or not _SUBTOTAL.match(row.label)):
            totals.figures += _own_result(row, match, closed)
        if match is not None and not is_part and (named or _ends_the_table(row, match, totals, later)):
            totals.gap = min(totals.gap, match.gap)
        after_total = bool(totals.figures) and not _SUBTOTAL.match(row.label)
        closed = closed or (closes(row) and not _SUBTOTAL.match(row.label))
        unexplained = unexplained or (row if match is None and row.is_sized else None)
        if match is not None and match.is_sharp and match.factor != 1 and totals.doubts:
            totals.read_as.append(totals.doubts.pop())  # a multiple of the row above shows that row to be a total
        sentences = totals.doubts if verdict == "doubt" else totals.read_as
        sentences.append(_taken_as_total(row, match))
    return totals


def _taken_as_total(row: Row, match: Match | None) -> str:
    what = f"Line {row.line} ('{row.label[:40]}')"
    if match is not None and match.factor == _PLAIN_SUM:
        what += ", the sum of the components above it,"
    elif match is not None:
        times = "the" if match.factor == 1 else f"{match.factor:.3g} times the"
        what += f", {times} root sum of squares of the {match.rows} components above it,"
    return f"{what} is taken as a total."
