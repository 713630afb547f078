"""The types of the keys that hold lists of numbers and paths."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Annotated, Any, Protocol, TypeAlias

from pydantic import BeforeValidator, Field

from metrolib._core.keys import Key


class SupportsToList(Protocol):
    """A numpy array or a pandas series."""

    def tolist(self) -> Any: ...


def _listed(given: Any) -> Any:
    return given.tolist() if hasattr(given, "tolist") else given


def path_text(given: Any) -> Any:
    return os.fspath(given) if isinstance(given, os.PathLike) else given


Numbers = Annotated[tuple[Annotated[float, Field(strict=True)], ...], BeforeValidator(_listed)]
NumbersLike: TypeAlias = Sequence[float] | SupportsToList
NumbersKey: TypeAlias = Key[Numbers, NumbersLike]
PathText = Annotated[str, BeforeValidator(path_text)]
PathLike: TypeAlias = str | os.PathLike[str]
PathKey: TypeAlias = Key[PathText, PathLike]
OptionalPathKey: TypeAlias = Key[PathText | None, PathLike | None]
