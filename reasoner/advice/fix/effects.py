"""What a rename does to a model's results, and whether it loses a check.

A result can go for two reasons: the model is now right, or nothing looks at it any more. To tell
them apart, the model is run with both names, the old and the new. A result that the new name mends
is gone then too. One that is back went only with the check that the old name brought.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from reasoner.advice.fix.renames import Rename, edit_of, renamed
from reasoner.advice.terms.adviser import adviser_of
from reasoner.advice.terms.reliance import says_deprecated
from reasoner.base.digraph import closure
from reasoner.compiler.imports.header import values_by_subject
from reasoner.compiler.imports.resolve import OWN_SHAPES
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import SUBCLASS_OF, TYPE, Term, Triple, sh
from reasoner.reasoning.ontology.finder import Found
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.entries import THRESHOLDS, Entry, gravity, severity_name
from reasoner.reasoning.results.outcome import Finding, Outcome
from reasoner.reasoning.results.summary import Summary

_CLOSED = sh("ClosedConstraintComponent")


class CheckedModel(NamedTuple):
    """A model after a full run against the ontology that `validate` would find for it."""

    model: Graph
    found: Found
    outcome: Outcome
    entries: Sequence[Entry]
    summary: Summary


class Effect(NamedTuple):
    """What a rename does: how many results it `resolves`, and the harm.

    It `brings` verified violations, and results of the user's own shapes. It `ends` the results
    that go only because their check does. If it loses a check, `loses` says how.
    """

    resolves: int = 0
    brings: Sequence[Finding] = ()
    ends: Sequence[Finding] = ()
    loses: str | None = None


def compared(
    gone: Iterable[Entry],
    came: Iterable[Entry],
    renames: Mapping[Term, Term],
    users_shapes: Collection[Term],
) -> tuple[list[Entry], list[Finding]]:
    """The entries that are really gone, and the results that the renames bring.

    A result that differs only by the renames or in its message is the same result. So is one about
    the same value that another shape of the ontology now reports.
    """

    def by_value(entry: Entry) -> tuple[object, ...]:
        found = entry.finding
        is_kept_apart = not found.path or found.root_shape in users_shapes
        return *_identity(entry, renames)[1:], is_kept_apart and renamed(found.root_shape, renames)

    left, new = list(gone), list(came)
    for key in (lambda entry: _identity(entry, renames), by_value):
        left, new = _without(left, new, key), _without(new, left, key)
    # To be told that the name which was meant is deprecated does no harm.
    is_users = (e.finding.root_shape in users_shapes and not is_about(e, ()) for e in new)
    harmful = (e for e, own in zip(new, is_users, strict=True) if own or _fails(e))
    return left, [entry.finding for entry in harmful if not entry.unverified]


def ended(
    gone: Sequence[Entry],
    renames: Mapping[Term, Term],
    ontology: Ontology,
    kept_with: Callable[[Mapping[Term, Term]], Iterable[Entry]],
) -> list[Finding]:
    """Those of the results that went only because their check did.

    `kept_with` gives the results of the model that has the old names of some renames too.
    """
    # No check can depend on a name that the ontology does not have.
    known = {o: n for o, n in renames.items() if adviser_of(ontology).lexicon.mentions(o)}
    doubtful = [entry for entry in gone if not is_about(entry, renames)]
    if not (known and doubtful):
        return []
    back = {_identity(entry, renames) for entry in kept_with(known)}
    return [entry.finding for entry in doubtful if _identity(entry, renames) in back]


def is_about(entry: Entry, terms: Collection[Term]) -> bool:
    """Whether the result objects to one of the terms itself, so that it should go with it."""
    found = entry.finding
    if says_deprecated(found.message) or says_deprecated(entry.shape_label):
        return True
    is_refused = found.component == _CLOSED and found.path in terms
    return is_refused or found.focus in terms or (found.value in terms and found.path not in terms)


def effect_of(
    before: CheckedModel,
    after: CheckedModel,
    rename: Rename,
    run: Callable[[Graph], CheckedModel],
) -> Effect:
    """The effect of a rename by two full runs, and a third if a result may have lost its check."""
    terms, old, new = rename.terms, before.found.ontology, after.found.ontology
    users = adviser_of(old).users_shapes | adviser_of(new).users_shapes
    gone, brings = compared(before.entries, after.entries, terms, users)

    def kept_with(known: Mapping[Term, Term]) -> Sequence[Entry]:
        both = chain(after.model, edit_of(before.model, known)[1])
        return run(Graph.of(both, after.model.prefixes)).entries

    titles = {*after.found.closure.titles, OWN_SHAPES}
    missed = [title for title in before.found.closure.titles if title not in titles]
    loses = _lost_reliance(before, after, terms)
    if missed:
        # Nothing can be run with both editions, so no result counts as resolved.
        ends = [entry.finding for entry in gone if not is_about(entry, ()) or not rename.is_move]
        if not rename.is_move or len(after.found.closure.titles) < len(before.found.closure.titles):
            loses = f"the next run would no longer find {missed[0]} for the model"
        elif before.summary.focus_nodes and not after.summary.focus_nodes:
            loses = "no shape of that edition would check the model"
    else:
        ends = ended(gone, terms, old, kept_with)
    resolves = len(gone) - len(ends)
    # A result that turns unverified is still listed, and no longer fails the run.
    doubted = Counter(_identity(e, terms) for e in after.entries if e.unverified)
    doubted -= Counter(_identity(e, terms) for e in before.entries if e.unverified)
    ends += (e.finding for e in before.entries if not e.unverified and doubted[_identity(e, terms)])
    hides = before.summary.fails("violation") and not after.summary.fails("violation")
    is_harmless = rename.is_move and missed and (rename.kind == "edition" or not hides)
    return Effect(resolves, brings, ends, loses or (None if is_harmless else why_ended(ends)))


def why_ended(ends: Sequence[Finding]) -> str | None:
    if not ends:
        return None
    some = "a result" if len(ends) == 1 else f"{len(ends):,} results"
    return f"it would end {some} by ending the check"


def terms_at_risk(model: Graph, entries: Iterable[Entry], terms: Collection[Term]) -> set[Term]:
    """Those of the terms that a node with some other result uses. Without a run, nothing shows
    that to rename one would not end that result's check.
    """
    findings = [entry.finding for entry in entries if not is_about(entry, ())]
    nodes = {node for f in findings for node in (f.focus, f.root_focus, f.value)}
    uses = edit_of(model, dict.fromkeys(terms, "<>"))[1] if findings and terms else []
    return {t for s, p, o in uses if s in nodes or o in nodes for t in (p, o) if t in terms}


def _lost_reliance(
    before: CheckedModel, after: CheckedModel, renames: Mapping[Term, Term]
) -> str | None:
    """Why a node would drop out of one of the user's shapes, by all that is inferred of it."""
    reliances = adviser_of(before.found.ontology).reliances
    now = {reliance.terms for reliance in adviser_of(after.found.ontology).reliances}
    # A shape that is written in the model is renamed with it.
    followed = {
        r: moved
        for r in reliances
        if r.terms not in now and (moved := frozenset(renamed(t, renames) for t in r.terms)) in now
    }
    wanted = {term for r in reliances for term in (*r.terms, *followed.get(r, ()))}
    if not wanted:
        return None
    has = _terms_by_node(after, wanted)
    changes = {
        (frozenset(had), frozenset(has[renamed(node, renames)]))
        for node, had in _terms_by_node(before, wanted).items()
    }
    for reliance in reliances:
        for had, kept in changes:
            if (term := reliance.lost(had, kept)) and kept.isdisjoint(followed.get(reliance, ())):
                return reliance.text(term)
    return None


