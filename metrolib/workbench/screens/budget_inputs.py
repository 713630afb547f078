"""The table of a budget's inputs and their components."""

from __future__ import annotations

from typing import Any

from nicegui import ui

from metrolib.gum.results import Row
from metrolib.report.document import estimate, number, with_unit
from metrolib.workbench.state.budget_inputs import ModelOutline, components_of
from metrolib.workbench.state.key_paths import KeyPath
from metrolib.workbench.state.labels import label_of
from metrolib.workbench.widgets.editing import changed
from metrolib.workbench.widgets.fields import spoken
from metrolib.workbench.widgets.forms import Form
from metrolib.workbench.widgets.parts import box, icon_button, named, text

WAYS = {
    "standard": "standard, u",
    "expanded": "expanded, U",
    "half_width": "limits, ± a",
    "resolution": "resolution",
    "readings": "readings",
}
"""The usual keys that give an uncertainty's size. The rarer ones are in each line's fold."""
_MOST_INPUTS = 100
_HEADINGS = ("Input", "Value", "Uncertainty as", "Size", "k", "Distribution", "")
_ONLY_WORDS = ("name", "description", "justification", "citation", "type")
"""Keys that change no number, so a line does not point to them."""
_OTHER_ORIGINS = ("record", "budget", "dcc", "limits", "samples", "count", "scipy")


def input_table(form: Form, names: list[str], model: ModelOutline) -> None:
    with box("wb-inputs"):
        with box("wb-line wb-head"):
            for title in _HEADINGS:
                text(title)
        for name in names[:_MOST_INPUTS]:
            with box("wb-input"):
                path = ("inputs", name)
                _line(form, path, model)
                for component in components_of(form.editing.data or {}, path):
                    _line(form, component, model)
    if len(names) > _MOST_INPUTS:
        text(f"The first {_MOST_INPUTS} of {len(names)} are shown. The others are under “Text of the file”.", "wb-note")


def _line(form: Form, path: KeyPath, model: ModelOutline) -> None:
    editing = form.editing
    is_input, name = len(path) == 2, str(path[1])
    way = _way(form, path)
    with box("wb-line") as line:
        if is_input:
            text(name, "wb-symbol")
            if way == "readings":
                form.control((*path, "unit"), example="unit of the readings").props["prefix"] = "in"
            else:
                _cell(form, (*path, "value"), example=model.examples.get(name) or "number and unit")
        else:
            text("└" if len(path) == 4 else "  └", "wb-branch")
            _cell(form, (*path, "name"), example="name of the component")
        _size_cells(form, path, way)
        with box("wb-row no-wrap wb-tools"):
            icon_button("add", f"Add a component to {spoken(path)}", lambda: form.add((*path, "components"), {}))
            icon_button("more_horiz", f"More fields of {spoken(path)}", lambda: _toggle(form, path))
            if editing.get(*path) is not None and not (is_input and name in (model.inputs or ())):
                icon_button("delete_outline", f"Remove {spoken(path)}", lambda: form.remove(path))
    with box("wb-under"):
        form.fault_line(path, line)
        if is_input and model.inputs is not None and name not in model.inputs:
            text("No equation uses this input.", "wb-note")
        _how_it_was_read(form, path)
        others = [key for key in form.other_keys(path) if key != "components"]
        if (*path, "line") in editing.spec.open_folds:
            with box("wb-card"):
                form.all_of(path, others)
        elif given := [key for key in others if editing.get(*path, key) is not None and key not in _ONLY_WORDS]:
            text(f"More fields (⋯) in use: {', '.join(map(label_of, given))}", "wb-note")


def _cell(form: Form, path: KeyPath, **options: Any) -> ui.element | None:
    if isinstance(form.editing.get(*path), dict):  # such as readings from a file
        text("see ⋯", "wb-note")
        return None
    return form.control(path, **options)


