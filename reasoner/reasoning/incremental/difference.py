"""What has changed between two versions of a model, and whether that is little enough to follow."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import count

from reasoner.base.columns import new_rows, take, values_in
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Triple


def worth_updating(changed: int, size: int) -> bool:
    """Whether following an edit of so many triples is likely to beat a full run of the model."""
    return changed <= max(100, size // 50)


def difference(old: Graph, new: Graph) -> tuple[list[Triple], list[Triple]]:
    """The triples that only `new` has, and those that only `old` has."""
    used = values_in(*old.columns)
    numbers = dict(zip(map(old.terms.__getitem__, used), used, strict=True))
    terms = old.terms + new.terms
    table = array("i", map(numbers.get, new.terms, count(len(old.terms))))
    columns = [take(table, column) for column in new.columns]

    def spelled(own: Sequence[Sequence[int]], rows: Sequence[int]) -> list[Triple]:
        return sorted(Graph(terms, take(own[0], rows), take(own[1], rows), take(own[2], rows)))

    added = new_rows(columns, old.columns)
    removed = new_rows(old.columns, columns) if len(new) - len(added) < len(old) else ()
    return spelled(columns, added), spelled(old.columns, removed)
