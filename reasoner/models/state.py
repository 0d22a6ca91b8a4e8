"""A reasoned model at one moment, whether its rows are in memory or in a store."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from reasoner.base.files import stamp_of
from reasoner.errors import ReasonerError
from reasoner.models.record import RunRecord
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.places.held import held
from reasoner.rdf.source import Source
from reasoner.reasoning.ontology.finder import Found
from reasoner.reasoning.results.accepted import Acceptance, AcceptedPart
from reasoner.reasoning.results.entries import Changes, Entry
from reasoner.reasoning.results.outcome import Change, Cost, Outcome
from reasoner.store.store import StoredModel

if TYPE_CHECKING:
    from reasoner.advice.explainer import Explainer
    from reasoner.rdf.places.files import ModelFiles
    from reasoner.reasoning.ontology.ontology import Ontology
    from reasoner.reports.query.querier import Querier
    from reasoner.store.index.model import ModelIndex

MAX_HELD_BYTES = 64 << 20


def size_on_disk(sources: Sequence[Source]) -> int:
    return sum(size for source in sources if source.path for size in stamp_of(source.path)[:1])


class Loaders(NamedTuple):
    """The functions that give a state its large parts. Each remembers what it has loaded.

    A batch compares a small building with its last state and never edits that, so it leaves out
    `rows`. Only a state that comes from a store, or from an edit of its index, can
    have an index.
    """

    found: Callable[[], Found]
    entries: Callable[[], list[Entry]]
    rows: Callable[[], Outcome] | None
    open_index: Callable[[], ModelIndex | None] | None = None


@dataclass(frozen=True, eq=False)
class ModelState:
    """A model with its inferred triples and its results. It never changes.

    The record, with the summary, is at hand; the rest is loaded when first used. A `Tracker` makes
    the next state, and `open_state` opens a stored one. Rows that are still in a store, or in a
    model that is being edited, can be loaded only until that moves on: `loaded` fetches them now.
    """

    record: RunRecord
    load: Loaders
    stored: StoredModel | None = None
    """The store's entry for this state, once it has one."""
    sources: Sequence[Source] = ()
    """What the model was read from, if that was in this process."""
    accepted_results: Mapping[Entry, Acceptance] | None = None
    """What `accepted` gives, if that is known already."""

    @property
    def entries(self) -> list[Entry]:
        """The results, in order."""
        return self.load.entries()

    @property
    def found(self) -> Found:
        return self.load.found()

    @property
    def ontology(self) -> Ontology:
        return self.found.ontology

    @property
    def rows(self) -> Outcome:
        """The triples. They load without the ontology, so terms that only it uses may be empty."""
        assert self.load.rows
        return self.load.rows()

    @cached_property
    def outcome(self) -> Outcome:
        """The rows with all the ontology's terms filled in, as reasoning needs them."""
        terms = self.ontology.terms
        self.rows.asserted.terms[: len(terms)] = terms
        return self.rows

    @property
    def index(self) -> ModelIndex | None:
        """The index beside the store, with which an edit of a large model need not load it."""
        return self.load.open_index() if self.load.open_index else None

    @cached_property
    def files(self) -> ModelFiles:
        """The model's files, in which places are looked up."""
        from reasoner.rdf.places.files import ModelFiles

        return ModelFiles(self.sources or self.record.model_sources())

    @cached_property
    def accepted(self) -> Mapping[Entry, Acceptance]:
        """The accepted results, each with the entry of the settings that accepts it."""
        known = self.accepted_results
        return self._match_acceptances()[1] if known is None else known

    def under(self, acceptances: Sequence[Acceptance]) -> ModelState:
        """The state under these entries, as they stand today. Its record keeps them for edits."""
        record = self.record._replace(accept=[entry.as_of_today() for entry in acceptances])
        part, results = replace(self, record=record)._match_acceptances()
        record = record._replace(summary=record.summary._replace(accepted=part))
        return replace(self, record=record, accepted_results=results)

    def _match_acceptances(self) -> tuple[AcceptedPart | None, Mapping[Entry, Acceptance]]:
        if not (record := self.record).accept:
            return None, {}
        from reasoner.advice.handover.accept import accepted_of

        given = Names(record.prefixes), [path for _, path, *_ in record.sources]
        run = record.summary, self.entries, lambda: self.rows.asserted
        return accepted_of(record.accept, *run, *given)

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

    def with_found(self, found: Found) -> ModelState:
        """The same state, for a caller that has its ontology at hand."""
        return replace(self, load=self.load._replace(found=lambda: found))

    def read_from(self, sources: Sequence[Source]) -> ModelState:
        """The same state, with its places looked up in these sources. If it has results, their
        bytes are kept, so that the places outlast a later change or deletion of a file.
        """
        if self.record.summary.results and size_on_disk(sources) <= MAX_HELD_BYTES:
            with suppress(ReasonerError):
                sources = list(map(held, sources))
        return replace(self, sources=sources)

    def loaded(self) -> ModelState:
        """This state with its rows in memory, where nothing that is done later can reach them."""
        _ = self.entries, self.rows
        return self

    def part(self, name: str, *, details: bool = False) -> Graph:
        """The graph `asserted`, `inferred`, `graph` for both, or `report`."""
        if name == "report":
            from reasoner.reasoning.results.w3c import (
                accepted_comments,
                limit_comments,
                report_triples,
            )

            findings, gaps = [e.finding for e in self.entries], self.record.summary.gaps
            triples = self.explainer.report_triples() if details else report_triples(findings)
            if accepted := self.accepted:
                reasons = (accepted[e].explanation if e in accepted else None for e in self.entries)
                triples = [*triples, *accepted_comments(triples, reasons)]
            return Graph.of([*triples, *limit_comments(triples, gaps)], self.record.prefixes)
        asserted, inferred = self.rows.asserted, self.rows.inferred
        parts = {"asserted": [asserted], "inferred": [inferred], "graph": [asserted, inferred]}
        return Graph.of(chain(*parts[name]), self.record.prefixes)


class Transition(NamedTuple):
    """A new state, and how it was reached from the one before, if there was one."""

    state: ModelState
    mode: str = "full"
    """The route: `full`, `incremental` or `unchanged`."""
    why: str | None = None
    """A sentence for the user on why it was this route."""
    changes: Changes | None = None
    """The results that are new and resolved, as a user would count them."""
    replaced: Changes | None = None
    """Exactly which entries came and went. A full run has none, as it replaces every row."""
    change: Change | None = None
    """What an incremental run did to the triples."""
    profile: Sequence[Cost] = ()
