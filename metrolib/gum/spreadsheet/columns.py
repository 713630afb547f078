"""Which column of a budget sheet holds what: by its heading, by the user's word, or by what its cells are."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from metrolib._core.errors import InputError, nearest
from metrolib.data.cells import (
    BUDGET_HEADINGS,
    fold,
    looks_like_unit,
    plain_heading,
    plain_unit,
    read_heading,
    split_amount,
    split_unit,
    without_coverage,
    without_symbol,
)
from metrolib.gum.units.quantities import parse_unit
from metrolib.gum.units.unfamiliar import unfamiliar_units

SIZES = ("size", "half_width", "expanded", "resolution", "standard")
LABELS = ("quantity", "name", "description")
_AMOUNTS = (*SIZES, "u", "estimate", "value", "sensitivity", "contribution")
_ROLES = {spelling: role for role, spellings in BUDGET_HEADINGS.items() for spelling in spellings}
# A heading that is not a usual one is taken by a telling word in it, unless a usual one has that role already.
_TELLING_WORDS = {
    "contribution": r"contribution|beitrag",
    "sensitivity": r"sensitiv|empfindlich",
    "distribution": r"distribution|verteilung",
    "divisor": r"divisor",
    "dof": r"freedom|freiheit",
    "name": r"contributor|source|component|influence|einfluss",
    "standard": r"(standard|std\.?) unc",
    "expanded": r"expanded",
    "size": r"limit|toleranc|uncertaint|accuracy|\bmpe\b",
}
_OWN_WORKING = re.compile(
    r"(?i)(no|nr|num|number|item|index|pos|row|line|i|#)\.?"
    r"|.*(share|varian[cz]|squared|\^[24]|[²⁴]|anteil|rank|% of|percent).*|% ?contrib.*"
)
IGNORE = "ignore"


def role_of(heading: str) -> tuple[str | None, str]:
    """What a column with a usual heading holds, and the unit in its heading."""
    heading = " ".join(heading.split())
    name, unit = split_unit(heading)[0], _unit_in(heading)
    if (after := re.fullmatch(r"(.+?) ?(?:±|\+/-) ?(\S+)", name)) and not unit and _is_unit(after[2]):
        name, unit = after[1], after[2]
    if re.search(r"(?<![a-zA-Z])[uU]_?[iᵢ]?\s*\(y\)", name) or re.fullmatch(r"u_?[iᵢ]( ?\([^x]\w*\))?\W*", name):
        return "contribution", unit
    if re.search(r"\^2|²|(?i:squared)", name):
        return None, unit
    if symbol := re.fullmatch(r"([uU])\s*(?:\(.*\))?", name):
        return "u" if symbol[1] == "u" else "expanded", unit
    for form in (name, without_symbol(name), re.sub(r"\s*\(.*\)$", "", name)):
        role = _ROLES.get(plain_heading(form))
        if role or form.strip() in ("±", "+/-"):
            is_size = not role or (role == "value" and re.search(r"±|\+/?-", heading))
            return "size" if is_size else role, unit
    return {"xi": "estimate", "Xi": "quantity"}.get(name.replace("_", "")), unit


def _is_unit(text: str) -> bool:
    try:
        return bool(parse_unit(plain_unit(text))._units) and not unfamiliar_units(plain_unit(text), "")
    except InputError:
        return False


def _unit_in(heading: str) -> str:
    """The unit in a heading, before or after any k. The V of u(V) and the c of "Sensitivity (c)" are symbols."""
    text = without_coverage(heading)
    if unit := split_unit(text)[1]:
        return unit
    # Brackets may also hold a unit that only a laboratory's vocabulary knows, as in "Uncertainty (psi)".
    match = re.search(r" \((?:± ?)?([^()]+)\)$", text)
    inner = match[1] if match else ""
    is_symbol = len(inner) == 1 and text == heading and not looks_like_unit(inner)
    return inner if _is_unit(inner) and not is_symbol else ""


def _by_symbol(heading: str) -> str | None:
    """The role of a heading such as "u / mV" or "U95", which a comparison reads in the same way."""
    parts = read_heading(heading)
    if parts.relative is not None or parts.may_be_a_component or plain_unit(parts.unit) != role_of(heading)[1]:
        return None
    return "u" if parts.is_symbol_of("standard") else "expanded" if parts.is_symbol_of("expanded") else None


def _by_telling_word(heading: str) -> str | None:
    if _OWN_WORKING.fullmatch(heading) or re.search(r"(?i)\brel|\bunits?\b|combined|total|upper|lower", heading):
        return None
    return next((role for role, words in _TELLING_WORDS.items() if re.search(words, heading.casefold())), None)


def _told_role(heading: str, told: Mapping[str, str]) -> str | None:
    """The role that the user gave this heading."""
    word = next((word for given, word in told.items() if heading and fold(given) == fold(heading)), None)
    if word is None or word == IGNORE:
        return word
    role = role_of(word)[0]
    if role is None:
        choices = [IGNORE, *(spellings[0] for spellings in BUDGET_HEADINGS.values())]
        raise InputError(
            f"'{word}' is not a role that a column can have", where=f"column '{heading}'", cure=nearest(word, choices)
        )
    return role


def merit(row: Sequence[str], told: Mapping[str, str]) -> int:
    """How many roles a row names, if it can head a budget."""
    cells = [cell for cell in row[:100] if 0 < len(cell) < 80]
    roles = {_told_role(cell, told) or role_of(cell)[0] for cell in cells}
    usual = roles - {None, IGNORE}
    if not any(map(split_amount, cells)):
        roles |= {_by_telling_word(cell) or _by_symbol(cell) for cell in cells if not role_of(cell)[0]}
    roles -= {None, IGNORE}
    heads_a_budget = roles & set(LABELS) and roles & {*SIZES, "u", "value"}
    return len(roles) + len(usual) if heads_a_budget else 0


@dataclass
class Columns:
    """The column of each role, with its heading and the unit in that."""

    places: dict[str, int] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    """The columns with content that have no role."""
    unknown_figures: list[str] = field(default_factory=list)
    """Those with no role that hold numbers."""
    read_as: list[str] = field(default_factory=list)

    def add(self, role: str, index: int, heading: str, unit: str) -> None:
        if role in self.places and role not in ("justification", "contribution", "name"):
            cause = f"the columns '{self.headings[role]}' and '{heading}' both have the role '{_in_words(role)}'"
            if fold(heading) == fold(self.headings[role]):
                cure = "Give them different headings. If they are two budgets, put one below the other."
                raise InputError(f"two columns have the heading '{heading}'", cure=cure)
            raise InputError(cause, cure=f'Keep one, or ignore the other with --column "{heading}=ignore".')
        if role not in self.places:
            self.places[role], self.headings[role] = index, heading
            self.units |= {role: unit} if unit else {}

    def unit_role(self, index: int, heading: str) -> str:
        """Whose unit a column of units holds: that of all figures, or of the column that it names or follows."""
        named = _by_telling_word(re.sub(r"(?i)units?|einheit", "", heading))
        before = next((role for role, at in self.places.items() if at == index - 1 and role in _AMOUNTS), None)
        owner = named if named in _AMOUNTS else before
        if "unit" not in self.places and named is None and owner not in ("sensitivity", "contribution"):
            return "unit"
        if owner is None or (owner == before and "unit" not in self.places and heading.casefold() in ("unit", "units")):
            return "unit"
        is_worked_out = owner in ("standard", "u") and self.places.keys() & {"size", "divisor"}
        is_size = owner in (*SIZES, "u") and not is_worked_out
        return "size_unit" if is_size and "size_unit" not in self.places else f"{owner}_unit"


def find_columns(header: Sequence[str], body: Sequence[Sequence[str]], told: Mapping[str, str]) -> Columns:
    header = [heading or (f"column {n}" if f"column {n}" in told else "") for n, heading in enumerate(header, 1)]
    for given in told:
        if fold(given) not in map(fold, header):
            raise InputError(f"no column has the heading '{given}'", cure=nearest(given, filter(None, header)))
    columns = Columns()
    usual = {_told_role(heading, told) or role_of(heading)[0] for heading in header}
    for index, heading in enumerate(header):
        cells = [row[index] for row in body if index < len(row) and row[index]]
        role, unit = role_of(heading)
        if said := _told_role(heading, told):
            role = said
            columns.read_as.append(f"The column '{heading}' is read as {_in_words(said)}, as you asked.")
        elif role is None and (role := _guess(heading, cells, index, columns, usual)):
            columns.read_as.append(f"The column {_named(heading, index)} is read as {_in_words(role)}.")
        if role == "unit":
            role = columns.unit_role(index, heading)
        elif role == "standard" and not said and _follows_sensitivity(index, columns):
            role = "contribution"
        if role is None:
            _pass_over(heading, cells, index, columns, usual)
        elif role != IGNORE:
            columns.add(role, index, heading, unit)
            if unit != split_unit(heading)[1]:
                columns.read_as.append(f"The column '{heading}' is read as figures in {unit}.")
    return columns


def _in_words(role: str) -> str:
    words = {"size": "uncertainty", "u": "standard", "name": "source", IGNORE: "a column to ignore"}
    return words.get(role, role.replace("_", " "))


def _named(heading: str, index: int) -> str:
    return f"'{heading}'" if heading else f"number {index + 1}"


def _follows_sensitivity(index: int, columns: Columns) -> bool:
    """A standard uncertainty after the figure, its divisor and its coefficient is the result's."""
    places = columns.places
    has_figure = places.keys() & {*SIZES, "u", "divisor"}
    return "standard" not in places and places.get("sensitivity", index) < index and bool(has_figure)


