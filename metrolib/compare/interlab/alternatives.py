"""What helps a pilot to choose an estimator: all of them side by side, and the Decision Tree's advice."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from metrolib._core.errors import InputError
from metrolib.compare.interlab.details import Advice, Alternative, Summary
from metrolib.compare.interlab.reference_value import Solution, estimate_with
from metrolib.compare.interlab.round import LARGE_ROUND, Round
from metrolib.compare.reported.entries import Entry
from metrolib.compare.statistics import decision_tree, iso13528_robust, weighted_mean
from metrolib.compare.statistics.estimators import METHODS, Consensus
from metrolib.compare.statistics.resampling import Draws
from metrolib.compare.statistics.weighted_mean import Sample

_SIDE_DRAWS = 400_000
_MOST_FOR_BAYES = 100


def summary(members: list[Entry], sample: Sample, origin: float) -> Summary:
    return Summary(
        count=len(sample),
        mean=origin + float(sample.values.mean()),
        standard_deviation=float(sample.values.std(ddof=1)),
        median=origin + float(np.median(sample.values)),
        made=iso13528_robust.made(sample.values),
        niqr=iso13528_robust.niqr(sample.values),
        tau_anova=weighted_mean.cochran_anova(sample) ** 0.5 if all(entry.u for entry in members) else None,
    )


def advice(members: list[Entry], sample: Sample) -> Advice | None:
    if len(members) < decision_tree.FEWEST or not all(entry.u for entry in members) or sample.singular:
        return None
    tests = decision_tree.three_tests(sample)
    model, estimator = tests.choice
    return Advice(
        homogeneity_probability=tests.homogeneity,
        symmetry_probability=tests.symmetry,
        normality_probability=tests.normality,
        homogeneous=tests.homogeneous,
        symmetric=tests.symmetric,
        normal=tests.normal,
        model=model,
        estimator=estimator,
    )


def _is_shown(name: str, found: Round) -> bool:
    if name == found.method:
        return True
    if name.startswith("bayes"):
        return found.size <= _MOST_FOR_BAYES and not found.proficiency_test
    if found.size > LARGE_ROUND:
        return METHODS[name].needs == "values" if found.proficiency_test else not METHODS[name].costly
    return True


def side_by_side(
    found: Round, solution: Solution, members: list[Entry], sample: Sample, draws: Draws
) -> list[Alternative]:
    """The estimators on the same results. Those not chosen get fewer trials, enough for two digits."""
    fewer = replace(draws, trials=min(draws.trials, max(2000, _SIDE_DRAWS // len(members))), progress=None)
    rows, origin = [], solution.origin
    for name in (name for name in METHODS if _is_shown(name, found)):
        chosen = name == found.method
        keys: dict[str, Any] = {"instrument": members[0].instrument, "estimator": name, "title": METHODS[name].title}
        try:
            estimate = solution.estimate if chosen and solution.estimate else _other(name, members, sample, fewer)
        except InputError as error:
            rows.append(Alternative(**keys, note=error.cause))
            continue
        kept = set(estimate.subset.kept.tolist()) if estimate.subset else range(len(members))
        rows.append(
            Alternative(
                **keys,
                chosen=chosen,
                value=origin + estimate.value,
                from_origin=estimate.value if origin else None,
                standard_uncertainty=estimate.u,
                tau=estimate.tau,
                interval=estimate.interval and (origin + estimate.interval[0], origin + estimate.interval[1]),
                residual_uncertainty=estimate.residual_u,
                robust_standard_deviation=estimate.scatter if METHODS[name].robust else None,
                left_out=tuple(entry.lab for place, entry in enumerate(members) if place not in kept),
            )
        )
    return rows


def _other(name: str, members: list[Entry], sample: Sample, draws: Draws) -> Consensus:
    method = METHODS[name]
    if len(members) < method.fewest:
        raise InputError(f"needs {method.fewest} results")
    if method.needs != "values" and not all(entry.u for entry in members):
        raise InputError("needs every result's uncertainty")
    if method.needs == "weights" and sample.singular:
        raise InputError("needs each result to have some uncertainty of its own")
    return estimate_with(name, members, sample, draws)
