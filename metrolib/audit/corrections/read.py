"""The results and verdicts that a release corrects, as the TOML files in this folder list them.

`verify` names a correction by its signs. They are looked for in the spec and in today's recomputation, never in the
recorded results, so that no edit of a result can make a correction apply. A record whose figures
are corrected is not verified.
"""

from __future__ import annotations

import functools
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from metrolib._core.errors import InputError, located
from metrolib._core.spec import validate
from metrolib._core.stored import Stored
from metrolib.audit.corrections.paths import Steps, leaves, lies_under, steps_of
from metrolib.gum.results import EDITION, Record

# What follows from the numbers of the results.
_WITH_RESULTS = ("sources", "details")


def version_key(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d+", version)[:3])


class Correction(Stored):
    """A result or verdict that earlier releases got wrong. Every sign that it gives must hold for it to apply."""

    code: str
    kinds: tuple[str, ...]
    """The kinds of record that it affects."""
    summary: str
    """What was wrong, and what is right."""
    action: str
    """What a laboratory should do."""
    release: str = "0.2.0"
    """The first release that is right."""
    edition: int = 1
    """The first edition of that release that is right."""
    findings: tuple[str, ...] = ()
    """A sign: today's run raises a finding with one of these codes."""
    refusal: str = ""
    """A sign: today's run is refused, and this regular expression is found in the error."""
    spec: dict[str, str] = {}
    """A sign: at each path of the recorded spec there is a value in which the regular expression is found."""
    recomputed: dict[str, str] = {}
    """A sign: the same, in today's record."""
    changes: tuple[str, ...] = ()
    """The paths of the record that may differ because of it. There are none where only a report was wrong."""
    unrecognised: bool = False
    """True, in place of signs, where no record shows it. It is listed in the manual, and `verify` never names it."""

    @model_validator(mode="after")
    def _can_be_recognised(self) -> Self:
        has_sign = bool(self.findings or self.refusal or self.spec or self.recomputed)
        if not has_sign and not self.unrecognised:
            cure = "Give `findings`, `refusal`, `spec` or `recomputed`, or else `unrecognised = true`."
            raise InputError(f"'{self.code}' has no sign", cure=cure)
        if has_sign and self.unrecognised:
            raise InputError(f"'{self.code}' has a sign, so it can be recognised", cure="Remove `unrecognised`.")
        if self.refusal and (self.findings or self.recomputed):
            raise InputError(f"'{self.code}' looks for a record where the run is refused", cure="Make it two entries.")
        return self

    def applies(self, spec: Mapping[str, Any], today: Mapping[str, Any] | InputError) -> bool:
        """Whether its signs hold. `today` is the recomputed record's data, or the error that refused the run."""
        if self.unrecognised:
            return False
        if isinstance(today, InputError):
            return bool(self.refusal and re.search(self.refusal, str(today))) and _has_signs(spec, self.spec)
        raised = {finding["code"] for finding in today.get("findings", ())}
        if self.refusal or (self.findings and raised.isdisjoint(self.findings)):
            return False
        return _has_signs(spec, self.spec) and _has_signs(today, self.recomputed)

    def explains(self, path: Steps) -> bool:
        patterns = (*self.changes, *_WITH_RESULTS) if "results" in self.changes else self.changes
        if path[:2] == ("details", "laboratory"):
            patterns = tuple(pattern for pattern in patterns if pattern != "details")
        return any(lies_under(path, steps_of(pattern)) for pattern in patterns)


class Addition(Stored):
    """Places where a release adds items or words a label differently, with no effect on a result or verdict."""

    kinds: tuple[str, ...]
    paths: tuple[str, ...]
    release: str = "0.2.0"
    edition: int = 1


class _Listing(Stored):
    correction: tuple[Correction, ...] = ()
    addition: tuple[Addition, ...] = ()


def _has_signs(data: Mapping[str, Any], signs: Mapping[str, str]) -> bool:
    for pattern, expression in signs.items():
        steps = steps_of(pattern)
        values = (value for path, value in leaves(data) if value not in (None, "") and lies_under(path, steps))
        if not any(re.search(expression, value if isinstance(value, str) else json.dumps(value)) for value in values):
            return False
    return True


@functools.cache
def _listings() -> list[_Listing]:
    found = []
    for path in sorted(Path(__file__).parent.glob("*.toml")):
        with located(path.name):
            found.append(validate(_Listing, tomllib.loads(path.read_text(encoding="utf-8"))))
    return found


def all_corrections() -> list[Correction]:
    """Every correction of every release, in the order of the files."""
    return [correction for listing in _listings() for correction in listing.correction]


def corrections_since(record: Record) -> list[Correction]:
    """The corrections to records of this kind that were made after the software that wrote it."""
    return [each for each in all_corrections() if _is_later(each, record)]


def additions_since(record: Record) -> list[Steps]:
    additions = (each for listing in _listings() for each in listing.addition if _is_later(each, record))
    return [steps_of(path) for addition in additions for path in addition.paths]


def is_made_before(record: Record, release: str, edition: int = 1) -> bool:
    """Whether the record says that a metrolib before this edition of this release made it."""
    software = record.provenance.software
    version = version_key(software.get("metrolib", ""))
    return bool(version) and (version, version_key(software.get(EDITION, "1"))) < (version_key(release), (edition,))


def _is_later(entry: Correction | Addition, record: Record) -> bool:
    return record.kind in entry.kinds and is_made_before(record, entry.release, entry.edition)
