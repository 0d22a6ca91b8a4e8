"""The way from one state of a model to the next, as it is reported and stored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from reasoner.base.text import counted
from reasoner.models.state import ModelState
from reasoner.rdf.terms import Triple
from reasoner.reasoning.results.digests import Sums, entry_sum, triple_sum
from reasoner.reasoning.results.entries import Changes, Detail, Entry, compare
from reasoner.reasoning.results.outcome import Change, Cost

UNCHANGED = "Unchanged since the last run: the stored results stand. --full reasons again."


class Edit(NamedTuple):
    """Triples to assert, of which none is asserted, and triples to retract, of which all are."""

    added: list[Triple]
    removed: list[Triple]


class Delta(NamedTuple):
    """The rows that differ from those of the state before. Without `change`, no triple does."""

    change: Change | None = None
    gone: Sequence[Entry] = ()
    came: Sequence[Entry] = ()

    @property
    def changes(self) -> Changes:
        return compare(self.gone, self.came)

    def moved(self, sums: Sums, edit: Edit) -> Sums:
        """The sums of the state after, from those of the state before."""
        gone, came = Sums(0, 0, entry_sum(self.gone)), Sums(0, 0, entry_sum(self.came))
        if change := self.change:
            retracted = set(change.deleted).difference(edit.removed)
            gone = Sums(triple_sum(edit.removed), triple_sum(retracted), gone.entries)
            came = Sums(triple_sum(change.asserted), triple_sum(change.inferred), came.entries)
        return sums.moved(gone=gone, came=came)


@dataclass
class Transition:
    """A new state, and how it was reached: `mode` is `full`, `incremental` or `unchanged`.

    With `delta`, the state continues the term numbers of the one before, and only those rows need
    be stored. `changes` are the new and resolved results, if there was a state before.
    """

    state: ModelState
    mode: str
    why: str | None = None
    changes: Changes | None = None
    delta: Delta | None = None
    details: list[Detail] | None = None
    """The rows that explain the results, if they were asked for."""
    profile: list[Cost] = field(default_factory=list)

    @staticmethod
    def by_delta(state: ModelState, edit: Edit, delta: Delta) -> Transition:
        mode, why = "unchanged", UNCHANGED
        if delta.change and delta.change.full:
            mode, why = "full", f"A full run: {delta.change.full}."
        elif delta.change:
            sizes = f"{counted(len(edit.added), 'triple')} added, {len(edit.removed):,} removed"
            mode, why = "incremental", f"An incremental run: {sizes}."
        return Transition(state, mode, why, delta.changes if any(delta) else None, delta)
