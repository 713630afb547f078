"""The digest by which a record knows an upstream record again after an identical rerun."""

from __future__ import annotations

import hashlib
import json


def content_digest(stored: bytes) -> str:
    """The SHA-256 of a stored record without its date, place and software. It is empty for what is no record."""
    try:
        data = json.loads(stored)
        files = [_lasting(file) for file in data["provenance"]["files"]]
        content = {key: item for key, item in data.items() if key not in ("digest", "provenance")}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return ""
    return hashlib.sha256(json.dumps([content, files], sort_keys=True).encode()).hexdigest()


def _lasting(file: dict[str, object]) -> list[object]:
    # The bytes of its own upstream records change when those are run again.
    return [file["path"], file["role"], file.get("content_digest") or file["sha256"]]
