"""A run as text for a terminal or a log. The same run always gives the same text."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from textwrap import wrap
from typing import TYPE_CHECKING

from reasoner.base.gaps import Gap
from reasoner.base.text import WIDTH, clip, counted, first_few, paint, printable
from reasoner.rdf.names import Names
from reasoner.rdf.places.place import source_lines
from reasoner.rdf.terms import Triple
from reasoner.reasoning.results.entries import Changes, Entry, gravest_first
from reasoner.reasoning.results.outcome import Cost
from reasoner.reasoning.results.summary import Group, Summary, group_of
from reasoner.reasoning.results.verdict import RunVerdict
from reasoner.reports.causes import CAUSES_SHOWN, cause_lines, message_lines, untold

if TYPE_CHECKING:
    from reasoner.advice.causes.locate import Locator

ONTOLOGY_NAMES = 6
PROFILE_LINES = 20
CHANGES_SHOWN = 20
TRIPLES_SHOWN = 20
GAPS_SHOWN = 12


_COLOURS = {"Violation": "1;31", "Warning": "1;33", "Info": "1;34", "Unverified": "1;35"}
_VERDICTS = {"green": "1;32", "yellow": "1;33", "red": "1;31"}
_NEW, _RESOLVED, _GAP = "1;31", "1;32", "1;33"


def summary_text(
    summary: Summary,
    verdict: RunVerdict,
    changes: Changes | None = None,
    *,
    listed: tuple[Sequence[Entry], Names] | None = None,
    locator: Locator | None = None,
    colour: bool = False,
) -> str:
    """A run's summary. `listed` has the results that a baseline lacks, shown in place of causes."""
    files = first_few(summary.titles or summary.ontology, ONTOLOGY_NAMES) or "none"
    lines = [
        f"Model     {printable(summary.model)}: {counted(summary.triples, 'triple')} read,"
        f" {summary.inferred:,} inferred",
        f"Ontology  {printable(files)} ({counted(summary.shapes, 'shape')})",
        f"Engine    {_engine(summary.engine)}",
        *([f"Settings  {printable(summary.settings)}"] if summary.settings else []),
        "",
    ]
    whole = summary
    if summary.accepted:
        from reasoner.reports.accepted import open_part

        summary = open_part(summary)
    gaps = summary.gaps
    if listed:
        shown = _entry_lines("new", _NEW, *listed, locator, colour)
    elif summary.causes:
        shown = cause_lines(summary, locator, colour)
        gaps = untold(gaps, summary.causes[:CAUSES_SHOWN], locator.names if locator else Names())
    else:
        shown = _old_lines(summary, colour)
    if body := list(shown):
        lines += [*body, ""]
    lines += verdict_lines(whole, verdict, locator, colour, gaps)
    if changes is not None:
        lines.append(_since(changes))
    return "\n".join(lines) + "\n"


def update_text(
    summary: Summary,
    verdict: RunVerdict,
    gained: Sequence[Triple],
    lost: Sequence[Triple],
    changes: Changes,
    names: Names,
    *,
    locator: Locator | None = None,
    colour: bool = False,
    accepted: Container[Entry] = (),
) -> str:
    lines = [
        f"Model     {printable(summary.model)}: {counted(len(gained), 'triple')} gained,"
        f" {len(lost):,} lost; now {summary.triples:,} asserted, {summary.inferred:,} inferred"
    ]
    for sign, triples in (("+", gained), ("-", lost)):
        for triple in triples[:TRIPLES_SHOWN]:
            terms = (clip(printable(names.short(term)), WIDTH) for term in triple)
            lines.append(f"  {sign} {' '.join(terms)}")
        if len(triples) > TRIPLES_SHOWN:
            lines.append(f"  {sign} {_more(len(triples) - TRIPLES_SHOWN)}")
    rest = changes_text(
        summary, verdict, changes, names, locator=locator, colour=colour, accepted=accepted
    )
    return "\n".join(lines) + "\n\n" + rest


def changes_text(
    summary: Summary,
    verdict: RunVerdict,
    changes: Changes,
    names: Names,
    *,
    locator: Locator | None = None,
    colour: bool = False,
    accepted: Container[Entry] = (),
) -> str:
    """The results that came and went, the gravest first, and how the model stands now."""
    known, new = ([e for e in changes.new if (e in accepted) is it] for it in (True, False))
    lines = [
        *_entry_lines("new", _NEW, new, names, locator, colour),
        *_entry_lines("accepted", "2", known, names, locator, colour),
        # What is resolved is no longer in the file.
        *_entry_lines("resolved", _RESOLVED, changes.resolved, names, None, colour),
    ]
    lines += [""] * bool(lines)
    lines += [*verdict_lines(summary, verdict, locator, colour), _since(changes)]
    return "\n".join(lines) + "\n"


