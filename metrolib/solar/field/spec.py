"""The spec of a station's radiometers, whose readings and sums are to be given their uncertainty."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.spec import FileSpec, Spec
from metrolib._core.workers import Progress
from metrolib.data.loggers.spec import DataSource
from metrolib.data.times.zones import parse_zone
from metrolib.gum.budget.spec import MonteCarlo
from metrolib.gum.certificates.spec import Date, Text
from metrolib.gum.inputs.spec import Component, Input
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.record import Record
from metrolib.gum.units.quantities import Quantity, Unit, like
from metrolib.solar.field.periods import PERIODS, Period
from metrolib.solar.instruments.iso9060_classes import ClassLimits, RadiometerClass, Width
from metrolib.solar.instruments.meters import MeterField
from metrolib.solar.instruments.scales import Scale
from metrolib.solar.instruments.spec import Degrees, Exclusion
from metrolib.solar.sky.sun import Site

if TYPE_CHECKING:
    import pandas as pd

    from metrolib.solar.field.series import IrradianceSeries

CHANNELS = ("ghi", "dni", "dhi", "poa_global")


class FieldSensor(Spec):
    """A radiometer in the field. Its `column` is by default pvlib's name for what it measures, and then in W/m²."""

    model_config = ConfigDict(populate_by_name=True)

    sensitivity: Input
    """Signal over irradiance; for a channel logged in W/m² a pure number, unless `logged_with` is given."""
    column: str | None = None
    unit: Unit | None = None
    logged_with: Quantity | None = None
    reversed: bool = False
    """Its leads were swapped."""
    zero: Quantity | None = None
    """The nominal output in the dark, such as 4 mA."""
    scale: Scale | None = None
    calibrated: Date | None = None
    """From a year after this date, the limit on non-stability grows with the calibration's age."""
    iso_class: RadiometerClass | None = Field(default=None, alias="class")
    limits: ClassLimits | None = None
    digital: bool = False
    logger: MeterField | None = None
    components: tuple[Component, ...] = ()
    """Further systematic effects: in % on the sensitivity, or in W/m² on the irradiance."""
    noise: Width | None = None
    """The standard deviation of a reading's own, independent error: in % or W/m²."""
    tilt: Degrees | None = Field(default=None, ge=0, le=180)
    azimuth: Degrees | None = Field(default=None, ge=0, le=360)
    id: str | None = Field(default=None, min_length=1)
    """Sensors with one `id`, in any run, share the errors of their class limits."""
    manufacturer: Text = ""
    model: Text = ""
    serial: Text = ""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.logged_with is not None and self.logged_with.magnitude <= 0:
            raise InputError("it is not above zero", where="logged_with", cure="Give the logger's sensitivity.")
        if self.noise is not None and not (self.noise.dimensionless or self.noise.check("W/m^2")):
            raise InputError("it has the wrong dimension", where="noise", cure="Give it in % or W/m^2.")
        return self


class FieldIrradiance(FileSpec):
    """A station: up to four radiometers under pvlib's names, and the data that they logged.

    >>> import pandas as pd
    >>> station = FieldIrradiance(ghi={"sensitivity": {"value": 1, "standard": "1 %"}, "noise": "2 %"})
    >>> ghi = pd.Series(500.0, pd.date_range("2025-06-21 12:00", periods=4, freq="15min", tz="UTC"))
    >>> series = station.apply(ghi)
    >>> series.readings["ghi_standard_uncertainty"].round(1).tolist()
    [11.2, 11.2, 11.2, 11.2]
    >>> series.sums("hour")[["ghi", "ghi_standard_uncertainty"]].round(4).values.tolist()
    [[0.5, 0.0071]]
    """

    site: Site | None = None
    data: tuple[DataSource, ...] = ()
    ghi: FieldSensor | None = None
    dni: FieldSensor | None = None
    dhi: FieldSensor | None = None
    poa_global: FieldSensor | None = None
    exclude: tuple[Exclusion, ...] = ()
    night: Literal["keep", "zero"] = "keep"
    """Whether sums take the readings of the night as they are, or as the zero that the irradiance then is."""
    timezone: str | None = None
    """Whose clock bounds the hours, days, months and years; by default that of the data."""
    periods: tuple[Period, ...] = PERIODS
    """The sums that the record holds."""
    irradiation_unit: Annotated[Unit, like("kWh/m^2")] = "kWh/m^2"
    coverage: Coverage = Field(default_factory=Coverage)
    monte_carlo: MonteCarlo = Field(default_factory=MonteCarlo)
    """For the sum over all the data."""

    @field_validator("data", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        blocks = given if isinstance(given, list | tuple) else [given]
        return [{"frame": block} if hasattr(block, "iloc") else block for block in blocks]

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str | None) -> str | None:
        if zone is not None:
            parse_zone(zone)
        return zone

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self._sensors:
            raise InputError("there is no radiometer", cure="Add [ghi], [dni], [dhi] or [poa_global].")
        for name, sensor in self._sensors.items():
            if name != "poa_global" and (sensor.tilt is not None or sensor.azimuth is not None):
                raise InputError("only poa_global has `tilt` and `azimuth`", where=name, cure="Remove them.")
            if (sensor.tilt is None) != (sensor.azimuth is None):
                raise InputError("a plane needs `tilt` and `azimuth`", where=name, cure="Give both; south is 180.")
        for place, exclusion in enumerate(self.exclude, start=1):
            for name in exclusion.instruments:
                if name not in self._sensors:
                    raise InputError(
                        f"there is no '{name}'", where=f"exclude[{place}]", cure=nearest(name, self._sensors)
                    )
        if self.night == "zero" and self.site is None:
            raise InputError("only the site tells night from day", where="night", cure="Add [site].")
        return self

    @property
    def _sensors(self) -> dict[str, FieldSensor]:
        return {name: sensor for name in CHANNELS if (sensor := getattr(self, name)) is not None}

    def apply(
        self,
        data: pd.DataFrame | pd.Series[Any] | None = None,
        *,
        stamp: Literal["instant", "start", "end"] | None = None,
    ) -> IrradianceSeries:
        """Give every reading its uncertainty: those of `data`, whose index has a time zone, or else the spec's own.

        `stamp` says whether the times of `data` are instants (the default), or the start or end of an average.
        """
        from metrolib.solar.field.series import IrradianceSeries

        if data is None and stamp is not None:
            raise InputError("`stamp` describes `data`, and none is given", cure="Put it in the [[data]] block.")
        if getattr(data, "ndim", 2) == 1 and data is not None:
            sensors = self._sensors
            only = next((sensor.column or name for name, sensor in sensors.items()), None)
            data = data.to_frame(only if len(sensors) == 1 and data.name not in CHANNELS else data.name)  # type: ignore[operator]
        sources = self.data if data is None else (DataSource(frame=data, stamp=stamp),)
        with located(self._place):
            return IrradianceSeries(self, sources)

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """The record: each radiometer's whole irradiation with its budget, by GUM and Monte Carlo, and the sums."""
        from metrolib.solar.field.evaluate import field_record

        series = self.apply()
        with located(self._place):
            return field_record(series, executor=executor, progress=progress)
