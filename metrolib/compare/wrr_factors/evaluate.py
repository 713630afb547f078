"""WRR factors: the readings, the transfer group's reference, and each radiometer's ratios to it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import chdtri

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib.compare.interlab.anonymise import Veil
from metrolib.compare.reported.entries import Entry, listing
from metrolib.compare.reported.linear_values import Sources, Term, combine
from metrolib.compare.reported.table_spec import unplaced
from metrolib.compare.statistics.weighted_mean import Array
from metrolib.compare.wrr_factors.details import Dropped, Factor, FactorDetails, Trace
from metrolib.compare.wrr_factors.spec import ComparedRadiometer, InlineReadings, RadiometerComparison
from metrolib.data import Table, align
from metrolib.data.loggers.read_source import load
from metrolib.gum.budget.evaluate import evaluate_budget
from metrolib.gum.budget.spec import Budget
from metrolib.gum.results.record import Record, make_record
from metrolib.gum.results.sources import fingerprint
from metrolib.gum.units.quantities import convert, parse_unit, unit_text
from metrolib.solar.methods.correlated_type_a import correlated_type_a

_IRRADIANCE = "W/m^2"
_NIGHT = 6 * 3600
_FEW = 30
_MOST_TRACES, _PLOT_POINTS = 12, 400

_Mask = NDArray[np.bool_]


@dataclass
class Session:
    """The readings in W/m² by radiometer, the group's known factors, and what follows from them at each time."""

    spec: RadiometerComparison
    frame: pd.DataFrame
    known: dict[str, Term]
    sources: Sources
    warnings: list[str]
    notes: list[str]

    @classmethod
    def read(cls, spec: RadiometerComparison, files: Files) -> Session:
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
                cure="Check the clocks, the units and the group's factors, or change the threshold that took them.",
            )
        reasons = np.select(list(filters.values()), list(filters), "")
        return np.where(usable, mean, np.nan), dropped, present / np.maximum(count, 1)[:, None], reasons

    def ratios(self, name: str, reference: Array) -> tuple[Array, _Mask]:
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


def _readings(spec: RadiometerComparison, files: Files, warnings: list[str], notes: list[str]) -> pd.DataFrame:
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
        raise InputError(f"it is on the {result.scale} scale", cure="A WRR factor must come from a result on the WRR.")
    if not 0.5 < result.value < 2:
        raise InputError(f"{result.value:g} is not a WRR factor", cure="Such a factor is close to 1.")
    sources.adopt(result.sources)
    return Term(result.value, result.contributions)


def evaluate_factors(spec: RadiometerComparison) -> Record:
    files = spec._files()
    session = Session.read(spec, files)
    if spec.codes:
        return unplaced(evaluate_factors(_coded(session, files)))
    if any(source.frame is not None for source in spec.data):  # a DataFrame is in no file that could be read again
        columns = {each._label: each.column for each in (*spec.group, *spec.participants)}
        spec = spec.model_copy(update={"data": (), "readings": InlineReadings(**session.inline(columns))})
        files = spec._files()
        session = replace(Session.read(spec, files), warnings=session.warnings)
    reference, dropped, shares, _ = session.reference()
    warnings = [*session.warnings, *spec._withheld()]
    seconds = (session.frame.index - session.frame.index[0]).total_seconds().to_numpy()
    days = _days(seconds, reference)
    traces: list[Trace] = []
    factors, results, understated = [], [], []
    for each in (*spec.participants, *spec.group):
        name = each._label
        ratios, kept = session.ratios(name, reference)
        row = _factor(session, name, ratios, kept, reference, days)
        factors.append(row)
        if row.factor is None:
            warnings.append(f"{name} gets no factor: {row.n} of its {row.readings} readings can be used.")
            continue
        spread = correlated_type_a(ratios[kept], seconds[kept], days[kept])
        own = spread if spec.type_a == "correlated" else spread.independent
        factors[-1] = row.model_copy(update={"correlated_uncertainty": spread.standard})
        source = session.sources.new((name, own.standard), f"{name}: mean of its ratios", type="A", dof=own.dof)
        weights = shares[kept].mean(axis=0) * row.factor / [term.value for term in session.known.values()]
        parts = dict(combine(weights, session.known.values()).parts) | ({source: own.standard} if own.standard else {})
        results.append(session.sources.result(name, Term(row.factor, parts), "", spec.coverage, scale="WRR"))
        # A few days' means differ by chance too; only an excess that chance explains less than once in 100 counts.
        real = spread.standard**2 * spread.dof > own.standard**2 * chdtri(spread.dof, 0.01)
        if real and spread.standard**2 - own.standard**2 > (1.05**2 - 1) * results[-1].standard_uncertainty ** 2:
            understated.append(name)
        if len(traces) < _MOST_TRACES:
            traces.append(_trace(name, ratios, kept, row.factor, np.isfinite(reference)))
    if not results:
        raise InputError("no radiometer has two readings at times with a reference", cure="Check the clocks.")
    warnings += _cautions(session, factors, understated)
    index = pd.DatetimeIndex(session.frame.index)
    details = FactorDetails(
        factors=tuple(factors),
        start=index[0].to_pydatetime(),
        end=index[-1].to_pydatetime(),
        times=len(index),
        dropped=tuple(dropped),
        used=int(np.isfinite(reference).sum()),
        reject=spec._threshold,
        data_notes=tuple(session.notes),
        traces=tuple(traces),
    )
    return make_record(spec, "wrr-factors", results, files, warnings=warnings, details=details)


