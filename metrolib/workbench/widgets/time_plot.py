"""Irradiance and ratio against time. The browser gets only the points that it can show, and new ones on each zoom."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from nicegui import events, ui

from metrolib._core.arrays import Array
from metrolib.report.document import count
from metrolib.report.document import plot_style as style
from metrolib.workbench.state.traces import KEPT, Traces
from metrolib.workbench.widgets.parts import named

Period = tuple[float, float]
"""In seconds since 1970."""

_PIXEL_COLUMNS = 900
_SHORTEST_VIEW = 10.0
_USUAL_COLOURS = {KEPT: style.BLUE, "excluded": style.RED, "sun below": style.LIGHT, "dark": style.LIGHT}
_COLOURS = (style.ORANGE, style.SKY, style.GREEN, style.PURPLE, "#b59a1e", "#c76fa3", "#4aa3b0", "#8a6248")
_DRAG = {"type": "takeGlobalCursor", "key": "brush", "brushOption": {"brushType": "lineX", "brushMode": "single"}}
_LEAST = "(values) => values.min - 0.03 * (values.max - values.min)"
_PLAIN_NUMBER = "(value) => String(+value.toPrecision(10))"
"""With no comma between thousands, which many readers would take for a decimal mark."""
_TIME_LABELS = {"day": "{d} {MMM}", "month": "{d} {MMM}", "year": "{d} {MMM} {yyyy}", "hour": "{HH}:{mm}"}


class TimePlot:
    """`on_drag` is told the period that the user has dragged over, and `on_zoom` the one in `view`; None is all."""

    def __init__(
        self, on_drag: Callable[[Period], None], on_zoom: Callable[[Period | None], None], view: Period | None
    ) -> None:
        self._on_drag, self._on_zoom = on_drag, on_zoom
        self._traces: Traces | None = None
        self._view = view
        self._excluded: Sequence[Period] = ()
        self._doubted: Sequence[Period] = ()
        self._fit_kept = True
        self._is_held = self._is_due = False
        self._chart = named(ui.echart({}).classes("wb-plot").props("role=img"), "Readings against time")
        self._chart.on("chart:brushEnd", self._dragged, js_handler="(e) => emit(e.areas[0]?.coordRange ?? [])")
        # A plot that is set afresh forgets that dragging selects.
        self._chart.on("pointermove", js_handler=self._dispatch(_DRAG, "if (!event.buttons)"))
        # Drawing would end a drag, so readings that arrive during one wait for its end.
        self._chart.on("pointerdown", lambda: self._hold(True), [])
        for event in ("pointerup", "pointerleave"):
            self._chart.on(event, lambda: self._hold(False), [])
        self._chart.on("dblclick", lambda: self.zoom(None), [])

    def _dispatch(self, action: dict[str, Any], condition: str) -> str:
        return f"(event) => {{ {condition} getElement({self._chart.id}).chart?.dispatchAction({action}) }}"

    @property
    def whole(self) -> Period:
        assert self._traces is not None
        return float(self._traces.seconds[0]), max(float(self._traces.seconds[-1]), self._traces.seconds[0] + 1)

    @property
    def view(self) -> Period:
        return self._view or self.whole

    def show(self, traces: Traces, excluded: Sequence[Period], doubted: Sequence[Period]) -> None:
        self._traces, self._excluded, self._doubted = traces, excluded, doubted
        self.zoom(self._view)

    def fit_kept(self, wanted: bool) -> None:
        self._fit_kept = wanted
        self._draw()

    def zoom(self, period: Period | None) -> None:
        """Show a period, moved to lie within the data; None shows all."""
        if period is not None:
            first, last = self.whole
            length = min(max(period[1] - period[0], _SHORTEST_VIEW), last - first)
            start = min(max(period[0], first), last - length)
            period = (start, start + length)
        self._view = period
        self._on_zoom(period)
        self._draw()

    def scale(self, factor: float) -> None:
        start, end = self.view
        middle, half = (start + end) / 2, factor * (end - start) / 2
        self.zoom((middle - half, middle + half))

    def move(self, fraction: float) -> None:
        start, end = self.view
        step = fraction * (end - start)
        self.zoom((start + step, end + step))

    def _dragged(self, event: events.GenericEventArguments) -> None:
        self._chart.run_chart_method("dispatchAction", {"type": "brush", "areas": []})
        self._hold(False)
        if len(event.args) == 2 and self._traces is not None:
            start, end = sorted(milliseconds / 1000 for milliseconds in event.args)
            self._on_drag((max(start, self.view[0]), min(end, self.view[1])))

    def _hold(self, is_held: bool) -> None:
        self._is_held = is_held
        if self._is_due:
            self._draw()

    def _draw(self) -> None:
        traces = self._traces
        self._is_due = self._is_held
        if traces is None or self._is_held:
            return
        start, end = self.view
        counts = traces.counts(start, end)
        kept_first = sorted(counts.items(), key=lambda counted: counted[0] != KEPT)
        labels = {fate: f"{style.label(fate, 40)} ({count(number)})" for fate, number in kept_first}
        series = [self._shading(panel) for panel in (0, 1)]
        limits = self._lower_limits()
        # Readings beyond the axis must not stand for those of their pixels that are within it.
        lower = traces.lower if limits is None else _within(traces.lower, limits)
        for panel, values in enumerate((traces.upper, lower)):
            series += [self._points(panel, values, fate, label) for fate, label in labels.items()]
        time_axis = {"type": "time", "min": 1000 * start, "max": 1000 * end, "splitLine": {"show": False}}
        time_axis["axisLine"] = {"onZero": False}
        self._chart.options.clear()
        self._chart.options.update(
            animation=False,
            useUTC=True,
            textStyle={"color": style.INK, "fontFamily": "Segoe UI, Roboto, Arial, sans-serif"},
            legend={"top": 0, "left": 0, "itemWidth": 9, "itemHeight": 9, "itemGap": 9, "data": [*labels.values()]},
            grid=[
                {"left": 56, "right": 14, "top": 72, "bottom": "54%"},
                {"left": 56, "right": 14, "top": "54%", "bottom": 42},
            ],
            xAxis=[
                time_axis | {"gridIndex": 0, "axisLabel": {"show": False}},
                time_axis
                | {"gridIndex": 1, "name": f"Time in UTC, {_days(start, end)}", "nameLocation": "middle", "nameGap": 26}
                | {"axisLabel": {"formatter": _TIME_LABELS, "hideOverlap": True}},
            ],
            yAxis=[_value_axis(0, "Irradiance in W/m²", None), _value_axis(1, traces.lower_title, limits)],
            toolbox={"show": False},
            brush={"xAxisIndex": "all", "outOfBrush": {"colorAlpha": 1}, "seriesIndex": [], "transformable": False},
            series=series,
        )
        self._chart.props["data-view"] = f"{start:.0f} {end:.0f}"
        self._chart.update()

    def _lower_limits(self) -> tuple[float, float] | None:
        """Room for the kept readings and as much again; a ratio at dawn can be any number."""
        kept = self._traces.kept_range() if self._traces is not None and self._fit_kept else None
        if kept is None or kept[0] == kept[1]:
            return None
        step = 10 ** math.floor(math.log10(kept[1] - kept[0]))
        margin = (kept[1] - kept[0]) / 2
        low = max(kept[0] - margin, 0.0) if kept[0] >= 0 else kept[0] - margin
        low, high = math.floor(low / step) * step, math.ceil((kept[1] + margin) / step) * step
        return float(f"{low:.12g}"), float(f"{high:.12g}")  # without the rounding errors of binary fractions

    def _points(self, panel: int, values: Array, fate: str, label: str) -> dict[str, Any]:
        assert self._traces is not None
        return {
            "type": "scatter",
            "name": label,
            "xAxisIndex": panel,
            "yAxisIndex": panel,
            "data": self._traces.points(values, fate, *self.view, _PIXEL_COLUMNS),
            "symbolSize": 3,
            "itemStyle": {"color": _colour(fate, self._traces.fate_names), "opacity": 1 if fate == KEPT else 0.7},
            "z": 3 if fate == KEPT else 2,
            "silent": True,
            "large": True,
            "largeThreshold": 1,
            "progressive": 0,
        }

    def _shading(self, panel: int) -> dict[str, Any]:
        start, end = self.view
        areas = [
            [
                {"xAxis": 1000 * max(first, start), "itemStyle": {"color": colour, "opacity": 0.13}},
                {"xAxis": 1000 * min(last, end)},
            ]
            for periods, colour in ((self._excluded, style.RED), (self._doubted, style.ORANGE))
            for first, last in periods
            if first < end and last > start
        ]
        marks = {"silent": True, "data": areas}
        return {"type": "line", "xAxisIndex": panel, "yAxisIndex": panel, "data": [], "markArea": marks}


def _colour(fate: str, fates: Sequence[str]) -> str:
    """A fate's colour, which a new exclusion does not change."""

    def usual(name: str) -> str | None:
        return next((colour for start, colour in _USUAL_COLOURS.items() if name.startswith(start)), None)

    others = [name for name in fates if usual(name) is None]
    return usual(fate) or _COLOURS[others.index(fate) % len(_COLOURS)]


def _within(values: Array, limits: tuple[float, float]) -> Array:
    return np.where((values >= limits[0]) & (values <= limits[1]), values, np.nan)


def _days(start: float, end: float) -> str:
    days = (dt.datetime.fromtimestamp(edge, dt.UTC).date().isoformat() for edge in (start, end))
    return " to ".join(dict.fromkeys(days))


def _value_axis(panel: int, title: str, limits: tuple[float, float] | None) -> dict[str, Any]:
    low, high = limits or (None, None)
    return {
        "gridIndex": panel,
        "name": title,
        "nameGap": 9,
        "nameTextStyle": {"align": "left", "fontWeight": "bold"},
        "scale": True,
        ":min": _LEAST if low is None else str(low),
        "max": high,
        "splitNumber": 4,
        "axisLabel": {"hideOverlap": True, "showMinLabel": low is not None, ":formatter": _PLAIN_NUMBER},
        "splitLine": {"lineStyle": {"color": "#e7ebef"}},
    }
