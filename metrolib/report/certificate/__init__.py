"""Certificates of calibration: one content model, as a page, as PDF/A-3 and as a DCC."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

from metrolib._core.errors import InputError
from metrolib.gum.results import Record
from metrolib.report.certificate.content import ChecklistItem, Content
from metrolib.report.certificate.from_record import of_budget
from metrolib.report.certificate.html_pdf import to_html, to_pdf
from metrolib.report.certificate.write_dcc import to_dcc
from metrolib.report.document.number_format import plural

_MOST_MISSING = 3


def contents(record: Record) -> list[Content]:
    """A budget's certificate, or a campaign's for each test instrument."""
    if record.kind == "budget":
        return of_budget(record)
    if record.kind != "campaign":
        raise InputError(
            f"a record of the kind '{record.kind}' has no certificate",
            cure="Only budgets and campaigns have one. Leave out the formats certificate, pdf and dcc.",
        )
    from metrolib.report.certificate.from_campaign import of_campaign

    found = of_campaign(record)
    for number, uses in Counter(content.number for content in found).items():
        if number and uses > 1:
            raise InputError(f"{uses} certificates have the number '{number}'", cure="Give each item its own number.")
    return found


def checklist(record: Record) -> list[ChecklistItem]:
    """All that a record's certificates need before they are issued. A certificate is a draft until its items are done.

    Parameters
    ----------
    record : Record
        The record of a budget or of a campaign.

    Returns
    -------
    list of ChecklistItem
        The items of each certificate in turn, including those that are done.
    """
    return [item for content in contents(record) for item in content.checklist]


def _stems(found: list[Content]) -> list[str]:
    """File names that differ on every file system, whatever the instruments are called."""
    if len(found) == 1:
        return ["certificate"]
    names = [re.sub(r"[^\w.-]+", "_", content.name).strip("._")[:60] for content in found]
    if not all(names) or len({name.casefold() for name in names}) < len(names):
        names = [f"{place}-{name}".rstrip("-") for place, name in enumerate(names, 1)]
    return [f"certificate-{name}" for name in names]


def certificate_files(record: Record, formats: Iterable[str]) -> dict[str, bytes]:
    """The files for the formats "certificate", "pdf" and "dcc", by name."""
    wanted, found, files = set(formats), contents(record), {}
    for stem, content in zip(_stems(found), found, strict=True):
        dcc = to_dcc(content)
        if "certificate" in wanted:
            files[f"{stem}.html"] = to_html(content)
        if "pdf" in wanted:
            files[f"{stem}.pdf"] = to_pdf(content, dcc)
        if "dcc" in wanted:
            files[f"{stem}.xml"] = dcc
    return files


def _first_of(missing: list[str]) -> str:
    more = len(missing) - _MOST_MISSING
    return "; ".join(missing[:_MOST_MISSING]) + (f"; and {more} more, which its first page lists" if more > 0 else "")


def certificate_notes(record: Record) -> list[str]:
    """What whoever signs should be told: drafts, departures, and uncertainties raised to the CMC."""
    notes = []
    for content in contents(record):
        which = f"The certificate of {content.name}" if content.name else "The certificate"
        if content.missing:
            notes.append(f"{which} is a draft. It lacks: {_first_of(content.missing)}.")
        if content.departures:
            notes.append(f"{which} lists {plural(len(content.departures), 'departure')} from the method.")
        if raised := [stated for stated in content.results if stated.capability is not None]:
            what = raised[0].statement if len(raised) == 1 else f"{len(raised)} results"
            notes.append(f"{which} states the laboratory's capability (CMC), as the evaluated U is smaller: {what}.")
        if content.beyond_cmc:
            notes.append(f"{which} says that no [[cmc]] of the profile covers {'; '.join(content.beyond_cmc[:5])}.")
    return notes
