"""The keys of a comparison of radiometers against a transfer group, as at an International Pyrheliometer Comparison."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AwareDatetime, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Key, OptionalTable, Table, Tables, key
from metrolib._core.spec import Spec
from metrolib.compare.reported.anonymous import CodedSpec
from metrolib.compare.reported.spec import NameKey, folded
from metrolib.data.loggers import DataSource
from metrolib.gum.results import Coverage, Record, Result
from metrolib.gum.units import (
    OptionalQuantityKey,
    OptionalUnitKey,
    QuantityKey,
    QuantityLike,
    convert,
    like,
    parse_quantity,
)
from metrolib.solar.instruments import WrrFactor


class ComparedRadiometer(Spec):
    """A radiometer's `column` of irradiance. A member of the transfer group also has its known `wrr_factor`."""

    column: NameKey = key("The column that holds the radiometer's irradiance.", min_length=1)
    name: NameKey = key("The radiometer's name. By default it is the name of its column.", default="")
    unit: Annotated[OptionalUnitKey, like("W/m^2")] = key(
        "The column's unit, where its file states none.", default=None
    )
    wrr_factor: Key[WrrFactor | None, WrrFactor | Mapping[str, Any] | QuantityLike | Result | Record | None] = key(
        "The known factor of a member of the group: `value`, `sigma` and `n`, or a `record` and its `result`.",
        default=None,
    )

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, keys: Any) -> Any:
        return keys if isinstance(keys, Mapping | ComparedRadiometer) else {"column": keys}

    @property
    def _label(self) -> str:
        return self.name or self.column


class InlineReadings(Spec):
    """Simultaneous readings in W/m², held in the spec itself. None marks a missing reading."""

    times: Key[tuple[AwareDatetime, ...], Sequence[dt.datetime | str]] = key(
        "The times, in order, each with its offset from UTC."
    )
    columns: Key[dict[str, tuple[float | None, ...]], Mapping[str, Sequence[float | None]]] = key(
        "Each radiometer's irradiance at those times, in W/m²."
    )

    @model_validator(mode="after")
    def _one_length(self) -> Self:
        if any(len(values) != len(self.times) for values in self.columns.values()):
            raise InputError(
                "the columns and the times differ in length", cure="Give each column one value for each time."
            )
        if any(later - earlier <= dt.timedelta(0) for earlier, later in zip(self.times, self.times[1:], strict=False)):
            raise InputError("the times are not in order", cure="Sort them, and give each once.")
        return self


class RadiometerComparisonKeys(CodedSpec):
    """What the file says. `RadiometerComparison` adds the evaluation, which reads these keys."""

    kind: Literal["wrr-factors"] = key("The kind of job that the file describes.", default="wrr-factors")
    data: Tables[DataSource] = key("The loggers' files, with one block for each logger.", default=())
    readings: OptionalTable[InlineReadings] = key("The readings themselves, in place of `data`.", default=None)
    group: Tables[ComparedRadiometer] = key(
        "The transfer group: the radiometers whose factors are known.", min_length=1
    )
    participants: Key[tuple[ComparedRadiometer, ...], Sequence[ComparedRadiometer | Mapping[str, Any] | str]] = key(
        "The radiometers that get a factor. Give the names of their columns, or a block for each.", default=()
    )
    unit: Annotated[OptionalUnitKey, like("W/m^2")] = key(
        "The unit of the columns whose files state none.", default=None
    )
    reject: Annotated[OptionalQuantityKey, like("%")] = key(
        'The threshold for outliers, such as "0.3 %". A time is dropped if a member differs from the mean of the '
        "group by more than this. A ratio is dropped if it differs from the radiometer's median ratio by more than "
        "this. By default nothing is rejected.",
        default=None,
    )
    least_irradiance: Annotated[QuantityKey, like("W/m^2")] = key(
        "The irradiance below which a time is dropped. If one member reads above it and another reads zero or less, "
        "that other reading counts as missing.",
        default="700 W/m^2",
        validate_default=True,
    )
    least_group: int | None = key(
        "How many members of the group must have a reading at each time. By default all must.", default=None, ge=1
    )
    type_a: Literal["published", "correlated"] = key(
        "How the uncertainty of a mean ratio is found. `published` is σ/√N for N ratios with the standard deviation "
        "σ. `correlated` allows for correlation between the ratios.",
        default="published",
    )
    coverage: Table[Coverage] = key(
        "The coverage of each factor. By default k is Student's t for 95.45 %.", default=Coverage()
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.data) == (self.readings is not None):
            raise InputError(
                "the readings are missing, or are given in two ways", cure="Give either [[data]] blocks or `readings`."
            )
        for role, radiometers in (("group", self.group), ("participants", self.participants)):
            for number, each in enumerate(radiometers, 1):
                if (each.wrr_factor is None) == (role == "group"):
                    raise InputError(
                        "each member of the group needs a known `wrr_factor`, and a participant must not have one",
                        where=f"{role}[{number}]",
                        cure="Give it as { value = 0.9973, sigma = 0.0006, n = 280 }, or move the radiometer to the "
                        "other list.",
                    )
        everyone = (*self.group, *self.participants)
        for words in ([folded(each._label) for each in everyone], [folded(each.column) for each in everyone]):
            if twice := next((word for word in words if words.count(word) > 1), None):
                raise InputError(f"the participant '{twice}' is a duplicate", cure="List each radiometer once.")
        if len(everyone) < 2:
            raise InputError("too few participants: there is one radiometer", cure="Add [[participants]].")
        if (self.least_group or 0) > len(self.group):
            raise InputError(f"the group has only {len(self.group)} members", where="least_group", cure="Lower it.")
        if self._threshold is not None and not 0 < self._threshold < 0.2:
            raise InputError(
                "the threshold must be above 0 and below 20 %", where="reject", cure='Write it like "0.3 %".'
            )
        return self

    @property
    def _threshold(self) -> float | None:
        if self.reject is None:
            return None
        reject = parse_quantity(self.reject)
        return float(convert(reject.magnitude, reject.units, ""))