def _way(form: Form, path: KeyPath) -> str:
    """The key that gives the size in the file, or else the one that the user has chosen for this line."""
    editing = form.editing
    in_file = (way for way in WAYS if editing.get(*path, way) is not None)
    chosen = (way for way in WAYS if (*path, "as", way) in editing.spec.open_folds)
    return next(in_file, None) or next(chosen, "standard")


def _size_cells(form: Form, path: KeyPath, way: str) -> None:
    editing = form.editing

    def switch(new: str) -> None:
        editing.spec.open_folds -= {(*path, "as", each) for each in WAYS}
        editing.spec.open_folds.add((*path, "as", new))
        size = editing.get(*path, way)
        dropped = [way, *(["k", "probability"] if way == "expanded" else []), *(["unit"] if way == "readings" else [])]

        def change(text: str) -> str:
            if size is not None and "readings" not in (way, new):
                text = changed(text, (*path, new), size)
            for key in dropped:
                text = changed(text, (*path, key), None)
            if new == "readings" and len(path) == 2:  # their mean is the value
                text = changed(text, (*path, "value"), None)
            return text

        editing.restructure(change)

    select = ui.select(WAYS, value=way, on_change=lambda event: switch(event.value))
    named(select.props("outlined dense options-dense"), f"{spoken(path)} uncertainty as")
    others = [key for key in (*_OTHER_ORIGINS, "components") if editing.get(*path, key) is not None]
    blank = "" if others else "exact" if len(path) == 2 else "with unit, or %"
    size = _cell(form, (*path, way), example="" if way == "readings" else blank)
    if size is not None and blank == "exact":
        _say_exact_only_if_so(form, path, size)
    if way == "expanded" or editing.get(*path, "k") is not None:
        _cell(form, (*path, "k"), example="k")
    else:
        box()
    _cell(form, (*path, "distribution"))


def _say_exact_only_if_so(form: Form, path: KeyPath, size: ui.element) -> None:
    """An empty size does not make an input exact where its value holds the uncertainty, as "10.0 ± 0.2" does."""
    editing = form.editing

    def show() -> None:
        record = editing.latest.record if editing.latest else None
        if record is not None and editing.is_current and editing.get(*path, _way(form, path)) is None:
            rows = (_row_of(form, path, result.budget) for result in record.results)
            is_uncertain = any(row is not None and row.standard_uncertainty for row in rows)
            size.props["placeholder"] = "see below" if is_uncertain else "exact"

    editing.watch(size, show)


def _toggle(form: Form, path: KeyPath) -> None:
    form.editing.spec.open_folds ^= {(*path, "line")}
    form.editing.rebuild()


def _how_it_was_read(form: Form, path: KeyPath) -> None:
    editing = form.editing
    label = text("", "wb-read")

    def show() -> None:
        label.props["data-stale"] = str(not editing.is_current).lower()
        record = editing.latest.record if editing.latest else None
        if record is not None and editing.is_current:
            rows = (_row_of(form, path, result.budget) for result in record.results)
            label.text = next((_reading(row) for row in rows if row is not None), "")

    editing.watch(label, show)


def _row_of(form: Form, path: KeyPath, rows: tuple[Row, ...]) -> Row | None:
    """The line of an evaluated budget that stands for an input or for a named component of it."""
    name = path[1] if len(path) == 2 else form.editing.get(*path, "name")
    within, found = "", []
    for row in rows:
        within = row.name if row.depth == 0 else within
        if within == path[1] and row.name == name and row.depth == len(path) // 2 - 1:
            found.append(row)
    return found[0] if len(found) == 1 else None


def _reading(row: Row) -> str:
    uncertainty = with_unit(number(row.standard_uncertainty, 3), row.unit)
    value = with_unit(estimate(row.estimate, row.standard_uncertainty), row.unit) if row.depth == 0 else ""
    parts = [value, f"u = {uncertainty}" if row.standard_uncertainty else "exact", row.distribution or "", row.read_as]
    return " · ".join(filter(None, parts))
