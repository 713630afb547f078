"""The interface of data methods, and where they are found."""

from __future__ import annotations

import functools
import importlib
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from importlib import metadata
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metrolib._core.errors import InputError, nearest
from metrolib.gum.results.sources import Stored
from metrolib.solar.instruments.iso9060_classes import RadiometerKind
from metrolib.solar.methods.readings import Readings
from metrolib.solar.sky.sun import Array

ENTRY_POINTS = "metrolib.data_methods"

Limits: TypeAlias = Mapping[str, float]
"""Thresholds by name, each in the unit of its default; one in % is a fraction, and one in %/min a fraction a minute."""

# The module of each built-in method; it lists them in METHODS.
_BUILT_IN = {
    "iso9847-series": "iso9847_outdoor",
    "iso9847-robust": "iso9847_outdoor",
    "iso9847-regression": "iso9847_outdoor",
    "iso9847-sphere": "iso9847_indoor",
    "iso9847-beam-simultaneous": "iso9847_indoor",
    "iso9847-beam-alternate": "iso9847_indoor",
    "procedure-a": "pyrheliometers",
    "procedure-b": "pyrheliometers",
    "astm-e816": "pyrheliometers",
    "iso9059-regression": "pyrheliometers",
    "component-sum": "iso9847_outdoor",
    "sun-and-shade": "sun_and_shade",
}
_registered: dict[str, DataMethod] = {}


class Requirement(Stored):
    """Something that a method asks of a campaign, and what was found."""

    text: str
    status: Literal["met", "missed", "not checkable"]
    found: str = ""
    clause: str = ""

    @classmethod
    def check(cls, text: str, met: bool | np.bool_ | None, *, found: str = "", clause: str = "") -> Requirement:
        """`met` is None where the campaign holds too little to tell."""
        return cls(
            text=text, status="not checkable" if met is None else "met" if met else "missed", found=found, clause=clause
        )


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """What a data method finds for one test instrument. Sensitivities are in the unit of `Readings.ratio`."""

    kept: Readings
    sensitivity: float
    standard: float
    """The type A standard uncertainty of `sensitivity`."""
    dof: float | None
    rule: str
    """How `standard` was found, for the budget."""
    requirements: Sequence[Requirement] = ()
    series: NDArray[np.intp] | None = None
    """For a method with series: that of each kept reading, counted from 0 in order of time."""
    terms: Array | None = None
    """The sensitivity by each series, or else by each kept reading; by default from sums, or `kept.ratio`."""
    figures: Mapping[str, float] = field(default_factory=dict)
    """Further numbers for the report, by caption; a caption ends with its unit, as in "scatter before the cut, %"."""
    warnings: Sequence[str] = ()


def mean_of(
    kept: Readings,
    sensitivities: ArrayLike,
    *,
    requirements: Sequence[Requirement] = (),
    series: NDArray[np.intp] | None = None,
    as_factors: bool = False,
) -> Estimate:
    """The mean, with s/√n as its type A uncertainty; `as_factors` averages the reciprocals, as the standards do."""
    terms = np.asarray(sensitivities, dtype=float)
    what = "readings" if series is None else "series"
    if len(terms) < 2:
        raise kept.too_few(f"a standard deviation needs two {what}, and only one is left")
    averaged = 1 / terms if as_factors else terms
    mean = float(averaged.mean())
    sensitivity = 1 / mean if as_factors else mean
    return Estimate(
        kept=kept,
        sensitivity=sensitivity,
        standard=abs(sensitivity / mean) * float(averaged.std(ddof=1)) / math.sqrt(len(terms)),
        dof=len(terms) - 1,
        rule=f"The standard deviation of {len(terms)} {what}, divided by √{len(terms)}.",
        requirements=requirements,
        series=series,
        terms=terms,
    )


@dataclass(frozen=True)
class DataMethod:
    """A way from aligned readings to a sensitivity. It knows nothing of files, budgets or reports.

    `screen` runs once for all test instruments, and `estimate` then runs for each.
    """

    name: str
    estimate: Callable[[Readings, Limits], Estimate]
    _: KW_ONLY
    screen: Callable[[Readings, Limits], Readings] | None = None
    title: str = ""
    source: str = ""
    """The standard and clause, or the paper."""
    instrument: RadiometerKind = "pyranometer"
    reference: Literal["pyranometer", "pyrheliometer", "cavity"] = "pyranometer"
    """A cavity radiometer also serves as a pyrheliometer."""
    thresholds: Mapping[str, str | float] = field(default_factory=dict)
    """Defaults that a campaign can change, such as {"elevation": "20 deg", "series": 15}."""
    indoor: bool = False
    adds_diffuse: bool = False
    """For a pyranometer against a pyrheliometer: the irradiance is beam·cos θ plus diffuse, not the first alone."""
    columns: Sequence[str] = ()
    """Further columns that it reads, which a campaign names under `columns`."""
    options: Sequence[Literal["sky", "integrate", "at_elevation", "series"]] = ()
    """The campaign keys of these names that it honours; any other of them is refused."""
    type_b_at: Literal["mean", "lowest"] = "mean"
    """The irradiance, among the kept readings, at which type B components are taken."""
    averages: bool = False
    """Whether faster channels are averaged over the reference's interval, and not read at its instants."""
    unpaired: bool = False
    """Whether it also gets the rows in which only one of the two instruments was read."""


def register_method(method: DataMethod) -> DataMethod:
    """Make a laboratory's own method available by its name. An installed package uses an entry point instead."""
    if not re.fullmatch(r"\w[\w.-]*", method.name):
        raise InputError(f"'{method.name}' cannot name a method", cure="Use letters, digits and hyphens.")
    if method.name in _BUILT_IN:
        raise InputError(f"'{method.name}' is a built-in method", cure="Give yours another name.")
    _registered[method.name] = method
    return method


def method_names() -> list[str]:
    """The built-in, registered and installed methods."""
    return list(dict.fromkeys([*_BUILT_IN, *_registered, *metadata.entry_points(group=ENTRY_POINTS).names]))


def find_method(name: str) -> DataMethod:
    if name in _BUILT_IN:
        return _methods_of(_BUILT_IN[name])[name]
    if name in _registered:
        return _registered[name]
    for entry in metadata.entry_points(group=ENTRY_POINTS, name=name):
        try:
            method = entry.load()
        except (ImportError, AttributeError) as error:
            raise InputError(f"{entry.value} cannot be loaded ({error})", cure="Reinstall its package.") from None
        if not isinstance(method, DataMethod) or method.name != name:
            raise InputError(f"{entry.value} is not a DataMethod named '{name}'", cure="Correct the entry point.")
        return method
    raise InputError(f"there is no method '{name}'", cure=nearest(name, method_names()))


@functools.cache
def _methods_of(module: str) -> dict[str, DataMethod]:
    return {method.name: method for method in importlib.import_module(f"metrolib.solar.methods.{module}").METHODS}
