"""Saving a record with its reports into a folder."""

from __future__ import annotations

from collections.abc import Callable, Collection
from pathlib import Path

from nicegui import ui

from metrolib._core.errors import InputError
from metrolib.gum.results import Record
from metrolib.report.output import RECORD
from metrolib.workbench.state.folder import Folder
from metrolib.workbench.state.record_files import write_with_spec
from metrolib.workbench.state.runs import Job, Stopped
from metrolib.workbench.widgets.background import in_background
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.parts import (
    address,
    band,
    box,
    button,
    dialog,
    dialog_buttons,
    file_address,
    note,
    plain_input,
    refusal,
    waiting,
)

_CERTIFIED = ("budget", "campaign")
_COMPARED = ("comparison", "precision", "wrr-factors", "history")
_FORMATS = [
    ("certificate", "Certificate as a web page", _CERTIFIED),
    ("pdf", "Certificate as PDF", _CERTIFIED),
    ("pdf", "Report as PDF", _COMPARED),
    ("dcc", "Digital certificate (DCC, XML)", _CERTIFIED),
    ("xlsx", "Workbook (xlsx)", None),
    ("csv", "Tables as CSV", None),
    ("readings", "Every reading as CSV", ("campaign", "irradiance")),
    ("md", "Markdown", None),
    ("tex", "LaTeX", None),
]
"""Each format, its label, and the kinds of record that have it, if not all do."""


def ask_to_save(editing: Editing, formats: Collection[str] = ()) -> None:
    """Save what the spec gives. It is run once more, so the record is of the files as they are at that moment."""

    def fresh_record(job: Job) -> Record:
        outcome = editing.spec.runner.run(job)
        if outcome.record is None:
            raise InputError(outcome.faults[0].message, where=outcome.faults[0].where)
        return outcome.record

    path = editing.spec.file.path
    target = editing.folder.unused(path.with_name(f"{path.stem}-record"))
    ask_to_write(editing.folder, editing.spec.kind, fresh_record, target, formats, title="Save the record")


def ask_to_write(
    folder: Folder, kind: str, record: Callable[[Job], Record], target: Path, formats: Collection[str], *, title: str
) -> None:
    async def save() -> None:
        if not confirm.enabled:
            return
        wanted = [key for key, ticked in ticks.items() if ticked.value]
        confirm.disable()
        with status.clear():
            waiting("Writing…")
        try:
            place = folder.path((name.value or "").strip() or target)
            written = await in_background(folder, lambda: record(job))
            told = await in_background(folder, lambda: write_with_spec(written, place, wanted))
        except Stopped:
            return
        except InputError as error:
            if "--force" in error.cure:
                error = InputError(
                    error.cause, where=error.where, cure="Choose another folder. The workbench replaces no file."
                )
            if not content.is_deleted:
                confirm.enable()
                with status.clear():
                    band(refusal(folder, error), "bad")
            return
        if not content.is_deleted:
            with content.clear():
                _written(folder, place, written, told, made)

    job = Job()
    with dialog(title) as made, box("wb-stack") as content:
        name = plain_input("Folder to write to", folder.name(target))
        note("The record (record.json) and its report (report.html) are always written. You can add:")
        with box("wb-ticks"):
            ticks = {
                key: ui.checkbox(label, value=key in formats).props("dense")
                for key, label, kinds in _FORMATS
                if kinds is None or kind in kinds
            }
        status = box()
        confirm = dialog_buttons(made, "Save", save, enter_in=name)
    made.on("before-hide", job.stop, [])


def _written(folder: Folder, place: Path, record: Record, told: list[str], made: ui.dialog) -> None:
    band(f"Saved in {folder.name(place)}.", "good")
    note(str(record.results[0]) if record.results else "")
    file_links(folder, place)
    for line in told:
        if not line.startswith("Wrote "):
            band(folder.without_root(line), "warn")
    with box("wb-row end"):
        button("Close", made.close, "quiet")
        page = address("record", folder.name(place / RECORD))
        button("Open the record", lambda: ui.navigate.to(page), "main").props("autofocus")


def file_links(folder: Folder, place: Path) -> None:
    """Links to the reports in a record's folder."""
    with box("wb-row"):
        for path in sorted(place.iterdir()):
            if path.is_file() and path.suffix != ".toml" and not path.name.startswith("."):
                ui.link(path.name, file_address(folder.name(path)), new_tab=True)
