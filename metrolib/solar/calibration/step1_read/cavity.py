"""A cavity radiometer: its irradiance or its electrical powers, and its link to the WRR."""

from __future__ import annotations

import dataclasses

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib.gum.units import convert, describe
from metrolib.solar.calibration.step1_read.aligned_data import AlignedData
from metrolib.solar.calibration.step1_read.channel import IRRADIANCE, check_polarity
from metrolib.solar.calibration.step1_read.reference import DARK, ReferenceInstrument, resolve_certificate
from metrolib.solar.instruments.scales import WRR, WRR_STANDARD
from metrolib.solar.instruments.spec import Reference
from metrolib.solar.methods.readings import Mask
from metrolib.solar.records.resolved_inputs import ResolvedInput
from metrolib.solar.records.run_context import RunContext
from metrolib.solar.sky.diagnostics import check_magnitude, check_unit

_THERMOPILE_KEYS = (
    *("logged_with", "reversed", "zero", "shunt", "logger", "offset", "net_infrared_response"),
    *("temperature", "temperature_coefficient", "directional_response"),
)


def cavity_factor(factors: dict[str, ResolvedInput]) -> float:
    return (factors["F"].to("") if "F" in factors else 1.0) / (factors["S_R"].to("") if "S_R" in factors else 1.0)


def open_cavity(
    reference: ReferenceInstrument, data: AlignedData, excluded: Mask, context: RunContext
) -> ReferenceInstrument:
    spec, factors, closed_power = reference.spec, {}, None
    for key in _THERMOPILE_KEYS:
        if getattr(spec, key) is not None and getattr(spec, key) is not False:
            raise InputError(
                "this key does not apply, as a cavity radiometer gives irradiance by itself",
                where=key,
                cure="Remove it.",
            )
    if spec.constant is not None:
        factors["C"] = resolve_certificate(spec.constant, "constant", reference, context)
        with located("constant"):
            constant = factors["C"].to("1/m^2")
        closed_power, opened = _powers(spec, data)
        reading = constant * (closed_power - opened)
    else:
        assert spec.column is not None
        with located("column"):
            reading = data.column(spec.column)
        unit = data.unit(spec.column, spec.unit)
        context.report(check_unit(unit, data.stated_unit(spec.column), name=reference.name), reference.name)
        try:
            reading = convert(reading, unit, IRRADIANCE)
        except InputError:
            cause = f"a cavity radiometer reads irradiance, not {describe(unit)}"
            raise InputError(
                cause, where="unit", cure="If the reference is an ordinary pyrheliometer, use procedure-b."
            ) from None

    if (given := spec.wrr_factor) is not None:
        factors["F"] = resolve_certificate(given._as_plain, "wrr_factor", reference, context)
    elif spec.sensitivity is not None:
        factors["S_R"] = resolve_certificate(spec.sensitivity, "sensitivity", reference, context)
    elif spec.constant is None:
        cure = "Add wrr_factor = { value = 0.997318, sigma = 0.000629, n = 280 }, or with expanded and k."
        raise InputError("the cavity's link to the WRR is missing", where="wrr_factor", cure=cure)
    with located("wrr_factor" if "F" in factors else "sensitivity"):
        if not 0.9 < (factor := cavity_factor(factors)) < 1.1:
            raise InputError("no cavity radiometer is 10 % from the WRR", cure="Give a factor near 1.")

    needs_wrr, certificate = _link_to_wrr(reference, factors, context)

    irradiance = reading * factor
    if spec.shutter is not None:
        with located("shutter"):
            irradiance[~(np.abs(data.column(spec.shutter)) > 0)] = np.nan
    used = np.where(excluded, np.nan, irradiance)
    check_polarity(used, reference.name, beyond=DARK)
    context.report(
        check_magnitude(used, name=reference.name, unit=spec.unit or IRRADIANCE, sun=data.sun), reference.name
    )
    irradiance[irradiance < DARK] = np.nan
    return dataclasses.replace(
        reference,
        irradiance=irradiance,
        factors=factors,
        closed_power=closed_power,
        needs_wrr=needs_wrr,
        certificate_with_wrr=certificate,
    )


def _link_to_wrr(
    reference: ReferenceInstrument, factors: dict[str, ResolvedInput], context: RunContext
) -> tuple[bool, ResolvedInput | None]:
    """Whether the WRR's own term must be added, and else the certificate that holds it unseen, if one does.

    A certificate's uncertainty includes that of the WRR, whereas the scatter in a comparison does not.
    """
    if any(WRR.id in known.contributions for known in factors.values()):
        return False, None
    given, factor = reference.spec.wrr_factor, factors.get("F")
    if given is not None and factor is not None and factor.standard:
        certificate = factor if given.expanded is not None or given.dcc is not None else None
    else:
        certificate = next((known for known in factors.values() if known.standard), None)
    if (
        certificate is None
        and factor is not None
        and factor.scale is None
        and reference.spec.scale not in (None, "WRR")
    ):
        raise InputError(
            f"a WRR factor puts the cavity on the WRR, not on {reference.spec.scale}",
            where="scale",
            cure="For results on that scale, move this key to the top of the file, above every table.",
        )
    if certificate is not None and (relative := certificate.standard / certificate.value) < 0.999 * WRR_STANDARD:
        context.warnings.append(
            f"The certificate of {reference.name} is taken to include the WRR's standard uncertainty of 0.1 %, but has "
            f"only {100 * relative:.2g} %, so U is too small. Give it as a `wrr_factor` with `standard`, to which "
            "the WRR's term is added."
        )
    return certificate is None, certificate


def _powers(spec: Reference, data: AlignedData) -> tuple[Array, Array]:
    """In W. Where the phases are logged in turn, the closed power is interpolated to the open one's instant."""
    powers = []
    for key in ("closed_power", "open_power"):
        with located(key):
            name = getattr(spec, key)
            powers.append(convert(data.column(name), data.unit(name, spec.unit), "W"))
    closed, opened = powers
    have = np.flatnonzero(np.isfinite(closed))
    if len(have) > 1:
        times = data.seconds[have]
        gaps = np.diff(times, prepend=-np.inf, append=np.inf)
        bracketed = gaps[np.searchsorted(times, data.seconds)] <= 1.5 * np.median(gaps[1:-1])
        closed = np.where(bracketed | np.isfinite(closed), np.interp(data.seconds, times, closed[have]), np.nan)
    return closed, opened