def _guess(heading: str, cells: list[str], index: int, columns: Columns, usual: set[str | None]) -> str | None:
    follows_figure = any(at == index - 1 and role in _AMOUNTS for role, at in columns.places.items())
    words = [cell for cell in cells if cell.strip("-–—1")]
    if words and all(map(_is_unit, words)) and (follows_figure or any(len(cell) > 1 for cell in words)):
        return "unit"
    if re.search(r"(?i)\bunits?\b|einheit|\buom\b", heading) and not any(map(split_amount, words)):
        return "unit"
    role = _by_telling_word(heading)
    taken = usual | columns.places.keys()
    value_may_be_the_size = "value" in taken and taken & {"divisor", "distribution"}
    if role is None and not value_may_be_the_size:
        role = _by_symbol(heading)
    if role in taken or (role in (*SIZES, "u") and taken & {*SIZES, "u"}):
        return None
    return role


def _pass_over(heading: str, cells: list[str], index: int, columns: Columns, usual: set[str | None]) -> None:
    close = difflib.get_close_matches(plain_heading(split_unit(heading)[0]), _ROLES, n=1, cutoff=0.85)
    if close and _ROLES[close[0]] not in usual and not _OWN_WORKING.fullmatch(heading):
        raise InputError(
            f"'{heading}' is not a known column",
            cure=f"Is it '{_in_words(_ROLES[close[0]])}'? Correct the heading, or give --column \"{heading}=ignore\".",
        )
    if not cells:
        return
    if heading and any(map(split_amount, cells)):
        columns.unknown_figures.append(heading)
    counts = all(cell == str(number) for number, cell in enumerate(cells, 1)) and not heading
    if _OWN_WORKING.fullmatch(heading) or counts:
        columns.read_as.append(
            f"The column {_named(heading, index)} holds the sheet's own numbering or calculations, and is not used."
        )
    else:
        columns.unused.append(heading or f"column {index + 1}")
