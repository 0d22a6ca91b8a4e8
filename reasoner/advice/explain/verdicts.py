"""Whether each formula holds at a node. A run does not keep that, so small programs find it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property

from reasoner.advice.explain.graph_index import GraphIndex
from reasoner.advice.explain.provenance import Provenance
from reasoner.compiler.lower.builder import Builder, atom
from reasoner.compiler.lower.catalog import Compiled, Stage, columns_of
from reasoner.compiler.lower.constraints import Evaluators
from reasoner.compiler.lower.program import finished
from reasoner.compiler.lower.sparql.queries import Queries
from reasoner.compiler.lower.targets import add_targets
from reasoner.engines.logic.ir import Origin
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import Term, Triple
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.driver.start import choose
from reasoner.shapes.algebra import Conforms, Formula, Schema, Shape, Sparql, conformance, mentioned

Row = tuple[int, ...]
Solution = tuple[tuple[str, Term], ...]
STAGE = Stage.VALIDATION


class Probe:
    """A small program made to answer one question: built first, then evaluated."""

    def __init__(self, facts: GraphIndex, schema: Schema) -> None:
        self.facts = facts
        self.builder = Builder(facts.terms)
        self.evaluators = Evaluators(
            Queries(self.builder, schema), facts.ontology.shape_label, by_type=False
        )
        self._compiled: Compiled | None = None

    def given(self, relation: str, width: int) -> str:
        """Declare an input that feeds the relation, and return its name."""
        name = self.builder.declare("seed", width, given=True)
        columns = [f"c{i}" for i in range(width)]
        self.builder.add(atom(relation, *columns), [atom(name, *columns)], Origin())
        return name

    @contextmanager
    def evaluated(
        self, inputs: Mapping[str, Sequence[Row]], *, before: int | None = None
    ) -> Iterator[Session]:
        """A session that has run the program on the graph, or on its rows before `before`."""
        facts = self.facts
        if self._compiled is None:
            compiled = finished(self.builder, inputs.keys())
            if compiled.reads_shapes_graph():
                written = facts.ontology.written
                compiled.facts["shapes_triple"] = [c[:written] for c in facts.ontology.triples]
            self._compiled = compiled
        start = choose("auto", len(facts.outcome.asserted), len(facts.columns[0])).start
        with Session(self._compiled, facts.terms, start, facts.outcome.moment) as session:
            session.engine.load({"triple": [column[:before] for column in facts.columns]})
            session.engine.load({name: columns_of(rows, 1) for name, rows in inputs.items()})
            while session.answer_lagging():
                pass
            yield session


class Verdicts:
    """The verdicts of some shapes at some nodes, and of every formula that they lead to.

    With `strict`, an ill-formed shape that is reached is an error, as it is in a run.
    """

    def __init__(
        self,
        facts: GraphIndex,
        schema: Schema,
        goals: Collection[tuple[Term, Term]],
        *,
        strict: bool = False,
    ) -> None:
        self.facts, self.schema = facts, schema
        probe = Probe(facts, schema)
        self._evaluator = evaluator = probe.evaluators.make(STAGE)
        self.conjuncts: dict[Term, tuple[Formula, ...]] = {}
        self._sites: dict[int, int] = {}
        self._number_all(sorted({shape for shape, _ in goals}))
        seed = probe.given(STAGE.relation("need"), 2)
        probe.evaluators.finish(evaluator)
        kept = [STAGE.relation(name) for name in ("fails", "value", "offence", "stray")]
        for name in kept:
            probe.builder.keep(name)
        code = facts.terms.code
        needs = sorted({(self.number(Conforms(shape)), code(node)) for shape, node in goals})
        self._solutions: dict[Row, set[Solution]] = defaultdict(set)
        with probe.evaluated({seed: needs}) as session:
            session.engine.evaluate([*kept, *probe.builder.catalog.solutions])
            if strict:
                session.refuse_faults(STAGE, facts.ontology.shape_label)
            self._fails = set(session.rows(kept[0]))
            self._values, self._offences, self._strays = (
                _grouped(session.rows(name)) for name in kept[1:]
            )
            terms = facts.terms.terms
            for relation, names in probe.builder.catalog.solutions.items():
                for number, node, *row in session.rows(relation):
                    pairs = zip(names, row, strict=False)
                    self._solutions[number, node].add(
                        tuple((name, terms[c >> 2]) for name, c in pairs if c)
                    )

    def _number_all(self, shapes: list[Term]) -> None:
        """Lower the shapes, keeping each conjunct's verdict and each SELECT's solutions."""
        evaluator, seen = self._evaluator, set(shapes)
        for shape in shapes:
            own = evaluator.number(Conforms(shape), shape)
            self.conjuncts[shape] = parts = conformance(self.schema.shapes[shape]).formulas
            for part in parts:
                if number := evaluator.number(part, shape):
                    evaluator.fact("stays", own, number)
                if isinstance(part, Sparql) and part.query.form == "select":
                    self._sites[number] = site = evaluator.new()
                    evaluator.define(site, part, shape, within=own)
            new = sorted(set(mentioned(parts)) - seen)
            seen.update(new)
            shapes += new

    def alongside(self, shape: Term) -> list[Shape]:
        """The property shape, and those of its one node shape that have the same path."""
        own, parents = self.schema.shapes[shape], self._parents.get(shape, ())
        others = parents[0].properties if len(parents) == 1 else ()
        shapes = (self.schema.shapes[other] for other in others if other != shape)
        return [own, *(other for other in shapes if other.path == own.path)]

    @cached_property
    def _parents(self) -> dict[Term, list[Shape]]:
        parents = defaultdict(list)
        for shape in self.schema.shapes.values():
            for child in shape.properties:
                parents[child].append(shape)
        return parents

    def number(self, formula: Formula) -> int:
        return self._evaluator.number(formula, "")

    def holds(self, formula: Formula, node: Term) -> bool:
        return self._key(formula, node) not in self._fails

    def values(self, path: Path | None, node: Term) -> list[Term]:
        if path is None:
            return [node]
        key = self._evaluator.path(path), self.facts.terms.code(node)
        return [value for (value,) in self._terms(self._values.get(key, ()))]

    def offences(self, formula: Formula, node: Term) -> list[tuple[Term, ...]]:
        """Each offending value, and the detail that `constraints.dl` gives it. Either may be ''."""
        return self._terms(self._offences.get(self._key(formula, node), ()))

    def strays(self, formula: Formula, node: Term) -> list[Triple]:
        rows = self._terms(self._strays.get(self._key(formula, node), ()))
        return [(s, p, o) for s, p, o in rows]

    def solutions(self, formula: Sparql, node: Term) -> list[Solution]:
        number, code = self._key(formula, node)
        return sorted(self._solutions.get((self._sites[number], code), ()))

    def _key(self, formula: Formula, node: Term) -> tuple[int, int]:
        return self.number(formula), self.facts.terms.code(node)

    def _terms(self, rows: Iterable[Row]) -> list[tuple[Term, ...]]:
        terms = self.facts.terms.terms
        return sorted(tuple(terms[code >> 2] for code in row) for row in rows)


def targeting(
    facts: GraphIndex, schema: Schema, node: Term, among: Iterable[Shape] | None = None
) -> list[Term]:
    """The shapes that target the node: `among` those given, or all with something to check."""
    probe = Probe(facts, schema)
    builder = probe.builder
    builder.include("targets", STAGE)
    if among is None:
        among = (s for s in schema.shapes.values() if s.constraints or s.properties)
    shapes = list({shape.node: shape for shape in among if shape.targets}.values())
    for number, shape in enumerate(shapes, start=1):
        add_targets(probe.evaluators.queries, STAGE, number, shape, shape.node)
        builder.fact(STAGE.relation("chosen"), number)
    found = builder.declare("found", 1)
    builder.add(
        atom(found, "g"), [atom(STAGE.relation("focus"), "g", facts.terms.code(node))], Origin()
    )
    builder.keep(found)
    with probe.evaluated({}) as session:
        return sorted(shapes[number - 1].node for (number,) in session.rows(found))


def triples_read(
    facts: GraphIndex, schema: Schema, judged: Sequence[tuple[Formula, Term, Term]]
) -> set[Triple]:
    """The triples that each query's verdict rests on. `judged` has formula, shape and node."""
    probe = Probe(facts, schema)
    evaluator = probe.evaluators.make(STAGE)
    needs = {(evaluator.number(f, shape), facts.terms.code(node)) for f, shape, node in judged}
    seed = probe.given(STAGE.relation("need"), 2)
    probe.evaluators.finish(evaluator)
    provenance = Provenance(probe.builder, [STAGE.relation("fails")])
    with probe.evaluated({seed: sorted(needs)}) as session:
        proofs = provenance.read(session, facts)
        return set(proofs.preserving(STAGE.relation("fails"), [node for _, _, node in judged]))


def _grouped(rows: Iterable[Row]) -> dict[Row, list[Row]]:
    groups: dict[Row, list[Row]] = defaultdict(list)
    for row in rows:
        groups[row[:2]].append(row[2:])
    return groups
