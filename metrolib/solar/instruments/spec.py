"""The specs of a campaign's instruments and channels."""

from __future__ import annotations

import math
from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from metrolib._core.errors import InputError
from metrolib._core.spec import Spec
from metrolib.gum.certificates.spec import Date, Text
from metrolib.gum.inputs.spec import Component, Input, Numbers, PathText
from metrolib.gum.units.quantities import Quantity, Unit, convert, describe, like, parse_quantity, unit_text
from metrolib.solar.instruments.iso9060_classes import ClassLimits, RadiometerClass, Share, Size
from metrolib.solar.instruments.meters import MeterField
from metrolib.solar.instruments.scales import Scale


def degrees(given: Any) -> float:
    """An angle in degrees, which a bare number is taken to be."""
    angle = parse_quantity(given)
    unit = unit_text(angle.units)
    if unit and angle.to_root_units().units != parse_quantity("1 rad").units:
        raise InputError(f"it is in {describe(unit)}, which is not an angle", cure='Write it like 30 or "30 deg".')
    return float(convert(angle.magnitude, unit, "deg") if unit else angle.magnitude)


def _not_a_number(given: Any) -> Any:
    if isinstance(given, int | float):
        raise InputError(f"{given!r} is not a time", cure="Write it like 2023-05-04T10:00:00Z.")
    return given


def _zoned(time: datetime) -> datetime:
    if time.tzinfo is None:
        raise InputError("the time has no zone", cure="Write it like 2023-05-04T10:00:00Z, or with +02:00 for the Z.")
    return time


Degrees: TypeAlias = Annotated[float, BeforeValidator(degrees, json_schema_input_type=float | str)]
_Instant: TypeAlias = Annotated[datetime, BeforeValidator(_not_a_number), AfterValidator(_zoned)]
_Length: TypeAlias = Annotated[Size, like("m")]


class Period(Spec):
    """From `start` up to, but not including, `end`. One of them may be left open."""

    start: _Instant | None = None
    end: _Instant | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start is None and self.end is None:
            raise InputError("the period has neither `start` nor `end`", cure="Give one or both.")
        if self.start and self.end and self.end <= self.start:
            raise InputError("`end` is not after `start`", cure="Check both times and their zones.")
        return self


class Exclusion(Period):
    """Readings left out for a `reason`: of the named test `instruments`, or else of all."""

    reason: str = ""
    instruments: tuple[str, ...] = ()


class Sensor(Spec):
    """A column of temperatures or wind speeds. `standard` is a thermometer's standard uncertainty."""

    column: str
    unit: Unit | None = None
    standard: Annotated[Size, like("K")] | None = None


class Geometry(Spec):
    """A pyrheliometer's view (ASTM E816 3.1.5, 3.1.10): its three lengths, or its full field angle and slope angle."""

    aperture_radius: _Length | None = None
    receiver_radius: _Length | None = None
    distance: _Length | None = None
    field_angle: Degrees | None = Field(default=None, gt=0, le=20)
    slope_angle: Degrees | None = Field(default=None, ge=0, le=10)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        lengths = [each is not None for each in (self.aperture_radius, self.receiver_radius, self.distance)]
        angled = self.field_angle is not None or self.slope_angle is not None
        if any(lengths) == angled or any(lengths) != all(lengths):
            raise InputError(
                "the geometry is not given in one whole way",
                cure="Give aperture_radius, receiver_radius and distance; or field_angle and slope_angle.",
            )
        if not angled and (not self.distance.magnitude or self.receiver_radius >= self.aperture_radius):  # type: ignore[union-attr,operator]
            raise InputError("no pyrheliometer has this shape", cure="The aperture is the wider, at some distance.")
        return self

    @property
    def _angles(self) -> tuple[float | None, float | None]:
        """The field angle and the slope angle, in degrees."""
        if self.aperture_radius is None or self.receiver_radius is None or self.distance is None:
            return self.field_angle, self.slope_angle
        wide, narrow, length = (
            convert(each.magnitude, each.units, "m")
            for each in (self.aperture_radius, self.receiver_radius, self.distance)
        )
        return 2 * math.degrees(math.atan(wide / length)), math.degrees(math.atan((wide - narrow) / length))


class DirectionalResponse(Spec):
    """A reference's sensitivity at each angle of `incidence`, in degrees, `relative` to that of its certificate."""

    incidence: Numbers
    relative: Numbers
    standard: Share
    """The standard uncertainty of the correction."""

    @model_validator(mode="after")
    def _a_table(self) -> Self:
        if len(self.incidence) != len(self.relative) or len(self.incidence) < 2:
            raise InputError(
                "`incidence` and `relative` do not pair up", cure="Give two or more of each, equally many."
            )
        if any(b <= a for a, b in pairwise(self.incidence)) or self.incidence[0] < 0 or self.incidence[-1] > 90:
            raise InputError("the angles do not rise from 0° to 90°", where="incidence", cure="Put them in order.")
        if not all(0.5 < each < 1.5 for each in self.relative):
            raise InputError("these are not factors near 1", where="relative", cure="Write −0.4 % as 0.996.")
        return self


class WrrFactor(Input):
    """A cavity's factor to the WRR: `value` with `sigma` and `n` from a comparison, or a comparison's `record`.

    With `expanded` and `k`, or `dcc`, it is a certificate's factor, whose uncertainty includes that of the WRR.
    """

    sigma: Size | None = None
    """The standard deviation of the comparison's readings; in % or ppm it is relative."""
    n: int | None = Field(default=None, ge=2)

    @model_validator(mode="after")
    def _both(self) -> Self:
        if (self.sigma is None) != (self.n is None):
            raise InputError("only one of `sigma` and `n` is given", cure="Give both, from the comparison's report.")
        if self.sigma is not None and (self._way is not None or self.value is None):
            raise InputError("`sigma` stands beside another uncertainty", cure="Give `value`, `sigma` and `n` alone.")
        return self

    @property
    def _as_plain(self) -> Input:
        """The same factor as an input of any budget, without the WRR's own uncertainty."""
        keys = {key: getattr(self, key) for key in self.model_fields_set - {"sigma", "n"}}
        if self.sigma is not None and self.n is not None:
            keys |= {"standard": self.sigma, "repeats": self.n, "dof": self.n - 1, "type": "A"}
        return Input(**keys)


