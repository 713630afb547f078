"""The distribution that a digital certificate states, or that its coverage factor shows."""

from __future__ import annotations

import math
import re

from metrolib._core.errors import InputError
from metrolib.gum.results.coverage import coverage_factor

ASK = "Ask the laboratory for a corrected certificate."
_BOUNDED = {"rect|uniform|gleich": "rectangular", "triang|dreieck": "triangular", "arcsin|u-shape": "arcsine"}
_MOST_DOF = 1000
_ROUNDED_UP = 1.03
"""A certificate's k = 2 for 95 % is the normal distribution's 1.96, rounded."""


def checked_number(text: str | None, what: str, *, least: float = -math.inf) -> float:
    try:
        number = float(text or "nan")
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or number < least:
        raise InputError(f"the {what} is {'missing' if text is None else repr(text[:40])}", cure=ASK)
    return number


def stated_distribution(name: str, k: float, probability: str | None) -> tuple[str, float | None]:
    """The distribution and its degrees of freedom. DCC has no element for those, but k and p fix them."""
    name = name.casefold()
    for words, distribution in _BOUNDED.items():
        if re.search(words, name):
            return distribution, None
    p = checked_number(probability, "coverage probability") if probability else 0.0
    says_t = bool(re.search(r"student|\bt\b", name))
    if not 0.5 < p < 1 or (name and not says_t):
        return "normal", None
    # Without the word, a k of 2 or 3 is a convention, and says nothing of degrees of freedom.
    if not says_t and (k in (2, 3) or k <= _ROUNDED_UP * coverage_factor(None, p)):
        return "normal", None
    if k <= coverage_factor(_MOST_DOF, p):
        return "normal", None
    return "t", _degrees_of_freedom(k, p)


def _degrees_of_freedom(k: float, p: float) -> float:
    from scipy.special import stdtridf

    dof = float(stdtridf((1 + p) / 2, k))
    whole = max(round(dof), 1)
    return float(whole) if abs(coverage_factor(whole, p) - k) <= 0.0051 or round(k, 1) == k else max(dof, 1.0)
