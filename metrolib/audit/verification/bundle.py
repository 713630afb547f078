"""A record and all its inputs in one ZIP file, for an assessor."""

from __future__ import annotations

import hashlib
import io
import json
import os
import shutil
import zipfile
from pathlib import Path

from metrolib._core.confinement import check_allowed
from metrolib._core.errors import InputError
from metrolib._core.files import sha256, write_atomically
from metrolib.audit.verification.find_inputs import Places
from metrolib.audit.verification.find_reports import certificates_beside, files_beside, is_certificate, other_documents
from metrolib.audit.verification.input_files import SPEC_ROLES, FoundFile, find_files
from metrolib.audit.verification.one_record import RecordCheck
from metrolib.audit.verification.open_bundle import (
    CHECKSUMS,
    INPUTS,
    MANIFEST,
    NOT_INCLUDED,
    README,
    UNFIT_CERTIFICATE,
    Manifest,
    is_zip,
)
from metrolib.gum.results import Record
from metrolib.report.output import RECORD

_README = """\
This is a metrolib record with the files that it was computed from.

record.json   the results, their budgets, the spec and the provenance
certificate*  the certificates from the record's folder, if there were any
inputs/       the input files, exactly as the run read them, in their folders
SHA256SUMS    the checksum of each file; `sha256sum -c SHA256SUMS` checks them without metrolib

Reports are not included, because the record gives them again. Earlier records in inputs/ come without certificates.

To compute every number again:   metrolib verify THIS-FILE.zip
To read it, after unpacking:     metrolib report record.json --out report
"""


_RESTORE = "Restore the file. `metrolib verify` lists every input that is missing or has changed."


def bundle(
    record: Record | str | os.PathLike[str], path: str | os.PathLike[str], *, overwrite: bool = False
) -> list[str]:
    """Pack a record with its inputs, and with the earlier records that it uses and their inputs, into one ZIP file.

    If rows were added to a file after the run, only the recorded rows are packed. The certificates beside `record.json`
    are packed too. Reports are not, because the record gives them again.

    Parameters
    ----------
    record : Record, str or path
        A record, its file or its folder. A `Record` object has no folder, so it is packed without certificates.
    path : str or path
        The ZIP file to write.
    overwrite : bool, default False
        Whether to replace a different file of that name.

    Returns
    -------
    list of str
        One line for each thing that is not included: an input that is missing or has changed, rows that were added,
        and each PDF, XML or HTML file beside the record that is not its certificate or `report.html`. Of the record's
        own inputs only the spec's file may be missing, because the record holds a copy.
    """
    path, source = Path(path), None
    certificates: list[Path] = []
    documents: list[Path] = []
    check_allowed(path)
    if not isinstance(record, Record):
        source = Path(record) / RECORD if Path(record).is_dir() else Path(record)
        if is_zip(source):
            raise InputError("this is a ZIP file, not a record", where=str(source), cure="Name the record's folder.")
        record = Record.load(source)
        certificates = certificates_beside(record, source)
        documents = other_documents(record, source, certificates)
    contents = _Contents(record, source)
    strangers = contents.leave_out_documents(documents, source) if source else []
    own_files = [source, *certificates] if source else []
    if os.path.realpath(path) in [os.path.realpath(each) for each in (*contents.named, *own_files)]:
        raise InputError(
            "this file goes into the bundle, so the bundle cannot replace it",
            where=str(path),
            cure="Give the bundle another name.",
        )
    packed = contents.pack(certificates)
    if path.is_dir() or (path.exists() and not overwrite and path.read_bytes() != packed):
        raise InputError(
            "a different file or a folder is already there",
            where=str(path),
            cure="Choose another name, or replace a file with --force (overwrite=True in Python).",
        )
    write_atomically(path, packed)
    return contents.left_out + strangers


