"""The consumer's and producer's risks of inspecting a whole process (JCGM 106 9.5)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.gum.decisions.measurand import Measurand
from metrolib.gum.decisions.process import Process
from metrolib.gum.results.parts import RiskCurve
from metrolib.gum.results.quantiles import PROBABILITIES

_FARTHEST_SCORE = 8.0
_EVEN_SCORES = np.linspace(-_FARTHEST_SCORE, _FARTHEST_SCORE, 3201)
_NEAR_A_LIMIT = np.geomspace(1e-9, 0.2, 400)
_CURVE_POINTS = 25


class GlobalRisk:
    """The risks of a process whose every item is measured as the result was. Limits may be infinite."""

    def __init__(self, process: Process, measurand: Measurand, low: float, high: float) -> None:
        self._process, self._measurand, self._low, self._high = process, measurand, low, high
        self._values, self._weights = _items(process, [limit for limit in (low, high) if math.isfinite(limit)])
        self._conforms = (self._values >= low) & (self._values <= high)

    def risks(self, bands: tuple[float, float]) -> tuple[float, float]:
        """The consumer's and producer's risks with these guard bands at the lower and upper limit (eq. 19 and 20)."""
        lowest, highest = self._low + bands[0], self._high - bands[1]
        # An item is accepted if its estimate, which is its true value less the excess, lies within those limits.
        excess_up_to = self._measurand.excess_up_to
        accepted = np.maximum(excess_up_to(self._values - lowest) - excess_up_to(self._values - highest), 0.0)
        consumer = np.sum(self._weights * accepted, where=~self._conforms)
        producer = np.sum(self._weights * (1 - accepted), where=self._conforms)
        return float(consumer), float(producer)

    def guard_band_for(self, consumer_risk: float) -> float:
        """The smallest guard band, not below zero, with no more than this consumer's risk."""
        from scipy.optimize import brentq

        def excess(band: float) -> float:
            return self.risks((band, band))[0] - consumer_risk

        if excess(0.0) <= 0:
            return 0.0
        wide = max(self._measurand.sides)
        for _ in range(40):
            if excess(wide) <= 0:
                return float(brentq(excess, 0.0, wide, xtol=1e-12 * wide))
            wide *= 2
        raise InputError("no guard band gives so small a risk", where="consumer_risk", cure="Give a larger risk.")

    def figures(self, bands: tuple[float, float]) -> dict[str, Any]:
        """The fields of a decision with these guard bands."""
        consumer, producer = self.risks(bands)
        reach = max(*self._measurand.sides, *map(abs, bands))
        others = np.linspace(-reach, min(1.5 * reach, (self._high - self._low) / 2), _CURVE_POINTS).tolist()
        consumers, producers = zip(*(self.risks((band, band)) for band in others), strict=True)
        return {
            "consumer_risk": consumer,
            "producer_risk": producer,
            "process_conforming": min(float(np.sum(self._weights, where=self._conforms)), 1.0),
            "process_quantiles": tuple(self._process(PROBABILITIES).tolist()),
            "risk_curve": RiskCurve(guard_bands=tuple(others), consumer_risks=consumers, producer_risks=producers),
        }


def _items(process: Process, limits: list[float]) -> tuple[Array, Array]:
    """True values and their probabilities, to integrate over the process by Gauss's two-point rule.

    The variable of integration is the normal score, which suits any distribution. The steps shrink towards each
    limit, where the chance of acceptance changes within a few u, however small that is beside the process's spread.
    """
    from scipy.special import ndtr

    below, above = np.full(len(limits), -_FARTHEST_SCORE), np.full(len(limits), _FARTHEST_SCORE)
    for _ in range(50):
        middle = (below + above) / 2
        under = process(ndtr(middle)) < limits
        below, above = np.where(under, middle, below), np.where(under, above, middle)
    near = [score + side * _NEAR_A_LIMIT for score in above for side in (-1, 1)]
    edges = np.unique(np.clip(np.concatenate([_EVEN_SCORES, above, *near]), -_FARTHEST_SCORE, _FARTHEST_SCORE))
    centres, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    scores = np.concatenate([centres - halves / math.sqrt(3), centres + halves / math.sqrt(3)])
    weights = np.tile(halves, 2) * np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
    return process(ndtr(scores)), weights
