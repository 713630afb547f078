"""A screen with the forms on the left and the result on the right. It serves any spec that has no screen of its own."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from nicegui import ui

from metrolib.report.document import Block
from metrolib.workbench.screens.frame import Tab, Tabs, progress_line, spec_header
from metrolib.workbench.state.kinds import can_run, kind_of_keys, name_of
from metrolib.workbench.state.runs import Outcome
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.findings import finding_cards
from metrolib.workbench.widgets.forms import Form
from metrolib.workbench.widgets.parts import box, button, named, tab_bar, text
from metrolib.workbench.widgets.results import fault_list, live_blocks, opening_blocks, slow_blocks


def two_panes(
    editing: Editing,
    tabs: Sequence[Tab],
    views: Mapping[str, Callable[[], None]],
    *,
    when_blank: str = "",
) -> Tabs:
    """`views` fill the tabs of the right pane. While the file is blank, that pane shows `when_blank`."""
    spec_header(editing)
    with box("wb-panes", "main") as panes:
        with box("wb-pane wb-forms"):
            forms = Tabs(editing, tabs)
        with named(box("wb-pane wb-results", "section"), "Results"):
            bar = tab_bar([*views], next(iter(views)))
            with box("wb-scroll"):
                welcome = text(when_blank, "wb-empty")
                fault_list(editing, forms.go_to)
                body = box("wb-stack")
            progress_line(editing, "Working…")

    def fill() -> None:
        panes.props["data-view"] = bar.value
        with body.clear():
            views[str(bar.value)]()

    def greet() -> None:
        welcome.visible, body.visible = editing.is_blank(), not editing.is_blank()

    bar.on_value_change(fill)
    fill()
    editing.watch(welcome, greet)
    return forms


def whole_report(outcome: Outcome) -> Sequence[Block | None]:
    return outcome.document.blocks if outcome.document else ()


def result_and_findings(editing: Editing) -> None:
    live_blocks(editing, opening_blocks)
    finding_cards(editing)


def any_spec_screen(editing: Editing) -> None:
    def all_keys(form: Form) -> None:
        with form.section(name_of(editing.spec.kind)):
            form.table(())

    tabs = [Tab("Form", all_keys)] if editing.types.keys else []
    if editing.spec.kind == "other":
        two_panes(editing, tabs, {"Check": lambda: _way_to_its_screen(editing)})
        return
    if not can_run(editing.spec.kind):
        words = "No error was found. This file gives no result itself. Other specs can use it."
        editing.is_blank = lambda: not editing.outcome.faults
        two_panes(editing, tabs, {"Check": lambda: None}, when_blank=words)
        return
    views = {"Report": lambda: slow_blocks(editing, whole_report), "Findings": lambda: _findings(editing)}
    two_panes(editing, tabs, views)


def _way_to_its_screen(editing: Editing) -> None:
    """For a file whose kind is not known, until its text is corrected."""
    unknown = text("The workbench does not know what kind of file this is. You can edit its text.", "wb-empty")
    known = button("Open its forms", ui.navigate.reload, "main")

    def show() -> None:
        known.visible = kind_of_keys(editing.data) != "other"
        unknown.visible = not known.visible

    editing.watch(known, show)


def _findings(editing: Editing) -> None:
    finding_cards(editing, when_none="There are none.")
