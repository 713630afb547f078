"""The straight line through an instrument's calibrations."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np

from metrolib.compare.interlab.consistency import chi_squared_text
from metrolib.compare.interlab.details import Consistency
from metrolib.compare.interlab.drift import consistency, years
from metrolib.compare.reported.entries import (
    Entry,
)
from metrolib.compare.reported.linear_values import Sources, Term, combine
from metrolib.compare.statistics.weighted_mean import linear_fit
from metrolib.gum.inputs import between_variance


def fit_line(
    entries: Sequence[Entry], origin: dt.date, sources: Sources, warnings: list[str]
) -> tuple[Term, Term, Consistency | None]:
    """The line's value at `origin` and its slope, by generalised least squares."""
    terms = [entry.term for entry in entries]
    sample, dof, stated = sources.sample(terms), len(entries) - 2, entries[0].u is not None
    design = np.array([[1.0, years(entry.date, origin)] for entry in entries])
    centred, identity = sample.values - sample.centre, np.eye(len(entries))

    def chi_squared(extra: float) -> float:
        return linear_fit(design, centred, sample.covariance + extra * identity)[1]

    plain = linear_fit(design, centred, identity)[1] / max(dof, 1)
    test = consistency(chi_squared(0.0), dof) if stated else None
    extra = 0.0 if stated else plain  # the variance about the line that the uncertainties leave unexplained
    if test and not test.consistent:
        extra = between_variance(chi_squared, dof, 2 * plain)
        warnings.append(
            "The calibrations scatter about the line by more than their uncertainties allow "
            f"({chi_squared_text(test)}). That scatter is added to the uncertainty of the drift. Check whether the "
            "instrument changed in one step."
        )
    estimator = linear_fit(design, centred, sample.covariance + extra * identity if stated else identity)[0]
    if extra:
        group = sources.new(("scatter", extra), "scatter about the line")
        for place, entry in enumerate(entries):
            name = f"scatter about the line, {entry.date}"
            source = sources.new(("scatter", extra, place), name, type="A", dof=dof, sample=group)
            terms[place] += Term(0.0, {source: math.sqrt(extra)})
    level, slope = (Term(float(row @ centred), combine(row, terms).parts) for row in estimator)
    return level + Term(sample.centre), slope, test
