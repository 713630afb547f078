"""Pasting cells from a spreadsheet."""

from __future__ import annotations

from collections.abc import Callable

from nicegui import ui

from metrolib._core.errors import InputError
from metrolib.workbench.state.form_words import for_pasted_cells
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.parts import band, box, dialog, dialog_buttons, note, plain_input, refusal

Reading = tuple[Callable[[str], str], str, list[str]]
"""How pasted cells were read: the change to the spec's text, a sentence on what it does, and the reader's warnings."""

_SEVERAL_CELLS = """(event) => {
  const cells = event.clipboardData.getData("text/plain");
  if (/\\t.*\\r?\\n.*\\t/.test(cells) && event.target.tagName !== "TEXTAREA") { event.preventDefault(); emit(cells); }
}"""


def on_pasted_table(element: ui.element, action: Callable[[str], None]) -> None:
    """Catch a table that is pasted into any field within an element."""
    element.on("paste.capture", lambda event: action(str(event.args)), js_handler=_SEVERAL_CELLS)


def ask_for_cells(editing: Editing, read: Callable[[str], Reading], advice: str, example: str, cells: str = "") -> None:
    """Take pasted cells, and say how they are read before anything goes into the file."""

    def reading() -> Reading | None:
        with status.clear():
            if not (pasted.value or "").strip():
                return None
            try:
                found = read(pasted.value)
            except InputError as error:
                band(for_pasted_cells(refusal(editing.folder, error)), "bad")
                note("You can correct the cells and their headings in the box above.")
                return None
            band(found[1], "good")
            for warning in found[2]:
                band(for_pasted_cells(warning), "warn")
        return found

    def take() -> None:
        if found := reading():
            made.close()
            editing.restructure(found[0])

    with dialog("Paste from a spreadsheet", wide=True) as made:
        note(advice)
        pasted = plain_input("Cells", cells, lines=9).props("autofocus wrap=off").classes("wb-cells")
        pasted.props["placeholder"] = example
        status = box("wb-stack")
        pasted.on_value_change(reading)
        dialog_buttons(made, "Use these cells", take)
        reading()
