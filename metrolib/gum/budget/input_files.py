"""Reads what a budget's inputs name in files: columns of readings, earlier records, digital certificates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib.gum.inputs.component_keys import Column
from metrolib.gum.inputs.component_spec import Component
from metrolib.gum.inputs.lines import Resolved
from metrolib.gum.inputs.spec import Carried, Input, carry
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.record import Record
from metrolib.gum.results.sources import Source
from metrolib.gum.units.quantities import describe, parse_unit, unit_text

_Spec = TypeVar("_Spec", Input, Component)


def read_column(
    column: Column, unit: str | None, files: Files, warnings: list[str]
) -> tuple[tuple[float, ...], str | None]:
    """A column's numbers, and their unit: the declared one, which the file's must not contradict."""
    from metrolib.data import read_table

    with located(column.file):
        table = read_table(files.take(column.file, role="data"))
        if column.column is None and len(table.names) != 1:
            raise InputError(f"the file has the columns {', '.join(table.names)}", cure='Name one with column = "...".')
        name = column.column or table.names[0]
        values, own = tuple(table.numbers(name).tolist()), table.units.get(table.find(name) or name, "")
        warnings += [f"{column.file}: {text}" for text in table.warnings]
        if not own:
            return values, unit
        try:
            own = unit_text(parse_unit(own))
        except InputError:
            if unit is None:
                raise
            return values, unit
        if unit is not None and unit != own:
            raise InputError(
                f"the column '{name}' is in {describe(own)}, but the budget says {describe(unit)}",
                cure="Correct or remove `unit`.",
            )
    return values, own


def with_columns(spec: _Spec, files: Files, warnings: list[str], unit: str | None = None) -> _Spec:
    """The input or component with its readings in place; `unit` is the enclosing input's."""
    update: dict[str, Any] = {}
    for key in ("readings", "samples"):
        if isinstance(column := getattr(spec, key), Column):
            with located(key):
                update[key], own = read_column(column, spec.unit, files, warnings)
            update["unit"] = unit if own is None else own
    if spec.components:
        update["components"] = tuple(
            with_columns(each, files, warnings, update.get("unit", spec.unit)) for each in spec.components
        )
    return spec.model_copy(update=update) if update else spec


def carried_from_file(spec: Input, files: Files, warnings: list[str]) -> Carried | None:
    """The earlier result that an input names by `record` or `dcc`."""
    if spec.record is not None:
        with located("record"):
            record = Record.load(files.take(spec.record, role="record"))
        with located(f"record: {spec.record}"):
            result = record._pick(spec.result)
        if record.conforms is False:
            warnings.append(f"{spec.record} is from a run that was not shown to meet its method's requirements.")
        return carry(result)
    if spec.dcc is None:
        return spec.carried
    from metrolib.gum.certificates.dcc_input import read_dcc

    with located("dcc"):
        trust = files.take(spec.trust, role="trust") if spec.trust else None
        found = read_dcc(files.take(spec.dcc, role="certificate"), result=spec.result, trust=trust)
    warnings += found.warnings
    source = Source(
        id=found.source_id,
        name="calibration certificate",
        distribution=found.distribution,
        dof=found.dof,
        citation=found.citation,
    )
    contributions = {source.id: found.expanded / found.k}
    carried = Carried(
        value=found.value, unit=found.unit, contributions=contributions, sources=(source,), scale=found.scale
    )
    carried._findings, carried._probability = found.findings, found.probability
    return carried


def coverage_as_certified(coverage: Coverage, specs: Mapping[str, Input], inputs: Mapping[str, Resolved]) -> Coverage:
    """The budget's coverage; or, if it states none and only restates one certificate, that of the certificate.

    With few degrees of freedom, 95 % and 95.45 % differ enough for the restated U to contradict the certificate.
    """
    uncertain = [name for name, each in inputs.items() if each.terms]
    if len(uncertain) != 1 or len(inputs[uncertain[0]].terms) != 1:
        return coverage
    carried = specs[uncertain[0]].carried
    if carried is None or carried._probability is None or coverage != Coverage():
        return coverage
    return Coverage(probability=carried._probability)
