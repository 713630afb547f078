"""Many specs at once, on any executor."""

from __future__ import annotations

import os
from collections.abc import Iterable
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError
from metrolib._core.workers import Progress, ordered_map
from metrolib.gum.results import Record


def _evaluate(job: Any) -> Record | InputError:
    from metrolib.running.load import load

    try:
        record: Record = (load(job) if isinstance(job, Path) else job).evaluate()
    except InputError as error:
        return error
    except Exception as error:  # a fault in one job, or in a lab's own method, must not cost the others
        where = str(job) if isinstance(job, Path) else job._place
        return InputError(f"it failed with {error!r}", where=where, cure="Run this spec alone to see where it fails.")
    return record


def evaluate_all(
    specs: Iterable[Any], *, executor: Executor | None = None, progress: Progress | None = None
) -> list[Record | InputError]:
    """Evaluate many specs. An error in one does not stop the others.

    Parameters
    ----------
    specs : iterable of specs or paths
        The specs, or their files.
    executor : concurrent.futures.Executor, optional
        Workers that share the specs. Those on other machines must see the data files at the same paths.
    progress : callable, optional
        Called after each spec with the number done and the number in all.

    Returns
    -------
    list of Record or InputError
        For each spec its record or, in its place, the error that stopped it.
    """
    jobs = [Path(os.path.abspath(spec)) if isinstance(spec, str | os.PathLike) else spec for spec in specs]
    outcomes = []
    for outcome in ordered_map(_evaluate, jobs, executor):
        outcomes.append(outcome)
        if progress:
            progress(len(outcomes), len(jobs))
    return outcomes
