"""The triples of a loaded model, indexed, with when and how each was derived."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Mapping, Sequence
from itertools import filterfalse
from typing import Any

from reasoner.reasoning.footprint.triple_index import (
    CodeTriple,
    Groups,
    O,
    P,
    S,
    TripleIndex,
)

# What the column `step` holds for a row that no rule has derived.
ABSENT, ONTOLOGY, ASSERTED = -3, -2, -1
State = tuple[int, int, int, int]
"""A row's step, round, rule and focus."""


class LiveTriples(TripleIndex):
    """The triples of a loaded model and its ontology, each inferred one with its support.

    The ontology's triples have the first rows. A triple that is removed keeps its row, with the
    step `ABSENT`, so look-ups find it too. `before` has the earlier state of each row that the
    current edit has changed.
    """

    def __init__(
        self,
        columns: Sequence[array[int]],
        orders: Mapping[int, Sequence[Any]] | None = None,
        supports: Sequence[Any] = (),
        base: TripleIndex | None = None,
    ) -> None:
        """If the rows have been sorted before: `orders` has `sorted_by` for S, P and O in turn, and
        `supports` that for focus and rule, with the column of the rules. Otherwise `base` may
        be the index of the ontology's rows.
        """
        sorted_ = list((orders or {}).values())
        super().__init__(columns, [s[0] for s in sorted_], [s[1] for s in sorted_], base)
        self.step, self.round, self.rule, self.focus = columns[3:]
        self.before: dict[int, State] = {}
        self._absent: set[int] = set()
        self._supports = Groups(
            *supports or (*self._own_sorted(self.focus, self.rule), self.rule[:])
        )

    def existing(self, rows: Sequence[int]) -> Sequence[int]:
        gone = {row for row in self._absent.intersection(rows) if row not in self.before}
        return list(filterfalse(gone.__contains__, rows)) if gone else rows

    def of_model(self, term: int) -> Iterator[int]:
        """The rows with the term in any column, other than the ontology's."""
        for column in (S, O, P):
            for rows in self.groups(column)[term].values():
                for row in reversed(rows):
                    if self.step[row] == ONTOLOGY:
                        break
                    yield row

    def supported_by(self, rule: int, focus: int) -> list[int]:
        found = self._supports[focus].get(rule, ())
        return [row for row in found if self.rule[row] == rule and self.focus[row] == focus]

    def row_of(self, triple: CodeTriple) -> int:
        """The model's row for the triple, which is absent if it is new."""
        for row in self.matching(triple):
            if self.step[row] != ONTOLOGY:
                return row
        row = self.append(triple)
        self.step.append(ABSENT)
        for column in (self.round, self.rule, self.focus):
            column.append(0)
        self._absent.add(row)
        return row

    def state(self, row: int) -> State:
        return self.step[row], self.round[row], self.rule[row], self.focus[row]

    def set(self, row: int, step: int, round_: int = 0, rule: int = 0, focus: int = 0) -> None:
        self.before.setdefault(row, self.state(row))
        self.step[row], self.round[row] = step, round_
        self.rule[row], self.focus[row] = rule, focus
        self.changes[self.p[row]] += 1
        (self._absent.add if step == ABSENT else self._absent.discard)(row)
        if focus and row not in self._supports[focus].get(rule, ()):
            self._supports.add(focus, rule, row)

    def is_or_was(self, row: int) -> bool:
        return self.step[row] != ABSENT or row in self.before

    def was(self, row: int) -> bool:
        return (self.before[row][0] if row in self.before else self.step[row]) != ABSENT

    def step_at(self, row: int, before: bool) -> int:
        return self.before[row][0] if before and row in self.before else self.step[row]

    def undo(self) -> None:
        for row, state in list(self.before.items()):
            self.set(row, *state)
        self.before.clear()
