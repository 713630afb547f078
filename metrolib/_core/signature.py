"""What `help()` and an editor show of a spec: its signature, and the description of each key."""

from __future__ import annotations

import inspect
import types
import typing
from typing import Annotated, Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from metrolib._core.keys import Accepts

_HEADING = "\n\nParameters\n----------\n"


class _Text(str):
    """Text that a signature prints without quotes."""

    def __repr__(self) -> str:
        return str(self)


def type_text(annotation: Any) -> str:
    """An annotation as one would type it: no module paths, and no validators."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        accepted = [note.annotation for note in arguments[1:] if isinstance(note, Accepts)]
        return type_text(accepted[-1] if accepted else arguments[0])
    if origin in (typing.Union, types.UnionType):
        return " | ".join(dict.fromkeys(map(type_text, arguments)))
    if origin is typing.Literal:
        return f"Literal[{', '.join(map(repr, arguments))}]"
    if origin is not None:
        return f"{type_text(origin)}[{', '.join(map(type_text, arguments))}]"
    if isinstance(annotation, list):
        return f"[{', '.join(map(type_text, annotation))}]"
    if isinstance(annotation, typing.ForwardRef):
        return annotation.__forward_arg__
    if annotation is type(None):
        return "None"
    return "..." if annotation is Ellipsis else str(getattr(annotation, "__name__", annotation))


def accepted_type(field: FieldInfo) -> str:
    """The type that a key takes as an argument."""
    accepted = [note.annotation for note in field.metadata if isinstance(note, Accepts)]
    return type_text(accepted[-1] if accepted else field.annotation)


def _default(field: FieldInfo) -> Any:
    if field.is_required():
        return inspect.Parameter.empty
    if field.default_factory in (dict, list, tuple):
        return field.get_default(call_default_factory=True)
    return field.default if field.default_factory is None else _Text(f"{type_text(field.default_factory)}()")


def signature(spec: type[BaseModel]) -> inspect.Signature:
    """The keys of a spec as keyword arguments, each with the type that it accepts."""
    if not spec.__pydantic_complete__:
        spec.model_rebuild()  # settles forward references
    return inspect.Signature(
        [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=_default(field),
                annotation=_Text(accepted_type(field)),
            )
            for name, field in spec.model_fields.items()
        ]
    )


def with_keys(spec: type[BaseModel]) -> str:
    """The spec's docstring, followed by the description of each key."""
    keys = [f"{name}\n    {field.description or ''}" for name, field in spec.model_fields.items()]
    return inspect.cleandoc(spec.__doc__ or "") + _HEADING + "\n".join(keys)


def without_keys(docstring: str) -> str:
    """The docstring as it was written."""
    return docstring.partition(_HEADING.lstrip("\n"))[0].rstrip()
