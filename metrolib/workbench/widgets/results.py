"""What a run gave: its faults or its result, and the parts of its report."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

from nicegui import background_tasks, ui

from metrolib._core.errors import InputError
from metrolib.report.document import Block, Headline, Section, Table, Verdict, plural, shown
from metrolib.report.formats import to_fragment
from metrolib.workbench.state.form_words import FormWords, in_quotes
from metrolib.workbench.state.key_paths import Fault
from metrolib.workbench.state.labels import place_label
from metrolib.workbench.state.runs import Outcome
from metrolib.workbench.widgets.background import in_background
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.kept_rows import KeptRows
from metrolib.workbench.widgets.parts import box, button, named, refusal, text, trusted

NARROW_FIGURES = 5.6
"""The width of a figure in the pane of results, in inches."""


def opening_blocks(outcome: Outcome) -> list[Block]:
    """A report's results and verdicts: what stands before its first heading. Findings have their own cards."""
    if outcome.record is None or outcome.document is None:
        return []
    findings = tuple(finding.message for finding in outcome.record.findings)
    blocks: list[Block] = []
    for block in itertools.takewhile(lambda block: not isinstance(block, Section), shown(outcome.document.blocks)):
        if isinstance(block, Verdict) and block.text == plural(len(block.items), "warning"):
            others = [item for item in block.items if not item.startswith(findings)]
            blocks += [Verdict(plural(len(others), "warning"), block.status, others)] if others else []
        elif isinstance(block, Headline | Verdict | Table):
            blocks.append(block)
    return blocks


def fault_list(editing: Editing, go_to: Callable[[Fault], None]) -> None:
    """Every fault, wherever its field is. Beside the text of the file, a fault names keys and not fields."""

    def gap(fault: Fault) -> ui.element:
        return button(place_label(editing.types, fault.path), lambda: go_to(fault), "quiet").props("dense")

    def error(worded: tuple[Fault, str]) -> ui.element:
        fault, message = worded
        with box("wb-band bad wb-row no-wrap") as row:
            text(message)
            named(button("Show", lambda: go_to(fault), "quiet").props("dense"), "Show the fault")
        return row

    def message_of(fault: Fault) -> str:
        if editing.shows_text or editing.data is None:
            parts = [in_quotes(fault.where), in_quotes(fault.message)]
        else:
            parts = [editing.words.place(fault.where), editing.words.message(fault.message)]
        return ": ".join(filter(None, parts))

    with box("wb-faults") as holder:
        with box("wb-band warn wb-row").props("role=status") as to_fill_in:
            text("Still to fill in:")
        gaps, errors = KeptRows(to_fill_in, gap), KeptRows(holder, error)

    def show() -> None:
        missing = [fault for fault in editing.faults if fault.missing]
        holder.visible, to_fill_in.visible = bool(editing.faults), bool(missing)
        gaps.show(missing)
        errors.show((fault, message_of(fault)) for fault in editing.faults if not fault.missing)

    editing.watch(holder, show)


def _in_form_words(block: Block | None, words: FormWords) -> Block | None:
    if not isinstance(block, Verdict):
        return block
    return replace(block, text=words.message(block.text), items=[words.message(item) for item in block.items])


def live_blocks(editing: Editing, blocks_of: Callable[[Outcome], Sequence[Block | None]]) -> None:
    """Blocks without figures, which follow each outcome at once."""
    view = trusted()
    drawn: list[Outcome | None] = [None]

    def show() -> None:
        view.props["data-stale"] = str(not editing.is_current).lower()
        if editing.latest is not drawn[0] and editing.latest is not None:
            drawn[0] = editing.latest
            view.content = to_fragment([_in_form_words(block, editing.words) for block in blocks_of(editing.latest)])

    editing.watch(view, show)


def slow_blocks(
    editing: Editing, blocks_of: Callable[[Outcome], Sequence[Block | None]], *, width: float = NARROW_FIGURES
) -> None:
    """Blocks that take time to make, such as figures. They follow each whole outcome, and are pale until then."""
    view = trusted()
    wanted: list[Outcome | None] = [None]
    drawn: list[Outcome | None] = [None]

    def html_of(outcome: Outcome) -> str:
        try:
            return to_fragment(blocks_of(outcome), figure_width=width)
        except InputError as error:
            return to_fragment([Verdict(refusal(editing.folder, error), "warn")])

    async def draw(outcome: Outcome) -> None:
        html = await in_background(editing.folder, lambda: html_of(outcome))
        if wanted[0] is outcome and not view.is_deleted:
            view.content, drawn[0] = html, outcome
            show()

    def show() -> None:
        latest = editing.latest
        view.props["data-stale"] = str(not editing.is_current or latest is not drawn[0]).lower()
        if latest is not None and latest.whole and latest is not wanted[0]:
            wanted[0] = latest
            background_tasks.create(draw(latest), name="draw")

    editing.watch(view, show)
