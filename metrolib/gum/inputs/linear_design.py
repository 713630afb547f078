"""Linear designs with restraints, such as weighing designs (Cameron, Croarkin and Raybold 1977, NBS TN 952)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located, nearest
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs.curve_fit import InputValue, named
from metrolib.gum.inputs.given_values import Given, given_value
from metrolib.gum.inputs.labelled_matrices import columns_in_order
from metrolib.gum.inputs.observations import check_dof, fit_sources, matrix_of, scatter_warnings, weighting
from metrolib.gum.inputs.regression import least_squares
from metrolib.gum.inputs.series import numbers
from metrolib.gum.inputs.sums_of_unknowns import Sum, factors_of
from metrolib.gum.results.combine import linear_result
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import merge_sources
from metrolib.gum.units.quantities import describe, is_offset


@dataclass(frozen=True, kw_only=True, eq=False)
class DesignFit:
    """The solution of a linear design. `fit["a"]` is the unknown named a."""

    coefficients: tuple[Result, ...]
    """The unknowns, as correlated results."""
    dof: int
    """The degrees of freedom: the number of observations, minus the unknowns, plus the restraints."""
    residual_deviation: float
    """The standard deviation of one observation. With known uncertainties it is the Birge ratio."""
    residuals: Array = field(repr=False)
    warnings: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Result:
        return named(self.coefficients, name)


def fit_design(
    matrix: ArrayLike,
    y: ArrayLike,
    *,
    unknowns: Sequence[str],
    restraints: Sequence[tuple[Sum, InputValue] | Mapping[str, Any]] = (),
    weights: ArrayLike | None = None,
    u_y: Any = None,
    covariance: ArrayLike | None = None,
    unit: str = "",
    name: str = "design",
) -> DesignFit:
    """Solve y = matrix × unknowns by least squares.

    The uncertainty comes from the scatter of the observations, unless you give `u_y` or `covariance`.

    Parameters
    ----------
    matrix
        A row for each observation, with the factor of each unknown in it. A DataFrame whose columns are labelled with
        the unknowns is read by its labels.
    y
        The observations: quantities, or numbers in `unit`.
    unknowns
        The name of each column's unknown.
    restraints
        Pairs of a sum of unknowns and its known value. The sum is a name, a list of names, or each name's factor.
        The value is a quantity, a Result or an Input. The fit does not adjust it, and its uncertainty passes to the
        unknowns.
        A table with `sum_of` and `equals`, as in a budget file, serves as a pair.
    weights
        The relative weight of each observation.
    u_y
        Known standard uncertainties in the unit of y: one for all observations, or one for each.
    covariance
        The known covariance matrix of the observations, in the square of their unit.
    unit
        The unit of the unknowns, and of the numbers that have none.
    name
        The name of the design in a budget's table.

    Examples
    --------
    >>> rows = [[1, -1, 0], [1, 0, -1], [0, 1, -1]]
    >>> known = [("R", {"value": "0.10 mg", "standard": "0.01 mg"})]
    >>> masses = fit_design(rows, [0.32, -0.11, -0.40], unknowns=["R", "A", "B"], restraints=known, unit="mg")
    >>> print(masses["A"].format("concise"))
    -0.210(17) mg
    """
    if len(set(unknowns)) != len(unknowns) or not len(unknowns):
        raise InputError("each unknown needs a name of its own", where="unknowns", cure="Name each column.")
    with located("y"):
        ys, unit = numbers(y, unit)
        if is_offset(unit):
            raise InputError(
                f"sums in {describe(unit)} may be temperatures or differences",
                cure="Give differences in Δ°C or Δ°F, with the same numbers. Convert temperatures to K.",
            )
    with located("matrix"):
        design = matrix_of(columns_in_order(matrix, unknowns), len(ys), len(unknowns))
    weighted = weighting(len(ys), unit, u_y=u_y, weights=weights, covariance=covariance)
    identity = fingerprint(design.tolist(), ys.tolist(), weighted.root.tolist(), list(unknowns), name)
    sums, knowns = _restraints(restraints, unknowns, unit, identity)
    particular, free = _spaces(design, sums, unknowns)

    # The unknowns are particular × known values + free × what the observations find.
    fixed = particular @ [known.value for known in knowns]
    reduced = weighted.whiten(design @ free)
    found = least_squares(reduced, weighted.whiten(ys - design @ fixed))
    check_dof(len(ys), found.dof, weighted.known)
    values = fixed + free @ found.coefficients
    root = free @ found.root * (1.0 if weighted.known else found.scale)
    taken_back = found.root @ (found.root.T @ (reduced.T @ weighted.whiten(design @ particular)))
    by_restraint = particular - free @ taken_back
    root[np.abs(free).max(axis=1) < 1e-12] = 0.0  # an unknown that the restraints alone fix

    own = fit_sources(fingerprint(identity, sums.tolist()), name, free.shape[1], None if weighted.known else found.dof)
    sources = merge_sources([*own.values(), *(source for known in knowns for source in known.sources.values())])
    links = _links(knowns)
    results = []
    for unknown, value, row, factors in zip(
        unknowns, values.tolist(), root.tolist(), by_restraint.tolist(), strict=True
    ):
        contributions = dict(zip(own, row, strict=True))
        for known, factor in zip(knowns, factors, strict=True):
            for key, contribution in known.contributions.items():
                contributions[key] = contributions.get(key, 0.0) + factor * contribution
        results.append(linear_result(unknown, value, unit, contributions, sources, Coverage(), **links))
    doubts = [text for known in knowns for text in known.doubts]
    doubts += scatter_warnings(name, found.scale, found.dof) if weighted.known else []
    return DesignFit(
        coefficients=tuple(results),
        dof=found.dof,
        residual_deviation=found.scale,
        residuals=ys - design @ values,
        warnings=tuple(doubts),
    )


def _pair(restraint: Any) -> tuple[Sum, InputValue]:
    """A restraint's sum and value, also where it is written as in a budget file."""
    if isinstance(restraint, Mapping) and restraint.keys() == {"sum_of", "equals"}:
        return restraint["sum_of"], restraint["equals"]
    if hasattr(restraint, "sum_of"):
        return restraint.sum_of, restraint.equals
    if not isinstance(restraint, tuple | list) or len(restraint) != 2:
        raise InputError("this holds no pair of a sum and its value", cure='Write restraints=[("R", "0.10 mg")].')
    return restraint[0], restraint[1]


