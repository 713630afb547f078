"""The folder that the workbench was opened on. Nothing outside it is read or written."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path

from metrolib._core.errors import InputError
from metrolib._core.files import write_together
from metrolib.workbench.state.kinds import STARTING_KEYS
from metrolib.workbench.state.toml_edits import merged

MAX_UPLOAD_BYTES = 500_000_000
UPLOAD_LIMIT = "500 MB"
_MOST_FILES = 20_000
_NOT_SEARCHED = ("__pycache__", "node_modules", "site-packages")


class Folder:
    """Files are named by their path from this folder, with forward slashes."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def path(self, name: str | Path) -> Path:
        """The file of this name. One that lies outside, also by way of a link, is refused."""
        if "\0" not in str(name):
            path = Path(os.path.abspath(self.root / name))
            if path.is_relative_to(self.root) and Path(os.path.realpath(path)).is_relative_to(self.root):
                return path
        raise InputError(
            "this lies outside the workbench's folder",
            where=str(name),
            cure="Copy it into the folder, or start the workbench on a folder that holds it.",
        )

    def name(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def without_root(self, text: str) -> str:
        """A message with its paths counted from this folder."""
        return text.replace(f"{self.root}{os.sep}", "").replace(str(self.root), "the workbench's folder")

    def files(self) -> list[Path]:
        """Its files, hidden ones apart, in order of name."""
        return sorted(itertools.islice(self._walk(), _MOST_FILES))

    def _walk(self) -> Iterator[Path]:
        for place, folders, names in os.walk(self.root):
            folders[:] = sorted(name for name in folders if not name.startswith(".") and name not in _NOT_SEARCHED)
            for path in (Path(place, name) for name in names if not name.startswith(".")):
                if path.is_file() and (not path.is_symlink() or path.resolve().is_relative_to(self.root)):
                    yield path

    def unused(self, start: Path, suffix: str = "") -> Path:
        """A path that nothing has yet: `start`, or else `start` with a number."""
        numbered = (f"{start.name}-{number}" for number in itertools.count(2))
        paths = (start.with_name(name + suffix) for name in itertools.chain([start.name], numbered))
        return self.path(next(path for path in paths if not os.path.lexists(path)))

    def new_spec(self, kind: str, title: str) -> Path:
        """Start a spec file, named after its title."""
        stem = re.sub(r"[\W_]+", "-", title.casefold()).strip("-")[:50] or kind
        path = self.unused(self.root / stem, ".toml")
        text = merged("format = 1\n", (), {"title": title, **STARTING_KEYS[kind]})
        write_together({path: text.encode()})
        return path

    def store_upload(self, into: Path, name: str, content: bytes) -> Path:
        """Keep an uploaded file. A different file of the same name is never replaced."""
        if len(content) > MAX_UPLOAD_BYTES:
            raise InputError(f"it is larger than {UPLOAD_LIMIT}", where=name, cure="Copy it into the folder yourself.")
        plain = re.sub(r'[\x00-\x1f/\\:*?"<>|\[\]]', "_", name).strip(". ")[-120:] or "upload"
        path = self.path(into / plain)
        if path.is_file() and path.read_bytes() == content:
            return path
        path = self.unused(path.with_suffix(""), path.suffix)
        write_together({path: content})
        return path
