"""A certificate's content set out as headings, facts and tables: plain data, which the page and the PDF both print."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from metrolib.gum.certificates import Item, Signatory
from metrolib.gum.results import Row
from metrolib.gum.units import pretty_unit
from metrolib.report.certificate.content import Content
from metrolib.report.certificate.stated_result import Stated, explanation_of_many
from metrolib.report.document.number_format import literal, number, plural, sentence, with_unit

TITLE = "Certificate of calibration"
UNCHECKED = "The laboratory is responsible for these requirements of the method, which the readings cannot confirm:"
_MOST_HEADLINES = 3
_MOST_BUDGET_LINES = 32
_MOST_IN_ONE_COLUMN = 12
_SYMBOLS = "U is the expanded uncertainty, k the coverage factor and p the coverage probability."
_BRACKETS = "Two numbers in brackets are the ends of a coverage interval that is not symmetric."
_RAISED = "* U is the laboratory's calibration and measurement capability (CMC). The evaluated uncertainty is smaller."
_BUDGET = (
    "The uncertainty budget follows. An indented line is a part of the line above it. Type A means an evaluation by "
    "statistics of the readings, and type B an evaluation from other information."
)

Block = dict[str, Any]


def layout(content: Content) -> dict[str, Any]:
    """Everything that is printed, as JSON data."""
    laboratory, given, customer = content.laboratory, content.given, content.customer
    few = len(content.results) <= _MOST_HEADLINES
    front = [
        *_identity(content.item, "Item"),
        ("Customer", "\n".join(filter(None, [customer.name, _one_line(customer.address)]))),
        ("Order", given.order),
        ("Method", content.method),
        ("Date of calibration", _period(content.started, content.finished)),
        ("Replaces certificate", given.replaces),
        ("Recalibration, as agreed", _day(given.recalibration)),
    ]
    signatures = [("Calibrated by", given.calibrated_by), ("Authorised by", content.authorised_by)]
    software = content.record.provenance.software.get("metrolib", "")
    page: dict[str, Any] = _literally(
        {
            "title": TITLE,
            "number": content.number or "(no number)",
            "issued": _day(given.issued),
            "paper": laboratory.paper,
            "laboratory": laboratory.name,
            "address": _one_line(laboratory.address),
            "contact": " · ".join(filter(None, [laboratory.phone, laboratory.email, laboratory.website])),
            "accreditation": laboratory.accreditation,
            "missing": content.missing,
            "front": _facts(front)["items"],
            "headlines": _headlines(content) if few else [],
            "verdicts": _verdicts(content, few),
            "statements": " ".join(content.statements),
            "signatures": [_signature(label, person) for label, person in signatures if person is not None],
            "sections": _sections(content, few),
            "record": f"Evaluated by metrolib {software} · record {content.record.digest[:16]}",
        }
    )
    return page


def _literally(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _literally(item) for key, item in data.items()}
    if isinstance(data, list | tuple):
        return [_literally(item) for item in data]
    return literal(data) if isinstance(data, str) else data


def _one_line(address: str) -> str:
    return ", ".join(line.strip().rstrip(",") for line in address.splitlines() if line.strip())


def _day(day: date | None) -> str:
    return day.isoformat() if day else ""


def _period(start: date | None, end: date | None) -> str:
    return " to ".join(dict.fromkeys(filter(None, map(_day, (start, end)))))


def _identity(item: Item, label: str) -> list[tuple[str, str]]:
    return [
        (label, item.description),
        ("Manufacturer", item.manufacturer),
        ("Type", item.model),
        ("Serial number", item.serial),
    ]


def _signature(label: str, person: Signatory) -> Block:
    return {"label": label, "name": person.name, "role": person.role}


def _headlines(content: Content) -> list[Block]:
    headlines = [_headline(stated, content) for stated in content.results]
    if wide := content.over_range:
        relative = f" {wide.relative}" if wide.relative else ""
        note = f"Expanded uncertainty{relative}, which includes the change of the sensitivity with the angle"
        headlines.append({"label": wide.label, "statement": wide.statement, "notes": [note]})
    return headlines


def _headline(stated: Stated, content: Content) -> Block:
    notes = [stated.coverage_note]
    notes += [f"{each.label} {each.statement}" for each in content.derived]
    if content.reference_conditions:
        notes.append(f"Reference conditions: {content.reference_conditions}")
    label = stated.label + (f", {stated.scale} scale" if stated.scale else "")
    if "WRR" in (stated.scale or ""):
        label += " (WRR: World Radiometric Reference)"
    return {"label": label, "statement": stated.statement, "notes": notes}


def _verdicts(content: Content, few: bool) -> list[str]:
    """What a reader of the first page alone must not miss."""
    lines = [] if few else [f"The {len(content.results)} results are in the section Results."]
    lines += [stated.conformity for stated in content.results if few and stated.conformity]
    lines += content.cautions
    if content.departures:
        departures = plural(len(content.departures), "departure")
        lines.append(f"This calibration has {departures} from the method. See the section on departures.")
    if content.observations:
        observations = plural(len(content.observations), "observation")
        lines.append(f"Read the result together with {observations} in the section Observations.")
    return lines


def _facts(pairs: Iterable[tuple[str, str]]) -> Block:
    return {"kind": "facts", "items": [pair for pair in pairs if pair[1]]}


def _paragraphs(texts: Iterable[str]) -> Block:
    return {"kind": "paragraphs", "items": [text for text in dict.fromkeys(texts) if text]}


def _bullets(texts: Iterable[str]) -> Block:
    return _paragraphs(texts) | {"kind": "bullets"}


def _table(heads: Sequence[str], numeric: Sequence[bool], rows: list[Block]) -> Block:
    return {"kind": "table", "heads": heads, "numeric": numeric, "even": False, "items": rows}


def _row(cells: Sequence[str], depth: int = 0, *, total: bool = False) -> Block:
    return {"cells": cells, "depth": depth, "total": total}


def _sections(content: Content, few: bool) -> list[Block]:
    item, results = content.item, content.results
    state = [("Received", _day(item.received)), ("Condition", item.condition), *content.item_facts]
    standards = [_facts([*_identity(each.item, "Reference"), *each.facts]) for each in content.standards]
    conformity = [stated.conformity for stated in results if not few]
    symbols = content.record.kind == "budget"  # a campaign's certificate does not print its model
    budgets = [block for stated in results for block in _budget(stated, len(results) > 1, symbols)] if few else []
    explanations = (
        [text for stated in results for text in stated.explanation(len(results) > 1)]
        if few
        else [explanation_of_many(results)]
    )
    legend = [f"{_SYMBOLS} {_BRACKETS}" if any(stated.interval for stated in results) else _SYMBOLS]
    legend += [_RAISED] if any(stated.capability for stated in results) else []
    budget_note = [_BUDGET] if budgets else []
    unchecked = [_paragraphs([UNCHECKED]), _bullets(content.unchecked)] if content.unchecked else []
    none = "No departure was found." if content.unchecked else "None."
    sections = {
        "Item": [_facts(state)],
        "Procedure": [
            _facts([("Method", content.method), ("Location", content.location), *content.procedure]),
            *unchecked,
        ],
        "Departures from the method": [_bullets(content.departures) if content.departures else _paragraphs([none])],
        "Observations": [_bullets(content.observations)],
        "Traceability": [*standards, _paragraphs(content.traceability)],
        "Conditions": [_facts((condition.name, condition.text) for condition in content.conditions)],
        "Results": [
            _results([*results, *content.derived, *filter(None, [content.over_range])]),
            _paragraphs(legend),
            _facts([("Reference conditions", content.reference_conditions), *content.result_facts]),
            _paragraphs([*conformity, *content.validity]),
        ],
        "Sensitivity by angle": _by_angle(content),
        "Uncertainty": [_paragraphs([*explanations, *content.uncertainty_notes, *budget_note]), *budgets],
        "Remarks": [_bullets(content.remarks)],
    }
    filled = {title: [block for block in blocks if block["items"]] for title, blocks in sections.items()}
    return [{"title": title, "blocks": blocks} for title, blocks in filled.items() if blocks]


def _results(results: Sequence[Stated]) -> Block:
    rows = [
        _row(
            [
                each.label + (" *" if each.capability else ""),
                *(each.value, each.expanded, pretty_unit(each.unit), each.relative),
                *(each.k_text, each.probability_text),
            ]
        )
        for each in results
    ]
    heads = ["Quantity", "Value", "U", "Unit", "U, relative", "k", "p"]
    return _table(heads, [head not in ("Quantity", "Unit") for head in heads], rows)


def _by_angle(content: Content) -> list[Block]:
    if (table := content.angular) is None or content.over_range is None:
        return []
    result, rows = content.results[0], []
    for row in table.rows:
        halves = [(each.value, each.expanded) if each else ("–", "–") for each in (row.morning, row.afternoon)]
        rows.append([f"{row.angle:g}°", *halves[0], *halves[1]])
    heads = ["Angle", "Morning", "U", "Afternoon", "U"]
    if len(rows) > _MOST_IN_ONE_COLUMN:
        left, right = rows[: (len(rows) + 1) // 2], rows[(len(rows) + 1) // 2 :]
        rows = [[*one, "", *other] for one, other in itertools.zip_longest(left, right, fillvalue=[""] * len(heads))]
        heads = [*heads, "", *heads]
    unit = f", in {pretty_unit(result.unit)}" if result.unit else ""
    caption = (
        f"Each value is the sensitivity within 1° of that {table.angle.lower()}, before or after solar noon, with its "
        f"expanded uncertainty U (k = {content.over_range.k_text}){unit}. A dash means that there was no reading."
    )
    plot = {
        "kind": "plot",
        "items": ["A plot of the sensitivity against the sun's angle. The table below has the values."],
    }
    return [
        plot,
        _paragraphs([caption]),
        _table(heads, [True] * len(heads), [_row(each) for each in rows]) | {"even": True},
    ]


def _share(share: float) -> str:
    return "< 0.1 %" if 0 < share < 0.0005 else f"{100 * share:z.1f} %"


def _in_words(lines: Sequence[Row], symbols: Collection[str]) -> Iterator[Row]:
    """Without the depths at which an earlier record is split by its own symbols, which the customer cannot know."""
    starts = [place for place, row in enumerate(lines) if not row.depth]
    for start, end in itertools.pairwise([*starts, len(lines)]):
        own = lines[start:end]
        cut = min((row.depth for row in own if row.kind == "group" and row.name in symbols), default=math.inf)
        yield from (row for row in own if row.depth < cut)


def _for_the_customer(description: str) -> str:
    """In a campaign's model, "its" points to the line on the test instrument, which the certificate may not show."""
    words = description.partition("; ")[0]
    if words.startswith("its "):
        words = f"the calibrated instrument's {words.removeprefix('its ')}"
    return sentence(words).removesuffix(".")


