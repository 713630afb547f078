"""A result worked through in the order of JCGM 100 clause 8."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Mapping
from typing import Any

from metrolib.gum.budget import CheckedFormulas
from metrolib.gum.results import Result, Row, coverage_words, dof_behind_k, finite_dof, finite_dof_terms
from metrolib.gum.units import pretty_unit
from metrolib.report.document import maths as m
from metrolib.report.document.blocks import Block, Column, Paragraph, Section, Table
from metrolib.report.document.number_format import (
    count,
    dof,
    estimate,
    exact,
    number,
    plural,
    probability,
    with_unit,
)
from metrolib.report.explanation.conclusions import conformity, dominance, monte_carlo, stated_interval
from metrolib.report.explanation.derivatives import input_measure, typeset
from metrolib.report.explanation.inputs import input_section, u_of, uncertainty
from metrolib.report.views.parts.budget_table import covariance_name, inputs_of, share
from metrolib.report.views.parts.how_read import reading_blocks
from metrolib.report.views.parts.page import headline

Blocks = list[Block | None]
_MOST_INPUTS = 30
_MOST_TERMS = 4
_U_C, _NU_EFF = m.symbol("u_c"), m.symbol("ν_eff")
_C_I, _U_I = m.symbol("c_i"), u_of("x_i")


def _fourth_power(size: float) -> m.Term:
    return m.power(m.measure(number(size)), 4)


class Working:
    """`spec` is that of the record; it says what was chosen, where the result only says what came of it."""

    def __init__(self, result: Result, spec: Mapping[str, Any]) -> None:
        self.result, self.spec = result, spec
        self.inputs = {head.name: head for head, _ in inputs_of(result)}
        uncertain = [row for row in self.inputs.values() if row.standard_uncertainty]
        largest = {row.name for row in sorted(uncertain, key=lambda row: -abs(row.contribution))[:_MOST_INPUTS]}
        self.worked = [row for row in uncertain if row.name in largest]
        self.passed_over = len(uncertain) - len(self.worked)
        solved = self._chosen("model", "solve") or {}
        self.formulas = CheckedFormulas(result, self.inputs, solved) if result.equations else None
        self.name = self.formulas.output if self.formulas else result.name
        self.y = m.symbol(self.name)

    def _chosen(self, table: str, key: str) -> Any:
        keys = self.spec.get(table)
        return keys.get(key) if isinstance(keys, Mapping) else None

    def _in_unit(self, value: float) -> m.Term:
        return uncertainty(value, self.result.unit)

    def steps(self) -> list[Section]:
        correlated = bool(self.result.covariance_terms)
        steps = [
            Section("The model", self.model(), clause="JCGM 100 4.1"),
            Section("The uncertainty of each input", self.components(), clause="JCGM 100 4.2, 4.3"),
            Section("Sensitivity coefficients", self.sensitivities(), clause="JCGM 100 5.1.3"),
            Section(
                "The combined standard uncertainty",
                self.combination(),
                clause=f"JCGM 100 {'5.2.2' if correlated else '5.1.2'}",
            ),
            Section("Degrees of freedom", self.freedom(), clause="JCGM 100 G.4.1"),
            Section("Coverage factor and expanded uncertainty", self.expansion(), clause="JCGM 100 6.2, 6.3, G.3"),
            Section("Rounding", self.rounding(), clause="JCGM 100 7.2.6"),
            Section("The largest contributions", dominance(self.result), clause="JCGM 100 5.1.3, G.2.2"),
            Section("The check by Monte Carlo", monte_carlo(self.result), clause="JCGM 101 clauses 7 and 8"),
        ]
        if self.result.conformity:
            steps.append(Section("Does it conform?", conformity(self.result), clause="JCGM 106 7.2, ILAC G8"))
        return steps

    def model(self) -> Blocks:
        result = self.result
        text = f"{self.name} is calculated from input quantities"
        blocks: Blocks = [Paragraph(f"{text} by this model." if result.equations else f"{text} by a Python function.")]
        blocks += map(m.model_equation, result.equations)
        model = self.formulas
        in_kelvin = next(filter(model.gives_estimate, model.scales), None) if model and not model.model.solve else None
        listed, with_numbers = list(self.inputs.values()), None
        if model and in_kelvin is not None:
            if len(model.idle) > 1 and (expression := model.reduced()) is not None:
                reduced = typeset(model, expression, in_kelvin)
                text = f"{', '.join(model.idle)} are exactly 0 or 1 here and have no effect. The model becomes:"
                blocks += [Paragraph(text), m.equation(self.y, reduced.formula)]
                listed = [row for row in listed if row.standard_uncertainty or model.remains(row.name)]
                with_numbers = reduced.with_numbers
            else:
                with_numbers = self._with_numbers(in_kelvin)
        described = any(row.description for row in listed)
        rows = [
            [
                row.name,
                *([row.description] * described),
                estimate(row.estimate, row.standard_uncertainty),
                number(row.standard_uncertainty) if row.standard_uncertainty else "exact",
                pretty_unit(row.unit),
            ]
            for row in listed
        ]
        columns = [Column("Input"), *[Column("Meaning")] * described, Column("Estimate", "number")]
        value = m.measure(estimate(result.value, result.standard_uncertainty, 4), result.unit)
        return [
            *blocks,
            Table([*columns, Column("u", "number"), Column("Unit")], rows),
            *reading_blocks([result]),
            Paragraph("The model gives the estimate of the result from the estimates of the inputs (4.1.4):"),
            m.equation(self.y, with_numbers, value),
        ]

    def _with_numbers(self, in_kelvin: bool) -> m.Term | None:
        """The result's equation with the estimates in it, where that is short enough to read."""
        equations = self.result.equations
        if sum(map(len, equations)) > m.LONGEST_TYPESET:
            return None
        known = {
            unicodedata.normalize("NFKC", name): input_measure(row, in_kelvin=in_kelvin)
            for name, row in self.inputs.items()
        }
        for left, right in (text.split("=") for text in equations):
            term = m.as_written(right, lambda name: known.get(name) or m.symbol(name))
            known[unicodedata.normalize("NFKC", left.strip())] = term
            if len(term.text) > 240:
                return None
        return known.get(unicodedata.normalize("NFKC", self.name))

    def components(self) -> Blocks:
        text = (
            "The uncertainty of each input is stated as a standard deviation, which is its standard uncertainty u. A "
            "type A evaluation finds u from repeated readings. A type B evaluation finds it from other information, "
            "such as a certificate or a manufacturer's limit. The stated width is divided by a divisor that depends "
            "on the distribution."
        )
        blocks: Blocks = [Paragraph(text if self.worked else "Every input is exact.")]
        blocks += [
            input_section(self.result, head, under) for head, under in inputs_of(self.result) if head in self.worked
        ]
        if self.passed_over:
            blocks.append(Paragraph(f"The same is done for the {plural(self.passed_over, 'input')} of least effect."))
        return blocks

    def sensitivities(self) -> Blocks:
        found = {}
        if self.formulas:
            checked = self.formulas.sensitivities([row.name for row in self.worked])
            found = {name: typeset(self.formulas, *formula) for name, formula in checked.items()}
        text = (
            f"A sensitivity coefficient c says how much {self.name} changes for a small change in one input, while "
            "the others stay the same. It is the model's partial derivative, taken at the estimates."
        )
        blocks: Blocks = [Paragraph(text)]
        for row in self.worked:
            known = found.get(row.name)
            sides = [known.formula, known.with_numbers] if known else []
            blocks.append(m.equation(m.partial(self.y, m.symbol(row.name)), *sides, self._coefficient(row)))
        if bare := [row.name for row in self.worked if row.name not in found]:
            why = "are found numerically, because the function has no formula (5.1.4)"
            if self.formulas:
                why = "are not written out. They are too long, or need a conversion that the equations do not show"
            blocks.append(Paragraph(f"The derivatives with respect to {', '.join(bare)} {why}.", quiet=True))
        if any(row.unit == "deg" for row in self.worked):
            blocks.append(
                Paragraph(
                    "A formula gives a derivative per radian. Multiply it by π/180 to get it per degree.", quiet=True
                )
            )
        return blocks

    def _coefficient(self, row: Row) -> m.Term:
        above, below = pretty_unit(self.result.unit), pretty_unit(row.unit)
        unit = "" if above == below else f"{above} per {below}".strip() if below else above
        if unit and row.unit.startswith("1/"):
            unit = "·".join(
                filter(None, (f"({above})" if "/" in above else above, pretty_unit(row.unit[2:].strip("()"))))
            )
        return m.measure(number(row.sensitivity), unit)

    def combination(self) -> Blocks:
        result, unit = self.result, pretty_unit(self.result.unit)
        rows = [
            [
                row.name,
                number(row.sensitivity),
                with_unit(number(row.standard_uncertainty), row.unit),
                number(row.contribution),
                number(row.contribution**2),
                share(row.share),
            ]
            for row in self.inputs.values()
            if row.standard_uncertainty
        ]
        rows += [[covariance_name(t), "", "", "", number(t.variance), share(t.share)] for t in result.covariance_terms]
        heads = [("c", ""), ("u", ""), ("c·u", unit), ("Variance", unit and f"({unit})²"), ("Share", "%")]
        table = Table(["Input", *(Column(title, "number", of) for title, of in heads)], rows)
        law = m.summed(m.power(m.product(_C_I, _U_I), 2))
        text = (
            "Each input contributes c·u to the result. Independent errors partly cancel, so the squares of the "
            "contributions are added. The square root of their sum is the combined standard uncertainty."
        )
        if result.covariance_terms:
            pair = m.product(_C_I, m.symbol("c_j"), _U_I, u_of("x_j"), m.symbol("r_ij"))
            law = m.total([law, m.product(m.measure("2"), m.summed(pair))])
            text += (
                " Each pair of inputs that are correlated, or that share a source, also adds a covariance term with "
                "their correlation coefficient r. The term is negative if their errors cancel in the result."
            )
        parts = [row.contribution for row in self.inputs.values() if row.contribution]
        worked = m.root(m.measure(number(result.standard_uncertainty**2)))
        if 0 < len(parts) <= _MOST_TERMS and not result.covariance_terms:
            worked = m.root(m.total([m.power(m.measure(number(part)), 2) for part in parts]))
        ending = m.equation(_U_C, m.with_unit_of(worked, result.unit), self._in_unit(result.standard_uncertainty))
        no_slope = (
            "All sensitivity coefficients are zero, so this law cannot find the uncertainty here (5.1.2, note). Use "
            "the result of Monte Carlo."
        )
        return [
            Paragraph(text),
            m.equation(m.power(_U_C, 2), law),
            table,
            ending,
            Paragraph(no_slope) if self.worked and not parts else None,
        ]

    def freedom(self) -> Blocks:
        result = self.result
        text = (
            "An uncertainty that comes from a few readings is itself uncertain. Its degrees of freedom ν say how well "
            "it is known. An uncertainty that is taken as exactly known has infinitely many."
        )
        if result.dof is None:
            more = " That is the case for every source that contributes here."
            return [Paragraph(text + more), m.equation(_NU_EFF, m.symbol("∞"))]
        general = m.fraction(m.power(_U_C, 4), m.summed(m.fraction(m.power(m.product(_C_I, _U_I), 4), m.symbol("ν_i"))))
        parts = finite_dof_terms(result)
        rows = []
        for part in parts:
            names = ", ".join(dict.fromkeys(source.name for source in part.sources))
            inputs = ", ".join(dict.fromkeys(source.input for source in part.sources if source.input))
            label = f"{names} together" if len(part.sources) > 1 else names
            rows.append([label, inputs, number(part.contribution), dof(part.dof)])
        tied = any(len(part.sources) > 1 for part in parts)
        worked = None
        if len(parts) <= _MOST_TERMS:
            terms = [m.fraction(_fourth_power(part.contribution), m.measure(dof(part.dof))) for part in parts]
            worked = m.fraction(_fourth_power(result.standard_uncertainty), m.total(terms))
        columns = [Column("c·u", "number", pretty_unit(result.unit)), Column("ν", "number")]
        caveat = (
            "The formula is for independent sources. Sources that are correlated or come from one sample count as one "
            "term. That term has their joint variance and the fewest degrees of freedom among them."
        )
        return [
            Paragraph(f"{text} The Welch-Satterthwaite formula gives the effective degrees of freedom of the result:"),
            Table(["Source", "Input", *columns], rows),
            m.equation(_NU_EFF, general, worked, m.measure(dof(result.dof))),
            Paragraph(caveat) if tied else None,
        ]

    def expansion(self) -> Blocks:
        result = self.result
        if result.stated_interval is not None:
            return stated_interval(result, result.stated_interval)
        k, p, nu = result.coverage_factor, probability(result.coverage_probability), result.dof
        text = (
            "The expanded uncertainty U is u times the coverage factor k. The interval ± U holds the true value with "
            "a high probability."
        )
        shape = "a normal distribution" if nu is None else "Student's t"
        if result._probability_is_counted:
            text += (
                f" Here k = {k:g} was chosen. The result does not have {shape}, so the probability is found by "
                f"counting the Monte Carlo trials inside the interval: {coverage_words(result)}."
            )
        elif self._chosen("coverage", "k") is not None or (finite_dof(nu) is not None and k == round(k, 6)):
            text += f" Here k = {k:g} was chosen. For {shape} at these degrees of freedom, it covers {p}."
        elif nu is None:
            text += f" With infinite degrees of freedom the result is taken as normal, and {p} needs k = {k:.4g}."
        else:
            used = dof_behind_k(result) or nu
            shown = count(int(used)) if used == int(used) else dof(used)
            note = "" if math.isclose(used, nu) else ", the next whole number below,"
            text += f" Student's t for {p} at {shown} degrees of freedom{note} gives k = {k:.4g}."
        factors = m.product(m.measure(exact(k, 4)), self._in_unit(result.standard_uncertainty))
        line = m.equation(
            m.symbol("U"), m.product(m.symbol("k"), _U_C), factors, self._in_unit(result.expanded_uncertainty)
        )
        return [Paragraph(text), line]

    def rounding(self) -> Blocks:
        result = self.result
        digits = plural(self._chosen("rounding", "digits") or 2, "significant digit")
        which = "U" if "±" in result.statement or result._by_monte_carlo else "u"
        width = result.expanded_uncertainty if which == "U" else result.standard_uncertainty
        rounded = "rounded up" if self._chosen("rounding", "up") else "rounded"
        text = (
            "The steps above were calculated without rounding. An uncertainty is itself known only roughly, so "
            f"{which} = {number(width, 6)} is {rounded} to {digits}. The estimate "
            f"{estimate(result.estimate, width, 5)} is rounded to the same decimal place."
        )
        if result._asymmetric:
            text = (
                "The steps above were calculated without rounding. An interval is itself known only roughly, so its "
                "ends and the estimate are rounded to the same decimal place."
            )
        return [
            Paragraph(text if width else "The estimate is not rounded, because it has no uncertainty."),
            headline(result),
        ]
