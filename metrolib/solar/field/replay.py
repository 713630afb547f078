"""The readings behind a record, which holds only their sums."""

from __future__ import annotations

from typing import TYPE_CHECKING

from metrolib._core.errors import InputError
from metrolib.gum.results import Record
from metrolib.solar.field.spec import FieldIrradiance

if TYPE_CHECKING:
    import pandas as pd


def readings_of(record: Record) -> pd.DataFrame:
    """Every reading with its uncertainty, from the record's files."""
    if not all(block.get("files") for block in record.spec["data"]):
        raise InputError(
            "the readings came from a DataFrame, and a record does not store them", cure="Use `apply().readings`."
        )
    return FieldIrradiance.from_dict(record.spec, base=record._folder).apply().readings
