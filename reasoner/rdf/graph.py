"""A graph as columns of term numbers."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count

from reasoner.base.columns import new_rows, take
from reasoner.rdf.terms import TYPE, Term, Triple


@dataclass(frozen=True)
class Graph:
    """Distinct triples. Each column is an `array("i")` of positions in `terms`."""

    terms: list[Term]
    subjects: array[int]
    predicates: array[int]
    objects: array[int]
    prefixes: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @staticmethod
    def of(triples: Iterable[Triple], prefixes: dict[str, str] | None = None) -> Graph:
        numbers: dict[Term, int] = {}
        flat = array(
            "i",
            [numbers.setdefault(t, len(numbers)) for row in dict.fromkeys(triples) for t in row],
        )
        return Graph(list(numbers), flat[0::3], flat[1::3], flat[2::3], prefixes or {})

    @property
    def columns(self) -> tuple[array[int], array[int], array[int]]:
        return self.subjects, self.predicates, self.objects

    def number_of(self, term: Term) -> int | None:
        try:
            return self.terms.index(term)
        except ValueError:
            return None

    def __len__(self) -> int:
        return len(self.subjects)

    def __iter__(self) -> Iterator[Triple]:
        term = self.terms.__getitem__
        columns = map(term, self.subjects), map(term, self.predicates), map(term, self.objects)
        return zip(*columns, strict=True)


class GraphBuilder:
    """Collects triples. Terms are numbered in the order in which they first come."""

    def __init__(self) -> None:
        self.numbers: dict[Term, int] = defaultdict(count().__next__)
        self.flat = array("i")

    def add(self, terms: Iterable[Term]) -> None:
        """Add triples, given as subject, predicate, object, subject, and so on."""
        self.flat.fromlist(list(map(self.numbers.__getitem__, terms)))

    def graph(self, prefixes: dict[str, str], warnings: Iterable[str] = ()) -> Graph:
        columns = distinct(self.flat[0::3], self.flat[1::3], self.flat[2::3])
        return Graph(list(self.numbers), *columns, prefixes, tuple(warnings))


def distinct(*columns: array[int]) -> tuple[array[int], array[int], array[int]]:
    """Of three columns, the first of each group of equal rows."""
    rows = new_rows(columns)
    s, p, o = (column if len(rows) == len(column) else take(column, rows) for column in columns)
    return s, p, o


def sorted_rows(graph: Graph) -> Iterator[tuple[int, int, int]]:
    """The rows by subject, predicate and object, with `rdf:type` first among the predicates."""
    keys = ["" if term == TYPE else term for term in graph.terms]
    order = sorted(range(len(keys)), key=keys.__getitem__)
    rank = [0] * len(order)
    for position, number in enumerate(order):
        rank[number] = position
    bits = len(order).bit_length()
    twice, mask = 2 * bits, (1 << bits) - 1
    rows = zip(graph.subjects, graph.predicates, graph.objects, strict=True)
    packed = sorted([rank[s] << twice | rank[p] << bits | rank[o] for s, p, o in rows])
    return ((order[row >> twice], order[row >> bits & mask], order[row & mask]) for row in packed)
