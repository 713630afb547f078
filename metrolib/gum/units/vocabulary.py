"""The units that laboratories mean. pint takes any prefix on any name, so that `dc` is a speed; this list does not."""

from __future__ import annotations

import functools
import re
from typing import Any

import pint

from metrolib._core.errors import InputError
from metrolib.gum.units.pint_registry import define

PREFIXES = {
    "a": "atto", "f": "femto", "p": "pico", "n": "nano", "u": "micro", "m": "milli", "c": "centi", "d": "deci",
    "D": "deca", "h": "hecto", "k": "kilo", "M": "mega", "G": "giga", "T": "tera", "P": "peta",
}  # fmt: skip

# Each line has a symbol, pint's name for it, and the prefixes that are in use with it (D stands for da).
_FAMILIAR = """
m meter fpnumcdk | g gram fpnumk | s second afpnum | A ampere afpnumk | K kelvin num | mol mole afpnumk
cd candela mk | rad radian num | sr steradian um | Hz hertz numkMGTP | N newton pnumcDkM | Pa pascal numhkMG
J joule afpnumkMGT | W watt fpnumkMGT | C coulomb afpnum | V volt pnumkM | F farad afpnum | ohm ohm numkMGTP
S siemens pnumd | Wb weber num | T tesla fpnum | H henry pnum | lm lumen mk | lx lux mk | Bq becquerel umkMGTP
Gy gray numck | Sv sievert num | kat katal num | L liter fpnumcdhM | l liter fpnumcdh | t metric_ton | Da dalton kM
u unified_atomic_mass_unit | eV electron_volt umkMGT | bar bar umk | torr torr um | atm standard_atmosphere
Wh watt_hour mkMGT | Ah ampere_hour umk | VA volt_ampere mkM | M molar pnum | U enzyme_unit mk | P poise cm
St stokes c | Ci curie pnum | rem rem um | cal calorie k | Gal galileo um | gon grade m | strain strain um
min minute | h hour | d day | week week | month month | a year | deg degree um | arcmin arcminute | arcsec arcsecond
mas milliarcsecond | turn turn | rpm revolutions_per_minute k | rps revolutions_per_second | count count kM
cps counts_per_second k | percent percent | permille permille | ppm ppm | ppb ppb | degC degree_Celsius
degF degree_Fahrenheit | degR degree_Rankine | delta_degC delta_degree_Celsius | delta_degF delta_degree_Fahrenheit
angstrom angstrom | micron micron | fermi fermi | ha hectare | cc cubic_centimeter | in inch u | thou thou | ft foot
yd yard | mi mile | nmi nautical_mile | lb pound | oz ounce | grain grain | ct carat | lbf force_pound
ozf force_ounce | kgf force_kilogram | gf force_gram | kip kip | dyn dyne | erg erg | Btu british_thermal_unit
psi pound_force_per_square_inch | ksi kip_per_square_inch | mHg meter_Hg cm | inHg inch_Hg | mH2O meter_H2O cm
inH2O inch_H2O | mph mile_per_hour | kph kilometer_per_hour | kn knot | g_n standard_gravity | bit bit kMG
byte byte kMG | tex tex d | AU absorbance_unit m | RIU refractive_index_unit | barn barn m | pixel pixel
US_liquid_gallon gallon | imperial_gallon imperial_gallon | short_ton ton | long_ton long_ton | ozt troy_ounce
hydraulic_horsepower horsepower | metric_horsepower metric_horsepower | oil_barrel oil_barrel
"""

# Units that pint lacks, or has in a form that cannot be used: by symbol, their name and definition. Its gauss is of
# another system of dimensions, and its decibel can be neither added nor divided by a length.
_OWN = {
    "ppb": ("ppb", "1e-9"),
    "G": ("gauss_SI", "1e-4 * tesla"),
    "mG": ("gauss_milli_SI", "1e-7 * tesla"),
    "kG": ("gauss_kilo_SI", "0.1 * tesla"),
    "Oe": ("oersted_SI", "79.57747154594767 * ampere / meter"),
    "kOe": ("oersted_kilo_SI", "79577.47154594767 * ampere / meter"),
    "Mx": ("maxwell_SI", "1e-8 * weber"),
    "dB": ("level_dB", "[level]"),
    "Np": ("level_Np", "8.685889638065037 * level_dB"),
}
LEVELS = {"dBW": ("W", 0), "dBm": ("W", -30), "dBV": ("V", 0), "dBmV": ("V", -60), "dBuV": ("V", -120), "dBA": ("A", 0)}
"""Levels above a fixed reference: the kind of each, and its zero in dB above that of its kind."""
_OWN |= {symbol: (f"level_{symbol}", "level_dB") for symbol in LEVELS}

SYMBOLS_BY_NAME = {name: symbol for symbol, (name, _) in _OWN.items()} | {
    "gallon": "US_liquid_gallon",
    "ton": "short_ton",
    "standard_gravity": "g_n",
    "horsepower": "hydraulic_horsepower",
}
"""How a unit is written where pint has no symbol for it, or an ambiguous one."""

_SPELLINGS = {
    "%": "percent", "‰": "permille", "°": "deg", "°C": "degC", "°F": "degF", "°K": "K", "Δ°C": "delta_degC",
    "Δ°F": "delta_degF", "Volt": "V", "Volts": "V", "mBar": "mbar", "kWhr": "kWh", "Whr": "Wh", "hrs": "h",
    "mins": "min", "secs": "s", "lbs": "lb", "kgs": "kg", "gm": "g", "gms": "g", "rev": "turn", "revs": "turn",
    "RPM": "rpm", "PSI": "psi", "Bar": "bar", "gn": "g_n", "gauss": "G", "Gauss": "G", "milligauss": "mG",
    "kilogauss": "kG", "oersted": "Oe", "maxwell": "Mx", "decibel": "dB", "decibels": "dB", "dBc": "dB", "dBi": "dB",
    "neper": "Np", "decibelmilliwatt": "dBm", "decibelwatt": "dBW", "var": "VA", "kvar": "kVA", "cyc": "turn",
    "pulse": "count", "pulses": "count", "uepsilon": "ustrain", "KHz": "kHz", "Kg": "kg", "KPa": "kPa", "KV": "kV",
    "KW": "kW", "KWh": "kWh", "Km": "km", "KN": "kN",
}  # fmt: skip

