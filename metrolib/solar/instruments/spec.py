"""The specs of a campaign's instruments and channels."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, ConfigDict, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Items, Key, OptionalTable, Tables, key
from metrolib._core.spec import Spec
from metrolib.gum.certificates import OptionalDateKey, TextKey
from metrolib.gum.inputs import Component, Input, InputLike, OptionalInputKey, PathKey
from metrolib.gum.units import (
    OptionalQuantityKey,
    OptionalSizeKey,
    OptionalUnitKey,
    like,
)
from metrolib.solar.instruments.exclusions import Period
from metrolib.solar.instruments.geometry import DirectionalResponse, Geometry
from metrolib.solar.instruments.iso9060_classes import ClassLimits, RadiometerClass
from metrolib.solar.instruments.meters import OptionalMeterKey
from metrolib.solar.instruments.scales import Scale

CommonError: TypeAlias = Literal["zero_offset", "non_linearity", "directional", "spectral", "temperature", "tilt"]
ColumnsKey: TypeAlias = Key[dict[str, str], Mapping[str, str]]


class Sensor(Spec):
    """A column of temperatures or wind speeds. `standard` is a thermometer's standard uncertainty."""

    column: str = key("The name of the column in the data files.")
    unit: OptionalUnitKey = key("The unit of the column. It may be left out where the file states it.", default=None)
    standard: Annotated[OptionalSizeKey, like("K")] = key(
        'A thermometer\'s standard uncertainty, such as "0.3 K".', default=None
    )


class NetInfrared(Spec):
    """A pyrgeometer's column of net infrared irradiance: what it receives minus what it emits, mostly negative."""

    column: str = key("The name of the column in the data files.")
    unit: OptionalUnitKey = key("The unit of the column. It may be left out where the file states it.", default=None)
    standard: Annotated[OptionalSizeKey, like("W/m^2")] = key("Its standard uncertainty, in W/m².", default=None)


class WrrFactor(Input):
    """A cavity's factor to the WRR: `value` with `sigma` and `n` from a comparison, or a comparison's `record`.

    With `expanded` and `k`, or `dcc`, it is a certificate's factor, whose uncertainty includes that of the WRR.
    """

    sigma: OptionalSizeKey = key(
        "The standard deviation of the comparison's readings. In % or ppm it is relative.", default=None
    )
    n: int | None = key("The number of readings in the comparison.", default=None, ge=2)

    @model_validator(mode="after")
    def _both(self) -> Self:
        if (self.sigma is None) != (self.n is None):
            raise InputError("only one of `sigma` and `n` is given", cure="Give both, from the comparison's report.")
        if self.sigma is not None and (self._way is not None or self.value is None):
            raise InputError(
                "`sigma` is given together with another uncertainty", cure="Give `value`, `sigma` and `n` alone."
            )
        return self

    @property
    def _as_plain(self) -> Input:
        """The same factor as an input of any budget, without the WRR's own uncertainty."""
        keys = {name: getattr(self, name) for name in self.model_fields_set - {"sigma", "n"}}
        if self.sigma is not None and self.n is not None:
            keys |= {"standard": self.sigma, "repeats": self.n, "dof": self.n - 1, "type": "A"}
        return Input(**keys)


class Offset(Spec):
    """The periods in which an instrument was capped. Their mean reading is its zero offset."""

    capped: Tables[Period] = key(
        "The periods with the cap on. Their readings are left out of the calibration.", min_length=1
    )
    daily: bool = key("True to give each day the offset of its own capped periods.", default=False)


def _offset_kind(given: Any) -> Any:
    if isinstance(given, dict) and "capped" in given:
        return Offset(**given)
    return given


_OffsetKey: TypeAlias = Key[
    Annotated[Literal["night", "daily"] | Offset | Input | None, BeforeValidator(_offset_kind)],
    Offset | InputLike | None,
]


