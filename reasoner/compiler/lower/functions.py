"""Inlines calls of those SHACL functions whose body is just an expression.

Such a call then needs no subquery, and does not make a rule guarded.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from reasoner.base.digraph import closure
from reasoner.rdf.terms import TRUE, Term
from reasoner.shapes.algebra import Function
from reasoner.sparql.algebra import Distinct, Extend, Join, Project
from reasoner.sparql.expressions import Call, Exists, Expression, Var
from reasoner.sparql.walk import descendants, rewrite

_ERROR = Var("_:error")
# Inlining repeats an argument for each use of its parameter, so it stops at this size.
_LARGEST = 500


def inlined(expression: Expression, functions: Mapping[Term, Function]) -> Expression:
    if not isinstance(expression, Call) or not functions:
        return expression
    name = expression.function
    call = Call(name, tuple(inlined(argument, functions) for argument in expression.arguments))
    if name not in functions or is_recursive(name, functions):
        return call
    body = _body(functions[name], call)
    return call if body is None else inlined(body, functions)


def is_recursive(name: Term, functions: Mapping[Term, Function]) -> bool:
    def called(caller: Term) -> set[Term]:
        parts = descendants(functions[caller].query.pattern)
        return {p.function for p in parts if isinstance(p, Call) and p.function in functions}

    return name in closure(called(name), called)


def _body(function: Function, call: Call) -> Expression | None:
    pattern, binds = function.query.pattern, []
    while isinstance(pattern, Project | Distinct | Extend):
        if isinstance(pattern, Extend):
            binds.append(pattern)
        pattern = pattern.pattern
    if function.query.form != "select" or pattern != Join(()):
        return None
    values = dict(zip(function.parameters, call.arguments, strict=False))
    required = [values.get(p, _ERROR) for p in function.parameters if p not in function.optional]

    def substituted(node: Any) -> Any:
        return values.get(node.name, _ERROR) if isinstance(node, Var) else node

    for bind in reversed(binds):
        if any(
            isinstance(part, Exists) or _is_bound(part) for part in descendants(bind.expression)
        ):
            return None
        values[bind.variable.name] = value = rewrite(bind.expression, substituted)
        if sum(1 for _ in descendants(value)) > _LARGEST:
            return None
    result = values.get(function.query.variables[0].name, _ERROR)
    # A call that lacks a required argument is an error, even if the body would not notice.
    present = tuple(Call("SAMETERM", (argument, argument)) for argument in required)
    return Call("IF", (Call("&&", (TRUE, *present)), result, _ERROR)) if present else result


def _is_bound(node: object) -> bool:
    return isinstance(node, Call) and node.function == "BOUND"
