"""Rows as CSV, as JSON and as an aligned table."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain
from typing import TextIO

from reasoner.base.text import counted, printable

Rows = Iterable[Sequence[object]]

# A column is padded to this width at most. A longer cell is never cut.
PADDED_WIDTH = 60
# JSON lets these stand as they are, but a terminal may take them as commands.
_JSON_CONTROLS = {code: f"\\u{code:04x}" for code in range(0x7F, 0xA0)}
# A spreadsheet that splits at tabs, or that takes no notice of the quotes, starts a cell here.
_INNER_FORMULA = re.compile(r'([\t\r]\n?)(?=[ "]*[=+@-])')


def csv_lines(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it, at the start
    of a cell and after a tab or a carriage return within one.
    """
    line = io.StringIO()
    # The module quotes only the line breaks that are in its terminator.
    writer = csv.writer(line, lineterminator="\r\n")
    for row in chain([columns], rows):
        writer.writerow(map(_csv_cell, row))
        yield line.getvalue()[:-2] + "\n"
        line.seek(0)
        line.truncate()


def json_lines(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    """An array with an object for each row."""
    keys = _distinct(columns)
    return object_lines(dict(zip(keys, row, strict=True)) for row in rows)


def object_lines(objects: Iterable[dict[str, object]]) -> Iterator[str]:
    """A JSON array with one object on each line."""
    before = "[\n"
    for fields in objects:
        text = json.dumps(_json_value(fields), ensure_ascii=False)
        yield f"{before}  {text if text.isprintable() else text.translate(_JSON_CONTROLS)}"
        before = ",\n"
    yield "[]\n" if before == "[\n" else "\n]\n"


def table_lines(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    values = list(rows)
    cells = [[printable(_plain(value)) for value in row] for row in (columns, *values)]
    widths = [min(PADDED_WIDTH, max(map(len, column))) for column in zip(*cells, strict=True)]
    numeric = [any(_is_number(row[at]) for row in values) for at in range(len(columns))]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        padded = (
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        )
        yield "  ".join(padded).rstrip() + "\n"
    yield f"({counted(len(values), 'row')})\n"


def safe_on(stream: TextIO, lines: Iterable[str]) -> Iterable[str]:
    """The lines as they are, but for a terminal with every control code spelled out."""
    if not stream.isatty():
        return lines
    return ("\n".join(map(printable, line.split("\n"))) for line in lines)


FORMATS = {"table": table_lines, "csv": csv_lines, "json": json_lines}


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def _csv_cell(value: object) -> str:
    text = _plain(value)
    if "\t" in text or "\r" in text:
        text = _INNER_FORMULA.sub(r"\1'", text)
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky and not _is_number(value) else text


def _json_value(value: object) -> object:
    match value:
        case None | str() | int():
            return value
        case float():
            return value if math.isfinite(value) else str(value)
        case Decimal():
            return float(value) if Decimal(repr(float(value))) == value else str(value)
        case list() | tuple():
            return [_json_value(item) for item in value]
        case dict():
            return {str(key): _json_value(item) for key, item in value.items()}
    return str(value)


def _distinct(columns: Sequence[str]) -> list[str]:
    keys: list[str] = []
    for column in columns:
        key, copy = column, 0
        while key in keys:
            copy += 1
            key = f"{column}_{copy}"
        keys.append(key)
    return keys
