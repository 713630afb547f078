"""One view for each kind of record: the module `KIND.py`, with `view(record) -> Document`. Views compute nothing.

A kind that has a table of its readings also has `readings(record) -> DataFrame`, and one with tables too long for a
page has `tables(record)`, which gives them by name for export.
"""

from __future__ import annotations

import importlib
import pkgutil
from types import ModuleType
from typing import TYPE_CHECKING

from metrolib._core.errors import InputError

if TYPE_CHECKING:
    from metrolib.gum.results import Record
    from metrolib.report.document.blocks import Document


def view_module(kind: str) -> ModuleType:
    name = kind.replace("-", "_")
    if name not in {module.name for module in pkgutil.iter_modules(__path__) if not module.ispkg}:
        raise InputError(
            f"a record of the kind '{kind}' cannot be shown", cure="A later release of metrolib may be able to show it."
        )
    return importlib.import_module(f"{__name__}.{name}")


def document_of(record: Record) -> Document:
    document: Document = view_module(record.kind).view(record)
    return document
