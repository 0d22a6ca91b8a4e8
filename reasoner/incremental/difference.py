"""What has changed between two versions of a model, and whether that is little enough to follow."""

from __future__ import annotations

from collections.abc import Sequence

from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Triple


def worth_updating(changed: int, size: int) -> bool:
    """Whether following an edit of so many triples is likely to beat a full run of the model."""
    return changed <= max(100, size // 50)


def difference(old: Graph, new: Graph) -> tuple[list[Triple], list[Triple]]:
    """The triples that only `new` has, and those that only `old` has."""
    numbers = {term: i for i, term in enumerate(old.terms)}
    terms = old.terms + new.terms
    renumbered = [numbers.get(term, len(old.terms) + i) for i, term in enumerate(new.terms)]

    def packed(graph: Graph, table: Sequence[int]) -> set[int]:
        columns = zip(graph.subjects, graph.predicates, graph.objects, strict=True)
        return {table[s] << 64 | table[p] << 32 | table[o] for s, p, o in columns}

    def spelled(keys: set[int]) -> list[Triple]:
        return sorted(
            (terms[k >> 64], terms[k >> 32 & 0xFFFFFFFF], terms[k & 0xFFFFFFFF]) for k in keys
        )

    before, after = packed(old, range(len(old.terms))), packed(new, renumbered)
    return spelled(after - before), spelled(before - after)
