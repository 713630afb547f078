"""The specs of a budget's least-squares problems: curves, and linear designs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self, TypeAlias

from numpy.typing import ArrayLike
from pydantic import BeforeValidator, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Items, Key, Tables, key
from metrolib._core.spec import Spec
from metrolib.gum.inputs.component_keys import Column
from metrolib.gum.inputs.key_types import Numbers, NumbersLike
from metrolib.gum.inputs.spec import InputKey
from metrolib.gum.inputs.sums_of_unknowns import factors_of
from metrolib.gum.units.quantities import OptionalQuantityKey, OptionalUnitKey, Quantity, QuantityLike

_Matrix: TypeAlias = Annotated[
    tuple[Numbers, ...], BeforeValidator(lambda rows: rows.tolist() if hasattr(rows, "tolist") else rows)
]
_MatrixLike: TypeAlias = Sequence[Sequence[float]] | ArrayLike
SeriesLike: TypeAlias = NumbersLike | Column | Mapping[str, Any]
SeriesKey: TypeAlias = Key[Numbers | Column, SeriesLike]
OptionalSeriesKey: TypeAlias = Key[Numbers | Column | None, SeriesLike | None]


class Curve(Spec):
    """A fitted polynomial or `equation`. Its coefficients become correlated inputs; so do the means of
    `observed` new readings of y, which scatter as the fitted ones did."""

    x: SeriesKey = key("The x of each point: a list, or a column of a file.")
    y: SeriesKey = key("The y of each point: a list, or a column of a file.")
    coefficients: Items[str] = key(
        "The input names of a polynomial's coefficients, from the lowest power up. Their number sets the degree.",
        default=(),
    )
    x_unit: OptionalUnitKey = key("The unit of x. Without it, the column's own unit, or none.", default=None)
    y_unit: OptionalUnitKey = key("The unit of y. Without it, the column's own unit, or none.", default=None)
    through_origin: bool = key("Whether the curve has no constant term.", default=False)
    origin: OptionalQuantityKey = key("The curve is a polynomial in x − origin. Without it, zero.", default=None)
    method: Literal["ordinary", "huber"] = key(
        "`ordinary` least squares, or `huber`, which gives outliers less weight.", default="ordinary"
    )
    weights: OptionalSeriesKey = key("The relative weight of each point. Without it, all are equal.", default=None)
    u_x: OptionalSeriesKey = key(
        "The standard uncertainty of each x, in its unit; it needs `u_y`. Without it, x is exact.", default=None
    )
    u_y: OptionalSeriesKey = key(
        "The standard uncertainty of each y, in its unit. Without it, the points' scatter gives it.", default=None
    )
    observed: Key[dict[str, Numbers], Mapping[str, NumbersLike]] = key(
        "New readings of y, by name. The mean of each list becomes an input, for reading x off the curve. "
        "It cannot go with `weights` or `u_y`.",
        default={},
    )
    equation: str | None = key(
        'The curve as an equation in x, such as "y = a*(1 - exp(-b*x))", in place of a polynomial.', default=None
    )
    start: Key[dict[str, Quantity] | None, Mapping[str, QuantityLike] | None] = key(
        "For an `equation`: the input name of each coefficient, with a starting value in its unit.", default=None
    )
    covariance: Key[_Matrix | None, _MatrixLike | None] = key(
        "For an `equation`, in place of `u_y`: the covariance matrix of the y, in the square of their unit.",
        default=None,
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.equation is None:
            if not self.coefficients:
                raise InputError("it has no curve", cure="Give `coefficients` for a polynomial, or an `equation`.")
            if self.start is not None or self.covariance is not None:
                raise InputError("`start` and `covariance` belong to an `equation`", cure="Write the curve as one.")
            return self
        if not self.start:
            raise InputError("the coefficients have no starting values", cure='Give them as start = { a = "1 mV" }.')
        for name in ("coefficients", "through_origin", "origin", "u_x", "method"):
            if getattr(self, name) != type(self).model_fields[name].default:
                raise InputError(f"`{name}` is for polynomials, and not for an `equation`", cure="Remove it.")
        return self


class Restraint(Spec):
    """A sum of a design's unknowns whose value is known, such as the mass of the reference in a weighing."""

    sum_of: Key[dict[str, float], Mapping[str, float] | Sequence[str] | str] = key(
        "The unknowns that are added: a name, a list of names, or a table of each name's factor."
    )
    equals: InputKey = key("What that sum is, written as an input. Its uncertainty passes to the unknowns.")

    @model_validator(mode="before")
    @classmethod
    def _from_names(cls, keys: Any) -> Any:
        names = keys.get("sum_of") if isinstance(keys, Mapping) else None
        return {**keys, "sum_of": factors_of(names)} if isinstance(names, str | list | tuple) else keys


class Design(Spec):
    """Observations that are each a known sum of the same unknowns. The unknowns become correlated inputs."""

    unknowns: Items[str] = key("The input names of the unknowns, in the order of the matrix's columns.", min_length=1)
    matrix: Key[_Matrix, _MatrixLike] = key(
        "One row for each observation, with the factor of each unknown in it: 1 and -1 for the two sides of a balance."
    )
    y: SeriesKey = key("The observations: a list, or a column of a file.")
    unit: OptionalUnitKey = key(
        "The unit of the observations and unknowns. Without it, the column's own.", default=None
    )
    restraints: Tables[Restraint] = key("Known sums of the unknowns, which differences alone need.", default=())
    weights: OptionalSeriesKey = key(
        "The relative weight of each observation. Without it, all are equal.", default=None
    )
    u_y: OptionalSeriesKey = key(
        "The standard uncertainty of each observation, in `unit`. Without it, their scatter gives it.", default=None
    )
    covariance: Key[_Matrix | None, _MatrixLike | None] = key(
        "In place of `u_y`: the covariance matrix of the observations, in the square of `unit`.", default=None
    )
