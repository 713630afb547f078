"""A value that a fit is given beside its data: an x to predict at, or what a restraint equals."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from metrolib._core.errors import InputError
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs.component_keys import Column
from metrolib.gum.inputs.components import resolve, stated_value
from metrolib.gum.inputs.series import check_fit_has_unit
from metrolib.gum.inputs.spec import Input
from metrolib.gum.results.parts import Step
from metrolib.gum.results.sources import Source
from metrolib.gum.units.quantities import convert


@dataclass(frozen=True)
class Given:
    """A value and its contribution from each source, in the fit's unit."""

    value: float
    contributions: dict[str, float] = field(default_factory=dict)
    sources: dict[str, Source] = field(default_factory=dict)
    chain: tuple[Step, ...] = ()
    scale: str | None = None
    doubts: tuple[str, ...] = ()


def given_value(given: Any, unit: str, name: str, scope: object) -> Given:
    """Anything that may be a budget's input and names no file. A bare number is in `unit`.

    `scope` is what makes the sources that it brings those of this use alone.
    """
    keys = given if isinstance(given, dict) else {"value": given}
    spec = given if isinstance(given, Input) else Input(**keys)
    has_column = isinstance(spec.readings, Column) or isinstance(spec.samples, Column)
    if spec.record or spec.budget or spec.dcc or has_column:
        raise InputError("a file or a budget cannot be used here", cure="Evaluate it first, and give its result.")
    content = spec.model_dump(mode="json", exclude_defaults=True, exclude={"carried"})
    if unit and spec.carried is None and not stated_value(spec)[1]:
        spec = spec.model_copy(update={"unit": unit})  # so that its widths are read beside that unit
    found = resolve(name, spec, fingerprint(scope, content), "", [])
    check_fit_has_unit(found.unit, unit)
    own = found.unit or unit
    return Given(
        value=convert(found.value, own, unit),
        contributions={key: convert(term, own, unit, True) for key, term in found.terms.items()},
        sources={leaf.source.id: leaf.source for leaf in found.line.leaves() if leaf.source},
        chain=spec.carried.chain if spec.carried else (),
        scale=spec.carried.scale if spec.carried else None,
        doubts=tuple(finding.message for finding in found.findings),
    )
