"""The summary of a run: small enough to store with the model and to read on a screen."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

from reasoner.base.gaps import Gap
from reasoner.base.text import clip
from reasoner.errors import check_choice
from reasoner.rdf.names import Names
from reasoner.reasoning.results.accepted import AcceptedPart
from reasoner.reasoning.results.causes import Cause
from reasoner.reasoning.results.entries import THRESHOLDS, Entry, gravity, severity_name
from reasoner.reasoning.results.outcome import Finding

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
    """A run in figures. `counts` has the verified results by severity, and `groups` the worst."""

    model: str
    ontology: Sequence[str]
    shapes: int
    engine: str
    triples: int
    inferred: int
    validated: bool
    focus_nodes: int
    counts: Mapping[str, int] = {}
    unverified: int = 0
    groups: Sequence[Group] = []
    group_count: int = 0
    warnings: Sequence[str] = []
    gaps: Sequence[Gap] = []
    defects: Sequence[str] = []
    """The faults of a published ontology that touch no node of the model."""
    titles: Sequence[str] = []
    """The ontologies as they name themselves. `ontology` has their files."""
    settings: str = ""
    """The `reasoner.toml` that the run used."""
    causes: Sequence[Cause] = []
    """The gravest and largest first. A run that an older version stored has none."""
    accepted: AcceptedPart | None = None
    """None unless the settings have an `[[accept]]`."""

    @property
    def results(self) -> int:
        return sum(self.counts.values()) + self.unverified

    @property
    def open_counts(self) -> Mapping[str, int]:
        """The verified results that are not accepted, by severity."""
        return Counter(self.counts) - Counter(self.accepted.counts if self.accepted else {})

    def fails(self, threshold: str, counts: Mapping[str, int] | None = None) -> bool:
        """Whether one of `counts`, by default the open ones, is at or above `threshold`."""
        counts = self.open_counts if counts is None else counts
        check_choice("fail_on", threshold, THRESHOLDS)
        return any(gravity(severity) >= THRESHOLDS[threshold] for severity in counts)

    def as_json(self, mode: str) -> dict[str, Any]:
        """The keys that every command's JSON starts with."""
        return {
            "model": self.model,
            "conforms": not self.results,
            "mode": mode,
            "engine": self.engine,
            "ontology": self.ontology,
            "settings": self.settings or None,
            "shapes": self.shapes,
            "triples": self.triples,
            "inferred": self.inferred,
            "focus_nodes": self.focus_nodes,
            "counts": {"Violation": 0, "Warning": 0, "Info": 0, **self.counts},
            "unverified": self.unverified,
            "gaps": list(map(self.gap_json, self.gaps)),
            **self.accepted_json(),
        }

    def gap_json(self, gap: Gap) -> dict[str, Any]:
        return gap._asdict() | ({"accepted": why} if (why := self.why_accepted(gap)) else {})

    def why_accepted(self, gap: Gap) -> str | None:
        return self.accepted.gaps.get(gap.message) if self.accepted else None

    def accepted_json(self) -> dict[str, Any]:
        if not (part := self.accepted):
            return {}
        uses = [use.as_json() for use in part.uses]
        return {"accepted": {"counts": part.counts, "gaps": len(part.gaps), "entries": uses}}

    @staticmethod
    def from_json(fields: Sequence[Any]) -> Summary:
        summary = Summary(*fields)
        return summary._replace(
            groups=[Group(*group) for group in summary.groups],
            gaps=[Gap(*gap) for gap in summary.gaps],
            causes=list(map(Cause.from_json, summary.causes)),
            accepted=summary.accepted and AcceptedPart.from_json(summary.accepted),
        )


GroupKey = tuple[bool, str, str, str]
"""Whether its results are unverified, their severity, their shape's label, and their shape."""


def group_key(entry: Entry) -> GroupKey:
    return entry.unverified, entry.finding.severity, entry.shape_label, entry.finding.shape


def members_of(entries: Sequence[Entry]) -> dict[GroupKey, list[Entry]]:
    members: dict[GroupKey, list[Entry]] = {}
    for entry in entries:
        members.setdefault(group_key(entry), []).append(entry)
    return members


def with_results(
    summary: Summary, members: Mapping[GroupKey, list[Entry]], names: Names
) -> Summary:
    """The summary with the results that `members_of` has grouped."""
    sizes = {key: len(entries) for key, entries in members.items()}
    return with_groups(summary, sizes, members.__getitem__, names)


def with_groups(
    summary: Summary,
    sizes: Mapping[GroupKey, int],
    entries_of: Callable[[GroupKey], Iterable[Entry]],
    names: Names,
) -> Summary:
    """The summary with groups of these sizes. Only the first few results of each are read."""
    ranked = sorted(
        sizes, key=lambda key: (key[0], -gravity(severity_name(key[1])), -sizes[key], key)
    )
    counts: Counter[str] = Counter()
    for (unverified, severity, *_), size in sizes.items():
        counts["" if unverified else severity] += size
    doubted = counts.pop("", 0)
    named = {severity_name(severity): count for severity, count in sorted(counts.items())}
    return summary._replace(
        counts=dict(sorted(named.items(), key=lambda item: -gravity(item[0]))),
        unverified=doubted,
        groups=[
            group_of(entries_of(key), sizes[key], names, detailed=rank < DETAILED_GROUPS)
            for rank, key in enumerate(ranked[:GROUPS])
        ],
        group_count=len(sizes),
    )


def group_of(entries: Iterable[Entry], size: int, names: Names, *, detailed: bool) -> Group:
    first = next(rest := iter(entries))
    message, examples = "", []
    if detailed:
        message = short_message(first.finding.message, names)
        examples = _examples(chain([first], rest), names)
    severity = severity_name(first.finding.severity)
    if severity not in ("Violation", "Warning", "Info"):
        severity = names.short(first.finding.severity)
    label = clip(first.shape_label, NAME_LENGTH)
    return Group(severity, first.unverified, label, size, message, examples)


def short_message(message: str, names: Names) -> str:
    """A result's message on one line, with prefixed names."""
    short = _IRI.sub(lambda found: _shorten(found, names), message)
    return clip(" ".join(short.split()), MESSAGE_LENGTH)


def _shorten(found: re.Match[str], names: Names) -> str:
    short = names.short(f"<{found[1] or found[2]}>")
    return found[0] if short[0] == "<" else short


def example_text(found: Finding, names: Names) -> str:
    text = clip(names.short(found.focus), NAME_LENGTH)
    if found.value and found.value != found.focus:
        text += f" (value {clip(names.short(found.value), NAME_LENGTH)})"
    return text


def _examples(entries: Iterable[Entry], names: Names) -> list[str]:
    examples: dict[str, None] = {}
    for found, _, _ in entries:
        examples[example_text(found, names)] = None
        if len(examples) == EXAMPLES:
            break
    return list(examples)
