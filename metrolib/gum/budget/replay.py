"""Recomputing a record with the trials that it was made with."""

from __future__ import annotations

from typing import TypeVar

from metrolib._core.spec import FileSpec
from metrolib.gum.budget.options import MonteCarlo
from metrolib.gum.results.record import Record

_Spec = TypeVar("_Spec", bound=FileSpec)


def with_recorded_sampler(spec: _Spec, record: Record) -> _Spec:
    """The spec, set to turn its seed into trials in the way that the record's run did."""
    settings = getattr(spec, "monte_carlo", None)
    samplers = {result.monte_carlo.sampler for result in record.results if result.monte_carlo}
    if not isinstance(settings, MonteCarlo) or samplers != {1}:
        return spec
    settings = settings.model_copy()
    settings._first_sampler = True
    return spec.model_copy(update={"monte_carlo": settings})
