"""The base of every spec: frozen, strict about keys, and clear about what is wrong."""

from __future__ import annotations

import os
import typing
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, ValidationError, field_validator
from pydantic_core import ErrorDetails

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib._core.keys import key
from metrolib._core.signature import signature, with_keys, without_keys
from metrolib._core.toml import read_toml

FORMAT = 1
_MOST_ERRORS = 8


if typing.TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


@typing.dataclass_transform(kw_only_default=True, field_specifiers=(key, Field, PrivateAttr))
class _SpecType(ModelMetaclass):
    # Hidden from type checkers, which would take these for the signature of every spec.
    if not typing.TYPE_CHECKING:
        # Overriding __init__ instead would make pydantic call it for nested specs too, and lose the key path.
        def __call__(cls, *args, **keys):
            try:
                return super().__call__(*args, **keys)
            except ValidationError as error:
                raise explain_validation(error, cls) from None

        # Pydantic sets a signature of its own, which has the stored types; ours has the accepted ones.
        __signature__ = property(signature, lambda cls, ignored: None)


def _plain_description(schema: dict[str, Any]) -> None:
    if description := without_keys(schema.pop("description", "")):
        schema["description"] = description


class Spec(BaseModel, metaclass=_SpecType):
    """A frozen description that is the same in Python and in TOML."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, json_schema_extra=_plain_description
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **keys: Any) -> None:
        cls.__doc__ = with_keys(cls)


class FileSpec(Spec):
    """A spec that can be a file of its own; the paths in it are relative to that file."""

    format: int = key("The version of the file format.", default=FORMAT)
    title: str = key("A title for the reports.", default="")

    _base: Path = PrivateAttr(default_factory=Path.cwd, init=False)
    _path: Path | None = PrivateAttr(default=None, init=False)
    _ledger: Files | None = PrivateAttr(default=None, init=False)
    """Stands in for the folder when a record is replayed on its own files."""
    _edited: bool = PrivateAttr(default=False, init=False)
    """Whether it was changed in Python after it was read, and so differs from its file."""

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        check_format(number)
        return number

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Self:
        """Read the spec from a file.

        Parameters
        ----------
        path
            The file. The paths inside it are relative to its folder.
        """
        path = Path(path)
        with located(str(path)):
            spec = cls.from_dict(cls._read(path), base=path.parent)
        spec._path = path
        return spec

    @classmethod
    def _read(cls, path: Path) -> dict[str, Any]:
        return read_toml(path)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, base: str | os.PathLike[str] | None = None) -> Self:
        """Build the spec from the keys that a file would hold.

        Parameters
        ----------
        data
            The keys and their values.
        base
            The folder that the spec's paths are relative to; by default the current folder.
        """
        if isinstance(data.get("format"), int):
            with located("format"):
                check_format(data["format"])  # first, as a newer file's other keys would only confuse
        spec = validate(cls, data)
        if base is not None:
            spec._base = Path(os.path.abspath(base))
        return spec

    def to_dict(self) -> dict[str, Any]:
        """The spec as plain JSON data, which `from_dict` reads back."""
        return self.model_dump(mode="json", exclude_none=True, by_alias=True)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        copy._edited = self._edited or bool(update)
        return copy

    def _files(self) -> Files:
        if self._ledger is not None:
            return self._ledger
        files = Files(self._base)
        if self._path is not None and (self._base / self._path.name).is_file():
            files.take(self._path.name, role="edited spec" if self._edited else "spec")
        return files

    @property
    def _place(self) -> str:
        """The file's name, for errors that arise after it was read."""
        return str(self._path or "")


def check_format(number: int) -> None:
    if number > FORMAT:
        raise InputError(
            f"format {number} is newer than this metrolib, which reads up to format {FORMAT}", cure="Upgrade metrolib."
        )
    if number < 1:
        raise InputError(f"there is no format {number}", cure=f"Write format = {FORMAT}.")


_Model = typing.TypeVar("_Model", bound=BaseModel)


