"""What a run comes to, small enough to store with the model and to read on a screen."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from reasoner.entries import THRESHOLDS, Entry, gravity, severity_name
from reasoner.rdf.names import Names

GROUPS = 32
DETAILED_GROUPS = 14
EXAMPLES = 3
MESSAGE_LENGTH = 280
NAME_LENGTH = 120

_IRI = re.compile(r"<([a-z]+:[^<>\s]+)>|\b((?:https?|urn):[^<>\s\"']*[^<>\s\"'.,;:)])")


class Group(NamedTuple):
    """The results of one shape at one severity. Only the first groups have examples."""

    severity: str
    unverified: bool
    shape: str
    results: int
    message: str
    examples: Sequence[str]


class Summary(NamedTuple):
    """`counts` are of the verified results, by severity; `groups` are the gravest and largest."""

    model: str
    ontology: Sequence[str]
    shapes: int
    engine: str
    triples: int
    inferred: int
    validated: bool
    focus_nodes: int
    counts: dict[str, int]
    unverified: int
    groups: Sequence[Group]
    group_count: int
    warnings: Sequence[str]

    @property
    def results(self) -> int:
        return sum(self.counts.values()) + self.unverified

    def fails(self, threshold: str) -> bool:
        """Whether a verified result is at or above `threshold`, a key of `THRESHOLDS`."""
        return any(gravity(severity) >= THRESHOLDS[threshold] for severity in self.counts)

    @staticmethod
    def from_json(fields: Sequence[Any]) -> Summary:
        summary = Summary(*fields)
        return summary._replace(groups=[Group(*group) for group in summary.groups])


def count_severities(entries: Sequence[Entry]) -> dict[str, int]:
    counts = Counter(entry.finding.severity for entry in entries if not entry.unverified)
    named = {severity_name(severity): count for severity, count in sorted(counts.items())}
    return dict(sorted(named.items(), key=lambda item: -gravity(item[0])))


def group_results(entries: Sequence[Entry], names: Names) -> tuple[list[Group], int]:
    """The groups worth showing, and how many there are in all."""
    members: dict[tuple[bool, str, str, str], list[Entry]] = {}
    for entry in entries:
        key = (entry.unverified, entry.finding.severity, entry.shape_label, entry.finding.shape)
        members.setdefault(key, []).append(entry)
    ranked = sorted(
        members, key=lambda key: (key[0], -gravity(severity_name(key[1])), -len(members[key]), key)
    )
    groups = [
        _group(members[key], names, detailed=rank < DETAILED_GROUPS)
        for rank, key in enumerate(ranked[:GROUPS])
    ]
    return groups, len(members)


def _group(entries: list[Entry], names: Names, *, detailed: bool) -> Group:
    first = entries[0]
    message, examples = "", []
    if detailed:
        short = _IRI.sub(lambda found: _shorten(found, names), first.finding.message)
        message = clip(" ".join(short.split()), MESSAGE_LENGTH)
        examples = _examples(entries, names)
    severity = severity_name(first.finding.severity)
    if severity not in ("Violation", "Warning", "Info"):
        severity = names.short(first.finding.severity)
    label = clip(first.shape_label, NAME_LENGTH)
    return Group(severity, first.unverified, label, len(entries), message, examples)


def _shorten(found: re.Match[str], names: Names) -> str:
    short = names.short(f"<{found[1] or found[2]}>")
    return found[0] if short[0] == "<" else short


def _examples(entries: list[Entry], names: Names) -> list[str]:
    examples: dict[str, None] = {}
    for found, _, _ in entries:
        text = clip(names.short(found.focus), NAME_LENGTH)
        if found.value not in (None, found.focus):
            text += f" (value {clip(names.short(found.value or ''), NAME_LENGTH)})"
        examples[text] = None
        if len(examples) == EXAMPLES:
            break
    return list(examples)


def clip(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."
