"""One query, lowered to a Datalog program of its own and run on an engine."""

from reasoner.compiler.lower.builder import Builder
from reasoner.compiler.lower.catalog import columns_of
from reasoner.compiler.lower.program import finished
from reasoner.compiler.lower.sparql.branch import Branch
from reasoner.compiler.lower.sparql.queries import Queries, constructed
from reasoner.engines.logic.ir import Atom
from reasoner.rdf.numbering import UNBOUND, Numbering
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.driver.start import choose
from reasoner.shapes.algebra import Schema

ENGINES = {"souffle": "souffle-interpreter"}


class Lowered:
    """With `focus`, `$this` is pre-bound to each of those terms, as it is for a shape."""

    def __init__(self, query, focus=()):
        self.query, self.focus, self.terms = query, focus, Numbering()
        builder = Builder(self.terms)
        queries = Queries(builder, Schema({}, {}))
        cx = queries.context(builder.origin("shape", "the query"), query.text)
        this, nodes = cx.variable(), builder.declare("focus", 1, given=True)
        for node in focus or [None]:
            builder.fact(nodes, cx.code(node))
        seed = Branch((Atom(nodes, (this,)),), {"this": this} if focus else {})
        branches = queries.solutions(cx, query, seed)
        if query.form == "construct":
            rows, width = list(constructed(cx, query.template, branches)), 3
        else:
            rows = [(b, [b.env.get(v.name, UNBOUND) for v in query.variables]) for b in branches]
            width = len(query.variables)
        self.relation = cx.bag("solution", [(b, [this, *row]) for b, row in rows], width + 1)
        builder.keep(self.relation)
        self.refusal = builder.catalog.queries[cx.origin]
        self.compiled = finished(builder)

    def answers(self, triples, engine="duckdb"):
        """The answer for each focus node, or the one answer if there are none."""
        code = self.terms.code
        with Session(
            self.compiled, self.terms, choose(ENGINES.get(engine, engine), 0).start
        ) as session:
            session.engine.load({"triple": columns_of([[*map(code, t)] for t in triples], 3)})
            session.engine.evaluate([self.relation])
            rows = list(session.rows(self.relation))
        return [
            self._answer([row[1:] for row in rows if row[0] == code(node)])
            for node in self.focus or [None]
        ]

    def _answer(self, rows):
        term = self.terms.term
        if self.query.form == "ask":
            return bool(rows)
        if self.query.form == "construct":
            triples = {tuple(map(term, row[:3])) for row in rows}
            return {t for t in triples if all(t) and t[0][0] != '"' and t[1][0] == "<"}
        names = [variable.name for variable in self.query.variables]
        return [{n: term(c) for n, c in zip(names, row, strict=False) if c} for row in rows]
