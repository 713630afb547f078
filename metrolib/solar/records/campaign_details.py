"""The `details` of a campaign's record. Sensitivities are in the result's unit, and relative figures are fractions."""

from __future__ import annotations

from datetime import date, datetime
from typing import Literal

from metrolib._core.stored import Stored
from metrolib.gum.certificates import Issuer
from metrolib.solar.methods.correlated_readings import CorrelatedTypeA
from metrolib.solar.methods.requirements import Requirement
from metrolib.solar.records.angular_response import AngularResponse


class Identity(Stored):
    """An instrument, as far as the campaign describes it."""

    name: str
    kind: Literal["pyranometer", "pyrheliometer", "cavity"]
    manufacturer: str = ""
    model: str = ""
    serial: str = ""
    iso_class: str | None = None
    remarks: str = ""
    field_angle: float | None = None
    slope_angle: float | None = None
    """Both in degrees."""


class Standard(Identity):
    """A reference, or the diffuse pyranometer where it is part of the reference irradiance."""

    role: Literal["reference", "diffuse"] = "reference"
    sensitivity: str = ""
    """Its value and expanded uncertainty, rounded; a cavity may have a `wrr_factor` instead."""
    wrr_factor: float | None = None
    scale: str
    certificate: str = ""
    calibrated: date | None = None
    traceability: str = ""
    corrections: tuple[str, ...] = ()


class Count(Stored):
    """A filter: `name` says what was wrong with the readings that it removed, and `taken` counts them."""

    name: str
    taken: int
    left: int


class Span(Stored):
    """The least, mean and greatest value of a quantity over the kept readings."""

    minimum: float
    mean: float
    maximum: float


class Conditions(Stored):
    """When and under what conditions the kept readings were taken. None means that it is not known."""

    start: datetime | None = None
    end: datetime | None = None
    days: int | None = None
    series: int | None = None
    readings: int | None = None
    irradiance: Span | None = None
    """W/m²."""
    elevation: Span | None = None
    """Degrees."""
    air_mass: Span | None = None
    linke: Span | None = None
    temperature: Span | None = None
    """Of the air, in °C."""
    instrument_temperature: Span | None = None
    wind: Span | None = None
    """m/s."""


class TypeA(Stored):
    """The type A uncertainty by the method's published rule, beside the one that allows for correlation."""

    used: Literal["published", "correlated"]
    standard: float
    dof: float | None
    rule: str
    expanded: float
    """Of the result, with the published rule."""
    correlated: CorrelatedTypeA | None = None
    correlated_expanded: float | None = None

    @property
    def standard_used(self) -> float:
        """The standard uncertainty that is in the budget."""
        return self.correlated.standard if self.used == "correlated" and self.correlated else self.standard

    @property
    def understatement(self) -> float | None:
        """The figure that allows for correlation, over the published one."""
        return self.correlated.standard / self.standard if self.correlated and self.standard else None


class Figure(Stored):
    """The sensitivity by one method on one scale."""

    scale: str
    value: float
    standard_uncertainty: float
    coverage_factor: float
    expanded_uncertainty: float
    statement: str
    interval: tuple[float, float] | None = None
    """By Monte Carlo."""

    def relative(self, uncertainty: float) -> float:
        """An `uncertainty`, in the unit of the value, as a fraction of the value."""
        return uncertainty / abs(self.value)

    def difference_from(self, value: float) -> float:
        """How far this figure lies above another `value` in the same unit, as a fraction of that."""
        return self.value / value - 1


class TemperatureCoefficient(Stored):
    """α in S(T) = S(T0)·(1 + α·(T − T0)), in 1/K."""

    value: float
    standard_uncertainty: float
    fitted: bool
    contributions: dict[str, float] = {}
    """From each source, by id."""


class Points(Stored):
    """Readings or series for plots, thinned and rounded. Each tuple is empty, or has one element for each point."""

    time: tuple[float, ...] = ()
    """Seconds since 1970 UTC; empty for ready-made series."""
    irradiance: tuple[float, ...] = ()
    sensitivity: tuple[float, ...] = ()
    elevation: tuple[float, ...] = ()
    temperature: tuple[float, ...] = ()
    """The one that the instrument is corrected with."""
    kept: tuple[bool, ...] = ()


class Bin(Stored):
    """The mean sensitivity of the kept readings in a range of zenith angles, in degrees."""

    zenith: tuple[float, float]
    half: Literal["morning", "afternoon"]
    readings: int
    sensitivity: float
    standard_deviation: float | None


