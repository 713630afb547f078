"""The first step of a calibration or a station: the logger files, how they were read, and what each column is."""

from __future__ import annotations

import asyncio
import json
import re
import tomllib
from pathlib import Path

from nicegui import background_tasks, events, ui

from metrolib._core.errors import InputError
from metrolib._core.files import relative_path
from metrolib.data.loggers import duration_text
from metrolib.report.document import Bullets, Facts, Verdict, count, number, plural
from metrolib.workbench.state import toml_edits
from metrolib.workbench.state.column_roles import role_of, roles, with_role
from metrolib.workbench.state.folder import MAX_UPLOAD_BYTES, UPLOAD_LIMIT
from metrolib.workbench.state.form_words import FormWords
from metrolib.workbench.state.key_paths import Fault, KeyPath, blocks_at, value_at
from metrolib.workbench.state.labels import label_of
from metrolib.workbench.state.logger_preview import ColumnPreview, LoggerPreview, preview
from metrolib.workbench.state.runs import faults_within
from metrolib.workbench.widgets.background import in_background
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.forms import Form
from metrolib.workbench.widgets.parts import band, box, button, heading, named, note, refusal, report, text, waiting

_ZONES = ("UTC", "UTC+01:00", "UTC-08:00", "Europe/Berlin", "America/Denver")
_STAMPS = {
    "instant": "each row is an instant",
    "start": "averages, stamped at the start",
    "end": "averages, stamped at the end",
}
_MOST_COLUMNS = 80
_SECONDS_BEFORE_READING = 0.3
"""Long enough for the next keystroke."""
_NOT_DATA = (".toml", ".json", ".html", ".md", ".py", ".ipynb", ".pdf", ".svg", ".png", ".xml")


