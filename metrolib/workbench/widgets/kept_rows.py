"""A list on the page that changes when a run ends."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

from nicegui import ui

_Item = TypeVar("_Item", bound=Hashable)


class KeptRows(Generic[_Item]):
    """Each item keeps its element for as long as it is listed, as a click on a replaced element is lost."""

    def __init__(self, holder: ui.element, draw: Callable[[_Item], ui.element]) -> None:
        self._holder, self._draw = holder, draw
        self._rows: dict[_Item, ui.element] = {}

    def show(self, items: Iterable[_Item]) -> None:
        wanted = dict.fromkeys(items)
        if list(wanted) == list(self._rows):
            return
        for item, row in self._rows.items():
            if item not in wanted:
                row.delete()
        with self._holder:
            self._rows = {item: self._rows[item] if item in self._rows else self._draw(item) for item in wanted}
        for row in self._rows.values():
            row.move()  # to the end, which puts them all in order
