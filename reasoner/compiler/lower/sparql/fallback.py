"""The way out for a pattern with no Datalog form: a table that the driver fills from pyoxigraph."""

from __future__ import annotations

from reasoner.compiler.lower.builder import padded
from reasoner.compiler.lower.catalog import QueryTable
from reasoner.compiler.lower.sparql.branch import Branch, Context
from reasoner.engines.logic.ir import Atom
from reasoner.sparql.algebra import Pattern, Project, Query
from reasoner.sparql.expressions import Var
from reasoner.sparql.walk import in_scope


def fallback(cx: Context, pattern: Pattern, base: Branch) -> Branch:
    """The pattern's solutions, with the variables of `base` pre-bound."""
    from reasoner.sparql.write import write_query

    bound = {name: value for name, value in base.env.items() if not name.startswith("_:")}
    names = [
        v.name for v in in_scope(pattern) if v.name not in bound and not v.name.startswith("_:")
    ]
    kept = tuple(map(Var, (*bound, *names)))
    keys = padded(list(bound.values()))
    text = write_query(Query("select", Project(pattern, kept), "", kept))
    functions = {
        n: [f.parameters, sorted(f.optional), f.query.text] for n, f in cx.functions.items()
    }
    table = QueryTable(text, list(bound), names, functions)
    columns = [cx.variable() for _ in range(len(names) + 1)]
    asked = cx.define("ask", [(base, keys)], len(keys))
    answer = cx.ask(asked, table, len(keys) + len(columns), "triple")
    base = base.also(Atom(answer, (*keys, *columns)))
    for name, column in zip(names, columns, strict=False):
        base = base.computed(column).binding(name, column)
    return base
