"""The screen of an uncertainty budget."""

from __future__ import annotations

import functools
import tomllib
from typing import Any

from nicegui import ui

from metrolib._core.errors import InputError
from metrolib._core.files import confined_to
from metrolib.gum.model import shipped_models
from metrolib.gum.results import Result
from metrolib.gum.spreadsheet import budget_keys_from_text
from metrolib.gum.units import pretty_unit
from metrolib.report.document import Block, Column, Line, Maths, Table, Verdict, fixed, model_equation, number, plural
from metrolib.report.explanation import explain
from metrolib.report.formats import to_fragment
from metrolib.report.views.parts import decision_figure, distribution_figure
from metrolib.workbench.screens.budget_inputs import input_table
from metrolib.workbench.screens.budget_sliders import sliders
from metrolib.workbench.screens.certificate import CERTIFICATE_KEYS, certificate_forms, certificate_preview
from metrolib.workbench.screens.frame import Tab
from metrolib.workbench.screens.two_panes import result_and_findings, two_panes, whole_report
from metrolib.workbench.state import toml_edits
from metrolib.workbench.state.budget_inputs import ModelOutline, input_names, outline
from metrolib.workbench.state.key_paths import blocks_at
from metrolib.workbench.state.runs import Outcome
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.forms import Form
from metrolib.workbench.widgets.parts import box, button, icon_button, note, text, trusted
from metrolib.workbench.widgets.pasting import Reading, ask_for_cells, on_pasted_table
from metrolib.workbench.widgets.results import live_blocks, slow_blocks

_MAIN_KEYS = ("model", "inputs", "correlations")
_MOST_RESULTS = 3
_MOST_CONTRIBUTIONS = 8
_PASTED_EXAMPLE = "quantity\testimate\tunit\tstandard uncertainty\nV\t6.137\tmV\t0.0025\nE\t700\tW/m^2\t0.7"


def budget_screen(editing: Editing) -> None:
    def result() -> None:
        result_and_findings(editing)
        live_blocks(editing, _contributions)
        slow_blocks(editing, _figures)

    tabs = [
        Tab("Model and inputs", _model_and_inputs, _MAIN_KEYS),
        Tab("Sliders", sliders, ("inputs",)),
        Tab("Options", _options),
        Tab("Certificate", certificate_forms, CERTIFICATE_KEYS),
    ]
    views = {
        "Result": result,
        "Step by step": lambda: slow_blocks(editing, _explanation),
        "Report": lambda: slow_blocks(editing, whole_report),
        "Preview of the certificate": lambda: certificate_preview(editing),
    }
    editing.is_blank = lambda: editing.get("model", "equations") == [] and not editing.get("inputs")
    two_panes(
        editing,
        tabs,
        views,
        when_blank="Type an equation on the left, and give each input its value. The result appears here.",
    )


def _outline(editing: Editing) -> ModelOutline:
    with confined_to(editing.folder.root):
        return outline(editing.data or {}, editing.base)


def _model_and_inputs(form: Form) -> None:
    editing = form.editing
    paste = functools.partial(_ask_for_sheet, editing)
    with form.section("Model", ("model",)):
        _model(form)
    with form.section("Inputs", ("inputs",)):
        table = box()
        on_pasted_table(table, paste)
        button("Paste from a spreadsheet…", lambda: paste(""), "quiet", "content_paste")
    _correlations(form)
    listed: list[object] = [None]

    def follow_equations() -> None:
        model = _outline(editing)
        names = input_names(editing.data or {}, model)
        # The lines stay while an equation is half typed, and while someone types in them.
        if listed[0] is not None and (model.inputs is None or listed[0] == model.inputs):
            return
        listed[0] = model.inputs or ()
        with table.clear():
            if names:
                input_table(form, names, model)
            else:
                note("Each input of your equations gets a line here.")

    editing.watch(table, follow_equations)


def _model(form: Form) -> None:
    editing = form.editing
    given = editing.get("model")
    with box("wb-model"):
        with box("wb-stack"):
            if given is None or isinstance(given, dict):
                _equations(form)
            else:
                form.field(("model",), suggestions=shipped_models())
        typeset = trusted().classes("wb-typeset")
    units = box("wb-grid")
    how_it_was_read = text("", "wb-read")
    results: list[object] = [None]

    def show() -> None:
        model = _outline(editing)
        typeset.content = to_fragment([_typeset(equation) for equation in model.equations])
        evaluated = _shown_results(editing.latest) if editing.latest and editing.is_current else ()
        if editing.job is None or evaluated:
            readings = dict.fromkeys(words for each in evaluated for words in each.read_as)
            how_it_was_read.text = editing.words.message(" ".join(readings))
        outputs = editing.get("model", "outputs")
        names = list(dict.fromkeys([*model.results, *(outputs if isinstance(outputs, dict) else ())]))
        if isinstance(editing.get("model"), dict) and model.inputs is not None and results[0] != model.results:
            results[0] = model.results
            with units.clear():
                for name in names:
                    with box("wb-field") as holder:
                        text(f"Unit of {name}", "wb-label")
                        form.control(("model", "outputs", name), example="from the inputs")
                        form.fault_line(("model", "outputs", name), holder)

    editing.watch(typeset, show)


def _equations(form: Form) -> None:
    editing = form.editing
    path = ("model", "equations")
    with box("wb-field wb-equations") as holder:
        text("Equations, one on each line", "wb-label")
        form.control(path, change=lambda lines: editing.type_in(path, lines or []), example="R = V / E")
        form.fault_line(path, holder)
    if not editing.get(*path):

        def take(name: str) -> None:
            editing.restructure(lambda text: toml_edits.with_value(text, ("model",), name))

        ready = ui.select(shipped_models(), label="Or choose a ready-made model", on_change=lambda e: take(e.value))
        ready.props("borderless dense options-dense")
        editing.watch(ready, lambda: ready.set_visibility(not editing.get(*path)))


