"""Plots of a calibration's readings."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from metrolib.gum.results import Result
from metrolib.report.document.blocks import Figure
from metrolib.report.document.number_format import plural
from metrolib.report.document.plot_style import BLUE, GREY, INK, ORANGE, RED, SKY, label, legend
from metrolib.report.views.parts.result_plots import axis_title
from metrolib.solar.records import Points, Treatment, campaign_details

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

_MOST_PANELS = 7
_NIGHT = 5 * 3600.0
_LEFT_OUT = "#b9c1ca"


def _kept(points: Points, size: int) -> Any:
    return np.array(points.kept, dtype=bool) if points.kept else np.ones(size, dtype=bool)


def _dots(axes: Axes, x: Any, y: Any, kept: Any, rest: str = "rejected") -> None:
    x, y = np.asarray(x), np.asarray(y)
    for chosen, colour, name in ((~kept, _LEFT_OUT, rest), (kept, BLUE, "kept")):
        if chosen.any():
            size = 3.4 if len(x) > 200 else 7
            axes.plot(x[chosen], y[chosen], ".", color=colour, markersize=size, markeredgewidth=0, label=name)


def _dates(seconds: Any) -> Any:
    return np.asarray(seconds, dtype=float).astype("datetime64[s]")


def _frame(result: Result, points: Points) -> tuple[tuple[float, float], str]:
    """Limits that a few wild rejected ratios do not stretch, and a sentence on those that are hidden."""
    every = np.array(points.sensitivity)
    kept = np.append(every[_kept(points, len(every))], result.value)
    reach = np.ptp(kept) or 1e-3 * abs(result.value)
    near = np.append(every[(every > kept.min() - reach) & (every < kept.max() + reach)], result.value)
    hidden = len(every) + 1 - len(near)
    margin = 0.08 * (np.ptp(near) or reach)
    note = f" The plot leaves out {plural(hidden, 'rejected point')} far from the result." if hidden else ""
    return (near.min() - margin, near.max() + margin), note


def _sensitivity_axes(axes: Axes, result: Result, limits: tuple[float, float], *, first: bool, last: bool) -> None:
    axes.axhline(result.value, color=INK, linewidth=1, label="result")
    axes.set_ylim(limits)
    if first:
        axes.set_ylabel(axis_title("ratio", result.unit))
    if last:
        value = result.value
        ways: Any = (lambda y: 100 * (y / value - 1), lambda share: value * (1 + share / 100))
        axes.secondary_yaxis("right", functions=ways).set_ylabel("difference from result in %")


def _series_means(axes: Axes, x: Any, points: Points) -> None:
    if len(x) and points.sensitivity:
        kept = _kept(points, len(x))
        marks: dict[str, Any] = {"color": ORANGE, "markeredgecolor": "white", "markeredgewidth": 0.5, "markersize": 4.5}
        axes.plot(np.asarray(x)[kept], np.array(points.sensitivity)[kept], "o", label="series", **marks)


def _days(*times: tuple[float, ...]) -> list[tuple[float, float]]:
    """The stretches between nights, each for a panel of its own; one for all where there are too many."""
    every = np.unique(np.concatenate([np.array(part) for part in times]))
    breaks = np.flatnonzero(np.diff(every) > _NIGHT)
    breaks = breaks if len(breaks) < _MOST_PANELS else breaks[:0]
    spans = zip(every[np.append(0, breaks + 1)], every[np.append(breaks, -1)], strict=True)
    return [(start - 0.03 * (stop - start) - 30, stop + 0.03 * (stop - start) + 30) for start, stop in spans]


def _time_axis(axes: Axes, start: float, stop: float, panels: int) -> None:
    from matplotlib.dates import AutoDateLocator, DateFormatter, HourLocator

    axes.set_xlim(*_dates([start, stop]))
    hours = (stop - start) / 3600
    if hours > 26:
        axes.set_xlabel("UTC")
        return
    step = next((step for step in (1, 2, 3, 4, 6) if hours / step <= 16 / panels), 12)
    locator: Any = HourLocator if hours > 2.5 else AutoDateLocator
    axes.xaxis.set_major_locator(locator(range(0, 24, step)) if hours > 2.5 else locator(minticks=2, maxticks=6))
    axes.xaxis.set_major_formatter(DateFormatter("%H:%M"))  # type: ignore[no-untyped-call]
    day = f"{datetime.fromtimestamp((start + stop) / 2, UTC):%Y-%m-%d}"
    axes.set_xlabel(f"{day}, UTC" if panels < 6 else day)


def against_time(result: Result, treatment: Treatment) -> Figure | None:
    """Irradiance with the kept readings marked, over their ratio."""
    sky, ratios, means = treatment.timeline, treatment.ratios, treatment.series
    rows = [name for name, has in (("sky", sky.time and sky.irradiance), ("ratio", ratios.time)) if has]
    if not rows:
        return None
    limits, hidden = _frame(result, ratios)
    days = _days(sky.time, ratios.time)

    def draw(figure: matplotlib.figure.Figure) -> None:
        grid = figure.subplots(len(rows), len(days), sharex="col", sharey="row", squeeze=False)
        for column, (start, stop) in enumerate(days):
            for name, axes in zip(rows, grid[:, column], strict=True):
                points = sky if name == "sky" else ratios
                time = np.array(points.time)
                here = (time >= start) & (time <= stop)
                y = np.array(points.irradiance if name == "sky" else points.sensitivity)
                _dots(axes, _dates(time[here]), y[here], _kept(points, len(time))[here], "not kept")
                if name == "ratio":
                    _series_means(axes, _dates(means.time), means)
                    _sensitivity_axes(axes, result, limits, first=not column, last=column == len(days) - 1)
                if column:
                    axes.spines["left"].set_visible(False)
                    axes.tick_params(axis="y", length=0)
            _time_axis(grid[-1, column], start, stop, len(days))
        if "sky" in rows:
            grid[0, 0].set(ylabel="irradiance in W/m²", ylim=(min(0, *sky.irradiance), 1.05 * max(sky.irradiance)))
        entries = {
            name: mark for axes in grid.flat for mark, name in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=4, markerscale=1.6)

    captions = {
        "sky": "The reference's irradiance against time, with the kept readings marked.",
        "ratio": f"The ratio is the signal of {result.name} divided by the irradiance. It is drawn for the readings "
        f"that passed the screening.{hidden}",
    }
    thinned = " Not every reading is drawn." if 0 < sum(ratios.kept) < (treatment.conditions.readings or 0) else ""
    return Figure(draw, " ".join(captions[name] for name in rows) + thinned, height=0.8 + 1.85 * len(rows))


def _against(result: Result, treatment: Treatment, field: str, name: str, unit: str) -> Figure | None:
    ratios, curve = treatment.ratios, treatment.curve
    x = getattr(ratios, field)
    if not x or min(x) == max(x):
        return None
    limits, hidden = _frame(result, ratios)

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        _dots(axes, x, ratios.sensitivity, _kept(ratios, len(x)), "not kept")
        _series_means(axes, getattr(treatment.series, field), treatment.series)
        if getattr(curve, field):
            axes.plot(getattr(curve, field), curve.sensitivity, color=RED, linewidth=1.8, label="fitted curve")
        _sensitivity_axes(axes, result, limits, first=True, last=True)
        axes.set_xlabel(f"{name} in {unit}")
        legend(axes, 5, markerscale=1.6)

    return Figure(draw, f"The ratio of signal to irradiance, against {name}.{hidden}", height=2.7)


def against_elevation(result: Result, treatment: Treatment) -> Figure | None:
    return _against(result, treatment, "elevation", "solar elevation", "degrees")


def against_temperature(result: Result, treatment: Treatment) -> Figure | None:
    return _against(result, treatment, "temperature", "temperature", "°C")


def against_angle(result: Result, treatment: Treatment) -> Figure | None:
    """The sensitivity in each bin of 2°, within the interval that holds over the whole range."""
    table = treatment.angular
    if table is None or len(table.bins) < 2:
        return None
    name = "zenith angle" if table.of == "zenith" else "angle of incidence"

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        low, high = result.value - table.expanded_uncertainty, result.value + table.expanded_uncertainty
        axes.fill_between(table.range, low, high, color=SKY, alpha=0.25, linewidth=0, label="U for all angles")
        axes.axhline(result.value, color=INK, linewidth=1, label="result")
        for half, colour, marker, aside in (("morning", BLUE, "o", -0.25), ("afternoon", ORANGE, "s", 0.25)):
            if own := [each for each in table.bins if each.half == half]:
                angles, values = [each.angle + aside for each in own], [each.sensitivity for each in own]
                widths = [each.expanded_uncertainty for each in own]
                axes.errorbar(
                    angles, values, widths, fmt=marker, color=colour, markersize=3.5, linewidth=0.6, label=half
                )
        axes.set(xlabel=f"{name} in degrees", ylabel=axis_title("sensitivity", result.unit))
        legend(axes, 4)

    return Figure(draw, f"The sensitivity by {name}, with the expanded uncertainty of each bin.", height=2.9)


def series(result: Result, treatment: Treatment) -> Figure | None:
    """The series' means in their order, where no plot against time shows them."""
    means = treatment.series
    if not means.sensitivity or (treatment.ratios.time and means.time):
        return None
    limits, hidden = _frame(result, means)

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        size = len(means.sensitivity)
        _dots(axes, np.arange(1, size + 1), means.sensitivity, _kept(means, size))
        _sensitivity_axes(axes, result, limits, first=True, last=True)
        axes.set_xlabel("series")
        axes.locator_params(axis="x", integer=True)
        legend(axes)

    return Figure(draw, f"The sensitivity of {result.name} in each series.{hidden}", height=2.5)


def side_by_side(result: Result, figures: Mapping[str, campaign_details.Figure], how: str) -> Figure:
    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        each, places = list(figures.values()), np.arange(len(figures))
        values, widths = [own.value for own in each], [own.expanded_uncertainty for own in each]
        axes.axvline(result.value, color=GREY, linewidth=0.8)
        drawn = [(place, *own.interval) for place, own in enumerate(each) if own.interval]
        if drawn:
            axes.hlines(*zip(*drawn, strict=True), color=SKY, linewidth=9, alpha=0.6, label="Monte Carlo interval")
        axes.errorbar(values, places, xerr=widths, fmt="o", color=BLUE, markersize=5, label="GUM, ± U")
        axes.set_yticks(places, map(label, figures))
        axes.set(xlabel=axis_title("sensitivity", result.unit), ylim=(len(each) - 0.4, -0.6))
        axes.grid(axis="y", visible=False)
        legend(axes)

    return Figure(draw, f"The sensitivity of {result.name} {how}.", height=1.0 + 0.32 * len(figures))
