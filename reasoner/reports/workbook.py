"""A run as an XLSX workbook, for someone who does not read Turtle: its problems, and its points."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from reasoner.advice.handover.columns import HEADINGS, SEVERAL
from reasoner.advice.handover.inventory import Inventory
from reasoner.base.files import replacing
from reasoner.base.text import as_text, clip, first_few
from reasoner.errors import LimitError
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Term, is_blank
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.causes import Cause
from reasoner.reasoning.results.entries import Violation
from reasoner.reasoning.results.outcome import Outcome
from reasoner.reasoning.results.summary import Summary
from reasoner.reports.causes import untold

Cells = Sequence[str | int]

# Each column's heading, and its width in characters.
_PROBLEMS = {
    "cause": 7,
    "severity": 11,
    "problem": 50,
    "equipment": 24,
    "node": 30,
    "node class": 30,
    "details": 70,
    "fix": 44,
    "place": 24,
    "results": 8,
    "accepted": 24,
    "name in the model": 36,
}
_POINTS = dict(zip(HEADINGS.values(), (24, 28, 36, 38, 10, 20, 20, 20, 38, 32), strict=True))
_MOST_ROWS, _LONGEST_CELL = 1_048_576, 32_767
_DETAILS_SHOWN = 5


def write_workbook(
    path: str | os.PathLike[str],
    outcome: Outcome,
    ontology: Ontology,
    prefixes: Mapping[str, str],
    summary: Summary,
    causes: Sequence[Cause],
    results: Sequence[Violation],
) -> None:
    """Every text is written as a text, so none can become a formula, a number or a link."""
    from xlsxwriter import Workbook

    inventory = Inventory(outcome.asserted, outcome.inferred, ontology)
    problems = _problem_rows(inventory, Names(prefixes), summary, causes, results)
    with replacing(path) as stream, Workbook(stream, {"constant_memory": True}) as book:
        # The time of writing would make two reports of one run differ.
        book.set_properties({"created": datetime(2000, 1, 1)})
        _add_sheet(book, "Problems", _PROBLEMS, problems)
        _add_sheet(book, "Points", _POINTS, inventory.rows())


def _add_sheet(book: Any, title: str, columns: Mapping[str, int], rows: Iterable[Cells]) -> None:
    sheet, bold = book.add_worksheet(title), book.add_format({"bold": True})
    text = book.add_format({"num_format": "@", "valign": "top", "text_wrap": title != "Points"})
    whole = book.add_format({"valign": "top"})
    for at, (heading, width) in enumerate(columns.items()):
        sheet.set_column(at, at, width, text)
        sheet.write_string(0, at, heading, bold)
    number = 0
    for number, row in enumerate(rows, 1):
        if number == _MOST_ROWS:
            hint = "Write the report as .csv."
            raise LimitError(f"a sheet holds {_MOST_ROWS:,} rows at most", hint=hint)
        for at, cell in enumerate(row):
            if isinstance(cell, int):
                sheet.write_number(number, at, cell, whole)
            elif cell:
                # The library would take a text within these tags for markup of its own.
                safe = f"{cell} " if cell.startswith("<r>") and cell.endswith("</r>") else cell
                sheet.write_string(number, at, clip(as_text(safe), _LONGEST_CELL), text)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, number, len(columns) - 1)


def _problem_rows(
    inventory: Inventory,
    names: Names,
    summary: Summary,
    causes: Sequence[Cause],
    results: Sequence[Violation],
) -> Iterator[Cells]:
    """A row for each cause and node, and then one for each gap that no cause tells of."""
    members: dict[int, dict[Term, list[Violation]]] = {cause.number: {} for cause in causes}
    for result in results:
        nodes = members[result.cause.number] if result.cause else members.setdefault(0, {})
        nodes.setdefault(result._entry.finding.focus, []).append(result)
    by_number = {cause.number: cause for cause in causes}
    for number, nodes in members.items():
        cause = by_number.get(number)
        problem = inventory.in_words(cause.message, names) if cause else ""
        fix = (cause and cause.fix) or ""
        if cause and not nodes:
            place = str(cause.places[0]) if cause.places else ""
            own_gaps = (gap for gap in summary.gaps if not untold([gap], [cause], names))
            why = next(filter(None, map(summary.why_accepted, own_gaps)), "")
            yield number, "Gap", problem, "", "", "", cause.detail, fix, place, "", why
        for focus, own in nodes.items():
            node = inventory.holder(focus)
            said = list(dict.fromkeys(inventory.result_text(r._entry, names) for r in own))
            reasons = [result.accepted for result in own]
            yield (
                number,
                "Unverified" if own[0].unverified else own[0].severity,
                problem,
                SEVERAL.join(map(inventory.name, inventory.owners(node))),
                inventory.name(node),
                inventory.class_words(node),
                first_few(said, _DETAILS_SHOWN),
                fix,
                str(own[0].place or ""),
                len(own),
                "; ".join(sorted(set(filter(None, reasons)))) + " (in part)" * _are_mixed(reasons),
                "" if is_blank(node) else names.short(node),
            )
    for gap in untold(summary.gaps, causes, names):
        what, _, hint = gap.message.partition("\n")
        yield "", "Gap", what, "", "", "", gap.kind, hint, "", "", summary.why_accepted(gap) or ""


def _are_mixed(reasons: Sequence[str | None]) -> bool:
    return any(reasons) and not all(reasons)
