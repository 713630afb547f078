"""The model of a sum whose readings come from several radiometers, put together from the shipped models."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from metrolib.gum.model import Model, ModelQuantity, find_model


class Term(NamedTuple):
    """One radiometer in one period. Its symbols end in `suffix`, and their descriptions in `label`."""

    suffix: str = ""
    label: str = ""
    negative: bool = False
    drifts: bool = False


def model_of(name: str, terms: Sequence[Term], unit: str) -> Model:
    """The sum of a copy of the model `name` for each term. A single term without a suffix is the model itself."""
    base = find_model(name)
    (output,) = base.outputs
    equations: list[str] = []
    quantities: dict[str, ModelQuantity] = {}
    for term in terms:
        own_equations, own = list(base.equations), dict(base.quantities)
        if term.drifts:
            drift = find_model("field-drift")
            own_equations[:0] = drift.equations
            own = {symbol: each for symbol, each in own.items() if symbol != "S"} | drift.quantities
        equations += [_suffixed(equation, {*own, "S", output}, term.suffix) for equation in own_equations]
        quantities |= _labelled(own, term)
    if terms[0].suffix:
        signed = " ".join(f"{'-' if term.negative else '+'} {output}{term.suffix}" for term in terms)
        equations.append(f"{output} = {signed.removeprefix('+ ')}")
    return base.model_copy(update={"equations": tuple(equations), "quantities": quantities, "outputs": {output: unit}})


def _suffixed(equation: str, symbols: set[str], suffix: str) -> str:
    return re.sub(r"\w+", lambda word: word[0] + suffix if word[0] in symbols else word[0], equation)


def _labelled(quantities: Mapping[str, ModelQuantity], term: Term) -> dict[str, ModelQuantity]:
    ending = f" ({term.label})" if term.label else ""
    return {
        symbol + term.suffix: each.model_copy(update={"description": each.description + ending})
        for symbol, each in quantities.items()
    }
