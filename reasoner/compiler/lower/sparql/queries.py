"""Lowering a whole query: its pattern, given the pre-bound variables, and its template."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from reasoner.base.hashing import blake3
from reasoner.compiler.lower.builder import Builder
from reasoner.compiler.lower.sparql.branch import Branch, Context, NotLowered
from reasoner.compiler.lower.sparql.expressions import value_of
from reasoner.compiler.lower.sparql.fallback import fallback
from reasoner.compiler.lower.sparql.graph_patterns import SHAPES_GRAPH, lower_pattern
from reasoner.compiler.lower.sparql.scopes import names_in, scoped
from reasoner.engines.logic.ir import Argument, Origin
from reasoner.rdf.numbering import UNBOUND
from reasoner.rdf.terms import Term, is_blank, literal
from reasoner.shapes.algebra import Schema
from reasoner.sparql.algebra import Node, Query
from reasoner.sparql.expressions import Call, Var


@dataclass
class Queries:
    """Lowers the queries of one schema."""

    builder: Builder
    schema: Schema

    def context(self, origin: Origin, salt: str, *, recursive: bool = False) -> Context:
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
            if cx.recursive:
                # pyoxigraph sees one state of the graph, so the rule must fire on snapshots.
                raise
            self.builder.catalog.queries[cx.origin] = str(reason)
            return [fallback(cx, query.pattern, base) for base in cx.gather([seed])]
        self.builder.catalog.queries.setdefault(cx.origin, None)
        return branches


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
