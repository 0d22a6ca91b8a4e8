"""Prints a program in Soufflé's syntax."""

from __future__ import annotations

from collections import Counter

from reasoner.engines.logic.ir import (
    Atom,
    Clause,
    Comparison,
    Count,
    Literal,
    Negation,
    Operation,
    Program,
    Relation,
    Value,
    body_atoms,
    is_variable,
)
from reasoner.engines.logic.order import join_order
from reasoner.engines.logic.stratify import Stratum, stratify


def show(program: Program, *, origins: bool = False) -> str:
    """Stratum by stratum. With `origins`, each origin heads its clauses as a comment.

    Every derived relation is an output, so that Soufflé neither inlines nor drops one.
    """
    lines, selectors = [], _selectors(program)
    for stratum in stratify(program):
        for name in stratum.relations:
            lines += _declaration(name, program.relations[name], bool(stratum.clauses))
        origin = None
        for clause in stratum.clauses:
            if origins and clause.origin != origin:
                origin = clause.origin
                lines.append("// " + " ".join(str(origin).split()).rstrip("\\"))
            lines += [show_clause(clause), *_plan(clause, stratum, program, selectors)]
        lines.append("")
    return "\n".join(lines)


def show_clause(clause: Clause) -> str:
    head = _show(clause.head)
    return f"{head} :- {', '.join(map(_show, clause.body))}." if clause.body else f"{head}."


def _declaration(name: str, relation: Relation, derived: bool) -> list[str]:
    line = f".decl {name}({', '.join(f'{column}:number' for column in relation.columns)})"
    if relation.key:
        line += f" choice-domain ({', '.join(relation.columns[: relation.key])})"
    lines = [line]
    if relation.input or not derived:
        lines.append(f".input {name}")
    if derived:
        lines.append(f".output {name}")
    return lines


def _selectors(program: Program) -> dict[str, int]:
    """For each input that clauses add to, the column in which most of its atoms have a constant."""
    heads = {clause.head.relation for clause in program.clauses}
    constants = Counter(
        (atom.relation, column)
        for clause in program.clauses
        for atom in body_atoms(clause)
        for column, argument in enumerate(atom.arguments)
        if isinstance(argument, int)
    )
    ranked = sorted(constants, key=lambda key: (constants[key], key))
    return {n: column for n, column in ranked if n in heads and program.relations[n].input}


def _plan(
    clause: Clause, stratum: Stratum, program: Program, selectors: dict[str, int]
) -> list[str]:
    """Have each semi-naive version of a recursive clause start from its delta.

    But a delta whose selector is a variable would be read whole. If another atom names the few
    values that the variable can have, that comes first.
    """
    atoms = [literal for literal in clause.body if isinstance(literal, Atom)]

    def order(delta: int) -> list[int]:
        name, arguments = atoms[delta].relation, atoms[delta].arguments
        if name in selectors and is_variable(selector := arguments[selectors[name]]):
            for i, other in enumerate(atoms):
                if other.relation == name:
                    is_narrow = isinstance(other.arguments[selectors[name]], int)
                else:
                    is_narrow = program.relations[other.relation].input
                if is_narrow and selector in other.arguments:
                    return join_order(atoms, i, delta)
        return join_order(atoms, delta)

    deltas = [i for i, atom in enumerate(atoms) if atom.relation in stratum.relations]
    versions = [
        f"{version}:({','.join(str(i + 1) for i in order(delta))})"
        for version, delta in enumerate(deltas)
    ]
    return [f".plan {', '.join(versions)}"] if versions and len(atoms) > 1 else []


def _show(node: Literal | Value) -> str:
    match node:
        case Atom(relation, arguments):
            return f"{relation}({', '.join(map(str, arguments))})"
        case Negation(atom):
            return "!" + _show(atom)
        case Comparison(operator, left, right):
            return f"{_show(left)} {operator} {_show(right)}"
        case Count(variable, atom):
            return f"{variable} = count : {{ {_show(atom)} }}"
        case Operation("min", left, right):
            return f"min({_show(left)}, {_show(right)})"
        case Operation(operator, left, right):
            return f"({_show(left)} {operator} {_show(right)})"
        case _:
            return str(node)
