"""The plots of a proficiency test."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from metrolib.compare.interlab import limits_of
from metrolib.report.document.blocks import Figure
from metrolib.report.document.plot_style import BLUE, INK, ORANGE, RED, SKY, label, legend
from metrolib.report.views.parts.comparison_plots import axis_title, name_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

    from metrolib.compare.interlab import Equivalence, Reference

_COLOURS = {"acceptable": BLUE, "warning": ORANGE, "action": RED}
_MOST_BARS = 60


def _bars(axes: Axes, names: Sequence[str], rows: Sequence[Equivalence], limits: tuple[float, float]) -> None:
    warning, action = limits
    reach = 2 * action
    scores = [row.score or 0.0 for row in rows]
    axes.bar(range(len(rows)), scores, 0.7, color=[_COLOURS[row.signal or "acceptable"] for row in rows])
    axes.axhline(0, color=INK, lw=0.9)
    for sign in (1, -1):
        axes.axhline(sign * warning, color=ORANGE, ls="--", lw=0.9)
        axes.axhline(sign * action, color=RED, lw=0.9)
    top = min(max(1.2 * action, 1.05 * max(map(abs, scores))), reach)
    axes.set_ylim(-top, top)
    name_ticks(axes, names)
    spare = max(0.0, (10 - len(rows)) / 2)  # a few bars would each fill the page
    axes.set_xlim(-0.6 - spare, len(rows) - 0.4 + spare)


def _cut_note(rows: Sequence[Equivalence], limits: tuple[float, float]) -> str:
    return " Longer bars are cut at the edge." if any(abs(row.score or 0) > 2 * limits[1] for row in rows) else ""


def score_plot(reference: Reference, rows: Sequence[Equivalence], symbol: str) -> Figure | None:
    rows = sorted((row for row in rows if row.score is not None), key=lambda row: row.score or 0.0)
    if not rows or reference.score is None:
        return None
    if len(rows) > _MOST_BARS:
        return distribution_plot(reference, rows)
    limits = limits_of(reference.score)

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        _bars(axes, [row.lab for row in rows], rows, limits)
        axes.set_ylabel(symbol)

    return Figure(
        draw,
        f"The scores in order of size, with lines at the limits for the signals.{_cut_note(rows, limits)}",
        height=2.7,
    )


def own_scores_plot(rows: Sequence[Equivalence], limits: tuple[float, float]) -> Figure:
    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        _bars(axes, [row.instrument for row in rows], rows, limits)
        axes.set_ylabel("score")

    return Figure(draw, f"Your scores, with lines at the limits for the signals.{_cut_note(rows, limits)}", height=2.6)


def distribution_plot(
    reference: Reference, rows: Sequence[Equivalence], own: Sequence[Equivalence] = (), *, half: bool = False
) -> Figure:
    """All results without their names. Those far out are counted in the end bars."""
    spread = (
        reference.sigma_pt or (reference.summary and reference.summary.made) or reference.standard_uncertainty or 1.0
    )
    centre = 0.0 if reference.origin else reference.value
    name = "x − x_pt" if reference.origin else label(reference.instrument, 30) or "result"

    def position(row: Equivalence) -> float:
        return centre + max(-5.0 * spread, min(5.0 * spread, row.deviation))

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        edges = [centre + spread * (step / 2 - 5.25) for step in range(22)]
        axes.hist([position(row) for row in rows], edges, color=SKY, rwidth=0.92)
        axes.axvline(centre, color=INK, lw=1, label="assigned value")
        for place, row in enumerate(own):
            axes.axvline(position(row), color=RED, lw=1.8, label=None if place else "your result")
        axes.set_xlabel(axis_title(name, reference.unit))
        axes.set_ylabel("results")
        axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        legend(axes)

    far = (
        " Results outside the plot are counted in the first and the last bar."
        if any(abs(row.deviation) > 5 * spread for row in rows)
        else ""
    )
    return Figure(draw, f"The results of all participants.{far}", height=2.3, half=half)
