"""Inputs whose uncertainties are given as one covariance matrix (JCGM 102 6.2)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from metrolib._core.errors import InputError, nearest
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs.correlation_spec import Correlation
from metrolib.gum.inputs.spec import Input
from metrolib.gum.units.quantities import interval_unit, make_quantity


def with_stated_variances(specs: Mapping[str, Input], correlations: Sequence[Correlation]) -> dict[str, Input]:
    """The inputs, of which each that has only a value takes its standard uncertainty from its covariance matrix."""
    completed = dict(specs)
    for number, correlation in enumerate(correlations, start=1):
        for place, (name, row) in enumerate(zip(correlation.between, correlation.covariance or (), strict=False)):
            if name not in specs:
                where = f"correlations[{number}]"
                raise InputError(
                    f"'{name}' is not an input, and `covariance` is only for whole inputs",
                    where=where,
                    cure=nearest(name, specs),
                )
            spec = completed[name]
            if spec.value is None or spec._way is not None or spec.components:
                if correlation.dof is not None:
                    raise InputError(
                        f"{name} has an uncertainty of its own, so this `dof` cannot apply to it",
                        where=f"correlations[{number}]",
                        cure="Give each input only its value, or give each its own `dof`.",
                    )
                continue
            standard = make_quantity(math.sqrt(row[place]), interval_unit(spec.unit or spec.value.units))
            update: dict[str, object] = {"standard": standard, "relative": False}
            if correlation.dof is not None:
                update |= {"dof": correlation.dof, "type": "A", "sample": fingerprint(correlation.between)}
            completed[name] = spec.model_copy(update=update)
    return completed
