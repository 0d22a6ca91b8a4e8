"""What `import` says of a points list: the cells that it cannot place, or the results by row."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from textwrap import wrap
from typing import Any, NamedTuple

from reasoner.advice.handover.columns import HEADINGS, PointsTable
from reasoner.advice.handover.points_list import Imported, Misfit
from reasoner.advice.terms.spelling import local_name
from reasoner.base.text import WIDTH, counted, printable
from reasoner.errors import InputError
from reasoner.rdf.names import Names
from reasoner.rdf.terms import LABEL, TYPE, Term
from reasoner.reasoning.results.entries import Violation, gravity
from reasoner.reasoning.results.summary import short_message

ROWS_SHOWN = 100


class RowResult(NamedTuple):
    """A result of validation, at the cell that it comes from. Row 0 is the sheet as a whole."""

    row: int
    field: str
    message: str
    result: Violation


def refusal(table: PointsTable, misfits: Sequence[Misfit]) -> InputError:
    """One error for all the cells. Those with the same fault are listed together."""
    groups: dict[tuple[str, str, tuple[str, ...]], list[int]] = {}
    for row, field, fault, candidates in misfits:
        groups.setdefault((field, fault, tuple(candidates)), []).append(row)
    lines = []
    for (field, fault, candidates), (first, *rest) in groups.items():
        heading = f" ({HEADINGS[field]})" if field else ""
        lines.append(f"  {table.cell(first, field)}{heading}: {printable(fault)}")
        if candidates:
            lines.append(f"      perhaps {printable(' or '.join(candidates))}")
        if rest:
            also = f"likewise in row{'s' * bool(rest[1:])} {', '.join(map(str, rest))}"
            lines += wrap(also, WIDTH, initial_indent=" " * 6, subsequent_indent=" " * 6)
    what = f"{counted(len(misfits), 'cell')} cannot be placed, so nothing was written"
    return InputError(what, where=table.name, hint="\n".join(lines))


def misfits_json(table: PointsTable, misfits: Iterable[Misfit]) -> list[dict[str, Any]]:
    return [
        {**_cell_json(table, row, field), "fault": fault, "candidates": list(candidates)}
        for row, field, fault, candidates in misfits
    ]


def by_row(
    table: PointsTable, made: Imported, results: Iterable[Violation], names: Names
) -> list[RowResult]:
    """The results in the order of the sheet, with its names in their messages."""

    def name(node: Term) -> str | None:
        row, field = made.origins.get(node, (0, ""))
        return getattr(table.rows[row], field) if row else None

    found = []
    for result in results:
        focus, path, value = (getattr(result._entry.finding, f) for f in ("focus", "path", "value"))
        row, field = made.origins.get(focus) or made.origins.get(value or "") or (0, "")
        if link := made.links.get((focus, value)) or made.links.get((value, focus)):
            row, field = link
        elif field in ("point", "equipment"):
            field = _field_of(result, path, field)
        text = re.sub(r"<[^<>\s]+>", lambda iri: name(iri[0]) or iri[0], result.message)
        text = short_message(text, names)
        if (subject := name(focus)) and subject not in text:
            text = f"{subject}: {text}"
        found.append(RowResult(row, field, text, result))
    return sorted(found, key=lambda each: (each.row, each.field, each.message))


def _field_of(result: Violation, path: str | None, own: str) -> str:
    """The column that a result about a point or some equipment is about, as far as it tells."""
    about = f"{local_name(path) if path and path != LABEL else ''} {result.shape}".lower()
    columns = {"unit": "unit", "timeseries": "timeseries_id", "bacnet": "bacnet_address"}
    found = next((field for word, field in columns.items() if word in about), None)
    is_of_class = path == TYPE or "deprecat" in about
    return found if found and own == "point" else f"{own}_class" if is_of_class else own


def row_lines(table: PointsTable, found: Sequence[RowResult]) -> Iterator[str]:
    """The results that can fail the run come first, if there are too many to show."""
    gravest = sorted(found, key=lambda each: (bool(each[3].accepted), -gravity(each[3].severity)))
    for row, field, message, result in sorted(gravest[:ROWS_SHOWN], key=lambda each: each.row):
        where = f"{table.cell(row, field)} ({HEADINGS[field]})" if row else "the model"
        kind = "Unverified" if result.unverified else result.severity
        accepted = f" Accepted: {result.accepted}" if result.accepted else ""
        yield printable(f"{kind:<10}{where}: {message}{accepted}")
    if rest := found[ROWS_SHOWN:]:
        yield f"... and {len(rest):,} more; --format json lists them all"


def rows_json(table: PointsTable, found: Iterable[RowResult]) -> list[dict[str, Any]]:
    return [
        {**result._asdict(), **_cell_json(table, row, field), "accepted": result.accepted}
        for row, field, _, result in found
    ]


def _cell_json(table: PointsTable, row: int, field: str) -> dict[str, Any]:
    cell = table.cell(row, field).partition("cell ")[2] if row else ""
    return {"row": row or None, "cell": cell or None, "heading": HEADINGS.get(field)}
