"""The second step of a calibration or a station: the site, the method and the instruments."""

from __future__ import annotations

from collections.abc import Sequence

from nicegui import background_tasks, ui

from metrolib._core.errors import InputError
from metrolib._core.files import relative_path
from metrolib.gum.results import Record
from metrolib.solar.drafting import method_titles
from metrolib.workbench.screens.certificate import CERTIFICATE_KEYS
from metrolib.workbench.state import toml_edits
from metrolib.workbench.state.column_roles import roles
from metrolib.workbench.state.key_paths import KeyPath, blocks_at
from metrolib.workbench.state.labels import label_of
from metrolib.workbench.state.listing import records_in
from metrolib.workbench.state.logger_preview import LoggerPreview
from metrolib.workbench.widgets.background import in_background
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.fields import spoken
from metrolib.workbench.widgets.forms import Form
from metrolib.workbench.widgets.parts import box, button, dialog, heading, named, note, waiting

_UNITS = ("mV", "uV", "V", "mA", "W/m^2")
_FIRST_KEYS = {"test": ("name", "logged_with", "offset"), "reference": ("class", "offset"), "diffuse": ()}
_READY_MADE_COMPONENTS = {
    "transfer": "The transfer from the reference",
    "directional": "The correction of the reference's directional errors",
}
_MOST_RECORDS = 40


def instrument_forms(form: Form, loggers: Sequence[LoggerPreview]) -> None:
    editing = form.editing
    columns = [column.name for logger in loggers for column in logger.columns]
    is_campaign = editing.spec.kind == "campaign"
    with box("wb-halves"):
        with form.section("Site", ("site",)):
            form.fields(("site",), ["latitude", "longitude", "altitude"])
            form.more(("site",))
        with form.section("Method" if is_campaign else "Station"):
            if is_campaign:
                _method(form, loggers)
            form.field(("title",))
        used = [role for role in roles(editing.spec.kind) if editing.get(role) is not None]
        for role in dict.fromkeys([*(["reference", "test"] if is_campaign else used or ["ghi"]), *used]):
            absent = (role, 0) if role == "test" else (role,)
            for table in blocks_at(editing.data, (role,)) or [absent]:
                _instrument(form, table, columns)
    if is_campaign:
        button("Add a test instrument", lambda: form.add(("test",), {}), "quiet", "add")
        _further_uncertainty(form)
    with form.section("Everything else", about="You do not need these for a first result."):
        form.more((), skip=("data", "exclude", "accept", *CERTIFICATE_KEYS))


def _further_uncertainty(form: Form) -> None:
    """What a certificate's budget usually holds beside the reference's own calibration."""
    editing = form.editing

    def tick(name: str, wanted: bool) -> None:
        given = editing.get("components") or []
        if wanted:
            form.add(("components",), name)
        else:
            form.remove(("components", given.index(name)))

    with form.section(
        "Further uncertainty", about="A certificate needs each of these, or a reason for leaving it out."
    ):
        with box("wb-halves"):
            form.field(("logger",), suggestions=editing.types.at(("logger", "preset")).choices)
            with box("wb-stack"):
                for name, label in _READY_MADE_COMPONENTS.items():
                    is_given = name in (editing.get("components") or ())
                    ticked = ui.checkbox(label, value=is_given).props("dense")
                    ticked.on_value_change(lambda event, name=name: tick(name, event.value))
                note(form.description(("components",)))
        form.field(("components",), "All further components")


def _method(form: Form, loggers: Sequence[LoggerPreview]) -> None:
    given = form.editing.get("method")
    if isinstance(given, list):
        form.field(("method",))
        return
    titles = {name: f"{name}: {title}" for name, title in method_titles().items()}
    form.control(("method",), choices=[*titles], titles=titles)
    form.fault_line(("method",))
    if len(loggers) == 1 and (suggestion := loggers[0].suggestion) and suggestion.method != given:
        note(f"Consider {suggestion.method}: {suggestion.reason}.")


def _instrument(form: Form, table: KeyPath, columns: Sequence[str]) -> None:
    editing, role = form.editing, str(table[0])
    keys = editing.types.at(table).keys
    number = f" {int(table[1]) + 1}" if len(blocks_at(editing.data, (role,))) > 1 else ""
    with form.section(label_of(role) + number, table, removable=True):
        form.claim((role,), box("hidden"))
        with box("wb-grid"):
            form.field((*table, "column"), suggestions=columns)
            form.field((*table, "unit"), "Unit of the column", suggestions=_UNITS if "class" in keys else ())
            for name in _FIRST_KEYS.get(role, ("class",)):
                if name in keys:
                    form.field((*table, name))
        # The diffuse irradiance only tells clear skies from cloudy ones, unless the method adds it.
        if editing.get(*table, "history") and editing.get(*table, "sensitivity") is None:
            note("The sensitivity is given for each period, under “History”.")
            form.field((*table, "history"))
        elif "sensitivity" in keys and (role not in ("diffuse", "horizontal") or editing.get(*table, "sensitivity")):
            _sensitivity(form, (*table, "sensitivity"))
        form.more(table)


def _sensitivity(form: Form, path: KeyPath) -> None:
    editing = form.editing
    with box("wb-row"):
        heading("Sensitivity", 3)
        ui.space()
        pick = button("Take it from an earlier record…", lambda: _ask_for_record(editing, path), "quiet")
        named(pick.props("dense"), f"Take the {spoken(path)} from an earlier record")
    form.fault_line(path)
    if editing.get(*path, "record") is not None:
        form.fields(path, ["record", "result"])
        return
    note("Copy it from the instrument's certificate. For a column that is already in W/m², the value is 1.")
    with box("wb-grid wb-brief"):
        form.field((*path, "value"), example="such as 8.02 uV/(W/m^2)")
        if editing.get(*path, "standard") is not None:
            form.field((*path, "standard"), "Standard uncertainty, u")
        else:
            form.field((*path, "expanded"), "Expanded uncertainty, U", example="such as 1.4 %")
            form.field((*path, "k"), "Coverage factor, k", example="such as 2")


def _ask_for_record(editing: Editing, path: KeyPath) -> None:
    folder = editing.folder

    def results() -> list[tuple[str, str, str]]:
        """Each result's file, its name and its words."""
        found = []
        files = [each for each in records_in(folder) if each.name.endswith(".json")]
        for listed in [each for each in files if each.kind in ("campaign", "budget")][:_MOST_RECORDS]:
            try:
                record = Record.load(folder.path(listed.name))
            except InputError:
                continue
            found += [
                (listed.name, result.name, f"{result.name} = {result.statement}") for result in record.results[:20]
            ]
        return found

    def take(file: str, result: str) -> None:
        made.close()
        keys = {"record": relative_path(folder.path(file), editing.base), "result": result}
        editing.restructure(lambda text: toml_edits.with_value(text, path, keys))

    async def fill() -> None:
        found = await in_background(folder, results)
        with choices.clear():
            if not found:
                note("The folder holds no record of a calibration or a budget. Copy one into it, or save one first.")
            for file, result, words in found:
                with box("wb-row no-wrap"):
                    button(words, lambda file=file, result=result: take(file, result))
                    note(file)

    with dialog("Take the sensitivity from an earlier record", wide=True) as made:
        note("The record also gives its sources of uncertainty. A source that two calibrations share is counted once.")
        with box("wb-stack") as choices:
            waiting("Looking for records…")
        with box("wb-row end"):
            button("Cancel", made.close, "quiet")
    background_tasks.create(fill(), name="records")
