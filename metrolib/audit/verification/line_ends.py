"""What Git and text editors change in a file without changing what it says."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator

_ENDS = (b"\n", b"\r\n", b"\r")


def earlier_forms(content: bytes) -> Iterator[tuple[str, bytes]]:
    """The content as it is, then as it may have been before, each with the change in words."""
    yield "", content
    if b"\0" in content:
        return
    has_mark = content.startswith(codecs.BOM_UTF8)
    other = content.removeprefix(codecs.BOM_UTF8) if has_mark else codecs.BOM_UTF8 + content
    mark = f"a byte-order mark was {'added' if has_mark else 'removed'}"
    for form in _with_other_line_ends(content):
        yield "its line ends have changed", form
    yield mark, other
    for form in _with_other_line_ends(other):
        yield f"its line ends have changed, and {mark}", form


def _with_other_line_ends(content: bytes) -> Iterator[bytes]:
    plain = re.sub(rb"\r+\n|\r", b"\n", content)
    for end in _ENDS:
        form = plain.replace(b"\n", end)
        yield form
        # Editors add or drop the end of the last line. An empty line more or less is another change.
        if not form.endswith(end):
            yield form + end
        elif not form.endswith(end * 2):
            yield form.removesuffix(end)
