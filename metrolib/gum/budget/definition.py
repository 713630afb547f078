"""The keys of a budget, apart from the methods that run it, so that the engine can read them."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from metrolib._core.errors import InputError
from metrolib._core.spec import FileSpec
from metrolib.gum.budget.options import Analysis, Curve, MonteCarlo, Published, Sweep
from metrolib.gum.certificates.spec import Certificate, Laboratory
from metrolib.gum.inputs.correlations import Correlation
from metrolib.gum.inputs.spec import Input, PathText
from metrolib.gum.model.spec import Model
from metrolib.gum.results.conformity import Conformity, Target
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.rounding import Rounding

MAX_INPUTS = 10_000


def _as_model(given: Any) -> Any:
    if callable(given):
        return {"function": given}
    if isinstance(given, list | tuple):
        return {"equations": given}
    return str(given) if isinstance(given, Path) else given


class BudgetDefinition(FileSpec):
    """All that a budget states."""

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
