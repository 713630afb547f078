"""The World Radiometric Reference, and its relation to the SI (Balenzategui et al. 2022, section 2.5.1)."""

from __future__ import annotations

from typing import Literal, TypeAlias

from metrolib._core.errors import InputError
from metrolib.gum.inputs import Component, Input
from metrolib.gum.results import Result

Scale: TypeAlias = Literal["WRR", "WRR-SI", "SI"]

WRR_OVER_SI = 1.00336
"""The WRR reads higher: SI irradiance is lower by this factor, and SI sensitivity higher."""

WRR_STANDARD = 0.001
"""The relative standard uncertainty of the WRR."""

_CITATION = "Balenzategui et al. (2022), section 2.5.1"

# Their ids are fixed, as each is one and the same source in every laboratory's records.
WRR = Component(
    name="WRR",
    expanded="0.3 %",
    k=3,
    relative=True,
    id="WRR",
    justification="The WRR represents irradiance within 0.3 % (k = 3).",
    citation=_CITATION,
)
GAP = Component(
    name="WRR to SI, not corrected",
    distribution="rectangular",
    half_width="0.3 %",
    relative=True,
    id="WRR-SI",
    justification="The difference between the WRR and the SI is left uncorrected.",
    citation=_CITATION,
)
SHIFT = Component(
    name="WRR to SI, corrected",
    expanded="0.184 %",
    k=2,
    relative=True,
    id="SI",
    justification=f"Irradiance on the WRR is divided by {WRR_OVER_SI}.",
    citation=_CITATION,
)


def scale_of(result: Result) -> str | None:
    """A result's scale: the one that it states, or else the one that its sources show."""
    return result.scale or next((each.id for each in (SHIFT, GAP) if each.id in result.contributions), None)


def scale_factor(given: str, wanted: str) -> Input | None:
    """The factor on irradiance that takes a reference's scale to the wanted one; None if it is there already."""
    if given == wanted:
        return None
    if given != "WRR":
        fault = "would count the difference from the SI twice" if wanted != "WRR" else "would mix two scales"
        raise InputError(
            f"the reference is already on the {given} scale, and a result on {wanted} {fault}",
            where="scale",
            cure=f'Write scale = "{given}", or take the reference\'s sensitivity from a calibration on the WRR.',
        )
    if wanted == "SI":
        return Input(value=1 / WRR_OVER_SI, description="from the WRR to the SI", components=(SHIFT,))
    return Input(value=1, description="from the WRR to the SI", components=(GAP,))


def sensitivity_ratio(given: str, wanted: str) -> float:
    """By how much a sensitivity's value grows from one scale to another."""
    return float(WRR_OVER_SI ** ((wanted == "SI") - (given == "SI")))
