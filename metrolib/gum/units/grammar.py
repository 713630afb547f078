"""The grammar of a typed unit: from its text to names with powers, so that no text reaches pint's arithmetic."""

from __future__ import annotations

import functools
import re

from metrolib._core.errors import InputError
from metrolib.gum.units.labels import LABEL
from metrolib.gum.units.vocabulary import run_together

_MAX_UNIT_LENGTH = 200
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_LOWER = str.maketrans(_RAISED, "0123456789-+")
_RAISE = str.maketrans("0123456789-+", _RAISED)
PLAIN_SIGNS = str.maketrans(
    {"µ": "u", "μ": "u", "−": "-", "–": "-", "º": "°", "˚": "°", "\u2126": "Ω", "℃": "°C", "℉": "°F", "\u212a": "K"}
    | dict.fromkeys("·⋅×∙•", "*")
    | dict.fromkeys("\u00a0\u2009\u202f\t", " ")
)
_TOKEN = re.compile(
    rf"{LABEL}|(?:(?<=/)|(?<=/\())[1-9]\d* ?(?:{LABEL}|[^\W\d]+)"  # a label; an amount that divides, as in /100 mL
    r"|Δ?°?[^\W\d]+(?:2O)?|[%‰°]"  # a name
    r"|\^\(?[-+]?\d+(?:\.\d+)?\)?|[-+]?\d+|[*/(). ]"  # a power; a sign
)
_LARGEST_BARE_POWER = 4
_POWERS_OF_TEN = {"2": "%", "3": "‰", "6": "ppm", "9": "ppb"}
# What data sheets print, and how it is read. Each is shown in the report beside what was typed.
_AS_PRINTED = (
    (r"(?<=/)([cm]?m|in)(°[CF])", r"\1 \2"),  # in µm/m°C, the m is a metre
    (r"(?<![^\W\d])([mu])°([CK])", r"\1K"),
    (r"(?<=[VA])-(?=(?i:dc|ac|rms|p))", " "),
    (r"\b([numk]?[VA])[ _]?(?:\(?(?i:dc|ac|rms|eff|p-?p|pk-?pk|pk|peak)\b\)? ?)+", r"\1 "),
    (r"\b(psi|bar|kPa)(?:a| ?\(?abs\b\)?| ?\(a\))(?!\w)", r"\1"),
    (r"% ?\(?[wm]/[vV]\b\)?", "g/100 mL"),
    (r"(%|ppm|ppb) ?\(?(?:w/w|m/m|[vV]/[vV]|(?i:vol|wt)|[vw])\b\)?|(?i:wt|vol|mass|mol)[.-]? ?(%)", r"\1\2"),
    (r"^([mk]?W) ?/ ?(c?m)K$", r"\1/(\2*K)"),
    (r"\b(mm|cm|in) (H2O)\b", r"\1\2"),
    (r"\b(mm|cm|in) ?(?i:w\.?[cgs])\b\.?", r"\1H2O"),
    (r"\bdB ?\(?SPL\b\)?", "dB"),
    (r"^(?i:lpm)$", "L/min"),
    (r"^(?i:cfm)$", "ft^3/min"),
    (r"^[bcd]pm$", "count/min"),
    (r"^fc$", "lm/ft^2"),
    (r"√([^\W\d]+)|sqrt\((\w+)\)", r"\1\2^0.5"),
    (r"(?<=\w)-(?=[^\W\d]|°)", " "),  # a product, as in N-m
    (r"\bdB ?\((A|m|uV)\)", r"dB\1"),
    (r"\br/(min|s)\b", r"turn/\1"),
    (r"(?:^| )per ", "/"),
    (r"^(?:[*x] ?)?(?:10\^-|1[eE]-0?)([2369])(?!\d)", lambda ten: _POWERS_OF_TEN[ten[1]] + " "),
    ("″|′′", " arcsec"),
    ("′", " arcmin"),
)

_Powers = list[tuple[str, float]]


def superscript(digits: str) -> str:
    return digits.translate(_RAISE)


def _plain_signs(text: str) -> str:
    if text.strip() in ("µ", "μ"):
        return "um"
    plain = re.sub(f"[{_RAISED}]+", lambda run: "^" + run[0].translate(_LOWER), text).translate(PLAIN_SIGNS).strip()
    return re.sub(r"\s*(\*\*|\^)\s*", "^", plain).replace("₂", "2")


def _respelt(plain: str) -> str:
    for printed, meant in _AS_PRINTED:
        plain = re.sub(printed, meant, plain)
    return plain.strip()


@functools.lru_cache(maxsize=1024)
def is_respelt(text: str) -> bool:
    """Whether a unit's usual text would hide how it was typed, as V hides Vrms and mPa*s hides mPas."""
    plain = _plain_signs(text)
    products = filter(None, map(run_together, re.findall(r"[^\W\d]+", plain)))
    return _respelt(plain) != plain or any(last == "s" for _, last in products)


