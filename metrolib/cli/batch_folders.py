"""Which folder each run of a batch writes to."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from metrolib._core.errors import InputError
from metrolib.report.output import is_written_by


def batch_folders(files: Sequence[Path], out: Path, formats: Sequence[str]) -> dict[Path, Path]:
    """A folder under `out` for each file. Runs that would write over each other, or over a file, are refused."""
    paths = {file: Path(os.path.abspath(file)) for file in files}
    try:
        common = Path(os.path.commonpath([path.parent for path in paths.values()]))
    except ValueError:
        raise InputError("the files are on several drives", cure="Run one batch for each drive.") from None
    folders = {file: out / path.relative_to(common).with_suffix("") for file, path in paths.items()}
    writers: dict[str, Path] = {}
    for file, folder in folders.items():
        first = writers.setdefault(_identity(folder), file)
        if paths[first] != paths[file]:
            cure = "Rename one of the files, or run them one by one, each with its own --out. Nothing was run."
            raise InputError(f"{first} and {file} would both write into this folder", where=str(folder), cure=cure)
    for file in files:
        real = Path(os.path.realpath(file))
        if (writer := writers.get(_identity(real.parent))) and is_written_by(real.name.casefold(), formats):
            cure = "Choose another folder for --out. Nothing was run."
            raise InputError(f"this input would be replaced by the run of {writer}", where=str(file), cure=cure)
    return folders


def _identity(folder: Path) -> str:
    """Names that differ only in case count as the same, because results may be copied to Windows or macOS."""
    return unicodedata.normalize("NFC", os.path.realpath(folder)).casefold()
