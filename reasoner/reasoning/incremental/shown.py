"""Tells a loaded model's own triples from the ontology's, and from inferences about that."""

from __future__ import annotations

from reasoner.engines.base import Columns
from reasoner.reasoning.footprint.triple_index import S
from reasoner.reasoning.incremental.live_triples import ASSERTED, LiveTriples


class Shown:
    """Says which rows the user sees as the model's: those that are asserted or inferred, without
    the inferred ones that `Ontology.left_out` lists.
    """

    def __init__(self, rows: LiveTriples, left_out: Columns) -> None:
        self._rows = rows
        self._left_out = {
            (s, p, o): claimable for s, p, o, claimable in zip(*left_out, strict=True)
        }
        self._claimable = {s for (s, _, _), claimable in self._left_out.items() if claimable}

    def now(self, row: int) -> bool:
        return self.at(row, before=False)

    def at(self, row: int, *, before: bool) -> bool:
        """Whether the model has the row after the current edit, or had it `before`."""
        rows = self._rows
        step = rows.step_at(row, before)
        if step < 0 or not self._left_out or rows.triple(row) not in self._left_out:
            return step >= ASSERTED
        return bool(self._left_out[rows.triple(row)]) and any(
            rows.step_at(other, before) == ASSERTED for other in rows.along(S, rows.s[row])
        )

    def flipped(self) -> list[int]:
        """The rows that the current edit has brought into the model, or taken out of it."""
        rows = self._rows
        subjects = self._claimable.intersection(rows.s[row] for row in rows.before)
        touched = {*rows.before, *(r for s in subjects for r in rows.along(S, s))}
        return [row for row in touched if self.now(row) != self.at(row, before=True)]
