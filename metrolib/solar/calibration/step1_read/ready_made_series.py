"""Series that were averaged elsewhere, one a row, in place of logger files."""

from __future__ import annotations

import numpy as np
import pandas as pd

from metrolib._core.errors import InputError, located
from metrolib.data.text_table import read_table
from metrolib.solar.calibration.step1_read.aligned_data import AlignedData
from metrolib.solar.instruments.spec import Reference, SeriesTable
from metrolib.solar.records.resolved_inputs import resolve_input
from metrolib.solar.records.run_context import RunContext

NOMINAL_IRRADIANCE = 1000.0  # W/m², for ready-made ratios that come without their signals


def read_series(series: SeriesTable, context: RunContext) -> AlignedData:
    """The columns "reference", "signal", "ratio" and "readings", as far as the file has them."""
    with located(series.file):
        table = read_table(context.files.take(series.file, role="data"))
    own = {}
    for key in ("reference", "signal", "ratio", "readings"):
        if (name := getattr(series, key)) is not None:
            with located(key), located(series.file):
                own[key] = (table.numbers(name, allow_missing=True), table.units.get(table.find(name) or name, ""))
    if not len(table):
        raise InputError("the file has no series", where=series.file, cure="Give a header, and one series in each row.")
    if own.keys() >= {"reference", "signal", "ratio"}:
        with np.errstate(divide="ignore", invalid="ignore"):
            apart = np.abs(own["ratio"][0] * own["signal"][0] / own["reference"][0] - 1) > 0.02
        if apart.any():
            raise InputError(
                f"'{series.ratio}' is over 2 % from '{series.reference}' divided by '{series.signal}'",
                where=f"{series.file}: line {table.lines[int(apart.argmax())]}",
                cure="Check that row. The ratio must be the reference's signal divided by the test instrument's.",
            )
    context.notes += table.notes
    context.warnings += [f"{series.file}: {text}" for text in table.warnings]
    return AlignedData(pd.Index(table.lines, name="line"), np.arange(len(table), dtype=float), own=own)


def complete_signals(data: AlignedData, reference: Reference, place: str, context: RunContext) -> None:
    """Complete the two signals from the ratio, which is the more precise where all three are given."""
    own = data.own
    if "reference" not in own and "signal" in own:
        own["reference"] = (own["signal"][0] * own["ratio"][0], "")
    elif "reference" not in own:
        with located(place):
            if reference.unit is None or reference.sensitivity is None:
                raise InputError("ratios alone need the reference's `unit` and `sensitivity`", cure="Give both.")
            known = resolve_input(reference.sensitivity, context)
            with located("sensitivity"):
                signal = NOMINAL_IRRADIANCE * known.to(f"({reference.unit or 1})/(W/m^2)")
        own["reference"], data.nominal = (np.full(len(data.seconds), signal), ""), True
    if "ratio" in own:
        with np.errstate(divide="ignore", invalid="ignore"):
            own["signal"] = (own["reference"][0] / own["ratio"][0], own["signal"][1] if "signal" in own else "")
