"""What DuckDB and Soufflé share: deciding which strata to compute, and when.

The native kernel decides the same for itself, in `runtime/kernel/evaluate.c`.
"""

from __future__ import annotations

import time
from abc import abstractmethod
from array import array
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from reasoner.engines.base import Answerer, Columns, Engine, cost_owner
from reasoner.engines.logic.ir import Atom, Clause, Program, atom_of
from reasoner.engines.logic.stratify import Stratum, stratify


@dataclass
class Extent:
    """What is known of a relation's rows. Times are ticks of the engine's clock.

    An engine may also track the values of one `column`: the rows that each has, and when it last
    gained some. Atoms with a constant there are then judged by that value alone.
    """

    size: int = 0
    born: int = 0
    changed: int = 0
    column: int | None = None
    sizes: dict[int, int] = field(default_factory=dict)
    changes: dict[int, int] = field(default_factory=dict)

    def key(self, atom: Atom) -> int | None:
        value = None if self.column is None else atom.arguments[self.column]
        return value if isinstance(value, int) else None

    def rows_for(self, atom: Atom) -> int:
        key = self.key(atom)
        return self.size if key is None else self.sizes.get(key, 0)

    def changed_for(self, atom: Atom) -> int:
        key = self.key(atom)
        return self.changed if key is None else self.changes.get(key, self.born)

    def emptied(self, now: int) -> None:
        self.size, self.born, self.changed, self.sizes, self.changes = 0, now, now, {}, {}

    def grew(self, now: int, rows: int, by_key: Mapping[int, int] | None = None) -> None:
        if rows:
            self.size += rows
            self.changed = now
        for key, count in (by_key or {}).items():
            self.sizes[key] = self.sizes.get(key, 0) + count
            self.changes[key] = now


