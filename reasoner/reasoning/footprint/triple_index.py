"""An index of triples, as rows of term codes, in which they are looked up by any column."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import accumulate, chain

from reasoner.base import duck
from reasoner.base.columns import take
from reasoner.engines.base import Columns
from reasoner.reasoning.driver.start import why_no_native

S, P, O, EVERY_ROW = range(4)  # noqa: E741
CodeTriple = tuple[int, int, int]
RowsByPredicate = dict[int, "array[int]"]
"""The rows that have one term in one column, in ascending order under their predicates."""


class Groups(dict[int, RowsByPredicate]):
    """The index of one column: for each term, the rows that hold it, under their predicates.

    A term's rows are cut from the sorted ones when they are first asked for. `order` and `starts`
    are those of `sorted_by`. `earlier` is the index of any rows that come before the sorted ones.
    """

    def __init__(
        self,
        order: Sequence[int],
        starts: Sequence[int],
        second: Sequence[int],
        earlier: Groups | None = None,
    ) -> None:
        self._order, self._starts, self._second, self._earlier = order, starts, second, earlier

    def __missing__(self, term: int) -> RowsByPredicate:
        order, second, starts = self._order, self._second, self._starts
        is_listed = 0 <= term >> 2 < len(starts) - 1
        start, end = starts[term >> 2 : (term >> 2) + 2] if is_listed else (0, 0)
        # Arrays are shared with the earlier index, so `add` never changes one of those in place.
        group = {} if self._earlier is None else self._earlier[term]
        if start < end:
            group = dict(group)
        while start < end:
            key, stop = second[order[start]], start + 1
            if stop < end and second[order[stop]] == key:
                stop = bisect_right(order, key, stop, end, key=second.__getitem__)
            rows = order[start:stop]
            own = rows if isinstance(rows, array) else array("i", bytes(rows))
            group[key] = group[key] + own if key in group else own
            start = stop
        if group or is_listed:
            self[term] = group
        return group

    def add(self, term: int, key: int, row: int) -> None:
        group, shared = self[term], {} if self._earlier is None else self._earlier[term]
        if group is shared or not group:
            group = self[term] = dict(shared)
        if key in group and group[key] is not shared.get(key):
            group[key].append(row)
        else:
            group[key] = array("i", [*group.get(key, ()), row])


class TripleIndex:
    """Numbered rows of triples. Rows can be added, and keep their numbers.

    A column is sorted when it is first asked for, unless `orders` and `starts` give what
    `index_of` made of these rows. If they begin with the rows of `base`, only the rest is sorted.
    """

    def __init__(
        self,
        columns: Columns,
        orders: Sequence[Sequence[int]] = (),
        starts: Sequence[Sequence[int]] = (),
        base: TripleIndex | None = None,
    ) -> None:
        self._base = base
        self.columns = self.s, self.p, self.o = columns[S], columns[P], columns[O]
        self.changes: Counter[int] = Counter()
        """How often the rows of each predicate have changed."""
        self._groups = {c: Groups(order, starts[c], self.p) for c, order in enumerate(orders)}

    def groups(self, column: int) -> Groups:
        """The rows by their term in that column, which is S, P or O. Change nothing in them."""
        if column not in self._groups:
            earlier = self._base.groups(column) if self._base else None
            self._groups[column] = Groups(
                *self._own_sorted(self.columns[column], self.p), self.p, earlier
            )
        return self._groups[column]

    def _own_sorted(self, codes: array[int], second: array[int]) -> tuple[array[int], array[int]]:
        """`sorted_by`, of the rows after those of the base."""
        first = len(self._base.s) if self._base else 0
        order, starts = sorted_by(codes[first:], second[first:])
        return take(range(first, len(codes)), order) if first else order, starts

    def append(self, triple: Sequence[int]) -> int:
        """Add a triple as a new row, and give its number."""
        row = len(self.s)
        for column, term in zip(self.columns, triple, strict=True):
            column.append(term)
        for position, groups in self._groups.items():
            groups.add(triple[position], triple[P], row)
        self.changes[triple[P]] += 1
        return row

    def matching(self, triple: Sequence[int]) -> list[int]:
        """The rows that hold this triple."""
        s, p, o = triple
        out = self.groups(S)[s].get(p, ())
        if len(out) > 8 and len(into := self.groups(O)[o].get(p, ())) < len(out):
            return [row for row in into if self.s[row] == s]
        return [row for row in out if self.o[row] == o]

    def along(self, column: int, term: int, predicate: int = 0) -> Sequence[int]:
        """The rows with the term in that column and, unless it is 0, that predicate."""
        if column == EVERY_ROW:
            return range(len(self.s))
        group = self.groups(column)[term]
        return group.get(predicate, ()) if predicate else list(chain.from_iterable(group.values()))

    def is_or_was(self, row: int) -> bool:
        """Whether the graph has the row, or had it before the edit that is being followed."""
        return True

    def existing(self, rows: Sequence[int]) -> Sequence[int]:
        """The rows whose triples are in the graph, or were before the current edit."""
        return rows

    def triple(self, row: int) -> CodeTriple:
        return self.s[row], self.p[row], self.o[row]

    def triples(self, rows: Iterable[int]) -> list[CodeTriple]:
        return list(map(self.triple, rows))


def index_of(columns: Columns, terms: int) -> tuple[Columns, Columns]:
    """For each column, the rows sorted by it and then by predicate, and where each term's start."""
    orders, starts = zip(*(sorted_by(c, columns[P], terms) for c in columns), strict=True)
    return list(orders), list(starts)


def sorted_by(
    codes: array[int], second: array[int] | None, terms: int = 0
) -> tuple[array[int], array[int]]:
    """The rows in the order of their codes, then of any `second`, then of their numbers; and where
    the rows of each term start in that, for at least so many `terms`, and where the last end.
    """
    if not why_no_native():
        from reasoner.engines._kernel import sort_rows

        rows = array("i", sort_rows(second, None, 0, 0)[0]) if second else None
        order, starts = sort_rows(codes, rows, 2, terms)
        return array("i", order), array("i", starts)
    given = {"a": codes, "b": second or codes, "r": array("i", range(len(codes)))}
    with closing(duck.connect()) as connection, duck.offered(connection, "given", given):
        (ordered,) = duck.fetch_columns(connection, "SELECT r FROM given ORDER BY a, b, r")
    counts = [0] * max(terms, (max(codes, default=0) >> 2) + 1)
    for code, count in Counter(codes).items():
        counts[code >> 2] = count
    return ordered, array("i", accumulate(counts, initial=0))
