"""A run's causes as lines of its summary, each with its first place in the model's files."""

from __future__ import annotations

from collections.abc import Iterator
from textwrap import wrap
from typing import TYPE_CHECKING

from reasoner.base.text import WIDTH, counted, first_few, paint, printable
from reasoner.rdf.places.place import Place, source_lines
from reasoner.reasoning.results.causes import Cause, counts_text
from reasoner.reasoning.results.summary import Summary

if TYPE_CHECKING:
    from reasoner.advice.causes.locate import Locator

CAUSES_SHOWN = 10
# This many causes are always shown in full. Up to `MOST_IN_FULL` are, if as grave as the first.
ALWAYS_IN_FULL = 3
MOST_IN_FULL = 7

_COLOURS = {"Warning": "1;33", "Info": "1;34", "Unverified": "1;35"}


def message_lines(message: str, colour: bool) -> list[str]:
    lines = wrap(printable(message), WIDTH - 4, break_on_hyphens=False)
    return ["    " + paint(line, "2", colour) for line in lines]


def cause_lines(summary: Summary, locator: Locator | None, colour: bool) -> Iterator[str]:
    causes = summary.causes
    for rank, cause in enumerate(causes[:CAUSES_SHOWN]):
        is_grave = rank < MOST_IN_FULL and cause.severity == causes[0].severity
        in_full = is_grave or rank < ALWAYS_IN_FULL or len(causes) <= MOST_IN_FULL
        places = locator.of_cause(cause, 1) if locator else []
        yield from _lines(cause, places[0] if places else None, in_full, colour)
    if rest := causes[CAUSES_SHOWN:]:
        results = counted(sum(cause.results for cause in rest), "result")
        more = counted(len(rest), "more cause")
        yield f"... and {results} of {more}; --report FILE.html shows them all."
    if fixable := sum(cause.results for cause in causes if cause.replacement):
        also = ", and lists the choices" * any(cause.candidates for cause in causes)
        yield f"`reasoner fix` has the renames for {counted(fixable, 'result')}{also}."
    elif any(cause.candidates for cause in causes):
        yield "`reasoner fix` tries the names to choose from, and changes the file."


def _lines(cause: Cause, place: Place | None, in_full: bool, colour: bool) -> Iterator[str]:
    counts = paint(
        ", ".join(counts_text(cause.counts)), _COLOURS.get(cause.severity, "1;31"), colour
    )
    head = f"{paint(printable(cause.message), '1', colour)}: {counts}"
    if place:
        word = "first at" if cause.term else "at" if cause.results == 1 else "one at"
        head += f", {word} {printable(str(place))}"
    yield head
    if not in_full:
        return
    yield from source_lines(place, colour)
    yield from message_lines(cause.detail, colour)
    if not cause.term and (shown := [printable(example.text) for example in cause.examples]):
        count = len(shown)
        while len(shown) > 1 and sum(len(example) + 2 for example in shown) > WIDTH - 12:
            shown.pop()
        is_cut = len(shown) < count or cause.results > count * len(cause.shapes)
        yield f"    at {', '.join(shown)}{', ...' * is_cut}"
    if cause.kind.endswith(("-type", "-value")):
        yield f"    by {printable(first_few(cause.shapes, 3))}"
    # The gap below says how to supply an import.
    if cause.fix and cause.term:
        fix = printable(cause.fix)
        while len(fix) > WIDTH - 9 and " or " in fix:
            fix = fix.rpartition(" or ")[0]
        yield f"    {paint('fix:', '1;32', colour)} {fix}{', ...' * (len(fix) < len(cause.fix))}"