_TWO_MEANINGS = {
    "mil mils": ("a thousandth of an inch, or an angle", "Write thou for 0.001 in, or give the angle in mrad."),
    "ppt": ("parts per thousand or per trillion", "Write ‰ for the first, or a ratio such as ng/kg for the second."),
    "gr": ("a gram or a grain", "Write g or grain."),
    "ton tons": (
        "a metric, a short or a long ton",
        "Write t for 1000 kg, short_ton for 2000 lb, or long_ton for 2240 lb.",
    ),
    "gal gallon gallons": ("a US or an imperial gallon", "Write US_liquid_gallon or imperial_gallon."),
    "pt pint pints qt quart quarts floz": ("a US or an imperial measure", "Convert the figure to mL."),
    "bbl barrel barrels": ("one of several barrels", "Write oil_barrel for 42 US gallons, or convert it to L."),
    "hp horsepower": (
        "745.7 W or 735.5 W",
        "Write hydraulic_horsepower for the first, or metric_horsepower for the second.",
    ),
    "cp": ("a centipoise or a cup", "Write cP for a viscosity."),
    "rads": ("radians or a dose", "Write rad for an angle, or cGy for a dose."),
    "Cal": ("a calorie or a kilocalorie", "Write cal or kcal."),
    "dBu": ("a level above 0.775 V, 1 µV or 1 µW", "Write dBµV, or give the level as dB above your reference."),
    "sccm slm slpm scfm": (
        "a flow at one of several reference conditions",
        "Write mL/min, L/min or ft^3/min, and say in the description which conditions apply.",
    ),
    "gpm mpg": ("in US or in imperial gallons", "Write it with US_liquid_gallon or imperial_gallon."),
    "psig barg kPag": (
        "used as a gauge pressure, or converted to an absolute pressure",
        "Leave out the g. If the equation needs an absolute pressure, add the ambient pressure there.",
    ),
}
_AMBIGUOUS = {name: meanings for names, meanings in _TWO_MEANINGS.items() for name in names.split()}

# Products that are printed without a space, as in mPas, Ωcm and J/kgK.
_RUN_TOGETHER = re.compile(r"([numcdkM]?(?:Wh|W|J|N|Pa|V|A|ohm|Ω|Gy|Sv|mol|L)|kg|[umck]m(?=s))(s|h|K|sr|[cm]?m)")


@functools.cache
def _familiar() -> dict[str, str]:
    """pint's name for each symbol."""
    names = {}
    for entry in re.split(r"[|\n]", _FAMILIAR.strip()):
        symbol, name, *prefixes = entry.split()
        names[symbol] = name
        for prefix in "".join(prefixes):
            names.setdefault(prefix.replace("D", "da") + symbol, PREFIXES[prefix] + name)
    return names


def _usual_symbol(name: str) -> str:
    name = re.sub(r"(?:Ω|[Oo]hms?)$", "ohm", name).replace("Torr", "torr").replace("Kohm", "kohm")
    return _SPELLINGS.get(name, name)


def is_listed(name: str) -> bool:
    symbol = _usual_symbol(name)
    return symbol in _familiar() or symbol in _OWN


@functools.lru_cache(maxsize=1024)
def is_familiar(canonical: str) -> bool:
    """Whether laboratories use the unit that has this name in pint."""
    return canonical in _familiar().values() or canonical in SYMBOLS_BY_NAME


def run_together(name: str) -> tuple[str, str] | None:
    """The two symbols of a product that is printed as one word."""
    parts = None if is_listed(name) or name in _AMBIGUOUS else _RUN_TOGETHER.fullmatch(name)
    return (parts[1], parts[2]) if parts and name != "mols" else None


def _cure_for_unknown(name: str) -> str:
    """Where only the capitals differ, all such units are named: mHz and MHz are far apart."""
    alike = [symbol for symbol in (*_familiar(), *_OWN) if symbol.casefold() == name.casefold()]
    if alike:
        return f"Capital and small letters differ in units. Write {' or '.join(alike)}, whichever you mean."
    return (
        "Units are case-sensitive symbols such as mV, W/m², °C, % and ppm. If the word names what is counted, or a "
        f"scale that converts to no other unit, write it in braces: {{{name}}}."
    )


def canonical_name(name: str, text: str, units: Any) -> str:
    """The name that the registry `units` has for one symbol or word of the unit `text`."""
    if name in _AMBIGUOUS:
        meanings, cure = _AMBIGUOUS[name]
        raise InputError(f"'{name}' may be {meanings}", cure=cure)
    symbol = _usual_symbol(name)
    if symbol in _OWN:
        if "level" in _OWN[symbol][1]:
            define(units, *_OWN["dB"])
        return define(units, *_OWN[symbol])
    try:
        canonical: str = units.get_name(_familiar().get(symbol, symbol), case_sensitive=True)
    except pint.PintError:
        raise InputError(
            f"'{name}' is not a known unit" + (f" (in '{text}')" if name != text else ""),
            cure=_cure_for_unknown(name),
        ) from None
    if units._units[canonical].is_logarithmic:
        raise InputError(f"'{name}' is a logarithmic unit", cure="Give the level in dB, or as a number without a unit.")
    return canonical
