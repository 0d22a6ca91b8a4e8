"""Lowers the constraints that need clauses of their own: SPARQL and `sh:expression`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from reasoner.compiler.lower.builder import atom
from reasoner.compiler.lower.catalog import Stage
from reasoner.compiler.lower.formula_facts import Evaluator, QueryFormula
from reasoner.compiler.lower.node_expressions import Conforming, nodes_of
from reasoner.compiler.lower.sparql.branch import Branch, Context
from reasoner.compiler.lower.sparql.queries import Queries
from reasoner.engines.logic.ir import ANY, Argument, Atom, Comparison, Literal, Negation, Origin
from reasoner.rdf.numbering import UNBOUND
from reasoner.rdf.terms import TRUE, Term
from reasoner.shapes.algebra import Formula, Satisfies, Sparql

# A filter shape is evaluated by a copy of the core of its own, so a cycle would never end.
MAX_FILTER_DEPTH = 8


@dataclass
class Evaluators:
    """Makes the evaluators of a program, and lowers the queries that their formulas hold."""

    queries: Queries
    label: Callable[[Term], str]
    by_type: bool = True
    """False if the verdict of every part is wanted, as for an explanation."""
    made: list[Evaluator] = field(default_factory=list)

    def make(self, stage: Stage, prefix: str = "") -> Evaluator:
        builder, schema = self.queries.builder, self.queries.schema
        prefix = prefix or stage.value
        self.made.append(
            Evaluator(builder, schema, stage, prefix, self.label, by_type=self.by_type)
        )
        return self.made[-1]

    def finish(self, evaluator: Evaluator, depth: int = 0) -> None:
        evaluator.finish()
        groups: dict[Any, list[QueryFormula]] = {}
        for custom in evaluator.custom:
            formula = custom.formula
            key: Any = custom.number
            if isinstance(formula, Sparql):
                names = tuple(name for name, _ in formula.bindings)
                key = formula.query.text, formula.query.form == "ask" and formula.path, names
                key = (*key, formula.query.pattern)
            groups.setdefault(key, []).append(custom)
        for group in groups.values():
            shapes = dict.fromkeys(self.label(custom.shape) for custom in group)
            origin = self.queries.builder.origin("shape", ", ".join(list(shapes)[:3]))
            first = group[0]
            if isinstance(first.formula, Sparql):
                cx = self.queries.context(origin, first.formula.query.text)
                self._sparql(cx, evaluator, group, first.formula)
            elif depth < MAX_FILTER_DEPTH:
                cx = self.queries.context(origin, first.shape)
                self._satisfies(cx, evaluator, first, first.formula, depth)
            else:
                cause = f"sh:filterShape is recursive, or nested more than {MAX_FILTER_DEPTH} deep"
                evaluator.fault(first.number, first.shape, cause)

    def conforming(self, origin: Origin, shape: Term, stage: Stage, depth: int = 0) -> Conforming:
        """Lowers the filter shapes of a node expression, each with an evaluator of its own."""
        builder = self.queries.builder

        def literal(formula: Formula, branch: Branch, node: Argument) -> Literal:
            evaluator = self.make(stage, builder.fresh(stage.relation("filter")) + "_")
            number = evaluator.number(formula, shape)
            builder.add(atom(evaluator.prefix + "need", number, node), branch.body, origin)
            self.finish(evaluator, depth + 1)
            return Negation(atom(evaluator.prefix + "fails", number, node))

        return literal

    def _sparql(
        self, cx: Context, evaluator: Evaluator, group: list[QueryFormula], first: Sparql
    ) -> None:
        """One set of clauses serves every use of a query, with the parameters in a table."""
        builder, prefix = cx.builder, evaluator.prefix
        rows = [
            (custom.needed, custom.number, *(cx.code(term) for _, term in custom.formula.bindings))
            for custom in group
            if isinstance(custom.formula, Sparql)
        ]
        this = cx.variable()
        use: tuple[Argument, ...] = rows[0]
        body: tuple[Literal, ...] = ()
        if len(rows) > 1:
            use = tuple(cx.variable() for _ in rows[0])
            uses = builder.declare("uses", len(use), given=True)
            body = (Atom(uses, use),)
            for row in rows:
                builder.fact(uses, *row)
        needed, f, *parameters = use
        env = {name: value for (name, _), value in zip(first.bindings, parameters, strict=True)}
        seed = Branch((*body, atom(prefix + "need", needed, this)), {**env, "this": this})
        if first.query.form == "ask":
            value = cx.variable()
            for custom in group:
                path = evaluator.reads(custom.needed, first.path)
            seed = seed.also(atom(prefix + "value", path, this, value)).binding("value", value)
            found = self.queries.solutions(cx, first.query, seed)
            passes = cx.define("exists", [(b, [f, this, value]) for b in found], 3)
            offence = atom(prefix + "offence", f, this, value, 0)
            builder.add(offence, seed.also(Negation(atom(passes, f, this, value))).body, cx.origin)
            return
        names = [v.name for v in first.query.variables if v.name != "this"]
        solutions = [
            (b, [f, this, *(b.env.get(name, UNBOUND) for name in names)])
            for b in self.queries.solutions(cx, first.query, seed)
        ]
        relation = cx.bag("solution", solutions, len(names) + 2)
        if not all(custom.nested for custom in group):
            builder.keep(relation)
            builder.catalog.solutions[relation] = names
        if any(custom.nested for custom in group):
            rest = [ANY] * (len(builder.relations[relation].columns) - 2)
            builder.add(
                atom(prefix + "fails0", "f", "n"), [atom(relation, "f", "n", *rest)], cx.origin
            )

    def _satisfies(
        self,
        cx: Context,
        evaluator: Evaluator,
        custom: QueryFormula,
        formula: Satisfies,
        depth: int,
    ) -> None:
        prefix, f = evaluator.prefix, custom.number
        node, value = cx.variable(), cx.variable()
        path = evaluator.reads(f, formula.path)
        body = atom(prefix + "need", f, node), atom(prefix + "value", path, node, value)
        seed, _ = cx.demand(Branch(body, {"this": value}), ["this"])
        conforming = self.conforming(cx.origin, custom.shape, evaluator.stage, depth)
        found = nodes_of(cx, formula.expression, seed, conforming)
        gives = cx.define("nodes", [(branch, [value, result]) for branch, result in found], 2)
        offence, true = atom(prefix + "offence", f, node, value, 0), cx.code(TRUE)
        cx.builder.add(offence, [*body, Negation(atom(gives, value, true))], cx.origin)
        other = atom(gives, value, "other"), Comparison("!=", "other", true)
        cx.builder.add(offence, [*body, *other], cx.origin)
