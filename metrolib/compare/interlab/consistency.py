"""Whether the data support the chosen reference value, in plain words."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from metrolib.compare.interlab.details import Consistency, Equivalence, Reference
from metrolib.compare.interlab.proficiency import score_by_rule
from metrolib.compare.interlab.reference_value import Solution
from metrolib.compare.reported.entries import listing
from metrolib.compare.reported.linear_values import Term, combine
from metrolib.compare.statistics import weighted_mean
from metrolib.compare.statistics.critical_values import grubbs_limit
from metrolib.compare.statistics.estimators import METHODS
from metrolib.compare.statistics.iso13528_robust import made
from metrolib.gum.results import significant

_RANDOM_EFFECTS = "an estimator that allows for scatter between laboratories, such as paule-mandel"
_FROM_SCATTER = ("knapp-hartung", "mean", "algorithm-a", "median-made", "median-niqr")
_ALLOW_FOR_FEW = ("power-moderated-mean", "bayes", "bayes-laplace")


def chi_squared_text(test: Consistency) -> str:
    p = "p < 0.0001" if test.probability < 1e-4 else f"p = {significant(test.probability, 2)}"
    degrees = f"{test.dof} degree{'s' * (test.dof != 1)} of freedom"
    return f"χ² = {significant(test.chi_squared, 3)} with {degrees}, {p}, Birge ratio {test.birge_ratio:.2f}"


def verdict(method: str, solution: Solution, test: Consistency | None) -> tuple[bool | None, str]:
    """Whether the data contradict the method, and a sentence that says so or says what was checked."""
    if method in ("reference-lab", "assigned"):
        return _outside_reference(solution)
    if method == "link":
        if test is None:
            return None, "Only one laboratory links the two comparisons, so the link cannot be checked."
        if test.consistent:
            return False, f"The linking laboratories agree on the link ({chi_squared_text(test)})."
        return True, (
            f"The data contradict the link: the linking laboratories disagree on it ({chi_squared_text(test)}). So "
            "the uncertainty of the link is too small. The error of one of these laboratories has changed between the "
            "comparisons."
        )
    if (
        test
        and not test.consistent
        and (method == "weighted-mean" or (method == "median" and _disagree_in_general(solution)))
    ):
        return True, (
            f"The data contradict the {method.replace('-', ' ')}: the results are inconsistent. They differ by more "
            f"than their uncertainties allow ({chi_squared_text(test)}). So the uncertainty of the reference value is "
            f"too small. Look for the cause. You can also use largest-consistent-subset, or {_RANDOM_EFFECTS}."
        )
    find_objection = _too_many_far_out if METHODS[method].robust else _OBJECTIONS.get(method, _outliers)
    if objection := find_objection(solution):
        return True, objection
    if test is None:
        return None, "The consistency of the results cannot be tested, because some have no uncertainty of their own."
    if test.consistent:
        return False, f"The results are consistent ({chi_squared_text(test)})."
    remedy = "The estimator takes its uncertainty from their scatter, and so allows for that."
    if solution.estimate and solution.estimate.subset:
        remedy = f"The results are consistent without {listing(left_out(solution))}."
    elif method == "median":
        remedy = "The cause is a few outliers, which do not disturb the median."
    elif solution.estimate and solution.estimate.tau:
        remedy = "The reference value allows for that with τ, a standard deviation between laboratories."
    return False, f"The results differ by more than their uncertainties allow ({chi_squared_text(test)}). {remedy}"


def left_out(solution: Solution) -> list[str]:
    subset = solution.estimate.subset if solution.estimate else None
    return [entry.lab for place, entry in enumerate(solution.members) if subset and place not in subset.kept]


def _disagree_in_general(solution: Solution) -> bool:
    """Whether the results disagree even without the third of them that are furthest from their median."""
    sample = solution.sources.sample([entry.term for entry in solution.members])
    if sample.singular:
        return True
    own = np.sqrt(sample.variances - (sample.common_variance or 0.0))
    nearest = np.argsort(np.abs(sample.values - sample.centre) / own, kind="stable")
    sizes = range(len(sample) - len(sample) // 3, len(sample))
    return not any(sample.subset(nearest[:size]).fit().consistent for size in sizes)


def _too_many_left_out(solution: Solution) -> str:
    dropped, count = len(left_out(solution)), len(solution.members)
    if 3 * dropped <= count:
        return ""
    return (
        f"The data contradict the largest consistent subset: it leaves out {dropped} of {count} results. So the "
        f"results disagree in general, and the cause is not a few outliers. Use {_RANDOM_EFFECTS}."
    )


def _too_many_far_out(solution: Solution) -> str:
    values = np.array([entry.term.value for entry in solution.members])
    scatter = (solution.estimate.scatter if solution.estimate else None) or math.inf
    # Against MADe, since s* itself swells once more than about a quarter of the results stray (ISO 13528 annex D).
    far = int((np.abs(values - np.median(values)) > 5 * (made(values) or scatter)).sum())
    if 4 * far <= len(values) or far < 2 or solution.tied:
        return ""
    return (
        f"The data contradict the robust estimator: {far} of {len(values)} results lie far from the rest. That is too "
        "many for this estimator. Check whether the results form two groups."
    )


def _outliers(solution: Solution) -> str:
    """Grubbs' test on the weighted residuals: the estimators that come here take all results as one population."""
    members, estimate = solution.members, solution.estimate
    if estimate is None or len(members) < 3:
        return ""
    count, weights = len(members), np.clip(estimate.weights, 0.0, 1 - 1e-12)
    squares = weights * np.array([entry.term.value - estimate.value for entry in members]) ** 2
    if not squares.sum():
        return ""
    # With equal weights this is Grubbs' |x − mean|/s.
    statistics = np.sqrt(squares / (1 - weights) / squares.sum() / count) * (count - 1)
    worst = int(statistics.argmax())
    if estimate.tau == 0 or statistics[worst] <= grubbs_limit(count, 0.05):
        return ""
    return (
        "The data contradict the estimator, which assumes that all results come from one distribution: "
        f"{members[worst].lab} is an outlier by Grubbs' test at 5 %. Look for the cause, or use "
        "largest-consistent-subset or algorithm-a."
    )


