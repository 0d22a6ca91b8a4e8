"""The one function that takes a model from its previous state to its next."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain

from reasoner.compiler.imports.undefined_terms import UndefinedTerms
from reasoner.errors import ShapeError
from reasoner.models.gaps import with_gaps
from reasoner.models.prepare import Prepared, preparing
from reasoner.models.record import RunRecord
from reasoner.models.state import ModelState
from reasoner.models.transition import Delta, Edit, Transition
from reasoner.models.unverified import entries_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.terms import sh
from reasoner.reasoning.incremental.difference import difference, worth_updating
from reasoner.reasoning.ontology.finder import Found, Progress
from reasoner.reasoning.results.digests import Sums, hash_of
from reasoner.reasoning.results.entries import compare
from reasoner.reasoning.results.outcome import EngineName, Outcome
from reasoner.reasoning.results.summary import members_of, with_results

# The fields of a record that say what a run was given, and have no bearing on its results.
_GIVEN = (
    "sources",
    "inputs",
    "edited",
    "files",
    "ontology_hash",
    "finder",
    "imports",
    "settings_file",
)


@dataclass(frozen=True)
class Goal:
    """What the next state is reasoned with. `record` is complete but for the run's results."""

    found: Found
    record: RunRecord
    engine: EngineName = "auto"
    forced: str | None = None
    """Why a full run is wanted, even if the earlier state could be continued."""
    profile: bool = False
    hashes: bool = True
    """Only a store needs them, and a later run that is to continue this one."""
    progress: Progress | None = None
    meanwhile: Callable[[], object] | None = None
    """Work for this process while it waits for an engine."""
    reasoned: Callable[[Outcome], object] = lambda outcome: None
    """Is given what a full run has found, before that is judged."""
    listed: Callable[[ModelState], object] = lambda state: None
    """Is then given its state, whose record still lacks the results."""


def advance(
    before: ModelState | None,
    model: Graph | Edit,
    goal: Goal,
    *,
    keep: bool = True,
    then: Callable[[Transition], None] = lambda transition: None,
) -> Transition:
    """The state that a run from nothing on `model` would give, reached by the cheapest route.

    `model` is the whole new graph, or an edit of `before`. `then` is called before the new state
    is kept. If that raises, or without `keep`, `before` is as good as it was. After an edit that
    was kept, only those parts of `before` can be used that had been loaded.
    """
    cause = _obstacle(before, model, goal) if before else None
    if before and not cause:
        before.found = vars(before).get("found", goal.found)
    if isinstance(model, Edit):
        assert before
        if not cause:
            from reasoner.models.apply_edit import tracker_of

            return tracker_of(before).apply(before, model, keep=keep, then=then)
        model = edited_graph(before, model)
    _refuse_targets_in_data(model)
    transition = None
    if before and not cause:
        transition = _same_triples(before, model, goal)
        if transition is None and before.loaders.outcome:
            live = before.make_live(goal.engine) if before.is_indexed else None
            edit = Edit(
                *live.difference(model) if live else difference(before.rows.asserted, model)
            )
            cause = _too_large(len(edit.added) + len(edit.removed), before)
            if live and not cause and (record := _as_given(before.record, goal.record)):
                from reasoner.models.apply_edit import tracker_of

                if not (tracker := tracker_of(before)).counts.touches_ontology(edit):
                    return tracker.apply(before, edit, keep=keep, then=then, record=record)
            transition = None if cause else _following(before, model, edit, goal)
    transition = transition or _from_scratch(before, model, goal, cause)
    try:
        then(transition)
    except BaseException:
        keep = False
        raise
    finally:
        if loser := before if keep else transition.state:
            loser.close()
    return transition


def edited_graph(before: ModelState, edit: Edit) -> Graph:
    gone = set(edit.removed)
    kept = (triple for triple in before.rows.asserted if triple not in gone)
    return Graph.of(chain(kept, edit.added), before.record.prefixes)


def _refuse_targets_in_data(model: Graph) -> None:
    if sh("shape") in model.terms and model.terms.index(sh("shape")) in model.predicates:
        raise ShapeError(
            "the model names a target by sh:shape, which is from the SHACL 1.2 drafts and is not"
            " supported",
            hint="Give the shape a sh:targetNode.",
        )


def _obstacle(before: ModelState, model: Graph | Edit, goal: Goal) -> str | None:
    """Why the earlier state cannot be continued, or is not worth it."""
    if goal.forced:
        return goal.forced
    if before.record.ontology != goal.record.ontology:
        return "the ontology, the graph mode or reasoner's version changed"
    if before.record.options != goal.record.options:
        return "the options changed"
    if goal.found.ontology.reads_clock:
        return "the ontology calls NOW(), and the time has changed"
    if isinstance(model, Edit):
        return _too_large(len(model.added) + len(model.removed), before)
    return _too_large(abs(len(model) - before.record.summary.triples), before)


