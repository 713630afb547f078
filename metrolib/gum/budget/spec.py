"""The spec of an uncertainty budget."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from metrolib._core.errors import InputError, located
from metrolib._core.spec import FileSpec, Spec
from metrolib._core.workers import Progress
from metrolib.gum.certificates.spec import Certificate, Laboratory
from metrolib.gum.inputs.correlations import Correlation
from metrolib.gum.inputs.spec import Column, Input, Numbers, PathText
from metrolib.gum.model.spec import Model
from metrolib.gum.results.conformity import Conformity, Target
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.record import Record
from metrolib.gum.results.rounding import Rounding
from metrolib.gum.units.quantities import Quantity, Unit

if TYPE_CHECKING:
    from metrolib.gum.budget.compiled import CompiledBudget

MAX_INPUTS = 10_000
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


def _as_model(given: Any) -> Any:
    if callable(given):
        return {"function": given}
    if isinstance(given, list | tuple):
        return {"equations": given}
    return str(given) if isinstance(given, Path) else given


class Budget(FileSpec):
    """A measurement model and its inputs.

    `model` is an equation, a list of them, a Python function, a Model, or the name or path of a model's file.

    >>> budget = Budget(
    ...     model={"equations": ["R = V / E"], "outputs": {"R": "uV/(W/m^2)"}},
    ...     inputs={"V": {"value": "6.137 mV", "standard": "2.5 uV"}, "E": {"value": "700 W/m²", "standard": "0.1 %"}},
    ... )
    >>> print(budget.evaluate()["R"])
    R = (8.767 ± 0.019) µV/(W/m²), k = 2.00, p = 95.45 %
    """

    model: Annotated[Model | str, BeforeValidator(_as_model)]
    description: str = ""
    inputs: dict[str, Input] = {}
    fits: dict[str, Curve] = {}
    correlations: tuple[Correlation, ...] = ()
    coverage: Coverage = Field(default_factory=Coverage)
    monte_carlo: MonteCarlo = Field(default_factory=MonteCarlo)
    rounding: Rounding | None = None
    analysis: Analysis | None = None
    sweep: Sweep | None = None
    conformity: Conformity | None = None
    target: Target | None = None
    scale: str | None = None
    """The reference scale that the results are on, where it is not that of an earlier result."""
    laboratory: Laboratory | PathText | None = None
    certificate: Certificate | None = None
    published: tuple[Published, ...] = ()

    @field_validator("inputs", mode="before")
    @classmethod
    def _not_too_many(cls, inputs: Any) -> Any:
        if isinstance(inputs, Mapping) and len(inputs) > MAX_INPUTS:
            raise InputError(f"there are over {MAX_INPUTS:,} inputs", cure="Combine some in sub-budgets.")
        return inputs

    @classmethod
    def _read(cls, path: Path) -> dict[str, Any]:
        if path.suffix.lower() == ".json":
            raise InputError("this looks like a record, not a budget", cure="`metrolib report` shows a record.")
        if path.suffix.lower() not in (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"):
            return super()._read(path)
        from metrolib.gum.spreadsheet.read import read_sheet

        return read_sheet(path)

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Propagate the inputs by the GUM law and by Monte Carlo, whose trials run on `executor`."""
        from metrolib.gum.budget.evaluate import budget_record

        with located(self._place):
            return budget_record(self, executor=executor, progress=progress)

    def compile(self) -> CompiledBudget:
        """Read the files and settle the units once, for many first-order budgets at different values."""
        from metrolib.gum.budget.compiled import CompiledBudget

        with located(self._place):
            return CompiledBudget(self)
