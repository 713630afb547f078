"""The reference irradiance in the budget: certificates, class limits, the WRR, and the sum of beam and diffuse."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import located
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs import Component, Input
from metrolib.solar.calibration.step1_read.cavity import cavity_factor
from metrolib.solar.calibration.step1_read.channel import IRRADIANCE, UNITS
from metrolib.solar.calibration.step1_read.reference import ReferenceInstrument
from metrolib.solar.calibration.step2_screen.reference_irradiance import ReferenceIrradiance
from metrolib.solar.calibration.step4_budget.class_limits import ClassLimitTerms
from metrolib.solar.calibration.step4_budget.model_equations import Composition
from metrolib.solar.calibration.step4_budget.signal_inputs import signal_inputs
from metrolib.solar.instruments.scales import WRR, WRR_STANDARD, scale_factor
from metrolib.solar.methods.data_method import DataMethod
from metrolib.solar.methods.readings import Readings, Rows
from metrolib.solar.records.resolved_inputs import exact
from metrolib.solar.records.run_context import RunContext


def irradiance_model(
    side: ReferenceIrradiance,
    method: DataMethod,
    kept: Readings,
    irradiance: float,
    scale: str,
    context: RunContext,
    *,
    summed: bool,
    class_limits: ClassLimitTerms,
) -> Composition:
    """The equations for E, with the inputs at which it is `irradiance` before any change of scale.

    With `summed`, the terms of several cavities are added in full and not averaged.
    """
    model, shift = Composition(), scale_factor(side.scale, scale)
    common = {} if shift is None else {"f_scale": shift}
    if method.instrument == "pyrheliometer" or (beam := kept.beam) is None:
        _add_references(side.references, model, kept, irradiance, common, "", context, summed, class_limits)
        return model
    in_plane = float(kept.irradiance.mean())
    level, diffuse, inputs = irradiance / in_plane, 0.0, {}
    _add_references(
        side.references, model, kept, level * float(beam.mean()), common, "_b", context, summed, class_limits
    )
    if method.adds_diffuse and side.diffuse is not None:
        diffuse = float(side.diffuse.irradiance[kept.rows].mean())
        _add_instrument(side.diffuse, model, level * diffuse, kept.rows, common, "_d", context, class_limits)
    inputs["cos_theta"] = exact((in_plane - diffuse) / float(beam.mean()))
    model.add("pyranometer-component-sum", "E", inputs)
    return model


def _add_references(
    references: list[ReferenceInstrument],
    model: Composition,
    kept: Readings,
    irradiance: float,
    common: dict[str, Input],
    suffix: str,
    context: RunContext,
    summed: bool,
    class_limits: ClassLimitTerms,
) -> None:
    wrr = {"f_WRR": Input(value=1, components=(WRR,))}
    if len(references) == 1:
        only = references[0]
        _add_instrument(
            only, model, irradiance, kept.rows, common | (wrr if only.needs_wrr else {}), suffix, context, class_limits
        )
        return
    reading = np.array([np.isfinite(each.irradiance[kept.rows]) for each in references])
    weights = (reading / reading.sum(axis=0)).mean(axis=1)
    terms: list[str] = []
    for number, (each, weight) in enumerate(zip(references, weights, strict=True), start=1):
        if not weight:
            context.warnings.append(f"The cavity {each.name} has no reading among those kept.")
            continue
        shared = common | (wrr if each.needs_wrr else {})
        if summed:  # a product of the cavities' relative readings, in which what they share stands once
            shared = {name: given for name, given in shared.items() if name not in model.inputs}
            terms.append(f"(E_{number} / E_0)" if terms else f"E_{number}")
        else:
            terms.append(f"w_{number} * E_{number}")
            model.inputs[f"w_{number}"] = Input(value=float(weight), description=f"the weight of {each.name}")
        _add_instrument(each, model, irradiance, kept.rows, shared, f"_{number}", context, class_limits)
    if summed and len(terms) > 1:
        model.inputs["E_0"] = Input(value=f"{irradiance!r} {IRRADIANCE}", description="the cavities' mean")
    mean = (" * " if summed else " + ").join(terms)
    if not summed and (lost := _wrr_lost_in_averaging(references, weights, context)) is not None:
        model.inputs["f_common"] = Input(
            value=1, description="the uncertainty of the WRR, which the certificates share", components=(lost,)
        )
        mean = f"f_common * ({mean})"
    model.equations.append(f"E{suffix} = {mean}")


def _wrr_lost_in_averaging(
    references: list[ReferenceInstrument], weights: Array, context: RunContext
) -> Component | None:
    """Certificates average as if independent, but the WRR in each is the same error, which a mean does not reduce."""
    parts: defaultdict[frozenset[str], float] = defaultdict(float)
    for each, weight in zip(references, weights.tolist(), strict=True):
        if (certificate := each.certificate_with_wrr) is None:
            parts[frozenset()] += weight * WRR_STANDARD
        else:
            wrr_inside = min(certificate.standard / certificate.value, WRR_STANDARD)
            parts[frozenset(certificate.contributions)] += weight * wrr_inside
    variance = sum(parts.values()) ** 2 - sum(part**2 for part in parts.values())
    if variance <= 0:
        return None
    return Component(
        name="WRR, common to the cavities",
        standard=f"{100 * math.sqrt(variance)!r} %",
        id=fingerprint(context.scope, "common WRR"),
        justification="Each certificate includes the same 0.1 % for the WRR. Averaging must not reduce it, "
        "so this component restores it.",
    )


def _add_instrument(
    reference: ReferenceInstrument,
    into: Composition,
    irradiance: float,
    rows: Rows,
    common: dict[str, Input],
    suffix: str,
    context: RunContext,
    class_limits: ClassLimitTerms,
) -> None:
    """Add the equation for one instrument's irradiance, with the inputs at which it reads this much."""
    inputs = {name: known.input for name, known in reference.factors.items()} | common
    with located(reference.place):
        if limits := class_limits.factor(reference, irradiance):
            inputs["f_class"] = limits
        of = reference.name if suffix else ""
        if reference.channel is None:
            _add_cavity(reference, into, irradiance, rows, inputs, suffix, of)
            return
        net = irradiance * reference.factors["S_R"].to(UNITS[reference.channel.net_unit][0])
        if reference.response is not None and (table := reference.spec.directional_response) is not None:
            mean = float(reference.response[rows].mean())
            shared = fingerprint(reference.channel.owner, "directional response")
            inputs["f_angle"] = Input(value=mean, name="directional response", standard=table.standard, id=shared)
            net *= mean
        signal = signal_inputs(into, reference.channel, net, rows, context, suffix=f"_R{suffix}")
        inputs = {f"{name}_R": each for name, each in signal.items()} | inputs
    model = "pyranometer-iso9847" if reference.identity.kind == "pyranometer" else "pyrheliometer-procedure-b"
    into.add(model, "E", inputs, suffix=suffix, of=of)


def _add_cavity(
    reference: ReferenceInstrument,
    into: Composition,
    irradiance: float,
    rows: Rows,
    inputs: dict[str, Input],
    suffix: str,
    of: str,
) -> None:
    reading = irradiance / cavity_factor(reference.factors)
    if reference.closed_power is None:
        inputs = {"E_read": exact(reading, IRRADIANCE)} | inputs
    else:
        own = reference.closed_power[rows]
        closed = float(np.nanmean(own if np.isfinite(own).any() else reference.closed_power))
        opened = closed - reading / reference.factors["C"].to("1/m^2")
        powers = {"P_closed": exact(1000 * closed, "mW"), "P_open": exact(1000 * opened, "mW")}
        into.add("cavity-substitution", "E_read", {"C": inputs.pop("C")} | powers, suffix=suffix, of=of)
    into.add("cavity-radiometer", "E", inputs, suffix=suffix, of=of)
