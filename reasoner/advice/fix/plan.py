"""Deciding which renames `reasoner fix` makes in one model, which it withholds, and which it
leaves to the modeller's choice.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

from reasoner.advice.fix.effects import CheckedModel, Effect, compared, effect_of
from reasoner.advice.fix.moves import moves_of
from reasoner.advice.fix.renames import Rename, faulty_terms, joined, uses_of, with_rename
from reasoner.advice.fix.rewrite import Rewrite
from reasoner.advice.fix.trials import RenameTrials
from reasoner.advice.terms.adviser import Advice, adviser_of
from reasoner.compiler.imports.identity import namespace_of
from reasoner.errors import InputError, LimitError, ShapeError
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.source import Source
from reasoner.rdf.terms import Term, is_iri
from reasoner.reasoning.ontology.finder import Found

# One rename may call for another: a misspelling, and then a deprecation.
MAX_ROUNDS = 10
# A full run tries a rename sooner than a live model does, if it is in more triples than both this
# many and one in so many.
_FEW_USES, _TRIPLES_PER_USE = 10, 500


class Bench(Protocol):
    """What a plan needs of its caller: finding a model's ontology, running it, trying renames."""

    def find(self, model: Graph) -> Found:
        """The ontology that `validate` would find for the model."""

    def run(self, model: Graph) -> CheckedModel: ...

    def trials(self, checked: CheckedModel) -> AbstractContextManager[RenameTrials]: ...


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """What the user asks of a plan, beyond the safe renames.

    `only` and `skip` limit the renames that are not `asked`. A term of a wrong namespace stands in
    them for the whole move. `unsafe` takes the ontology's replacements whatever their words, and
    `allow_new` the renames that bring violations. `version` is that of Brick to move to.
    """

    asked: Mapping[Term, Term] = field(default_factory=dict)
    only: Collection[Term] = ()
    skip: Collection[Term] = ()
    unsafe: bool = False
    allow_new: bool = False
    version: str | None = None

    def covers(self, rename: Rename) -> bool:
        terms = {*rename.terms, *(f"<{namespace}>" for namespace in rename.namespaces)}
        is_chosen = not self.only or rename.kind == "edition" or not terms.isdisjoint(self.only)
        return is_chosen and terms.isdisjoint(self.skip)


class Applied(NamedTuple):
    rename: Rename
    uses: int


class Choice(NamedTuple):
    """A term at fault that has no safe replacement, with its candidates, best first."""

    advice: Advice
    role: str
    uses: int
    candidates: list[tuple[Term, Effect]]


@dataclass
class Plan:
    """What `fix` would do. `whole` takes each term of the files to its last name.

    `withheld` are the renames that would do harm, and `unused` the terms that the user named and
    the model lacks. `ended` counts the results that went with an old edition's shapes.
    """

    before: CheckedModel
    after: CheckedModel
    wishes: Wishes
    whole: Rename = field(default_factory=lambda: joined(()))
    applied: list[Applied] = field(default_factory=list)
    withheld: list[tuple[Rename, Effect]] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)
    unused: list[Term] = field(default_factory=list)
    ended: int = 0

    @property
    def names(self) -> Names:
        """The prefixed names of the model as it is after the plan."""
        return names_of(self.after)

    @property
    def effect(self) -> Effect:
        users = adviser_of(self.after.found.ontology).users_shapes
        gone, brings = compared(self.before.entries, self.after.entries, self.whole.terms, users)
        return Effect(max(len(gone) - self.ended, 0), brings)

    def rewrite(self, sources: Sequence[Source]) -> Rewrite:
        """The changes to the model's files, which must be `held`."""
        rewrite = Rewrite(sources, self.names.prefixes)
        rewrite.rename(self.whole.terms, self.whole.namespaces)
        rewrite.edit(self.whole.add, ())
        return rewrite


def names_of(checked: CheckedModel) -> Names:
    return Names({**checked.found.ontology.prefixes, **checked.model.prefixes})


