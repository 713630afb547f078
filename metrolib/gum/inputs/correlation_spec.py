"""The spec of a correlation between inputs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationInfo, field_validator, model_validator

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib._core.keys import Items, Key, key
from metrolib._core.spec import Spec
from metrolib.gum.inputs.labelled_matrices import square_in_order
from metrolib.gum.results.result import correlation_from

MAX_CORRELATED = 1500
"""A record holds each pair of correlated sources, so its size grows as the square of their number."""
_ROUNDING = 1e-9

MatrixKey: TypeAlias = Key[tuple[tuple[float, ...], ...] | None, Sequence[Sequence[float]] | ArrayLike | None]


def too_many_correlated(count: int) -> InputError:
    return InputError(
        f"{count:,} sources are correlated with each other, and the limit is {MAX_CORRELATED:,}",
        cure="Give what they have in common as a component with one `id`, or as an input of its own.",
    )


class Correlation(Spec):
    """The correlation between inputs, or between their components.

    Without `r`, `matrix` or `covariance`, metrolib calculates it from readings that were taken at the same times.
    """

    between: Items[str] = key('Two or more inputs, or components named as "input.component".', min_length=2)
    r: float | None = key(
        "The correlation coefficient of each pair, from -1 to 1. Leave it out for readings that were taken at the "
        "same times. metrolib then calculates it from them.",
        default=None,
    )
    matrix: MatrixKey = key(
        "In place of `r`: the whole matrix of correlation coefficients, in the order of `between`.",
        default=None,
    )
    covariance: MatrixKey = key(
        "In place of `r`: the covariance matrix of the inputs, in the order of `between`. Each element is in the "
        "product of the units in which its two inputs are written. An input that has only a value takes its standard "
        "uncertainty from the matrix. If an input has its own uncertainty, that must agree with the matrix within 2 %.",
        default=None,
    )
    dof: float | None = key(
        "The degrees of freedom of `covariance`, if it comes from one set of observations. The default is infinite.",
        default=None,
        ge=0.5,
    )

    @model_validator(mode="before")
    @classmethod
    def _by_labels(cls, keys: Any) -> Any:
        """A data frame is read by its labels, whatever their order, unless they only count."""
        if not isinstance(keys, Mapping):
            return keys
        keys = dict(keys)
        for name in ("matrix", "covariance"):
            if name not in keys:
                continue
            with located(name):
                rows = square_in_order(keys[name], list(keys.get("between", ())))
                if hasattr(rows, "units"):
                    raise InputError(
                        "a matrix cannot have a unit",
                        cure="Give numbers only. Each covariance is in the product of the units of its two inputs.",
                    )
            keys[name] = rows.tolist() if hasattr(rows, "tolist") else rows
        return keys

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = [name for name in ("r", "matrix", "covariance") if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"both `{given[0]}` and `{given[1]}` are given", cure="Keep one.")
        if self.dof is not None and self.covariance is None:
            raise InputError(
                "`dof` can be given here only with `covariance`", cure="Give it with each input's uncertainty instead."
            )
        if len(self.between) > MAX_CORRELATED:
            raise too_many_correlated(len(self.between))
        if (rows := self.matrix if self.covariance is None else self.covariance) is not None:
            count = len(self.between)
            if len(rows) != count or any(len(row) != count for row in rows):
                raise InputError(
                    f"the matrix must have {count} rows of {count} numbers",
                    where=given[0],
                    cure="Give one row and one column for each name in `between`.",
                )
            with located(given[0]):
                self._check_elements(np.array(rows))
        return self

    def _check_elements(self, given: Array) -> None:
        diagonal = np.diag(given)
        if self.matrix is not None and not np.allclose(diagonal, 1, rtol=0, atol=_ROUNDING):
            raise InputError(
                "the numbers on the diagonal are not all 1",
                cure="Give correlation coefficients as fractions, not in %. If this is a covariance matrix, give it as "
                "`covariance`.",
            )
        if (diagonal < 0).any():
            raise InputError("a variance on the diagonal is negative", cure="Correct it.")
        bound = np.sqrt(np.outer(diagonal, diagonal))
        for fault, cause, cure in (
            (
                np.abs(given - given.T) > _ROUNDING * bound,
                "differ across the diagonal",
                "Give the whole matrix, with both halves equal.",
            ),
            (np.abs(given) > (1 + _ROUNDING) * bound, "give a correlation beyond ±1", "Correct them."),
        ):
            if fault.any():
                one, other = (self.between[place] for place in np.argwhere(fault)[0])
                raise InputError(f"the elements for {one} and {other} {cause}", cure=cure)

    def _coefficients(self) -> Array | None:
        """The correlation matrix of `between`; None where readings are to give it."""
        if self.r is not None:
            return np.full((len(self.between),) * 2, self.r)
        if self.matrix is None and self.covariance is None:
            return None
        given = np.array(self.matrix or self.covariance)
        return correlation_from((given + given.T) / 2)

    @field_validator("r")
    @classmethod
    def _possible(cls, r: float | None, info: ValidationInfo) -> float | None:
        if r is not None and abs(r) > 1:
            names = " and ".join(info.data.get("between", ()))
            raise InputError(f"r = {r:g} between {names} is impossible", cure="Give a value from -1 to 1.")
        return r
