"""Finding a record's input files again, and holding a recomputation to exactly those."""

from __future__ import annotations

import copy
import glob
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from metrolib._core.errors import InputError
from metrolib._core.files import FileEntry, Files, relative_path, sha256
from metrolib.gum.results import InputFile


@dataclass(frozen=True)
class Places:
    """Where paths lead. In an unpacked bundle, `tree` stands for the folder `origin` of the machine that made it."""

    tree: Path | None = None
    origin: str = ""
    home: str = ""

    def split(self, name: str | Path, base: Path) -> tuple[Path, str]:
        """The folder to look in, and the name or pattern to look for."""
        text = str(name).replace("\\", "/")
        text = self.home + text[1:] if self.home and text.startswith("~/") else os.path.expanduser(text)
        start = self.origin.rstrip("/") + "/"
        if self.tree is not None and self.origin and text.startswith(start):
            return self.tree, text.removeprefix(start)
        return base, text

    def locate(self, name: str | Path, base: Path) -> Path:
        return Path(os.path.abspath(Path(*self.split(name, base))))

    def holds(self, path: Path) -> bool:
        """Whether the file is there. A bundle is someone else's, and may name nothing outside itself."""
        return (self.tree is None or path.is_relative_to(self.tree)) and path.is_file()


class Replay(Files):
    """A ledger that gives out only the recorded files, so a folder that has grown since yields the same result."""

    def __init__(self, base: Path, recorded: Iterable[InputFile], places: Places) -> None:
        super().__init__(base)
        self._places = places
        self._recorded = {places.locate(file.path, self.base): file for file in recorded}
        self.passed_over: set[str] = set()
        """Files that match a pattern now, but were no part of the run."""

    def within(self, folder: Path) -> Files:
        inner = copy.copy(self)
        inner.base = Path(os.path.abspath(folder))
        return inner

    def take(self, name: str | Path, *, role: str = "data") -> Path:
        path = self._places.locate(name, self.base)
        if path not in self._recorded or not self._places.holds(path):
            raise InputError("this is not among the record's files", where=str(name))
        if path not in self._entries:
            self._entries[path] = FileEntry(self._recorded[path].path, sha256(path), path.stat().st_size, role)
        return path

    def glob(self, pattern: str | Path, *, role: str = "data") -> list[Path]:
        folder, text = self._places.split(pattern, self.base)
        if self._places.locate(pattern, self.base) in self._recorded or not glob.has_magic(text):
            return [self.take(pattern, role=role)]
        fixed = Path(os.path.abspath(folder / text))
        if self._places.tree is not None and not fixed.is_relative_to(self._places.tree):
            raise InputError("this pattern leads out of the bundle", where=str(pattern))
        names = sorted(glob.glob(text, root_dir=folder, recursive=True))
        paths = [path for name in names if (path := Path(os.path.abspath(folder / name))).is_file()]
        self.passed_over.update(relative_path(path, self._root) for path in paths if path not in self._recorded)
        known = [path for path in paths if path in self._recorded]
        if not known:
            raise InputError("none of the record's files matches this pattern", where=str(pattern))
        for path in known:
            self._entries[path] = FileEntry(self._recorded[path].path, sha256(path), path.stat().st_size, role)
        return known
