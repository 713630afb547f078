"""Quantities that a campaign states: resolved once, with source ids that every budget of the campaign shares."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib._core.stored import fingerprint
from metrolib.gum.budget import Budget, carried_from_file, prepare
from metrolib.gum.inputs import Component, Input
from metrolib.gum.results import Record, Source, standard_uncertainty_of
from metrolib.gum.units import convert, describe, parse_unit
from metrolib.solar.instruments.scales import GAP, SHIFT
from metrolib.solar.records.campaign_details import Calibration, CampaignDetails
from metrolib.solar.records.run_context import RunContext

_Uncertain = TypeVar("_Uncertain", Input, Component)


@dataclass(frozen=True)
class ResolvedInput:
    """An input with its value, unit and sources. If it is an earlier campaign's result, `calibration` describes it."""

    input: Input
    value: float
    unit: str
    contributions: dict[str, float]
    sources: dict[str, Source]
    scale: str | None = None
    calibrated: date | None = None
    certificate: str = ""
    calibration: Calibration | None = None
    campaign: CampaignDetails | None = None
    """The whole of that earlier campaign."""
    serials: tuple[str, ...] = ()
    """Of the items that a digital certificate names."""

    @property
    def standard(self) -> float:
        return standard_uncertainty_of(self.contributions, self.sources)

    def factor_to(self, unit: str, cure: str = "") -> float:
        """From its own unit to another of the dimension that it must have."""
        if parse_unit(self.unit).dimensionality != parse_unit(unit).dimensionality:
            raise InputError(
                f"it is {_phrase(self.unit)}, where {_phrase(unit).removeprefix('in ')} is needed",
                cure=cure or "Give it in a unit of that dimension.",
            )
        return float(convert(1.0, self.unit, unit, True))

    def to(self, unit: str, cure: str = "") -> float:
        return self.value * self.factor_to(unit, cure)


def _phrase(unit: str) -> str:
    return f"in {describe(unit)}" if unit else "a pure number"


def identified(spec: _Uncertain, owner: str, path: tuple[int, ...] = ()) -> _Uncertain:
    """With an id on each source that has none, so that it is one source in every budget that `owner` enters."""
    components = tuple(identified(each, owner, (*path, index)) for index, each in enumerate(spec.components))
    own = spec.id or (fingerprint(owner, path) if spec._way is not None else None)
    return spec.model_copy(update={"id": own, "components": components})


def exact(value: float, unit: str = "") -> Input:
    return Input(value=f"{float(value)!r} {unit}")


def resolve_input(spec: Input, context: RunContext, *owner: object, name: str = "") -> ResolvedInput:
    """Read an input's files and find its value. `name` is given to an uncertainty that is written in place."""
    given, carried = spec, carried_from_file(spec, context.files, context.warnings)
    if carried is not None:
        spec = spec.model_copy(update={"record": None, "dcc": None, "trust": None, "result": None, "carried": carried})
    if spec._way is not None and not spec.name:
        spec = spec.model_copy(update={"name": name})
    spec = identified(spec, fingerprint(*owner))
    try:
        problem = prepare(Budget(model="y = x", inputs={"x": spec}), context.files)
    except InputError as error:
        raise InputError(
            error.cause, where=error.where.removeprefix("inputs.x").lstrip(": "), cure=error.cure
        ) from None
    if spec.budget is not None:
        context.warnings += problem.warnings
    found = problem.inputs["x"]
    scale = problem.scale or next((each.id for each in (SHIFT, GAP) if each.id in found.terms), None)
    return _with_calibration(
        ResolvedInput(spec, found.value, found.unit, found.terms, problem.sources, scale), given, context.files
    )


def _with_calibration(known: ResolvedInput, given: Input, files: Files) -> ResolvedInput:
    if given.dcc is not None:
        from metrolib.gum.certificates import read_dcc

        trust = files.take(given.trust, role="trust") if given.trust else None
        certificate = read_dcc(files.take(given.dcc, role="certificate"), result=given.result, trust=trust)
        return dataclasses.replace(
            known, calibrated=certificate.calibrated, certificate=certificate.number, serials=certificate.serials
        )
    if given.record is None:
        return known
    record = Record.load(files.take(given.record, role="record"))
    if record.kind != "campaign":
        return known
    with located("record"):
        name = record._pick(given.result).name
    campaign = record.details_as(CampaignDetails)
    earlier = next(each for each in campaign.calibrations if each.instrument.name == name)
    end = earlier.treatments[0].conditions.end
    sources = {source.id: source for source in record.sources} | known.sources
    return dataclasses.replace(
        known, calibrated=end.date() if end else None, calibration=earlier, campaign=campaign, sources=sources
    )
