"""Keep, beside each derived row, the first derivation that gave it.

    triple(s, p, o) :- derived(_, _, s, p, o).
    derived(7, n, n, P, o) :- triple(n, Q, o).
->  triple(n, P, o, 7, n, ROUND) :- triple(n, Q, o, _, _, _).        with the key (s, p, o)

A row's premises then all have an earlier round, which is what deletion and explanation rest on.
"""

from __future__ import annotations

from dataclasses import replace

from reasoner.engines.logic.ir import ANY, ROUND, Atom, Program, body_atoms, map_atoms


def keep_support(program: Program, relation: str, source: str, extra: tuple[str, ...]) -> Program:
    """Fold `source`, which has the `extra` columns and then those of `relation`, into that."""
    base = program.relations[relation]
    width = len(extra)

    def widen(atom: Atom) -> Atom:
        if atom.relation == relation:
            return Atom(relation, atom.arguments + (ANY,) * (width + 1))
        if atom.relation == source:
            return Atom(relation, (*atom.arguments[width:], *atom.arguments[:width], ROUND))
        return atom

    relations = dict(program.relations)
    relations.pop(source, None)
    relations[relation] = replace(
        base, columns=(*base.columns, *extra, "round"), key=len(base.columns)
    )
    clauses = tuple(
        map_atoms(clause, widen)
        for clause in program.clauses
        if all(atom.relation != source for atom in body_atoms(clause))
    )
    return Program(relations, clauses)
