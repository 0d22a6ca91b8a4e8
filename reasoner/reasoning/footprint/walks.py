"""Walks a footprint over a graph: forward to the triples that a rule or shape reads at a node, or
backward from a triple to those that read it.

The footprint is the automaton of `compiler/lower/footprint.py`. A set of its states is a bit mask.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import cache, lru_cache
from itertools import chain

from reasoner.base.digraph import closure
from reasoner.engines.base import Columns
from reasoner.reasoning.footprint.triple_index import EVERY_ROW, CodeTriple, P, TripleIndex

Reached = dict[int, int]
"""The states in which a walk has come to each term."""
EVERY_NODE = -1
Move = tuple[int, int, int]
Ends = dict[int, int]
"""The states that moves along a triple lead to, at the term in each of its columns."""
Moves = dict[int, tuple[dict[int, Ends], dict[int, Ends]]]
"""By the column that they start from: the moves under each predicate, and those under 0 for any
predicate or under a guard."""


def bits(mask: int) -> Iterator[int]:
    digits = bin(mask)
    position = digits.rfind("1")
    while position > 1:
        yield len(digits) - 1 - position
        position = digits.rfind("1", 0, position)


class _Direction:
    """The automaton in one direction, made deterministic as masks are met."""

    def __init__(self) -> None:
        self.stays: dict[int, list[int]] = {}
        self.moves: dict[int, list[tuple[Move, int]]] = {}
        self.jumps: dict[int, list[tuple[int, int]]] = {}
        self.closed = lru_cache(maxsize=None)(self._closed)
        self.onward = lru_cache(maxsize=1 << 14)(self._onward)

    def _closed(self, state: int) -> int:
        return _closure([state], self.stays)

    def _onward(self, mask: int, scope: int) -> tuple[Moves, list[tuple[int, int]]]:
        """The moves and jumps from these states. With a `scope` of -1 a move may lead to no state,
        and with any other it leads to one there.
        """
        moves = Moves()
        jumps: dict[int, int] = {}
        for state in bits(mask):
            for (start, p, end), following in self.moves.get(state, ()):
                if (later := self.closed(following) & scope) or scope == -1:
                    ends = moves.setdefault(start, ({}, {}))[p <= 0].setdefault(p, {})
                    ends[end] = ends.get(end, 0) | later
            for term, following in self.jumps.get(state, ()):
                jumps[term] = jumps.get(term, 0) | self.closed(following) & scope
        return moves, list(jumps.items())


class Footprint:
    """The automaton of what a whole program reads, to be walked over the `rows` of a graph."""

    def __init__(self, tables: Mapping[str, Columns], rows: TripleIndex) -> None:
        def table(name: str) -> Iterable[tuple[int, ...]]:
            return zip(*tables.get(name, ()), strict=True)

        self._rows = rows
        self._ahead, self._back = ahead, back = _Direction(), _Direction()
        self._reads: dict[bool, dict[tuple[int, int], list[int]]] = {False: {}, True: {}}
        self._watchers = lru_cache(maxsize=None)(self._watching)
        self.ancestry = lru_cache(maxsize=None)(self._ancestry)
        self._into: dict[tuple[int, int], set[int]] = {}
        self._parents: dict[int, list[int]] = {}
        self._children: dict[int, list[int]] = {}
        self.guards = {-number: tuple(row) for number, *row in table("guard")}
        for state, following in table("stay"):
            ahead.stays.setdefault(state, []).append(following)
            back.stays.setdefault(following, []).append(state)
        for state, term, following in table("jump"):
            ahead.jumps.setdefault(state, []).append((term, following))
            back.jumps.setdefault(following, []).append((term, state))
        for state, start, p, end, following in table("move"):
            ahead.moves.setdefault(state, []).append(((start, p, end), following))
            p = max(p, 0)
            self._reads[False].setdefault((start, p), []).append(state)
            if following:
                self._into.setdefault((end, p), set()).add(following)
                back.moves.setdefault(following, []).append(((end, p, start), state))
        for state, column, p in table("head"):
            self._reads[True].setdefault((column, p), []).append(state)
        for state, *_, following in (*table("stay"), *table("jump"), *table("move")):
            self._parents.setdefault(following, []).append(state)
            self._children.setdefault(state, []).append(following)

    def over(self, rows: TripleIndex) -> Footprint:
        """The same automaton over another graph. They share what they have worked out about it."""
        other = copy(self)
        other._rows = rows
        return other

    def scope(self, states: Iterable[int]) -> int:
        """The states that walks from these can be in. A backward walk need enter no others."""
        return _closure(states, self._children)

    def _ancestry(self, state: int) -> int:
        return _closure([state], self._parents)

    def _watching(self, column: int, predicate: int, heads: bool) -> int:
        reads, mask = self._reads[heads], 0
        for state in (*reads.get((column, predicate), ()), *reads.get((column, 0), ())):
            mask |= self._back.closed(state)
        return mask

    def backward(
        self, changed: Iterable[CodeTriple], scope: int, reached: Reached, *, heads: bool = False
    ) -> Reached:
        """Extend `reached` to every walk that reads one of the triples, or with `heads` may derive
        one, over the graph both as it is and as it was. Gives what is new in it.
        """
        pending = Reached()
        for triple in changed:
            for column, term in enumerate((*triple, 0)):
                if mask := self._watchers(column, triple[1], heads) & scope:
                    pending[term] = pending.get(term, 0) | mask
        new = Reached()
        while pending:
            batch, pending = _advance(pending, reached), {}
            for mask, terms in batch.items():
                for term in terms:
                    new[term] = new.get(term, 0) | mask
                moves, jumps = self._back.onward(mask, scope)
                self._move_back(moves, [term for term in terms if term != EVERY_NODE], pending)
                # A jump is made from any node, so every walk that can come to it is affected.
                for fixed, earlier in jumps:
                    for state in bits(earlier) if fixed in terms else ():
                        before = self.ancestry(state) & scope
                        pending[EVERY_NODE] = pending.get(EVERY_NODE, 0) | before
        return new

    def _move_back(self, moves: Moves, terms: list[int], pending: Reached) -> None:
        rows = self._rows
        for start, (named, unnamed) in moves.items():
            for p, found in self._along_named(start, terms, named).items():
                self._enter(rows.existing(found), named[p], pending)
            if ends := unnamed.get(0):
                if ends.keys() == {P} and start != EVERY_ROW:
                    # The predicates can be read off. One whose rows are all gone does no harm.
                    for p in set().union(*map(rows.groups(start).__getitem__, terms)):
                        pending[p] = pending.get(p, 0) | ends[P]
                else:
                    self._enter(rows.existing(self._along_any(start, terms)), ends, pending)

    def _along_named(
        self, start: int, terms: list[int], predicates: Mapping[int, Ends]
    ) -> Mapping[int, Sequence[int]]:
        """The rows of these terms under each of the predicates."""
        if start == EVERY_ROW:
            return dict.fromkeys(predicates if terms else (), range(len(self._rows.s)))
        found: dict[int, array[int]] = {}
        for group in map(self._rows.groups(start).__getitem__, terms) if predicates else ():
            for p in group.keys() & predicates.keys():
                if p in found:
                    found[p] += group[p]
                else:
                    found[p] = group[p][:]
        return found

    def _along_any(self, start: int, terms: list[int]) -> Sequence[int]:
        if start == EVERY_ROW:
            return range(len(self._rows.s) if terms else 0)
        groups = map(self._rows.groups(start).__getitem__, terms)
        return array("i", b"".join(chain.from_iterable(map(dict.values, groups))))

    def _enter(self, found: Sequence[int], ends: Ends, pending: Reached) -> None:
        """Go on to the terms at the far ends of the rows."""
        for end, states in ends.items() if found else ():
            if states:
                columns = self._rows.columns
                for term in set(map(columns[end].__getitem__, found)) if end != EVERY_ROW else [0]:
                    pending[term] = pending.get(term, 0) | states

    def _allows(self, guard: int, verb: int) -> bool:
        rows, (column, p, o) = self._rows, self.guards[guard]
        return any(rows.is_or_was(r) and o in (0, rows.o[r]) for r in rows.along(column, verb, p))

    def entered(self, column: int, predicate: int) -> list[int]:
        """The states that a move along such a triple can lead to, at the term in that column."""
        return [*self._into.get((column, predicate), ()), *self._into.get((column, 0), ())]

    def jumped_to(self) -> list[tuple[int, int]]:
        return [(state, term) for state, jumps in self._back.jumps.items() for term, _ in jumps]

    def forward(
        self,
        starts: Iterable[tuple[int, int]],
        visible: Callable[[int], bool] | None,
        reached: Reached,
    ) -> set[int]:
        """Extend `reached` by walks from these states and terms, and give the rows that they read.
        With `visible`, they take no others.
        """
        rows, pending, read = self._rows, Reached(), set[int]()
        verb_of, allows = rows.p.__getitem__, cache(self._allows)
        for state, term in starts:
            pending[term] = pending.get(term, 0) | self._ahead.closed(state)

        def take(found: Sequence[int], ends: Ends) -> None:
            if visible:
                found = list(filter(visible, found))
            read.update(found)
            self._enter(found, ends, pending)

        while pending:
            batch = _advance(pending, reached)
            pending.clear()
            for mask, terms in batch.items():
                moves, jumps = self._ahead.onward(mask, -1)
                for start, (named, unnamed) in moves.items():
                    for p, found in self._along_named(start, terms, named).items():
                        take(found, named[p])
                    every = self._along_any(start, terms) if unnamed else ()
                    for guard, ends in unnamed.items():
                        if not guard:
                            take(every, ends)
                        elif verbs := {v for v in set(map(verb_of, every)) if allows(guard, v)}:
                            take([row for row in every if verb_of(row) in verbs], ends)
                for fixed, later in jumps:
                    pending[fixed] = pending.get(fixed, 0) | later
        return read


def _advance(pending: Reached, reached: Reached) -> dict[int, list[int]]:
    """Add `pending` to `reached`, and give the terms under the states that are new for them. Terms
    in the same states make the same moves, so they go on together.
    """
    batch: dict[int, list[int]] = {}
    for term, mask in pending.items():
        known = reached.get(term, 0)
        if (wider := known | mask) != known:
            reached[term] = wider
            batch.setdefault(wider ^ known if known else mask, []).append(term)
    return batch


def _closure(states: Iterable[int], edges: Mapping[int, list[int]]) -> int:
    return sum(1 << state for state in closure(states, edges.get) if state)
