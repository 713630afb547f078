"""A result's budget as a worksheet whose formulas lead from the stated widths to U."""

from __future__ import annotations

import math
from collections.abc import Sequence

from metrolib.gum.results import TWO_SIGMA, Result, Row, covariance_of, coverage_factor, dependent_groups
from metrolib.gum.units import pretty_unit
from metrolib.report.formats.xlsx_sheet import Book, Content, Formula, Sheet
from metrolib.report.views.parts.budget_table import distribution_name

VALUE, STANDARD, DOF, PROBABILITY, FACTOR, EXPANDED = (f"B{row}" for row in range(4, 10))
_MOST_PAIRS = 5000
_FIRST = 15
_HEADS = (
    "Quantity and source",
    "Estimate",
    "Unit",
    "Type",
    "Distribution",
    "Width",
    "Divisor",
    "u",
    "dof",
    "Sensitivity",
    "Contribution",
    "Share",
    "Variance² / dof",
    "Source no.",
    "As stated",
)
_WIDTHS = (46, 16, 13, 6, 13, 12, 11, 12, 10, 12, 13, 8, 15, 8, 36)


def _close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-10, abs_tol=1e-300)


def _divisor(divisor: float) -> Content:
    """A root as a root, so that √3 can be told from 1.732."""
    square = round(divisor * divisor)
    if divisor != round(divisor, 6) and square < 10**9 and math.isclose(math.sqrt(square), divisor, rel_tol=1e-14):
        return Formula(f"SQRT({square})", divisor)
    return divisor


def _ranges(column: str, rows: Sequence[int]) -> list[str]:
    starts = [row for place, row in enumerate(rows) if not place or rows[place - 1] != row - 1]
    stops = [row for place, row in enumerate(rows, 1) if place == len(rows) or rows[place] != row + 1]
    return [f"{column}{a}" if a == b else f"{column}{a}:{column}{b}" for a, b in zip(starts, stops, strict=True)]


