"""What one heading of a table of results says: the kind of column, its unit and its coverage."""

from __future__ import annotations

import re
from dataclasses import dataclass

from metrolib.data.cells import COMPARISON_HEADINGS, plain_heading, split_unit

UNCERTAINTIES = ("standard", "expanded", "variance")

# The symbols u and U differ only by case, and are matched apart.
_OF_ONE_LABORATORY = r"[xd](?:_?(?:i|lab))?"
_SYMBOLS = {
    "standard": rf"u(\(?{_OF_ONE_LABORATORY}\)?|_?i|_[xd]|_lab)?",
    "expanded": rf"U(\(?{_OF_ONE_LABORATORY}\)?|_?i|_[xd]|_lab|_?95)?",
}
_INDEXED_VALUE = re.compile(r"x_?(?:i|lab)")
_LOGARITHM = re.compile(r"(?i)(?:log|lg)(?:10|₁₀)?[\s(]+(?P<counted>[^\W\d_]+)\s*/\s*(?P<per>[\w ]+)\)?")
_OVER_A_POWER = re.compile(r"\s*/\s*(10(?:\^[-−]\d+|⁻[⁰¹²³⁴-⁹]+))$")
_PER_CENT_OF_THE_SAMPLE = re.compile(r"%\s*\(?[mwv]/[mwv]\b")
_COVERAGE = re.compile(r"(?i)[\s,;]*\bk\s*=\s*(\d+(?:[.,]\d+)?)(?:[,;] *)?|[\s,;]*(?<=[\s(\[])9\d(?:[.,]\d+)? ?%")
_BRACKETED = re.compile(r"(?P<title>.+?)\s*(?:\((?P<round>.*)\)|\[(?P<square>.*)\]|(?P<sign>%))")
_OF_A_SYMBOL = re.compile(rf"[uU]\s*\({_OF_ONE_LABORATORY}\)")
_KIND_OF_WIDTH = re.compile(
    r"(?:(?<![^\W_])|(?<=\b[uU]))(?i:(?P<relative>rel(?:ative)?)|abs(?:olute)?)(?![^\W_])\.?|(?<=\b[uU])_(?P<r>r)\b"
)
_FULL_WIDTH = str.maketrans("（）［］％＝", "()[]%=")
_WITH_ITS_WIDTH = re.compile(r"\s*(?:±|\+/-)\s*(?P<symbol>[uU])\b")
_VAGUE = re.compile(r"(?i)u([^a-z]|$)|unc|.*uncert|err|sigma|σ|s(t?d)?$|±|mu$")


@dataclass(frozen=True)
class Heading:
    title: str
    unit: str = ""
    k: float | None = None
    expanded: bool = False
    """Whether it gives a coverage probability, or a k other than 1."""
    relative: bool | None = None
    """True for U_rel and the like, and False for U_abs."""
    after_plus_minus: str = ""
    """The u or U of a heading such as "value ± U"."""

    def is_symbol_of(self, meaning: str) -> bool:
        # A plain "uncertainty" is an expanded one where its heading gives k.
        if meaning == "expanded" and self.k and plain_heading(self.title) in ("uncertainty", "mu", ""):
            return True
        return meaning in _SYMBOLS and bool(re.fullmatch(_SYMBOLS[meaning], self.title))

    def means(self, meaning: str) -> bool:
        return self.is_symbol_of(meaning) or plain_heading(self.title) in COMPARISON_HEADINGS[meaning]

    @property
    def states_uncertainty(self) -> bool:
        return any(map(self.means, UNCERTAINTIES))

    @property
    def may_be_a_component(self) -> bool:
        """Beside another uncertainty, u_lab is often only the laboratory's part of it."""
        return self.title[:1] in ("u", "U") and self.title[1:] in ("i", "_lab")

    @property
    def is_indexed_value(self) -> bool:
        """Whether it is x_i, as key comparisons head their results."""
        return bool(_INDEXED_VALUE.fullmatch(self.title))

    @property
    def may_be_uncertainty(self) -> bool:
        return bool(_VAGUE.match(self.title))


def logarithm_as_label(unit: str) -> str:
    """The logarithm of a count converts to nothing else, so the whole of it is one label unit.

    >>> logarithm_as_label("log10 CFU/100 mL"), logarithm_as_label("cfu/g")
    ('{log_cfu_per_100ml}', 'cfu/g')
    """
    if not (found := _LOGARITHM.fullmatch(unit)):
        return unit
    return f"{{log_{found['counted']}_per_{found['per'].replace(' ', '')}}}".lower()


def without_coverage(text: str) -> str:
    """A heading without its k or probability, and without the number that tells twins apart."""
    return _tidy(re.sub(r"\s#\d+$", "", _COVERAGE.sub("", text.translate(_FULL_WIDTH))))


def _tidy(text: str) -> str:
    text = re.sub(r"[\s_,;]*(?=[)\]])|(?<=[(\[])[\s,;]*", "", text)
    return re.sub(r"\s*(\(\)|\[\])", "", text).strip(" _")


def read_heading(name: str, below: str = "") -> Heading:
    """A column's heading; `below` is its cell in a row of units.

    >>> [(each.title, each.unit) for each in map(read_heading, ["U (%, k = 2)", "u(x) / nm", "U (95 %)", "U_rel (%)"])]
    [('U', '%'), ('u(x)', 'nm'), ('U', ''), ('U', '%')]
    """
    stated = _COVERAGE.findall(f"{name} {below}".translate(_FULL_WIDTH))
    factors = [float(k.replace(",", ".")) for k in stated if k]
    text = without_coverage(name)
    relative = None
    if kind := _KIND_OF_WIDTH.search(text):
        rest = _tidy(text[: kind.start()] + text[kind.end() :])
        if _VAGUE.match(rest):  # and not a measurand such as relative humidity
            text, relative = rest, bool(kind["relative"] or kind["r"])
    if relative is None and _PER_CENT_OF_THE_SAMPLE.search(text):
        relative = False
    symbol = ""
    if (pair := _WITH_ITS_WIDTH.search(text)) and pair.start():
        text, symbol = text[: pair.start()] + text[pair.end() :], pair["symbol"]
    title, unit = _title_and_unit(_OVER_A_POWER.sub(r" (\1)", text))
    return Heading(
        title=title.strip(" _"),
        unit=unit or without_coverage(below),
        k=factors[0] if factors else None,
        expanded=len(factors) < len(stated) or any(k != 1 for k in factors),
        relative=relative,
        after_plus_minus=symbol,
    )


def _title_and_unit(text: str) -> tuple[str, str]:
    title, unit = split_unit(text)
    if unit and unit.count("(") == unit.count(")"):
        return re.sub(rf"(?:[\s_/,]|\bin )+{re.escape(unit)}$", "", title), unit
    if _OF_A_SYMBOL.fullmatch(text):
        return text.replace(" ", ""), ""
    if match := _BRACKETED.fullmatch(text):
        return match["title"], match["round"] or match["square"] or match["sign"] or ""
    return text, ""
