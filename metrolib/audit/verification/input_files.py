"""Whether an input file still holds what a record read from it."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from metrolib._core.digests import content_digest
from metrolib._core.errors import InputError
from metrolib._core.files import read_bytes, sha256
from metrolib.audit.verification.find_inputs import Places
from metrolib.audit.verification.line_ends import earlier_forms
from metrolib.audit.verification.outcome import Notes, Subject
from metrolib.gum.results import MAX_RECORD_BYTES, InputFile, Record

SPEC_ROLES = ("spec", "edited spec")
SPEC_COPY = "spec-as-run.txt"
_ROLES = {
    "data": "data file",
    "record": "upstream record",
    "laboratory": "laboratory profile",
    "edited spec": "spec file",
    "trust": "file of trusted certificates",
}

State = Literal["same", "restored", "rerun", "perhaps rerun", "changed", "missing"]


@dataclass(frozen=True)
class FoundFile:
    """An input file as it is now."""

    recorded: InputFile
    path: Path
    state: State
    message: str = ""
    content: bytes | None = None
    """The recorded bytes, where they had to be `restored` from a file with other line ends or more rows."""
    has_grown: bool = False

    @property
    def is_usable(self) -> bool:
        return self.state not in ("changed", "missing")

    @property
    def subject(self) -> Subject:
        return "upstream" if self.recorded.role == "record" else "file"

    def add_to(self, notes: Notes) -> None:
        """Note how it was found. Only a recomputation can settle one that was `perhaps rerun`."""
        if self.state == "same":
            notes.files += 1
        elif self.is_usable or (self.state == "missing" and self.recorded.role in SPEC_ROLES):
            notes.tell(self.subject, self.recorded.path, self.message)
        else:
            notes.fail(self.subject, self.recorded.path, self.message)


def find_files(record: Record, folder: Path, places: Places, stored_at: Path | None) -> list[FoundFile]:
    """A record's inputs, from its spec's `folder`. `stored_at` is the record's own file."""
    found = [_find(file, folder, places) for file in record.provenance.files]
    return [_from_copy(each, stored_at) or each for each in found]


def _from_copy(found: FoundFile, stored_at: Path | None) -> FoundFile | None:
    """A spec that is edited further after a run may be kept beside the record as it was run."""
    file = found.recorded
    if found.is_usable or file.role != "spec" or stored_at is None:
        return None
    copy = _find(file.model_copy(update={"path": SPEC_COPY}), stored_at.absolute().parent, Places())
    if not copy.is_usable:
        return None
    message = f"this spec file has changed or is missing, so its copy {SPEC_COPY} beside the record was used"
    return FoundFile(file, found.path, "restored", message, copy.content or read_bytes(copy.path, limit=file.size))


def _find(file: InputFile, folder: Path, places: Places) -> FoundFile:
    path = places.locate(file.path, folder)
    what = f"this {_ROLES.get(file.role, f'{file.role} file')}"
    if not places.holds(path):
        if file.role in SPEC_ROLES:
            return FoundFile(file, path, "missing", "the spec's file is missing; the record holds a copy of the spec")
        return FoundFile(file, path, "missing", f"{what} is missing")
    size = path.stat().st_size
    if sha256(path) == file.sha256:
        if size != file.size:
            return FoundFile(file, path, "changed", f"{what} has {size} bytes, but the record says {file.size}")
        return FoundFile(file, path, "same")
    if found := _restored(file, path) or _rerun(file, path):
        return found
    sizes = "" if size == file.size else f" ({size} bytes, recorded {file.size})"
    return FoundFile(file, path, "changed", f"{what} has changed{sizes}")


def _restored(file: InputFile, path: Path) -> FoundFile | None:
    """The recorded bytes, if the file holds them with other line ends, or with rows added."""
    with path.open("rb") as stream:
        # Other line ends can at most treble the recorded part.
        start = stream.read(min(3 * max(file.size, 0) + 4096, path.stat().st_size))
    for change, content in earlier_forms(start):
        part, rest = content[: file.size], content[file.size :]
        if hashlib.sha256(part).hexdigest() != file.sha256 or len(part) != file.size:
            continue
        said = [change] if change else []
        if rest:
            # More digits at the end of the last row would change a reading.
            new_row = part.endswith((b"\n", b"\r", b"\n\0")) or rest.startswith((b"\n", b"\r"))
            if file.role != "data" or not new_row or not rest.strip():
                continue
            said.append("rows were added after the run and are not in the result")
        message = f"{', and '.join(said)}; the recorded part is unchanged"
        return FoundFile(file, path, "restored", message, part, has_grown=bool(rest))
    return None


def _rerun(file: InputFile, path: Path) -> FoundFile | None:
    """A record's file holds its date, so an identical rerun has other bytes."""
    if file.role != "record":
        return None
    try:
        Record.load(path)
    except InputError:
        return None
    if not file.content_digest:
        message = "this upstream record was written again; only what this record took from it could be compared"
        return FoundFile(file, path, "perhaps rerun", message)
    if content_digest(read_bytes(path, limit=MAX_RECORD_BYTES)) == file.content_digest:
        return FoundFile(file, path, "rerun", "this upstream record was written again, with the same content")
    return None
