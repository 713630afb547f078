"""The unexplained closure error, on the test data of NREL's Solar Uncertainty Integrator (SUNI)."""

from __future__ import annotations

from collections.abc import Iterator

from metrolib.audit.validation.figures import Case, Figure

_SOURCE = "NREL, Solar Uncertainty Integrator (SUNI), test data of Golden, 1 January 2004"

# By the end of the minute, in UTC-7: GHI, DNI and DHI in W/m², and U of GHI and of DNI in %.
_ROWS = {
    "11:20": (536.9, 996.7, 102.6, 3.1, 1.2),
    "11:50": (281.4, 382.9, 95.6, 3.1, 1.2),
    "12:12": (210.7, 51.9, 185.2, 3.1, 1.2),
    "14:16": (353.2, 941.8, 45.2, 3.3, 1.7),
    "14:45": (274.3, 872.4, 37.8, 4.2, 3.1),
}


def cases() -> dict[str, Case]:
    return {"SUNI/closure error": _closure_error}


def _closure_error() -> Iterator[Figure]:
    import pandas as pd

    from metrolib.solar import FieldIrradiance

    times = pd.DatetimeIndex([f"2004-01-01 {time}-07:00" for time in _ROWS])
    frame = pd.DataFrame(list(_ROWS.values()), times, ["ghi", "dni", "dhi", "U_ghi", "U_dni"])
    pyranometer, pyrheliometer = ({"sensitivity": {"value": 1, "expanded": U, "k": 2}} for U in ("3.06 %", "1.20 %"))
    station = FieldIrradiance(
        site={"latitude": 39.742, "longitude": -105.18, "altitude": "1829 m"},
        data={"frame": frame, "stamp": "end", "interval": "1 min"},
        ghi=pyranometer,
        dni=pyrheliometer,
        dhi=pyranometer,
    )
    readings = station.apply().readings
    for name in ("ghi", "dni"):
        per_cent = 100 * readings[f"{name}_expanded_uncertainty"] / readings[name]
        for time, published, computed in zip(_ROWS, frame[f"U_{name}"], per_cent, strict=True):
            yield Figure(f"U of {name.upper()} at {time}, %", _SOURCE, published, computed, 0.1)
