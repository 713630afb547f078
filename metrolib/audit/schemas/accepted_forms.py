"""The forms in which a file may give a key, beyond the one that the key stores: text for a table, one item for a list.

pydantic's schema has only the stored type. The others come from the type that the key is declared to accept.
"""

from __future__ import annotations

import types
import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

from numpy.typing import ArrayLike
from pydantic import BaseModel

from metrolib._core.spec import Spec

Schema = dict[str, Any]

_JSON_TYPES: dict[Any, str] = {
    str: "string",
    bool: "boolean",
    int: "integer",
    float: "number",
    Sequence: "array",
    Mapping: "object",
}
_ANNOTATIONS = ("default", "description")


def widened(stored: Schema, accepted: Any) -> Schema:
    """The schema with each form of the `accepted` type that it lacks. The forms that it has keep their limits."""
    annotations = {word: stored[word] for word in _ANNOTATIONS if word in stored}
    rest = {word: value for word, value in stored.items() if word not in annotations}
    if not rest:
        return stored  # it allows anything already
    forms = list(rest["anyOf"]) if "anyOf" in rest else [rest]
    for member in _members(accepted):
        forms = _with_member(forms, member)
    return (forms[0] if len(forms) == 1 else {"anyOf": forms}) | annotations


def _members(accepted: Any) -> Iterator[Any]:
    """The alternatives of a union."""
    origin, arguments = typing.get_origin(accepted), typing.get_args(accepted)
    if origin is Annotated:
        yield from _members(arguments[0])
    elif origin in (typing.Union, types.UnionType):
        array_like = set(typing.get_args(ArrayLike))  # it includes str, which no key for numbers takes
        if array_like.issubset(arguments):
            arguments = tuple(argument for argument in arguments if argument not in array_like)
        for argument in arguments:
            yield from _members(argument)
    else:
        yield accepted


def _with_member(forms: list[Schema], member: Any) -> list[Schema]:
    if typing.get_origin(member) is Literal:
        known = [value for form in forms for value in form.get("enum", [form.get("const")])]
        others = [value for value in typing.get_args(member) if value not in known]
        return [*forms, {"enum": others}] if others else forms
    json_type = _json_type(member)
    if json_type is None:  # only a program can give it
        return forms
    if any(_takes(form, json_type) for form in forms):
        return [_with_wider_items(form, member) if _takes(form, json_type) else form for form in forms]
    listed_tables = [form["items"] for form in forms if "$ref" in form.get("items", {})]
    if json_type == "object" and listed_tables:  # one table for a list of them
        return [*forms, *listed_tables]
    return [*forms, _new_form(member, json_type)]


def _json_type(member: Any) -> str | None:
    if isinstance(member, type) and issubclass(member, BaseModel):
        return "object" if issubclass(member, Spec) else None
    return _JSON_TYPES.get(typing.get_origin(member) or member)


def _takes(form: Schema, json_type: str) -> bool:
    """Whether a form is for values of this type in general, and not only for some listed ones."""
    if "enum" in form or "const" in form:
        return False
    declared = "object" if "$ref" in form else form.get("type", [])
    names = [declared] if isinstance(declared, str) else declared
    return json_type in names or (json_type == "integer" and "number" in names)


def _with_wider_items(form: Schema, member: Any) -> Schema:
    """The items of a list, and the values of a table of names, have their further forms too."""
    if not typing.get_args(member):
        return form
    item = typing.get_args(member)[-1]
    wider = dict(form)
    for word in ("items", "additionalProperties"):
        if isinstance(form.get(word), dict):
            wider[word] = widened(form[word], item)
    if "prefixItems" in form:
        wider["prefixItems"] = [widened(each, item) for each in form["prefixItems"]]
    return wider


def _new_form(member: Any, json_type: str) -> Schema:
    form: Schema = {"type": json_type}
    if typing.get_args(member):
        items = widened({"anyOf": []}, typing.get_args(member)[-1])
        if items != {"anyOf": []}:
            form["items" if json_type == "array" else "additionalProperties"] = items
    return form