def _restraints(
    restraints: Sequence[object], unknowns: Sequence[str], unit: str, scope: str
) -> tuple[Array, list[Given]]:
    """A row of factors for each restraint, and what each equals."""
    sums, knowns = np.zeros((len(restraints), len(unknowns))), []
    for place, restraint in enumerate(restraints):
        with located(f"restraints[{place + 1}]"):
            names, value = _pair(restraint)
            factors = factors_of(names)
            for key, factor in factors.items():
                if key not in unknowns:
                    cure = f'{nearest(key, unknowns)} For a sum of several, give a list of names, as in ["A", "B"].'
                    raise InputError(f"'{key}' is not one of the unknowns", cure=cure)
                sums[place, list(unknowns).index(key)] = factor
            knowns.append(given_value(value, unit, " + ".join(factors), scope))
    return sums, knowns


def _spaces(design: Array, sums: Array, unknowns: Sequence[str]) -> tuple[Array, Array]:
    """The unknowns that meet each restraint at a unit value, and the directions that the restraints leave free."""
    from scipy.linalg import null_space

    if len(sums) and np.linalg.matrix_rank(sums) < len(sums):
        raise InputError("one restraint follows from the others, or is empty", where="restraints", cure="Remove it.")
    if len(sums) == len(unknowns):
        raise InputError(
            "the restraints leave nothing to fit", where="restraints", cure="Give fewer restraints than unknowns."
        )
    both = np.vstack([design, sums])
    unseen = null_space(both / np.maximum(np.linalg.norm(both, axis=0), 1e-300), rcond=1e-11)
    if unseen.size:
        names = [name for name, row in zip(unknowns, unseen, strict=True) if np.abs(row).max() > 1e-9]
        raise InputError(
            f"the observations do not determine {', '.join(names)}",
            cure="Add a restraint, such as the value of a reference, or further observations.",
        )
    return np.asarray(np.linalg.pinv(sums), dtype=float), null_space(sums) if len(sums) else np.eye(len(unknowns))


def _links(knowns: Sequence[Given]) -> dict[str, Any]:
    """The chain and the scale that the unknowns take from the restraints."""
    scales = {known.scale for known in knowns if known.scale}
    if len(scales) > 1:
        raise InputError(
            "their values are on different reference scales",
            where="restraints",
            cure="Convert them to one scale first.",
        )
    return {
        "scale": next(iter(scales), None),
        "chain": tuple({step.id: step for known in knowns for step in known.chain}.values()),
        "rests_on": tuple(dict.fromkeys(known.chain[-1].id for known in knowns if known.chain)),
    }
