r"""Units in the notation of the digital SI (D-SI 2.2), such as `\micro\volt\watt\tothe{-1}\metre\tothe{2}`."""

from __future__ import annotations

import re

from metrolib._core.errors import InputError
from metrolib.gum.units.pint_registry import registry
from metrolib.gum.units.quantities import parse_unit, unit_text

_PREFIXES = (
    "quecto", "ronto", "yocto", "zepto", "atto", "femto", "pico", "nano", "micro", "milli", "centi", "deci",
    "deca", "hecto", "kilo", "mega", "giga", "tera", "peta", "exa", "zetta", "yotta", "ronna", "quetta",
)  # fmt: skip
_ALIKE = (
    "gram", "second", "ampere", "kelvin", "mole", "candela", "radian", "steradian", "hertz", "newton", "pascal",
    "joule", "watt", "coulomb", "volt", "farad", "ohm", "siemens", "weber", "tesla", "henry", "lumen", "lux",
    "becquerel", "gray", "sievert", "katal", "dalton", "bar",
)  # fmt: skip
# By pint's name.
_PREFIXED = {name: name for name in _ALIKE} | {"meter": "metre", "liter": "litre", "electron_volt": "electronvolt"}
_PLAIN = {name: name for name in ("minute", "hour", "day", "degree", "arcminute", "arcsecond", "hectare")} | {
    "percent": "percent",
    "ppm": "ppm",
    "kilogram": "kilogram",
    "metric_ton": "tonne",
    "degree_Celsius": "degreecelsius",
    "level_dB": "decibel",
    "level_Np": "neper",
}
# D-SI still knows these, but a new certificate should not use them.
_ONLY_READ = {
    name: name for name in ("mmHg", "angstrom", "barn", "knot", "erg", "dyne", "poise", "stokes", "bit", "byte")
}
_ONLY_READ |= {
    "gauss": "G",
    "oersted": "Oe",
    "maxwell": "Mx",
    "gal": "Gal",
    "nauticalmile": "nmi",
    "atomicmassunit": "u",
}
_ONLY_READ |= {"decibel": "dB", "neper": "Np", "astronomicalunit": "au", "degreeCelsius": "degC"}
_FROM_DSI = {dsi: name for name, dsi in (_PREFIXED | _PLAIN).items()} | _ONLY_READ
_FACTOR = re.compile(
    rf"(?:\\({'|'.join(_PREFIXES)}))?\\([a-zA-Z]+)(?:\\tothe\{{([-+]?\d+(?:\.\d+)?)(?:_([1-9]\d*))?\}})?"
)


def to_dsi(unit: str) -> str | None:
    r"""A unit in D-SI, or None where D-SI has no name for it.

    >>> print(to_dsi("uV/(W/m^2)"))
    \micro\volt\watt\tothe{-1}\metre\tothe{2}
    """
    text = ""
    for name, power in parse_unit(unit)._units.items():
        if name in _PLAIN:
            factors = ["\\" + _PLAIN[name]]
        else:
            prefix, base, _ = registry.parse_unit_name("kelvin" if name == "delta_degree_Celsius" else name)[0]
            stem = "watt" if base == "watt_hour" else _PREFIXED.get(base)
            if stem is None or (prefix and prefix not in _PREFIXES):
                return None
            factors = [(f"\\{prefix}" if prefix else "") + f"\\{stem}", *(["\\hour"] if base == "watt_hour" else [])]
        text += "".join(factor + ("" if power == 1 else f"\\tothe{{{power:g}}}") for factor in factors)
    return text or "\\one"


def from_dsi(text: str) -> str:
    r"""A D-SI unit as metrolib writes units. What follows `\per` divides; `|` marks a unit from outside D-SI.

    >>> from_dsi(r"\milli\volt\per\kelvin")
    'mV/K'
    """
    text = text.strip()
    if text.startswith("|"):
        return unit_text(parse_unit(text[1:]))
    refusal = InputError(
        f"'{text:.80}' is not a D-SI unit that metrolib knows",
        cure="Type the value and its uncertainty yourself, in place of `dcc`.",
    )
    parts = re.split(r"\\per(?![a-z])", text)
    if len(parts) > 2 or not text:
        raise refusal
    factors = []
    for sign, part in zip((1, -1), parts, strict=False):
        if _FACTOR.sub("", part):
            raise refusal
        for prefix, name, power, root in _FACTOR.findall(part):
            if name == "one" and not prefix:
                continue
            if name not in _FROM_DSI or (
                prefix and name not in (*_PREFIXED.values(), "poise", "stokes", "bit", "byte")
            ):
                raise refusal
            factors.append(f"{prefix}{_FROM_DSI[name]}^{sign * float(power or 1) / int(root or 1):.12g}")
    return unit_text(parse_unit("*".join(factors)))
