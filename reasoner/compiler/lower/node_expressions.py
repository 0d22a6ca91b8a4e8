"""Lowers node expressions, which compute the terms of a `sh:TripleRule` or a `sh:expression`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from reasoner.compiler.lower.builder import atom
from reasoner.compiler.lower.sparql.branch import Branch, Context, NotLowered
from reasoner.compiler.lower.sparql.expressions import Valued, value_of
from reasoner.compiler.lower.sparql.fallback import fallback
from reasoner.engines.logic.ir import Argument, Comparison, Literal, Negation
from reasoner.rdf.numbering import UNBOUND
from reasoner.shapes.algebra import (
    Along,
    Apply,
    Constant,
    Formula,
    Intersect,
    NodeExpression,
    This,
    Unite,
    Where,
)
from reasoner.sparql.algebra import Extend, Join, Match
from reasoner.sparql.expressions import Call, Var

Conforming = Callable[[Formula, Branch, Argument], Literal]
"""Gives a literal that holds where the argument, as the branch binds it, satisfies the formula."""


def nodes_of(
    cx: Context, expression: NodeExpression, branch: Branch, conforming: Conforming
) -> Valued:
    """Each node of the expression, for the focus node that the branch binds to `this`."""

    def inner(part: NodeExpression, start: Branch) -> Valued:
        return _single(cx, nodes_of(cx, part, start, conforming))

    match expression:
        case This():
            return [(branch, branch.env["this"])]
        case Constant(term):
            return [(branch, cx.code(term))]
        case Along(path, nodes):
            start, end = cx.hidden(), cx.hidden()
            walking = replace(cx, fixed=frozenset({start}))
            return [
                (after, after.env[end])
                for before, node in inner(nodes, branch)
                for after in cx.lower(
                    walking, Match(Var(start), path, Var(end)), before.binding(start, node)
                )
            ]
        case Where(formula, nodes):
            return [(b.also(conforming(formula, b, n)), n) for b, n in inner(nodes, branch)]
        case Unite(parts):
            return [found for part in parts for found in inner(part, branch)]
        case Intersect(parts):
            found = inner(parts[0], branch) if parts else []
            for part in parts[1:]:
                name = cx.hidden()
                found = [
                    (after.also(Comparison("=", after.env[name], other)), other)
                    for before, node in found
                    for after, other in inner(part, before.binding(name, node))
                ]
            return found
        case Apply(function, arguments):
            names = [cx.builder.fresh("argument") for _ in arguments]
            declared = cx.functions.get(function)
            optional = [p in declared.optional for p in declared.parameters] if declared else []
            branches = [branch]
            for i, (name, argument) in enumerate(zip(names, arguments, strict=True)):
                absent = optional[i : i + 1] == [True]
                branches = [
                    b
                    for base in (cx.gather(branches) if absent else branches)
                    for b in _argument(cx, name, inner(argument, base), base if absent else None)
                ]
            call = Call(function, tuple(map(Var, names)))
            return [
                (after.also(Comparison("!=", value, UNBOUND)), value)
                for base in cx.gather(branches)
                for after, value in _called(cx, call, base)
            ]


def _called(cx: Context, call: Call, base: Branch) -> Valued:
    try:
        return value_of(cx, call, base)
    except NotLowered:
        name = cx.builder.fresh("result")
        after = fallback(cx, Extend(Join(()), Var(name), call), base)
        return [(after, after.env[name])]


def _single(cx: Context, found: Valued) -> Valued:
    if len(found) < 2:
        return found
    name = cx.hidden()
    bases = cx.gather([branch.binding(name, node) for branch, node in found])
    return [(base, base.env[name]) for base in bases]


def _argument(cx: Context, name: str, found: Valued, optional: Branch | None) -> list[Branch]:
    """An optional parameter is left unbound where its expression gives no node."""
    branches = [branch.binding(name, node) for branch, node in found]
    if optional is not None:
        some = cx.define("exists", [(b, [b.env["this"]]) for b in branches], 1)
        branches.append(optional.also(Negation(atom(some, optional.env["this"]))))
    return branches
