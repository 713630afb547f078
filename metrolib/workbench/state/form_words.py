"""Messages for someone who fills in a form.

Errors, findings and the descriptions of keys are written for someone who edits the file: `stamp`, [[data]],
reversed = true. Here each key of the spec becomes the label of its field. Everything else stays as it is.
"""

from __future__ import annotations

import re
import tomllib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from metrolib.workbench.state.key_paths import KeyPath, leading_path, parse_path
from metrolib.workbench.state.key_types import KeyType, as_text
from metrolib.workbench.state.labels import label_of, place_label

_KEY = r"[a-z][a-z0-9_]*"
_KEY_PATH = rf"{_KEY}(?:\.{_KEY})*"
_HEADING = rf"(?<![\w\]])\[\[?{_KEY_PATH}\]\]?"
_QUOTED = r'"[^"\n]*"'
_TABLE = r"\{ [^{}]* = [^{}]* \}"
_WORD_VALUE = rf"(?:{_QUOTED}|true\b|false\b)"
_ALTERNATIVES = rf"{_WORD_VALUE}(?:(?:, {_WORD_VALUE})*,? or {_WORD_VALUE})?"
_NUMBER = r"-?\d+(?:\.\d+)?(?![\w.]\w)"
_PARTS = re.compile(
    r"(?P<users_text>(?<!\w)'[^'\n]*'(?!\w))"
    r"|`(?P<code>[^`]*)`"
    r"|(?P<verb>\b(?i:add|set|write|say|use|give it|give) )?(?P<cue>\b(?:as in|such as|with|as) )?"
    rf"(?<![\w.-])(?P<key>{_KEY}) = (?P<value>{_ALTERNATIVES}|{_TABLE}|\[[^\[\]]*\]|(?P<number>{_NUMBER}))"
    rf"(?: (?:to|in|under) (?P<within>{_HEADING}))?"
    rf"|(?P<heading>{_HEADING})"
    rf"|(?<=\()(?P<dotted>{_KEY}\.{_KEY_PATH})(?=\))"
    r"|(?<=\b[Ww]ith )(?:true|false)\b(?! value)"
    rf"|(?P<table>{_TABLE})"
    rf"|(?P<text>{_QUOTED})"
)
_IN_A_VALUE = re.compile(rf"(?P<text>{_QUOTED})(?P<equals> =)?|(?P<key>{_KEY}) =|true|false|\{{ | \}}|[\[\]]")
_SPELLINGS = {"true": "“yes”", "false": "“no”", "{ ": "(", " }": ")", "[": "", "]": ""}
_NOT_FOR_CELLS = re.compile(rf"(?<!\S)--[a-z]|{_HEADING}|\bPython\b")
_ANY_VALUE = '"..."'


def in_quotes(message: str) -> str:
    """A message whose `code` stands in quotation marks."""
    return re.sub(r"`([^`]*)`", r"“\1”", message)


def for_pasted_cells(message: str) -> str:
    """A table reader's message without the advice that needs a file: a command's option, a key of a spec, or Python."""
    first, *others = re.split(r"(?<=[.?]) (?=[A-Z])", message)
    kept = [first]
    for sentence in others:
        usable = [way for way in re.split(r"[,;] or ", sentence) if not _NOT_FOR_CELLS.search(way)]
        if not _NOT_FOR_CELLS.search(sentence):
            kept.append(sentence)
        elif usable and sentence.startswith(usable[0]):
            kept.append(f"{usable[0].removesuffix('.')}.")
    return in_quotes(" ".join(kept))


@dataclass(frozen=True)
class FormWords:
    """The words of one spec's forms. `own_names` are the user's, such as an input that is called `temperature`."""

    types: KeyType
    own_names: Collection[str] = ()

    def message(self, message: str) -> str:
        return _PARTS.sub(self._part, message)

    def place(self, where: str) -> str:
        """An error's place. Its key paths become labels, and its file names and line numbers stay."""
        within: KeyPath = ()
        parts = []
        for part in where.split(": "):
            path, rest = leading_path(part)
            table = self.types.at(within)
            if path and table.has_path(path):
                part = place_label(table, path) + rest
                within += path
            parts.append(in_quotes(part))
        return ": ".join(parts)

    def entries(self, toml: str) -> list[str]:
        """What some lines of TOML put into the forms, one field on each line."""
        return [f"{self._labels(path)}: {text}" for path, text in _entries(tomllib.loads(toml), ())]

    def _labels(self, path: KeyPath) -> str:
        names = [step for step in path if isinstance(step, str)]
        return " › ".join(label_of(name) if name in self.types.all_keys else name for name in names)

    def _field(self, written: str) -> str | None:
        """The label of a key, a dotted key or a [heading]; None if the spec has no such key."""
        written = written.strip("[]")
        if not re.fullmatch(_KEY_PATH, written) or written in self.own_names:
            return None
        path = parse_path(written)
        return f"“{self._labels(path)}”" if all(step in self.types.all_keys for step in path) else None

    def _part(self, found: re.Match[str]) -> str:
        if found["code"] is not None:
            if re.fullmatch(rf"{_KEY} = {_WORD_VALUE}", found["code"]) and self._field(found["code"].split()[0]):
                return self.message(found["code"])
            return self._field(found["code"]) or in_quotes(found[0])
        if found["heading"] or found["dotted"]:
            return self._field(found[0]) or found[0]
        if found["key"]:
            return self._assignment(found)
        return found[0] if found["users_text"] else self._value(found[0])

    def _assignment(self, found: re.Match[str]) -> str:
        field, verb, cue = self._field(found["key"]), found["verb"] or "", found["cue"] or ""
        within = self._field(found["within"] or "")
        place = f" under {within}" if within else found.string[found.end("value") : found.end()]
        # "k = 2" is mathematics, and so is "offset = 2" where nothing asks the reader to write it.
        is_mathematics = found["number"] and (len(found["key"]) == 1 or not (verb or cue))
        value = self._value(found["value"])
        if field is None or is_mathematics:
            return f"{verb}{cue}{found['key']} = {value}{place}"
        is_any = found["value"] == _ANY_VALUE
        if found["value"].startswith("[") and "," in found["value"]:
            place += " (one on each line)"
        if verb and not cue:
            advice = f"fill in {field}" if is_any else f"set {field} to {value}"
            return (advice[0].upper() + advice[1:] if verb[0].isupper() else advice) + place
        entry = f"the field {field}" if is_any else f"{value} in the field {field}"
        return verb + cue.replace("as in", "such as") + entry + place

    def _value(self, written: str) -> str:
        """A TOML value as it is typed into a field, or chosen there."""

        def spelt(found: re.Match[str]) -> str:
            if found["text"]:
                return f"“{found['text'][1:-1]}”" + (":" if found["equals"] else "")
            if found["key"]:
                return f"{self._labels((found['key'],))}:"
            return _SPELLINGS[found[0]]

        return _IN_A_VALUE.sub(spelt, written)


def _entries(value: Any, path: KeyPath) -> Iterator[tuple[KeyPath, str]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _entries(inner, (*path, name))
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for item in value:
            yield from _entries(item, path)
    else:
        yield path, as_text(value).replace("\n", ", ")