def _terms_by_node(checked: CheckedModel, wanted: set[Term]) -> dict[Term, set[Term]]:
    """Of the wanted terms, those that each node is, or has as a class, a predicate or a value."""
    graphs, lexicon = checked.outcome, adviser_of(checked.found.ontology).lexicon
    values_of = values_by_subject(graphs.asserted, graphs.inferred)
    classes: dict[Term, set[Term]] = {}
    found: dict[Term, set[Term]] = defaultdict(set)
    triples: Iterable[Triple] = chain(graphs.asserted, graphs.inferred)
    for triple in triples:
        node, predicate, value = triple
        found[node].update(wanted.intersection(triple))
        if predicate == TYPE:
            if value not in classes:
                above = closure(
                    [value],
                    lambda c: [*values_of(c, SUBCLASS_OF), *lexicon.objects(c, SUBCLASS_OF)],
                )
                classes[value] = wanted.intersection(above)
            found[node] |= classes[value]
    return found


def _identity(entry: Entry, renames: Mapping[Term, Term]) -> tuple[str | None, ...]:
    found = entry.finding
    terms = (term and renamed(term, renames) for term in (found.focus, found.path, found.value))
    return entry.shape_label, *terms, found.component, found.severity


def _without(
    entries: Iterable[Entry], others: Iterable[Entry], key: Callable[[Entry], object]
) -> list[Entry]:
    """The entries that are left when each of the others has cancelled one with its key."""
    spare, left = Counter(map(key, others)), []
    for entry in entries:
        spare[key(entry)] -= 1
        left += [entry] * (spare[key(entry)] < 0)
    return left


def _fails(entry: Entry) -> bool:
    return gravity(severity_name(entry.finding.severity)) >= THRESHOLDS["violation"]
