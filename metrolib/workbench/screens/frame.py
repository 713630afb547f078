"""What the screens of all specs share: the bar with Undo, the tabs of forms, and the text of the file."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from nicegui import events, ui

from metrolib.workbench.state.key_paths import Fault
from metrolib.workbench.state.kinds import can_run, name_of
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.forms import Form
from metrolib.workbench.widgets.parts import band, box, button, header, icon_button, named, note, tab_bar, text
from metrolib.workbench.widgets.saving import ask_to_save

TEXT_TAB = "Text of the file"
_SECONDS_BETWEEN_LOOKS = 1.0


@dataclass(frozen=True)
class Tab:
    title: str
    fill: Callable[[Form], None]
    keys: Collection[str] = ()
    """The keys of the spec whose faults are corrected here. A tab with none takes all that no other tab has."""


class Tabs:
    """Tabs of forms. Only the open tab exists on the page, so no form can show an old value."""

    def __init__(self, editing: Editing, tabs: Sequence[Tab]) -> None:
        self._editing = editing
        self._tabs = {tab.title: tab for tab in (*tabs, Tab(TEXT_TAB, self._text))}
        if editing.spec.tab not in self._tabs:
            editing.spec.tab = next(iter(self._tabs))
        self._bar = tab_bar([*self._tabs], editing.spec.tab)
        self._bar.on_value_change(self._opened)
        self._body = box("wb-scroll").props("role=tabpanel")
        editing.rebuild = self._fill
        self._fill()

    @property
    def current(self) -> str:
        """The tab that is open on this page. Another page of the same spec may show another."""
        return str(self._bar.value)

    def open(self, title: str) -> None:
        self._bar.value = title

    def go_to(self, fault: Fault) -> None:
        """Open the tab in which a fault can be corrected, and put the cursor there."""
        forms = [tab for tab in self._tabs.values() if tab.title != TEXT_TAB]
        if self._editing.data is None or not fault.path or not forms:
            self.open(TEXT_TAB)
            return
        own = [tab for tab in forms if fault.path[0] in tab.keys] or [tab for tab in forms if not tab.keys] or forms
        if self.current not in [tab.title for tab in own]:
            self.open(own[0].title)
        self._body.client.run_javascript(_SHOW_FAULT)

    def _opened(self) -> None:
        self._editing.spec.tab = self.current
        self._fill()
        self._editing.announce()
        self._body.client.run_javascript(f"getHtmlElement({self._body.id}).scrollTop = 0")

    def _fill(self) -> None:
        tab = self._tabs[self.current]
        self._editing.shows_text = tab.title == TEXT_TAB
        with self._body.clear(), box("wb-stack wb-tab") as holder:
            if self._editing.data is None and tab.title != TEXT_TAB:
                band("The text of the file has an error, so the forms cannot show it.", "bad")
                button("Correct the text", lambda: self.open(TEXT_TAB), "main")
                return
            form = Form(self._editing, holder)
            try:
                tab.fill(form)
            except (TypeError, AttributeError, LookupError):
                if not self._editing.spec.runner.check(self._editing.spec.kind).faults:
                    raise
                holder.clear()
                band("A part of the file is written in a way that the forms cannot show.", "bad")
                button("Correct the text", lambda: self.open(TEXT_TAB), "main")
            form.show_faults()

    def _text(self, form: Form) -> None:
        editing = self._editing
        note("This is the file itself. The forms write to it, and the command line gives the same result from it.")
        editor = ui.codemirror(editing.text, language="TOML", theme="githubLight", line_wrapping=True).classes(
            "wb-text"
        )
        named(editor, TEXT_TAB).on_value_change(lambda event: editing.replace_text(event.value, field=TEXT_TAB))


_SHOW_FAULT = """setTimeout(() => {
  const place = document.querySelector('.wb-tab :is([data-fault="wrong"], [data-fault="needed"])');
  place?.scrollIntoView({block: "center"});
  (place?.querySelector("input, textarea") ?? place?.parentElement.parentElement.querySelector("input"))?.focus();
}, 150)"""


def spec_header(editing: Editing) -> None:
    """The bar at the top of a spec's screen. It also watches the file for changes made elsewhere."""
    file = editing.spec.file
    with header() as bar:
        text(f"{name_of(editing.spec.kind)} · {editing.folder.name(file.path)}", "wb-file")
        text("Each edit is saved at once", "wb-saved")
        undo = icon_button("undo", "Undo", editing.undo).props("color=white size=md")
        redo = icon_button("redo", "Redo", editing.redo).props("color=white size=md")
        save = button("Save record…", lambda: ask_to_save(editing), "main").props("color=white text-color=primary")
        save.visible = can_run(editing.spec.kind)

    def show() -> None:
        undo.enabled, redo.enabled = file.can_undo, file.can_redo
        save.enabled = editing.is_current
        bar.props["data-state"] = "working" if editing.job else "ready"

    def on_key(event: events.KeyEventArguments) -> None:
        if editing.shows_text:
            return  # the editor has its own Undo
        if event.action.keydown and (event.modifiers.ctrl or event.modifiers.meta):
            letter = event.key.name.lower()
            if letter == "y" or (letter == "z" and event.modifiers.shift):
                editing.redo()
            elif letter == "z":
                editing.undo()

    editing.watch(bar, show)
    ui.keyboard(on_key, ignore=["input", "textarea"])  # within a field, the browser undoes the typing
    ui.timer(_SECONDS_BETWEEN_LOOKS, editing.look_for_outside_change)


def progress_line(editing: Editing, words: str) -> None:
    """A bar and a Stop button, for as long as a run lasts."""
    with box("wb-row no-wrap wb-progress") as holder:
        label = note(words)
        bar = named(ui.linear_progress(show_value=False, size="5px").props("rounded"), "Progress")
        stop = button("Stop", editing.stop, "quiet", "stop")
        again = button("Run again", editing.run, "quiet", "play_arrow")

    def show() -> None:
        is_running = editing.job is not None and not editing.waits_for_run
        holder.visible = is_running or editing.was_stopped
        label.text = "The run was stopped." if editing.was_stopped else words
        bar.visible = stop.visible = is_running
        again.visible = editing.was_stopped and not editing.waits_for_run
        bar.value = editing.job.fraction if editing.job else 0.0
        bar.props["indeterminate"] = editing.job is not None and not bar.value

    editing.watch(holder, show)
    ui.timer(0.25, show)
