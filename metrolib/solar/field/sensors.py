"""The spec of one radiometer in the field."""

from __future__ import annotations

from typing import Self

from pydantic import ConfigDict, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import OptionalTable, Tables, key
from metrolib._core.spec import Spec
from metrolib.gum.certificates import OptionalDateKey, TextKey
from metrolib.gum.inputs import Component, InputKey
from metrolib.gum.units import OptionalQuantityKey, OptionalUnitKey, OptionalWidthKey
from metrolib.solar.instruments.iso9060_classes import ClassLimits, RadiometerClass
from metrolib.solar.instruments.meters import OptionalMeterKey
from metrolib.solar.instruments.scales import Scale
from metrolib.solar.instruments.spec import OptionalDegreesKey

CHANNELS = ("ghi", "dni", "dhi", "poa_global")


class FieldSensor(Spec):
    """A radiometer in the field."""

    model_config = ConfigDict(populate_by_name=True)

    sensitivity: InputKey = key(
        "Signal over irradiance, written as an input of a budget: a value with its uncertainty, or a `record`. "
        "For a channel that is logged in W/m² it is a pure number, unless `logged_with` is given."
    )
    column: str | None = key(
        "The column that holds the readings. By default it has the radiometer's own name, such as ghi.", default=None
    )
    unit: OptionalUnitKey = key(
        "The unit of the column. By default it is the one that the file states, or W/m² for a column such as ghi.",
        default=None,
    )
    logged_with: OptionalQuantityKey = key(
        "The sensitivity with which the logger turned the signal into W/m². It turns the channel back into its signal.",
        default=None,
    )
    reversed: bool = key("Whether the leads were swapped, so that the signal is negative.", default=False)
    zero: OptionalQuantityKey = key("The nominal output in the dark, such as 4 mA. By default it is 0.", default=None)
    scale: Scale | None = key(
        "The radiometric scale of a typed sensitivity; by default the WRR. A record brings its own.", default=None
    )
    calibrated: OptionalDateKey = key(
        "The date of the calibration; by default that of the record or digital certificate. The limit on "
        "non-stability is multiplied by the years since then, if they are more than one.",
        default=None,
    )
    iso_class: RadiometerClass | None = key(
        "The class of ISO 9060:2018, whose limits enter the uncertainty. Without it, none do.",
        default=None,
        in_file="class",
    )
    limits: OptionalTable[ClassLimits] = key("The maker's own limits, which replace those of the class.", default=None)
    digital: bool = key("Whether the output is digital, which adds the limit on signal processing.", default=False)
    logger: OptionalMeterKey = key(
        "The meter that reads the signal: its keys, the name of a preset, or a file. Without it, it adds nothing.",
        default=None,
    )
    components: Tables[Component] = key(
        "Further systematic effects, such as soiling. In % they act on the sensitivity, and in W/m² on the irradiance.",
        default=(),
    )
    noise: OptionalWidthKey = key(
        "The standard deviation of a reading's own, independent error, in % or W/m². It averages out in a sum.",
        default=None,
    )
    tilt: OptionalDegreesKey = key(
        "For poa_global: the plane's angle from the horizontal, in degrees.", default=None, ge=0, le=180
    )
    azimuth: OptionalDegreesKey = key(
        "For poa_global: the direction that the plane faces, in degrees from north; south is 180.",
        default=None,
        ge=0,
        le=360,
    )
    id: str | None = key(
        "Radiometers with one `id` share the errors of their class limits, also between runs.",
        default=None,
        min_length=1,
    )
    manufacturer: TextKey = key("The maker, for the report.", default="")
    model: TextKey = key("The model, for the report.", default="")
    serial: TextKey = key("The serial number. A record of another serial number is refused.", default="")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.logged_with is not None and self.logged_with.magnitude <= 0:
            raise InputError("it is not above zero", where="logged_with", cure="Give the logger's sensitivity.")
        if self.noise is not None and not (self.noise.dimensionless or self.noise.check("W/m^2")):
            raise InputError("it has the wrong dimension", where="noise", cure="Give it in % or W/m^2.")
        return self
