"""Finding a record's input files again, and holding a recomputation to exactly those."""

from __future__ import annotations

import glob
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from metrolib._core.confinement import also_allowed, is_allowed
from metrolib._core.errors import InputError
from metrolib._core.files import FileEntry, Files, matching_files, relative_path
from metrolib.gum.results import InputFile, Record


@dataclass(frozen=True)
class Places:
    """Where paths lead. In an unpacked bundle, `tree` stands for the folder `origin` of the machine that made it."""

    tree: Path | None = None
    origin: str = ""
    home: str = ""
    folders: Mapping[Path, Path] = field(default_factory=dict)
    """The spec's folder of each upstream record whose own way there led through a link."""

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
        return (self.tree is None or path.is_relative_to(self.tree)) and is_allowed(path) and os.path.isfile(path)

    def matches(self, pattern: str | Path, base: Path) -> list[Path]:
        folder, text = self.split(pattern, base)
        if self.tree is not None and not self.locate(pattern, base).is_relative_to(self.tree):
            raise InputError("this pattern leads out of the bundle", where=str(pattern))
        return [Path(os.path.abspath(folder / name)) for name in matching_files(text, folder)]

    def load(self, path: Path, *, check: bool = True) -> Record:
        """An upstream record."""
        record = Record.load(path, check=check)
        record._folder = self.folders.get(path, record._folder)
        return record


class Replay(Files):
    """A ledger that gives out only the recorded files, so a folder that has grown since yields the same result."""

    def __init__(self, base: Path, recorded: Iterable[InputFile], places: Places) -> None:
        super().__init__(base)
        self._places = places
        self._recorded = {places.locate(file.path, self.base): file for file in recorded}
        self.patterns: list[tuple[str, str]] = []
        """Each pattern that was asked for, with the way from the spec's folder to the folder it is relative to."""

    def take(self, name: str | Path, *, role: str = "data") -> Path:
        path = self._places.locate(name, self.base)
        if path not in self._recorded or not self._places.holds(path):
            raise InputError("this is not among the record's files", where=str(name))
        return self._note(path, role)

    def glob(self, pattern: str | Path, *, role: str = "data") -> list[Path]:
        if self._places.locate(pattern, self.base) in self._recorded or not glob.has_magic(str(pattern)):
            return [self.take(pattern, role=role)]
        self.patterns.append((str(pattern), relative_path(self.base, self._root)))
        known = [path for path in self._places.matches(pattern, self.base) if path in self._recorded]
        if not known:
            raise InputError("none of the record's files matches this pattern", where=str(pattern))
        return [self._note(path, role) for path in known]

    def _note(self, path: Path, role: str) -> Path:
        # The recorded checksum stands, as source ids are made from it: a changed file must not rename every source.
        file = self._recorded[path]
        self._entries.setdefault(path, FileEntry(file.path, file.sha256, file.size, role, file.content_digest))
        return path


@contextmanager
def staged(files: Mapping[Path, bytes | None], folder: Path, places: Places) -> Iterator[tuple[Path, Places]]:
    """The spec's folder and the places in a temporary copy of the inputs, where some have the given content."""
    if all(content is None for content in files.values()):
        yield folder, places
        return
    with tempfile.TemporaryDirectory(prefix="metrolib-") as name, also_allowed(Path(name)):

        def mirrored(path: Path) -> Path:
            return Path(os.path.abspath(name)) / path.relative_to(path.anchor)

        for path, content in files.items():
            mirrored(path).parent.mkdir(parents=True, exist_ok=True)
            if content is None:
                shutil.copyfile(path, mirrored(path))
            else:
                mirrored(path).write_bytes(content)
        if places.tree is None:
            anchor = Path(folder.anchor)
            yield mirrored(folder), Places(mirrored(anchor), anchor.as_posix(), Path.home().as_posix())
        else:
            yield mirrored(folder), Places(mirrored(places.tree), places.origin, places.home)
