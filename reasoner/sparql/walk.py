"""Traversals of patterns and expressions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, get_args, overload

from reasoner.errors import LimitError
from reasoner.sparql.algebra import (
    Aggregate,
    Distinct,
    Extend,
    Filter,
    GroupBy,
    InGraph,
    Join,
    LeftJoin,
    Match,
    Minus,
    OrderBy,
    Pattern,
    Project,
    Slice,
    SortKey,
    Union,
    Values,
)
from reasoner.sparql.expressions import Call, Exists, Expression, Var

MAX_DEPTH = 200
"""How deep the algebra may be. Each FILTER, BIND, OPTIONAL, MINUS and operator adds a level."""

Tree = Pattern | Expression

_COMPOUND = {*get_args(Pattern), Call, Exists, Aggregate, SortKey}
# The text in these fields is no term, or is one that `children` leaves out.
_NO_TREES = {"function", "separator", "rows"}


def children(node: Tree) -> tuple[Tree, ...]:
    """The patterns, expressions, variables and terms directly under a node, but for VALUES rows."""
    match node:
        case str() | Var():
            return ()
        case Match(subject, predicate, value):
            return (subject, predicate, value) if isinstance(predicate, Var) else (subject, value)
        case Call(_, parts) | Join(parts) | Union(parts) | Values(parts):
            return parts
        case LeftJoin(left, right, condition):
            return (left, right) if condition is None else (left, right, condition)
        case Minus(left, right):
            return left, right
        case Filter(pattern, test):
            return pattern, test
        case Extend(pattern, variable, expression):
            return pattern, expression, variable
        case InGraph(graph, pattern):
            return graph, pattern
        case GroupBy(pattern, keys, aggregates):
            arguments = (a.argument for a in aggregates if a.argument is not None)
            return pattern, *keys, *arguments, *(a.variable for a in aggregates)
        case OrderBy(pattern, order):
            return pattern, *(key.expression for key in order)
        case Project(pattern, variables):
            return pattern, *variables
        case Exists(pattern) | Distinct(pattern) | Slice(pattern):
            return (pattern,)


def descendants(node: Tree) -> Iterator[Tree]:
    """The node and everything under it, parents first."""
    stack = [node]
    while stack:
        node = stack.pop()
        yield node
        stack += reversed(children(node))


def check_depth(tree: Tree) -> None:
    """Raise `LimitError` for a tree too deep for the functions that recurse over it."""
    level = [tree]
    for _ in range(MAX_DEPTH):
        level = [child for node in level for child in children(node)]
        if not level:
            return
    raise LimitError(
        f"the SPARQL query is more than {MAX_DEPTH} operators deep",
        hint="Each FILTER, BIND, OPTIONAL and MINUS of a group adds a level. Split the query.",
    )


def mentioned(node: Tree) -> tuple[Var, ...]:
    """Every variable, also those inside EXISTS and subqueries, in order of first appearance."""
    return tuple(dict.fromkeys(part for part in descendants(node) if isinstance(part, Var)))


def in_scope(pattern: Pattern) -> tuple[Var, ...]:
    """The variables that a solution may bind (section 18.2.1), those of blank nodes included."""
    found: dict[Var, None] = {}
    stack: list[Tree] = [pattern]
    while stack:
        match node := stack.pop():
            case Var():
                found[node] = None
            case LeftJoin(left, right):
                stack += right, left
            case Minus(inner) | Filter(inner) | OrderBy(inner):
                stack.append(inner)
            case Extend(inner, variable):
                stack += variable, inner
            case GroupBy(_, keys, aggregates):
                stack += reversed((*keys, *(a.variable for a in aggregates)))
            case Project(_, variables):
                stack += reversed(variables)
            case _:
                stack += reversed(children(node))
    return tuple(found)


def named_in_scope(pattern: Pattern) -> tuple[Var, ...]:
    """The variables that `SELECT *` selects: those in scope, without those of blank nodes."""
    return tuple(v for v in in_scope(pattern) if not v.name.startswith("_:"))


@overload
def rewrite(node: Pattern, function: Callable[[Any], Any]) -> Pattern: ...
@overload
def rewrite(node: Expression, function: Callable[[Any], Any]) -> Expression: ...
def rewrite(node: Any, function: Callable[[Any], Any]) -> Any:
    """Rebuild a tree from the leaves up, putting `function(part)` in the place of each part.

    The function sees every pattern and expression, and each variable and term that `children`
    lists, so it can rename a variable throughout. It does not see paths.
    """
    if isinstance(node, str | Var):
        return function(node)
    if isinstance(node, tuple):
        return tuple([rewrite(part, function) for part in node])
    if type(node) in _COMPOUND:
        fields = vars(node).items()
        node = type(node)(*[v if name in _NO_TREES else rewrite(v, function) for name, v in fields])
        return node if isinstance(node, Aggregate | SortKey) else function(node)
    return node


def certain(pattern: Pattern) -> frozenset[str]:
    """The variables that every solution binds, and that may be fixed before it is evaluated."""
    match pattern:
        case Match():
            return frozenset(variable.name for variable in mentioned(pattern))
        case Join(parts):
            return frozenset().union(*map(certain, parts))
        case Union(branches):
            return frozenset.intersection(*map(certain, branches)) if branches else frozenset()
        case LeftJoin(inner) | Minus(inner) | Filter(inner) | Extend(inner) | InGraph(_, inner):
            return certain(inner)
        case Distinct(inner) | OrderBy(inner):
            return certain(inner)
        case Project(inner, kept) | GroupBy(inner, kept):
            return certain(inner) & {variable.name for variable in kept}
        case Values(variables, rows):
            return frozenset(
                v.name for i, v in enumerate(variables) if all(row[i] is not None for row in rows)
            )
        case Slice():
            return frozenset()
