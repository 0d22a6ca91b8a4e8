"""Lowers subqueries, DISTINCT, aggregates and LIMIT, to run once for each binding passed in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from reasoner.compiler.lower.builder import padded
from reasoner.compiler.lower.catalog import GroupTable, SliceTable
from reasoner.compiler.lower.sparql.branch import Branch, Context, compatible
from reasoner.compiler.lower.sparql.expressions import bind_all
from reasoner.compiler.lower.sparql.scopes import rejoined, scoped, surely_bound
from reasoner.engines.logic.ir import ANY, Argument, Atom, Negation
from reasoner.rdf.numbering import UNBOUND
from reasoner.sparql.algebra import Distinct, GroupBy, OrderBy, Pattern, Project, Slice
from reasoner.sparql.values.aggregate import aggregate
from reasoner.sparql.walk import certain, in_scope


def lower_project(cx: Context, project: Project, branch: Branch) -> list[Branch]:
    inner, visible = _inside(cx, project)
    found = scoped(inner, project.pattern, branch.within(visible))
    return rejoined(branch, visible, [b.within(visible) for b in found])


def lower_distinct(cx: Context, distinct: Distinct, branch: Branch) -> list[Branch]:
    results = []
    for base in _surely_bound(cx, branch):
        seed, keys = cx.demand(base, base.env)
        found = scoped(cx, distinct.pattern, seed)
        names = _new_names(distinct.pattern, base)
        rows = [(b, [*keys, *_values(b, names)]) for b in found]
        relation = cx.define("distinct", rows, len(keys) + len(names))
        results.append(_read(cx, base, relation, keys, names, certain(distinct)))
    return results


def lower_group(cx: Context, group: GroupBy, branch: Branch) -> list[Branch]:
    results = []
    for base in _surely_bound(cx, branch):
        grouped = [key.name for key in group.keys]
        passed = cx.prebound | {name for name in grouped if name in base.env}
        seed, keys = cx.demand(base, passed)
        inner = replace(cx, fixed=cx.fixed & passed)
        found = scoped(inner, group.pattern, seed)
        arguments = [a.argument for a in group.aggregates if a.argument is not None]
        inputs, found = bind_all(inner, arguments, found)
        names = [name for name in grouped if name not in base.env]
        everything = any(a.argument is None and a.distinct for a in group.aggregates)
        whole = _new_names(group.pattern, base) if everything else []
        width = len(keys) + len(names)
        rows = [(b, [*keys, *_values(b, [*names, *inputs, *whole])]) for b in found]
        asked = cx.bag("ask", rows, width + len(inputs) + len(whole))
        columns = iter(range(width, width + len(inputs)))
        solution = list(range(width + len(inputs), width + len(inputs) + len(whole)))
        specifications = [
            (a.function, solution if a.argument is None else next(columns), a.distinct, a.separator)
            for a in group.aggregates
        ]
        answer = cx.ask(asked, GroupTable(width, specifications), width + len(group.aggregates))
        outputs = [a.variable.name for a in group.aggregates]
        results.append(_read(cx, base, answer, keys, names + outputs, certain(group)))
        if not group.keys:
            # Without GROUP BY there is one group, even of no solutions.
            nothing = Negation(Atom(answer, padded([*keys, *[ANY] * len(outputs)])))
            defaults = {
                a.variable.name: cx.code(
                    aggregate(a.function, [], distinct=a.distinct, separator=a.separator)
                )
                for a in group.aggregates
            }
            results += compatible(base.also(nothing), defaults)
    return results


def lower_slice(cx: Context, window: Slice, branch: Branch) -> list[Branch]:
    pattern = window.pattern
    distinct = isinstance(pattern, Distinct)
    if isinstance(pattern, Distinct):
        pattern = pattern.pattern
    project = pattern if isinstance(pattern, Project) else Project(pattern, in_scope(pattern))
    inner, visible = _inside(cx, project)
    order = project.pattern.keys if isinstance(project.pattern, OrderBy) else ()
    results = []
    for base in _surely_bound(cx, branch):
        seed, keys = cx.demand(base, visible)
        found = scoped(inner, project.pattern, seed)
        sorting, found = bind_all(inner, [key.expression for key in order], found)
        names = _new_names(project, base)
        width = len(keys) + len(names)
        rows = [(b, [*keys, *_values(b, names + sorting)]) for b in found]
        descending = [key.descending for key in order]
        table = SliceTable(len(keys), len(names), descending, distinct, window.offset, window.limit)
        answer = cx.ask(cx.bag("ask", rows, width + len(sorting)), table, width + 1)
        results.append(_read(cx, base, answer, keys, [*names, cx.hidden()], certain(project)))
    return results


def _inside(cx: Context, project: Project) -> tuple[Context, frozenset[str]]:
    visible = cx.prebound | {variable.name for variable in project.variables}
    return replace(cx, fixed=cx.fixed & visible), visible


def _surely_bound(cx: Context, branch: Branch) -> list[Branch]:
    return [case for base in cx.gather([branch]) for case in surely_bound(base)]


def _new_names(pattern: Pattern, base: Branch) -> list[str]:
    names = (variable.name for variable in in_scope(pattern))
    return [name for name in names if name not in base.env and not name.startswith("_:")]


def _values(branch: Branch, names: Sequence[str]) -> list[Argument]:
    return [branch.env.get(name, UNBOUND) for name in names]


def _read(
    cx: Context,
    base: Branch,
    relation: str,
    keys: Sequence[Argument],
    names: Sequence[str],
    sure: frozenset[str],
) -> Branch:
    """Join a subquery's relation to the branch that demanded it."""
    columns = [cx.variable() for _ in names]
    base = base.also(Atom(relation, padded([*keys, *columns])))
    for name, column in zip(names, columns, strict=True):
        base = base.computed(column, nullable=name not in sure).binding(name, column)
    return base