class Radiometer(Spec):
    """What every radiometer of a campaign has: a channel, an identity and corrections."""

    model_config = ConfigDict(populate_by_name=True)

    name: TextKey = key(
        "The instrument's name in results and reports. By default it is named after its column.", default=""
    )
    column: str | None = key("The name of its column in the data files.", default=None)
    unit: OptionalUnitKey = key(
        'The unit of the column, such as "mV" or "W/m^2". It may be left out where the file states it.', default=None
    )
    logged_with: OptionalQuantityKey = key(
        'The sensitivity with which the logger converted the signal to W/m², such as "5.12 uV/(W/m^2)".', default=None
    )
    reversed: bool = key("True if its leads were swapped, so that the signal is negative.", default=False)
    digital: bool = key("True if it has a digital output, so that no meter reads it.", default=False)
    zero: OptionalQuantityKey = key('Its nominal output in the dark, such as "4 mA".', default=None)
    shunt: OptionalInputKey = key(
        "The resistor over which its current is read as a voltage, with its uncertainty.", default=None
    )
    logger: OptionalMeterKey = key(
        "The meter that reads it: a preset's name, a file or a table. By default it is the campaign's.", default=None
    )
    offset: _OffsetKey = key(
        'The zero offset to subtract: "night" for the mean of all nights, "daily" for each day\'s own nights, a table '
        "of `capped` periods, or a value with its uncertainty. By default nothing is subtracted.",
        default=None,
    )
    net_infrared_response: Key[Literal["night"] | Input | None, InputLike | None] = key(
        'A pyranometer\'s signal for each W/m² of net infrared irradiance, with its uncertainty, or "night" to fit it '
        "to the night readings. With it the thermal offset is subtracted from each reading.",
        default=None,
    )
    temperature: OptionalTable[Sensor] = key(
        "Its own thermometer. By default the air's temperature is used.", default=None
    )
    temperature_coefficient: Key[Literal["fit", "record"] | Input | None, InputLike | None] = key(
        'The coefficient to correct its signal with, in %/K. A test instrument may have "fit", to fit it to the '
        'readings. A reference may have "record", to take it from the record that gives its sensitivity.',
        default=None,
    )
    reference_temperature: Annotated[OptionalQuantityKey, like("K")] = key(
        "The temperature to which the signal is corrected. By default it is 20 °C, or for a reference the "
        "temperature in its record.",
        default=None,
    )
    manufacturer: TextKey = key("Its manufacturer, for the certificate.", default="")
    model: TextKey = key("The manufacturer's name for its type.", default="")
    serial: TextKey = key("Its serial number.", default="")
    iso_class: RadiometerClass | None = key("Its class by ISO 9060:2018.", default=None, in_file="class")
    geometry: OptionalTable[Geometry] = key("A pyrheliometer's field of view.", default=None)
    remarks: TextKey = key("Remarks on the instrument, for the certificate.", default="")

    @model_validator(mode="after")
    def _positive(self) -> Self:
        if self.logged_with is not None and self.logged_with.magnitude <= 0:
            raise InputError("it is not above zero", where="logged_with", cure="For swapped leads, use `reversed`.")
        if self.net_infrared_response == "night" and self.offset in ("night", "daily"):
            raise InputError(
                "the night readings would be subtracted twice",
                where="offset",
                cure="Remove it. The net infrared correction already subtracts the offset that is seen at night.",
            )
        if self.reference_temperature is not None and self.temperature_coefficient is None:
            raise InputError(
                "nothing is corrected to this temperature",
                where="reference_temperature",
                cure="Add `temperature_coefficient`, or remove it.",
            )
        return self


