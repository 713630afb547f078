"""Verifying a record, the chain behind it, and the reports beside it."""

from __future__ import annotations

import os
import typing
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Executor
from pathlib import Path

from metrolib._core.errors import InputError
from metrolib._core.garbage import garbage_collected_afterwards
from metrolib._core.loaded import collecting_loaded
from metrolib._core.toml import read_text
from metrolib._core.workers import Progress
from metrolib.audit.verification.beside import check_beside
from metrolib.audit.verification.find_inputs import Places
from metrolib.audit.verification.find_reports import files_beside
from metrolib.audit.verification.input_files import SPEC_ROLES, FoundFile, find_files
from metrolib.audit.verification.json_diff import repeated_keys
from metrolib.audit.verification.one_record import RecordCheck
from metrolib.audit.verification.open_bundle import check_checksums, is_declared_left_out, opened
from metrolib.audit.verification.outcome import Notes, Subject, Verification
from metrolib.gum.results import MAX_RECORD_BYTES, Record

_ORDER = typing.get_args(Subject)


def verify(
    record: Record | str | os.PathLike[str],
    *,
    inputs: str | os.PathLike[str] | None = None,
    upstream: bool = False,
    trust: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Check a record against its input files, compute it again, and check the reports and certificates beside it.

    Parameters
    ----------
    record : Record, str or path
        A record, its file, its folder or a bundle.
    inputs : str or path, optional
        The spec's folder, if the record was moved apart from it.
    upstream : bool, default False
        Whether to recompute each earlier record that it rests on too, back to the start of the chain.
    trust : str or path, optional
        A PEM file of trusted certificates. With it, each PDF and DCC beside the record must be signed by one of
        them, or by a signer that one of them vouches for. This needs the extra `sign`.
    executor : concurrent.futures.Executor, optional
        Workers that share the computation.
    progress : callable, optional
        Called with the number of steps done and the number in all.

    Returns
    -------
    Verification
        The verdict, each discrepancy, and what could not be checked. It is true if the record is verified.
    """
    chain = _Chain(inputs, upstream, executor, progress)
    if isinstance(record, Record):
        if trust is not None:
            raise InputError("a record in memory has no signed files", where="trust", cure="Name the record's folder.")
        return _verdict(record, chain.check(record, Places(), None))
    with opened(Path(record)) as (path, places):
        stored = Record.load(path, check=False)
        notes = chain.check(stored, places if inputs is None else Places(), path)
        for key in repeated_keys(read_text(path, limit=MAX_RECORD_BYTES)):
            notes.fail("record", key, "the record was edited: one of its tables has this key twice")
        if inputs is not None:
            stored._folder = Path(os.path.abspath(inputs))
        check_beside(stored, path, None if trust is None else Path(trust), notes)
        if places.tree is not None and inputs is None:
            check_checksums(places.tree.parent, chain.known, notes)
    return _verdict(stored, notes)


class _Chain:
    """Walks from a record up its chain, meeting each earlier record once."""

    def __init__(
        self,
        inputs: str | os.PathLike[str] | None,
        upstream: bool,
        executor: Executor | None,
        progress: Progress | None,
    ) -> None:
        self.inputs, self.upstream, self.executor, self.progress = inputs, upstream, executor, progress
        self.known: set[Path] = set()
        """Every file that a record of the chain names."""
        self.waiting: deque[FoundFile] = deque()
        self.loaded: dict[Path, Record] = {}
        """The waiting records that a recomputation has loaded already, and found to give their digests."""

    def check(self, record: Record, places: Places, stored_at: Path | None) -> Notes:
        folder = record._folder if self.inputs is None else Path(os.path.abspath(self.inputs))
        notes = self._recomputed(record, folder, places, stored_at)
        if self.waiting and not self.upstream:
            notes.unchecked.append("The numbers of the earlier records that this one uses. --upstream checks them.")
        while self.waiting and (self.upstream or places.tree is not None):
            file = self.waiting.popleft()
            is_sealed = file.path in self.loaded
            earlier = self.loaded.pop(file.path) if is_sealed else Record.load(file.path, check=False)
            earlier._folder = places.folders.get(file.path, earlier._folder)
            if self.upstream:
                with garbage_collected_afterwards():
                    inner = self._recomputed(earlier, earlier._folder, places, file.path, is_sealed=is_sealed)
                if files_beside(earlier, file.path):
                    inner.unchecked.append("The reports and certificates beside it. Verify its own folder for those.")
            else:
                inner = self._inputs_in_bundle(earlier, places)
            notes.add_upstream(file.recorded.path, inner)
        return notes

    def _recomputed(
        self, record: Record, folder: Path, places: Places, stored_at: Path | None, *, is_sealed: bool = False
    ) -> Notes:
        check = RecordCheck(record, folder, places, stored_at, is_sealed=is_sealed)
        newly_met = {file.path for file in check.files if file.is_usable} - self.known
        self._meet(check.files)
        with collecting_loaded() as loaded:
            notes = check.run(self.executor, self.progress)
        for path, earlier in loaded.items():
            if path in newly_met and isinstance(earlier, Record):
                self.loaded[path] = earlier
        for file in check.files:  # elsewhere a spec may be lost, but a bundle says what it was made without
            is_lost_spec = file.state == "missing" and file.recorded.role in SPEC_ROLES
            if is_lost_spec and places.tree and not is_declared_left_out(places.tree.parent, file.recorded.path):
                notes.fail("file", file.recorded.path, "this spec file was taken out of the bundle")
        return notes

    def _inputs_in_bundle(self, record: Record, places: Places) -> Notes:
        """A bundle's own checksums can be made anew, so its files are held to those that its records have."""
        assert places.tree is not None
        notes = Notes()
        files = find_files(record, record._folder, places, None)
        self._meet(files)
        for file in files:
            if not file.is_usable and is_declared_left_out(places.tree.parent, file.recorded.path):
                notes.tell(file.subject, file.recorded.path, "the bundle was made without this input")
            elif not file.is_usable:
                notes.fail(file.subject, file.recorded.path, file.message)
            else:
                file.add_to(notes)
        return notes

    def _meet(self, files: Iterable[FoundFile]) -> None:
        for file in files:
            if file.recorded.role == "record" and file.is_usable and file.path not in self.known:
                self.waiting.append(file)
            self.known.add(file.path)


def _verdict(record: Record, notes: Notes) -> Verification:
    findings = sorted(notes.findings, key=lambda finding: (not finding.fails, _ORDER.index(finding.subject)))
    unchecked = ["The date of the evaluation. It is not part of the digest.", *notes.unchecked]
    for text, names in notes.unchecked_upstream.items():
        more = f" and {len(names) - 1} more" if len(names) > 1 else ""
        unchecked.append(f"Of {names[0]}{more}: {text}")
    if not notes.signatures:
        unchecked.append(
            "Who made the record. Anyone can compute a new digest, so only a trusted signature shows who did."
        )
    return Verification(
        verified=not notes.failed,
        title=record.title,
        digest=record.digest,
        files=notes.files,
        recomputed=notes.recomputed,
        findings=tuple(findings),
        unchecked=tuple(unchecked),
        corrections=tuple(notes.corrections),
        reports=tuple(notes.reports),
        signatures=tuple(notes.signatures),
    )
