"""The keys of a budget, apart from the methods that run it, so that the engine can read them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Self, TypeAlias

from pydantic import BeforeValidator, ModelWrapValidatorHandler, field_validator, model_validator

from metrolib._core.errors import InputError
from metrolib._core.findings import RunSpec
from metrolib._core.keys import Key, NamedTables, OptionalTable, Table, Tables, key
from metrolib._core.stored import fingerprint
from metrolib.gum.budget.fit_specs import Curve, Design
from metrolib.gum.budget.options import Analysis, MonteCarlo, Published, Sweep
from metrolib.gum.certificates.spec import Certificate, Laboratory
from metrolib.gum.decisions.conformity import Conformity
from metrolib.gum.decisions.target import Target
from metrolib.gum.inputs.correlation_spec import Correlation
from metrolib.gum.inputs.key_types import PathLike, PathText
from metrolib.gum.inputs.spec import Input, InputLike
from metrolib.gum.inputs.twins import mark_twins
from metrolib.gum.model.spec import Model
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.rounding import Rounding
from metrolib.gum.spreadsheet.notes import SheetNotes
from metrolib.gum.units.labels import validate_with_labels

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
        "The measurement model. Give an equation, a list of equations, a table, the name of a model that comes with "
        "metrolib, or the path of a model's file. In Python it may also be a function."
    )
    description: str = key("What is measured, and how.", default="")
    inputs: Key[dict[str, Input], Mapping[str, InputLike]] = key(
        "The input quantities, by their names in the model. A value with no uncertainty is exact.", default={}
    )
    fits: NamedTables[Curve] = key("Fitted curves, by name. Their coefficients become inputs.", default={})
    designs: Key[dict[str, Design] | None, Mapping[str, Design | Mapping[str, Any]] | None] = key(
        "Linear designs, such as weighing designs, by name. Their unknowns become inputs.", default=None
    )
    correlations: Tables[Correlation] = key("The correlations between inputs. By default there are none.", default=())
    coverage: Table[Coverage] = key(
        "How the expanded uncertainty is found. By default it covers 95.45 % of Student's t distribution.",
        default_factory=Coverage,
    )
    monte_carlo: Key[MonteCarlo, MonteCarlo | Mapping[str, Any] | bool] = key(
        "The settings of Monte Carlo. Give false to use only the GUM law.", default_factory=MonteCarlo
    )
    rounding: OptionalTable[Rounding] = key(
        "How results are rounded and written. By default the expanded uncertainty has two significant digits.",
        default=None,
    )
    analysis: OptionalTable[Analysis] = key("Further figures to add to each result.", default=None)
    sweep: OptionalTable[Sweep] = key("Operating points, each of which gives its own results.", default=None)
    conformity: OptionalTable[Conformity] = key("Tolerance limits and a decision rule.", default=None)
    target: OptionalTable[Target] = key("An expanded uncertainty to reach by changing one source.", default=None)
    scale: str | None = key(
        "The reference scale of the results, such as WRR. By default it is the scale of the earlier results among the "
        "inputs, which must all have the same scale.",
        default=None,
    )
    laboratory: Key[Laboratory | PathText | None, Laboratory | Mapping[str, Any] | PathLike | None] = key(
        "The laboratory that issues the certificate: a table, or the path of its file.", default=None
    )
    certificate: OptionalTable[Certificate] = key("What a certificate states beside the results.", default=None)
    published: Tables[Published] = key("Published figures that the budget must reproduce.", default=())
    label_units: Key[tuple[str, ...] | None, Sequence[str] | None] = key(
        'Words that serve as units of their own, such as "cfu" or "NTU". Each converts only to itself.', default=None
    )
    shared_budgets: Key[dict[str, dict[str, Any]] | None, Mapping[str, Mapping[str, Any]] | None] = key(
        "Further budgets, by name. The `budget` key of an input may give such a name in place of a file, also inside "
        "these budgets.",
        default=None,
    )
    sheet: OptionalTable[SheetNotes] = key("How a spreadsheet was read. metrolib fills this in.", default=None)

    @model_validator(mode="wrap")
    @classmethod
    def _with_labels(cls, keys: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        return validate_with_labels(keys, handler)

    @field_validator("inputs")
    @classmethod
    def _twins_marked(cls, inputs: dict[str, Input]) -> dict[str, Input]:
        return mark_twins(inputs)

    @field_validator("inputs", mode="before")
    @classmethod
    def _not_too_many(cls, inputs: Any) -> Any:
        if isinstance(inputs, Mapping) and len(inputs) > MAX_INPUTS:
            raise InputError(
                f"there are over {MAX_INPUTS:,} inputs",
                cure="Put groups of them into budgets of their own, and use those budgets as inputs.",
            )
        return inputs

    @classmethod
    def _read(cls, path: Path) -> dict[str, Any]:
        if path.suffix.lower() == ".json":
            raise InputError("this looks like a record, not a budget", cure="`metrolib report` shows a record.")
        if path.suffix.lower() not in (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"):
            return super()._read(path)
        from metrolib.gum.spreadsheet.read import read_sheet

        return read_sheet(path)

    def to_dict(self) -> dict[str, Any]:
        """The spec as plain JSON data, which `from_dict` reads back."""
        sub_budgets = _SubBudgets(self)
        if max(sub_budgets.uses.values(), default=0) < 2:
            return super().to_dict()
        # Written out at each use, a sub-budget that is used twice at each level would double the record with each.
        data = sub_budgets.written(self)
        return data | {"shared_budgets": data.get("shared_budgets", {}) | sub_budgets.shared}


class _SubBudgets:
    """The budgets that were given in Python as inputs of one budget, at any depth. They are known by identity."""

    def __init__(self, top: BudgetDefinition) -> None:
        self.uses: Counter[int] = Counter()
        self.shared: dict[str, dict[str, Any]] = {}
        self._definitions: dict[int, BudgetDefinition] = {}
        self._names: dict[int, str] = {}
        self._count(top)

    def _count(self, budget: BudgetDefinition) -> None:
        for given in (spec.budget for spec in budget.inputs.values()):
            if isinstance(given, BudgetDefinition | dict):
                self.uses[id(given)] += 1
                if id(given) not in self._definitions:
                    definition = BudgetDefinition.from_dict(given) if isinstance(given, dict) else given
                    self._definitions[id(given)] = definition
                    self._count(definition)

    def written(self, budget: BudgetDefinition) -> dict[str, Any]:
        """A budget's data, in which each sub-budget is the name that it has in `shared`."""
        inputs = {
            name: spec.model_copy(update={"budget": self._name(id(spec.budget))})
            if id(spec.budget) in self.uses
            else spec
            for name, spec in budget.inputs.items()
        }
        return budget.model_copy(update={"inputs": inputs}).to_dict()

    def _name(self, identity: int) -> str:
        if identity not in self._names:
            data = self.written(self._definitions[identity])
            self._names[identity] = f"budget {len(self.shared) + 1}, {fingerprint(data)}"
            self.shared[self._names[identity]] = data
        return self._names[identity]
