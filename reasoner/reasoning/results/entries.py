"""Validation results in their three forms, and how two runs' results differ.

A `Finding` is what reasoning gives, in RDF terms. An `Entry` adds what it takes to show one without
the ontology, and is what the store keeps. A `Violation` is an entry as plain text, for users.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from reasoner.rdf.places.place import Place, place_json
from reasoner.rdf.terms import SH, Term, text_of
from reasoner.reasoning.results.causes import Cause
from reasoner.reasoning.results.outcome import Finding, Options

# A severity that SHACL does not define counts as a violation.
_GRAVITY = {"Warning": 2, "Info": 1, "Debug": 0, "Trace": 0}
THRESHOLDS = {"violation": 3, "warning": 2, "info": 1, "never": 4}


class Entry(NamedTuple):
    """A finding with its shape's label. An `unverified` one is about a missing import."""

    finding: Finding
    shape_label: str
    unverified: bool = False


class _Row(NamedTuple):
    focus: str
    shape: str
    component: str
    severity: str
    path: str | None
    value: str | None
    message: str
    shape_label: str
    target_shape: str
    unverified: bool


class Violation(_Row):
    """A result of any severity. As a tuple it is a row of the `violations` view.

    IRIs have no brackets and literals are their text. A complex path is in SPARQL's syntax.
    `file`, `line`, `column` and `cause` are looked up when first used, and are not in the tuple.
    """

    accepted: str | None = None
    """Why the project's settings accept it, if they do. It is not in the tuple."""
    _entry: Entry
    _place_of: Callable[[Entry], Place | None] | None = None
    _cause_of: Callable[[Entry], Cause | None] | None = None

    @cached_property
    def place(self) -> Place | None:
        """The statement at fault. `str(place)` is `file:line:column`."""
        return self._place_of(self._entry) if self._place_of else None

    @cached_property
    def cause(self) -> Cause | None:
        return self._cause_of(self._entry) if self._cause_of else None

    @property
    def file(self) -> str | None:
        return self.place.file if self.place else None

    @property
    def line(self) -> int | None:
        return self.place.line if self.place else None

    @property
    def column(self) -> int | None:
        return self.place.column if self.place else None

    def as_json(self) -> dict[str, Any]:
        cause = {"cause": self.cause.number} if self.cause else {}
        accepted = {"accepted": self.accepted} if self.accepted else {}
        return {**self._asdict(), **place_json(self.place), **cause, **accepted}

    def __getstate__(self) -> dict[str, Any]:
        return {"place": self.place, "cause": self.cause, "accepted": self.accepted}


class Changes(NamedTuple):
    """The results that came and went between two states of a model."""

    new: list[Entry]
    resolved: list[Entry]


def severity_name(severity: Term) -> str:
    return text_of(severity).removeprefix(SH)


def gravity(severity: str) -> int:
    """How grave a severity is, on the scale of `THRESHOLDS`."""
    return _GRAVITY.get(severity, THRESHOLDS["violation"])


def is_predicate(path: str) -> bool:
    return path[0] == "<" and path.index(">") == len(path) - 1


def violation_of(
    entry: Entry,
    place_of: Callable[[Entry], Place | None] | None = None,
    cause_of: Callable[[Entry], Cause | None] | None = None,
) -> Violation:
    found = entry.finding
    violation = Violation(
        text_of(found.focus),
        text_of(found.shape),
        text_of(found.component),
        severity_name(found.severity),
        found.path[1:-1] if found.path and is_predicate(found.path) else found.path,
        None if found.value is None else text_of(found.value),
        found.message,
        entry.shape_label,
        text_of(found.root_shape),
        entry.unverified,
    )
    violation._entry, violation._place_of, violation._cause_of = entry, place_of, cause_of
    return violation


def place_of(entry: Entry) -> tuple[object, ...]:
    return tuple(["" if part is None else part for part in entry.finding])


def in_order(entries: Iterable[Entry]) -> list[Entry]:
    """The one order of results, whether they come from an engine or from the store."""
    return sorted(entries, key=place_of)


def gravest_first(entries: Iterable[Entry]) -> list[Entry]:
    """The order in which results are shown. The unverified come last."""
    return sorted(
        entries, key=lambda e: (e.unverified, -gravity(severity_name(e.finding.severity)))
    )


def compare(before: Sequence[Entry], after: Sequence[Entry], *scopes: Options) -> Changes:
    """The results that came and went. Equal results count once each.

    Only results within all of `scopes` are compared: one that a run did not look for is not
    resolved by it.
    """
    for scope in scopes:
        if scope.focus or scope.shapes or not scope.validate:
            within = _within(scope)
            before, after = list(filter(within, before)), list(filter(within, after))
    return Changes(_without(after, before), _without(before, after))


def _within(scope: Options) -> Callable[[Entry], bool]:
    focus, shapes = set(scope.focus), set(scope.shapes)
    return lambda entry: (
        scope.validate
        and (not focus or entry.finding.root_focus in focus)
        and (not shapes or entry.finding.root_shape in shapes)
    )


def _without(entries: Sequence[Entry], others: Sequence[Entry]) -> list[Entry]:
    spare = Counter(_identity(other.finding) for other in others)
    kept = []
    for entry in entries:
        key = _identity(entry.finding)
        if spare[key]:
            spare[key] -= 1
        else:
            kept.append(entry)
    return kept


def _identity(found: Finding) -> tuple[str | None, ...]:
    return (
        found.focus,
        found.shape,
        found.component,
        found.severity,
        found.path,
        found.value,
        found.message,
    )


class Detail(NamedTuple):
    """A row of `violation_details`. `detail` is its number in the model, and `parent` another's.

    Terms and `path` are spelled as in a `Finding`; the view shows them as `violations` does.
    """

    focus: Term
    shape: Term
    component: Term
    detail: int
    parent: int | None
    depth: int
    node: Term | None
    kind: str
    path: str | None
    wanted: str | None
    found: str | None
    value: Term | None
    message: str | None
