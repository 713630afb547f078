"""What the headings of a typed table mean: the spellings of each kind of column, in budgets and in comparisons."""

from __future__ import annotations

import re

from metrolib.data.cells.column_names import fold

Headings = dict[str, tuple[str, ...]]
"""For each meaning its spellings, as `plain_heading` leaves them, with the most telling first."""


def plain_heading(text: str) -> str:
    """A heading without its case, spaces and punctuation.

    >>> plain_heading("Std. uncertainty ±")
    'stduncertainty'
    """
    return re.sub(r"[-.:±]|\+/", "", fold(text))


def _headings(**spellings: str) -> Headings:
    """The columns that all tables share, with further ones; each is given as words with spaces between."""
    meanings = _EVERYWHERE | spellings
    return {each: tuple(f"{_EVERYWHERE.get(each, '')} {spellings.get(each, '')}".split()) for each in meanings}


# The symbols u and U differ only by case, so each reader matches them apart.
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

INFINITE_WORDS = frozenset({"∞", "oo", "inf", "infinite", "infinity", "unendlich", "large"})
"""How a cell says that the degrees of freedom are infinite, in lower case."""
