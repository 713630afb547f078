"""The keys of a comparison between laboratories, and of its drift and its link."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, field_validator, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Key, OptionalTable, Table, Tables, key
from metrolib._core.spec import Spec
from metrolib.compare.interlab.details import Score
from metrolib.compare.interlab.proficiency_keys import Homogeneity, SigmaPts, Stability
from metrolib.compare.reported.anonymous import CodedSpec
from metrolib.compare.reported.spec import (
    Correlation,
    Measurement,
    Name,
    NameKey,
    NameLike,
    OptionalDayKey,
    OptionalNameKey,
    Participant,
    Shared,
    Uncertain,
)
from metrolib.compare.reported.table_spec import TableSpec, holds_frame
from metrolib.gum.inputs import OptionalPathKey, PathText
from metrolib.gum.results import Coverage, Record, Result
from metrolib.gum.units import OptionalQuantityKey, OptionalUnitKey, QuantityLike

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
    "power-moderated-mean",
    "bayes",
    "bayes-laplace",
    "median-made",
    "median-niqr",
]
REFERENCE_KEYS = ("estimator", "reference_lab", "assigned", "link")
"""The ways to give the reference value, of which a comparison takes one."""
_AssignedLike = QuantityLike | Result | Record | Measurement | Mapping[str, Any]


class Drift(Uncertain):
    """A travelling standard that drifts linearly. All results are corrected to their mean date.

    The rate is fitted to the repeated results of `lab` (by default, of every laboratory that has some), unless it is
    known and given as `per_year`, with its uncertainty.
    """

    lab: OptionalNameKey = key(
        "The laboratory whose repeated results give the rate of drift. By default all repeated results are used.",
        default=None,
    )
    per_year: OptionalQuantityKey = key(
        'A known change in one year, such as "-0.04 %/year", in place of a fit. It needs `standard`.', default=None
    )

    @model_validator(mode="after")
    def _fitted_or_known(self) -> Self:
        if self.per_year is not None and self.lab is not None:
            raise InputError("both `lab` and `per_year` give the drift", cure="Keep one.")
        if (self.per_year is None) != (self._width is None):
            raise InputError(
                "a known drift needs both its rate and the uncertainty of that rate",
                cure="Give `per_year` and `standard`.",
            )
        return self


class Link(Spec):
    """An earlier comparison. The laboratories that took part in both carry its reference value over to this one.

    Its degrees of equivalence come from its `record`, its spec (`comparison`), a `table`, or `equivalences`.
    """

    record: Key[PathText | None, str | os.PathLike[str] | Record | None] = key(
        "The path of the earlier comparison's record. From Python it may be a Record.", default=None
    )
    comparison: OptionalPathKey = key(
        "The path of the earlier comparison's spec, which is evaluated again.", default=None
    )
    table: OptionalPathKey = key(
        "The path of a table of its published degrees of equivalence, with the columns lab, d, and u or U. They are "
        "taken as independent.",
        default=None,
    )
    equivalences: Tables[Participant] = key(
        "Its published degrees of equivalence one by one, with d as `value`.", default=()
    )
    instrument: OptionalNameKey = key(
        "The instrument of the earlier comparison to link to, if it had several.", default=None
    )
    labs: Key[dict[Name, Name] | None, Mapping[str, NameLike] | None] = key(
        'The linking laboratories, as "name in this comparison" = "name in the earlier one". By default they are all '
        "the laboratories that have the same name in both and are not left out of the reference value.",
        default=None,
    )
    relative: bool = key(
        "Carries the deviations over relative to the value. Use it for a standard of another size.", default=False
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
                "a link needs one earlier comparison",
                cure="Give exactly one of `record`, `comparison`, `table` and `equivalences`.",
            )
        return self


class ExcludedResult(Spec):
    """A laboratory whose result is judged, but has no weight in the reference value."""

    lab: NameKey = key("The laboratory to leave out.")
    instrument: OptionalNameKey = key(
        "The instrument or measurand for which it is left out. By default it is left out for all.", default=None
    )
    reason: str = key("Why it is left out. The report prints this.", default="")


class ReportHeading(Spec):
    """The form, number and organiser of a report that is issued."""

    form: Literal["key-comparison", "proficiency-test"] | None = key(
        "Which report is written. By default `sigma_pt`, `score` or a robust estimator makes it a proficiency test.",
        default=None,
    )
    number: str = key("The number of the report or round.", default="")
    organiser: str = key("The pilot laboratory or the provider. It is named even in a coded report.", default="")
    authorised_by: str = key(
        "The person who authorises the report. This person is named even in a coded report.", default=""
    )
    issued: OptionalDayKey = key("The date of issue, like 2025-03-31.", default=None)
    items: str = key("A description of the travelling standards or test items.", default="")
    comments: str = key("The organiser's comments on the results.", default="")


def _assigned_values(given: Any) -> Any:
    """One assigned value may stand alone, and may be just its value."""
    if isinstance(given, list | tuple):
        return given
    return [given if isinstance(given, Mapping | Measurement) else {"value": given}]


class ComparisonKeys(TableSpec, CodedSpec):
    """What a comparison's file says. `Comparison` adds the evaluation, which reads these keys."""

    kind: Literal["comparison"] = key("The kind of job that the file describes.", default="comparison")
    participants: Tables[Participant] = key(
        "Results given one by one, in addition to those in `table` or in their place.", default=()
    )
    unit: OptionalUnitKey = key("The unit of results that state none. All results are converted to it.", default=None)
    scale: str | None = key("The radiometric scale of results that state none, such as WRR or SI.", default=None)
    relative: bool | None = key(
        "Whether an uncertainty in % or ppm is relative to the value. It is needed where the value is itself in %, "
        "ppm or a unit such as mg/kg.",
        default=None,
    )
    shared: Tables[Shared] = key("Sources of uncertainty that are part of several results' uncertainties.", default=())
    correlations: Tables[Correlation] = key("Correlation coefficients of pairs of laboratories' results.", default=())
    estimator: Estimator | None = key(
        "How the reference value is found from the results. By default it is their weighted mean.", default=None
    )
    reference_lab: OptionalNameKey = key("The laboratory whose result is the reference value.", default=None)
    assigned: Annotated[
        Key[tuple[Measurement, ...], _AssignedLike | Sequence[Measurement | Mapping[str, Any]]],
        BeforeValidator(_assigned_values),
    ] = key(
        "A reference value from outside the comparison, with its uncertainty. Give one for each instrument.", default=()
    )
    link: OptionalTable[Link] = key(
        "An earlier comparison, whose reference value is carried over to this one.", default=None
    )
    drift: OptionalTable[Drift] = key(
        "Corrects all results to their mean date, for a standard that drifts.", default=None
    )
    exclude: Tables[ExcludedResult] = key(
        "Results that are judged, but have no weight in the reference value.", default=()
    )
    censored: Literal["unscored", "limit", "half-limit"] = key(
        'How a result such as "<0.5" is treated. It is listed without a score, or taken as its limit, or taken as '
        'half of its limit. With half-limit, a result such as ">100" is listed without a score.',
        default="unscored",
    )
    point_name: str | None = key(
        "What the measuring points are, such as wavelength. By default it is the heading of their column.", default=None
    )
    with_tau: bool | None = key(
        "Whether the verdict includes τ, the standard deviation between laboratories, in the uncertainty U(d) of each "
        "deviation. By default it does, except with the power-moderated mean. The record holds U(d) both with and "
        "without τ.",
        default=None,
    )
    leave_one_out: bool = key(
        "Compares each laboratory with a reference value that is found from the other laboratories only.", default=False
    )
    sigma_pt: Key[SigmaPts, Mapping[str, QuantityLike] | QuantityLike | None] = key(
        "σ_pt, the standard deviation for proficiency assessment. It is a quantity, a percentage of the assigned "
        'value, "horwitz", or a formula in the assigned value x, such as "0.1*x + 0.02". The numbers of a formula are '
        "in the unit of the results. A table gives one σ_pt for each instrument. By default a robust estimator uses "
        "its own standard deviation.",
        default=None,
    )
    score: Score | None = key(
        "The score that a proficiency test is judged by. By default it is z. It is z′ if the standard uncertainty of "
        "the assigned value is over 0.3 σ_pt, and En if there is no σ_pt.",
        default=None,
    )
    homogeneity: Tables[Homogeneity] = key("Checks that the items of a proficiency test are alike.", default=())
    stability: Tables[Stability] = key("Checks that the items did not change during the round.", default=())
    report: OptionalTable[ReportHeading] = key("The form of the report, and who issues it.", default=None)
    coverage: Table[Coverage] = key(
        "The coverage of the reference value. By default k is Student's t for 95.45 %.", default=Coverage()
    )
    equivalence_coverage: Table[Coverage] = key(
        "The coverage of the degrees of equivalence, and so of En. By default k = 2.", default=Coverage(k=2)
    )
    trials: int = key(
        "The number of Monte Carlo trials for the median and the bootstrap.", default=1_000_000, ge=1000, le=20_000_000
    )
    seed: int = key("The seed of the random numbers in those trials.", default=1, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _from_python(cls, keys: Any) -> Any:
        if not holds_frame(keys):
            return keys
        from metrolib.compare.reported.read_table import participant_rows, with_frame_as_rows

        return with_frame_as_rows(keys, "participants", lambda sheets: participant_rows(sheets).results)

    @field_validator("estimator", mode="before")
    @classmethod
    def _usual_name(cls, name: Any) -> Any:
        return name.strip().lower().replace("_", "-").replace(" ", "-") if isinstance(name, str) else name

    @model_validator(mode="after")
    def _one_reference(self) -> Self:
        ways = [name for name in REFERENCE_KEYS if getattr(self, name)]
        if len(ways) > 1:
            raise InputError(f"both `{ways[0]}` and `{ways[1]}` give the reference value", cure="Keep one.")
        if self.leave_one_out and ways not in ([], ["estimator"]):
            raise InputError(
                f"`{ways[0]}` gives a reference value that is not an estimate from the participants' results",
                where="leave_one_out",
                cure="Remove `leave_one_out`, or use an `estimator`.",
            )
        if not self.table and not self.participants:
            raise InputError("there are no results", cure='Give table = "results.csv", or [[participants]] blocks.')
        return self

    @property
    def _needs_uncertainties(self) -> bool:
        robust = self.estimator in ("algorithm-a", "median-made", "median-niqr")
        return not (robust or (bool(self.assigned) and self.sigma_pt is not None))

    @property
    def _uses_dates(self) -> bool:
        return self.drift is not None
