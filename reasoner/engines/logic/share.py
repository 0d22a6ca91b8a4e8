"""Merge relations that have the same definition. Many queries of an ontology begin alike.

    a(x) :- b(x, y).    c(u) :- b(u, v).    d(x) :- a(x), !c(x).
->  a(x) :- b(x, y).    d(x) :- a(x), !a(x).
"""

from __future__ import annotations

from collections.abc import Hashable

from reasoner.engines.logic.ir import Atom, Clause, Program, map_atoms, substitute, variables
from reasoner.engines.logic.stratify import stratify


def share(program: Program) -> Program:
    asked = {relation.answers for relation in program.relations.values()}
    first: dict[Hashable, str] = {}
    same: dict[str, str] = {}

    def renamed(atom: Atom) -> Atom:
        name = same.get(atom.relation, atom.relation)
        return atom if name == atom.relation else Atom(name, atom.arguments)

    for stratum in stratify(program):
        name = stratum.relations[0]
        relation = program.relations[name]
        if len(stratum.relations) > 1 or relation.input or relation.output or name in asked:
            continue
        same[name] = ""
        definition = frozenset(_canonical(map_atoms(c, renamed)) for c in stratum.clauses)
        same[name] = first.setdefault((len(relation.columns), definition), name)
    return Program(
        {name: r for name, r in program.relations.items() if same.get(name, name) == name},
        tuple(
            map_atoms(clause, renamed)
            for clause in program.clauses
            if same.get(clause.head.relation, clause.head.relation) == clause.head.relation
        ),
    )


def _canonical(clause: Clause) -> Hashable:
    names = dict.fromkeys(v for literal in (clause.head, *clause.body) for v in variables(literal))
    numbered = substitute(clause, {name: f"v{i}" for i, name in enumerate(names)})
    return numbered.head, numbered.body
