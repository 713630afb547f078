"""Campaigns with a known fault, on simulated readings or on real ones. The geometry is pvlib's, not metrolib's."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pvlib

from metrolib.data import DataSource, read_source
from metrolib.solar import Campaign, Simulation

SITES = [(55.8, 12.5), (47.7, -122.3), (40.0, -3.7), (32.2, -111.0), (6.3, 2.4), (-33.5, -70.7)]
SEASONS = ["2025-01-15", "2025-03-20", "2025-05-05", "2025-06-21", "2025-08-20", "2025-10-20"]
CERTIFICATE = 0.005  # the reference's relative standard uncertainty
METHODS = {"global": "iso9847-series", "sum": "component-sum", "beam": "procedure-b"}


@dataclass
class Setting:
    """The readings of a sound set-up, in W/m²: `ref` and `test`, and the sky's `dni` and `dhi`."""

    kind: str
    site: dict
    frame: pd.DataFrame
    diffuse_error: float = 0.0

    @functools.cached_property
    def sun(self):
        return pvlib.solarposition.ephemeris(self.frame.index, self.site["latitude"], self.site["longitude"])

    @property
    def hours(self):
        return self.sun["solar_time"].to_numpy()

    @property
    def day(self):
        return np.cumsum(np.diff(self.hours, prepend=0) < 0)

    def on_plane(self, tilt, azimuth):
        frame, sun = self.frame, self.sun
        ghi = frame["dni"] * np.maximum(np.cos(np.radians(sun["zenith"])), 0) + frame["dhi"]
        found = pvlib.irradiance.get_total_irradiance(
            tilt, azimuth, sun["zenith"], sun["azimuth"], frame["dni"], ghi, frame["dhi"], albedo=0.2
        )
        return np.maximum(found["poa_global"], 1.0)

    def campaign(self, reference_error=0.0):
        sensitivity = {"value": 1 + reference_error, "standard": f"{100 * CERTIFICATE} %"}
        spec = {
            "method": METHODS[self.kind],
            "site": self.site,
            "data": {"frame": self.frame},
            "reference": {"column": "ref", "unit": "W/m^2", "sensitivity": sensitivity},
            "test": {"column": "test", "unit": "W/m^2"},
            "type_a": "correlated",
            "monte_carlo": False,
        }
        if self.kind == "sum":
            diffuse = {"value": 1 + self.diffuse_error, "standard": "1 %"}
            spec["diffuse"] = {"column": "dhi", "unit": "W/m^2", "sensitivity": diffuse}
        return Campaign(**spec)


def simulated(kind, random):
    """Three to five days at some site and season with the noon sun above 28°, and two imperfect, sound instruments."""
    while True:
        (latitude, longitude), start = SITES[random.integers(len(SITES))], random.choice(SEASONS)
        declination = np.degrees(pvlib.solarposition.declination_cooper69(pd.Timestamp(start).day_of_year))
        if abs(latitude - declination) < 62:
            break
    site = {"latitude": latitude, "longitude": longitude}
    errors = {"noise": "0.07 %", "correlated_noise": "0.07 %", "day_to_day": "0.1 %"}
    instruments = [
        {"name": name, "kind": "pyrheliometer", "temperature_coefficient": f"{random.normal(0, 0.02)} %/K", **errors}
        for name in ("ref", "test")
    ]
    weather = {"clouds": random.choice([0, 0.2, 0.4]), "linke": random.uniform(2.3, 3.8), "days": random.integers(3, 6)}
    sky = Simulation(site=site, start=start, seed=random.integers(2**31), instruments=instruments, **weather).to_frame()
    setting = Setting(
        kind, site, pd.DataFrame({"dni": sky["true_dni"], "dhi": sky["true_dhi"]}), random.normal(0, 0.01)
    )
    for name in ("ref", "test"):
        reading = sky[name]
        if kind == "global" or (kind == "sum" and name == "test"):
            gain = (reading / sky["true_dni"]).interpolate(limit_direction="both").fillna(1)
            reading = gain * _seen_by_a_pyranometer(setting, random)
        setting.frame[name] = reading + random.normal(0, 0.2, len(sky))
    return setting


