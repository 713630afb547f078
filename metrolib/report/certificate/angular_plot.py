"""The plot of a pyranometer's sensitivity by angle, as an image that the page and the PDF both show."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from metrolib.gum.units import pretty_unit
from metrolib.report.certificate.content import AngularTable
from metrolib.report.certificate.stated_result import Stated
from metrolib.report.document.blocks import Figure
from metrolib.report.document.plot_style import BLUE, GREY, LIGHT, ORANGE, as_svg_file, in_font, legend, to_svg

if TYPE_CHECKING:
    import matplotlib.figure

_WIDTH, _HEIGHT = 6.5, 2.7  # inches
# The afternoon's open squares leave the morning's dots visible where both agree.
_STYLES: dict[str, dict[str, Any]] = {
    "morning": {"marker": "o", "color": BLUE, "markersize": 3.5},
    "afternoon": {"marker": "s", "color": ORANGE, "markersize": 6, "markerfacecolor": "none"},
}
_FONT = "'Libertinus Serif', Cambria, 'Liberation Serif', serif"


def angular_svg(table: AngularTable, result: Stated, over_range: Stated) -> str:
    """A whole SVG file."""

    def draw(canvas: matplotlib.figure.Figure) -> None:
        axes = canvas.subplots()
        value = result.estimate
        for half, style in _STYLES.items():
            points = [(row.angle, each.estimate) for row in table.rows if (each := getattr(row, half))]
            if points:
                axes.plot(*zip(*points, strict=True), linestyle="", **style, label=half.capitalize(), zorder=3)
        axes.axhline(value, color=GREY, linewidth=1)
        axes.axhspan(
            value - result.width, value + result.width, color=LIGHT, alpha=0.5, linewidth=0, label="Result ± U"
        )
        for sign, name in ((-1, "Result ± U for any angle"), (1, None)):
            axes.axhline(value + sign * over_range.width, color=GREY, linewidth=1, linestyle="--", label=name)
        axes.set_xlabel(f"{table.angle}, °")
        axes.set_ylabel(", ".join(filter(None, ["Sensitivity", pretty_unit(result.unit)])))
        axes.margins(y=0.1)
        legend(axes)

    svg = to_svg(Figure(draw=draw, caption="", height=_HEIGHT), "angular", _WIDTH)
    return as_svg_file(in_font(svg, _FONT))
