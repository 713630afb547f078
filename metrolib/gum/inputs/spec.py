"""The spec of an input quantity, and of an earlier result that serves as one."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal, Protocol, Self, TypeAlias

from pydantic import BeforeValidator, PlainSerializer, PrivateAttr, WithJsonSchema, model_validator

from metrolib._core.errors import InputError
from metrolib._core.findings import Finding
from metrolib._core.keys import Key, OptionalTable, Tables, key
from metrolib._core.spec import Spec
from metrolib.gum.inputs.component_spec import (
    Component,  # noqa: F401  (pydantic resolves the inherited `components` here)
    UncertaintyKeys,
)
from metrolib.gum.inputs.key_types import OptionalPathKey, PathLike, PathText, path_text
from metrolib.gum.inputs.plus_minus import with_width_apart
from metrolib.gum.results.chain import contradicted_by_monte_carlo, steps_to
from metrolib.gum.results.parts import Step
from metrolib.gum.results.record import Record
from metrolib.gum.results.result import Result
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
    unit: UnitKey = key("The unit of the value and the contributions. The default is no unit.", default="")
    contributions: Key[dict[str, float], Mapping[str, float]] = key(
        "The signed standard uncertainty from each source, by its id.", default={}
    )
    sources: Tables[Source] = key("The sources that the contributions name.", default=())
    scale: str | None = key("The reference scale that the value is on, if any.", default=None)
    chain: Tables[Step] = key(
        "The earlier results that it depends on. The last item is this result itself.", default=()
    )
    nonlinear: bool = key("Whether its own Monte Carlo run contradicted its first-order result.", default=False)
    twin_of: str | None = key("Another input that has the same figures, but came from a separate run.", default=None)

    _run: object = PrivateAttr(default=None, init=False)
    """An object that only the run which gave the result has."""
    _findings: tuple[Finding, ...] = PrivateAttr(default=(), init=False)
    """Doubts that arose when it was read from a file."""
    _probability: float | None = PrivateAttr(default=None, init=False)
    """The coverage probability for which a certificate states it with a t distribution."""


def carry(result: Result) -> Carried:
    """A result as the input of a later budget."""
    carried = Carried(
        value=result.value,
        unit=result.unit,
        contributions=result.contributions,
        sources=result.sources,
        scale=result.scale,
        chain=steps_to(result),
        nonlinear=contradicted_by_monte_carlo(result),
    )
    carried._run = result.contributions
    return carried


ValueLike: TypeAlias = QuantityLike | Result | Record | UncertainNumber | TypeAEstimate


class Input(UncertaintyKeys):
    """An input quantity: a `value` with `components`. One component may be written in the input itself.

    The value may instead come from `readings`, an earlier `record`, another `budget` or a digital certificate
    (`dcc`). From Python, a Result, a ufloat or a type A estimate serves as an input or as its `value`.
    """

    value: Key[Quantity | None, ValueLike | None] = key(
        'The estimate, as in "6.137 mV". A number without a unit is in `unit`, or else is a pure number. Without '
        "this key, the value comes from `readings`, `samples`, `count`, `scipy`, `limits`, `record`, `budget` or "
        "`dcc`.",
        default=None,
    )
    plus_minus: Literal["standard", "expanded", "half_width"] | None = key(
        'Which uncertainty a value such as "1.00 ± 0.02 V" holds. If `k` or `probability` is given, the default is '
        'expanded. Otherwise, for the concise form "10.01(2) V", the default is standard.',
        default=None,
    )
    description: str = key("What the quantity is, for the reports.", default="")
    record: Key[PathText | None, PathLike | Record | None] = key(
        "The path of an earlier record. Its result becomes this input, with all its sources of uncertainty.",
        default=None,
    )
    budget: Key[SubBudget, PathLike | Mapping[str, Any] | SupportsEvaluate | None] = key(
        "Another budget, or its path. Its result becomes this input, with its whole distribution.", default=None
    )
    dcc: OptionalPathKey = key("The path of a Digital Calibration Certificate that states this input.", default=None)
    trust: OptionalPathKey = key(
        "A file with the key certificates of signers that you trust, in the PEM format. The file in `dcc` must then be "
        "signed with one of them, or with a key certificate that one of them issued. Without `trust`, no signature is "
        "checked.",
        default=None,
    )
    result: str | None = key(
        "Which result of the record, budget or certificate is meant, if it has several.", default=None
    )
    carried: OptionalTable[Carried] = key(
        "An earlier result, written out in full. A record uses this key for a result that was given in Python.",
        default=None,
    )

    @model_validator(mode="before")
    @classmethod
    def _from_value(cls, keys: Any) -> Any:
        if isinstance(keys, Input):
            return keys
        if not isinstance(keys, Mapping):
            keys = {"budget": keys} if hasattr(keys, "evaluate") else {"value": keys}
        keys = with_width_apart(dict(keys))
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
            raise InputError(
                "the input has no value",
                cure='Give a value, as in value = "6.137 mV". Or give `readings` or a `record`.',
            )
        if self.plus_minus is not None:
            raise InputError("`plus_minus` is given, but the value holds no ±", cure="Remove it.")
        if self.trust is not None and self.dcc is None:
            raise InputError("`trust` is for the signature of a `dcc`", cure="Give `dcc` too, or remove `trust`.")
        if self.result is not None and self.record is None and self.budget is None and self.dcc is None:
            raise InputError(
                "`result` names a result of a record or budget",
                cure="Give `record`, `budget` or `dcc` too, or remove `result`.",
            )
        return self


InputLike: TypeAlias = Input | Mapping[str, Any] | Collection[str] | ValueLike | SupportsEvaluate
"""All that may stand where a spec takes an input. A dict of tables and texts is one of Collection[str] to mypy."""
InputKey: TypeAlias = Key[Input, InputLike]
OptionalInputKey: TypeAlias = Key[Input | None, InputLike | None]
