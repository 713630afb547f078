"""Computing a record again: from its spec's file where that is at hand, else from its own copy of the spec."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from metrolib._core.errors import InputError
from metrolib._core.files import FileEntry, relative_path
from metrolib._core.toml import read_toml
from metrolib._core.workers import Progress
from metrolib.audit.corrections.read import is_made_before
from metrolib.audit.verification.find_inputs import Places, Replay, staged
from metrolib.audit.verification.input_files import FoundFile
from metrolib.gum.budget import NEWEST_SAMPLER, Budget, samplers_up_to
from metrolib.gum.results import Record
from metrolib.running.load import Runnable, class_of, spec_of

_COMPARISONS = ("comparison", "precision", "wrr-factors", "history")
# The keys that an option of `metrolib compare` sets in place of the file's.
_OPTIONS = ("kind", "estimator", "reference_lab", "unit", "columns", "sigma_pt")
# Those that say which part of a spreadsheet is the budget.
_SHEET_OPTIONS = ("sheet", "table", "columns")


@dataclass
class Recomputation:
    outcome: Record | InputError
    typed: dict[str, Any] = field(default_factory=dict)
    """The spec before the run filled anything in."""
    in_file: dict[str, Any] = field(default_factory=dict)
    """The keys that the spec's TOML file has."""
    options: dict[str, Any] = field(default_factory=dict)
    """The keys that were set on the command line, and so cannot be compared with the file."""
    read: list[FileEntry] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    """Files that match a pattern now, but were no part of the run."""


@dataclass(frozen=True)
class Recomputer:
    record: Record
    files: Sequence[FoundFile]
    folder: Path
    places: Places
    executor: Executor | None = None
    progress: Progress | None = None

    def run(self, spec_file: str | None) -> Recomputation:
        """Evaluate the spec in that file, or without one the record's own."""
        present = {file.path: file.content for file in self.files if file.state != "missing"}
        with staged(present, self.folder, self.places) as (folder, places):
            ledger = Replay(folder, self.record.provenance.files, places)
            try:
                with warnings.catch_warnings(action="ignore"):  # the run that made the record has shown them
                    spec, options = self._spec(spec_file, ledger)
                spec._ledger = ledger
                with samplers_up_to(_newest_sampler(self.record)):
                    again = spec.evaluate(executor=self.executor, progress=self.progress)
            except InputError as error:
                where = error.where.replace(f"{folder}/", "")
                return Recomputation(InputError(error.cause, where=where, cure=error.cure))
            except (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError) as error:
                return Recomputation(InputError(f"the run failed with {error!r}"))  # a record may hold any spec
            is_toml = spec_file is not None and spec_file.lower().endswith(".toml")
            in_file = read_toml(ledger.take(str(spec_file), role="spec")) if is_toml else {}
        return Recomputation(again, spec.to_dict(), in_file, options, ledger.entries, self._passed_over(ledger))

    def _spec(self, spec_file: str | None, ledger: Replay) -> tuple[Runnable, dict[str, Any]]:
        if spec_file is None:
            return spec_of(self.record, base=ledger.base), {}
        path = ledger.take(spec_file, role="spec")
        if self.record.kind == "budget" and (chosen := self._chosen_in_sheet()):
            return cast(Runnable, Budget.from_sheet(path, **chosen)), chosen
        if self.record.kind not in _COMPARISONS:
            return cast(Runnable, class_of(self.record.kind).from_file(path)), {}
        from metrolib.compare.load import spec_from_file

        in_file: dict[str, Any] = {}
        with contextlib.suppress(InputError):  # it may be whole only with the options
            in_file = spec_from_file(path).to_dict()
        recorded = self.record.spec
        options = {key: recorded[key] for key in _OPTIONS if recorded.get(key) and recorded[key] != in_file.get(key)}
        if "reference_lab" in options:
            options.pop("estimator", None)
        return spec_from_file(path, **options), options

    def _chosen_in_sheet(self) -> dict[str, Any]:
        sheet = self.record.spec.get("sheet") or {}
        return {key: sheet[key] for key in _SHEET_OPTIONS if sheet.get(key)}

    def _passed_over(self, ledger: Replay) -> list[str]:
        recorded = {file.path for file in self.files}
        matches = {path for pattern, way in ledger.patterns for path in self.places.matches(pattern, self.folder / way)}
        return sorted(relative_path(path, self.folder) for path in matches - recorded)


def _newest_sampler(record: Record) -> int:
    """The newest sampler that the record's software had. Monte Carlo also runs for figures that name no sampler."""
    known = 1 if is_made_before(record, "0.2.0") else 2 if is_made_before(record, "0.2.0", 3) else NEWEST_SAMPLER
    return max([known, *(result.monte_carlo.sampler for result in record.results if result.monte_carlo)])
