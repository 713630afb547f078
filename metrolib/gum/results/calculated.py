"""One operation on results, by the same rules for units and the same law of propagation as a budget's model."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from metrolib._core.errors import InputError
from metrolib.gum.model.array_gradient import array_gradient
from metrolib.gum.model.calculation import Calculation, Equations, entered
from metrolib.gum.model.compilation import compile_model
from metrolib.gum.model.spec import Model
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.fields import ResultFields
from metrolib.gum.results.figures import combined_figures
from metrolib.gum.results.operands import Operand, budget_of, links_of
from metrolib.gum.results.other_coverage import NOTABLE_RISE, departs_from_first_order
from metrolib.gum.results.sources import Source, covariance_of, merge_sources, standard_uncertainty_of
from metrolib.gum.units.quantities import is_offset, parse_unit, si_unit, unit_text

_LONGEST_NAME = 60
_SYMBOLS = ("first_operand", "second_operand")
_ANSWER = "answer"
"""The names in the equation of an operation. A budget's messages about that equation show them."""
_KEEP_THE_UNIT = (
    "{0} + {1}",
    "{0} - {1}",
    "-{0}",
    "+{0}",
    "abs({0})",
    "min({0}, {1})",
    "max({0}, {1})",
    "hypot({0}, {1})",
)
_COVERAGE = Coverage()
_FOR_RESULTS = {
    "kelvin(": 'For a result, write T.to("K") in place of kelvin(T).',
    "each correction or difference": 'If the operands are temperatures, convert each with .to("K") first.',
    "power_ratio(": 'For a result, power_ratio(G) is 10 ** (G / pint.Quantity(10, "dB")). From a level, first '
    'subtract its reference, such as pint.Quantity(0, "dBm").',
}
"""What to add to a budget's advice that holds these words, so that it can be followed in arithmetic."""


def calculate(template: str, operands: Sequence[Operand]) -> tuple[dict[str, Any], dict[str, Source]]:
    """The fields and the sources of a result. `template` is the right side of its equation, as in "{0} + {1}"."""
    symbols = [f"({each.value!r})" if each.plain else _SYMBOLS[place] for place, each in enumerate(operands)]
    inputs = {symbol: each for symbol, each in zip(symbols, operands, strict=True) if not each.plain}
    has_own_brackets = "(" in template
    expression = template.format(*(each.name if has_own_brackets else _bracketed(each) for each in operands))
    name = expression if len(expression) <= _LONGEST_NAME else "y"
    sources = merge_sources(each.sources[key] for each in operands for key in each.contributions)
    try:
        calculation = _compiled(template, symbols, inputs, _unit_of(template, operands))
        value, slopes = _tangent(calculation, inputs)
    except InputError as error:
        hint = "".join(f" {text}" for words, text in _FOR_RESULTS.items() if words in error.cure)
        if template in ("{0} + {1}", "{0} - {1}") and any(each.plain for each in operands):
            hint += ' In Python, write a number with a unit as a pint quantity, such as pint.Quantity(90, "deg").'
        raise InputError(error.cause, where=name, cure=error.cure + hint) from None
    contributions: dict[str, float] = {}
    for symbol, each in inputs.items():
        for key, contribution in each.contributions.items():
            contributions[key] = contributions.get(key, 0.0) + slopes[symbol] * contribution
    fields = combined_figures(value, calculation.outputs[_ANSWER], contributions, sources, _COVERAGE)
    u = fields["standard_uncertainty"]
    for text in _doubts(calculation, inputs, sources, value, u, slopes):
        warnings.warn(f"{name}: {text}", stacklevel=4)
    rows, terms = budget_of([(each, slopes[symbol]) for symbol, each in inputs.items()], u)
    return fields | links_of(operands) | {"name": name, "budget": rows, "covariance_terms": terms}, sources


def _bracketed(each: Operand) -> str:
    outside_brackets = each.name
    while (shorter := re.sub(r"\([^()]*\)", "", outside_brackets)) != outside_brackets:
        outside_brackets = shorter
    return f"({each.name})" if re.search(r"[-+*/^ ]", outside_brackets) else each.name


def _compiled(template: str, symbols: Sequence[str], inputs: Mapping[str, Operand], unit: str | None) -> Calculation:
    return compile_model(
        Model(equations=[f"{_ANSWER} = {template.format(*symbols)}"], outputs={} if unit is None else {_ANSWER: unit}),
        {symbol: each.unit for symbol, each in inputs.items()},
        {symbol: each.value for symbol, each in inputs.items()},
        exact=[symbol for symbol, each in inputs.items() if not each.contributions],
    )


def _unit_of(template: str, operands: Sequence[Operand]) -> str | None:
    """The unit of the answer, made of those of the operands; None leaves it to the model."""
    units = [each.unit for each in operands if each.unit]
    if template == "degrees({0})":
        return "deg"
    if not units or any(is_offset(unit) or "dB" in unit for unit in units):
        return None
    times_a_number = template == "{0} * {1}" and any(each.plain for each in operands)
    is_scaled = times_a_number or (template == "{0} / {1}" and operands[1].plain)
    if is_scaled or (template in _KEEP_THE_UNIT and operands[0].unit and not any("delta_" in each for each in units)):
        return units[0]
    if not all(parse_unit(unit).dimensionality for unit in units):  # per cent and angles dissolve in a product
        return None
    first, last = parse_unit(operands[0].unit), parse_unit(operands[-1].unit)
    powers = {
        "{0} ^ {1}": operands[-1].value if operands[-1].plain else None,
        "{0} ^ 2": 2,
        "sqrt({0})": 0.5,
        "1 / {0}": -1,
    }
    if template in ("{0} * {1}", "{0} / {1}"):
        product = first * last if "*" in template else first / last
    elif (power := powers.get(template)) is not None:
        product = first**power
    else:
        return None
    text = unit_text(product)
    if not product.dimensionality:
        return None
    if len(product._units) == 1:
        return text
    named = si_unit(product.dimensionality)
    return named if named.isalpha() else text


