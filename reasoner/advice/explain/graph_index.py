"""The graph that a run validated, indexed for looking up the triples behind an answer.

Nothing here decides whether a node conforms: it finds the triples for what Datalog has found.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from itertools import compress

from reasoner.base.columns import take
from reasoner.base.digraph import closure
from reasoner.compiler.lower.automata import automaton
from reasoner.engines.base import Columns
from reasoner.rdf.numbering import translated
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import LABEL, SUBCLASS_OF, TYPE, Term, Triple, is_literal, language_of
from reasoner.reasoning.footprint.triple_index import TripleIndex
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.outcome import Outcome

ONTOLOGY, ASSERTED, INFERRED = "ontology", "asserted", "inferred"
Route = tuple[Triple, ...]
Side = dict[Term, dict[Term, int]]


class GraphIndex:
    """All triples as numbered rows: the ontology's, the asserted, then the inferred by age."""

    def __init__(self, ontology: Ontology, outcome: Outcome) -> None:
        self.ontology, self.outcome = ontology, outcome
        self.terms = terms = ontology.numbering()
        terms.extend(outcome.asserted.terms[len(terms.terms) :])
        codes, support = terms.all_codes(), outcome.support
        positions = {key: i for i, key in enumerate(sorted(outcome.steps))}
        order = [positions[key] for key in outcome.steps]
        times = [(order[s], round) for s, round in zip(support.step, support.round, strict=True)]
        self._order = sorted(range(len(times)), key=times.__getitem__)
        self._times = sorted(times)
        own = ontology.triples if ontology.graph_mode == "union" else [array("i")] * 3
        self.columns: Columns = [
            column
            + translated(getattr(outcome.asserted, name), codes)
            + translated(take(getattr(outcome.inferred, name), self._order), codes)
            for column, name in zip(own, ("subjects", "predicates", "objects"), strict=True)
        ]
        self._first_asserted = len(own[0])
        self._first_inferred = len(own[0]) + len(outcome.asserted)
        self._rows = TripleIndex(self.columns)
        self._sides: dict[tuple[Term, bool], Side] = {}
        self._routes: dict[tuple[Term, Path], dict[Term, Route]] = {}
        self._above: dict[tuple[Term, int | None], dict[Term, Route]] = {}

    def side(self, node: Term, *, backward: bool = False) -> Side:
        """The node's outgoing or incoming triples, as sorted {predicate: {other end: row}}."""
        if (node, backward) not in self._sides:
            near, far = (2, 0) if backward else (0, 2)
            terms, verbs, ends = self.terms.terms, self.columns[1], self.columns[far]
            rows = self._rows.along(near, self.terms.codes.get(node, 0))
            side: Side = {}
            for p, end, row in sorted((terms[verbs[r] >> 2], terms[ends[r] >> 2], r) for r in rows):
                side.setdefault(p, {})[end] = row
            self._sides[node, backward] = side
        return self._sides[node, backward]

    def objects(self, node: Term, predicate: Term) -> list[Term]:
        return list(self.side(node).get(predicate, ()))

    def row(self, triple: Triple) -> int | None:
        return self.side(triple[0]).get(triple[1], {}).get(triple[2])

    def origin_of(self, row: int) -> str:
        if row < self._first_asserted:
            return ONTOLOGY
        return ASSERTED if row < self._first_inferred else INFERRED

    def origin(self, triple: Triple) -> str | None:
        row = self.row(triple)
        return None if row is None else self.origin_of(row)

    def support(self, row: int) -> tuple[int, Term, int]:
        """An inferred row's rule and focus node, and the number of rows that came before it."""
        position, support = row - self._first_inferred, self.outcome.support
        i = self._order[position]
        earlier = self._first_inferred + bisect_left(self._times, self._times[position])
        return support.rule[i], self.terms.terms[support.focus[i]], earlier

    def about(self, node: Term, *, before: int | None = None) -> Iterator[Triple]:
        for backward in (False, True):
            for predicate, ends in self.side(node, backward=backward).items():
                for end, row in ends.items():
                    if before is None or row < before:
                        yield (end, predicate, node) if backward else (node, predicate, end)

    def asserted_of(self, node: Term) -> list[Triple]:
        """The model's own triples with this subject."""
        rows = ((p, o, row) for p, ends in self.side(node).items() for o, row in ends.items())
        return [(node, p, o) for p, o, row in rows if self.origin_of(row) == ASSERTED]

    def route(self, node: Term, path: Path | None, value: Term) -> Route:
        """A shortest walk along the path from the node to one of its values."""
        if path is None:
            return ()
        if (node, path) not in self._routes:
            machine = automaton(path)
            walks: dict[tuple[int, Term], Route] = {(0, node): ()}
            queue = [(0, node)]
            found: dict[Term, Route] = {}
            for state, at in queue:
                if state in machine.accepting:
                    found.setdefault(at, walks[state, at])
                for target in machine.moves.get(state, ()):
                    predicate, backward = machine.steps[target - 1]
                    for end in self.side(at, backward=backward).get(predicate, ()):
                        if (target, end) not in walks:
                            edge = (end, predicate, at) if backward else (at, predicate, end)
                            walks[target, end] = (*walks[state, at], edge)
                            queue.append((target, end))
            self._routes[node, path] = found
        return self._routes[node, path][value]

    def above(self, cls: Term, *, before: int | None = None) -> dict[Term, Route]:
        """The class and its superclasses, each with the `rdfs:subClassOf` triples up to it."""
        if (cls, before) not in self._above:
            chains: dict[Term, Route] = {cls: ()}
            queue = [cls]
            for lower in queue:
                for upper, row in self.side(lower).get(SUBCLASS_OF, {}).items():
                    if upper not in chains and (before is None or row < before):
                        chains[upper] = (*chains[lower], (lower, SUBCLASS_OF, upper))
                        queue.append(upper)
            self._above[cls, before] = chains
        return self._above[cls, before]

    def typings(self, node: Term, cls: Term) -> list[Route]:
        """Each way that the node is of the class: a type, then subclass links. Asserted first."""
        routes = [
            ((node, TYPE, kind), *self.above(kind)[cls])
            for kind in self.objects(node, TYPE)
            if cls in self.above(kind)
        ]
        return sorted(routes, key=lambda route: (self.origin(route[0]) == INFERRED, len(route)))

    def classes(self, node: Term) -> list[Term]:
        """The node's most specific types, of the stated ones if it has any."""
        rows = self.side(node).get(TYPE, {})
        kinds = [kind for kind, row in rows.items() if row < self._first_inferred] or list(rows)
        return [
            kind
            for kind in kinds
            if not any(kind in self.above(o) and o not in self.above(kind) for o in kinds)
        ]

    def instances(self, cls: Term) -> list[Term]:
        kinds = closure([cls], lambda kind: self.side(kind, backward=True).get(SUBCLASS_OF))
        return sorted({n for kind in kinds for n in self.side(kind, backward=True).get(TYPE, ())})

    @cached_property
    def labels(self) -> dict[Term, Term]:
        """For each node, its label without a language, or else an English one."""
        terms, code = self.terms.terms, self.terms.codes.get(LABEL, 0)
        pairs = {
            (terms[s >> 2], terms[o >> 2])
            for columns in (self.ontology.triples, self.columns)
            for s, o in compress(
                zip(columns[0], columns[2], strict=True), map(code.__eq__, columns[1])
            )
        }

        def rank(pair: tuple[Term, Term]) -> tuple[bool, bool, Term]:
            tag = language_of(pair[1]) or ""
            return bool(tag), not tag.startswith("en"), pair[1]

        return dict(sorted((p for p in pairs if is_literal(p[1])), key=rank, reverse=True))

    def model_terms(self) -> list[Term]:
        used = set[int]().union(*(column[self._first_asserted :] for column in self.columns))
        return sorted(self.terms.terms[code >> 2] for code in used)
