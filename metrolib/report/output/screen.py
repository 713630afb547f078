"""A record's report on the screen."""

from __future__ import annotations

from typing import TYPE_CHECKING, TextIO

from metrolib.report.document.blocks import Document
from metrolib.report.formats.terminal import print_document
from metrolib.report.views import document_of

if TYPE_CHECKING:
    from metrolib.gum.results import Record


def show(record: Record | Document, /, *, file: TextIO | None = None) -> None:
    """Print a record's report.

    Parameters
    ----------
    record : Record
        What `evaluate()` or `Record.load` returns.
    file : text stream, optional
        Where to print. Standard output is used if it is left out.
    """
    print_document(record if isinstance(record, Document) else document_of(record), file=file)
