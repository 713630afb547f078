"""The specs of what participants report, and of what their results share."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from metrolib._core.errors import InputError
from metrolib._core.spec import Spec
from metrolib.compare.reported.radiometric_records import carried_result, date_of
from metrolib.gum.inputs.spec import Carried, PathText
from metrolib.gum.results.record import Record
from metrolib.gum.results.result import Result
from metrolib.gum.units.quantities import Quantity, Unit


def _name(given: Any) -> Any:
    if isinstance(given, int) and not isinstance(given, bool):
        return str(given)
    return " ".join(given.split()) if isinstance(given, str) else given


def _day(given: Any) -> Any:
    if isinstance(given, int | float):  # pydantic would count seconds from 1970
        raise InputError(f"{given} is not a date", cure="Write it like 2024-06-21.")
    return given.date() if isinstance(given, dt.datetime) else given


Name = Annotated[str, BeforeValidator(_name)]
Day = Annotated[dt.date, BeforeValidator(_day)]


def folded(name: str) -> str:
    """What two spellings of one name have in common."""
    return " ".join(name.split()).casefold()


def not_negative(width: Any) -> Any:
    if width is not None and width.magnitude < 0:
        raise InputError("an uncertainty cannot be negative", cure="Give its size, without a sign.")
    return width


class Uncertain(Spec):
    """An uncertainty given as `standard`, or as `expanded` with `k`."""

    standard: Quantity | None = None
    expanded: Quantity | None = None
    k: float | None = Field(default=None, gt=0, le=100)

    _sizes = field_validator("standard", "expanded")(not_negative)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.standard is not None and self.expanded is not None:
            raise InputError("both `standard` and `expanded` are given", cure="Keep one.")
        if self.expanded is not None and self.k is None:
            raise InputError(
                "the expanded uncertainty U has no k", cure="Give the coverage factor that it was made with."
            )
        return self

    @property
    def _width(self) -> Any:
        """The standard uncertainty as a quantity, or None."""
        if self.expanded is None or self.k is None:
            return self.standard
        return type(self.expanded)(self.expanded.magnitude / self.k, self.expanded.units)


class Measurement(Uncertain):
    """One reported result: a `value` with its uncertainty, or a `record` (and which `result` of it).

    Bare numbers are in `unit`; an uncertainty in % or ppm is relative to the value. `shared` (by name) and
    `repeatability` are standard uncertainties that are *part of* the stated one. From Python, `value` may be a Result
    and `record` a Record.
    """

    lab: Name = ""
    instrument: Name = ""
    date: Day | None = None
    value: Quantity | None = None
    unit: Unit | None = None
    dof: float | None = Field(default=None, ge=0.5)
    scale: str | None = None
    shared: dict[Name, Quantity] = Field(default_factory=dict)
    repeatability: Quantity | None = None
    """The part that is new in each of this laboratory's results; the rest of its own uncertainty is common to them."""
    record: PathText | None = None
    result: str | None = None
    carried: Carried | None = None

    _parts = field_validator("repeatability")(not_negative)

    @field_validator("dof", mode="before")
    @classmethod
    def _infinite_is_none(cls, dof: Any) -> Any:
        return None if dof in (float("inf"), "inf", "∞") else dof

    @model_validator(mode="before")
    @classmethod
    def _from_python(cls, keys: Any) -> Any:
        if isinstance(keys, Record | Result):
            keys = {"value": keys}
        if not isinstance(keys, Mapping):
            return keys
        keys = dict(keys)
        for short, key in (("u", "standard"), ("U", "expanded")):
            if short in keys:
                raise InputError(f"`{short}` is a table's column", cure=f"Here the key is `{key}`, as in a budget.")
        for key in ("record", "value"):
            given = keys.get(key)
            if isinstance(given, Record):
                record, given = given, given._pick(keys.pop("result", None))
                keys["date"] = keys.get("date") or date_of(record, given)
            if isinstance(given, Result):
                keys |= {key: None, "carried": carried_result(given), "k": keys.get("k") or given.coverage_factor}
        return keys

    @model_validator(mode="after")
    def _one_value(self) -> Self:
        origins = [key for key in ("value", "record", "carried") if getattr(self, key) is not None]
        if not origins:
            raise InputError("there is no value", cure="Give a value or a record, or leave this result out.")
        if len(origins) > 1:
            raise InputError(f"both `{origins[0]}` and `{origins[1]}` give the value", cure="Keep one.")
        if self.result is not None and self.record is None:
            raise InputError("`result` names a result of a record", cure="Give the record too, or remove it.")
        stated = [key for key in ("standard", "expanded", "dof", "repeatability") if getattr(self, key) is not None]
        if self.value is None and (stated or self.shared):
            raise InputError(
                f"`{(stated or ['shared'])[0]}` is given beside a record", cure="Remove it: the record holds all that."
            )
        if self.value is not None and self._width is None and (self.shared or self.repeatability is not None):
            raise InputError("a part of the uncertainty is given, but not the whole", cure="Give u, or U and k.")
        return self


class Participant(Measurement):
    """A laboratory's result in a comparison. With `in_reference` false it is judged, but has no weight."""

    lab: Name = Field(min_length=1)
    in_reference: bool = True


class Shared(Uncertain):
    """A source of uncertainty that is part of the stated uncertainty of `labs` (by default, of all).

    The names "WRR", "WRR-SI" and "SI" are the scales' own terms in metrolib's calibrations. Any other source is the
    same as one in a participant's record if it has that source's `id`.
    """

    name: Name = Field(min_length=1)
    labs: tuple[Name, ...] | None = None
    id: str | None = Field(default=None, min_length=1)
    justification: str = ""
    citation: str = ""


class Correlation(Spec):
    """The correlation coefficient of two laboratories' results, as a whole."""

    between: tuple[Name, Name]
    r: float = Field(ge=-1, le=1)
