"""The accepted part of a run as lines of its summary, with the entries that need attention."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from textwrap import wrap

from reasoner.base.text import WIDTH, counted, paint, printable
from reasoner.reasoning.results.accepted import AcceptanceUse
from reasoner.reasoning.results.summary import Summary

ENTRIES_SHOWN = 12


def open_part(summary: Summary) -> Summary:
    """The summary without what is accepted whole. A cause that is accepted in part says so."""
    if not (accepted := summary.accepted):
        return summary
    causes = [
        cause._replace(message=f"{cause.message} ({count:,} accepted)") if count else cause
        for cause, count in zip(summary.causes, accepted.causes, strict=True)
        if not count or count < cause.results
    ]
    gaps = [gap for gap in summary.gaps if gap.message not in accepted.gaps]
    groups = summary.groups if causes else []
    return summary._replace(causes=causes, gaps=gaps, groups=groups, group_count=len(groups))


def use_notes(uses: Iterable[AcceptanceUse], *, is_whole: bool = True) -> list[tuple[str, str]]:
    """A word and a sentence for each entry, those in force first.

    Only a run that `is_whole` can tell that an entry matches nothing.
    """
    in_force, idle = [], []
    for number, entry, results, gaps in uses:
        sizes = [counted(n, noun) for n, noun in ((results, "result"), (gaps, "gap")) if n]
        name, matched = f"[[accept]] {number} ({entry.criteria})", " and ".join(sizes)
        if entry.has_expired:
            ended = f"ended on {entry.until}" + f", and no longer covers {matched}" * bool(sizes)
            idle.append(("Expired", f"{name} {ended}: {entry.reason}"))
        elif sizes:
            in_force.append(("Accepted", f"{matched} ({entry.criteria}): {entry.explanation}"))
        elif is_whole:
            idle.append(("Unused", f"{name} matches nothing: {entry.reason}"))
    return in_force + idle


def notes_of(summary: Summary) -> list[tuple[str, str]]:
    is_whole = summary.validated and all(gap.kind != "limited" for gap in summary.gaps)
    return use_notes(summary.accepted.uses if summary.accepted else (), is_whole=is_whole)


def note_lines(notes: list[tuple[str, str]], colour: bool) -> Iterator[str]:
    """Of the entries in force only the first are shown, and of the others all."""
    hidden = [note for note in notes if note[0] == "Accepted"][ENTRIES_SHOWN:]
    if hidden:
        more = f"... and {len(hidden):,} more entries; --format json lists them all"
        notes = [*notes[:ENTRIES_SHOWN], ("", more), *notes[ENTRIES_SHOWN + len(hidden) :]]
    for word, text in notes:
        first, *rest = wrap(printable(text), WIDTH - 10, break_on_hyphens=False)
        yield paint(f"{word:<10}", "2" if word == "Accepted" else "1;33", colour) + first
        yield from (" " * 10 + line for line in rest)
