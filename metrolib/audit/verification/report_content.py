"""Looking into a report of any format: whose it is, and whether it says what another does."""

from __future__ import annotations

import codecs
import contextlib
import html
import io
import re
import zipfile
import zlib
from collections.abc import Iterable
from xml.etree import ElementTree

from metrolib._core.errors import InputError
from metrolib.gum.certificates import parse_xml

WITH_FIGURES = (".xml", ".pdf", ".html", ".md")
"""The formats whose stated results can be found whichever version wrote them."""

_SIGNATURE = "{http://www.w3.org/2000/09/xmldsig#}Signature"
_LARGEST_PART = 256 << 20
_MARK = re.compile(rb"Evaluated by metrolib|Record digest")
_STATEMENT = re.compile(r"\(?[-−]?\d[\d.\u202f ]* ± \d[\d.\u202f]*")
# What a DCC states whatever its wording.
_DCC_FACTS = ("uniqueIdentifier", "issueDate", "beginPerformanceDate", "endPerformanceDate", "identification", "real")


def _searchable(suffix: str, content: bytes) -> bytes:
    """The bytes in which a report's text can be found. For a PDF, they are its attached DCC."""
    if suffix == ".pdf":
        return attached_dcc(content)
    if suffix != ".xlsx":
        return content
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("xl/sharedStrings.xml") as texts:
            return texts.read(_LARGEST_PART)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, ValueError):
        return b""


def attached_dcc(pdf: bytes) -> bytes:
    for start in re.finditer(rb"(?<!end)stream\r?\n", pdf):
        stream = pdf[start.end() : pdf.find(b"endstream", start.end())]
        with contextlib.suppress(zlib.error):  # a stream need not be compressed
            stream = zlib.decompressobj().decompress(stream, _LARGEST_PART)
        if b"digitalCalibrationCertificate" in stream[:300]:
            return stream
    return b""


def states_digest(suffix: str, content: bytes, digest: str, *, whole: bool = False) -> bool:
    """Whether a report names this record. A printed certificate has the first 16 digits of the digest."""
    return (digest if whole else digest[:16]).encode() in _searchable(suffix, content)


def is_certificate_of(suffix: str, content: bytes, digest: str) -> bool:
    """Whether a PDF or XML file is a certificate that names this record, even if it is damaged in one place."""
    if suffix == ".pdf" and b"/ByteRange" in content and digest.encode() in content:
        return True  # its signature gives the digest as its reason
    dcc = _searchable(suffix, content)
    halves = digest[: len(digest) // 2], digest[len(digest) // 2 :]
    return b"digitalCalibrationCertificate" in dcc and any(half.encode() in dcc for half in halves)


def is_remnant(suffix: str, found: bytes, expected: bytes) -> bool:
    """Whether a file that names no record is what is left of the expected one, and not a file of the user's."""
    if suffix == ".xlsx":
        return found.startswith(b"PK") and _workbook_parts(found) is None
    lines = set(expected.splitlines())
    return len(lines.intersection(found.splitlines())) > len(lines) / 2


def unsigned_markup(dcc: bytes) -> list[bytes]:
    """Comments, processing instructions, and any declaration but that of XML 1.0.

    A signature may leave them out, yet they change what programs show.
    """
    return re.findall(rb"""<!--|<\?(?!xml\s+version\s*=\s*['"]1\.0['"])""", dcc)


def is_by_metrolib(suffix: str, content: bytes) -> bool:
    return bool(_MARK.search(_searchable(suffix, content)))


def is_same(suffix: str, found: bytes, expected: bytes) -> bool:
    """Whether a file is the expected one, but for line ends and a signature."""
    if suffix == ".pdf":
        return found.startswith(expected)
    if suffix == ".xml":
        return _unsigned(found) == _unsigned(expected) and unsigned_markup(found) == unsigned_markup(expected)
    if suffix == ".xlsx":
        return found == expected or _workbook_parts(found) == _workbook_parts(expected)
    return _plain(found) == _plain(expected)


def _plain(text: bytes) -> bytes:
    return text.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").rstrip(b"\n")


def _unsigned(dcc: bytes) -> bytes | None:
    try:
        root = parse_xml(dcc)
    except InputError:
        return None
    for signature in root.findall(_SIGNATURE):
        root.remove(signature)
    xml: bytes = ElementTree.tostring(root)
    return re.sub(rb"\s+(</[^<]*>)$", rb"\1", xml)


def _workbook_parts(content: bytes) -> dict[str, tuple[int, int]] | None:
    """The size and checksum of each part, which do not depend on the library that compressed them."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if archive.testzip() is not None:
                return None
            return {member.filename: (member.file_size, member.CRC) for member in archive.infolist()}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        return None


def typst_versions(pdf: bytes) -> set[bytes]:
    return set(re.findall(rb"Typst \d+\.\d+\.\d+", pdf))


def is_by_other_library(suffix: str, found: bytes, expected: bytes) -> bool:
    """Whether another version of Typst set the PDF. It says so in two places, which must agree."""
    return suffix == ".pdf" and len(typst_versions(found)) == 1 and typst_versions(found) != typst_versions(expected)


def has_same_figures(suffix: str, found: bytes, expected: bytes) -> bool:
    """Whether a report that other software wrote states the same results. It is true where that cannot be seen."""
    if suffix in (".xml", ".pdf"):
        return _dcc_facts(_searchable(suffix, found)) == _dcc_facts(_searchable(suffix, expected))
    if suffix not in WITH_FIGURES:
        return True
    stated, right = (_STATEMENT.findall(page.decode(errors="replace")) for page in (found, expected))
    return stated[:1] == right[:1]


def lost_names(suffix: str, found: bytes, expected: bytes, names: Iterable[str]) -> list[str]:
    """Those of the names that the expected certificate prints, and the one that was found does not."""

    def printed(content: bytes) -> set[str]:
        markup = _searchable(suffix, content).decode(errors="replace")
        text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())
        return {name for name in wanted if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text)}

    wanted = {" ".join(line.split()) for name in names for line in name.splitlines()} - {""}
    return sorted(printed(expected) - printed(found))


def _dcc_facts(dcc: bytes) -> list[str] | None:
    try:
        root = parse_xml(dcc)
    except InputError:
        return None
    parts = [root.find("{*}administrativeData/{*}coreData"), root.find("{*}administrativeData/{*}items")]
    parts += root.iterfind(".//{*}results/{*}result/{*}data/{*}quantity[1]")
    elements = [element for part in parts if part is not None for element in part.iter()]
    facts = [element for element in elements if element.tag.rpartition("}")[2] in _DCC_FACTS]
    return [" ".join("".join(fact.itertext()).split()) for fact in facts]


def share_a_row(table: bytes, other: bytes) -> bool:
    mine, theirs = (set(each.removeprefix(b"\xef\xbb\xbf").splitlines()) - {b""} for each in (table, other))
    return not mine.isdisjoint(theirs)
