"""Results to and from the numbers of the `uncertainties` package, with their correlations.

That package knows a source by the identity of a variable, so each source keeps one variable for the life of the
process. These tables only ever add that identity; no result depends on what else is in them.
"""

from __future__ import annotations

import math
import threading
import uuid
from collections.abc import Mapping
from typing import Any

import numpy as np
from uncertainties import covariance_matrix
from uncertainties.core import Variable

from metrolib._core.errors import InputError
from metrolib.gum.results.sources import Source, dependent_groups, merge_sources

_lock = threading.Lock()
_sources: dict[str, Source] = {}
_numbers: dict[str, Any] = {}
"""Each source as a ufloat of zero mean and unit deviation."""
_meanings: dict[int, tuple[Any, dict[str, float]]] = {}
"""Each independent variable, by identity, as a sum of sources."""


def to_ufloat(value: float, contributions: Mapping[str, float], sources: Mapping[str, Source]) -> Any:
    with _lock:
        for key in contributions:
            _register(sources[key])
    total = sum(contribution * _numbers[key] for key, contribution in contributions.items())
    return total + value if contributions else Variable(value, 0.0)


def _register(source: Source) -> None:
    if source.id in _numbers:
        for other, r in source.correlations.items():
            if other in _numbers and abs(covariance_matrix([_numbers[source.id], _numbers[other]])[0][1] - r) > 1e-6:
                raise InputError(
                    f"the source '{source.name}' was already turned into a ufloat, with another correlation to "
                    f"'{_sources[other].name}'",
                    cure="State the same correlation in every budget, or combine the results in a budget.",
                )
        return
    _sources[source.id] = source
    known = {key: _numbers[key] for key in source.correlations if key in _numbers}
    if known:  # the part that its partners explain, and their partners in turn
        group = next(g for g in dependent_groups([source.id, *_numbers], _sources) if source.id in g)
        known = {key: _numbers[key] for key in group if key != source.id}
    stated = np.array([source.correlations.get(key, 0.0) for key in known])
    weights = np.linalg.lstsq(np.array(covariance_matrix(list(known.values()))), stated)[0] if known else stated
    rest = math.sqrt(max(1 - float(weights @ stated), 0.0))
    number = sum(float(weight) * partner for weight, partner in zip(weights, known.values(), strict=True))
    if rest > 1e-7:
        variable = Variable(0.0, 1.0, tag=source.name)
        meaning = {key: -float(weight) / rest for key, weight in zip(known, weights, strict=True)}
        _meanings[id(variable)] = variable, meaning | {source.id: 1 / rest}
        number = number + rest * variable
    _numbers[source.id] = number


def from_ufloat(number: Any) -> tuple[float, dict[str, float], tuple[Source, ...]]:
    """A ufloat's value, contributions and sources."""
    contributions: dict[str, float] = {}
    with _lock:
        for variable, derivative in number.derivatives.items():
            if not variable.std_dev:
                continue
            if id(variable) not in _meanings:
                # Nothing but its identity tells it from an equal ufloat elsewhere, so its id is random.
                source = Source(id=f"ufloat:{uuid.uuid4().hex}", name=str(variable.tag or "ufloat"))
                _sources[source.id] = source
                _numbers[source.id] = (variable - variable.nominal_value) / variable.std_dev
                _meanings[id(variable)] = variable, {source.id: 1.0}
            for key, weight in _meanings[id(variable)][1].items():
                contributions[key] = contributions.get(key, 0.0) + derivative * variable.std_dev * weight
    return float(number.nominal_value), contributions, tuple(merge_sources(_sources[k] for k in contributions).values())
