"""The DuckDB engine: it evaluates the program as semi-naive SQL, in this process.

A relation is a temporary table with the columns c0, c1, ... Inputs and recursive relations also
have `stamp`, the time at which a row came, so a delta is a filter and needs no table of its own.
A relation without rows may have no table or an outdated one, so no statement names it.
"""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from reasoner.base import duck
from reasoner.engines import duck_recursion
from reasoner.engines.base import Answerer, Columns
from reasoner.engines.by_stratum import StratumEngine
from reasoner.engines.duck_recursion import names, own_atoms
from reasoner.engines.duck_select import AtomRows, select
from reasoner.engines.logic.ir import Atom, Clause, Program, body_atoms
from reasoner.engines.logic.stratify import Stratum
from reasoner.errors import EngineError

# Below this many rows the number of joins is the cost, and one naive pass beats several deltas.
_SMALL = 20_000
# After this many passes over a stratum, a chain is likely, and one statement takes over.
_PASSES = 16
# A recursive query cannot spill to disk, so under a memory limit it starts from this many at most.
_LOOPED_ROWS = 20_000


class DuckEngine(StratumEngine):
    """An engine that holds each relation in a table of its own DuckDB connection."""

    def __init__(self, program: Program, answer: Answerer, *, most_rows: int) -> None:
        """A fixpoint is left unfinished once a relation with a key has more than `most_rows`."""
        super().__init__(program, answer)
        self._most_rows = most_rows
        self._connection = duck.connect()
        self._connection.execute("PRAGMA disable_optimizer")
        self._history: dict[str, list[tuple[int, int, Mapping[int, int]]]] = {}
        self._fetched = 0
        constants: dict[str, Counter[int]] = {name: Counter() for name in program.relations}
        for clause in program.clauses:
            for atom in body_atoms(clause):
                for i, argument in enumerate(atom.arguments):
                    if isinstance(argument, int):
                        constants[atom.relation][i] += 1
        for name, uses in constants.items():
            if uses.total() > 1:
                self.extents[name].column = uses.most_common(1)[0][0]

    def derived(self, name: str) -> Columns:
        self.evaluate([name])
        relation, since = self.program.relations[name], self._fetched
        self._fetched = self.clock
        if self.extents[name].changed <= since:
            return [array("i") for _ in relation.columns]
        shown = names(len(relation.columns))
        return self._query(
            f"SELECT {shown} FROM {name} WHERE stamp > {since} AND c{relation.key} != 0"
        )

    def close(self) -> None:
        self._connection.close()

    def _execute(self, statement: str) -> list[Any]:
        import duckdb

        try:
            return self._connection.execute(statement).fetchall()
        except duckdb.OutOfMemoryException as error:
            raise EngineError(str(error).partition("\n")[0], hint="Raise --memory-limit.") from None

    def _query(self, statement: str) -> Columns:
        return duck.fetch_columns(self._connection, statement)

    def _fetch(self, name: str) -> Columns:
        return self._query(f"SELECT {names(len(self.program.relations[name].columns))} FROM {name}")

    def _clear(self, name: str) -> None:
        self._history.pop(name, None)

    def _load(self, rows: Mapping[str, Columns]) -> None:
        now = self.tick()
        for name, columns in rows.items():
            width = len(self.program.relations[name].columns)
            zeros = "".join(f"0 c{i}, " for i in range(len(columns), width))
            named = {f"c{i}": column for i, column in enumerate(columns)}
            with duck.offered(self._connection, "given", named):
                self._append(name, f"SELECT *, {zeros}{now} stamp FROM given")
            column = self.extents[name].column
            by_key = None if column is None else Counter(columns[column])
            self._grew(name, now, len(columns[0]), by_key)

    def _append(self, name: str, query: str) -> int:
        if self.extents[name].size:
            return int(self._execute(f"INSERT INTO {name} {query}")[0][0])
        return int(self._execute(f"CREATE OR REPLACE TEMP TABLE {name} AS {query}")[0][0])

    def _grew(self, name: str, now: int, rows: int, by_key: Mapping[int, int] | None) -> None:
        self.extents[name].grew(now, rows, by_key)
        self._history.setdefault(name, []).append((now, rows, by_key or {}))

    def _store(self, name: str, query: str, now: int, *, stamped: bool) -> None:
        if rows := self._append(name, query):
            extent, by_key = self.extents[name], None
            if extent.column is not None:
                where = f" WHERE stamp = {now}" if stamped and extent.size else ""
                counting = f"SELECT c{extent.column}, count(*) FROM {name}{where} GROUP BY 1"
                by_key = dict(self._execute(counting))
            self._grew(name, now, rows, by_key)

    def _source(self, atom: Atom) -> AtomRows:
        extent = self.extents[atom.relation]
        return AtomRows(atom.relation, extent.rows_for(atom), scanned=extent.size)

    def _delta(self, atom: Atom, since: int) -> AtomRows:
        key, rows = self.extents[atom.relation].key(atom), 0
        for stamp, added, by_key in reversed(self._history[atom.relation]):
            if stamp <= since:
                break
            rows += added if key is None else by_key.get(key, 0)
        return AtomRows(atom.relation, rows, f"stamp > {since}")

    def _compute(self, stratum: Stratum, clauses: list[Clause], since: int) -> None:
        if stratum.recursive:
            self._fixpoint(stratum, clauses, since)
            return
        name = stratum.relations[0]
        if self.program.relations[name].input:
            self._advance(name, clauses, 0)
            return
        query = _distinct([select(clause, self._source) for clause in clauses])
        self._store(name, query, self.tick(), stamped=False)

    def _fixpoint(self, stratum: Stratum, clauses: list[Clause], since: int) -> None:
        """Evaluate a recursive stratum: extend each relation in turn, until none grows."""
        marks = dict.fromkeys(stratum.relations, since)
        own: dict[str, list[Clause]] = {name: [] for name in stratum.relations}
        for clause in clauses:
            own[clause.head.relation].append(clause)
        passes, started = 0, -1
        while not self._settled(own, started):
            started = self.clock
            for name in own:
                marks[name] = self._advance(name, own[name], marks[name])
            if any(
                self.program.relations[n].key and self.extents[n].size > self._most_rows
                for n in own
            ):
                return
            passes += 1
            if passes % _PASSES == 0 and not self._settled(own, started):
                self._follow_chains(stratum, clauses)

    def _settled(self, relations: Iterable[str], since: int) -> bool:
        return all(self.extents[name].changed <= since for name in relations)

    def _advance(self, name: str, clauses: list[Clause], since: int) -> int:
        """Add what follows from the rows newer than `since`, and return the next `since`."""
        relation, before = self.program.relations[name], self.clock
        linear = not relation.key and all(len(own_atoms(c, [name])) < 2 for c in clauses)
        columns = _traced if relation.key else None
        seeds = [s for c in clauses if self.fires(c) for s in self._variants(c, since, columns)]
        if not seeds:
            return before
        if linear and duck.is_limited() and self._frontier(clauses, since) > _LOOPED_ROWS:
            linear = False
        steps = [c for c in clauses if linear and own_atoms(c, [name]) and self._can_loop(c)]
        width, now = relation.key or len(relation.columns), self.tick()
        shown = names(width)
        if steps:
            query = duck_recursion.closure(name, width, seeds, steps, self._source)
        elif relation.key:
            query = (
                f"SELECT {shown}, min(trace) trace FROM ({' UNION ALL '.join(seeds)}) GROUP BY ALL"
            )
        else:
            query = _distinct(seeds)
        self._add_new(name, query, now, str(now))
        return now if linear else before

    def _add_new(self, name: str, query: str, now: int, round_: str) -> None:
        relation = self.program.relations[name]
        width = relation.key or len(relation.columns)
        shown = names(width)
        rows = f"({query})"
        if self.extents[name].size > _SMALL:
            # Hash the few candidates, not the whole relation.
            known = f"(SELECT {shown} FROM {name} SEMI JOIN fresh USING ({shown}))"
            rows = (
                f"(WITH fresh AS MATERIALIZED {rows} FROM fresh ANTI JOIN {known} USING ({shown}))"
            )
        elif self.extents[name].size:
            rows += f" ANTI JOIN {name} USING ({shown})"
        if relation.key:
            parts = "((trace >> 32) & 2147483647)::INT", "(trace & 2147483647)::INT", round_
            shown += "".join(f", {part} c{width + i}" for i, part in enumerate(parts))
        self._store(name, f"SELECT {shown}, {now} stamp FROM {rows}", now, stamped=True)

    def _frontier(self, clauses: list[Clause], since: int) -> int:
        """Roughly how many new rows the clauses start from."""
        firsts = (next(body_atoms(clause), None) for clause in clauses if self.fires(clause))
        return sum(
            self._delta(atom, since).rows
            for atom in firsts
            if atom and self.extents[atom.relation].size
        )

    def _can_loop(self, clause: Clause) -> bool:
        atoms = (
            a for a in clause.body if isinstance(a, Atom) and a.relation != clause.head.relation
        )
        return all(self._source(atom).rows for atom in atoms)

    def _variants(self, clause: Clause, since: int, columns: Any) -> list[str]:
        spell = partial(select, clause, self._source, columns=columns)
        if not since:
            return [spell()]
        atoms = [literal for literal in clause.body if isinstance(literal, Atom)]
        deltas = [
            (i, self._delta(atom, since))
            for i, atom in enumerate(atoms)
            if self.extents[atom.relation].changed_for(atom) > since
        ]
        if any(new.rows >= self._source(atoms[i]).rows for i, new in deltas) or (
            len(deltas) > 1 and self._source(atoms[0]).rows <= _SMALL // 8
        ):
            return [spell()]
        return [spell(delta=delta) for delta in deltas]

    def _follow_chains(self, stratum: Stratum, clauses: list[Clause]) -> None:
        relations = {name: self.program.relations[name] for name in stratum.relations}
        query = duck_recursion.chains(relations, clauses, self._source)
        self._execute(f"CREATE OR REPLACE TEMP TABLE tail AS {query}")
        rounds = self._execute("SELECT max(trace >> 64)::INT FROM tail")[0][0] or 0
        start = self.clock
        self.clock += rounds
        for tag, name in enumerate(relations):
            self._add_new(
                name, f"FROM tail WHERE tag = {tag}", self.tick(), f"({start} + (trace >> 64))::INT"
            )


def _distinct(selects: list[str]) -> str:
    return " UNION ".join(selects) if selects[1:] else "SELECT DISTINCT" + selects[0][6:]


def _traced(values: list[str]) -> list[str]:
    *key, rule, focus = values
    return [*(f"{v} c{i}" for i, v in enumerate(key)), f"({rule}::BIGINT << 32) + {focus} trace"]
