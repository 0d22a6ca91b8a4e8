"""A patch as a unified diff. It is made from the splices, so it is quick for any size of file."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate

from reasoner.rdf.places.patch import Patch, Splice, spliced

CONTEXT = 1


def diff_lines(patch: Patch) -> Iterator[str]:
    document, feed = patch.document, patch.document.line_end[-1]
    lines = _lines(document.text, feed)
    starts = list(accumulate(map(len, lines), initial=0))
    runs: list[tuple[int, int, list[Splice]]] = []
    for splice in sorted(patch.splices(), key=lambda splice: splice[:2]):
        first = max(min(bisect_right(starts, splice.start), len(lines)) - 1, 0)
        last = min(bisect_right(starts, splice.end), len(lines))
        inside: list[Splice] = []
        if runs and first <= runs[-1][1]:
            first, _, inside = runs.pop()
        inside.append(splice)
        runs.append((first, last, inside))
    hunks: list[list[tuple[int, int, list[str]]]] = []
    for first, last, inside in runs:
        at = starts[first]
        moved = (Splice(s.start - at, s.end - at, s.text) for s in inside)
        new = _lines(spliced(document.text[at : starts[last]], moved), feed)
        while new and first < last and new[0] == lines[first]:
            first, new = first + 1, new[1:]
        while new and first < last and new[-1] == lines[last - 1]:
            last, new = last - 1, new[:-1]
        if not hunks or first - hunks[-1][-1][1] > 2 * CONTEXT:
            hunks.append([])
        hunks[-1].append((first, last, new))
    if hunks:
        yield from (f"--- {document.name}\n", f"+++ {document.name}\n")
    grown = 0
    for hunk in hunks:
        top = at = max(hunk[0][0] - CONTEXT, 0)
        end, body = min(hunk[-1][1] + CONTEXT, len(lines)), list[str]()
        for first, last, new in [*hunk, (end, end, [])]:
            for sign, some in ((" ", lines[at:first]), ("-", lines[first:last]), ("+", new)):
                body += (sign + line for line in some)
            at = last
        size = sum(line[0] != "-" for line in body)
        yield f"@@ -{top + 1},{end - top} +{top + 1 + grown},{size} @@\n"
        grown += size - (end - top)
        for line in body:
            is_ended = line.endswith(feed)
            yield line[:-1] + "\n" if is_ended else line + "\n\\ No newline at end of file\n"


def _lines(text: str, feed: str) -> list[str]:
    *whole, last = text.split(feed)
    return [*(line + feed for line in whole), *[last] * bool(last)]
