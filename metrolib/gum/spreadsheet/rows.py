"""The cells of a budget sheet: what each row says about one component."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from metrolib._core.errors import InputError, located, nearest
from metrolib.data.cells import (
    INFINITE_WORDS,
    MISSING_WORDS,
    Notation,
    coverage_factor_in,
    is_number,
    read_amount,
    read_root,
    split_amount,
    without_lower_limit,
)
from metrolib.gum.inputs.distributions import SYNONYMS, half_width_divisor
from metrolib.gum.spreadsheet.columns import LABELS, SIZES
from metrolib.gum.units.data_sheets import DataSheetLimit, read_data_sheet
from metrolib.gum.units.quantities import coherent

_DISTRIBUTIONS = SYNONYMS | {
    **dict.fromkeys(("normal", "n", "norm", "gauss", "normale", "gaussienne"), "normal"),
    **dict.fromkeys(("rectangular", "r", "rect", "rectangle", "rechteck", "rectangulaire", "uniforme"), "rectangular"),
    **dict.fromkeys(("triangular", "tri", "triangle", "dreieck", "triangulaire"), "triangular"),
    **dict.fromkeys(("arcsine", "u", "u-shape", "u-förmig"), "arcsine"),
    **{name: name for name in ("t", "exponential", "log-normal")},
}
SUMMARY = re.compile(
    r"(?i)(?:(?:combined|expanded|total|overall|kombinierte|erweiterte)(?: (?:standard|std\.?|expanded|combined|"
    r"measurement|relative))*(?: ?\w*(?:uncertainty|unc\.?|unsicherheit|variance))?|sum(?:me| of squares)?|rss|"
    r"root[- ]sum(?:[- ]of)?[- ]squares?|sub-? ?total(?: .*)?|zwischensumme|gesamt\w*|(?-i:U)_? ?9\d ?%?|"
    r"effective degrees of freedom|[νv]_?eff|u_?c)(?:[ ,]+(?:u_?c?|[νv]_?eff|k ?= ?[\d.,]+))*(?: ?[(\[].*)?:?"
)
_NEGLIGIBLE = re.compile(r"(?i)negl?\.?|negligible|vernachlässigbar")
_NAME_OF_A_ROW = re.compile(r"(?i)(?!(?:sqrt|root|wurzel) ?\(?\d)[^\W\d]")
_DIVISORS = {name: half_width_divisor(name) for name in ("rectangular", "triangular", "arcsine")}


@dataclass
class Row:
    line: int
    cells: dict[str, str]
    """By role; without those that are empty or say so."""
    headings: dict[str, str]
    units: dict[str, str]
    notations: dict[str, Notation]
    first_cell: str = ""

    @property
    def label(self) -> str:
        labels = [self.cells[role] for role in LABELS if role in self.cells]
        return next(filter(SUMMARY.fullmatch, labels), labels[0] if labels else self.first_cell)

    def has(self, *roles: str) -> bool:
        return not self.cells.keys().isdisjoint(roles)

    @property
    def is_sized(self) -> bool:
        return self.has(*SIZES, "u", "value")

    @property
    def may_be_normal(self) -> bool:
        return "distribution" not in self.cells or self.cells["distribution"].casefold().startswith(("n", "gau", "t "))

    @property
    def data_sheet(self) -> DataSheetLimit | None:
        """The row's size, where it is a data sheet's sum."""
        cell = self.cells.get(str(self.size_role), "")
        return read_data_sheet(re.sub(r"(?<![\d.,])(0|\d+(?!,\d{3}\b)),(?=\d)", r"\1.", cell))

    def own_contribution(self) -> tuple[float, float]:
        """Its size over its divisor, times its sensitivity: as a bare number, and in SI units."""
        number, unit = self.size()
        keys = self.component(unit)
        shape = _DIVISORS.get(keys.get("distribution", "rectangular"), 1.0)
        divisors = {"standard": 1.0, "expanded": keys.get("k", 2.0), "half_width": shape, "resolution": 2 * shape}
        divisor = next(divisors[way] for way in divisors if way in keys) * math.sqrt(keys.get("repeats", 1))
        coefficient, per = self.amount("sensitivity") if "sensitivity" in self.cells else (1.0, "")
        bare = abs(coefficient) * number / divisor
        return bare, bare * coherent(unit or self.cells.get("unit", ""))[0] * coherent(per)[0]

    def stated_contribution(self) -> tuple[float, float]:
        number, unit = self.amount("contribution")
        return abs(number), abs(number) * coherent(unit)[0]

    def amount(self, role: str) -> tuple[float, str]:
        """A cell's number, and the unit written in it or above it."""
        cell = self.cells[role]
        with located(f"column '{self.headings[role]}'"):
            number, unit = read_amount(cell, self.notations[role])
        beside = "" if role == "size" else self.cells.get(f"{role}_unit", "")
        return number, unit or beside or self.units.get(role, "")

    def number(self, role: str) -> float:
        number, unit = self.amount(role)
        if unit:
            raise InputError(
                f"'{self.cells[role]}' is not a plain number",
                where=f"column '{self.headings[role]}'",
                cure="Write the number without a unit.",
            )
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
        if self.data_sheet:
            return math.nan, ""
        role = str(self.size_role)
        if re.match(r"[-+−][^/]*\d[^/]*/ ?[-+−]", self.cells[role]):
            raise InputError(
                f"'{self.cells[role]}' has two limits",
                cure="Give half of the distance between them. If their midpoint is not zero, add it to the estimate.",
            )
        number, unit = self.amount(role)
        typed = (split_amount(self.cells[role]) or ("", ""))[1]
        return number, typed or self.cells.get("size_unit", "") or unit

    def component(self, unit: str) -> dict[str, Any]:
        """The keys of a Component. A bare size is in `unit`."""
        role, (number, own) = str(self.size_role), self.size()
        distribution, k, probability = self._distribution()
        k = k or coverage_factor_in(self.headings[role])
        if "k" in self.cells:
            k = read_root(self.cells["k"]) or self.number("k")
        if "probability" in self.cells:
            probability = self.amount("probability")[0]
        divisor = self._divisor()
        keys: dict[str, Any] = {}
        if role == "u" and (k or divisor or 1) != 1:
            raise InputError(
                f"'{self.headings[role]}' may be meant before or after the division by {k or divisor:.3g}",
                cure="If the figures must still be divided, give the column the heading 'uncertainty'. If not, give it "
                "the heading 'standard uncertainty'.",
            )
        if role == "standard" and (coverage_factor_in(self.headings[role]) or 1) != 1:
            raise InputError(
                f"the heading '{self.headings[role]}' names a standard uncertainty, but its k is not 1",
                cure="If the figures are expanded uncertainties, say so in the heading. If not, take k out of it.",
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
                    cure="For a half-width, leave k empty. For an expanded uncertainty, write 'normal' as the "
                    "distribution.",
                )
        elif k is not None or probability is not None:
            way = "expanded"
            keys |= {"k": k} if k is not None or not probability else {"probability": as_fraction(probability)}
        elif role == "half_width" and distribution is None:
            way = role
        else:
            raise InputError(
                f"the row does not say which kind of uncertainty {self.cells[role]} is",
                cure="Add a `divisor`, a `k` or a distribution such as rectangular. For standard uncertainties, give "
                "the column the heading 'standard'.",
            )
        keys[way] = f"{number!r} {own or unit}".strip()
        if limit := self.data_sheet:
            keys[way] = limit.text
            for key, is_used in (("range", limit.uses("range")), ("digit", limit.uses("digits"))):
                if key in self.cells and is_used:
                    amount, its_unit = self.amount(key)
                    keys[key] = f"{amount!r} {its_unit or unit}"
        if self.cells.get("dof", "∞").casefold() not in INFINITE_WORDS:
            keys["dof"] = self._dof()
        if "repeats" in self.cells:
            keys["repeats"] = self.number("repeats")
        if "type" in self.cells:
            keys["type"] = re.sub(r"(?i)^type?\s*", "", self.cells["type"]).upper()
        if distribution and (distribution != "t" or "dof" in keys):
            keys["distribution"] = distribution
        elif distribution:
            raise InputError("a t distribution needs its degrees of freedom", cure="Fill in `dof`, or write 'normal'.")
        return keys | {key: self.cells[key] for key in ("id", "justification", "citation") if key in self.cells}

    def _dof(self) -> float:
        return replace(self, cells={"dof": without_lower_limit(self.cells["dof"])}).number("dof")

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
        name = name or ("normal" if k else "")
        if name not in _DISTRIBUTIONS:
            raise InputError(
                f"'{self.cells['distribution']}' is not a distribution that a sheet can name",
                cure=nearest(name, ["normal", "t", "rectangular", "triangular", "arcsine"]),
            )
        return _DISTRIBUTIONS[name], float(k[1] or k[2]) if k else None, float(share[1]) if share else None

    def _divisor(self) -> float | None:
        if "divisor" not in self.cells:
            return None
        root = read_root(self.cells["divisor"])
        # 1.732 is never a thousand and more.
        written = self.cells["divisor"].replace(",", ".")
        divisor = read_amount(written, Notation(".", ""))[0] if root is None else root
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
    sizes = (*SIZES, "u", "value", "contribution")
    given |= {role: "0" for role in sizes if _NEGLIGIBLE.fullmatch(given.get(role, ""))}
    first = min(given, key=roles.__getitem__, default="")
    if first in ("divisor", "sensitivity", "k") and _NAME_OF_A_ROW.match(given[first]):
        del given[first]  # the name of a total, set close beside its figure
    words = ("quantity", "name", "description")
    return {role: cell for role, cell in given.items() if role in words or cell.casefold() not in blank}
