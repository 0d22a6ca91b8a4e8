"""Reads a CSV or XLSX file as grids of text, whatever program saved it."""

from __future__ import annotations

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import NamedTuple
from unicodedata import normalize

from reasoner.errors import InputError, LimitError
from reasoner.rdf.source import Source

MAX_ROWS = 200_000
MAX_BYTES = 256 << 20
# The reader of XLSX makes room for every cell up to the last row and column that are in use.
MAX_CELLS = 20_000_000
# A spreadsheet keeps 15 digits of a number.
_EXACT_BELOW = 10**15
_DELIMITERS = ",;\t|"
# How a CSV file keeps the zeros of 007 from a spreadsheet.
_AS_TEXT = re.compile(r'\A="([^"]*)"\Z')
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\u00ad"))
_FAULTY_CELL = rb'(?: t="e"[^>]*>|[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>)'


class Unreadable(str):
    """A cell whose text is lost, such as a name that was turned into a date. It says why."""


class Grid(NamedTuple):
    """One sheet, or one way to split a text into cells. `rows` start at the first row."""

    name: str
    rows: Iterator[list[str]]


def grids_of(source: Source) -> Iterator[Grid]:
    """Each visible sheet of a workbook. A text is given once for each possible delimiter."""
    if source.path and source.path.is_file() and source.path.stat().st_size > MAX_BYTES:
        raise LimitError(f"a sheet may be {MAX_BYTES >> 20} MB at most", where=source.name)
    data = source.content()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        hint = "Save it as .xlsx without a password, or as CSV."
        raise InputError("it is an old or encrypted workbook", where=source.name, hint=hint)
    if data.startswith(b"PK\x03\x04"):
        return _sheets(data, source.name)
    text = _decoded(data, source.name)
    return (Grid("", _csv_rows(text, each, source.name)) for each in _DELIMITERS)


def too_many_rows(where: str) -> LimitError:
    hint = "Split it. Several files can be joined into one model in reasoner.toml."
    return LimitError(f"a points list may have {MAX_ROWS:,} rows at most", where=where, hint=hint)


def column_letters(number: int) -> str:
    """A column's name in a spreadsheet, from its position: 0 is A, and 26 is AA."""
    return (column_letters(number // 26 - 1) if number >= 26 else "") + chr(65 + number % 26)


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(letters[::-1])) - 1


def tidy(text: str) -> str:
    """The text with single spaces, and without what cannot be seen."""
    if not text.isascii():
        text = normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def _decoded(data: bytes, name: str) -> str:
    """A text without a mark that is not UTF-8 is taken for Windows' Western encoding."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-le" if data[0] else "utf-16-be"]
    else:
        # A degree sign in UTF-8 shows that other bytes are damage, and not another encoding.
        is_utf8 = data.startswith(codecs.BOM_UTF8) or b"\xc2\xb0" in data
        encodings = ["utf-8-sig", *["cp1252"] * (not is_utf8)]
    for encoding in encodings:
        try:
            # A fixed-width export pads its cells with NUL. Anywhere else, it shows a binary file.
            text = re.sub(r'\0+(?=[",;\t|\r\n]|\Z)', "", data.decode(encoding))
            if "\0" not in text:
                return text.removesuffix("\x1a")
        except UnicodeDecodeError:
            continue
    hint = "Save it as CSV in UTF-8, or as .xlsx."
    raise InputError("it is neither a text in a known encoding nor XLSX", where=name, hint=hint)


def _csv_rows(text: str, delimiter: str, name: str) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    # Excel does not show this line, so it is no row.
    if re.match(r'(?i)"?sep=', text):
        lines.readline()
    number = 0
    try:
        # A list that is copied from a README or a chat keeps its fence.
        unfenced = ("\n" if line.startswith("```") else line for line in lines)
        for row in csv.reader(unfenced, delimiter=delimiter, skipinitialspace=True):
            number += 1
            yield [
                Unreadable("a quotation mark here is not closed")
                if "\n" in cell.strip() and cell.count(delimiter) > 3
                else tidy(_AS_TEXT.sub(r"\1", cell) if cell.startswith("=") else cell)
                for cell in row
            ]
    except csv.Error as error:
        hint = "Look for a quotation mark that is not closed."
        raise InputError(f"row {number + 1} is not CSV: {error}", where=name, hint=hint) from None


def _sheets(data: bytes, name: str) -> Iterator[Grid]:
    from xml.etree.ElementTree import ParseError
    from zlib import error as zlib_error

    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    def rows(title: str) -> Iterator[list[str]]:
        faulty = _faulty_cells(archive.read(parts[title]), f"{name}, sheet {title}")
        sheet = book.get_sheet_by_name(title)
        cells = [list(map(_text_of, row)) for row in sheet.to_python(skip_empty_area=False)]
        for row, column in faulty:
            if row < len(cells):
                cells[row] += [""] * (column + 1 - len(cells[row]))
                cells[row][column] = Unreadable("it has an error, or a formula without a value")
        # A name that is merged down over several rows holds for each.
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            for below in cells[top + 1 : bottom + 1]:
                below[left : left + 1] = cells[top][left : left + 1]
        return iter(cells)

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise LimitError(f"a workbook may unpack to {MAX_BYTES >> 20} MB at most", where=name)
        parts = _parts_of(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in book.sheets_metadata:
            if about.visible == SheetVisibleEnum.Visible:
                yield Grid(about.name, rows(about.name))
    except (CalamineError, zipfile.BadZipFile, zlib_error, ParseError, KeyError) as error:
        raise InputError(f"it is not a sound XLSX workbook: {error}", where=name) from None


def _parts_of(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file in the archive that holds each sheet."""
    from xml.etree.ElementTree import fromstring

    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    sheets = fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        sheet.attrib["name"]: "xl/" + targets[value].removeprefix("/xl/")
        for sheet in sheets
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }


def _faulty_cells(xml: bytes, where: str) -> list[tuple[int, int]]:
    """The cells that the reader would give as empty, though they are not. It first refuses a sheet
    that is too large for the reader.
    """
    filled = rb' r="([A-Z]{%d,3})([0-9]+)"[^>/]*>'
    end = max(xml.rfind(b"v>"), xml.rfind(b"is>"))
    last = re.findall(filled % 1, xml[max(end - (1 << 16), 0) : end])
    rows = int(last[-1][1]) if last else 0
    wide = {found[1] for found in re.finditer(filled % 2, xml)}
    # Title rows and the headings are not counted against the limit.
    if rows > MAX_ROWS + 100:
        raise too_many_rows(where)
    if rows * max(map(_column_number, wide), default=0) > MAX_CELLS:
        hint = "Delete the stray cells far to the right of the list."
        raise LimitError(f"a sheet may span {MAX_CELLS:,} cells at most", where=where, hint=hint)
    if b' t="e"' not in xml and b"<f" not in xml:
        return []
    found = re.finditer(rb'<c r="([A-Z]+)([0-9]+)"(?: s="[0-9]+")?' + _FAULTY_CELL, xml)
    # A formula may give the empty text.
    return [(int(c[2]) - 1, _column_number(c[1])) for c in found if b't="str"' not in c[0]]


def _text_of(value: object) -> str:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, date | time | timedelta):
        return Unreadable(f"it is the date or time {value}; type it again in a cell for text")
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) >= _EXACT_BELOW:
            return Unreadable("it is a number that has lost digits; type it again as text")
        return f"{value:.15g}"
    return str(value).upper()