def _entry_lines(
    word: str,
    code: str,
    entries: Sequence[Entry],
    names: Names,
    locator: Locator | None,
    colour: bool,
) -> Iterator[str]:
    head = paint(f"{word:<10}", code, colour)
    for entry in gravest_first(entries)[:CHANGES_SHOWN]:
        group = group_of([entry], 1, names, detailed=True)
        kind = "Unverified" if group.unverified else group.severity
        place = locator.of_result(entry) if locator else None
        where = f", {place}" if place else ""
        yield head + printable(f"{kind} at {group.examples[0]}: {group.shape}{where}")
        yield from source_lines(place, colour)
        yield from message_lines(group.message, colour)
    if len(entries) > CHANGES_SHOWN:
        yield head + _more(len(entries) - CHANGES_SHOWN)


def _engine(name: str) -> str:
    if name != "duckdb":
        return name
    from reasoner.reasoning.driver.start import why_no_native

    why = why_no_native()
    return f"{name}; the faster native engine is missing, since {why}" if why else name


def _more(number: int) -> str:
    return f"... and {number:,} more; --format json lists them all"


def _since(changes: Changes) -> str:
    return f"{len(changes.new):,} new, {len(changes.resolved):,} resolved since the last run"


def verdict_lines(
    summary: Summary,
    verdict: RunVerdict,
    locator: Locator | None,
    colour: bool,
    gaps: Sequence[Gap] | None = None,
) -> list[str]:
    """The open gaps, or only `gaps`; then what is accepted; and then the verdict."""
    if gaps is None:
        gaps = [gap for gap in summary.gaps if not summary.why_accepted(gap)]
    lines = []
    for gap in gaps[:GAPS_SHOWN]:
        what, *hints = gap.message.split("\n")
        # A line with a command stays whole, so that it can be copied.
        advice = [
            line
            for hint in hints
            for line in ([printable(hint)] if "reasoner " in hint else _wrapped(hint, WIDTH - 10))
        ]
        first, *rest = _wrapped(f"{gap.kind}: {what}", WIDTH - 10)
        lines += [paint(f"{'Gap':<10}", _GAP, colour) + first, *(" " * 10 + line for line in rest)]
        # A gap about a shapes file begins with its place.
        if locator and (place := locator.of_gap(gap)) and not what.startswith(str(place.file)):
            lines += [f"{'':10}at {printable(str(place))}", *source_lines(place, colour, " " * 10)]
        lines += [" " * 10 + paint(line, "2", colour) for line in advice]
    if len(gaps) > GAPS_SHOWN:
        lines.append(f"{'':10}{_more(len(gaps) - GAPS_SHOWN)}")
    if summary.accepted:
        from reasoner.reports.accepted import note_lines, notes_of

        lines += note_lines(notes_of(summary), colour)
    return [*lines, *[""] * bool(lines), paint(verdict.text, _VERDICTS[verdict.colour], colour)]


def _wrapped(text: str, width: int) -> list[str]:
    return wrap(printable(text), width, break_on_hyphens=False, break_long_words=False)


def _old_lines(summary: Summary, colour: bool) -> Iterator[str]:
    """The results by shape, for a run that was stored before there were causes."""
    for group in summary.groups:
        yield from _group_lines(group, colour)
    if hidden := summary.group_count - len(summary.groups):
        rest = summary.results - sum(group.results for group in summary.groups)
        yield (
            f"... and {counted(rest, 'result')} of {counted(hidden, 'more shape')};"
            " --report FILE.csv lists them all."
        )


def _group_lines(group: Group, colour: bool) -> Iterator[str]:
    kind = "Unverified" if group.unverified else printable(group.severity)
    head = paint(f"{kind:<10}", _COLOURS.get(kind, "1"), colour)
    yield f"{head}{group.results:>6,}  {printable(group.shape)}"
    yield from message_lines(group.message, colour)
    if group.examples:
        shown = [printable(example) for example in group.examples]
        while len(shown) > 1 and sum(len(example) + 2 for example in shown) > WIDTH - 12:
            shown.pop()
        yield f"    at {', '.join(shown)}{', ...' if group.results > len(shown) else ''}"


def profile_text(costs: Sequence[Cost]) -> str:
    """Phases in the order they ran, then the costliest rules and shapes."""
    lines = []
    for kind in dict.fromkeys(cost.kind for cost in costs):
        chosen = [cost for cost in costs if cost.kind == kind]
        if kind != "phase":
            chosen.sort(key=lambda cost: (-cost.seconds, -cost.rows, cost.name))
        shown = chosen if kind == "phase" else chosen[:PROFILE_LINES]
        lines += ["", f"{'seconds':>9} {'rows':>11}  {kind}"]
        lines += [
            f"{cost.seconds:9.3f} {cost.rows:11,}  {clip(printable(cost.name), 2 * WIDTH)}"
            for cost in shown
        ]
        if len(chosen) > len(shown):
            lines.append(f"{'':23}and {len(chosen) - len(shown):,} more; --format json lists them")
    return "\n".join(lines) + "\n"
