"""How the inputs and equations of a budget were read, wherever that could differ from what was typed."""

from __future__ import annotations

from collections.abc import Sequence

from metrolib.gum.results import Result
from metrolib.report.document.blocks import Block, Bullets, Paragraph, Section
from metrolib.report.document.number_format import plural

_MOST_INPUTS = 40


def _sentences(results: Sequence[Result]) -> list[str]:
    """Those of the first result that has each input, so that a sweep shows its first point."""
    inputs: dict[str, str] = {}
    for row in (row for result in results for row in result.budget if row.read_as):
        inputs.setdefault(row.name, row.read_as)
    listed = [f"{name}: {text}" for name, text in inputs.items()]
    if len(listed) > _MOST_INPUTS:
        listed[_MOST_INPUTS:] = [f"The record has such notes for {plural(len(listed) - _MOST_INPUTS, 'more input')}."]
    return [*dict.fromkeys(text for result in results for text in result.read_as), *listed]


def reading_blocks(results: Sequence[Result]) -> list[Block | None]:
    sentences = _sentences(results)
    return [Paragraph("metrolib read the equations and inputs as follows."), Bullets(sentences)] if sentences else []


def how_it_was_read(results: Sequence[Result]) -> Section | None:
    sentences = _sentences(results)
    return Section("How it was read", [Bullets(sentences)]) if sentences else None
