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
    """A polynomial or an `equation` that is fitted to points. Its coefficients become correlated inputs."""

    x: SeriesKey = key("The x of each point: a list, or a column of a file.")
    y: SeriesKey = key("The y of each point: a list, or a column of a file.")
    coefficients: Items[str] = key(
        "The names that the polynomial's coefficients get as inputs, from the lowest power up. Their number sets the "
        "degree.",
        default=(),
    )
    x_unit: OptionalUnitKey = key(
        "The unit of x. By default it is the unit of the column, if that has one.", default=None
    )
    y_unit: OptionalUnitKey = key(
        "The unit of y. By default it is the unit of the column, if that has one.", default=None
    )
    through_origin: bool = key("Whether the curve has no constant term.", default=False)
    origin: OptionalQuantityKey = key("The curve is a polynomial in x − origin. The default is zero.", default=None)
    method: Literal["ordinary", "huber"] = key(
        "The method of the fit: `ordinary` least squares, or `huber`, which gives outliers less weight.",
        default="ordinary",
    )
    weights: OptionalSeriesKey = key(
        "The relative weight of each point. By default all weights are equal.", default=None
    )
    u_x: OptionalSeriesKey = key(
        "The standard uncertainty of each x, in the unit of x. It needs `u_y`. Without it, x is exact.", default=None
    )
    u_y: OptionalSeriesKey = key(
        "The standard uncertainty of each y, in the unit of y. By default it is found from the scatter of the points.",
        default=None,
    )
    observed: Key[dict[str, Numbers], Mapping[str, NumbersLike]] = key(
        "Further readings of y, by name, for which x is to be found from the curve. The mean of each list becomes an "
        "input, with the same scatter as the fitted points. It cannot be used with `weights` or `u_y`.",
        default={},
    )
    equation: str | None = key(
        'The curve as an equation in x, such as "y = a*(1 - exp(-b*x))", in place of a polynomial.', default=None
    )
    start: Key[dict[str, Quantity] | None, Mapping[str, QuantityLike] | None] = key(
        "The starting value of each coefficient of an `equation`, by its name and with its unit.", default=None
    )
    covariance: Key[_Matrix | None, _MatrixLike | None] = key(
        "The covariance matrix of y, in the square of its unit. It takes the place of `u_y`, and needs an `equation`.",
        default=None,
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.equation is None:
            if not self.coefficients:
                raise InputError("the fit has no curve", cure="Give `coefficients` for a polynomial, or an `equation`.")
            if self.start is not None or self.covariance is not None:
                raise InputError(
                    "`start` and `covariance` belong to an `equation`", cure="Write the curve as an `equation`."
                )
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
    equals: InputKey = key("The known value of that sum, written as an input. The unknowns get its uncertainty.")

    @model_validator(mode="before")
    @classmethod
    def _from_names(cls, keys: Any) -> Any:
        names = keys.get("sum_of") if isinstance(keys, Mapping) else None
        return {**keys, "sum_of": factors_of(names)} if isinstance(names, str | list | tuple) else keys


class Design(Spec):
    """Observations that are each a known sum of the same unknowns. The unknowns become correlated inputs."""

    unknowns: Items[str] = key(
        "The names that the unknowns get as inputs, in the order of the matrix's columns.", min_length=1
    )
    matrix: Key[_Matrix, _MatrixLike] = key(
        "One row for each observation, with the factor of each unknown in that observation. For a balance, the factors "
        "of the two sides are 1 and -1."
    )
    y: SeriesKey = key("The observations: a list, or a column of a file.")
    unit: OptionalUnitKey = key(
        "The unit of the observations and unknowns. By default it is the unit of the column.", default=None
    )
    restraints: Tables[Restraint] = key(
        "Known sums of the unknowns. A design that observes only differences needs at least one.", default=()
    )
    weights: OptionalSeriesKey = key(
        "The relative weight of each observation. By default all weights are equal.", default=None
    )
    u_y: OptionalSeriesKey = key(
        "The standard uncertainty of each observation, in `unit`. By default it is found from their scatter.",
        default=None,
    )
    covariance: Key[_Matrix | None, _MatrixLike | None] = key(
        "The covariance matrix of the observations, in the square of `unit`. It takes the place of `u_y`.", default=None
    )
