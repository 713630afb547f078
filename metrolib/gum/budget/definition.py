"""The keys of a budget, apart from the methods that run it, so that the engine can read them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator, field_validator

from metrolib._core.errors import InputError
from metrolib._core.findings import RunSpec
from metrolib._core.keys import Key, NamedTables, OptionalTable, Table, Tables, key
from metrolib.gum.budget.options import Analysis, Curve, MonteCarlo, Published, Sweep
from metrolib.gum.certificates.spec import Certificate, Laboratory
from metrolib.gum.decisions.conformity import Conformity, Target
from metrolib.gum.inputs.correlation_spec import Correlation
from metrolib.gum.inputs.key_types import PathLike, PathText
from metrolib.gum.inputs.spec import Input, InputLike
from metrolib.gum.model.spec import Model
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.rounding import Rounding

MAX_INPUTS = 10_000

ModelLike: TypeAlias = Model | Mapping[str, Any] | PathLike | Sequence[str] | Callable[..., Any]


def _as_model(given: Any) -> Any:
    if callable(given):
        return {"function": given}
    if isinstance(given, list | tuple):
        return {"equations": given}
    return str(given) if isinstance(given, Path) else given


class BudgetDefinition(RunSpec):
    """All that a budget states."""

    model: Key[Annotated[Model | str, BeforeValidator(_as_model)], ModelLike] = key(
        "The measurement model: a table, an equation or a list of them, the name of a shipped model, or the path of "
        "a model's file. From Python it may also be a function."
    )
    description: str = key("What is measured, and how.", default="")
    inputs: Key[dict[str, Input], Mapping[str, InputLike]] = key(
        "The input quantities, by their names in the model. A quantity alone is exact.", default={}
    )
    fits: NamedTables[Curve] = key("Fitted curves, by name, whose coefficients are inputs.", default={})
    correlations: Tables[Correlation] = key("The correlations between inputs. Without it, none.", default=())
    coverage: Table[Coverage] = key(
        "How the expanded uncertainty is found. Without it, by Student's t for 95.45 %.", default_factory=Coverage
    )
    monte_carlo: Key[MonteCarlo, MonteCarlo | Mapping[str, Any] | bool] = key(
        "The settings of Monte Carlo, or false for the GUM law alone.", default_factory=MonteCarlo
    )
    rounding: OptionalTable[Rounding] = key("How results are stated. Without it, ± U to two digits.", default=None)
    analysis: OptionalTable[Analysis] = key("Further figures to add to each result.", default=None)
    sweep: OptionalTable[Sweep] = key("Operating points, each of which gives its own results.", default=None)
    conformity: OptionalTable[Conformity] = key("Tolerance limits and a decision rule.", default=None)
    target: OptionalTable[Target] = key("An expanded uncertainty to reach by changing one source.", default=None)
    scale: str | None = key(
        "The reference scale of the results. Without it, that of the earlier results used, which must agree.",
        default=None,
    )
    laboratory: Key[Laboratory | PathText | None, Laboratory | Mapping[str, Any] | PathLike | None] = key(
        "The laboratory that issues the certificate: a table, or the path of its file.", default=None
    )
    certificate: OptionalTable[Certificate] = key("What a certificate states beside the results.", default=None)
    published: Tables[Published] = key("Published figures that the budget must reproduce.", default=())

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
