"""`reasoner fix` for one model: which terms to rename, and what that does to its results."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from reasoner.advice.fix.renames import (
    Choice,
    Effect,
    Rename,
    Trials,
    effect_of,
    faulty_terms,
    joined,
    safe_renames,
    uses_of,
)
from reasoner.advice.fix.rewrite import Rewrite, with_renames
from reasoner.base.gaps import Gap
from reasoner.compiler.imports.identity import namespace_of
from reasoner.compiler.imports.undefined_terms import near_terms
from reasoner.errors import InputError
from reasoner.models.full import state_from_scratch
from reasoner.models.state import ModelState
from reasoner.models.unverified import doubt
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.places.held import held
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import Term, is_iri
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology.finder import Finder, Progress
from reasoner.reasoning.results.outcome import EngineName, Finding

# One rename may call for another: an old namespace, then a misspelling, then a deprecation.
MAX_ROUNDS = 10


class Applied(NamedTuple):
    rename: Rename
    uses: int


@dataclass
class Plan:
    """What `fix` would do. `renames` takes each term of the files to its last name.

    `withheld` are the renames that would bring a violation, and `unused` the terms that the user
    asked to rename and the model lacks.
    """

    names: Names
    before: ModelState
    after: ModelState
    model: Graph
    renames: dict[Term, Term] = field(default_factory=dict)
    applied: list[Applied] = field(default_factory=list)
    withheld: list[tuple[Rename, Effect]] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)
    unused: list[Term] = field(default_factory=list)

    @property
    def effect(self) -> Effect:
        return effect_of(self.before.entries, self.after.entries, self.renames)

    @property
    def gaps(self) -> Sequence[Gap]:
        return self.after.record.summary.gaps


class Fixer:
    """Plans for one model, whose files are read once. With `allow_new`, nothing is withheld."""

    def __init__(
        self,
        sources: Sequence[Source],
        finder: Finder,
        *,
        engine: EngineName = "auto",
        allow_new: bool = False,
        progress: Progress | None = None,
    ) -> None:
        self.sources = list(map(held, sources))
        self._finder, self._engine, self._allow_new = finder, engine, allow_new
        self.progress = progress
        self._model = read(self.sources)
        self._first = self._run(self._model)
        self.names = Names(self._first.record.prefixes)

    def asked(self, pairs: Sequence[tuple[str, str]]) -> dict[Term, Term]:
        """The terms for names as the user wrote them. A new name must not be undefined."""
        asked: dict[Term, Term] = {}
        ontology, short = self._first.ontology, self.names.short
        for written in pairs:
            old, new = map(self.names.expand, written)
            if not (is_iri(old) and is_iri(new)):
                raise InputError(f"--rename {'='.join(written)}: only IRIs can be renamed")
            if asked.setdefault(old, new) != new:
                raise InputError(f"--rename gives {short(old)} two new names")
            is_own = (
                old in self._model.terms and self._model.terms.index(old) in self._model.subjects
            )
            is_known = is_own or new in self._model.terms or new in ontology.terms
            if namespace_of(new) in ontology.namespaces and not is_known:
                near = " or ".join(map(short, near_terms(new, ontology.defined)))
                raise InputError(
                    f"--rename {'='.join(written)}: the ontology does not define {short(new)}",
                    hint=f"Did you mean {near}?" if near else None,
                )
        return {old: new for old, new in asked.items() if old != new}

    def plan(self, asked: Mapping[Term, Term]) -> Plan:
        """Rename in rounds until nothing harmless is left, so that a second call finds nothing.

        Trials on a live model choose the renames of a round, and a full run must agree.
        """
        plan, waiting = Plan(self.names, self._first, self._first, self._model), dict(asked)
        for round in range(MAX_ROUNDS + 1):
            faulty = faulty_terms(plan.model, plan.after.ontology)
            faulty = [pair for pair in faulty if pair[0].term not in waiting]
            present = set(plan.model.terms)
            wanted = [Rename("asked", {old: waiting[old]}) for old in waiting if old in present]
            wanted += safe_renames(advice for advice, _ in faulty)
            if not wanted and not faulty:
                break
            # Mostly all are harmless, and the full run alone shows it.
            if wanted and round < MAX_ROUNDS and self._take(plan, wanted, waiting):
                continue
            with self._trials(plan) as trials:
                kept = trials.harmless(wanted) if round < MAX_ROUNDS else []
                if kept and kept != wanted and self._take(plan, kept, waiting):
                    continue
                plan.withheld = [(rename, self._effect(plan, rename)) for rename in wanted]
                plan.choices = [trials.choice(*pair) for pair in faulty if not pair[0].replacement]
            break
        plan.choices.sort(key=lambda c: -max((e.resolves for _, e in c.candidates), default=0))
        plan.unused = [old for old in waiting if old not in plan.model.terms]
        return plan

    def rewrite(self, plan: Plan) -> Rewrite:
        rewrite = Rewrite(self.sources, self.names.prefixes)
        rewrite.rename(plan.renames)
        return rewrite

    def _take(self, plan: Plan, renames: list[Rename], waiting: dict[Term, Term]) -> bool:
        """Make the renames part of the plan, unless a full run finds a new violation."""
        terms = joined(renames)
        model = with_renames(plan.model, terms)
        state = self._run(model)
        if effect_of(plan.after.entries, state.entries, terms).brings and not self._allow_new:
            return False
        plan.applied += (Applied(rename, uses_of(plan.model, rename.terms)) for rename in renames)
        plan.renames = terms | {old: terms.get(new, new) for old, new in plan.renames.items()}
        plan.model, plan.after = model, state
        for old in terms:
            waiting.pop(old, None)
        return True

    def _effect(self, plan: Plan, rename: Rename) -> Effect:
        state = self._run(with_renames(plan.model, rename.terms))
        return effect_of(plan.after.entries, state.entries, rename.terms)

    def _run(self, model: Graph) -> ModelState:
        name = self.sources[0].name
        return state_from_scratch(model, self._finder, name, self._engine, self.progress)

    @contextmanager
    def _trials(self, plan: Plan) -> Iterator[Trials]:
        state = plan.after
        if self.progress:
            self.progress("trying renames")
        with LiveModel(state.ontology, state.outcome, state.record.options, self._engine) as live:

            def values_of(node: Term, predicate: Term) -> list[Term]:
                return [o for _, _, o in live.matching(node, predicate, None, inferred=True)]

            def doubted(finding: Finding) -> bool:
                closure = state.found.closure
                return bool(closure.missing) and doubt(values_of, closure.unverified)(finding)

            yield Trials(live, plan.model, doubted)
