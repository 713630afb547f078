"""The look that all plots share, and their way onto a page."""

from __future__ import annotations

import io
import re
import threading
import warnings
from typing import TYPE_CHECKING, Any

from metrolib.report.document.number_format import literal

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

    from metrolib.report.document.blocks import Figure

# Told apart with any colour vision, and by lightness in a grey print.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#1f5c99", "#d9822b", "#2a8a6b", "#b8403a", "#7a5aa6", "#8fb8dc"
INK, GREY, LIGHT = "#1c2733", "#66727f", "#c9d0d8"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY, GREY)
WIDTH = 8.6
"""Of a figure that fills the page, in inches."""

_MOST_VECTOR_POINTS = 250
_DRAWING = threading.Lock()
"""The settings of matplotlib are global, so threads take turns."""
_RC: Any = {
    "font.size": 9, "text.parse_math": False, "text.color": INK, "svg.fonttype": "none", "svg.hashsalt": "metrolib",
    "axes.edgecolor": GREY, "axes.linewidth": 0.7, "axes.labelcolor": INK, "axes.titlesize": 9.5,
    "axes.titlelocation": "left", "axes.spines.top": False, "axes.spines.right": False, "axes.axisbelow": True,
    "axes.grid": True, "grid.color": "#e7ebef", "grid.linewidth": 0.6, "axes.formatter.useoffset": False,
    "xtick.color": GREY, "ytick.color": GREY, "xtick.labelcolor": INK, "ytick.labelcolor": INK,
    "xtick.labelsize": 8.5, "ytick.labelsize": 8.5, "legend.frameon": False, "legend.fontsize": 8.5,
    "lines.linewidth": 1.4, "lines.markersize": 4, "errorbar.capsize": 2.5, "date.converter": "concise",
    "timezone": "UTC",
}  # fmt: skip


def label(text: str, longest: int = 48) -> str:
    """A user's name on one line of a plot; the tables have a very long one in full."""
    text = literal(text).replace("\n", " ")
    text = text if len(text) <= longest else f"{text[: longest - 1]}…"
    return f"\u200b{text}" if text.startswith("_") else text  # matplotlib hides such names from a legend


def legend(axes: Axes, columns: int = 4, **options: Any) -> None:
    """A legend above the axes, where it hides no data."""
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1.01), "borderaxespad": 0, "borderpad": 0.1}
    place.update({"handletextpad": 0.5, "columnspacing": 1.4}, **options)
    axes.legend(ncols=columns, **place)


def to_svg(figure: Figure, key: str, width: float = WIDTH) -> str:
    """A figure as an <svg> element whose ids begin with `key`. The user's own matplotlib settings play no part."""
    import matplotlib.figure
    import matplotlib.style
    from matplotlib.rcsetup import cycler

    stream = io.StringIO()
    settings = _RC | {"axes.prop_cycle": cycler(color=list(PALETTE))}
    with _DRAWING, matplotlib.style.context("default"), matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")  # the browser sets the text
        size = (WIDTH / 2 - 0.1 if figure.half else width, figure.height)
        canvas = matplotlib.figure.Figure(figsize=size, layout="constrained")
        figure.draw(canvas)
        _keep_text_literal(canvas)
        _rasterise_large_plots(canvas)
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        canvas.savefig(stream, format="svg", dpi=170, metadata=metadata)
    svg = stream.getvalue()
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r"<style.*?</style>|<!--.*?-->", "", svg, flags=re.S)
    return re.sub(r"<[^>]+>\s*(?=<)|<[^>]+>", lambda tag: _tag_for_page(tag[0], key), svg)


def _tag_for_page(tag: str, key: str) -> str:
    """An SVG tag made short, with ids that differ from those of the page's other figures."""
    tag = re.sub(r"\s+", " ", tag.strip())
    tag = re.sub(r'( id="|url\(#|href="#)', rf"\1{key}-", tag)
    if tag.startswith("<svg"):  # the page sets the size
        return re.sub(r' (xmlns(:\w+)?|version|width|height)="[^"]*"', "", tag)
    if tag.startswith("<image") or "transform" in tag:  # a scale factor needs all its digits
        return tag
    return re.sub(r"(\.\d\d)\d{3,}(?=[ \"])", r"\1", tag)  # coordinates to two decimals


def _keep_text_literal(canvas: matplotlib.figure.Figure) -> None:
    from matplotlib.text import Text
    from matplotlib.ticker import FuncFormatter, LogFormatterMathtext, NullFormatter

    for text in canvas.findobj(Text):
        text.set_text(literal(text.get_text()))
    # Logarithmic ticks are written in mathtext, which is switched off for the sake of names with a $.
    for axes in canvas.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                axis.set_minor_formatter(NullFormatter())


def _rasterise_large_plots(canvas: matplotlib.figure.Figure) -> None:
    """As pixels, a cloud of points takes the same room in the file however many they are."""
    for axes in canvas.axes:
        for line in axes.lines:
            points = len(line.get_xydata())  # type: ignore[arg-type]
            has_markers = line.get_marker() not in ("None", "", None)
            most = _MOST_VECTOR_POINTS if has_markers else 10 * _MOST_VECTOR_POINTS
            if points > most:
                line.set_rasterized(True)
        for collection in axes.collections:
            shapes = max(len(collection.get_offsets()), len(collection.get_paths()))  # type: ignore[arg-type]
            if shapes > _MOST_VECTOR_POINTS:
                collection.set_rasterized(True)


def as_svg_file(svg: str) -> str:
    """A drawing of `to_svg` as a file of its own. Outside a page it must name its namespaces."""
    namespaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    return svg.replace("<svg", f"<svg {namespaces}", 1)


def in_font(svg: str, family: str) -> str:
    """A drawing, or a part of one, with another font in place of matplotlib's."""
    return re.sub(r"'DejaVu Sans'[^;\"]*", family, svg)
