"""The interface of a data method: a way from aligned readings to a sensitivity."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal, TypeAlias

from metrolib.solar.instruments.iso9060_classes import RadiometerKind
from metrolib.solar.methods.estimate import SensitivityEstimate
from metrolib.solar.methods.readings import Readings

Limits: TypeAlias = Mapping[str, float]
"""Thresholds by name, each in the unit of its default. A value in % or %/min is given as a fraction."""


@dataclass(frozen=True)
class DataMethod:
    """A way from aligned readings to a sensitivity. It knows nothing of files, budgets or reports.

    `screen` runs once for all test instruments, and `estimate` then runs for each.
    """

    name: str
    estimate: Callable[[Readings, Limits], SensitivityEstimate]
    _: KW_ONLY
    screen: Callable[[Readings, Limits], Readings] | None = None
    title: str = ""
    source: str = ""
    """The standard and clause, or the paper."""
    instrument: RadiometerKind = "pyranometer"
    reference: Literal["pyranometer", "pyrheliometer", "cavity"] = "pyranometer"
    """The kind of reference. Where it is a pyrheliometer, a cavity radiometer is accepted too."""
    thresholds: Mapping[str, str | float] = field(default_factory=dict)
    """Defaults that a campaign can change, such as {"elevation": "20 deg", "series": 15}."""
    indoor: bool = False
    adds_diffuse: bool = False
    """For a pyranometer against a pyrheliometer: the irradiance is beam·cos θ plus diffuse, not the first alone."""
    columns: Sequence[str] = ()
    """Further columns that it reads, which a campaign names under `columns`."""
    options: Sequence[Literal["sky", "integrate", "at_elevation", "series"]] = ()
    """Which of these four campaign keys it accepts. The others are refused."""
    type_b_at: Literal["mean", "lowest"] = "mean"
    """The irradiance, among the kept readings, at which type B components are taken."""
    averages: bool = False
    """Whether faster channels are averaged over the reference's interval, and not read at its instants."""
    unpaired: bool = False
    """Whether it also gets the rows in which only one of the two instruments was read."""
