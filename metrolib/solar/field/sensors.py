"""The spec of one radiometer in the field."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple, Self

from pydantic import ConfigDict, SerializerFunctionWrapHandler, model_serializer, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import OptionalTable, Tables, key
from metrolib._core.spec import Spec
from metrolib.gum.certificates import OptionalDateKey, TextKey
from metrolib.gum.inputs import Component, InputKey, OptionalInputKey
from metrolib.gum.units import OptionalQuantityKey, OptionalUnitKey, OptionalWidthKey
from metrolib.solar.instruments.exclusions import Period
from metrolib.solar.instruments.geometry import DegreesKey, OptionalDegreesKey
from metrolib.solar.instruments.iso9060_classes import ClassLimits, RadiometerClass
from metrolib.solar.instruments.meters import OptionalMeterKey
from metrolib.solar.instruments.scales import Scale

COMPONENTS = {
    "ghi": "global horizontal",
    "dni": "direct normal",
    "dhi": "diffuse horizontal",
    "poa_global": "global in-plane",
}
CHANNELS = tuple(COMPONENTS)


class Recalibration(Spec):
    """A radiometer's next calibration. Its sensitivity is interpolated in time from the one before to this one."""

    sensitivity: InputKey = key("The sensitivity that was found, written like the radiometer's own.")
    calibrated: OptionalDateKey = key(
        "The date of this calibration; by default that of the record or digital certificate.", default=None
    )


class Tracker(Spec):
    """A plane that turns about one axis to follow the sun, as in `pvlib.tracking.singleaxis`."""

    axis_azimuth: DegreesKey = key(
        "The direction of the axis, in degrees from north. A sloping axis points downhill.", default=180.0, ge=0, le=360
    )
    axis_tilt: DegreesKey = key("The slope of the axis, in degrees.", default=0.0, ge=0, le=90)
    max_angle: DegreesKey = key("How far the plane turns to each side, in degrees.", default=90.0, gt=0, le=180)
    ground_coverage: float | None = key(
        "For a tracker that backtracks (turns back so that its rows do not shade each other): the width of a row "
        "divided by the distance between rows. Without this key, the tracker does not backtrack.",
        default=None,
        gt=0,
        le=1,
    )


