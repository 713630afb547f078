"""A spec file that is being edited. Each edit is written at once, so the file is the only state."""

from __future__ import annotations

import time
import tomllib
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError
from metrolib._core.files import write_together
from metrolib._core.toml import read_text

_MOST_UNDO_STEPS = 200
_PAUSE_BETWEEN_STEPS = 3.0
"""In seconds. Edits of one field that follow each other more closely are undone together."""


class ChangedOutside(InputError):
    """The file is no longer the one that the edit was made to."""

    def __init__(self) -> None:
        super().__init__(
            "the file was changed outside this page, so your last edit was not saved",
            cure="The page shows the file as it is on disk. Make the edit again.",
        )


def parsed(text: str) -> dict[str, Any] | None:
    """A text's keys, or None if it is not valid TOML."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        return None


class SpecFile:
    """The text of a file, with the earlier texts that Undo goes back to."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = read_text(path)
        self._earlier: list[str] = []
        self._undone: list[str] = []
        self._last_field: Hashable = None
        self._last_time = 0.0

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def refresh(self) -> None:
        """Take up a change made by another program. Undo then starts afresh, or it would write over that change."""
        on_disk = read_text(self.path)
        if on_disk != self.text:
            self.text = on_disk
            self._earlier.clear()
            self._undone.clear()
            self._last_field = None

    def change(self, seen: str, text: str, *, field: Hashable = None) -> None:
        """Save `text`, if the file still holds `seen`. `field` names what is being typed in."""
        self._check(seen)
        if text == seen:
            return
        self._write(text)
        now = time.monotonic()
        if field is None or field != self._last_field or now - self._last_time > _PAUSE_BETWEEN_STEPS:
            self._earlier = [*self._earlier, seen][-_MOST_UNDO_STEPS:]
        self._last_field, self._last_time = field, now
        self._undone.clear()

    def undo(self, seen: str) -> None:
        self._step(seen, self._earlier, self._undone)

    def redo(self, seen: str) -> None:
        self._step(seen, self._undone, self._earlier)

    def _step(self, seen: str, source: list[str], target: list[str]) -> None:
        self._check(seen)
        if source:
            self._write(source[-1])
            source.pop()
            target.append(seen)
            self._last_field = None

    def _check(self, seen: str) -> None:
        self.refresh()
        if self.text != seen:
            raise ChangedOutside

    def _write(self, text: str) -> None:
        target = self.path.resolve()
        line_end = "\r\n" if b"\r\n" in target.read_bytes() else "\n"
        permissions = target.stat().st_mode
        if not permissions & 0o200:
            raise InputError("the file is read-only", where=self.path.name, cure="Allow writing, or work on a copy.")
        write_together({target: text.replace("\n", line_end).encode(errors="replace")})
        target.chmod(permissions)
        self.text = read_text(self.path)
