"""The budget of a field radiometer, at any conditions."""

from __future__ import annotations

import datetime
import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib._core.findings import Finding
from metrolib._core.spec import Spec
from metrolib._core.stored import fingerprint
from metrolib.gum.budget import Budget, first_order, prepare
from metrolib.gum.inputs import Component, Input
from metrolib.gum.results import Result, Source
from metrolib.gum.units import QuantityLike, convert, describe, parse_unit, unit_text
from metrolib.solar.field.models import Term, model_of
from metrolib.solar.field.response import Conditions, Response
from metrolib.solar.field.sensors import Recalibration, SensorKeys
from metrolib.solar.instruments.file_headers import check_certified_serial
from metrolib.solar.instruments.iso9060_classes import NOMINAL_BEAM, Limit, RadiometerKind, class_limits
from metrolib.solar.instruments.meters import MeterTerm
from metrolib.solar.records.earlier_calibration import check_same_instrument, corrected_to
from metrolib.solar.records.resolved_inputs import ResolvedInput, identified, resolve_input
from metrolib.solar.records.run_context import RunContext


@dataclass(frozen=True)
class Drift:
    """The calibration after the readings. `ratio` is its sensitivity over that of the one before them."""

    sensitivity: Input
    ratio: float
    before: datetime.date
    after: datetime.date


