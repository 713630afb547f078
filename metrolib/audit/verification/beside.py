"""The reports and certificates beside a record, each against what the record gives."""

from __future__ import annotations

import re
from pathlib import Path

from metrolib._core.errors import InputError, first_few
from metrolib.audit.corrections.paths import leaves, lies_under, steps_of
from metrolib.audit.verification import report_content as content_of
from metrolib.audit.verification.find_reports import (
    SIGNABLE,
    files_beside,
    format_beside,
    is_certificate,
    other_documents,
    read_whole,
)
from metrolib.audit.verification.outcome import Notes
from metrolib.gum.results import Record, digest_of, is_by_this_edition, software_versions
from metrolib.report.output import RECORD, REPORT_KINDS, date_fault, render, without_plots

_USERS_MAY_WRITE = ("md", "tex", "xlsx")  # a report of their own, under the same name
_NAMES = (
    "spec.certificate.number",
    "spec.**.serial",
    "spec.certificate.item.model",
    "spec.certificate.customer.name",
    "spec.certificate.customer.address",
    "details.laboratory.profile.name",
    "details.laboratory.profile.accreditation",
)
_WHOSE = "Use --trust FILE to check the signer."
_MOST_NAMES = 5
_DAMAGED = "this file is damaged, or was not made from the record"
_CHANGED = "this file differs from what the record gives; either the file or the record's date was changed"


def _names(record: Record) -> list[str]:
    """What every release prints to say which certificate it is, of what, for whom and by whom."""
    data = {"spec": record.spec, "details": record.details}
    places = [steps_of(pattern) for pattern in _NAMES]
    texts = ((path, value) for path, value in leaves(data) if isinstance(value, str))
    return [text for path, text in texts if any(lies_under(path, place) for place in places)]


def check_beside(record: Record, path: Path, trust: Path | None, notes: Notes) -> None:
    """Check each report beside the record's file `path`, and with `trust` the signatures."""
    files = files_beside(record, path)
    if record.digest != digest_of(record._data()) or date_fault(record):
        if files:
            notes.unchecked.append("The reports and certificates beside the record, because the record was edited.")
        return
    check = _Beside(record, notes, record_is_sound=not notes.failed)
    ours = [each for each in files if check.compare(each)]
    for part, names in check.checked_in_part.items():
        notes.unchecked.append(f"{', '.join(names)}, except for {part}. Another version of the software wrote them.")
    if path.name == RECORD and (others := other_documents(record, path, files)):
        listed = first_few([each.name for each in others], _MOST_NAMES)
        notes.unchecked.append(f"{listed}. metrolib recognises no certificate of this record there.")
    signable = [each for each in ours if each.suffix in SIGNABLE]
    if trust is not None and not signable:
        notes.fail("signature", "the record", "there is no certificate (PDF or DCC) beside it, so nothing is signed")
    _check_signatures(record, signable, trust, notes)


