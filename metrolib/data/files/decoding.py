"""From a file's bytes to UTF-8 text in blocks of whole lines: compression, encoding and line ends."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Generator
from pathlib import Path
from typing import Literal

import numpy as np

from metrolib._core.errors import InputError
from metrolib._core.files import read_bytes, sha256
from metrolib.data.cells import size_limits

BLOCK = 4 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_NOT_TEXT = {
    b"%PDF": ("a PDF document", "Export the table as CSV or xlsx."),
    b'"TOB': ("a binary Campbell table", "Convert it to TOA5 with CardConvert."),
    b"TDSm": ("a binary LabVIEW file", "Save it as .lvm or CSV."),
    b"\xfd7zXZ": ("compressed with xz", "Unpack it first. Only gzip files are read without unpacking."),
    b"BZh9": ("compressed with bzip2", "Unpack it first. Only gzip files are read without unpacking."),
    b"7z\xbc\xaf": ("a 7-Zip archive", "Unpack it first. Only gzip files are read without unpacking."),
}


class Content:
    """A file, opened by what it holds and not by its name. `notes` and `warnings` say what had to be assumed."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        self.encoding = encoding
        self.notes: list[str] = []
        self.warnings: list[str] = []
        if not path.is_file():
            if path.exists() and not path.is_dir():
                raise InputError("this is not an ordinary file", cure="Save the data to a file first.")
            sha256(path)  # raises, with the near name
        self.size = path.stat().st_size
        size_limits.check_size(self.size)
        try:
            with path.open("rb") as stream:
                self.packed = stream.read(2) == b"\x1f\x8b"
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror})", cure="Check its permissions.") from None
        self.start = next(self._chunks(4096), b"")
        if self.packed:
            for _ in self._chunks(BLOCK):  # unpacking is quick and parsing is not, so a bomb is found first
                pass

    @property
    def kind(self) -> Literal["text", "workbook", "parquet", "netcdf"]:
        if self.start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
            return "netcdf"
        if self.start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return "workbook"
        return "parquet" if self.start.startswith(b"PAR1\x15") else "text"

    def whole(self, limit: int) -> io.BytesIO:
        """The unpacked bytes."""
        if not self.packed:
            size_limits.check_size(self.size, limit)
            return io.BytesIO(read_bytes(self.path, limit=limit))
        content = io.BytesIO()
        for chunk in self._chunks(BLOCK):
            content.write(chunk)
            size_limits.check_size(content.tell(), limit)
        content.seek(0)
        return content

    def text(self) -> str:
        """The whole of a small file."""
        parts, size = [], 0
        size_limits.check_size(self.size, size_limits.MAX_WHOLE_BYTES)
        for block in self.blocks():
            size += len(block)
            size_limits.check_size(size, size_limits.MAX_WHOLE_BYTES)
            parts.append(block.decode())
        return "".join(parts)

    def blocks(self) -> Generator[bytes]:
        """UTF-8 with plain line feeds. Each block ends with one, but for the last if the file does not."""
        encoding = self._stated_encoding()
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        rest, line = b"", 1
        for chunk in self._chunks(BLOCK):
            try:
                chunk = rest + (decoder.decode(chunk).encode() if decoder else chunk)
            except UnicodeError:
                raise InputError(f"this is not {encoding} text", cure="Set `encoding`, or save it as UTF-8.") from None
            # A carriage return at the very end may be the first half of a line end.
            end = chunk.rfind(b"\n") + 1 or chunk.rstrip(b"\r").rfind(b"\r") + 1
            block, rest = self._tidy(chunk[:end]), chunk[end:].replace(b"\0", b"")
            _check_lines(block, line)
            line += count_lines(block)
            if b"\r" not in rest.rstrip(b"\r") or len(rest) > BLOCK:
                _check_lines(rest, line)
            if block:
                yield block
        if rest := self._tidy(rest.rstrip(b"\x1a")):
            _check_lines(rest, line)
            yield rest

    def _chunks(self, size: int) -> Generator[bytes]:
        total = 0
        with self.path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if self.packed else raw
            try:
                while chunk := stream.read(size):
                    chunk += stream.readline(4096)  # ending on a line spares `blocks` two copies
                    total += len(chunk)
                    size_limits.check_size(total)
                    size_limits.check_expansion(raw.tell(), total)
                    yield chunk
            except (OSError, EOFError, zlib.error) as error:
                raise InputError(f"the file is damaged or incomplete ({error})", cure="Copy it again.") from None

    def _stated_encoding(self) -> str | None:
        for magic, (what, cure) in _NOT_TEXT.items():
            if self.start.startswith(magic):
                raise InputError(f"this is {what}", cure=cure)
        for mark, name in _MARKS:
            if self.start.startswith(mark):
                return name
        if self.encoding or self.start.startswith(codecs.BOM_UTF8):
            return None if self.start.startswith(codecs.BOM_UTF8) else self.encoding
        even, odd = self.start[::2].count(0), self.start[1::2].count(0)
        if max(even, odd) > len(self.start) / 4 and min(even, odd) < len(self.start) / 20:
            return "utf-16-be" if even > odd else "utf-16-le"
        if len(re.findall(rb"[\x01-\x08\x0e-\x19]", self.start)) > 2 + len(self.start) / 50:
            raise InputError("this is not text, a workbook or Parquet", cure="Export the data as CSV.")
        return None

    def _tidy(self, block: bytes) -> bytes:
        if b"\0" in block:  # what a power cut leaves on a memory card
            block = block.replace(b"\0", b"")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n")
            if b"\r" in block:
                block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if block.isascii():
            return block
        block = block.replace(codecs.BOM_UTF8, b"")  # files joined end to end keep theirs
        try:
            block.decode()
        except UnicodeDecodeError:
            return b"\n".join(line if line.isascii() else self._legacy(line) for line in block.split(b"\n"))
        return block

    def _legacy(self, line: bytes) -> bytes:
        try:
            line.decode()
        except UnicodeDecodeError:
            # Byte by byte, as a line edited in two programs may hold both.
            text = line.decode(errors="surrogateescape").translate(_WINDOWS)
            # The signs of units are the same in nearly every Windows code page; letters are not.
            word = re.search(r"\w*[^\x00-\x7f°µ²³±·©\xa0]\w*", text)
            if not self.notes:
                self.notes.append("The text is not Unicode and was read as Windows-1252.")
            if word and not self.warnings:
                self.warnings.append(
                    f"The text is not Unicode and was read as Windows-1252. If '{word[0][:40]}' has wrong letters, "
                    "set `encoding` or save the file as UTF-8."
                )
            return text.encode()
        return line


def count_lines(block: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == 10))  # five times as fast as bytes.count


def _check_lines(block: bytes, first_line: int) -> None:
    position = 0
    while len(block) - position > size_limits.MAX_LINE:
        end = block.rfind(b"\n", position, position + size_limits.MAX_LINE + 1)
        if end < 0:
            number = first_line + block.count(b"\n", 0, position)
            raise InputError(
                f"longer than the limit of {size_limits.MAX_LINE >> 10} KiB",
                where=f"line {number}",
                cure="Is this a data file, with one row on each line?",
            )
        position = end + 1
