"""A result read from a Digital Calibration Certificate (DCC 3), to be the input of a budget."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import read_bytes
from metrolib._core.findings import Finding
from metrolib._core.stored import fingerprint
from metrolib.gum.certificates.dcc_uncertainty import ASK, checked_number, stated_distribution
from metrolib.gum.certificates.result_ids import result_id
from metrolib.gum.units.digital_si import from_dsi
from metrolib.gum.units.quantities import coherent, interval_unit, is_offset, parse_unit, printed, unit_text

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
MAX_DCC_BYTES = 64 << 20
_MAX_DEPTH = 100
_LARGEST_ASYMMETRY = 0.1
"""The two sides of an interval may differ by this share of its length, from rounding alone."""

# What DCC has no element for goes under these refTypes.
SCALE, DEGREES_OF_FREEDOM, DRAFT = "metrolib_scale", "metrolib_degreesOfFreedom", "metrolib_draft"
DERIVED = "metrolib_derived"
"""Marks a quantity that restates or describes the result, such as the calibration factor beside the sensitivity."""

_EXPANDED = ("valueExpandedMU", "uncertainty")
_DIFFERENCE = re.compile(r"(?i)error|deviation|correction|difference|offset|bias|drift|abweichung|korrektur|differenz")
_STANDARD = ("valueStandardMU", "standardUnc")
_FORMS = ("", "XMLList")


@dataclass(frozen=True)
class DccResult:
    """One certified value. `expanded` is in `unit`, as a difference; a standard uncertainty has `k` = 1."""

    name: str
    value: float
    unit: str
    expanded: float
    k: float
    dof: float | None
    scale: str | None
    source_id: str
    """The same for this result of this certificate wherever it is read, so that it is one shared source."""
    number: str
    laboratory: str
    calibrated: date | None
    warnings: tuple[str, ...]
    distribution: str = "normal"
    findings: tuple[Finding, ...] = ()
    serials: tuple[str, ...] = ()
    """The serial numbers of the items that it is of."""
    probability: float | None = None
    """The coverage probability from which its degrees of freedom were found."""

    @property
    def citation(self) -> str:
        by = f" of {self.laboratory}" if self.laboratory else ""
        return f"Certificate {self.number}{by}" + (f", calibrated {self.calibrated}" if self.calibrated else "")


@dataclass(frozen=True)
class _Entry:
    """One value in a certificate's results: a quantity, or one `index` of a list of `length` values."""

    names: tuple[str, ...]
    quantity: Element
    real: Element
    index: int
    length: int
    relative: Element | None = None
    """The element with its relative uncertainty, where it has no other."""

    def text(self, *tags: str) -> str | None:
        for tag in tags:
            if (found := self.real.findtext(f".//si:{tag}", None, NAMESPACES)) is not None:
                return found.strip()
            if (found := self.real.findtext(f".//si:{tag}XMLList", None, NAMESPACES)) is not None:
                items = found.split()
                if len(items) not in (1, self.length):
                    raise InputError(f"{tag}XMLList has {len(items)} items for {self.length} values", cure=ASK)
                return items[self.index if len(items) > 1 else 0]
        return None


def read_dcc(path: Path, result: str | None = None, *, trust: Path | None = None) -> DccResult:
    """The named result of a certificate, or its only one. The third value of a list is named like `error[3]`.

    With `trust`, a PEM file of trusted certificates, only what a trusted signature covers is read.
    """
    with located(str(path)):
        content = read_bytes(path, limit=MAX_DCC_BYTES)
        root = parse_xml(content)
        if trust is not None:
            from metrolib.gum.certificates.dcc_signature import signed_part

            root = parse_xml(signed_part(content, trust))
        if root.tag != f"{{{NAMESPACES['dcc']}}}digitalCalibrationCertificate":
            raise InputError("this is XML, but not a Digital Calibration Certificate", cure="Name the DCC's file.")
        # A result's place is part of its source's id, so those that are stated in the plainest way come first.
        entries = [entry for _, entry in sorted(_entries(root), key=lambda found: not found[0])]
        entry = _choose(entries, result)
        with located(entry.names[0]):
            return _read(root, entry, entries.index(entry))


