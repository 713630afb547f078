"""The spec of a station's radiometers, whose readings and sums are to be given their uncertainty."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import field_validator, model_validator

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.findings import RunSpec
from metrolib._core.keys import Items, Key, OptionalTable, Table, Tables, key
from metrolib._core.workers import Progress
from metrolib.data.loggers import DataBlock, DataSource
from metrolib.data.times import parse_zone
from metrolib.gum.budget import MonteCarlo
from metrolib.gum.results import Coverage, Record
from metrolib.gum.units import Unit, UnitLike, like
from metrolib.solar.field.periods import PERIODS, Period
from metrolib.solar.field.quality.spec import Quality
from metrolib.solar.field.sensors import CHANNELS, FieldSensor, SensorKeys
from metrolib.solar.field.station import Station
from metrolib.solar.instruments.exclusions import Exclusion
from metrolib.solar.sky.sun import Site

if TYPE_CHECKING:
    import pandas as pd

    from metrolib.solar.field.series import IrradianceSeries


class FieldIrradiance(RunSpec):
    """A station: up to four radiometers (ghi, dni, dhi and poa_global), and the data that they logged.

    >>> import pandas as pd
    >>> station = FieldIrradiance(ghi={"sensitivity": {"value": 1, "standard": "1 %"}, "noise": "2 %"})
    >>> ghi = pd.Series(500.0, pd.date_range("2025-06-21 12:00", periods=4, freq="15min", tz="UTC"))
    >>> series = station.apply(ghi)
    >>> series.readings["ghi_standard_uncertainty"].round(1).tolist()
    [11.2, 11.2, 11.2, 11.2]
    >>> series.sums("hour")[["ghi", "ghi_standard_uncertainty"]].round(4).values.tolist()
    [[0.5, 0.0071]]
    """

    site: OptionalTable[Site] = key(
        "Where the station is. It is needed for most tests of the readings, for the limit on directional response, "
        'for night = "zero", and to count the gaps in daylight.',
        default=None,
    )
    data: Key[tuple[DataSource, ...], DataBlock | Sequence[DataBlock]] = key(
        "One block for each logger. Several loggers are averaged onto the times of the slowest.", default=()
    )
    ghi: OptionalTable[FieldSensor] = key("The pyranometer for global horizontal irradiance.", default=None)
    dni: OptionalTable[FieldSensor] = key("The pyrheliometer for direct normal irradiance.", default=None)
    dhi: OptionalTable[FieldSensor] = key("The shaded pyranometer for diffuse horizontal irradiance.", default=None)
    poa_global: OptionalTable[FieldSensor] = key("The pyranometer in the plane of a solar array.", default=None)
    exclude: Tables[Exclusion] = key(
        "Periods whose readings are left out. To leave out only some radiometers, name them, as in instruments = "
        '["dni"].',
        default=(),
    )
    night: Literal["keep", "zero"] = key(
        'Whether sums take the readings at night as they are, or as zero without uncertainty. With "zero", data that '
        "have more than 1 % of their energy at night are refused.",
        default="keep",
    )
    quality: Key[Quality, Quality | Mapping[str, Any] | bool] = key(
        "What each test does with a reading that fails it. With false, no test is run.", default_factory=Quality
    )
    fill: Literal["ghi", "dni", "dhi"] | None = key(
        "A component whose gaps are filled from the other two, with their uncertainty. It needs no radiometer of its "
        "own. Without this key, no gap is filled.",
        default=None,
    )
    timezone: str | None = key(
        "The time zone in which hours, days, months and years begin. By default it is the zone of the data.",
        default=None,
    )
    periods: Items[Period] = key(
        "The sums that the record holds. A year of hourly sums takes 1 MB for each radiometer.", default=PERIODS
    )
    irradiation_unit: Key[Annotated[Unit, like("kWh/m^2")], UnitLike] = key("The unit of the sums.", default="kWh/m^2")
    coverage: Table[Coverage] = key(
        "How a standard uncertainty becomes an expanded one. A `method` applies only to the sum over all the data.",
        default_factory=Coverage,
    )
    monte_carlo: Key[MonteCarlo, MonteCarlo | Mapping[str, Any] | bool] = key(
        "The Monte Carlo check of the sum over all the data. With false, it is left out.", default_factory=MonteCarlo
    )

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
            for stretch in sensor._stretches():
                with located(name), located(stretch.place):
                    _check_plane(name, stretch.keys)
        for place, exclusion in enumerate(self.exclude, start=1):
            for name in exclusion.instruments:
                if name not in self._sensors:
                    raise InputError(
                        f"there is no '{name}'", where=f"exclude[{place}]", cure=nearest(name, self._sensors)
                    )
        if self.night == "zero" and self.site is None:
            raise InputError("the site is needed to know when it is night", where="night", cure="Add [site].")
        if self.fill is not None:
            needed = {"ghi", "dni", "dhi"} - {self.fill}
            if lacking := sorted(needed - self._sensors.keys()) + ([] if self.site else ["site"]):
                cause = f"filling {self.fill} needs the other two components and the site"
                raise InputError(cause, where="fill", cure=f"Add [{lacking[0]}].")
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
        """Give every reading its uncertainty.

        Parameters
        ----------
        data : pandas.DataFrame or pandas.Series, optional
            Readings in each radiometer's `unit`, with an index that has a time zone. By default the spec's own.
        stamp : {"instant", "start", "end"}, optional
            Whether the times of `data` are instants (the default), or the start or end of an average.
        """
        from metrolib.solar.field.series import IrradianceSeries

        if data is None and stamp is not None:
            raise InputError("`stamp` describes `data`, and none is given", cure="Put it in the [[data]] block.")
        sources = self.data if data is None else (DataSource(frame=self._as_frame(data), stamp=stamp),)
        with located(self._place):
            return IrradianceSeries(self._station(), sources, self.accept)

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Make the record: each radiometer's irradiation over all the data, its budget, and the other sums.

        Parameters
        ----------
        executor : concurrent.futures.Executor, optional
            Runs the Monte Carlo trials. By default they run in this process.
        progress : callable, optional
            Is called with the progress of the trials.
        """
        return self.evaluate_with_series(executor=executor, progress=progress)[0]

    def evaluate_with_series(
        self, *, executor: Executor | None = None, progress: Progress | None = None
    ) -> tuple[Record, IrradianceSeries]:
        """What `evaluate` and `apply` return, from one reading of the files.

        Parameters
        ----------
        executor : concurrent.futures.Executor, optional
            Runs the Monte Carlo trials. By default they run in this process.
        progress : callable, optional
            Is called with the progress of the trials.
        """
        from metrolib.solar.field.evaluate import field_record

        series = self.apply()
        with located(self._place):
            record = field_record(
                self, series, periods=self.periods, monte_carlo=self.monte_carlo, executor=executor, progress=progress
            )
        return record, series

    def _station(self) -> Station:
        return Station(
            title=self.title,
            sensors=self._sensors,
            site=self.site,
            exclude=self.exclude,
            night=self.night,
            quality=self.quality,
            fill=self.fill,
            timezone=self.timezone,
            irradiation_unit=self.irradiation_unit,
            coverage=self.coverage,
            files=self._files(),
        )

    def _as_frame(self, data: Any) -> Any:
        """A Series is the column of the only radiometer, unless it has the name of a component."""
        if getattr(data, "ndim", 2) != 1:
            return data
        (name, sensor), *others = self._sensors.items()
        if others or data.name in CHANNELS:
            return data.to_frame(data.name)
        return data.to_frame(sensor.column or name)


def _check_plane(name: str, sensor: SensorKeys) -> None:
    fixed = sensor.tilt is not None or sensor.azimuth is not None
    if name != "poa_global" and (fixed or sensor.tracker):
        raise InputError("only poa_global has `tilt` and `azimuth`, or a `tracker`", cure="Remove them.")
    if fixed and sensor.tracker:
        raise InputError("a plane is either fixed or on a tracker", cure="Remove `tilt` and `azimuth`, or `tracker`.")
    if (sensor.tilt is None) != (sensor.azimuth is None):
        raise InputError("a plane needs `tilt` and `azimuth`", cure="Give both; south is 180.")
