"""The specs and records in the folder, and the state that each is in."""

from __future__ import annotations

import functools
import os
import zipfile
from dataclasses import dataclass
from pathlib import Path

from metrolib._core.errors import InputError
from metrolib._core.files import confined_to, sha256
from metrolib._core.toml import read_text
from metrolib.audit.verification import MANIFEST, opened
from metrolib.gum.results import Record
from metrolib.report.document import Document, Mark, Verdict, plural, shown
from metrolib.report.views import document_of
from metrolib.running.load import load
from metrolib.workbench.state.folder import Folder
from metrolib.workbench.state.kinds import can_run, kind_of_keys
from metrolib.workbench.state.spec_file import parsed

_NOT_SPECS = ("pyproject.toml",)


@dataclass(frozen=True)
class ListedRecord:
    name: str
    kind: str
    title: str
    result: str
    created: str
    state: Mark
    digest: str = ""
    specs: tuple[tuple[Path, str], ...] = ()
    """The spec file that it was made from, with the SHA-256 that this had."""
    written: int = 0
    """The file's time in nanoseconds. It tells apart two records that were made in one second."""

    @property
    def age_order(self) -> tuple[str, int]:
        return self.created, self.written

    @property
    def is_bundle(self) -> bool:
        return self.name.endswith(".zip")


@dataclass(frozen=True)
class ListedSpec:
    name: str
    kind: str
    title: str
    state: Mark | None


def records_in(folder: Folder) -> list[ListedRecord]:
    """The newest first."""
    found = []
    with confined_to(folder.root):
        for path in folder.files():
            if (path.suffix == ".json" and _starts_like_a_record(path)) or (path.suffix == ".zip" and _is_bundle(path)):
                status = path.stat()
                found.append(_listed_record(path, folder.name(path), (status.st_mtime_ns, status.st_size)))
    return sorted(found, key=lambda record: record.age_order, reverse=True)


def stored_record(path: Path) -> Record:
    """The record in a file, or in a bundle."""
    with opened(path) as (file, _):
        return Record.load(file)


def _is_bundle(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return MANIFEST in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def _starts_like_a_record(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            start = stream.read(200)
    except OSError:
        return False
    return path.name == "record.json" or (b'"format"' in start and b'"kind"' in start)


@functools.lru_cache(maxsize=2000)
def _listed_record(path: Path, name: str, version: tuple[int, int]) -> ListedRecord:
    """`version` is there for the cache: a file that has changed is read again."""
    try:
        record = stored_record(path)
        document = document_of(record)
    except InputError:
        return ListedRecord(name, "other", "", "", "", Mark("edited or unreadable", "bad"))
    first = record.results[0] if record.results else None
    return ListedRecord(
        name,
        record.kind,
        record.title,
        f"{first.name} = {first.statement}" if first else "",
        record.provenance.created[:19].replace("T", " "),
        states_of(record, document)[0],
        record.digest,
        tuple(
            (Path(os.path.abspath(record._folder / file.path)), file.sha256)
            for file in record.provenance.files
            if file.role == "spec"
        ),
        written=version[0],
    )


def states_of(record: Record, document: Document) -> list[Mark]:
    """What someone should know before using a record's result, the most serious first."""
    states = []
    if record.open_findings:
        states.append(Mark(plural(len(record.open_findings), "open finding"), "warn"))
    if record.conforms is False:
        states.append(Mark("departs from its method", "warn"))
    if any(result.conformity and result.conformity.outcome != "pass" for result in record.results):
        states.append(Mark("does not pass its limits", "warn"))
    verdicts = [block for block in shown(document.blocks) if isinstance(block, Verdict)]
    if not states and (record.warnings or any(verdict.status in ("warn", "bad") for verdict in verdicts)):
        states.append(Mark("has warnings", "warn"))
    return states or [Mark("no warnings", "neutral")]


def specs_in(folder: Folder, records: list[ListedRecord]) -> list[ListedSpec]:
    recorded: dict[Path, set[str]] = {}
    for record in records:
        for path, checksum in record.specs:
            recorded.setdefault(path, set()).add(checksum)
    paths = [path for path in folder.files() if path.suffix == ".toml" and path.name not in _NOT_SPECS]
    with confined_to(folder.root):
        return [_listed_spec(path, folder.name(path), recorded.get(path, set())) for path in paths]


def _listed_spec(path: Path, name: str, recorded: set[str]) -> ListedSpec:
    try:
        data = parsed(read_text(path))
    except InputError:
        data = None
    if data is None:
        return ListedSpec(name, "other", "", Mark("cannot be read", "bad"))
    kind, title = kind_of_keys(data), str(data.get("title") or data.get("name") or "")
    return ListedSpec(name, kind, title, _state_of_spec(path, recorded) if can_run(kind) else None)


def _state_of_spec(path: Path, recorded: set[str]) -> Mark:
    try:
        load(path)
    except InputError:
        return Mark("not complete", "warn")
    if not recorded:
        return Mark("no record yet", "neutral")
    return Mark("has a record", "good") if sha256(path) in recorded else Mark("changed since its record", "warn")
