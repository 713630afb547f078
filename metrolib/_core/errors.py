"""The one error for bad input: where, why and what to do."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager


class InputError(ValueError):
    """Input that metrolib refuses: `where` is the file, key or line, `cause` the fault and `cure` the remedy."""

    def __init__(self, cause: str, *, where: str = "", cure: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.where = where
        self.cure = cure

    def __str__(self) -> str:
        text = f"{self.where}: {self.cause}" if self.where else self.cause
        return f"{text.removesuffix('.')}. {self.cure}" if self.cure else text

    def at(self, place: str) -> InputError:
        """The same error, seen from `place`: the file or key that encloses it."""
        if not place or self.where == place or self.where.startswith(f"{place}: "):
            return self
        return InputError(self.cause, where=f"{place}: {self.where}" if self.where else place, cure=self.cure)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the place of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise error.at(place).with_traceback(error.__traceback__) from error.__cause__


def nearest(word: str, options: Iterable[str]) -> str:
    """A cure for a misspelt name: the near one, or else the choices."""
    choices = list(options)
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), folded, n=1)
    if close:
        return f"Did you mean '{folded[close[0]]}'?"
    if not choices:
        return "There is nothing to choose from."
    return f"Choose from: {first_few(choices, 30)}."


def first_few(names: Sequence[str], most: int) -> str:
    """Up to `most` names for a message, and how many more there are."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
