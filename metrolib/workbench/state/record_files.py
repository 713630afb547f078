"""Writing a record so that it can be verified after its spec was edited further."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Sequence
from pathlib import Path

from metrolib._core.errors import InputError
from metrolib._core.files import read_bytes, write_together
from metrolib.audit.verification import SPEC_COPY
from metrolib.gum.results import Record
from metrolib.report.output import write_and_tell


def write_with_spec(record: Record, folder: Path, formats: Sequence[str]) -> list[str]:
    """Write the record, its reports and a copy of its spec file. Gives what the user should be told."""
    spec = _spec_as_run(record)
    told = write_and_tell(record, folder, formats=formats)
    if spec is not None and not (folder / SPEC_COPY).exists():
        write_together({folder / SPEC_COPY: spec})
    return told


def _spec_as_run(record: Record) -> bytes | None:
    """The bytes of the record's spec file, if they are still those that it was made from."""
    for file in record.provenance.files:
        if file.role == "spec":
            with contextlib.suppress(InputError):
                content = read_bytes(record._folder / file.path, limit=file.size)
                if hashlib.sha256(content).hexdigest() == file.sha256:
                    return content
    return None
