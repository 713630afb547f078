"""The findings of a run, and how a person settles each."""

from __future__ import annotations

from metrolib._core.findings import Finding
from metrolib.gum.results import Record
from metrolib.report.document.blocks import Block, Code, Paragraph, Section


def findings_section(record: Record) -> Section | None:
    """Each finding: an accepted one with its reason, and an open one with the lines that cure or accept it."""
    if not record.findings:
        return None
    return Section("Findings", [block for finding in record.findings for block in _blocks(finding)])


def _blocks(finding: Finding) -> list[Block]:
    if finding.accepted is not None:
        lead = f"Accepted: {finding.code}."
        return [Paragraph(finding.message, lead=lead), Paragraph(finding.accepted, lead="Reason:")]
    blocks: list[Block] = [Paragraph(finding.message, lead=f"Open: {finding.code}.")]
    if finding.cure_toml:
        blocks += [
            Paragraph("To cure the finding, add these lines to the spec file:", quiet=True),
            Code(finding.cure_toml),
        ]
    advice = "If the result may be used as it is, add these lines to the spec file and write the reason:"
    return [*blocks, Paragraph(advice, quiet=True), Code(finding.acceptance_toml)]