@dataclass(frozen=True)
class SensorBudget:
    """One sensor's sources of uncertainty; its signal is in `unit`."""

    sensor: SensorKeys
    unit: str
    zero: float
    sensitivity: Input
    resolved: ResolvedInput
    drift: Drift | None
    limits: Sequence[Limit]
    meter: Sequence[MeterTerm]
    files: Files
    warnings: list[str]
    findings: list[Finding]
    scope: str | None = None
    """Stands for the channel in the ids of its sources, where these enter several terms or budgets."""

    @classmethod
    def of(cls, sensor: SensorKeys, kind: RadiometerKind, unit: str, files: Files, scope: str | None) -> SensorBudget:
        assert sensor.sensitivity is not None
        context = RunContext(files)
        with located("sensitivity"):
            sensitivity, known = _calibration(sensor.sensitivity, sensor, kind, unit, context)
        # As in a campaign, a certificate that names no scale is on the WRR.
        stated = {"calibrated": sensor.calibrated or known.calibrated, "scale": sensor.scale or known.scale or "WRR"}
        sensor = sensor.model_copy(update=stated)
        drift = None
        if sensor.recalibration is not None:
            with located("recalibration"):
                drift = _drift(sensor.recalibration, sensor, known, kind, unit, context)
        with located("zero"):
            zero = 0.0 if sensor.zero is None else convert(sensor.zero.magnitude, sensor.zero.units, unit)
        limits = class_limits(kind, sensor.iso_class, limits=sensor.limits, digital=sensor.digital)
        warnings = [*context.warnings, *_doubts(known, limits)]
        return cls(sensor, unit, zero, sensitivity, known, drift, limits, (), files, warnings, context.findings, scope)

    def with_meter(self, highest: float) -> SensorBudget:
        """With the meter's errors on the range that holds the `highest` signal."""
        if self.sensor.logger is None:
            return self
        with located("logger"):
            return replace(self, meter=self.sensor.logger._terms(highest, self.unit, self.files))

    def has(self, key: str) -> bool:
        return any(limit.key == key for limit in self.limits)

    def inputs(self, at: Conditions, readings: str = "") -> dict[str, Input]:
        """The inputs of the models field-irradiance and field-irradiation, and of field-drift where it applies.

        `readings` names the readings that these are of, as their noise is shared with no others.
        """
        sensor = self.sensor
        electrical: list[Component] = []
        relative: list[Component] = []
        absolute: list[Component] = []
        for term in self.meter:
            if term.way == "resolution":  # a last digit's error is new at each reading
                digit = replace(term, floor=term.floor * at.noisy_one, id=None).component(0.0, self.unit)
                electrical.append(self._shared_by(digit, readings))
            else:
                electrical.append(self._shared_by(term.component(at.size, self.unit), _keys(sensor.logger)))
        for limit in self.limits:
            size = limit.size
            if limit.key == "directional":
                size *= at.beam / NOMINAL_BEAM
            elif limit.key == "non_stability" and at.signal:
                size *= max(1 + at.ageing / at.signal, 1)
            component = self._shared_by(limit.component(size, sensor.id, limit.relative), sensor.serial.casefold())
            (relative if limit.relative else absolute).append(component)
        given = list(_leaves(sensor.components))
        for place, component in enumerate(given):
            twins = [each.name for each in given[:place]].count(component.name)
            shared = self._shared_by(
                component, "component", twins, component.distribution, component.dof, component._way
            )
            (relative if _is_relative(component) else absolute).append(shared)
        if (noise := sensor.noise) is not None and noise.dimensionless:
            width = convert(noise.magnitude, noise.units, "") * at.noisy_signal
            electrical.append(self._shared_by(_noise(f"{abs(width):.12g} {self.unit}"), readings))
        elif noise is not None:
            absolute.append(self._shared_by(_noise(noise * at.noisy_one), readings))
        if at.closure:
            absolute.append(self._shared_by(_closure_error(at.closure)))
        if at.binned:
            absolute.append(self._shared_by(_table_error(at.binned), _keys(self.sensitivity)))
        return {
            "V": Input(value=self.zero + at.signal, unit=self.unit, components=tuple(electrical)),
            "V0": Input(value=self.zero, unit=self.unit),
            **self._sensitivities(at),
            "f": Input(value=1, components=tuple(relative)),
            "dE": Input(value="0 W/m^2", components=tuple(absolute)),
        }

    def _shared_by(self, component: Component, *owner: object) -> Component:
        """As one source in every period of the channel that has the same `owner`."""
        if self.scope is None or component.id:
            return component
        return component.model_copy(update={"id": fingerprint(self.scope, component.name, *owner)})

    def _sensitivities(self, at: Conditions) -> dict[str, Input]:
        def certified(sensitivity: Input, date: datetime.date | None) -> Input:
            """One certificate is one source, however many periods it serves."""
            if self.scope is None:
                return sensitivity
            certificate = _keys(sensitivity), self.sensor.serial.casefold(), str(date)
            return identified(sensitivity, fingerprint(self.scope, *certificate))

        before = certified(self.sensitivity, self.sensor.calibrated)
        if self.drift is None:
            return {"S": before}
        return {
            "S_before": before,
            "S_after": certified(self.drift.sensitivity, self.drift.after),
            "w": Input(value=at.drifted / at.signal if at.signal else 0.0),
            "q": Input(value=1 / self.drift.ratio),
        }

    def _evaluated(self, at: Conditions, readings: str = "") -> tuple[Result, Mapping[str, Source]]:
        model = model_of("field-irradiance", [Term(drifts=self.drift is not None)], "W/m^2")
        problem = prepare(Budget(model=model, inputs=self.inputs(at, readings)), self.files, scope="field")
        return first_order(problem, problem.inputs, [])["E"], problem.sources

    @functools.cached_property
    def _at_unit_signal(self) -> tuple[Result, Mapping[str, Source]]:
        return self._evaluated(Conditions(signal=1.0))

    def line(self) -> tuple[float, float]:
        """The irradiance at no signal, and its slope."""
        result = self._at_unit_signal[0]
        slope = next(row.sensitivity for row in result.budget if row.name == "V") or 0.0
        intercept = result.value - slope
        return (intercept if abs(intercept) > 1e-12 * slope else 0.0), slope

    def response(self, readings: str, further: Iterable[str]) -> Response:
        """The engine's contributions at a unit of each condition, which by linearity give those at any conditions.

        `further` names the conditions that come from the readings and not from the sensor's keys.
        """
        sources: dict[str, Source] = {}

        def contributions(**conditions: float) -> dict[str, float]:
            result, own = self._evaluated(Conditions(**conditions), readings)
            sources.update(own)
            return result.contributions

        def rise(high: Mapping[str, float], low: Mapping[str, float]) -> dict[str, float]:
            rises = {key: high.get(key, 0.0) - low.get(key, 0.0) for key in {**high, **low}}
            return {key: size for key, size in rises.items() if size}

        noise = self.sensor.noise
        needed = {
            "size": any(term.gain for term in self.meter),
            "beam": self.has("directional"),
            "noisy_signal": noise is not None and noise.dimensionless,
            "noisy_one": (noise is not None and not noise.dimensionless)
            or any(term.way == "resolution" for term in self.meter),
            **dict.fromkeys(further, True),
        }
        sources.update(self._at_unit_signal[1])
        dark, lit = contributions(), self._at_unit_signal[0].contributions  # neither has any noise
        columns = {"one": dark, "signal": rise(lit, dark)}
        columns |= {name: rise(contributions(**{name: 1.0}), dark) for name in needed if needed[name]}
        if self.has("non_stability") and self.sensor.calibrated is not None:
            columns["ageing"] = rise(contributions(signal=1.0, ageing=1.0), lit)
        if self.drift is not None:
            columns["drifted"] = rise(contributions(signal=1.0, drifted=1.0), lit)
        return Response(columns, sources)


def _keys(spec: Spec | None) -> object:
    return spec and spec.model_dump(mode="json", exclude_defaults=True)