def unit_powers(text: str) -> _Powers:
    """Each name in a unit, with its power.

    >>> unit_powers("µV/Wm-2")
    [('uV', 1), ('W', -1), ('m', 2)]
    """
    if len(text) > _MAX_UNIT_LENGTH:
        raise InputError(f"the unit '{text[:20]}…' is over {_MAX_UNIT_LENGTH} characters", cure="Shorten it.")
    if text.strip() in ("'", '"', "''"):
        raise InputError(
            f"{text} may be an angle or a length",
            cure="Write arcmin or arcsec for an angle, and ft or in for a length.",
        )
    plain = _respelt(_plain_signs(text))
    if re.search(r"\b[NS]m\^?3", plain):
        raise InputError(
            f"'{text}' may hold cubic metres at reference conditions",
            cure="Write m^3 for such a volume, and say in the description which conditions apply. Write N*m for newton "
            "metres.",
        )
    if re.search(r"(?<![\w/])ms\^?\(?-\d", plain):
        raise InputError(
            f"'{text}' may be in metres and seconds, or in milliseconds",
            cure="For metres and seconds, put a space between m and s. For milliseconds, write /ms.",
        )
    plain = re.sub(r"(?i)(?:\bdeg(?:rees?|r)?\.? ?|° )(C|F)(?:els(?:ius)?)?\b", lambda m: "°" + m[1].upper(), plain)
    plain = re.sub(r"(?i)% ?r\.?[hf]\b\.?", "%", plain)  # relative humidity, not ronnahenry
    plain = re.sub(r"\b(mm|in) (Hg)\b", r"\1\2", plain)
    plain = re.sub(r"\s*([*/])\s*", r"\1", plain)
    plain = re.sub(r"/([mk]?W/c?m\^?2)(?![\d.])", r"/(\1)", plain)
    if plain.startswith("[") and plain.endswith("]"):
        plain = plain[1:-1]
    if plain in ("", "1", "-", "dimensionless"):
        plain = "1"
    return _UnitReader(text, "1" + plain if plain[0] == "/" else plain).read()


def _is_power(token: str) -> bool:
    return token[0] in "^+-" or token.isdigit()


class _UnitReader:
    """Reads quotients of products of factors; each factor is a name or a bracket, with its power."""

    def __init__(self, text: str, plain: str) -> None:
        self.error = InputError(f"'{text}' cannot be read as a unit", cure="Write it like mV, W/m^2 or uV/(W/m^2).")
        self.text = text
        self.tokens: list[str] = []
        position = 0
        while position < len(plain):
            match = _TOKEN.match(plain, position)
            if not match:
                raise self.error
            token = match[0]
            if token.startswith("^") and token.endswith(")") and "(" not in token:
                token = token[:-1]
            position += len(token)
            if token[0] in "+0123456789" and token[-1].isdigit() and not self._is_numerator(token):
                self._check_bare_power(token)
            self.tokens += run_together(token) or [token]
        self.tokens = [token for token in reversed(self.tokens) if token not in (" ", ".")]

    def _is_numerator(self, token: str) -> bool:
        """Whether it is the 1 of 1/K."""
        return token == "1" and (not self.tokens or self.tokens[-1] in "(*/")

    def _check_bare_power(self, token: str) -> None:
        """A number with no ^ is a power only as in m2: small, and close behind a unit that has powers."""
        before = self.tokens[-1] if self.tokens else " "
        has_powers = before not in (" ", ".", "%", "‰", "°", "deg", "ppm")
        if not has_powers or token[0] == "+" or int(token) > _LARGEST_BARE_POWER:
            raise InputError(
                f"the unit '{self.text}' has the number {token} in it",
                cure="Give one number and then its unit. Write a power with ^, as in m^2.",
            )

    def read(self) -> _Powers:
        powers = self._quotient()
        if self.tokens:
            raise self.error
        return powers

    def _quotient(self) -> _Powers:
        powers = self._product()
        while self.tokens and self.tokens[-1] in "*/":
            sign = -1 if self.tokens.pop() == "/" else 1
            powers += [(name, sign * power) for name, power in self._product()]
            if sign < 0 and self.tokens[-1:] == ["*"]:  # W/m²·K is read both ways
                raise InputError(f"'{self.text}' can be read in two ways", cure="Add brackets, as in W/(m^2*K).")
        return powers

    def _product(self) -> _Powers:
        powers = self._factor()
        while self.tokens and self.tokens[-1] not in "*/)":
            powers += self._factor()
        return powers

    def _factor(self) -> _Powers:
        token = self.tokens.pop() if self.tokens else ")"
        powers: _Powers
        if token == "(":
            powers = self._quotient()
            if not self.tokens or self.tokens.pop() != ")":
                raise self.error
        elif token == "1":
            return []
        elif token in "*/)" or _is_power(token):
            raise self.error
        else:
            powers = [(token, 1)]
        if self.tokens and _is_power(self.tokens[-1]):
            exponent = float(self.tokens.pop().strip("^()"))
            powers = [(name, power * (int(exponent) if exponent.is_integer() else exponent)) for name, power in powers]
        return powers
