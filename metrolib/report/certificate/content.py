"""What a certificate says, whatever its format: the page, the PDF and the DCC are all made from this."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date

from metrolib.gum.certificates import Certificate, Customer, Item, Laboratory, Logo, Signatory
from metrolib.gum.results import Record
from metrolib.report.certificate.stated_result import Stated

Pairs = list[tuple[str, str]]


@dataclass(frozen=True)
class Condition:
    """An influence quantity, as printed; a measured one also has its `limits` in `unit`, as printed."""

    name: str
    text: str
    limits: tuple[str, str] | None = None
    unit: str = ""


@dataclass(frozen=True)
class Standard:
    """A reference instrument."""

    item: Item
    facts: Pairs


@dataclass
class Content:
    """One certificate. Whatever is required and not known is named in `missing`, which makes it a draft."""

    record: Record
    laboratory: Laboratory
    logo: Logo | None
    given: Certificate
    name: str
    """Of the test instrument, where a record yields several certificates."""
    number: str
    customer: Customer
    item: Item
    results: list[Stated]
    method: str
    location: str
    started: date | None
    finished: date | None
    traceability: list[str]
    norms: list[str] = field(default_factory=list)
    item_facts: Pairs = field(default_factory=list)
    procedure: Pairs = field(default_factory=list)
    standards: list[Standard] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    derived: list[Stated] = field(default_factory=list)
    """The result in another form, such as the calibration factor."""
    result_facts: Pairs = field(default_factory=list)
    validity: list[str] = field(default_factory=list)
    departures: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    beyond_cmc: list[str] = field(default_factory=list)
    """The results that none of the laboratory's capabilities covers, where it declares any."""
    missing: list[str] = field(default_factory=list)

    @property
    def authorised_by(self) -> Signatory:
        return self.given.authorised_by or self.laboratory.authorised_by or Signatory()

    @property
    def statements(self) -> list[str]:
        """What ISO/IEC 17025 7.8.2.1 l and its note ask every certificate to say, and the laboratory's own."""
        return [
            "The results relate only to the item calibrated, in its state at the time of calibration.",
            "This certificate may be reproduced only in full, unless the laboratory approves otherwise in writing.",
            *self.laboratory.statements,
        ]

    def require(self, known: object, what: str, key: str) -> None:
        """Note `what` as missing unless it is `known`; `key` says where the spec gives it."""
        if not known:
            self.missing.append(f"{what} ({key})")