def asked_renames(pairs: Sequence[tuple[str, str]], first: CheckedModel) -> dict[Term, Term]:
    """The terms for names as the user wrote them. A new name must not be undefined."""
    asked: dict[Term, Term] = {}
    model, ontology, names = first.model, first.found.ontology, names_of(first)
    for written in pairs:
        old, new = map(names.expand, written)
        if not (is_iri(old) and is_iri(new)):
            raise InputError(f"--rename {'='.join(written)}: only IRIs can be renamed")
        if asked.setdefault(old, new) != new:
            raise InputError(f"--rename gives {names.short(old)} two new names")
        is_own = old in model.terms and model.terms.index(old) in model.subjects
        is_known = is_own or new in model.terms or new in ontology.terms
        if namespace_of(new) in ontology.namespaces and not is_known:
            advice = adviser_of(ontology).advice(new, "undefined-term")
            near = " or ".join(map(names.short, filter(None, advice.candidates or [advice.meant])))
            raise InputError(
                f"--rename {'='.join(written)}: the ontology does not define {names.short(new)}",
                hint=f"Did you mean {near}?" if near else None,
            )
    return {old: new for old, new in asked.items() if old != new}


def make_plan(first: CheckedModel, bench: Bench, wishes: Wishes, *, choices: bool = True) -> Plan:
    """Move namespaces, and then rename in rounds until nothing harmless is left, so that a second
    call finds nothing. Without `choices`, no candidate is tried.
    """
    with ExitStack() as stack:
        return _Planner(first, bench, wishes, stack).plan(choices)


