"""What `diff` prints: as text, as Markdown for a pull request, and as JSON."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from reasoner.advice.handover.differences import Differences
from reasoner.advice.handover.revisions import Revision
from reasoner.base.gaps import Gap
from reasoner.base.text import counted, printable
from reasoner.rdf.terms import text_of
from reasoner.reasoning.results.accepted import Acceptance
from reasoner.reasoning.results.entries import Entry, severity_name, violation_of

RESULTS_SHOWN = 50
# GitHub refuses a comment of more than 65,536 characters.
_MARKDOWN_FOR_CHANGES, _MARKDOWN_FOR_RESULTS = 40_000, 10_000


class DiffReport(NamedTuple):
    """The `differences`, with the gaps of the new revision and its accepted results."""

    differences: Differences
    gaps: Sequence[Gap]
    accepted: Mapping[Entry, Acceptance]

    @property
    def has_changes(self) -> bool:
        found = self.differences
        return bool(found.changes or found.new_results or found.resolved)

    def text(self) -> str:
        sections = [[change.text for change in self.differences.changes]]
        for word, lines in self._results():
            shown = [f"{word.lower():<10}{line}" for line in lines[:RESULTS_SHOWN]]
            more = f"{word.lower():<10}{_more(len(lines) - len(shown))}"
            sections.append(shown + [more] * (len(lines) > len(shown)))
        sections.append([self._total()])
        return "\n\n".join("\n".join(map(printable, lines)) for lines in sections if lines) + "\n"

    def markdown(self) -> str:
        changes = [
            line
            for about, own in groupby(self.differences.changes, lambda change: change.about)
            for line in (
                f"- **{_plain(about or 'Model')}**",
                *(f"  - {_plain(c.text)}" for c in own),
            )
        ]
        parts = [f"**{self._total()}**"]
        if changes:
            parts += ["### Changes", "\n".join(_cut(changes, _MARKDOWN_FOR_CHANGES))]
        for word, lines in self._results():
            if items := [f"- {_plain(line)}" for line in lines]:
                parts += [f"### {word} results", "\n".join(_cut(items, _MARKDOWN_FOR_RESULTS))]
        return "\n\n".join(parts) + "\n"

    def as_json(self) -> dict[str, Any]:
        found = self.differences

        def row(entry: Entry, side: Revision) -> dict[str, Any]:
            name = side.inventory.name(side.holder_of(entry.finding.focus))
            reason = self._reason_for(entry) if side is found.new else None
            return {**violation_of(entry)._asdict(), "label": name, "accepted": reason}

        return {
            "changed": self.has_changes,
            "changes": [
                {**change._asdict(), "node": text_of(change.node) if change.node else None}
                for change in found.changes
            ],
            "new": [row(entry, found.new) for entry in found.new_results],
            "resolved": [row(entry, found.old) for entry in found.resolved],
            "gaps": [gap._asdict() for gap in self.gaps],
        }

    def _results(self) -> Iterator[tuple[str, list[str]]]:
        found = self.differences
        yield "New", [self._line(entry, found.new) for entry in found.new_results]
        yield "Resolved", [self._line(entry, found.old) for entry in found.resolved]

    def _line(self, entry: Entry, side: Revision) -> str:
        inventory, found = side.inventory, self.differences
        kind = "Unverified" if entry.unverified else severity_name(entry.finding.severity)
        name = found.title(side.holder_of(entry.finding.focus), side)
        reason = self._reason_for(entry) if side is found.new else None
        text = f"{kind} at {name}: {inventory.result_text(entry, found.names)}"
        return f"{text} Accepted: {reason}" if reason else text

    def _reason_for(self, entry: Entry) -> str | None:
        return self.accepted[entry].explanation if entry in self.accepted else None

    def _total(self) -> str:
        found = self.differences
        if not self.has_changes:
            return "No change in meaning."
        changes, new = counted(len(found.changes), "change"), len(found.new_results)
        return f"{changes}; {counted(new, 'new result')}, {len(found.resolved):,} resolved."


def _more(number: int) -> str:
    return f"... and {number:,} more; --format json lists them all"


def _cut(lines: Sequence[str], room: int) -> Iterator[str]:
    for at, line in enumerate(lines):
        if (room := room - len(line) - 1) < 0:
            yield f"- {_more(len(lines) - at)}"
            return
        yield line


def _plain(text: str) -> str:
    """The text with nothing that Markdown would take as markup, or GitHub as a mention or link."""
    escaped = re.sub(r"[\\`*_\[\]<>#!|&~$]|^[-+=]|(?<=^\d)[.)]", r"\\\g<0>", printable(text))
    return re.sub(r"@|:(?=//)|www(?=\.)", "\\g<0>&#8203;", escaped)
