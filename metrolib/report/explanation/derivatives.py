"""Typesets the formulas of a result and of its sensitivity coefficients: in symbols, and with the estimates put in."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from metrolib.gum.budget import CheckedFormulas
from metrolib.gum.results import Row
from metrolib.gum.units import convert, is_offset
from metrolib.report.document import maths as m
from metrolib.report.document.number_format import estimate, exact


@dataclass(frozen=True)
class Typeset:
    formula: m.Term
    with_numbers: m.Term


def _typeset(expression: Any, leaf: Callable[[str], m.Term]) -> m.Term:
    def inner(part: Any) -> m.Term:
        return _typeset(part, leaf)

    if expression.is_Symbol:
        return leaf(expression.name)
    if expression.is_NumberSymbol:
        return m.symbol("π" if str(expression) == "pi" else "e")
    if expression.is_Integer or expression.is_Float:
        return m.measure(exact(float(expression)))
    if expression.is_Add:
        terms = sorted(
            expression.as_ordered_terms(), key=lambda term: (bool(term.as_coeff_Mul()[0] < 0), not term.is_Number)
        )
        minus = [bool(term.as_coeff_Mul()[0] < 0) for term in terms]
        return m.total([inner(-term if less else term) for term, less in zip(terms, minus, strict=True)], minus)
    if expression.is_Mul or expression.is_Rational or (expression.is_Pow and expression.exp.is_negative):
        return _typeset_product(expression, inner)
    if expression.is_Pow:
        base = inner(expression.base)
        return m.root(base) if expression.exp * 2 == 1 else m.power(base, inner(expression.exp))
    return m.call(type(expression).__name__, *map(inner, expression.args))


def _typeset_product(expression: Any, inner: Callable[[Any], m.Term]) -> m.Term:
    coefficient, rest = expression.as_coeff_Mul()
    top, bottom = abs(coefficient).as_numer_denom()
    above, below = [top], [bottom]
    for factor in rest.as_ordered_factors():
        inverse = factor.is_Pow and factor.exp.is_negative
        (below if inverse else above).append(factor.base**-factor.exp if inverse else factor)
    over, under = ([inner(factor) for factor in factors if factor != 1] for factors in (above, below))
    term = m.product(*over or [m.measure("1")])
    term = m.fraction(term, m.product(*under)) if under else term
    return m.negative(term) if coefficient < 0 else term


def input_measure(row: Row, *, in_kelvin: bool = False) -> m.Term:
    """An input's estimate with its unit."""
    if in_kelvin and is_offset(row.unit):
        return m.measure(exact(convert(row.estimate, row.unit, "K"), 9), "K")
    precise = estimate(row.estimate, row.standard_uncertainty)
    return m.measure(min(exact(row.estimate), precise, key=len), row.unit)


def typeset(formulas: CheckedFormulas, expression: Any, in_kelvin: bool) -> Typeset:
    """One of a result's formulas; `in_kelvin` is the scale in which its temperatures are put in."""
    result = formulas.result

    def measure(name: str) -> m.Term:
        if name in formulas.inputs:
            return input_measure(formulas.inputs[name], in_kelvin=in_kelvin)
        return m.measure(estimate(result.value, result.standard_uncertainty), result.unit)

    return Typeset(_typeset(expression, m.symbol), _typeset(expression, measure))