def _calibration(
    sensitivity: Input, sensor: SensorKeys, kind: RadiometerKind, unit: str, context: RunContext
) -> tuple[Input, ResolvedInput]:
    """A sensitivity with its files read, and its value."""
    known = resolve_input(sensitivity, context)
    if carried := known.input.carried:
        if sensor.scale and carried.scale not in (None, sensor.scale):
            raise InputError(
                f"it is on the {carried.scale} scale, but `scale` says {sensor.scale}",
                cure="Remove `scale`: readings are on the scale of their calibration.",
            )
        sensitivity = sensitivity.model_copy(update=dict.fromkeys(("record", "dcc", "result")) | {"carried": carried})
    _check_sensitivity(sensitivity, unit)
    check_same_instrument(known, kind, sensor.serial)
    check_certified_serial(sensor.serial, known.serials)
    if not known.value > 0:
        raise InputError("it is not above zero", cure="Give the certificate's value.")
    return sensitivity, known


def _drift(
    given: Recalibration,
    sensor: SensorKeys,
    before: ResolvedInput,
    kind: RadiometerKind,
    unit: str,
    context: RunContext,
) -> Drift:
    serial = sensor.serial or (before.calibration.instrument.serial if before.calibration else "")
    with located("sensitivity"):
        same = sensor.model_copy(update={"serial": serial, "scale": None})
        sensitivity, after = _calibration(given.sensitivity, same, kind, unit, context)
    if after.scale not in (None, sensor.scale):
        raise InputError(
            f"it is on the {after.scale} scale, and the calibration before it on the {sensor.scale} scale",
            cure="State both calibrations on one scale. Otherwise the change of scale would count as drift.",
        )
    first, last = sensor.calibrated, given.calibrated or after.calibrated
    if first is None or last is None or last <= first:
        raise InputError(
            "drift needs the dates of both calibrations, and this one must be the later",
            cure="Give `calibrated` for the radiometer and for its `recalibration`.",
        )
    ratio = after.to(before.unit) / before.value
    if not 0.8 < ratio < 1.25:
        raise InputError(
            f"the sensitivity would change by {100 * (ratio - 1):+.3g} %, which is too much for drift",
            cure="Check both values. For another instrument, or one that was repaired, add a period to the `history`.",
        )
    return Drift(sensitivity, ratio, first, last)


def _closure_error(standard: float) -> Component:
    return Component(
        name="unexplained closure error",
        standard=f"{standard:.12g} W/m^2",
        justification="Global differs from direct plus diffuse by more than the radiometers' uncertainties explain.",
        citation="NREL, Solar Uncertainty Integrator (SUNI)",
    )


def _table_error(standard: float) -> Component:
    return Component(
        name="table of angular response",
        standard=f"{standard:.12g} W/m^2",
        type="A",
        justification="The scatter of the calibration's readings in each bin, taken as one error for all bins.",
    )


def _noise(standard: QuantityLike) -> Component:
    return Component(
        name="noise", standard=standard, type="A", justification="Independent from one reading to the next."
    )


def _leaves(components: Iterable[Component]) -> Iterator[Component]:
    for component in components:
        yield from _leaves(component.components) if component.components else (component,)


def _is_relative(component: Component) -> bool:
    size = getattr(component, str(component._way))
    size = size[1] if component.limits else size
    return parse_unit(component.unit or "").dimensionless and getattr(size, "dimensionless", True)


def _doubts(sensitivity: ResolvedInput, limits: Sequence[Limit]) -> Iterator[str]:
    if not sensitivity.standard:
        yield "its calibration is given no uncertainty, so the expanded uncertainty U is too small."
    if parse_unit(sensitivity.unit).dimensionless and not 0.5 <= (factor := sensitivity.to("")) <= 2:
        yield (
            f"the readings are already in W/m², and are divided by {factor:.4g}. If that number is a sensitivity in "
            "µV/(W/m²), write it with its unit, and give the channel a `unit` or `logged_with`."
        )
    if (presumed := corrected_to(sensitivity)) and not any(limit.key == "temperature" for limit in limits):
        yield (
            f"{presumed}. This effect is not corrected, and is not in the uncertainty. Give the radiometer's `class`, "
            "or `temperature` under `limits`."
        )


def _check_sensitivity(sensitivity: Input, unit: str) -> None:
    if sensitivity.carried:
        own = parse_unit(sensitivity.carried.unit)
    elif sensitivity.value is not None:
        own = parse_unit(sensitivity.unit or unit_text(sensitivity.value.units))
    else:
        return
    if (own * parse_unit("W/m^2")).dimensionality == parse_unit(unit).dimensionality:
        return
    cure = "Give it as signal divided by irradiance, as in uV/(W/m^2), and check the channel's `unit`."
    if parse_unit(unit).dimensionality == parse_unit("W/m^2").dimensionality:
        cure = "Add `logged_with`, the sensitivity that the logger used. Or give value = 1 with its uncertainty in %."
    raise InputError(f"it is in {describe(own)}, which does not suit a signal in {describe(unit)}", cure=cure)
