"""What a certificate says, whatever its format: the page, the PDF and the DCC are all made from this."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date

from metrolib._core.findings import Finding
from metrolib.gum.certificates import Certificate, Customer, Item, Laboratory, Logo, Signatory
from metrolib.gum.results import Record
from metrolib.report.certificate.stated_result import Stated
from metrolib.report.document.number_format import sentence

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


@dataclass(frozen=True)
class AngularRow:
    """The sensitivity within 1° of an angle, which is in degrees."""

    angle: float
    morning: Stated | None
    afternoon: Stated | None


@dataclass(frozen=True)
class AngularTable:
    """A pyranometer's sensitivity by the sun's angle. `angle` is that angle's name."""

    angle: str
    rows: list[AngularRow]


@dataclass(frozen=True)
class ChecklistItem:
    """Something that a certificate needs before it is issued."""

    what: str
    """The item in words, as in "the date of issue"."""
    key: str
    """The key of the spec that gives it, as in "test[2].serial"; empty where no one key does."""
    done: bool
    certificate: str = ""
    """The name of the test instrument, where a record yields several certificates."""
    finding: Finding | None = None
    """The finding, if the item is to cure or accept one."""

    def __str__(self) -> str:
        return f"{self.what} ({self.key})" if self.key else self.what


@dataclass
class Content:
    """One certificate. It is a draft until every item of its `checklist` is done."""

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
    named_by_column: bool = False
    """Whether the result has only a logger's column for its name, which the customer is not to see."""
    item_facts: Pairs = field(default_factory=list)
    procedure: Pairs = field(default_factory=list)
    standards: list[Standard] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    derived: list[Stated] = field(default_factory=list)
    """The result in another form, such as the calibration factor."""
    result_facts: Pairs = field(default_factory=list)
    reference_conditions: str = ""
    over_range: Stated | None = None
    """The result with the uncertainty of using it anywhere in the range of angles that its label states."""
    angular: AngularTable | None = None
    validity: list[str] = field(default_factory=list)
    departures: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    beyond_cmc: list[str] = field(default_factory=list)
    """The results that none of the laboratory's capabilities covers, where it declares any."""
    observations: list[str] = field(default_factory=list)
    """The findings, each with the laboratory's reason for accepting it."""
    cautions: list[str] = field(default_factory=list)
    """What the reader of the first page must know of the result."""
    uncertainty_notes: list[str] = field(default_factory=list)
    """What the uncertainty assumes, and what it leaves out."""
    unchecked: list[str] = field(default_factory=list)
    """The method's requirements that the readings cannot show."""
    checklist: list[ChecklistItem] = field(default_factory=list)

    @property
    def missing(self) -> list[str]:
        """What keeps the certificate a draft."""
        return list(dict.fromkeys(str(item) for item in self.checklist if not item.done))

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
        """Put `what` on the checklist, as done if it is `known`; `key` says where the spec gives it."""
        self.checklist.append(ChecklistItem(what, key, bool(known), self.name))

    def require_sentence(self, text: str, what: str, key: str) -> str:
        """As `require`, for the laboratory's own words. Return them as a sentence, or nothing if there are no words."""
        has_words = any(character.isalnum() for character in text)
        self.require(has_words, what, key)
        return sentence(text) if has_words else ""
