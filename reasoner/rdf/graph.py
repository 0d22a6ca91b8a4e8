"""A graph as columns of term numbers."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from reasoner.rdf.terms import Term, Triple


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

    def __len__(self) -> int:
        return len(self.subjects)

    def __iter__(self) -> Iterator[Triple]:
        term = self.terms.__getitem__
        columns = map(term, self.subjects), map(term, self.predicates), map(term, self.objects)
        return zip(*columns, strict=True)
