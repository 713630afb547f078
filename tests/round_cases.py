"""Helpers that turn a table on one line into a comparison."""

from metrolib.compare import ComparisonDetails
from metrolib.compare.load import spec_from_dict


def evaluate(folder, text, **keys):
    """The record of a table whose rows are parted by |."""
    (folder / "t.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    few = {} if "kind" in keys else {"trials": 1000}
    return spec_from_dict({"table": "t.csv"} | few | keys, folder).evaluate()


def details(record):
    return record.details_as(ComparisonDetails)


def by_lab(record, instrument=None):
    return {row.lab: row for row in details(record).participants if instrument in (None, row.instrument)}


def codes(record):
    return [(finding.code, finding.subject) for finding in record.findings]
