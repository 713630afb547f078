"""The third step of a calibration or a station: every reading in a plot, the findings, and the excluded periods."""

from __future__ import annotations

import datetime as dt
import functools
import math
from typing import Any

from nicegui import background_tasks, ui

from metrolib._core.findings import Finding
from metrolib.gum.results import Record
from metrolib.report.document import Block, Verdict
from metrolib.workbench.state import toml_edits
from metrolib.workbench.state.column_roles import roles
from metrolib.workbench.state.key_paths import KeyPath, blocks_at
from metrolib.workbench.state.key_types import as_text
from metrolib.workbench.state.runs import Outcome
from metrolib.workbench.state.traces import Traces
from metrolib.workbench.widgets.background import in_background
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.findings import finding_cards
from metrolib.workbench.widgets.forms import Form
from metrolib.workbench.widgets.parts import (
    box,
    button,
    dialog,
    dialog_buttons,
    heading,
    icon_button,
    named,
    note,
    plain_input,
    text,
)
from metrolib.workbench.widgets.results import live_blocks, opening_blocks
from metrolib.workbench.widgets.time_plot import Period, TimePlot

_TIME_ADVICE = "Write it like 2024-06-21 06:30."


class Review:
    """It is kept while its forms are drawn afresh, so that an exclusion does not undo the zoom."""

    def __init__(self, editing: Editing) -> None:
        self._editing = editing
        self._instrument = ""
        self._drag = "zoom"
        self._view: Period | None = None
        self._wanted: tuple[str, str] | None = None
        """The digest of the record, and the instrument, whose readings were last asked for."""
        self._traces: Traces | None = None
        self._doubted: list[Period] = []

    def fill(self, form: Form) -> None:
        editing = self._editing
        with box("wb-review"):
            with box("wb-card wb-plot-card") as self._card:
                self._empty = text("", "wb-empty")
                tools = box("wb-row no-wrap")
                self._plot = TimePlot(self._dragged, self._zoomed, self._view)
                with tools:
                    self._choice = named(ui.select([]).props("outlined dense options-dense"), "Instrument to plot")
                    self._tools(self._plot)
            with box("wb-stack wb-beside"):
                finding_cards(editing, show_period=self._show_finding, when_none="There are none.")
                heading("Exclusions")
                form.fault_line(("exclude",))
                form.fault_line(("accept",))
                self._exclusions(box("wb-stack"))
                button("Exclude a period…", lambda: self._ask_to_exclude(self._view), "quiet", "add")
                live_blocks(editing, _verdicts)
        self._show()
        self._choice.on_value_change(self._chosen)
        editing.watch(self._card, self._follow)

    def _chosen(self) -> None:
        self._instrument = self._choice.value
        self._follow()

    def _follow(self) -> None:
        """Fetch the readings of the latest run. The result does not wait for them."""
        editing = self._editing
        record = editing.latest.record if editing.latest else None
        self._card.props["data-stale"] = str(self._traces is not None and not editing.is_current).lower()
        if record is None:
            self._empty.text = "Press Run to see the readings." if editing.waits_for_run else "No readings yet."
            return
        names = _instruments(record)
        self._instrument = self._instrument if self._instrument in names else names[0]
        if self._choice.options != names:
            self._choice.set_options(names, value=self._instrument)
        self._choice.visible = len(names) > 1
        if editing.is_current and self._wanted != (record.digest, self._instrument):
            self._wanted = (record.digest, self._instrument)
            self._empty.text = "Drawing the readings…"
            background_tasks.create(self._fetch(record, self._instrument), name="traces")

    async def _fetch(self, record: Record, instrument: str) -> None:
        editing = self._editing
        traces = await in_background(editing.folder, lambda: editing.spec.runner.traces(record, instrument))
        if self._wanted != (record.digest, instrument):
            return
        if traces is None:
            self._wanted = None
        self._traces = traces
        self._doubted = [period for each in record.open_findings if (period := _period(each.start, each.end))]
        if not self._card.is_deleted:
            self._empty.text = "There are no readings with times to plot."
            self._show()

    def _show(self) -> None:
        self._card.props["data-empty"] = str(self._traces is None).lower()
        if self._traces is not None:
            self._plot.show(self._traces, self._excluded(), self._doubted)

    def _tools(self, plot: TimePlot) -> None:
        text("Drag to")
        modes = ui.toggle({"zoom": "zoom in", "exclude": "exclude a period"}, value=self._drag)
        modes.props("no-caps no-wrap unelevated dense padding='2px 10px'").classes("wb-toggle")
        modes.on_value_change(lambda event: setattr(self, "_drag", event.value))
        ui.space()
        ui.checkbox("Scale to the kept readings", value=True, on_change=lambda e: plot.fit_kept(e.value)).props("dense")
        icon_button("chevron_left", "Earlier", lambda: plot.move(-0.5))
        icon_button("chevron_right", "Later", lambda: plot.move(0.5))
        icon_button("zoom_in", "Zoom in", lambda: plot.scale(0.5))
        icon_button("zoom_out", "Zoom out", lambda: plot.scale(2))
        button("Show all", lambda: plot.zoom(None), "quiet").props("dense")

    def _zoomed(self, view: Period | None) -> None:
        self._view = view

    def _dragged(self, period: Period) -> None:
        if self._drag == "zoom":
            self._plot.zoom(period)
        else:
            self._ask_to_exclude(period)

    def _show_finding(self, finding: Finding) -> None:
        if self._traces is None:
            return
        if period := _period(finding.start, finding.end):
            start, end = max(period[0], self._plot.whole[0]), min(period[1], self._plot.whole[1])
            margin = max((end - start) / 2, 1800)
            self._plot.zoom((start - margin, end + margin))

    def _excluded(self) -> list[Period]:
        editing = self._editing
        periods = []
        for block in blocks_at(editing.data, ("exclude",)):
            only = as_text(editing.get(*block, "instruments")).splitlines()
            if not only or self._instrument in only:
                periods.append(_period(editing.get(*block, "start"), editing.get(*block, "end")))
        return [period for period in periods if period]

    def _exclusions(self, holder: ui.element) -> None:
        """List the excluded periods. The list follows the file by itself, so the plot need not be built afresh."""
        editing = self._editing
        listed: list[object] = [None]

        def remove(block: KeyPath) -> None:
            editing.edit(lambda text: toml_edits.without(text, block))

        def show() -> None:
            if listed[0] == editing.get("exclude"):
                return
            listed[0] = editing.get("exclude")
            with holder.clear():
                for place, block in enumerate(blocks_at(editing.data, ("exclude",)), 1):
                    start, end = (as_text(editing.get(*block, edge)) for edge in ("start", "end"))
                    only = as_text(editing.get(*block, "instruments")).replace("\n", ", ")
                    with box("wb-band neutral wb-row no-wrap"):
                        with box("wb-grow"):
                            text(as_text(editing.get(*block, "reason")) or "No reason is given.")
                            note(
                                f"{start or 'From the start'} to {end or 'the end'}" + (f", for {only}" if only else "")
                            )
                        icon_button("delete_outline", f"Remove exclusion {place}", functools.partial(remove, block))

        editing.watch(holder, show)

    def _ask_to_exclude(self, period: Period | None) -> None:
        editing = self._editing

        def exclude() -> None:
            first, last = _instant(start.value), _instant(end.value)
            start.error, end.error = (None if each else _TIME_ADVICE for each in (first, last))
            if first and last and last <= first:
                end.error = "The end must be after the start."
            reason.error = None if (reason.value or "").strip() else "Give the reason."
            if start.error or end.error or reason.error:
                return
            made.close()
            block: dict[str, Any] = {"start": first, "end": last, "reason": reason.value.strip()}
            if only.value:
                block["instruments"] = [self._instrument]
            editing.edit(lambda text: toml_edits.with_item(text, ("exclude",), block))

        first_text, last_text = _rounded_outwards(period) if period else ("", "")
        with dialog("Exclude a period") as made:
            with box("wb-grid"):
                start, end = plain_input("From, in UTC", first_text), plain_input("To, in UTC", last_text)
            reason = plain_input("Reason, for the report")
            only = ui.checkbox(f"Only for {self._instrument}").props("dense")
            only.visible = len(self._choice.options) > 1
            dialog_buttons(made, "Exclude", exclude, enter_in=reason)