class _Planner:
    """Builds a `Plan`. Trials on a live model may propose renames, but only a full run adds one."""

    def __init__(self, first: CheckedModel, bench: Bench, wishes: Wishes, stack: ExitStack) -> None:
        self._plan, self._bench, self._wishes = Plan(first, first, wishes), bench, wishes
        self._waiting = dict(wishes.asked)
        self._seen = set(first.model.terms)
        # These three are for the model as the plan has it so far. `stack` closes the live model.
        self._stack, self._effects = stack, dict[object, Effect]()
        self._trials: RenameTrials | None = None

    def plan(self, with_choices: bool) -> Plan:
        plan, held_back = self._plan, self._move()
        for round in range(MAX_ROUNDS + 1):
            faulty = faulty_terms(plan.after.model, plan.after.found.ontology)
            faulty = [pair for pair in faulty if self._is_open(pair[0])]
            present = set(plan.after.model.terms)
            wanted = [Rename("asked", {o: n}) for o, n in self._waiting.items() if o in present]
            wanted += filter(None, (self._automatic(advice) for advice, _ in faulty))
            plan.withheld = []
            if not wanted or round == MAX_ROUNDS or not self._take_some(wanted):
                break
        plan.withheld += held_back
        left = [pair for pair in faulty if with_choices and not self._automatic(pair[0])]
        plan.choices = [self._choice(*pair) for pair in left]
        plan.choices.sort(key=lambda c: -max((e.resolves for _, e in c.candidates), default=0))
        seen = self._seen.union(f"<{name}>" for name in plan.before.model.prefixes.values())
        named = (*plan.wishes.asked, *plan.wishes.only, *plan.wishes.skip)
        plan.unused = [term for term in named if term not in seen]
        return plan

    def _move(self) -> list[tuple[Rename, Effect]]:
        """Make the moves, and give those that are withheld. One may uncover another."""
        plan, version = self._plan, self._wishes.version
        for _ in range(MAX_ROUNDS):
            moves = moves_of(plan.after.model, plan.after.found, self._bench.find, version)
            # A term that the user renames is not the adviser's to move.
            moves = [m for m in moves if self._wishes.covers(m) and not self._is_overruled(m)]
            withheld = [(move, harm) for move in moves if (harm := self._take([move]))]
            if len(withheld) == len(moves):
                break
        return withheld

    def _is_overruled(self, move: Rename) -> bool:
        return bool(move.terms) and move.terms.keys() <= self._waiting.keys()

    def _is_open(self, advice: Advice) -> bool:
        """Whether the adviser is to speak of the term. A wrong namespace only moves whole."""
        is_covered = self._wishes.covers(Rename(advice.kind, {advice.term: advice.term}))
        return is_covered and advice.term not in self._waiting and advice.kind != "old-namespace"

    def _automatic(self, advice: Advice) -> Rename | None:
        new = advice.meant or (advice.successor if self._wishes.unsafe else None)
        if not new:
            return None
        return Rename(advice.kind, {advice.term: new}, safe=bool(advice.meant), note=advice.note)

    def _take_some(self, wanted: list[Rename]) -> bool:
        """Take as many of the renames as do no harm. If that is none, they are all withheld."""
        # Mostly all are harmless, and one full run shows it.
        if not self._take(wanted):
            return True
        kept = self._harmless(wanted)
        if kept and kept != wanted and not self._take(kept):
            return True
        self._plan.withheld = [(one, harm) for one in wanted if (harm := self._take([one]))]
        return len(self._plan.withheld) < len(wanted)

    def _harmless(self, renames: list[Rename]) -> list[Rename]:
        """As many of the renames as seem to do no harm together.

        Some are harmless only with others, so the worst are dropped from the whole one by one.
        """

        def harm(some: list[Rename]) -> int:
            effect = self._estimate(joined(some)) if some else Effect()
            brought = 0 if self._wishes.allow_new else len(effect.brings)
            return bool(effect.loses) + len(effect.ends) + brought

        kept = [rename for rename in renames if not self._estimate(rename).loses]
        while whole := harm(kept):
            rests = [[other for other in kept if other is not one] for one in kept]
            least, kept = min(((harm(rest), rest) for rest in rests), key=lambda pair: pair[0])
            if least >= whole:
                return []
        return kept

    def _choice(self, advice: Advice, role: str) -> Choice:
        """Try a term's candidates. They keep their order, but harmful or weaker ones go later."""
        tried = []
        for candidate in advice.candidates:
            # With some names the model cannot be run at all.
            with suppress(ShapeError, LimitError):
                tried.append((candidate, self._estimate(Rename("asked", {advice.term: candidate}))))
        tried.sort(key=lambda pair: (bool(pair[1].loses), bool(pair[1].brings), -pair[1].resolves))
        return Choice(advice, role, uses_of(self._plan.after.model, [advice.term]), tried)

    def _estimate(self, rename: Rename) -> Effect:
        """The effect of a rename by the quicker way. A live model cannot change its ontology."""
        now = self._plan.after
        if known := self._effects.get(_key(rename)):
            return known
        if uses_of(now.model, rename.terms) > max(_FEW_USES, len(now.model) // _TRIPLES_PER_USE):
            return self._run(rename)[1]
        self._trials = self._trials or self._stack.enter_context(self._bench.trials(now))
        return self._trials.effect(rename.terms)

    def _run(self, rename: Rename) -> tuple[CheckedModel, Effect]:
        now = self._plan.after
        after = self._bench.run(with_rename(now.model, rename))
        self._effects[_key(rename)] = effect = effect_of(now, after, rename, self._bench.run)
        return after, effect

    def _is_harmful(self, rename: Rename, effect: Effect) -> bool:
        """Whether it does harm. What a move uncovers is none: it was wrong all along, unseen."""
        may_bring = rename.is_move or self._wishes.allow_new
        return bool(effect.loses or (effect.brings and not may_bring))

    def _take(self, renames: list[Rename]) -> Effect | None:
        """Make the renames part of the plan, unless they do harm. Then give their effect."""
        plan, rename = self._plan, joined(renames)
        if (known := self._effects.get(_key(rename))) and self._is_harmful(rename, known):
            return known
        after, effect = self._run(rename)
        if self._is_harmful(rename, effect):
            return effect
        self._stack.close()
        self._trials, self._effects = None, {}
        plan.applied += (Applied(one, uses_of(plan.after.model, one.terms)) for one in renames)
        earlier = {old: rename.terms.get(new, new) for old, new in plan.whole.terms.items()}
        plan.whole = joined([rename, plan.whole._replace(terms=earlier)])
        plan.after, plan.ended = after, plan.ended + len(effect.ends)
        self._seen.update(rename.terms.values())
        if rename.is_move:
            self._follow(rename)
        else:
            self._waiting = {o: n for o, n in self._waiting.items() if o not in rename.terms}
        return None

    def _follow(self, move: Rename) -> None:
        """Apply a move to the user's names, which were read with the prefixes from before it."""

        def moved(term: Term) -> Term:
            namespace = namespace_of(term)
            new = move.namespaces.get(namespace, namespace)
            return move.terms.get(term) or f"<{new}{term[len(namespace) + 1 :]}"

        pairs = ((moved(old), moved(new)) for old, new in self._waiting.items())
        self._waiting = {old: new for old, new in pairs if old != new}
        self._wishes = replace(self._wishes, skip=list(map(moved, self._wishes.skip)))


def _key(rename: Rename) -> object:
    return frozenset(rename.terms.items()), rename.add
