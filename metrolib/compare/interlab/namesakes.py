"""One laboratory under several names, which would give it several laboratories' weight."""

from __future__ import annotations

import re
from collections.abc import Sequence

from metrolib._core.findings import Finding
from metrolib.compare.reported.entries import Entry, listing
from metrolib.compare.reported.spec import Correlation, folded

NAMESAKES = "one-laboratory-several-names"
_MARK = re.compile(r"\s*[*†‡¹²³⁴-⁹]+\)?$")
_TURN = r"\d(?:st|nd|rd|th)?|[a-e]|i{1,3}|start|end|before|after|initial|final|repeat"
_COUNTER = re.compile(rf"(?i)(?<=[^\W\d_]{{2}})(?:\d|[\s_#-]+(?:{_TURN})|\s*\((?:{_TURN})\))$")
_NO_NAME = re.compile(r"(?i)lab(?:o|or|oratory|oratoire)?|participant|nmi|institute|site|group|team|code")


def _stem(name: str) -> str:
    """A name without its footnote mark, and without what numbers a repeat.

    >>> [_stem(name) for name in ("PTB (2)", "NPL-1", "B*", "Lab 2", "L2")]
    ['PTB', 'NPL', 'B', 'Lab 2', 'L2']
    """
    unmarked = _MARK.sub("", name)
    stem = _COUNTER.sub("", unmarked)
    return unmarked if _NO_NAME.fullmatch(stem) else stem


def namesakes(entries: Sequence[Entry], correlations: Sequence[Correlation]) -> list[Finding]:
    """Names in the reference that differ only as a laboratory's repeats do, where no correlation is stated."""
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys(entry.owner for entry in entries if entry.in_reference):
        groups.setdefault(folded(_stem(name)), []).append(name)
    if sum(len(names) == 1 and not names[0][-1].isdigit() for names in groups.values()) < 2:
        return []  # the numbers are the organiser's way of naming everyone
    stated = [set(map(folded, each.between)) for each in correlations]
    findings = []
    for names in groups.values():
        if len(names) > 1 and not any(pair <= set(map(folded, names)) for pair in stated):
            seen = (
                f"{listing(names)} count as independent laboratories, although their names suggest that they are one "
                "laboratory"
            )
            advice = (
                "If they are one, give them one name, and number the repeated results in a column `replicate`. You "
                "can also use only one of them for the reference value."
            )
            findings.append(
                Finding(code=NAMESAKES, subject=_stem(names[0]), message=f"{seen}. {advice}", customer=f"{seen}.")
            )
    return findings
