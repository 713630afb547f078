"""The readings of a comparison of radiometers, the transfer group's reference, and the ratios to it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib._core.stored import fingerprint
from metrolib.compare.reported.linear_values import Sources, Term
from metrolib.compare.wrr_factors.details import Dropped
from metrolib.compare.wrr_factors.keys import ComparedRadiometer, InlineReadings, RadiometerComparisonKeys
from metrolib.data import Table, align
from metrolib.data.loggers import load
from metrolib.gum.budget import Budget, evaluate_budget
from metrolib.gum.units import convert, parse_unit, unit_text

_IRRADIANCE = "W/m^2"

Mask = NDArray[np.bool_]


@dataclass
class Session:
    """The readings in W/m² by radiometer, the group's known factors, and what follows from them at each time."""

    spec: RadiometerComparisonKeys
    frame: pd.DataFrame
    known: dict[str, Term]
    sources: Sources
    warnings: list[str]
    notes: list[str]

    @classmethod
    def read(cls, spec: RadiometerComparisonKeys, files: Files) -> Session:
        warnings: list[str] = []
        notes: list[str] = []
        frame = _readings(spec, files, warnings, notes).dropna(how="all")
        if frame.empty:
            raise InputError("the radiometers' columns hold no reading", cure="Check the files and the columns.")
        sources = Sources(fingerprint(frame.fillna(0).sum().tolist(), str(frame.index[0])), spec.title)
        known = {}
        for number, member in enumerate(spec.group, 1):
            with located(f"group[{number}].wrr_factor"):
                known[member._label] = _known_factor(member, files, sources, warnings)
        return cls(spec, frame, known, sources, warnings, notes)

    def reference(self) -> tuple[Array, list[Dropped], Array, NDArray[np.str_]]:
        """The reference at each time or NaN; what each filter took; each member's share in it; each time's filter."""
        spec = self.spec
        scaled = self.frame[list(self.known)].to_numpy() * [term.value for term in self.known.values()]
        floor = convert(spec.least_irradiance.magnitude, spec.least_irradiance.units, _IRRADIANCE)
        # A member that logs zero while another sees the sun is shuttered or off, and would drag the mean down.
        scaled[(scaled <= 0) & (scaled > max(floor, 0.0)).any(axis=1, keepdims=True)] = np.nan
        present = np.isfinite(scaled)
        count = present.sum(axis=1)
        mean = np.where(present, scaled, 0.0).sum(axis=1) / np.maximum(count, 1)
        least = spec.least_group or len(self.known)
        filters = {
            f"fewer than {least} of the group have a reading": count < least,
            f"irradiance below {floor:g} W/m²": (mean < floor) | (mean <= 0),
        }
        if (threshold := spec._threshold) is not None:
            apart = (np.abs(scaled - mean[:, None]) > threshold * mean[:, None]).any(axis=1)
            filters[f"a member of the group is over {100 * threshold:g} % from its mean"] = apart
        usable, dropped = np.ones(len(mean), dtype=bool), []
        for reason, takes in filters.items():
            dropped.append(Dropped(reason=reason, times=int((usable & takes).sum())))
            usable &= ~takes
        if usable.sum() < 2:
            raise InputError(
                f"of {len(mean)} times, fewer than two have a reference: "
                + "; ".join(f"{each.reason}: {each.times}" for each in dropped if each.times),
                cure="Check the clocks, the units and the group's factors, or change the threshold that removed those "
                "times.",
            )
        reasons = np.select(list(filters.values()), list(filters), "")
        return np.where(usable, mean, np.nan), dropped, present / np.maximum(count, 1)[:, None], reasons

    def ratios(self, name: str, reference: Array) -> tuple[Array, Mask]:
        """Reference over reading, and which ratios are kept. The median centres the test, as strays cannot move it."""
        readings = self.frame[name].to_numpy()
        ratios = reference / np.where(readings > 0, readings, np.nan)
        kept = np.isfinite(ratios)
        if (threshold := self.spec._threshold) is not None and kept.any():
            kept &= np.abs(ratios / np.median(ratios[kept]) - 1) <= threshold
        return ratios, kept

    def names_by_result(self) -> list[str]:
        reference = self.reference()[0]
        found = {str(name): self.ratios(str(name), reference) for name in self.frame}
        means = {name: float(ratios[kept].mean()) if kept.any() else math.inf for name, (ratios, kept) in found.items()}
        return sorted(means, key=lambda name: (means[name], name))

    def inline(self, labels: dict[str, str]) -> dict[str, Any]:
        """The readings as a spec holds them, under these labels."""
        columns = {
            label: [None if math.isnan(x) else x for x in self.frame[name].tolist()]
            for name, label in sorted(labels.items(), key=lambda item: item[1])
        }
        return {"times": list(pd.DatetimeIndex(self.frame.index).to_pydatetime()), "columns": columns}


