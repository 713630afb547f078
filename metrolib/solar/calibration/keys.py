"""The keys of a calibration campaign, and the checks that they agree with each other."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.findings import RunSpec
from metrolib._core.keys import Key, OptionalTable, Table, key, one_or_more
from metrolib._core.spec import Spec
from metrolib.data.loggers import DataSource
from metrolib.gum.budget import MonteCarlo
from metrolib.gum.certificates import Certificate, Customer, Laboratory
from metrolib.gum.inputs import Component, PathLike, PathText
from metrolib.gum.results import Coverage, Rounding
from metrolib.gum.units import OptionalSizeKey, Quantity, QuantityLike, like
from metrolib.solar.calibration.thresholds import default_thresholds, resolve_thresholds
from metrolib.solar.instruments.circumsolar import Aerosol
from metrolib.solar.instruments.exclusions import Exclusion
from metrolib.solar.instruments.geometry import DegreesKey, OptionalDegreesKey
from metrolib.solar.instruments.meters import OptionalMeterKey
from metrolib.solar.instruments.scales import Scale
from metrolib.solar.instruments.spec import ColumnsKey, Instrument, NetInfrared, Reference, Sensor
from metrolib.solar.methods.data_method import DataMethod
from metrolib.solar.methods.readings import Sky
from metrolib.solar.methods.registry import find_method
from metrolib.solar.sky.sun import Site

_ABAL_TERMS = {
    "transfer": "The comparison with a reference, by experience.",
    "directional": "The correction of the reference's directional errors, by experience.",
}


def _named_component(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if given not in _ABAL_TERMS:
        raise InputError(f"there is no built-in component '{given}'", cure=nearest(given, _ABAL_TERMS))
    citation = "Abal et al. (2018), eq. 10"
    return {"name": given, "standard": "0.25 %", "justification": _ABAL_TERMS[given], "citation": citation}


_Component = Annotated[Component, BeforeValidator(_named_component, json_schema_input_type=Component | str)]
_Keys: TypeAlias = Mapping[str, Any]
_DataLike: TypeAlias = DataSource | _Keys
_ReferenceLike: TypeAlias = Reference | _Keys
_InstrumentLike: TypeAlias = Instrument | _Keys
_ExclusionLike: TypeAlias = Exclusion | _Keys


class Position(Spec):
    """How pyranometers are mounted: at a `tilt` towards an `azimuth` (from north, through east), or `tracking`."""

    tilt: DegreesKey = key("The tilt from the horizontal, in degrees.", default=0.0, ge=0, le=180)
    azimuth: OptionalDegreesKey = key(
        "The direction of the tilt, in degrees from north through east. By default it is towards the equator.",
        default=None,
        ge=0,
        le=360,
    )
    tracking: bool = key("True if the instruments face the sun.", default=False)
    shared_tracker: bool | None = key(
        "True if one tracker carries the reference and the test instruments, and false if they have their own.",
        default=None,
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.tracking and (self.tilt or self.azimuth is not None):
            raise InputError("a tracking instrument has no fixed angles", cure="Remove `tilt` and `azimuth`.")
        if self.shared_tracker is not None and not self.tracking:
            raise InputError("there is no tracker", where="shared_tracker", cure="Remove it, or add tracking = true.")
        return self


class CampaignKeys(RunSpec):
    """The keys of a campaign. `Campaign` adds the means to run it."""

    method: Key[str | Annotated[tuple[str, ...], Field(min_length=1)], str | Sequence[str]] = key(
        'The name of the data method, such as "iso9847-series". With a list, the first method gives the results and '
        "the others are shown beside them."
    )
    site: OptionalTable[Site] = key("Where the instruments stood. It is required outdoors.", default=None)
    data: Annotated[Key[tuple[DataSource, ...], _DataLike | Sequence[_DataLike]], BeforeValidator(one_or_more)] = key(
        "One block for each logger. The blocks are aligned in time. Leave it out for ready-made series.", default=()
    )
    reference: Key[
        Reference | Annotated[tuple[Reference, ...], Field(min_length=1)], _ReferenceLike | Sequence[_ReferenceLike]
    ] = key("The reference instrument, or a list of cavity radiometers whose readings are averaged.")
    diffuse: OptionalTable[Reference] = key(
        "A shaded pyranometer, which measures the diffuse irradiance. It shows whether the sky is clear, and is part "
        "of the reference irradiance in component-sum. If its column is in W/m², it needs no `sensitivity`.",
        default=None,
    )
    horizontal: OptionalTable[Reference] = key(
        "A horizontal pyranometer. It shows whether the sky is clear in a tilted or tracking campaign.", default=None
    )
    test: Annotated[
        Key[tuple[Instrument, ...], _InstrumentLike | Sequence[_InstrumentLike]],
        BeforeValidator(one_or_more),
        Field(min_length=1),
    ] = key("The instruments to calibrate. Each gets one result.")
    exclude: Annotated[
        Key[tuple[Exclusion, ...], _ExclusionLike | Sequence[_ExclusionLike]], BeforeValidator(one_or_more)
    ] = key("Periods whose readings are left out.", default=())
    temperature: OptionalTable[Sensor] = key("The column of the air temperature.", default=None)
    wind: OptionalTable[Sensor] = key("The column of the wind speed.", default=None)
    net_infrared: OptionalTable[NetInfrared] = key(
        "The net infrared irradiance, for pyranometers that have a `net_infrared_response`.", default=None
    )
    columns: ColumnsKey = key(
        'Further columns that the method reads, such as { shaded = "flag" }.', default_factory=dict
    )
    logger: OptionalMeterKey = key(
        "The meter that reads the signals: a preset's name, a file or a table. It does not apply to an instrument "
        "that has its own `logger`, is digital, or is a cavity radiometer.",
        default=None,
    )
    position: OptionalTable[Position] = key(
        "How pyranometers are mounted. By default they are horizontal.", default=None
    )
    sky: Sky = key("The kind of sky that is accepted (ISO 9847 5.2.2).", default="cloudless")
    integrate: Annotated[OptionalSizeKey, like("s")] = key(
        'A duration, such as "10 min". The readings of each such period are averaged into one series. The periods '
        "start at fixed clock times, such as 10:00 and 10:10.",
        default=None,
    )
    at_elevation: OptionalDegreesKey = key(
        "A solar elevation in degrees. The result is then the value of a fitted curve at it (ISO 9847 5.4.2).",
        default=None,
        gt=0,
        le=90,
    )
    at_zenith: OptionalDegreesKey = key(
        "A zenith angle in degrees, usually 45. The result is then the mean of the readings within 1° of it. On a "
        "tilted plane it is the angle of incidence. By default the result is the mean over all angles.",
        default=None,
        ge=0,
        lt=90,
    )
    levelling_error: OptionalDegreesKey = key(
        "How far a fixed pyranometer may be off level, or off its declared plane, in degrees. A spirit level gives "
        "about 0.1. Without it the budget has no term for levelling.",
        default=None,
        ge=0,
        le=5,
    )
    clock_error: Annotated[OptionalSizeKey, like("s")] = key(
        'How far the logger\'s clock may be wrong, such as "5 s". It matters where a pyranometer is calibrated against '
        "a pyrheliometer. Without it the budget has no term for the clock.",
        default=None,
    )
    tracker_error: OptionalDegreesKey = key(
        "The tracker's largest misalignment, in degrees (ASTM E816 6.1, ISO 9847 4.5).", default=None, ge=0
    )
    aerosol: OptionalTable[Aerosol] = key(
        "The haze in the air. If the pyrheliometers have different field angles, it adds a limit for circumsolar "
        "radiation, which is the light from the sky close to the sun.",
        default=None,
    )
    thresholds: Key[dict[str, Quantity], Mapping[str, QuantityLike]] = key(
        'Changes to the method\'s thresholds, such as elevation = 25 or rejection = "1 %". Each change is recorded '
        "and gives a warning.",
        default_factory=dict,
    )
    scale: Key[Scale | Annotated[tuple[Scale, ...], Field(min_length=1)] | None, Scale | Sequence[Scale] | None] = key(
        "The scale of the results. With a list, the first scale gives the results and the others are shown beside "
        "them. By default it is the scale of the reference.",
        default=None,
    )
    cavity_terms: Literal["averaged", "summed"] = key(
        'How the uncertainties of several cavity radiometers combine. With "averaged", their mean has a smaller '
        'uncertainty than one alone. With "summed", each is added in full, as Balenzategui et al. (2022) do.',
        default="averaged",
    )
    type_a: Literal["published", "correlated"] = key(
        'The rule for the type A uncertainty. "published" is the rule of the method. "correlated" allows for the '
        "correlation between readings that follow each other.",
        default="published",
    )
    type_b_irradiance: Annotated[OptionalSizeKey, like("W/m^2")] = key(
        "The irradiance in W/m² at which limits in W/m² or µV are converted to relative ones. By default it is the "
        "lowest kept irradiance in procedures A and B, and otherwise the mean of the readings that give the result.",
        default=None,
    )
    components: Key[tuple[_Component, ...], Sequence[Component | _Keys | str]] = key(
        'Further relative components of uncertainty, for all instruments. The names "transfer" and "directional" '
        "give built-in standard uncertainties of 0.25 % each (Abal et al. 2018).",
        default=(),
    )
    coverage: Table[Coverage] = key("The coverage factor or probability, as in a budget.", default_factory=Coverage)
    monte_carlo: Key[MonteCarlo, MonteCarlo | _Keys | bool] = key(
        "The Monte Carlo trials and seed, as in a budget.", default_factory=MonteCarlo
    )
    rounding: OptionalTable[Rounding] = key("How results are rounded for print, as in a budget.", default=None)
    laboratory: Key[Laboratory | PathText | None, Laboratory | _Keys | PathLike | None] = key(
        "The laboratory's profile, or the path of its file.", default=None
    )
    customer: OptionalTable[Customer] = key("The customer, for the certificate.", default=None)
    certificate: OptionalTable[Certificate] = key(
        "The details for the certificate, such as its number and date.", default=None
    )

    @property
    def _methods(self) -> list[DataMethod]:
        with located("method"):
            return [find_method(name) for name in dict.fromkeys(one_or_more(self.method))]

    @property
    def _references(self) -> dict[str, Reference]:
        """By their place in the file."""
        if isinstance(self.reference, Reference):
            return {"reference": self.reference}
        return {f"reference[{number}]": each for number, each in enumerate(self.reference, start=1)}

    @property
    def _ready_made(self) -> bool:
        return self.test[0].series is not None

    @property
    def _outdoors(self) -> bool:
        """Whether the sun's position is known for each reading."""
        return not self._ready_made and not self._methods[0].indoor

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
        for option in ("integrate", "type_b_irradiance"):
            if getattr(self, option) is not None and not getattr(self, option).magnitude:
                raise InputError("it is not above zero", where=option, cure="Give a positive value, or remove it.")
        if self.customer and self.certificate and self.certificate.customer:
            raise InputError("[certificate] has a customer too", where="customer", cure="Keep one.")
        return self

    def _check_names(self) -> None:
        names = [test._name for test in self.test]
        for number, name in enumerate(names, start=1):
            if name in names[: number - 1]:
                raise InputError(
                    f"two test instruments are named '{name}'",
                    where=f"test[{number}]",
                    cure="Give each its own `name`.",
                )
        for number, exclusion in enumerate(self.exclude, start=1):
            for name in exclusion.instruments:
                if name not in names:
                    place = f"exclude[{number}].instruments"
                    raise InputError(f"no test instrument is named '{name}'", where=place, cure=nearest(name, names))

    def _check_data(self) -> None:
        if any((test.series is not None) != self._ready_made for test in self.test):
            raise InputError(
                "only some test instruments have ready-made `series`",
                where="test",
                cure="Put the others in a campaign of their own.",
            )
        if self._ready_made:
            for option in (
                "data",
                "diffuse",
                "horizontal",
                "exclude",
                "temperature",
                "wind",
                "net_infrared",
                "integrate",
                "at_elevation",
            ):
                if getattr(self, option):
                    raise InputError("it has no meaning for ready-made series", where=option, cure="Remove it.")
            if len(self._references) > 1 or self.sky != "cloudless":
                raise InputError(
                    "ready-made series have one reference and no `sky`", cure="Keep one [reference], and remove `sky`."
                )
            return
        if not self.data:
            raise InputError("this key is required", where="data", cure='Add [[data]] with files = ["logs/*.csv"].')
        if self.site is None and self._outdoors:
            raise InputError("this key is required", where="site", cure="Add [site] with latitude and longitude.")
        for place, each in (self._references | {"diffuse": self.diffuse, "horizontal": self.horizontal}).items():
            if each is not None and each.column is None and each.constant is None:
                raise InputError(
                    "this key is required", where=f"{place}.column", cure="Name its column in the data files."
                )

    def _check_method(self, method: DataMethod, first: DataMethod) -> None:
        def kind(each: DataMethod) -> tuple[object, ...]:
            return each.instrument, each.reference == "pyranometer", each.indoor

        def refuse(where: str, cause: str, cure: str = "Remove it.") -> None:
            raise InputError(cause, where=where, cure=cure)

        if kind(method) != kind(first):
            refuse("method", f"{first.name} and {method.name} take different instruments", "Make two campaigns.")
        asked = {"sky": self.sky != "cloudless", "series": self._ready_made}
        asked |= {"integrate": self.integrate is not None, "at_elevation": self.at_elevation is not None}
        for option, given in asked.items():
            if given and option not in method.options:
                refuse(option, f"{method.name} has no such option", "Remove it, or choose another method.")
        slanted = self.position is not None and (self.position.tilt or self.position.tracking)
        if self.position is not None and method.instrument == "pyrheliometer":
            refuse("position", "pyrheliometers always track the sun")
        if slanted and self.sky != "cloudless":
            refuse("sky", "only a clear sky is allowed for tilted or tracking instruments (see ISO 9847 5.2.3)")
        if self.horizontal is not None and not slanted:
            refuse("horizontal", "it is used only to screen a tilted or tracking campaign")
        if method.adds_diffuse and self.diffuse is None:
            refuse("diffuse", f"{method.name} needs the diffuse irradiance", "Add [diffuse] with its column and unit.")
        if method.adds_diffuse and slanted and self.diffuse is not None and self.diffuse.in_plane is False:
            cause = "the sum needs the diffuse irradiance in the plane of the test instruments"
            refuse("diffuse.in_plane", cause, "Mount the shaded pyranometer in that plane, or use sun-and-shade.")
        if method.instrument == "pyranometer" and self.aerosol:
            refuse("aerosol", "it is only for calibrating pyrheliometers")
        tracking = method.instrument == "pyrheliometer" or (self.position is not None and self.position.tracking)
        if self.tracker_error is not None and not tracking:
            refuse("tracker_error", "it is only for calibrating pyrheliometers, or pyranometers on a tracker")
        for name in ("at_zenith", "levelling_error", "clock_error"):
            if getattr(self, name) is not None and (tracking or not self._outdoors or self.sky == "cloudy"):
                refuse(name, "it is only for fixed pyranometers in sunshine, whose readings have times")
        if self.at_zenith is not None and self.at_elevation is not None:
            refuse("at_zenith", "`at_elevation` chooses the angle too", "Keep one.")
        if self.clock_error is not None and first.reference == "pyranometer":
            refuse("clock_error", "an error of the clock cancels between two pyranometers")
        for place, reference in self._references.items():
            if reference.net_infrared_response is not None and method.reference != "pyranometer":
                refuse(f"{place}.net_infrared_response", "it is only for pyranometers")
            if reference.in_plane is not None:
                refuse(f"{place}.in_plane", "it is only for the diffuse pyranometer")
            if self._is_cavity(reference) and method.reference == "pyranometer":
                refuse(place, f"{method.name} takes a pyranometer, not a cavity", "Use component-sum or sun-and-shade.")
            if len(self._references) > 1 and not self._is_cavity(reference):
                refuse(place, "only cavity radiometers can be averaged", "Keep one reference, or add cavity = true.")
        alike = first.reference == first.instrument and not any(map(self._is_cavity, self._references.values()))
        for number, test in enumerate(self.test, start=1):
            if test.matched and not alike:
                refuse(f"test[{number}].matched", "the reference is another kind of instrument, so no error is common")
            if test.net_infrared_response is not None and method.instrument != "pyranometer":
                refuse(f"test[{number}].net_infrared_response", "it is only for pyranometers")
            for name in method.columns:
                if name not in self.columns | test.columns:
                    cure = f'Add columns = {{ {name} = "its name in the file" }}.'
                    refuse(f"test[{number}].columns", f"{method.name} needs the column `{name}`", cure)