def _seen_by_a_pyranometer(setting, random):
    """With a directional error of some shape, a ripple in azimuth, a thermal offset, and a spirit level's error."""
    zenith, azimuth = np.minimum(setting.sun["zenith"], 88), np.radians(setting.sun["azimuth"])
    secant = (1 / np.cos(np.radians(zenith)) - 1) / 4.76
    shape = [(zenith / 80) ** 2, (zenith / 80) ** 3, secant][random.integers(3)]
    ripple = 0.002 * np.sin(np.radians(zenith)) * np.sin(random.integers(2, 5) * azimuth + random.uniform(0, 6.3))
    diffuse = setting.frame["dhi"]
    beam = setting.on_plane(random.uniform(0, 0.1), random.uniform(0, 360)) - diffuse
    beam = beam.where(setting.frame["dni"] > 0, 0)
    error = random.uniform(-0.03, 0.03)
    return beam * (1 + error * shape + ripple) + diffuse * (1 + 0.3 * error) - random.uniform(0, 3)


DTU = {"latitude": 55.79064, "longitude": 12.52505}, {"files": ["dtu-2025/quality_assessment_heating.csv"]}
DTU_CLOUDS = DTU[0], {"files": ["dtu-2025/example_solar_radiation_dataset.csv"]}
PATRAS = (
    {"latitude": 38.29136, "longitude": 21.78858},
    {"files": ["patras-2023/*050[5-9].csv"], "timezone": "UTC", "stamp": "end"},
)
SEATTLE = (
    {"latitude": 47.653871, "longitude": -122.309481},
    {
        "files": ["seattle-2022/*.dat"],
        "timezone": "UTC-08:00",
        "stamp": "end",
        "columns": ["id", "year", "doy", "hhmm", *(f"c{n}" for n in range(13))],
        "time": {"year": "year", "day_of_year": "doy", "hhmm": "hhmm"},
    },
)
# The kind of set-up, the site and files, and the columns of ref and test, each with what turns it into W/m².
REAL = {
    **{f"DTU GHI_{n}": ("global", DTU, ("GHI_2_Wm2", 1), (f"GHI_{n}_Wm2", 1)) for n in (0, 1, 3, 4, 5)},
    **{f"DTU DNI_{n}": ("beam", DTU, ("DNI_1_Wm2", 1), (f"DNI_{n}_Wm2", 1)) for n in (0, 2)},
    "DTU CMP11": ("sum", DTU_CLOUDS, ("CHP1_140049_DNI_mV", 1000 / 7.87), ("CMP11_128767_GHI_mV", 1000 / 8.02)),
    "Patras": ("global", PATRAS, ("GHI_Avg", 1), ("GTI_Avg", 5.12 / 8.52)),
    "Seattle": ("sum", SEATTLE, ("c4", 1), ("c3", 1)),
}


def real(name, folder):
    kind, site, frame = _read(name, folder)
    return Setting(kind, site, frame.copy())


@functools.cache
def _read(name, folder):
    kind, (site, data), *columns = REAL[name]
    table = read_source(DataSource(**data | {"files": [str(folder / each) for each in data["files"]]}))
    read = table.frame.set_axis(table.middles)
    frame = pd.DataFrame(
        {role: read[column] * gain for role, (column, gain) in zip(("ref", "test"), columns, strict=True)}
    )
    up = np.maximum(np.cos(np.radians(Setting(kind, site, frame).sun["zenith"])), 0.05)
    if kind == "sum":
        frame["dni"], frame["dhi"] = frame["ref"], read["c5" if name == "Seattle" else "SMP22_200060_DHI_Wm2"]
    elif name == "Patras":
        frame["dni"], frame["dhi"] = (read["GHI_Avg"] - read["DHI_Avg"]) / up, read["DHI_Avg"]
    else:
        frame["dni"], frame["dhi"] = read["DNI_1_Wm2"], read["GHI_2_Wm2"] - read["DNI_1_Wm2"] * up
    frame[["dni", "dhi"]] = frame[["dni", "dhi"]].clip(lower=0)
    return kind, site, frame


def off_level(setting, size, random, column):
    setting.frame[column] *= setting.on_plane(size, random.uniform(0, 360)) / setting.on_plane(0, 0)


def clock(setting, size, random):
    setting.frame.index += pd.Timedelta(minutes=size * random.choice([-1, 1]))


def latitude(setting, size, random):
    setting.site = setting.site | {"latitude": setting.site["latitude"] + size * random.choice([-1, 1])}


