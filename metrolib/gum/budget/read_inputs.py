"""An input with what it names in files put in its place."""

from __future__ import annotations

from metrolib._core.files import Files
from metrolib.gum.budget.input_files import carried_from_file, with_columns
from metrolib.gum.inputs.spec import Input


def with_files_read(spec: Input, files: Files, warnings: list[str]) -> Input:
    """The input with its earlier record or certificate, and its columns of readings, as numbers."""
    if (carried := carried_from_file(spec, files, warnings)) is not None:
        spec = spec.model_copy(update=dict.fromkeys(("record", "dcc", "trust", "result")) | {"carried": carried})
    return with_columns(spec, files, warnings)
