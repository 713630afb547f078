"""Sliders on a budget's values and uncertainties, to see what each of them does to the result."""

from __future__ import annotations

from collections.abc import Callable

from nicegui import ui

from metrolib._core.errors import InputError
from metrolib.data.cells import read_typed
from metrolib.workbench.screens.budget_inputs import WAYS
from metrolib.workbench.state.budget_inputs import components_of
from metrolib.workbench.state.key_paths import KeyPath
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.fields import spoken
from metrolib.workbench.widgets.forms import Form
from metrolib.workbench.widgets.parts import box, button, heading, named, note, text

_STEPS = 50
"""To either side of the middle, which is the number in the file."""


class _Slider(ui.slider):
    LOOPBACK = False  # the browser moves the knob, so a busy server cannot pull it back


def sliders(form: Form) -> None:
    editing = form.editing
    at_first = editing.text
    with box("wb-row no-wrap"):
        note(
            "Drag a slider and watch the result. A value can go from zero to twice its size. An uncertainty can go "
            "from 0.01 to 100 times its size. The sliders change the file."
        )
        button("Reset all", lambda: editing.restructure(lambda _: at_first), icon="restart_alt")
    inputs = editing.get("inputs")
    if not isinstance(inputs, dict) or not inputs:
        text("The inputs appear here once they have values.", "wb-empty")
        return
    for name in inputs:
        path = ("inputs", name)
        with box("wb-card") as card:
            heading(name, 3)
            form.fault_line(path)
            _slider(editing, (*path, "value"), "value", _moved_value)
            for owner in (path, *components_of(editing.data or {}, path)):
                for way, label in WAYS.items():
                    _slider(editing, (*owner, way), str(editing.get(*owner, "name") or label), _scaled_size)
            if not any(isinstance(element, _Slider) for element in card.descendants()):
                note("This input has no slider, because neither its value nor its uncertainty is one plain number.")


def _moved_value(value: float, position: float) -> str:
    return f"{value + position * (abs(value) or 1):.8g}"


def _scaled_size(size: float, position: float) -> str:
    return f"{float(f'{size * 100**position:.3g}'):g}"


def _slider(editing: Editing, path: KeyPath, label: str, number_at: Callable[[float, float], str]) -> None:
    """A slider for a key that is one number with its unit. `number_at` takes a position from -1 to 1."""
    given = editing.get(*path)
    if isinstance(given, bool) or not isinstance(given, str | int | float):
        return
    try:
        middle, unit = read_typed(given) if isinstance(given, str) else (float(given), "")
    except InputError:
        return
    if "+" in unit:  # a data sheet's sum of terms
        return

    def move(step: float) -> None:
        typed = f"{number_at(middle, step / _STEPS)} {unit}".strip()
        shown.text = typed if step else str(given)
        editing.type_in(path, editing.types.at(path).from_text(typed) if step else given)

    with box("wb-slider"):
        text(label, "wb-label")
        slider = _Slider(min=-_STEPS, max=_STEPS, value=0, on_change=lambda event: move(event.value))
        named(slider.props("selection-color=transparent"), spoken(path))
        shown = text(str(given))