class LoggerFiles:
    """Keeps what it has read of each logger, so that drawing the forms afresh reads no file again."""

    def __init__(self, editing: Editing) -> None:
        self._editing = editing
        self._previews: dict[str, LoggerPreview] = {}

    def known(self) -> list[LoggerPreview]:
        """The loggers that have been read."""
        found = (self._previews.get(self._identity(block)) for block in blocks_at(self._editing.data, ("data",)))
        return [each for each in found if each is not None]

    def fill(self, form: Form) -> None:
        blocks = blocks_at(self._editing.data, ("data",))
        form.fault_line(("data",))
        if not blocks:
            with form.section("Logger files", about="Start with the files of one logger. You can add others later."):
                self._drop_zone(("data", 0))
        for place, block in enumerate(blocks, 1):
            title = "Logger files" if len(blocks) == 1 else f"Logger files {place}"
            with box("wb-logger"):
                with form.section(title, block, removable=True):
                    self._drop_zone(block)
                    advice = box("wb-stack")
                    form.field((*block, "files"))
                    form.field((*block, "timezone"), suggestions=_ZONES)
                    form.field((*block, "stamp"))
                    form.more(block)
                self._follow(form, block, box("wb-card"), advice)
        if blocks:
            button("Add another logger", lambda: form.add(("data",), {"files": []}), "quiet", "add")

    def _identity(self, block: KeyPath) -> str:
        return json.dumps(self._editing.get(*block), sort_keys=True, default=str)

    def _drop_zone(self, block: KeyPath) -> None:
        editing, folder = self._editing, self._editing.folder
        into = editing.spec.file.path.with_name(f"{editing.spec.file.path.stem}-data")

        async def store(event: events.MultiUploadEventArguments) -> None:
            stored = []
            for file in sorted(event.files, key=lambda file: file.name):
                try:
                    stored.append(folder.store_upload(into, file.name, await file.read()))
                except InputError as error:
                    ui.notify(refusal(folder, error), type="negative")
            self._add_files(block, stored)

        def too_large() -> None:
            words = f"The limit is {UPLOAD_LIMIT} at a time. Copy larger files into the folder, and choose them here."
            ui.notify(words, type="negative", close_button="Close", timeout=0)

        upload = ui.upload(multiple=True, auto_upload=True, on_rejected=too_large)
        upload.props("flat").classes("wb-drop").on_multi_upload(store)
        # Quasar would take the files that fit and leave the others, so a drop is refused whole.
        upload.props[":filter"] = (
            f"(all) => all.reduce((sum, file) => sum + file.size, 0) > {MAX_UPLOAD_BYTES} ? [] : all"
        )
        with upload.add_slot("header"), box("wb-drop-words"):
            ui.icon("upload_file", size="md")
            text("Drop logger files here")
            with button("Choose files", None):
                ui.element("q-uploader-add-trigger")
            note(f"Up to {UPLOAD_LIMIT} at a time. They are copied to {folder.name(into)}.")
        present = [path for path in folder.files() if path.suffix.lower() not in _NOT_DATA][:2000]
        if present:
            names = [folder.name(path) for path in present]
            select = ui.select(names, label="Or choose a file that is in the folder", with_input=True)
            select.props("outlined dense options-dense").classes("wb-labelled")
            select.on_value_change(lambda event: self._add_files(block, [folder.path(event.value)]))

    def _add_files(self, block: KeyPath, paths: list[Path]) -> None:
        editing = self._editing

        def change(text: str) -> str:
            present = value_at(tomllib.loads(text), (*block, "files")) or []
            names = [present] if isinstance(present, str) else present
            for name in (relative_path(path, editing.base) for path in paths):
                if name not in names:
                    text = toml_edits.with_item(text, (*block, "files"), name)
            return text

        editing.restructure(change)

    def _follow(self, form: Form, block: KeyPath, holder: ui.element, advice: ui.element) -> None:
        """Keep `holder` showing how the block's files are read. `advice` gets the fields that an error asks for."""
        editing = self._editing
        wanted = [""]

        async def read(identity: str) -> None:
            await asyncio.sleep(_SECONDS_BEFORE_READING)
            if wanted[0] != identity or holder.is_deleted:
                return
            keys = editing.get(*block)
            try:
                found = await in_background(editing.folder, lambda: preview(keys, editing.base))
            except InputError as error:
                if wanted[0] == identity and not holder.is_deleted:
                    refuse(error)
                return
            self._previews[identity] = found  # also if the next step is open by now, which offers the columns
            if wanted[0] == identity and not holder.is_deleted:
                draw(found)

        def refuse(error: InputError) -> None:
            faults = faults_within(editing.folder, error, editing.spec.file.path)
            known = editing.types.at(block).keys
            own = [fault for fault in faults if fault.path and fault.path[0] in known]
            form.more_faults[block] = [Fault((*block, *fault.path), fault.where, fault.message) for fault in own]
            form.show_faults()
            with holder.clear():
                heading("How the files were read")
                for fault in faults:
                    parts = (
                        FormWords(editing.types.at(block)).place(fault.where),
                        editing.words.message(fault.message),
                    )
                    band(": ".join(filter(None, parts)), "bad")
                # The keys that the cure asks for are offered at once, although they are rare.
                asked = re.findall(r"`(\w+)`|(\w+) = ", error.cure)
                names = dict.fromkeys(quoted or assigned for quoted, assigned in asked)
                with advice:
                    form.fields(block, [name for name in names if not form.has((*block, name))])

        def draw(found: LoggerPreview) -> None:
            form.more_faults.pop(block, None)
            form.show_faults()
            with holder.clear():
                _how_it_was_read(found, editing.words)
                self._columns(found)

        def show() -> None:
            identity = self._identity(block)
            if identity == wanted[0]:
                return
            wanted[0] = identity
            if identity in self._previews:
                draw(self._previews[identity])
                return
            with holder.clear():
                if not editing.get(*block, "files"):
                    note("The columns appear here when there is a file.")
                    return
                waiting("Reading the files…")
            background_tasks.create(read(identity), name="preview")

        editing.watch(holder, show)

    def _columns(self, found: LoggerPreview) -> None:
        editing = self._editing
        heading("What is each column?")
        is_campaign = editing.spec.kind == "campaign"
        note(
            "Choose one reference and at least one test instrument."
            if is_campaign
            else "Choose the column of each radiometer."
        )
        labels = {"": "not used"} | {role: label_of(role) for role in roles(editing.spec.kind)}
        with box("wb-columns"):
            for column in found.columns[:_MOST_COLUMNS]:
                self._column(column, labels)
        if len(found.columns) > _MOST_COLUMNS:
            note(f"{_MOST_COLUMNS} of {len(found.columns)} columns are shown. Type other names in the next step.")

    def _column(self, column: ColumnPreview, labels: dict[str, str]) -> None:
        """A column's card. It follows the file, as a choice for one column can free another."""
        editing, kind = self._editing, self._editing.spec.kind

        def role() -> str:
            return role_of(editing.data or {}, kind, column.name)

        def choose() -> None:
            if select.value != role():
                editing.edit(lambda text: with_role(text, kind, column.name, select.value, column.unit))

        def show() -> None:
            select.value = role()
            card.props["data-chosen"] = str(bool(select.value)).lower()

        with box("wb-column") as card:
            text(column.name, "wb-label").props["title"] = column.name
            _small_plot(column)
            note(f"{number(column.values.min(), 3)} to {number(column.values.max(), 3)} {column.unit}")
            select = ui.select(labels, value=role(), on_change=choose)
            named(select.props("outlined dense options-dense"), f"Use {column.name} as")
        editing.watch(card, show)


def _how_it_was_read(found: LoggerPreview, words: FormWords) -> None:
    summary = found.summary
    heading("How the files were read")
    zone = summary["timezone"]
    span = " to ".join(str(summary[edge])[:16].replace("T", " ") for edge in ("start", "end"))
    step = f", one every {duration_text(summary['interval'])}" if summary["interval"] else ""
    skipped = "; ".join(f"{plural(rows, 'row')}: {reason}" for reason, rows in summary["skipped"].items())
    facts = [
        ("Format", summary["format"]),
        ("Rows", f"{count(summary['rows'])}{step}; {_STAMPS[summary['stamp']]}"),
        ("Period", f"{span} UTC; the logger's zone is {zone}" if zone else f"{span}, as written"),
        ("Gaps", count(summary["gap_count"]) if summary["gap_count"] else ""),
        ("Skipped", skipped),
    ]
    asked = [] if zone else [Verdict("The files do not state their time zone. Fill in “Time zone”.", "warn")]
    warnings = [Verdict(words.message(warning), "warn") for warning in summary["warnings"]]
    report([Facts(facts), Bullets([*map(words.message, summary["notes"])]), *asked, *warnings])


def _small_plot(column: ColumnPreview) -> None:
    low, high = column.values.min(), column.values.max()
    heights = 38 - 36 * (column.values - low) / ((high - low) or 1)
    points = " ".join(f"{120 * x:.1f},{y:.1f}" for x, y in zip(column.places, heights, strict=True))
    drawing = f'<svg viewBox="0 0 120 40" preserveAspectRatio="none"><polyline points="{points}"/></svg>'
    named(ui.html(drawing, sanitize=False).props("role=img"), f"{column.name} against time")
