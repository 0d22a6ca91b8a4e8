"""What a live model starts from: the outcome of a run, or the index of a stored model."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from reasoner.base.columns import take, tally, values_in
from reasoner.rdf.numbering import Numbering, codes_at
from reasoner.rdf.terms import Term
from reasoner.reasoning.findings import in_order
from reasoner.reasoning.incremental.live_triples import ASSERTED, ONTOLOGY, LiveTriples
from reasoner.reasoning.incremental.replay import History
from reasoner.reasoning.incremental.revalidation import Root
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.outcome import Finding, Outcome


class RootFindings:
    """A live model's findings by root: a shape with targets, and one of its focus nodes. `stored`
    loads those of a root that has not been replaced, or for None those of every root.
    """

    def __init__(self, stored: Callable[[Root | None], list[Finding]] | None = None) -> None:
        self._own: dict[Root, list[Finding]] = {}
        self._stored = stored

    def of(self, root: Root) -> list[Finding]:
        return (
            self._own.get(root, []) if root in self._own or not self._stored else self._stored(root)
        )

    def all(self) -> list[Finding]:
        stored = self._stored(None) if self._stored else ()
        rest = (finding for finding in stored if root_of(finding) not in self._own)
        return in_order([*rest, *(finding for own in self._own.values() for finding in own)])

    def replace(self, roots: Iterable[Root], findings: Iterable[Finding]) -> None:
        for root in roots:
            if self._stored:
                self._own[root] = []
            else:
                self._own.pop(root, None)
        for finding in findings:
            self._own.setdefault(root_of(finding), []).append(finding)


def root_of(finding: Finding) -> Root:
    return finding.root_shape, finding.root_focus


class Start(NamedTuple):
    """The data that a `LiveModel` is made from. `said` has the messages of the gaps and notes."""

    terms: Numbering
    rows: LiveTriples
    history: History
    findings: RootFindings
    focus_nodes: int
    moment: Term | None
    said: Sequence[str]
    prefixes: dict[str, str]

    @staticmethod
    def of(ontology: Ontology, outcome: Outcome) -> Start:
        terms, findings, support = ontology.numbering(), RootFindings(), outcome.support
        terms.extend(outcome.asserted.terms[len(terms.terms) :])
        findings.replace((), outcome.findings)
        base = ontology.triple_index if ontology.graph_mode == "union" else None
        return Start(
            terms,
            LiveTriples(live_columns(ontology, outcome), base=base),
            History(list(outcome.steps), tally(support.step), last_round(outcome)),
            findings,
            outcome.focus_nodes,
            outcome.moment,
            said_in(outcome),
            outcome.asserted.prefixes,
        )


def last_round(outcome: Outcome) -> int:
    return max(values_in(outcome.support.round), default=0)


def said_in(outcome: Outcome) -> list[str]:
    return [*outcome.notes, *(gap.message for gap in outcome.gaps)]


def live_columns(ontology: Ontology, outcome: Outcome) -> list[array[int]]:
    """The columns of `LiveTriples`: the ontology's triples, the asserted, and the inferred."""
    terms, known = outcome.asserted.terms, len(ontology.terms)
    codes = ontology.codes + array("i", codes_at(range(known, len(terms)), terms[known:]))
    own = ontology.triples if ontology.graph_mode == "union" else [array("i")] * 3
    asserted, inferred, support = outcome.asserted, outcome.inferred, outcome.support
    parts = zip(own, asserted.columns, inferred.columns, strict=True)
    columns = [first + take(codes, second + third) for first, second, third in parts]
    given = array("i", [ONTOLOGY]) * len(own[0]) + array("i", [ASSERTED]) * len(asserted)
    zeros = array("i", [0]) * len(given)
    traces = support.round, support.rule, take(codes, support.focus)
    return [*columns, given + support.step, *(zeros + column for column in traces)]
