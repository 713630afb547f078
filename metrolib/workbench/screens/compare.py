"""The screen of a comparison between laboratories."""

from __future__ import annotations

import functools
from typing import NamedTuple

from nicegui import ui

from metrolib.compare.interlab import ComparisonDetails, Equivalence
from metrolib.compare.reported import Measurand, participants_from_text
from metrolib.report.document import Block, Figure, Section, Table, estimate, number, plural, shown, walk
from metrolib.workbench.screens.frame import Tab
from metrolib.workbench.screens.two_panes import result_and_findings, two_panes, whole_report
from metrolib.workbench.state import toml_edits
from metrolib.workbench.state.exclusions import exclusions_of, without_exclusions
from metrolib.workbench.state.key_paths import KeyPath, blocks_at
from metrolib.workbench.state.labels import label_of
from metrolib.workbench.state.runs import Outcome
from metrolib.workbench.widgets.editing import Editing, changed
from metrolib.workbench.widgets.forms import Form
from metrolib.workbench.widgets.kept_rows import KeptRows
from metrolib.workbench.widgets.parts import (
    box,
    button,
    dialog,
    icon_button,
    named,
    note,
    plain_input,
    reason_buttons,
    text,
)
from metrolib.workbench.widgets.pasting import Reading, ask_for_cells, on_pasted_table
from metrolib.workbench.widgets.results import slow_blocks

_MAIN_KEYS = ("participants", "table", "exclude", "estimator", "unit")
_MOST_LINES = 150
_FIGURE_WIDTH = 6.8
"""In inches. The names under the plot need more room than a histogram does."""
_PASTED_EXAMPLE = "lab\tvalue\tu\nA\t10.012\t0.004\nB\t10.018\t0.005"
_IN_REFERENCE = "Use"
_FILE_COLUMNS = "grid-template-columns: 28px 2fr 1fr 1fr"


class _Line(NamedTuple):
    """The line of one result from a table file. `name` tells apart the results of one laboratory."""

    place: int
    lab: str
    name: str
    measurand: Measurand


def compare_screen(editing: Editing) -> None:
    def result() -> None:
        result_and_findings(editing)
        slow_blocks(editing, _figures, width=_FIGURE_WIDTH)

    editing.is_blank = lambda: editing.data is not None and not (editing.get("participants") or editing.get("table"))
    two_panes(
        editing,
        [Tab("Laboratories", _laboratories, _MAIN_KEYS), Tab("Options", _options)],
        {"Result": result, "Report": lambda: slow_blocks(editing, whole_report)},
        when_blank="Paste the laboratories' results on the left. The reference value appears here.",
    )


def _laboratories(form: Form) -> None:
    editing = form.editing
    paste = functools.partial(_ask_for_table, editing)
    with form.section("Reference value"):
        form.fields((), ["estimator", "unit"])
    with form.section("Participants", ("participants",), about="The ticked results are used for the reference value."):
        form.fault_line(("exclude",))
        blocks = blocks_at(editing.data, ("participants",))
        if editing.get("table") is not None:
            form.field(("table",))
            _from_table_file(editing, typed=[str(editing.get(*block, "lab")) for block in blocks])
        if blocks:
            with box("wb-inputs") as table:
                _typed_results(form, blocks)
            on_pasted_table(table, paste)
        is_empty = not blocks and editing.get("table") is None
        if is_empty:
            note("Each laboratory needs a name, a value and an uncertainty.")
        with box("wb-row"):
            button("Paste a table…", lambda: paste(""), "main" if is_empty else "quiet", "content_paste")
            button("Add a laboratory", lambda: form.add(("participants",), {}), "quiet", "add")


