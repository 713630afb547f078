"""The spec of a calibration campaign."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.spec import FileSpec, Spec
from metrolib._core.workers import Progress
from metrolib.data.loggers.spec import DataSource
from metrolib.gum.budget.spec import MonteCarlo
from metrolib.gum.certificates.spec import Certificate, Customer, Laboratory
from metrolib.gum.inputs.spec import Component, PathText
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.record import Record
from metrolib.gum.results.rounding import Rounding
from metrolib.gum.units.quantities import Quantity, like
from metrolib.solar.calibration.thresholds import default_thresholds, resolve_thresholds
from metrolib.solar.instruments.circumsolar import Aerosol
from metrolib.solar.instruments.iso9060_classes import Size
from metrolib.solar.instruments.meters import MeterField
from metrolib.solar.instruments.scales import Scale
from metrolib.solar.instruments.spec import Degrees, Exclusion, Instrument, Reference, Sensor
from metrolib.solar.methods.interface import DataMethod, find_method
from metrolib.solar.methods.readings import Sky
from metrolib.solar.sky.sun import Site

if TYPE_CHECKING:
    import pandas as pd

_ABAL_TERMS = {
    "transfer": "The comparison with a reference, by experience.",
    "directional": "The correction of the reference's directional errors, by experience.",
}


def _named_component(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if given not in _ABAL_TERMS:
        raise InputError(f"there is no ready-made component '{given}'", cure=nearest(given, _ABAL_TERMS))
    citation = "Abal et al. (2018), eq. 10"
    return {"name": given, "standard": "0.25 %", "justification": _ABAL_TERMS[given], "citation": citation}


def _several(given: Any) -> Any:
    """A table where a list of them is expected is a list of one."""
    return given if isinstance(given, list | tuple) else (given,)


_Component = Annotated[Component, BeforeValidator(_named_component, json_schema_input_type=Component | str)]


class Position(Spec):
    """How pyranometers are mounted: at a `tilt` towards an `azimuth` (from north, through east), or `tracking`."""

    tilt: Degrees = Field(default=0.0, ge=0, le=180)
    azimuth: Degrees | None = Field(default=None, ge=0, le=360)
    tracking: bool = False

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.tracking and (self.tilt or self.azimuth is not None):
            raise InputError("a tracking instrument has no fixed angles", cure="Remove `tilt` and `azimuth`.")
        return self


class Campaign(FileSpec):
    """A calibration of `test` instruments against a `reference`, by a `method`.

    `method` and `scale` may be lists: the first of each gives the results, and the others are shown beside them.
    """

    method: str | Annotated[tuple[str, ...], Field(min_length=1)]
    site: Site | None = None
    data: Annotated[tuple[DataSource, ...], BeforeValidator(_several)] = ()
    reference: Reference | Annotated[tuple[Reference, ...], Field(min_length=1)]
    diffuse: Reference | None = None
    horizontal: Reference | None = None
    test: Annotated[tuple[Instrument, ...], BeforeValidator(_several), Field(min_length=1)]
    exclude: Annotated[tuple[Exclusion, ...], BeforeValidator(_several)] = ()
    temperature: Sensor | None = None
    wind: Sensor | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    logger: MeterField | None = None
    position: Position | None = None
    sky: Sky = "cloudless"
    integrate: Annotated[Size, like("s")] | None = None
    at_elevation: Degrees | None = Field(default=None, gt=0, le=90)
    tracker_error: Degrees | None = Field(default=None, ge=0)
    aerosol: Aerosol | None = None
    thresholds: dict[str, Quantity] = Field(default_factory=dict)
    scale: Scale | Annotated[tuple[Scale, ...], Field(min_length=1)] | None = None
    cavity_terms: Literal["averaged", "summed"] = "averaged"
    type_a: Literal["published", "correlated"] = "published"
    type_b_irradiance: Annotated[Size, like("W/m^2")] | None = None
    components: tuple[_Component, ...] = ()
    coverage: Coverage = Field(default_factory=Coverage)
    monte_carlo: MonteCarlo = Field(default_factory=MonteCarlo)
    rounding: Rounding | None = None
    laboratory: Laboratory | PathText | None = None
    customer: Customer | None = None
    certificate: Certificate | None = None

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Calibrate every test instrument. The record has one result for each, by its name."""
        from metrolib.solar.calibration.evaluate import campaign_record

        with located(self._place):
            return campaign_record(self, executor=executor, progress=progress)

    def fates(self) -> pd.DataFrame:
        """Each reading, for each instrument and method, with its `fate`: "kept", or the filter that took it."""
        from metrolib.solar.calibration.readings_table import fates

        with located(self._place):
            return fates(self)

    @property
    def _methods(self) -> list[DataMethod]:
        with located("method"):
            return [find_method(name) for name in dict.fromkeys(_several(self.method))]

    @property
    def _references(self) -> dict[str, Reference]:
        """By their place in the file."""
        if isinstance(self.reference, Reference):
            return {"reference": self.reference}
        return {f"reference[{number}]": each for number, each in enumerate(self.reference, start=1)}

    @property
    def _scales(self) -> tuple[str, ...]:
        return () if self.scale is None else tuple(dict.fromkeys(_several(self.scale)))

    @property
    def _ready_made(self) -> bool:
        return self.test[0].series is not None

    @property
    def _outdoors(self) -> bool:
        """Whether the sun's position is known for each reading."""
        return not self._ready_made and not self._methods[0].indoor

    @property
    def _plane(self) -> tuple[float, float]:
        """Tilt and azimuth; by default the plane faces the equator (ISO 9847 5.2.1.1)."""
        position = self.position or Position()
        equator = 0.0 if self.site is not None and self.site.latitude < 0 else 180.0
        return position.tilt, equator if position.azimuth is None else position.azimuth

    def _is_cavity(self, reference: Reference) -> bool:
        return reference._is_cavity or any(method.reference == "cavity" for method in self._methods)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        methods = self._methods
        self._check_names()
        self._check_data()
        for method in methods:
            self._check_method(method, methods[0])
            resolve_thresholds(method, self.thresholds)
        known = [name for method in methods for name in default_thresholds(method)]
        for name in self.thresholds:
            if name not in known:
                raise InputError("unknown threshold", where=f"thresholds.{name}", cure=nearest(name, known))
        for key in ("integrate", "type_b_irradiance"):
            if getattr(self, key) is not None and not getattr(self, key).magnitude:
                raise InputError("it is not above zero", where=key, cure="Give a positive value, or remove it.")
        if self.customer and self.certificate and self.certificate.customer:
            raise InputError("[certificate] has a customer too", where="customer", cure="Keep one.")
        return self

    def _check_names(self) -> None:
        names = [test._name for test in self.test]
        for number, name in enumerate(names, start=1):
            if name in names[: number - 1]:
                raise InputError(f"two are named '{name}'", where=f"test[{number}]", cure="Give each its own `name`.")
        for number, exclusion in enumerate(self.exclude, start=1):
            for name in exclusion.instruments:
                if name not in names:
                    place = f"exclude[{number}].instruments"
                    raise InputError(f"no test instrument is named '{name}'", where=place, cure=nearest(name, names))

    def _check_data(self) -> None:
        if any((test.series is not None) != self._ready_made for test in self.test):
            raise InputError("only some have ready-made `series`", where="test", cure="Make two campaigns of them.")
        if self._ready_made:
            for key in ("data", "diffuse", "horizontal", "exclude", "temperature", "wind", "integrate", "at_elevation"):
                if getattr(self, key):
                    raise InputError("it has no meaning for ready-made series", where=key, cure="Remove it.")
            if len(self._references) > 1 or self.sky != "cloudless":
                raise InputError("ready-made series have one reference and no `sky`", cure="Remove the rest.")
            return
        if not self.data:
            raise InputError("this key is required", where="data", cure='Add [[data]] with files = ["logs/*.csv"].')
        if self.site is None and self._outdoors:
            raise InputError("this key is required", where="site", cure="Add [site] with latitude and longitude.")
        for place, each in (self._references | {"diffuse": self.diffuse, "horizontal": self.horizontal}).items():
            if each is not None and each.column is None and each.constant is None:
                raise InputError("this key is required", where=f"{place}.column", cure="Name its channel.")

    def _check_method(self, method: DataMethod, first: DataMethod) -> None:
        def kind(each: DataMethod) -> tuple[object, ...]:
            return each.instrument, each.reference == "pyranometer", each.indoor

        def refuse(key: str, cause: str, cure: str = "Remove it.") -> None:
            raise InputError(cause, where=key, cure=cure)

        if kind(method) != kind(first):
            refuse("method", f"{first.name} and {method.name} take different instruments", "Make two campaigns.")
        asked = {"sky": self.sky != "cloudless", "series": self._ready_made}
        asked |= {"integrate": self.integrate is not None, "at_elevation": self.at_elevation is not None}
        for key, given in asked.items():
            if given and key not in method.options:
                refuse(key, f"{method.name} has no such option", "Remove it, or choose another method.")
        slanted = self.position is not None and (self.position.tilt or self.position.tracking)
        if self.position is not None and method.instrument == "pyrheliometer":
            refuse("position", "pyrheliometers always track the sun")
        if slanted and self.sky != "cloudless":
            refuse("sky", "ISO 9847 (5.2.3) allows only a clear sky off the horizontal")
        if self.horizontal is not None and not slanted:
            refuse("horizontal", "it serves only to screen a tilted or tracking campaign")
        if method.adds_diffuse and self.diffuse is None:
            refuse("diffuse", f"{method.name} needs the diffuse irradiance", "Add [diffuse] with its column and unit.")
        if method.adds_diffuse and slanted:
            refuse("position", f"{method.name} holds only on a horizontal plane", "Use sun-and-shade.")
        if method.instrument == "pyranometer" and (self.aerosol or self.tracker_error is not None):
            refuse("aerosol" if self.aerosol else "tracker_error", "it is only for calibrating pyrheliometers")
        for place, reference in self._references.items():
            if self._is_cavity(reference) and method.reference == "pyranometer":
                refuse(place, f"{method.name} takes a pyranometer, not a cavity", "Use component-sum or sun-and-shade.")
            if len(self._references) > 1 and not self._is_cavity(reference):
                refuse(place, "only cavity radiometers can be averaged", "Keep one reference, or add cavity = true.")
        for number, test in enumerate(self.test, start=1):
            for name in method.columns:
                if name not in self.columns | test.columns:
                    cure = f'Add columns = {{ {name} = "its name in the file" }}.'
                    refuse(f"test[{number}].columns", f"{method.name} needs the column `{name}`", cure)


def fates_of(record: Record) -> pd.DataFrame:
    """`Campaign.fates` for a stored record, whose files are read again."""
    return Campaign.from_dict(record.spec, base=record._folder).fates()
