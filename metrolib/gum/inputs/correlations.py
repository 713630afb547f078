"""Stated and observed correlations between inputs, put on their sources so that records keep them."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs.correlation_spec import MAX_CORRELATED, Correlation, too_many_correlated
from metrolib.gum.inputs.lines import Line, Resolved, find_line
from metrolib.gum.results.sources import Source, covariance_of, dependent_groups, standard_uncertainty_of

_ROUNDING = 1e-9
_MOST_NAMED = 20
_AGREEING = 0.02
"""How far an input's u may lie from that in its covariance matrix, both being rounded."""

_Pairs: TypeAlias = dict[str, dict[str, float]]
"""For each source, its correlation with each other source."""


def correlate(
    inputs: Mapping[str, Resolved], stated: Sequence[Correlation], sources: dict[str, Source], warnings: list[str]
) -> None:
    """Put every correlation into `sources`, and check that together they are possible."""
    pairs: _Pairs = {}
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
                    f"{names} are one sample, but differ in their number of readings or degrees of freedom",
                    cure="Give all the same number, or remove `sample`.",
                )
            _observe([line for line in lines if line.readings], pairs, sources)
    for index, correlation in enumerate(stated):
        with located(f"correlations[{index + 1}]"):
            _state(correlation, inputs, sources, pairs, warnings)
    for key, partners in pairs.items():
        if partners := {other: r for other, r in partners.items() if r}:
            sources[key] = sources[key].model_copy(update={"correlations": sources[key].correlations | partners})
    for group in dependent_groups(sources, sources):
        if len(group) > MAX_CORRELATED and any(sources[key].correlations for key in group):
            raise too_many_correlated(len(group)).at("correlations")
        if len(group) > 1:
            _check_possible(group, sources)


def _put(pairs: _Pairs, key: str, partners: dict[str, float], sources: Mapping[str, Source]) -> None:
    known = pairs.setdefault(key, {})
    for other in known.keys() & partners.keys():
        if not math.isclose(known[other], partners[other], abs_tol=1e-12):
            raise InputError(
                f"the correlation of {sources[key].input} and {sources[other].input} is given twice, with different "
                "values",
                cure="Keep one.",
            )
    known.update(partners)


def _observe(lines: Sequence[Line], pairs: _Pairs, sources: Mapping[str, Source]) -> None:
    """JCGM 100 5.2.3."""
    for one, other in itertools.combinations(lines, 2):
        assert one.source and other.source
        if len(one.readings) != len(other.readings):
            raise InputError(
                f"{one.source.input} has {len(one.readings)} readings and {other.source.input} has "
                f"{len(other.readings)}",
                cure="Give only the rows in which all these quantities were read.",
            )
        if one.width and other.width:
            r = float(np.corrcoef(one.readings, other.readings)[0, 1])
            _put(pairs, one.source.id, {other.source.id: r}, sources)
            _put(pairs, other.source.id, {one.source.id: r}, sources)


def _state(
    correlation: Correlation,
    inputs: Mapping[str, Resolved],
    sources: dict[str, Source],
    pairs: _Pairs,
    warnings: list[str],
) -> None:
    if len(set(correlation.between)) < len(correlation.between):
        raise InputError("an input is named twice", cure="Name different inputs.")
    found = {name: find_line(inputs, name) for name in correlation.between}
    coefficients = correlation._coefficients()
    if coefficients is None:
        series = [[leaf for leaf in line.leaves() if leaf.readings] for _, line in found.values()]
        if any(len(lines) != 1 for lines in series):
            raise InputError(
                "`r` is missing", cure="Give it. It can be left out only if each input has one set of readings."
            )
        _observe([lines[0] for lines in series], pairs, sources)
        keys = sorted(lines[0].source.id for lines in series if lines[0].source)
        if len({sources[key].dof for key in keys}) == 1:  # simultaneous readings are one sample
            sample = next(filter(None, (sources[key].sample for key in keys)), fingerprint(keys))
            sources |= {key: sources[key].model_copy(update={"sample": sources[key].sample or sample}) for key in keys}
        return
    weights = []
    for place, (name, (each, line)) in enumerate(found.items()):
        terms = line.terms(each.stated_value)
        u = standard_uncertainty_of(terms, sources)
        if correlation.covariance is not None:
            _check_variance(name, u, correlation.covariance[place][place])
        if not u and correlation.covariance is None:
            warnings.append(f"{name} has no uncertainty, so its correlation has no effect.")
        elif u and not math.isclose(u, math.hypot(*terms.values()), rel_tol=1e-9):
            raise InputError(
                f"the sources of {name} are correlated already",
                cure='Give the correlation between single components, named as "input.component".',
            )
        weights.append({key: term / u for key, term in terms.items() if term and u})
    _check_unrelated(correlation.between, weights, sources)
    keys = [key for each in weights for key in each]
    if len(keys) > MAX_CORRELATED:
        raise too_many_correlated(len(keys))
    # Spreading r over the components in proportion to their size gives exactly r between the wholes.
    owners = np.array([place for place, each in enumerate(weights) for _ in each], dtype=int)
    shares = np.array([share for each in weights for share in each.values()])
    spread = np.triu(coefficients[np.ix_(owners, owners)] * shares[:, None] * shares, 1)
    for key, owner, row in zip(keys, owners, spread + spread.T, strict=True):
        partners = dict(zip(keys, row.tolist(), strict=True))
        for own in weights[owner]:
            del partners[own]
        _put(pairs, key, partners, sources)


