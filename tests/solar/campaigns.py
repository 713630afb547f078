"""Simulated campaigns for the tests."""

import functools

from metrolib import Campaign
from metrolib.solar import CampaignDetails, Simulation

SITE = {"latitude": 40.0, "longitude": -3.7, "altitude": "700 m"}
UV = "uV/(W/m^2)"


def simulate(*instruments, days=3, interval="1 min", start="2025-06-10", **keys):
    return Simulation(site=SITE, start=start, days=days, interval=interval, instruments=instruments, **keys).to_frame()


def thermopile(name, sensitivity, kind="pyranometer", **keys):
    return {"name": name, "kind": kind, "sensitivity": f"{sensitivity} {UV}", "noise": "0.02 %"} | keys


def known(column="ref", sensitivity=9.0, expanded="1 %", **keys):
    certificate = {"value": f"{sensitivity} {UV}", "expanded": expanded, "k": 2}
    return {"column": column, "unit": "mV", "sensitivity": certificate} | keys


def unknown(column="a", **keys):
    return {"column": column, "unit": "mV"} | keys


@functools.cache
def _side_by_side(kind, interval):
    instruments = [thermopile(name, value, kind) for name, value in (("ref", 9.0), ("a", 8.0), ("b", 12.0))]
    return simulate(*instruments, interval=interval)


def pyranometers():
    """A reference of 9 µV/(W/m²) and test instruments of 8 and 12, under three clear days."""
    return _side_by_side("pyranometer", "1 min").copy()


def pyrheliometers():
    return _side_by_side("pyrheliometer", "30 s").copy()


def campaign(frame, method="iso9847-series", **keys):
    frames = frame if isinstance(frame, list) else [frame]
    spec = {"method": method, "site": SITE, "data": [{"frame": each} for each in frames], "monte_carlo": False}
    return Campaign(**(spec | {"reference": known(), "test": [unknown()]} | keys))


def calibrate(frame, method="iso9847-series", **keys):
    return campaign(frame, method, **keys).evaluate()


def details(record):
    return CampaignDetails.model_validate(record.details)


def treatment(record, test=0, method=0):
    return details(record).calibrations[test].treatments[method]


def unmet(record):
    return {each.text: each.status for each in treatment(record).requirements if each.status != "met"}


def taken(record, test=0):
    return {each.name: each.taken for each in treatment(record, test).screening}


def shares(result):
    """Each source's relative contribution in 10⁻⁶, by its input and name."""
    return {(s.input, s.name): 1e6 * abs(result.contributions[s.id]) / result.value for s in result.sources}


def of_input(result, name):
    """An input's relative contribution in 10⁻⁶."""
    (row,) = [row for row in result.budget if row.depth == 0 and row.name == name]
    return 1e6 * abs(row.contribution) / result.value
