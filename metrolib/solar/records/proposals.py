"""Lines of TOML that a finding proposes. They are for a person to paste, and are never applied."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from datetime import UTC, datetime


def instant(seconds: float) -> str:
    """A time in seconds since 1970, in ISO 8601."""
    return datetime.fromtimestamp(round(seconds), UTC).isoformat()


def exclusions_toml(periods: Iterable[tuple[float, float]], reason: str, instrument: str | None) -> str:
    """One block for each period, for the test `instrument` or else for all."""
    blocks = []
    for start, end in periods:
        first, after = (instant(each).replace("+00:00", "Z") for each in (math.floor(start), math.ceil(end)))
        lines = ["[[exclude]]", f"start = {first}", f"end = {after}", f"reason = {json.dumps(reason)}"]
        if instrument is not None:
            lines.append(f"instruments = [{json.dumps(instrument, ensure_ascii=False)}]")
        blocks.append("\n".join(lines) + "\n")
    return "\n".join(blocks)
