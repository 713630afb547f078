"""The reference instruments of a campaign: their irradiance at each reading, and their part of the budget."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from metrolib._core.errors import InputError, located
from metrolib.gum.inputs.spec import Carried, Input
from metrolib.gum.results.sources import fingerprint
from metrolib.gum.units.quantities import coherent, convert, describe
from metrolib.solar.calibration.aligned_data import Log
from metrolib.solar.calibration.channel import IRRADIANCE, UNITS, Channel, check_polarity, open_channel, report, stated
from metrolib.solar.calibration.model_equations import Composition
from metrolib.solar.calibration.spec import Campaign
from metrolib.solar.instruments.iso9060_classes import RadiometerClass, class_components, class_limits
from metrolib.solar.instruments.scales import WRR, WRR_STANDARD
from metrolib.solar.instruments.spec import Radiometer, Reference
from metrolib.solar.methods.readings import Mask, Rows
from metrolib.solar.records.campaign_details import Identity, Standard
from metrolib.solar.records.earlier_calibration import check_same_instrument, corrected_to
from metrolib.solar.records.resolved_inputs import Context, Known, exact, know
from metrolib.solar.sky.diagnostics import check_magnitude, check_unit
from metrolib.solar.sky.sun import Array

Kind = Literal["pyranometer", "pyrheliometer", "cavity"]

_DARK = 20.0  # W/m²: more than any zero offset; a cavity that reads less is closed
_THERMOPILE_KEYS = (
    *("logged_with", "reversed", "zero", "shunt", "logger", "offset"),
    *("temperature", "temperature_coefficient", "directional_response"),
)


def identity(spec: Radiometer, name: str, kind: Kind) -> Identity:
    field_angle, slope_angle = spec.geometry._angles if spec.geometry else (None, None)
    if spec.geometry is not None and kind == "pyranometer":
        raise InputError("a pyranometer sees the whole sky", where="geometry", cure="Remove it.")
    with located("class"):
        class_limits("pyranometer" if kind == "pyranometer" else "pyrheliometer", spec.iso_class)
    return Identity(
        name=name,
        kind=kind,
        iso_class=spec.iso_class or ("AA" if kind == "cavity" else None),
        field_angle=field_angle,
        slope_angle=slope_angle,
        **{key: getattr(spec, key) for key in ("manufacturer", "model", "serial", "remarks")},
    )


@dataclass(frozen=True)
class Witness:
    """An instrument that tells the irradiance, in W/m² on its own `scale`; NaN where it has no reading."""

    spec: Reference
    place: str
    identity: Identity
    irradiance: Array
    factors: dict[str, Known]
    """Its calibration, by the model's names: S_R, or a cavity's F and C."""
    scale: str | None
    channel: Channel | None = None
    response: Array | None = None
    """Its directional response at each reading."""
    closed_power: Array | None = None
    needs_wrr: bool = False
    sealed: Known | None = None
    """A cavity's certificate, if the WRR's uncertainty is inside it and no source of its own."""

    @property
    def name(self) -> str:
        return self.identity.name

    @property
    def iso_class(self) -> RadiometerClass | None:
        return self.spec.iso_class or ("AA" if self.identity.kind == "cavity" else None)

    @property
    def calibrated(self) -> date | None:
        return self.spec.calibrated or next((k.calibrated for k in self.factors.values() if k.calibrated), None)

    def describe(self, scale: str) -> Standard:
        corrections = self.channel.corrections() if self.channel else []
        if self.response is not None:
            corrections.append("The signal is corrected for the instrument's directional response.")
        own = self.factors.get("S_R") or self.factors.get("C")
        return Standard(
            **self.identity.model_dump(),
            role="diffuse" if self.place == "diffuse" else "reference",
            sensitivity=stated(own) if own else "",
            wrr_factor=self.factors["F"].to("") if "F" in self.factors else None,
            scale=scale,
            certificate=self.spec.certificate or next((k.certificate for k in self.factors.values()), ""),
            calibrated=self.calibrated,
            traceability=self.spec.traceability,
            corrections=tuple(corrections),
        )

    def compose(
        self, into: Composition, irradiance: float, rows: Rows, common: dict[str, Input], suffix: str, context: Context
    ) -> None:
        """Add the equation for its irradiance, with the inputs at which it reads this much."""
        inputs = {name: known.input for name, known in self.factors.items()} | common
        with located(self.place):
            if limits := self._class_limits(irradiance, context):
                inputs["f_class"] = limits
            of = self.name if suffix else ""
            if self.channel is None:
                self._compose_cavity(into, irradiance, rows, inputs, suffix, of)
                return
            net = irradiance * self.factors["S_R"].to(UNITS[self.channel.net_unit][0])
            if self.response is not None and (table := self.spec.directional_response) is not None:
                mean = float(self.response[rows].mean())
                shared = fingerprint(self.channel.owner, "directional response")
                inputs["f_angle"] = Input(value=mean, name="directional response", standard=table.standard, id=shared)
                net *= mean
            inputs = {f"{name}_R": each for name, each in self.channel.inputs(net, rows, context).items()} | inputs
        model = "pyranometer-iso9847" if self.identity.kind == "pyranometer" else "pyrheliometer-procedure-b"
        into.add(model, "E", inputs, suffix=suffix, of=of)

    def _compose_cavity(
        self, into: Composition, irradiance: float, rows: Rows, inputs: dict[str, Input], suffix: str, of: str
    ) -> None:
        reading = irradiance / _cavity_factor(self.factors)
        if self.closed_power is None:
            inputs = {"E_read": exact(reading, IRRADIANCE)} | inputs
        else:
            own = self.closed_power[rows]
            closed = float(np.nanmean(own if np.isfinite(own).any() else self.closed_power))
            opened = closed - reading / self.factors["C"].to("1/m^2")
            powers = {"P_closed": exact(1000 * closed, "mW"), "P_open": exact(1000 * opened, "mW")}
            into.add("cavity-substitution", "E_read", {"C": inputs.pop("C")} | powers, suffix=suffix, of=of)
        into.add("cavity-radiometer", "E", inputs, suffix=suffix, of=of)

    def _class_limits(self, irradiance: float, context: Context) -> Input | None:
        spec, channel = self.spec, self.channel
        corrected = {
            "zero_offset": channel is not None and channel.offset is not None,
            "temperature": channel is not None and channel.alpha is not None,
            "directional": self.response is not None or self.place == "diffuse",
        }
        components = class_components(
            "pyranometer" if self.identity.kind == "pyranometer" else "pyrheliometer",
            self.iso_class if spec.class_limits else None,
            irradiance=max(irradiance, 1.0),
            limits=spec.limits,
            leave_out=[key for key, applies in corrected.items() if applies],
            digital=spec.digital,
            id=fingerprint(context.scope, self.place, "class"),
        )
        return Input(value=1, components=tuple(components)) if components else None


def witness(
    spec: Reference, place: str, kind: Kind, log: Log, excluded: Mask, campaign: Campaign, context: Context
) -> Witness:
    name = spec.name or spec.serial or (place if log.table is None else spec.column or place)
    with located(place):
        described = identity(spec, name, kind)
        make = _cavity if kind == "cavity" else _thermopile
        found = make(Witness(spec, place, described, log.seconds, {}, spec.scale), log, excluded, campaign, context)
        for known in found.factors.values():
            if known.scale and found.scale and known.scale != found.scale:
                raise InputError(
                    f"its calibration is on the {known.scale} scale, not on {found.scale}; a shift would be misapplied",
                    where="scale",
                    cure="Remove this key: the campaign's own `scale` says what the results are on.",
                )
            found = dataclasses.replace(found, scale=found.scale or known.scale)
        if found.scale not in (None, "WRR", "WRR-SI", "SI"):
            raise InputError(f"its calibration is on the scale '{found.scale}'", cure="Use one on WRR, WRR-SI or SI.")
        found.irradiance[excluded] = np.nan
        if found.channel is not None:
            _check_level(found, found.channel, log, context)
    return found


def _check_level(found: Witness, channel: Channel, log: Log, context: Context) -> None:
    unit = IRRADIANCE if found.spec.logged_with is not None else channel.unit
    diffuse, sensitivity = found.place == "diffuse", found.factors["S_R"]
    for finding in check_magnitude(found.irradiance, name=found.name, unit=unit, sun=log.sun, diffuse=diffuse):
        if finding.fatal and sensitivity.unit:
            given = f"{sensitivity.value:.6g} {describe(sensitivity.unit)}"
            raise InputError(finding.cause, cure=f"{finding.cure} Is {given} wrong by 1000, as with mV for µV?")
        report([finding], context)


def _certified(given: Input, key: str, blank: Witness, context: Context) -> Known:
    """A certificate is one source in every campaign that names the same instrument and calibration."""
    spec = blank.spec
    with located(key):
        name = "comparison with the WRR" if given.repeats else "calibration certificate"
        known = know(given, context, context.scope, blank.place, key, name=name)
        if known.value <= 0:
            raise InputError("it is not above zero", cure="For swapped leads, use `reversed`.")
        check_same_instrument(known, blank.identity.kind, spec.serial)
        if not (spec.serial or spec.certificate):
            return known
        marks = [text.casefold() for text in (spec.manufacturer, spec.model, spec.serial, spec.certificate)]
        size = f"{known.value * coherent(known.unit)[0]:.9g}"
        return know(given, context, marks, str(spec.calibrated), size, key, name=name)


def _thermopile(blank: Witness, log: Log, excluded: Mask, campaign: Campaign, context: Context) -> Witness:
    spec = blank.spec
    if spec._is_cavity:
        raise InputError("a cavity radiometer cannot serve here", cure="Describe a pyranometer.")
    channel = open_channel(spec, blank.name, fingerprint(context.scope, blank.place), log, excluded, campaign, context)
    unit = UNITS[channel.net_unit][0]
    if spec.sensitivity is None and (unit or blank.place.startswith("reference")):
        example = '"8.02 uV/(W/m^2)"' if unit else "1"
        cure = (
            f'Add sensitivity = {{ value = {example}, expanded = "1.4 %", k = 2 }}, or {{ record = "earlier.json" }}.'
        )
        raise InputError("this key is required", where="sensitivity", cure=cure)
    sensitivity = _certified(spec.sensitivity or exact(1), "sensitivity", blank, context)
    cure = "A channel in W/m² takes value = 1, unless `logged_with` gives the sensitivity that the logger used."
    with located("sensitivity"):
        value = sensitivity.to(unit, f"The channel is in {describe(channel.unit)}. {cure}")
        if not unit and not 0.25 <= value <= 4:
            raise InputError(f"the readings are in W/m² already, and would be divided by {value:.4g}", cure=cure)
    channel = _with_earlier_temperature(channel, sensitivity, context)
    irradiance = channel.net() / value
    check_polarity(np.where(excluded, np.nan, irradiance), blank.name, beyond=_DARK)
    response = _directional_response(blank, log, campaign)
    return dataclasses.replace(
        blank,
        irradiance=irradiance if response is None else irradiance / response,
        factors={"S_R": sensitivity},
        channel=channel,
        response=response,
    )


def _with_earlier_temperature(channel: Channel, sensitivity: Known, context: Context) -> Channel:
    """Take the temperature at which the sensitivity holds, and α if asked, from the calibration that gave it."""
    spec, earlier = channel.spec, sensitivity.calibration
    if earlier is not None and spec.reference_temperature is None:
        conditions = earlier.treatments[0].conditions
        met = conditions.instrument_temperature or conditions.temperature
        holds = earlier.reference_temperature if earlier.reference_temperature is not None else met and met.mean
        if isinstance(holds, float):
            channel = dataclasses.replace(channel, reference_temperature=holds)
    if spec.temperature_coefficient is None and (presumed := corrected_to(sensitivity)):
        context.warnings.append(
            f"The readings of {channel.name} are not corrected for temperature, though {presumed}. "
            'Give it temperature_coefficient = "record".'
        )
    if spec.temperature_coefficient != "record":
        return channel
    if earlier is None or (found := earlier.treatments[0].temperature_coefficient) is None:
        raise InputError(
            "`sensitivity` names no record of a campaign with a temperature coefficient",
            where="temperature_coefficient",
            cure="Give its value instead.",
        )
    # The same sources as in the sensitivity, which was corrected with this α: they partly cancel.
    sources = tuple(sensitivity.sources[key] for key in found.contributions)
    carried = Carried(value=found.value, unit="1/K", contributions=found.contributions, sources=sources)
    return dataclasses.replace(channel, alpha=know(Input(carried=carried), context))


def _directional_response(blank: Witness, log: Log, campaign: Campaign) -> Array | None:
    table, position = blank.spec.directional_response, campaign.position
    if table is None:
        return None
    if (
        log.sun is None
        or blank.place != "reference"
        or blank.identity.kind != "pyranometer"
        or campaign.sky == "cloudy"
    ):
        raise InputError(
            "it applies only to a reference pyranometer in the sun", where="directional_response", cure="Remove it."
        )
    if position is not None and position.tracking:
        incidence = np.zeros(len(log.seconds))
    else:
        incidence = log.sun.incidence(*campaign._plane)
    return np.interp(incidence, table.incidence, table.relative, left=np.nan, right=np.nan)


def _cavity_factor(factors: dict[str, Known]) -> float:
    return (factors["F"].to("") if "F" in factors else 1.0) / (factors["S_R"].to("") if "S_R" in factors else 1.0)


def _cavity(blank: Witness, log: Log, excluded: Mask, campaign: Campaign, context: Context) -> Witness:
    spec, factors, closed_power = blank.spec, {}, None
    for key in _THERMOPILE_KEYS:
        if getattr(spec, key) is not None and getattr(spec, key) is not False:
            raise InputError("a cavity radiometer gives irradiance by itself", where=key, cure="Remove it.")
    if spec.constant is not None:
        factors["C"] = _certified(spec.constant, "constant", blank, context)
        with located("constant"):
            constant = factors["C"].to("1/m^2")
        closed_power, opened = _powers(spec, log)
        reading = constant * (closed_power - opened)
    else:
        assert spec.column is not None
        with located("column"):
            reading = log.column(spec.column)
        unit = log.unit(spec.column, spec.unit)
        report(check_unit(unit, log.stated_unit(spec.column), name=blank.name), context)
        try:
            reading = convert(reading, unit, IRRADIANCE)
        except InputError:
            cause = f"a cavity radiometer reads irradiance, not {describe(unit)}"
            raise InputError(cause, where="unit", cure="Against a thermopile, use procedure-b.") from None

    if (given := spec.wrr_factor) is not None:
        factors["F"] = _certified(given._as_plain, "wrr_factor", blank, context)
    elif spec.sensitivity is not None:
        factors["S_R"] = _certified(spec.sensitivity, "sensitivity", blank, context)
    elif spec.constant is None:
        cure = "Add wrr_factor = { value = 0.997318, sigma = 0.000629, n = 280 }, or with expanded and k."
        raise InputError("the cavity's link to the WRR is missing", where="wrr_factor", cure=cure)
    with located("wrr_factor" if "F" in factors else "sensitivity"):
        if not 0.9 < (factor := _cavity_factor(factors)) < 1.1:
            raise InputError("no cavity radiometer is 10 % from the WRR", cure="Give a factor near 1.")

    needs_wrr, sealed = _link_to_wrr(blank, factors, context)

    irradiance = np.where(excluded, np.nan, reading * factor)
    if spec.shutter is not None:
        with located("shutter"):
            irradiance[~(np.abs(log.column(spec.shutter)) > 0)] = np.nan
    check_polarity(irradiance, blank.name, beyond=_DARK)
    report(check_magnitude(irradiance, name=blank.name, unit=spec.unit or IRRADIANCE, sun=log.sun), context)
    irradiance[irradiance < _DARK] = np.nan
    return dataclasses.replace(
        blank, irradiance=irradiance, factors=factors, closed_power=closed_power, needs_wrr=needs_wrr, sealed=sealed
    )


def _link_to_wrr(blank: Witness, factors: dict[str, Known], context: Context) -> tuple[bool, Known | None]:
    """Whether the WRR's own term must be added, and else the certificate that holds it unseen, if one does.

    A certificate's uncertainty includes that of the WRR, whereas the scatter in a comparison does not.
    """
    if any(WRR.id in known.contributions for known in factors.values()):
        return False, None
    given, factor = blank.spec.wrr_factor, factors.get("F")
    if given is not None and factor is not None and factor.standard:
        sealed = factor if given.expanded is not None or given.dcc is not None else None
    else:
        sealed = next((known for known in factors.values() if known.standard), None)
    if sealed is None and factor is not None and factor.scale is None and blank.spec.scale not in (None, "WRR"):
        raise InputError(
            f"a WRR factor puts the cavity on the WRR, not on {blank.spec.scale}",
            where="scale",
            cure="For results on that scale, move this key to the top of the file, above every table.",
        )
    if sealed is not None and (relative := sealed.standard / sealed.value) < 0.999 * WRR_STANDARD:
        context.warnings.append(
            f"The certificate of {blank.name} is taken to include the WRR's standard uncertainty of 0.1 %, but has "
            f"only {100 * relative:.2g} %, so U is too small. Give it as a `wrr_factor` with `standard`, to which "
            "the WRR's term is added."
        )
    return sealed is None, sealed


def _powers(spec: Reference, log: Log) -> tuple[Array, Array]:
    """In W. Where the phases are logged in turn, the closed power is interpolated to the open one's instant."""
    powers = []
    for key in ("closed_power", "open_power"):
        with located(key):
            name = getattr(spec, key)
            powers.append(convert(log.column(name), log.unit(name, spec.unit), "W"))
    closed, opened = powers
    have = np.flatnonzero(np.isfinite(closed))
    if len(have) > 1:
        times = log.seconds[have]
        gaps = np.diff(times, prepend=-np.inf, append=np.inf)
        bracketed = gaps[np.searchsorted(times, log.seconds)] <= 1.5 * np.median(gaps[1:-1])
        closed = np.where(bracketed | np.isfinite(closed), np.interp(log.seconds, times, closed[have]), np.nan)
    return closed, opened
