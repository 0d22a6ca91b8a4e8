"""From two versions of a model to the edit between them, and back."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import count, islice

from reasoner.base.columns import new_rows, ranks_of, take, values_in
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term, Triple
from reasoner.reasoning.results.outcome import Edit


def difference(old: Graph, new: Graph) -> Edit:
    """The edit that makes `new` of `old`. Its triples are sorted."""
    numbers = _numbers_of(old)
    terms = old.terms + new.terms
    table = array("i", map(numbers.get, new.terms, count(len(old.terms))))
    columns = [take(table, column) for column in new.columns]

    def spelled(own: Sequence[Sequence[int]], rows: Sequence[int]) -> list[Triple]:
        return sorted(Graph(terms, take(own[0], rows), take(own[1], rows), take(own[2], rows)))

    added = new_rows(columns, old.columns)
    removed = new_rows(old.columns, columns) if len(new) - len(added) < len(old) else ()
    return Edit(spelled(columns, added), spelled(old.columns, removed))


def edited(model: Graph, edit: Edit, prefixes: dict[str, str]) -> Graph:
    """The model after the edit, as a graph that lists only the terms that it uses."""
    numbers = defaultdict(count(len(model.terms)).__next__, _numbers_of(model))
    known = len(numbers)
    added, removed = (
        [array("i", [numbers[triple[at]] for triple in triples]) for at in range(3)]
        for triples in edit
    )
    kept = new_rows(model.columns, removed)
    s, p, o = (take(own, kept) + more for own, more in zip(model.columns, added, strict=True))
    return compacted(Graph([*model.terms, *islice(numbers, known, None)], s, p, o, prefixes))


def compacted(graph: Graph) -> Graph:
    """The graph with only the terms that it uses. A reasoned model lists the ontology's too."""
    used = values_in(*graph.columns)
    s, p, o = map(partial(take, ranks_of(used)), graph.columns)
    return Graph(list(map(graph.terms.__getitem__, used)), s, p, o, graph.prefixes)


def _numbers_of(graph: Graph) -> dict[Term, int]:
    """The number of each term that the graph uses."""
    used = values_in(*graph.columns)
    return dict(zip(map(graph.terms.__getitem__, used), used, strict=True))
