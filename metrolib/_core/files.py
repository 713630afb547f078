"""The files that a run reads, and safe writing."""

from __future__ import annotations

import contextlib
import copy
import errno
import glob
import hashlib
import itertools
import os
import re
import shutil
import sys
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from metrolib._core.confinement import bounded, check_allowed, current_bounds, is_allowed
from metrolib._core.digests import content_digest
from metrolib._core.errors import InputError, nearest

_SCRATCH = re.compile(r"\..+\.[0-9a-f]{8}\.(part|old)")
_LARGEST_RECORD = 512 << 20
_LONGEST_WRITE = 600.0  # seconds


@dataclass(frozen=True)
class FileEntry:
    """An input file; `path` is relative to the spec's folder unless the spec gave an absolute one."""

    path: str
    sha256: str
    size: int
    role: str
    content_digest: str = ""
    """Of an upstream record: a digest that an identical rerun keeps."""


class Files:
    """The ledger of a run's input files. Every file is opened through it, so none escapes the record."""

    def __init__(self, base: Path | str = ".") -> None:
        self.base = Path(os.path.abspath(base))
        self._root = self.base
        self._entries: dict[Path, FileEntry] = {}
        self._bounds = current_bounds()

    @property
    def entries(self) -> list[FileEntry]:
        return sorted(self._entries.values(), key=lambda entry: entry.path)

    def within(self, folder: Path) -> Files:
        """The same ledger, for a file elsewhere whose own paths are relative to `folder`."""
        inner = copy.copy(self)
        inner.base = Path(os.path.abspath(folder))
        return inner

    def take(self, name: str | Path, *, role: str = "data") -> Path:
        """Find a file that a spec names, and note its SHA-256."""
        return self._take(_portable(name), str(name), role)

    def _take(self, given: Path, shown: str, role: str) -> Path:
        path = Path(os.path.abspath(self.base / given))
        if path not in self._entries:
            with bounded(self._bounds or current_bounds()):
                checksum = sha256(path, shown=shown)
                lasting = content_digest(read_bytes(path, limit=_LARGEST_RECORD)) if role == "record" else ""
            name = path.as_posix() if given.is_absolute() else relative_path(path, self._root)
            self._entries[path] = FileEntry(name, checksum, path.stat().st_size, role, lasting)
        return path

    def glob(self, pattern: str | Path, *, role: str = "data") -> list[Path]:
        """Every file that a name or pattern matches, in order of name."""
        given = _portable(pattern)
        with bounded(self._bounds or current_bounds()):
            if not glob.has_magic(str(given)) or (is_allowed(self.base / given) and os.path.isfile(self.base / given)):
                return [self.take(pattern, role=role)]
            names = matching_files(str(given), self.base)
        if not names:
            raise InputError(
                f"no file matches '{pattern}' in {self.base}", cure="Paths are relative to the file that names them."
            )
        return [self._take(Path(name), name, role) for name in names]


def matching_files(pattern: str, folder: Path) -> list[str]:
    """The names that a pattern matches from a folder, in order, without the locks of workbooks that are open."""
    fixed = itertools.takewhile(lambda part: not glob.has_magic(part), Path(pattern).parts)
    for place in (folder.joinpath(*fixed), Path(os.path.abspath(folder / pattern))):
        check_allowed(place, pattern)
    names = sorted(glob.glob(pattern, root_dir=folder, recursive=True))
    for name in names:
        check_allowed(folder / name, pattern)
    return [name for name in names if (folder / name).is_file() and not Path(name).name.startswith("~$")]


def _portable(name: str | Path) -> Path:
    if "\0" in str(name):
        raise InputError("a file's name cannot hold the character NUL", where=repr(str(name)), cure="Correct the name.")
    # A spec written on Windows must open elsewhere too.
    return Path(os.path.expanduser(str(name).replace("\\", "/")))


@contextlib.contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    """For the while, refuse to read or write any file outside `folder`. The shipped files may still be read."""
    own = [shipped(name) for name in ("models", "budgets", "examples")]
    with bounded(tuple(Path(os.path.realpath(each)) for each in (folder, *own))):
        yield


def way_to_inputs(inputs: Path, folder: Path) -> str:
    """The way from a record's folder to its spec's folder, which holds whether or not links are followed."""
    way = relative_path(inputs, folder)
    real_inputs, real_folder = (Path(os.path.realpath(each)) for each in (inputs, folder))
    if Path(os.path.realpath(real_folder / way)) == real_inputs:
        return way
    return relative_path(real_inputs, real_folder)


