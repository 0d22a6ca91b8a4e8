"""Drop the columns that nothing reads, and write `_` for a variable that is used once.

The lowering carries every variable along, because SPARQL counts solutions. Where no count
follows, most of them are dead weight:

    a(x, y) :- b(x, y).    c(x) :- a(x, y).     ->     a(x) :- b(x, _).    c(x) :- a(x).
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from reasoner.engines.logic.ir import (
    ANY,
    Atom,
    Clause,
    Count,
    Program,
    body_atoms,
    map_atoms,
    substitute,
    variables,
)


def narrow(program: Program) -> Program:
    live = _live_columns(program)
    kept = {name: sorted(columns) or [0] for name, columns in live.items()}

    def cut(atom: Atom) -> Atom:
        if len(columns := kept[atom.relation]) == len(atom.arguments):
            return atom
        return Atom(atom.relation, tuple(map(atom.arguments.__getitem__, columns)))

    relations = {
        name: replace(relation, columns=tuple(relation.columns[i] for i in kept[name]))
        for name, relation in program.relations.items()
    }
    clauses = (_anonymous(map_atoms(clause, cut)) for clause in program.clauses)
    return Program(relations, tuple(dict.fromkeys(clauses)))


def _live_columns(program: Program) -> dict[str, set[int]]:
    """A relation with no live column keeps its first, so that one stays live."""
    whole = {r.answers for r in program.relations.values()} | {
        literal.atom.relation
        for clause in program.clauses
        for literal in clause.body
        if isinstance(literal, Count)
    }
    live = {
        name: set(range(len(r.columns))) if r.input or r.output or name in whole else set()
        for name, r in program.relations.items()
    }
    repeated = [
        {name for name, n in Counter(v for x in c.body for v in variables(x)).items() if n > 1}
        for c in program.clauses
    ]
    changed = True
    while changed:
        changed = False
        for clause, joined in zip(program.clauses[::-1], repeated[::-1], strict=True):
            used = joined | {clause.head.arguments[i] for i in live[clause.head.relation]}
            for atom in body_atoms(clause):
                columns = live[atom.relation]
                for i, argument in enumerate(atom.arguments):
                    if i not in columns and (isinstance(argument, int) or argument in used):
                        columns.add(i)
                        changed = True
        if not changed:
            for columns in live.values():
                if not columns:
                    columns.add(0)
                    changed = True
    return live


def _anonymous(clause: Clause) -> Clause:
    uses = [name for literal in (clause.head, *clause.body) for name in variables(literal)]
    once = {name for name, times in Counter(uses).items() if times == 1}
    unnamed = {
        name: ANY for atom in body_atoms(clause) for name in once.intersection(atom.arguments)
    }
    return substitute(clause, unnamed) if unnamed else clause
