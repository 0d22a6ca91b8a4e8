"""The types of a Datalog program, whose only values are 32-bit integers.

    clause   ::= atom :- literal, ...
    literal  ::= atom | !atom | value op value | variable = count : { atom }
    atom     ::= relation(argument, ...)
    argument ::= variable | _ | integer
    value    ::= argument | value + value | value - value | value % value | min(value, value)

A variable is a `str` and a constant is an `int`. `x = value` binds `x` if nothing else does.
"""

from __future__ import annotations

import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

Argument = str | int
ANY = "_"
# In a head: the number of the round of the fixpoint that derives the row.
ROUND = "recursive_iteration_cnt()"


@dataclass(frozen=True, slots=True)
class Operation:
    operator: str
    left: Value
    right: Value


Value = Argument | Operation


@dataclass(frozen=True, slots=True)
class Atom:
    relation: str
    arguments: tuple[Argument, ...]


@dataclass(frozen=True, slots=True)
class Negation:
    atom: Atom


@dataclass(frozen=True, slots=True)
class Comparison:
    operator: str
    left: Value
    right: Value


@dataclass(frozen=True, slots=True)
class Count:
    """Binds `variable` to the number of rows that match `atom`, whose own variables are bound."""

    variable: str
    atom: Atom


Literal = Atom | Negation | Comparison | Count


class Origin(NamedTuple):
    """Where a clause came from: a core file, or the rule, shape or target that was lowered to it.
    `number` tells apart those of one name.
    """

    kind: typing.Literal["core", "rule", "shape", "target"] = "core"
    name: str = ""
    number: int = 0

    @property
    def lowered(self) -> bool:
        return self.kind != "core"

    def __str__(self) -> str:
        return f"{self.kind} {self.name}" if self.lowered else self.name


@dataclass(frozen=True, slots=True)
class Clause:
    head: Atom
    body: tuple[Literal, ...]
    origin: Origin = Origin()  # noqa: RUF009


@dataclass(frozen=True, slots=True)
class Relation:
    """The declaration of a relation: its columns, and how it is filled and read.

    With a `key`, only the first row derived for those leading columns is kept.

    An `input` keeps the rows that it was given, whatever its clauses add. The driver reads an
    `output`. A relation that `answers` another is computed outside the engine from that one's rows
    and from the relations that it also `reads`.
    """

    columns: tuple[str, ...]
    input: bool = False
    output: bool = False
    key: int | None = None
    answers: str | None = None
    reads: tuple[str, ...] = ()


@dataclass(frozen=True)
class Program:
    """A Datalog program: its relations by name, and its clauses."""

    relations: Mapping[str, Relation]
    clauses: Sequence[Clause]


def is_variable(value: Value) -> bool:
    return isinstance(value, str) and value != ANY and value != ROUND


def variables(node: Literal | Value) -> list[str]:
    """The named variables, in order, with repeats."""
    # Every pass calls this for every literal, and `match` takes three times as long.
    if isinstance(node, Atom):
        return [a for a in node.arguments if isinstance(a, str) and a != ANY and a != ROUND]
    if isinstance(node, Negation):
        return variables(node.atom)
    if isinstance(node, Count):
        return [node.variable, *variables(node.atom)]
    if isinstance(node, str | int):
        return [str(node)] * is_variable(node)
    return variables(node.left) + variables(node.right)


def atom_of(literal: Literal) -> Atom | None:
    if isinstance(literal, Atom):
        return literal
    return None if isinstance(literal, Comparison) else literal.atom


def body_atoms(clause: Clause) -> Iterator[Atom]:
    """Every atom that the clause reads, also under a negation or a count."""
    return (atom for literal in clause.body if (atom := atom_of(literal)))


def dependencies(program: Program) -> dict[str, list[str]]:
    """The relations that each relation is computed from."""
    reads = {n: [r.answers, *r.reads] if r.answers else [] for n, r in program.relations.items()}
    for clause in program.clauses:
        reads[clause.head.relation] += (atom.relation for atom in body_atoms(clause))
    return reads


def map_atoms(clause: Clause, function: Callable[[Atom], Atom]) -> Clause:
    """Apply `function` to the head and to every atom of the body."""

    def mapped(literal: Literal) -> Literal:
        if isinstance(literal, Atom):
            return function(literal)
        if isinstance(literal, Comparison):
            return literal
        atom = function(literal.atom)
        return Count(literal.variable, atom) if isinstance(literal, Count) else Negation(atom)

    return Clause(function(clause.head), tuple(map(mapped, clause.body)), clause.origin)


def substitute(clause: Clause, values: Mapping[str, Argument]) -> Clause:
    """Put `values` in the place of variables."""

    def argument(old: Argument) -> Argument:
        return values.get(old, old) if isinstance(old, str) else old

    def atom(old: Atom) -> Atom:
        if values.keys().isdisjoint(old.arguments):
            return old
        return Atom(old.relation, tuple(map(argument, old.arguments)))

    def value(old: Value) -> Value:
        if isinstance(old, Operation):
            return Operation(old.operator, value(old.left), value(old.right))
        return argument(old)

    def literal(old: Literal) -> Literal:
        if isinstance(old, Atom):
            return atom(old)
        if isinstance(old, Comparison):
            return Comparison(old.operator, value(old.left), value(old.right))
        if isinstance(old, Count):
            return Count(str(argument(old.variable)), atom(old.atom))
        return Negation(atom(old.atom))

    return Clause(atom(clause.head), tuple(map(literal, clause.body)), clause.origin)
