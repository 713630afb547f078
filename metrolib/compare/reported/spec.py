"""The specs of what participants report, and of what their results share."""

from __future__ import annotations

import datetime as dt
import math
import os
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, Self, TypeAlias

from pydantic import BeforeValidator, field_validator, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Key, OptionalTable, key
from metrolib._core.spec import Spec
from metrolib.compare.reported.cells import Bound, fits_a_float, further_digits, split_cell
from metrolib.compare.reported.radiometric_records import carried_result, date_of
from metrolib.gum.inputs import Carried, PathText
from metrolib.gum.results import Record, Result
from metrolib.gum.units import OptionalUnitKey, PlusMinus, Quantity, QuantityLike, parse_quantity

_IDENTIFYING_CARRIED = ("value", "unit", "contributions", "sources", "scale", "chain", "nonlinear")
_UNCERTAINTY_KEYS = ("standard", "expanded", "dof", "repeatability")


def _name(given: Any) -> Any:
    if isinstance(given, float):
        return f"{given:.15g}"
    if isinstance(given, int) and not isinstance(given, bool):
        return str(given)
    return " ".join(given.split()) if isinstance(given, str) else given


def _day(given: Any) -> Any:
    if isinstance(given, int | float):  # pydantic would count seconds from 1970
        raise InputError(f"{given} is not a date", cure="Write it like 2024-06-21.")
    return given.date() if isinstance(given, dt.datetime) else given


Name = Annotated[str, BeforeValidator(_name)]
Day = Annotated[dt.date, BeforeValidator(_day)]
NameLike: TypeAlias = str | float
NameKey: TypeAlias = Key[Name, NameLike]
OptionalNameKey: TypeAlias = Key[Name | None, NameLike | None]
OptionalUncertaintyKey: TypeAlias = Key[PlusMinus | None, QuantityLike | None]
OptionalDayKey: TypeAlias = Key[Day | None, dt.date | str | None]


