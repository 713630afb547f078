"""The review before issue: what ISO/IEC 17025 asks of every certificate, and the findings that a person must settle."""

from __future__ import annotations

from collections.abc import Iterable

from metrolib._core.findings import Finding
from metrolib.report.certificate.content import ChecklistItem, Content
from metrolib.report.certificate.run_warnings import add_warnings
from metrolib.report.document.number_format import sentence


def review(content: Content, findings: Iterable[Finding], warnings: Iterable[str]) -> Content:
    """Complete the checklist: the common particulars go before the certificate's own items, and the findings after."""
    own, content.checklist = content.checklist, []
    _require_particulars(content)
    content.checklist += own
    for finding in findings:
        _add_finding(content, finding)
    add_warnings(content, warnings)
    if content.beyond_cmc:
        outside = "; ".join(content.beyond_cmc)
        content.remarks.insert(0, f"Outside the laboratory's declared measurement capabilities (CMC): {outside}.")
    return content


def _require_particulars(content: Content) -> None:
    """ISO/IEC 17025 7.8.2.1 and 7.8.4.1."""
    given, customer, signatory = content.given, content.customer, content.authorised_by
    for key in ("name", "address", "country"):
        content.require(getattr(content.laboratory, key), f"the laboratory's {key}", f"laboratory.{key}")
    content.require(content.number, "a unique number", "certificate.number")
    if given.issued and content.finished and given.issued < content.finished:
        content.require(False, f"a date of issue that is not before {content.finished}", "certificate.issued")
    else:
        content.require(given.issued, "the date of issue", "certificate.issued")
    whose = f"certificate.items.{content.name}" if content.item.customer and content.name else "certificate"
    content.require(customer.name, "the customer's name", f"{whose}.customer.name")
    content.require(customer.address or customer.email, "the customer's address", f"{whose}.customer.address")
    content.require(signatory.name or signatory.role, "the person who authorises it", "certificate.authorised_by.name")
    content.require(content.method, "the method", "certificate.method")
    content.require(content.started or content.finished, "the date of calibration", "certificate.finished")
    content.require(content.location, "the place of calibration", "certificate.location")


def _add_finding(content: Content, finding: Finding) -> None:
    what = f"a cure for the finding “{finding.code}”, or a reason to accept it"
    content.checklist.append(ChecklistItem(what, "", finding.accepted is not None, content.name, finding))
    verdict = "The laboratory has not yet resolved this."
    if finding.accepted is not None:
        verdict = f"The laboratory accepts this, for this reason: {sentence(finding.accepted)}"
    content.observations.append(f"{sentence(finding.customer)} {verdict}")
