"""A reasoned model at one moment, whether it is in memory or in a store."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from reasoner.models.record import RunRecord
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source
from reasoner.reasoning.ontology.finder import Found
from reasoner.reasoning.results.entries import Entry
from reasoner.reasoning.results.outcome import EngineName, Outcome
from reasoner.store.columns import EntryTexts, entry_texts
from reasoner.store.store import StoredModel

if TYPE_CHECKING:
    from reasoner.advice.causes.causes import Key
    from reasoner.advice.explainer import Explainer
    from reasoner.models.apply_edit import EditTracker
    from reasoner.models.edit_counts import ModelCounts
    from reasoner.rdf.places.files import ModelFiles
    from reasoner.reasoning.incremental.live import LiveModel
    from reasoner.reasoning.ontology.ontology import Ontology
    from reasoner.reports.query.querier import Querier
    from reasoner.store.index.model import ModelIndex


class Loaders(NamedTuple):
    """Where a state gets its large parts. The outcome may lack the ontology's unused terms, and
    without one the state can be compared with another but not continued.
    """

    entries: Callable[[], list[Entry]]
    outcome: Callable[[], Outcome] | None
    found: Callable[[], Found]
    open_index: Callable[[], ModelIndex | None] | None = None


class ModelState:
    """The record is at hand, and each other part is loaded when first used.

    `advance` makes the next state, and `open_state` opens a stored one. `stored` is the store's
    entry with just these rows, if it has one.
    """

    def __init__(
        self, record: RunRecord, loaders: Loaders, stored: StoredModel | None = None
    ) -> None:
        self.record, self.loaders, self.stored = record, loaders, stored
        self.live: LiveModel | None = None
        """The model indexed for edits. It passes from each state to the next."""
        self.tracker: EditTracker | None = None
        self.index: ModelIndex | None = None
        """The index of these rows, if the live model started from one."""
        self.cause_keys: Sequence[Key] = ()
        """The cause of each result, if a run in this process found them all."""
        self.counts: ModelCounts | None = None
        """Those of its triples, if a run in this process made them."""
        self.sources: Sequence[Source] = ()
        """What the model was read from, if that was in this process."""

    @staticmethod
    def of(record: RunRecord, found: Found, outcome: Outcome, entries: list[Entry]) -> ModelState:
        return ModelState(record, Loaders(lambda: entries, lambda: outcome, lambda: found))

    def under(self, record: RunRecord, found: Found) -> ModelState:
        """A state with the same rows and another record. It takes over the live model."""
        if self.live:
            self.loaded()
        state = ModelState(record, self.loaders._replace(found=lambda: found, open_index=None))
        vars(state).update({k: v for k, v in vars(self).items() if k in ("entries", "rows")})
        state.live, self.live, self.tracker, self.index = self.live, None, None, None
        return state

    @cached_property
    def entries(self) -> list[Entry]:
        return self.loaders.entries()

    @cached_property
    def entry_texts(self) -> EntryTexts:
        """The results as columns, which the store and the index share."""
        return entry_texts(self.entries)

    @cached_property
    def found(self) -> Found:
        return self.loaders.found()

    @property
    def ontology(self) -> Ontology:
        return self.found.ontology

    @cached_property
    def rows(self) -> Outcome:
        """The triples, which need neither the ontology nor the cache."""
        assert self.loaders.outcome
        return self.loaders.outcome()

    @cached_property
    def outcome(self) -> Outcome:
        """The rows with all the ontology's terms, as reasoning needs them."""
        terms = self.ontology.terms
        self.rows.asserted.terms[: len(terms)] = terms
        return self.rows

    @cached_property
    def files(self) -> ModelFiles:
        """The model's files, in which places are looked up."""
        from reasoner.rdf.places.files import ModelFiles

        return ModelFiles(self.sources or self.record.model_sources())

    def read_from(self, sources: Sequence[Source]) -> None:
        """Look places up in these sources from now on."""
        self.sources = sources
        vars(self).pop("files", None)

    @cached_property
    def explainer(self) -> Explainer:
        from reasoner.advice.explainer import Explainer

        return Explainer(
            self.ontology,
            self.outcome,
            self.record.options,
            self.record.prefixes,
            entries=self.entries,
            summary=self.record.summary,
            files=self.files,
        )

    @cached_property
    def querier(self) -> Querier:
        from reasoner.reasoning.full_run import completed
        from reasoner.reports.query.querier import Querier

        graphs = (
            self.outcome.asserted,
            completed(self.ontology, self.outcome, self.record.options).inferred,
        )
        return Querier(*graphs, ontology=self.ontology, prefixes=self.record.prefixes)

    def loaded(self) -> ModelState:
        """This state with its rows in memory, so that nothing done later can change them."""
        _ = self.entries, self.rows
        return self

    def part(self, name: str, *, details: bool = False) -> Graph:
        """The graph `asserted`, `inferred`, `graph` for both, or `report`."""
        if name == "report":
            from reasoner.reasoning.results.w3c import limit_comments, report_triples

            findings, gaps = [e.finding for e in self.entries], self.record.summary.gaps
            triples = self.explainer.report_triples() if details else report_triples(findings)
            return Graph.of([*triples, *limit_comments(triples, gaps)], self.record.prefixes)
        asserted, inferred = self.rows.asserted, self.rows.inferred
        parts = {"asserted": [asserted], "inferred": [inferred], "graph": [asserted, inferred]}
        return Graph.of(chain(*parts[name]), self.record.prefixes)

    def make_live(self, engine: EngineName = "auto") -> LiveModel:
        if self.live is None:
            from reasoner.reasoning.incremental.live import LiveModel

            record, summary = self.record, self.record.summary
            self.index = self._stored_index if self.is_indexed else None
            said = [*record.shape_notes, *(gap.message for gap in record.shape_gaps)]
            rest = summary.triples, summary.focus_nodes, record.moment, said, record.prefixes
            start = self.index and self.index.start(self.ontology, record.steps, *rest)
            self.live = LiveModel(self.ontology, start or self.outcome, record.options, engine)
        return self.live

    @property
    def is_indexed(self) -> bool:
        """Whether an edit would start from an index, and load no rows."""
        return bool(self.index if self.live or "rows" in vars(self) else self._stored_index)

    @property
    def lacks_index(self) -> bool:
        """Whether the state was opened from a store that has no index of it."""
        return self.loaders.open_index is not None and self._stored_index is None

    @cached_property
    def _stored_index(self) -> ModelIndex | None:
        return self.loaders.open_index() if self.loaders.open_index else None

    def close(self) -> None:
        """Release the engine, if one was started for edits."""
        if self.live:
            self.live.close()
        self.live = self.tracker = self.index = None
