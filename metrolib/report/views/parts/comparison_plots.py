"""The plots of a comparison between laboratories."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import Figure
from metrolib.report.document.plot_style import BLUE, GREY, INK, LIGHT, ORANGE, RED, SKY, label, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

    from metrolib.compare.interlab import Alternative, Dated, Equivalence, Pair, Reference

_MOST_NAMED = 60
_MOST_CURVES, _PANELS = 36, 12


def axis_title(name: str, unit: str) -> str:
    return f"{name} ({pretty_unit(unit)})" if unit else name


def name_ticks(axes: Axes, names: Sequence[str]) -> None:
    """Laboratories along the x axis; the tables name them where there are too many for that."""
    axes.set_xlim(-0.6, len(names) - 0.4)
    axes.grid(axis="x", visible=False)
    if len(names) > _MOST_NAMED:
        axes.set_xticks([])
        axes.set_xlabel("participants")
        return
    labels = [label(name, 22) for name in names]
    crowded = max(map(len, labels)) * len(labels) > 100
    style: dict[str, Any] = {"rotation": 90 if len(labels) > 25 else 45, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(range(len(labels)), labels, **(style if crowded else {}))


def _points(axes: Axes, rows: Sequence[Equivalence], values: Sequence[float], widths: Sequence[float]) -> None:
    kinds = {
        (True, False): ("in the reference", BLUE, BLUE, "o"),
        (False, False): ("not in the reference", BLUE, "white", "o"),
        (True, True): ("in the reference, |En| > 1", RED, RED, "s"),
        (False, True): ("not in the reference, |En| > 1", RED, "white", "s"),
    }
    for kind, (name, colour, fill, marker) in kinds.items():
        places = [i for i, row in enumerate(rows) if (row.in_reference, row.equivalent is False) == kind]
        if places:
            y, bars = [values[i] for i in places], [widths[i] for i in places]
            axes.errorbar(places, y, bars, fmt=marker, color=colour, mfc=fill, ms=5, lw=1.2, label=name)
    name_ticks(axes, [row.lab for row in rows])


def _plotted(each: Reference | Equivalence | Alternative) -> float:
    return (each.value or 0.0) if each.from_origin is None else each.from_origin


def _less_origin(reference: Reference) -> str:
    return f" − {reference.origin:.15g}" if reference.origin else ""


def results_plot(reference: Reference, rows: Sequence[Equivalence]) -> Figure:
    rows = sorted((row for row in rows if not row.earlier), key=_plotted)

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        y, u = _plotted(reference), reference.standard_uncertainty
        axes.axhspan(y - u, y + u, color=SKY, alpha=0.35, lw=0, label="reference value ± u")
        axes.axhline(y, color=INK, lw=0.9)
        _points(axes, rows, [_plotted(row) for row in rows], [row.standard_uncertainty or 0.0 for row in rows])
        axes.set_ylabel(axis_title(f"result{_less_origin(reference)}", reference.unit))
        legend(axes, 3)

    return Figure(draw, "The results in order of size, with their standard uncertainties.", height=3.2, detail=True)


def equivalence_plot(reference: Reference, rows: Sequence[Equivalence]) -> Figure:
    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        axes.axhline(0, color=INK, lw=0.9)
        widths = [row.deviation_expanded or 0.0 for row in rows]
        if reference.correlated:
            y, bars = [row.deviation for row in rows], [row.deviation_expanded_independent or 0.0 for row in rows]
            axes.errorbar(
                range(len(rows)), y, bars, fmt="none", color=LIGHT, lw=6, capsize=0, label="U(d) if independent"
            )
        _points(axes, rows, [row.deviation for row in rows], widths)
        if reference.tau and reference.with_tau:
            y, bars = [row.deviation for row in rows], [row.deviation_expanded_without_tau or 0.0 for row in rows]
            axes.errorbar(
                range(len(rows)), y, bars, fmt="none", color=SKY, lw=4, capsize=0, zorder=1.9, label="U(d) without τ"
            )
        axes.set_ylabel(axis_title("d", reference.unit))
        legend(axes, 3)

    return Figure(draw, "Degrees of equivalence d ± U(d). If a bar does not cross zero, then |En| > 1.", height=3.4)


def estimators_plot(reference: Reference, rows: Sequence[Alternative]) -> Figure | None:
    rows = [row for row in rows if row.value is not None]

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        axes.axvline(_plotted(reference), color=INK, lw=0.9)
        for place, row in enumerate(rows):
            colour = ORANGE if row.chosen else BLUE
            axes.errorbar(
                _plotted(row), place, xerr=row.standard_uncertainty, fmt="D" if row.chosen else "o", color=colour
            )
        axes.set_yticks(range(len(rows)), [row.title for row in rows])
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.set_xlabel(axis_title(f"value{_less_origin(reference)} ± u", reference.unit))

    caption = "The value of each estimator, with its standard uncertainty. The line is the reference value."
    return Figure(draw, caption, height=0.8 + 0.21 * len(rows)) if rows else None


def bilateral_plot(labs: Sequence[str], pairs: Sequence[Pair]) -> Figure | None:
    def draw(canvas: Canvas) -> None:
        from matplotlib.colors import BoundaryNorm, ListedColormap

        axes = canvas.subplots()
        places = {lab: place for place, lab in enumerate(labs)}
        matrix = [[math.nan] * len(labs) for _ in labs]
        for pair in pairs:
            if pair.en is not None:
                i, j = places[pair.lab], places[pair.other]
                matrix[i][j], matrix[j][i] = pair.en, -pair.en
        colours = ListedColormap([BLUE, SKY, "#eef1f4", "#efb8a8", RED])
        norm = BoundaryNorm([-3, -2, -1, 1, 2, 3], colours.N, clip=True)
        image = axes.imshow(matrix, cmap=colours, norm=norm, aspect="auto", interpolation="nearest")
        canvas.colorbar(image, ax=axes, ticks=[-2, -1, 1, 2], label="En of row − column", aspect=30)
        name_ticks(axes, labs)
        axes.set_xlim(-0.5, len(labs) - 0.5)
        named = labs if len(labs) <= _MOST_NAMED else []
        axes.set_yticks(range(len(named)), [label(lab, 22) for lab in named])
        axes.grid(visible=False)
        for i, row in enumerate(matrix if len(labs) <= 20 else []):
            for j, en in enumerate(row):
                if not math.isnan(en):
                    colour = "white" if abs(en) >= 2 else INK
                    axes.text(j, i, f"{en:z.1f}".replace("-", "−"), ha="center", va="center", size=7.5, color=colour)

    caption = (
        "En for each pair of laboratories. Pairs in the palest colour agree within the expanded uncertainty of their "
        "difference."
    )
    return Figure(draw, caption, height=min(1.3 + 0.27 * len(labs), 8.5)) if len(labs) > 2 and pairs else None


def drift_plot(reference: Reference, rows: Sequence[Dated]) -> Figure:
    rows = sorted(rows, key=lambda row: row.date)
    fitted = reference.drift.labs if reference.drift else ()

    def draw(canvas: Canvas) -> None:
        axes: Any = canvas.subplots()
        axes.plot([row.date for row in rows], [row.reference for row in rows], color=INK, lw=1, label="reference value")
        for used, name, style in ((True, "used for the drift", ("D", ORANGE)), (False, "other results", ("o", BLUE))):
            if own := [row for row in rows if (row.lab in fitted) == used]:
                dates, bars = [row.date for row in own], [row.standard_uncertainty or 0.0 for row in own]
                axes.errorbar(dates, [row.value for row in own], bars, fmt=style[0], color=style[1], lw=1, label=name)
        for row in rows if len(rows) <= 30 else ():
            axes.annotate(label(row.lab, 14), (row.date, row.value), (5, 3), textcoords="offset points", size=7.5)
        axes.set_ylabel(axis_title("result ± u", reference.unit))
        legend(axes)

    return Figure(draw, "The results as reported, against their dates.")


def point_plots(references: Sequence[Reference], rows: Sequence[Equivalence], point_name: str) -> list[Figure]:
    """For each artefact that was measured at several points, d against the point."""
    curves: dict[tuple[str, str], list[Reference]] = {}
    for reference in references:
        if reference.point:
            curves.setdefault((reference.artefact, reference.position_unit), []).append(reference)
    figures = []
    for points in (each for each in curves.values() if len(each) > 1):
        names = {each.instrument for each in points}
        labs: dict[str, list[Equivalence]] = {}
        for row in rows:
            if row.instrument in names:
                labs.setdefault(row.lab, []).append(row)
        shown = list(labs.items())[:_MOST_CURVES]
        for start in range(0, len(shown), _PANELS):
            figures.append(_point_plot(points, dict(shown[start : start + _PANELS]), point_name or "measuring point"))
    return figures


def _point_plot(points: Sequence[Reference], labs: dict[str, list[Equivalence]], point_name: str) -> Figure:
    """One panel for each laboratory: curves with their bars would hide each other."""
    numeric = all(each.position is not None for each in points)
    x = {each.instrument: each.position or 0.0 if numeric else float(place) for place, each in enumerate(points)}
    of = {each.instrument: each for each in points}
    relative = all(row.relative_deviation is not None for rows in labs.values() for row in rows)
    same_unit = len({each.unit for each in points}) == 1
    across = min(len(labs), 2 if len(labs) == 4 else 3)
    down = math.ceil(len(labs) / across)

    def factor(row: Equivalence) -> float:
        if relative:
            return 100 / of[row.instrument].value
        return 1.0 if same_unit else 1 / (row.deviation_expanded or math.inf)

    def draw(canvas: Canvas) -> None:
        grid = canvas.subplots(down, across, sharex=True, sharey=True, squeeze=False)
        for axes, (lab, rows) in zip(grid.flat, labs.items(), strict=False):
            rows = sorted(rows, key=lambda row: x[row.instrument])
            axes.axhline(0, color=INK, lw=0.9)
            axes.plot(
                [x[row.instrument] for row in rows], [factor(row) * row.deviation for row in rows], color=SKY, lw=1
            )
            for failed, colour, marker in ((False, BLUE, "o"), (True, RED, "s")):
                if own := [row for row in rows if (row.equivalent is False) == failed]:
                    y = [factor(row) * row.deviation for row in own]
                    bars = [abs(factor(row)) * (row.deviation_expanded or 0.0) for row in own]
                    axes.errorbar([x[row.instrument] for row in own], y, bars, fmt=marker, color=colour, ms=3.5, lw=1)
            axes.set_title(label(lab, 28))
            if not numeric:
                axes.set_xticks(list(x.values()), [label(each.point, 12) for each in points], rotation=45)
            elif 0 < 100 * min(x.values()) <= max(x.values()):
                axes.set_xscale("log")
        for place in range(len(labs), down * across):
            grid.flat[place].set_visible(False)
            grid.flat[place - across].tick_params(labelbottom=True)
        canvas.supxlabel(axis_title(label(point_name), points[0].position_unit), size=9)
        canvas.supylabel("d (%)" if relative else axis_title("d", points[0].unit) if same_unit else "En", size=9)

    of_what = f" of {points[0].artefact}" if points[0].artefact else ""
    caption = f"Degrees of equivalence d ± U(d){of_what} against the {point_name}. Red squares have |En| > 1."
    return Figure(draw, caption, height=0.9 + 1.6 * down)


def youden_plot(titles: tuple[str, str], points: Sequence[tuple[str, float, float]], *, half: bool) -> Figure:
    """Each laboratory's deviations on two instruments, or levels, against each other."""

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        reach = 1.25 * max(max(abs(x), abs(y)) for _, x, y in points) or 1.0
        axes.axhline(0, color=GREY, lw=0.7)
        axes.axvline(0, color=GREY, lw=0.7)
        axes.plot([-reach, reach], [-reach, reach], color=ORANGE, lw=0.9, ls="--")
        axes.plot([x for _, x, _ in points], [y for *_, y in points], "o", color=BLUE, ms=5)
        for lab, x, y in sorted(points, key=lambda point: -math.hypot(*point[1:]))[:20]:
            axes.annotate(label(lab, 14), (x, y), (4, 3), textcoords="offset points", size=7.5)
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel=titles[0], ylabel=titles[1], aspect="equal")

    caption = (
        "Youden plot. A laboratory near the dashed line and far from the centre has a similar bias in both "
        "measurements."
    )
    return Figure(draw, caption, height=4.0, half=half)
