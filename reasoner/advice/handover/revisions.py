"""The difference in meaning between two revisions of a model, as triples.

Each revision is taken with its inferences, so how a fact is written does not count. Of the triples
that only one has, the causes are those that it asserts and that do not follow from the others.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from functools import cache
from itertools import chain

from reasoner.advice.handover.inventory import Inventory
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import (
    TYPE,
    XSD,
    Term,
    Triple,
    datatype_of,
    is_blank,
    is_iri,
    is_literal,
    literal,
    text_of,
)
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.digests import hash_of
from reasoner.reasoning.results.entries import Entry
from reasoner.reasoning.results.outcome import EngineName, Options, Outcome

# Values that are nested deeper, such as the tail of a long list, are compared as nodes.
_DEEPEST = 12
_NUMBERS = ("integer", "decimal", "double", "float", "int", "long", "nonNegativeInteger")


class Revision:
    """One reasoned model, in terms that do not depend on how it was written.

    A literal stands for its value. A nested value, such as `[ brick:value 2 ]` or a reference to a
    timeseries, stands for what it says and where. `same` gives a term's stand-in.
    """

    def __init__(self, outcome: Outcome, ontology: Ontology, entries: list[Entry]) -> None:
        self.inventory = Inventory(outcome.asserted, outcome.inferred, ontology)
        self.ontology, self.entries = ontology, entries
        self.asserted = list(outcome.asserted)
        self.about: dict[Term, list[tuple[Term, Term]]] = defaultdict(list)
        self._towards: dict[Term, list[tuple[Term, Term]]] = defaultdict(list)
        for s, p, o in self.asserted:
            self.about[s].append((p, o))
            if not is_literal(o) and p != TYPE:
                self._towards[o].append((s, p))
        self.same = cache(self._same)
        self.nested = {node for node in self._towards if self._is_nested(node)}
        self._inferred: dict[Term, list[tuple[Term, Term]]] = defaultdict(list)
        for s, p, o in outcome.inferred:
            self._inferred[s].append((p, o))
        self.facts = {
            (s, p, self.same(o))
            for s in self.about.keys() | self._inferred.keys()
            if s not in self.nested
            for p, o in self._said_of(s)
        }
        self.nodes = {*self.about, *self._towards} - self.nested

    def causes_against(self, other: Revision, engine: EngineName) -> list[Triple]:
        """The asserted triples that the other revision lacks, less those that the rest imply."""
        own = (triple for triple in self.asserted if triple[0] not in self.nested)
        causes = {(s, p, o) for s, p, o in own if (s, p, self.same(o)) not in other.facts}
        # A file may have been saved with its inferences. The rules tell which those are.
        verbs = Counter(p for _, p, o in causes if p != TYPE and not is_literal(o))
        if not verbs or len(causes) == 1:
            return sorted(causes)
        near = self._around(chain.from_iterable((s, o) for s, p, o in causes if p != TYPE))
        for verb in sorted(verbs, key=_plainness):
            suspects = {triple for triple in causes if triple[1] == verb}
            rest, options = Graph.of(sorted(near - suspects)), Options(validate=False)
            implied = reason(self.ontology, rest, engine=engine, options=options).inferred
            follow = suspects.intersection(implied)
            causes, near = causes - follow, near - follow
        return sorted(causes)

    def results(self) -> dict[object, list[Entry]]:
        """The results by what makes two the same. A message may be worded in other ways."""
        found: dict[object, list[Entry]] = defaultdict(list)
        for entry in self.entries:
            it = entry.finding
            # A nested value that changes and is still wrong has the same result.
            focus, value = (node and self.holder_of(node) for node in (it.focus, it.value))
            check = entry.shape_label, it.component, it.severity, it.path
            found[focus, value and _by_value(value), check].append(entry)
        return found

    def _around(self, nodes: Iterable[Term]) -> set[Triple]:
        """The asserted triples of the nodes, and the statements about their neighbours."""
        own = {node for node in nodes if node in self.about}
        triples = {(s, p, node) for node in own for s, p in self._towards.get(node, ())}
        beside = {o for node in own for _, o in self.about[node]} | {s for s, _, _ in triples}
        return triples | {(s, p, o) for s in own | beside for p, o in self.about.get(s, ())}

    def _is_nested(self, node: Term) -> bool:
        """Whether it is only a part of the description of the one node that refers to it."""
        for _ in range(_DEEPEST):
            holders = self._towards.get(node, [])
            if len({holder for holder, _ in holders}) != 1 or not self._is_value(node):
                return False
            if not self._is_value(node := holders[0][0]):
                return True
        return False

    def _is_value(self, node: Term) -> bool:
        if not is_blank(node):
            verbs = (verb for _, verb in self._towards.get(node, ()))
            return node in self.about and any(v.endswith("Reference>") for v in verbs)
        inventory = self.inventory
        return not (inventory.is_point(node) or inventory.is_equipment(node))

    def _said_of(self, node: Term) -> Iterable[tuple[Term, Term]]:
        for verb, value in chain(self.about.get(node, ()), self._inferred.get(node, ())):
            if verb == TYPE and is_iri(value):
                yield from ((TYPE, upper) for upper in self.inventory.above(value))
            else:
                yield verb, value

    def _same(self, term: Term) -> Term:
        if is_literal(term):
            return _by_value(term)
        if term not in self.nested:
            return term
        return "_:" + hash_of([self.holder_of(term), self._content(term)])

    def holder_of(self, node: Term) -> Term:
        """The node that a nested value describes. Any other node is its own holder."""
        while node in self.nested:
            node = self._towards[node][0][0]
        return node

    def _content(self, node: Term) -> list[str]:
        inner = {value for _, value in self.about.get(node, ()) if value in self.nested}

        def digest(value: Term) -> str:
            return hash_of(self._content(value)) if value in inner else _by_value(value)

        said = ((p, o) for p, o in self._said_of(node) if o in inner or o not in self.nested)
        return sorted({f"{verb} {digest(value)}" for verb, value in said})


def _plainness(verb: Term) -> tuple[bool, bool, Term]:
    """Of two relations that imply each other, the one that sorts last is kept."""
    name = verb.rpartition("#")[2]
    return "/Brick#" in verb, not name.startswith("is"), verb


def _by_value(term: Term) -> Term:
    """A literal in one spelling for each value, since a program that saves it may choose any."""
    kind = datatype_of(term) or ""
    name = kind.removeprefix(f"<{XSD}")[:-1]
    if name == "boolean":
        return literal({"1": "true", "0": "false"}.get(text_of(term), text_of(term)), kind)
    if name == "dateTime":
        return literal(text_of(term).replace("+00:00", "Z"), kind)
    if name in _NUMBERS and len(term) < 200:
        with suppress(ArithmeticError, ValueError):
            sign, digits, power = Decimal(text_of(term)).as_tuple()
            kept = "".join(map(str, digits)).rstrip("0")
            text = f"{'-' * sign}{kept}e{int(power) + len(digits) - len(kept)}" if kept else "0"
            return literal(text, kind)
    return term