def _no_objection(solution: Solution) -> str:
    return ""


# The weighted mean and the median are checked by χ², and Laplace's tails are meant for strays.
_OBJECTIONS = {
    "largest-consistent-subset": _too_many_left_out,
    "weighted-mean": _no_objection,
    "median": _no_objection,
    "bayes-laplace": _no_objection,
}


def _outside_reference(solution: Solution) -> tuple[bool | None, str]:
    """A reference from one laboratory or from outside is checked against the others' consensus (ISO 13528 7.8)."""
    sources = solution.sources
    others = [entry for entry in solution.members if entry.lab != solution.reference_lab]
    if len(others) < 2:
        return None, "There are too few other results to check the reference value against."
    sample = sources.sample([entry.term for entry in others])
    weighted = all(entry.u for entry in others) and not sample.singular
    variance = weighted_mean.paule_mandel(sample) if weighted else weighted_mean.cochran_anova(sample)
    weights = sample.fit(variance).weights if weighted else np.full(len(others), 1 / len(others))
    gap: Term = combine(weights, (solution.deviation(entry) for entry in others))
    expanded = 2 * math.sqrt(sources.u(gap) ** 2 + variance * float(weights @ weights))
    size = f"by {significant(gap.value, 2)}, with the expanded uncertainty U = {significant(expanded, 2)}"
    if abs(gap.value) <= expanded:
        return False, f"The reference value agrees with the mean of the other results, which differs from it {size}."
    return True, (
        f"The data contradict the reference value: the mean of the other results differs from it {size}. Check the "
        "reference value before you judge the participants."
    )


def cautions(reference: Reference, solution: Solution, rows: Sequence[Equivalence]) -> list[str]:
    """What a pilot should know beyond the verdict."""
    found = [reference.verdict] if reference.contradicted else []
    estimate, count = solution.estimate, len(solution.members)
    hidden = [
        row.lab
        for row in rows
        if row.equivalent is False and row.en_independent is not None and abs(row.en_independent) <= 1
    ]
    if hidden:
        found.append(
            f"{listing(hidden)} would pass with the results taken as independent, but "
            f"{'is' if len(hidden) == 1 else 'are'} not equivalent when the shared sources are taken into account."
        )
    if negative := [row.lab for row in rows if row.weight < -0.05]:
        found.append(
            f"The correlations give {listing(negative)} a negative weight. So the reference value may lie outside the "
            "range of the results, and it depends strongly on the stated correlations. Check those correlations."
        )
    if estimate and estimate.subset and not estimate.subset.unique:
        found.append("Another subset of the same size is consistent too. The subset with the smallest χ² is used.")
    if estimate and estimate.subset and not estimate.subset.proven:
        found.append(
            "There are many results with unequal correlations, so the search may have missed a larger consistent "
            "subset."
        )
    if estimate and estimate.tau is not None and count < 5 and reference.estimator not in _ALLOW_FOR_FEW:
        found.append(
            f"The standard deviation between laboratories, τ, is poorly known from {count} results. So the "
            "uncertainty of the reference value is poorly known too."
        )
    if estimate and not estimate.propagated and reference.estimator in _FROM_SCATTER:
        implied = math.sqrt(sum((row.weight * (row.standard_uncertainty or 0.0)) ** 2 for row in rows))
        if estimate.u < 0.7 * implied:
            found.append(
                "The results scatter less than their uncertainties imply. The uncertainty of the reference value "
                "comes from that scatter, so it may be too small. The degrees of equivalence use the larger "
                "uncertainty that the results imply."
            )
    if estimate and not estimate.u and not any(row.standard_uncertainty for row in rows):
        found.append("The results are identical, so their scatter gives no uncertainty. Ask for more digits.")
    elif solution.tied:
        found.append(
            "So many results are identical that their robust standard deviation is zero. The reference value is their "
            "median. Its uncertainty comes from the ordinary standard deviation."
            + ("" if reference.sigma_pt else " Give `sigma_pt` to get z scores.")
        )
    if reference.score == "z" and score_by_rule(reference.standard_uncertainty, reference.sigma_pt or 0.0) != "z":
        found.append(
            "The standard uncertainty of the reference value is over 0.3 σ_pt, so ISO 13528 9.2 asks for z′ in place "
            "of z."
        )
    if reference.drift and (test := reference.drift.consistency) and not test.consistent:
        found.append(
            f"The repeated results do not follow a straight line ({chi_squared_text(test)}). The uncertainty of the "
            "drift is multiplied by the Birge ratio. If the standard changed in one step, split the comparison in two "
            "at that date."
        )
    return found
