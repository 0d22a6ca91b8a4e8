"""Look-ups in a graph. Every answer is sorted, so none depends on the order of the triples."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from reasoner.base.columns import rows_among, take, values_in
from reasoner.base.digraph import closure, grouped
from reasoner.errors import ShapeError
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import FIRST, NIL, REST, SUBCLASS_OF, TYPE, Term, is_literal

TermsByTerm = dict[Term, list[Term]]


class Index:
    """An index of a `Graph`, which gives the objects of a subject and the subjects of an object.

    A predicate's tables are built when first asked for, so unread predicates cost nothing.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._numbers = {graph.terms[number]: number for number in values_in(graph.predicates)}
        self.predicates = sorted(self._numbers)
        self._forward: dict[Term, TermsByTerm] = {}
        self._backward: dict[Term, TermsByTerm] = {}
        self._predicates_of: TermsByTerm | None = None

    def forward(self, predicate: Term) -> TermsByTerm:
        """Each subject of the predicate, with its objects. The keys are in no set order."""
        table = self._forward.get(predicate)
        if table is None:
            table = self._group(predicate, self.graph.subjects, self.graph.objects)
            self._forward[predicate] = table
        return table

    def backward(self, predicate: Term) -> TermsByTerm:
        """Each object of the predicate, with its subjects. The keys are in no set order."""
        table = self._backward.get(predicate)
        if table is None:
            table = self._group(predicate, self.graph.objects, self.graph.subjects)
            self._backward[predicate] = table
        return table

    def objects(self, subject: Term, predicate: Term) -> Sequence[Term]:
        return self.forward(predicate).get(subject, ())

    def subjects(self, predicate: Term, object_: Term) -> Sequence[Term]:
        return self.backward(predicate).get(object_, ())

    def predicates_of(self, subject: Term) -> Sequence[Term]:
        """The first call reads the whole graph."""
        if self._predicates_of is None:
            self._predicates_of = {}
            for predicate in self.predicates:
                for node in self.forward(predicate):
                    self._predicates_of.setdefault(node, []).append(predicate)
        return self._predicates_of.get(subject, ())

    def instances(self, *classes: Term) -> set[Term]:
        """The instances of the classes and of their subclasses."""
        below = closure(classes, self.backward(SUBCLASS_OF).get)
        nodes, kinds, numbers = self._types
        rows = rows_among(kinds, [numbers[cls] for cls in below if cls in numbers])
        return set(map(self.graph.terms.__getitem__, take(nodes, rows)))

    @cached_property
    def typed(self) -> set[Term]:
        """The nodes that have an `rdf:type`."""
        return set(map(self.graph.terms.__getitem__, values_in(self._types[0])))

    @cached_property
    def _types(self) -> tuple[Sequence[int], Sequence[int], dict[Term, int]]:
        """The subjects and the objects of `rdf:type`, and the number of each class among those."""
        graph, rows = self.graph, self._rows(TYPE)
        kinds = take(graph.objects, rows)
        return take(graph.subjects, rows), kinds, {graph.terms[n]: n for n in values_in(kinds)}

    def _rows(self, predicate: Term) -> Sequence[int]:
        number = self._numbers.get(predicate)
        return () if number is None else rows_among(self.graph.predicates, [number])

    def members(self, head: Term) -> list[Term]:
        """The members of an RDF list. Raises `ShapeError` if it is not one."""
        members: list[Term] = []
        seen = set()
        while head != NIL:
            if head in seen:
                raise ShapeError("the list is cyclic: it never reaches rdf:nil")
            seen.add(head)
            first, rest = self.objects(head, FIRST), self.objects(head, REST)
            if not members and (is_literal(head) or not (first or rest)):
                raise ShapeError("the value is not a list: write its members in ( )")
            for name, values in (("rdf:first", first), ("rdf:rest", rest)):
                if len(values) != 1:
                    raise ShapeError(
                        f"the list is malformed: cell {len(members) + 1} has "
                        f"{len(values)} values of {name}"
                    )
            members.append(first[0])
            head = rest[0]
        return members

    def _group(self, predicate: Term, keys: Sequence[int], values: Sequence[int]) -> TermsByTerm:
        term, rows = self.graph.terms.__getitem__, self._rows(predicate)
        ends = map(term, take(keys, rows)), map(term, take(values, rows))
        table: TermsByTerm = grouped(zip(*ends, strict=True))
        if len(table) < len(rows):
            for found in table.values():
                found.sort()
        return table
