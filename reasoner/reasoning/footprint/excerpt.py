"""Excerpts: the part of an ontology that one model can reach, often a twentieth of it. DuckDB and
Soufflé load only that.

A walk from a focus node gets to the ontology's triples only through a term that the model has too,
so each such term is entered in every state that a move along the model's triple could lead to.
The ontology's own focus nodes need to fire their rules only if they can read one of the model's
triples, and are then said to be awake. Inferred triples bring more terms, so the excerpt grows as
the rules run.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Collection, Iterable
from functools import partial, reduce
from operator import or_

from reasoner.compiler.lower.catalog import Compiled, Stage, columns_of
from reasoner.engines.base import Columns
from reasoner.rdf.numbering import Numbering
from reasoner.rdf.terms import SUBCLASS_OF, TYPE, Term
from reasoner.reasoning.driver.function_tables import Row
from reasoner.reasoning.driver.schedule import RuleRun, append_rounds
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.footprint.affected import Pair, StageFootprint
from reasoner.reasoning.footprint.triple_index import CodeTriple, O, P, S, TripleIndex
from reasoner.reasoning.footprint.walks import Footprint, Reached


class OntologyFootprint:
    """What the rules and shapes can read of the ontology's own triples. All excerpts share it."""

    def __init__(self, compiled: Compiled, terms: Numbering, rows: TripleIndex) -> None:
        self.rows, self.limit = rows, 4 * len(terms.terms)
        self.hierarchy = terms.code(TYPE), terms.code(SUBCLASS_OF)
        self.footprint = footprint = Footprint(compiled.footprint, rows)
        ranks, roots = compiled.catalog.ranks, compiled.catalog.roots + compiled.catalog.watchers
        of = partial(StageFootprint, compiled=compiled, terms=terms, rows=rows, footprint=footprint)
        self.rules = [
            of(stage, [rule for rank in ranks for rule in rank.units(stage)])
            for stage in (Stage.FIXPOINT, Stage.SNAPSHOT)
        ]
        self.validation = of(Stage.VALIDATION, roots)
        self.stages = *self.rules, self.validation
        for stage in self.stages:
            stage.remember()
        self._binding = {(S, p) for p in self.hierarchy} | {
            g[:2] for g in footprint.guards.values()
        }
        self.verbs = {p for p in compiled.footprint.get("move", [[]] * 3)[2] if p > 0}
        self._gives: dict[int, list[CodeTriple]] = {}
        for rule, p, o in zip(*compiled.facts.get("m_gives", ()), strict=True):
            self._gives.setdefault(rule, []).append((0, p, o))
        self._derivable = {(0, p, 0) for p in compiled.footprint.get("head", [[]])[-1] if p}
        self._yields: dict[int, int] = {}
        for state, p in zip(*compiled.footprint.get("yields", ()), strict=True):
            self._yields[p] = self._yields.get(p, 0) | 1 << state

    def needs_whole(self, entries: Collection[CodeTriple]) -> bool:
        """Whether the model changes which of the ontology's nodes are targets, or which of its
        predicates the rules follow. Then it needs the whole.
        """
        if any(e[column] and (column, e[P]) in self._binding for e in entries for column in (S, O)):
            return True
        return any(not stage.traceable or stage.selects_from(entries) for stage in self.stages)

    def foreseen(self, entries: Collection[CodeTriple], reached: Reached) -> set[CodeTriple]:
        """Entries that the rules are likely to add. One that comes unforeseen costs a fixpoint."""
        types = {o for _, p, o in entries if p == self.hierarchy[0]}
        rules = set[int]().union(*map(self.rules[0].of_type, types))
        anywhere = reduce(or_, self._yields.values(), 0)
        found = [(term, states) for term, states in reached.items() if states & anywhere]
        yielded = (
            (0, p, t) for p, mask in self._yields.items() for t, states in found if states & mask
        )
        # A guard ties a predicate to another, as its inverse for one.
        tied = (
            (0, self.rows.columns[2 - column][row], 0)
            for s, p, o in entries
            if not s and not o
            for column, link, fixed in self.footprint.guards.values()
            if not fixed
            for row in self.rows.along(column, p, link)
        )
        given = (self._gives.get(rule, ()) for rule in rules)
        return self._derivable.union(yielded, tied, *given)