def _days(seconds: Array, reference: Array) -> NDArray[np.intp]:
    """Each time's day of measurement. Nights part them, so no site or zone is needed."""
    usable = seconds[np.isfinite(reference)]
    return np.searchsorted(usable[1:][np.diff(usable) > _NIGHT], seconds, side="right")


def _factor(
    session: Session, name: str, ratios: Array, kept: _Mask, reference: Array, days: NDArray[np.intp]
) -> Factor:
    n, has_reading = int(kept.sum()), np.isfinite(session.frame[name].to_numpy())
    factor, sigma = (float(ratios[kept].mean()), float(ratios[kept].std(ddof=1))) if n > 1 else (None, None)
    known = session.known[name].value if name in session.known else None
    return Factor(
        name=name,
        in_group=known is not None,
        factor=factor,
        sigma=sigma,
        n=n,
        readings=int(has_reading.sum()),
        rejected=int((has_reading & np.isfinite(reference)).sum()) - n,
        days=len(np.unique(days[kept])),
        sigma_before_rejection=float(np.nanstd(ratios, ddof=1)) if n > 1 else None,
        independent_uncertainty=None if sigma is None else sigma / math.sqrt(n),
        correlated_uncertainty=None,
        known_factor=known,
        change=factor / known - 1 if factor and known else None,
    )


def _trace(name: str, ratios: Array, kept: _Mask, factor: float, usable: _Mask) -> Trace:
    positions = np.flatnonzero(np.isfinite(ratios[usable]))
    positions = positions[:: math.ceil(len(positions) / _PLOT_POINTS)]
    deviations = np.round(1e6 * (ratios[usable][positions] / factor - 1))
    return Trace(
        name=name,
        positions=tuple(positions.tolist()),
        deviations=deviations.tolist(),
        kept=kept[usable][positions].tolist(),
    )


def _cautions(session: Session, factors: list[Factor], understated: list[str]) -> list[str]:
    valid = [row for row in factors if row.factor is not None]
    members = [row for row in valid if row.in_group and row.change and row.sigma and row.factor]
    findings = {
        "Fewer than 30 ratios are left for {}.": [row.name for row in valid if row.n < _FEW],
        "Over a fifth of the ratios of {} were rejected, so σ understates the scatter.": [
            row.name for row in valid if row.rejected > row.n / 4
        ],
        "The factor of {} is over 5 % from 1. Check the unit, the column and the clock.": [
            row.name for row in valid if abs((row.factor or 1) - 1) > 0.05
        ],
        "Within the group, the factor of {} has moved by over 0.1 % and by more than its uncertainty. Check whether "
        "it still belongs there.": [
            row.name
            for row in members
            if abs(row.change or 0)
            > max(1e-3, 2 * math.hypot(session.sources.u(session.known[row.name]), row.correlated_uncertainty or 0))
        ],
        'The ratios of {} are correlated, so σ/√N is too small. type_a = "correlated" allows for it.': understated,
    }
    found = [text.format(listing(names)) for text, names in findings.items() if names]
    if session.spec._threshold is None:
        found.append('No rejection threshold is set, so every ratio counts. Set one like reject = "0.3 %".')
    return found


def _coded(session: Session, files: Files) -> RadiometerComparison:
    """The comparison as a self-contained spec, built afresh from numbers so that no name comes along."""
    spec = session.spec
    key = spec._key(session.names_by_result())
    members = sorted(session.known, key=key.__getitem__)
    entries = [
        Entry("", name, "", None, session.known[name], "", session.sources.u(session.known[name])) for name in members
    ]
    veil = Veil(entries, session.sources, key)
    group = [
        {"column": key[entry.lab], "wrr_factor": {"carried": veil.keys(entry, "", "", dated=False)["carried"]}}
        for entry in entries
    ]
    names = [*key, *(each.column for each in (*spec.group, *spec.participants))]
    kept = ("reject", "least_irradiance", "least_group", "type_a", "coverage")
    return RadiometerComparison.from_dict(
        {name: value for name, value in spec.to_dict().items() if name in kept}
        | spec._coded_keys(names, files, len(session.warnings))
        | {"group": group, "participants": sorted(key[each._label] for each in spec.participants)}
        | {"readings": session.inline(key)}
    )


def fates(record: Record) -> pd.DataFrame:
    """At each time of a recorded comparison: the reference, and each radiometer's reading, ratio and fate."""
    spec = RadiometerComparison.from_dict(record.spec, base=record._folder)
    session = Session.read(spec, spec._files())
    reference, _, _, reasons = session.reference()
    columns: dict[str, Any] = {"reference (W/m^2)": reference}
    for name, readings in session.frame.items():
        ratios, kept = session.ratios(str(name), reference)
        fate = np.select([readings.isna(), reasons != "", kept], ["no reading", reasons, "kept"], "rejected")
        columns |= {f"{name} (W/m^2)": readings, f"{name} ratio": ratios, f"{name} fate": fate}
    return pd.DataFrame(columns, index=session.frame.index).rename_axis("time")
