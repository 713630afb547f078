"""What the headings of a typed table mean, in budgets and in comparisons: their spellings, units and coverage.

Some words belong to one kind of table. In a budget u_i is a contribution and u_c the total, while in a comparison both
are a laboratory's standard uncertainty. In a comparison, v may be vanadium.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from metrolib.data.cells.column_names import fold, split_unit

Headings = dict[str, tuple[str, ...]]
"""For each meaning its spellings, as `plain_heading` leaves them, with the most telling first."""


def plain_heading(text: str) -> str:
    """A heading without its case, spaces and punctuation.

    >>> plain_heading("Std. uncertainty ±")
    'stduncertainty'
    """
    return re.sub(r"[-.:±]|\+/", "", fold(text))


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _headings(**spellings: str) -> Headings:
    """The columns that all tables share, with further ones; each is given as words with spaces between."""
    meanings = _EVERYWHERE | spellings
    return {each: _words(f"{_EVERYWHERE.get(each, '')} {spellings.get(each, '')}") for each in meanings}


# The symbols u and U differ only by case, so they are in `_SYMBOLS`.
_EVERYWHERE = {
    "value": "value wert",
    "unit": "unit units einheit",
    "standard": "standard standarduncertainty stduncertainty stdunc standardunsicherheit standardmessunsicherheit",
    "expanded": "expanded expandeduncertainty erweiterteunsicherheit",
    "k": "k coveragefactor erweiterungsfaktor",
    "dof": "dof df degreesoffreedom ν freiheitsgrad freiheitsgrade",
}

BUDGET_HEADINGS = _headings(
    quantity="quantity input inputquantity symbol variable grösse eingangsgrösse formelzeichen",
    name="component uncertaintycomponent componentofuncertainty source sourceofuncertainty uncertaintysource name "
    "contributor influence influencequantity effect komponente quelle einflussgrösse",
    description="description beschreibung",
    estimate="estimate estimatedvalue bestestimate nominal nominalvalue schätzwert",
    size_unit="uncertaintyunit uncertaintyunits unitofuncertainty",
    half_width="halfwidth semirange halfrange halbbreite",
    resolution="resolution auflösung",
    size="uncertainty uncertaintyvalue limit limits tolerance size magnitude amount unsicherheit grenzwert",
    distribution="distribution probabilitydistribution pdf dist verteilung wahrscheinlichkeitsverteilung",
    divisor="divisor divider div teiler",
    probability="probability coverageprobability confidence confidencelevel",
    dof="νi v vi viorveff νiorνeff",
    repeats="repeats",
    range="range",
    digit="digit",
    type="type evaluationtype typeofevaluation typ",
    sensitivity="sensitivity sensitivitycoefficient sensitivitycoeff senscoeff coefficient c ci "
    "sensitivität sensitivitätskoeffizient empfindlichkeit empfindlichkeitskoeffizient",
    contribution="contribution uncertaintycontribution unsicherheitsbeitrag beitrag",
    id="sourceid",
    justification="justification comment comments note notes remark remarks bemerkung",
    citation="citation reference",
)

COMPARISON_HEADINGS = _headings(
    lab="lab laboratory participant institute nmi labcode labid labname name code",
    instrument="instrument artefact artifact item level material sample measurand",
    value="x result measuredvalue mean sensitivity responsivity",
    deviation="d doe deviation degreeofequivalence value",
    standard="uc",
    variance="variance",
    dof="nu",
    date="date day",
    scale="scale",
    repeatability="repeatability",
    record="record",
    in_reference="inreference inkcrv include included",
    excluded="exclude excluded leftout outofreference",
)

KEY_HEADINGS: Headings = {
    "measurand": _words("analyte parameter determinand element compound substance property nuclide radionuclide"),
    "point": _words(
        "point measuringpoint measurementpoint nominal nominalvalue setpoint wavelength λ frequency temperature "
        "pressure voltage current load force flow flowrate angle energy range"
    ),
    "method": _words("method technique"),
    "replicate": _words("replicate rep repeat run"),
}
"""The columns of a comparison that may tell one laboratory's results apart."""

_ITEMS = _words("item bottle vial sample")
ITEM_HEADINGS: Headings = {
    "item": (
        *_ITEMS,
        *_words("sampleid itemid id no number package"),
        *(item + word for item in _ITEMS for word in _words("no nr number id code #")),
    ),
    "measurand": _words("measurand instrument analyte parameter element"),
    "portion": _words("portion testportion replicate rep date day"),
    "statistic": _words("mean average range difference sd"),
}
"""The columns of a provider's own results on the items of a proficiency test."""

UNCERTAINTIES = ("standard", "expanded", "variance")
"""The meanings of a column that states a laboratory's uncertainty."""

_OF_ONE_INPUT = r"[xd](?:_?(?:i|lab))?"
_SYMBOLS = {
    "standard": rf"u(\(?{_OF_ONE_INPUT}\)?|_?i|_[xd]|_lab)?",
    "expanded": rf"U(\(?{_OF_ONE_INPUT}\)?|_?i|_[xd]|_lab|_?95)?",
}
_SYMBOL_AFTER_WORDS = re.compile(r"(?:\s|,)+(?:[xXcνv]_?[iᵢ]?|[uU]_?[iᵢ]?(?:\s*\([^()]*\))?|k)$")
_INDEXED_VALUE = re.compile(r"x_?(?:i|lab)")
_OF_A_SYMBOL = re.compile(rf"[uU]\s*\({_OF_ONE_INPUT}\)")
_SYMBOL_AND_UNIT = re.compile(rf"(?P<symbol>{_OF_A_SYMBOL.pattern})\s*\((?P<unit>.+)\)")

