"""The cells of a budget sheet: which column is which, and what each row says about one component."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from metrolib._core.errors import InputError, located, nearest
from metrolib.data.cells import (
    BUDGET_HEADINGS,
    INFINITE_WORDS,
    MISSING_WORDS,
    Notation,
    is_number,
    plain_heading,
    read_amount,
    split_unit,
)
from metrolib.gum.inputs.distributions import SYNONYMS

_ROLES = {spelling: role for role, spellings in BUDGET_HEADINGS.items() for spelling in spellings}
SIZES = ("size", "half_width", "expanded", "resolution", "standard")

_DISTRIBUTIONS = SYNONYMS | {
    **dict.fromkeys(("normal", "n", "norm", "gauss"), "normal"),
    **dict.fromkeys(("rectangular", "r", "rect", "rectangle", "rechteck"), "rectangular"),
    **dict.fromkeys(("triangular", "tri", "triangle", "dreieck"), "triangular"),
    **dict.fromkeys(("arcsine", "u", "u-shape", "u-förmig"), "arcsine"),
    **{name: name for name in ("t", "exponential", "log-normal")},
}
_DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}
_SYMBOL = r"(?:\s|,)+(?:[xXcνv]_?[iᵢ]?|[uU]_?[iᵢ]?(?:\s*\([^()]*\))?|k)$"


def role_of(heading: str) -> tuple[str | None, str]:
    """What a column holds, and the unit in its heading."""
    name, unit = split_unit(" ".join(heading.split()))
    if re.search(r"(?<![a-zA-Z])[uU]_?[iᵢ]?\s*\(y\)", name) or re.fullmatch(r"u_?[iᵢ]\W*", name):
        return "contribution", unit
    if re.search(r"\^2|²|(?i:squared)", name):
        return None, unit
    if symbol := re.fullmatch(r"([uU])\s*(?:\(.*\))?", name):
        return "u" if symbol[1] == "u" else "expanded", unit
    for form in (name, re.sub(_SYMBOL, "", name), re.sub(r"\s*\(.*\)$", "", name)):
        role = _ROLES.get(plain_heading(form))
        if role or form.strip() in ("±", "+/-"):
            return "size" if not role or (role == "value" and re.search(r"±|\+/?-", heading)) else role, unit
    return {"xi": "estimate", "Xi": "quantity"}.get(name.replace("_", "")), unit


def misspelt(heading: str) -> str | None:
    close = difflib.get_close_matches(plain_heading(split_unit(heading)[0]), _ROLES, n=1, cutoff=0.85)
    return _ROLES[close[0]] if close else None


@dataclass
class Row:
    line: int
    cells: dict[str, str]
    """By role; without those that are empty or say so."""
    headings: dict[str, str]
    units: dict[str, str]
    notations: dict[str, Notation]

    def amount(self, role: str) -> tuple[float, str]:
        """A cell's number, and the unit written in it or above it."""
        with located(f"column '{self.headings[role]}'"):
            number, unit = read_amount(self.cells[role], self.notations[role])
        return number, unit or self.units.get(role, "")

    def number(self, role: str) -> float:
        number, unit = self.amount(role)
        if unit:
            raise InputError(f"'{self.cells[role]}' is not a plain number", where=f"column '{self.headings[role]}'")
        return number

    @property
    def size_role(self) -> str | None:
        """A standard uncertainty beside a limit or a certificate's figure was worked out from it."""
        given = [role for role in (*SIZES, "u") if role in self.cells]
        raw = [role for role in given if role not in ("standard", "u")]
        if len(raw) > 1:
            names = " and ".join(f"'{self.headings[role]}'" for role in raw)
            raise InputError(f"both {names} are filled in", cure="Give each component a row of its own.")
        return given[0] if given else None

    def size(self) -> tuple[float, str]:
        number, unit = self.amount(str(self.size_role))
        return number, unit or self.cells.get("size_unit", "")

    def component(self, unit: str) -> dict[str, Any]:
        """The keys of a Component. A bare size is in `unit`."""
        role, (number, own) = str(self.size_role), self.size()
        distribution, k, probability = self._distribution()
        if stated := re.search(r"(?i)k\s*=\s*(\d+(?:[.,]\d+)?)", self.headings[role]):
            k = k or float(stated[1].replace(",", "."))
        k = self.number("k") if "k" in self.cells else k
        if "probability" in self.cells:
            probability = self.amount("probability")[0]
        divisor = self._divisor()
        keys: dict[str, Any] = {}
        if role == "u" and (k or divisor or 1) != 1:
            raise InputError(
                f"'{self.headings[role]}' may be meant before or after the division by {k or divisor:.3g}",
                cure="Head the column 'uncertainty' if it is still to be divided, or else 'standard uncertainty'.",
            )
        if role in ("standard", "u"):
            way = "standard"
        elif divisor is not None:
            if k is not None and distribution not in _DIVISORS and not math.isclose(k, divisor, rel_tol=0.02):
                raise InputError(f"k is {k:g}, but the divisor is {divisor:g}", cure="Correct one of them.")
            way, distribution = _divided_by(divisor, distribution)
            keys |= {"k": divisor} if way == "expanded" else {}
        elif role == "resolution" or (role != "expanded" and distribution in _DIVISORS):
            way = role if role == "resolution" else "half_width"
            if (
                role == "size"
                and "k" in self.cells
                and not math.isclose(k or 0, _DIVISORS[str(distribution)], rel_tol=0.03)
            ):
                raise InputError(
                    f"k is {k:g}, but a {distribution} distribution divides by {_DIVISORS[str(distribution)]:.3g}",
                    cure="Empty k for a half-width, or write 'normal' for an expanded uncertainty.",
                )
        elif k is not None or probability is not None:
            way = "expanded"
            keys |= {"k": k} if k is not None or not probability else {"probability": as_fraction(probability)}
        elif role == "half_width" and distribution is None:
            way = role
        else:
            raise InputError(
                f"nothing says what {self.cells[role]} is to be divided by",
                cure="Add a `divisor`, a `k` or a distribution such as rectangular; or head the column 'standard'.",
            )
        keys[way] = f"{number!r} {own or unit}".strip()
        if self.cells.get("dof", "∞").casefold() not in INFINITE_WORDS:
            keys["dof"] = self.number("dof")
        if "repeats" in self.cells:
            keys["repeats"] = self.number("repeats")
        if "type" in self.cells:
            keys["type"] = re.sub(r"(?i)^type?\s*", "", self.cells["type"]).upper()
        if distribution and (distribution != "t" or "dof" in keys):
            keys["distribution"] = distribution
        elif distribution:
            raise InputError("a t distribution needs its degrees of freedom", cure="Fill in `dof`, or write 'normal'.")
        return keys | {key: self.cells[key] for key in ("id", "justification", "citation") if key in self.cells}

    def _distribution(self) -> tuple[str | None, float | None, float | None]:
        """From a cell such as 'Normal (k=2)': the distribution, k and the probability."""
        cell = self.cells.get("distribution", "").casefold().replace(",", ".")
        if not cell:
            return None, None, None
        k = re.search(r"k\s*=\s*(\d+\.?\d*)|(\d+\.?\d*)\s*(?:σ|sigma|s\b)", cell)
        share = re.search(r"(?:p\s*=\s*)?(\d+\.?\d*)\s*%", cell)
        for found in filter(None, (k, share)):
            cell = cell.replace(found[0], "")
        name = re.sub(r"[\s_]+", "-", re.sub(r"distribution|verteilung|[().;]", "", cell).strip(" -")).replace("’", "'")
        if name not in _DISTRIBUTIONS:
            raise InputError(
                f"'{self.cells['distribution']}' is not a distribution that a sheet can name",
                cure=nearest(name, ["normal", "t", "rectangular", "triangular", "arcsine"]),
            )
        return _DISTRIBUTIONS[name], float(k[1] or k[2]) if k else None, float(share[1]) if share else None

    def _divisor(self) -> float | None:
        if "divisor" not in self.cells:
            return None
        root = re.fullmatch(r"(?i)=?(\d+)?[ *×·]*(?:√|sqrt|root|wurzel) ?\(?(\d+)\)?", self.cells["divisor"])
        # 1.732 is never a thousand and more.
        written = self.cells["divisor"].replace(",", ".")
        divisor = int(root[1] or 1) * math.sqrt(int(root[2])) if root else read_amount(written, Notation(".", ""))[0]
        if not divisor > 0 or not (root or is_number(written)):
            raise InputError(f"'{self.cells['divisor']}' is not a divisor", cure="Write it like 2, 1.732 or √3.")
        return divisor


