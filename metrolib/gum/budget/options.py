"""The optional tables of a budget: Monte Carlo, further analysis, fitted curves, sweeps and published figures."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from metrolib._core.errors import InputError
from metrolib._core.spec import Spec
from metrolib.gum.inputs.spec import Column, Numbers, PathText
from metrolib.gum.units.quantities import Quantity, Unit

MAX_TRIALS = 1_000_000_000
MAX_POINTS = 10_000


class MonteCarlo(Spec):
    """The propagation of distributions (JCGM 101).

    By default there are 10⁶ `trials`, and up to 4 × 10⁶ where fewer leave the verdict on the GUM result to chance.
    That verdict and `trials = "adaptive"` (clause 7.9) hold to half a unit in the last digit of the stated result, or
    of so many significant `digits` of u.
    """

    enabled: bool = True
    trials: Annotated[int, Field(ge=100, le=MAX_TRIALS)] | Literal["adaptive"] | None = None
    seed: int = Field(default=1, ge=0)
    digits: int | None = Field(default=None, ge=1, le=4)
    sampling: Literal["random", "sobol"] = "random"
    region: bool = False
    """Also find the joint coverage region of several outputs (JCGM 102 7.7)."""

    @model_validator(mode="before")
    @classmethod
    def _from_switch(cls, given: Any) -> Any:
        return {"enabled": given} if isinstance(given, bool) else given

    @model_validator(mode="after")
    def _batches_are_independent(self) -> Self:
        if self.trials == "adaptive" and self.sampling == "sobol":
            raise InputError("the adaptive procedure needs random sampling", cure="Give Sobol a number of trials.")
        return self


class Analysis(Spec):
    """Further analytic figures: the sensitivities' formulas, second-order terms, and Kragten's steps."""

    formulas: bool = False
    second_order: bool = False
    kragten: bool = False


class Curve(Spec):
    """A fitted curve. Its `coefficients`, named from the lowest power up, become inputs; so do the means of
    `observed` new readings of y, which scatter as the fitted ones did."""

    x: Numbers | Column
    y: Numbers | Column
    coefficients: tuple[str, ...] = Field(min_length=1)
    x_unit: Unit | None = None
    y_unit: Unit | None = None
    through_origin: bool = False
    origin: Quantity | None = None
    method: Literal["ordinary", "huber"] = "ordinary"
    weights: Numbers | Column | None = None
    u_x: Numbers | Column | None = None
    u_y: Numbers | Column | None = None
    observed: dict[str, Numbers] = {}


def _columns(given: Any) -> Any:
    return dict(given.items()) if hasattr(given, "items") else given


def _points(given: Any) -> Any:
    if hasattr(given, "magnitude"):
        return [type(given)(number, given.units) for number in given.magnitude.tolist()]
    return given.tolist() if hasattr(given, "tolist") else list(given) if isinstance(given, range) else given


class Sweep(Spec):
    """Operating points: `values` by input, or a table `file` whose columns are inputs.

    Bare numbers take their `units`. The lists are rows of one table, or with `grid` every combination.
    """

    values: Annotated[
        dict[str, Annotated[tuple[Quantity, ...], BeforeValidator(_points)]], BeforeValidator(_columns)
    ] = {}
    file: PathText | None = None
    units: dict[str, Unit] = {}
    grid: bool = False


class Published(Spec):
    """A published figure that the budget must reproduce; `figure` is a result's name and then its fields."""

    figure: str
    value: float
    tolerance: float = Field(ge=0)
    source: str
    row: tuple[str, ...] = ()
    """An input, and the groups and component below it, whose figure is meant."""
    without: tuple[str, ...] = ()
    """Inputs left out of the figure, for a printed subtotal."""
    unit: Literal["", "%", "ppm"] = ""
    note: str = ""