def _budget(stated: Stated, named: bool, symbols: bool) -> list[Block]:
    """The lines that contribute, to the greatest depth that fits a page."""
    result = stated.result
    lines = [row for row in result.budget if row.contribution]
    if not symbols:
        lines = list(_in_words(lines, {source.input for source in result.sources}))
    while len(lines) > _MOST_BUDGET_LINES and (deepest := max(row.depth for row in lines)):
        lines = [row for row in lines if row.depth < deepest]
    rows = []
    for row in lines:
        name = row.name
        if row.description:
            name = f"{name}: {row.description}" if symbols else _for_the_customer(row.description)
        u = with_unit(number(row.standard_uncertainty, 2), row.unit)
        cells = [name, row.type or "", row.distribution or "", u, number(abs(row.contribution), 2)]
        rows.append(_row([*cells, _share(row.share)], row.depth))
    for term in result.covariance_terms:
        rows.append(_row([f"Covariance of {' and '.join(term.between)}", *[""] * 4, _share(term.share)]))
    if not rows:
        return []
    kind = "First-order" if result._by_monte_carlo else "Combined"
    combined = f"{kind} standard uncertainty{f' of {stated.label}' if named else ''}"
    rows.append(_row([combined, "", "", "", number(result.standard_uncertainty, 2), "100 %"], total=True))
    contribution = "\n".join(filter(None, ["Contribution", pretty_unit(result.unit)]))
    heads = ["Source", "Type", "Distribution", "Standard\nuncertainty", contribution, "Share of\nvariance"]
    return [_table(heads, [False, False, False, True, True, True], rows)]
