"""The spec of an input quantity, and of an earlier result that serves as one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Protocol, Self, TypeAlias

from pydantic import BeforeValidator, PlainSerializer, WithJsonSchema, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Key, OptionalTable, Tables, key
from metrolib._core.spec import Spec
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs.component_spec import (
    Component,  # noqa: F401  (pydantic resolves the inherited `components` here)
    UncertaintyKeys,
)
from metrolib.gum.inputs.key_types import OptionalPathKey, PathLike, PathText, path_text
from metrolib.gum.results.record import Record
from metrolib.gum.results.result import Result, Step
from metrolib.gum.results.sources import Source
from metrolib.gum.units.quantities import (
    Quantity,
    QuantityLike,
    UnitKey,
)

# A path, a table, or a Budget.
SubBudget = Annotated[
    Any,
    BeforeValidator(path_text),
    PlainSerializer(lambda budget: budget.to_dict() if hasattr(budget, "to_dict") else budget),
    WithJsonSchema({"type": ["string", "object"]}),
]


class SupportsEvaluate(Protocol):
    """A budget, which cannot be named here as it is made of inputs."""

    def evaluate(self) -> Record: ...


class UncertainNumber(Protocol):
    """A ufloat of the `uncertainties` package."""

    @property
    def std_dev(self) -> Any: ...


class TypeAEstimate(Protocol):
    """What the functions of `type_a` return."""

    def _as_input(self) -> dict[str, Any]: ...


class Carried(Spec):
    """An earlier result inside a spec: its value, and its contribution from each source."""

    value: float = key("The estimate, in `unit`.")
    unit: UnitKey = key("The unit of the value and the contributions. Left out, they are pure numbers.", default="")
    contributions: Key[dict[str, float], Mapping[str, float]] = key(
        "The signed standard uncertainty from each source, by its id.", default={}
    )
    sources: Tables[Source] = key("The sources that the contributions name.", default=())
    scale: str | None = key("The reference scale that the value is on, if any.", default=None)
    chain: Tables[Step] = key("The earlier results that it rests on, and last itself.", default=())
    nonlinear: bool = key("Whether its own Monte Carlo run contradicted its first-order result.", default=False)


def carry(result: Result) -> Carried:
    """A result as the input of a later budget."""
    step = Step(
        id=fingerprint(result.value, result.unit, result.contributions),
        title=result._title,
        name=result.name,
        value=result.value,
        unit=result.unit,
        standard_uncertainty=result.standard_uncertainty,
        expanded_uncertainty=result.expanded_uncertainty,
        scale=result.scale,
        rests_on=result.rests_on,
    )
    return Carried(
        value=result.value,
        unit=result.unit,
        contributions=result.contributions,
        sources=result.sources,
        scale=result.scale,
        chain=(*result.chain, step) if result.budget or result.scale else result.chain,
        nonlinear=_contradicted_by_monte_carlo(result),
    )


def _contradicted_by_monte_carlo(result: Result) -> bool:
    """Whether its interval is shifted, or wider than few degrees of freedom explain, by over a tenth of U."""
    run = result.monte_carlo
    if run is None:
        return False
    low, high = run.interval
    shift = abs((low + high) / 2 - result.value)
    widening = (high - low) / 2 - result.expanded_uncertainty
    margin = 0.1 * result.expanded_uncertainty + 3 * max(run.noise)
    return shift > margin or (widening > margin and result.dof is None)


ValueLike: TypeAlias = QuantityLike | Result | Record | UncertainNumber | TypeAEstimate


class Input(UncertaintyKeys):
    """An input quantity: a `value` with `components`, one of which may be written in place.

    The value may instead come from `readings`, an earlier `record`, another `budget` or a digital certificate
    (`dcc`). From Python, a Result, a ufloat or a type A estimate serves as an input or as its `value`.
    """

    value: Key[Quantity | None, ValueLike | None] = key(
        'The estimate, as in "6.137 mV". A bare number is a pure number, unless `unit` is given. Left out, the value '
        "comes from `readings`, `samples`, `count`, `scipy`, `limits`, `record`, `budget` or `dcc`.",
        default=None,
    )
    description: str = key("What the quantity is, for the reports.", default="")
    record: Key[PathText | None, PathLike | Record | None] = key(
        "The path of an earlier record, whose result is this input with all its sources.", default=None
    )
    budget: Key[SubBudget, PathLike | Mapping[str, Any] | SupportsEvaluate | None] = key(
        "Another budget, or its path, whose result is this input with its whole distribution.", default=None
    )
    dcc: OptionalPathKey = key("The path of a Digital Calibration Certificate that states this input.", default=None)
    result: str | None = key(
        "Which result of the record, budget or certificate is meant, if it has several.", default=None
    )
    carried: OptionalTable[Carried] = key(
        "An earlier result written out in full, as a record keeps one that was given in Python.", default=None
    )

    @model_validator(mode="before")
    @classmethod
    def _from_value(cls, keys: Any) -> Any:
        if isinstance(keys, Input):
            return keys
        if not isinstance(keys, Mapping):
            keys = {"budget": keys} if hasattr(keys, "evaluate") else {"value": keys}
        keys = dict(keys)
        if isinstance(keys.get("record"), Record):
            keys["value"] = keys.pop("record")
        value: Any = keys.get("value")
        if isinstance(value, Record):
            value = value._pick(keys.pop("result", None))
        if isinstance(value, Result):
            keys |= {"value": None, "carried": carry(value)}
        elif hasattr(value, "_as_input"):
            keys |= value._as_input()
        elif hasattr(getattr(value, "magnitude", value), "derivatives"):
            from metrolib.gum.results.ufloats import from_ufloat

            number, contributions, sources = from_ufloat(getattr(value, "magnitude", value))
            unit = getattr(value, "units", keys.get("unit") or "")
            carried = Carried(value=number, unit=unit, contributions=contributions, sources=sources)
            keys |= {"value": None, "carried": carried}
        return keys

    @model_validator(mode="after")
    def _one_value(self) -> Self:
        origins = [name for name in ("value", "record", "budget", "dcc", "carried") if getattr(self, name) is not None]
        self_valued = self._way in ("readings", "samples", "count", "scipy", "limits")
        if self_valued and self._way != "limits":
            origins.append(str(self._way))
        if len(origins) > 1:
            raise InputError(
                f"both `{origins[0]}` and `{origins[1]}` give the value",
                cure="Keep one. Readings that only show the scatter go under `components`.",
            )
        if not origins and not self_valued:
            raise InputError("the input has no value", cure='Give value = "6.137 mV", readings or a record.')
        if self.result is not None and self.record is None and self.budget is None and self.dcc is None:
            raise InputError("`result` names a result of a record or budget", cure="Give that too, or remove it.")
        return self


InputLike: TypeAlias = Input | Mapping[str, Any] | ValueLike | SupportsEvaluate
"""All that may stand where a spec takes an input."""
InputKey: TypeAlias = Key[Input, InputLike]
OptionalInputKey: TypeAlias = Key[Input | None, InputLike | None]
