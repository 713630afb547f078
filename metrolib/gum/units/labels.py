"""Label units such as {cfu}: each names what is counted, or a scale of its own, and converts only to itself.

The braces are those of UCUM. They declare a label wherever it stands, so a record can be read without its budget.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from metrolib._core.errors import InputError
from metrolib.gum.units.pint_registry import define
from metrolib.gum.units.vocabulary import PREFIXES, is_listed

LABEL = r"[pnumkMG]?\{[^{}]*\}"
_NAME = re.compile(r"(?P<prefix>[a-z]*)label_(?P<code>[0-9a-f]+)")
_declared: ContextVar[tuple[str, ...]] = ContextVar("label_units", default=())
_Spec = TypeVar("_Spec")


def _check(label: str) -> str:
    if not re.fullmatch(r"°?[^\W\d]\w{0,29}", label):
        raise InputError(f"'{label:.40}' cannot be a label unit", cure="Give one word, such as cfu or NTU.")
    return label


@contextmanager
def declared_labels(labels: Iterable[str] | None) -> Iterator[None]:
    """Inside it, these labels may be typed without their braces."""
    token = _declared.set(tuple(map(_check, labels or ())))
    try:
        yield
    finally:
        _declared.reset(token)


def validate_with_labels(keys: Any, validate: Callable[[Any], _Spec]) -> _Spec:
    """Validate a spec's keys with its own `label_units` declared."""
    labels = keys.get("label_units") if isinstance(keys, Mapping) else None
    if not isinstance(labels, list | tuple) or not all(isinstance(label, str) for label in labels):
        return validate(keys)
    with declared_labels(labels):
        return validate(keys)


def with_braces(text: str) -> str:
    """A unit with braces around each declared label in it."""
    labels = _declared.get()
    if not labels:
        return text

    def braced(match: re.Match[str]) -> str:
        word = match[0]
        if word in labels:
            return f"{{{word}}}"
        if word[0] in "pnuµμmkMG" and word[1:] in labels and not is_listed(word):
            return f"{word[0]}{{{word[1:]}}}"
        return word

    return re.sub(r"\{[^{}]*\}|°?[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹][^\W⁰¹²³⁴⁵⁶⁷⁸⁹]*", braced, text)


def label_name(token: str, units: Any) -> str:
    """The registry's name for a label such as m{IU}. It is in hexadecimal, as pint takes only plain names."""
    prefix, _, label = token.removesuffix("}").partition("{")
    name = f"label_{_check(label).encode().hex()}"
    define(units, name, f"[{name}]")
    return str(units.get_name(PREFIXES.get(prefix, "") + name))


def label_text(name: str) -> str | None:
    """The label that has this name in the registry, with its braces; None for any other unit."""
    match = _NAME.fullmatch(name)
    if match is None:
        return None
    prefix = next((symbol for symbol, word in PREFIXES.items() if word == match["prefix"]), "")
    return f"{prefix}{{{bytes.fromhex(match['code']).decode()}}}"
