"""Drop what can derive nothing, and what nothing reads.

The core files cover all of SHACL, and an ontology fills only some of their tables:

    a(x) :- b(x), closed(x).        (no facts for closed)   ->   nothing
    a(x) :- b(x), !closed(x).                               ->   a(x) :- b(x).
"""

from __future__ import annotations

from collections.abc import Collection

from reasoner.base.digraph import closure
from reasoner.engines.logic.ir import (
    Atom,
    Clause,
    Literal,
    Negation,
    Program,
    body_atoms,
    dependencies,
)


def prune(program: Program, empty: Collection[str]) -> Program:
    """The program without its dead parts. `empty` names the inputs that will never have rows."""
    return _reachable(_productive(program, empty))


def _productive(program: Program, empty: Collection[str]) -> Program:
    filled = {
        name
        for name, relation in program.relations.items()
        if relation.input and not relation.answers and name not in empty
    }

    def fires(clause: Clause) -> bool:
        return all(atom.relation in filled for atom in clause.body if isinstance(atom, Atom))

    size = -1
    while size != len(filled):
        size = len(filled)
        for clause in program.clauses:
            if clause.head.relation not in filled and fires(clause):
                filled.add(clause.head.relation)
        filled.update(name for name, r in program.relations.items() if r.answers in filled)

    def matters(literal: Literal) -> bool:
        return not isinstance(literal, Negation) or literal.atom.relation in filled

    firing = filter(fires, program.clauses)
    clauses = tuple(Clause(c.head, tuple(filter(matters, c.body)), c.origin) for c in firing)
    counted = {atom.relation for clause in clauses for atom in body_atoms(clause)}
    kept = filled | counted
    return Program({n: r for n, r in program.relations.items() if n in kept}, clauses)


def _reachable(program: Program) -> Program:
    outputs = (name for name, relation in program.relations.items() if relation.output)
    seen = set(closure(outputs, dependencies(program).get))
    return Program(
        {name: relation for name, relation in program.relations.items() if name in seen},
        tuple(clause for clause in program.clauses if clause.head.relation in seen),
    )
