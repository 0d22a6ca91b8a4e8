"""The four forms of a query, on a loaded dataset.

The engine finds the solutions. The outermost ORDER BY is done here, where each distinct term is
ranked once.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby

from reasoner.errors import LimitError
from reasoner.rdf.terms import Term, Triple, is_blank
from reasoner.reports.query.closures import isolate_closures
from reasoner.sparql.algebra import (
    Distinct,
    Extend,
    OrderBy,
    Pattern,
    Project,
    Query,
    Slice,
)
from reasoner.sparql.expressions import Var
from reasoner.sparql.oxigraph.dataset import Dataset, Solved, constructed
from reasoner.sparql.values.aggregate import sort_key
from reasoner.sparql.walk import in_scope

MAX_SOLUTIONS = 5_000_000


def solve(dataset: Dataset, query: Query, most: int | None) -> list[Solved]:
    """The query's solutions or triples. A SELECT gives up to `most`, and an ASK up to one."""
    if query.form == "select":
        return _solutions(dataset, query, query.variables, most)
    if query.form == "ask":
        return _solutions(dataset, query, (), 1)
    if query.form == "describe":
        variables = tuple(dict.fromkeys(n for n in query.described if isinstance(n, Var)))
        rows = _solutions(dataset, query, variables, None) if variables else []
        named = (node for node in query.described if isinstance(node, str))
        return [*_described(dataset, {*named, *(term for row in rows for term in row if term)})]
    variables = in_scope(query.pattern)
    triples: set[Triple] = set()
    for number, row in enumerate(_solutions(dataset, query, variables, None)):
        solution = {v.name: term for v, term in zip(variables, row, strict=True) if term}
        triples.update(constructed(query, solution, str(number)))
    return [*sorted(triples)]


def _solutions(
    dataset: Dataset, query: Query, columns: tuple[Var, ...], most: int | None
) -> list[Solved]:
    pattern, offset, limit = query.pattern, 0, None
    if isinstance(pattern, Slice):
        offset, limit, pattern = pattern.offset, pattern.limit, pattern.pattern
    if most is not None:
        limit = most if limit is None else min(limit, most)
    distinct = False
    if query.form == "select":
        if isinstance(pattern, Distinct):
            distinct, pattern = True, pattern.pattern
        assert isinstance(pattern, Project)
        pattern = pattern.pattern

    def select(top: Pattern, offset: int, limit: int | None) -> list[Solved]:
        bound = MAX_SOLUTIONS + 1 if limit is None else min(limit, MAX_SOLUTIONS + 1)
        whole = Query("select", isolate_closures(top), query.text)
        rows = dataset.select(whole, offset=offset, limit=bound)
        if len(rows) > MAX_SOLUTIONS:
            raise LimitError(
                f"the query has more than {MAX_SOLUTIONS:,} solutions",
                hint="Look for patterns that share no variable, or use LIMIT without ORDER BY.",
            )
        return rows

    if not isinstance(pattern, OrderBy):
        top = Project(pattern, columns)
        return _by_text(select(Distinct(top) if distinct else top, offset, limit))
    keys, pattern, fetched, places = pattern.keys, pattern.pattern, list(columns), []
    for number, key in enumerate(keys):
        variable = key.expression
        if not isinstance(variable, Var):
            variable = Var(f"_:order{number}")
            pattern = Extend(pattern, variable, key.expression)
        if variable not in fetched:
            fetched.append(variable)
        places.append((fetched.index(variable), key.descending))
    rows = _by_text(select(Project(pattern, tuple(fetched)), 0, None))
    for place, descending in reversed(places):
        _sort(rows, place, descending)
    rows = [row[: len(columns)] for row in rows]
    return (list(dict.fromkeys(rows)) if distinct else rows)[offset:][:limit]


def _by_text(rows: list[Solved]) -> list[Solved]:
    if not all(map(all, rows)):
        return sorted(rows, key=lambda row: [term or "" for term in row])
    return sorted(rows)


def _sort(rows: list[Solved], place: int, descending: bool) -> None:
    """Sort by one column. Terms of equal value tie, so that a later key decides."""
    keyed = sorted((sort_key(term), term) for term in {row[place] for row in rows})
    ties = groupby(keyed, lambda item: item[0][:-1])
    ranks = {term: rank for rank, (_, items) in enumerate(ties) for _, term in items}
    rows.sort(key=lambda row: ranks[row[place]], reverse=descending)


def _described(dataset: Dataset, nodes: Iterable[Term]) -> Sequence[Triple]:
    """The triples of the nodes, and of the blank nodes that these lead to."""
    seen = set(nodes)
    pending, triples = list(seen), []
    while pending:
        for triple in dataset.about(pending.pop()):
            triples.append(triple)
            if is_blank(triple[2]) and triple[2] not in seen:
                seen.add(triple[2])
                pending.append(triple[2])
    return sorted(triples)
