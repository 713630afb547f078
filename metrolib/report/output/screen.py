"""A record's report on the screen. The top of a long report scrolls away, so its summary comes last."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TextIO

from metrolib.report.document.blocks import Block, Document, Headline, Paragraph, Section, Table, Verdict, shown
from metrolib.report.document.number_format import count, plural
from metrolib.report.formats.terminal import print_document
from metrolib.report.views import document_of

if TYPE_CHECKING:
    from metrolib.gum.results import Record

_MOST_ROWS = 12


def show(record: Record | Document, /, *, file: TextIO | None = None, brief: bool = False) -> None:
    """Print a record's report. It ends on the result, the verdict and the findings.

    Parameters
    ----------
    record : Record
        What `evaluate()` or `Record.load` returns.
    file : text stream, optional
        Where to print. Standard output is used if it is left out.
    brief : bool, default False
        Whether to print only the result, the verdict and the findings.
    """
    print_document(record if isinstance(record, Document) else for_screen(record, brief=brief), file=file)


def for_screen(record: Record, *, brief: bool = False, told: Sequence[str] = ()) -> Document:
    """The report with its summary at the end, or that alone. `told` are lines on the files that were written."""
    document = document_of(record)
    blocks = shown(document.blocks, details=False, figures=False)
    opening = list(itertools.takewhile(lambda block: not isinstance(block, Section), blocks))
    rest = blocks[len(opening) :]
    summary = [*map(_shortened, opening), *(block for block in rest if isinstance(block, Headline | Verdict))]
    summary += _findings_not_in(summary, record)
    files = Paragraph("\n".join(told), quiet=True)
    if brief:
        return replace(document, blocks=[files, *summary])
    body = [block for block in opening if _shortened(block) is not block]
    body += [block for block in rest if not isinstance(block, Headline | Verdict)]
    return replace(document, blocks=[*body, files, Section("Result", summary)])


def _shortened(block: Block) -> Block:
    if not isinstance(block, Table) or len(block.rows) <= _MOST_ROWS:
        return block
    note = f"These are the first {_MOST_ROWS} of {count(len(block.rows))} rows. The full report has them all."
    narrow = block.narrow and replace(block.narrow, rows=block.narrow.rows[:_MOST_ROWS], note=note)
    return replace(block, rows=block.rows[:_MOST_ROWS], note=note, narrow=narrow)


def _findings_not_in(summary: Sequence[Block], record: Record) -> list[Block]:
    """The view's warnings hold the message of each open finding; this adds the codes, and those accepted."""
    said = "\n".join(text for block in summary if isinstance(block, Verdict) for text in (block.text, *block.items))
    blocks: list[Block] = []
    codes = list(dict.fromkeys(finding.code for finding in record.open_findings))
    if any(code not in said for code in codes):
        text = f"Open findings: {', '.join(codes)}. The full report shows how to cure or accept each."
        blocks.append(Verdict(text, "warn"))
    accepted = [f"{each.code}: {each.accepted}" for each in record.findings if each.accepted is not None]
    if accepted:
        blocks.append(Verdict(plural(len(accepted), "accepted finding"), "neutral", list(dict.fromkeys(accepted))))
    return blocks
