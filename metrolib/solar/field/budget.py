"""The budget of a field radiometer, and its extension to any number of readings or sums at once."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib.gum.budget import Budget
from metrolib.gum.budget.first_order import first_order
from metrolib.gum.budget.prepare import prepare
from metrolib.gum.inputs import Component, Input
from metrolib.gum.results import Coverage, Source, covariance_of, expand, independent_terms, inverse_effective_dof
from metrolib.gum.units import QuantityLike, convert, describe, parse_unit
from metrolib.solar.field.sensors import FieldSensor
from metrolib.solar.instruments.iso9060_classes import NOMINAL_BEAM, Limit, RadiometerKind, class_limits
from metrolib.solar.instruments.meters import MeterTerm
from metrolib.solar.records.earlier_calibration import check_same_instrument, corrected_to
from metrolib.solar.records.resolved_inputs import ResolvedInput, resolve_input
from metrolib.solar.records.run_context import RunContext

_TABULATED_DOF = 500


class Conditions(NamedTuple):
    """All that an error depends on, at one reading or as means over a period. Each error is linear in these."""

    one: Any = 1.0
    signal: Any = 0.0
    """Above that at no irradiance."""
    size: Any = 0.0
    """|V|, of which a meter's limit is a share."""
    beam: Any = 0.0
    """The direct normal irradiance that reaches the sensor."""
    ageing: Any = 0.0
    """The signal times the years since calibration beyond the first."""
    noisy_signal: Any = 0.0
    noisy_one: Any = 0.0
    """The signal and 1, added in quadrature: what is left of independent errors."""


@dataclass(frozen=True)
class SensorBudget:
    """One sensor's sources of uncertainty; its signal is in `unit`."""

    sensor: FieldSensor
    unit: str
    zero: float
    sensitivity: Input
    limits: Sequence[Limit]
    meter: Sequence[MeterTerm]
    files: Files
    coverage: Coverage
    warnings: list[str]

    @classmethod
    def of(cls, sensor: FieldSensor, kind: RadiometerKind, unit: str, files: Files, coverage: Coverage) -> SensorBudget:
        warnings: list[str] = []
        with located("sensitivity"):
            sensitivity = sensor.sensitivity
            known = resolve_input(sensitivity, RunContext(files, warnings=warnings))
            if carried := known.input.carried:
                if sensor.scale and carried.scale not in (None, sensor.scale):
                    raise InputError(
                        f"it is on the {carried.scale} scale, but `scale` says {sensor.scale}",
                        cure="Remove `scale`: readings are on the scale of their calibration.",
                    )
                update = dict.fromkeys(("record", "dcc", "result")) | {"carried": carried}
                sensitivity = sensitivity.model_copy(update=update)
            _check_sensitivity(sensitivity, unit)
            check_same_instrument(known, kind, sensor.serial)
        # As in a campaign, a certificate that names no scale is on the WRR.
        stated = {"calibrated": sensor.calibrated or known.calibrated, "scale": sensor.scale or known.scale or "WRR"}
        sensor = sensor.model_copy(update=stated)
        with located("zero"):
            zero = 0.0 if sensor.zero is None else convert(sensor.zero.magnitude, sensor.zero.units, unit)
        limits = class_limits(kind, sensor.iso_class, limits=sensor.limits, digital=sensor.digital)
        warnings += _doubts(known, limits)
        return cls(sensor, unit, zero, sensitivity, limits, (), files, coverage, warnings)

    def with_meter(self, highest: float) -> SensorBudget:
        """With the meter's errors on the range that holds the `highest` signal."""
        if self.sensor.logger is None:
            return self
        with located("logger"):
            return replace(self, meter=self.sensor.logger._terms(highest, self.unit, self.files))

    def has(self, key: str) -> bool:
        return any(limit.key == key for limit in self.limits)

    def inputs(self, at: Conditions) -> dict[str, Input]:
        """The inputs of the models field-irradiance and field-irradiation."""
        sensor = self.sensor
        electrical = [
            # A last digit's error is new at each reading, and so is never shared.
            replace(term, floor=term.floor * at.noisy_one, id=None).component(0.0, self.unit)
            if term.way == "resolution"
            else term.component(at.size, self.unit)
            for term in self.meter
        ]
        relative: list[Component] = []
        absolute: list[Component] = []
        for limit in self.limits:
            size = limit.size
            if limit.key == "directional":
                size *= at.beam / NOMINAL_BEAM
            elif limit.key == "non_stability" and at.signal:
                size *= max(1 + at.ageing / at.signal, 1)
            (relative if limit.relative else absolute).append(limit.component(size, sensor.id, limit.relative))
        for component in _leaves(sensor.components):
            (relative if _is_relative(component) else absolute).append(component)
        if (noise := sensor.noise) is not None:
            if noise.dimensionless:
                width = convert(noise.magnitude, noise.units, "") * at.noisy_signal
                electrical.append(_noise(f"{abs(width):.12g} {self.unit}"))
            else:
                absolute.append(_noise(noise * at.noisy_one))
        return {
            "V": Input(value=self.zero + at.signal, unit=self.unit, components=tuple(electrical)),
            "V0": Input(value=self.zero, unit=self.unit),
            "S": self.sensitivity,
            "f": Input(value=1, components=tuple(relative)),
            "dE": Input(value="0 W/m^2", components=tuple(absolute)),
        }

    def _problem(self, at: Conditions) -> Any:
        return prepare(Budget(model="field-irradiance", inputs=self.inputs(at)), self.files, scope="field")

    def line(self) -> tuple[float, float]:
        """The irradiance at no signal, and its slope."""
        problem = self._problem(Conditions(signal=1.0))
        if not problem.inputs["S"].value > 0:
            raise InputError("it is not above zero", where="sensitivity", cure="Give the certificate's value.")
        result = first_order(problem, problem.inputs, [])["E"]
        slope = next(row.sensitivity for row in result.budget if row.name == "V")
        intercept = result.value - slope
        return (intercept if abs(intercept) > 1e-12 * slope else 0.0), slope

    def response(self) -> Response:
        """The engine's contributions at a unit of each condition, which by linearity give those at any conditions."""
        sources: dict[str, Source] = {}

        def contributions(**conditions: float) -> dict[str, float]:
            problem = self._problem(Conditions(**conditions))
            sources.update(problem.sources)
            return first_order(problem, problem.inputs, [])["E"].contributions

        def rise(high: Mapping[str, float], low: Mapping[str, float]) -> dict[str, float]:
            return {key: size - low.get(key, 0.0) for key, size in high.items() if size != low.get(key, 0.0)}

        noise = self.sensor.noise
        needed = {
            "size": any(term.gain for term in self.meter),
            "beam": self.has("directional"),
            "noisy_signal": noise is not None and noise.dimensionless,
            "noisy_one": (noise is not None and not noise.dimensionless)
            or any(term.way == "resolution" for term in self.meter),
        }
        dark, lit = contributions(), contributions(signal=1.0)
        columns = {"one": dark, "signal": rise(lit, dark)}
        columns |= {name: rise(contributions(**{name: 1.0}), dark) for name in needed if needed[name]}
        if self.has("non_stability") and self.sensor.calibrated is not None:
            columns["ageing"] = rise(contributions(signal=1.0, ageing=1.0), lit)
        return Response(columns, sources, self.coverage)


