"""Finds where a changed triple matches a rule that is a plain join of triples ("delta rules").

A footprint says only that a rule must look at a focus node again, and that node may be a property
or a duct with thousands of triples. For a plain join the clause says more: which of those triples
meet the changed one. The matches found here ignore the clause's tests. They decide which
inferred triples an edit deletes, and which rows the engine is given to derive new ones from.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from copy import copy
from itertools import product
from operator import itemgetter
from typing import NamedTuple

from reasoner.compiler.lower.catalog import Compiled
from reasoner.engines.logic.ir import ANY, Argument, Atom, Clause, Comparison, is_variable
from reasoner.reasoning.footprint.affected import Pair, Visible
from reasoner.reasoning.footprint.triple_index import CodeTriple, O, P, S, TripleIndex

TriplePattern = tuple[Argument, ...]
BoundCodes = dict[Argument, int]


class _Join(NamedTuple):
    """One clause of a rule, as patterns of triples. `focus` is the variable of its focus node."""

    rule: int
    focus: Argument
    head: TriplePattern
    body: tuple[TriplePattern, ...]


class JoinMatch(NamedTuple):
    """One way in which a rule's body matches some `rows`, with the triple that this gives."""

    rule: int
    focus: int
    head: CodeTriple
    rows: tuple[int, ...]


class JoinScope(NamedTuple):
    """The rows that a join may read, and the rules that may target each node."""

    visible: Visible
    owners_at: Callable[[int], set[int]]


class DeltaRules:
    """Joins a changed triple with the rest of a rule's body. `rules` are the rules it can do."""

    def __init__(self, compiled: Compiled, rules: Collection[int], rows: TripleIndex) -> None:
        self._rows = rows
        joins = list(_joins(compiled))
        self.rules = set(rules).difference(join for join in joins if isinstance(join, int))
        self._of_rule: dict[int, list[_Join]] = {}
        self._readers: dict[
            Argument, list[tuple[_Join, TriplePattern, tuple[TriplePattern, ...]]]
        ] = {}
        # By the head's predicate and object, whether its subject is the focus node, and the rule.
        self._writers: dict[tuple[Argument, Argument, bool], dict[int, list[_Join]]] = {}
        for join in joins:
            if isinstance(join, _Join) and join.rule in self.rules:
                self._of_rule.setdefault(join.rule, []).append(join)
                s, p, o = join.head
                writers = self._writers.setdefault((_key(p), _key(o), s == join.focus), {})
                writers.setdefault(join.rule, []).append(join)
                for i, pattern in enumerate(join.body):
                    rest = join.body[:i] + join.body[i + 1 :]
                    self._readers.setdefault(_key(pattern[P]), []).append((join, pattern, rest))

    def over(self, rows: TripleIndex) -> DeltaRules:
        """The same rules, joined with the rows of another graph."""
        other = copy(self)
        other._rows = rows
        return other

    def reading(self, changed: Iterable[int], search: JoinScope) -> Iterator[JoinMatch]:
        """The matches that use one of the rows."""
        for row in changed:
            triple = self._rows.triple(row)
            for key in (triple[P], ANY):
                for join, pattern, rest in self._readers.get(key, ()):
                    if (bound := _bound(pattern, triple, {})) is not None:
                        yield from self._extend(join, rest, bound, (row,), search)

    def deriving(self, changed: Iterable[int], search: JoinScope) -> Iterator[JoinMatch]:
        """The matches that give one of the rows."""
        for triple in map(self._rows.triple, changed):
            predicates: TriplePattern = triple[P], ANY
            objects: TriplePattern = triple[O], ANY
            for key in product(predicates, objects, (True, False)):
                writers = self._writers.get(key, {})
                for rule in writers.keys() & search.owners_at(triple[S]) if key[2] else writers:
                    for join in writers[rule]:
                        if (bound := _bound(join.head, triple, {})) is not None:
                            yield from self._extend(join, join.body, bound, (), search)

    def at(self, pairs: Iterable[Pair], search: JoinScope) -> Iterator[JoinMatch]:
        """The matches of these rules at these focus nodes."""
        for rule, node in pairs:
            for join in self._of_rule.get(rule, ()):
                yield from self._extend(join, join.body, {join.focus: node}, (), search)

    def _extend(
        self,
        join: _Join,
        rest: tuple[TriplePattern, ...],
        bound: BoundCodes,
        used: tuple[int, ...],
        search: JoinScope,
    ) -> Iterator[JoinMatch]:
        """Join the `rest` of the body, starting with the pattern that has the fewest rows."""
        if not rest:
            if join.rule in search.owners_at(bound[join.focus]):
                yield JoinMatch(join.rule, bound[join.focus], _filled(join.head, bound), used)
            return
        along = self._rows.along
        options: list[tuple[int, int, Sequence[int]]] = []
        for i, pattern in enumerate(rest):
            s, p, o = _filled(pattern, bound)
            for column, term in ((S, s), (O, o)) if s or o else ((P, p),):
                if term:
                    if not (found := along(column, term, p)):
                        return
                    options.append((len(found), i, found))
        _, i, found = min(options, key=itemgetter(0))
        others = rest[:i] + rest[i + 1 :]
        for row in filter(search.visible, found):
            if (more := _bound(rest[i], self._rows.triple(row), bound)) is not None:
                yield from self._extend(join, others, more, (*used, row), search)