class Reference(Radiometer):
    """A radiometer of known sensitivity. A cavity may have a `wrr_factor`, or a `constant` with its powers, instead."""

    sensitivity: OptionalInputKey = key(
        "Its sensitivity and uncertainty from its certificate, or the `record` of its calibration. "
        "For a channel in W/m² the value is 1.",
        default=None,
    )
    scale: Scale | None = key(
        "The scale of its certificate. By default it is that of its record, or else the WRR.", default=None
    )
    certificate: TextKey = key("The number of its certificate.", default="")
    calibrated: OptionalDateKey = key("The date of its calibration. By default it is that of its record.", default=None)
    valid_until: OptionalDateKey = key("The last day on which its certificate is valid.", default=None)
    traceability: TextKey = key("A sentence on how its calibration is traced to the WRR.", default="")
    limits: OptionalTable[ClassLimits] = key(
        "The maker's or the laboratory's own limits. Each replaces the same limit of its class.", default=None
    )
    class_limits: bool = key("Whether the limits of its class enter the budget.", default=True)
    directional_response: OptionalTable[DirectionalResponse] = key(
        "A table by which a pyranometer's readings are corrected for the angle of incidence.", default=None
    )
    in_plane: bool | None = key(
        "For the diffuse pyranometer of a tilted or tracking component sum: true if it is mounted in the plane of the "
        "test instruments, as it must be.",
        default=None,
    )
    cavity: bool = key(
        "True for a cavity radiometer. It is not needed with procedure-a, `wrr_factor`, `shutter` or `constant`.",
        default=False,
    )
    wrr_factor: Key[WrrFactor | None, InputLike | None] = key(
        "The factor that puts a cavity's readings on the WRR.", default=None
    )
    shutter: str | None = key("A column that is 0 while the cavity is closed.", default=None)
    constant: OptionalInputKey = key(
        "A cavity's constant in 1/m². Its irradiance is this times the closed power minus the open power.", default=None
    )
    closed_power: str | None = key("The column of a cavity's electrical power while it is closed.", default=None)
    open_power: str | None = key("The column of a cavity's electrical power while it is open.", default=None)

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
            raise InputError(
                "the cavity would be corrected twice", cure="Remove `sensitivity`, or else `wrr_factor` and `constant`."
            )
        if self.temperature_coefficient == "fit":
            raise InputError(
                "a reference's coefficient cannot be fitted, as nothing else measures the irradiance",
                where="temperature_coefficient",
                cure='Give its value, or "record" to take it from the calibration that fitted it.',
            )
        return self


class SeriesTable(Spec):
    """A file of ready-made series, with one in each row, and the names of its columns.

    It has the `ratio` of the reference's mean signal to the test instrument's, or the two means, or all three.
    """

    file: PathKey = key("A table file with one series in each row.")
    ratio: str | None = key(
        "The column of the reference's mean signal divided by the test instrument's, each in its `unit`.", default=None
    )
    reference: str | None = key("The column of the reference's mean signal.", default=None)
    signal: str | None = key("The column of the test instrument's mean signal.", default=None)
    readings: str | None = key("The column of the number of readings in each series.", default=None)

    @model_validator(mode="after")
    def _enough(self) -> Self:
        if self.ratio is None and (self.reference is None or self.signal is None):
            raise InputError("the columns give no ratio", cure="Name the `ratio`, or both `reference` and `signal`.")
        return self


class Instrument(Radiometer):
    """A radiometer under test."""

    series: OptionalTable[SeriesTable] = key(
        "A table of series that were averaged elsewhere. It replaces the `column` of the logger files.", default=None
    )
    previous: OptionalInputKey = key("Its previous sensitivity, to which the result is compared.", default=None)
    previous_scale: Scale | None = key(
        "The scale of `previous`. By default it is that of its record, or else the WRR.", default=None
    )
    components: Tables[Component] = key(
        "Further relative components of uncertainty, for this instrument alone.", default=()
    )
    matched: Items[CommonError] = key(
        "The errors that this instrument shares with a reference of the same type, by the names of the class limits. "
        "They cancel in the ratio, so they are left out of its budget. The report states this assumption.",
        default=(),
    )
    columns: ColumnsKey = key("Further columns that the method reads, for this instrument alone.", default_factory=dict)

    @property
    def _name(self) -> str:
        return self.name or self.column or ""

    @model_validator(mode="after")
    def _has_readings(self) -> Self:
        if (self.column is None) == (self.series is None):
            raise InputError("it needs one of `column` and `series`", cure='Name its column, as in column = "GHI_2".')
        if not self._name:
            raise InputError("this key is required", where="name", cure="Add it.")
        if self.temperature_coefficient == "record":
            raise InputError(
                '"record" is for a reference', where="temperature_coefficient", cure='Give its value, or "fit".'
            )
        return self