def validate(model: type[_Model], data: object) -> _Model:
    """`model.model_validate`, failing with an InputError."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise explain_validation(error, model) from None


def explain_validation(error: ValidationError, model: type[BaseModel]) -> InputError:
    """Pydantic's findings as places, causes and cures."""
    found = [(detail, *_place(model, detail)) for detail in error.errors(include_url=False)]
    # A union reports each branch; "not of this branch's type" says nothing where another branch got further.
    telling = [where for detail, where, _ in found if not _is_wrong_branch(detail)]
    misspelt = {
        nearest(str(detail["loc"][-1]), keys) for detail, _, keys in found if detail["type"] == "extra_forbidden"
    }
    faults: dict[str, InputError] = {}
    for detail, where, keys in found:
        if _is_wrong_branch(detail) and any(f"{other}.".startswith((f"{where}.", f"{where}[")) for other in telling):
            continue
        if detail["type"] == "missing" and f"Did you mean '{detail['loc'][-1]}'?" in misspelt:
            continue
        faults.setdefault(where, _fault(detail, keys).at(where))
    first, *others = faults.values()
    if not others:
        return first
    lines = [f"\n  also {fault}" for fault in others[:_MOST_ERRORS]]
    if len(others) > _MOST_ERRORS:
        lines.append(f"\n  and {len(others) - _MOST_ERRORS} more")
    return InputError(first.cause, where=first.where, cure=first.cure + "".join(lines))


def _is_wrong_branch(detail: ErrorDetails) -> bool:
    return detail["type"].endswith("_type") or detail["type"] == "is_instance_of"


def _fault(detail: ErrorDetails, keys: Sequence[str]) -> InputError:
    kind, context, given = detail["type"], detail.get("ctx", {}), detail["input"]
    if isinstance(raised := context.get("error"), Exception):
        return raised if isinstance(raised, InputError) else InputError(str(raised))
    if kind == "extra_forbidden":
        return InputError("unknown key", cure=nearest(str(detail["loc"][-1]), keys))
    if kind == "missing":
        return InputError("this key is required", cure="Add it.")
    if kind in ("literal_error", "enum"):
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return InputError(f"{given!r:.60} is not known here", cure=nearest(str(given), choices))
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return InputError(f"{given!r:.60} is not a table", cure="Write it as { key = value } or under a [heading].")
    if kind in ("tuple_type", "list_type"):
        return InputError(f"{given!r:.60} is not a list", cure="Write it in [brackets], or as [[blocks]].")
    return InputError(f"{given!r:.60} is not allowed", cure=detail["msg"].replace("Input should", "It must") + ".")


def _place(model: type[BaseModel], detail: ErrorDetails) -> tuple[str, list[str]]:
    """The key path of a finding, without pydantic's names for union branches, and the keys allowed at its end."""
    path = ""
    keys: list[str] = []
    types: list[Any] = [model]
    for index, step in enumerate(detail["loc"]):
        options = [option for annotation in types for option in _branches(annotation)]
        models = [option for option in options if isinstance(option, type) and issubclass(option, BaseModel)]
        fields = {field.alias or name: field for each in models for name, field in each.model_fields.items()}
        mappings = [option for option in options if typing.get_origin(option) in (dict, Mapping)]
        last = index == len(detail["loc"]) - 1
        if isinstance(step, int):
            path += f"[{step + 1}]"
            types = [inner for option in options for inner in typing.get_args(option)]
        elif step in fields:
            path += f".{step}"
            types = [fields[step].annotation]
        elif last and detail["type"] in ("extra_forbidden", "missing"):
            path += f".{step}"
            keys = list(fields)
        elif mappings and "[" not in step and step not in [getattr(option, "__name__", "") for option in options]:
            path += f".{step}"
            types = [typing.get_args(option)[1] for option in mappings]
    return path.lstrip("."), keys


def _branches(annotation: Any) -> Iterator[Any]:
    origin = typing.get_origin(annotation)
    if origin is typing.Annotated:
        yield from _branches(typing.get_args(annotation)[0])
    elif origin in (typing.Union, type(int | str)):
        for option in typing.get_args(annotation):
            yield from _branches(option)
    else:
        yield annotation
