"""Whether a model is linear enough for the GUM law, and if not, whether a kink or a curve is the cause."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.gum.budget.higher_order import Neighbourhood
from metrolib.gum.model.calculation import Equations
from metrolib.gum.results.other_coverage import NOTABLE_RISE
from metrolib.gum.results.parts import Nonlinearity, SecondOrder
from metrolib.gum.results.result import Result
from metrolib.gum.results.rounding import significant, unit_tail

_SCREENED_INPUTS = 60
_NOTABLE_SHIFT = 0.25
_DRAWS = 200_000
_MOST_NUMBERS = 2_000_000
_ADVICE = "Rely on the Monte Carlo result."


def examine(near: Neighbourhood, results: Sequence[Result]) -> tuple[list[Result], list[str]]:
    """The results, each with what bends it; and a warning for each whose first-order uncertainty misses a part."""
    if not len(near.uncertain) or near.is_straight(results):
        return list(results), []
    seconds = [result.second_order for result in results]
    if len(near.uncertain) <= _SCREENED_INPUTS and not any(seconds):
        try:
            seconds = near.second_order()
        except InputError:  # an implicit model with no solution nearby; Monte Carlo reports that
            seconds = [None] * len(results)
    kinks = _kinks(near, results)
    up, down = near.steps(1.0), near.steps(-1.0)
    examined, warnings = [], []
    for result, kink, second, above, below in zip(results, kinks, seconds, up, down, strict=True):
        if kink is not None:  # there is no Taylor series at a kink
            examined.append(result.model_copy(update={"nonlinearity": kink, "second_order": None}))
            warnings += _kink_warning(result, kink)
            continue
        found, texts = _curve(near, result, second, above, below)
        examined.append(result.model_copy(update={"nonlinearity": found}) if found else result)
        warnings += texts
    return examined, warnings


def _rounding(result: Result) -> float:
    return 1e-12 * abs(result.value) + 1e-6 * sum(abs(row.contribution) for row in result.budget)


def _scattered(near: Neighbourhood) -> Array:
    """Points about the estimates, normal with the inputs' uncertainties and correlations."""
    count = min(_DRAWS // 100 if near.calculation.one_at_a_time else _DRAWS, _MOST_NUMBERS // len(near.point))
    half = np.random.default_rng(0).standard_normal((len(near.uncertain), count // 2))
    moves = np.hstack([half, -half])  # mirrored and scaled, so that their mean and spread have no sampling error
    moves /= moves.std(axis=1, keepdims=True)
    if len(near.uncertain) <= _SCREENED_INPUTS:
        values, vectors = np.linalg.eigh(near.correlation())
        moves = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T @ moves
    points = np.tile(near.point[:, None], moves.shape[1])
    points[near.uncertain] += near.u[near.uncertain, None] * moves
    return points


def _kinks(near: Neighbourhood, results: Sequence[Result]) -> list[Nonlinearity | None]:
    calculation = near.calculation
    # Halving a small step halves the bend at a kink, but quarters that of a smooth curve.
    wide, narrow = (np.nan_to_num(np.abs(near.steps(size) + near.steps(-size))) for size in (0.02, 0.01))
    places = []
    for result, bends, half_bends in zip(results, wide, narrow, strict=True):
        notable = bends > 1e-3 * result.standard_uncertainty + 100 * _rounding(result)
        kinked = np.flatnonzero(notable & (bends < 2.5 * half_bends))
        places.append(", ".join(calculation.names[index] for index in kinked[:3]))
    can_switch = isinstance(calculation, Equations) and calculation.can_switch
    if not can_switch and not any(places):
        return [None] * len(results)
    points = _scattered(near)
    if isinstance(calculation, Equations) and can_switch:
        places = [switch or place for switch, place in zip(calculation.switches(points[:, :500]), places, strict=True)]
    kinks: list[Nonlinearity | None] = []
    for place, trials in zip(places, calculation.values(list(points)), strict=True):
        finite = np.asarray(trials)[np.isfinite(trials)]
        if not place or finite.size < 2:
            kinks.append(None)
            continue
        mean, u = float(finite.mean()), float(finite.std())
        kinks.append(Nonlinearity(kind="kink", where=place, value=mean, standard_uncertainty=u))
    return kinks


def _kink_warning(result: Result, kink: Nonlinearity) -> list[str]:
    u, about = result.standard_uncertainty, kink.standard_uncertainty
    if u / NOTABLE_RISE <= about <= u * NOTABLE_RISE and abs(kink.value - result.value) <= _NOTABLE_SHIFT * u:
        return []
    unit = unit_tail(result.unit)
    return [
        f"The GUM law is not reliable for {result.name}: the model has a kink in {kink.where}, where its slope changes "
        f"suddenly. The inputs may lie on either side of the kink, so u is about {significant(about)}{unit}, not "
        f"{significant(u)}{unit}. {_ADVICE}"
    ]


def _curve(
    near: Neighbourhood, result: Result, second: SecondOrder | None, above: Array, below: Array
) -> tuple[Nonlinearity | None, list[str]]:
    """What a smooth model's curvature does; `above` and `below` are its changes for a step of ±u in each input."""
    u, names = result.standard_uncertainty, near.calculation.names
    notable = NOTABLE_RISE * u + _rounding(result)
    found = None
    if second is not None:
        worst = max(second.terms, key=lambda term: abs(second.terms[term]), default="")
        raised = second.standard_uncertainty
        if abs(raised - u) + abs(second.value - result.value) > 1e-3 * u + _rounding(result):
            found = Nonlinearity(kind="second-order", where=worst, value=second.value, standard_uncertainty=raised)
        if raised > notable:
            unit = unit_tail(result.unit)
            terms = f"second-order terms, mainly {worst}," if worst else "second-order terms"
            return found, [
                f"The GUM law is not reliable for {result.name}: {terms} raise u from "
                f"{significant(u)} to {significant(raised)}{unit}. {_ADVICE}"
            ]
    flat = {row.name for row in result.budget if not row.depth and not row.sensitivity}
    bends = np.nan_to_num(np.abs(above + below) / math.sqrt(2), posinf=0.0)
    moves = np.nan_to_num(np.maximum(np.abs(above), np.abs(below)), posinf=0.0)
    hidden = np.where([name in flat for name in names], moves, 0.0 if second else bends)
    if (raised := math.hypot(u, *hidden)) <= notable:
        return found, []
    name = names[int(hidden.argmax())]
    found = Nonlinearity(kind="curvature", where=name, value=result.value, standard_uncertainty=raised)
    return found, [
        f"The GUM law is not reliable for {result.name}: the input {name} changes the result far more than its "
        f"sensitivity coefficient shows. {_ADVICE}"
    ]
