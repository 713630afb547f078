"""The keys that each earlier release wrote, which tell a deleted key from one that a later release added.

After a release, `python -m metrolib.audit.verification.releases.outline VERSION` stores its keys here.
"""

from __future__ import annotations

import functools
import json
from pathlib import Path

from metrolib.audit.corrections.paths import ITEM, Steps
from metrolib.audit.corrections.read import version_key

FOLDER = Path(__file__).parent
ANY_KEY = "*"

Outline = dict[str, dict[str, list[str]]]
"""For each kind of table, its keys and the kinds of table that each may hold. A record's own name is its kind."""


@functools.cache
def _outline(version: str) -> Outline:
    """That of the last release up to this version, or else of the first."""
    releases = sorted(FOLDER.glob("*.json"), key=lambda path: version_key(path.stem))
    earlier = [path for path in releases if version_key(path.stem) <= version_key(version)]
    outline: Outline = json.loads((earlier[-1] if earlier else releases[0]).read_text(encoding="utf-8"))
    return outline


def is_later_key(version: str, kind: str, path: Steps) -> bool:
    """Whether that version did not yet have the key at this path of a record."""
    outline, tables = _outline(version), [kind]
    for step in path:
        if step == ITEM:
            continue
        if not tables:  # a table whose keys the user chooses
            return False
        keys = [outline.get(table, {}) for table in tables]
        holds = [each.get(step, each.get(ANY_KEY)) for each in keys]
        if all(held is None for held in holds):
            return True
        tables = [table for held in holds for table in held or ()]
    return False