def _typeset(equation: str) -> Maths:
    try:
        return model_equation(equation)
    except (InputError, IndexError):  # half typed
        return Maths(equation)


def _correlations(form: Form) -> None:
    editing = form.editing
    with form.section("Correlations", ("correlations",)):
        names = input_names(editing.data or {}, _outline(editing))
        for block in blocks_at(editing.data, ("correlations",)):
            with box("wb-row no-wrap wb-correlation"):
                for place in (0, 1):
                    _partner(form, (*block, "between", place), names)
                text("r =")
                form.control((*block, "r"), example="−1 to 1")
                icon_button("delete_outline", "Remove the correlation", functools.partial(form.remove, block))
            form.fault_line(block)
        button("Add a correlation", lambda: _add_correlation(form), "quiet", "add")


def _partner(form: Form, path: tuple[str | int, ...], names: list[str]) -> None:
    form.control(path, choices=names, change=lambda name: form.editing.type_in(path, name or ""))


def _add_correlation(form: Form) -> None:
    names = input_names(form.editing.data or {}, _outline(form.editing))
    form.add(("correlations",), {"between": [*names, "", ""][:2]})


def _options(form: Form) -> None:
    with form.section("About the budget"):
        form.fields((), ["title", "description"])
    with form.section("Coverage", ("coverage",)):
        form.table(("coverage",))
    with form.section("Monte Carlo", ("monte_carlo",)):
        _monte_carlo(form)
    with form.section("Other options"):
        taken = (*_MAIN_KEYS, *CERTIFICATE_KEYS, "coverage", "monte_carlo")
        form.all_of((), [name for name in form.other_keys(()) if name not in taken])
        if isinstance(form.editing.get("model"), dict):
            form.more(("model",), skip=["equations"], label="More fields of the model")


def _monte_carlo(form: Form) -> None:
    editing, path = form.editing, ("monte_carlo",)
    if not isinstance(given := editing.get(*path), bool):
        form.table(path)
        return

    # The file has the short form, monte_carlo = false, which has no room for the other fields.
    def write_as_table(enabled: bool) -> None:
        editing.restructure(
            lambda text: toml_edits.with_value(toml_edits.without(text, path), path, {"enabled": enabled})
        )

    tick = ui.checkbox("Check the result by Monte Carlo", value=given).props("dense")
    tick.on_value_change(lambda event: write_as_table(bool(event.value)))


def _ask_for_sheet(editing: Editing, cells: str) -> None:
    def read(pasted: str) -> Reading:
        keys, warnings = budget_keys_from_text(pasted)
        inputs: dict[str, Any] = keys.pop("inputs", {})

        def change(text: str) -> str:
            for name, given in inputs.items():
                text = toml_edits.with_value(text, ("inputs", name), given)
            for key, value in keys.items():
                if key != "title" or not tomllib.loads(text).get("title"):
                    text = toml_edits.with_value(text, (key,), value)
            return text

        replaced = [name for name in inputs if editing.get("inputs", name) is not None]
        replaced += [key for key in keys if key != "title" and editing.get(key) not in (None, {"equations": []})]
        summary = f"{plural(len(inputs), 'input')}: {', '.join(inputs)}."
        return change, summary + (f" This replaces: {', '.join(replaced)}." if replaced else ""), warnings

    advice = "Copy the cells with their headings, one row for each input or component, and paste them here."
    ask_for_cells(editing, read, advice, _PASTED_EXAMPLE, cells)


def _shown_results(outcome: Outcome) -> tuple[Result, ...]:
    results = outcome.record.results if outcome.record else ()
    return results[:1] if any(result.point for result in results) else results[:_MOST_RESULTS]


def _contributions(outcome: Outcome) -> list[Block | None]:
    to_come = None if outcome.whole else Verdict("The Monte Carlo check is running.")
    return [to_come, *(_contribution_table(result) for result in _shown_results(outcome))]


def _contribution_table(result: Result) -> Table:
    inputs = sorted((row for row in result.budget if not row.depth), key=lambda row: -abs(row.contribution))
    lines = [
        Line(
            [row.name, number(row.sensitivity, 3), number(row.contribution, 3), fixed(100 * row.share, 1)],
            bar=row.share,
        )
        for row in inputs[:_MOST_CONTRIBUTIONS]
    ]
    for term in result.covariance_terms[:_MOST_CONTRIBUTIONS]:
        name = f"covariance of {' and '.join(term.between)}"
        lines.append(Line([name, "", "", fixed(100 * term.share, 1)], bar=term.share))
    lines.append(Line([f"u({result.name})", "", number(result.standard_uncertainty, 3), ""], style="total"))
    columns = [
        Column("Input"),
        Column("Sensitivity coefficient", "number"),
        Column("Contribution", "number", pretty_unit(result.unit)),
        Column("Share of the variance", "number", "%"),
    ]
    rest = f"These are the {_MOST_CONTRIBUTIONS} largest of {len(inputs)} inputs. The report has them all."
    return Table(columns, lines, note=rest if len(inputs) > _MOST_CONTRIBUTIONS else "")


def _figures(outcome: Outcome) -> list[Block | None]:
    results = _shown_results(outcome)
    return [figure(result) for result in results for figure in (distribution_figure, decision_figure)]


def _explanation(outcome: Outcome) -> list[Block | None]:
    return list(explain(outcome.record)._document.blocks) if outcome.record else []