def inputs_folder(folder: Path, way: str, names: Sequence[str]) -> Path:
    """The spec's folder of a record kept in `folder`. With links there are several readings; its files decide."""
    if any("\0" in name for name in (way, *names)):
        cause = "the path of one of its input files holds the character NUL"
        raise InputError(cause, where=str(folder / "record.json"), cure="Restore the record, or run its spec again.")
    starts = [os.path.abspath(folder), os.path.realpath(folder)]
    if not folder.is_absolute() and os.path.realpath(os.environ.get("PWD", ".")) == os.getcwd():
        starts.append(os.path.join(os.environ.get("PWD", "."), folder))  # the way by which the shell came here
    readings = list(dict.fromkeys(Path(os.path.abspath(os.path.join(start, way))) for start in starts))
    if len(readings) == 1:
        return readings[0]

    def files_found(reading: Path) -> int:
        paths = [Path(os.path.abspath(reading / name)) for name in names]
        return sum(is_allowed(path) and os.path.isfile(path) for path in paths)

    return max(readings, key=files_found)


def relative_path(path: Path, start: Path) -> str:
    """`path` as seen from the folder `start`; absolute where there is no way between them (two Windows drives)."""
    try:
        return Path(os.path.relpath(path, start)).as_posix()
    except ValueError:
        return path.as_posix()


def _unreadable(path: Path, shown: str, error: OSError) -> InputError:
    if os.path.isdir(path):
        return InputError("this is a folder", where=shown, cure="Name a file in it.")
    if not isinstance(error, FileNotFoundError):
        return InputError(f"cannot be read ({error.strerror})", where=shown, cure="Check its path and permissions.")
    hint = nearest(path.name, os.listdir(path.parent)) if path.parent.is_dir() else ""
    if not hint.startswith("Did you mean"):
        hint = "Check the path. A path inside a spec is relative to the folder of that spec."
    return InputError(f"no such file in {path.absolute().parent}", where=shown, cure=hint)


def sha256(path: Path, *, shown: str = "") -> str:
    check_allowed(path, shown)
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise _unreadable(path, shown or str(path), error) from None


def read_bytes(path: Path, *, limit: int) -> bytes:
    """A whole file of at most `limit` bytes."""
    check_allowed(path)
    try:
        with path.open("rb") as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        raise _unreadable(path, str(path), error) from None
    if len(content) > limit:
        raise InputError(
            f"this file is larger than the limit of {limit >> 20} MiB",
            where=str(path),
            cure="Check that it is the right file.",
        )
    return content


def check_replaceable(
    path: Path,
    content: bytes,
    inputs: Iterable[Path],
    *,
    overwrite: bool,
    why: str = "a different file is already there",
) -> None:
    """Refuse to write over an input, or without `overwrite` over anything different."""
    check_allowed(path)
    if not os.path.exists(path):
        return
    if any(os.path.exists(other) and path.samefile(other) for other in inputs):
        raise InputError("this file is an input of the run", where=str(path), cure="Write to another folder.")
    with contextlib.suppress(OSError):
        if overwrite or path.read_bytes() == content:
            return
    raise InputError(
        why,
        where=str(path),
        cure="Write to another folder, or replace it with --force (overwrite=True in Python).",
    )


def write_together(files: Mapping[Path, bytes]) -> None:
    """Write every file beside its place, then move them all in; on any failure, put back what was there."""
    for path in files:
        check_allowed(path, writing=True)
    with contextlib.ExitStack() as stack:
        for folder in dict.fromkeys(path.parent for path in files):
            stack.enter_context(_writing_in(folder))
        _move_in(files)


@contextlib.contextmanager
def _writing_in(folder: Path) -> Iterator[None]:
    """Clear what a killed run left in a folder. A lock, which ends with its process, tells that from a live run."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # a folder that cannot be used is reported when it is written to
            folder.mkdir(parents=True, exist_ok=True)
            if sys.platform == "win32":
                _clear_scratch(folder, older_than=_LONGEST_WRITE)
            else:
                import fcntl

                handle = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, handle)
                try:
                    fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    _clear_scratch(folder, older_than=None)
                except OSError:  # another run is writing, or this file system has no locks
                    _clear_scratch(folder, older_than=_LONGEST_WRITE)
                fcntl.flock(handle, fcntl.LOCK_SH)
        yield


def _clear_scratch(folder: Path, older_than: float | None) -> None:
    for name in filter(_SCRATCH.fullmatch, os.listdir(folder)):
        with contextlib.suppress(OSError):
            if older_than is None or time.time() - (folder / name).stat().st_ctime > older_than:
                (folder / name).unlink()


def _move_in(files: Mapping[Path, bytes]) -> None:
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
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            cure = "Make room on the disk, or use another disk. Nothing in the folder was changed."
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
