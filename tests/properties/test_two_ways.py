"""The product, asked for one thing in two ways, gives one answer."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reasoner.rdf.graph import Graph
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.build import compile_ontology
from reasoner.shapes.normalise import normalise
from reasoner.shapes.parse import parse_schema
from reasoner.shapes.write import write_schema
from tests.properties.running import in_full, outcome_of
from tests.properties.strategies import graph_of, graphs, ontologies, seeded
from tests.support import needs_souffle

modes = st.sampled_from(["data", "union"])


@pytest.mark.parametrize(
    "engine", ["duckdb", pytest.param("souffle-interpreter", marks=needs_souffle)]
)
@seeded(20)
@given(ontologies(), graphs(), modes)
def test_the_engines_agree(engine, ontology, data, mode):
    compiled = compile_ontology(graph_of(ontology), graph_mode=mode)
    model = graph_of(data, "m")
    first, second = (reason(compiled, model, engine=e) for e in ("auto", engine))
    assert set(first.inferred) == set(second.inferred)
    assert (first.findings, first.gaps) == (second.findings, second.gaps)


@seeded(25)
@given(ontologies(), graphs())
def test_normalising_changes_nothing(ontology, data):
    shapes, model = graph_of(ontology), graph_of(data, "m")
    assert in_full(outcome_of(shapes, model)) == in_full(
        outcome_of(shapes, model, normalised=False)
    )


@seeded(25)
@given(ontologies(), graphs(), st.booleans())
def test_writing_back_changes_nothing(ontology, data, normalised):
    shapes, model = graph_of(ontology), graph_of(data, "m")
    schema = parse_schema(shapes)
    written = Graph.of(write_schema(normalise(schema) if normalised else schema))
    assert in_full(outcome_of(written, model)) == in_full(outcome_of(shapes, model))


@seeded(25)
@given(ontologies(), graphs(), modes, st.integers())
def test_shuffling_changes_nothing(ontology, data, mode, seed):
    def shuffled(graph):
        return Graph.of(random.Random(seed).sample(list(graph), len(graph)), graph.prefixes)

    shapes, model = graph_of(ontology), graph_of(data, "m")
    first = outcome_of(shapes, model, graph_mode=mode)
    second = outcome_of(shuffled(shapes), shuffled(model), graph_mode=mode)
    assert set(first.inferred) == set(second.inferred)
    assert first.findings == second.findings
