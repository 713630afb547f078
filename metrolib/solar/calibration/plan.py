"""What a campaign asks for, sorted by the step that needs it. No step sees the campaign's spec."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from metrolib._core.findings import Acceptance
from metrolib.data.loggers import DataSource
from metrolib.gum.budget import MonteCarlo
from metrolib.gum.certificates import Laboratory
from metrolib.gum.inputs import Component
from metrolib.gum.results import Coverage, Rounding
from metrolib.solar.calibration.thresholds import Thresholds
from metrolib.solar.instruments.circumsolar import Aerosol
from metrolib.solar.instruments.exclusions import Exclusion
from metrolib.solar.instruments.meters import Meter
from metrolib.solar.instruments.spec import Instrument, NetInfrared, Reference, Sensor
from metrolib.solar.methods.data_method import DataMethod
from metrolib.solar.methods.readings import Setup
from metrolib.solar.sky.sun import Site


@dataclass(frozen=True)
class Instruments:
    """What stands at the site. References and test instruments are keyed by their place in the file."""

    references: Mapping[str, Reference]
    tests: Mapping[str, Instrument]
    diffuse: Reference | None
    horizontal: Reference | None
    temperature: Sensor | None
    wind: Sensor | None
    net_infrared: NetInfrared | None
    logger: Meter | None
    columns: Mapping[str, str]


@dataclass(frozen=True)
class UncertaintyOptions:
    """How the budget is made and evaluated. The fields are the campaign's keys of the same names."""

    title: str
    scales: tuple[str, ...]
    """Empty for the reference's own scale."""
    type_a: Literal["published", "correlated"]
    type_b_irradiance: float | None
    """W/m²."""
    cavity_terms: Literal["averaged", "summed"]
    components: tuple[Component, ...]
    aerosol: Aerosol | None
    levelling_error: float | None
    """Degrees."""
    clock_error: float | None
    """Seconds."""
    coverage: Coverage
    monte_carlo: MonteCarlo
    rounding: Rounding | None


@dataclass(frozen=True)
class Plan:
    """A whole campaign. Only `evaluate.py` holds it, and hands each step its part. Angles are in degrees."""

    methods: Sequence[DataMethod]
    thresholds: Mapping[str, Thresholds]
    """By the method's name."""
    data: Sequence[DataSource]
    """Empty where the test instruments have ready-made series."""
    site: Site | None
    instruments: Instruments
    setup: Setup
    azimuth_given: bool
    exclusions: Sequence[Exclusion]
    at_elevation: float | None
    at_zenith: float | None
    uncertainty: UncertaintyOptions
    tracker_error: float | None
    shared_tracker: bool | None
    accept: Sequence[Acceptance]
    stated_day: date | None
    """The date of the work by the certificate's particulars, for readings that have no times."""
    laboratory: Laboratory | str | None
    names_methods: bool
    """Whether the methods are given as a list, so that an error must say which one it concerns."""
    identifying_keys: object
    """The keys that, with the data files, tell this campaign's sources from those of any other."""
    reading_keys: object
    """The keys that, with the data files, settle the aligned data and the sun's positions."""