def _key(argument: Argument) -> Argument:
    return argument if isinstance(argument, int) else ANY


def _filled(pattern: TriplePattern, bound: BoundCodes) -> CodeTriple:
    """The pattern with the values of its variables put in, and 0 for those that are not bound."""
    s, p, o = pattern
    return (
        s if isinstance(s, int) else bound.get(s, 0),
        p if isinstance(p, int) else bound.get(p, 0),
        o if isinstance(o, int) else bound.get(o, 0),
    )


def _bound(pattern: TriplePattern, triple: CodeTriple, known: BoundCodes) -> BoundCodes | None:
    """`known` with the bindings that make the pattern the triple, if any do."""
    bound = known.copy()
    for argument, term in zip(pattern, triple, strict=True):
        if argument != ANY and term != (
            argument if isinstance(argument, int) else bound.setdefault(argument, term)
        ):
            return None
    return bound


def _joins(compiled: Compiled) -> Iterator[_Join | int]:
    """Each clause of a monotone rule as a join, or just the rule's number if it is not one."""
    for rule, p, o in zip(*compiled.facts.get("m_gives", ()), strict=True):
        yield _Join(rule, "n", ("n", p, o), ())
    for rule, q, p in zip(*compiled.facts.get("m_copies", ()), strict=True):
        yield _Join(rule, "n", ("n", p, "o"), (("n", q, "o"),))
    for clause in compiled.program.clauses:
        head = clause.head
        if head.relation == "triple" and isinstance(number := head.arguments[3], int):
            yield _as_join(number, clause) or number
        elif head.relation == "m_focus" and isinstance(number := head.arguments[0], int):
            yield number


def _as_join(rule: int, clause: Clause) -> _Join | None:
    """The clause as a join, if only triples follow its focus, all linked to it and to the head."""
    first, *rest = (literal for literal in clause.body if not isinstance(literal, Comparison))
    focus, head = clause.head.arguments[4], clause.head.arguments[:3]
    body = [
        atom.arguments[:3] for atom in rest if isinstance(atom, Atom) and atom.relation == "triple"
    ]
    if first != Atom("m_focus", (rule, focus)) or len(body) < len(rest) or not is_variable(focus):
        return None
    linked, waiting = {focus}, body
    while ready := [pattern for pattern in waiting if linked.intersection(pattern)]:
        linked.update(filter(is_variable, (a for pattern in ready for a in pattern)))
        waiting = [pattern for pattern in waiting if pattern not in ready]
    return None if waiting or linked.isdisjoint(head) else _Join(rule, focus, head, tuple(body))
