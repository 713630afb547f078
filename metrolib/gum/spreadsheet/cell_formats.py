"""Units that a workbook shows through a cell's number format, as 0.0" µV" does, and that its bare value lacks."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from metrolib._core.errors import InputError
from metrolib.data.cells import split_amount
from metrolib.data.files import Grid, cell_text

_PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<symbol>[^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|General|E[-+]|.'
)
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_MOST_REPEATS = 1000


def unit_in_format(code: str) -> tuple[str, int]:
    """The text that a number format shows after the number, and how often it divides the number by 1000.

    >>> unit_in_format('"±"0.000" mm"'), unit_in_format('0.0,," MΩ"'), unit_in_format("#,##0.00")
    (('mm', 0), ('MΩ', 2), ('', 0))
    """
    sections: list[tuple[str, int]] = []
    text, thousands, has_number = "", 0, False
    for piece in _PIECE.finditer(code + ";"):
        literal = piece["quoted"] or piece["escaped"] or piece["symbol"]
        if piece[0] == ";":
            if has_number:
                sections.append((text.strip(" ()"), thousands))
            text, thousands, has_number = "", 0, False
        elif piece[0] in ("0", "#", "?", "General"):
            text, thousands, has_number = "", 0, True
        elif piece[0] == "," and not text:
            thousands += 1
        elif literal or (len(piece[0]) == 1 and piece[0] not in "%.@"):
            text += literal or piece[0]
    if len(set(sections)) > 1 and any(text for text, _ in sections) and re.search(r"\[[<>=]", code):
        raise InputError(
            f"the number format {code} shows different units for large and small numbers",
            cure="Type the unit in the cell.",
        )
    return sections[0] if sections and re.search(r"[^\W\d]|[%‰°′″]", sections[0][0]) else ("", 0)


def _elements(archive: zipfile.ZipFile, member: str, path: str) -> list[ElementTree.Element]:
    return ElementTree.fromstring(archive.read(member)).findall(path) if member in archive.namelist() else []


def _xlsx_units(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int, str, int]]:
    codes = {
        each.get("numFmtId"): each.get("formatCode", "") for each in _elements(archive, "xl/styles.xml", "{*}numFmts/*")
    }
    styles = [codes.get(style.get("numFmtId"), "") for style in _elements(archive, "xl/styles.xml", "{*}cellXfs/*")]
    by_style = {str(number): code for number, code in enumerate(styles) if code}
    entries = [each for each in _elements(archive, "xl/workbook.xml", "{*}sheets/*") if each.get("name") == sheet]
    ids = {value for each in entries for name, value in each.items() if name.endswith("}id")}
    for link in _elements(archive, "xl/_rels/workbook.xml.rels", "*") if by_style else ():
        if link.get("Id") not in ids:
            continue
        for cell in _elements(archive, "xl/" + link.get("Target", "").removeprefix("/xl/"), ".//{*}c"):
            place = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))
            if place and cell.get("s", "") in by_style and cell.get("t", "n") == "n" and cell.findtext("{*}v"):
                column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(place[1])))
                yield int(place[2]) - 1, column - 1, *unit_in_format(by_style[cell.get("s", "")])


def _ods_units(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int, str, int]]:
    """OpenDocument keeps each cell's text as it is shown."""
    for table in _elements(archive, "content.xml", f".//{_TABLE}table"):
        row = 0
        for line in table.iter(f"{_TABLE}table-row") if table.get(f"{_TABLE}name") == sheet else ():
            rows, column = int(line.get(f"{_TABLE}number-rows-repeated", 1)), 0
            for cell in line:
                columns = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                is_number = cell.get(f"{_OFFICE}value-type") in ("float", "percentage")
                shown = split_amount("".join(text for p in cell.findall("{*}p") for text in p.itertext()).strip())
                if is_number and shown and shown[1]:
                    thousands = _thousands(cell.get(f"{_OFFICE}value", "0"), shown[0])
                    scale = -1 if cell.get(f"{_OFFICE}value-type") == "percentage" else thousands
                    for down in range(min(rows, _MOST_REPEATS)):
                        for across in range(min(columns, _MOST_REPEATS)):
                            yield row + down, column + across, shown[1], scale
                column += columns
            row += rows


def _thousands(value: str, shown: str) -> int:
    """How often a value was divided by 1000 to be shown so."""
    digits = float(
        re.sub(r"[ ',]", "", shown if "." in shown else shown.replace(",", ".", 1)).lower().partition("e")[0]
    )
    if not digits or "e" in shown.lower() or re.fullmatch(r"-?\d{1,3}([.,]\d{3})+", shown):
        return 0
    return next((count for count in (1, 2, 3) if 0.5 < abs(float(value) / digits) / 1000**count < 2), 0)


def add_format_units(grid: Grid, stream: io.BytesIO, sheet: str) -> int:
    """Write the units of the cells' formats into the grid, and count them."""
    if not zipfile.is_zipfile(stream):
        return 0
    count = 0
    with zipfile.ZipFile(stream) as archive:
        for row, column, unit, thousands in (*_xlsx_units(archive, sheet), *_ods_units(archive, sheet)):
            if not unit or row >= len(grid.rows) or column >= len(grid.rows[row]):
                continue
            if (parts := split_amount(grid.rows[row][column])) is None:
                continue
            factor = 100 if thousands < 0 else 1000.0**-thousands  # OpenDocument's own per cent
            number = cell_text(float(f"{float(parts[0]) * factor:.15g}"))
            grid.rows[row][column] = " ".join(filter(None, (number, parts[1], unit)))
            count += 1
    return count
