"""The checks of one record: its seal, its input files, and its recomputation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path

from metrolib._core.digests import content_digest
from metrolib._core.errors import InputError
from metrolib._core.files import read_bytes
from metrolib._core.workers import Progress
from metrolib.audit.verification.find_inputs import Places
from metrolib.audit.verification.in_words import change_in_words, place_in_words
from metrolib.audit.verification.input_files import SPEC_ROLES, FoundFile, find_files
from metrolib.audit.verification.json_diff import ABSENT, Change, changes, shown
from metrolib.audit.verification.other_versions import OtherVersion, corrections_for, side_by_side
from metrolib.audit.verification.outcome import SPEC_UNCHECKED, Notes, Subject
from metrolib.audit.verification.recompute import Recomputation, Recomputer
from metrolib.audit.verification.tolerances import differences
from metrolib.gum.results import EDITION, MAX_RECORD_BYTES, Record, digest_of, is_by_this_edition, software_versions
from metrolib.report.output import date_fault

_THE_RECORD = "the record"
_MOST_PASSED_OVER = 3


class RecordCheck:
    """Checks a record whose spec lies in `folder`, and keeps what it finds in `notes`.

    A record `is_sealed` if it was found to give its digest when it was loaded.
    """

    def __init__(
        self, record: Record, folder: Path, places: Places, stored_at: Path | None = None, *, is_sealed: bool = False
    ) -> None:
        self.record, self.folder, self.places = record, folder, places
        self.notes = Notes()
        self.edited = not is_sealed and record.digest != digest_of(record._data())
        self.version = record.provenance.software.get("metrolib", "")
        self.same_version = is_by_this_edition(record)
        self.files = find_files(record, folder, places, stored_at)

    def run(self, executor: Executor | None, progress: Progress | None) -> Notes:
        self._check_seal()
        for file in self.files:
            if file.state != "perhaps rerun":
                file.add_to(self.notes)
        intact = not self.notes.failed
        if not any(file.state == "missing" and file.recorded.role not in SPEC_ROLES for file in self.files):
            self._recompute(Recomputer(self.record, self.files, self.folder, self.places, executor, progress), intact)
        self._settle_reruns()
        self._check_software()
        return self.notes

    def _check_seal(self) -> None:
        if self.edited:
            message = "it was edited after it was written, so its content does not match its digest (checksum)"
            self.notes.fail("record", _THE_RECORD, message)
        if fault := date_fault(self.record):
            self.notes.fail("record", "provenance.created", fault, "the record's date")
        if not self.version:
            message = "it does not say which version of metrolib made it"
            self.notes.fail("record", "provenance.software", message, _THE_RECORD)
        for path, times in Counter(file.path for file in self.record.provenance.files).items():
            if times > 1:
                self.notes.fail("record", path, "the record lists this file more than once")
        if self.same_version:
            stored, whole = self.record._data().get("provenance", {}), self.record.provenance.model_dump(mode="json")
            for change in changes(stored, whole, where="provenance"):
                self.notes.fail("record", change.where, f"its key {change.where} was deleted", _THE_RECORD)

    def _recompute(self, recomputer: Recomputer, intact: bool) -> None:
        spec_file = self._spec_file()
        today = recomputer.run(spec_file)
        substance = self._compare(today)
        if intact and self._name_corrections(today, substance):
            self._list(substance)
        elif isinstance(today.outcome, InputError):
            self.notes.fail("recomputation", _THE_RECORD, f"it cannot be computed again: {today.outcome}")
        elif spec_file and (in_spec := [change for change in substance if change.path[0] == "spec"]):
            for change in in_spec:
                recorded, filed = ("no such key" if x == ABSENT else shown(x) for x in (change.before, change.after))
                message = f"the record has {recorded}, but {spec_file} has {filed}"
                self.notes.fail("spec", change.where, message, place_in_words(change, {}))
            self._list(self._against_own_spec(recomputer))
        else:
            self._list(substance)
        if isinstance(today.outcome, Record):
            self.notes.recomputed = True
            self._check_ledger(today)

    def _spec_file(self) -> str | None:
        """The name of the spec's file, if the record's spec can be compared with it."""
        for file in self.files:
            if file.recorded.role == "spec" and file.is_usable:
                return file.recorded.path
        roles = {file.recorded.role for file in self.files}
        if "edited spec" in roles:
            why = "It was changed in Python after its file was read."
        elif "spec" in roles:
            why = "Its file is missing or has changed."
        else:
            why = "The record names no file for it."
        self.notes.unchecked.append(f"{SPEC_UNCHECKED} {why}")
        return None

    def _compare(self, today: Recomputation) -> list[Change]:
        """The differences that count against the record. Another version's other words are noted."""
        if isinstance(today.outcome, InputError):
            return []
        if today.options:
            options = ", ".join(f"{key} = {value}" for key, value in today.options.items())
            self.notes.unchecked.append(f"Whether the run was given {options}. The spec's file does not say so.")
        found = differences(self.record, today.outcome, edited=self.edited)
        if self.same_version:
            return found
        other = OtherVersion(self.record, today.typed, today.in_file)
        weights = [(change, other.weight(change)) for change in found]
        reworded = [change for change, weight in weights if weight == "wording"]
        reworded = self._tell_new_doubts(today.outcome, reworded)
        self._list(sorted(reworded, key=lambda change: change.path[0] != "warnings"), fails=self.edited)
        if reworded:
            self.notes.unchecked.append(
                "The record's warnings and other sentences that this metrolib words differently. "
                "An edit of those sentences would not be noticed."
            )
        return [change for change, weight in weights if weight == "substance"]

    def _tell_new_doubts(self, again: Record, reworded: list[Change]) -> list[Change]:
        """Tell each finding that the record lacks, and return the changes that are not just its warning."""
        known = {(finding.code, finding.subject) for finding in self.record.findings}
        doubts = [finding for finding in again.findings if (finding.code, finding.subject) not in known]
        for doubt in doubts:
            message = f"this version has a finding that the record lacks. {doubt.message}"
            self.notes.tell("doubt", doubt.code, message)
        messages = tuple(doubt.message for doubt in doubts)
        return [each for each in reworded if not (each.before == ABSENT and str(each.after).startswith(messages))]

    def _against_own_spec(self, recomputer: Recomputer) -> list[Change]:
        """Where the record does not even follow from its own copy of the spec."""
        own = recomputer.run(None)
        if isinstance(own.outcome, InputError):
            return []
        found = [each for each in differences(self.record, own.outcome, edited=False) if each.path[0] != "spec"]
        other = OtherVersion(self.record, own.typed, {})
        return [change for change in found if self.same_version or other.weight(change) == "substance"]

    def _name_corrections(self, today: Recomputation, substance: Sequence[Change]) -> bool:
        if self.same_version:
            return False
        named = corrections_for(self.record, today.outcome, substance)
        note = self.notes.fail if substance or isinstance(today.outcome, InputError) else self.notes.tell
        for correction in named:
            self.notes.corrections.append(side_by_side(correction, self.record, today.outcome, substance))
            note(
                "correction",
                correction.code,
                f"release {correction.release} corrects a fault that affects this record",
            )
        if named and (substance or isinstance(today.outcome, InputError)):
            self.notes.unchecked.append(
                "The figures that were corrected. Only the software that made the record can repeat them."
            )
        return bool(named)

    def _list(self, found: Sequence[Change], *, fails: bool = True) -> None:
        note = self.notes.fail if fails else self.notes.tell
        data = self.record._data() if found else {}
        for change in found:
            subject: Subject = "number" if change.is_numeric else "text"
            note(subject, change.where, change_in_words(change), place_in_words(change, data))

    def _check_ledger(self, today: Recomputation) -> None:
        """The record must list the files that the run reads, as what they are, and no others."""
        names = today.passed_over
        if len(names) > _MOST_PASSED_OVER:
            message = f"this file and {len(names) - 1} more match the spec's pattern now, but were not used in the run"
            self.notes.tell("file", names[0], message)
        else:
            for name in names:
                self.notes.tell("file", name, "this file matches the spec's pattern now, but was not used in the run")
        if not self.same_version:
            return
        roles = {entry.path: entry.role for entry in today.read}
        for file in self.files:
            path, role = file.recorded.path, file.recorded.role
            unread = role in (*SPEC_ROLES, "model") and path not in roles  # the record's spec holds what they say
            if not unread and roles.get(path) != role:
                message = f"the record lists this file as '{role}', but the run does not read it as that"
                self.notes.fail("record", path, message)
            elif file.state in ("same", "perhaps rerun") and file.recorded.content_digest != _content_digest(file):
                self.notes.fail("record", path, "the record holds a wrong checksum for this file's content")

    def _settle_reruns(self) -> None:
        """A record of release 0.1.0 knows an upstream record by its bytes alone, so the recomputation decides."""
        differs = self.notes.failed and not self.notes.corrections
        for file in self.files:
            if file.state == "perhaps rerun" and differs:
                self.notes.fail("upstream", file.recorded.path, "this upstream record has changed")
            elif file.state == "perhaps rerun":
                file.add_to(self.notes)

    def _check_software(self) -> None:
        # Software is to blame only where nothing else explains a difference.
        failed = {finding.subject for finding in self.notes.findings if finding.fails}
        to_blame = bool(failed) and failed <= {"number", "text", "recomputation"}
        note = self.notes.fail if to_blame else self.notes.tell
        recorded, now = self.record.provenance.software, software_versions()
        if self.version == now["metrolib"] and EDITION not in recorded:
            note("software", EDITION, f"the record was made with edition 1 of this version; this is {now[EDITION]}")
        for name in recorded | now if self.same_version else recorded:
            if name not in recorded:
                message = f"the version of {name} was deleted from it"
                self.notes.fail("record", f"provenance.software.{name}", message, _THE_RECORD)
            elif recorded[name] != now.get(name):
                message = f"the record was made with version {recorded[name]}; this is {now.get(name, 'not in use')}"
                note("software", name, message)


def _content_digest(file: FoundFile) -> str:
    return content_digest(read_bytes(file.path, limit=MAX_RECORD_BYTES)) if file.recorded.role == "record" else ""
