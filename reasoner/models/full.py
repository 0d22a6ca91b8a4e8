"""What a run is set up with, and the full run: the state that a model has, reasoned from nothing.

This defines the right answer. The other routes, in `tracker.py`, must give the same.
"""

from __future__ import annotations

from contextlib import nullcontext
from typing import TYPE_CHECKING, NamedTuple

from reasoner.base import duck
from reasoner.base.overlap import overlapped
from reasoner.errors import ShapeError
from reasoner.models import stored
from reasoner.models.commit import write_results_ahead, write_triples_ahead
from reasoner.models.judge import WholeJudge, counts_of
from reasoner.models.record import RunRecord
from reasoner.models.state import ModelState
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import TYPE, Term, sh
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.incremental.cost import Budget
from reasoner.reasoning.ontology.finder import Finder, Found, Progress
from reasoner.reasoning.ontology.model_counts import TermCounts
from reasoner.reasoning.results.digests import NO_SUMS, Sums, term_hashes
from reasoner.reasoning.results.outcome import EngineName, Options
from reasoner.store.draft import Draft

if TYPE_CHECKING:
    from reasoner.advice.causes.causes import Lookups


class Setup(NamedTuple):
    """A run's inputs besides the model: ontology, engine, and a `record` for it to complete."""

    found: Found
    record: RunRecord
    engine: EngineName = "auto"
    forced: str | None = None
    """Why a full run is wanted, even if an earlier state could be continued."""
    profile: bool = False
    hashes: bool = True
    """Whether to hash the rows. Only a store needs that, or a later run that continues this one."""
    progress: Progress | None = None
    will_store: bool = False
    """Whether the new state goes into a store."""
    draft: Draft | None = None
    """A new store that is being built. It takes a large model's rows as soon as they are known."""

    def budget(self, before: ModelState) -> Budget:
        """What an edit of that state may cost, if it is to be cheaper than a full run."""
        summary = before.record.summary
        return Budget(summary.triples, summary.inferred, is_stored=self.will_store)


def state_from_scratch(
    model: Graph, finder: Finder, name: str, engine: EngineName, progress: Progress | None = None
) -> ModelState:
    """The state of a model that is in no store, with the ontology that `validate` would find."""
    found = finder.load(finder.closure(model), progress)
    if progress:
        progress("reasoning")
    record = RunRecord.begun(name, "", model, Options()).with_ontology(found, finder)
    return run_in_full(model, Setup(found, record, engine, hashes=False))[0]


def run_in_full(model: Graph, setup: Setup) -> tuple[ModelState, WholeJudge]:
    """Reason and judge. The judge has worked out some of what an index of the state needs."""
    found, record = setup.found, setup.record
    refuse_targets_in_data(model)
    is_large = len(model) >= stored.INDEXED_FROM
    with overlapped(lambda: _groundwork(model, setup)) if is_large else nullcontext() as ahead:
        outcome = reason(
            found.ontology,
            model,
            engine=setup.engine,
            options=record.options,
            profile=setup.profile,
            progress=setup.progress,
            meanwhile=duck.start if setup.will_store and not setup.draft else None,
        )
    write_triples_ahead(setup.draft, outcome)
    counts, lookups, hashes = ahead() if ahead else (counts_of(model, found, record), None, {})
    judge = WholeJudge(found, record, outcome, counts, lookups)
    write_results_ahead(setup.draft, judge)
    sums = NO_SUMS
    if setup.hashes:
        sums = Sums.of(outcome.asserted, outcome.inferred, judge.entries, hashes)
    return judge.state(sums), judge


def refuse_targets_in_data(model: Graph) -> None:
    if (number := model.number_of(sh("shape"))) is not None and number in model.predicates:
        raise ShapeError(
            "the model names a target by sh:shape, which is from the SHACL 1.2 drafts and is not"
            " supported",
            hint="Give the shape a sh:targetNode.",
        )


def _groundwork(model: Graph, setup: Setup) -> tuple[TermCounts, Lookups, dict[Term, bytes]]:
    """The work that needs only the asserted triples, and so can be done while the engine runs."""
    from reasoner.advice.causes.causes import Lookups

    lookups = Lookups.of(model)
    # The first question about a predicate indexes it.
    lookups.values("", TYPE)
    hashes = term_hashes(model.terms) if setup.hashes else {}
    return counts_of(model, setup.found, setup.record), lookups, hashes
