"""The specifications of voltmeters, ammeters and loggers, as type B components."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, model_validator

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib._core.keys import Key, OptionalTable, Tables, key
from metrolib._core.spec import FORMAT, Spec, check_format, validate
from metrolib._core.toml import read_toml
from metrolib.gum.inputs import Component, OptionalPathKey
from metrolib.gum.units import (
    OptionalQuantityKey,
    OptionalShareKey,
    OptionalSizeKey,
    Quantity,
    QuantityLike,
    WidthKey,
    coherent,
    convert,
    describe,
    like,
    parse_unit,
    pretty_unit,
    unit_text,
)

_Temperature: TypeAlias = Annotated[Quantity, like("K")]
_PerKelvinKey: TypeAlias = Annotated[OptionalSizeKey, like("1/K")]
_OVER_RANGE = 1.2  # meters read to a fifth above a range's name


class MeterRange(Spec):
    """The limits (±) on one range: `of_reading` + `of_range` + `offset`."""

    range: OptionalSizeKey = key(
        'The range that was used, such as "100 mV". By default it is the lowest that holds the reading.', default=None
    )
    of_reading: OptionalShareKey = key("The part of the limit that is a share of the reading, in %.", default=None)
    of_range: OptionalShareKey = key("The part of the limit that is a share of the range, in %.", default=None)
    offset: OptionalSizeKey = key("The fixed part of the limit, in the unit of the signal.", default=None)
    resolution: OptionalSizeKey = key("The step of the last digit, in the unit of the signal.", default=None)
    of_reading_per_kelvin: _PerKelvinKey = key(
        "The share of the reading that is added for each kelvin outside the rated temperatures, in %/K.", default=None
    )
    of_range_per_kelvin: _PerKelvinKey = key(
        "The share of the range that is added for each kelvin outside the rated temperatures, in %/K.", default=None
    )


class MeterCertificate(Spec):
    """The expanded uncertainty of the meter's own calibration: absolute, or in % of the reading."""

    expanded: WidthKey = key("The expanded uncertainty, in the unit of the signal or in % of the reading.")
    k: float = key("Its coverage factor.", gt=0, le=100)
    citation: str = key("The certificate's number or title.", default="")


@dataclass(frozen=True)
class MeterTerm:
    """A source of error whose width is `gain` × |reading| + `floor`, in the reading's unit."""

    key: str
    name: str
    gain: float
    floor: float
    way: Literal["half_width", "resolution", "expanded"]
    k: float | None
    id: str | None
    justification: str
    citation: str

    def component(self, reading: float, unit: str) -> Component:
        width = f"{self.gain * abs(reading) + self.floor:.12g} {unit}"
        keys: dict[str, Any] = {self.way: width, "k": self.k, "distribution": None if self.k else "rectangular"}
        return Component(
            name=self.name, relative=False, id=self.id, justification=self.justification, citation=self.citation, **keys
        )


