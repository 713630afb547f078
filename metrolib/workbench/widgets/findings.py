"""The findings of a run, each with the two ways to settle it: a cure, or a reason to accept it."""

from __future__ import annotations

import functools
from collections.abc import Callable

from nicegui import ui

from metrolib._core.findings import Finding
from metrolib.report.document import plural
from metrolib.workbench.state.cures import cured, with_acceptance, without_acceptance
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.kept_rows import KeptRows
from metrolib.workbench.widgets.parts import (
    box,
    button,
    dialog,
    dialog_buttons,
    heading,
    note,
    plain_input,
    reason_buttons,
    text,
)


def finding_cards(
    editing: Editing, *, show_period: Callable[[Finding], None] | None = None, when_none: str = ""
) -> None:
    """`show_period` turns a plot to the period of a finding."""
    with box("wb-stack") as holder:
        title, none = heading(""), note(when_none)
    cards = KeptRows[Finding](holder, lambda finding: _card(editing, finding, show_period))

    def show() -> None:
        record = editing.latest.record if editing.latest else None
        holder.visible = record is not None and bool(record.findings or when_none)
        if record is None:
            return
        holder.props["data-stale"] = str(not editing.is_current).lower()
        title.text = plural(len(record.open_findings), "open finding") if record.open_findings else "Findings"
        none.visible = not record.findings
        cards.show(sorted(record.findings, key=lambda finding: bool(finding.accepted)))

    editing.watch(holder, show)


def _card(editing: Editing, finding: Finding, show_period: Callable[[Finding], None] | None) -> ui.element:
    with box(f"wb-band wb-finding {'neutral' if finding.accepted else 'warn'}") as card:
        text(editing.words.message(finding.message))
        if finding.accepted:
            note(f"Accepted: {finding.accepted}")
        with box("wb-row"):
            if finding.accepted:
                reopen = functools.partial(without_acceptance, finding=finding)
                button("Open it again", lambda: editing.restructure(reopen), "quiet")
            else:
                if finding.cure_toml:
                    cure = button("Cure…", lambda: _offer_cure(editing, finding))
                    # A cure fits only the text that it was found for, and must not be applied twice.
                    editing.watch(cure, lambda: cure.set_enabled(editing.is_current))
                button("Accept…", lambda: _ask_for_reason(editing, finding))
            if show_period is not None and (finding.start or finding.end):
                button("Show in the plot", lambda: show_period(finding), "quiet")
    return card


def _offer_cure(editing: Editing, finding: Finding) -> None:
    def apply() -> None:
        made.close()
        editing.restructure(lambda text: cured(text, finding))

    with dialog("Cure the finding") as made:
        text(editing.words.message(finding.message))
        note("The cure makes these entries. Apply it only if they are true for your measurement.")
        with box("wb-entries"):
            for entry in editing.words.entries(finding.cure_toml):
                text(entry)
        dialog_buttons(made, "Apply", apply)


def _ask_for_reason(editing: Editing, finding: Finding) -> None:
    def accept(reason: str) -> None:
        editing.restructure(lambda text: with_acceptance(text, finding, reason))

    with dialog("Accept the finding") as made:
        text(editing.words.message(finding.message))
        reason = plain_input("Why the result can still be used")
        note("The reason is kept in the file and in the record, and the reports print it.")
        reason_buttons(made, "Accept", reason, accept)
