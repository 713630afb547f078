"""Column names: the units in them, and finding a column by what a user calls it."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from metrolib._core.errors import InputError, nearest

_SYMBOL = (
    r"(?:[pnuµμmcdhkMG]?(?:V|A|Wh?r?|J|Pa|Hz|Ω|[Oo]hms?|m|g|s|L|l|N|K|F|H|T|Bq|Gy|Sv|mol|bar|Bar|lx|sr|rad|C)|"
    r"(?i:volts?|millivolts?|[va]dc|[va]ac|watts?|meters?|metres?|seconds?|sec|min|degrees?|deg(?:r|rees)?\.? ?"
    r"(?:[cf]|cels(?:ius)?)?|kelvin|celsius|percent|pp[mb]|mb|mph|lux|counts?|unitless|%? ?rh)|[°º] ?[CFK]?|%|‰|h|1|℃)"
)
_FACTOR = rf"\(?{_SYMBOL}(?:\^?\(?-?\d\)?|[⁻¹²³]+)?\)?"
_UNIT = re.compile(rf"{_FACTOR}(?:[/*·. ]?{_FACTOR}){{0,4}}")
_BRACKETS = re.compile(r"(?P<name>.*?)\s*(?:\[(?P<square>[^\[\]]*)\]|\((?P<round>(?:[^()]|\([^()]*\))*)\))")
_AFTER = re.compile(r"(?P<name>.+?)(?: in |, | / |/)(?P<unit>.+)")
_SUFFIX = re.compile(r"[_ ](mV|[uµμ]V|mA|W_?m-?2|W/m\^?[2²]|degC)(?=[_ ]|$)")
_SPELLINGS = (
    (r"W_?m-?2", "W/m^2"),
    (r"(?i:volts?|vdc)", "V"),
    (r"(?i:millivolts?|mvolts?)", "mV"),
    (r"(?i:adc)", "A"),
    (r"(?i:deg(?:r|rees?)?\.? ?c(?:els(?:ius)?)?|celsius)", "degC"),
    (r"(?i:meters?/second)", "m/s"),
    (r"TS|RN|-+|(?i:units?|unitless|einheit|text|n/?a)", ""),
)
_TIME_FORMAT = re.compile(r"(?i)(?:(?:yy|mm|dd|hh|ss|tt|jj|utc|gmt)+[-/.: +\dTZ]*)+|local(?: time)?|date|time")


def looks_like_unit(text: str) -> bool:
    return len(text) <= 24 and not text.isdigit() and bool(_UNIT.fullmatch(text))


def fits_unit_row(cell: str) -> bool:
    bare = unbracketed(cell)
    if len(bare) > 30:
        return False
    return bare != cell or not plain_unit(bare) or looks_like_unit(bare) or bool(_TIME_FORMAT.fullmatch(bare))


def unbracketed(text: str) -> str:
    match = _BRACKETS.fullmatch(text) if text[:1] in "[(" else None
    return (match["square"] or match["round"] or "").strip() if match and not match["name"] else text


def plain_unit(text: str) -> str:
    """A logger's own spelling of a unit, in the common one."""
    text = unbracketed(text.strip())
    return next((common for spelling, common in _SPELLINGS if re.fullmatch(spelling, text)), text)


def split_unit(name: str) -> tuple[str, str]:
    """The name without its unit, and the unit that it states.

    >>> split_unit("Global (tracker) [W/m^2]"), split_unit("GHI (roof)"), split_unit("CMP11_mV")
    (('Global (tracker)', 'W/m^2'), ('GHI (roof)', ''), ('CMP11_mV', 'mV'))
    """
    if len(name) > 200:
        return name, ""
    if (match := _BRACKETS.fullmatch(name)) and match["name"]:
        unit = (match["square"] or match["round"] or "").strip()
        # u(V) is the uncertainty of V, not a u in volts.
        if match["square"] is not None or (looks_like_unit(unit) and name[:2].lower() != "u("):
            return match["name"], plain_unit(unit)
    if (match := _AFTER.fullmatch(name)) and looks_like_unit(match["unit"]) and not _SUFFIX.search(name):
        return match["name"].strip(), plain_unit(match["unit"])
    suffix = _SUFFIX.search(name)
    return name, plain_unit(suffix[1]) if suffix else ""


def fold(name: str) -> str:
    """A name without its case, spaces and underscores."""
    return re.sub(r"[\s_\u200b]+", "", unicodedata.normalize("NFKC", name).casefold())


def distinct(names: Sequence[str]) -> list[str]:
    """A name for every column. No twin keeps the shared name, so that none is picked by accident."""
    tidy = [" ".join(name.split()) or f"column{number}" for number, name in enumerate(names, 1)]
    total, seen = Counter(tidy), Counter[str]()
    for index, name in enumerate(tidy):
        if total[name] > 1:
            seen[name] += 1
            tidy[index] = f"{name} #{seen[name]}"
    return tidy


def matches(wanted: str, names: Sequence[str]) -> list[str]:
    """The names that `wanted` may mean, taking the strictest reading that gives any."""
    if wanted in names:
        return [wanted]
    wanted = wanted.strip()
    for forms in ((lambda name: [name]), _short_forms):
        if found := [name for name in names if wanted in forms(name)]:
            return found
        # A standard uncertainty is never taken for an expanded one.
        if wanted not in ("u", "U") and (found := [n for n in names if fold(wanted) in map(fold, forms(n))]):
            return found
    return []


def _short_forms(name: str) -> list[str]:
    untwinned = re.sub(r" #\d+$", "", name)
    bare = split_unit(untwinned)[0]
    channel = re.fullmatch(r"(\d+) <(.*)>", bare)  # BenchLink's number and label
    return [untwinned, bare, *(channel.groups() if channel else ())]


def find(wanted: str, names: Sequence[str]) -> str | None:
    found = matches(wanted, names)
    if len(found) > 1:
        choices = " or ".join(f"'{name}'" for name in found)
        raise InputError(f"'{wanted}' fits {len(found)} columns", cure=f"Write {choices}.")
    return found[0] if found else None


def require(wanted: str, names: Sequence[str]) -> str:
    found = find(wanted, names)
    if found is None:
        raise InputError(f"there is no column '{wanted}'", cure=nearest(wanted, names))
    return found


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"
