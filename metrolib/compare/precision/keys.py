"""The keys of a precision experiment."""

from __future__ import annotations

from typing import Any, Literal, Self

from pydantic import model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Table, Tables, key
from metrolib._core.spec import Spec
from metrolib.compare.reported.anonymous import CodedSpec
from metrolib.compare.reported.spec import NameKey, OptionalDayKey, OptionalNameKey
from metrolib.compare.reported.table_spec import TableSpec, holds_frame
from metrolib.gum.results import Coverage
from metrolib.gum.units import OptionalUnitKey, QuantityKey


class Replicate(Spec):
    """One test result of a laboratory on one level: a material, or an instrument that is calibrated."""

    lab: NameKey = key("The laboratory's name.", min_length=1)
    level: NameKey = key("The material or instrument, where there are several.", default="")
    value: QuantityKey = key("The test result. A number without a unit is in `unit`.")
    unit: OptionalUnitKey = key("The unit of a value that has none. By default it is the file's `unit`.", default=None)
    date: OptionalDayKey = key("The day of the test. It gives the order of successive calibrations.", default=None)
    scale: str | None = key("The radiometric scale of the result, such as WRR or SI.", default=None)


class Exclusion(Spec):
    """A laboratory that is left out, at one `level` or at all."""

    lab: NameKey = key("The laboratory to leave out.")
    level: OptionalNameKey = key(
        "The level at which it is left out. By default it is left out at all levels.", default=None
    )
    reason: str = key("Why it is left out. The report prints this.", default="")


class PrecisionKeys(TableSpec, CodedSpec):
    """What a precision experiment's file says. `Precision` adds the evaluation, which reads these keys."""

    kind: Literal["precision"] = key("The kind of job that the file describes.", default="precision")
    replicates: Tables[Replicate] = key(
        "Test results given one by one, in addition to those in `table` or in their place.", default=()
    )
    unit: OptionalUnitKey = key("The unit of results that state none. All results are converted to it.", default=None)
    exclude: Tables[Exclusion] = key(
        "Laboratories that are left out. An outlier is left out only if it is listed here.", default=()
    )
    successive: bool = key(
        "Says that the results are calibrations that have dates or are in order of time. The report then adds the "
        "mean difference between successive calibrations, within and between laboratories, as in ASTM E816 tables 1 "
        "and 2.",
        default=False,
    )
    straggler_level: float = key(
        "The significance level that marks a straggler, which is a doubtful result that is not yet an outlier.",
        default=0.05,
        gt=0,
        le=0.2,
    )
    outlier_level: float = key(
        "The significance level that marks an outlier. ASTM E691 uses 0.005.", default=0.01, gt=0, le=0.2
    )
    coverage: Table[Coverage] = key(
        "The coverage of each level's mean. By default k is Student's t for 95.45 %.", default=Coverage()
    )

    @model_validator(mode="before")
    @classmethod
    def _from_python(cls, keys: Any) -> Any:
        if not holds_frame(keys):
            return keys
        from metrolib.compare.reported.read_table import replicate_rows, with_frame_as_rows

        return with_frame_as_rows(keys, "replicates", lambda sheets: replicate_rows(sheets, Replicate))

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.table and not self.replicates:
            raise InputError("there are no results", cure='Give table = "results.csv", or [[replicates]] blocks.')
        if self.outlier_level > self.straggler_level:
            raise InputError(
                "`outlier_level` is above `straggler_level`",
                cure="Make `outlier_level` the smaller one. The usual levels are 0.01 and 0.05.",
            )
        return self