def _too_large(changed: int, before: ModelState) -> str | None:
    size = before.record.summary.triples
    if worth_updating(changed, size):
        return None
    return f"with {changed:,} or more triples changed of {size:,}, that is cheaper"


def _same_triples(before: ModelState, model: Graph, goal: Goal) -> Transition | None:
    """The earlier state under a new record, if nothing that counts differs. No row is loaded."""
    record = _as_given(before.record, goal.record)
    if not record or len(model) != record.summary.triples:
        return None
    if Sums.of(model, Graph.of(()), ()).asserted != record.sums.asserted:
        return None
    return Transition.by_delta(before.under(record, goal.found), Edit([], []), Delta())


def _as_given(old: RunRecord, new: RunRecord) -> RunRecord | None:
    """The old record with what the new run was given, unless that bears on the results."""
    circumstances = {
        hash_of([r.prefixes, {**r.imports, "stamp": "", "files": ""}, r.input_warnings])
        for r in (old, new)
    }
    if len(circumstances) > 1:
        return None
    summary = old.summary._replace(
        model=new.summary.model, ontology=new.summary.ontology, settings=new.summary.settings
    )
    return old._replace(summary=summary, **{name: getattr(new, name) for name in _GIVEN})


def _following(before: ModelState, model: Graph, edit: Edit, goal: Goal) -> Transition:
    """Reason about the difference alone, and judge every result anew."""
    outcome, change, live = replace(before.loaded().outcome, profile=[]), None, None
    if any(edit):
        live, before.live, before.tracker = before.make_live(goal.engine), None, None
        change = live.update(*edit)
        outcome = live.outcome()
    entries = entries_of(outcome, goal.found)
    old, new = Counter(before.entries), Counter(entries)
    delta = Delta(change, list((old - new).elements()), list((new - old).elements()))
    state = ModelState.of(goal.record, goal.found, outcome, entries)
    _judge(state, model, delta.moved(before.record.sums, edit), Prepared())
    state.live = live
    return Transition.by_delta(state, edit, delta)


def _from_scratch(
    before: ModelState | None, model: Graph, goal: Goal, cause: str | None
) -> Transition:
    from reasoner.reasoning.full_run import reason

    options = goal.record.options
    with preparing(model, goal.found, goal.record, wanted=goal.hashes) as prepared:
        outcome = reason(
            goal.found.ontology,
            model,
            engine=goal.engine,
            options=options,
            profile=goal.profile,
            progress=goal.progress,
            meanwhile=goal.meanwhile,
        )
    goal.reasoned(outcome)
    entries = entries_of(outcome, goal.found)
    goal.listed(state := ModelState.of(goal.record, goal.found, outcome, entries))
    ready, sums = prepared(), Sums(0, 0, 0)
    if goal.hashes:
        sums = Sums.of(outcome.asserted, outcome.inferred, entries, ready.hashes)
    changes = compare(before.entries, entries, before.record.options, options) if before else None
    _judge(state, model, sums, ready)
    why = cause and f"A full run: {cause}."
    return Transition(state, "full", why, changes, profile=outcome.profile)


def _judge(state: ModelState, model: Graph, sums: Sums, ready: Prepared) -> None:
    """Complete a new state's record with the summary of its rows."""
    record, found, outcome, entries = state.record, state.found, state.rows, state.entries
    summary = record.summary._replace(
        engine=outcome.engine,
        triples=len(outcome.asserted),
        inferred=len(outcome.inferred),
        focus_nodes=outcome.focus_nodes,
    )
    record = record._replace(
        steps=outcome.steps,
        summary=summary,
        sums=sums,
        shape_gaps=outcome.gaps,
        shape_notes=outcome.notes,
        moment=outcome.moment,
    )
    names, counts = Names(record.prefixes), ready.counts
    undefined = (
        counts.undefined if counts else UndefinedTerms(model, found.ontology, record.prefixes)
    )
    summary = with_results(with_gaps(record, found, undefined.gaps()), members_of(entries), names)
    summary, keys = summary._replace(causes=[]), []
    if entries:
        from reasoner.advice.causes.causes import CauseTracker, Lookups

        lookups = ready.lookups or Lookups.of(model)
        causes = CauseTracker(entries, lookups, found.ontology, undefined.terms(), names)
        summary, keys = summary._replace(causes=causes.causes(summary.gaps)), causes.keys
    state.record, state.cause_keys, state.counts = record._replace(summary=summary), keys, counts
