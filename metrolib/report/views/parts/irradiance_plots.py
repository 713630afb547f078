"""The plots of a station's report."""

from __future__ import annotations

from datetime import UTC, date, datetime, timedelta
from typing import TYPE_CHECKING

from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import Figure
from metrolib.report.document.number_format import count
from metrolib.report.document.plot_style import BLUE, GREEN, GREY, INK, LIGHT, ORANGE, RED, SKY, legend
from metrolib.solar.field import CLOSURE_LIMITS, LOW_SUN, ChannelDetails, ClosurePoints, DayMap, FieldDetails, Plotted

if TYPE_CHECKING:
    import matplotlib.figure

_ADJECTIVES = {"day": "Daily", "month": "Monthly", "year": "Yearly"}
_STATES = {
    " ": ("no reading", "#ffffff"),
    "s": ("no flag", LIGHT),
    "o": ("negative offset", SKY),
    "f": ("flagged", ORANGE),
    "r": ("rejected", RED),
    "x": ("filled", GREEN),
}


def map_figure(day_map: DayMap | None, timezone: str) -> Figure | None:
    if day_map is None:
        return None

    def draw(figure: matplotlib.figure.Figure) -> None:
        import matplotlib.dates
        import numpy as np
        from matplotlib.colors import ListedColormap
        from matplotlib.patches import Patch

        above, below = figure.subplots(2, sharex=True, sharey=True)
        first = date.fromisoformat(day_map.first_day)
        span = len(day_map.states) * day_map.days
        left, right = matplotlib.dates.date2num([first, first + timedelta(span)])  # type: ignore[no-untyped-call]
        place = {"extent": (left, right, 0, 24), "origin": "lower", "aspect": "auto", "interpolation": "none"}
        image = above.imshow(np.array(day_map.irradiance, dtype=float).T, cmap="viridis", vmin=0, **place)
        figure.colorbar(image, ax=above, label="W/m²", pad=0.01)
        letters = list(_STATES)
        states = np.array([[letters.index(letter) for letter in column] for column in day_map.states])
        colours = ListedColormap([colour for _, colour in _STATES.values()])
        below.imshow(states.T, cmap=colours, vmin=-0.5, vmax=len(letters) - 0.5, **place)
        present = [_STATES[letters[state]] for state in np.unique(states)]
        patches = [Patch(facecolor=colour, edgecolor=GREY, lw=0.4, label=name) for name, colour in present]
        legend(below, len(patches), handles=patches)
        below.xaxis_date()
        if span < 8:  # hours along this axis would mean nothing
            days = [first + timedelta(each) for each in range(span)]
            below.set_xticks(left + 0.5 + np.arange(span), [day.isoformat() for day in days])
        for axes in (above, below):
            axes.set(ylabel="hour", yticks=range(0, 25, 6))
            axes.grid(False)

    caption = (
        f"Irradiance (above) and flags (below) by day and hour ({timezone}). A cell shows a flag if any reading in it "
        "has that flag."
    )
    return Figure(draw, caption, height=4.2)


def closure_figure(points: ClosurePoints | None) -> Figure | None:
    if points is None:
        return None

    def draw(figure: matplotlib.figure.Figure) -> None:
        import numpy as np

        axes = figure.subplots()
        zenith, ratio, failed = np.array(points.zenith), np.clip(points.ratio, 0.5, 1.5), np.array(points.failed)
        for rows, colour, marker, name in ((~failed, BLUE, ".", "passes"), (failed, ORANGE, "x", "fails")):
            if rows.any():
                axes.plot(zenith[rows], ratio[rows], marker, color=colour, ms=2.5, mew=0.6, label=name)
        angles = [min(zenith.min(), 70), LOW_SUN, LOW_SUN, 93]
        limits = np.repeat(CLOSURE_LIMITS, 2)
        axes.plot(angles, 1 + limits, color=INK, lw=0.8, label="limits")
        axes.plot(angles, 1 - limits, color=INK, lw=0.8)
        axes.set(xlabel="zenith angle z, °", ylabel="GHI / (DNI·cos z + DHI)", ylim=(0.48, 1.52))
        legend(axes)

    caption = (
        f"The closure test for {count(len(points.zenith))} of the readings. GHI, DNI and DHI are the global, direct "
        "and diffuse irradiance, and z is the sun's zenith angle. A ratio outside the plot is drawn at its edge."
    )
    return Figure(draw, caption)