def _typed_results(form: Form, blocks: list[KeyPath]) -> None:
    editing = form.editing
    used = {key for block in blocks for key in editing.get(*block) if isinstance(editing.get(*block), dict)}
    sizes = [key for key in ("standard", "expanded", "k") if key in used] or ["standard"]
    keys = ["lab", *(key for key in ("instrument", "point", "date", "bound") if key in used), "value", *sizes]
    keys += [key for key in ("unit", "missing") if key in used]
    columns = f"grid-template-columns: 28px repeat({len(keys)}, 1fr) 60px"
    with box("wb-line wb-head").style(columns):
        for title in (_IN_REFERENCE, *map(_heading, keys), ""):
            text(title)
    for block in blocks[:_MOST_LINES]:
        with box("wb-input"):
            with box("wb-line").style(columns) as line:
                _tick(editing, *_typed_result(editing, block), block)
                for key in keys:
                    form.control((*block, key))
                _tools(form, block)
            with box("wb-under"):
                form.fault_line(block, line)
                _why_left_out(editing, *_typed_result(editing, block))
                if (*block, "line") in editing.spec.open_folds:
                    with box("wb-card"):
                        form.all_of(block, form.other_keys(block))
    if len(blocks) > _MOST_LINES:
        note(f"The first {_MOST_LINES} of {len(blocks)} are shown. The others are under “Text of the file”.")


def _heading(key: str) -> str:
    return {"standard": "Standard, u", "expanded": "Expanded, U"}.get(key) or label_of(key)


def _tools(form: Form, block: KeyPath) -> None:
    editing = form.editing
    lab = str(editing.get(*block, "lab") or "this laboratory")

    def toggle() -> None:
        editing.spec.open_folds ^= {(*block, "line")}
        editing.rebuild()

    def remove(text: str) -> str:
        name = str(editing.get(*block, "lab") or "")
        names = [str(editing.get(*each, "lab")) for each in blocks_at(editing.data, ("participants",))]
        text = toml_edits.without(text, block)
        return without_exclusions(text, name) if names.count(name) == 1 else text

    with box("wb-row no-wrap wb-tools"):
        icon_button("more_horiz", f"More fields of {lab}", toggle)
        icon_button("delete_outline", f"Remove {lab}", lambda: editing.restructure(remove))


def _from_table_file(editing: Editing, typed: list[str]) -> None:
    """The results that the spec's table file holds. They are ticked here, and changed in that file."""
    coded = note("The results have codes. To tick laboratories in or out, set “Codes” to “no” in the tab “Options”.")
    with box("wb-inputs") as holder, box("wb-line wb-head").style(_FILE_COLUMNS):
        for title in (_IN_REFERENCE, "Laboratory", "Value", "Standard, u"):
            text(title)
    rest = note("")
    figures: dict[_Line, tuple[ui.label, ui.label, ui.label]] = {}

    def draw(line: _Line) -> ui.element:
        with box("wb-input") as row:
            with box("wb-line").style(_FILE_COLUMNS):
                _tick(editing, line.lab, line.measurand)
                text(_result_name(line.name, line.measurand))
                value, uncertainty = text(""), text("")
            with box("wb-under"):
                _why_left_out(editing, line.lab, line.measurand)
                no_weight = text("The table or the estimator gives this result no weight.", "wb-read")
        figures[line] = (value, uncertainty, no_weight)
        return row

    lines = KeptRows(holder, draw)

    def show() -> None:
        record = editing.latest.record if editing.latest else None
        coded.visible = bool(editing.get("codes"))
        holder.visible = record is not None and not record.spec.get("codes") and not coded.visible
        if record is None or not holder.visible:
            return
        results = _results_in_file(record.details_as(ComparisonDetails), typed)
        lines.show(line for line, _ in results[:_MOST_LINES])
        for line, result in results[:_MOST_LINES]:
            value, uncertainty, no_weight = figures[line]
            value.text = estimate(result.value, result.standard_uncertainty)
            uncertainty.text = number(result.standard_uncertainty, 3)
            is_ticked = not exclusions_of(editing.data, line.lab, line.measurand)
            no_weight.visible = editing.is_current and is_ticked and not result.in_reference
        if len(results) > _MOST_LINES:
            rest.text = f"The first {_MOST_LINES} of {len(results)} are shown. The report has them all."

    editing.watch(holder, show)


def _results_in_file(details: ComparisonDetails, typed: list[str]) -> list[tuple[_Line, Equivalence]]:
    points = {each.instrument: Measurand(each.artefact, each.point) for each in details.references if each.point}
    results = [each for each in details.participants if each.lab not in typed and not each.earlier]
    return [
        (
            _Line(
                place, each.laboratory or each.lab, each.lab, points.get(each.instrument, Measurand(each.instrument))
            ),
            each,
        )
        for place, each in enumerate(results)
    ]