_K = r"k\s*=\s*(\d+(?:[.,]\d+)?)"
_COVERAGE = re.compile(rf"(?i)[\s,;]*\b{_K}(?:[,;] *)?|[\s,;]*(?<=[\s(\[])9\d(?:[.,]\d+)? ?%")
_OVER_A_POWER = re.compile(r"\s*/\s*(10(?:\^[-−]\d+|⁻[⁰¹²³⁴-⁹]+))$")
_PER_CENT_OF_THE_SAMPLE = re.compile(r"%\s*\(?[mwv]/[mwv]\b")
_BRACKETED = re.compile(r"(?P<title>.+?)\s*(?:\((?P<round>.*)\)|\[(?P<square>.*)\]|(?P<sign>%))")
_KIND_OF_WIDTH = re.compile(
    r"(?:(?<![^\W_])|(?<=\b[uU]))(?i:(?P<relative>rel(?:ative)?)|abs(?:olute)?)(?![^\W_])\.?|(?<=\b[uU])_(?P<r>r)\b"
)
_FULL_WIDTH = str.maketrans("（）［］％＝", "()[]%=")
_WITH_ITS_WIDTH = re.compile(r"\s*(?:±|\+/-)\s*(?P<symbol>[uU])\b")

_STARTS_LIKE_AN_UNCERTAINTY = re.compile(r"(?i)u([^a-z]|$)|unc|.*uncert|err|sigma|σ|s(t?d)?$|±|mu$")
_UNCERTAINTY_OF_NO_KIND = re.compile(r"(?i:unc\.?|uncert\w*|err(or)?|sigma|σ|r?sd|std|stdev|±|\+/-)|s|MU")
_SCATTER = _words("s sd rsd std stdev stddev")

SHARED_HEADING = re.compile(r"(?i)shared[\s:_.-]+(?P<source>.+)")
ROW_NUMBER_HEADING = re.compile(r"No|no|(?i:#|n[or]\.|nr|n[°º]|id|index|row|number|column\d+)")
REPLICATE_HEADING = re.compile(
    r"(?i)(?:(?P<label>.*?)[\s_:,./-]+)?(?:rep(?:l|licate|eat)?|determination|det|aliquot|portion)[\s_.#-]*(?P<number>\d+)"
)
NUMBERED_RESULT_HEADING = re.compile(r"(?i)(?:x|result|value|run|measurement|reading|trial)[\s_.#-]*\d\d?")
ABOUT_A_RESULT_HEADING = re.compile(
    r"(?i)(?:.*[\s_])?(?:lo[dqr]|mdl|(?:detection|quantification|reporting) limit|limit of \w+|recovery|"
    r"(?:z['′]?|zeta|ζ|en)[\s_-]?scores?|(?:sample|test portion) (?:mass|weight|size|intake)|dilution(?: factor)?|"
    r"(?:method|technique|instrument)[\s_](?:code|no\.?|id)|(?:number|no\.?) of \w+)(?:[\s_].*)?"
)
"""Columns of numbers that a form asks for beside the results."""


@dataclass(frozen=True)
class Heading:
    """The parts of one heading. `title` is what is left without the others."""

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
        """Whether it is a usual heading of this column of a comparison."""
        return self.is_symbol_of(meaning) or plain_heading(self.title) in COMPARISON_HEADINGS[meaning]

    def means_in_words(self, *meanings: str) -> bool:
        """Whether it is a usual heading with its symbol after it, as in "Standard uncertainty u(x)"."""
        words = plain_heading(without_symbol(self.title))
        return any(words in _words(_EVERYWHERE[meaning]) for meaning in meanings)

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
        return bool(_STARTS_LIKE_AN_UNCERTAINTY.match(self.title))

    @property
    def is_uncertainty_of_no_kind(self) -> bool:
        """Whether it is one word, such as "error", that says neither standard nor expanded."""
        return bool(_UNCERTAINTY_OF_NO_KIND.fullmatch(self.title))

    @property
    def is_scatter(self) -> bool:
        return plain_heading(self.title) in _SCATTER


def without_symbol(text: str) -> str:
    """A heading without the symbol that follows its words.

    >>> without_symbol("Standard uncertainty, u(x)"), without_symbol("Coverage factor k")
    ('Standard uncertainty', 'Coverage factor')
    """
    return _SYMBOL_AFTER_WORDS.sub("", text)


def coverage_factor_in(text: str) -> float | None:
    """The k of a text such as "U (k = 2)"."""
    stated = re.search(_K, text.translate(_FULL_WIDTH), re.IGNORECASE)
    return float(stated[1].replace(",", ".")) if stated else None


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
        if _STARTS_LIKE_AN_UNCERTAINTY.match(rest):  # and not a measurand such as relative humidity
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
    if _OF_A_SYMBOL.fullmatch(text.rpartition(" ")[2]) and Heading(text).means_in_words("standard", "expanded"):
        return text, ""
    if match := _SYMBOL_AND_UNIT.fullmatch(text):
        return match["symbol"].replace(" ", ""), match["unit"]
    if match := _BRACKETED.fullmatch(text):
        return match["title"], match["round"] or match["square"] or match["sign"] or ""
    return text, ""
