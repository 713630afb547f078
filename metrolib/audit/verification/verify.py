"""Recomputing a record, and naming what differs."""

from __future__ import annotations

import os
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import Literal

from metrolib._core.errors import InputError
from metrolib._core.files import sha256
from metrolib._core.stored import Stored
from metrolib._core.workers import Progress
from metrolib.audit.verification.bundle import altered, opened
from metrolib.audit.verification.find_inputs import Places, Replay
from metrolib.audit.verification.json_diff import shown
from metrolib.audit.verification.tolerances import disagreements
from metrolib.gum.results import InputFile, Record, digest_of, software_versions
from metrolib.running.load import spec_of

Subject = Literal["record", "file", "upstream", "number", "text", "software", "recomputation"]

_ROLES = {"data": "data file", "record": "upstream record", "laboratory": "laboratory profile"}


class Discrepancy(Stored):
    """One thing that is not as recorded. One that `fails` nothing is for information."""

    subject: Subject
    where: str
    message: str
    fails: bool = True

    def __str__(self) -> str:
        return f"{self.where}: {self.message}"


class Verification(Stored):
    """Whether a record is `verified`: unedited, its inputs unchanged, and its numbers obtained again."""

    verified: bool
    title: str
    digest: str
    files: int
    """How many input files were found unchanged."""
    recomputed: bool
    findings: tuple[Discrepancy, ...]

    def __bool__(self) -> bool:
        return self.verified

    def __str__(self) -> str:
        return "\n".join(["Verified." if self.verified else "Not verified.", *map(str, self.findings)])


def verify(
    record: Record | str | os.PathLike[str],
    *,
    inputs: str | os.PathLike[str] | None = None,
    upstream: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Check a record, or a bundle, against its digest and its input files, and compute it again from its own spec.

    Parameters
    ----------
    record : Record, str or path
        A record, its file, its folder or a bundle.
    inputs : str or path, optional
        The spec's folder, if the record was moved apart from it.
    upstream : bool, default False
        Whether to recompute each earlier record that it rests on too, back to the start of the chain.
    executor : concurrent.futures.Executor, optional
        Workers that share the computation.
    progress : callable, optional
        Called with the number of steps done and the number in all.

    Returns
    -------
    Verification
        The verdict and each discrepancy. It is true if the record is verified.
    """
    check = _Check(upstream, executor, progress)
    if isinstance(record, Record):
        return check.run(record, Places(), inputs)
    with opened(Path(record)) as (path, places):
        found = check.run(Record.load(path, check=False), places if inputs is None else Places(), inputs)
        # A bundle also holds the upstream records' inputs, which only `upstream` recomputes from.
        message = "this file of the bundle has changed or is gone"
        damage = tuple(
            Discrepancy(subject="file", where=each.relative_to(path.parent).as_posix(), message=message)
            for each in altered(places)
            if each not in check.looked_at
        )
    return found.model_copy(update={"verified": False, "findings": (*damage, *found.findings)}) if damage else found


class _Check:
    def __init__(self, upstream: bool, executor: Executor | None, progress: Progress | None) -> None:
        self.upstream, self.executor, self.progress = upstream, executor, progress
        self.seen: set[Path] = set()
        self.looked_at: set[Path] = set()

    def run(self, record: Record, places: Places, inputs: str | os.PathLike[str] | None = None) -> Verification:
        folder = record._folder if inputs is None else Path(os.path.abspath(inputs))
        edited = record.digest != digest_of(record._data())
        findings = []
        if edited:
            message = "it was edited after it was written: its content does not give its digest"
            findings.append(Discrepancy(subject="record", where="the record", message=message))
        faults = [fault for file in record.provenance.files if (fault := _check_file(file, folder, places))]
        findings += faults
        self.looked_at.update(places.locate(file.path, folder) for file in record.provenance.files)
        again = None
        if not any(fault.fails and fault.message.endswith("is missing") for fault in faults):
            again, met = self._recompute(record, folder, places)
            findings += met
        differences = list(_compare(record, again, edited)) if again else []
        # Software is to blame only where nothing else explains a difference.
        unexplained = not edited and not any(fault.fails for fault in faults)
        unequal = again is None or any(difference.fails for difference in differences)
        findings += [*_software(record, to_blame=unexplained and unequal), *differences]
        unchanged = len(record.provenance.files) - len(faults)
        for earlier, path in self._earlier(record, folder, places):
            inner = self.run(Record.load(path, check=False), places)
            unchanged += inner.files
            findings += [each.model_copy(update={"where": f"{earlier}: {each.where}"}) for each in inner.findings]
        return Verification(
            verified=not any(finding.fails for finding in findings),
            title=record.title,
            digest=record.digest,
            files=unchanged,
            recomputed=again is not None,
            findings=tuple(findings),
        )

    def _earlier(self, record: Record, folder: Path, places: Places) -> Iterator[tuple[str, Path]]:
        for file in record.provenance.files if self.upstream else ():
            path = places.locate(file.path, folder)
            if file.role == "record" and path not in self.seen and not _check_file(file, folder, places):
                self.seen.add(path)
                yield file.path, path

    def _recompute(self, record: Record, folder: Path, places: Places) -> tuple[Record | None, list[Discrepancy]]:
        ledger = Replay(folder, record.provenance.files, places)
        try:
            spec = spec_of(record, base=folder)
            spec._ledger = ledger
            again = spec.evaluate(executor=self.executor, progress=self.progress)
        except InputError as error:
            message = f"it cannot be computed again: {error}"
            return None, [Discrepancy(subject="recomputation", where="the record", message=message)]
        message = "this file matches the spec's pattern now, but was no part of the run and was left out"
        return again, [
            Discrepancy(subject="file", where=name, message=message, fails=False) for name in sorted(ledger.passed_over)
        ]


def _check_file(file: InputFile, folder: Path, places: Places) -> Discrepancy | None:
    path = places.locate(file.path, folder)
    subject: Subject = "upstream" if file.role == "record" else "file"
    what = f"this {_ROLES.get(file.role, f'{file.role} file')}"
    if not places.holds(path):
        if file.role == "spec":
            message = "the spec's file is not there; the record's own copy of the spec was used"
            return Discrepancy(subject=subject, where=file.path, message=message, fails=False)
        return Discrepancy(subject=subject, where=file.path, message=f"{what} is missing")
    if (found := sha256(path)) == file.sha256:
        return None
    size = path.stat().st_size
    sizes = f"{size} bytes" + ("" if size == file.size else f", recorded {file.size}")
    message = f"{what} has changed (SHA-256 {found[:12]}…, recorded {file.sha256[:12]}…; {sizes})"
    return Discrepancy(subject=subject, where=file.path, message=message)


def _software(record: Record, *, to_blame: bool) -> Iterator[Discrepancy]:
    now = software_versions()
    for name, version in record.provenance.software.items():
        if now.get(name) != version:
            message = f"the record was made with version {version}; this is {now.get(name, 'not in use')}"
            yield Discrepancy(subject="software", where=name, message=message, fails=to_blame)


def _compare(record: Record, again: Record, edited: bool) -> Iterator[Discrepancy]:
    for change, fails in disagreements(record, again, edited=edited):
        yield Discrepancy(
            subject="number" if change.is_numeric else "text",
            where=change.where,
            message=f"recorded {shown(change.before)}, recomputed {shown(change.after)}",
            fails=fails,
        )
