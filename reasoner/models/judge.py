"""From what reasoning has found to the summary of a model: its results, causes and gaps.

Every summary is made by `Judge.summed_up`, whether it follows a full run or an edit.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from reasoner.models.gaps import with_gaps
from reasoner.models.record import RunRecord
from reasoner.models.state import Loaders, ModelState
from reasoner.models.unverified import entries_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.reasoning.incremental.difference import compacted
from reasoner.reasoning.ontology.finder import Found
from reasoner.reasoning.ontology.model_counts import TermCounts
from reasoner.reasoning.results.digests import Sums
from reasoner.reasoning.results.outcome import Change, Outcome
from reasoner.reasoning.results.summary import Summary
from reasoner.store.columns import EntryTexts, entry_texts

if TYPE_CHECKING:
    from reasoner.advice.causes.causes import CauseTracker, Lookups


def counts_of(model: Graph, found: Found, record: RunRecord) -> TermCounts:
    return TermCounts(model, found.closure, found.ontology, record.prefixes)


class Judge:
    """Sums up a model from the counts of its terms, and from its results sorted into causes."""

    found: Found
    counts: TermCounts
    causes: CauseTracker

    def summed_up(self, record: RunRecord, reasoned: Outcome | Change, sums: Sums) -> RunRecord:
        """The record, which has the numbers of triples already, with all else that was found."""
        record = record._replace(
            steps=reasoned.steps,
            summary=record.summary._replace(focus_nodes=reasoned.focus_nodes),
            sums=sums,
            shape_gaps=reasoned.gaps,
            shape_notes=reasoned.notes,
            moment=reasoned.moment,
        )
        summary = with_gaps(record, self.found, self.counts)
        if self._has_causes(summary):
            return record._replace(summary=self.causes.summary(summary))
        none = summary._replace(counts={}, unverified=0, groups=[], group_count=0, causes=[])
        return record._replace(summary=none)

    def _has_causes(self, summary: Summary) -> bool:
        return True


class WholeJudge(Judge):
    """A `Judge` that sums up a whole outcome at once. `counts` and `lookups` may be made ahead."""

    def __init__(
        self,
        found: Found,
        record: RunRecord,
        outcome: Outcome,
        counts: TermCounts | None = None,
        lookups: Lookups | None = None,
    ) -> None:
        self.found, self._record, self._outcome, self._lookups = found, record, outcome, lookups
        self.counts = counts or counts_of(compacted(outcome.asserted), found, record)
        self.entries = entries_of(outcome, found.ontology, self.counts.missing)

    @cached_property
    def causes(self) -> CauseTracker:  # type: ignore[override]
        from reasoner.advice.causes.causes import CauseTracker, Lookups

        lookups, names = self._lookups or Lookups.of(self._outcome.asserted), self._record.prefixes
        undefined = self.counts.undefined.at_fault()
        return CauseTracker(self.entries, lookups, self.found.ontology, undefined, Names(names))

    @cached_property
    def entry_texts(self) -> EntryTexts:
        """The results as columns, which the store and the index share."""
        return entry_texts(self.entries)

    def state(self, sums: Sums) -> ModelState:
        found, entries, outcome = self.found, self.entries, self._outcome
        sizes = len(outcome.asserted), len(outcome.inferred)
        record = self.summed_up(self._record.with_sizes(outcome.engine, *sizes), outcome, sums)
        return ModelState(record, Loaders(lambda: found, lambda: entries, lambda: outcome))

    def _has_causes(self, summary: Summary) -> bool:
        """Whether there is anything to sort. If not, the code of causes is never imported."""
        return bool(self.entries or self.counts.undefined.strays())
