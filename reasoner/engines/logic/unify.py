"""Resolve equalities between variables and constants, so that they become joins.

a(x, y) :- b(x), c(z), y = z, x = 7.     ->     a(7, z) :- b(7), c(z).
a(x) :- b(x), 3 = 4.                     ->     nothing
"""

from __future__ import annotations

import operator
from collections.abc import Callable

from reasoner.engines.logic.ir import (
    Clause,
    Comparison,
    Count,
    Operation,
    Program,
    Value,
    substitute,
)

_COMPARE = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_COMPUTE: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "%": operator.mod,
    "min": min,
}


def unify(program: Program) -> Program:
    clauses = (_resolved(clause) for clause in program.clauses)
    return Program(program.relations, tuple(clause for clause in clauses if clause))


def _resolved(clause: Clause) -> Clause | None:
    counts = {literal.variable for literal in clause.body if isinstance(literal, Count)}
    i = 0
    while i < len(clause.body):
        literal = clause.body[i]
        i += 1
        if not isinstance(literal, Comparison):
            continue
        left, right = _folded(literal.left), _folded(literal.right)
        rest = Clause(clause.head, clause.body[: i - 1] + clause.body[i:], clause.origin)
        if left == right:
            left = right = 0
        if isinstance(left, int) and isinstance(right, int):
            if not _COMPARE[literal.operator](left, right):
                return None
            clause, i = rest, i - 1
        elif literal.operator == "=" and not counts & {left, right}:
            if isinstance(left, int):
                left, right = right, left
            if isinstance(left, str) and not isinstance(right, Operation):
                clause, i = substitute(rest, {left: right}), 0
    return Clause(clause.head, tuple(dict.fromkeys(clause.body)), clause.origin)


def _folded(value: Value) -> Value:
    if not isinstance(value, Operation):
        return value
    left, right = _folded(value.left), _folded(value.right)
    if isinstance(left, int) and isinstance(right, int):
        return _COMPUTE[value.operator](left, right)
    return value
