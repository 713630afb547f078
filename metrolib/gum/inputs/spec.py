"""The specs of a budget's inputs and of their components of uncertainty."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Protocol, Self, TypeAlias

import numpy as np
import pint
from pydantic import BeforeValidator, Field, PlainSerializer, WithJsonSchema, field_validator, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Key
from metrolib._core.spec import Spec
from metrolib.gum.inputs.distributions import BOUNDED, SYNONYMS, Distribution
from metrolib.gum.results.coverage import check_probability
from metrolib.gum.results.record import Record
from metrolib.gum.results.result import Result, Step
from metrolib.gum.results.sources import Source, fingerprint
from metrolib.gum.units.quantities import Quantity, Unit, convert, parse_quantity, unit_text

WIDTHS = ("standard", "expanded", "half_width", "resolution")
WAYS = (*WIDTHS, "limits", "readings", "samples", "count", "scipy")
MAX_SAMPLES = 100_000


class SupportsToList(Protocol):
    """A numpy array or a pandas series."""

    def tolist(self) -> Any: ...


def _listed(given: Any) -> Any:
    return given.tolist() if hasattr(given, "tolist") else given


def _path_text(given: Any) -> Any:
    return os.fspath(given) if isinstance(given, os.PathLike) else given


Numbers = Annotated[tuple[Annotated[float, Field(strict=True)], ...], BeforeValidator(_listed)]
NumbersLike: TypeAlias = Sequence[float] | SupportsToList
NumbersKey: TypeAlias = Key[Numbers, NumbersLike]
PathText = Annotated[str, BeforeValidator(_path_text)]
PathLike: TypeAlias = str | os.PathLike[str]
PathKey: TypeAlias = Key[PathText, PathLike]
OptionalPathKey: TypeAlias = Key[PathText | None, PathLike | None]
# A path, a table, or a Budget, which cannot be named here as it is made of inputs.
SubBudget = Annotated[
    Any,
    BeforeValidator(_path_text),
    PlainSerializer(lambda budget: budget.to_dict() if hasattr(budget, "to_dict") else budget),
    WithJsonSchema({"type": ["string", "object"]}),
]


class Column(Spec):
    """A column of numbers in a table file."""

    file: PathText
    column: str | None = None


class ScipyDistribution(Spec):
    """A distribution of scipy.stats by name; `loc` and `scale` are in the component's unit."""

    name: str
    shape: Numbers = ()
    loc: float = 0.0
    scale: float = Field(default=1.0, gt=0)


class _Uncertainty(Spec):
    """The keys that a component and an input share."""

    name: str = ""
    type: Literal["A", "B"] | None = None
    distribution: Distribution | None = None
    standard: Quantity | None = None
    expanded: Quantity | None = None
    k: float | None = Field(default=None, gt=0, le=100)
    probability: float | None = None
    half_width: Quantity | None = None
    resolution: Quantity | None = None
    limits: tuple[Quantity, Quantity] | None = None
    readings: Numbers | Column | None = None
    estimator: Literal["mean", "single", "autocorrelated"] | None = None
    samples: Numbers | Column | None = None
    count: int | None = Field(default=None, ge=0)
    scipy: ScipyDistribution | None = None
    unit: Unit | None = None
    beta: float | None = Field(default=None, ge=0, le=1)
    limit_half_width: Quantity | None = None
    dof: float | None = Field(default=None, ge=0.5)
    repeats: float | None = Field(default=None, ge=1)
    relative: bool | None = None
    id: str | None = Field(default=None, min_length=1)
    sample: str | None = None
    justification: str = ""
    citation: str = ""
    components: tuple[Component, ...] = ()

    @field_validator("distribution", mode="before")
    @classmethod
    def _usual_name(cls, name: Any) -> Any:
        if not isinstance(name, str):
            return name
        name = name.strip().lower().replace("_", "-").replace(" ", "-").replace("’", "'")
        return SYNONYMS.get(name, name)

    @field_validator("dof", mode="before")
    @classmethod
    def _infinite_is_none(cls, dof: Any) -> Any:
        return None if dof in (float("inf"), "inf", "∞") else dof

    @field_validator("standard", "expanded", "half_width", mode="before")
    @classmethod
    def _without_plus_minus(cls, width: Any) -> Any:
        return width.strip().removeprefix("±").removeprefix("+/-") if isinstance(width, str) else width

    @field_validator(*WIDTHS, "limit_half_width")
    @classmethod
    def _not_negative(cls, width: Any) -> Any:
        if width is not None and width.magnitude < 0:
            raise InputError("an uncertainty cannot be negative", cure="Give its size, without a sign.")
        return width

    @model_validator(mode="before")
    @classmethod
    def _from_python(cls, keys: Any) -> Any:
        if not isinstance(keys, Mapping):
            return keys
        keys = dict(keys)
        if hasattr(keys.get("distribution"), "mean"):
            keys["scipy"] = keys.pop("distribution")
        if hasattr(keys.get("scipy"), "mean"):
            keys |= _describe_scipy(keys.pop("scipy"))
        for key in ("readings", "samples"):
            series = keys.get(key)
            if isinstance(series, list | tuple) and series and isinstance(series[0], str | pint.Quantity):
                each = [parse_quantity(item) for item in series]
                if len({bool(unit_text(item.units)) for item in each}) > 1:
                    raise InputError(
                        "only some of them have a unit", where=key, cure="Give each its unit, or all one as `unit`."
                    )
                if unit_text(each[0].units):
                    unit = keys["unit"] = keys.get("unit") or each[0].units
                    keys[key] = [convert(item.magnitude, item.units, unit) for item in each]
                else:
                    keys[key] = [item.magnitude for item in each]
            elif isinstance(series, pint.Quantity):
                unit = keys["unit"] = keys.get("unit") or series.units
                keys[key] = convert(series.magnitude, series.units, unit)
        return keys

    @property
    def _way(self) -> str | None:
        """The key by which the uncertainty is given."""
        return next((way for way in WAYS if getattr(self, way) is not None), None)

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        ways = [way for way in WAYS if getattr(self, way) is not None]
        if len(ways) > 1:
            raise InputError(
                f"both `{ways[0]}` and `{ways[1]}` are given", cure="Keep one, and list the other under `components`."
            )
        way = self._way
        bell = self.distribution in ("normal", "t")
        has_coverage = way == "expanded" or (way in ("half_width", "limits") and bell)
        suits = {
            "k": has_coverage,
            "probability": has_coverage and self.distribution in (None, "normal", "t"),
            "estimator": way == "readings",
            "beta": self.distribution == "trapezoidal",
            "limit_half_width": self.distribution == "curvilinear-trapezoidal",
            "dof": way not in (None, "readings"),
            "repeats": way in WIDTHS,
            "relative": way in (*WIDTHS, "limits"),
            "distribution": way in (*WIDTHS, "limits") or (way == "readings" and bell),
        } | dict.fromkeys(("type", "id", "sample"), way is not None)
        for key, suited in suits.items():
            if getattr(self, key) is not None and not suited:
                raise InputError(
                    f"`{key}` has no meaning "
                    + (f"beside this `{way}`" if way else "without an uncertainty beside it"),
                    cure="Remove it, or move it to the component that it belongs to.",
                )
        if has_coverage and (self.k is None) == (self.probability is None):
            raise InputError(
                f"`{way}` needs one of `k` and `probability`",
                cure="Give the one that the certificate states, as k = 2.",
            )
        check_probability(self.probability)
        needs = {"t": "dof", "trapezoidal": "beta", "curvilinear-trapezoidal": "limit_half_width"}
        needed = needs.get(self.distribution or "") if way != "readings" else None
        if needed and getattr(self, needed) is None:
            raise InputError(f"a {self.distribution} distribution needs `{needed}`", cure="Add it.")
        bounded = self.distribution is None or self.distribution in BOUNDED
        if way in ("half_width", "resolution", "limits") and not (bounded or has_coverage):
            raise InputError(f"a {self.distribution} distribution has no `{way}`", cure="Give `standard` instead.")
        if self.distribution == "curvilinear-trapezoidal" and way != "half_width":
            raise InputError("a curvilinear trapezoid needs `half_width`", cure="Give it so.")
        if self.sample is not None and self.estimator == "autocorrelated":
            raise InputError("autocorrelated readings cannot share a `sample`", cure="Combine them row by row first.")
        return self


