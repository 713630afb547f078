"""Whether an earlier calibration suits the instrument, and the use, that it is given for."""

from __future__ import annotations

from metrolib._core.errors import InputError
from metrolib.solar.instruments.file_headers import check_certified_serial, same_serial
from metrolib.solar.records.resolved_inputs import ResolvedInput

_CURE = "Check `record`, `result` and `serial`."


def check_same_instrument(known: ResolvedInput, kind: str, serial: str) -> None:
    check_certified_serial(serial, known.serials)
    if known.calibration is None:
        return
    other = known.calibration.instrument
    if serial and other.serial and not same_serial(serial, other.serial):
        raise InputError(f"the record is of serial {other.serial}, not {serial}", cure=_CURE)
    if (kind == "pyranometer") != (other.kind == "pyranometer"):
        raise InputError(f"the record is of a {other.kind}, and a {kind} is needed here", cure=_CURE)


def corrected_to(known: ResolvedInput) -> str | None:
    """The temperature correction that the sensitivity presumes, in words."""
    earlier = known.calibration
    if earlier is None or (alpha := earlier.treatments[0].temperature_coefficient) is None:
        return None
    return f"its sensitivity holds at {earlier.reference_temperature:.4g} °C and changes by {100 * alpha.value:.2g} %/K"
