"""Rewrites of the algebra keep its meaning. The oracle judges, so these can try many cases."""

import random

from hypothesis import given
from hypothesis import strategies as st

from reasoner.rdf.graph import Graph
from reasoner.rdf.index import Index
from reasoner.rdf.path_rdf import path_triples, read_path
from reasoner.rdf.path_text import path_text
from reasoner.rdf.terms import sh
from reasoner.shapes.messages import default_message
from reasoner.shapes.normalise import normalise, simplify_path
from reasoner.shapes.parse import parse_schema
from reasoner.shapes.show import show_schema
from reasoner.shapes.write import write_schema
from reasoner.sparql.parse_triples import parse_path
from tests.properties import oracle
from tests.properties.strategies import graph_of, graphs, ontologies, paths, seeded


@seeded(60)
@given(paths(4), graphs())
def test_a_path_survives_text_triples_and_simplifying(turtle, data):
    index = Index(graph_of(f":s sh:path {turtle} ."))
    path = read_path(index, index.objects("<http://example.org/s>", sh("path"))[0])
    assert parse_path(path_text(path)) == path
    head, triples = path_triples(path, map("_:{}".format, range(10_000)).__next__)
    assert read_path(Index(Graph.of(triples)), head) == path
    world = oracle.World(None, graph_of(data))
    for node, _, _ in world.triples:
        assert world.values(simplify_path(path), node) == world.values(path, node)


@seeded(40)
@given(ontologies(), graphs())
def test_normalising_and_writing_back_keep_the_meaning(ontology, data):
    schema, model = parse_schema(graph_of(ontology)), list(graph_of(data, "m"))
    assert not [fault for shape in schema.shapes.values() for fault in shape.faults]
    expected = oracle.answer(schema, model)
    normal = normalise(schema)
    assert oracle.answer(normal, model) == expected
    for form in (schema, normal):
        reread = parse_schema(Graph.of(write_schema(form)))
        assert reread.warnings == ()
        assert oracle.answer(reread, model) == expected
        for shape in form.shapes.values():
            for constraint in shape.constraints:
                message = default_message(shape, constraint, str, str)
                assert message.startswith(("must ", "needs ", "cannot conform"))


@seeded(20)
@given(ontologies(), st.integers())
def test_the_order_of_triples_changes_no_text(ontology, seed):
    graph = graph_of(ontology)
    shuffled = Graph.of(random.Random(seed).sample(list(graph), len(graph)), graph.prefixes)
    first, second = (normalise(parse_schema(g)) for g in (graph, shuffled))
    assert show_schema(first, str) == show_schema(second, str)
    assert write_schema(first) == write_schema(second)
