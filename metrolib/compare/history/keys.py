"""The keys of an instrument's history."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Key, Table, Tables, key
from metrolib.compare.reported.spec import Measurement, OptionalDayKey, OptionalNameKey, Shared
from metrolib.compare.reported.table_spec import TableSpec, holds_frame
from metrolib.gum.results import Coverage, Record
from metrolib.gum.units import OptionalUnitKey


class HistoryKeys(TableSpec):
    """What a history's file says. `History` adds the evaluation, which reads these keys."""

    kind: Literal["history"] = key("The kind of job that the file describes.", default="history")
    calibrations: Key[tuple[Measurement, ...], Sequence[Measurement | Mapping[str, Any] | Record]] = key(
        "Calibrations given one by one, in addition to those in `table` or in their place. Each needs its date.",
        default=(),
    )
    instrument: OptionalNameKey = key("The instrument to evaluate, if the table holds several.", default=None)
    unit: OptionalUnitKey = key("The unit of results that state none. All results are converted to it.", default=None)
    scale: str | None = key("The radiometric scale of results that state none, such as WRR or SI.", default=None)
    relative: bool | None = key(
        "Whether an uncertainty in % or ppm is relative to the value. It is needed where the value is itself in %, "
        "ppm or a unit such as mg/kg.",
        default=None,
    )
    shared: Tables[Shared] = key("Sources of uncertainty that are part of several results' uncertainties.", default=())
    baseline: int | None = key(
        "How many of the first calibrations set the control chart's centre line. By default all do.", default=None, ge=1
    )
    predict: OptionalDayKey = key("A date for which to predict the value from the fitted line.", default=None)
    coverage: Table[Coverage] = key(
        "The coverage of the drift, the prediction and each change. By default k is Student's t for 95.45 %.",
        default=Coverage(),
    )

    @model_validator(mode="before")
    @classmethod
    def _from_python(cls, keys: Any) -> Any:
        if not holds_frame(keys):
            return keys
        from metrolib.compare.reported.read_table import calibration_rows, with_frame_as_rows

        return with_frame_as_rows(keys, "calibrations", calibration_rows)

    @model_validator(mode="after")
    def _has_results(self) -> Self:
        if not self.table and not self.calibrations:
            raise InputError("there are no results", cure='Give table = "history.csv", or [[calibrations]] blocks.')
        return self
