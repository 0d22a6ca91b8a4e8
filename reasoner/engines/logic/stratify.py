"""Sorting a program's relations into the order in which they are computed."""

from __future__ import annotations

from dataclasses import dataclass

from reasoner.base.digraph import components
from reasoner.engines.logic.ir import Atom, Clause, Program, atom_of, dependencies


@dataclass(frozen=True, eq=False)
class Stratum:
    """Relations that depend on each other, and their clauses."""

    relations: tuple[str, ...]
    clauses: tuple[Clause, ...]
    recursive: bool


def stratify(program: Program) -> list[Stratum]:
    """Each stratum after those that it reads. None may negate or count its own relations."""
    clauses: dict[str, list[Clause]] = {name: [] for name in program.relations}
    reads = dependencies(program)
    for clause in program.clauses:
        clauses[clause.head.relation].append(clause)
    position = {name: i for i, name in enumerate(program.relations)}
    strata = []
    for names in components(program.relations, reads.__getitem__):
        names.sort(key=position.__getitem__)
        own = tuple(clause for name in names for clause in clauses[name])
        recursive = len(names) > 1 or names[0] in reads[names[0]]
        if recursive:
            _check(program, names, own)
        strata.append(Stratum(tuple(names), own, recursive))
    return strata


def _check(program: Program, names: list[str], clauses: tuple[Clause, ...]) -> None:
    for name in names:
        if program.relations[name].answers:
            raise ValueError(f"{name} is computed outside the engine but is recursive")
    for clause in clauses:
        for literal in clause.body:
            atom = atom_of(literal)
            if atom and not isinstance(literal, Atom) and atom.relation in names:
                raise ValueError(f"{clause.head.relation} negates {atom.relation} on a cycle")