class _Contents:
    """The input files of a record and of all that it rests on."""

    def __init__(self, record: Record, stored_at: Path | None) -> None:
        self.record = record
        self.files: dict[Path, FoundFile] = {}
        self.named: set[Path] = set()
        self.upstream: dict[Path, tuple[Path, str]] = {}
        """For each upstream record, its spec's folder and the way there that it states."""
        self.left_out: list[str] = []
        self.absolute = False
        waiting = [(record, stored_at)]
        while waiting:
            waiting += self._add(*waiting.pop())
        grown = [found.recorded.path for found in self.files.values() if found.has_grown]
        self.left_out += [f"the rows that were added to {name} after the run" for name in grown]

    def leave_out_documents(self, documents: list[Path], stored_at: Path) -> list[str]:
        """Note the certificates that cannot be packed, and return a line for each other document.

        The bundle does not list those others, as their names may be another customer's.
        """
        reports, others = files_beside(self.record, stored_at), []
        for path in documents:
            if Path(os.path.abspath(path)) in self.named:
                continue
            if path in reports and is_certificate(path):
                self.left_out.append(f"{path.name}, {UNFIT_CERTIFICATE}")
            elif path in reports:
                others.append(f"{path.name}, which is a report; `metrolib report` writes it again from the record")
            elif stored_at.name != RECORD:
                others.append(f"{path.name}, because certificates are packed only with a record named {RECORD}")
            else:
                others.append(f"{path.name}, which is not a certificate of this record, or is too damaged to tell")
        return others

    def _add(self, record: Record, stored_at: Path | None) -> list[tuple[Record, Path]]:
        """Take in a record's inputs, and return the upstream records that are new among them."""
        earlier = []
        for found in find_files(record, record._folder, Places(), stored_at):
            file = found.recorded
            self.named.add(found.path)
            self.absolute |= os.path.isabs(file.path)
            if not found.is_usable or (found.state == "perhaps rerun" and _upstream_differs(record)):
                self._leave_out(record, found)
                continue
            known = self.files.get(found.path)
            if known is None or known.recorded.size < file.size:  # two runs may have read more and less of one log
                self.files[found.path] = found
            if known is None and file.role == "record":
                upstream = Record.load(found.path)
                self.upstream[found.path] = upstream._folder, upstream.provenance.base
                earlier.append((upstream, found.path))
        return earlier

    def _leave_out(self, record: Record, found: FoundFile) -> None:
        fault = "is missing" if found.state == "missing" else "has changed since the run"
        if record is self.record and found.recorded.role not in SPEC_ROLES:
            raise InputError(f"it {fault}", where=str(found.path), cure=_RESTORE)
        self.left_out.append(f"{found.recorded.path}, an input of '{record.title or record.kind}', {fault}")

    def pack(self, certificates: list[Path]) -> bytes:
        folders = [self.record._folder, *(folder for folder, _ in self.upstream.values())]
        try:
            root = Path(os.path.commonpath([*folders, *(path.parent for path in self.files)]))
        except ValueError:
            raise InputError("the inputs are on several drives", cure="Move them to one drive and run again.") from None

        def inside(path: Path) -> str:
            return (INPUTS / path.relative_to(root)).as_posix()

        members: dict[str, Path | bytes] = {path.name: path for path in certificates}
        for path, found in sorted(self.files.items()):
            members[inside(path)] = path if found.content is None else found.content
        manifest = Manifest(
            origin=root.as_posix() if self.absolute else "",
            home=Path.home().as_posix() if self.absolute else "",
            folders={
                inside(path): inside(folder)
                for path, (folder, way) in self.upstream.items()
                if Path(os.path.abspath(path.parent / way)) != folder
            },
        )
        data = self.record._data()
        provenance = data["provenance"] | {"base": inside(self.record._folder)}
        texts = {
            README: _README + "".join(f"\n{NOT_INCLUDED}{line}.\n" for line in self.left_out),
            MANIFEST: manifest.model_dump_json(exclude=set() if manifest.folders else {"folders"}),
            RECORD: json.dumps(data | {"provenance": provenance}, indent=1),
            CHECKSUMS: "".join(f"{_checksum(content)}  {name}\n" for name, content in members.items()),
        }
        return _zipped({name: text.encode() for name, text in texts.items()} | members)


def _upstream_differs(record: Record) -> bool:
    notes = RecordCheck(record, record._folder, Places()).run(None, None)
    return any(finding.fails and finding.subject == "upstream" for finding in notes.findings)


def _checksum(content: Path | bytes) -> str:
    return sha256(content) if isinstance(content, Path) else hashlib.sha256(content).hexdigest()


def _zipped(members: dict[str, Path | bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(name)  # with no date, the same record always gives the same bundle
            member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
            if isinstance(content, bytes):
                archive.writestr(member, content)
                continue
            with content.open("rb") as stream, archive.open(member, "w", force_zip64=True) as target:
                shutil.copyfileobj(stream, target)
    return buffer.getvalue()
