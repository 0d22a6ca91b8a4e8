"""A batch's buildings, one to a row: as text, JSON, an HTML page and JUnit XML."""

from __future__ import annotations

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

from reasoner.base.gaps import Gap
from reasoner.base.text import as_text, counted, first_few, printable
from reasoner.reasoning.results.accepted import Acceptance, AcceptanceUse
from reasoner.reasoning.results.summary import Summary
from reasoner.reasoning.results.verdict import RunVerdict, SinceBaseline, verdict_of
from reasoner.reports.accepted import note_lines, notes_of, use_notes
from reasoner.reports.tabular import table_lines

# The mode of a stored building whose file no longer exists. Nothing was run or stored for it.
GONE = "gone"
GAPS_SHOWN = 12
GROUPS_SHOWN = 5
COLUMNS = (
    *("building", "mode", "status", "triples", "inferred"),
    *("violations", "warnings", "infos", "unverified", "new", "resolved", "gaps", "verdict"),
)

_ANSI = {"red": "1;31", "green": "1;32", "yellow": "1;33"}
_MILD = ("Warning", "Info", "Debug", "Trace")
_NOT_XML = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_STYLE = """
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif }
body { max-width: 80rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .35rem .6rem; border-bottom: 1px solid #8884; vertical-align: top }
th, td { text-align: right }
:is(th, td):is(:nth-child(-n+3), :last-child) { text-align: left }
thead th { position: sticky; top: 0; background: Canvas }
summary { cursor: pointer } details p { white-space: pre-wrap; overflow-wrap: anywhere }
.red { color: #d33; font-weight: 600 } .green { color: #298a45 } .yellow { color: #a67c00 }
"""


class Row(NamedTuple):
    """How a building came out. One that failed, was removed or is gone has no summary."""

    name: str
    file: str
    mode: str
    summary: Summary | None = None
    new: int | None = None
    resolved: int | None = None
    error: str | None = None
    warning: str | None = None


def row_of(file: str, mode: str, summary: Summary, new: int | None, resolved: int | None) -> Row:
    """A building's row, with its summary cut down, since one is kept for every building."""
    small = summary._replace(
        groups=summary.groups[:GROUPS_SHOWN],
        causes=[cause._replace(examples=[]) for cause in summary.causes[:GROUPS_SHOWN]],
        gaps=[Gap(kind, sys.intern(message)) for kind, message in summary.gaps],
        warnings=list(map(sys.intern, summary.warnings)),
        defects=list(map(sys.intern, summary.defects)),
    )
    return Row(summary.model, as_text(file), mode, small, new, resolved)


def gone_row(name: str, file: str, *, can_prune: bool) -> Row:
    warning = f"its file {as_text(file)} is gone, and the store still has its last results"
    return Row(name, as_text(file), GONE, warning=warning + "\n--prune drops it." * can_prune)