class StratumEngine(Engine):
    """An engine that is told which stratum to compute next, and which of its clauses can fire."""

    def __init__(self, program: Program, answer: Answerer) -> None:
        super().__init__(answer)
        self.program = program
        self.extents = {name: Extent() for name in program.relations}
        self.strata = stratify(program)
        self.clock = 0
        self._stratum = {name: s for s in self.strata for name in s.relations}
        self._joins = {
            id(clause): [literal for literal in clause.body if isinstance(literal, Atom)]
            for clause in program.clauses
        }
        self._computed: dict[Stratum, tuple[int, list[Clause]]] = {}
        self._current: set[Stratum] = set()
        self._growing = [
            n for n, r in program.relations.items() if r.input and self._stratum[n].clauses
        ]

    def load(self, rows: Mapping[str, Columns]) -> None:
        wanted = {
            n: columns for n, columns in rows.items() if n in self.extents and len(columns[0])
        }
        if wanted:
            self._current.clear()
            self._load(wanted)

    def replace(self, name: str, columns: Columns) -> None:
        if name in self.extents:
            self._current.clear()
            self._empty(name)
            self.load({name: columns})

    def held(self, name: str, width: int = 1) -> Columns:
        if name not in self.extents:
            return [array("i") for _ in range(width)]
        if self.extents[name].size:
            return self._fetch(name)
        return [array("i") for _ in self.program.relations[name].columns]

    def size(self, name: str) -> int:
        self.evaluate([name])
        return self.extents[name].size if name in self.extents else 0

    def evaluate(self, names: Iterable[str]) -> None:
        # Which clauses can fire depends on what the inputs hold once their own clauses have run.
        self._evaluate(self._growing)
        self._evaluate([name for name in names if name in self.extents])

    def tick(self) -> int:
        self.clock += 1
        return self.clock

    def fires(self, clause: Clause) -> bool:
        return all(self.extents[atom.relation].rows_for(atom) for atom in self._joins[id(clause)])

    @abstractmethod
    def _load(self, rows: Mapping[str, Columns]) -> None: ...

    @abstractmethod
    def _clear(self, name: str) -> None: ...

    @abstractmethod
    def _fetch(self, name: str) -> Columns: ...

    @abstractmethod
    def _compute(self, stratum: Stratum, clauses: list[Clause], since: int) -> None:
        """Add what follows from `clauses`, the only ones that can fire. All that follows from the
        rows as they were at time `since` is there already.
        """

    def _empty(self, name: str) -> None:
        if self.extents[name].size:
            self._clear(name)
            self.extents[name].emptied(self.tick())

    def _evaluate(self, goals: list[str]) -> None:
        goals = [name for name in goals if self._stratum[name] not in self._current]
        if not goals:
            return
        hopeful = self._hopeful(goals)
        needed = {self._stratum[name] for name in goals}
        for stratum in reversed(self.strata):
            if stratum in needed and stratum in hopeful:
                needed.update(
                    self._stratum[name] for name in self._reads(stratum, hopeful[stratum])
                )
        for stratum in self.strata:
            if stratum in hopeful and (stratum in needed or self._is_hopeless(stratum, hopeful)):
                self._refresh(stratum, hopeful[stratum])
                self._current.add(stratum)

    def _reads(self, stratum: Stratum, clauses: Iterable[Clause]) -> list[str]:
        relation = self.program.relations[stratum.relations[0]]
        if relation.answers:
            return [relation.answers, *relation.reads]
        return [a.relation for c in clauses for literal in c.body if (a := atom_of(literal))]

    def _is_hopeless(self, stratum: Stratum, hopeful: Mapping[Stratum, list[Clause]]) -> bool:
        return bool(stratum.clauses) and not hopeful[stratum]

    def _hopeful(self, goals: list[str]) -> dict[Stratum, list[Clause]]:
        """The stale strata that the goals read, each with the clauses that might fire."""
        stale: set[Stratum] = set()
        pending = [self._stratum[name] for name in goals]
        while pending:
            stratum = pending.pop()
            if stratum not in stale and stratum not in self._current:
                stale.add(stratum)
                pending += map(self._stratum.__getitem__, self._reads(stratum, stratum.clauses))
        hopeful: dict[Stratum, list[Clause]] = {}
        might: dict[str, bool] = {}

        def possible(atom: Atom) -> bool:
            known = might.get(atom.relation)
            return bool(self.extents[atom.relation].rows_for(atom)) if known is None else known

        for stratum in (s for s in self.strata if s in stale):
            first = self.program.relations[stratum.relations[0]]
            if first.answers:
                asked = might.get(first.answers, bool(self.extents[first.answers].size))
                might[stratum.relations[0]] = asked
            elif stratum.recursive:
                might |= dict.fromkeys(stratum.relations, True)
            clauses = [c for c in stratum.clauses if all(map(possible, self._joins[id(c)]))]
            if stratum.clauses and not any(
                self.program.relations[n].input for n in stratum.relations
            ):
                inside = set(stratum.relations)
                if all(any(a.relation in inside for a in self._joins[id(c)]) for c in clauses):
                    clauses = []
                might |= dict.fromkeys(stratum.relations, bool(clauses))
            hopeful[stratum] = clauses
        return hopeful

    def _refresh(self, stratum: Stratum, hopeful: list[Clause]) -> None:
        name = stratum.relations[0]
        relation = self.program.relations[name]
        since, before = self._computed.get(stratum, (0, []))
        if relation.answers:
            if any(self.extents[read].changed > since for read in self._reads(stratum, ())):
                self._empty(name)
                if self.extents[relation.answers].size:
                    columns = self._answer(name, self.held(relation.answers))
                    if len(columns[0]):
                        self._load({name: columns})
                self._computed[stratum] = self.clock, []
            return
        inside = set(stratum.relations)
        clauses = [
            clause
            for clause in hopeful
            if all(
                atom.relation in inside or self.extents[atom.relation].rows_for(atom)
                for atom in self._joins[id(clause)]
            )
        ]
        grown, invalid = self._changes(stratum, [*clauses, *before], since)
        invalid |= not {id(clause) for clause in before} <= {id(clause) for clause in clauses}
        # An input that was replaced has lost what its clauses had added.
        invalid |= any(self.extents[own].born > since for own in stratum.relations)
        if not grown and not invalid:
            return
        if invalid or not stratum.recursive:
            since = 0
            for own in stratum.relations:
                if not self.program.relations[own].input:
                    self._empty(own)
        if clauses:
            self._timed(stratum, clauses, since)
        self._computed[stratum] = self.clock, clauses

    def _changes(self, stratum: Stratum, clauses: list[Clause], since: int) -> tuple[bool, bool]:
        """Whether anything that the clauses read has grown, and whether a row may have to go."""
        grown = invalid = False
        for clause in clauses:
            for literal in clause.body:
                if atom := atom_of(literal):
                    extent = self.extents[atom.relation]
                    if extent.changed_for(atom) > since:
                        grown = True
                        invalid |= extent.born > since or atom is not literal
        return grown or not since, invalid

    def _timed(self, stratum: Stratum, clauses: list[Clause], since: int) -> None:
        if self.costs is None:
            self._compute(stratum, clauses, since)
            return
        started, rows = time.perf_counter(), -sum(self.extents[n].size for n in stratum.relations)
        self._compute(stratum, clauses, since)
        rows += sum(self.extents[name].size for name in stratum.relations)
        self._charge(cost_owner(stratum.relations[0], clauses), time.perf_counter() - started, rows)
