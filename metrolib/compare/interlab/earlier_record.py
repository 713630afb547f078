"""The degrees of equivalence that an earlier comparison's record holds."""

from __future__ import annotations

from metrolib._core.errors import InputError
from metrolib.compare.interlab.details import ComparisonDetails, equivalence_name, reference_name
from metrolib.compare.reported.spec import Participant
from metrolib.gum.inputs import Carried
from metrolib.gum.results import Record
from metrolib.gum.units import is_offset


def equivalences_of(record: Record, relative: bool) -> list[Participant]:
    """A comparison's degrees of equivalence with their sources; if `relative`, as shares of its reference value."""
    if record.kind != "comparison":
        raise InputError(f"this is the record of a {record.kind}", cure="Name the record of a comparison.")
    results = {result.name: result for result in record.results}
    found = []
    for row in record.details_as(ComparisonDetails).participants:
        if (result := results.get(equivalence_name(row.lab, row.instrument))) is None:
            continue
        reference = results[reference_name(row.instrument)]
        if relative and (not reference.value or is_offset(reference.unit)):
            raise InputError(
                "relative deviations have no meaning for its reference value, which is zero or on a scale such as °C",
                cure="Link without `relative`.",
            )
        factor = 1 / reference.value if relative else 1.0
        carried = Carried(
            value=result.value * factor,
            unit="" if relative else result.unit,
            contributions={key: part * factor for key, part in result.contributions.items()},
            sources=result.sources,
            scale=reference.scale,
        )
        found.append(Participant(lab=row.lab, instrument=row.instrument, carried=carried))
    if not found:
        raise InputError(
            "this record holds no degree of equivalence as a result",
            cure="Give those of the linking laboratories under `equivalences`.",
        )
    return found
