"""Decides which bound variables may be passed into a pattern without changing its solutions.

Work follows demand only if the bindings made so far restrict what comes next. That is sound for
the variables that the pattern is sure to bind; any other is hidden from it and joined afterwards.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from reasoner.compiler.lower.sparql.branch import Branch, Context, NotLowered, compatible
from reasoner.sparql.algebra import (
    Join,
    Match,
    Pattern,
    Union,
    Values,
)
from reasoner.sparql.walk import Tree, certain, mentioned

# Each variable that may be unbound doubles the clauses of what it is passed into.
_MOST_UNSURE = 6


def names_in(node: Tree) -> list[str]:
    return [variable.name for variable in mentioned(node)]


def surely_bound(branch: Branch) -> list[Branch]:
    """The cases of the branch in which every variable that it has is bound."""
    if sum(value in branch.nullable for value in branch.env.values()) > _MOST_UNSURE:
        raise NotLowered("a subquery or EXISTS shares too many variables that may be unbound")
    return branch.cases(*branch.env)


def scoped(cx: Context, pattern: Pattern, branch: Branch) -> list[Branch]:
    """The branch joined with the pattern."""
    if isinstance(pattern, Match | Join | Union | Values):
        return cx.lower(cx, pattern, branch)
    passed = cx.fixed | certain(pattern)
    return rejoined(branch, passed, cx.lower(cx, pattern, branch.within(passed)))


def rejoined(outer: Branch, passed: Collection[str], inner: list[Branch]) -> list[Branch]:
    """Give the inner branches back the variables of `outer` that were not passed to them."""
    hidden = {name: value for name, value in outer.env.items() if name not in passed}
    unsure = outer.nullable & set(hidden.values())
    return [
        joined
        for branch in inner
        for joined in compatible(replace(branch, nullable=branch.nullable | unsure), hidden)
    ]
