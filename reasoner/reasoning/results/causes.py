"""A cause is one mistake, or one kind of mistake, with all the results that follow from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from reasoner.base.text import counted, printable
from reasoner.rdf.places.place import Place, place_json
from reasoner.rdf.terms import Term

TermKind = Literal["undefined-term", "deprecated-term", "old-namespace"]
CauseKind = Literal[
    TermKind, "missing-import", "wrong-type", "wrong-value", "missing-value", "shape"
]
_INTERNAL = ("examples", "strays")


class Example(NamedTuple):
    """One result of a cause: as `text` for a person, and as terms to find its place by."""

    text: str
    focus: Term
    path: str | None
    value: Term | None
    component: Term
    message: str = ""
    """That of a SPARQL constraint, which has no other way to say what it found."""


class Cause(NamedTuple):
    """One mistake and its results. `message` says what is wrong, and `fix` what to do, if known.

    `severity` is that of its gravest result, or `Unverified`, and `counts` has its results by
    severity. `term` is the IRI that is at fault, if one is. `replacement` is the IRI that
    `reasoner fix` puts in its place, and `candidates` are those among which the modeller must
    choose. For `old-namespace`, these three are namespaces. `shapes` are the labels of the shapes
    that report it, and `detail` is what one says. A term or a namespace may have no result.
    """

    number: int
    """Its rank among the run's causes, from 1."""
    kind: CauseKind
    severity: str
    message: str
    results: int
    counts: Mapping[str, int]
    shapes: Sequence[str]
    detail: str = ""
    fix: str | None = None
    term: str | None = None
    replacement: str | None = None
    candidates: Sequence[str] = []
    examples: Sequence[Example] = []
    """Only the first causes of a run have any."""
    places: Sequence[Place] = []
    """Its first places in the model's files. They are looked up for a caller, and not stored."""
    strays: Sequence[Term] = []
    """For `old-namespace`, the terms that the model has in that namespace."""

    @property
    def file(self) -> str | None:
        return self.places[0].file if self.places else None

    @property
    def line(self) -> int | None:
        return self.places[0].line if self.places else None

    def row(self) -> tuple[str, str, str | None, str, int, str | None, str | None]:
        """Its columns in the `causes` view."""
        head = self.kind, self.severity, self.term, self.message
        return *head, self.results, self.fix, self.replacement

    def as_json(self) -> dict[str, Any]:
        fields = {name: value for name, value in self._asdict().items() if name not in _INTERNAL}
        first = place_json(self.places[0] if self.places else None)
        return {**fields, **first, "places": list(map(place_json, self.places))}

    @staticmethod
    def from_json(fields: Sequence[Any]) -> Cause:
        cause = Cause(*fields)
        return cause._replace(examples=[Example(*example) for example in cause.examples])


def counts_text(counts: Mapping[str, int]) -> list[str]:
    """Such as "2 violations" and "1 info", for counts by severity."""
    nouns = {"Violation": "violation", "Warning": "warning", "Unverified": "unverified result"}
    return [
        counted(count, nouns[name])
        if name in nouns
        else f"{count:,} {'info' if name == 'Info' else printable(name)}"
        for name, count in counts.items()
    ]