class Offset(Spec):
    """The periods in which an instrument was capped; their mean reading is its zero offset."""

    capped: tuple[Period, ...] = Field(min_length=1)


def _offset_kind(given: Any) -> Any:
    if isinstance(given, dict) and "capped" in given:
        return Offset(**given)
    return given


class Radiometer(Spec):
    """What every radiometer of a campaign has: a channel, an identity and corrections."""

    model_config = ConfigDict(populate_by_name=True)

    name: Text = ""
    column: str | None = None
    unit: Unit | None = None
    """Of the column; by default the one that the file states."""
    logged_with: Quantity | None = None
    """The sensitivity with which the logger turned the signal into W/m²."""
    reversed: bool = False
    """Its leads were swapped."""
    digital: bool = False
    zero: Quantity | None = None
    """The nominal output in the dark, such as 4 mA."""
    shunt: Input | None = None
    logger: MeterField | None = None
    offset: Annotated[Literal["night"] | Offset | Input | None, BeforeValidator(_offset_kind)] = None
    temperature: Sensor | None = None
    """Its own; by default that of the air."""
    temperature_coefficient: Literal["fit", "record"] | Input | None = None
    reference_temperature: Annotated[Quantity, like("K")] | None = None
    """At which its sensitivity holds; by default 20 °C."""
    manufacturer: Text = ""
    model: Text = ""
    serial: Text = ""
    iso_class: RadiometerClass | None = Field(default=None, alias="class")
    geometry: Geometry | None = None
    remarks: Text = ""

    @model_validator(mode="after")
    def _positive(self) -> Self:
        if self.logged_with is not None and self.logged_with.magnitude <= 0:
            raise InputError("it is not above zero", where="logged_with", cure="For swapped leads, use `reversed`.")
        if self.reference_temperature is not None and self.temperature_coefficient is None:
            raise InputError(
                "nothing is corrected to this temperature",
                where="reference_temperature",
                cure="Add `temperature_coefficient`, or remove it.",
            )
        return self


class Reference(Radiometer):
    """A radiometer of known sensitivity. A cavity may have a `wrr_factor`, or a `constant` with its powers, instead."""

    sensitivity: Input | None = None
    scale: Scale | None = None
    """Of its certificate; by default that of its record, or else the WRR."""
    certificate: Text = ""
    calibrated: Date | None = None
    valid_until: Date | None = None
    traceability: Text = ""
    limits: ClassLimits | None = None
    class_limits: bool = True
    """Whether the limits of its class enter the budget."""
    directional_response: DirectionalResponse | None = None
    cavity: bool = False
    wrr_factor: WrrFactor | None = None
    shutter: str | None = None
    """A column that is 0 while the cavity is closed."""
    constant: Input | None = None
    closed_power: str | None = None
    open_power: str | None = None

    @property
    def _is_cavity(self) -> bool:
        return self.cavity or any(each is not None for each in (self.wrr_factor, self.constant, self.shutter))

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        powers = [each is not None for each in (self.constant, self.closed_power, self.open_power)]
        if any(powers) and (not all(powers) or self.column is not None):
            raise InputError(
                "irradiance from power needs `constant`, `closed_power` and `open_power`, and no `column`",
                cure="Give these three, or `column` alone.",
            )
        if self.sensitivity is not None and (self.wrr_factor is not None or self.constant is not None):
            raise InputError("the cavity would be corrected twice", cure="Remove `sensitivity`, or what replaces it.")
        if self.temperature_coefficient == "fit":
            raise InputError(
                "a reference's coefficient cannot be fitted, as nothing else measures the irradiance",
                where="temperature_coefficient",
                cure='Give its value, or "record" to take it from the calibration that fitted it.',
            )
        return self


class SeriesTable(Spec):
    """A file of ready-made series, one a row, and the names of its columns.

    It has the `ratio` of the reference's mean signal to the test instrument's, or the two means, or all three.
    """

    file: PathText
    ratio: str | None = None
    reference: str | None = None
    signal: str | None = None
    readings: str | None = None

    @model_validator(mode="after")
    def _enough(self) -> Self:
        if self.ratio is None and (self.reference is None or self.signal is None):
            raise InputError("the columns give no ratio", cure="Name the `ratio`, or both `reference` and `signal`.")
        return self


class Instrument(Radiometer):
    """A radiometer under test."""

    series: SeriesTable | None = None
    previous: Input | None = None
    """Its sensitivity so far."""
    previous_scale: Scale | None = None
    components: tuple[Component, ...] = ()
    """Further relative components, of this instrument alone."""
    columns: dict[str, str] = Field(default_factory=dict)

    @property
    def _name(self) -> str:
        return self.name or self.column or ""

    @model_validator(mode="after")
    def _has_readings(self) -> Self:
        if (self.column is None) == (self.series is None):
            raise InputError("it needs one of `column` and `series`", cure='Name its channel, as in column = "GHI_2".')
        if not self._name:
            raise InputError("this key is required", where="name", cure="Add it.")
        if self.temperature_coefficient == "record":
            raise InputError(
                '"record" is for a reference', where="temperature_coefficient", cure='Give its value, or "fit".'
            )
        return self
