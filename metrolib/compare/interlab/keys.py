"""The keys of a comparison between laboratories, and of its drift and its link."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, field_validator, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Key, OptionalTable, Table, Tables, key
from metrolib._core.spec import Spec
from metrolib.compare.reported.anonymous import CodedSpec
from metrolib.compare.reported.spec import (
    Correlation,
    Measurement,
    Name,
    NameLike,
    OptionalNameKey,
    Participant,
    Shared,
    Uncertain,
)
from metrolib.compare.reported.table_spec import TableSpec, holds_frame
from metrolib.gum.inputs import OptionalPathKey, PathText
from metrolib.gum.results import Coverage, Record, Result
from metrolib.gum.units import OptionalQuantityKey, OptionalUnitKey, Quantity, QuantityLike, parse_quantity

Estimator = Literal[
    "weighted-mean",
    "median",
    "largest-consistent-subset",
    "dersimonian-laird",
    "knapp-hartung",
    "bootstrap",
    "paule-mandel",
    "reml",
    "linear-pool",
    "algorithm-a",
    "mean",
]
REFERENCE_KEYS = ("estimator", "reference_lab", "assigned", "link")
"""The ways to give the reference value, of which a comparison takes one."""
_AssignedLike = QuantityLike | Result | Record | Measurement | Mapping[str, Any]


class Drift(Uncertain):
    """A travelling standard that drifts linearly; all results are corrected to their mean date.

    The rate is fitted to the repeated results of `lab` (by default, of every laboratory that has some), unless it is
    known and given as `per_year`, with its uncertainty.
    """

    lab: OptionalNameKey = key(
        "The laboratory whose repeated results the rate is fitted to; by default all that have some.", default=None
    )
    per_year: OptionalQuantityKey = key(
        'A known change in one year, such as "-0.04 %/year", in place of a fit. It needs `standard`.', default=None
    )

    @model_validator(mode="after")
    def _fitted_or_known(self) -> Self:
        if self.per_year is not None and self.lab is not None:
            raise InputError("both `lab` and `per_year` give the drift", cure="Keep one.")
        if (self.per_year is None) != (self._width is None):
            raise InputError("a known drift is `per_year` and its uncertainty", cure="Give `per_year` and `standard`.")
        return self


class Link(Spec):
    """An earlier comparison, whose reference value the laboratories that were in both carry over to this one.

    Its degrees of equivalence come from its `record`, its spec (`comparison`), a `table`, or `equivalences`.
    """

    record: Key[PathText | None, str | os.PathLike[str] | Record | None] = key(
        "The path of the earlier comparison's record. From Python it may be a Record.", default=None
    )
    comparison: OptionalPathKey = key(
        "The path of the earlier comparison's spec, which is evaluated again.", default=None
    )
    table: OptionalPathKey = key(
        "The path of a table of its published degrees of equivalence, with lab, d, and u or U. "
        "They are taken as independent.",
        default=None,
    )
    equivalences: Tables[Participant] = key(
        "Its published degrees of equivalence one by one, with d as `value`.", default=()
    )
    instrument: OptionalNameKey = key(
        "Which of the earlier comparison's instruments, where it had several.", default=None
    )
    labs: Key[dict[Name, Name] | None, Mapping[str, NameLike] | None] = key(
        'The linking laboratories, as "name here" = "name there". By default they are all that have the same name in '
        "both, unless they are left out of the reference.",
        default=None,
    )
    relative: bool = key(
        "Carry the deviations over as shares of the value, as for a standard of another size.", default=False
    )
    correlation: float = key(
        "The correlation between a laboratory's own stated uncertainties in the two comparisons.",
        default=0.0,
        ge=0,
        lt=1,
    )

    @model_validator(mode="before")
    @classmethod
    def _from_python(cls, keys: Any) -> Any:
        if isinstance(keys, Mapping) and isinstance(keys.get("record"), Record):
            from metrolib.compare.interlab.earlier_record import equivalences_of

            return {**keys, "record": None, "equivalences": equivalences_of(keys["record"], bool(keys.get("relative")))}
        return keys

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if sum(map(bool, (self.record, self.comparison, self.table, self.equivalences))) != 1:
            raise InputError(
                "a link needs one earlier comparison", cure="Give one of record, comparison, table and equivalences."
            )
        return self


def _several(given: Any) -> Any:
    if isinstance(given, list | tuple):
        return given
    return [given if isinstance(given, Mapping | Measurement) else {"value": given}]


class ComparisonKeys(TableSpec, CodedSpec):
    """What a comparison's file says. `Comparison` adds the evaluation, which reads these keys."""

    kind: Literal["comparison"] = key("What the file describes.", default="comparison")
    participants: Tables[Participant] = key(
        "Results given one by one, beside those in `table` or in their place.", default=()
    )
    unit: OptionalUnitKey = key("The unit of results that state none. All results are converted to it.", default=None)
    scale: str | None = key("The radiometric scale of results that state none, such as WRR or SI.", default=None)
    relative: bool | None = key(
        "Whether an uncertainty in % is a share of the value, where that value is itself in %.", default=None
    )
    shared: Tables[Shared] = key("Sources of uncertainty that are part of several results' uncertainties.", default=())
    correlations: Tables[Correlation] = key("Correlation coefficients of pairs of laboratories' results.", default=())
    estimator: Estimator | None = key(
        "How the reference value is found from the results; by default it is their weighted mean.", default=None
    )
    reference_lab: OptionalNameKey = key("The laboratory whose result is the reference value.", default=None)
    assigned: Annotated[
        Key[tuple[Measurement, ...], _AssignedLike | Sequence[Measurement | Mapping[str, Any]]],
        BeforeValidator(_several),
    ] = key(
        "A reference value from outside the comparison, with its uncertainty. Give one for each instrument.", default=()
    )
    link: OptionalTable[Link] = key(
        "An earlier comparison, whose reference value is carried over to this one.", default=None
    )
    drift: OptionalTable[Drift] = key(
        "Correct all results to their mean date, for a standard that drifts.", default=None
    )
    sigma_pt: Key[dict[Name, Quantity] | Quantity | None, Mapping[str, QuantityLike] | QuantityLike | None] = key(
        "The standard deviation for proficiency assessment, for z and z′: a quantity or a share in %, or a table of "
        "them by instrument. Left out, Algorithm A uses its own s*.",
        default=None,
    )
    coverage: Table[Coverage] = key(
        "The coverage of the reference value. By default k is Student's for 95.45 %.", default=Coverage()
    )
    equivalence_coverage: Table[Coverage] = key(
        "The coverage of the degrees of equivalence, and so of En; by default k = 2.", default=Coverage(k=2)
    )
    trials: int = key(
        "The Monte Carlo trials of the median and the bootstrap.", default=1_000_000, ge=1000, le=20_000_000
    )
    seed: int = key("The seed of their random numbers.", default=1, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _from_python(cls, keys: Any) -> Any:
        if not holds_frame(keys):
            return keys
        from metrolib.compare.reported.read_table import participant_rows, with_frame_as_rows

        return with_frame_as_rows(keys, "participants", participant_rows)

    @field_validator("estimator", mode="before")
    @classmethod
    def _usual_name(cls, name: Any) -> Any:
        return name.strip().lower().replace("_", "-").replace(" ", "-") if isinstance(name, str) else name

    @field_validator("sigma_pt", mode="before")
    @classmethod
    def _positive(cls, given: Any) -> Any:
        widths = given.values() if isinstance(given, Mapping) else [given]
        for width in widths:
            if width is not None and parse_quantity(width).magnitude <= 0:
                raise InputError("a standard deviation must be above zero", cure="Correct it, or leave it out.")
        return given

    @model_validator(mode="after")
    def _one_reference(self) -> Self:
        ways = [name for name in REFERENCE_KEYS if getattr(self, name)]
        if len(ways) > 1:
            raise InputError(f"both `{ways[0]}` and `{ways[1]}` give the reference value", cure="Keep one.")
        if self.table is None and not self.participants:
            raise InputError("there are no results", cure='Give table = "results.csv", or [[participants]] blocks.')
        return self

    @property
    def _uses_dates(self) -> bool:
        return self.drift is not None
