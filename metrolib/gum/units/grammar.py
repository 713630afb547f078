"""The grammar of a typed unit: from its text to names with powers, so that no text reaches pint's arithmetic."""

from __future__ import annotations

import re

from metrolib._core.errors import InputError

_MAX_UNIT_LENGTH = 200
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_LOWER = str.maketrans(_RAISED, "0123456789-+")
_RAISE = str.maketrans("0123456789-+", _RAISED)
PLAIN_SIGNS = str.maketrans(
    {"µ": "u", "μ": "u", "−": "-", "–": "-", "º": "°", "˚": "°", "\u2126": "Ω", "℃": "°C", "℉": "°F", "\u212a": "K"}
    | dict.fromkeys("·⋅×∙•", "*")
    | dict.fromkeys("\u00a0\u2009\u202f\t", " ")
)
_RUN_TOGETHER = re.compile(r"([umcdkM]?(?:Wh|W|J|N))([cm]?m)")
_TOKEN = re.compile(r"(?P<name>Δ?°?[^\W\d]+(?:2O)?|[%‰°])|(?P<power>\^\(?[-+]?\d+(?:\.\d+)?\)?|[-+]?\d+)|[*/(). ]")

_Powers = list[tuple[str, float]]


def superscript(digits: str) -> str:
    return digits.translate(_RAISE)


def unit_powers(text: str) -> _Powers:
    """Each name in a unit, with its power.

    >>> unit_powers("µV/Wm-2")
    [('uV', 1), ('W', -1), ('m', 2)]
    """
    if len(text) > _MAX_UNIT_LENGTH:
        raise InputError(f"the unit '{text[:20]}…' is over {_MAX_UNIT_LENGTH} characters", cure="Shorten it.")
    plain = re.sub(f"[{_RAISED}]+", lambda run: "^" + run[0].translate(_LOWER), text).translate(PLAIN_SIGNS).strip()
    plain = re.sub(r"\s*(\*\*|\^)\s*", "^", plain)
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
            parts = _RUN_TOGETHER.fullmatch(token)
            self.tokens += [parts[1], parts[2]] if parts else [token]
        self.tokens = [token for token in reversed(self.tokens) if token not in (" ", ".")]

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
        elif token[0] in "^+-*/)" or token[0].isdigit():
            raise self.error
        else:
            powers = [(token, 1)]
        if self.tokens and (self.tokens[-1][0] in "^+-" or self.tokens[-1][0].isdigit()):
            exponent = float(self.tokens.pop().strip("^()"))
            powers = [(name, power * (int(exponent) if exponent.is_integer() else exponent)) for name, power in powers]
        return powers