def _tangent(calculation: Calculation, inputs: Mapping[str, Operand]) -> tuple[float, dict[str, float]]:
    """The value, and its derivative with respect to each operand in that operand's own unit."""
    assert isinstance(calculation, Equations)
    point, factors = entered(calculation, inputs)
    values, gradients = array_gradient(calculation, point, 1)
    if not math.isfinite(value := float(values[0, 0])):
        raise InputError(
            "this operation has no finite value",
            cure="Look for a division by zero, or a root or logarithm of a negative number.",
        )
    slopes = {}
    for symbol, slope, factor in zip(calculation.names, gradients[0, :, 0].tolist(), factors, strict=True):
        if not math.isfinite(slope) and any(inputs[symbol].contributions.values()):
            raise InputError(
                "this operation has no derivative at this value",
                cure="Write the calculation as a budget, which runs Monte Carlo.",
            )
        slopes[symbol] = slope * factor if math.isfinite(slope) else 0.0
    return value, slopes


def _doubts(
    calculation: Calculation,
    inputs: Mapping[str, Operand],
    sources: Mapping[str, Source],
    value: float,
    u: float,
    slopes: Mapping[str, float],
) -> list[str]:
    texts = [finding.message for finding in calculation.findings]
    rounding = 1e-12 * (abs(value) + sum(abs(slopes[symbol] * each.value) for symbol, each in inputs.items()))
    if not _second_order(calculation, inputs, sources) <= math.sqrt(NOTABLE_RISE**2 - 1) * u + rounding:
        texts.append(
            "this operation is far from linear within the uncertainty of its operands, so its first-order uncertainty "
            "is not reliable. Write the calculation as a budget, which runs Monte Carlo."
        )
    for symbol, each in inputs.items():
        texts += _lost_distribution(each, slopes[symbol], u)
    results = [each.result for each in inputs.values() if each.result is not None]
    if len(results) == 2 and _are_twins(*results):
        texts.append(
            "the two operands come from identical budgets, so they count as one measurement and are fully correlated. "
            "If they are separate measurements, give the budgets different titles."
        )
    return texts


def _lost_distribution(each: Operand, slope: float, u: float) -> list[str]:
    """A warning where the statement of an operand rests on a distribution that the answer does not keep."""
    result = each.result
    if result is None:
        return []
    cure = "To keep its distribution, write the calculation as a budget, with the budget of this result as an input."
    if result._by_monte_carlo:
        text = f"{each.name} is stated by Monte Carlo, but arithmetic uses its first-order result, which differs."
        return [f"{text} {cure}"] if departs_from_first_order(result) else []
    dominates = (slope * result.standard_uncertainty) ** 2 > u**2 / 2 > 0
    if dominates and (result._probability_is_counted or result.stated_interval is not None):
        text = (
            f"most of the uncertainty comes from {each.name}, which has no normal or t distribution. The coverage "
            "probability of the answer is therefore not reliable."
        )
        return [f"{text} {cure}"]
    return []


def _are_twins(one: ResultFields, other: ResultFields) -> bool:
    """Whether two results come from identical budgets that were evaluated separately."""
    if one._calculated or other._calculated or not one.standard_uncertainty:
        return False
    equal = one.value == other.value and one.contributions == other.contributions
    return equal and one.contributions is not other.contributions


def _second_order(calculation: Calculation, inputs: Mapping[str, Operand], sources: Mapping[str, Source]) -> float:
    """The standard uncertainty that the operation's curvature adds (JCGM 100 5.1.2), from steps of one u."""
    point, factors = entered(calculation, inputs)
    terms = [inputs[symbol].contributions for symbol in calculation.names]
    first = standard_uncertainty_of(terms[0], sources)
    along, across = [first], [0.0]
    if len(terms) > 1:  # the part of the second operand that follows the first, and the rest
        along.append(covariance_of(terms[0], terms[1], sources) / first if first else 0.0)
        across.append(math.sqrt(max(standard_uncertainty_of(terms[1], sources) ** 2 - along[1] ** 2, 0.0)))
    i, j = np.mgrid[-1:2, -1:2]
    grid = [x + f * (i * a + j * b) for x, f, a, b in zip(point, factors, along, across, strict=True)]
    y = calculation.values(grid)[0]
    with np.errstate(all="ignore"):
        bends = (y[0, 1] + y[2, 1] - 2 * y[1, 1], y[1, 0] + y[1, 2] - 2 * y[1, 1])
        twist = (y[0, 0] + y[2, 2] - y[0, 2] - y[2, 0]) / 4
    return math.hypot(bends[0] / math.sqrt(2), bends[1] / math.sqrt(2), twist)