def folded(name: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFC", " ".join(name.split())).casefold()


def not_negative(width: Any) -> Any:
    if width is not None and width.magnitude < 0:
        raise InputError("an uncertainty cannot be negative", cure="Give its size, without a sign.")
    return width


class Uncertain(Spec):
    """An uncertainty given as `standard`, or as `expanded` with `k`."""

    standard: OptionalUncertaintyKey = key(
        "The standard uncertainty u. A number without a unit is in the value's unit. One in % is relative to the "
        "value.",
        default=None,
    )
    expanded: OptionalUncertaintyKey = key(
        "The expanded uncertainty U, in place of `standard`. It needs `k`.", default=None
    )
    k: float | None = key("The coverage factor of U, such as 2.", default=None, gt=0, le=100)

    _sizes = field_validator("standard", "expanded")(not_negative)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.standard is not None and self.expanded is not None:
            raise InputError("both `standard` and `expanded` are given", cure="Keep one.")
        if self.expanded is not None and self.k is None:
            raise InputError("the expanded uncertainty U has no k", cure="Give its coverage factor as `k`.")
        return self

    @property
    def _width(self) -> Quantity | None:
        """The standard uncertainty as a quantity, or None."""
        if self.expanded is None or self.k is None:
            return self.standard
        return type(self.expanded)(self.expanded.magnitude / self.k, self.expanded.units)


class Measurement(Uncertain):
    """One reported result: a `value` with its uncertainty, or a `record` (and which `result` of it).

    Numbers without a unit are in `unit`. An uncertainty in % or ppm is relative to the value. `shared` (by name) and
    `repeatability` are standard uncertainties that are *part of* the stated one. From Python, `value` may be a Result
    and `record` a Record.
    """

    lab: NameKey = key("The laboratory that reported the result.", default="")
    instrument: NameKey = key("The travelling standard or measurand, where there are several.", default="")
    date: OptionalDayKey = key(
        "The day of the measurement, like 2024-06-21. Drift and histories need it.", default=None
    )
    value: Key[Quantity | None, QuantityLike | Result | Record | None] = key(
        'The measured value. A number without a unit is in `unit`. The form "10.01(2)" also gives the standard '
        "uncertainty. From Python it may be a Result.",
        default=None,
    )
    unit: OptionalUnitKey = key(
        "The unit of this result's numbers, where they have none. By default it is the file's `unit`.", default=None
    )
    dof: Key[float | None, float | str | None] = key(
        "The degrees of freedom of the uncertainty. By default they are infinite.", default=None, ge=0.5
    )
    scale: str | None = key("The radiometric scale of the result, such as WRR or SI.", default=None)
    shared: Key[dict[Name, PlusMinus], Mapping[str, QuantityLike]] = key(
        "The parts of the standard uncertainty that other results share, each under the name of its source.",
        default_factory=dict,
    )
    repeatability: OptionalUncertaintyKey = key(
        "The part of the standard uncertainty that is new in each of this laboratory's results. "
        "The rest of its own uncertainty is common to them.",
        default=None,
    )
    record: Key[PathText | None, str | os.PathLike[str] | Record | Result | None] = key(
        "The path of a record that holds the result, in place of `value` and its uncertainty.", default=None
    )
    result: str | None = key("Which result of `record`, where it has several.", default=None)
    carried: OptionalTable[Carried] = key(
        "A result with all its sources. metrolib writes this for a result that is given from Python.", default=None
    )

    relative: bool | None = key(
        "Whether an uncertainty in % or ppm is relative to the value. By default the file's `relative` applies.",
        default=None,
    )
    digits: str | None = key(
        "The value with all its digits, where it has over 15. metrolib writes this for a value that is given as text.",
        default=None,
    )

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
        for short, name in (("u", "standard"), ("U", "expanded")):
            if short in keys:
                raise InputError(
                    f"`{short}` is a column heading, not a key", cure=f"Here the key is `{name}`, as in a budget."
                )
        if isinstance(keys.get("value"), str):
            keys = _as_written(keys, bounds="bound" in cls.model_fields)
        elif _is_long_float(keys.get("value")) and keys.get("digits") is None:
            keys["digits"] = ""  # it is stored as text, and must not be read back as if it had been written so
        for name in ("record", "value"):
            given = keys.get(name)
            if isinstance(given, Record):
                record, given = given, given._pick(keys.pop("result", None))
                keys["date"] = keys.get("date") or date_of(record, given)
            if isinstance(given, Result):
                keys |= {name: None, "carried": carried_result(given), "k": keys.get("k") or given.coverage_factor}
        return keys

    @model_validator(mode="after")
    def _one_value(self) -> Self:
        origins = [name for name in ("value", "record", "carried") if getattr(self, name) is not None]
        if self.digits and not _has_digits(self, self.digits):
            raise InputError("`digits` is not the number of `value`", cure="Remove it, and give `value` as text.")
        if not origins and self._needs_value:
            raise InputError("there is no value", cure="Give a value or a record, or leave this result out.")
        if len(origins) > 1:
            raise InputError(f"both `{origins[0]}` and `{origins[1]}` give the value", cure="Keep one.")
        if self.result is not None and self.record is None:
            raise InputError("`result` names a result of a record", cure="Give `record` too, or remove `result`.")
        stated = [name for name in _UNCERTAINTY_KEYS if getattr(self, name) is not None]
        if self.value is None and (stated or self.shared):
            raise InputError(
                f"`{(stated or ['shared'])[0]}` is given together with a record",
                cure="Remove that key. The record holds the whole uncertainty.",
            )
        if self.value is not None and self._width is None and (self.shared or self.repeatability is not None):
            raise InputError("a part of the uncertainty is given, but not the whole", cure="Give u, or U and k.")
        return self

    @property
    def _needs_value(self) -> bool:
        return True

    def _identity(self) -> dict[str, Any]:
        """What the ids of sources rest on. A key that is not used, or changes no number, must not move them."""
        data = self.model_dump(mode="json", exclude={"digits", "method", "replicate", "note"})
        if data["carried"]:
            data["carried"] = {name: data["carried"][name] for name in _IDENTIFYING_CARRIED}
        optional = ("relative", "point", "bound", "missing")
        return {name: item for name, item in data.items() if item is not None or name not in optional}


def _as_written(keys: dict[str, Any], *, bounds: bool) -> dict[str, Any]:
    """The keys with a value such as "<0.5" or "10.01(2) mV" taken apart."""
    cell = split_cell(keys["value"])
    if cell.missing and bounds:
        return keys | {"value": None, "missing": cell.missing}
    if not cell.number or not cell.is_result or cell.plus_minus or cell.footnote or (cell.bound and not bounds):
        return keys
    value = parse_quantity(f"{cell.number} {cell.unit}")
    found: dict[str, Any] = {"value": value}
    if keys.get("digits") is None and (digits := further_digits(cell.number, value.magnitude)):
        found["digits"] = digits
    if cell.bound:
        found["bound"] = cell.bound
    if cell.concise:
        if keys.get("standard") is not None or keys.get("expanded") is not None:
            raise InputError("the uncertainty is given in brackets, and again in its own key", cure="Keep one.")
        found["standard"] = f"{cell.concise.uncertainty(value.magnitude)!r} {cell.unit}"
    return keys | found


def _is_long_float(value: Any) -> bool:
    return isinstance(number := getattr(value, "magnitude", None), float) and not fits_a_float(
        Decimal(repr(float(number)))
    )


def _has_digits(each: Measurement, digits: str) -> bool:
    value = each.carried.value if each.carried else None if each.value is None else each.value.magnitude
    try:
        return value is not None and math.isclose(Decimal(digits), value, rel_tol=1e-15)
    except InvalidOperation:
        return False


class Participant(Measurement):
    """A laboratory's result in a comparison. With `in_reference` false it is judged, but has no weight."""

    lab: NameKey = key("The laboratory's name.", min_length=1)
    in_reference: bool = key(
        "Whether the result is used for the reference value. The result is judged in both cases.", default=True
    )
    point: OptionalNameKey = key(
        'The measuring point on the instrument, such as "400 nm". Each point has its own reference value.', default=None
    )
    method: OptionalNameKey = key(
        "The method of measurement. A laboratory may give a result for each method. Together these results count as "
        "one laboratory.",
        default=None,
    )
    replicate: OptionalNameKey = key("The number of a replicate. A laboratory's replicates are averaged.", default=None)
    bound: Bound | None = key('Says that `value` is only a limit. A value written like "<0.5" sets it.', default=None)
    missing: str | None = key('What the laboratory sent in place of a value, such as "not tested".', default=None)
    note: str | None = key("A remark on the result, for the report.", default=None)

    @model_validator(mode="after")
    def _value_or_none(self) -> Self:
        if self.missing and (self.value is not None or self.record or self.carried):
            raise InputError("both a value and `missing` are given", cure="Keep one.")
        if self.bound and self.value is None:
            raise InputError("`bound` has no limit", cure="Give the limit as `value`.")
        return self

    @property
    def _needs_value(self) -> bool:
        return not self.missing


class Shared(Uncertain):
    """A source of uncertainty that is part of the stated uncertainty of `labs` (by default, of all).

    The names "WRR", "WRR-SI" and "SI" are the uncertainties of the radiometric scales. Any other source is the
    same as one in a participant's record if it has that source's `id`.
    """

    name: NameKey = key(
        "The source's name. The names WRR, WRR-SI and SI stand for the uncertainties of the radiometric scales "
        "themselves.",
        min_length=1,
    )
    labs: Key[tuple[Name, ...] | None, Sequence[NameLike] | None] = key(
        "The laboratories that share the source. By default all do.", default=None
    )
    id: str | None = key(
        "The id of this source in the participants' records, if a record holds it.", default=None, min_length=1
    )
    justification: str = key("Why the source has this size.", default="")
    citation: str = key("The document that the size comes from.", default="")


class Correlation(Spec):
    """The correlation coefficient of two laboratories' results, as a whole."""

    between: Key[tuple[Name, Name], Sequence[NameLike]] = key("The two laboratories.")
    r: float = key("The correlation coefficient of their results, from -1 to 1.", ge=-1, le=1)
