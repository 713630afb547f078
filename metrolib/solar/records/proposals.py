"""Lines of TOML that a finding proposes. They are for a person to paste, and are never applied."""

from __future__ import annotations

import math
from collections.abc import Iterable
from datetime import UTC, datetime

from metrolib.solar.instruments.exclusions import exclusion_toml


def instant(seconds: float) -> str:
    """A time in seconds since 1970, in ISO 8601."""
    return datetime.fromtimestamp(round(seconds), UTC).isoformat()


def exclusions_toml(periods: Iterable[tuple[float, float]], reason: str, instrument: str | None) -> str:
    """One block for each period, for the test `instrument` or else for all."""
    blocks = [exclusion_toml(math.floor(start), math.ceil(end), reason, instrument) for start, end in periods]
    return "\n".join(block + "\n" for block in blocks)
