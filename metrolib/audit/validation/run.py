"""The published cases, run on this installation (ISO/IEC 17025 7.11.2)."""

from __future__ import annotations

import hashlib
import math
import platform
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from pydantic import computed_field

from metrolib._core.errors import InputError, nearest
from metrolib._core.files import shipped
from metrolib._core.workers import Progress
from metrolib.gum.budget.published_figures import check_published
from metrolib.gum.budget.spec import Budget
from metrolib.gum.results.record import software_versions
from metrolib.gum.results.sources import Stored


class Check(Stored):
    """One figure of one case. `computed` is None where none was obtained; `note` says why the print differs."""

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
        if self.computed is None or self.published is None:
            return False
        return abs(self.computed - self.published) <= self.tolerance * (1 + 1e-9)  # 0.105 - 0.1 exceeds 0.005 in binary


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


Figure = tuple[str, str, float, float | None, float, str]
"""Its name and source, the published and computed values, the tolerance and a note."""

Case = Callable[[], Iterable[Figure]]


def validate(*, only: str = "", progress: Progress | None = None) -> Validation:
    """Run the published cases: all of them, or those with `only` in their name."""
    every = dict(_cases())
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


def _run(name: str, case: Case) -> list[Check]:
    checks = []
    try:
        for figure, source, published, computed, tolerance, note in case():
            found = float(computed) if computed is not None and math.isfinite(computed) else None
            figures = {"published": published, "computed": found}
            checks.append(Check(case=name, figure=figure, source=source, note=note, tolerance=tolerance, **figures))
        fault = "" if checks else "It has no published figure."
    except Exception as error:  # a broken installation is the very thing to be reported
        fault = f"It stopped with {type(error).__name__}: {error}"
    if fault:
        checks.append(Check(case=name, figure="all", source="", published=None, computed=None, tolerance=0, note=fault))
    return checks


def _cases() -> Iterator[tuple[str, Case]]:
    from metrolib.audit.validation.cases import CASES

    folder = shipped("budgets")
    paths = sorted(folder.rglob("*.toml"))
    for path in paths:
        yield f"budgets/{path.relative_to(folder).with_suffix('').as_posix()}", partial(_budget, path)
    if not paths:
        yield "budgets", list  # which fails, as a case with no figure
    yield from CASES.items()


def _budget(path: Path) -> Iterator[Figure]:
    budget = Budget.from_file(path)
    for each in check_published(budget, budget.evaluate()):
        words = re.sub(r"\.([a-z_.\d]+)(?!\w)", lambda path: ": " + re.sub("[_.]", " ", path[1]), each.figure, count=1)
        figure = f"{words}, {each.unit}" if each.unit else words
        yield figure, each.source, each.published, each.computed, each.tolerance, each.note


def _fingerprint() -> str:
    """So that a report can be tied to the very files it was made with, even if they were edited in place."""
    digest = hashlib.sha256()
    for folder, pattern in ((Path(__file__).parents[2], "*.py"), (shipped("models"), "*"), (shipped("budgets"), "*")):
        for path in sorted(folder.rglob(pattern), key=Path.as_posix):
            if path.is_file():
                digest.update(path.relative_to(folder).as_posix().encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()
