"""How turns, hertz and angles enter a unit. They have no dimension that would show it."""

from __future__ import annotations

import re
from typing import Any

_TURNS = ("turn", "revolutions_per_minute", "revolutions_per_second")
_ANGLES = re.compile(r"(?:nano|micro|milli)?(?:radian|degree|grade|arcminute|arcsecond)")


def turn_power(unit: Any) -> float:
    """The power to which turns, revolutions or cycles enter a unit."""
    return float(sum(power for name, power in unit._units.items() if name.endswith(_TURNS)))


def hertz_power(unit: Any) -> float:
    return float(sum(power for name, power in unit._units.items() if name.endswith("hertz")))


def angle_power(unit: Any) -> float:
    """The power to which radians, degrees or their like enter a unit."""
    return float(sum(power for name, power in unit._units.items() if _ANGLES.fullmatch(name)))
