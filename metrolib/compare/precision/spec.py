"""The spec of a precision experiment, and its record."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib._core.spec import Spec
from metrolib._core.workers import Progress
from metrolib.compare.precision.iso5725 import (
    Excluded,
    PrecisionDetails,
    analyse_level,
    successive_differences,
    warnings_of,
)
from metrolib.compare.reported.entries import Entry, common_scale, in_one_unit, known_lab
from metrolib.compare.reported.linear_values import Sources, Term
from metrolib.compare.reported.spec import Day, Name, folded
from metrolib.compare.reported.table_spec import CodedSpec, TableSpec, from_frame, neutral_labels, unplaced
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.record import Record, make_record
from metrolib.gum.results.sources import fingerprint
from metrolib.gum.units.quantities import Quantity, Unit, unit_text


class Replicate(Spec):
    """One test result of a laboratory on one level: a material, or an instrument that is calibrated."""

    lab: Name = Field(min_length=1)
    level: Name = ""
    value: Quantity
    unit: Unit | None = None
    date: Day | None = None
    scale: str | None = None


class Exclusion(Spec):
    """A laboratory that is left out, at one `level` or at all."""

    lab: Name
    level: Name | None = None
    reason: str = ""


@dataclass
class _Experiment:
    levels: dict[str, list[Entry]]
    """In order of date, or else as given; an excluded result has `in_reference` false."""
    excluded: list[Excluded]
    warnings: list[str]

    def names_by_result(self) -> list[str]:
        names: list[str] = []
        for entries in self.levels.values():
            cells: dict[str, list[float]] = {}
            for entry in entries:
                cells.setdefault(entry.lab, []).append(entry.term.value)
            names += sorted(cells, key=lambda lab: (statistics.fmean(cells[lab]), cells[lab], lab))
        return list(dict.fromkeys(names))


class Precision(TableSpec, CodedSpec):
    """Repeatability and reproducibility from laboratories' replicates (ISO 5725-2, ASTM E691).

    Outliers are marked and never dropped: that is the pilot's decision, made with `exclude`. With `successive`, the
    results are a sequence of calibrations, whose changes are summarised as in ASTM E816 tables 1 and 2.
    """

    kind: Literal["precision"] = "precision"
    replicates: tuple[Replicate, ...] = ()
    unit: Unit | None = None
    exclude: tuple[Exclusion, ...] = ()
    successive: bool = False
    straggler_level: float = Field(default=0.05, gt=0, le=0.2)
    outlier_level: float = Field(default=0.01, gt=0, le=0.2)
    coverage: Coverage = Coverage()

    @model_validator(mode="before")
    @classmethod
    def _from_python(cls, keys: Any) -> Any:
        return from_frame(keys, "replicates", "replicate_rows")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.table is None and not self.replicates:
            raise InputError("there are no results", cure='Give table = "results.csv", or [[replicates]] blocks.')
        if self.outlier_level > self.straggler_level:
            raise InputError(
                "`outlier_level` is above `straggler_level`", cure="An outlier is the rarer: 0.01 and 0.05."
            )
        return self

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Find each level's general mean, s_r and s_R, and test the laboratories' means and spreads."""
        with located(self._place):
            files = self._files()
            experiment = self._gather(files)
            if self.codes:
                return unplaced(self._coded(experiment, files).evaluate())
            return self._record(experiment, files)

    def _names(self) -> list[str]:
        return self._gather(self._files()).names_by_result()

    def _gather(self, files: Files) -> _Experiment:
        rows, warnings = [], []
        if self.table is not None:
            from metrolib.compare.reported.read_table import Sheet, replicate_rows

            sheet = Sheet.of_file(self.table, files, self)
            rows, warnings = replicate_rows(sheet), sheet.warnings()
        rows += [(f"replicates[{number}]", each) for number, each in enumerate(self.replicates, 1)]
        labs = {folded(each.lab): each.lab for _, each in reversed(rows)}
        names = {folded(each.level): each.level for _, each in reversed(rows)}
        cells = {(labs[folded(each.lab)], names[folded(each.level)]) for _, each in rows}
        reasons = self._reasons(cells)
        levels: dict[str, list[Entry]] = {}
        for place, each in rows:
            lab, level = labs[folded(each.lab)], names[folded(each.level)]
            if not level and len(names) > 1:
                raise InputError("it names no level, where other results do", where=place, cure="Name it.")
            unit = unit_text(each.value.units) or each.unit or self.unit or ""
            scale = each.scale.upper() if each.scale else None
            kept = (lab, level) not in reasons
            entry = Entry(place, lab, level, each.date, Term(each.value.magnitude), unit, None, None, scale, kept)
            levels.setdefault(level, []).append(entry)
        for level, entries in levels.items():
            levels[level] = _in_order(in_one_unit(entries, self.unit))
            if len(used := {entry.lab for entry in entries if entry.in_reference}) < 2:
                raise InputError(
                    f"too few participants: precision needs 2 laboratories, and there is {'one' if used else 'none'}",
                    where=entries[0].where + (f", level '{level}'" if level else ""),
                    cure="Add results, or exclude fewer.",
                )
        excluded = [Excluded(lab=lab, level=level, reason=reason) for (lab, level), reason in sorted(reasons.items())]
        return _Experiment(levels, excluded, warnings)

    def _reasons(self, cells: set[tuple[str, str]]) -> dict[tuple[str, str], str]:
        reasons = {}
        for number, each in enumerate(self.exclude, 1):
            with located(f"exclude[{number}]"):
                lab = known_lab(each.lab, sorted(lab for lab, _ in cells))
                levels = sorted(level for other, level in cells if other == lab)
                for level in levels if each.level is None else [known_lab(each.level, levels, "result at the level")]:
                    reasons[lab, level] = each.reason
        return reasons

    def _coded(self, experiment: _Experiment, files: Files) -> Precision:
        key = self._key(experiment.names_by_result())
        labels = neutral_labels(experiment.levels, key, "level")
        replicates = [
            {"lab": key[e.lab], "level": labels[level], "value": e.term.value, "unit": e.unit, "scale": e.scale}
            for level, entries in experiment.levels.items()
            for e in (entries if self.successive else sorted(entries, key=lambda entry: key[entry.lab]))
        ]
        # A reason is free text, and may well say whose fault it was.
        exclude = sorted((key[each.lab], labels[each.level]) for each in experiment.excluded)
        kept = ("successive", "straggler_level", "outlier_level", "coverage")
        return Precision.from_dict(
            {name: value for name, value in self.to_dict().items() if name in kept}
            | self._coded_keys(key, files, len(experiment.warnings))
            | {"replicates": replicates, "exclude": [{"lab": lab, "level": level} for lab, level in exclude]}
        )

    def _record(self, experiment: _Experiment, files: Files) -> Record:
        kept = {name: [e for e in entries if e.in_reference] for name, entries in experiment.levels.items()}
        sources = Sources(fingerprint([(e.lab, e.term.value) for each in kept.values() for e in each]), self.title)
        warnings = [*experiment.warnings, *self._withheld()]
        levels, cells, results = [], [], []
        for name, entries in kept.items():
            level, own = analyse_level(entries, self.straggler_level, self.outlier_level)
            levels.append(level)
            cells += own
            label = f"scatter between laboratories{f', level {name}' if name else ''}"
            source = sources.new((name,), label, type="A", dof=level.labs - 1)
            mean = Term(level.mean, {source: level.mean_uncertainty} if level.mean_uncertainty else {})
            scale = common_scale(entries, warnings)
            results.append(
                sources.result(f"mean({name})" if name else "mean", mean, level.unit, self.coverage, scale=scale)
            )
            warnings += warnings_of(level, single=not self.successive)
        details = PrecisionDetails(
            levels=tuple(levels),
            cells=tuple(cells),
            excluded=tuple(experiment.excluded),
            straggler_level=self.straggler_level,
            outlier_level=self.outlier_level,
            successive=successive_differences(list(kept.values())) if self.successive else None,
        )
        return make_record(self, "precision", results, files, warnings=warnings, details=details)


def _in_order(entries: Sequence[Entry]) -> list[Entry]:
    undated = [entry for entry in entries if entry.date is None]
    if undated and len(undated) < len(entries):
        raise InputError("it has no date, where other results do", where=undated[0].where, cure="Date all, or none.")
    return sorted(entries, key=lambda entry: str(entry.date))
