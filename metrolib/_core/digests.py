"""The digest by which a record knows an upstream record again after an identical rerun."""

from __future__ import annotations

import hashlib
import json

_PROVENANCE = b'\n "provenance": '


def content_digest(stored: bytes) -> str:
    """The SHA-256 of a stored record without its date, place and software. It is empty for what is no record.

    The text before the provenance is hashed as metrolib lays it out, so a long record need not be parsed.
    """
    try:
        if _PROVENANCE not in stored or b"\r" in stored or not stored.startswith(b"{"):
            stored = json.dumps(json.loads(stored), indent=1).encode()
        content, mark, rest = stored.rpartition(_PROVENANCE)
        after = json.loads(b"{" + mark + rest)
        files = [_lasting(file) for file in after.pop("provenance")["files"]]
        after.pop("digest")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return ""
    return hashlib.sha256(content + json.dumps([files, after]).encode()).hexdigest()


def _lasting(file: dict[str, object]) -> list[object]:
    # The bytes of its own upstream records change when those are run again.
    return [file["path"], file["role"], file.get("content_digest") or file["sha256"]]