def _check_variance(name: str, u: float, variance: float) -> None:
    if not math.isclose(u, math.sqrt(variance), rel_tol=_AGREEING):
        raise InputError(
            f"the matrix gives {name} a standard uncertainty of {math.sqrt(variance):.3g}, but the input has {u:.3g}",
            where="covariance",
            cure="Give the matrix in the units of the inputs' values. For means of n readings, divide the covariances "
            "of the readings by n. If the matrix is right, give the inputs only their values.",
        )


def _check_unrelated(names: Sequence[str], weights: Sequence[dict[str, float]], sources: Mapping[str, Source]) -> None:
    owners: dict[str, int] = {}
    for place, own in enumerate(weights):
        related = {owners[other] for key in own for other in (key, *sources[key].correlations) if other in owners}
        for earlier in sorted(related):
            if own.keys() & weights[earlier].keys() or covariance_of(own, weights[earlier], sources):
                raise InputError(
                    f"{names[earlier]} and {names[place]} are correlated already, through the sources that they share",
                    cure="Remove this correlation, so that it is not counted twice.",
                )
        owners |= dict.fromkeys(own, place)


def correlation_matrix(group: Sequence[str], sources: Mapping[str, Source]) -> Array:
    matrix = np.array([list(map(sources[key].correlations.get, group, itertools.repeat(0.0))) for key in group])
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _check_possible(group: Sequence[str], sources: Mapping[str, Source]) -> None:
    matrix = correlation_matrix(group, sources)
    with contextlib.suppress(np.linalg.LinAlgError):
        np.linalg.cholesky(matrix)  # which is far quicker, and settles nearly every case
        return
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_ROUNDING:
        names = dict.fromkeys(sources[key].input for key, x in zip(group, vectors[:, 0], strict=True) if abs(x) > 1e-6)
        raise InputError(
            f"the correlations among {_listed(names)} are impossible together: "
            f"their matrix has the negative eigenvalue {values[0]:.2g}",
            where="correlations",
            cure="Check their signs, and check that no correlation is missing. If they are rounded, give more digits.",
        )


def _listed(names: Collection[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(itertools.islice(names, _MOST_NAMED)) + more


def dof_warnings(contributions: Mapping[str, float], sources: Mapping[str, Source]) -> list[str]:
    """Where Welch-Satterthwaite, which assumes independence, does not apply as it stands."""
    texts = []
    for group in dependent_groups([key for key, c in contributions.items() if c], sources):
        members = [sources[key] for key in group]
        dofs = {source.dof or math.inf for source in members}
        if len(group) == 1 or dofs == {math.inf}:
            continue
        names = _listed(dict.fromkeys(source.input or source.name for source in members))
        if len(dofs) > 1:
            texts.append(
                "For the effective degrees of freedom, the formula of Welch-Satterthwaite does not apply to the "
                f"correlated inputs {names}. Their degrees of freedom differ, so together they were given the "
                f"fewest, {min(dofs):g}. Rely on the Monte Carlo interval."
            )
        elif len({source.sample for source in members}) > 1 or members[0].sample is None:
            texts.append(
                "For the effective degrees of freedom, the formula of Welch-Satterthwaite does not apply to the "
                f"correlated inputs {names}. They were taken as one sample with {min(dofs):g} degrees of freedom. "
                "Give them the same `sample` to confirm that."
            )
    return texts
