"""The JSON Schemas of specs and records, which ship as files in schemas/."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError, nearest
from metrolib.running.load import KINDS

FOLDER = Path(__file__).parent
SCHEMAS = (*KINDS, "model", "laboratory", "simulation", "record")


def schema(kind: str) -> dict[str, Any]:
    """The JSON Schema (draft 2020-12) of a kind of file.

    Parameters
    ----------
    kind : str
        A kind of spec, such as "budget" or "laboratory", or else "record".
    """
    if kind not in SCHEMAS:
        raise InputError(f"there is no schema '{kind}'", cure=nearest(kind, SCHEMAS))
    found: dict[str, Any] = json.loads((FOLDER / f"{kind}.schema.json").read_text(encoding="utf-8"))
    return found