class Meter(MeterRange):
    """What reads a signal: a `preset`, a `file` with these same keys, `ranges`, or one range's limits in place.

    Keys given here replace those of the preset or file. `range` picks one of several; by default it is the lowest
    that holds the reading. Meters with the same `id` are one meter, whose errors are shared.
    """

    preset: Literal["keysight-34970a", "keysight-34972a", "datataker-dt85"] | None = key(
        "A built-in specification to start from.", default=None
    )
    file: OptionalPathKey = key("A TOML file with these same keys to start from.", default=None)
    ranges: Tables[MeterRange] = key("Several ranges, each with its `range` and its own limits.", default=())
    calibrated_within: Literal["24 h", "90 d", "1 year"] | None = key(
        "Which column of a Keysight specification applies. By default it is that for 1 year.", default=None
    )
    rated_temperature: Key[tuple[_Temperature, _Temperature] | None, Sequence[QuantityLike] | None] = key(
        'The two temperatures between which the limits hold, such as ["18 °C", "28 °C"].', default=None
    )
    temperature: Annotated[OptionalQuantityKey, like("K")] = key(
        "The meter's temperature during the work. Give the one that is furthest outside `rated_temperature`. By "
        "default the meter is taken to be within that range.",
        default=None,
    )
    certificate: OptionalTable[MeterCertificate] = key("The uncertainty of the meter's own calibration.", default=None)
    id: str | None = key(
        "Meters with the same id are one meter. Channels that it reads on the same range share its errors, which then "
        "largely cancel in a ratio. By default the channels are independent.",
        default=None,
        min_length=1,
    )
    name: str = key("The meter's name, for the budget's justification.", default="")
    serial: str = key("Its serial number, for the budget's justification.", default="")
    citation: str = key("Where the limits come from.", default="")

    @model_validator(mode="after")
    def _one_specification(self) -> Self:
        if sum(map(bool, (self.preset, self.file, self.ranges))) > 1:
            raise InputError("only one of `preset`, `file` and `ranges` can be given", cure="Keep one.")
        sized = (self.of_reading, self.of_range, self.offset, self.resolution, self.certificate)
        if not (self.preset or self.file or self.ranges) and all(size is None for size in sized):
            raise InputError("the meter has no specification", cure="Give a `preset`, a `file`, or `of_reading`.")
        if self.calibrated_within and not (self.preset or "").startswith("keysight"):
            raise InputError("only the Keysight presets have `calibrated_within`", cure="Remove it.")
        if any(each.range is None for each in self.ranges):
            raise InputError("each of `ranges` needs its `range`", cure='Add it, as in range = "100 mV".')
        return self

    def components(self, reading: float, unit: str, files: Files | None = None) -> list[Component]:
        """The meter's type B components for one reading.

        Parameters
        ----------
        reading : float
            The reading, in `unit`.
        unit : str
            The unit of the reading, such as "mV".
        files : optional
            Where the meter's `file` is looked for. By default it is the current folder.
        """
        return [term.component(reading, unit) for term in self._terms(reading, unit, files)]

    def _terms(self, highest: float, unit: str, files: Files | None = None) -> list[MeterTerm]:
        """The sources of error on the range that holds the `highest` reading."""
        meter = self._completed(files or Files())
        limits = meter._range_for(abs(highest), unit)

        def absolute(size: Any) -> float:
            if size is not None and size.dimensionality != parse_unit(unit).dimensionality:
                raise _mismatch(size, unit)
            return 0.0 if size is None else float(convert(size.magnitude, size.units, unit))

        span = absolute(limits.range)
        if not span and (_share(limits.of_range) or _share(limits.of_range_per_kelvin, "1/K")):
            raise InputError("a limit is a share of the range, but no `range` is given", cure="Add it.")
        on = f" on the {_text(limits.range)} range" if span else ""
        whose = " ".join(filter(None, (meter.name or "The meter", meter.serial))) + on
        parts = {" of reading": limits.of_reading, " of range": limits.of_range, "": limits.offset}
        stated = " + ".join(_text(size) + words for words, size in parts.items() if size is not None)
        terms = []

        def add(effect: str, gain: float, floor: float, reason: str, way: Any = "half_width", **keys: Any) -> None:
            # Each range has its own gain and zero, so two channels share an error only on one range.
            shared = meter.id and f"{meter.id}:{effect}" + (f":{_si(limits.range):g}" if span else "")
            citation = keys.get("citation", meter.citation)
            if gain or floor:
                name = f"meter {effect}"
                terms.append(
                    MeterTerm(effect, name, gain, floor, way, keys.get("k"), shared, f"{whose}: {reason}.", citation)
                )

        add(
            "accuracy",
            _share(limits.of_reading),
            _share(limits.of_range) * span + absolute(limits.offset),
            f"±({stated})",
        )
        if outside := meter._kelvins_outside(limits):
            gain, floor = (
                outside * _share(each, "1/K") for each in (limits.of_reading_per_kelvin, limits.of_range_per_kelvin)
            )
            add("temperature", gain, floor * span, f"{outside:.3g} K outside its rated temperatures")
        if limits.resolution is not None:
            add("resolution", 0.0, absolute(limits.resolution), f"last digit {_text(limits.resolution)}", "resolution")
        if stamp := meter.certificate:
            width = (_share(stamp.expanded), 0.0) if stamp.expanded.dimensionless else (0.0, absolute(stamp.expanded))
            reason = f"its certificate gives U = {_text(stamp.expanded)}, k = {stamp.k:g}"
            add("calibration", *width, reason, "expanded", k=stamp.k, citation=stamp.citation)
        return terms

    def _completed(self, files: Files) -> Meter:
        """This meter with what its preset or file adds."""
        if self.file:
            path = files.take(self.file, role="meter")
            with located(self.file):
                keys = read_toml(path)
                if not isinstance(version := keys.pop("format", FORMAT), int) or "file" in keys:
                    raise InputError(
                        "this is not a meter's file", cure="A meter's file has format = 1, and no key `file`."
                    )
                check_format(version)
                base = validate(Meter, keys)._completed(files)
        elif self.preset:
            base = _preset(self.preset, self.calibrated_within or "1 year")
        else:
            return self
        own = {
            key: value
            for key, value in self
            if value is not None and not (isinstance(value, str | tuple) and not value)
        }
        return base.model_copy(update=own | {"preset": None, "file": None})

    def _range_for(self, reading: float, unit: str) -> MeterRange:
        own = {key: getattr(self, key) for key in MeterRange.model_fields if getattr(self, key) is not None}
        ranges = [each.model_copy(update=own | {"range": each.range}) for each in self.ranges] or [self]
        if ranges[0].range is None:
            return ranges[0]
        suited = [each for each in ranges if each.range.dimensionality == parse_unit(unit).dimensionality]  # type: ignore[union-attr]
        if not suited:
            raise _mismatch(ranges[0].range, unit)
        suited.sort(key=lambda each: _si(each.range))
        if self.range is not None:
            names = [_text(each.range) for each in suited]
            if self.range.dimensionality != parse_unit(unit).dimensionality:
                raise _mismatch(self.range, unit)
            suited = [each for each in suited if math.isclose(_si(each.range), _si(self.range))]
            if not suited:
                raise InputError(f"the meter has no {_text(self.range)} range", cure=nearest("", names))
        spans = [convert(each.range.magnitude, each.range.units, unit) for each in suited]  # type: ignore[union-attr]
        if reading > _OVER_RANGE * spans[-1]:
            raise InputError(
                f"a reading of {reading:.4g} {pretty_unit(unit)} is beyond the meter's {_text(suited[-1].range)} range",
                cure="Check the channel's unit and the `range`, or give the limits of the range that was used.",
            )
        return next((each for each, span in zip(suited, spans, strict=True) if reading <= span), suited[-1])

    def _kelvins_outside(self, limits: MeterRange) -> float:
        if self.temperature is None:
            return 0.0
        if self.rated_temperature is None:
            raise InputError("`temperature` needs `rated_temperature`", cure='Add it, as in ["18 °C", "28 °C"].')
        actual, *rated = (
            convert(each.magnitude, each.units, "K") for each in (self.temperature, *self.rated_temperature)
        )
        outside = round(float(max(min(rated) - actual, actual - max(rated), 0.0)), 9)
        if outside and limits.of_reading_per_kelvin is None and limits.of_range_per_kelvin is None:
            low, high = map(_text, self.rated_temperature)
            raise InputError(
                f"the meter's limits hold from {low} to {high}, and it has no temperature coefficient",
                cure="Give `of_reading_per_kelvin`, or the maker's wider limits with their `rated_temperature`.",
            )
        return outside


