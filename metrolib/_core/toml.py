"""TOML specs as editors save them."""

from __future__ import annotations

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError
from metrolib._core.files import read_bytes

MAX_SPEC_BYTES = 32 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, *, limit: int = MAX_SPEC_BYTES) -> str:
    """A spec's or record's text, whatever its byte-order mark and line ends; Windows-1252 where it is not Unicode."""
    content = read_bytes(path, limit=limit)
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\r" in text:
            text = re.sub(r"\r*\n|\r", "\n", text)
        return text.lstrip("\ufeff").rstrip("\x1a")
    raise InputError("this is not text in a known encoding", where=str(path), cure="Save it as UTF-8.")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(
            "its tables and lists are nested too deeply", where=str(path), cure="Use fewer levels."
        ) from None
    except ValueError as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        cause = f"not valid TOML: {error}" + (f", in `{line[:100]}`" if line else "")
        raise InputError(cause, where=str(path), cure=_cure(line, str(error))) from None


def _cure(line: str, message: str) -> str:
    if re.search("[“”„‘’]", line):
        return 'Use straight quotes (").'
    if "\\" in line:
        return "Write a path with / in place of \\, or put it in single quotes."
    if "overwrite" in message or "twice" in message:
        return "Give each key and table once."
    return 'Put text and quantities in quotes, as in value = "6.137 mV". Write numbers with a decimal point.'
