"""Plots of one result: what it is made of, its distribution, and its decision."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from metrolib._core.arrays import Array
from metrolib.gum.results import Decision, Result, density, density_of, gum_interval, ranked
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import Figure
from metrolib.report.document.number_format import count, number, probability
from metrolib.report.document.plot_style import BLUE, GREEN, GREY, INK, LIGHT, ORANGE, RED, SKY, label, legend

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

_MOST_BARS = 10
_SMALLEST_RISK = 1e-4  # per cent


def axis_title(name: str, unit: str) -> str:
    return f"{label(name)} in {pretty_unit(unit)}" if unit else label(name)


def contributions_figure(result: Result) -> Figure | None:
    sources = ranked(result)
    if not sources:
        return None
    bars = sources[:_MOST_BARS]

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        axes.barh(0, result.standard_uncertainty, 0.66, color=INK)
        for kind, colour in (("A", ORANGE), ("B", BLUE)):
            own = [(place, size) for place, (_, size, of) in enumerate(bars, 1) if of.type == kind]
            if own:
                axes.barh([p for p, _ in own], [size for _, size in own], 0.66, color=colour, label=f"type {kind}")
        for place, size in enumerate([result.standard_uncertainty, *(size for _, size, _ in bars)]):
            axes.annotate(number(size, 3), (size, place), (4, 0), textcoords="offset points", va="center", size=8)
        axes.set_yticks(range(len(bars) + 1), ["combined", *(label(name, 60) for name, _, _ in bars)])
        axes.set(xlabel=axis_title("standard uncertainty", result.unit), ylim=(len(bars) + 0.6, -0.6))
        axes.margins(x=0.1)
        axes.grid(axis="y", visible=False)
        axes.tick_params(axis="y", length=0)
        legend(axes)

    which = f"The {len(bars)} largest of {count(len(sources))} sources" if sources[_MOST_BARS:] else "The sources"
    return Figure(
        draw, f"{which} of uncertainty in {result.name}, by contribution.", height=1.05 + 0.235 * (len(bars) + 1)
    )


def _value_axis(axes: Axes, result: Result, span: float) -> float:
    """Title the axis, and give the origin that keeps its ticks short where u is tiny beside the value."""
    origin = result.value if abs(result.value) > 1e5 * span else 0.0
    name = f"{label(result.name)} − estimate" if origin else result.name
    axes.set(xlabel=axis_title(name, result.unit), ylabel="probability density", yticks=[])
    axes.grid(visible=False)
    axes.locator_params(axis="x", nbins=7)
    return origin


def distribution_figure(result: Result) -> Figure | None:
    """The Monte Carlo histogram under the GUM's curve, with both coverage intervals."""
    run = result.monte_carlo
    if run is None or run.histogram is None or run.histogram.stop <= run.histogram.start:
        return None
    bins = run.histogram

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        origin = _value_axis(axes, result, bins.stop - bins.start)
        edges = np.linspace(bins.start, bins.stop, len(bins.density) + 1)
        axes.stairs(bins.density, edges - origin, fill=True, color=SKY, label="Monte Carlo")
        ends = np.array(result.interval if result._by_monte_carlo else run.interval) - origin
        axes.vlines(ends, 0, 0.62, transform=axes.get_xaxis_transform(), color=BLUE, label="Monte Carlo interval")
        if result.standard_uncertainty:
            gum = np.array(gum_interval(result))
            x = np.union1d(np.linspace(bins.start, bins.stop, 160), np.linspace(gum[0], gum[1], 81))
            axes.plot(
                x - origin, density(x, result.value, result.standard_uncertainty, result.dof), color=INK, label="GUM"
            )
            marks: dict[str, Any] = {"color": ORANGE, "linestyle": (0, (3, 2)), "label": "GUM interval"}
            axes.vlines(gum - origin, 0, 0.75, transform=axes.get_xaxis_transform(), **marks)
        axes.set_ylim(bottom=0)
        legend(axes)

    caption = (
        f"The distribution of {result.name} in {count(run.trials)} Monte Carlo trials under the GUM's curve. That "
        "curve is the normal or t distribution that the GUM assumes. The vertical lines mark the "
        f"{probability(run.probability)} interval of each method."
    )
    return Figure(draw, caption, height=2.7)