def _named(given: Any) -> Any:
    if isinstance(given, str):
        return {"file": given} if given.lower().endswith(".toml") else {"preset": given.lower()}
    return given


MeterField: TypeAlias = Annotated[Meter, BeforeValidator(_named, json_schema_input_type=Meter | str)]
"""A meter, the name of a preset, or the path of a meter's file."""
OptionalMeterKey: TypeAlias = Key[MeterField | None, Meter | Mapping[str, Any] | str | None]


def _share(size: Any, unit: str = "") -> float:
    return 0.0 if size is None else float(convert(size.magnitude, size.units, unit))


def _si(size: Any) -> float:
    return float(size.magnitude) * coherent(size.units)[0]


def _text(size: Any) -> str:
    return f"{size.magnitude:g} {pretty_unit(unit_text(size.units))}"


def _mismatch(size: Any, unit: str) -> InputError:
    return InputError(
        f"the meter's figures are in {describe(size.units)}, but the signal is in {describe(unit)}",
        cure="Give the meter's limits for this kind of signal. A channel logged in W/m² needs `logged_with`, or "
        "digital = true if no meter reads it.",
    )


# Direct voltage, in %: (of reading, of range) for 24 h, 90 d and 1 year; of range for each kelvin; the last digit.
_KEYSIGHT = {
    "100 mV": ((0.0030, 0.0035), (0.0040, 0.0040), (0.0050, 0.0040), 0.0005, "0.1 uV"),
    "1 V": ((0.0020, 0.0006), (0.0030, 0.0007), (0.0040, 0.0007), 0.0001, "1 uV"),
    "10 V": ((0.0015, 0.0004), (0.0020, 0.0005), (0.0035, 0.0005), 0.0001, "10 uV"),
    "100 V": ((0.0020, 0.0006), (0.0035, 0.0006), (0.0045, 0.0006), 0.0001, "100 uV"),
    "300 V": ((0.0020, 0.0020), (0.0035, 0.0030), (0.0045, 0.0030), 0.0003, "1 mV"),
}


@functools.cache
def _preset(name: str, within: str) -> Meter:
    if name == "datataker-dt85":
        return Meter(
            name="dataTaker DT85",
            ranges=(MeterRange(range="30 mV", of_reading="0.1 %", offset="3 uV"),),
            rated_temperature=("5 degC", "40 degC"),
            citation="The maker's certificate and manual, as quoted by Abal et al. (2019), appendix A",
        )
    ranges = []
    for span, (day, quarter, year, drift, digit) in _KEYSIGHT.items():
        of_reading, of_range = {"24 h": day, "90 d": quarter, "1 year": year}[within]
        ranges.append(
            MeterRange(
                range=span,
                of_reading=f"{of_reading} %",
                of_range=f"{of_range} %",
                resolution=digit,
                of_reading_per_kelvin="0.0005 %/K",
                of_range_per_kelvin=f"{drift} %/K",
            )
        )
    return Meter(
        name=name.title(),
        ranges=tuple(ranges),
        rated_temperature=("22 degC", "24 degC") if within == "24 h" else ("18 degC", "28 degC"),
        citation=f"Keysight 34970A/34972A specifications ({within}, 6½ digits), in Abal et al. (2019), appendix A",
    )
