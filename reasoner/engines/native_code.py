"""Encodes a program as the integers that the native kernel reads (`runtime/kernel/program.c`).

    program  ::= FORMAT, #relations, #clauses, #literals, relation..., clause...
    relation ::= width, width of its key, flags, stratum, #clauses
    clause   ::= #registers, #constants, constant..., head's register..., #literals, literal...
    literal  ::= ATOM or NEGATION, relation, register or -1...
               | COUNT, result, relation, register or -1...
               | comparison, register, register
               | operation, result, register, register

Relations are in the order of their strata, and clauses in that of their relations. A clause's
registers hold the round, then its constants, then its variables and the results of its operations.
"""

from __future__ import annotations

import weakref
from array import array
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from reasoner.engines.base import cost_owner
from reasoner.engines.logic.ir import (
    ANY,
    ROUND,
    Atom,
    Clause,
    Comparison,
    Count,
    Negation,
    Operation,
    Origin,
    Program,
    Value,
)

# These numbers are those of kernel.h. FORMAT goes up whenever they or the kernel's methods change.
FORMAT = 5
_INPUT, _OUTPUT, _ANSWERED = 1, 2, 4
_ATOM, _NEGATION, _COUNT = range(3)
_OPERATORS = {"=": 3, "!=": 4, "<": 5, "<=": 6, "+": 7, "-": 8, "%": 9, "min": 10}
_MIRRORED = {">": "<", ">=": "<="}


class Code(NamedTuple):
    """A program for the kernel. `names` and `widths` are by relation and `owners` by stratum.
    `questions` has the relation that each answered one answers.
    """

    integers: array[int]
    names: list[str]
    widths: list[int]
    questions: dict[str, str]
    owners: list[Origin]

    @classmethod
    def restored(cls, integers: array[int], rest: list[Any]) -> Code:
        """Rebuild a cached `Code`. `rest` is the other fields, as they come back from JSON."""
        names, widths, questions, owners = rest
        return cls(integers, names, widths, questions, list(map(Origin._make, owners)))


# By the identity of the program, for as long as that lives. A program cannot be hashed.
_known: dict[int, Code] = {}


def code_of(program: Program) -> Code:
    """Each program is encoded once, however many engines are started on it."""
    if id(program) not in _known:
        remember(program, encode(program))
    return _known[id(program)]


def remember(program: Program, code: Code) -> None:
    """Say what the program's code is, as a cache can."""
    _known[id(program)] = code
    weakref.finalize(program, _known.pop, id(program), None)


def encode(program: Program) -> Code:
    from reasoner.engines.logic.stratify import stratify

    strata = stratify(program)
    names = [name for stratum in strata for name in stratum.relations]
    numbers = {name: number for number, name in enumerate(names)}
    clauses: dict[str, list[Clause]] = {name: [] for name in names}
    for clause in program.clauses:
        clauses[clause.head.relation].append(clause)
    questions = {name: r.answers for name, r in program.relations.items() if r.answers}
    clauses |= {name: [_question(program, name, asked)] for name, asked in questions.items()}
    relations: list[int] = []
    for number, stratum in enumerate(strata):
        for name in stratum.relations:
            relation = program.relations[name]
            width = len(relation.columns)
            flags = _INPUT * relation.input + _OUTPUT * relation.output
            flags += _ANSWERED * (name in questions)
            relations += width, relation.key or width, flags, number, len(clauses[name])
    encoded = [_Clause(clause, numbers) for name in names for clause in clauses[name]]
    literals = sum(len(clause.literals) for clause in encoded)
    integers = array("i", [FORMAT, len(names), len(encoded), literals, *relations])
    for each in encoded:
        integers.extend(each.integers())
    widths = [len(program.relations[name].columns) for name in names]
    owners = [cost_owner(stratum.relations[0], stratum.clauses) for stratum in strata]
    return Code(integers, names, widths, questions, owners)


def _question(program: Program, name: str, asked: str) -> Clause:
    """A clause that only tells the kernel what an answered relation depends on."""

    def whole(relation: str, argument: str | int = ANY) -> Atom:
        return Atom(relation, (argument,) * len(program.relations[relation].columns))

    others = (Negation(whole(read)) for read in program.relations[name].reads)
    return Clause(whole(name, 0), (whole(asked), *others))


def _constants(value: Value) -> Iterator[int]:
    if isinstance(value, Operation):
        yield from _constants(value.left)
        yield from _constants(value.right)
    elif isinstance(value, int):
        yield value


class _Clause:
    def __init__(self, clause: Clause, numbers: Mapping[str, int]) -> None:
        values: list[Value] = [*clause.head.arguments]
        for literal in clause.body:
            if isinstance(literal, Comparison):
                values += literal.left, literal.right
            else:
                values += (literal if isinstance(literal, Atom) else literal.atom).arguments
        self._constants = list(dict.fromkeys(c for value in values for c in _constants(value)))
        first: list[Value] = [ROUND, *self._constants]
        self._registers = {value: number for number, value in enumerate(first)}
        self.literals: list[list[int]] = []
        for literal in clause.body:
            match literal:
                case Atom(relation, arguments):
                    start = [_ATOM, numbers[relation]]
                case Negation(Atom(relation, arguments)):
                    start = [_NEGATION, numbers[relation]]
                case Count(variable, Atom(relation, arguments)):
                    start = [_COUNT, self._register(variable), numbers[relation]]
                case Comparison(operator, left, right):
                    sides = [self._register(left), self._register(right)]
                    if operator in _MIRRORED:
                        operator, sides = _MIRRORED[operator], sides[::-1]
                    start, arguments = [_OPERATORS[operator], *sides], ()
            self.literals.append([*start, *map(self._register, arguments)])
        self._head = list(map(self._register, clause.head.arguments))

    def integers(self) -> list[int]:
        start = len(self._registers), 1 + len(self._constants), 0, *self._constants
        body = (integer for literal in self.literals for integer in literal)
        return [*start, *self._head, len(self.literals), *body]

    def _register(self, value: Value) -> int:
        """An operation gets a literal of its own the first time that it is met."""
        if value == ANY:
            return -1
        if value not in self._registers:
            self._registers[value] = result = len(self._registers)
            if isinstance(value, Operation):
                operands = self._register(value.left), self._register(value.right)
                self.literals.append([_OPERATORS[value.operator], result, *operands])
        return self._registers[value]
