"""The small parts of every screen. Text given to them is shown as text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal, TypeVar
from urllib.parse import quote

from nicegui import ui

from metrolib._core.errors import InputError
from metrolib.report.document import Block, Mark, Status, literal, sentence
from metrolib.report.formats import to_fragment
from metrolib.workbench.state.folder import Folder
from metrolib.workbench.state.form_words import in_quotes

_Element = TypeVar("_Element", bound=ui.element)

_BUTTON_LOOKS = {"main": "unelevated", "plain": "outline", "quiet": "flat"}


def address(page: Literal["spec", "record"], name: str) -> str:
    return f"/{page}?file={quote(name)}"


def file_address(name: str) -> str:
    return f"/file/{quote(name)}"


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def named(element: _Element, name: str) -> _Element:
    """Give an element the name that a screen reader speaks."""
    element.props["aria-label"] = name
    return element


def text(words: str, classes: str = "") -> ui.label:
    return ui.label(literal(words)).classes(classes)


def note(words: str) -> ui.label:
    return text(words, "wb-note")


def heading(words: str, level: int = 2) -> ui.label:
    return text(words, f"wb-h{level}").props(f"role=heading aria-level={level}")


def mark(state: Mark) -> ui.label:
    return text(state.text, f"wb-mark {state.status}")


def band(words: str, status: Status) -> ui.label:
    return text(words, f"wb-band {status}").props("role=alert" if status == "bad" else "role=status")


def refusal(folder: Folder, error: InputError) -> str:
    message = in_quotes(folder.without_root(str(error)))
    return message if error.where else sentence(message)


def button(
    label: str, action: Callable[..., Any] | None, look: Literal["main", "plain", "quiet"] = "plain", icon: str = ""
) -> ui.button:
    return ui.button(label, on_click=action, icon=icon or None).props(f"no-caps no-wrap {_BUTTON_LOOKS[look]}")


def icon_button(icon: str, name: str, action: Callable[..., Any]) -> ui.button:
    made = named(ui.button(icon=icon, on_click=action).props("flat round dense size=sm color=grey-8"), name)
    made.props["title"] = name
    return made


def plain_input(label: str, value: str = "", *, lines: int = 1) -> ui.input:
    """A field that is not a key of a spec, such as one in a dialog."""
    with box("wb-field"):
        text(label, "wb-label")
        field = ui.input(value=value) if lines == 1 else ui.textarea(value=value).props(f"rows={lines}")
        return named(field.props("outlined dense spellcheck=false"), label)


def report(blocks: Sequence[Block | None]) -> ui.html:
    """Blocks of a report that hold no figure."""
    return trusted(to_fragment(blocks))


def trusted(html: str = "") -> ui.html:
    """HTML from the reports' own renderer, which has escaped every user's text. A sanitiser would spoil its plots."""
    return ui.html(html, sanitize=False).classes("metrolib wb-report")


def tab_bar(titles: Sequence[str], opened: str) -> ui.tabs:
    with ui.tabs().props("dense no-caps align=left breakpoint=0").classes("wb-tabs") as bar:
        for title in titles:
            ui.tab(title)
    bar.value = opened
    return bar


def waiting(words: str) -> None:
    with box("wb-row").props("role=status"):
        ui.spinner()
        note(words)


@contextmanager
def dialog(title: str, *, wide: bool = False) -> Iterator[ui.dialog]:
    """A dialog that is open at once, outlives the part of the page that opened it, and is gone when closed."""
    with ui.context.client.content:
        holder = box("hidden")
    with holder:
        made = ui.dialog().props("transition-duration=80")
    with made, ui.card().classes("wb-dialog wide" if wide else "wb-dialog"):
        heading(title)
        yield made
    named(made, title).on("hide", holder.delete)
    made.open()


def dialog_buttons(
    made: ui.dialog, label: str, action: Callable[[], Any], *, enter_in: ui.input | None = None
) -> ui.button:
    """Cancel, and the button that does what the dialog is for. The Enter key in the field `enter_in` does the same."""

    def act() -> Any:
        # The second half of a double click arrives after the first has closed the dialog.
        return action() if made.value else None

    if enter_in is not None:
        enter_in.props("autofocus").on("keydown.enter", act)
    with box("wb-row end"):
        button("Cancel", made.close, "quiet")
        return button(label, act, "main")


def reason_buttons(made: ui.dialog, label: str, reason: ui.input, action: Callable[[str], None]) -> None:
    """The buttons of a dialog that closes only when a reason is given. `action` is told that reason."""

    def act() -> None:
        if given := (reason.value or "").strip():
            made.close()
            action(given)
        else:
            reason.error = "Give the reason."

    dialog_buttons(made, label, act, enter_in=reason)


def header() -> ui.element:
    """The bar at the top. What a screen adds to it stands after the links."""
    with box("wb-header", "header") as bar, named(box("wb-row", "nav"), "Workbench"):
        text("metrolib", "wb-brand")
        ui.link("Home", "/")
        ui.link("Records", "/records")
    return bar
