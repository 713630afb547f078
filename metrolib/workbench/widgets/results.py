"""What a run gave: its faults or its result, and the parts of its report."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

from nicegui import background_tasks

from metrolib._core.errors import InputError
from metrolib.report.document import Block, Headline, Section, Table, Verdict, plural, shown
from metrolib.report.formats import to_fragment
from metrolib.workbench.state.key_paths import Fault
from metrolib.workbench.state.runs import Outcome
from metrolib.workbench.widgets.background import in_background
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.fields import spoken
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
    """Every fault, wherever its field is."""
    holder = box("wb-faults")
    listed: list[tuple[Fault, ...]] = [()]

    def show() -> None:
        faults = editing.faults
        if faults == listed[0]:
            return
        listed[0] = faults
        with holder.clear():
            if needed := [fault for fault in faults if fault.missing]:
                with box("wb-band warn wb-row").props("role=status"):
                    text("Still to fill in:")
                    for fault in needed:
                        button(spoken(fault.path), lambda fault=fault: go_to(fault), "quiet").props("dense")
            for fault in faults:
                if not fault.missing:
                    with box("wb-band bad wb-row no-wrap"):
                        text(f"{fault.where}: {fault.message}" if fault.where else fault.message)
                        named(
                            button("Show", lambda fault=fault: go_to(fault), "quiet").props("dense"), "Show the fault"
                        )

    editing.watch(holder, show)


def live_blocks(editing: Editing, blocks_of: Callable[[Outcome], Sequence[Block | None]]) -> None:
    """Blocks without figures, which follow each outcome at once."""
    view = trusted()
    drawn: list[Outcome | None] = [None]

    def show() -> None:
        view.props["data-stale"] = str(not editing.is_current).lower()
        if editing.latest is not drawn[0] and editing.latest is not None:
            drawn[0] = editing.latest
            view.content = to_fragment(blocks_of(editing.latest))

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
