"""Translates a Datalog clause to a SQL SELECT.

The joins are spelled out in their order, and with their build sides chosen: DuckDB's own join
optimiser takes some 35 ms for eight tables, ten times as long as the rest of the statement.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from reasoner.engines.logic.ir import (
    ANY,
    ROUND,
    Atom,
    Clause,
    Comparison,
    Count,
    Negation,
    Operation,
    Value,
    variables,
)
from reasoner.engines.logic.order import join_order

_FEW = 2048


@dataclass(frozen=True, slots=True)
class AtomRows:
    """Where an atom's rows are: in the columns c0, c1, ... of `table`, under `condition`.

    `rows` of them match the atom, among the `scanned` rows of the table. A source with a `tag` is
    the state of a recursive query, and is looked up by that and the rest of its key.
    """

    table: str
    rows: int
    condition: str | None = None
    scanned: int = 2**62
    tag: int | None = None


Sources = Callable[[Atom], AtomRows]


def select(
    clause: Clause,
    source: Sources,
    *,
    delta: tuple[int, AtomRows] | None = None,
    columns: Callable[[list[str]], list[str]] | None = None,
    looping: bool = False,
) -> str:
    """The head's rows, with repeats, as the columns c0, c1, ... or as `columns` makes them.

    `delta` gives the position of one positive atom, and the new rows that stand in for it. When
    `looping`, the hash tables are built on the other atoms, which do not change between rounds.
    """
    atoms = [literal for literal in clause.body if isinstance(literal, Atom)]
    sources = [source(atom) for atom in atoms]
    order: Sequence[int] = range(len(atoms))
    if delta:
        sources[delta[0]] = delta[1]
        order = sorted(join_order(atoms, delta[0]), key=lambda i: sources[i].tag is not None)
    query = _Query(clause, looping)
    for i in order:
        query.join(atoms[i], sources[i])
    for literal in clause.body:
        if isinstance(literal, Negation):
            query.exclude(literal.atom, source(literal.atom))
        elif isinstance(literal, Count):
            query.count(literal, source(literal.atom))
    values = [query.value(argument) for argument in clause.head.arguments if argument != ROUND]
    named = columns(values) if columns else [f"{v} c{i}" for i, v in enumerate(values)]
    return query.finish(named)


def _qualified(alias: str, condition: str) -> str:
    return re.sub(r"\b(?=[a-z])", alias + ".", condition)


class _Query:
    """The SELECT of one clause, as it is built up join by join."""

    def __init__(self, clause: Clause, looping: bool) -> None:
        self.tables = ""
        self.bound: dict[str, str] = {}
        self.tests = [literal for literal in clause.body if isinstance(literal, Comparison)]
        self.where: list[str] = []
        self.looping = looping
        self.estimate = 0
        self.aliases = 0

    def join(self, atom: Atom, source: AtomRows) -> None:
        fresh = not self.bound.keys() >= set(variables(atom))
        table, links = self._scan(atom, source)
        if not self.tables:
            self.tables, self.estimate = table, source.rows
            self.where += links + self._settle()
            return
        condition = " AND ".join(links + self._settle()) or "true"
        if self.looping or source.rows <= 2 * self.estimate:
            tests_only = not fresh and source.tag is None and ANY in atom.arguments
            kind = "SEMI JOIN" if tests_only else "JOIN"
            self.tables = f"{self.tables} {kind} {table} ON {condition}"
        else:
            inner = f"({self.tables})" if self.aliases > 2 else self.tables
            self.tables = f"{table} JOIN {inner} ON {condition}"
            if fresh:
                self.estimate = min(source.rows, 4 * self.estimate) if links else source.rows

    def exclude(self, atom: Atom, source: AtomRows) -> None:
        if source.rows:
            table, links = self._scan(atom, source)
            self.tables = f"{self._start()} ANTI JOIN {table} ON {' AND '.join(links) or 'true'}"

    def count(self, count: Count, source: AtomRows) -> None:
        self.bound[count.variable] = "0"
        if source.rows:
            alias = self._alias()
            keys = [(i, a) for i, a in enumerate(count.atom.arguments) if a != ANY]
            shown = "".join(f"c{i}, " for i, _ in keys)
            links = " AND ".join(f"{alias}.c{i} = {self.value(a)}" for i, a in keys) or "true"
            self.tables = (
                f"{self._start()} LEFT JOIN (SELECT {shown}count(*)::INT n "
                f"FROM {source.table} GROUP BY ALL) {alias} ON {links}"
            )
            self.bound[count.variable] = f"coalesce({alias}.n, 0)"
        self.where += self._settle()

    def finish(self, columns: list[str]) -> str:
        conditions = self.where + self._settle()
        assert not self.tests, f"unbound variables in {self.tests}"
        where = f" WHERE {' AND '.join(conditions)}" if conditions else ""
        return f"SELECT {', '.join(columns)} FROM {self._start()}{where}"

    def value(self, value: Value) -> str:
        if isinstance(value, Operation):
            left, right = self.value(value.left), self.value(value.right)
            if value.operator == "min":
                return f"least({left}, {right})"
            return f"({left} {value.operator} {right})"
        return self.bound[value] if isinstance(value, str) else str(value)

    def _start(self) -> str:
        return self.tables or "(SELECT 0)"

    def _alias(self) -> str:
        self.aliases += 1
        return f"a{self.aliases}"

    def _scan(self, atom: Atom, source: AtomRows) -> tuple[str, list[str]]:
        """The atom's rows under an alias, and the conditions that tie them to what is bound."""
        alias = self._alias()
        if source.tag is not None:
            # DuckDB looks a key up only if each of its columns is joined to a column.
            key = (source.tag, *atom.arguments)
            fixed = ", ".join(f"{a} k{i}" for i, a in enumerate(key) if isinstance(a, int))
            self.tables += f" CROSS JOIN (SELECT {fixed}) {alias}k"
            values = (
                f"{alias}k.k{i}" if isinstance(a, int) else self.value(a) for i, a in enumerate(key)
            )
            names = ("tag", *(f"c{i}" for i in range(len(atom.arguments))))
            pairs = zip(names, values, strict=True)
            return f"{source.table} {alias}", [f"{alias}.{name} = {v}" for name, v in pairs]
        own = [source.condition] if source.condition else []
        links = []
        first: dict[str, int] = {}
        for i, argument in enumerate(atom.arguments):
            if isinstance(argument, int):
                own.append(f"c{i} = {argument}")
            elif argument in first:
                own.append(f"c{i} = c{first[argument]}")
            elif argument != ANY:
                first[argument] = i
        for name, i in first.items():
            if name in self.bound:
                links.append(f"{alias}.c{i} = {self.bound[name]}")
            else:
                self.bound[name] = f"{alias}.c{i}"
        if not own:
            return f"{source.table} {alias}", links
        if source.scanned <= _FEW and self.tables and not self.looping:
            # A subquery takes longer to plan than it saves here.
            return f"{source.table} {alias}", links + [_qualified(alias, test) for test in own]
        shown = ", ".join(f"c{i}" for i in first.values()) or "0"
        if self.looping and not self.tables:
            shown = "*"
        return f"(SELECT {shown} FROM {source.table} WHERE {' AND '.join(own)}) {alias}", links

    def _settle(self) -> list[str]:
        """Take the comparisons whose variables are bound, or that bind their one unbound one."""
        ready: list[str] = []
        while self.tests:
            waiting = []
            for test in self.tests:
                right = self.bound.keys() >= set(variables(test.right))
                if right and self.bound.keys() >= set(variables(test.left)):
                    ready.append(
                        f"{self.value(test.left)} {test.operator} {self.value(test.right)}"
                    )
                elif right and test.operator == "=" and isinstance(test.left, str):
                    self.bound[test.left] = self.value(test.right)
                else:
                    waiting.append(test)
            if len(waiting) == len(self.tests):
                break
            self.tests = waiting
        return ready
