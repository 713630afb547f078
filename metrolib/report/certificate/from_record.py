"""The content of a record's certificates: what all kinds share, and a budget's."""

from __future__ import annotations

from collections.abc import Iterable

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.spec import validate
from metrolib.gum.certificates import Certificate, Customer, Issuer, Item, Laboratory
from metrolib.gum.decisions import Conformity
from metrolib.gum.results import Record, Result, statement
from metrolib.report.certificate.content import Condition, Content
from metrolib.report.certificate.review import review
from metrolib.report.certificate.stated_result import state
from metrolib.report.document.number_format import with_unit


def start(record: Record, name: str = "", item: Item | None = None, place: int = 0) -> Content:
    """What the profile and the `[certificate]` table say. `place` numbers one of several certificates, from 1."""
    issuer = validate(Issuer, record.details.get("laboratory") or {"profile": {}})
    given = particulars(record)
    item = item or given.item or Item()
    number = item.number or (f"{given.number}-{place}" if place and given.number else given.number)
    return Content(
        record=record,
        laboratory=validate(Laboratory, issuer.profile),
        logo=issuer.logo,
        given=given,
        name=name,
        number=number,
        customer=item.customer or given.customer or Customer(),
        item=item,
        results=[],
        method=given.method,
        location=given.location,
        started=given.started,
        finished=given.finished,
        traceability=[given.traceability] if given.traceability else [],
        conditions=[Condition(key, text) for key, text in given.conditions.items() if text],
        validity=[given.validity] if given.validity else [],
        departures=list(given.departures),
        remarks=list(given.remarks),
    )


def particulars(record: Record) -> Certificate:
    return validate(Certificate, record.spec.get("certificate") or {})


def add_result(content: Content, result: Result, label: str, methods: Iterable[str]) -> None:
    """State a result by the laboratory's rules; `methods` are the names by which a capability may refer to it."""
    _check_coverage_factor(result)
    spec = content.record.spec
    conformity = validate(Conformity, spec["conformity"]) if spec.get("conformity") else None
    up = bool((spec.get("rounding") or {}).get("up"))
    stated, covered = state(result, label, content.laboratory.cmc, list(methods), up=up, conformity=conformity)
    content.results.append(stated)
    content.require(result.expanded_uncertainty, f"an uncertainty of {label}", "")
    if content.laboratory.cmc and not covered:
        content.beyond_cmc.append(label)
    if result.chain:
        steps = []
        for step in result.chain:
            # A campaign's results are named after columns, which mean nothing to the customer.
            symbol = f"{step.name} = " if content.record.kind == "budget" else ""
            value = step.statement or statement(step.value, step.expanded_uncertainty, step.unit)
            steps.append(f"{step.title or 'an earlier result'}, {symbol}{value}")
        content.traceability.append(
            f"This result is based on these earlier results, starting with the first: {'; '.join(steps)}."
        )


def _check_coverage_factor(result: Result) -> None:
    if result.coverage_factor >= 1 or result._asymmetric:
        return
    cause, cure = "a certificate cannot state a coverage factor below 1", "Use k = 2."
    if result._by_monte_carlo and not result.expanded_uncertainty:
        cause = f"the coverage interval of {result.name} has no width, so a certificate cannot state it"
        cure = "Check the model, and add the components of uncertainty that are missing."
    elif result._by_monte_carlo:
        cure = "Use a higher `probability`, and check the model for a divisor that can be near zero."
    raise InputError(cause, where="coverage", cure=cure)


def of_budget(record: Record) -> list[Content]:
    """A budget has one certificate, of all its results or of those that the spec picks."""
    content = start(record)
    given, model = content.given, record.spec.get("model") or {}
    if given.items:
        raise InputError("a budget has one item", where="certificate.items", cure="Write it as [certificate.item].")
    with located("certificate.results"):
        results = [each for name in given.results for each in _named(record, name)] or list(record.results)
    with located("certificate.labels"):
        for name in given.labels:
            _named(record, name)
    content.method = given.method or model.get("source", "")
    for result in results:
        point = ", ".join(f"{key} = {_quantity(value)}" for key, value in result.point.items())
        name = result.name.rpartition("[")[0] if point else result.name
        label = (given.labels.get(name) or name) + (f" at {point}" if point else "")
        add_result(content, result, label, [given.method, model.get("title", "")])
    content.procedure = [("Measurement", record.title), ("Model", "\n".join(model.get("equations", ())[:12]))]
    content.require(content.item.description, "a description of the item", "certificate.item.description")
    content.require(content.item.serial, "the item's serial number", "certificate.item.serial")
    content.require(content.conditions, "the conditions", "certificate.conditions")
    content.require(given.traceability, "a statement of traceability", "certificate.traceability")
    return [review(content, record.findings, record.warnings)]


def _quantity(given: str | float) -> str:
    number, _, unit = str(given).partition(" ")
    return with_unit(number.removesuffix(".0"), unit)


def _named(record: Record, name: str) -> list[Result]:
    """A result, or in a sweep that result at every point."""
    found = [each for each in record.results if name in (each.name, each.name.rpartition("[")[0])]
    if not found:
        raise InputError(f"there is no result '{name}'", cure=nearest(name, [each.name for each in record.results]))
    return found
