"""The first screen: start something, or go on with what the folder holds."""

from __future__ import annotations

from nicegui import ui

from metrolib._core.errors import InputError
from metrolib._core.examples import copy_example, example_titles
from metrolib._core.files import shipped
from metrolib.workbench.screens.records import ABOUT_RECORDS, record_table
from metrolib.workbench.state.folder import Folder
from metrolib.workbench.state.kinds import name_of
from metrolib.workbench.state.listing import ListedSpec, records_in, specs_in
from metrolib.workbench.widgets.background import in_background
from metrolib.workbench.widgets.parts import (
    address,
    box,
    button,
    dialog,
    dialog_buttons,
    header,
    heading,
    mark,
    named,
    note,
    plain_input,
    refusal,
    text,
    waiting,
)

_STARTS = {
    "campaign": ("wb_sunny", "From logger files to the sensitivity of a radiometer, and its certificate."),
    "budget": ("functions", "From an equation and its inputs to a result with its uncertainty."),
    "comparison": ("compare_arrows", "From the results of several laboratories to a reference value."),
    "irradiance": ("solar_power", "From a station's readings to irradiance and its sums, with uncertainty."),
}
_MOST_RECORDS = 6


async def home_screen(folder: Folder) -> None:
    with header():
        text(f"Folder: {folder.root.name}", "wb-file")
    with box("wb-scroll", "main"), box("wb-stack wb-page"):
        heading("What would you like to do?", 1)
        with box("wb-starts"):
            for kind, (icon, about) in _STARTS.items():
                _start_button(folder, kind, icon, about)
        with box("wb-home"):
            with box("wb-stack") as contents:
                waiting("Looking through the folder…")
            with box("wb-card"):
                heading("Examples")
                note("A click copies the example into this folder.")
                for name, title in example_titles().items():
                    if any((shipped("examples") / name).glob("*.toml")) or name == "budgets":
                        with box("wb-example"):
                            _example_button(folder, name, contents)
                            note(title)
    await ui.context.client.connected(timeout=60)
    await _list(folder, contents)


def _start_button(folder: Folder, kind: str, icon: str, about: str) -> None:
    label = f"New {name_of(kind).lower()}"
    with named(box("wb-start", "button"), label).on("click", lambda: _ask_for_title(folder, kind, label), []):
        ui.icon(icon, size="28px")
        text(label, "wb-h2")
        note(about)


def _ask_for_title(folder: Folder, kind: str, label: str) -> None:
    def start() -> None:
        try:
            path = folder.new_spec(kind, (title.value or "").strip() or name_of(kind))
        except InputError as error:
            title.error = refusal(folder, error)
            return
        made.close()
        ui.navigate.to(address("spec", folder.name(path)))

    with dialog(label) as made:
        title = plain_input("Title")
        note("The reports show this title, and the file is named after it.")
        dialog_buttons(made, "Start", start, enter_in=title)


async def _list(folder: Folder, contents: ui.element) -> list[ListedSpec]:
    """Show the folder's specs and records, and give the specs."""
    records = await in_background(folder, lambda: records_in(folder))
    specs = await in_background(folder, lambda: specs_in(folder, records))
    if contents.is_deleted:
        return specs
    with contents.clear():
        with box("wb-card"):
            heading("Specs in this folder")
            note("A spec is the text file that describes a calibration, a budget or a comparison.")
            if specs:
                _spec_table(specs)
            else:
                text("There are none yet. Start one above, or copy an example.", "wb-empty")
        if records:
            with box("wb-card"):
                heading("Latest records")
                note(ABOUT_RECORDS)
                record_table(records[:_MOST_RECORDS])
                ui.link("All records", "/records")
    return specs


def _spec_table(specs: list[ListedSpec]) -> None:
    with box("wb-list"):
        for spec in specs:
            with box("wb-entry"):
                with box():
                    ui.link(spec.title or spec.name, address("spec", spec.name))
                    note(spec.name if spec.title else "")
                text(name_of(spec.kind))
                with box():
                    if spec.state:
                        mark(spec.state)


def _example_button(folder: Folder, name: str, contents: ui.element) -> None:
    async def copy() -> None:
        made.disable()  # or a double click makes two copies
        await _copy(folder, name, contents)
        made.enable()

    made = button(name.replace("-", " "), copy, "quiet")


async def _copy(folder: Folder, name: str, contents: ui.element) -> None:
    try:
        target = folder.unused(folder.root / name)
        copy_example(name, target)
    except InputError as error:
        ui.notify(refusal(folder, error), type="negative")
        return
    # The list comes first. If it were drawn after the dialog, it could replace a link that is being clicked.
    specs = [spec for spec in await _list(folder, contents) if folder.path(spec.name).is_relative_to(target)]
    with dialog(f"The example is in {folder.name(target)}", wide=True) as made:
        note("Choose the spec to open.")
        _spec_table(specs)
        with box("wb-row end"):
            button("Close", made.close, "quiet")
