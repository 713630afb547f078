"""The optional tables of a budget: Monte Carlo, further analysis, sweeps and published figures."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, Literal, Protocol, Self, TypeAlias

from pydantic import BeforeValidator, Field, PlainSerializer, WrapValidator, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Items, Key, key
from metrolib._core.spec import Spec
from metrolib.gum.inputs.key_types import OptionalPathKey
from metrolib.gum.units.quantities import (
    Quantity,
    Unit,
    UnitLike,
    quantity_text,
)

MAX_TRIALS = 1_000_000_000
MAX_POINTS = 10_000


class MonteCarlo(Spec):
    """The settings of the Monte Carlo method, which propagates the distributions of the inputs (JCGM 101)."""

    enabled: bool = key("Whether Monte Carlo runs. With false, only the GUM law is used.", default=True)
    trials: Annotated[int, Field(ge=100, le=MAX_TRIALS)] | Literal["adaptive"] | None = key(
        'The number of trials, or "adaptive" to go on until the figures are stable (JCGM 101 7.9). The default is '
        "10⁶, and up to 4 × 10⁶ if more are needed to validate or reject the GUM result. It is 10⁵ at each point of a "
        "sweep, for over 100 results, and for a function that takes no arrays.",
        default=None,
    )
    seed: int = key("The seed of the random numbers. The same seed gives the same result.", default=1, ge=0)
    digits: int | None = key(
        "How many significant digits of the standard uncertainty matter. This sets the numerical tolerance for "
        "validating the GUM result and for adaptive trials. By default that tolerance is half a unit in the last "
        "digit of the stated result.",
        default=None,
        ge=1,
        le=4,
    )
    sampling: Literal["random", "sobol"] = key(
        "How the trials are drawn: at `random`, or from a scrambled `sobol` sequence, which spreads them more evenly. "
        "For `sobol`, the number of trials should be a power of two.",
        default="random",
    )
    region: bool = key(
        "Whether to find the joint coverage region and the Monte Carlo correlation of several results (JCGM 102 7.7).",
        default=False,
    )

    @model_validator(mode="before")
    @classmethod
    def _from_switch(cls, given: Any) -> Any:
        return {"enabled": given} if isinstance(given, bool) else given

    @model_validator(mode="after")
    def _batches_are_independent(self) -> Self:
        if self.trials == "adaptive" and self.sampling == "sobol":
            raise InputError(
                "the adaptive procedure needs random sampling",
                cure='Give a number of `trials`, or remove sampling = "sobol".',
            )
        return self


class Analysis(Spec):
    """Further figures for each result: formulas of the sensitivity coefficients, second-order terms, Kragten steps."""

    formulas: bool = key("Whether to give each sensitivity coefficient as a formula.", default=False)
    second_order: bool = key("Whether to give the result with second-order terms (JCGM 100 5.1.2).", default=False)
    kragten: bool = key(
        "Whether to give the change in the result when each input in turn is raised by its standard uncertainty.",
        default=False,
    )


class SupportsItems(Protocol):
    """A table of named columns, such as a pandas data frame."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


def _columns(given: Any) -> Any:
    return dict(given.items()) if hasattr(given, "items") else given


def _points(given: Any, read: Callable[[Any], Any]) -> Any:
    """A column's quantities. Of plain numbers in one unit only the first is read, as pint is slow to make each."""
    has_unit = hasattr(given, "magnitude")
    numbers = given.magnitude if has_unit else given
    if hasattr(numbers, "tolist"):
        numbers = numbers.tolist()
    if not isinstance(numbers, list | tuple | range):
        return read(numbers)
    plain = bool(numbers) and all(type(number) in (int, float) and abs(number) < 1e299 for number in numbers)
    to_read = numbers[:1] if plain else numbers
    quantities = read([type(given)(number, given.units) if has_unit else number for number in to_read])
    return tuple(_with_magnitude(quantities[0], float(number)) for number in numbers) if plain else quantities


def _with_magnitude(quantity: Any, number: float) -> Any:
    copy = object.__new__(type(quantity))
    copy._magnitude, copy._units = number, quantity._units
    return copy


_Points: TypeAlias = Annotated[
    tuple[Quantity, ...],
    WrapValidator(_points),
    PlainSerializer(lambda points: [quantity_text(each) for each in points]),  # without reading each once more
]


class Sweep(Spec):
    """The operating points at which one budget is evaluated."""

    values: Key[Annotated[dict[str, _Points], BeforeValidator(_columns)], SupportsItems] = key(
        "A list of values for each input that is swept.", default={}
    )
    file: OptionalPathKey = key("A table file whose columns are the values of inputs.", default=None)
    units: Key[dict[str, Unit], Mapping[str, UnitLike]] = key(
        "The unit of each input whose values are given without one.", default={}
    )
    grid: bool = key(
        "Whether the points are every combination of the lists. Otherwise each point takes the next value of each.",
        default=False,
    )


class Published(Spec):
    """A published figure that the budget must reproduce."""

    figure: str = key('The name of a result and then its fields, such as "R.standard_uncertainty".')
    value: float = key("The figure as it is printed, in the result's unit or in `unit`.")
    tolerance: float = key("How far the computed figure may lie from it, in the same unit.", ge=0)
    source: str = key("The publication, and the place in it.")
    row: Items[str] = key(
        "The row of the budget that is meant: the name of an input, and then of its groups and its component.",
        default=(),
    )
    without: Items[str] = key("Inputs that are left out of the figure, for a printed subtotal.", default=())
    unit: Literal["", "%", "ppm"] = key("Give % or ppm if the figure is printed in that unit.", default="")
    note: str = key("A remark, such as why the printed figure differs.", default="")
