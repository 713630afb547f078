"""The keys that name a table of results, and say how to read it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeAlias, Union

from pydantic import BeforeValidator, ModelWrapValidatorHandler, field_validator, model_validator

from metrolib._core.files import Files
from metrolib._core.findings import RunSpec
from metrolib._core.keys import Key, OptionalTable, key, one_or_more
from metrolib._core.spec import Spec
from metrolib.gum.inputs import PathText
from metrolib.gum.units import declared_labels

if TYPE_CHECKING:
    import pandas as pd

    TableLike: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | pd.DataFrame
else:
    TableLike = Union[str, os.PathLike[str], Sequence[str], "DataFrame"]  # noqa: F821  (pandas is slow to import)

_USUAL_LABELS = ("cfu", "CFU", "pfu", "MPN", "copies", "IU", "NTU", "FNU", "HRA", "HRB", "HRC", "HBW", "HV")


def labels_of(keys: Any) -> AbstractContextManager[None]:
    """Inside it, the usual label units and those of these keys may be written without braces."""
    own = keys.get("label_units") if isinstance(keys, Mapping) else None
    return declared_labels([*_USUAL_LABELS, *(map(str, own) if isinstance(own, list | tuple) else ())])


def is_table(path: Path) -> bool:
    return path.suffix.lower() != ".toml"


_Headings: TypeAlias = Annotated[
    Key[tuple[str, ...], str | Sequence[str]], BeforeValidator(one_or_more, json_schema_input_type=str | list[str])
]


class Columns(Spec):
    """The heading of each column of a table, where metrolib does not know it. It looks for the others itself."""

    lab: str | None = key("The column of the laboratories' names.", default=None)
    value: str | None = key("The column of the measured values.", default=None)
    standard: _Headings = key(
        "The column of standard uncertainties. There may be two, one absolute and one in %.", default=()
    )
    expanded: _Headings = key(
        "The column of expanded uncertainties. There may be two, one absolute and one in %.", default=()
    )
    k: Key[float | str | None, float | str | None] = key(
        "The column of coverage factors. A number here is the coverage factor of all rows that state none.",
        default=None,
    )
    dof: str | None = key("The column of degrees of freedom.", default=None)
    unit: str | None = key("The column of units.", default=None)
    instrument: _Headings = key(
        "The column that names the instrument, measurand or level. Several columns may name it together.", default=()
    )
    point: str | None = key("The column of the measuring point, such as a wavelength.", default=None)
    method: str | None = key("The column of the method of measurement.", default=None)
    replicate: str | None = key("The column that numbers a laboratory's replicates.", default=None)
    date: str | None = key("The column of dates.", default=None)
    repeatability: str | None = key("The column of the part of u that is new in each result.", default=None)
    in_reference: str | None = key(
        "The column that says yes for a result that is used for the reference value.", default=None
    )
    excluded: str | None = key(
        "The column that says yes for a result that is left out of the reference value.", default=None
    )
    wide: _Headings = key("In a wide table, all the columns that hold results.", default=())
    ignore: _Headings = key("Columns that are ignored without a warning.", default=())

    @field_validator("k", mode="before")
    @classmethod
    def _number_or_heading(cls, given: Any) -> Any:
        return float(given) if isinstance(given, str) and re.fullmatch(r"\d+(\.\d+)?", given) else given

    def _headings(self) -> Iterator[tuple[str, str]]:
        """Each meaning with each heading that is given for it."""
        for meaning, given in self:
            if isinstance(given, str | tuple):
                yield from ((meaning, heading) for heading in one_or_more(given))


class TableSpec(RunSpec):
    """A spec whose results can stand in a table: a CSV file, a workbook or, from Python, a DataFrame."""

    table: Key[PathText | tuple[PathText, ...] | None, TableLike | None] = key(
        'The path of a CSV file or workbook of results. It may also be a pattern such as "returns/*.csv", or a list '
        "of paths and patterns. From Python it may be a DataFrame.",
        default=None,
    )
    columns: OptionalTable[Columns] = key("Which column holds what, where the headings do not say.", default=None)
    file_names: Literal["lab", "instrument"] | None = key(
        "What the name of each file of `table` stands for, where no column says it.", default=None
    )
    sheet: str | None = key("The sheet of the workbook to read, if several sheets hold data.", default=None)
    decimal: Literal[".", ","] | None = key(
        "The table's decimal mark, if the table itself does not show it.", default=None
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = key(
        "The order of day, month and year in the table's dates, if the table itself does not show it.", default=None
    )
    encoding: str | None = key(
        "The table's text encoding, such as cp1252, if metrolib does not detect it.", default=None
    )

    label_units: Key[tuple[str, ...] | None, Sequence[str] | None] = key(
        "Further words to read as label units, which convert to no other unit. These are known already: "
        f"{', '.join(_USUAL_LABELS)}.",
        default=None,
    )

    @model_validator(mode="wrap")
    @classmethod
    def _with_labels(cls, keys: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        with labels_of(keys):
            return validate(keys)

    def _labels(self) -> AbstractContextManager[None]:
        return labels_of({"label_units": self.label_units})

    @classmethod
    def _read(cls, path: Path) -> dict[str, Any]:
        return {"table": path.name} if is_table(path) else super()._read(path)

    def _files(self) -> Files:
        return (self._ledger or Files(self._base)) if self._is_table else super()._files()

    @property
    def _place(self) -> str:
        return "" if self._is_table else super()._place

    @property
    def _needs_uncertainties(self) -> bool:
        """Where results are scored without their uncertainties, one that lacks its k stops nothing."""
        return True

    @property
    def _uses_dates(self) -> bool:
        """Dates that play no part are not read, so their being ambiguous stops nothing."""
        return True

    @property
    def _is_table(self) -> bool:
        """Whether it was read from a table alone; that file then enters the record as data, not as a spec."""
        return self._path is not None and is_table(self._path)


def holds_frame(keys: Any) -> bool:
    """Whether these keys of a spec give a DataFrame as `table`."""
    return isinstance(keys, Mapping) and hasattr(keys.get("table"), "columns")