def _typed_result(editing: Editing, block: KeyPath) -> tuple[str, Measurand]:
    lab, artefact, point = (str(editing.get(*block, key) or "") for key in ("lab", "instrument", "point"))
    return lab, Measurand(artefact, point)


def _why_left_out(editing: Editing, lab: str, measurand: Measurand) -> None:
    for block in exclusions_of(editing.data, lab, measurand):
        is_one_of_all = measurand.name and not editing.get(*block, "instrument")
        extent = ", with all of this laboratory's results" if is_one_of_all else ""
        text(
            f"Left out of the reference value{extent}: {editing.get(*block, 'reason') or 'no reason given'}", "wb-read"
        )


def _tick(editing: Editing, lab: str, measurand: Measurand, block: KeyPath = ()) -> None:
    """The box that counts a result in the reference value. A result from a table file has no `block`."""

    def result() -> tuple[str, Measurand]:
        return _typed_result(editing, block) if block else (lab, measurand)  # a typed name may have been edited

    def take_in(text: str) -> str:
        text = without_exclusions(text, *result())
        return changed(text, (*block, "in_reference"), None) if block else text

    def clicked() -> None:
        if tick.value == is_in:
            return
        tick.value = is_in  # it follows the file, once the file is changed
        if is_in:
            _ask_for_reason(editing, *result())
        else:
            editing.restructure(take_in)

    switched_off = bool(block) and editing.get(*block, "in_reference") is False
    is_in = not switched_off and not exclusions_of(editing.data, *result())
    tick = ui.checkbox(value=is_in, on_change=clicked).props("dense")
    named(tick, f"{_result_name(*result())} in the reference value")


def _result_name(lab: str, measurand: Measurand) -> str:
    return f"{lab}, {measurand.name}" if measurand.name else lab


def _ask_for_reason(editing: Editing, lab: str, measurand: Measurand) -> None:
    def leave_out(given: str) -> None:
        only = {"instrument": measurand.name} if measurand.name and not all_results.value else {}
        block = {"lab": lab, **only, "reason": given}
        editing.restructure(lambda text: toml_edits.with_item(text, ("exclude",), block))

    with dialog(f"Leave out {_result_name(lab, measurand)}") as made:
        note("The result is still compared with the reference value, but is not used to compute it.")
        reason = plain_input("Reason, for the report")
        all_results = ui.checkbox("Leave out all of this laboratory's results").props("dense")
        all_results.visible = bool(measurand.name)
        reason_buttons(made, "Leave it out", reason, leave_out)


def _ask_for_table(editing: Editing, cells: str) -> None:
    def read(pasted: str) -> Reading:
        participants, warnings = participants_from_text(pasted)

        def change(text: str) -> str:
            for key in ("participants", "table", "exclude"):
                text = toml_edits.without(text, (key,))
            return toml_edits.with_value(text, ("participants",), participants)

        names = ", ".join(dict.fromkeys(str(each.get("lab", "")) for each in participants[:20]))
        replaces = (
            " They replace the present results, and all are ticked."
            if editing.get("participants") or editing.get("table")
            else ""
        )
        return change, f"{plural(len(participants), 'result')}: {names}.{replaces}", warnings

    advice = (
        "Copy the cells with their headings, and paste them here. The headings are lab, value and u (the standard "
        "uncertainty). In place of u you can give U (the expanded uncertainty) and k (its coverage factor)."
    )
    ask_for_cells(editing, read, advice, _PASTED_EXAMPLE, cells)


def _options(form: Form) -> None:
    with form.section("Options"):
        form.fields((), ["title", "scale", "reference_lab", "sigma_pt", "codes", "shared", "correlations"])
        form.more((), skip=("participants", "estimator", "unit"))


def _figures(outcome: Outcome) -> list[Block | None]:
    """The report's first plot, and its table of what each estimator gives."""
    sections = [block for block in shown(whole_report(outcome)) if isinstance(block, Section)]
    figures = (block for block in walk(sections) if isinstance(block, Figure))
    tables = (block for block in walk(sections) if isinstance(block, Table) and block.name.startswith("estimators"))
    return [next(figures, None), next(tables, None)]
