"""Running a spec file as the command line does, in a way that can be watched and stopped."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from metrolib._core.errors import InputError
from metrolib._core.files import confined_to
from metrolib._core.spec import validate
from metrolib._core.toml import read_toml
from metrolib.gum.budget import Budget, MonteCarlo
from metrolib.gum.results import Record
from metrolib.report.document import Document
from metrolib.report.views import document_of
from metrolib.running.load import Runnable, find_class, load
from metrolib.workbench.state.folder import Folder
from metrolib.workbench.state.key_paths import Fault, faults_of
from metrolib.workbench.state.kinds import can_run, class_place

if TYPE_CHECKING:
    from metrolib.workbench.state.logger_runs import LoggerMemory
    from metrolib.workbench.state.traces import Traces

READS_LOGGERS = ("campaign", "irradiance")


class Stopped(Exception):
    """The run was told to stop."""


class Job:
    """One run's progress, and the way to stop it."""

    def __init__(self) -> None:
        self.fraction = 0.0
        self._stopped = threading.Event()

    def stop(self) -> None:
        self._stopped.set()

    def progress(self, done: int, whole: int) -> None:
        if self._stopped.is_set():
            raise Stopped
        self.fraction = done / whole if whole else 0.0


@dataclass(frozen=True)
class Outcome:
    """What a spec gave: faults, or a record with its report, or nothing if it was only checked."""

    faults: tuple[Fault, ...] = ()
    record: Record | None = None
    document: Document | None = None
    whole: bool = True
    """False while Monte Carlo is still to come. Such a record is shown, but never saved."""


class Runner:
    """Runs one spec file again and again. Logger files that it has read stay in memory."""

    def __init__(self, folder: Folder, path: Path) -> None:
        self._folder, self._path = folder, path
        self._memory: LoggerMemory | None = None
        self._one_run_at_a_time = threading.Lock()

    def check(self, kind: str) -> Outcome:
        """Read the spec without running it."""
        try:
            with confined_to(self._folder.root):
                if can_run(kind):
                    load(self._path)
                else:
                    data = read_toml(self._path)
                    if place := class_place(kind):
                        validate(find_class(place), data)
        except InputError as error:
            return self._refused(error)
        return Outcome()

    def run(self, job: Job, *, first_order_only: bool = False) -> Outcome:
        """Evaluate the spec. With `first_order_only`, a budget leaves Monte Carlo for a later run."""
        try:
            with confined_to(self._folder.root):
                spec = load(self._path)
                job.progress(0, 1)
                if first_order_only and isinstance(spec, Budget) and (quick := _first_order(spec, job)):
                    return quick
                record = self._evaluate(spec, job)
                return Outcome(record=record, document=document_of(record))
        except InputError as error:
            return self._refused(error)

    def traces(self, record: Record, instrument: str) -> Traces | None:
        """An instrument's readings in the run that gave this record, if they are still known and have times."""
        with self._one_run_at_a_time:
            return self._memory.traces(record, instrument) if self._memory else None

    def forget_readings(self) -> None:
        """Give back the memory of the logger files."""
        self._memory = None

    def _evaluate(self, spec: Runnable, job: Job) -> Record:
        if not type(spec).__module__.startswith("metrolib.solar."):  # a budget does not wait for pandas and pvlib
            return spec.evaluate(progress=job.progress)
        from metrolib.workbench.state.logger_runs import LoggerMemory

        with self._one_run_at_a_time:
            job.progress(0, 1)
            memory = self._memory = self._memory or LoggerMemory()
            return memory.run(spec, job.progress)

    def _refused(self, error: InputError) -> Outcome:
        return Outcome(faults=faults_within(self._folder, error, self._path))


def faults_within(folder: Folder, error: InputError, spec: Path) -> tuple[Fault, ...]:
    """An error's faults, with paths counted from the folder."""
    cause, where, cure = (folder.without_root(text) for text in (error.cause, error.where, error.cure))
    return tuple(faults_of(InputError(cause, where=where, cure=cure), folder.name(spec)))


def _first_order(budget: Budget, job: Job) -> Outcome | None:
    """None if the budget has no Monte Carlo to leave out, or cannot do without it."""
    if not budget.monte_carlo.enabled:
        return None
    if budget.coverage.method == "monte-carlo":
        return Outcome(whole=False)  # a first-order statement would not be this budget's
    quick = budget.model_copy(update={"monte_carlo": MonteCarlo(enabled=False)})
    try:
        record = quick.evaluate(progress=job.progress)
    except InputError:
        return None  # the whole run gives the error that the command line would, if there is one
    return Outcome(record=record, document=document_of(record), whole=False)
