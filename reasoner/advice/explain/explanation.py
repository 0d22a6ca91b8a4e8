"""Explanations as they are given to a caller: trees, in text and in JSON."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from reasoner.base.display import Displayed
from reasoner.base.gaps import Gap
from reasoner.base.text import clip, counted, printable
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.places.place import Place, place_json, source_lines
from reasoner.rdf.terms import Term, Triple, is_literal, text_of
from reasoner.reasoning.results.entries import is_predicate, severity_name
from reasoner.reasoning.results.outcome import Finding

if TYPE_CHECKING:
    import rdflib

MOST_TRIPLES_SHOWN = 60
GAPS_SHOWN = 6


@dataclass(frozen=True)
class Reason:
    """One line of an explanation, with those below it.

    It is about `value`, which `path` leads to from `node`. Without a value it is about all the
    path's `values`, and without a path about the node. `subject` says that in words, and is empty
    where the line above has said it. `shape` and `component` are where the constraint is written.
    """

    kind: str
    holds: bool
    node: Term
    path: str | None
    value: Term | None
    subject: str
    wanted: str
    found: str
    shape: Term
    component: Term | None = None
    message: str | None = None
    values: tuple[Term, ...] = ()
    bindings: tuple[tuple[str, Term], ...] = ()
    triples: tuple[Triple, ...] = ()
    parts: tuple[Reason, ...] = ()

    @property
    def verdict(self) -> str:
        return f"wanted {self.wanted}; found {self.found}" if self.wanted else self.found

    @property
    def text(self) -> str:
        return f"{self.subject}: {self.verdict}" if self.subject else self.verdict

    def walk(self) -> Iterator[Reason]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def leaves(self) -> list[Reason]:
        return [reason for reason in self.walk() if not reason.parts]

    def lines(self, first: str = "", rest: str = "") -> Iterator[str]:
        yield f"{first}{'✓' if self.holds else '✗'} {printable(self.text)}"
        if self.message:
            yield f"{rest}{'│ ' if self.parts else '  '}“{printable(self.message)}”"
        for part in self.parts:
            last = part is self.parts[-1]
            yield from part.lines(
                rest + ("└─ " if last else "├─ "), rest + ("   " if last else "│  ")
            )

    def as_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "holds": self.holds,
            "node": plain(self.node),
            "path": plain_path(self.path),
            "value": plain(self.value),
            "wanted": self.wanted,
            "found": self.found,
            "shape": plain(self.shape),
            "component": plain(self.component),
            "message": self.message,
            "values": list(map(plain, self.values)),
            "bindings": {name: plain(term) for name, term in self.bindings},
            "triples": [triple_json(triple) for triple in self.triples],
            "parts": [part.as_json() for part in self.parts],
        }

    def __str__(self) -> str:
        return "\n".join(self.lines())


@dataclass(frozen=True)
class Account:
    """One result with its explanation. Without `finding`, it explains a whole shape at the node."""

    title: str
    reason: Reason
    finding: Finding | None = None
    place: Place | None = None

    def as_json(self) -> dict[str, Any]:
        result = self.finding and finding_json(self.finding)
        head = {"title": self.title, "result": result, **place_json(self.place)}
        return {**head, "reason": self.reason.as_json()}


@dataclass(frozen=True)
class Firing:
    """What became of one rule at the node `focus`, or at all its targets if that is None.

    `outcome` is `fired`, with the `triples`; `not-a-target`; `condition`, with the `reason` that
    it fails; `no-match`, with the first `pattern` that has none; `no-triple`, if it matches and
    its head is no triple; or `not-run`, if it matches and the run left out the rules.
    """

    rule: str
    shape: Term
    focus: Term | None
    outcome: str
    text: str
    pattern: str | None = None
    reason: Reason | None = None
    triples: tuple[Triple, ...] = ()

    def lines(self) -> Iterator[str]:
        yield printable(f"{'✓' if self.outcome == 'fired' else '✗'} Rule {self.rule}")
        yield printable(f"  {self.text}")
        yield from self.reason.lines("    ", "    ") if self.reason else ()

    def as_json(self) -> dict[str, Any]:
        return {
            **vars(self),
            "shape": plain(self.shape),
            "focus": plain(self.focus),
            "reason": self.reason and self.reason.as_json(),
            "triples": list(map(triple_json, self.triples)),
        }


@dataclass(frozen=True, repr=False)
class Explanation(Displayed):
    """Why a node fails, or the witness that it conforms.

    The `triples` of a witness satisfy its shapes with no others, and with no inference. `gaps`
    are those of the run: with any, a node that `conforms` may fail a check that was not made.
    `rules` say what became of the rules that were asked about, or else of the user's own that
    target the node and did not fire. If only rules were asked about, there are no `accounts`.
    """

    node: Term
    name: str
    accounts: tuple[Account, ...]
    triples: tuple[Triple, ...]
    prefixes: Mapping[str, str] = field(repr=False)
    gaps: tuple[Gap, ...] = ()
    rules: tuple[Firing, ...] = ()

    @property
    def conforms(self) -> bool:
        return all(account.reason.holds for account in self.accounts)

    @property
    def graph(self) -> rdflib.Graph:
        from reasoner.rdf.convert import to_rdflib

        return to_rdflib(Graph.of(self.triples, dict(self.prefixes)))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the triples in the format of the extension."""
        from reasoner.rdf.write import write

        write(Graph.of(self.triples, dict(self.prefixes)), path)

    def as_json(self) -> dict[str, Any]:
        return {
            "node": plain(self.node),
            "conforms": self.conforms,
            "gaps": [gap._asdict() for gap in self.gaps],
            "accounts": [account.as_json() for account in self.accounts],
            "rules": [firing.as_json() for firing in self.rules],
            "triples": [triple_json(triple) for triple in self.triples],
        }

    def __repr__(self) -> str:
        return f"<Explanation: {self.name} {'conforms' if self.conforms else 'fails'}>"

    def __str__(self) -> str:
        count = len(self.accounts)
        if not count and self.rules:
            fired = sum(firing.outcome == "fired" for firing in self.rules)
            verdict = f"fires {fired} of {counted(len(self.rules), 'rule')}."
        elif not count:
            verdict = "is the target of no shape, so there is nothing to explain."
        elif self.conforms:
            shapes, witness = counted(count, "shape"), counted(len(self.triples), "triple")
            verdict = f"conforms to {shapes}, as witnessed by {witness}."
            if self.gaps:
                verdict = f"passes {shapes}, as witnessed by {witness}; but the run has gaps."
        else:
            verdict = f"does not conform: {counted(count, 'failure')}."
        lines = [printable(f"{self.name} {verdict}")]
        for account in self.accounts:
            lines += ["", *map(printable, account.title.split("\n")), *place_lines(account.place)]
            lines += account.reason.lines("  ", "  ")
        if self.conforms and self.triples:
            short = Names(self.prefixes).short
            shown = (" ".join(map(short, triple)) for triple in self.triples[:MOST_TRIPLES_SHOWN])
            lines += ["", "Witness", *(f"  {printable(text)} ." for text in shown)]
            if rest := len(self.triples[MOST_TRIPLES_SHOWN:]):
                lines.append(f"  and {rest:,} more; --output FILE writes them all")
        lines += (line for firing in self.rules for line in ("", *firing.lines()))
        return "\n".join([*lines, *gap_lines(self.gaps)]) + "\n"