@dataclass(frozen=True)
class Response:
    """For each of the Conditions, each source's contribution per unit of it."""

    columns: Mapping[str, Mapping[str, float]]
    sources: Mapping[str, Source]
    coverage: Coverage

    def uncertainty(self, at: Conditions) -> tuple[Array, Array]:
        """The standard and expanded uncertainty of each element, by JCGM 100 eq. 13 and G.2b."""
        variance = self._variance(at, self.sources)
        np.maximum(variance, 0.0, out=variance)
        u = np.sqrt(variance)
        if self.coverage.k is not None:
            return u, self.coverage.k * u
        active = dict.fromkeys(key for column in self.columns.values() for key in column if column[key])
        groups = independent_terms(active, self.sources)
        terms = [(self._variance(at, group), dof) for group, dof in groups if dof < math.inf]
        if not terms:
            return u, expand(self.coverage, None)[0] * u
        inverse = inverse_effective_dof(terms, variance)
        return u, _coverage_factors(self.coverage, inverse) * u

    def _variance(self, at: Conditions, keys: Iterable[str]) -> Array:
        keys = set(keys)
        columns = [(name, {k: c for k, c in column.items() if k in keys}) for name, column in self.columns.items()]
        variance = 0.0 * at.signal
        for place, (name, column) in enumerate(columns):
            for other, partner in columns[: place + 1]:
                if covariance := covariance_of(column, partner, self.sources) * (1 if other == name else 2):
                    variance += covariance * getattr(at, other) * getattr(at, name)
        return np.asarray(variance)


def _coverage_factors(coverage: Coverage, inverse_dof: Array) -> Array:
    """Student's t for many degrees of freedom; it is smooth in their inverse, and beyond the table linear in it."""
    if coverage.truncate_dof:
        whole = np.floor((1 + 1e-9) / np.maximum(inverse_dof, 1e-12))
        inverse_dof = np.where(whole >= 1, 1 / np.maximum(whole, 1), inverse_dof)
    factors: Array = np.interp(inverse_dof, *_factor_table(coverage.probability))
    return factors


@functools.cache
def _factor_table(probability: float | None) -> tuple[Array, Array]:
    coverage = Coverage(probability=probability, truncate_dof=False)
    dofs = np.union1d(np.arange(32, 20 * 64) / 64, np.arange(20, _TABULATED_DOF))[::-1]
    return np.r_[0, 1 / dofs], np.array([expand(coverage, dof)[0] for dof in (None, *dofs.tolist())])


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
        yield "its calibration is given no uncertainty, so U is too small."
    if parse_unit(sensitivity.unit).dimensionless and not 0.5 <= (factor := sensitivity.to("")) <= 2:
        yield (
            f"the readings are in W/m² already, and are divided by {factor:.4g}. If that is a sensitivity in "
            "µV/(W/m²), give it its unit, and the channel its `unit` or `logged_with`."
        )
    if (presumed := corrected_to(sensitivity)) and not any(limit.key == "temperature" for limit in limits):
        yield f"{presumed}, which is neither corrected nor in U. Give its `class`, or `temperature` under `limits`."


def _check_sensitivity(sensitivity: Input, unit: str) -> None:
    own: Any
    if sensitivity.carried:
        own = sensitivity.carried.unit
    elif sensitivity.value is not None:
        own = sensitivity.unit or sensitivity.value.units
    else:
        return
    own = parse_unit(own) if isinstance(own, str) else own
    if (own * parse_unit("W/m^2")).dimensionality == parse_unit(unit).dimensionality:
        return
    cure = "Give it as signal over irradiance, as in uV/(W/m^2), and check the channel's `unit`."
    if parse_unit(unit).dimensionality == parse_unit("W/m^2").dimensionality:
        cure = "Add `logged_with`, the sensitivity that the logger used; or give value = 1 with its uncertainty in %."
    raise InputError(f"it is in {describe(own)}, which does not suit a signal in {describe(unit)}", cure=cure)