def wrong_kind(setting, which, random):
    frame = setting.frame
    other = frame["dni"] if setting.kind != "beam" else setting.on_plane(0, 0)
    for column in ("ref", "test") if which == "both" else (which,):
        frame[column] = other * (1 + random.normal(0, 0.001, len(frame)))


def _either(random):
    return random.choice(["test", "test", "ref"])


def _dim_the_beam(setting, column, loss):
    beam_share = 1 if setting.kind == "beam" or (setting.kind, column) == ("sum", "ref") else None
    if beam_share is None:
        beam_share = np.clip(1 - setting.frame["dhi"] / setting.on_plane(0, 0), 0, 1)
    setting.frame[column] *= 1 - loss * beam_share


def shade(setting, size, random):
    """For 20 to 90 min at the same hour of each day, with edges of 3 min."""
    middle, half = random.uniform(9.5, 14.5), random.uniform(10, 45) / 60
    _dim_the_beam(setting, _either(random), size / 100 * np.clip((half - abs(setting.hours - middle)) * 20, 0, 1))


def dew(setting, size, random):
    """On some or all mornings. It dries in the two hours after the sun reaches 20°."""
    column = _either(random)
    for day in np.unique(setting.day):
        high = (setting.day == day) & (setting.sun["elevation"] > 20).to_numpy()
        if high.any() and (day == 1 or random.random() < 0.6):
            wet = np.clip(1 - (setting.hours - setting.hours[high][0]) / 2, 0, 1) * (setting.day == day)
            setting.frame[column] *= 1 - size / 100 * wet


def dirt(setting, size, random):
    """It gathers evenly through the campaign."""
    setting.frame[_either(random)] *= 1 - size / 100 * np.linspace(0, 1, len(setting.frame))


def step(setting, size, random):
    """At any time of day or night in the middle half of the campaign."""
    after = np.linspace(0, 1, len(setting.frame)) > random.uniform(0.25, 0.75)
    setting.frame[_either(random)] *= 1 + random.choice([-1, 1]) * size / 100 * after


def plateau(setting, size, random):
    """For 2 to 30 h from some forenoon."""
    forenoons = np.flatnonzero((setting.hours > 9) & (setting.hours < 12))
    elapsed = (setting.frame.index - setting.frame.index[random.choice(forenoons)]) / pd.Timedelta(hours=1)
    setting.frame[_either(random)] *= 1 - size / 100 * ((elapsed >= 0) & (elapsed < random.uniform(2, 30)))


def clipped(setting, size, random):
    column = _either(random)
    setting.frame[column] = setting.frame[column].clip(upper=(1 - size / 100) * setting.frame[column].quantile(0.98))


LEVEL = {"off-level", "level-or-direction"}
ALL = ("global", "sum", "beam")
# The fault, its sizes with their unit, the set-ups that can have it, and the findings that name it as a cause.
FAULTS = {
    "test instrument off level": (functools.partial(off_level, column="test"), (0.3, 1, 2, 5, 15), "°", ALL[:2], LEVEL),
    "reference off level": (functools.partial(off_level, column="ref"), (0.3, 1, 2, 5, 15), "°", ALL[:1], LEVEL),
    "clock": (clock, (1, 2, 5, 15), " min", ["sum"], LEVEL | {"clock"}),
    "latitude": (latitude, (0.1, 0.3, 1, 3), "°", ["sum"], LEVEL),
    "wrong kind of instrument": (wrong_kind, ("test", "ref", "both"), "", ["global", "beam"], {"wrong-kind"}),
    "shade": (shade, (2, 5, 20, 80), " %", ALL, {"shade", "plateau"}),
    "dew": (dew, (2, 5, 15), " %", ALL, {"dew", "plateau", "shade"}),
    "dirt": (dirt, (0.5, 1, 2, 5), " %", ALL, {"drift", "step", "plateau"}),
    "step": (step, (0.5, 1, 2, 5, 15), " %", ALL, {"step", "plateau", "drift"}),
    "plateau": (plateau, (0.5, 1, 2, 5, 15), " %", ALL, {"plateau", "step", "dew", "shade"}),
    "clipped channel": (clipped, (1, 3, 10, 25), " %", ALL, {"clipped"}),
}
