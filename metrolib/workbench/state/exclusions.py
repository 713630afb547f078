"""Which of a comparison's [[exclude]] blocks leave out which result."""

from __future__ import annotations

import tomllib
from typing import Any

from metrolib.compare.reported import Measurand, folded, label_key
from metrolib.workbench.state import toml_edits
from metrolib.workbench.state.key_paths import KeyPath, blocks_at, value_at


def exclusions_of(data: Any, lab: str, measurand: Measurand | None = None) -> list[KeyPath]:
    """The blocks that leave out the laboratory's result for a measurand; without one, any of its results."""

    def covers(block: KeyPath) -> bool:
        named = value_at(data, (*block, "instrument"))
        if measurand is None or not named:
            return True
        return label_key(str(named)) in map(label_key, (measurand.name, measurand.artefact, measurand.point))

    blocks = blocks_at(data, ("exclude",))
    return [each for each in blocks if folded(str(value_at(data, (*each, "lab")))) == folded(lab) and covers(each)]


def without_exclusions(text: str, lab: str, measurand: Measurand | None = None) -> str:
    for block in reversed(exclusions_of(tomllib.loads(text), lab, measurand)):
        text = toml_edits.without(text, block)
    return text
