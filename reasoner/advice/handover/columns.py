"""The columns of a points list, and finding them in a file by their headings."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from reasoner.advice.handover.sheet_file import (
    MAX_ROWS,
    Unreadable,
    column_letters,
    grids_of,
    too_many_rows,
)
from reasoner.advice.terms.spelling import letters_of
from reasoner.base.text import clip, first_few
from reasoner.errors import InputError
from reasoner.rdf.source import Source

NO_EQUIPMENT = "(none)"
"""In the column `equipment`, for a point that belongs to nothing."""
SEVERAL = " | "
"""Between the names in a cell that has several."""

# How far down the headings are looked for.
_TITLE_ROWS = 50


class PointRow(NamedTuple):
    """The cells of one row. It is about a piece of equipment, and about one point of it or none."""

    equipment: str = ""
    equipment_class: str = ""
    point: str = ""
    point_class: str = ""
    unit: str = ""
    location: str = ""
    fed_by: str = ""
    part_of: str = ""
    timeseries_id: str = ""
    bacnet_address: str = ""


# For each field of a row: its own heading, and then the others by which it is known.
_KNOWN_AS = {
    "equipment": "equipment, equip, equipment name, equipment tag",
    "equipment_class": "equipment class, equip class, equipment type, equipment brick class",
    "point": "point, point name",
    "point_class": "class, point class, brick class, point brick class",
    "unit": "unit, units, engineering unit, engineering units",
    "location": "location, located in",
    "fed_by": "fed by, is fed by",
    "part_of": "part of, is part of",
    "timeseries_id": "timeseries id, timeseries",
    "bacnet_address": "BACnet address, BACnet, BACnet URI",
}
HEADINGS = {field: names.split(", ")[0] for field, names in _KNOWN_AS.items()}
_REQUIRED = PointRow._fields[:5]


class PointsTable(NamedTuple):
    """A points list as it was read. `rows` are by their numbers, as a spreadsheet shows them.

    `positions` has each field's column, and `ignored` the headings of the other columns.
    `overlong` are the rows with cells beyond the last heading, which may have slipped.
    """

    name: str
    rows: dict[int, PointRow]
    positions: dict[str, int]
    ignored: list[str]
    overlong: list[int]

    def cell(self, row: int, field: str) -> str:
        """Such as `row 7, cell D7`."""
        column = self.positions.get(field)
        return f"row {row}" + ("" if column is None else f", cell {column_letters(column)}{row}")


def mapped_columns(given: Sequence[str]) -> dict[str, str]:
    """The heading of each field that an option `--column NAME=HEADING` names."""
    fields = {letters_of(n): field for field, names in _KNOWN_AS.items() for n in names.split(", ")}
    mapped = {}
    for text in given:
        name, sign, heading = text.partition("=")
        if letters_of(name) not in fields:
            name, heading = heading, name
        if not sign or letters_of(name) not in fields:
            hint = f"Write NAME=HEADING. The names are: {', '.join(HEADINGS.values())}."
            raise InputError(f"--column {text} names no column", hint=hint)
        mapped[fields[letters_of(name)]] = heading.strip()
    return mapped


def read_table(source: Source, mapped: Mapping[str, str], sheet: str | None) -> PointsTable:
    """The one table in the file that has the required headings."""
    tables, titles, nearest = [], [], list[str]()
    most = -1
    for title, rows in grids_of(source):
        titles.append(title)
        if sheet is not None and title.casefold() != sheet.casefold():
            continue
        where = f"{source.name}, sheet {title}" if title else source.name
        for number, cells in enumerate(islice(rows, _TITLE_ROWS), 1):
            matches = _matches(cells, mapped)
            if not _lacking(matches, mapped):
                tables.append((title, _table(where, cells, matches, number, rows)))
                break
            if (score := 100 * len(matches) + sum(map(bool, cells[:99]))) > most:
                most, nearest = score, cells
        if tables and not title:
            break
    if len(tables) > 1:
        listed = ", ".join(title for title, _ in tables)
        hint = "Choose one with --sheet NAME."
        raise InputError(f"several sheets are points lists: {listed}", where=source.name, hint=hint)
    if tables:
        return tables[0][1]
    if sheet is not None and sheet.casefold() not in map(str.casefold, titles):
        hint = f"Its sheets are: {', '.join(titles)}." if any(titles) else "It is no workbook."
        raise InputError(f"it has no sheet {sheet!r}", where=source.name, hint=hint)
    if not any(nearest):
        raise InputError("it is empty", where=source.name)
    lacking = _lacking(_matches(nearest, mapped), mapped)
    found = first_few([repr(clip(cell, 40)) for cell in nearest if cell], 20)
    wanted = ", ".join(repr(mapped.get(field) or HEADINGS[field]) for field in lacking)
    hint = (
        f"The headings seem to be {found}.\nName a column's heading with"
        f' --column "{HEADINGS[lacking[0]]}=HEADING". With nothing after the =, there is none.'
    )
    raise InputError(f"no column is headed {wanted}", where=source.name, hint=hint)


def _matches(cells: Sequence[str], mapped: Mapping[str, str]) -> dict[str, list[int]]:
    """The columns that each field may be in. Its own heading goes before the others."""
    keys = list(map(_key, cells))
    taken = set(map(_key, mapped.values()))
    found = {}
    for field, names in _KNOWN_AS.items():
        own, *others = map(_key, names.split(", "))
        ways = [{_key(mapped[field])}] if field in mapped else [{own} - taken, {*others} - taken]
        for wanted in ways:
            if columns := [at for at, key in enumerate(keys) if key and key in wanted]:
                found[field] = columns
                break
    return found


def _key(heading: str) -> str:
    return letters_of(heading) or re.sub(r"\s", "", heading)


def _lacking(matches: Mapping[str, object], mapped: Mapping[str, str]) -> list[str]:
    wanted = dict.fromkeys([*_REQUIRED, *mapped])
    return [field for field in wanted if field not in matches and mapped.get(field) != ""]


def _table(
    where: str,
    headings: list[str],
    matches: Mapping[str, list[int]],
    start: int,
    rest: Iterator[list[str]],
) -> PointsTable:
    for field, columns in matches.items():
        if columns[1:]:
            listed = " and ".join(map(column_letters, columns))
            hint = "Give one another heading, or choose one with --column."
            raise InputError(f"columns {listed} are both {HEADINGS[field]}", where=where, hint=hint)
    positions = {field: columns[0] for field, columns in matches.items()}
    ignored = [text for at, text in enumerate(headings) if text and at not in positions.values()]
    table, width = PointsTable(where, {}, positions, ignored, []), len(headings)
    order = [positions.get(field, -1) for field in PointRow._fields]
    # Equal texts share one string, which halves the memory of a long list.
    texts: dict[str, str] = {}
    for number, cells in enumerate(rest, start + 1):
        padded = [*cells, *[""] * max(width - len(cells), 0), ""]
        row = (padded[at] for at in order)
        found = PointRow(*(t if isinstance(t, Unreadable) else texts.setdefault(t, t) for t in row))
        # A printed list repeats its headings on each page.
        if any(found) and cells != headings:
            table.rows[number] = found
            table.overlong.extend([number] * any(cells[width:]))
        if len(table.rows) > MAX_ROWS:
            raise too_many_rows(where)
    if not table.rows:
        raise InputError("it has headings, but no rows", where=where)
    return table
