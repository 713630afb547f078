"""The spec of a component of uncertainty, whose keys an input may also hold itself."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np
import pint
from pydantic import field_validator, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Key, Tables, key
from metrolib._core.spec import Spec
from metrolib.gum.inputs.component_keys import (
    FrozenDistribution,
    ScipyDistribution,
    SeriesKey,
    WidthKey,
    describe_scipy,
    keys_of_typed_width,
)
from metrolib.gum.inputs.distributions import BOUNDED, SYNONYMS, Distribution, DistributionSynonym
from metrolib.gum.results.coverage import check_probability
from metrolib.gum.units.data_sheets import DataSheetLimit
from metrolib.gum.units.quantities import (
    OptionalQuantityKey,
    OptionalUnitKey,
    Quantity,
    QuantityLike,
    convert,
    parse_quantity,
    unit_text,
)

WIDTHS = ("standard", "expanded", "half_width", "resolution")
WAYS = (*WIDTHS, "limits", "readings", "samples", "count", "scipy")
MAX_SAMPLES = 100_000


def _misplaced(name: str, way: str | None) -> InputError:
    cure = "Remove it, or move it to the component that it belongs to."
    if name in ("k", "probability") and way in ("standard", "half_width"):
        cure = f"If the figure is an expanded uncertainty, give it as `expanded`. If not, remove `{name}`."
    where = f"with this `{way}`" if way else "without an uncertainty"
    return InputError(f"`{name}` has no meaning {where}", cure=cure)


class UncertaintyKeys(Spec):
    """The keys that a component and an input share."""

    name: str = key("The name of this source of uncertainty, as the budget shows it.", default="")
    type: Literal["A", "B"] | None = key(
        "The type of evaluation. The default is A with `readings`, `count` or `repeats`, and otherwise B.", default=None
    )
    distribution: Key[Distribution | None, Distribution | DistributionSynonym | FrozenDistribution | None] = key(
        "The shape of the distribution. For `standard` and `expanded`, the default is normal, or Student's t if `dof` "
        "is given. For `readings` it is t. For `half_width`, `resolution` and `limits` it is rectangular. In Python, "
        "you can also give a distribution of scipy.stats.",
        default=None,
    )
    standard: WidthKey = key(
        'A standard uncertainty. It is absolute, as in "2 mV", or relative to the value, as in "0.1 %".',
        default=None,
    )
    expanded: WidthKey = key(
        "An expanded uncertainty, absolute or relative to the value. It needs `k` or `probability`.", default=None
    )
    k: float | None = key("The coverage factor by which `expanded` is divided.", default=None, gt=0, le=100)
    probability: float | None = key("The coverage probability of `expanded`, as a fraction such as 0.95.", default=None)
    half_width: WidthKey = key(
        "Half the distance between the limits (±), absolute or relative to the value. Like `standard` and "
        '`expanded`, it may be a data sheet\'s sum, as in "0.005 % of reading + 0.004 % of range + 2 digits".',
        default=None,
    )
    range: OptionalQuantityKey = key(
        'The measuring range that was used, with its unit. A term such as "0.004 % of range" needs it. The default is '
        "the `range` of the enclosing group or input.",
        default=None,
    )
    digit: OptionalQuantityKey = key(
        'One step of the last digit of the display, with its unit. A term such as "2 digits" needs it. The default is '
        "the `digit` of the enclosing group or input.",
        default=None,
    )
    decibels: Literal["power", "amplitude"] | None = key(
        "Whether the quantity is a power (10 lg) or an amplitude (20 lg). It is needed if the uncertainty is in dB "
        "and the value is not, or if the uncertainty is in % and the value is in dB.",
        default=None,
    )
    resolution: OptionalQuantityKey = key(
        "One whole step of a display, with its unit. The standard uncertainty is the step divided by √12.", default=None
    )
    limits: Key[tuple[Quantity, Quantity] | None, Sequence[QuantityLike] | None] = key(
        "A lower and an upper limit. If the input has a value, they are deviations from it, and their midpoint is "
        "added to it. If the input has no value, their midpoint is the value.",
        default=None,
    )
    readings: SeriesKey = key(
        "Repeated readings in `unit`, as a list or as a column of a file. In an input, their mean is the value. "
        "In a component, only their scatter is used.",
        default=None,
    )
    estimator: Literal["mean", "single", "autocorrelated"] | None = key(
        "Which uncertainty the n readings give, where s is their standard deviation. `mean`, the default, gives s/√n. "
        "`single` gives s, for one reading. `autocorrelated` is for the mean of readings that are correlated in time.",
        default=None,
    )
    samples: SeriesKey = key(
        "Random values of the distribution, in `unit`, as a list or as a column of a file. Their mean is added to the "
        "estimate, and their standard deviation is the standard uncertainty.",
        default=None,
    )
    count: int | None = key(
        "A number q of counted events. It gives a gamma distribution of mean and variance q + 1 (JCGM 101 6.4.11).",
        default=None,
        ge=0,
    )
    scipy: Key[ScipyDistribution | None, ScipyDistribution | Mapping[str, Any] | FrozenDistribution | None] = key(
        "Any distribution of scipy.stats, in `unit`. Its mean is added to the estimate.", default=None
    )
    unit: OptionalUnitKey = key(
        "The unit of the numbers that are typed without one, here and in the components below. The default is the "
        "`unit` of the enclosing group or input.",
        default=None,
    )
    beta: float | None = key(
        "For a trapezoidal distribution: the width of its top divided by that of its base.", default=None, ge=0, le=1
    )
    limit_half_width: OptionalQuantityKey = key(
        "For a curvilinear trapezoid: the half-width (±) within which each limit is known. It is relative if "
        "`half_width` is relative.",
        default=None,
    )
    dof: Key[float | None, float | Literal["inf", "∞"] | None] = key(
        "The degrees of freedom. The default is infinite.", default=None, ge=0.5
    )
    repeats: float | None = key(
        "The number n of readings whose mean is the value. Give it if the uncertainty is that of one reading, as a "
        "pooled standard deviation is. The uncertainty is then divided by √n.",
        default=None,
        ge=1,
    )
    relative: bool | None = key(
        "Whether the uncertainty is relative to the value. By default, an uncertainty in % or ppm is relative. The key "
        "is needed if it could also be absolute: where the value is zero, a fraction or a concentration.",
        default=None,
    )
    id: str | None = key(
        "A name for a shared source. Components with the same id, in any budget, are one source.",
        default=None,
        min_length=1,
    )
    sample: str | None = key(
        "A common label for components that come from one set of observations, and so share their degrees of freedom. "
        "If they have readings, these count as taken at the same times.",
        default=None,
    )
    justification: str = key("Why this size and distribution were chosen, for an assessor.", default="")
    citation: str = key("The document that the figure comes from.", default="")
    components: Tables[Component] = key(
        "The components of an input's uncertainty. A component that has components is a group.", default=()
    )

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

    @field_validator(*WIDTHS, "limit_half_width", "range", "digit")
    @classmethod
    def _not_negative(cls, width: Any) -> Any:
        if isinstance(width, pint.Quantity) and width.magnitude < 0:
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
            keys |= describe_scipy(keys.pop("scipy"))
        for name in WIDTHS:
            if isinstance(keys.get(name), str):
                keys |= keys_of_typed_width(name, keys)
        for name in ("readings", "samples"):
            series = keys.get(name)
            if series is not None and np.ma.is_masked(getattr(series, "magnitude", series)):
                raise InputError(
                    "some of these numbers are masked",
                    where=name,
                    cure="Remove them with array.compressed(). If several quantities were read together, remove the "
                    "same rows from all of them.",
                )
            if isinstance(series, list | tuple) and series and isinstance(series[0], str | pint.Quantity):
                each = [parse_quantity(item) for item in series]
                if len({bool(unit_text(item.units)) for item in each}) > 1:
                    raise InputError(
                        "only some of these numbers have a unit", where=name, cure="Write the unit after each number."
                    )
                if unit_text(each[0].units):
                    unit = keys["unit"] = keys.get("unit") or each[0].units
                    keys[name] = [convert(item.magnitude, item.units, unit) for item in each]
                else:
                    keys[name] = [item.magnitude for item in each]
            elif isinstance(series, pint.Quantity):
                unit = keys["unit"] = keys.get("unit") or series.units
                keys[name] = convert(series.magnitude, series.units, unit)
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
        for name, suited in suits.items():
            if getattr(self, name) is not None and not suited:
                raise _misplaced(name, way)
        if has_coverage and (self.k is None) == (self.probability is None):
            raise InputError(
                f"`{way}` needs either `k` or `probability`",
                cure="Give the one that the certificate states, for example k = 2.",
            )
        self._check_data_sheet(getattr(self, way) if way else None)
        check_probability(self.probability)
        needs = {"t": "dof", "trapezoidal": "beta", "curvilinear-trapezoidal": "limit_half_width"}
        needed = needs.get(self.distribution or "") if way != "readings" else None
        if needed and getattr(self, needed) is None:
            raise InputError(f"a {self.distribution} distribution needs `{needed}`", cure="Add it.")
        bounded = self.distribution is None or self.distribution in BOUNDED
        if way in ("half_width", "resolution", "limits") and not (bounded or has_coverage):
            raise InputError(f"a {self.distribution} distribution has no `{way}`", cure="Give `standard` instead.")
        if self.distribution == "curvilinear-trapezoidal" and way != "half_width":
            raise InputError("a curvilinear trapezoid needs `half_width`", cure="Give its size as `half_width`.")
        if self.sample is not None and self.estimator == "autocorrelated":
            raise InputError(
                "autocorrelated readings cannot share a `sample`",
                cure="Calculate the result of each row of readings first, and give these results as the readings.",
            )
        return self

    def _check_data_sheet(self, width: object) -> None:
        """A `range` or `digit` that no term uses shows that the limit was not typed in full."""
        limit = width if isinstance(width, DataSheetLimit) else None
        has_bare_term = limit is not None and any(not term.unit for terms in limit.sums for term in terms)
        if self.range is not None and not self.components and not (limit and limit.uses("range")):
            raise InputError(
                "no term uses `range`",
                cure='Write "of range" after the term that refers to the range, or remove `range`.',
            )
        if self.digit is not None and not self.components and not has_bare_term:
            raise InputError("no term uses `digit`", cure='Write the term like "2 digits", or remove `digit`.')
        if limit is not None and self.distribution in ("curvilinear-trapezoidal", "log-normal"):
            raise InputError(
                f"a {self.distribution} distribution cannot have a sum of terms as its size",
                cure="Add the terms, and give the total.",
            )


class Component(UncertaintyKeys):
    """One named source of uncertainty of an input, or with `components` a group of them.

    Its size is one of `standard`, `expanded` (with `k` or `probability`), `half_width`, `resolution`, `limits`,
    `readings`, `samples`, `count` or `scipy`. A size in % or ppm is relative to the input's value. Components with
    the same `id`, in any budget, are one source.
    """

    @model_validator(mode="after")
    def _has_size(self) -> Self:
        if (self._way is None) == (not self.components):
            raise InputError(
                "a component must have either a size or `components` of its own",
                cure="A size is one of `standard`, `expanded`, `half_width`, `resolution`, `limits` and `readings`.",
            )
        return self