class Component(_Uncertainty):
    """One named source of uncertainty of an input, or with `components` a group of them.

    Its size is one of `standard`, `expanded` (with `k` or `probability`), `half_width`, `resolution`, `limits`,
    `readings`, `samples`, `count` or `scipy`. A width in % or ppm is relative to the input's value. Components with
    the same `id`, in any budget, are one source.
    """

    @model_validator(mode="after")
    def _has_size(self) -> Self:
        if (self._way is None) == (not self.components):
            raise InputError(
                "a component has either a size or `components` of its own",
                cure="Give one of standard, expanded, half_width, resolution, limits or readings.",
            )
        return self


class Carried(Spec):
    """An earlier result inside a spec: its value, and its contribution from each source."""

    value: float
    unit: Unit = ""
    contributions: dict[str, float] = {}
    sources: tuple[Source, ...] = ()
    scale: str | None = None
    chain: tuple[Step, ...] = ()
    """The steps that it rests on, and last itself."""
    nonlinear: bool = False
    """Whether its own Monte Carlo run contradicted its first-order result."""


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
    run = result.monte_carlo
    shift = abs(sum(run.interval) / 2 - result.value) if run else 0.0
    wider = (run.interval[1] - run.interval[0]) / 2 - result.expanded_uncertainty if run else 0.0
    margin = 0.1 * result.expanded_uncertainty + 3 * max(run.noise) if run else 0.0
    return Carried(
        value=result.value,
        unit=result.unit,
        contributions=result.contributions,
        sources=result.sources,
        scale=result.scale,
        chain=(*result.chain, step) if result.budget or result.scale else result.chain,
        nonlinear=shift > margin or (wider > margin and result.dof is None),
    )


class Input(_Uncertainty):
    """An input quantity: a `value` with `components`, one of which may be written in place.

    The value may instead come from `readings`, an earlier `record`, another `budget` or a digital certificate
    (`dcc`). From Python, a Result, a ufloat or a type A estimate serves as an input or as its `value`.
    """

    value: Quantity | None = None
    description: str = ""
    record: PathText | None = None
    budget: SubBudget = None
    dcc: PathText | None = None
    result: str | None = None
    carried: Carried | None = None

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
        origins = [key for key in ("value", "record", "budget", "dcc", "carried") if getattr(self, key) is not None]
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


def _describe_scipy(frozen: Any) -> dict[str, Any]:
    """A scipy distribution by name where it has one, and otherwise by its quantiles."""
    import scipy.stats

    family: Any = getattr(frozen, "dist", frozen)
    if type(family) in [type(getattr(scipy.stats, getattr(family, "name", ""), None))]:
        names = [*(family.shapes.replace(",", " ").split() if family.shapes else []), "loc", "scale"]
        given = dict(zip(names, frozen.args, strict=False)) | frozen.kwds
        shape = [float(given.pop(name)) for name in names[:-2]]
        return {"scipy": {"name": family.name, "shape": shape, **given}}
    inverse = getattr(frozen, "ppf", None) or frozen.icdf
    return {"samples": inverse((np.arange(20_000) + 0.5) / 20_000)}