def _against_limits(axes: Axes, x: Array, y: Array, name: str, decision: Decision, origin: float) -> None:
    """A density, red where it lies outside the tolerance, with the limits."""
    low = -math.inf if decision.lower is None else decision.lower
    high = math.inf if decision.upper is None else decision.upper
    fine = np.union1d(x, [limit for limit in (low, high) if x[0] < limit < x[-1]])
    heights = np.interp(fine, x, y)
    axes.fill_between(fine - origin, heights, color=RED, alpha=0.55, linewidth=0)
    axes.fill_between(fine - origin, heights, where=(fine >= low) & (fine <= high), color=LIGHT, linewidth=0)
    axes.plot(x - origin, y, color=INK, label=name)
    kinds = [("tolerance limit", (decision.lower, decision.upper), RED, "-")]
    if decision.guard_band:
        kinds.append(("acceptance limit", (decision.acceptance_lower, decision.acceptance_upper), GREEN, "--"))
    for kind, limits, colour, dash in kinds:
        for place, limit in enumerate(limit for limit in limits if limit is not None):
            axes.axvline(limit - origin, color=colour, linestyle=dash, label=None if place else kind)
    axes.set_ylim(bottom=0)


def decision_figure(result: Result) -> Figure | None:
    decision, stated = result.conformity, result.stated_interval
    if decision is None or not result.expanded_uncertainty:
        return None

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        reach = 2 * max(result.expanded_uncertainty, 2 * result.standard_uncertainty)
        origin = _value_axis(axes, result, reach)
        if stated is None:
            x = np.linspace(result.value - reach, result.value + reach, 301)
            y, name = density(x, result.value, result.standard_uncertainty, result.dof), "GUM distribution"
        else:
            x, y = density_of(stated.quantiles)
            name = "Monte Carlo distribution" if result._by_monte_carlo else f"{stated.method} distribution"
        _against_limits(axes, x, y, name, decision, origin)
        axes.axvline(result.estimate - origin, color=GREY, linewidth=0.8)
        legend(axes)

    return Figure(
        draw, f"The distribution of {result.name}, with its limits. The part outside the tolerance is red.", height=2.4
    )


def risk_figure(result: Result) -> Figure | None:
    decision = result.conformity
    if decision is None or (curve := decision.risk_curve) is None or not result.expanded_uncertainty:
        return None

    def draw(figure: matplotlib.figure.Figure) -> None:
        left, right = figure.subplots(1, 2)
        x, y = density_of(decision.process_quantiles)
        _against_limits(left, x, y, "process", decision, _value_axis(left, result, x[-1] - x[0]))
        left.locator_params(axis="x", nbins=4)
        legend(left, 2)
        for name, risks, chosen, colour in (
            ("consumer's risk", curve.consumer_risks, decision.consumer_risk, ORANGE),
            ("producer's risk", curve.producer_risks, decision.producer_risk, BLUE),
        ):
            right.plot(curve.guard_bands, 100 * np.array(risks), color=colour, label=name)
            right.plot(decision.guard_band, 100 * (chosen or 0.0), "o", color=colour)
        right.set(xlabel=axis_title("guard band", result.unit), ylabel="risk in %")
        if 100 * max(*curve.consumer_risks, *curve.producer_risks) > 10 * _SMALLEST_RISK:
            right.set_yscale("log")
            right.set_ylim(max(right.get_ylim()[0], _SMALLEST_RISK), 100)
            right.yaxis.set_major_formatter("{x:g}")
        legend(right)

    caption = (
        "The left plot shows the true values of all items, with the limits. The right plot shows the two risks for "
        "each guard band. The dots mark the guard band that is used."
    )
    return Figure(draw, caption, height=2.8)
