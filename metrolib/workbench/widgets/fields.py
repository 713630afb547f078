"""The field for one key: its name, its control, what it means, and what is wrong with it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from nicegui import ui

from metrolib.workbench.state.form_words import FormWords
from metrolib.workbench.state.key_paths import Fault, KeyPath
from metrolib.workbench.state.key_types import KeyType, Shape, as_text
from metrolib.workbench.state.labels import place_label
from metrolib.workbench.widgets.parts import box, named, text

_EXAMPLES = {"date": "YYYY-MM-DD", "date-time": "YYYY-MM-DD hh:mm:ssZ"}


def spoken(path: KeyPath) -> str:
    """A key's whole name, for a screen reader.

    >>> spoken(("test", 0, "logged_with"))
    'test 1 logged with'
    """
    return " ".join(str(step + 1) if isinstance(step, int) else step.replace("_", " ") for step in path)


class FaultLine:
    """The place where the faults of a key, or of a group of keys, appear."""

    def __init__(self, holder: ui.element | None = None) -> None:
        self._holder = holder
        self._label = text("", "wb-fault").props("role=alert")

    def show(self, faults: Sequence[Fault], own_path: KeyPath, words: FormWords) -> None:
        """Faults of keys below `own_path` say which field they are about."""
        lines = []
        for fault in faults:
            inner, message = fault.path[len(own_path) :], words.message(fault.message)
            lines.append(f"{place_label(words.types.at(own_path), inner)}: {message}" if any(inner) else message)
        self._label.text = "\n".join(dict.fromkeys(lines))
        state = "" if not faults else "needed" if all(fault.missing for fault in faults) else "wrong"
        for element in filter(None, (self._label, self._holder)):
            if element.props.get("data-fault", "") != state:
                element.props["data-fault"] = state


def control(
    key: KeyType,
    shape: Shape,
    value: Any,
    name: str,
    change: Callable[[Any], None],
    *,
    choices: Sequence[Any] | None = None,
    titles: Mapping[str, str] | None = None,
    suggestions: Sequence[str] = (),
    example: str = "",
) -> ui.element:
    """The control for a value or a list of values. `change` is told each new value, or None for a blank.

    Only `choices` can be chosen, and `titles` say more of them. `suggestions` are offered, but any text can be typed.
    """
    if choices is not None or shape == "choice":
        return named(_select(key, value, change, key.choices if choices is None else choices, titles or {}), name)
    if shape == "values" or "\n" in as_text(value):
        read = key.list_from_text if shape == "values" else key.from_text
        field: ui.input = ui.textarea(value=as_text(value), on_change=lambda event: change(read(event.value or "")))
        field.props("autogrow rows=1")
        example = example or "one on each line"
    else:
        field = ui.input(value=as_text(value), on_change=lambda event: change(key.from_text(event.value or "")))
        if offered := [*suggestions, *(choice for choice in key.choices if isinstance(choice, str))]:
            _suggest(field, offered)
    default = "" if isinstance(key.default, list | dict) else as_text(key.default)
    field.props["placeholder"] = example or _EXAMPLES.get(key.format) or default
    return named(field.props("outlined dense spellcheck=false"), name)


def _select(
    key: KeyType, value: Any, change: Callable[[Any], None], choices: Sequence[Any], titles: Mapping[str, str]
) -> ui.select:
    # A value in the file that is not among the choices is shown too, so that the form hides nothing.
    values = [None, *choices, *([] if value is None or value in choices else [value])]
    blank = "—" if key.default is None else f"{as_text(key.default)} (default)"
    labels = {place: titles.get(as_text(choice), as_text(choice)) or blank for place, choice in enumerate(values)}
    select = ui.select(labels, value=values.index(value), on_change=lambda event: change(values[event.value]))
    return select.props("outlined dense options-dense")


def _suggest(field: ui.input, suggestions: Sequence[str]) -> None:
    """Offer texts in the browser's own list. NiceGUI's would complete "m" to "mV" when the user tabs away."""
    with box(tag="datalist").props(f"id={field.html_id}-datalist"):
        for suggestion in suggestions:
            box(tag="option").props["value"] = suggestion