class Excerpt:
    """The ontology's triples that one run needs: `grow` finds them and `take` hands them over."""

    def __init__(self, reach: OntologyFootprint) -> None:
        self._reach, self._rows = reach, reach.rows
        self._held: set[int] = set()
        self._waiting: set[int] = set()
        self._whole = False
        self._entries: set[CodeTriple] = set()
        self._awake: set[Pair] = set()
        self._ahead = Reached(), Reached()
        self._back = {stage: Reached() for stage in reach.rules}
        self._owners_at = reach.validation.owners_at()
        self._reported: set[int] = set()

    def without_known(self, triples: Columns) -> Columns:
        """Without the rows whose triple the ontology has. The engine may have lacked them."""
        limit, has, (s, p, o) = self._reach.limit, self._rows.matching, triples[:3]
        known = {i for i, node in enumerate(s) if node < limit and has((node, p[i], o[i]))}
        if not known:
            return triples
        rows = enumerate(zip(*triples, strict=True))
        return columns_of([row for i, row in rows if i not in known], len(triples))

    def accepts(self, rule: int, focus: int, s: int, p: int, o: int) -> bool:
        """Whether a proposed triple is new, and its rule saw all that it reads at that focus."""
        limit = self._reach.limit
        is_awake = self._whole or focus >= limit or (rule, focus) in self._awake
        return is_awake and not (s < limit and self._rows.matching((s, p, o)))

    def grow(self, triples: Columns, named: Iterable[int] = ()) -> bool:
        """Find what is needed once the model has these triples, and validation reports on the
        `named` nodes. Say whether the rules of a fixpoint need any of it.
        """
        if self._whole:
            return False
        entries, urgent = self._new_entries(triples), False
        if self._entries and not entries:
            return False
        if self._reach.needs_whole(entries):
            self._whole = True
            self._waiting = set(range(len(self._rows.s))) - self._held
            return bool(self._waiting)
        while True:
            self._entries |= entries
            first, later = self._needed(entries, named)
            self._waiting |= (first | later) - self._held
            urgent |= not self._waiting.isdisjoint(first)
            entries = self._reach.foreseen(entries, self._ahead[0]) - self._entries
            if self._reach.needs_whole(entries):
                entries = {entry for entry in entries if not self._reach.needs_whole({entry})}
            if not entries:
                return urgent

    def take(self) -> Columns:
        """The triples that are needed and were not taken before."""
        new, self._waiting = sorted(self._waiting), set()
        self._held.update(new)
        return [array("i", [column[row] for row in new]) for column in self._rows.columns]

    def _new_entries(self, triples: Columns) -> set[CodeTriple]:
        """Each triple as its predicate with one of the ontology's terms, and 0 for the other."""
        limit, (s, p, o) = self._reach.limit, triples[:3]
        entries = {(0, verb, 0) for verb in set(p)}
        entries |= {(node, verb, 0) for node, verb in zip(s, p, strict=True) if node < limit}
        entries |= {(0, verb, node) for verb, node in zip(p, o, strict=True) if node < limit}
        return entries - self._entries

    def _needed(self, entries: set[CodeTriple], named: Iterable[int]) -> tuple[set[int], set[int]]:
        """The rows for the rules of fixpoints, and those for all else."""
        reach, footprint = self._reach, self._reach.footprint
        starts = []
        if not any(self._ahead):
            starts = footprint.jumped_to()
            # Rules with a variable predicate are likely to derive those that other rules read.
            scope = reach.rules[0].scope
            starts += (
                (s, p) for p in reach.verbs for s in footprint.entered(P, p) if scope >> s & 1
            )
        for entry in entries:
            column = S if entry[S] else O if entry[O] else P
            starts += ((state, entry[column]) for state in footprint.entered(column, entry[P]))
        nodes = {*named, *(term for entry in entries for term in entry if 0 < term < reach.limit)}
        reported = {(owner, n) for n in nodes - self._reported for owner in self._owners_at(n)}
        self._reported |= nodes
        chosen = [stage.affected(entries, self._back[stage]) for stage in reach.rules]
        self._awake.update(*chosen)
        chosen.append(reported | reach.validation.retargeted(entries))
        targets = []
        for stage, found in zip(reach.stages, chosen, strict=True):
            pairs = {pair for pair in found if pair[1]}
            starts += stage.starts(pairs)
            targets.append(stage.target_rows(pairs, self._rows.is_or_was))
        classes = reach.validation.above({o for _, p, o in entries if o and p in reach.hierarchy})
        scope = reach.rules[0].scope
        others = reach.rules[1].scope | reach.validation.scope
        first, second = (
            footprint.forward((s for s in starts if mask >> s[0] & 1), None, reached)
            for mask, reached in zip((scope, others), self._ahead, strict=True)
        )
        return first | classes | targets[0], second | targets[1] | targets[2]


class ExcerptRun(RuleRun):
    """A run of the rules that gives the engine more of the ontology as new triples reach it."""

    def __init__(
        self, session: Session, asserted: int, label: Callable[[Term], str], excerpt: Excerpt
    ) -> None:
        super().__init__(session, asserted, label)
        self._excerpt = excerpt

    def _fixpoint(self) -> Columns:
        found, urgent = [array("i") for _ in range(6)], True
        while urgent:
            new = self._excerpt.without_known(super()._fixpoint())
            append_rounds(found, new)
            urgent, more = self._excerpt.grow(new), self._excerpt.take()
            if more[0] and not urgent:
                # These triples give the monotone rules nothing new, so they need not run again.
                self._session.choose(Stage.FIXPOINT, ())
            self._session.engine.load({"triple": more})
        return found

    def _accept(self, proposed: list[Row]) -> Columns:
        new = super()._accept([row for row in proposed if self._excerpt.accepts(*row)])
        self._excerpt.grow(new)
        self._session.engine.load({"triple": self._excerpt.take()})
        return new
