"""The spec of a calibration campaign."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING

from metrolib._core.errors import located
from metrolib._core.keys import one_or_more
from metrolib._core.workers import Progress
from metrolib.gum.certificates import Certificate
from metrolib.gum.results import Record
from metrolib.gum.units import PintQuantity, convert
from metrolib.solar.calibration.keys import CampaignKeys, Position
from metrolib.solar.calibration.plan import Instruments, Plan, UncertaintyOptions
from metrolib.solar.calibration.thresholds import resolve_thresholds
from metrolib.solar.methods.readings import Setup

if TYPE_CHECKING:
    import pandas as pd

# What changes neither the readings nor the sources behind them.
_PRESENTATION = {"accept", "title", "laboratory", "customer", "certificate", "coverage", "monte_carlo", "rounding"}
_EVALUATION = {"method", "scale", "type_a"}


def _stated(keys: object) -> object:
    """Without the keys that say nothing, so that one added by a later version changes no id."""
    if isinstance(keys, dict):
        return {name: _stated(value) for name, value in keys.items() if value not in ("", [], {}, False)}
    return [_stated(each) for each in keys] if isinstance(keys, list) else keys


def _magnitude(quantity: PintQuantity | None, unit: str) -> float | None:
    return None if quantity is None else float(convert(quantity.magnitude, quantity.units, unit))


class Campaign(CampaignKeys):
    """A calibration of `test` instruments against a `reference`, by a `method`.

    `method` and `scale` may be lists: the first of each gives the results, and the others are shown beside them.
    """

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Calibrate every test instrument. The record has one result for each, by its name.

        Parameters
        ----------
        executor : concurrent.futures.Executor, optional
            Runs the Monte Carlo trials. The result does not depend on it.
        progress : callable, optional
            It is called with the number of instruments done and their total.
        """
        from metrolib.solar.calibration.evaluate import campaign_record

        with located(self._place):
            return campaign_record(
                self._as_recorded(), self._plan(), self._files(), executor=executor, progress=progress
            )

    def fates(self) -> pd.DataFrame:
        """Each reading, for each instrument and method, with its `fate`: "kept", or the filter that removed it."""
        from metrolib.solar.calibration.evaluate import campaign_readings

        with located(self._place):
            return campaign_readings(self._plan(), self._files())

    def _plan(self) -> Plan:
        methods, certificate = self._methods, self.certificate or Certificate()
        instruments = Instruments(
            references=self._references,
            tests={f"test[{number}]": test for number, test in enumerate(self.test, start=1)},
            diffuse=self.diffuse,
            horizontal=self.horizontal,
            temperature=self.temperature,
            wind=self.wind,
            net_infrared=self.net_infrared,
            logger=self.logger,
            columns=self.columns,
        )
        uncertainty = UncertaintyOptions(
            title=self.title,
            scales=() if self.scale is None else tuple(dict.fromkeys(one_or_more(self.scale))),
            type_a=self.type_a,
            type_b_irradiance=_magnitude(self.type_b_irradiance, "W/m^2"),
            cavity_terms=self.cavity_terms,
            components=self.components,
            aerosol=self.aerosol,
            levelling_error=self.levelling_error,
            clock_error=_magnitude(self.clock_error, "s"),
            coverage=self.coverage,
            monte_carlo=self.monte_carlo,
            rounding=self.rounding,
        )
        keys = self.to_dict()
        identifying = {name: value for name, value in keys.items() if name not in _PRESENTATION | _EVALUATION}
        return Plan(
            methods=methods,
            thresholds={method.name: resolve_thresholds(method, self.thresholds) for method in methods},
            data=self.data,
            site=self.site,
            instruments=instruments,
            setup=self._setup(),
            azimuth_given=self.position is not None and self.position.azimuth is not None,
            exclusions=self.exclude,
            at_elevation=self.at_elevation,
            at_zenith=self.at_zenith,
            uncertainty=uncertainty,
            tracker_error=self.tracker_error,
            shared_tracker=self.position.shared_tracker if self.position else None,
            accept=self.accept,
            stated_day=certificate.finished or certificate.started,
            laboratory=self.laboratory,
            names_methods=not isinstance(self.method, str),
            identifying_keys=_stated(identifying),
            reading_keys={name: value for name, value in keys.items() if name not in _PRESENTATION | {"exclude"}},
        )

    def _setup(self) -> Setup:
        position = self.position or Position()
        # By default the plane faces the equator (ISO 9847 5.2.1.1).
        equator = 0.0 if self.site is not None and self.site.latitude < 0 else 180.0
        return Setup(
            sky=self.sky,
            tilt=position.tilt,
            azimuth=equator if position.azimuth is None else position.azimuth,
            tracking=position.tracking or self._methods[0].instrument == "pyrheliometer",
            integrate=_magnitude(self.integrate, "s"),
            cavity=any(map(self._is_cavity, self._references.values())),
        )

    def _as_recorded(self) -> Campaign:
        """A record has its customer in one place, the certificate's particulars."""
        if self.customer is None:
            return self
        certificate = (self.certificate or Certificate()).model_copy(update={"customer": self.customer})
        return self.model_copy(update={"customer": None, "certificate": certificate})


def fates_of(record: Record) -> pd.DataFrame:
    """`Campaign.fates` for a stored record, whose files are read again."""
    return Campaign.from_dict(record.spec, base=record._folder).fates()