class ReferenceConditions(Stored):
    """The conditions at which the result holds as it is stated. None means not known, or not applicable."""

    irradiance: float | None = None
    """W/m²: the mean of the readings that give the result."""
    angle: float | None = None
    """The beam's angle of incidence in degrees: the chosen one, or else the mean of the kept readings."""
    angle_chosen: bool = False
    """Whether the result is the value at `angle`, and not a mean over all angles."""
    temperature: float | None = None
    """°C: the one that the signal is corrected to, or else the mean of the instrument's or the air's."""
    temperature_corrected: bool = False


class Treatment(Stored):
    """One test instrument by one method."""

    method: str
    conforms: bool
    figures: tuple[Figure, ...]
    """One for each of the campaign's scales; the first is the campaign's own, which all else here is on."""
    screening: tuple[Count, ...]
    requirements: tuple[Requirement, ...]
    conditions: Conditions
    type_a: TypeA
    relative_standard_deviation: float
    """Of the series, or else of the kept readings."""
    type_b_irradiance: float | None
    """W/m²: where the budget is taken."""
    temperature_coefficient: TemperatureCoefficient | None = None
    corrections: tuple[str, ...] = ()
    statistics: dict[str, float] = {}
    """What else the method found, by caption."""
    bins: tuple[Bin, ...] = ()
    timeline: Points = Points()
    """Daylight irradiance against time, kept or not. This and the plots below are for the first method only."""
    ratios: Points = Points()
    """The readings that passed the screen, kept or not."""
    series: Points = Points()
    curve: Points = Points()
    """Sensitivity against elevation, fitted (ISO 9847 5.4.2)."""
    angular: AngularResponse | None = None
    """For a fixed pyranometer under a clear sun, by the first method."""
    reference_conditions: ReferenceConditions | None = None
    assumptions: tuple[str, ...] = ()
    """What the budget assumes, in sentences for the customer."""
    blind_spot: str = ""
    """A sentence on the error of levelling that the readings could not have shown."""
    certificate_only: bool = False
    """Whether the budget has nothing but the references' calibrations and the scatter of the readings."""


class Factor(Stored):
    """The calibration factor, 1/sensitivity."""

    value: float
    unit: str
    expanded_uncertainty: float
    statement: str


class Change(Stored):
    """The change from the previous sensitivity, which is converted to the result's scale and unit."""

    previous: float
    expanded_uncertainty: float | None
    relative: float
    normalised_error: float | None
    """The difference over its expanded uncertainty; shared sources cancel in it."""
    calibrated: date | None = None

    @property
    def significant(self) -> bool:
        """Whether the difference exceeds its expanded uncertainty."""
        return self.normalised_error is not None and abs(self.normalised_error) > 1


class Calibration(Stored):
    """One test instrument. Its result in the record has the same name, and is by the first treatment."""

    instrument: Identity
    factor: Factor
    reference_temperature: float | None = None
    """In °C. None where no temperature correction was made: the result then holds at the campaign's temperatures."""
    change: Change | None = None
    treatments: tuple[Treatment, ...]


class Failure(Stored):
    """A test instrument that has no result, and why."""

    instrument: Identity
    reason: str


class MethodUsed(Stored):
    name: str
    title: str
    source: str
    indoor: bool
    thresholds: dict[str, str]
    """All of them, as used."""


class ChangedThreshold(Stored):
    method: str
    name: str
    default: str
    value: str


class Omission(Stored):
    """A component or check left out for lack of a key."""

    kind: Literal["component", "check", "correction"]
    what: str
    key: str
    instruments: tuple[str, ...] = ()


class Position(Stored):
    """The position of the test instruments, in degrees. A tracking one has no fixed angles."""

    tilt: float | None
    azimuth: float | None
    tracking: bool


class Place(Stored):
    name: str
    latitude: float
    longitude: float
    altitude: float | None
    """m."""


class CampaignDetails(Stored):
    """What a campaign's record holds beside its results. `record.details_as(CampaignDetails)` reads it."""

    methods: tuple[MethodUsed, ...]
    scales: tuple[str, ...]
    site: Place | None
    position: Position
    sky: str | None
    references: tuple[Standard, ...]
    rows: int
    """Aligned rows, before any filter; in a campaign of ready-made series, those of all files."""
    data_notes: tuple[str, ...] = ()
    """How the files were read and aligned, and what was skipped on the way."""
    changed_thresholds: tuple[ChangedThreshold, ...] = ()
    left_out: tuple[Omission, ...] = ()
    calibrations: tuple[Calibration, ...]
    laboratory: Issuer | None = None
    failed: tuple[Failure, ...] = ()
    """The test instruments without a result. They are not among `calibrations`."""
