"""The program as an executable runs it: without keys.

    triple(s, p, o, 7, n, ROUND) :- triple(n, Q, o, _, _, _), ...
->  triple_support(ROUND, 7, n, s, p, o) :- triple(n, Q, o), ...
    triple(s, p, o) :- triple_support(_, _, _, s, p, o).

Soufflé runs no clause in parallel whose head has a key, and would carry the further columns through
every index. So each derivation is kept apart, and `host.cpp` picks the earliest for each new row.
The columns are in the order in which derivations are made, so that a B-tree mostly appends them.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

from reasoner.engines.logic.ir import ANY, Atom, Clause, Program, Relation, map_atoms

T = TypeVar("T")


def support_of(name: str) -> str:
    return f"{name}_support"


def without_keys(program: Program) -> Program:
    """No clause may read the columns that follow a key."""
    keys = {name: relation.key for name, relation in program.relations.items() if relation.key}

    def cut(atom: Atom) -> Atom:
        key = keys.get(atom.relation)
        return Atom(atom.relation, atom.arguments[:key]) if key else atom

    def moved(clause: Clause) -> Clause:
        head = clause.head
        if head.relation in keys:
            head = Atom(support_of(head.relation), _reordered(head.arguments, keys[head.relation]))
        return Clause(head, map_atoms(clause, cut).body, clause.origin)

    relations, clauses = dict(program.relations), list(map(moved, program.clauses))
    derived = {clause.head.relation for clause in clauses}
    for name, key in keys.items():
        columns = relations[name].columns
        relations[name] = replace(relations[name], columns=columns[:key], key=None)
        if support_of(name) in derived:
            relations[support_of(name)] = Relation(_reordered(columns, key))
            support = Atom(support_of(name), (*[ANY] * (len(columns) - key), *columns[:key]))
            clauses.append(Clause(Atom(name, columns[:key]), (support,)))
    return Program(relations, tuple(clauses))


def _reordered(columns: tuple[T, ...], key: int) -> tuple[T, ...]:
    return (columns[-1], *columns[key:-1], *columns[:key])
