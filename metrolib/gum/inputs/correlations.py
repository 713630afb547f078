"""Stated and observed correlations between inputs, put on their sources so that records keep them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs.components import Line, Resolved, find_line
from metrolib.gum.inputs.correlation_spec import Correlation
from metrolib.gum.results.sources import Source, covariance_of, dependent_groups, standard_uncertainty_of

_ROUNDING = 1e-9


def correlate(
    inputs: Mapping[str, Resolved], stated: Sequence[Correlation], sources: dict[str, Source], warnings: list[str]
) -> None:
    """Put every correlation into `sources`, and check that together they are possible."""
    pairs: dict[tuple[str, str], float] = {}
    samples: dict[str, list[Line]] = {}
    for each in inputs.values():
        for leaf in each.line.leaves():
            if leaf.source and leaf.source.sample and not leaf.carried:
                samples.setdefault(leaf.source.sample, []).append(leaf)
    for lines in samples.values():
        with located("sample"):
            if len({line.source.dof for line in lines if line.source}) > 1:
                names = ", ".join(line.source.input for line in lines if line.source)
                raise InputError(
                    f"{names} are one sample, but differ in readings or degrees of freedom", cure="Give each the same."
                )
            _observe([line for line in lines if line.readings], pairs)
    for index, correlation in enumerate(stated):
        with located(f"correlations[{index + 1}]"):
            _state(correlation, inputs, sources, pairs, warnings)
    added: dict[str, dict[str, float]] = {}
    for (one, other), r in pairs.items():
        if r:
            added.setdefault(one, {})[other] = added.setdefault(other, {})[one] = r
    for key, partners in added.items():
        sources[key] = sources[key].model_copy(update={"correlations": sources[key].correlations | partners})
    for group in dependent_groups(sources, sources):
        if len(group) > 1:
            _check_possible(group, sources)


def _put(pairs: dict[tuple[str, str], float], one: Source, other: Source, r: float) -> None:
    key = (one.id, other.id) if one.id < other.id else (other.id, one.id)
    if not math.isclose(pairs.setdefault(key, r), r, abs_tol=1e-12):
        raise InputError(
            f"the correlation of {one.input} and {other.input} is given twice, and differently", cure="Keep one."
        )


def _observe(lines: Sequence[Line], pairs: dict[tuple[str, str], float]) -> None:
    """JCGM 100 5.2.3."""
    for one, other in itertools.combinations(lines, 2):
        assert one.source and other.source
        if len(one.readings) != len(other.readings):
            raise InputError(
                f"{one.source.input} has {len(one.readings)} readings and {other.source.input} {len(other.readings)}",
                cure="Simultaneous readings come in complete rows.",
            )
        if one.width and other.width:
            _put(pairs, one.source, other.source, float(np.corrcoef(one.readings, other.readings)[0, 1]))


def _state(
    correlation: Correlation,
    inputs: Mapping[str, Resolved],
    sources: dict[str, Source],
    pairs: dict[tuple[str, str], float],
    warnings: list[str],
) -> None:
    if len(set(correlation.between)) < len(correlation.between):
        raise InputError("an input is named twice", cure="Name different inputs.")
    found = {name: find_line(inputs, name) for name in correlation.between}
    if correlation.r is None:
        series = [[leaf for leaf in line.leaves() if leaf.readings] for _, line in found.values()]
        if any(len(lines) != 1 for lines in series):
            raise InputError("`r` is missing", cure="Give it; it can be left out only between sets of readings.")
        _observe([lines[0] for lines in series], pairs)
        keys = sorted(lines[0].source.id for lines in series if lines[0].source)
        if len({sources[key].dof for key in keys}) == 1:  # simultaneous readings are one sample
            sample = next(filter(None, (sources[key].sample for key in keys)), fingerprint(keys))
            sources |= {key: sources[key].model_copy(update={"sample": sources[key].sample or sample}) for key in keys}
        return
    weights = {}
    for name, (each, line) in found.items():
        terms = line.terms(each.stated_value)
        u = standard_uncertainty_of(terms, sources)
        if not u:
            warnings.append(f"{name} has no uncertainty, so its correlation has no effect.")
        elif not math.isclose(u, math.hypot(*terms.values()), rel_tol=1e-9):
            raise InputError(f"the sources of {name} are correlated already", cure="Correlate single components.")
        else:
            weights[name] = {key: term / u for key, term in terms.items() if term}
    # Spreading r over the components in proportion to their size gives exactly r between the wholes.
    for (a, first), (b, second) in itertools.combinations(weights.items(), 2):
        if first.keys() & second.keys() or covariance_of(first, second, sources):
            raise InputError(
                f"{a} and {b} are correlated already, through the sources that they share",
                cure="Remove this correlation, which would count that twice.",
            )
        for one, other in itertools.product(first, second):
            _put(pairs, sources[one], sources[other], correlation.r * first[one] * second[other])


def correlation_matrix(group: Sequence[str], sources: Mapping[str, Source]) -> Array:
    return np.array([[1.0 if a == b else sources[a].correlations.get(b, 0.0) for b in group] for a in group])


def _check_possible(group: Sequence[str], sources: Mapping[str, Source]) -> None:
    values, vectors = np.linalg.eigh(correlation_matrix(group, sources))
    if values[0] < -_ROUNDING:
        names = dict.fromkeys(sources[key].input for key, x in zip(group, vectors[:, 0], strict=True) if abs(x) > 1e-6)
        raise InputError(
            f"the correlations among {', '.join(names)} are impossible together: "
            f"their matrix has the negative eigenvalue {values[0]:.2g}",
            where="correlations",
            cure="Check their signs and any that is missing, and give rounded ones with more digits.",
        )


def dof_warnings(contributions: Mapping[str, float], sources: Mapping[str, Source]) -> list[str]:
    """Where Welch-Satterthwaite, which assumes independence, does not apply as it stands."""
    texts = []
    for group in dependent_groups([key for key, c in contributions.items() if c], sources):
        members = [sources[key] for key in group]
        dofs = {source.dof or math.inf for source in members}
        if len(group) == 1 or dofs == {math.inf}:
            continue
        names = ", ".join(dict.fromkeys(source.input or source.name for source in members))
        if len(dofs) > 1:
            texts.append(
                f"Welch-Satterthwaite does not apply to the correlated inputs {names}, whose degrees of freedom "
                f"differ; together they were given the fewest, {min(dofs):g}. Rely on the Monte Carlo interval."
            )
        elif len({source.sample for source in members}) > 1 or members[0].sample is None:
            texts.append(
                f"Welch-Satterthwaite does not apply to the correlated inputs {names}; they were taken as one sample "
                f"with {min(dofs):g} degrees of freedom. Give them the same `sample` to confirm that."
            )
    return texts
