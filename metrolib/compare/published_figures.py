"""Runs the published comparisons that ship with the package, against their printed figures."""

from __future__ import annotations

import csv
import math
import re
from dataclasses import dataclass
from typing import Any

from metrolib._core.files import shipped
from metrolib.compare.load import spec_from_file
from metrolib.gum.results.record import Record

_WORDS = (
    (r"^references\.0\.value", "reference value"),
    (r"^references\.0\.summary", "results"),
    (r"^references\.0", "reference value"),
    (r"^(estimators|participants)\.|tests\.", ""),
    (r"interval\.0", "lower end of the interval"),
    (r"interval\.1", "upper end of the interval"),
    (r"(\w_)?limits\.0", r"\1straggler limit"),
    (r"(\w_)?limits\.1", r"\1outlier limit"),
    ("en_usual", "En"),
    ("z_prime", "z′"),
    ("zeta", "ζ"),
    ("tau", "τ"),
    (r"\^2$", "²"),
    ("%$", " in %"),
)


@dataclass(frozen=True)
class PublishedFigure:
    case: str
    figure: str
    source: str
    published: float
    computed: float
    tolerance: float
    note: str

    @property
    def passed(self) -> bool:
        return abs(self.computed - self.published) <= self.tolerance * (1 + 1e-9)


def published_checks() -> list[PublishedFigure]:
    folder = shipped("examples") / "published-comparisons"
    with (folder / "published.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    records: dict[str, Record] = {}
    checks = []
    for row in rows:
        if row["spec"] not in records:
            records[row["spec"]] = spec_from_file(folder / row["spec"]).evaluate()
        record = records[row["spec"]]
        published, tolerance = float(row["published"]), float(row["tolerance"])
        computed = _figure(record.details, row["figure"])
        figure = _in_words(record.details, row["figure"])
        checks.append(PublishedFigure(record.title, figure, row["source"], published, computed, tolerance, row["note"]))
    return checks


def _in_words(details: Any, path: str) -> str:
    """A figure's name for the validation report.

    >>> _in_words({"levels": [{"level": "3"}]}, "levels.0.tests.cochran.limits.1")
    'level 3, cochran, outlier limit'
    """
    for pattern, words in _WORDS:
        path = re.sub(pattern, words, path)
    head, *rest = path.split(".")
    if head in ("levels", "cells"):
        row = details[head][int(rest.pop(0))]
        head = ", ".join(f"{key} {row[key]}" for key in ("level", "lab") if row.get(key))
    return ", ".join(filter(None, (head, *rest))).replace("_", " ")


def _figure(details: Any, path: str) -> float:
    """A number of the details, such as `estimators.reml.tau`; a path ends in ^2 for its square, or % for per cent."""
    found = details
    for step in path.removesuffix("^2").removesuffix("%").split("."):
        if isinstance(found, list) and not step.isdigit():
            found = next(row for row in found if step in row.values())
        else:
            found = found[int(step) if isinstance(found, list) else step]
        if found is None:
            return math.nan
    return float(found) ** (2 if path.endswith("^2") else 1) * (100 if path.endswith("%") else 1)
