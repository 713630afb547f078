"""Forms for any spec, made from its own types and descriptions.

A screen asks for the keys that most people need. `more` then folds away all the others, whatever they are.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from nicegui import ui

from metrolib.workbench.state import toml_edits
from metrolib.workbench.state.form_words import FormWords
from metrolib.workbench.state.key_paths import Fault, KeyPath, blocks_at, comparable, starts_with
from metrolib.workbench.state.key_types import Shape
from metrolib.workbench.state.labels import label_of
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.fields import FaultLine, control, spoken
from metrolib.workbench.widgets.parts import box, button, heading, icon_button, named, note, text

_ONE_FIELD = ("text", "choice", "values")
_MOST_BLOCKS = 60
_SHORT_HINT = 70
_KEYS_SHOWN_AT_FIRST = 6
_SENTENCES = ("title", "description", "reason", "justification", "traceability", "remarks", "statements")
"""Keys whose field takes a whole line."""
_USUAL_KEYS = ("name", "value", "standard", "expanded", "k", "half_width")
"""Of an input or a component, whose keys are many."""


class Form:
    """The fields in one part of a page. Each fault appears at the field that is nearest to its key."""

    def __init__(self, editing: Editing, holder: ui.element) -> None:
        self.editing = editing
        self._fields: dict[KeyPath, ui.element] = {}
        self._lines: dict[KeyPath, tuple[KeyPath, FaultLine, ui.element]] = {}
        self.more_faults: dict[KeyPath, Sequence[Fault]] = {}
        """Faults that a screen has found itself, by the table that it read."""
        editing.watch(holder, self.show_faults)

    def show_faults(self) -> None:
        lines = {path: line for path, line in self._lines.items() if not line[2].is_deleted}
        placed: dict[KeyPath, list[Fault]] = {path: [] for path in lines}
        faults = [*self.editing.faults, *(fault for own in self.more_faults.values() for fault in own)]
        for fault in faults:
            if near := [path for path in lines if path and starts_with(comparable(fault.path), path)]:
                placed[max(near, key=len)].append(fault)
        for path, (own_path, line, _) in lines.items():
            line.show(placed[path], own_path, self.editing.words)

    def fault_line(self, path: KeyPath, holder: ui.element | None = None) -> None:
        """Let the faults of a key appear here, and those of keys within it that have no place of their own."""
        with box("wb-wide") as place:
            self._lines[comparable(path)] = (path, FaultLine(holder), place)

    def has(self, path: KeyPath) -> bool:
        return path in self._fields and not self._fields[path].is_deleted

    def claim(self, path: KeyPath, element: ui.element) -> None:
        """Note that a screen has its own control for a key, so that no fold offers a second one."""
        self._fields[path] = element

    def control(self, path: KeyPath, *, change: Callable[[Any], None] | None = None, **options: Any) -> ui.element:
        """A key's control alone, as for a cell of a table."""
        key, value = self.editing.types.at(path), self.editing.get(*path)
        change = change or (lambda new: self.editing.type_in(path, new))
        made = control(key, key.shape_of(value), value, spoken(path), change, **options)
        self.claim(path, made)
        return made

    def field(self, path: KeyPath, label: str = "", **options: Any) -> None:
        """A key with its label and its description, in whatever shape it has."""
        key, value = self.editing.types.at(path), self.editing.get(*path)
        shape = key.shape_of(value)
        label = label or label_of(path[-1])
        if shape not in _ONE_FIELD:
            self._nested(path, shape, label)
            return
        others = [other for other in key.shapes if other not in _ONE_FIELD]
        if value is None and others and self._is_open(path):
            self._nested(path, others[0], label)
            return
        with box("wb-field wb-wide" if path[-1] in _SENTENCES else "wb-field") as holder:
            text(label, "wb-label").props["title"] = f"In the file: {path[-1]}"
            self.control(path, **options)
            self.fault_line(path, holder)
            description = self.description(path)
            hint = text(description, "wb-hint")
            if len(description) > _SHORT_HINT:  # it is cut short, and shown whole while the field is in use
                hint.props["title"] = holder.props["data-hint"] = description
            if value is None and others:
                named(button("Give it in detail", lambda: self._open(path), "quiet"), f"{spoken(path)}: in detail")

    def description(self, path: KeyPath) -> str:
        return FormWords(self.editing.types).message(self.editing.types.at(path).description)

    def fields(self, table: KeyPath, names: Sequence[str]) -> None:
        """Some keys of a table, side by side."""
        known = self.editing.types.at(table).keys
        with box("wb-grid"):
            for name in names:
                if name in known:
                    self.field((*table, name))

    @contextmanager
    def section(self, title: str, path: KeyPath = (), *, removable: bool = False, about: str = "") -> Iterator[None]:
        with box("wb-card", "section"):
            with box("wb-row"):
                heading(title)
                if removable and self.editing.get(*path) is not None:
                    ui.space()
                    icon_button("delete_outline", f"Remove {spoken(path)}", lambda: self.remove(path))
            if about:
                note(about)
            if path:
                self.fault_line(path)
            yield

    def remove(self, path: KeyPath) -> None:
        self.editing.restructure(lambda text: toml_edits.without(text, path))

    def add(self, path: KeyPath, item: Any) -> None:
        self.editing.restructure(lambda text: toml_edits.with_item(text, path, item))

    def more(self, table: KeyPath, *, skip: Collection[str] = (), label: str = "More fields") -> None:
        """A fold with the keys of a table that have no field yet. It says which of them the file sets."""
        names = [name for name in self.other_keys(table) if name not in skip]
        if not names:
            return
        given = [name for name in names if self.editing.get(*table, name) is not None and not self._began(table, name)]
        caption = f"In use: {', '.join(label_of(name) for name in given)}" if given else ""
        whole_name = f"{label}: {spoken(table)}" if table else label
        self._fold((*table, "…"), label, caption, whole_name, lambda: self.all_of(table, names))
        for name in names:
            if comparable((*table, name)) not in self._lines:
                with box("wb-wide") as place:
                    self._lines[comparable((*table, name))] = (table, FaultLine(), place)

    def other_keys(self, table: KeyPath) -> list[str]:
        """A table's keys that have no field yet, with any that the file has and the spec does not know."""
        known, present = self.editing.types.at(table).keys, self.editing.get(*table)
        unknown = [name for name in present if name not in known] if isinstance(present, dict) else []
        names = [*known, *(name for name in unknown if name not in ("format", "kind"))]
        return [name for name in names if not self.has((*table, name))]

    def all_of(self, table: KeyPath, names: Sequence[str]) -> None:
        """Fields for these keys: first the plain ones, then the tables."""

        def is_nested(name: str) -> bool:
            path = (*table, name)
            return self.editing.types.at(path).shape_of(self.editing.get(*path)) not in _ONE_FIELD

        with box("wb-grid"):
            for name in sorted(names, key=is_nested):
                if not self.has((*table, name)):
                    self.field((*table, name))

    def table(self, path: KeyPath) -> None:
        """A whole table: the keys that are required, set or usual, and a fold for the others."""
        key, names = self.editing.types.at(path), self.other_keys(path)
        if len(names) > _KEYS_SHOWN_AT_FIRST + 2:
            usual = _USUAL_KEYS if "half_width" in key.keys else names[: _KEYS_SHOWN_AT_FIRST if path else 1]
            names = [
                name
                for name in names
                if name in usual or key.child(name).required or self.editing.get(*path, name) is not None
            ]
        self.all_of(path, names)
        self.more(path)

    def blocks(self, path: KeyPath, noun: str) -> None:
        """A list of tables, to which one can be added."""
        blocks = blocks_at(self.editing.data, path)
        for number, block in enumerate(blocks[:_MOST_BLOCKS], 1):
            with self.section(f"{noun} {number}", block, removable=True):
                if isinstance(self.editing.get(*block), dict):
                    self.table(block)
                else:
                    self.field(block, noun)
        if len(blocks) > _MOST_BLOCKS:
            note(f"The first {_MOST_BLOCKS} of {len(blocks)} are shown. The others are under “Text of the file”.")
        named(button("Add one", lambda: self.add(path, {}), "quiet", "add"), f"Add to {spoken(path)}")

    def named_keys(self, path: KeyPath) -> None:
        """A table whose keys the user names."""
        present = self.editing.get(*path) or {}
        with box("wb-grid") as grid:
            for name in present:
                if not self.has((*path, name)):
                    self.field((*path, name), name)

        def add() -> None:
            name = (new.value or "").strip()
            if name and not self.has((*path, name)):
                with grid:
                    self.editing.spec.open_folds.add((*path, name))
                    self.field((*path, name), name)
            new.value = ""

        with box("wb-row"):
            new = named(ui.input(placeholder="type a name").props("outlined dense"), f"New name in {spoken(path)}")
            new.on("keydown.enter", add)
            named(button("Add", add, "quiet", "add"), f"Add to {spoken(path)}")

    def _nested(self, path: KeyPath, shape: Shape, label: str) -> None:
        def fill() -> None:
            note(self.description(path))
            if shape == "blocks":
                self.blocks(path, label)
                return
            if shape == "named":
                self.named_keys(path)
            else:
                self.table(path)
            if self.editing.get(*path) is not None:
                named(button(f"Remove “{label}”", lambda: self.remove(path), "quiet"), f"Remove {spoken(path)}")

        self.claim(path, box("hidden"))
        self._fold(path, label, "" if self.editing.get(*path) is None else "In use", spoken(path), fill)
        if comparable(path) not in self._lines or self._lines[comparable(path)][0] != path:
            self.fault_line(path)

    def _fold(self, path: KeyPath, label: str, caption: str, name: str, fill: Callable[[], None]) -> None:
        """A fold that is filled when it is first opened, as specs can nest without end."""

        def show() -> None:
            content.visible = self._is_open(path)
            handle.props["aria-expanded"] = str(content.visible).lower()
            if content.visible and not content.default_slot.children:
                with content:
                    fill()
                self.show_faults()

        def toggle() -> None:
            self.editing.spec.open_folds ^= {path}
            show()

        with box("wb-fold wb-wide"):
            with named(box(tag="button"), name).on("click", toggle, []) as handle:
                ui.icon("chevron_right")
                text(label)
                note(caption)
            content = box("wb-stack")
        show()

    def _began(self, table: KeyPath, name: str) -> bool:
        """Whether some key within this one has a field already."""
        return any(starts_with(path, (*table, name)) for path in self._fields)

    def _is_open(self, name: KeyPath) -> bool:
        return name in self.editing.spec.open_folds

    def _open(self, name: KeyPath) -> None:
        self.editing.spec.open_folds.add(name)
        self.editing.rebuild()