class LiveBudget:
    """Lays out the sheet. `fixed_k` says that the spec chose k, which then does not follow the degrees of freedom."""

    def __init__(self, book: Book, name: str, result: Result, *, fixed_k: bool) -> None:
        self.sheet, self.result, self.fixed_k = Sheet(book, name, _WIDTHS), result, fixed_k
        self.sources = {source.id: source for source in result.sources}
        self.numbers = {key: place for place, key in enumerate(self.sources, 1)}
        self.children: dict[int, list[int]] = {}
        self.leaves: dict[str, list[int]] = {}
        parents: list[int] = []
        for at, row in enumerate(result.budget, _FIRST):
            del parents[row.depth :]
            if parents:
                self.children.setdefault(parents[-1], []).append(at)
            parents.append(at)
        for at, row in enumerate(result.budget, _FIRST):
            if row.source in self.sources and at not in self.children:
                self.leaves.setdefault(row.source, []).append(at)
        self.groups = dependent_groups([key for key, c in result.contributions.items() if c], self.sources)
        self.last = _FIRST + max(len(result.budget), 1) - 1
        self.simple = all(len(self.leaves.get(key, ())) == 1 and self._is_listed(key) for key in self.sources) and all(
            len(group) == 1 for group in dependent_groups(self.sources, self.sources)
        )

    def _row(self, at: int) -> Row:
        return self.result.budget[at - _FIRST]

    def _is_listed(self, key: str) -> bool:
        """Whether the budget's lines add up to this source's contribution."""
        parts = [self._row(at).contribution for at in self.leaves.get(key, ())]
        margin = 1e-10 * math.fsum(map(abs, parts))
        return bool(parts) and abs(math.fsum(parts) - self.result.contributions[key]) <= margin

    def _span(self, column: str) -> str:
        return f"{column}${_FIRST}:{column}${self.last}"

    def write(self) -> None:
        sheet, result = self.sheet, self.result
        sheet.put("A1", f"Uncertainty budget of {result.name}", "title")
        sheet.put("A2", "Blue numbers come from the record. Black numbers are formulas that use them.", "quiet")
        if result.budget:
            sheet.row(_FIRST - 1, _HEADS, "head")
        top = _FIRST
        for at, row in enumerate(result.budget, _FIRST):
            top = top if row.depth else at
            self._line(at, row, top)
        if self.simple and self.sources:
            variance, terms = f"SUMPRODUCT(({self._span('N')}>0)*{self._span('K')}^2)", self._span("M")
        else:
            variance, terms = self._combination()
        self._summary(variance, terms)

    def _line(self, at: int, row: Row, top: int) -> None:
        band = "band" if row.kind == "input" else ""

        def put(column: str, content: Content, looks: str = "") -> None:
            given = "given" if isinstance(content, int | float) else ""
            self.sheet.put(f"{column}{at}", content, f"{band} {given} {looks}")

        self.sheet.row(at, [None] * len(_HEADS), band)
        self.sheet.put(f"A{at}", row.name, band and "band bold", row.depth)
        self.sheet.put(f"C{at}", pretty_unit(row.unit), band, 1)
        self.sheet.put(f"O{at}", row.stated, band, 1)
        for column, content in zip("BDF", (row.estimate, row.type, row.width), strict=True):
            put(column, content)
        put("E", distribution_name(row.distribution))
        put("G", None if row.divisor is None else _divisor(row.divisor))
        put("H", self._standard(at, row))
        inherits = at != top and row.sensitivity == self._row(top).sensitivity
        put("J", Formula(f"J{top}", row.sensitivity) if inherits else row.sensitivity)
        product = row.sensitivity * row.standard_uncertainty
        sign = "-" if product * row.contribution < 0 else ""  # a source that lowers this input as it rises
        follows = _close(abs(product), abs(row.contribution))
        put("K", Formula(f"{sign}J{at}*H{at}", row.contribution) if follows else row.contribution)
        u = self.result.standard_uncertainty
        put("L", Formula(f"IF($B$5>0,(K{at}/$B$5)^2,0)", (row.contribution / u) ** 2 if u else 0.0), "share")
        if row.source in self.leaves and at not in self.children:
            dof = self.sources[row.source].dof
            put("I", dof or "∞", "right")
            put("N", self.numbers[row.source], "quiet")
            if self.simple:
                put("M", Formula(f"IF(ISNUMBER(I{at}),K{at}^4/I{at},0)", row.contribution**4 / dof if dof else 0.0))

    def _standard(self, at: int, row: Row) -> Content:
        u = row.standard_uncertainty
        if row.width is not None and row.divisor and _close(row.width / row.divisor, u):
            return Formula(f"F{at}/G{at}", u)
        under = self.children.get(at, [])
        cells = _ranges("H", under)
        if 0 < len(cells) < 250 and _close(math.hypot(*(self._row(each).standard_uncertainty for each in under)), u):
            return Formula(f"SQRT(SUMSQ({','.join(cells)}))", u)
        return u

    def _combination(self) -> tuple[str, str]:
        """Where sources are shared or correlated: each once, their covariances, and their independent groups."""
        sheet, contributions = self.sheet, self.result.contributions
        groups = dependent_groups(self.sources, self.sources)
        group_of = {key: place for place, group in enumerate(groups, 1) for key in group}
        first = at = self.last + 4
        sheet.put(f"A{first - 2}", "Each source once, and the covariance terms (JCGM 100 5.2.2)", "bold")
        heads = {"A": "Source", "I": "dof", "J": "r", "K": "Contribution", "M": "Variance", "N": "Group"}
        sheet.row(first - 1, [heads.get(column) for column in "ABCDEFGHIJKLMN"], "head")
        rows = {}
        for key, source in self.sources.items():
            c, rows[key] = contributions[key], at
            sheet.put(f"A{at}", source.name)
            if self._is_listed(key):
                sheet.put(f"I{at}", Formula(f"I{self.leaves[key][0]}", source.dof or "∞"), "right every-digit")
                sheet.put(f"K{at}", Formula(f"SUMIF({self._span('N')},{self.numbers[key]},{self._span('K')})", c))
            else:
                sheet.put(f"I{at}", source.dof or "∞", "given right")
                sheet.put(f"K{at}", c, "given")
            sheet.put(f"M{at}", Formula(f"K{at}^2", c * c))
            sheet.put(f"N{at}", group_of[key], "quiet")
            at += 1
        listed = sum(len(source.correlations) for source in self.sources.values()) <= 2 * _MOST_PAIRS
        for group in [] if listed else [group for group in groups if len(group) > 1]:
            part = {key: contributions[key] for key in group}
            together = covariance_of(part, part, self.sources) - math.fsum(c * c for c in part.values())
            sheet.put(f"A{at}", f"all covariance terms of {len(group)} correlated sources")
            sheet.put(f"M{at}", together, "given")
            sheet.put(f"N{at}", group_of[group[0]], "quiet")
            at += 1
        for key, source in self.sources.items() if listed else ():
            for other, r in source.correlations.items():
                if rows.get(other, 0) > rows[key]:
                    term = 2 * r * contributions[key] * contributions[other]
                    sheet.put(f"A{at}", f"covariance of {source.name} and {self.sources[other].name}")
                    sheet.put(f"J{at}", r, "given")
                    sheet.put(f"M{at}", Formula(f"2*J{at}*K{rows[key]}*K{rows[other]}", term))
                    sheet.put(f"N{at}", group_of[key], "quiet")
                    at += 1
        last = max(at - 1, first)
        return f"MAX(SUM(M{first}:M{last}),0)", self._finite_groups(first, last, rows, group_of)

    def _finite_groups(self, first: int, last: int, rows: dict[str, int], group_of: dict[str, int]) -> str:
        """The terms of Welch-Satterthwaite: sources that depend on each other make one, with their fewest dof."""
        sheet = self.sheet
        start = at = last + 4
        finite = [group for group in self.groups if any(self.sources[key].dof for key in group)]
        if finite:
            sheet.put(f"A{start - 2}", "Independent groups with finite degrees of freedom (JCGM 100 G.4.1)", "bold")
            heads = {"A": "Group", "I": "dof", "K": "Variance", "M": "Variance² / dof", "N": "Group"}
            sheet.row(start - 1, [heads.get(column) for column in "ABCDEFGHIJKLMN"], "head")
        for group in finite:
            part = {key: self.result.contributions[key] for key in group}
            variance = covariance_of(part, part, self.sources)
            dof, fewest = min((self.sources[key].dof or math.inf, key) for key in group)
            whole = sum(group_of[other[0]] == group_of[fewest] for other in self.groups) == 1
            total = f"SUMIF(N{first}:N{last},N{at},M{first}:M{last})"
            sheet.put(f"A{at}", ", ".join(self.sources[key].name for key in group[:5]) + ", …" * (len(group) > 5))
            sheet.put(f"I{at}", Formula(f"I{rows[fewest]}", dof))
            sheet.put(f"K{at}", Formula(total, variance) if whole else variance, "" if whole else "given")
            sheet.put(f"M{at}", Formula(f"K{at}^2/I{at}", variance**2 / dof))
            sheet.put(f"N{at}", group_of[fewest], "quiet")
            at += 1
        return f"M{start}:M{max(at - 1, start)}"

    def _factor(self) -> Content:
        """k as Student's t, where it is that."""
        k, p, dof = self.result.coverage_factor, self.result.coverage_probability, self.result.dof
        if (
            self.fixed_k
            or self.result.stated_interval is not None
            or (dof is not None and dof <= 1e9 and k == round(k, 6))
        ):
            return k
        normal = "2" if p == TWO_SIGMA else f"NORMSINV((1+{PROBABILITY})/2)"
        if dof is None or (dof >= 1 and _close(coverage_factor(math.floor(dof * (1 + 1e-9)), p), k)):
            student = f"TINV(1-{PROBABILITY},INT({DOF}*(1+10^-9)))"
        elif _close(coverage_factor(dof, p), k):  # TINV would cut the degrees of freedom to a whole number
            student = f"SQRT({DOF}*(1/BETAINV(1-{PROBABILITY},{DOF}/2,0.5)-1))"
        else:
            return k
        if dof is None and not _close(coverage_factor(None, p), k):
            return k
        return Formula(f"IF(ISNUMBER({DOF}),IF({DOF}>10^9,{normal},{student}),{normal})", k)

    def _summary(self, variance: str, terms: str) -> None:
        result, unit = self.result, pretty_unit(self.result.unit)
        dof = Formula(f'IF(SUM({terms})>0,{STANDARD}^4/SUM({terms}),"∞")', result.dof or "∞")
        agrees = f'IF(ABS({EXPANDED}-B10)<=10^-6*B10+10^-7*MAX({self._span("K")},-MIN({self._span("K")})),"yes","no")'
        lines: list[tuple[str, Content, str]] = [
            ("Estimate", result.value, unit),
            ("Combined standard uncertainty, u", Formula(f"SQRT({variance})", result.standard_uncertainty), unit),
            ("Effective degrees of freedom", dof, ""),
            ("Coverage probability", result.coverage_probability, ""),
            ("Coverage factor, k", self._factor(), ""),
            ("Expanded uncertainty, U", Formula(f"{FACTOR}*{STANDARD}", result.expanded_uncertainty), unit),
            ("U in the record", result.expanded_uncertainty, unit),
            ("The two agree", Formula(agrees, "yes"), ""),
        ]
        if result._by_monte_carlo:  # no formula gives it
            lines[4] = ("U/u", result.coverage_factor, "")
            lines[5] = ("U, half of Monte Carlo's interval", result.expanded_uncertainty, unit)
            lines[7] = ("First-order U", result._gum_expanded, unit)
        for at, (name, content, after) in enumerate(lines, 4):
            strong = "band bold" if f"B{at}" == EXPANDED else ""
            self.sheet.put(f"A{at}", name, strong)
            self.sheet.put(f"C{at}", after, strong, 1)
            self.sheet.put(f"B{at}", content, f"{strong} right {'' if isinstance(content, Formula) else 'given'}")
        self.sheet.row(12, ["As stated in the record", str(result)])
