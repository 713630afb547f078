"""Runs the published comparisons that ship with the package, against their printed figures."""

from __future__ import annotations

import csv
import math
from dataclasses import dataclass
from typing import Any

from metrolib._core.files import shipped
from metrolib.compare._dispatch import spec_from_file
from metrolib.gum._record import Record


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
        checks.append(
            PublishedFigure(record.title, row["figure"], row["source"], published, computed, tolerance, row["note"])
        )
    return checks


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
