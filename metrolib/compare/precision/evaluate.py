"""A precision experiment, from its keys to its record."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib._core.stored import fingerprint
from metrolib.compare.precision.details import Excluded, PrecisionDetails
from metrolib.compare.precision.iso5725 import (
    analyse_level,
    successive_differences,
    warnings_of,
)
from metrolib.compare.precision.keys import Exclusion, PrecisionKeys, Replicate
from metrolib.compare.reported.anonymous import neutral_labels, unplaced
from metrolib.compare.reported.entries import Entry, Labels, common_scale, in_one_unit, known_lab
from metrolib.compare.reported.linear_values import Sources, Term
from metrolib.compare.reported.spec import folded
from metrolib.gum.results import Record, make_record
from metrolib.gum.units import unit_text


@dataclass
class Experiment:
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


def evaluate_precision(spec: PrecisionKeys) -> Record:
    files = spec._files()
    experiment = gather(spec, files)
    if spec.codes:
        return unplaced(evaluate_precision(_coded(spec, experiment, files)))
    return _record(spec, experiment, files)


def gather(spec: PrecisionKeys, files: Files) -> Experiment:
    rows, warnings = [], []
    if spec.table:
        from metrolib.compare.reported.read_table import replicate_rows
        from metrolib.compare.reported.sheet import sheets_of

        sheets = sheets_of(spec.table, files, spec)
        rows = replicate_rows(sheets, Replicate)
        warnings = [text for sheet in sheets for text in sheet.warnings()]
    rows += [(f"replicates[{number}]", each) for number, each in enumerate(spec.replicates, 1)]
    labs = {folded(each.lab): each.lab for _, each in reversed(rows)}
    names = Labels((each.level, each.lab) for _, each in rows)
    cells = {(labs[folded(each.lab)], names[each.level]) for _, each in rows}
    named = any(level for _, level in cells)
    reasons = _reasons(spec.exclude, cells)
    levels: dict[str, list[Entry]] = {}
    for place, each in rows:
        lab, level = labs[folded(each.lab)], names[each.level]
        if not level and named:
            raise InputError("this result names no level, but other results do", where=place, cure="Name its level.")
        unit = unit_text(each.value.units) or each.unit or spec.unit or ""
        scale = each.scale.upper() if each.scale else None
        kept = (lab, level) not in reasons
        entry = Entry(place, lab, level, each.date, Term(each.value.magnitude), unit, None, None, scale, kept)
        levels.setdefault(level, []).append(entry)
    for level, entries in levels.items():
        levels[level] = _in_order(in_one_unit(entries, spec.unit))
        if len(used := {entry.lab for entry in entries if entry.in_reference}) < 2:
            raise InputError(
                f"too few participants: precision needs 2 laboratories, and there is {'one' if used else 'none'}",
                where=entries[0].where + (f", level '{level}'" if level else ""),
                cure="Add results, or exclude fewer.",
            )
    excluded = [Excluded(lab=lab, level=level, reason=reason) for (lab, level), reason in sorted(reasons.items())]
    return Experiment(levels, excluded, warnings)


def _reasons(exclude: Sequence[Exclusion], cells: set[tuple[str, str]]) -> dict[tuple[str, str], str]:
    reasons = {}
    for number, each in enumerate(exclude, 1):
        with located(f"exclude[{number}]"):
            lab = known_lab(each.lab, sorted(lab for lab, _ in cells))
            levels = sorted(level for other, level in cells if other == lab)
            for level in levels if each.level is None else [known_lab(each.level, levels, "result at the level")]:
                reasons[lab, level] = each.reason
    return reasons


def _coded(spec: PrecisionKeys, experiment: Experiment, files: Files) -> PrecisionKeys:
    key = spec._key(experiment.names_by_result())
    labels = neutral_labels(experiment.levels, key, "level")
    replicates = [
        {"lab": key[e.lab], "level": labels[level], "value": e.term.value, "unit": e.unit, "scale": e.scale}
        for level, entries in experiment.levels.items()
        for e in (entries if spec.successive else sorted(entries, key=lambda entry: key[entry.lab]))
    ]
    # A reason is free text, and may well say whose fault it was.
    exclude = sorted((key[each.lab], labels[each.level]) for each in experiment.excluded)
    kept = ("successive", "straggler_level", "outlier_level", "coverage")
    return type(spec).from_dict(
        {name: value for name, value in spec.to_dict().items() if name in kept}
        | spec._coded_keys(key, files, len(experiment.warnings))
        | {"replicates": replicates, "exclude": [{"lab": lab, "level": level} for lab, level in exclude]}
    )


def _record(spec: PrecisionKeys, experiment: Experiment, files: Files) -> Record:
    kept = {name: [e for e in entries if e.in_reference] for name, entries in experiment.levels.items()}
    sources = Sources(fingerprint([(e.lab, e.term.value) for each in kept.values() for e in each]), spec.title)
    warnings = [*experiment.warnings, *spec._withheld()]
    levels, cells, results = [], [], []
    for name, entries in kept.items():
        level, own = analyse_level(entries, spec.straggler_level, spec.outlier_level)
        levels.append(level)
        cells += own
        label = f"scatter between laboratories{f', level {name}' if name else ''}"
        source = sources.new((name,), label, type="A", dof=level.labs - 1)
        mean = Term(level.mean, {source: level.mean_uncertainty} if level.mean_uncertainty else {})
        scale = common_scale(entries, warnings)
        results.append(
            sources.result(f"mean({name})" if name else "mean", mean, level.unit, spec.coverage, scale=scale)
        )
        warnings += warnings_of(level, single=not spec.successive)
    details = PrecisionDetails(
        levels=tuple(levels),
        cells=tuple(cells),
        excluded=tuple(experiment.excluded),
        straggler_level=spec.straggler_level,
        outlier_level=spec.outlier_level,
        successive=successive_differences(list(kept.values())) if spec.successive else None,
    )
    return make_record(spec, "precision", results, files, warnings=warnings, details=details)


def _in_order(entries: Sequence[Entry]) -> list[Entry]:
    undated = [entry for entry in entries if entry.date is None]
    if undated and len(undated) < len(entries):
        raise InputError(
            "this result has no date, but other results do",
            where=undated[0].where,
            cure="Give a date to all results, or to none.",
        )
    return sorted(entries, key=lambda entry: str(entry.date))
