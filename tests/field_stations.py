"""Stations and skies for the tests of field irradiance."""

import functools

import numpy as np
import pandas as pd
import pvlib

from metrolib import FieldIrradiance

SITE = {"latitude": 40.0, "longitude": -4.0}
CALIBRATED = {"sensitivity": {"value": 1, "expanded": "1.2 %", "k": 2}}
THREE = ("ghi", "dni", "dhi")
DTU = {"latitude": 55.79064, "longitude": 12.52505, "altitude": "50 m"}
SEATTLE = {"latitude": 47.653871, "longitude": -122.309481, "altitude": "70 m"}


def station(*names, **keys):
    return FieldIrradiance(**{"site": SITE, "monte_carlo": False} | dict.fromkeys(names or THREE, CALIBRATED) | keys)


@functools.cache
def _clear(days, freq, start, latitude):
    times = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=freq, tz="UTC", inclusive="left")
    zenith = pvlib.solarposition.spa_python(times, latitude, SITE["longitude"]).apparent_zenith
    cosine = np.cos(np.radians(zenith)).clip(0)
    dni = 1353 * 0.75 ** (pvlib.atmosphere.get_relative_airmass(zenith).fillna(np.inf) ** 0.678)
    dhi = 110 * cosine**0.6
    return pd.DataFrame({"ghi": dni * cosine + dhi, "dni": dni, "dhi": dhi, "cosine": cosine})


def clear(days=4, freq="10min", start="2024-06-20", latitude=SITE["latitude"]):
    """A simulated clear sky that closes exactly, made without metrolib."""
    return _clear(days, freq, start, latitude).copy()


def flagged(series, name, test):
    return series.readings[f"{name}_flags"].str.split().map(lambda tests: test in tests).astype(bool)


def codes(series):
    return sorted((finding.code, finding.subject) for finding in series.findings)
