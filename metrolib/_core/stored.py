"""The base of every part of a record, and the hash that ids are made of."""

from __future__ import annotations

import hashlib
import json

from pydantic import BaseModel, ConfigDict


class Stored(BaseModel):
    """A part of a record: frozen, strict JSON."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def fingerprint(*parts: object) -> str:
    """A short hash of JSON data, for ids that are stable across reruns."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
