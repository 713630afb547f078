"""The files that a run reads, and safe writing."""

from __future__ import annotations

import contextlib
import glob
import hashlib
import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from metrolib._core.errors import InputError, nearest


@dataclass(frozen=True)
class FileEntry:
    """An input file; `path` is relative to the spec's folder unless the spec gave an absolute one."""

    path: str
    sha256: str
    size: int
    role: str


class Files:
    """The ledger of a run's input files. Every file is opened through it, so none escapes the record."""

    def __init__(self, base: Path | str = ".") -> None:
        self.base = Path(os.path.abspath(base))
        self._root = self.base
        self._entries: dict[Path, FileEntry] = {}

    @property
    def entries(self) -> list[FileEntry]:
        return sorted(self._entries.values(), key=lambda entry: entry.path)

    def within(self, folder: Path) -> Files:
        """The same ledger, for a file elsewhere whose own paths are relative to `folder`."""
        inner = Files(folder)
        inner._root, inner._entries = self._root, self._entries
        return inner

    def take(self, name: str | Path, *, role: str = "data") -> Path:
        """Find a file that a spec names, and note its SHA-256."""
        given = _portable(name)
        path = Path(os.path.abspath(self.base / given))
        if path not in self._entries:
            shown = path.as_posix() if given.is_absolute() else relative_path(path, self._root)
            self._entries[path] = FileEntry(shown, sha256(path, shown=str(name)), path.stat().st_size, role)
        return path

    def glob(self, pattern: str | Path, *, role: str = "data") -> list[Path]:
        """Every file that a name or pattern matches, in order of name."""
        given = _portable(pattern)
        if (self.base / given).is_file() or not glob.has_magic(str(given)):
            return [self.take(pattern, role=role)]
        names = sorted(glob.glob(str(given), root_dir=self.base, recursive=True))
        found = [self.take(name, role=role) for name in names if (self.base / name).is_file()]
        if not found:
            raise InputError(
                f"no file matches '{pattern}' in {self.base}", cure="Paths are relative to the file that names them."
            )
        return found


def _portable(name: str | Path) -> Path:
    # A spec written on Windows must open elsewhere too.
    return Path(str(name).replace("\\", "/")).expanduser()


def relative_path(path: Path, start: Path) -> str:
    """`path` as seen from the folder `start`; absolute where there is no way between them (two Windows drives)."""
    try:
        return Path(os.path.relpath(path, start)).as_posix()
    except ValueError:
        return path.as_posix()


def _unreadable(path: Path, shown: str, error: OSError) -> InputError:
    if path.is_dir():
        return InputError("this is a folder", where=shown, cure="Name a file in it.")
    if not isinstance(error, FileNotFoundError):
        return InputError(f"cannot be read ({error.strerror})", where=shown, cure="Check its path and permissions.")
    hint = nearest(path.name, os.listdir(path.parent)) if path.parent.is_dir() else ""
    if not hint.startswith("Did you mean"):
        hint = "Check the path; one inside a spec is relative to that spec's folder."
    return InputError(f"no such file in {path.absolute().parent}", where=shown, cure=hint)


def sha256(path: Path, *, shown: str = "") -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise _unreadable(path, shown or str(path), error) from None


def read_bytes(path: Path, *, limit: int) -> bytes:
    """A whole file of at most `limit` bytes."""
    try:
        with path.open("rb") as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        raise _unreadable(path, str(path), error) from None
    if len(content) > limit:
        raise InputError(f"larger than the limit of {limit >> 20} MiB", where=str(path), cure="Is it the right file?")
    return content


def check_replaceable(path: Path, content: bytes, inputs: Iterable[Path], *, overwrite: bool) -> None:
    """Refuse to write over an input, or without `overwrite` over anything different."""
    if not os.path.exists(path):
        return
    if any(os.path.exists(other) and path.samefile(other) for other in inputs):
        raise InputError("this file is an input of the run", where=str(path), cure="Write to another folder.")
    with contextlib.suppress(OSError):
        if overwrite or path.read_bytes() == content:
            return
    raise InputError(
        "a different file is already there",
        where=str(path),
        cure="Write to another folder, or replace it with --force (overwrite=True in Python).",
    )


def write_together(files: Mapping[Path, bytes]) -> None:
    """Write every file beside its place, then move them all in; on any failure, put back what was there."""
    mark = uuid.uuid4().hex[:8]
    fresh = {path: path.with_name(f".{path.name}.{mark}.part") for path in files}
    kept = {path: path.with_name(f".{path.name}.{mark}.old") for path in files if os.path.exists(path)}
    moved = []
    try:
        for path, content in files.items():
            _write_to_disk(fresh[path], content)
            if path in kept:
                shutil.copy2(path, kept[path])
        for path in files:
            moved.append(path)
            os.replace(fresh[path], path)
    except BaseException as error:
        for each in moved:
            if not fresh[each].exists():
                _put_back(each, kept.pop(each, None))
        if not isinstance(error, OSError):
            raise
        cure = "Choose a folder that you can write to, and close any program that has the file open."
        raise InputError(f"cannot be written ({error.strerror})", where=str(path), cure=cure) from None
    finally:
        for scratch in (*fresh.values(), *kept.values()):
            with contextlib.suppress(OSError):
                scratch.unlink()


def write_atomically(path: Path, content: bytes) -> None:
    """`write_together` for one file."""
    write_together({path: content})


def _write_to_disk(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


def _put_back(path: Path, earlier: Path | None) -> None:
    with contextlib.suppress(OSError):  # a copy that cannot go back is at least not deleted
        if earlier is None:
            path.unlink()
        else:
            os.replace(earlier, path)


def shipped(name: str) -> Path:
    """The folder `models`, `budgets` or `examples`: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name
