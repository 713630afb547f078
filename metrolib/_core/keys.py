"""How a spec declares a key: what it accepts, what it stores, and what it means.

    class Site(Spec):
        latitude: float = key("Degrees north of the equator.", ge=-90, le=90)
        altitude: Key[pint.Quantity, str | pint.Quantity] = key("Height above sea level.", default="0 m")
        logger: OptionalTable[Meter] = key("The meter that reads the signals.", default=None)

To a type checker `Key[Stored, Accepted]` is a descriptor, so the argument has one type and the attribute another
(PEP 681). To pydantic it is plain `Stored`, with the accepted type as a note that `signature` reads.
"""

from __future__ import annotations

import os
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Generic, TypeAlias, TypeVar

from pydantic import BaseModel, Field
from pydantic_core import PydanticUndefined

_Stored = TypeVar("_Stored")
_Accepted = TypeVar("_Accepted")


@dataclass(frozen=True)
class Accepts:
    """The type that a key takes as an argument, where that is wider than the type that it stores."""

    annotation: Any


def key(
    description: str,
    *,
    default: Any = PydanticUndefined,
    default_factory: Callable[[], Any] | None = None,
    in_file: str | None = None,
    **limits: Any,
) -> Any:
    """A key of a spec. Its description reaches `help()`, the JSON Schema, the manual and the workbench's forms.

    `in_file` is the key's name in a file, where Python does not allow that name. `limits` go to pydantic's Field.
    """
    if default_factory is not None:
        return Field(default_factory=default_factory, description=description, alias=in_file, **limits)
    return Field(default, description=description, alias=in_file, **limits)


def one_or_more(given: Any) -> Any:
    """For a key that holds a list: one table, text, number or path by itself is a list of one."""
    is_one = isinstance(given, str | int | float | os.PathLike | Mapping | BaseModel)
    return [given] if is_one else given


if TYPE_CHECKING:

    class Key(Generic[_Stored, _Accepted]):
        """A key that stores one type and accepts another."""

        def __get__(self, spec: object, owner: type | None = None) -> _Stored: ...
        def __set__(self, spec: object, given: _Accepted) -> None: ...

    Table: TypeAlias = Key[_Stored, _Stored | Mapping[str, Any]]
    """A nested spec, given as itself or as its keys."""
    OptionalTable: TypeAlias = Key[_Stored | None, _Stored | Mapping[str, Any] | None]
    Tables: TypeAlias = Key[tuple[_Stored, ...], Sequence[_Stored | Mapping[str, Any]]]
    NamedTables: TypeAlias = Key[dict[str, _Stored], Mapping[str, _Stored | Mapping[str, Any]]]
    Items: TypeAlias = Key[tuple[_Stored, ...], Sequence[_Stored]]
    """Plain values, given as any sequence."""

else:

    def _alias(types: Callable[..., tuple[Any, Any]]) -> type:
        def subscript(cls: type, given: Any) -> Any:
            stored, accepted = types(*given) if isinstance(given, tuple) else types(given)
            return Annotated[stored, Accepts(accepted)]

        return type("Key", (), {"__class_getitem__": classmethod(subscript)})

    def _either(*types: Any) -> Any:
        return typing.Union[types]  # noqa: UP007  (`|` does not take a forward reference)

    _Keys = Mapping[str, Any]
    Key = _alias(lambda stored, accepted: (stored, accepted))
    Table = _alias(lambda spec: (spec, _either(spec, _Keys)))
    OptionalTable = _alias(lambda spec: (_either(spec, None), _either(spec, _Keys, None)))
    Tables = _alias(lambda spec: (tuple[spec, ...], Sequence[_either(spec, _Keys)]))
    NamedTables = _alias(lambda spec: (dict[str, spec], Mapping[str, _either(spec, _Keys)]))
    Items = _alias(lambda item: (tuple[item, ...], Sequence[item]))