def parse_xml(content: bytes) -> Element:
    """An XML tree. A document type is refused, and with it every entity and every reference to another file."""
    builder, depth = TreeBuilder(), 0

    def refuse(*_: object) -> None:
        raise InputError("it has a DOCTYPE declaration, which is unsafe and which a DCC never needs", cure="Remove it.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > _MAX_DEPTH:
            raise InputError("its elements are nested too deeply", cure="Check that it is the right file.")
        builder.start("{" + tag if "}" in tag else tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end("{" + tag if "}" in tag else tag)

    parser = expat.ParserCreate(namespace_separator="}")
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    try:
        parser.Parse(content, True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        cure = (
            "Save the XML file that is attached to this PDF, and name that."
            if content.startswith(b"%PDF")
            else "Name the DCC's XML file."
        )
        raise InputError(f"this is not XML, or it is cut off ({error})", cure=cure) from None
    return builder.close()


def _names(element: Element | None) -> list[str]:
    """An element's names, the English one first."""
    contents = [] if element is None else element.findall("dcc:name/dcc:content", NAMESPACES)
    contents.sort(key=lambda content: content.get("lang") != "en")
    return [name for content in contents if (name := (content.text or "").strip())]


def _has_type(element: Element, ref_type: str) -> bool:
    return ref_type in element.get("refType", "").split()


def _quantities(data: Element) -> Iterator[Element]:
    # Not those in a quantity's own metadata, which are tolerances and conditions.
    for child in data:
        if child.tag.endswith("}quantity"):
            yield child
        elif child.tag.endswith("}list"):
            yield from _quantities(child)


def _has_uncertainty(real: Element) -> bool:
    tags = (tag + form for tag in _EXPANDED + _STANDARD for form in _FORMS)
    return any(real.find(f".//si:{tag}", NAMESPACES) is not None for tag in tags)


def _entries(root: Element) -> Iterator[tuple[bool, _Entry]]:
    """Each value with an uncertainty, and whether that stands beside the first form of the value."""
    places = ("si:real", "si:realListXMLList", "si:hybrid/si:real", "si:hybrid/si:realListXMLList")
    for result in root.iterfind("dcc:measurementResults/dcc:measurementResult/dcc:results/dcc:result", NAMESPACES):
        for quantity in (each for data in result.iterfind("dcc:data", NAMESPACES) for each in _quantities(data)):
            reals = [each for place in places for each in quantity.findall(place, NAMESPACES)]
            real = next(filter(_has_uncertainty, reals), None)
            relative = quantity.find("dcc:relativeUncertainty/*", NAMESPACES) if real is None else None
            if _has_type(quantity, DERIVED) or not reals or (real is None and relative is None):
                continue
            plain = real is reals[0]
            real = reals[0] if real is None else real
            own = [*_names(quantity), *quantity.get("id", "").split(), *quantity.get("refType", "").split()]
            names = [*own, *_names(result), *result.get("id", "").split()] or ["result"]
            length = len(real.findtext("si:valueXMLList", "1", NAMESPACES).split())
            for index in range(length):
                mark = f"[{index + 1}]" if length > 1 else ""
                yield plain, _Entry(tuple(name + mark for name in names), quantity, real, index, length, relative)


def _choose(entries: list[_Entry], result: str | None) -> _Entry:
    if not entries:
        raise InputError(
            "it has no result that is a real number with an uncertainty", cure="Type the value in the spec."
        )
    uses = Counter(name for entry in entries for name in set(entry.names))
    labels = [next((name for name in e.names if uses[name] == 1), f"#{n}") for n, e in enumerate(entries, 1)]
    matches = [
        entry
        for n, entry in enumerate(entries, 1)
        if result is None or result in (f"#{n}", *entry.names) or result_id(result) in entry.names
    ]
    if len(matches) == 1:
        return matches[0]
    if not matches:
        raise InputError(f"there is no result '{result}' with an uncertainty", cure=nearest(result or "", labels))
    chosen = set(map(id, matches))
    choices = [label for label, entry in zip(labels, entries, strict=True) if id(entry) in chosen]
    raise InputError(
        f"it has {len(matches)} results" + (f" named '{result}'" if result else ""),
        cure=f'Name one with result = "...": {", ".join(choices[:30])}.',
    )


def _relative_width(entry: _Entry, value: float, unit: str) -> float:
    assert entry.relative is not None
    relative = replace(entry, real=entry.relative)
    share_unit = from_dsi(relative.text("unit") or "")
    if parse_unit(share_unit).dimensionality or is_offset(unit):
        raise InputError("its relative uncertainty has a dimension, or its value is in °C or °F", cure=ASK)
    share = checked_number(relative.text("value"), "relative uncertainty", least=0)
    return share * coherent(share_unit)[0] * abs(value)


def _is_difference(entry: _Entry) -> bool:
    """Whether a value in °C is an error or a correction, by its refType or its name."""
    words = [*entry.quantity.get("refType", "").split(), *_names(entry.quantity)[:1]] or entry.names[:1]
    return any(_DIFFERENCE.search(word) for word in words)


def _serials(root: Element) -> tuple[str, ...]:
    serials = []
    for found in root.iterfind("dcc:administrativeData/dcc:items//dcc:identification", NAMESPACES):
        names, value = _names(found), found.findtext("dcc:value", "", NAMESPACES).strip()
        by_maker = found.findtext("dcc:issuer", "", NAMESPACES).strip() == "manufacturer" and not names
        if by_maker or re.search(r"(?i)serial|serien|s/n", " ".join([found.get("refType", ""), *names])):
            serials.append(value)
    return tuple(dict.fromkeys(serial for serial in serials if serial not in ("", "not stated")))


def _unstated_coverage(number: str, name: str) -> Finding:
    return Finding(
        code="certificate-without-k",
        message=f"The certificate '{number}' gives {name} only a relative uncertainty, with no coverage factor. It "
        "was taken as an expanded uncertainty with k = 2. If the certificate's text says otherwise, type the value and "
        "its uncertainty in the spec.",
        customer="The certificate of a reference states no coverage factor, so k = 2 was assumed.",
    )


def _asymmetry(entry: _Entry, value: float, unit: str, number: str) -> list[str]:
    """A warning where the certificate states an interval that does not lie evenly around its value."""
    ends = entry.text("intervalMin"), entry.text("intervalMax")
    if None in ends:
        return []
    low, high = (checked_number(end, "end of the coverage interval") for end in ends)
    if abs((high - value) - (value - low)) <= _LARGEST_ASYMMETRY * (high - low):
        return []
    return [
        f"The certificate '{number}' gives {entry.names[0]} the asymmetric interval from {printed(low, unit)} to "
        f"{printed(high, unit)}. Only its standard uncertainty is used here, so the asymmetry is lost."
    ]


def _read(root: Element, entry: _Entry, position: int) -> DccResult:
    value, unit = checked_number(entry.text("value"), "value"), from_dsi(entry.text("unit") or "")
    if is_offset(unit) and _is_difference(entry):
        unit = unit_text(interval_unit(unit))
    probability = None
    if entry.relative is not None:
        width, k = _relative_width(entry, value, unit), 2.0
    elif (expanded := entry.text(*_EXPANDED)) is not None:
        width = checked_number(expanded, "expanded uncertainty", least=0)
        k, probability = (
            checked_number(entry.text("coverageFactor"), "coverage factor", least=1),
            entry.text("coverageProbability"),
        )
    else:
        width, k = checked_number(entry.text(*_STANDARD), "standard uncertainty", least=0), 1.0
    notes = entry.quantity.findall("dcc:measurementMetaData/dcc:metaData", NAMESPACES)
    scales = [note.findtext("dcc:convention", "", NAMESPACES) for note in notes if _has_type(note, SCALE)]
    dofs = [note.findtext(".//si:value", None, NAMESPACES) for note in notes if _has_type(note, DEGREES_OF_FREEDOM)]

    def administrative(place: str) -> str:
        return root.findtext(f"dcc:administrativeData/{place}", "", NAMESPACES).strip()

    number = administrative("dcc:coreData/dcc:uniqueIdentifier")
    contact = root.find("dcc:administrativeData/dcc:calibrationLaboratory/dcc:contact", NAMESPACES)
    laboratory = next(iter(_names(contact)), "")
    try:
        calibrated = date.fromisoformat(administrative("dcc:coreData/dcc:endPerformanceDate")[:10])
    except ValueError:
        calibrated = None
    statements = root.iterfind("dcc:administrativeData/dcc:statements/dcc:statement", NAMESPACES)
    draft = any(_has_type(statement, DRAFT) for statement in statements)
    warnings = [f"The certificate '{number}' that gives {entry.names[0]} is a draft."] if draft else []
    warnings += _asymmetry(entry, value, unit, number)
    dof: float | None
    if dofs:
        distribution, dof = "t", checked_number(dofs[0], "number of degrees of freedom", least=1e-3)
    else:
        distribution, dof = stated_distribution(entry.text("distribution") or "", k, probability)
    return DccResult(
        name=entry.names[0],
        value=value,
        unit=unit,
        expanded=width,
        k=k,
        dof=dof,
        distribution=distribution,
        findings=() if entry.relative is None else (_unstated_coverage(number, entry.names[0]),),
        serials=_serials(root),
        probability=float(probability) if probability and dof and not dofs else None,
        scale=(scales[0].strip() or None) if scales else None,
        # The figures are in it because drafts, and careless issuers, share a number.
        source_id="dcc-" + fingerprint(laboratory, number, position, entry.names[0], value, width),
        number=number,
        laboratory=laboratory,
        calibrated=calibrated,
        warnings=tuple(warnings),
    )