class SensorKeys(Spec):
    """The keys of a radiometer in the field, for all time or for one period."""

    model_config = ConfigDict(populate_by_name=True)

    sensitivity: OptionalInputKey = key(
        "The signal divided by the irradiance, written as an input of a budget: a value with its uncertainty, or a "
        "`record`. For a channel that is logged in W/m² it is a pure number, unless `logged_with` is given. It is "
        "required, here or in each period of the `history`.",
        default=None,
    )
    column: str | None = key(
        "The column that holds the readings. By default it has the radiometer's own name, such as ghi.", default=None
    )
    unit: OptionalUnitKey = key(
        "The unit of the column. By default it is the one that the file states, or W/m² for a column such as ghi.",
        default=None,
    )
    logged_with: OptionalQuantityKey = key(
        "The sensitivity with which the logger converted the signal to W/m². It is used to convert the readings back "
        "to the signal.",
        default=None,
    )
    reversed: bool = key("Whether the leads were swapped, so that the signal is negative.", default=False)
    zero: OptionalQuantityKey = key("The nominal output in the dark, such as 4 mA. By default it is 0.", default=None)
    scale: Scale | None = key(
        "The radiometric scale of a typed sensitivity. By default it is the World Radiometric Reference (WRR). A "
        "record states its own scale.",
        default=None,
    )
    calibrated: OptionalDateKey = key(
        "The date of the calibration; by default that of the record or digital certificate. After the first year, the "
        "limit on non-stability is multiplied by the years since this date.",
        default=None,
    )
    recalibration: OptionalTable[Recalibration] = key(
        "The next calibration. The sensitivity is interpolated in time between the two. Without this key, it is "
        "constant.",
        default=None,
    )
    angular_response: bool = key(
        "Whether to correct the beam by the table of sensitivity against angle in the `record` of its calibration. "
        "Where the table applies, its uncertainty replaces the limit on directional response.",
        default=False,
    )
    iso_class: RadiometerClass | None = key(
        "The class of ISO 9060:2018. Its limits are components of the uncertainty. Without this key, no class limit "
        "is used.",
        default=None,
        in_file="class",
    )
    limits: OptionalTable[ClassLimits] = key("The maker's own limits, which replace those of the class.", default=None)
    digital: bool = key("Whether the output is digital, which adds the limit on signal processing.", default=False)
    logger: OptionalMeterKey = key(
        "The meter that reads the signal: its keys, the name of a preset, or a file. Without this key, the meter adds "
        "no uncertainty.",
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
    tracker: OptionalTable[Tracker] = key(
        "For poa_global: the single-axis tracker that carries it, in place of `tilt` and `azimuth`.", default=None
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


class SensorPeriod(SensorKeys, Period):
    """One period in a channel's history, from `start` up to `end`, or else up to the start of the next.

    A key that it leaves out is taken from the channel, and never from another period.
    """

    @model_serializer(mode="wrap")
    def _only_its_own(self, dump: SerializerFunctionWrapHandler) -> Any:
        # A default that was written out would replace the channel's key when the record is read again.
        own = self.model_fields_set | {type(self).model_fields[name].alias for name in self.model_fields_set}
        return {name: value for name, value in dump(self).items() if name in own}


class Stretch(NamedTuple):
    """The keys that hold from `start` up to `end`; None is open. `place` is where they stand in the spec."""

    start: datetime | None
    end: datetime | None
    keys: SensorKeys
    place: str


class FieldSensor(SensorKeys):
    """A radiometer in the field, or those that followed each other on one channel."""

    history: Tables[SensorPeriod] = key(
        "Dated periods, each with the keys that differ in it, such as the instrument, its sensitivity or the logger's "
        "constant. Outside these periods, the channel's own keys apply. If the channel has no `sensitivity` of its "
        "own, the readings there are left out.",
        default=(),
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.sensitivity is None and not self.history:
            raise InputError("this key is required", where="sensitivity", cure="Add it.")
        for number, period in enumerate(self.history, start=1):
            swapped = bool(self.serial and period.serial) and period.serial != self.serial
            if period.sensitivity is None and (self.sensitivity is None or swapped):
                cause = "another instrument needs its own sensitivity" if swapped else "this key is required"
                raise InputError(cause, where=f"history[{number}].sensitivity", cure="Add it.")
        for number, (earlier, later) in enumerate(pairwise(self.history), start=2):
            latest = earlier.end or earlier.start
            if later.start is None or (latest and later.start < latest) or later.start == earlier.start:
                raise InputError(
                    "it does not start after the period before it",
                    where=f"history[{number}]",
                    cure="List the periods in order of time, each with its `start`. They must not overlap.",
                )
        return self

    def _stretches(self) -> Iterator[Stretch]:
        """In order of time."""
        reached: datetime | None = None
        following = [*(period.start for period in self.history[1:]), None]
        for number, period in enumerate(self.history, start=1):
            if self.sensitivity is not None and period.start != reached:
                yield Stretch(reached, period.start, self, "")
            reached = period.end or following[number - 1]
            yield Stretch(period.start, reached, self._during(period), f"history[{number}]")
        if self.sensitivity is not None and (reached is not None or not self.history):
            yield Stretch(reached, None, self, "")

    def _during(self, period: SensorPeriod) -> SensorKeys:
        own = {name: getattr(period, name) for name in period.model_fields_set - {"start", "end"}}
        own = {name: value for name, value in own.items() if value is not None}
        if "sensitivity" in own:  # the dates belong to the calibration that is replaced
            own = dict.fromkeys(("calibrated", "recalibration")) | own
        if own.keys() & {"tilt", "azimuth"}:
            own = {"tracker": None} | own
        elif "tracker" in own:
            own |= dict.fromkeys(("tilt", "azimuth"))
        return self.model_copy(update=own)
