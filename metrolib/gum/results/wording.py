"""A result in words and rounded figures."""

from __future__ import annotations

import re

from metrolib._core.errors import InputError
from metrolib.gum.results.fields import ResultFields
from metrolib.gum.results.rounding import Notation, Rounding, interval_statement, statement, unit_tail
from metrolib.gum.units.quantities import is_offset

_SPEC = re.compile(
    r"(?P<align>.?[<>^])?(?P<sign>\+?)(?P<width>[1-9]\d{0,2}|)(?:\.(?P<digits>\d{1,2}))?"
    r"(?P<kind>[ufFeEgG]?)(?P<notation>[SR]?)~?P?"
)
_NOTATIONS: dict[str, Notation] = {"": "plus-minus", "S": "concise", "R": "relative"}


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


def formatted(result: ResultFields, spec: str) -> str:
    """The statement by a format specification, such as ".3f", ".1u", "S" or ">24"."""
    match = _SPEC.fullmatch(spec)
    if match is None or (match["kind"] in ("", "u") and not 1 <= int(match["digits"] or 2) <= 15):
        raise InputError(
            f"'{spec}' is not a format of a result",
            cure="Give a format for the numbers, such as .3f, .2e or .4g, or the digits of the uncertainty, such as "
            ".1u. Give S for the concise notation, or R for the relative notation.",
        )
    if match["kind"] in ("", "u"):
        notation = _NOTATIONS[match["notation"]]
        plain = not (match["digits"] or match["kind"] or match["notation"])
        text = result.statement if plain else restated(result, notation, int(match["digits"] or 2), False)
        text = re.sub(r"^\(?(?=\d)", r"\g<0>+", text) if match["sign"] else text
    elif match["notation"]:
        raise InputError(
            f"'{spec}' mixes two formats", cure=f"Give the digits of the uncertainty, as in .2u{match['notation']}."
        )
    else:
        each = (f".{match['digits']}" if match["digits"] else "") + match["kind"]
        centre, tail = format(result.estimate, match["sign"] + each), unit_tail(result.unit)
        if result._asymmetric:
            low, high = (format(end, match["sign"] + each) for end in result.interval)
            text = f"{centre} [{low}, {high}]{tail}"
        else:
            text = f"{centre} ± {result.expanded_uncertainty:{each}}"
            text = f"({text}){tail}" if tail else text
    return format(text, (match["align"] or ">") + match["width"])


def coverage_words(result: ResultFields) -> str:
    """What the stated interval covers, and by which distribution where that is not the GUM's."""
    p = result.coverage_probability
    percent, basis, stated = f"{100 * p:.4g} %", "", result.stated_interval
    if result._probability_is_counted:
        decimals = 1 if p < 0.995 else 2  # further digits are sampling noise
        percent, basis = f"{100 * p:.{decimals}f} %", " by Monte Carlo"
    elif stated is not None and stated.method == "monte-carlo":
        return f"{'shortest ' if stated.shortest else ''}{percent} coverage interval by Monte Carlo"
    elif stated is not None:
        basis = f" for a {stated.method} distribution"
    share = "> 99.99 %" if p > 0.9999 else f"= {percent}"
    return f"k = {result.coverage_factor:.2f}, p {share}{basis}"


def reciprocal_interval(lower: float, upper: float, numerator: float) -> tuple[float, float]:
    """The coverage interval of `numerator` over a quantity whose own interval does not hold zero."""
    if lower <= 0 <= upper:
        raise InputError(
            "the coverage interval of the result includes zero, so its reciprocal has no coverage interval",
            cure="Check the largest component of the uncertainty.",
        )
    low, high = sorted((numerator / lower, numerator / upper))
    return low, high


def reciprocal_statement(
    result: ResultFields, numerator: float, unit: str, rounding: Rounding
) -> tuple[float, float, str]:
    """`numerator` over a result, such as a calibration factor: its estimate, U and statement, in `unit`."""
    estimate = numerator / result.estimate
    if result._asymmetric:
        low, high = reciprocal_interval(*result.interval, numerator)
        text = interval_statement(estimate, low, high, unit, digits=rounding.digits, up=rounding.up)
        return estimate, (high - low) / 2, text
    expanded = abs(estimate) * result.relative_expanded_uncertainty
    return estimate, expanded, statement(estimate, expanded, unit, digits=rounding.digits, up=rounding.up)
