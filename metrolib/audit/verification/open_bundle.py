"""Opening a record wherever it is kept, and checking the rest of a bundle."""

from __future__ import annotations

import errno
import hashlib
import json
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from metrolib._core.confinement import also_allowed, check_allowed, is_allowed
from metrolib._core.errors import InputError, located
from metrolib._core.files import read_bytes, sha256
from metrolib._core.spec import FORMAT, check_format, validate
from metrolib._core.stored import Stored
from metrolib._core.toml import read_text
from metrolib.audit.verification.find_inputs import Places
from metrolib.audit.verification.line_ends import earlier_forms
from metrolib.audit.verification.outcome import Notes
from metrolib.report.output import RECORD

MANIFEST, CHECKSUMS, README, INPUTS = "bundle.json", "SHA256SUMS", "README.txt", "inputs"
NOT_INCLUDED = "Not included: "
UNFIT_CERTIFICATE = "a certificate that is damaged or belongs to another record"
_MORE_ROOM = "Set the environment variable TMPDIR to a folder on a disk with more free space."


class Manifest(Stored):
    format: int = FORMAT
    origin: str = ""
    home: str = ""
    """With `origin`, only where a spec has absolute paths, which must be led into the bundle."""
    folders: dict[str, str] = {}
    """The spec's folder of each upstream record whose own way there led through a link."""


@contextmanager
def opened(path: Path) -> Iterator[tuple[Path, Places]]:
    """The record's file and where its paths lead, for a record, its folder, or a bundle that is unpacked meanwhile."""
    check_allowed(path)
    if path.is_dir():
        path /= RECORD
    if not is_zip(path):
        unpacked = path.name == RECORD and path.with_name(MANIFEST).is_file() and path.with_name(README).is_file()
        yield path, _places(Path(os.path.abspath(path.parent))) if unpacked else Places()
        return
    with tempfile.TemporaryDirectory(prefix="metrolib-") as name, also_allowed(Path(name)):
        folder = Path(os.path.abspath(name))
        with located(str(path)):
            folder /= _unpack(path, folder)
        try:
            yield folder / RECORD, _places(folder)
        except InputError as error:
            where = error.where.replace(f"{folder}{os.sep}", f"{path}: ")
            raise InputError(error.cause, where=where, cure=error.cure) from None


def is_zip(path: Path) -> bool:
    try:
        if not is_allowed(path):
            return False
        with path.open("rb") as stream:
            return stream.read(2) == b"PK"
    except OSError:
        return False  # reading it as a record says what is wrong


def _unpack(path: Path, folder: Path) -> str:
    """Unpack a bundle, and return its own folder inside the ZIP file, if it was unpacked and packed again in one."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            tops = {"", *(match[0] for name in names if (match := re.match(r"\w[^/\\:]*/", name)))}
            bundles = sorted(top for top in tops if {top + MANIFEST, top + RECORD} <= set(names))
            if not bundles or (bundles[0] and len(bundles) > 1):
                raise InputError("this ZIP file is not a bundle", cure="Make one with `metrolib bundle`.")
            if len(set(names)) < len(names):  # another program might show the copy that was not checked
                raise InputError("the bundle holds two files of one name", cure="Ask for another copy.")
            size = sum(member.file_size for member in archive.infolist())
            if size > shutil.disk_usage(folder).free / 2:
                raise InputError(f"it needs {size >> 20} MiB to unpack", cure=_MORE_ROOM)
            archive.extractall(folder)  # which keeps every member inside the folder, and makes no links
            return bundles[0]
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise InputError(f"it cannot be unpacked ({error.strerror})", cure=_MORE_ROOM) from None
        raise InputError(f"the bundle is damaged or cut off ({error})", cure="Ask for another copy.") from None


def _places(folder: Path) -> Places:
    with located(str(folder / MANIFEST)):
        try:
            data = json.loads(read_text(folder / MANIFEST))
        except json.JSONDecodeError as error:
            raise InputError(f"the bundle is damaged or cut off ({error})", cure="Ask for another copy.") from None
        if isinstance(data, dict) and isinstance(data.get("format"), int):
            check_format(data["format"])
        manifest = validate(Manifest, data)
    folders = {folder / record: folder / inputs for record, inputs in manifest.folders.items()}
    return Places(folder / INPUTS, manifest.origin, manifest.home, folders)


def is_declared_left_out(bundle: Path, name: str) -> bool:
    """Whether the bundle says that this input of an upstream record was missing or changed when it was made."""
    return (bundle / README).is_file() and f"{NOT_INCLUDED}{name}, " in read_text(bundle / README)


def check_checksums(bundle: Path, known: set[Path], notes: Notes) -> None:
    """The bundle's own list must hold, and its inputs must be those that its records know."""
    if not (bundle / CHECKSUMS).is_file():
        notes.fail("file", CHECKSUMS, "the bundle has lost its list of checksums")
        return
    readme = read_text(bundle / README) if (bundle / README).is_file() else ""
    for name in re.findall(rf"(?m)^{NOT_INCLUDED}(.*), {UNFIT_CERTIFICATE}", readme):
        notes.tell("report", name, f"the bundle was made without this file, {UNFIT_CERTIFICATE}")
    told, listed = notes.failed, set()
    for line in read_text(bundle / CHECKSUMS).split("\n"):
        digest, _, name = line.partition("  ")
        path = Path(os.path.abspath(bundle / name))
        listed.add(path)
        if not name or not path.is_relative_to(bundle) or _has_checksum(path, digest):
            continue
        if path not in known or not told:
            notes.fail("file", name, "this file of the bundle has changed or is missing")
    for path in sorted((bundle / INPUTS).rglob("*")):
        if path.is_file() and path not in known and not told:
            notes.tell("file", path.relative_to(bundle).as_posix(), "no record of the bundle names this file")
        elif path in known and path not in listed and not told:
            notes.fail("file", path.relative_to(bundle).as_posix(), f"this file was taken off the list {CHECKSUMS}")


def _has_checksum(path: Path, digest: str) -> bool:
    """Whether a file has the checksum, or had it with other line ends."""
    if not os.path.isfile(path):
        return False
    if sha256(path) == digest:
        return True
    forms = earlier_forms(read_bytes(path, limit=path.stat().st_size))
    return any(hashlib.sha256(form).hexdigest() == digest for _, form in forms)
