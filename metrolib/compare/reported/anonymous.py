"""Codes in place of the participants' names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib._core.findings import RunSpec
from metrolib._core.keys import Items, Key, OptionalTable, key
from metrolib._core.spec import Spec
from metrolib.compare.reported.spec import Name, NameLike, folded
from metrolib.gum.results import Record

WITHHELD = "…"
_NAME_NOBODY = {"The", "Lab", "Laboratory", "Laboratories", "Institute", "National", "Participant"}


class CodedFrom(Spec):
    """What a coded spec was made from: the checksums of the files, and the number of warnings about them."""

    sha256: Items[str] = key("The checksum (SHA-256) of each file that was read.", default=())
    warnings: int = key("The number of warnings about those files.", default=0)


class CodedSpec(RunSpec):
    """A spec whose record can carry codes in place of the participants' names.

    With `codes` true the codes follow the order of the results; a table of name = "code" gives your own. The record
    then holds a self-contained spec with no name or file name in it, and `key()` tells the pilot who is who.
    """

    codes: Key[bool | dict[Name, Name], bool | Mapping[str, NameLike]] = key(
        "Puts codes in place of the participants' names. With true, the codes follow the size of the results. To "
        'choose the codes yourself, give a table of name = "code".',
        default=False,
    )
    coded_from: OptionalTable[CodedFrom] = key(
        "What a coded spec was made from. metrolib writes this itself.", default=None
    )

    def key(self) -> dict[str, str]:
        """Each participant's code, by name. No record holds this key, so store it separately.

        Returns
        -------
        dict
            The code of each participant's name.
        """
        with located(self._place):
            return self._key(self._names())

    def _names(self) -> list[str]:
        """The participants, in an order that their results alone decide."""
        raise NotImplementedError

    def _key(self, names: list[str]) -> dict[str, str]:
        taken = set(map(folded, names))
        if isinstance(self.codes, dict):
            given = {folded(name): code for name, code in self.codes.items()}
            if missing := [name for name in names if not given.get(folded(name))]:
                raise InputError(f"'{missing[0]}' has no code", where="codes", cure="Give every participant a code.")
            key = {name: given[folded(name)] for name in names}
            if len(set(map(folded, key.values()))) < len(key):
                raise InputError(
                    "two participants have the same code", where="codes", cure="Give each a different code."
                )
            if named := [code for code in key.values() if folded(code) in taken]:
                raise InputError(
                    f"the code '{named[0]}' is a participant's name", where="codes", cure="Choose another code."
                )
            return key
        prefix, width = "L", max(2, len(str(len(names))))
        while any(re.fullmatch(rf"{prefix.lower()}\d+", name) for name in taken):
            prefix += "X"
        return {name: f"{prefix}{number:0{width}}" for number, name in enumerate(names, 1)}

    def _coded_keys(self, names: Iterable[str], files: Files, count: int) -> dict[str, Any]:
        """The keys that every coded spec has."""
        hashes = sorted(entry.sha256 for entry in files.entries)
        return {"title": without_names(self.title, names), "coded_from": {"sha256": hashes, "warnings": count}}

    def _withheld(self) -> list[str]:
        if self.coded_from is None or not (count := self.coded_from.warnings):
            return []
        return [
            f"Reading the inputs gave {count} warning{'s' * (count > 1)}. The text is withheld, because it could show "
            "a name. The organiser can read it in a run without codes."
        ]


def without_names(text: str, names: Iterable[str]) -> str:
    """Text with the names blanked. A code in a name's place would give that code away.

    >>> without_names("NPL and ptb, round 1", ["NPL", "PTB", "1"])
    '… and …, round 1'
    """
    for name in sorted(names, key=len, reverse=True):
        if not name.isdecimal():
            text = re.sub(_name_pattern(name), WITHHELD, text)
    return text


def without_short_names(text: str, names: Iterable[str]) -> str:
    """Prose calls a laboratory by one word of its name, so each capitalised word of a name is blanked.

    >>> without_short_names("The Alder results on water were late.", ["The Alder Water Institute"])
    'The … results on water were late.'
    """
    words = {word for name in names for word in re.findall(r"[^\W\d_]{3,}", name) if word[0].isupper()}
    words -= _NAME_NOBODY
    return re.sub(r"[^\W\d_]+", lambda word: WITHHELD if word[0] in words else word[0], text)


def _name_pattern(name: str) -> str:
    pattern = re.escape(name).replace(r"\ ", r"[\s_-]*")
    if len(name) > 3:
        return f"(?i){pattern}"
    # A short name turns up inside ordinary words, so it counts only where no letter touches it.
    any_case = "(?i)" if len(name) > 1 else ""
    return rf"{any_case}(?<![^\W\d_]){pattern}(?![^\W\d_])"


def neutral_labels(labels: Iterable[str], names: Iterable[str], word: str) -> dict[str, str]:
    """Labels, such as instruments' names, as they are; or all numbered if one holds a participant's name."""
    labels, names = list(dict.fromkeys(labels)), list(names)
    # Instruments A and B are no secret because laboratories are called A and B too.
    if all(len(label) < 2 or without_names(label, names) == label for label in labels):
        return {label: label for label in labels}
    return {label: label and f"{word} {number}" for number, label in enumerate(labels, 1)}


def unplaced(record: Record) -> Record:
    """A coded record reads no file, and the path to its spec's folder could hold a name."""
    record._folder = Path(Path.cwd().anchor)
    return record
