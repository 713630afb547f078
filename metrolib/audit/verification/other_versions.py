"""What a difference means when another version of metrolib made the record."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from metrolib._core.errors import InputError
from metrolib.audit.corrections.paths import ITEM, leaves, lies_under
from metrolib.audit.corrections.read import Correction, additions_since, corrections_since
from metrolib.audit.verification.in_words import place_in_words
from metrolib.audit.verification.json_diff import ABSENT, Change, shown
from metrolib.audit.verification.outcome import Corrected
from metrolib.audit.verification.releases import is_later_key
from metrolib.gum.results import Record

Weight = Literal["none", "wording", "substance"]

# Where these differ, the record says something else, and not the same in other words.
_MEANING = frozenset({
    "conforms", "unit", "scale", "statement", "outcome", "status", "equations", "lab", "manufacturer", "model",
    "serial", "remarks", "certificate", "traceability",
})  # fmt: skip
# Remarks on the run, of which a version may make more or fewer.
_REMARKS = frozenset({"warnings", "findings", "requirements", "left_out", "data_notes", "notes"})
_MOST_RESULTS = 6
_MOST_FIGURES = 2


class OtherVersion:
    """Weighs the differences of one record. `typed` is its spec before the run, and `in_file` that spec's file."""

    def __init__(self, record: Record, typed: Mapping[str, Any], in_file: Mapping[str, Any]) -> None:
        self.kind, self.version = record.kind, record.provenance.software.get("metrolib", "")
        self.additions = additions_since(record)
        self.users_texts = {value for _, value in leaves(typed) if isinstance(value, str) and value}
        self.keys_in_file = {("spec", *path) for path, _ in leaves(in_file)}
        self.library_model = isinstance(typed.get("model"), str)

    def weight(self, change: Change) -> Weight:
        before, after, path = change.before, change.after, change.path
        if _is_empty(before) and _is_empty(after):
            return "none"
        if is_later_key(self.version, self.kind, path):
            # That version can neither have written such a key nor have read it from the file.
            is_new = before == ABSENT and path[-1] != ITEM
            return "none" if is_new and not any(key[: len(path)] == path for key in self.keys_in_file) else "substance"
        added_or_dropped = ABSENT in (before, after)
        if any(lies_under(path, pattern) for pattern in self.additions) and self._is_harmless(change):
            return "wording"
        if self._is_the_users(change):
            return "substance"
        if len(path) > 1 and path[-2] in _REMARKS and (added_or_dropped or isinstance(after, str)):
            return "wording"
        return "wording" if self._is_reworded(change) else "substance"

    def _is_harmless(self, change: Change) -> bool:
        both_texts = all(isinstance(item, str | None) for item in (change.before, change.after))
        return ABSENT in (change.before, change.after) or both_texts

    def _is_the_users(self, change: Change) -> bool:
        if change.path[:2] == ("spec", "model") and self.library_model:
            return False
        if change.path[0] in ("spec", "title") or change.path[:2] == ("details", "laboratory"):
            return True
        return isinstance(change.after, str) and change.after in self.users_texts

    def _is_reworded(self, change: Change) -> bool:
        """Whether it is a sentence in other words. A single word is a name or a verdict."""
        texts = [item for item in (change.before, change.after) if not _is_empty(item)]
        key = next(step for step in reversed(change.path) if step != ITEM)
        if key in _MEANING or not all(isinstance(text, str) for text in texts):
            return False
        return any(" " in text for text in texts)


def _is_empty(item: Any) -> bool:
    return item in (ABSENT, None, "", [], {})


def corrections_for(record: Record, today: Record | InputError, substance: Sequence[Change]) -> list[Correction]:
    """The corrections that apply, provided that they explain every difference of `substance`."""
    listed = corrections_since(record)
    data = today._data() if isinstance(today, Record) else today
    applying = [correction for correction in listed if correction.applies(record.spec, data)]
    if isinstance(today, InputError):
        return applying
    if not all(any(each.explains(change.path) for each in applying) for change in substance):
        return []
    return [correction for correction in applying if _is_named(correction, substance)]


def _is_named(correction: Correction, substance: Sequence[Change]) -> bool:
    """One that raises a doubt, or corrects only a report, is always named. Any other must have made a difference."""
    if correction.findings or not correction.changes:
        return True
    return any(correction.explains(change.path) for change in substance)


def side_by_side(
    correction: Correction, record: Record, today: Record | InputError, substance: Sequence[Change]
) -> Corrected:
    """The statements that differ; where none does, the first figures that the correction moves."""
    before = _statements(record)
    after = _statements(today) if isinstance(today, Record) else [f"refused: {today}"]
    recorded = [line for line in before if line not in after]
    recomputed = [line for line in after if line not in before]
    if not recorded and not recomputed:
        moved = [change for change in substance if correction.explains(change.path)][:_MOST_FIGURES]
        places = [(place_in_words(change, record._data()), change) for change in moved]
        recorded = [f"{place} = {shown(change.before)}" for place, change in places] or before
        recomputed = [f"{place} = {shown(change.after)}" for place, change in places] or after
    return Corrected(
        code=correction.code,
        summary=correction.summary,
        action=correction.action,
        recorded=tuple(recorded[:_MOST_RESULTS]),
        recomputed=tuple(recomputed[:_MOST_RESULTS]),
    )


def _statements(record: Record) -> list[str]:
    lines = []
    if record.conforms is not None:
        lines.append(f"the method's requirements are {'met' if record.conforms else 'not all shown to be met'}")
    for result in record.results:
        decision = f", {result.conformity.outcome}" if result.conformity else ""
        lines.append(f"{result.name} = {result.statement}{decision}")
    return lines