def as_fraction(probability: float) -> float:
    return probability / 100 if probability > 1 else probability


def _divided_by(divisor: float, distribution: str | None) -> tuple[str, str | None]:
    """The key for a size with this divisor, and its distribution. A rounded root stands for the exact one."""
    for name, exact in _DIVISORS.items():
        fits = divisor in (exact, *(round(exact, digits) for digits in range(1, 10))) or math.isclose(divisor, exact)
        if fits and (
            distribution == name or (distribution is None and name != "arcsine" and divisor != round(exact, 1))
        ):
            return "half_width", name
    if distribution in (None, "rectangular") and math.isclose(divisor, math.sqrt(12), rel_tol=0.002):
        return "resolution", "rectangular"
    return "standard" if divisor == 1 else "expanded", distribution


def filled(cells: Sequence[str], roles: dict[str, int]) -> dict[str, str]:
    """A row's cells by role. A dash is an empty cell; a spreadsheet's error is kept, to be refused."""
    given = {role: cells[index] for role, index in roles.items() if index < len(cells) and cells[index]}
    blank = {word for word in MISSING_WORDS if set(word) <= set("-–—")} | {"n/a", "n.a."}
    words = ("quantity", "name", "description")
    return {role: cell for role, cell in given.items() if role in words or cell.casefold() not in blank}
