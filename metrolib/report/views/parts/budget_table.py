"""The table of an uncertainty budget (JCGM 100 7.2.7)."""

from __future__ import annotations

from collections.abc import Iterator

from metrolib.gum.results import CovarianceTerm, Result, Row
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import Column, Line, Table
from metrolib.report.document.number_format import dof, estimate, exact, fixed, number, with_unit

_MOST_CONSTANTS = 2
_SHARE = "The share is the part of the result's variance."
_SHORT = {"rectangular": "rect.", "triangular": "triang.", "trapezoidal": "trapez.", "exponential": "expon."}
_SHORT |= {"curvilinear-trapezoidal": "curvil.", "log-normal": "lognorm."}


def distribution_name(name: str | None) -> str:
    return "Student's t" if name == "t" else (name or "").removeprefix("scipy:")


def share(fraction: float) -> str:
    return fixed(100 * fraction, 1)


def divisor(value: float | None) -> str:
    return exact(value) if value is not None and value == round(value, 3) else number(value)


def covariance_name(term: CovarianceTerm) -> str:
    return f"covariance of {' with '.join(term.between)}" + ("" if term.r is None else f" (r = {term.r:.3g})")


def inputs_of(result: Result) -> Iterator[tuple[Row, list[Row]]]:
    """Each line at the top of the budget, with the lines under it."""
    starts = [place for place, row in enumerate(result.budget) if not row.depth]
    for start, stop in zip(starts, [*starts[1:], len(result.budget)], strict=False):
        yield result.budget[start], list(result.budget[start + 1 : stop])


def _line(row: Row) -> Line:
    name = f"{row.name}: {row.description}" if row.description else row.name
    top = row.kind == "input"
    cells = [
        name,
        estimate(row.estimate, row.standard_uncertainty) if top else "",
        pretty_unit(row.unit) if not row.depth else "",
        row.type or "",
        distribution_name(row.distribution) or ("exact" if top and not row.standard_uncertainty else ""),
        number(row.width) if row.stated else "",  # an earlier result's source has only its u
        divisor(row.divisor) if row.stated else "",
        number(row.standard_uncertainty),
        dof(row.dof) if row.standard_uncertainty else "",
        number(row.sensitivity) if not row.depth else "",
        number(row.contribution),
        share(row.share),
    ]
    return Line(
        cells,
        depth=row.depth,
        style="strong" if top else "plain",
        bar=row.share,
        lead=row.name if row.description else "",
    )


def budget_table(result: Result, *, caption: str = "") -> Table:
    """Inputs with their nested components, covariance terms, and the combined and expanded uncertainty."""
    unit = pretty_unit(result.unit)
    columns = [
        Column("Quantity and source"),
        Column("Estimate", "number"),
        Column("Unit"),
        Column("Type"),
        Column("Distribution"),
        Column("Width", "number"),
        Column("Divisor", "number"),
        Column("u", "number"),
        Column("dof", "number"),
        Column("Sensitivity", "number"),
        Column("Contribution", "number", unit),
        Column("Share", "number", "%"),
    ]
    constants = [head for head, under in inputs_of(result) if not under and head.source is None]
    constants = constants if _MOST_CONSTANTS < len(constants) < len(result.budget) else []
    apart = set(map(id, constants))
    rows = [row for row in result.budget if id(row) not in apart]
    given = ", ".join(f"{row.name} = {with_unit(estimate(row.estimate, 0), row.unit)}" for row in constants)
    given = f" Taken as exact: {given}." if given else ""
    lines = [_line(row) for row in rows]
    for term in result.covariance_terms:
        name = covariance_name(term)
        lines.append(Line([name, *[""] * 10, share(term.share)], bar=max(term.share, 0.0)))
    u, whole = number(result.standard_uncertainty), share(1.0) if result.standard_uncertainty else ""
    value = estimate(result.value, result.standard_uncertainty)
    lines.append(
        Line([f"{result.name}, combined", value, unit, *[""] * 5, dof(result.dof), "", u, whole], style="total")
    )
    expanded = f"U, for k = {result.coverage_factor:.2f}"
    if result._by_monte_carlo:
        expanded = "Half the interval by Monte Carlo"
    lines.append(Line([expanded, *[""] * 9, number(result.expanded_uncertainty), ""], style="total"))
    note = (
        "u is the standard uncertainty, which is the width over the divisor, in the input's unit. dof is its degrees "
        f"of freedom. The contribution is the sensitivity coefficient times u. {_SHARE} {_expanded_note(result)}"
    )
    return Table(
        columns,
        lines if result.budget else [],
        caption=caption,
        note=note + given,
        narrow=_narrow(columns, lines, rows, caption, f" {_expanded_note(result)}{given}"),
    )


def _expanded_note(result: Result) -> str:
    if result._by_monte_carlo:
        return "The combined u is that of the GUM law, to first order."
    return "U is the expanded uncertainty, k its coverage factor, and p its coverage probability."


def _narrow(columns: list[Column], lines: list[Line], rows: list[Row], caption: str, more: str) -> Table:
    """For 80 columns: an input's estimate joins its name."""
    heads = [Column("Source"), Column("Type"), Column("Distr."), Column("Div.", "number"), columns[7], columns[8]]
    heads += [Column("Sens.", "number"), Column("Contrib.", "number"), columns[11]]
    short = []
    for place, line in enumerate(lines):
        name, value, unit, kind, distribution, _, *numbers = map(str, line.cells)
        if place < len(rows) and value:
            name = f"{rows[place].name} = {with_unit(value, rows[place].unit)}"
        elif place < len(rows) and unit:
            name = f"{name}, in {unit}"
        shape = _SHORT.get(distribution, distribution.removeprefix("Student's "))
        short.append(Line([name, kind, shape, *numbers], depth=line.depth, style=line.style))
    where = f", in {columns[10].unit}" if columns[10].unit else ""
    note = (
        "Distr. is the distribution, and Div. is the divisor. u is the standard uncertainty in the input's unit, and "
        f"dof is its degrees of freedom. Contrib. is u times the sensitivity coefficient (Sens.){where}. {_SHARE}"
    )
    return Table(heads, short, caption=caption, note=note + more)
