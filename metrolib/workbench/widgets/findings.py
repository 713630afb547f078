"""The findings of a run, each with the two ways to settle it: a cure, or a reason to accept it."""

from __future__ import annotations

import tomllib
from collections.abc import Callable

from metrolib._core.findings import Finding
from metrolib.report.document import plural
from metrolib.workbench.state import toml_edits
from metrolib.workbench.state.cures import cured
from metrolib.workbench.state.key_paths import blocks_at
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.parts import box, button, dialog, dialog_buttons, heading, note, plain_input, text


def finding_cards(
    editing: Editing, *, show_period: Callable[[Finding], None] | None = None, when_none: str = ""
) -> None:
    """`show_period` turns a plot to the period of a finding."""
    holder = box("wb-stack")
    listed: list[object] = [None]

    def show() -> None:
        record = editing.latest.record if editing.latest else None
        holder.props["inert"] = not editing.is_current  # a cure must not be applied twice
        if record is None or record.findings == listed[0]:
            return
        listed[0] = record.findings
        with holder.clear():
            if record.findings:
                heading(plural(len(record.open_findings), "open finding") if record.open_findings else "Findings")
            elif when_none:
                heading("Findings")
                note(when_none)
            for finding in sorted(record.findings, key=lambda finding: bool(finding.accepted)):
                _card(editing, finding, show_period)

    editing.watch(holder, show)


def _card(editing: Editing, finding: Finding, show_period: Callable[[Finding], None] | None) -> None:
    with box(f"wb-band wb-finding {'neutral' if finding.accepted else 'warn'}"):
        text(finding.message)
        if finding.accepted:
            note(f"Accepted: {finding.accepted}")
        with box("wb-row"):
            if finding.accepted:
                button("Open it again", lambda: _reopen(editing, finding), "quiet")
            else:
                if finding.cure_toml:
                    button("Cure…", lambda: _offer_cure(editing, finding))
                button("Accept…", lambda: _ask_for_reason(editing, finding))
            if show_period is not None and (finding.start or finding.end):
                button("Show in the plot", lambda: show_period(finding), "quiet")


def _offer_cure(editing: Editing, finding: Finding) -> None:
    def apply() -> None:
        made.close()
        editing.restructure(lambda text: cured(text, finding))

    with dialog("Cure the finding") as made:
        text(finding.message)
        note("These lines go into the file. Apply them only if they are true of your measurement.")
        text(finding.cure_toml.strip(), "wb-code")
        dialog_buttons(made, "Apply", apply)


def _ask_for_reason(editing: Editing, finding: Finding) -> None:
    def accept() -> None:
        if not (reason.value or "").strip():
            reason.error = "Give the reason."
            return
        made.close()
        block = {"finding": finding.code, "subject": finding.subject, "reason": reason.value.strip()}
        editing.restructure(lambda text: toml_edits.with_item(text, ("accept",), {k: v for k, v in block.items() if v}))

    with dialog("Accept the finding") as made:
        text(finding.message)
        reason = plain_input("Why the result can stand").props("autofocus").on("keydown.enter", accept)
        note("The reason is kept in the file and in the record, and the reports print it.")
        dialog_buttons(made, "Accept", accept)


def _reopen(editing: Editing, finding: Finding) -> None:
    def without_acceptance(text: str) -> str:
        for block in reversed(blocks_at(tomllib.loads(text), ("accept",))):
            is_about_it = editing.get(*block, "subject") in (None, "", finding.subject)
            if editing.get(*block, "finding") == finding.code and is_about_it:
                text = toml_edits.without(text, block)
        return text

    editing.restructure(without_acceptance)
