"""The key of a coded comparison: the file that says which laboratory has which code."""

from __future__ import annotations

import csv
import io
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError
from metrolib._core.files import check_replaceable, write_together
from metrolib.compare.reported import CodedSpec
from metrolib.report.output import as_text


class KeyFile:
    """The key is checked before the run, and written only after the reports. `path` is None without --key."""

    def __init__(self, path: Path | None, *, out: Path | None, force: bool, is_batch: bool) -> None:
        if path is not None and is_batch:
            raise InputError("a key file belongs to one comparison", where="--key", cure="Run the files one by one.")
        if path is not None and out is not None and path.resolve().is_relative_to(out.resolve()):
            raise InputError(
                "the key would be in the same folder as the coded reports",
                where="--key",
                cure="Name a file outside the folder of --out.",
            )
        self._path, self._out, self._force, self._is_batch = path, out, force, is_batch
        self._content = b""

    def prepare(self, spec: Any) -> None:
        """Make the key of a spec, and refuse a run that would reveal a name or write over an input."""
        if not isinstance(spec, CodedSpec) or not spec.codes:
            if self._path is not None:
                raise InputError("this comparison has no codes, so it has no key", where="--key", cure="Add --codes.")
            return
        if self._is_batch:
            raise InputError(
                "a batch prints the names of its files, which could reveal a laboratory",
                cure="Run coded comparisons one by one.",
            )
        # A coded record lists no input, so it cannot guard them from being written over as others do.
        ledger = spec._ledger = spec._files()
        codes = spec.key()
        inputs = [(ledger.base / entry.path).resolve() for entry in ledger.entries]
        if self._out is not None and self._force and any(each.parent == self._out.resolve() for each in inputs):
            raise InputError(
                "this folder holds inputs of the run", where=str(self._out), cure="Write to another folder."
            )
        if self._path is not None:
            self._content = _key_table(codes)
            check_replaceable(self._path, self._content, inputs, overwrite=self._force)
        elif spec.codes is True:
            print("To get the list of codes and names, add --key FILE.", file=sys.stderr)

    def write(self) -> list[str]:
        """Write the key, if one was asked for, and give the line that says so."""
        if self._path is None:
            return []
        write_together({self._path: self._content})
        return [f"Wrote the key to {self._path}"]


def _key_table(codes: Mapping[str, str]) -> bytes:
    stream = io.StringIO()
    rows = sorted((as_text(code), as_text(name)) for name, code in codes.items())
    csv.writer(stream).writerows([("code", "name"), *rows])
    return stream.getvalue().encode("utf-8-sig")
