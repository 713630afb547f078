"""A record and all its inputs in one ZIP file, for an assessor."""

from __future__ import annotations

import io
import json
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from metrolib._core.errors import InputError, located
from metrolib._core.files import sha256, write_atomically
from metrolib._core.spec import FORMAT, check_format, validate
from metrolib._core.stored import Stored
from metrolib._core.toml import read_text
from metrolib.audit.verification.find_inputs import Places
from metrolib.gum.results import Record

_README = """\
This is a metrolib record with the files that it was computed from.

record.json   the results, their budgets, the spec and the provenance
inputs/       the input files, byte for byte, laid out as they were
SHA256SUMS    the checksum of each file; `sha256sum -c SHA256SUMS` checks them without metrolib

To recompute every number:   metrolib verify THIS-FILE.zip
To read it, once unpacked:   metrolib report record.json --out report
"""


class _Manifest(Stored):
    format: int = FORMAT
    origin: str = ""
    home: str = ""
    """With `origin`, only where a spec has absolute paths, which must be led into the bundle."""


def bundle(
    record: Record | str | os.PathLike[str], path: str | os.PathLike[str], *, overwrite: bool = False
) -> list[str]:
    """Pack a record with its inputs, and with those of the records that it rests on, into one ZIP file.

    Parameters
    ----------
    record : Record, str or path
        A record, its file or its folder.
    path : str or path
        The ZIP file to write.
    overwrite : bool, default False
        Whether to replace a different file of that name.

    Returns
    -------
    list of str
        What could not be included. Of the record's own inputs only the spec, which it holds, may be missing.
    """
    path = Path(path)
    source = [] if isinstance(record, Record) else [Path(record)]
    if not isinstance(record, Record):
        source = [source[0] / "record.json"] if source[0].is_dir() else source
        record = Record.load(source[0])
    contents = _Contents()
    contents.add(record, required=True)
    if path.resolve() in [each.resolve() for each in (*contents.files, *source)]:
        raise InputError("this file belongs in the bundle", where=str(path), cure="Give the bundle another name.")
    packed = contents.pack(record)
    if path.is_dir() or (path.exists() and not overwrite and path.read_bytes() != packed):
        raise InputError(
            "something else is already there",
            where=str(path),
            cure="Choose another name, or replace a file with --force (overwrite=True in Python).",
        )
    write_atomically(path, packed)
    return contents.left_out


class _Contents:
    def __init__(self) -> None:
        self.files: dict[Path, str] = {}
        self.folders: list[Path] = []
        self.left_out: list[str] = []
        self.absolute = False

    def add(self, record: Record, *, required: bool) -> None:
        self.folders.append(record._folder)
        for file in record.provenance.files:
            path = Places().locate(file.path, record._folder)
            self.absolute |= os.path.isabs(file.path)
            found = self.files.get(path) or (sha256(path) if path.is_file() else None)
            if found != file.sha256:
                fault = "has changed since the run" if found else "is missing"
                if required and file.role != "spec":
                    raise InputError(f"it {fault}", where=str(path), cure="Restore it; `metrolib verify` lists all.")
                self.left_out.append(f"{file.path}, an input of '{record.title or record.kind}', {fault}")
            elif path not in self.files:
                self.files[path] = file.sha256
                if file.role == "record":
                    self.add(Record.load(path), required=False)

    def pack(self, record: Record) -> bytes:
        try:
            root = Path(os.path.commonpath([*self.folders, *(path.parent for path in self.files)]))
        except ValueError:
            raise InputError("the inputs are on several drives", cure="Bring them onto one and run again.") from None
        data = record._data()
        base = ("inputs" / record._folder.relative_to(root)).as_posix()
        manifest = _Manifest(origin=root.as_posix(), home=Path.home().as_posix()) if self.absolute else _Manifest()
        inputs = {("inputs" / path.relative_to(root)).as_posix(): path for path in sorted(self.files)}
        texts = {
            "README.txt": _README + "".join(f"\nNot included: {line}." for line in self.left_out),
            "bundle.json": manifest.model_dump_json(),
            "record.json": json.dumps(data | {"provenance": data["provenance"] | {"base": base}}, indent=1),
            "SHA256SUMS": "".join(f"{self.files[path]}  {name}\n" for name, path in inputs.items()),
        }
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, text in texts.items():
                archive.writestr(_member(name), text)
            for name, path in inputs.items():
                with path.open("rb") as stream, archive.open(_member(name), "w", force_zip64=True) as member:
                    shutil.copyfileobj(stream, member)
        return buffer.getvalue()


def _member(name: str) -> zipfile.ZipInfo:
    # With no date, the same record always gives the same bundle.
    member = zipfile.ZipInfo(name)
    member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
    return member


@contextmanager
def opened(path: Path) -> Iterator[tuple[Path, Places]]:
    """The record's file and where its paths lead, for a record, its folder, or a bundle unpacked for the while."""
    if path.is_dir():
        path /= "record.json"
    if not is_zip(path):
        yield path, Places()
        return
    with tempfile.TemporaryDirectory(prefix="metrolib-") as name:
        folder = Path(os.path.abspath(name))
        with located(str(path)):
            manifest = _unpack(path, folder)
        try:
            yield folder / "record.json", Places(folder / "inputs", manifest.origin, manifest.home)
        except InputError as error:
            where = error.where.replace(f"{folder}{os.sep}", f"{path}: ")
            raise InputError(error.cause, where=where, cure=error.cure) from None


def altered(places: Places) -> Iterator[Path]:
    """The files of an unpacked bundle that are gone, or are not what its list of checksums says."""
    if places.tree is None or not (sums := places.tree.parent / "SHA256SUMS").is_file():
        return
    for line in sums.read_text(encoding="utf-8", errors="replace").split("\n"):
        digest, _, name = line.partition("  ")
        path = Path(os.path.abspath(sums.parent / name))
        if name and path.is_relative_to(places.tree) and not (path.is_file() and sha256(path) == digest):
            yield path


def is_zip(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(2) == b"PK"
    except OSError:
        return False  # reading it as a record says what is wrong


def _unpack(path: Path, folder: Path) -> _Manifest:
    try:
        with zipfile.ZipFile(path) as archive:
            if not {"bundle.json", "record.json"} <= set(archive.namelist()):
                raise InputError("this ZIP file is not a bundle", cure="Make one with `metrolib bundle`.")
            size = sum(member.file_size for member in archive.infolist())
            if size > shutil.disk_usage(folder).free / 2:
                raise InputError(f"it unpacks to {size >> 20} MiB", cure="Point TMPDIR to a disk with more room.")
            archive.extractall(folder)  # which keeps every member inside the folder, and makes no links
        data = json.loads(read_text(folder / "bundle.json"))
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"the bundle is damaged or cut off ({error})", cure="Ask for another copy.") from None
    if isinstance(data, dict) and isinstance(data.get("format"), int):
        check_format(data["format"])
    return validate(_Manifest, data)
