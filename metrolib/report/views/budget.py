"""The report of an uncertainty budget."""

from __future__ import annotations

from typing import Any

from metrolib.gum.budget import BudgetDetails, Region
from metrolib.gum.results import Record
from metrolib.report.document.blocks import Block, Column, Document, Paragraph, Section, Table
from metrolib.report.document.maths import model_equation
from metrolib.report.document.number_format import fixed, probability
from metrolib.report.views.parts.chain import chain_section
from metrolib.report.views.parts.decision import decision_verdict
from metrolib.report.views.parts.how_read import how_it_was_read
from metrolib.report.views.parts.page import headline, page, results_table, warnings
from metrolib.report.views.parts.result import monte_carlo_summary, result_blocks
from metrolib.report.views.parts.sweep import sweep_blocks, sweep_decisions

_MOST_HEADLINES = 6
_MOST_IN_FULL = 12
_LARGEST_MATRIX = 12
_MOST_EQUATIONS = 100


def view(record: Record) -> Document:
    details, results = record.details_as(BudgetDetails), record.results
    model = record.spec.get("model")
    model = model if isinstance(model, dict) else {}
    swept = any(result.point for result in results)
    verdicts = [monte_carlo_summary(results), warnings(record)]
    blocks: list[Block | None]
    if swept:  # its tables may be long, so the verdicts go first
        blocks = [sweep_decisions(results), *verdicts, *sweep_blocks(results)]
    else:
        blocks = [*map(headline, results)] if len(results) <= _MOST_HEADLINES else [results_table(results)]
        blocks += [*map(decision_verdict, results), *verdicts]
    blocks.append(_model(record, model))
    few = len(results) <= _MOST_HEADLINES and not swept
    for place, result in enumerate(results[:_MOST_IN_FULL]):
        point = ", ".join(f"{name} = {value}" for name, value in result.point.items())
        title = f"Budget of {result.name}, at {point}" if point else f"Budget of {result.name}"
        title = title if len(results) > 1 else "Budget"
        with_plots = place < (1 if swept else _MOST_HEADLINES)
        inner = result_blocks(result, plots=with_plots, verdict=len(results) > 1)
        blocks.append(Section(title, inner, clause="JCGM 100 clause 5", detail=bool(place) and not few))
    if len(results) > _MOST_IN_FULL:
        text = f"The first {_MOST_IN_FULL} budgets are shown. To write them all to a file, add --format csv."
        blocks.append(Paragraph(text, quiet=True, detail=True))
    if not swept:
        blocks += [_correlation([result.name for result in results], details), _region(details.region)]
    blocks += [how_it_was_read(results), chain_section(record)]
    return page(record, "Uncertainty budget", blocks, title=model.get("title", ""))


def _model(record: Record, model: dict[str, Any]) -> Section:
    equations = model.get("equations", ())
    function, source = model.get("function"), model.get("source")
    blocks: list[Block | None] = [
        Paragraph(record.spec.get("description", "")),
        Paragraph(model.get("description", ""), detail=True),
        *map(model_equation, equations[:_MOST_EQUATIONS]),
        Paragraph("The other equations are in the record.", quiet=True) if equations[_MOST_EQUATIONS:] else None,
        Paragraph(f"The model is the Python function {function}.") if function and not equations else None,
        Paragraph(f"From {source}", quiet=True) if source else None,
    ]
    return Section("Model", blocks, clause="JCGM 100 4.1")


def _matrix(names: list[str], matrix: list[list[float]] | None, caption: str, name: str) -> Table | None:
    if matrix is None:
        return None
    if len(names) > _LARGEST_MATRIX:
        pairs = [[a, b, fixed(matrix[i][j], 3)] for i, a in enumerate(names) for j, b in enumerate(names) if i < j]
        return Table(["Result", "With", Column("r", "number")], pairs, caption=caption, name=name, detail=True)
    rows = [[own, *(fixed(r, 3) for r in row)] for own, row in zip(names, matrix, strict=True)]
    return Table(["r", *(Column(own, "number") for own in names)], rows, caption=caption, name=name)


def _correlation(names: list[str], details: BudgetDetails) -> Section:
    drawn = details.region.monte_carlo_correlation if details.region else None
    tables = [
        _matrix(names, details.correlation, "Correlation coefficients, to first order", "correlation"),
        _matrix(names, drawn, "Correlation coefficients, by Monte Carlo", "correlation-monte-carlo"),
    ]
    return Section("Correlation of the results", tables, clause="JCGM 102 6.2")


def _region(region: Region | None) -> Section | None:
    if region is None:
        return None
    table = Table(
        ["Shape", Column("k, GUM", "number"), Column("k, Monte Carlo", "number")],
        [
            ["ellipsoid", fixed(region.k_ellipsoid), fixed(region.monte_carlo_k_ellipsoid)],
            ["box", fixed(region.k_box), fixed(region.monte_carlo_k_box)],
        ],
        note="A coverage region holds the true values of all results together with a probability of "
        f"{probability(region.probability)}. For the GUM box, the probability may be higher. The box reaches k·u to "
        f"each side of each result. The ellipsoid has {region.dimensions} dimensions and follows the correlation of "
        "the results. Each of its half-axes is k times the standard uncertainty in that direction.",
    )
    return Section("Coverage regions", [table], clause="JCGM 102 6.5, 7.7")
