"""What a verification finds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from metrolib._core.stored import Stored

Subject = Literal[
    "record", "file", "upstream", "spec", "correction", "doubt", "recomputation", "number", "text", "software",
    "signature", "report",
]  # fmt: skip
"""In the order in which they are told: causes before their effects. Other software is only a possible cause."""

SPEC_UNCHECKED = "The record's copy of the spec, with its names and serial numbers."


class Discrepancy(Stored):
    """One thing that is not as recorded. One that `fails` nothing is only for information."""

    subject: Subject
    where: str
    """The file's name, or the item's path in the record, such as `results[R].value`."""
    message: str
    fails: bool = True
    what: str = ""
    """The item in words, such as "result R, value", if `where` is a path in the record."""

    def __str__(self) -> str:
        return f"{self.what or self.where}: {self.message}"

    def _of_upstream(self, name: str) -> Discrepancy:
        return self.model_copy(update={"where": f"{name}: {self.where}", "what": self.what and f"{name}: {self.what}"})


class Corrected(Stored):
    """A correction in this release that affects the record, with what was `recorded` and what is `recomputed`."""

    code: str
    summary: str
    action: str
    recorded: tuple[str, ...] = ()
    recomputed: tuple[str, ...] = ()
    record: str = ""
    """The path of the upstream record that it affects; empty for the record itself."""


class Verification(Stored):
    """Whether a record is `verified`: its inputs are unchanged, and its numbers and reports are obtained again."""

    verified: bool
    title: str
    digest: str
    files: int
    """How many input files were found unchanged."""
    recomputed: bool
    findings: tuple[Discrepancy, ...]
    """What is not as recorded. If the record is not verified, the first is the cause."""
    unchecked: tuple[str, ...] = ()
    """What could not be checked, one sentence each."""
    corrections: tuple[Corrected, ...] = ()
    reports: tuple[str, ...] = ()
    """The names of the reports and certificates beside the record that agree with it in full."""
    signatures: tuple[str, ...] = ()
    """For each trusted signature, the file and who signed it."""

    def __bool__(self) -> bool:
        return self.verified

    def __str__(self) -> str:
        lines = [str(finding) for finding in self.findings]
        verdict = "Verified." if self.verified or not lines else f"Not verified: {lines.pop(0)}"
        return "\n".join([verdict, *lines, *(f"Not checked: {text}" for text in self.unchecked)])


@dataclass
class Notes:
    """What the checks have found so far."""

    findings: list[Discrepancy] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    corrections: list[Corrected] = field(default_factory=list)
    reports: list[str] = field(default_factory=list)
    signatures: list[str] = field(default_factory=list)
    unchecked_upstream: dict[str, list[str]] = field(default_factory=dict)
    """For each thing that could not be checked, the upstream records of which that holds."""
    files: int = 0
    recomputed: bool = False

    def fail(self, subject: Subject, where: str, message: str, what: str = "") -> None:
        self.findings.append(Discrepancy(subject=subject, where=where, message=message, what=what))

    def tell(self, subject: Subject, where: str, message: str, what: str = "") -> None:
        self.findings.append(Discrepancy(subject=subject, where=where, message=message, what=what, fails=False))

    @property
    def failed(self) -> bool:
        return any(finding.fails for finding in self.findings)

    def add_upstream(self, name: str, inner: Notes) -> None:
        self.files += inner.files
        self.findings += [each._of_upstream(name) for each in inner.findings]
        self.corrections += [each.model_copy(update={"record": name}) for each in inner.corrections]
        for text in inner.unchecked:  # a long chain would repeat each for every link
            self.unchecked_upstream.setdefault(text, []).append(name)