def _instruments(record: Record) -> list[str]:
    """Those that have readings. A station's results may include sums of several."""
    if record.kind == "irradiance":
        return [name for name in roles("irradiance") if "sensitivity" in record.spec.get(name, ())]
    return [result.name for result in record.results]


def _verdicts(outcome: Outcome) -> list[Block]:
    return [block for block in opening_blocks(outcome) if isinstance(block, Verdict)]


def _instant(given: Any) -> dt.datetime | None:
    """A time of a file or a field. One that states no zone is in UTC, as the fields' labels say."""
    try:
        time = given if isinstance(given, dt.datetime) else dt.datetime.fromisoformat(str(given).strip())
    except ValueError:
        return None
    return time if time.tzinfo else time.replace(tzinfo=dt.UTC)


def _period(start: Any, end: Any) -> Period | None:
    first, last = _instant(start), _instant(end)
    if first is None and last is None:
        return None
    return first.timestamp() if first else -math.inf, last.timestamp() if last else math.inf


def _rounded_outwards(period: Period) -> tuple[str, str]:
    """A dragged period to the minute, or to the second if it is short."""
    step, pattern = (60, "%Y-%m-%d %H:%M") if period[1] - period[0] > 600 else (1, "%Y-%m-%d %H:%M:%S")
    edges = (math.floor(period[0] / step) * step, math.ceil(period[1] / step) * step)
    first, last = (dt.datetime.fromtimestamp(edge, dt.UTC).strftime(pattern) for edge in edges)
    return first, last
