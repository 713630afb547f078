"""The published comparisons that ship with the package, against their printed figures."""

from __future__ import annotations

import csv
import re
from typing import Any

from metrolib._core.files import shipped
from metrolib.audit.validation.figures import Case, Figure, follow
from metrolib.gum.results import Record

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


def cases() -> dict[str, Case]:
    return {"comparison/published results": published_comparisons}


def published_comparisons() -> list[Figure]:
    """Each row of the examples' published.csv, beside what its comparison gives."""
    from metrolib.compare.load import spec_from_file

    folder = shipped("examples") / "published-comparisons"
    with (folder / "published.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    records: dict[str, Record] = {}
    figures = []
    for row in rows:
        if row["spec"] not in records:
            records[row["spec"]] = spec_from_file(folder / row["spec"]).evaluate()
        record = records[row["spec"]]
        name = f"{record.title}: {_in_words(record.details, row['figure'])}"
        computed = _computed(record.details, row["figure"])
        published, tolerance = float(row["published"]), float(row["tolerance"])
        figures.append(Figure(name, row["source"], published, computed, tolerance, row["note"]))
    return figures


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


def _computed(details: Any, path: str) -> float | None:
    """A number of the details, such as `estimators.reml.tau`; a path ends in ^2 for its square, or % for per cent."""
    found = follow(details, path.removesuffix("^2").removesuffix("%").split("."))
    if found is None:
        return None
    if path.endswith("^2"):
        return float(found) ** 2
    return float(found) * (100 if path.endswith("%") else 1)
