"""Lowers SPARQL's graph patterns: joins, UNION, OPTIONAL, MINUS, BIND, VALUES and GRAPH."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from reasoner.compiler.lower.builder import padded
from reasoner.compiler.lower.instances import with_kinds
from reasoner.compiler.lower.sparql.branch import Branch, Context, compatible
from reasoner.compiler.lower.sparql.expressions import is_minting, value_of
from reasoner.compiler.lower.sparql.filters import filtered
from reasoner.compiler.lower.sparql.scopes import names_in, rejoined, scoped
from reasoner.compiler.lower.sparql.subqueries import (
    lower_distinct,
    lower_group,
    lower_project,
    lower_slice,
)
from reasoner.compiler.lower.sparql.triple_patterns import flattened, lower_match
from reasoner.engines.logic.ir import Atom, Negation
from reasoner.rdf.paths import Predicate
from reasoner.rdf.terms import TYPE, Term
from reasoner.sparql.algebra import (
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
    Union,
    Values,
)
from reasoner.sparql.expressions import Expression, Var
from reasoner.sparql.walk import certain, in_scope

SHAPES_GRAPH: Term = "<urn:x-reasoner:shapes>"
# More branches than this are gathered into a relation, so that clauses do not multiply.
_MOST_BRANCHES = 2


def lower_pattern(cx: Context, pattern: Pattern, branch: Branch) -> list[Branch]:
    """Lower a pattern onto `branch`, which binds only what `scopes.scoped` would pass to it."""
    match pattern:
        case Match():
            return lower_match(cx, pattern, branch)
        case Join(parts):
            return _join(cx, parts, branch)
        case Union(options):
            starts = cx.gather([branch]) if len(branch.body) > 2 else [branch]
            return [b for start in starts for part in options for b in scoped(cx, part, start)]
        case Filter():
            return _filter(cx, pattern, branch)
        case Extend(inner, variable, expression):
            if is_minting(expression):
                cx.minted.append(variable.name)
            return [
                extended
                for before in _few(cx, scoped(cx, inner, branch))
                for after, value in value_of(cx, expression, before)
                for extended in compatible(after, {variable.name: value})
            ]
        case LeftJoin(left, right, condition):
            bases = cx.gather(scoped(cx, left, branch))
            return [b for base in bases for b in _optional(cx, right, condition, base)]
        case Minus(left, right):
            return [_minus(cx, right, base) for base in cx.gather(scoped(cx, left, branch))]
        case Values():
            return _values(cx, pattern, branch)
        case InGraph(graph, inner):
            # The shapes graph is the only named graph.
            name = branch.env.get(graph.name) if isinstance(graph, Var) else cx.code(graph)
            if name != cx.code(SHAPES_GRAPH):
                return []
            return scoped(replace(cx, graph="shapes_"), inner, branch)
        case OrderBy(inner):
            return scoped(cx, inner, branch)
        case Project():
            return lower_project(cx, pattern, branch)
        case Distinct():
            return lower_distinct(cx, pattern, branch)
        case GroupBy():
            return lower_group(cx, pattern, branch)
        case Slice():
            return lower_slice(cx, pattern, branch)


def _few(cx: Context, branches: list[Branch]) -> list[Branch]:
    return cx.gather(branches) if len(branches) > _MOST_BRANCHES else branches


def _join(cx: Context, parts: Sequence[Pattern], branch: Branch) -> list[Branch]:
    pending: list[Pattern] = []
    stack = list(parts)[::-1]
    while stack:
        part = stack.pop()
        if isinstance(part, Join):
            stack += part.parts[::-1]
        else:
            pending += flattened(cx, part) if isinstance(part, Match) else [part]
    pending = with_kinds(pending)
    bound = set(branch.env)
    branches = [branch]
    while pending:
        part = pending.pop(min(range(len(pending)), key=lambda i: _cost(pending[i], bound)))
        branches = [after for before in _few(cx, branches) for after in scoped(cx, part, before)]
        bound.update(variable.name for variable in in_scope(part))
    return branches


def _cost(part: Pattern, bound: set[str]) -> int:
    """Tests first, then steps outward from what is bound, and cross products last."""
    if not isinstance(part, Match):
        if isinstance(part, Values | Extend) and not bound & certain(part):
            return 3
        if not bound.intersection(names_in(part)):
            return 7
        return 1 if bound >= certain(part) else 4
    subject, value = (
        (node.name in bound if isinstance(node, Var) else None)
        for node in (part.subject, part.object)
    )
    named = not isinstance(part.predicate, Var) or part.predicate.name in bound
    if subject is not False and value is not False:
        return 0 if named else 2
    if subject:
        return 2 if named else 5
    if value:
        return 6 if part.predicate == Predicate(TYPE) else 3 if named else 5
    if isinstance(part.predicate, Var) and named:
        return 6
    if subject is None or value is None:
        return 8
    return 9 if isinstance(part.predicate, Predicate) else 10


def _filter(cx: Context, pattern: Pattern, branch: Branch) -> list[Branch]:
    """All the filters of a group at once, each before any BIND that it does not need."""
    conditions: list[Expression] = []
    while isinstance(pattern, Filter):
        conditions.insert(0, pattern.condition)
        pattern = pattern.pattern
    if isinstance(pattern, Extend):
        early, late = pattern.pattern, []
        for condition in conditions:
            if pattern.variable.name in names_in(condition) or is_minting(condition):
                late.append(condition)
            else:
                early = Filter(early, condition)
        pattern, conditions = replace(pattern, pattern=early), late
    return filtered(cx, conditions, scoped(cx, pattern, branch))


def _optional(
    cx: Context, right: Pattern, condition: Expression | None, base: Branch
) -> list[Branch]:
    conditions = [] if condition is None else [condition]
    shared = base.within(name for node in (right, *conditions) for name in names_in(node))
    keys = [v for v in dict.fromkeys(shared.env.values()) if isinstance(v, str)]
    matched = cx.gather(filtered(cx, conditions, scoped(cx, right, base)))
    found = cx.define("exists", [(branch, keys) for branch in matched], len(keys))
    return [*matched, base.also(Negation(Atom(found, padded(keys))))]


def _minus(cx: Context, right: Pattern, base: Branch) -> Branch:
    """A solution goes if it agrees with one of `right` and they bind some variable in common."""
    shared = [v.name for v in in_scope(right) if v.name in base.env]
    seed, keys = cx.demand(base, [*shared, *cx.fixed])
    passed = cx.fixed | certain(right)
    removed = []
    for outer in seed.cases(*shared):
        for found in scoped(cx, right, outer.within(passed)):
            for inner in found.cases(*shared):
                if any(name in outer.env and name in inner.env for name in shared):
                    removed += rejoined(outer, passed, [inner])
    name = cx.define("exists", [(branch, keys) for branch in removed], len(keys))
    return base.also(Negation(Atom(name, padded(keys))))


def _values(cx: Context, values: Values, branch: Branch) -> list[Branch]:
    name = cx.builder.declare("values", len(values.variables) + 1, given=True)
    for i, row in enumerate(values.rows):
        cx.builder.fact(name, *map(cx.code, row), i)
    columns = {variable.name: cx.variable() for variable in values.variables}
    branch = branch.also(Atom(name, (*columns.values(), cx.variable())))
    sure = certain(values)
    for variable, column in columns.items():
        branch = branch.computed(column, nullable=variable not in sure)
    return compatible(branch, columns)
