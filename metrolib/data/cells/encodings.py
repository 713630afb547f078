"""The names of text encodings."""

import codecs

from metrolib._core.errors import InputError


def check_encoding(encoding: str) -> str:
    try:
        "".encode(encoding)
        codecs.getincrementaldecoder(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"'{encoding}' is not a known encoding", cure='Give one such as "utf-8", "cp1250" or "shift_jis".'
        ) from None
    return encoding
