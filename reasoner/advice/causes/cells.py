"""The container for the results of one cause, which splits them into cells by shape and severity.

The summary counts results by cause, and by group: one shape at one severity. A cell is the results
with the same cause and group, so both are read off the cells and a result is filed only once.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from heapq import merge
from typing import Any, NamedTuple

from reasoner.reasoning.results.entries import Entry, gravity, in_order, place_of, severity_name
from reasoner.reasoning.results.summary import GroupKey, group_key

# A cause is described from its first results: so many for each of its cells.
NEAR = 4


class Cell(NamedTuple):
    """A stand-in for results left in a store's index: their cause, their number, the first few."""

    cause: Any
    size: int
    first: list[Entry]


class Cells:
    """One cause's results, in a sorted list for each group. Iterating gives them all in order."""

    def __init__(self) -> None:
        self.entries: dict[GroupKey, list[Entry]] = {}
        self._unseen: dict[GroupKey, int] = {}

    def __iter__(self) -> Iterator[Entry]:
        return merged(self.entries.values())

    def append(self, entry: Entry) -> None:
        """Add a result that sorts after those that are here."""
        self.entries.setdefault(group_key(entry), []).append(entry)

    def move(self, entry: Entry, by: int) -> None:
        """Add a result, with 1, or drop it, with -1."""
        cell = self.entries.setdefault(group := group_key(entry), [])
        if by > 0:
            insort(cell, entry, key=place_of)
        else:
            del cell[bisect_left(cell, place_of(entry), key=place_of)]
        if not cell:
            del self.entries[group]

    def include(self, cell: Cell) -> None:
        """Add results that no edit will move, of which only the first are at hand."""
        group = group_key(cell.first[0])
        self.entries[group] = in_order([*self.entries.get(group, ()), *cell.first])
        self._unseen[group] = self._unseen.get(group, 0) + cell.size - len(cell.first)

    def size_of(self, group: GroupKey) -> int:
        return len(self.entries[group]) + self._unseen.get(group, 0)

    @property
    def size(self) -> int:
        return sum(map(self.size_of, self.entries))

    @property
    def counts(self) -> dict[str, int]:
        """The number of results by severity, the gravest first."""
        counts: dict[str, int] = {}
        for group in self.entries:
            name = severity_name(group[1])
            counts[name] = counts.get(name, 0) + self.size_of(group)
        return dict(sorted(counts.items(), key=lambda item: (-gravity(item[0]), item[0])))


def merged(cells: Iterable[list[Entry]]) -> Iterator[Entry]:
    """The results of several cells in order, merged lazily: only those taken cost time."""
    return iter(merge(*cells, key=place_of))
