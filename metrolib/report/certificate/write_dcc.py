"""A certificate as a Digital Calibration Certificate (DCC 3.3.0, D-SI 2.2.1). Its figures are the printed ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from metrolib.gum.certificates import (
    DEGREES_OF_FREEDOM,
    DERIVED,
    DRAFT,
    NAMESPACES,
    SCALE,
    Customer,
    Item,
    Laboratory,
    Signatory,
    result_id,
)
from metrolib.gum.units import convert, parse_quantity, to_dsi, unit_text
from metrolib.report.certificate.content import Condition, Content, Pairs
from metrolib.report.certificate.layout import TITLE
from metrolib.report.certificate.stated_result import Stated
from metrolib.report.document.number_format import literal

# The schema requires these even of a draft. ZZ is ISO 3166's customary code for an unknown country.
_UNKNOWN, _NO_COUNTRY = "not stated", "ZZ"
_OUTCOMES = {"conditional pass": "conditionalPass", "conditional fail": "conditionalFail"}

_Child = Element | str | None


def _element(tag: str, *children: _Child, ref: str = "") -> Element:
    """An element with text or with children; None and empty text are left out."""
    element = Element(tag if ":" in tag else f"dcc:{tag}", {"refType": ref} if ref else {})
    for child in children:
        if isinstance(child, str):
            element.text = literal(child).strip()
        elif child is not None:
            element.append(child)
    return element


def _optional(tag: str, text: str | date | None) -> Element | None:
    return _element(tag, str(text)) if text else None


def _words(tag: str, *texts: str) -> Element | None:
    """Text in a language, one paragraph a `content`."""
    contents = [_element("content", text) for text in texts if text]
    for content in contents:
        content.set("lang", "en")
    return _element(tag, *contents) if contents else None


def _described(pairs: Pairs, *more: str) -> Element | None:
    return _words("description", *(f"{label}: {text}" for label, text in pairs if text), *more)


def _several(tag: str, children: Iterable[Element]) -> Element | None:
    found = list(children)
    return _element(tag, *found) if found else None


def to_dcc(content: Content) -> bytes:
    """The XML. It is neither signed nor sealed."""
    root = _element("digitalCalibrationCertificate", _administration(content), _measurement(content))
    root.attrib |= {f"xmlns:{prefix}": address for prefix, address in NAMESPACES.items()} | {"schemaVersion": "3.3.0"}
    ElementTree.indent(root)
    xml: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return xml + b"\n"


def _administration(content: Content) -> Element:
    record, given = content.record, content.given
    software = _element(
        "software",
        _words("name", "metrolib"),
        _element("release", record.provenance.software.get("metrolib", _UNKNOWN)),
        _words("description", f"Record digest (SHA-256): {record.digest}"),
    )
    evaluated = record.provenance.created[:10]
    replaced = [_element("typeOfChange", "substituted"), _element("replacedUniqueIdentifier", given.replaces)]
    core = _element(
        "coreData",
        _element("countryCodeISO3166_1", content.laboratory.country or _NO_COUNTRY),
        _element("usedLangCodeISO639_1", "en"),
        _element("mandatoryLangCodeISO639_1", "en"),
        _element("uniqueIdentifier", content.number or f"draft-{record.digest[:16]}"),
        _identifications("customer", given.order, "Order") if given.order else None,
        _optional("receiptDate", content.item.received),
        _optional("beginPerformanceDate", content.started or content.finished or evaluated),
        _optional("endPerformanceDate", content.finished or content.started or evaluated),
        _element("performanceLocation", given.performed_at),
        _optional("issueDate", given.issued),
        _element("reportAmendedSubstituted", *replaced) if given.replaces else None,
    )
    people = [_person(content.authorised_by, main=True)]
    people += [_person(given.calibrated_by, main=False)] if given.calibrated_by else []
    state = [("Condition", content.item.condition), *content.item_facts]
    return _element(
        "administrativeData",
        _element("dccSoftware", software),
        core,
        _element("items", _instrument("item", content.item, state)),
        _element("calibrationLaboratory", _contact("contact", content.laboratory)),
        _element("respPersons", *people),
        _contact("customer", content.customer),
        _several("statements", _statements(content)),
    )


def _identifications(issuer: str, value: str, name: str) -> Element:
    parts = (_element("issuer", issuer), _element("value", value), _words("name", name))
    return _element("identifications", _element("identification", *parts))


def _instrument(tag: str, item: Item, facts: Pairs) -> Element:
    return _element(
        tag,
        _words("name", item.description or _UNKNOWN),
        _described(facts),
        _element("manufacturer", _words("name", item.manufacturer)) if item.manufacturer else None,
        _optional("model", item.model),
        _identifications("manufacturer", item.serial or _UNKNOWN, "Serial number"),
    )


def _contact(tag: str, party: Laboratory | Customer) -> Element:
    return _element(
        tag,
        _words("name", party.name or _UNKNOWN),
        _optional("eMail", party.email),
        _optional("phone", party.phone) if isinstance(party, Laboratory) else None,
        _element("location", _optional("countryCode", party.country), _words("further", party.address or _UNKNOWN)),
    )


def _person(person: Signatory, *, main: bool) -> Element:
    return _element(
        "respPerson",
        _element("person", _words("name", person.name or person.role or _UNKNOWN)),
        _optional("role", person.role),
        _element("mainSigner", str(main).lower()),
    )


def _statements(content: Content) -> Iterable[Element]:
    draft = [f"Not valid as a certificate. It lacks {item}." for item in content.missing]
    for name, texts, ref in (
        ("Draft", draft, DRAFT),
        ("Accreditation", [content.laboratory.accreditation], ""),
        ("Traceability", content.traceability, ""),
        ("Departures from the method", content.departures, ""),
        ("Requirements that the readings cannot confirm", content.unchecked, ""),
        ("Observations", content.observations, ""),
        ("Scope of the uncertainty", [*content.cautions, *content.uncertainty_notes], ""),
        ("Range of validity", content.validity, ""),
        ("Remarks", content.remarks, ""),
        ("Use of this certificate", content.statements, ""),
    ):
        if any(texts):
            yield _element("statement", _words("name", name), _words("declaration", *texts), ref=ref)
    if due := content.given.recalibration:
        yield _element("statement", _words("name", "Recalibration, as agreed"), _optional("date", due))


def _measurement(content: Content) -> Element:
    # Software that reads the method alone must not take its norm as followed in full.
    departing = [f"Departure from the method: {text}" for text in content.departures]
    method = _element(
        "usedMethod",
        _words("name", content.method or _UNKNOWN),
        _described([("Location", content.location), *content.procedure], *departing),
        *(_element("norm", norm) for norm in content.norms),
    )
    standards = (_instrument("measuringEquipment", each.item, each.facts) for each in content.standards)
    results = [
        _element(
            "result",
            _words("name", "Result of the calibration" if content.named_by_column else stated.result.name),
            _described(
                [("Reference conditions", content.reference_conditions), *content.result_facts],
                *stated.explanation(False),
            ),
            _element(
                "data", _quantity(stated), *(_quantity(each, DERIVED) for each in content.derived), *_by_angle(content)
            ),
        )
        for stated in content.results
    ]
    if content.named_by_column:
        results[0].set("id", result_id(content.results[0].result.name))
    measurement = _element(
        "measurementResult",
        _words("name", content.record.title or TITLE),
        _element("usedMethods", method),
        _several("measuringEquipments", standards),
        _several("influenceConditions", map(_condition, content.conditions)),
        _element("results", *results),
    )
    return _element("measurementResults", measurement)


def _by_angle(content: Content) -> Iterator[Element]:
    """The range of angles, and a table for each half of the day. All are marked as derived from the one result."""
    if content.angular is None or content.over_range is None:
        return
    yield _element("list", _words("name", "Use over a range of angles"), _quantity(content.over_range, DERIVED))
    for half in ("morning", "afternoon"):
        rows = [(row.angle, each) for row in content.angular.rows if (each := getattr(row, half))]
        if not rows or (unit := to_dsi(rows[0][1].unit)) is None:
            continue
        angles = _real_list([f"{angle:g}" for angle, _ in rows], r"\degree")
        values = _real_list([each.value for _, each in rows], unit)
        uncertainty = _element(
            "si:expandedMUXMLList",
            _element("si:valueExpandedMUXMLList", " ".join(each.expanded for _, each in rows)),
            _element("si:coverageFactorXMLList", rows[0][1].k_text),
            _element("si:coverageProbabilityXMLList", f"{rows[0][1].probability:.4f}"),
        )
        values.append(_element("si:measurementUncertaintyUnivariateXMLList", uncertainty))
        yield _element(
            "list",
            _words("name", f"Sensitivity by angle, {half}"),
            _element("quantity", _words("name", content.angular.angle), angles, ref=DERIVED),
            _element("quantity", _words("name", "Sensitivity within 1° of the angle"), values, ref=DERIVED),
        )


def _real_list(values: list[str], unit: str) -> Element:
    return _element(
        "si:realListXMLList", _element("si:valueXMLList", " ".join(values)), _element("si:unitXMLList", unit)
    )


def _condition(condition: Condition) -> Element:
    data = [_words("text", condition.text or _UNKNOWN)]
    for name, limit in zip(("Minimum", "Maximum"), condition.limits or (), strict=False):
        data.append(_element("quantity", _words("name", name), _real(limit, condition.unit)))
    return _element("influenceCondition", _words("name", condition.name or _UNKNOWN), _element("data", *data))


def _real(value: str, unit: str, stated: Stated | None = None) -> Element:
    """A value with the uncertainty of `stated`. A unit that D-SI lacks goes second, after the value in SI units."""

    def real(to_unit: str, dsi: str) -> Element:
        def figure(text: str, difference: bool = False) -> str:
            return text if to_unit == unit else f"{convert(float(text), unit, to_unit, difference):.15g}"

        element = _element("si:real", _element("si:value", figure(value)), _element("si:unit", dsi))
        if stated is not None:
            element.append(_element("si:measurementUncertaintyUnivariate", _uncertainty(stated, figure)))
        return element

    if (dsi := to_dsi(unit)) is not None:
        return real(unit, dsi)
    base = unit_text(parse_quantity(f"1 {unit}").to_base_units().units)
    own = real(unit, f"|{unit}")
    if (dsi := to_dsi(base)) is None:
        return own
    return _element("si:hybrid", real(base, dsi), own)


def _uncertainty(stated: Stated, figure: Callable[[str, bool], str]) -> Element:
    """U and k, or the ends of an asymmetric interval. `figure` converts a value or, with True, a difference."""
    coverage = (
        _element("si:coverageProbability", f"{stated.probability:.4f}"),
        _element("si:distribution", stated.distribution),
    )
    if stated.interval is None:
        expanded = _element("si:valueExpandedMU", figure(stated.expanded, True))
        return _element("si:expandedMU", expanded, _element("si:coverageFactor", stated.k_text), *coverage)
    return _element(
        "si:coverageIntervalMU",
        _element("si:valueStandardMU", figure(stated.standard, True)),
        _element("si:intervalMin", figure(stated.interval[0], False)),
        _element("si:intervalMax", figure(stated.interval[1], False)),
        *coverage,
    )


def _quantity(stated: Stated, ref: str = "") -> Element:
    notes = []
    if stated.scale:
        notes.append(_element("metaData", _words("name", "Scale"), _element("convention", stated.scale), ref=SCALE))
    if stated.dof is not None:
        data = _element("data", _element("quantity", _real(f"{stated.dof:.6g}", "")))
        notes.append(_element("metaData", _words("name", "Degrees of freedom"), data, ref=DEGREES_OF_FREEDOM))
    if stated.decision is not None:
        outcome = _element("conformity", _OUTCOMES.get(stated.decision.outcome, stated.decision.outcome))
        notes.append(_element("metaData", _words("declaration", stated.conformity), outcome, ref="basic_conformity"))
    return _element(
        "quantity",
        _words("name", stated.label),
        _real(stated.value, stated.unit, stated),
        _several("measurementMetaData", notes),
        ref=ref,
    )
