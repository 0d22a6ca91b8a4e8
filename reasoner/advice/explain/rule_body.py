"""The body of one rule, lowered step by step and evaluated on the final graph."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from reasoner.advice.explain.graph_index import GraphIndex
from reasoner.advice.explain.rule_steps import expression_text, steps_of
from reasoner.advice.explain.term_text import TermText
from reasoner.advice.explain.verdicts import STAGE, Probe
from reasoner.compiler.lower.builder import atom
from reasoner.compiler.lower.node_expressions import nodes_of
from reasoner.compiler.lower.sparql.branch import Branch, compatible
from reasoner.compiler.lower.sparql.queries import constructed
from reasoner.compiler.lower.targets import add_targets
from reasoner.engines.logic.ir import Argument
from reasoner.rdf.numbering import UNBOUND
from reasoner.rdf.terms import Term, Triple, is_iri, is_literal
from reasoner.shapes.algebra import Rule, Schema, Shape
from reasoner.sparql.algebra import Query
from reasoner.sparql.walk import mentioned as variables_of


class TriedBody:
    """The body of one rule, evaluated step by step.

    `stops_at` is the text of the first step without a match, and `values` has what its variables
    are just before. If no step fails, the rule gives `triples` at the focus `nodes`.
    """

    def __init__(
        self,
        facts: GraphIndex,
        schema: Schema,
        shape: Shape,
        rule: Rule,
        given: Mapping[str, Term],
        wanted: Triple | None,
        words: TermText,
    ) -> None:
        self._probe, self._words = Probe(facts, schema), words
        self._shape, self._texts, self._names = shape, list[str](), list[str]()
        builder, queries = self._probe.builder, self._probe.evaluators.queries
        self._origin = builder.origin("rule", words.shape(shape.node))
        text = rule.body.text if isinstance(rule.body, Query) else rule.node
        self._cx = cx = queries.context(self._origin, f"{shape.node} {text}")
        # A step's number with the focus node; the same with a variable's value; and each triple.
        self._met, self._seen, made = (builder.declare("trial", width) for width in (2, 3, 4))
        builder.include("targets", STAGE)
        builder.fact(STAGE.relation("chosen"), 1)
        add_targets(queries, STAGE, 1, shape, words.shape(shape.node))
        env: dict[str, Argument] = {"this": cx.variable(), "currentShape": cx.code(shape.node)}
        env |= {name: cx.code(term) for name, term in given.items()}
        seed = Branch((atom(STAGE.relation("focus"), 1, env["this"]),), env)
        builder.add(atom(self._met, 0, env["this"]), seed.body, self._origin)
        lower = self._of_query if isinstance(rule.body, Query) else self._of_expressions
        for branch, triple in lower(rule, seed, wanted):
            builder.add(atom(made, env["this"], *triple), branch.body, self._origin)
        for name in (self._met, self._seen, made):
            builder.keep(name)
        with self._probe.evaluated({}) as session:
            met, seen, rows = (list(session.rows(name)) for name in (self._met, self._seen, made))
        terms, passed = facts.terms.terms, {step for step, _ in met}
        failed = [step for step in range(1, len(self._texts) + 1) if step not in passed]
        self.stops_at = self._texts[failed[0] - 1] if failed and passed else None
        self.values: dict[str, list[Term]] = {}
        for number, value in sorted((n, terms[v >> 2]) for at, n, v in seen if [at] == failed[:1]):
            if value:
                self.values.setdefault(self._names[number], []).append(value)
        self.nodes = sorted({terms[n >> 2] for step, n in met if step == len(self._texts)})
        triples = {(terms[s >> 2], terms[p >> 2], terms[o >> 2]) for _, s, p, o in rows}
        self.triples = sorted(
            t for t in triples if all(t) and is_iri(t[1]) and not is_literal(t[0])
        )

    def _step(self, text: str, branches: Sequence[Branch], this: Argument) -> None:
        self._texts.append(text)
        for branch in branches:
            head = atom(self._met, len(self._texts), this)
            self._probe.builder.add(head, branch.body, self._origin)

    def _of_query(
        self, rule: Rule, seed: Branch, wanted: Triple | None
    ) -> Iterator[tuple[Branch, list[Argument]]]:
        query, queries = rule.body, self._probe.evaluators.queries
        assert isinstance(query, Query)
        branches = [seed]
        for step in steps_of(query.pattern):
            for name in (variable.name for variable in variables_of(step.added)):
                if name != "this" and not name.startswith("_:"):
                    self._names.append(name)
                    for branch in branches:
                        row = len(self._texts) + 1, len(self._names) - 1
                        head = atom(self._seen, *row, branch.env.get(name, UNBOUND))
                        self._probe.builder.add(head, branch.body, self._origin)
            branches = queries.solutions(self._cx, replace(query, pattern=step.so_far), seed)
            self._step(step.text(self._words.short), branches, seed.env["this"])
        return constructed(self._cx, query.template, queries.solutions(self._cx, query, seed))

    def _of_expressions(
        self, rule: Rule, seed: Branch, wanted: Triple | None
    ) -> Iterator[tuple[Branch, list[Argument]]]:
        cx, short = self._cx, self._words.short
        conforming = self._probe.evaluators.conforming(self._origin, self._shape.node, STAGE)
        branches, names = [seed], [cx.hidden() for _ in range(3)]
        for at, (role, expression) in enumerate(vars(rule.body).items()):
            text, fixed = f"sh:{role} {expression_text(expression, short)}", dict[str, Argument]()
            if wanted:
                text, fixed = f"{text} as {short(wanted[at])}", {names[at]: cx.code(wanted[at])}
            branches = [
                branch
                for before in cx.gather(branches)
                for after, node in nodes_of(cx, expression, before, conforming)
                for branch in compatible(after.binding(names[at], node), fixed)
            ]
            self._step(text, branches, seed.env["this"])
        return ((branch, [branch.env.get(name, UNBOUND) for name in names]) for branch in branches)
