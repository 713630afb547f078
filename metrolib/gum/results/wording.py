"""A result in words and rounded figures."""

from __future__ import annotations

from metrolib.gum.results.fields import ResultFields
from metrolib.gum.results.rounding import Notation, interval_statement, statement
from metrolib.gum.units.quantities import is_offset


def restated(result: ResultFields, notation: Notation, digits: int, up: bool) -> str:
    """The statement of a result with this rounding. An asymmetric interval has only one notation."""
    if notation == "concise" and not result._by_monte_carlo:
        return statement(
            result.value, result.standard_uncertainty, result.unit, notation=notation, digits=digits, up=up
        )
    if result._asymmetric:
        return interval_statement(result.estimate, *result.interval, result.unit, digits=digits, up=up)
    if notation == "concise" or is_offset(result.unit):  # a share of a Celsius temperature means nothing
        notation = "plus-minus"
    return statement(result.estimate, result.expanded_uncertainty, result.unit, notation=notation, digits=digits, up=up)


def coverage_words(result: ResultFields) -> str:
    """What the stated interval covers, and by which distribution where that is not the GUM's."""
    p = result.coverage_probability
    percent = f"{100 * p:.4g} %"
    if result._probability_is_counted:  # its further digits are sampling noise
        share = "> 99.99 %" if p > 0.9999 else f"= {100 * p:.{1 if p < 0.995 else 2}f} %"
        return f"k = {result.coverage_factor:.2f}, p {share} by Monte Carlo"
    stated = result.stated_interval
    if stated is not None and stated.method == "monte-carlo":
        return f"{'shortest ' if stated.shortest else ''}{percent} coverage interval by Monte Carlo"
    shape = "" if stated is None else f" for a {stated.method} distribution"
    share = "> 99.99 %" if p > 0.9999 else f"= {percent}"
    return f"k = {result.coverage_factor:.2f}, p {share}{shape}"
