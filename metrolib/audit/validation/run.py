"""The published cases, run on this installation (ISO/IEC 17025 7.11.2)."""

from __future__ import annotations

import hashlib
import importlib
import math
import pkgutil
import platform
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from pydantic import computed_field

from metrolib._core.errors import InputError, nearest
from metrolib._core.files import shipped
from metrolib._core.stored import Stored
from metrolib._core.workers import Progress
from metrolib.audit.validation.figures import Case, Figure, agrees
from metrolib.gum.results import software_versions

_FOLDER = Path(__file__).parent


class Check(Stored):
    """One figure of one case. `computed` is None where none was obtained; `note` says why the publication differs."""

    case: str
    figure: str
    source: str
    published: float | None
    computed: float | None
    tolerance: float
    note: str = ""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def passed(self) -> bool:
        return agrees(self.published, self.computed, self.tolerance)


class Validation(Stored):
    """Whether this installation reproduces every published figure; `fingerprint` is of its code, models and cases."""

    passed: bool
    created: str
    platform: str
    software: dict[str, str]
    fingerprint: str
    only: str = ""
    checks: tuple[Check, ...]

    def __bool__(self) -> bool:
        return self.passed


def validate(*, only: str = "", progress: Progress | None = None) -> Validation:
    """Run the published cases on this installation.

    Parameters
    ----------
    only : str, optional
        Run only the cases that have this text in their name. All are run if it is left out.
    progress : callable, optional
        Called after each case with the number done and the number in all.

    Returns
    -------
    Validation
        Every figure beside the published one. It is true if all are within their tolerance.
    """
    every = all_cases()
    cases = {name: case for name, case in every.items() if only.casefold() in name.casefold()}
    if not cases:
        raise InputError(f"no case has '{only}' in its name", cure=nearest(only, every))
    checks: list[Check] = []
    for done, (name, case) in enumerate(cases.items(), 1):
        checks += _run(name, case)
        if progress:
            progress(done, len(cases))
    return Validation(
        passed=all(check.passed for check in checks),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        platform=platform.platform(),
        software=software_versions(),
        fingerprint=_fingerprint(),
        only=only,
        checks=tuple(checks),
    )


def all_cases() -> dict[str, Case]:
    """The cases of every module in this folder that has a function `cases`, by name."""
    found: dict[str, Case] = {}
    for name in sorted(module.name for module in pkgutil.iter_modules([str(_FOLDER)])):
        try:
            module = importlib.import_module(f"{__package__}.{name}")
            cases = module.cases() if hasattr(module, "cases") else {}
        except Exception as error:  # a broken installation is the very thing to be reported
            cases = {name: partial(_raise, error)}
        if twice := cases.keys() & found.keys():
            raise RuntimeError(f"two published cases are named '{min(twice)}'")
        found |= cases
    return found


def _raise(error: Exception) -> list[Figure]:
    raise error


def _run(name: str, case: Case) -> list[Check]:
    checks = []
    try:
        for figure in case():
            checks.append(_check(name, figure))
        fault = "" if checks else "It has no published figure."
    except Exception as error:
        fault = f"It stopped with {type(error).__name__}: {error}"
    if fault:
        checks.append(Check(case=name, figure="all", source="", published=None, computed=None, tolerance=0, note=fault))
    return checks


def _check(case: str, figure: Figure) -> Check:
    computed = figure.computed
    return Check(
        case=case,
        figure=figure.name,
        source=figure.source,
        published=figure.published,
        computed=float(computed) if computed is not None and math.isfinite(computed) else None,
        tolerance=figure.tolerance,
        note=figure.note,
    )


def _fingerprint() -> str:
    """So that a report can be tied to the very files it was made with, even if they were edited in place."""
    digest = hashlib.sha256()
    for folder, pattern in ((Path(__file__).parents[2], "*.py"), (shipped("models"), "*"), (shipped("budgets"), "*")):
        for path in sorted(folder.rglob(pattern), key=Path.as_posix):
            if path.is_file():
                digest.update(path.relative_to(folder).as_posix().encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()