def sums_figure(details: FieldDetails, channel: ChannelDetails) -> Figure | None:
    period = next((each for each in ("day", "month", "year") if 2 < len(details.starts.get(each, ())) <= 800), None)
    if period is None:
        return None
    sums = channel.sums[period]

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        points = zip(details.starts[period], sums.value, sums.expanded_uncertainty, strict=True)
        rows = [(datetime.fromisoformat(start[:10]), value, expanded) for start, value, expanded in points]
        lacking = sums.lacking_hours
        for name, colour, marker, wanted in (("whole", BLUE, "o", False), ("has gaps", ORANGE, "s", True)):
            chosen = [row for row, gap in zip(rows, lacking, strict=True) if bool(gap) == wanted and row[1] is not None]
            if chosen:
                size = 2 if len(rows) > 100 else 4
                x, y, error = zip(*chosen, strict=True)
                axes.errorbar(x, y, error, fmt=marker, color=colour, ms=size, lw=0.7, capsize=0, label=name)
        if len(rows) < 8:  # the usual ticks would fall between the periods
            shown = {"day": 10, "month": 7, "year": 4}[period]
            starts = [start[:shown] for start in details.starts[period]]
            axes.set_xticks([axes.convert_xunits(row[0]) for row in rows], starts)  # type: ignore[no-untyped-call]
        axes.set_ylabel(f"irradiation, {pretty_unit(details.unit)}")
        axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
        legend(axes)

    return Figure(draw, f"{_ADJECTIVES[period]} sums with their expanded uncertainty.")


def day_figure(day: Plotted) -> Figure:
    def draw(figure: matplotlib.figure.Figure) -> None:
        import numpy as np
        from matplotlib.dates import DateFormatter, HourLocator

        axes = figure.subplots()
        axes.xaxis.set_major_formatter(DateFormatter("%H:%M"))  # type: ignore[no-untyped-call]
        if day.seconds[-1] - day.seconds[0] > 12 * 3600:  # the usual ticks of a whole day run into each other
            axes.xaxis.set_major_locator(HourLocator(range(0, 24, 6)))  # type: ignore[no-untyped-call]
        times = np.array([round(1000 * second) for second in day.seconds], dtype="datetime64[ms]")
        value, expanded = (np.array(each, dtype=float) for each in (day.irradiance, day.expanded_uncertainty))
        axes.fill_between(times, value - expanded, value + expanded, color=SKY, lw=0, label="± U")
        axes.plot(times, value, color=INK, lw=0.6, label="reading")
        axes.set(xlabel="UTC", ylabel="irradiance, W/m²")
        legend(axes)

    date = datetime.fromtimestamp(day.seconds[len(day.seconds) // 2], UTC).date()
    return Figure(draw, f"The day of the highest reading, {date}, with the expanded uncertainty U.", half=True)


def level_figure(sample: Plotted) -> Figure | None:
    points = [(x, y) for x, y in zip(sample.irradiance, sample.expanded_per_cent, strict=True) if x and y]

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        axes.plot(*zip(*points, strict=True), ".", color=BLUE, ms=2.5)
        axes.set(xlabel="irradiance, W/m²", ylabel="U, % of the reading", xlim=(0, None))
        axes.set_ylim(0, min(1.1 * max(y for _, y in points), 6 * min(y for _, y in points)))

    caption = (
        f"U against irradiance, for {count(len(points))} of the readings. The lowest readings may lie above the top "
        "of the plot."
    )
    return Figure(draw, caption, half=True) if points else None
