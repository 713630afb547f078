"""What a method asks of a campaign, and the wording that several methods share."""

from __future__ import annotations

from typing import Literal

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.stored import Stored
from metrolib.solar.methods.readings import Rows


class Requirement(Stored):
    """Something that a method asks of a campaign, and what was found."""

    text: str
    status: Literal["met", "missed", "not checkable"]
    found: str = ""
    clause: str = ""

    @classmethod
    def check(cls, text: str, met: bool | np.bool_ | None, *, found: str = "", clause: str = "") -> Requirement:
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
        """
        if met is None:
            return cls(text=text, status="not checkable", found=found, clause=clause)
        return cls(text=text, status="met" if met else "missed", found=found, clause=clause)


def at_least(needed: float, found: int, what: str, clause: str) -> Requirement:
    return Requirement.check(f"At least {needed:g} {what}", found >= needed, found=str(found), clause=clause)


def readings_in_each(counts: Array | Rows, needed: float, clause: str) -> Requirement:
    text = f"At least {needed:g} readings in each series"
    if np.isnan(counts).any():
        return Requirement.check(text, None, found="their number is not given", clause=clause)
    return Requirement.check(text, counts.min() >= needed, found=extent(counts), clause=clause)


def untimed(text: str, clause: str) -> Requirement:
    return Requirement.check(text, None, found="ready-made series have no times", clause=clause)


def extent(values: Array | Rows, unit: str = "") -> str:
    low, high = f"{values.min():.4g}", f"{values.max():.4g}"
    return f"{low if low == high else f'{low} to {high}'} {unit}".rstrip()


def percent(fraction: float) -> str:
    return f"{100 * fraction:.4g} %"
