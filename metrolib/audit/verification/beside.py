"""The reports and certificates beside a record, each against what the record gives."""

from __future__ import annotations

import os
import re
from pathlib import Path

from metrolib._core.errors import InputError
from metrolib._core.files import read_bytes
from metrolib.audit.corrections.paths import leaves, lies_under, steps_of
from metrolib.audit.verification import report_content as content_of
from metrolib.audit.verification.outcome import Notes
from metrolib.gum.results import EDITION, Record, digest_of, software_versions
from metrolib.report.output import RECORD, REPORT_KINDS, date_fault, format_of, render, without_plots

_SIGNABLE = {".pdf": "pdf", ".xml": "dcc"}
# Reports compute nothing, so the versions of Python and of the numerical libraries do not change their text.
_WORDING_SOFTWARE = ("metrolib", EDITION, "pint")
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
_CHANGED = "this file is not what the record gives; it was changed, or the record's date was"


def files_beside(record: Record, path: Path) -> list[Path]:
    """The files with the name of a report, and this record's PDFs and DCCs under any name.

    Only `record.json` has reports, as other records may share a folder.
    """
    if path.name != RECORD:
        return []
    inputs = {os.path.realpath(record._folder / file.path) for file in record.provenance.files}
    others = (each for each in sorted(path.parent.iterdir()) if os.path.realpath(each) not in inputs)
    return [each for each in others if os.path.isfile(each) and (format_of(each.name) or _is_renamed(record, each))]


def _is_renamed(record: Record, path: Path) -> bool:
    """Whether it is a certificate of this record that was given another name, such as its number."""
    if path.suffix not in _SIGNABLE:
        return False
    try:
        return content_of.is_certificate_of(path.suffix, _read(path), record.digest)
    except InputError:  # a file that cannot be read, and that nothing shows to be ours
        return False


def format_beside(path: Path) -> str:
    """The format of one of the `files_beside`."""
    return format_of(path.name) or _SIGNABLE[path.suffix]


def _is_certificate(path: Path) -> bool:
    return path.name.startswith("certificate") or not format_of(path.name)


def certificates_beside(record: Record, path: Path) -> list[Path]:
    """The certificates beside a record's file that bear its digest."""
    certificates = filter(_is_certificate, files_beside(record, path))
    return [each for each in certificates if content_of.bears(each.suffix, _read(each), record.digest)]


def _names(record: Record) -> list[str]:
    """What every release prints to say which certificate it is, of what, for whom and by whom."""
    data = {"spec": record.spec, "details": record.details}
    places = [steps_of(pattern) for pattern in _NAMES]
    texts = ((path, value) for path, value in leaves(data) if isinstance(value, str))
    return [text for path, text in texts if any(lies_under(path, place) for place in places)]


def _read(path: Path) -> bytes:
    return read_bytes(path, limit=path.stat().st_size)


def check_beside(record: Record, path: Path, trust: Path | None, notes: Notes) -> None:
    """Check each report beside the record's file `path`, and with `trust` the signatures."""
    files = files_beside(record, path)
    if record.digest != digest_of(record._data()) or date_fault(record):
        if files:
            notes.unchecked.append("The reports and certificates beside the record, as it was edited.")
        return
    check = _Beside(record, notes, record_is_sound=not notes.failed)
    ours = [each for each in files if check.compare(each)]
    for part, names in check.checked_in_part.items():
        notes.unchecked.append(f"{', '.join(names)}, except for {part}. Another version of the software wrote them.")
    signable = [each for each in ours if each.suffix in _SIGNABLE]
    if trust is not None and not signable:
        notes.fail("signature", "the record", "there is no certificate (PDF or DCC) beside it, so nothing is signed")
    _check_signatures(record, signable, trust, notes)


class _Beside:
    def __init__(self, record: Record, notes: Notes, *, record_is_sound: bool) -> None:
        self.record, self.notes, self.record_is_sound = record, notes, record_is_sound
        recorded, installed = record.provenance.software, software_versions()
        self.same_software = all(recorded.get(name) == installed[name] for name in _WORDING_SOFTWARE)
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
        name, found = path.name, _read(path)
        form = format_beside(path)
        if path.suffix == ".csv":
            self._compare_table(name, form, found)
            return False
        if path.suffix == ".pdf" and not _is_certificate(path):
            self._compare_typeset_report(name, "pdf" if form == "pdf" else "pdf,participants", found)
            return False
        if not content_of.bears(path.suffix, found, self.record.digest):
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
        if content_of.is_by_metrolib(path.suffix, found):
            self.notes.fail("report", name, "this file does not bear the record's digest; it is of another record")
            return True
        files = self.expected(form)
        expected = files.get(name) if isinstance(files, dict) else None
        if expected and (form not in _USERS_MAY_WRITE or content_of.is_remnant(path.suffix, found, expected)):
            self.notes.fail("report", name, "this file is damaged, or was not made from the record")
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
            self.notes.tell("report", name, "its text is what the record gives, but its plots are drawn otherwise")
        elif self.same_software and not content_of.is_by_other_library(suffix, found, expected):
            self.notes.fail("report", name, _CHANGED)
        elif not content_of.has_same_figures(suffix, found, expected):
            self.notes.fail("report", name, "this file does not state the record's results")
        elif _is_certificate(path) and (lost := content_of.lost_names(suffix, found, expected, _names(self.record))):
            self.notes.fail("report", name, f"this file does not state {lost[0]!r}, as the record does")
        else:
            part = "the digest and the results" if suffix in content_of.WITH_FIGURES else "the digest"
            self.checked_in_part.setdefault(part, []).append(name)

    def _check_appended(self, name: str, found: bytes) -> None:
        """A PDF is signed by appending to it, but pages can be replaced in the same way."""
        if b"/ByteRange" not in found:
            self.notes.reports.remove(name)
            self.notes.fail("report", name, "something that is no signature was added to this file")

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
        """A table bears no digest, and the user's own files may lie in the folder. Ours are known by their rows."""
        if not found.startswith(b"\xef\xbb\xbf") and name not in ("results.csv", "budget.csv", "readings.csv"):
            return
        files = self.expected(form)
        if isinstance(files, InputError):
            self.notes.unchecked.append(f"{name}. It cannot be made here: {files.cause}.")
        elif name in files and content_of.is_same(".csv", found, files[name]):
            self.notes.reports.append(name)
        elif name in files and self.same_software and content_of.share_a_row(found, files[name]):
            self.notes.fail("report", name, "this table is not what the record gives")
        elif name in files:
            self.notes.unchecked.append(f"{name}. It differs from what this software writes under that name.")


def _check_signatures(record: Record, files: list[Path], trust: Path | None, notes: Notes) -> None:
    from metrolib.gum.certificates import NEEDS_EXTRA, has_libraries, read_trust

    signed = {path: bool(re.search(rb"/ByteRange|SignatureValue>", _read(path))) for path in files}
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
            covered, signers = signers_of(path.suffix, _read(path), trusted)
            if not content_of.bears(path.suffix, covered, record.digest, whole=True):
                raise InputError("what is signed does not bear this record's digest")
        except InputError as error:
            notes.fail("signature", path.name, error.cause)
            continue
        for signer in signers:
            if trusted is None:
                notes.unchecked.append(f"Who signed {path.name}. The signature is intact; --trust FILE checks whose.")
            else:
                notes.signatures.append(f"{path.name}: signed by {signer}")
    if notes.signatures:
        notes.unchecked.append("The time of signing, and whether the key was revoked. Both need a network service.")
