"""The triples behind a row of any relation, by keeping the instances of the program's clauses.

    a(x) :- b(x, y), !c(y, _).     adds     why(x, y) :- b(x, y), !c(y, _).
                                            blocks(y, z) :- b(x, y), c(y, z).

A row's triples are those of its cheapest proof. Where the proof negates a relation, they also
have a proof of each row that blocked a clause of that relation, and of each row that was counted.
So on those triples alone no relation gains a row, and the proof still stands.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from reasoner.advice.explain.graph_index import INFERRED, GraphIndex
from reasoner.base.digraph import closure
from reasoner.compiler.lower.builder import Builder
from reasoner.compiler.lower.catalog import GroupedTable, QueryTable
from reasoner.engines.logic.ir import (
    ANY,
    Argument,
    Atom,
    Clause,
    Count,
    Literal,
    Negation,
    body_atoms,
)
from reasoner.rdf.terms import SUBCLASS_OF, Term, Triple
from reasoner.reasoning.driver.session import Session

Row = tuple[int, ...]
Goal = tuple[str, Row]

# These are about the whole graph, so their triples are looked up.
_PRIMITIVE = frozenset({"triple", "kind_of", "below", "node"})
_INFERRED_COST = 10


class _Kept(NamedTuple):
    """A relation that holds the instances of `atoms`, by the positions of their arguments."""

    relation: str
    atoms: list[tuple[str, list[int]]]


class _Instance(NamedTuple):
    """One firing of a clause. `guards` are the relations that must not gain a row."""

    premises: tuple[Goal, ...]
    guards: tuple[str, ...] = ()


class Provenance:
    """Adds the `why` and `blocks` clauses to a program that is otherwise complete."""

    def __init__(self, builder: Builder, roots: Iterable[str]) -> None:
        self.builder = builder
        self.clauses: dict[str, list[Clause]] = defaultdict(list)
        for clause in builder.clauses:
            self.clauses[clause.head.relation].append(clause)
        self.asked = {name: builder.asked(name) for name in builder.catalog.tables}
        self.why: dict[str, list[tuple[_Kept, tuple[str, ...]]]] = defaultdict(list)
        self.blocks: dict[str, list[tuple[_Kept, list[int]]]] = defaultdict(list)
        for name in self.cone(roots):
            for clause in self.clauses[name]:
                self._instrument(clause)

    def cone(self, roots: Iterable[str]) -> list[str]:
        """The relations that the roots are computed from, down to the graph."""

        def reads(name: str) -> list[str]:
            atoms = [a.relation for clause in self.clauses[name] for a in body_atoms(clause)]
            return [self.asked[name]] if name in self.asked else [] if name in _PRIMITIVE else atoms

        return [name for name in closure(roots, reads) if name not in _PRIMITIVE]

    def read(self, session: Session, facts: GraphIndex, *, before: int | None = None) -> Proofs:
        """The proofs of an evaluation, which can be asked for while its session is open."""
        return Proofs(self, session, facts, before)

    def _instrument(self, clause: Clause) -> None:
        name = clause.head.relation
        body = [self._named(x) if isinstance(x, Atom) else x for x in clause.body]
        premises = [x for x in body if isinstance(x, Atom) and self._has_triples(x.relation)]
        negated = [x.atom for x in body if isinstance(x, Negation)]
        guards = [a.relation for a in negated] + [name for x in body if isinstance(x, Count)]
        self.why[name].append((self._keep([clause.head, *premises], body, clause), tuple(guards)))
        positive = [x for x in body if not isinstance(x, Negation)]
        for blocker in negated:
            if self._has_triples(blocker.relation):
                named = self._named(blocker)
                key = [i for i, argument in enumerate(blocker.arguments) if argument != ANY]
                self.blocks[name].append((self._keep([named], [*positive, named], clause), key))

    def _has_triples(self, name: str) -> bool:
        return name in _PRIMITIVE or name in self.asked or bool(self.clauses.get(name))

    def _named(self, atom: Atom) -> Atom:
        fresh = self.builder.fresh
        return Atom(atom.relation, tuple(fresh("w") if a == ANY else a for a in atom.arguments))

    def _keep(self, atoms: list[Atom], body: Sequence[Literal], clause: Clause) -> _Kept:
        columns: list[Argument] = list(dict.fromkeys(a for atom in atoms for a in atom.arguments))
        name = self.builder.declare("why", len(columns))
        self.builder.add(Atom(name, tuple(columns)), body, clause.origin)
        self.builder.keep(name)
        return _Kept(name, [(a.relation, list(map(columns.index, a.arguments))) for a in atoms])


class Proofs:
    def __init__(
        self, program: Provenance, session: Session, facts: GraphIndex, before: int | None
    ) -> None:
        self._program, self._session, self._facts, self._before = program, session, facts, before
        self._table = cache(self._read_table)
        self._groups = cache(self._read_groups)
        self._best: dict[Goal, tuple[int, _Instance]] = {}
        self.exact = True
        """False once a proof has passed through a query that was not lowered."""

    def has(self, goal: Goal) -> bool:
        return goal[1] in self._table(goal[0])

    def proving(self, goal: Goal, nodes: Iterable[Term]) -> list[Triple]:
        """The triples of a proof. A query on pyoxigraph is taken to read all about `nodes`."""
        return self._collect([goal], [], nodes)

    def preserving(self, relation: str, nodes: Iterable[Term]) -> list[Triple]:
        """Triples on which the relation has exactly the rows that it has now."""
        return self._collect([(relation, row) for row in self._table(relation)], [relation], nodes)

    def _collect(self, goals: list[Goal], guards: list[str], nodes: Iterable[Term]) -> list[Triple]:
        triples: dict[Triple, None] = {}
        done: set[Goal] = set()
        guarded: set[str] = set()
        while goals or guards:
            self._solve(goals)
            stack = goals[::-1]
            while stack:
                if (goal := stack.pop()) not in done:
                    done.add(goal)
                    if goal[0] in _PRIMITIVE:
                        triples.update(dict.fromkeys(self._triples(goal)))
                    elif goal in self._best:
                        stack += self._best[goal][1].premises[::-1]
                        guards += self._best[goal][1].guards
            names = [name for name in self._program.cone(guards) if name not in guarded]
            guarded.update(names)
            goals, guards = [goal for name in names for goal in self._obstacles(name)], []
        if not self.exact:
            for node in nodes:
                triples.update(dict.fromkeys(self._facts.about(node, before=self._before)))
        return list(triples)

    def _obstacles(self, name: str) -> Iterator[Goal]:
        """The rows that block the relation: without them it might have more."""
        program = self._program
        for kept, key in program.blocks.get(name, ()):
            first: dict[Row, Goal] = {}
            for (goal,) in self._instances(kept):
                first.setdefault(tuple(goal[1][i] for i in key), goal)
            yield from first.values()
        literals = (x for clause in program.clauses[name] for x in clause.body)
        wholes = [x.atom.relation for x in literals if isinstance(x, Count)]
        if name in program.asked:
            table = program.builder.catalog.tables[name]
            wholes += [program.asked[name]] * isinstance(table, GroupedTable)
            self.exact &= not (isinstance(table, QueryTable) and self._table(program.asked[name]))
        yield from ((whole, row) for whole in wholes for row in self._table(whole))

    def _instances(self, kept: _Kept) -> Iterator[list[Goal]]:
        for row in sorted(self._session.rows(kept.relation)):
            yield [(name, tuple([row[i] for i in places])) for name, places in kept.atoms]

    def _read_table(self, name: str) -> dict[Row, list[_Instance]]:
        table: dict[Row, list[_Instance]] = {}
        for kept, guards in self._program.why.get(name, ()):
            for head, *premises in self._instances(kept):
                table.setdefault(head[1], []).append(_Instance(tuple(premises), guards))
        return table

    def _read_groups(self, name: str, keys: int) -> dict[Row, list[Goal]]:
        groups: dict[Row, list[Goal]] = defaultdict(list)
        for row in self._table(name):
            groups[row[:keys]].append((name, row))
        return groups

    def _ways(self, goal: Goal) -> list[_Instance]:
        name, row = goal
        if name in _PRIMITIVE:
            return [_Instance(())]
        if name not in self._program.asked:
            return self._table(name).get(row) or [_Instance(())]
        builder, asked = self._program.builder, self._program.asked[name]
        table = builder.catalog.tables[name]
        if isinstance(table, GroupedTable):
            members = self._groups(asked, table.keys)[row[: table.keys]]
            return [_Instance(tuple(members), (asked,))]
        premise = asked, row[: len(builder.relations[asked].columns)]
        return [_Instance((premise,), (name,) if isinstance(table, QueryTable) else ())]

    def _solve(self, goals: Iterable[Goal]) -> None:
        """Knuth's generalisation of Dijkstra's algorithm, so no proof rests on itself."""
        best = self._best
        queue = [goal for goal in dict.fromkeys(goals) if goal not in best]
        seen = set(queue)
        ways: list[tuple[Goal, _Instance]] = []
        missing: list[int] = []
        users: dict[Goal, list[int]] = defaultdict(list)
        for goal in queue:
            for way in self._ways(goal):
                unproved = [p for p in dict.fromkeys(way.premises) if p not in best]
                for premise in unproved:
                    users[premise].append(len(ways))
                    if premise not in seen:
                        seen.add(premise)
                        queue.append(premise)
                ways.append((goal, way))
                missing.append(len(unproved))

        def priced(i: int) -> tuple[int, int]:
            goal, way = ways[i]
            return self._cost(goal) + sum(best[premise][0] for premise in way.premises), i

        ready = sorted(priced(i) for i, count in enumerate(missing) if not count)
        while ready:
            cost, i = heapq.heappop(ready)
            goal, way = ways[i]
            if goal not in best:
                best[goal] = cost, way
                for user in users[goal]:
                    missing[user] -= 1
                    if not missing[user]:
                        heapq.heappush(ready, priced(user))

    def _cost(self, goal: Goal) -> int:
        if goal[0] not in _PRIMITIVE:
            return 0
        origins = map(self._facts.origin, self._triples(goal))
        return sum(_INFERRED_COST if origin == INFERRED else 1 for origin in origins)

    def _triples(self, goal: Goal) -> Sequence[Triple]:
        facts, before = self._facts, self._before
        first, *rest = (facts.terms.terms[code >> 2] for code in goal[1])
        match goal[0]:
            case "triple":
                return [(first, rest[0], rest[1])]
            case "node":
                return [next(facts.about(first, before=before))]
            case "below" if first == rest[0]:
                return next(
                    ((first, SUBCLASS_OF, upper), *facts.above(upper, before=before)[first])
                    for upper, row in facts.side(first)[SUBCLASS_OF].items()
                    if (before is None or row < before)
                    and first in facts.above(upper, before=before)
                )
            case _:
                return facts.above(first, before=before)[rest[0]]
