"""A run's causes as lines of its summary, each with its first place in the model's files."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from textwrap import wrap
from typing import TYPE_CHECKING

from reasoner.base.gaps import Gap
from reasoner.base.text import WIDTH, counted, first_few, paint, printable
from reasoner.compiler.imports.term_gaps import subject_of
from reasoner.rdf.names import Names
from reasoner.rdf.places.place import Place, source_lines
from reasoner.reasoning.results.causes import Cause, counts_text
from reasoner.reasoning.results.entries import gravity
from reasoner.reasoning.results.summary import Summary

if TYPE_CHECKING:
    from reasoner.advice.causes.locate import Locator

CAUSES_SHOWN = 10
# This many causes are always shown in full. Up to `MOST_IN_FULL` are, if as grave as any.
ALWAYS_IN_FULL = 3
MOST_IN_FULL = 7
VALUES_SHOWN = 3

_COLOURS = {"Warning": "1;33", "Info": "1;34", "Unverified": "1;35"}


def message_lines(message: str, colour: bool) -> list[str]:
    lines = wrap(printable(message), WIDTH - 4, break_on_hyphens=False)
    return ["    " + paint(line, "2", colour) for line in lines]


def untold(gaps: Sequence[Gap], causes: Sequence[Cause], names: Names) -> list[Gap]:
    """The gaps, less those about a term or a namespace that one of the causes tells of."""
    told = {cause.term for cause in causes if cause.term}
    subjects = ((gap, subject_of(gap, names)) for gap in gaps)
    return [gap for gap, of in subjects if (of.namespace or (of.term or "")[1:-1]) not in told]


def cause_lines(summary: Summary, locator: Locator | None, colour: bool) -> Iterator[str]:
    causes = summary.causes
    gravest = max(gravity(c.severity) * (c.kind != "missing-import") for c in causes)
    for rank, cause in enumerate(causes[:CAUSES_SHOWN]):
        is_grave = cause.kind != "missing-import" and gravity(cause.severity) == gravest
        in_full = rank < (MOST_IN_FULL if is_grave else ALWAYS_IN_FULL)
        yield from _lines(cause, locator, in_full or len(causes) <= MOST_IN_FULL, colour)
    if rest := causes[CAUSES_SHOWN:]:
        results = counted(sum(cause.results for cause in rest), "result")
        more = counted(len(rest), "more cause")
        yield f"... and {results} of {more}; --report FILE.html shows them all."
    if any(cause.replacement for cause in causes):
        # Only trying a rename shows whether it would lose a check or bring a violation.
        yield "`reasoner fix` tries each rename first, and withholds any that would do harm."
    elif any(cause.candidates for cause in causes):
        yield "`reasoner fix` tries the names to choose from, and changes the file."


def _lines(cause: Cause, locator: Locator | None, in_full: bool, colour: bool) -> Iterator[str]:
    # A term at fault that has no result is still a gap, which the list of gaps leaves out.
    counts = ", ".join(counts_text(cause.counts) or ["1 gap"])
    counts = paint(counts, _COLOURS.get(cause.severity, "1;31"), colour)
    head = f"{paint(printable(cause.message), '1', colour)}: {counts}"
    places = locator.of_cause(cause, 1) if locator else []
    if places:
        is_one = cause.kind == "old-namespace" or (cause.results == 1 and not cause.term)
        word = "at" if is_one else "first at" if cause.term else "one at"
        head += f", {word} {printable(str(places[0]))}"
    yield head
    if in_full:
        yield from _particulars(cause, places, locator, colour)
    # The gap below says how to supply an import.
    if cause.fix and cause.term and (in_full or cause.kind != "deprecated-term"):
        first, *rest = printable(cause.fix).split("; ", 1)
        fix = first
        while cause.candidates and len(fix) > WIDTH - 9 and " or " in fix:
            fix = fix.rpartition(" or ")[0]
        yield f"    {paint('fix:', '1;32', colour)} {fix}{', ...' * (fix != first)}"
        yield from message_lines("".join(rest), colour)


def _particulars(
    cause: Cause, places: Sequence[Place], locator: Locator | None, colour: bool
) -> Iterator[str]:
    """The lines of the file, what a shape says of them, some nodes, and the shapes."""
    if locator and cause.examples and not cause.term:
        places = locator.of_values(cause.examples[0])[-VALUES_SHOWN:] or places
    for place in {(place.file, place.line): place for place in places}.values():
        yield from source_lines(place, colour)
    if cause.message.lower() != re.sub(r"^\w+: |`|\.$", "", cause.detail).lower():
        yield from message_lines(cause.detail, colour)
    if not cause.term and (shown := [printable(example.text) for example in cause.examples]):
        count = len(shown)
        while len(shown) > 1 and sum(len(example) + 2 for example in shown) > WIDTH - 12:
            shown.pop()
        is_cut = len(shown) < count or cause.results > count * len(cause.shapes)
        yield f"    at {', '.join(shown)}{', ...' * is_cut}"
    if not cause.term and cause.kind != "missing-import":
        yield f"    by {printable(first_few(cause.shapes, 3))}"
