"""Terms to numbers, in bulk: the loops over triples run inside the interpreter's built-ins."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable
from itertools import count

from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term


class Builder:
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


def distinct(
    subjects: array[int], predicates: array[int], objects: array[int]
) -> tuple[array[int], array[int], array[int]]:
    """The first of each group of equal rows. Rows are never held as tuples, which are large."""
    if len(set(map(hash, zip(subjects, predicates, objects, strict=True)))) == len(subjects):
        return subjects, predicates, objects
    rows = dict.fromkeys(
        s << 64 | p << 32 | o for s, p, o in zip(subjects, predicates, objects, strict=True)
    )
    return (
        array("i", (row >> 64 for row in rows)),
        array("i", (row >> 32 & 0xFFFFFFFF for row in rows)),
        array("i", (row & 0xFFFFFFFF for row in rows)),
    )
