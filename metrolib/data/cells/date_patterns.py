"""The ways that dates and times of day are written."""

from __future__ import annotations

import re
from dataclasses import dataclass

_MONTH_NAMES = (
    "january januar janvier enero ene gennaio gen janeiro januari jän",
    "february februar février févr fév febrero febbraio fevereiro fev februari",
    "march märz mär mrz mars marzo março maart mrt",
    "april avril avr abril abr aprile",
    "may mai mayo maggio mag maio mei maj",
    "june juni juin junio giugno giu junho",
    "july juli juillet juil julio luglio lug julho",
    "august août agosto ago augustus",
    "september sept septembre septiembre settembre set setembro",
    "october oktober okt octobre octubre ottobre ott outubro out",
    "november novembre noviembre novembro",
    "december dezember dez décembre déc diciembre dic dicembre dezembro",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in (names[:3], *names.split())}

# Hours east of Greenwich. CST, IST and BST are left out: each names several zones.
ABBREVIATIONS = {
    "UTC": 0,
    "GMT": 0,
    "UT": 0,
    "Z": 0,
    "WET": 0,
    "WEST": 1,
    "CET": 1,
    "CEST": 2,
    "MEZ": 1,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
    "JST": 9,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    "SAST": 2,
    "HST": -10,
    "EST": -5,
    "EDT": -4,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
    "AKST": -9,
    "AKDT": -8,
}

_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? +)??"
_DATES = (
    r"(?P<year>\d{4})(?P<sep>[-/._ ])(?P<month>\d\d?)(?P=sep)(?P<day>\d\d?)",
    rf"(?P<first>\d\d?)(?P<sep>[-/.]) ?(?P<second_number>\d\d?)(?P=sep) ?{_YEAR}",
    rf"(?P<day>\d\d?)(?:\.|st|nd|rd|th)?[-/ ]?{_NAME}[-/, ]*{_YEAR}",
    rf"{_NAME}[-/ ](?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+{_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ](?P<day>\d\d?)",
    r"(?P<year>\d{4})年(?P<month>\d\d?)月(?P<day>\d\d?)日",
)
_COMPACT_DATE = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
_SECONDS = r"(?P<second>\d\d?)(?:[.,](?P<fraction>\d{1,12})|:(?P<milli>\d{1,3}))?"
_HALF = r"(?:\s*(?P<half>[ap])\.? ?m\.?)?"
_ZONE = r"(?:\s*(?P<zone>[a-z]{1,5})??\s*(?:(?P<sign>[-+])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?)"
_CLOCK = rf"(?P<hour>\d\d?):(?P<minute>\d\d?)(?::{_SECONDS})?{_HALF}{_ZONE}"
_LOOSE_CLOCK = rf"(?P<hour>\d\d?)[-.h](?P<minute>\d\d)(?:[-.m]{_SECONDS})?{_HALF}{_ZONE}"
_COMPACT_CLOCK = rf"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?(?:\.(?P<fraction>\d+))?{_ZONE}"
_BETWEEN = r"(?:T|_|:|-|,?\s+|,|\s+-\s+|\s+at\s+)"

_FORMS = [
    *(rf"{_WEEKDAY}{date}(?:{_BETWEEN}{_CLOCK})?" for date in _DATES),
    _CLOCK,
    rf"{_COMPACT_DATE}{_BETWEEN}{_CLOCK}",
    rf"{_COMPACT_DATE}(?:[-T_ ]?{_COMPACT_CLOCK})?",
    *(rf"{date}{_BETWEEN}{clock}" for date in _DATES[:2] for clock in (_LOOSE_CLOCK, _COMPACT_CLOCK)),
    rf"{_WEEKDAY}{_NAME} +(?P<day>\d\d?) {_CLOCK} (?P<year>\d{{4}})",
]


@dataclass(frozen=True)
class Written:
    """A date, a time of day or both, as the named parts of a match."""

    match: re.Match[str]
    parts: dict[str, str]

    @property
    def date(self) -> bool:
        return "year" in self.parts

    @property
    def clock(self) -> bool:
        return "hour" in self.parts


DOTTED_CLOCK = rf"(?P<hour>\d\d?)\.(?P<minute>[0-5]\d)\.{_SECONDS}"
"""As Danish and Finnish spreadsheets write a time of day. By itself it could be a date."""


def match_time(text: str, *, clock: bool = False) -> Written | None:
    """With `clock`, the text is known to be a time of day."""
    if len(text) > 64 or not re.search(r"\d", text):
        return None
    for form in [DOTTED_CLOCK, *_FORMS] if clock else _FORMS:
        if match := re.fullmatch(rf"\s*{form}\s*", text, re.IGNORECASE):
            parts = {name: part for name, part in match.groupdict().items() if part}
            if parts.get("name", "may").casefold() in MONTHS:
                return Written(match, parts)
    return None
