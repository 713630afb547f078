"""What a method asks of a campaign, and the wording that several methods share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.stored import Stored
from metrolib.solar.methods.readings import Readings, Rows

OWN = "metrolib's own"
"""In place of a clause, for a requirement that no standard or paper makes."""
CHANGED = "this campaign's own"
"""In place of a clause, for a requirement with a threshold that the campaign has changed."""


class Requirement(Stored):
    """Something that a method asks of a campaign, and what was found. A certificate may print all but `key`."""

    text: str
    status: Literal["met", "missed", "not checkable"]
    found: str = ""
    clause: str = ""
    key: str = ""
    """The key of the campaign that would settle it."""

    @classmethod
    def check(
        cls, text: str, met: bool | np.bool_ | None, *, found: str = "", clause: str = "", key: str = ""
    ) -> Requirement:
        """A requirement with its verdict.

        Parameters
        ----------
        text
            What is asked, as in "At least 15 series".
        met
            Whether the campaign meets it, or None where the campaign holds too little to tell.
        found
            What the campaign has, with its unit.
        clause
            The clause of the method's source that asks for it.
        key
            The key of the campaign that would settle it. It is shown to the operator, and not to the customer.
        """
        if met is None:
            return cls(text=text, status="not checkable", found=found, clause=clause, key=key)
        return cls(text=text, status="met" if met else "missed", found=found, clause=clause, key=key)


def by_the_text(
    requirements: Callable[[Mapping[str, float]], list[Requirement]],
    limits: Mapping[str, float],
    printed: Mapping[str, float],
) -> list[Requirement]:
    """The requirements with the figures that the source prints, and then those that the campaign has changed.

    A campaign may change any threshold, but that does not change what its standard asks.
    """
    as_printed = requirements({**limits, **printed})
    if all(limits[name] == figure for name, figure in printed.items()):
        return as_printed
    texts = {each.text for each in as_printed}
    changed = [each for each in requirements(limits) if each.text not in texts]
    return [*as_printed, *(each.model_copy(update={"clause": CHANGED}) for each in changed)]


def at_least(needed: float, found: int, what: str, clause: str) -> Requirement:
    return Requirement.check(f"At least {needed:g} {what}", found >= needed, found=str(found), clause=clause)


def readings_in_each(counts: Array | Rows, needed: float, clause: str) -> Requirement:
    text = f"At least {needed:g} readings in each series"
    if np.isnan(counts).any():
        return Requirement.check(text, None, found="their number is not given", clause=clause, key="series.readings")
    return Requirement.check(text, counts.min() >= needed, found=extent(counts), clause=clause)


def outliers_rejected(asked: float, used: float, clause: str) -> Requirement:
    text = f"Readings over {percent(asked)} from their series are rejected"
    return Requirement.check(text, used <= asked, found=f"those over {percent(used)}", clause=clause)


def strong_clean_beam(readings: Readings, asked: Mapping[str, float], clauses: tuple[str, str]) -> list[Requirement]:
    """The least irradiance and the greatest turbidity of a pyrheliometer's calibration, each with its clause."""
    least, turbid = asked["irradiance"], asked["linke"]
    weakest, linke = float(readings.irradiance.min()), float(readings.sun.linke(readings.irradiance).max())
    return [
        Requirement.check(
            f"Irradiance of at least {least:g} W/m²",
            weakest >= least,
            found=f"{weakest:.0f} W/m² at the least",
            clause=clauses[0],
        ),
        Requirement.check(
            f"Linke turbidity below {turbid:g}", linke < turbid, found=f"{linke:.2f} at the most", clause=clauses[1]
        ),
    ]


def true_integrals(readings: Readings, period: float, samples: float) -> Requirement:
    """An integral is made of the logger's own means, or else of enough spot readings."""
    text = f"Each integral is made of logged means, or of at least {samples:g} spot readings"
    if readings.setup.averaged:
        return Requirement.check(text, True, found="logged means", clause=OWN)
    each = max(1, int(period / readings.interval + 1e-6)) if readings.interval else 1
    found = f"{each} spot reading{'s' if each > 1 else ''} in each"
    return Requirement.check(text, each >= samples, found=found, clause=OWN, key="data.stamp")


def untimed(text: str, clause: str) -> Requirement:
    return Requirement.check(text, None, found="ready-made series have no times", clause=clause)


def extent(values: Array | Rows, unit: str = "") -> str:
    low, high = f"{values.min():.4g}", f"{values.max():.4g}"
    return f"{low if low == high else f'{low} to {high}'} {unit}".rstrip()


def percent(fraction: float) -> str:
    return f"{100 * fraction:.4g} %"
