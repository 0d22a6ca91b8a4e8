"""A whole query, from the bindings that demand it to its solutions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from blake3 import blake3

from reasoner.logic.ir import Argument, Atom
from reasoner.lower.branch import Branch, Context, NotLowered
from reasoner.lower.builder import Builder, padded
from reasoner.lower.expressions import value_of
from reasoner.lower.patterns import SHAPES_GRAPH, lower_pattern
from reasoner.lower.scopes import names_in, scoped
from reasoner.rdf.numbering import UNBOUND
from reasoner.rdf.terms import Term, is_blank, literal
from reasoner.shapes.algebra import Schema
from reasoner.sparql.algebra import Node, Query
from reasoner.sparql.expressions import Call, Var
from reasoner.sparql.walk import in_scope


@dataclass
class Queries:
    """Lowers the queries of one schema. `log` says of each whether it was lowered, or why not."""

    builder: Builder
    schema: Schema
    log: dict[str, str | None] = field(default_factory=dict)

    def context(self, origin: str, salt: str, *, recursive: bool = False) -> Context:
        digest = blake3(salt.encode(errors="surrogatepass")).hexdigest(12)
        functions = self.schema.functions
        return Context(self.builder, origin, functions, lower_pattern, digest, recursive)

    def solutions(self, cx: Context, query: Query, seed: Branch) -> list[Branch]:
        """The variables of `seed` are pre-bound."""
        if "shapesGraph" in names_in(query.pattern):
            seed = seed.binding("shapesGraph", cx.code(SHAPES_GRAPH))
        names = frozenset(seed.env)
        cx = replace(cx, prebound=names, fixed=names)
        try:
            branches = scoped(cx, query.pattern, seed)
        except NotLowered as reason:
            self.log[cx.origin] = str(reason)
            return [self._fallback(cx, query, step) for step in cx.gather([seed])]
        self.log.setdefault(cx.origin, None)
        return branches

    def _fallback(self, cx: Context, query: Query, step: Branch) -> Branch:
        from reasoner.sparql.algebra import Project
        from reasoner.sparql.write import write_query

        shown = tuple(v for v in in_scope(query.pattern) if not v.name.startswith("_:"))
        names = [v.name for v in shown if v.name not in step.env]
        kept = (*map(Var, step.env), *map(Var, names))
        select = Query("select", Project(query.pattern, kept), "", kept)
        keys = padded(list(step.env.values()))
        table = {
            "kind": "query",
            "text": write_query(select),
            "bound": list(step.env),
            "variables": names,
            "functions": {
                iri: [f.parameters, sorted(f.optional), f.query.text]
                for iri, f in cx.functions.items()
            },
        }
        columns = [cx.variable() for _ in range(len(names) + 1)]
        asked = cx.define("ask", [(step, keys)], len(keys))
        answer = cx.ask(asked, table, len(keys) + len(columns), "triple")
        step = step.also(Atom(answer, (*keys, *columns)))
        for name, column in zip(names, columns, strict=False):
            step = step.computed(column).binding(name, column)
        return step


def constructed(
    cx: Context, template: Sequence[tuple[Node, Node, Node]], branches: list[Branch]
) -> Iterator[tuple[Branch, list[Argument]]]:
    """Each triple of the template in each solution. It may yet be ill-formed."""
    nodes = [node for triple in template for node in triple]
    blanks = list(dict.fromkeys(n for n in nodes if isinstance(n, str) and is_blank(n)))
    for i, blank in enumerate(blanks):
        mint = Call("BNODE", (literal(f"template {i}"),))
        branches = [
            after.binding(blank, value)
            for before in cx.gather(branches)
            for after, value in value_of(cx, mint, before)
        ]
    if len(template) > 1 and any(len(branch.body) > 3 for branch in branches):
        branches = cx.gather(branches)

    def argument(node: Term | Var, branch: Branch) -> Argument:
        if isinstance(node, Var):
            return branch.env.get(node.name, UNBOUND)
        return branch.env.get(node, UNBOUND) if is_blank(node) else cx.code(node)

    for branch in branches:
        for triple in template:
            yield branch, [argument(node, branch) for node in triple]