def _readings(spec: RadiometerComparisonKeys, files: Files, warnings: list[str], notes: list[str]) -> pd.DataFrame:
    placed = [
        (f"{key}[{n}]", each) for key in ("group", "participants") for n, each in enumerate(getattr(spec, key), 1)
    ]
    if spec.readings is not None:
        return _inline_frame(spec.readings, placed)
    tables = []
    for number, source in enumerate(spec.data, 1):
        with located(f"data[{number}]"):
            tables.append(load(source, files, [each.column for _, each in placed]))
    table = align(tables)
    warnings += table.warnings
    notes += [*table.notes, *(f"{rows} rows skipped: {reason}" for reason, rows in table.skipped.items())]
    columns = {}
    for place, each in placed:
        with located(place):
            columns[each._label] = convert(table.column(each.column), _unit(each, table, spec.unit), _IRRADIANCE)
    return pd.DataFrame(columns)


def _inline_frame(readings: InlineReadings, placed: list[tuple[str, ComparedRadiometer]]) -> pd.DataFrame:
    for place, each in placed:
        if each.column not in readings.columns:
            raise InputError(
                f"there is no column '{each.column}'", where=place, cure=nearest(each.column, readings.columns)
            )
    columns = {each._label: np.array(readings.columns[each.column], dtype=float) for _, each in placed}
    return pd.DataFrame(columns, index=pd.to_datetime(list(readings.times), utc=True))


def _unit(radiometer: ComparedRadiometer, table: Table, default: str | None) -> str:
    try:
        stated = unit_text(parse_unit(table.unit(radiometer.column)))
    except InputError:
        stated = ""
    if radiometer.unit and stated and stated != radiometer.unit:
        raise InputError(f"the file says {stated}, but the spec says {radiometer.unit}", cure="Correct one of them.")
    if unit := radiometer.unit or stated or default:
        return unit
    raise InputError(
        f"the column '{radiometer.column}' has no unit", cure='Give unit = "W/m^2" at the top of the file.'
    )


def _known_factor(member: ComparedRadiometer, files: Files, sources: Sources, warnings: list[str]) -> Term:
    assert member.wrr_factor is not None
    given = member.wrr_factor._as_plain
    if given._way is not None and not given.name:
        given = given.model_copy(update={"name": f"WRR factor of {member._label}"})
    model = {"equations": ["factor = F"], "outputs": {"factor": ""}}
    budget = Budget(
        title=f"WRR factor of {member._label}", model=model, inputs={"F": given}, monte_carlo={"enabled": False}
    )
    evaluation = evaluate_budget(budget, files)
    result = evaluation.results[0]
    warnings += evaluation.warnings
    if result.scale not in (None, "WRR"):
        raise InputError(
            f"this factor is on the {result.scale} scale", cure="A WRR factor must come from a result on the WRR."
        )
    if not 0.5 < result.value < 2:
        raise InputError(f"{result.value:g} is not a WRR factor", cure="Such a factor is close to 1.")
    sources.adopt(result.sources)
    return Term(result.value, result.contributions)
