"""What a comparison needs to know of radiometric records: the scales' own sources, and a calibration's date."""

from __future__ import annotations

import datetime as dt

from metrolib.gum.inputs import Carried, carry
from metrolib.gum.results import Record, Result, Source
from metrolib.gum.units import parse_unit


def scale_sources() -> dict[str, Source]:
    """By id, the sources that are one and the same in every laboratory's records: the WRR, and its step to the SI."""
    from metrolib.solar.instruments import GAP, SHIFT, WRR

    return {
        str(each.id): Source(
            id=str(each.id),
            name=each.name,
            distribution=each.distribution or "normal",
            justification=each.justification,
            citation=each.citation,
        )
        for each in (WRR, GAP, SHIFT)
    }


def scale_direction(unit: str) -> float:
    """The sign of a scale's error in a result: what raises irradiance lowers a sensitivity."""
    dimension = parse_unit(unit).dimensionality
    return -1.0 if dimension in [parse_unit(f"{signal}/(W/m^2)").dimensionality for signal in "VA"] else 1.0


def carried_result(result: Result) -> Carried:
    """A result with its sources and its scale, and without the chain behind it."""
    from metrolib.solar.instruments import scale_of

    return carry(result).model_copy(update={"chain": (), "scale": scale_of(result)})


def date_of(record: Record, result: Result) -> dt.date | None:
    """The day of the last reading of the campaign that gave the result."""
    if record.kind != "campaign":
        return None
    from metrolib.solar.records import CampaignDetails

    for calibration in record.details_as(CampaignDetails).calibrations:
        if calibration.instrument.name == result.name and (end := calibration.treatments[0].conditions.end):
            return end.date()
    return None
