"""The spec of a comparison between laboratories."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from metrolib._core.errors import InputError, located
from metrolib._core.spec import Spec
from metrolib._core.workers import Progress
from metrolib.compare.reported.spec import Correlation, Measurement, Name, Participant, Shared, Uncertain
from metrolib.compare.reported.table_spec import CodedSpec, TableSpec, from_frame
from metrolib.gum.inputs.spec import PathText
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.record import Record
from metrolib.gum.units.quantities import Quantity, Unit, parse_quantity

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


class Drift(Uncertain):
    """A travelling standard that drifts linearly; all results are corrected to their mean date.

    The rate is fitted to the repeated results of `lab` (by default, of every laboratory that has some), unless it is
    known and given as `per_year`, with its uncertainty.
    """

    lab: Name | None = None
    per_year: Quantity | None = None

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

    record: PathText | None = None
    comparison: PathText | None = None
    table: PathText | None = None
    equivalences: tuple[Participant, ...] = ()
    instrument: Name | None = None
    """Which of the earlier comparison's instruments, where it had several."""
    labs: dict[Name, Name] | None = None
    """The linking laboratories' names here and there; by default, all that have the same name in both."""
    relative: bool = False
    """Carry the deviations over as shares of the value, as for a standard of another size."""
    correlation: float = Field(default=0.0, ge=0, lt=1)
    """Between a laboratory's own stated uncertainties in the two comparisons."""

    @model_validator(mode="before")
    @classmethod
    def _from_python(cls, keys: Any) -> Any:
        if isinstance(keys, Mapping) and isinstance(keys.get("record"), Record):
            from metrolib.compare.interlab.linking import equivalences_of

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


class Comparison(TableSpec, CodedSpec):
    """A comparison: the participants' results, from a `table` or one by one, and how to evaluate them.

    The reference value comes from an `estimator` (by default the weighted mean), or else from a `reference_lab`, an
    `assigned` value or a `link` to an earlier comparison. The record's first result is the reference value.

    >>> results = [Participant(lab=lab, value=x, standard=0.1) for lab, x in [("A", 9.9), ("B", 10.0), ("C", 10.1)]]
    >>> Comparison(participants=results, unit="mV").evaluate()["reference"].statement
    '(10.00 ± 0.12) mV'
    """

    kind: Literal["comparison"] = "comparison"
    participants: tuple[Participant, ...] = ()
    unit: Unit | None = None
    scale: str | None = None
    relative: bool | None = None
    """Whether an uncertainty in % is a share of the value, where that value is itself in %."""
    shared: tuple[Shared, ...] = ()
    correlations: tuple[Correlation, ...] = ()
    estimator: Estimator | None = None
    reference_lab: Name | None = None
    assigned: Annotated[tuple[Measurement, ...], BeforeValidator(_several)] = ()
    """A reference value from outside the comparison; with several instruments, one for each."""
    link: Link | None = None
    drift: Drift | None = None
    sigma_pt: dict[Name, Quantity] | Quantity | None = None
    """The standard deviation for proficiency assessment, for z and z′; one, or one for each instrument."""
    coverage: Coverage = Coverage()
    """Of the reference value."""
    equivalence_coverage: Coverage = Coverage(k=2)
    """Of the degrees of equivalence, and so of En."""
    trials: int = Field(default=1_000_000, ge=1000, le=20_000_000)
    seed: int = Field(default=1, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _from_python(cls, keys: Any) -> Any:
        return from_frame(keys, "participants", "participant_rows")

    @field_validator("estimator", mode="before")
    @classmethod
    def _usual_name(cls, name: Any) -> Any:
        return name.strip().lower().replace("_", "-").replace(" ", "-") if isinstance(name, str) else name

    @field_validator("sigma_pt", mode="before")
    @classmethod
    def _positive(cls, given: Any) -> Any:
        for width in given.values() if isinstance(given, Mapping) else [] if given is None else [given]:
            if parse_quantity(width).magnitude <= 0:
                raise InputError("a standard deviation must be above zero", cure="Correct it, or leave it out.")
        return given

    @model_validator(mode="after")
    def _one_reference(self) -> Self:
        ways = [key for key in ("estimator", "reference_lab", "assigned", "link") if getattr(self, key)]
        if len(ways) > 1:
            raise InputError(f"both `{ways[0]}` and `{ways[1]}` give the reference value", cure="Keep one.")
        if self.table is None and not self.participants:
            raise InputError("there are no results", cure='Give table = "results.csv", or [[participants]] blocks.')
        return self

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Find the reference value, the degrees of equivalence and the scores."""
        from metrolib.compare.interlab.evaluate import evaluate_comparison

        with located(self._place):
            return evaluate_comparison(self, executor, progress)

    @property
    def _uses_dates(self) -> bool:
        return self.drift is not None

    def _names(self) -> list[str]:
        from metrolib.compare.interlab.gather import gather

        return gather(self, self._files()).names_by_result()
