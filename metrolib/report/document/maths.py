"""Formulas, built at once as plain text for terminals and as MathML, which browsers typeset with no script or font."""

from __future__ import annotations

import ast
import html
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from metrolib._core.errors import InputError
from metrolib.gum.model import parse_expression
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import Maths
from metrolib.report.document.number_format import exact, literal, with_unit

SUM, NEGATIVE, MEASURE, PRODUCT, POWER, ATOM = range(6)
"""How tightly a term binds. A measure is a number with its unit."""

LONGEST_TYPESET = 400
"""In characters of an equation."""

_RAISE = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi chi psi omega".split()
)


class Term(NamedTuple):
    """A part of a formula, as plain text and as MathML."""

    text: str
    pieces: tuple[str, ...]
    """Its MathML, cut where a line may break."""
    binding: int = ATOM

    @property
    def mathml(self) -> str:
        return f"<mrow>{''.join(self.pieces)}</mrow>"


def _tag(name: str, text: str) -> str:
    return f"<{name}>{html.escape(literal(text))}</{name}>"


def _operator(sign: str) -> str:
    return f'<mo form="infix">{sign}</mo>'


def _identifier(name: str) -> str:
    if name.lower() in _GREEK and name[1:].islower():
        size = "CAPITAL" if name[0].isupper() else "SMALL"
        name = unicodedata.lookup(f"GREEK {size} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    return _tag("mn" if name.isdigit() else "mi", name)


def symbol(name: str) -> Term:
    """A quantity's name: `V_ref` and `T0` get subscripts, and `alpha` its letter."""
    found = re.fullmatch(r"([^\W_]+)_(\w+)|([^\W\d_]+)(\d+)", name)
    if found:
        base = found[1] or found[3]
        subscript = (found[2] or found[4]).strip("_").replace("_", ",")
        mathml = f"<msub>{_identifier(base)}{_identifier(subscript)}</msub>"
    elif name.isidentifier():
        mathml = _identifier(name.removesuffix("_"))
    else:
        mathml = _tag("mtext", name)
    return Term(name, (mathml,))


def words(text: str) -> Term:
    return Term(text, (_tag("mtext", text),))


def measure(figures: str, unit: str = "") -> Term:
    """A printed number with a record's unit text."""
    mantissa, _, exponent = figures.replace("-", "−").partition("e")
    mathml = _tag("mn", mantissa)
    if exponent:
        mathml += f'<mo lspace="0.1em" rspace="0.1em">×</mo><msup><mn>10</mn>{_tag("mn", exponent)}</msup>'
    if unit:
        pretty = pretty_unit(unit)
        mathml += _tag("mtext", pretty if pretty == "°" else f"\u00a0{pretty}")
    unsigned = MEASURE if unit or exponent else ATOM
    binding = NEGATIVE if figures.startswith("-") else unsigned
    return Term(with_unit(figures, unit), (mathml,), binding)


def _bracketed(mathml: str) -> str:
    tall = "true" if "<mfrac>" in mathml else "false"
    return f'<mrow><mo stretchy="{tall}">(</mo>{mathml}<mo stretchy="{tall}">)</mo></mrow>'


def _within(term: Term, binding: int) -> Term:
    """The term, in brackets if it binds less than this."""
    if term.binding >= binding:
        return term
    return Term(f"({term.text})", (_bracketed(term.mathml),))


def _joined(first: Term, rest: Iterable[tuple[str, str, Term]], binding: int) -> Term:
    """Terms in a row. Each of `rest` is its operator as text, its operator in MathML, and the term."""
    texts, pieces = [first.text], list(first.pieces)
    for text, sign, term in rest:
        texts += [text, term.text]
        pieces += [_operator(sign) + term.pieces[0], *term.pieces[1:]]
    return Term("".join(texts), tuple(pieces), binding)


def total(terms: Sequence[Term], minus: Sequence[bool] = ()) -> Term:
    """A sum; a term whose `minus` is true is subtracted."""
    signs = list(minus) or [False] * len(terms)
    first = negative(terms[0]) if signs[0] else terms[0]
    rest = []
    for term, subtracted in zip(terms[1:], signs[1:], strict=True):
        if subtracted:
            rest.append((" - ", "−", _within(term, MEASURE)))
        elif term.binding == NEGATIVE:
            rest.append((" + ", "+", _within(term, MEASURE)))  # a + (−b)
        else:
            rest.append((" + ", "+", term))
    return _joined(first, rest, SUM) if rest else first


def negative(term: Term) -> Term:
    inner = _within(term, MEASURE)
    return Term(f"-{inner.text}", (f'<mo form="prefix">−</mo>{inner.pieces[0]}', *inner.pieces[1:]), NEGATIVE)


def product(*factors: Term) -> Term:
    if len(factors) == 1:
        return factors[0]
    first, *rest = (_within(factor, MEASURE) for factor in factors)
    has_numbers = factors[-1].text[0].isdigit() or any(re.search(r"\d\.\d|<mtext>", f.mathml) for f in factors)
    sign = "×" if has_numbers else "·"
    return _joined(first, [(f" {sign} ", sign, factor) for factor in rest], PRODUCT)


def fraction(above: Term, below: Term) -> Term:
    mathml = f"<mfrac>{above.mathml}{below.mathml}</mfrac>"
    return Term(f"{_within(above, MEASURE).text} / {_within(below, POWER).text}", (mathml,), PRODUCT)


def power(base: Term, exponent: Term | int) -> Term:
    exponent = measure(str(exponent)) if isinstance(exponent, int) else exponent
    base = _within(base, ATOM)
    whole = re.fullmatch(r"-?\d+", exponent.text)
    raised = exponent.text.translate(_RAISE) if whole else f"^{_within(exponent, ATOM).text}"
    return Term(base.text + raised, (f"<msup>{base.mathml}{exponent.mathml}</msup>",), POWER)


def root(term: Term) -> Term:
    return Term(f"√{_within(term, ATOM).text}", (f"<msqrt>{term.mathml}</msqrt>",), POWER)


def call(name: str | Term, *arguments: Term) -> Term:
    """A function of its arguments, such as cos(θ) or u(V)."""
    if name == "sqrt":
        return root(arguments[0])
    if name == "abs":
        return Term(f"|{arguments[0].text}|", (f"<mrow><mo>|</mo>{arguments[0].mathml}<mo>|</mo></mrow>",))
    if isinstance(name, Term):
        head = name
    else:
        printed = "ln" if name == "log" else name
        head = Term(name, (_tag("mi", printed),))
    inner = "<mo>,</mo>".join(argument.mathml for argument in arguments)
    mathml = f"<mrow>{head.mathml}{_bracketed(inner)}</mrow>"
    return Term(f"{head.text}({', '.join(argument.text for argument in arguments)})", (mathml,))


def partial(of: Term, by: Term) -> Term:
    sign = '<mi mathvariant="normal">∂</mi>'
    mathml = f"<mfrac><mrow>{sign}{of.mathml}</mrow><mrow>{sign}{by.mathml}</mrow></mfrac>"
    return Term(f"∂{of.text}/∂{by.text}", (mathml,), PRODUCT)


def summed(term: Term) -> Term:
    return Term(f"Σ {term.text}", (f"<mrow><mo>∑</mo>{term.mathml}</mrow>",), MEASURE)


def equation(*sides: Term | None) -> Maths:
    """a = b = c, without a side that would only repeat the one before."""
    given = [side for side in sides if side is not None]
    given = [side for place, side in enumerate(given) if not place or side.text != given[place - 1].text]
    whole = _joined(given[0], [(" = ", "=", side) for side in given[1:]], SUM)
    return Maths(whole.text, whole.pieces)


def as_written(side: str, leaf: Callable[[str], Term] = symbol) -> Term:
    """One side of a model's equation, in its author's order; `leaf` gives what stands for a name."""

    def term(node: ast.expr) -> Term:
        match node:
            case ast.Name():
                return leaf(node.id)
            case ast.Constant(value=int() | float() as value):
                return measure(exact(value))
            case ast.UnaryOp():
                return negative(term(node.operand)) if isinstance(node.op, ast.USub) else term(node.operand)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return total([term(node.left), term(node.right)], [False, isinstance(node.op, ast.Sub)])
            case ast.BinOp(op=ast.Mult()):
                return product(term(node.left), term(node.right))
            case ast.BinOp(op=ast.Div()):
                return fraction(term(node.left), term(node.right))
            case ast.BinOp(op=ast.Pow()):
                return power(term(node.left), term(node.right))
            case ast.Call(func=ast.Name(id=name)):
                return call(name, *map(term, node.args))
        raise InputError("this is not arithmetic", where=side)

    return term(parse_expression(side))


def model_equation(text: str) -> Maths:
    """An equation of a model: typeset on a page, and as it was typed elsewhere."""
    if len(text) > LONGEST_TYPESET or text.count("=") != 1:
        return Maths(text)
    return Maths(text, equation(*map(as_written, text.split("="))).mathml)


def with_unit_of(term: Term, unit: str) -> Term:
    """A term made of bare numbers, followed by the unit that they share."""
    zero = measure("0", unit)  # set as any measure is, and then stripped of its number
    unit_text = zero.text.removeprefix("0")
    unit_mathml = zero.pieces[0].removeprefix("<mn>0</mn>")
    return Term(term.text + unit_text, (term.mathml + unit_mathml,), MEASURE)