def place_lines(place: Place | None, indent: str = "  ") -> list[str]:
    if place is None:
        return []
    return [f"{indent}--> {printable(str(place))}", *source_lines(place, indent=indent)]


def gap_lines(gaps: Sequence[Gap]) -> list[str]:
    """What the run did not check, in short. Its summary says what to do about each."""
    firsts = (f"{kind}: {message.splitlines()[0]}" for kind, message in gaps[:GAPS_SHOWN])
    lines = [f"Gap       {clip(printable(first), 200)}" for first in firsts]
    lines += [f"{'':10}and {len(gaps) - GAPS_SHOWN:,} more"] * (len(gaps) > GAPS_SHOWN)
    return ["", *lines] if lines else []


def plain(term: Term | None) -> str | None:
    """An IRI without its brackets. A literal stays in N-Triples, so that it keeps its datatype."""
    return term if term is None or is_literal(term) else text_of(term)


def plain_path(path: str | None) -> str | None:
    return path[1:-1] if path and is_predicate(path) else path


def triple_json(triple: Triple) -> list[str | None]:
    return list(map(plain, triple))


def finding_json(finding: Finding) -> dict[str, Any]:
    return {
        "focus": plain(finding.focus),
        "shape": plain(finding.shape),
        "component": plain(finding.component),
        "severity": severity_name(finding.severity),
        "path": plain_path(finding.path),
        "value": plain(finding.value),
        "message": finding.message,
    }
