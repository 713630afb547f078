"""How each input's standard uncertainty comes about (JCGM 100 4.2 and 4.3)."""

from __future__ import annotations

import math
import re

from metrolib.gum.results import Result, Row, variances_add
from metrolib.gum.units import RELATIVE_SYMBOLS, parse_unit, pretty_unit
from metrolib.report.document import maths as m
from metrolib.report.document.blocks import Block, Column, Line, Paragraph, Section, Table
from metrolib.report.document.number_format import dof, exact, number, plural, sentence
from metrolib.report.explanation.derivatives import input_measure
from metrolib.report.views.parts.budget_table import distribution_name, divisor

_MOST_COMPONENTS = 15
_RELATIVE_WIDTH = re.compile(rf"\d ({RELATIVE_SYMBOLS})(,|$)")
_SHAPES = {
    "rectangular": ("every value between the limits is taken as equally likely", "4.3.7"),
    "triangular": ("values near the middle are taken as more likely than values near the limits", "4.3.9"),
    "trapezoidal": ("the limits are known, but values close to them are less likely", "4.3.9"),
    "arcsine": ("the quantity oscillates between the limits, and is near them most of the time", "H.1.3.4"),
    "curvilinear-trapezoidal": ("the limits are themselves not known exactly", "4.3.9, and JCGM 101 6.4.3"),
}


def uncertainty(value: float, unit: str) -> m.Term:
    return m.measure(number(value), unit)


def u_of(name: str) -> m.Term:
    return m.call("u", m.symbol(name))


def input_section(result: Result, head: Row, under: list[Row]) -> Section:
    """An input: each of its components worked out, and then their combination."""
    blocks: list[Block | None] = []
    leaves = [row for row in under if row.source]
    if head.source:
        blocks += _component(result, head, u_of(head.name))
    own = [row for row in leaves if row.stated]
    for row in own[:_MOST_COMPONENTS]:
        blocks += _component(result, row, m.symbol("u"))
    if own[_MOST_COMPONENTS:]:
        blocks.append(Paragraph(f"The same is done for {plural(len(own) - _MOST_COMPONENTS, 'more component')}."))
    if len(own) < len(leaves):
        text = (
            f"{plural(len(leaves) - len(own), 'source')} came with an earlier result. A source that also enters "
            "through another input is counted only once (JCGM 100 F.1.2.3)."
        )
        lines = [Line([row.name, number(row.standard_uncertainty)], depth=row.depth - 1) for row in under]
        blocks += [Paragraph(text), Table(["Source", Column("u", "number", pretty_unit(head.unit))], lines)]
    if len(leaves) > 1:
        blocks += _combined(head, leaves)
    title = f"{head.name} = {input_measure(head).text}"
    return Section(f"{title}, {head.description}" if head.description else title, blocks)


def _combined(head: Row, leaves: list[Row]) -> list[Block | None]:
    whole = uncertainty(head.standard_uncertainty, head.unit)
    parts = [row.standard_uncertainty for row in leaves]
    if not variances_add(head, leaves):
        text = "Some of these components are shared or correlated, so their covariances are added too (5.2.2):"
        return [Paragraph(text), m.equation(u_of(head.name), whole)]
    squares = m.total([m.power(m.measure(number(part)), 2) for part in parts])
    worked = m.with_unit_of(m.root(squares), head.unit) if len(parts) <= 5 else None
    return [
        Paragraph("These components are independent, so their variances add (5.1.2):"),
        m.equation(u_of(head.name), worked, whole),
    ]


def _reason(row: Row) -> str:
    """Why the width is divided as it is, with the clause."""
    stated, shape = row.stated, distribution_name(row.distribution)
    if stated.startswith("s of"):
        if row.divisor == 1:
            return "One reading is used, so its uncertainty is the standard deviation s of the readings (4.2.2)"
        if row.dof is not None and math.isclose((row.divisor or 0) ** 2, row.dof + 1):
            return "The standard deviation s of the n readings is divided by √n, because a mean scatters less (4.2.3)"
        return (
            "The readings are not independent, so their standard deviation s is divided by the square root of their "
            "effective number (4.2.7)"
        )
    if ", k = " in stated:
        return "An expanded uncertainty is divided by its coverage factor (4.3.3)"
    if ", p = " in stated:
        return f"The width is divided by the factor that gives this probability for a {shape} distribution (4.3.4)"
    if stated.startswith("resolution") and row.distribution == "rectangular":
        return "The value lies anywhere within half a step of the reading, so a step is divided by 2·√3 (F.2.2.1)"
    if row.distribution in _SHAPES and not stated.startswith("standard"):
        why, clause = _SHAPES[row.distribution]
        return f"Here {why} ({clause})"
    if stated.startswith("standard"):
        return (
            "This is a standard deviation already, so the divisor is 1"
            if row.divisor == 1
            else "This is the standard deviation of one reading"
        )
    return "The standard deviation of this distribution is the standard uncertainty"


def _divisor(value: float) -> m.Term:
    square = round(value * value)
    is_root = value != round(value, 6) and math.isclose(square, value * value, rel_tol=1e-12)
    return m.root(m.measure(str(square))) if is_root else m.measure(divisor(value))


def _component(result: Result, row: Row, name: m.Term) -> list[Block | None]:
    source = next(source for source in result.sources if source.id == row.source)
    facts = [f"type {row.type}", distribution_name(row.distribution)]
    facts += [f"{dof(row.dof)} degrees of freedom"] if row.dof else []
    stated = re.sub(r"\d+\.\d{7,}(e[-+]?\d+)?", lambda long: exact(float(long[0]), 6), row.stated)
    text = f"({', '.join(facts)}): {stated or 'from an earlier result'}. {_reason(row)}."
    if ", n = " in row.stated:
        text += " For the mean of n readings, it is divided by √n (4.2.4)."
    note = " ".join(sentence(part) for part in (source.justification, source.citation) if part)
    if row.stated.startswith("limits"):
        text += " The half-width is half the distance between the limits."
    elif re.search(r"\+ ?\d| of | or |rdg|digit", row.stated) and not row.stated.startswith("s of"):
        text += f" At this reading, that is {uncertainty(row.width or 0, row.unit).text}."
    elif _RELATIVE_WIDTH.search(row.stated.partition(", p = ")[0]) and not parse_unit(row.unit).dimensionless:
        text += f" That share of the value is {uncertainty(row.width or 0, row.unit).text}."
    divided = row.width is not None and row.divisor not in (None, 1)
    below = _divisor(row.divisor or 1)
    if repeats := re.search(r", n = (\d+)$", row.stated):
        one, root = (row.divisor or 1) / math.sqrt(int(repeats[1])), m.root(m.measure(repeats[1]))
        below = root if math.isclose(one, 1) else m.product(_divisor(one), root)
    worked = m.fraction(uncertainty(row.width or 0, row.unit), below) if divided else None
    line = m.equation(name, worked, uncertainty(row.standard_uncertainty, row.unit))
    return [Paragraph(text, lead=row.name), Paragraph(note, quiet=True), line]
