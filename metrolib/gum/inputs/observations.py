"""What all least-squares fits share: how the observations are weighted, and the sources that a fit gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib.gum.inputs.series import numbers, uncertainties_on_axis
from metrolib.gum.results.sources import Source


@dataclass(frozen=True)
class Weighting:
    """The observations' covariance, or a multiple of it, as its square root."""

    root: Array
    """A standard deviation for each observation, or the Cholesky factor of their covariance matrix."""
    known: bool
    """Whether it is the covariance itself. Otherwise the scatter about the fit gives the multiple."""
    equal: bool = False

    def whiten(self, columns: Array) -> Array:
        """Observations, or a matrix with a row for each, made independent and of equal variance."""
        if self.root.ndim == 1:
            return np.asarray((columns.T / self.root).T)
        from scipy.linalg import solve_triangular

        return np.asarray(solve_triangular(self.root, columns, lower=True, check_finite=False))


def per_point(key: str, given: Any, unit: str, count: int) -> Array:
    """The `u_x`, `u_y` or `weights` of each point."""
    with located(key):
        each = numbers(given, "")[0] if key == "weights" else uncertainties_on_axis(given, unit)
        if len(each) not in (1, count) or (each < 0).any() or (key != "u_x" and not each.all()):
            raise InputError(
                f"this must be one positive number, or one for each of the {count} points", cure="Check the list."
            )
    return np.broadcast_to(each, count)


def weighting(count: int, unit: str, *, u_y: Any, weights: Any, covariance: Any) -> Weighting:
    if sum(each is not None for each in (u_y, weights, covariance)) > 1:
        raise InputError("these options do not go together", cure="Give only one of `u_y`, `weights` and `covariance`.")
    if u_y is not None:
        return Weighting(per_point("u_y", u_y, unit, count), known=True)
    if weights is not None:
        return Weighting(per_point("weights", weights, "", count) ** -0.5, known=False)
    if covariance is None:
        return Weighting(np.ones(count), known=False, equal=True)
    with located("covariance"):
        matrix = matrix_of(covariance, count, count)
        scale = np.sqrt(np.abs(np.outer(np.diag(matrix), np.diag(matrix))))
        if (np.abs(matrix - matrix.T) > 1e-9 * scale).any():
            raise InputError(
                "the matrix differs across its diagonal", cure="Give the whole matrix, with both halves equal."
            )
        try:
            return Weighting(np.asarray(np.linalg.cholesky(matrix), dtype=float), known=True)
        except np.linalg.LinAlgError:
            raise InputError(
                "the matrix is not positive definite",
                cure="Check its numbers. Each observation needs some uncertainty that it does not share with the "
                "others.",
            ) from None


def matrix_of(given: Any, rows: int, columns: int) -> Array:
    """A matrix of finite bare numbers with this shape."""
    if hasattr(type(given), "units"):
        raise InputError(
            "a matrix cannot have a unit", cure="Give numbers only. A covariance is in the square of the unit of y."
        )
    if np.ma.is_masked(given):
        raise InputError("some numbers of the matrix are masked", cure="Give all its numbers.")
    try:
        matrix = np.array(given, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.shape != (rows, columns) or not np.isfinite(matrix).all():
        raise InputError(
            f"the matrix must have {rows} rows of {columns} numbers", cure="Give a row for each observation."
        )
    return matrix


def check_dof(count: int, dof: int, known: bool) -> None:
    if not known and dof < 1:
        raise InputError(
            f"{count} points are too few to show their scatter",
            cure="Give more points, or give their standard uncertainty as `u_y`.",
        )


def scatter_warnings(name: str, birge_ratio: float, dof: int) -> list[str]:
    """Where points with known uncertainties fail the χ² test at 5 %."""
    from scipy.special import chdtrc

    if not dof or chdtrc(dof, dof * birge_ratio**2) >= 0.05:
        return []
    return [
        f"The points of '{name}' scatter {birge_ratio:.2g} times as much as their stated uncertainties "
        "explain, so the fit's uncertainty may be too small."
    ]


def masked_warnings(name: str, masked: Any) -> list[str]:
    if masked is None:
        return []
    return [f"The fit '{name}' leaves out {int(masked.sum())} of its {len(masked)} points, which are masked."]


def fit_sources(identity: str, name: str, count: int, dof: int | None) -> dict[str, Source]:
    """A fit's independent terms, rather than its often near-collinear coefficients, are its sources.

    `dof` is None where the observations' uncertainties are known.
    """
    sources = [
        Source(
            id=f"{identity}:{index}",
            name=f"{name}, term {index + 1}",
            type="A",
            distribution="normal" if dof is None else "t",
            dof=dof,
            sample=None if dof is None else identity,
        )
        for index in range(count)
    ]
    return {source.id: source for source in sources}
