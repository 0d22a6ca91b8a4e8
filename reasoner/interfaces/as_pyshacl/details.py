"""The results that pySHACL nests under a result of `sh:node`, as `sh:detail`.

They are the results of validating the value against the shape that `sh:node` names. A run does not
produce those, so the shapes are compiled once more, in a form that can be asked about any node.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reasoner.compiler.lower.catalog import Stage, columns_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.index import Index
from reasoner.rdf.numbering import translated
from reasoner.rdf.terms import Term, is_literal, sh
from reasoner.reasoning.driver.session import Session
from reasoner.reasoning.driver.start import choose
from reasoner.reasoning.findings import Findings
from reasoner.reasoning.ontology.build import compile_ontology
from reasoner.reasoning.results.outcome import Finding

# Shapes that share parts, or are recursive, can nest without end. These bound one result's details.
MAX_DEPTH, MAX_DETAILS = 15, 1000

_NODE, _NODE_COMPONENT = sh("node"), sh("NodeConstraintComponent")
Question = tuple[Term, Term]
"""A shape, and the node to validate against it."""


class NestedResult(NamedTuple):
    finding: Finding
    details: list[NestedResult]


def with_details(findings: Sequence[Finding], shapes: Graph, data: Graph) -> list[NestedResult]:
    """The findings, each with the results nested under it. `data` includes what was inferred."""
    if all(found.component != _NODE_COMPONENT for found in findings):
        return [NestedResult(found, []) for found in findings]
    named = Index(shapes).forward(_NODE)

    def questions(found: Finding) -> list[Question]:
        nodes = named.get(found.shape, ()) if found.component == _NODE_COMPONENT else ()
        return [(node, found.value or found.focus) for node in nodes if not is_literal(node)]

    answers: dict[Question, list[Finding]] = {}
    with _Asker(shapes, data, {node for nodes in named.values() for node in nodes}) as asker:
        latest = list(findings)
        for _ in range(MAX_DEPTH):
            asked = {question for found in latest for question in questions(found)} - answers.keys()
            answers.update((question, []) for question in asked)
            latest = asker.results(asked) if asked else []
            for found in latest:
                answers[found.root_shape, found.root_focus].append(found)

    def nested(found: Finding, above: list[Question], room: list[int]) -> NestedResult:
        details = []
        for question in questions(found) if len(above) < MAX_DEPTH else ():
            for inner in answers.get(question, ()) if question not in above else ():
                if room[0] > 0:
                    room[0] -= 1
                    details.append(nested(inner, [*above, question], room))
        return NestedResult(found, details)

    return [nested(found, [], [MAX_DETAILS]) for found in findings]


class _Asker(Session):
    """A session on the data, in which any node can be validated against the `askable` shapes."""

    def __init__(self, shapes: Graph, data: Graph, askable: set[Term]) -> None:
        askable = {node for node in askable if not is_literal(node)}
        self._ontology = compile_ontology(shapes, graph_mode="data", askable=askable)
        terms = self._ontology.numbering()
        codes = terms.codes_of(data.terms)
        super().__init__(self._ontology.compiled, terms, choose("auto", len(data), 0).start)
        self.engine.load({"triple": [translated(column, codes) for column in data.columns]})
        self._numbers = {node: number for number, node in self.catalog.shapes.items()}

    def results(self, questions: Iterable[Question]) -> list[Finding]:
        rows = sorted((self._numbers[shape], self.terms.code(node)) for shape, node in questions)
        self.engine.replace(Stage.VALIDATION.relation("asked"), columns_of(rows, 2))
        return Findings(self, self._ontology).collect()
