"""What a score signals (ISO 13528:2022 9.4.2 and 9.7.2)."""

from __future__ import annotations

from metrolib.compare.interlab.details import Score, Signal

SCORE_FIELDS: dict[Score, str] = {"z": "z", "z-prime": "z_prime", "zeta": "zeta", "en": "en_usual"}
"""The field of a participant's row that holds each score."""
Z_LIMITS = (2.0, 3.0)
"""A score of z, z′ or ζ warns beyond the first, and calls for action from the second."""
EN_LIMITS = (1.0, 1.0)
_ROUNDING = 1e-12
"""In binary, (10.6 − 10)/0.2 falls just short of 3."""


def limits_of(score: Score) -> tuple[float, float]:
    return EN_LIMITS if score == "en" else Z_LIMITS


def signal_of(score: float, limits: tuple[float, float]) -> Signal:
    warning, action = limits
    if abs(score) <= warning * (1 + _ROUNDING):
        return "acceptable"
    return "action" if abs(score) >= action * (1 - _ROUNDING) else "warning"