class _Beside:
    def __init__(self, record: Record, notes: Notes, *, record_is_sound: bool) -> None:
        self.record, self.notes, self.record_is_sound = record, notes, record_is_sound
        # Reports compute nothing, so the versions of Python and of the numerical libraries do not change their text.
        same_pint = record.provenance.software.get("pint") == software_versions()["pint"]
        self.same_software = is_by_this_edition(record) and same_pint
        self.checked_in_part: dict[str, list[str]] = {}
        self._rendered: dict[str, dict[str, bytes] | InputError] = {}

    def expected(self, form: str) -> dict[str, bytes] | InputError:
        if form not in self._rendered:
            try:
                self._rendered[form] = render(self.record, form.split(","))
            except InputError as error:
                self._rendered[form] = error
            except (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError):
                if self.record_is_sound:
                    raise
                self._rendered[form] = InputError("the record is not sound")
        return self._rendered[form]

    def compare(self, path: Path) -> bool:
        """Note how a file compares, and return whether it is a report of metrolib's at all."""
        name, found = path.name, read_whole(path)
        form = format_beside(path)
        if path.suffix == ".csv":
            self._compare_table(name, form, found)
            return False
        if path.suffix == ".pdf" and not is_certificate(path):
            self._compare_typeset_report(name, "pdf" if form == "pdf" else "pdf,participants", found)
            return False
        if not content_of.states_digest(path.suffix, found, self.record.digest):
            return self._not_of_this_record(path, form, found)
        files = self.expected(form)
        if isinstance(files, InputError):
            self.notes.unchecked.append(f"{name}, except for the digest. It cannot be made here: {files}")
        elif name not in files:
            self._compare_copy(path, found, files)
        else:
            self._compare_content(path, found, files[name])
        return True

    def _not_of_this_record(self, path: Path, form: str, found: bytes) -> bool:
        name = path.name
        if path.suffix in SIGNABLE and content_of.is_certificate_of(path.suffix, found, self.record.digest):
            self.notes.fail("report", name, _DAMAGED)
            return True
        if content_of.is_by_metrolib(path.suffix, found):
            self.notes.fail("report", name, "this file belongs to another record: it does not state this one's digest")
            return True
        files = self.expected(form)
        expected = files.get(name) if isinstance(files, dict) else None
        if expected and (form not in _USERS_MAY_WRITE or content_of.is_remnant(path.suffix, found, expected)):
            self.notes.fail("report", name, _DAMAGED)
            return True
        self.notes.unchecked.append(f"{name}. It was not written by metrolib.")
        return False

    def _compare_copy(self, path: Path, found: bytes, files: dict[str, bytes]) -> None:
        """A certificate under a name of the user's, such as certificate-signed.pdf."""
        alike = [each for each in files.values() if content_of.is_same(path.suffix, found, each)]
        self._compare_content(path, found, alike[0] if alike else next(iter(files.values()), b""))

    def _compare_content(self, path: Path, found: bytes, expected: bytes) -> None:
        name, suffix = path.name, path.suffix
        if content_of.is_same(suffix, found, expected):
            self.notes.reports.append(name)
            if suffix == ".pdf" and len(found) > len(expected):
                self._check_appended(name, found)
        elif suffix == ".html" and without_plots(found) == without_plots(expected):
            self.notes.tell("report", name, "its text is what the record gives, but its plots are drawn differently")
        elif self.same_software and not content_of.is_by_other_library(suffix, found, expected):
            self.notes.fail("report", name, _CHANGED)
        elif not content_of.has_same_figures(suffix, found, expected):
            self.notes.fail("report", name, "this file does not state the record's results")
        elif is_certificate(path) and (lost := content_of.lost_names(suffix, found, expected, _names(self.record))):
            self.notes.fail("report", name, f"this file does not state {lost[0]!r}, as the record does")
        else:
            part = "the digest and the results" if suffix in content_of.WITH_FIGURES else "the digest"
            self.checked_in_part.setdefault(part, []).append(name)

    def _check_appended(self, name: str, found: bytes) -> None:
        """A PDF is signed by appending to it, but pages can be replaced in the same way."""
        if b"/ByteRange" not in found:
            self.notes.reports.remove(name)
            self.notes.fail("report", name, "something other than a signature was added to this file")

    def _compare_typeset_report(self, name: str, formats: str, found: bytes) -> None:
        """A comparison's PDF has no attachment in which its digest could be read."""
        files = self.expected(formats) if self.record.kind in REPORT_KINDS else {}
        expected = files.get(name) if isinstance(files, dict) else None
        if expected is not None and found.startswith(expected):
            self.notes.reports.append(name)
            if len(found) > len(expected):
                self._check_appended(name, found)
                self.notes.unchecked.append(f"What was appended to {name}.")
        elif (
            expected and self.same_software and content_of.typst_versions(found) == content_of.typst_versions(expected)
        ):
            self.notes.fail("report", name, _CHANGED)
        else:
            self.notes.unchecked.append(f"{name}. Other software wrote it, or it cannot be made here.")

    def _compare_table(self, name: str, form: str, found: bytes) -> None:
        """A table states no digest, and the user's own files may lie in the folder. Ours are known by their rows."""
        if not found.startswith(b"\xef\xbb\xbf") and name not in ("results.csv", "budget.csv", "readings.csv"):
            return
        files = self.expected(form)
        if isinstance(files, InputError):
            self.notes.unchecked.append(f"{name}. It cannot be made here: {files.cause}.")
        elif name in files and content_of.is_same(".csv", found, files[name]):
            self.notes.reports.append(name)
        elif name in files and self.same_software and content_of.share_a_row(found, files[name]):
            self.notes.fail("report", name, "this table differs from what the record gives")
        elif name in files:
            self.notes.unchecked.append(f"{name}. It differs from what this software writes under that name.")


def _check_signatures(record: Record, files: list[Path], trust: Path | None, notes: Notes) -> None:
    from metrolib.gum.certificates import NEEDS_EXTRA, has_libraries, read_trust

    signed = {path: bool(re.search(rb"/ByteRange|SignatureValue>", read_whole(path))) for path in files}
    if trust is None and not any(signed.values()):
        return
    if not has_libraries():
        if trust is not None:
            raise InputError("signatures cannot be checked", where="--trust", cure=NEEDS_EXTRA)
        notes.unchecked.append(f"The signatures, and what was added with them. {NEEDS_EXTRA}")
        return
    from metrolib.audit.verification.signatures import signers_of

    trusted = None if trust is None else read_trust(trust)
    for path in files:
        if trusted is None and not signed[path]:
            continue
        try:
            covered, signers = signers_of(path.suffix, read_whole(path), trusted)
            if not content_of.states_digest(path.suffix, covered, record.digest, whole=True):
                raise InputError("the signed content does not state this record's digest")
        except InputError as error:
            notes.fail("signature", path.name, error.cause)
            continue
        for signer in signers:
            if trusted is None:
                notes.unchecked.append(f"Who signed {path.name}. The signature is intact. {_WHOSE}")
            else:
                notes.signatures.append(f"{path.name}: signed by {signer}")
    if notes.signatures:
        notes.unchecked.append("The time of signing, and whether the key was revoked. Both need a network service.")
