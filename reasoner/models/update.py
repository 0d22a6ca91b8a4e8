"""What an edit did to a model."""

from __future__ import annotations

from functools import cached_property
from itertools import chain
from typing import Any

from reasoner.models.judged import Judged, PassMark
from reasoner.models.placed import Placed
from reasoner.models.state import ModelState, Transition
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Triple
from reasoner.reasoning.incremental.difference import difference
from reasoner.reasoning.results.entries import Changes, Violation, violation_of
from reasoner.reasoning.results.outcome import Edit
from reasoner.reports.text import update_text

# Finding a line means reading the whole file, and an edit should cost only what it changes.
MAX_SEARCHED_BYTES = 16 << 20


class Update(Judged):
    """What an edit did. Triples are sorted, in N-Triples terms. `str(update)` is its summary.

    `added` and `removed` are the changes to the asserted triples, and `gained` and `lost` those to
    the model with its inferences. `mode` is `incremental`, `full` or `unchanged`, and `why` says
    why. `summary` is of the whole model after the edit; `warnings` are those that it brought.
    """

    def __init__(
        self,
        edit: Edit,
        before: ModelState,
        transition: Transition,
        warnings: list[str],
        mark: PassMark,
    ) -> None:
        (self.added, self.removed), self._own_warnings = edit, warnings
        record, change = transition.state.record, transition.change
        super().__init__(record.summary, transition.mode, mark)
        self._change, self._accepted = change, transition.state.accepted
        self._rows = (before.rows, transition.state.rows) if transition.replaced is None else None
        self.changes = transition.changes or Changes([], [])
        self._placed = Placed(transition.state, most_bytes=MAX_SEARCHED_BYTES)
        self.why, self.prefixes = transition.why or "", record.prefixes
        known = set(before.record.summary.warnings)
        self.warnings = [*warnings, *(w for w in record.summary.warnings if w not in known)]

    @property
    def gained(self) -> list[Triple]:
        return self._net.added

    @property
    def lost(self) -> list[Triple]:
        return self._net.removed

    @cached_property
    def new(self) -> list[Violation]:
        return self._placed.violations(self.changes.new, causes=False)

    @cached_property
    def resolved(self) -> list[Violation]:
        return list(map(violation_of, self.changes.resolved))

    def as_json(self) -> dict[str, Any]:
        return {
            **self._head_json(),
            "gaps": self._placed.gaps_json(),
            "warnings": [*self._own_warnings, *self.summary.warnings],
            "added": self.added,
            "removed": self.removed,
            "gained": self.gained,
            "lost": self.lost,
            "causes": [cause.as_json() for cause in self.summary.causes],
            "new": [result.as_json() for result in self.new],
            "resolved": [result.as_json() for result in self.resolved],
        }

    def text(self, *, colour: bool = False) -> str:
        names = Names(self.prefixes)
        return update_text(
            self.summary,
            self._verdict,
            self.gained,
            self.lost,
            self.changes,
            names,
            locator=self._placed.locator if self.changes.new or self.warnings else None,
            colour=colour,
            accepted=self._accepted,
        )

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        triples = f"{len(self.gained)} gained, {len(self.lost)} lost"
        results = f"{len(self.changes.new)} new, {len(self.changes.resolved)} resolved"
        return f"<Update {self.summary.model!r}: {triples}; {results}>"

    @cached_property
    def _net(self) -> Edit:
        """What the model with its inferences has gained and lost."""
        if self._rows:
            return difference(*(Graph.of(chain(r.asserted, r.inferred)) for r in self._rows))
        return Edit(self._change.gained, self._change.lost) if self._change else Edit([], [])