class Overview:
    """The rows of a batch, judged as `--fail-on` and `--strict` ask."""

    def __init__(
        self,
        rows: Sequence[Row],
        fail_on: str,
        *,
        strict: bool,
        verbose: bool,
        accept: Sequence[Acceptance] = (),
        since: Mapping[str, SinceBaseline] = {},
    ) -> None:
        """`since` has, by building, how its results compare with a baseline."""
        self.rows = [row for row in rows if row.mode != GONE]
        self.gone = [row for row in rows if row.mode == GONE]
        self._verbose = verbose
        self._verdicts: dict[str, RunVerdict] = {
            row.name: verdict_of(row.summary, fail_on, strict, since.get(row.name))
            for row in rows
            if row.summary
        }
        results, gaps = Counter[int](), Counter[int]()
        for part in filter(None, (row.summary and row.summary.accepted for row in rows)):
            results.update({use.number: use.results for use in part.uses})
            gaps.update({use.number: use.gaps for use in part.uses})
        # An entry is unused only if no building uses it.
        self._uses = [
            AcceptanceUse(number, entry.as_of_today(), results[number], gaps[number])
            for number, entry in enumerate(accept, 1)
        ]
        self._accepted = use_notes(self._uses, is_whole=all(row.error is None for row in rows))

    def status(self, row: Row) -> str:
        if row.summary is None:
            return "" if row.error is None else "error"
        if not self._verdicts[row.name].ok:
            return "fails"
        return "passes" if row.summary.focus_nodes else "nothing validated"

    def exit_code(self) -> int:
        statuses = set(map(self.status, self.rows))
        return 2 if "error" in statuses else int("fails" in statuses)

    def warnings(self) -> list[str]:
        return list(self._shared(lambda summary: summary.warnings).values())

    def defects(self) -> list[str]:
        return list(self._shared(lambda summary: summary.defects if self._verbose else ()).values())

    def gaps(self) -> list[Gap]:
        """Each gap once, with the buildings that have it at the start of its message."""
        kinds = {g.message: g.kind for row in self.rows if row.summary for g in row.summary.gaps}
        shared = self._shared(lambda summary: [gap.message for gap in summary.gaps])
        return [Gap(kinds[text], named) for text, named in shared.items()]

    def text(self, *, colour: bool) -> str:
        head, rule, *lines, _ = table_lines(COLUMNS, map(self._cells, self.rows))
        for at, row in enumerate(self.rows if colour else ()):
            if verdict := self._verdicts.get(row.name):
                painted = f"\x1b[{_ANSI[verdict.colour]}m{verdict.text}\x1b[0m\n"
                lines[at] = lines[at].removesuffix(f"{verdict.text}\n") + painted
        if gaps := self.gaps():
            lines.append("\nGaps:\n")
            for _, gap in gaps[:GAPS_SHOWN]:
                lines.append("  " + "\n    ".join(map(printable, gap.split("\n"))) + "\n")
            if rest := len(gaps[GAPS_SHOWN:]):
                lines.append(f"  and {rest:,} more; --format json lists them all\n")
        if self._accepted:
            lines += ["\n", *(f"{line}\n" for line in note_lines(self._accepted, colour))]
        return f"{head}{rule}{''.join(lines)}\n{self._totals()}\n"

    def as_json(self) -> dict[str, Any]:
        gone = [{"model": row.name, "file": row.file} for row in self.gone]
        uses = {"accept": [use.as_json() for use in self._uses]} if self._uses else {}
        return {"buildings": list(map(self._row_json, self.rows)), "gone": gone, **uses}

    def html_lines(self) -> Iterator[str]:
        """A page with no script. The buildings that need attention most come first."""
        yield (
            '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width">\n'
            '<meta http-equiv="Content-Security-Policy"'
            " content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
            f"<title>Portfolio</title>\n<style>{_STYLE}</style>\n<h1>Portfolio</h1>\n"
            f"<p>{_escaped(self._totals())}</p>\n"
            + "".join(f"<p>{word}: {_escaped(text)}</p>\n" for word, text in self._accepted)
            + "<table>\n<thead><tr>"
            f"{''.join(f'<th>{name.capitalize()}</th>' for name in COLUMNS)}</tr></thead>\n"
            "<tbody>\n"
        )

        def urgency(row: Row) -> tuple[object, ...]:
            return row.error is None, self.status(row) != "fails", -_violations(row), row.name

        for row in [*sorted(self.rows, key=urgency), *self.gone]:
            _, mode, status, *numbers, _ = self._cells(row)
            name, verdict = _escaped(row.name), self._verdicts.get(row.name)
            if notes := self._notes(row):
                paragraphs = "".join(f"<p>{_escaped(note)}</p>" for note in (row.file, *notes))
                opened = "" if row.summary else " open"
                name = f"<details{opened}><summary>{name}</summary>{paragraphs}</details>"
            counts = "".join("<td></td>" if n is None else f"<td>{n:,}</td>" for n in numbers)
            tint, text = (verdict.colour, _escaped(verdict.text)) if verdict else ("red", "")
            yield (
                f'<tr><td>{name}</td><td>{mode}</td><td class="{tint}">{status}</td>{counts}'
                f'<td class="{tint}">{text}</td></tr>\n'
            )
        yield "</tbody>\n</table>\n</html>\n"

    def junit_lines(self) -> Iterator[str]:
        """A test case for each building, with only the attributes of the schema `junit-10.xsd`.

        One that is gone, or of which nothing was validated, is skipped.
        """
        tags = {"fails": "failure", "error": "error", "nothing validated": "skipped", "passes": ""}
        cases = [(row, tags[self.status(row)]) for row in self.rows if self.status(row)]
        cases += [(row, "skipped") for row in self.gone]
        count = Counter(tag for _, tag in cases)
        totals = (
            f'name="reasoner" tests="{len(cases)}" failures="{count["failure"]}"'
            f' errors="{count["error"]}"'
        )
        yield f'<?xml version="1.0" encoding="utf-8"?>\n<testsuites {totals}>\n'
        yield f'<testsuite {totals} skipped="{count["skipped"]}">\n'
        for row, tag in cases:
            notes, verdict, inner = self._notes(row), self._verdicts.get(row.name), ""
            message = _escaped(verdict.text if verdict else notes[0].partition("\n")[0])
            text = _escaped("\n".join([row.file, *notes]))
            if tag:
                inner = f'<{tag} message="{message}">{text}</{tag}>'
            elif row.summary and (row.summary.gaps or row.summary.accepted):
                inner = f"<system-out>{message}\n{text}</system-out>"
            name = _escaped(printable(row.name))
            yield f'<testcase classname="buildings" name="{name}">{inner}</testcase>\n'
        yield "</testsuite>\n</testsuites>\n"

    def _shared(self, texts_of: Callable[[Summary], Sequence[str]]) -> dict[str, str]:
        """Each text, and the same after the buildings that have it. The rarest come first."""
        names = defaultdict(list)
        for row in self.rows:
            for text in texts_of(row.summary) if row.summary else ():
                names[text].append(row.name)
        rarest = sorted(names.items(), key=lambda item: len(item[1]))
        return {text: f"{first_few(some, 1)}: {text}" for text, some in rarest}

    def _warnings_of(self, summary: Summary) -> list[str]:
        return [*summary.warnings, *(summary.defects if self._verbose else ())]

    def _row_json(self, row: Row) -> dict[str, Any]:
        verdict = self._verdicts.get(row.name)
        return {
            **(row.summary.as_json(row.mode) if row.summary else {"model": row.name, "gaps": []}),
            "mode": row.mode,
            "file": row.file or None,
            "status": self.status(row) or None,
            "verdict": verdict and verdict.outcome,
            "ok": verdict.ok if verdict else row.error is None,
            "new": row.new,
            "resolved": row.resolved,
            "error": row.error,
            "warnings": self._warnings_of(row.summary) if row.summary else [],
        }

    def _cells(self, row: Row) -> list[str | int | None]:
        sizes: list[int | None] = [None] * 6
        gaps, verdict = None, ""
        if summary := row.summary:
            mild = [summary.counts.get(severity, 0) for severity in ("Warning", "Info")]
            sizes = [summary.triples, summary.inferred, _violations(row), *mild, summary.unverified]
            gaps, verdict = len(summary.gaps), self._verdicts[row.name].text
        return [row.name, row.mode, self.status(row), *sizes, row.new, row.resolved, gaps, verdict]

    def _notes(self, row: Row) -> list[str]:
        if not (summary := row.summary):
            return list(filter(None, [row.error, row.warning]))
        notes = [
            f"{group.results:,} {'unverified ' * group.unverified}{group.severity}: {group.shape}\n"
            f"{group.message}\nAt {', '.join(group.examples)}"
            for group in summary.groups
        ]
        if rest := summary.group_count - len(notes):
            notes.append(f"And {counted(rest, 'more group')} of results.")
        notes[:0] = (
            f"Cause {cause.number}, of {counted(cause.results, 'result')}: {cause.message}"
            + (f"\n{cause.fix}" if cause.fix else "")
            for cause in summary.causes
        )
        notes += [f"{word}: {text}" for word, text in notes_of(summary) if word != "Unused"]
        notes += [f"Gap ({kind}): {message}" for kind, message in summary.gaps]
        told = {gap.message for gap in summary.gaps}
        return notes + [f"Warning: {w}" for w in self._warnings_of(summary) if w not in told]

    def _totals(self) -> str:
        statuses = Counter(map(self.status, self.rows))
        modes = Counter(row.mode for row in self.rows)
        words = {
            "passes": "passed",
            "fails": "did not pass",
            "nothing validated": "had nothing to validate",
            "error": "could not be run",
        }
        verdicts = ", ".join(f"{statuses[s]:,} {word}" for s, word in words.items() if statuses[s])
        gaps = sum(bool(row.summary and row.summary.gaps) for row in self.rows)
        more = f" {gaps:,} {'has' if gaps == 1 else 'have'} gaps." if gaps else ""
        if self.gone:
            names = first_few([printable(row.name) for row in self.gone], 5)
            more += f" Stored, but the file is gone: {names}."
        new, resolved = sum(r.new or 0 for r in self.rows), sum(r.resolved or 0 for r in self.rows)
        return (
            f"{counted(len(self.rows) - statuses[''], 'building')}: {verdicts}.{more}\n"
            f"Runs: {', '.join(f'{count:,} {mode}' for mode, count in sorted(modes.items()))}."
            f" Results: {new:,} new, {resolved:,} resolved."
        )


REPORTS = {".html": Overview.html_lines, ".xml": Overview.junit_lines}


def _violations(row: Row) -> int:
    counts = row.summary.counts if row.summary else {}
    return sum(count for severity, count in counts.items() if severity not in _MILD)


def _escaped(text: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", text))
