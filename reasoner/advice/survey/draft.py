"""The builder of a side program: the Datalog with which applications and coverage are checked."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from reasoner.advice.survey.side_program import Lowered
from reasoner.compiler.lower.builder import Builder
from reasoner.compiler.lower.catalog import Stage, columns_of
from reasoner.compiler.lower.constraints import Evaluators
from reasoner.compiler.lower.program import finished
from reasoner.compiler.lower.sparql.queries import Queries
from reasoner.compiler.lower.targets import add_targets
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Term, Triple
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.shapes.algebra import Conforms, Formula, Schema, Shape, Target
from reasoner.shapes.labels import describe

STAGE = Stage.VALIDATION


class ProgramDraft:
    """Collects the shapes to check and the verdicts to keep. `survey.dl` names the relations."""

    def __init__(self, ontology: Ontology, schema: Schema, names: Names) -> None:
        self._ontology, self.schema = ontology, schema
        self.short = cache(names.short)
        self.builder = builder = Builder(ontology.numbering())
        self.evaluators = Evaluators(Queries(builder, schema), self.label)
        self.evaluator = self.evaluators.make(STAGE)
        builder.include("targets", STAGE)
        builder.include("survey", STAGE)

    def label(self, shape: Term) -> str:
        return self._ontology.labels.get(shape) or describe(self.schema, shape, self.short)

    def aim(self, shape: Shape) -> int:
        """Have the shape checked at its targets. Gives its number in the relation `checked`."""
        builder, owner = self.builder, self.evaluator.new()
        add_targets(self.evaluators.queries, STAGE, owner, shape, self.label(shape.node))
        self.evaluator.fact("chosen", owner)
        self.evaluator.fact("surveys", owner, self.watch(Conforms(shape.node), shape.node))
        named = (t.term for t in shape.targets if isinstance(t, Target) and t.kind == "node")
        builder.catalog.named_nodes.extend(map(builder.terms.code, named))
        return owner

    def watch(self, formula: Formula, shape: Term) -> int:
        """Keep where a formula of the shape fails. Gives its number in the relation `unmet`."""
        number = self.evaluator.number(formula, shape)
        self.evaluator.fact("watched", number)
        return number

    def finish(
        self, legend: object, triples: Iterable[Triple] = (), reads: Iterable[Term] | None = None
    ) -> Lowered:
        """Compile the program. `triples` are those of its own documents. `reads` has every
        predicate that it can read, if those are known.
        """
        self.evaluators.finish(self.evaluator)
        terms = self.builder.terms
        columns = columns_of([list(map(terms.code, triple)) for triple in triples], 3)
        predicates = None if reads is None else sorted(map(terms.code, sorted(reads)))
        compiled = finished(self.builder)._replace(footprint={})
        own = terms.terms[len(self._ontology.terms) :]
        return Lowered(compiled, own, columns, predicates, legend)


def named_apart(rows: Iterable[Sequence[Any]]) -> list[tuple[Any, ...]]:
    """Rows that start with a name, with a number after each name that an earlier row has."""
    seen, named = Counter[str](), []
    for name, *rest in rows:
        seen[name] += 1
        named.append((name if seen[name] == 1 else f"{name} #{seen[name]}", *rest))
    return named
