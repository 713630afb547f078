"""The spec of a comparison of radiometers against a transfer group, as at an International Pyrheliometer Comparison."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Annotated, Any, Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from metrolib._core.errors import InputError, located
from metrolib._core.spec import Spec
from metrolib._core.workers import Progress
from metrolib.compare.reported.spec import Name, folded
from metrolib.compare.reported.table_spec import CodedSpec
from metrolib.data.loggers.spec import DataSource
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.record import Record
from metrolib.gum.units.quantities import Quantity, Unit, convert, like, parse_quantity
from metrolib.solar.instruments.spec import WrrFactor


class ComparedRadiometer(Spec):
    """A radiometer's `column` of irradiance. A member of the transfer group also has its known `wrr_factor`."""

    column: Name = Field(min_length=1)
    name: Name = ""
    unit: Annotated[Unit, like("W/m^2")] | None = None
    wrr_factor: WrrFactor | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, keys: Any) -> Any:
        return keys if isinstance(keys, Mapping | ComparedRadiometer) else {"column": keys}

    @property
    def _label(self) -> str:
        return self.name or self.column


class InlineReadings(Spec):
    """Simultaneous readings in W/m², held in the spec itself; None is missing."""

    times: tuple[AwareDatetime, ...]
    columns: dict[str, tuple[float | None, ...]]

    @model_validator(mode="after")
    def _one_length(self) -> Self:
        if any(len(values) != len(self.times) for values in self.columns.values()):
            raise InputError("the columns and the times differ in length", cure="Give each column one value a time.")
        if any(later - earlier <= dt.timedelta(0) for earlier, later in zip(self.times, self.times[1:], strict=False)):
            raise InputError("the times are not in order", cure="Sort them, and give each once.")
        return self


class RadiometerComparison(CodedSpec):
    """WRR factors from simultaneous readings against a transfer `group` whose factors are known.

    At each time the reference is the group's mean of reading × factor, and a radiometer's new factor is the mean of
    reference/reading. With `reject`, a time is dropped where a member of the group is further than that from the
    group's mean, and a ratio is dropped that is further than that from the radiometer's median ratio.
    The record has one result for each radiometer, by its name, which a cavity of `procedure-a` takes as `wrr_factor`.
    """

    kind: Literal["wrr-factors"] = "wrr-factors"
    data: tuple[DataSource, ...] = ()
    readings: InlineReadings | None = None
    group: tuple[ComparedRadiometer, ...] = Field(min_length=1)
    participants: tuple[ComparedRadiometer, ...] = ()
    unit: Annotated[Unit, like("W/m^2")] | None = None
    """Of the columns whose files state none."""
    reject: Annotated[Quantity, like("%")] | None = None
    least_irradiance: Annotated[Quantity, like("W/m^2")] = Field(default="700 W/m^2", validate_default=True)
    least_group: int | None = Field(default=None, ge=1)
    """How many members of the group must have a reading at a time; by default all."""
    type_a: Literal["published", "correlated"] = "published"
    """σ/√N, or an uncertainty that allows for the correlation of successive readings."""
    coverage: Coverage = Coverage()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.data) == (self.readings is not None):
            raise InputError("the readings must come from one place", cure="Give [[data]] blocks, or `readings`.")
        for key, radiometers in (("group", self.group), ("participants", self.participants)):
            for number, each in enumerate(radiometers, 1):
                if (each.wrr_factor is None) == (key == "group"):
                    raise InputError(
                        "a member of the group, and no other radiometer, has a known `wrr_factor`",
                        where=f"{key}[{number}]",
                        cure="Give it as { value = 0.9973, sigma = 0.0006, n = 280 }, or move the radiometer.",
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
            raise InputError("it must be above 0 and below 20 %", where="reject", cure='Write it like "0.3 %".')
        return self

    @property
    def _threshold(self) -> float | None:
        if self.reject is None:
            return None
        reject = parse_quantity(self.reject)
        return float(convert(reject.magnitude, reject.units, ""))

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Find each radiometer's WRR factor, with its σ and N."""
        from metrolib.compare.wrr_factors.evaluate import evaluate_factors

        with located(self._place):
            return evaluate_factors(self)

    def _names(self) -> list[str]:
        from metrolib.compare.wrr_factors.evaluate import Session

        return Session.read(self, self._files()).names_by_result()
