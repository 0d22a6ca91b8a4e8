"""The look-ups in a model's asserted triples that causes need, over a graph or a live model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, islice
from typing import NamedTuple

from reasoner.advice.causes.suspects import Values
from reasoner.base.columns import rows_among, values_in
from reasoner.compiler.imports.header import values_by_subject
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term, Triple

# A node with more links than this is beside everything, which says nothing about any one result.
MAX_LINKS = 100

Triples = Callable[[Term], Iterable[Triple]]


class Lookups(NamedTuple):
    """Three look-ups: a node's `values` for a predicate, and triples `about` or `towards` it."""

    values: Values
    about: Triples
    towards: Triples

    def links(self, node: Term) -> list[Triple]:
        """The triples with the node at either end. There are none for a hub."""
        found = list(islice(chain(self.about(node), self.towards(node)), MAX_LINKS + 1))
        return found if len(found) <= MAX_LINKS else []

    @staticmethod
    def of(model: Graph) -> Lookups:
        terms, (s, p, o) = model.terms, model.columns

        @cache
        def numbers() -> dict[Term, int]:
            """The number of each subject and object. `terms` may list all the ontology's too."""
            used = values_in(s, o)
            return dict(zip(map(terms.__getitem__, used), used, strict=True))

        def triples(column: Sequence[int], node: Term) -> Iterator[Triple]:
            for row in rows_among(column, [numbers()[node]]) if node in numbers() else ():
                yield terms[s[row]], terms[p[row]], terms[o[row]]

        return Lookups(values_by_subject(model), partial(triples, s), partial(triples, o))

    @staticmethod
    def of_live(
        matching: Callable[[Term | None, Term | None, Term | None], Iterable[Triple]],
    ) -> Lookups:
        return Lookups(
            lambda node, predicate: [value for _, _, value in matching(node, predicate, None)],
            lambda node: matching(node, None, None),
            lambda node: matching(None, None, node),
        )
