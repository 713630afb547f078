"""Doubts that a person must settle. A finding is cured, or accepted in the spec with a reason."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import Any

from pydantic import field_validator

from metrolib._core.errors import InputError, nearest
from metrolib._core.keys import Tables, key
from metrolib._core.spec import FileSpec, Spec
from metrolib._core.stored import Stored


class Finding(Stored):
    """A doubt about the input of a run. Until it is cured or accepted, a certificate is a draft."""

    code: str
    """The kind of doubt, such as "off-level". It stays the same from release to release."""
    message: str
    """A sentence for the operator: what was seen, and what to do."""
    customer: str
    """A sentence for the customer. It names no key, column or file, and gives no advice."""
    subject: str = ""
    """The instrument, input or laboratory that it is about; empty for the whole run."""
    size: float | None = None
    """How large the fault is, in `unit`."""
    unit: str = ""
    effect: float | None = None
    """How far it moves the result, as a fraction of the result, where that is known."""
    place: str = ""
    """Where it lies: a key, a line or a direction."""
    start: str | None = None
    """When it begins, in ISO 8601 with the offset from UTC."""
    end: str | None = None
    """When it ends."""
    cure_toml: str = ""
    """Lines that cure it when they are added to the spec, such as an exclusion. They are never applied unasked."""
    accepted: str | None = None
    """The reason for which the spec accepts it; None while it is open."""

    @property
    def acceptance_toml(self) -> str:
        """The block that accepts this finding, once its reason is filled in."""
        subject = f"subject = {json.dumps(self.subject, ensure_ascii=False)}\n" if self.subject else ""
        return f'[[accept]]\nfinding = "{self.code}"\n{subject}reason = ""\n'

    def __str__(self) -> str:
        return self.message


class Acceptance(Spec):
    """A person's decision that a finding may stand."""

    finding: str = key("The code of the finding, as the report shows it.")
    subject: str | None = key(
        "The instrument, input or laboratory that it is accepted for. Without this key, it is accepted for all.",
        default=None,
    )
    reason: str = key("Why the result may be used in spite of the finding. Reports and certificates print it.")

    @field_validator("reason")
    @classmethod
    def _has_words(cls, reason: str) -> str:
        if not any(character.isalnum() for character in reason):
            raise InputError("there is no reason", cure="Say why the result may be used in spite of the finding.")
        return reason

    def _covers(self, finding: Finding) -> bool:
        return self.finding == finding.code and self.subject in (None, finding.subject)


class RunSpec(FileSpec):
    """A spec that can be evaluated, and so can have findings."""

    accept: Tables[Acceptance] = key("The findings that a person has accepted, each with its reason.", default=())

    def to_dict(self) -> dict[str, Any]:
        """The spec as plain JSON data, which `from_dict` reads back."""
        data = super().to_dict()
        if not self.accept:
            data.pop("accept", None)
        return data


def settle(findings: Iterable[Finding], acceptances: Sequence[Acceptance]) -> tuple[Finding, ...]:
    """Each finding once, with the reason of the acceptance that covers it. One that names the subject comes first."""
    specific_first = sorted(acceptances, key=lambda acceptance: acceptance.subject is None)
    settled = []
    for finding in dict.fromkeys(findings):
        reason = next((each.reason for each in specific_first if each._covers(finding)), None)
        settled.append(finding.model_copy(update={"accepted": reason}))
    return tuple(settled)


def finding_warnings(findings: Sequence[Finding], acceptances: Sequence[Acceptance]) -> list[str]:
    """The message of each open finding, and a hint where an acceptance seems meant for one but misses it."""
    still_open = [finding for finding in findings if finding.accepted is None]
    warnings = [finding.message for finding in still_open]
    for number, acceptance in enumerate(acceptances, start=1):
        if not still_open or any(acceptance._covers(finding) for finding in findings):
            continue
        if subjects := [finding.subject for finding in still_open if finding.code == acceptance.finding]:
            advice = f"Its subject is not that of the finding. {nearest(acceptance.subject or '', subjects)}"
        else:
            advice = nearest(acceptance.finding, dict.fromkeys(finding.code for finding in still_open))
        warnings.append(f"accept[{number}] matches no finding of this run. {advice}")
    return warnings
