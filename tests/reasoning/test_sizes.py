"""Ontologies that are large in one direction."""

from reasoner.reasoning.full_run import reason
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology.build import compile_ontology
from tests.properties.running import outcome_of
from tests.properties.strategies import graph_of


def test_a_long_chain_of_named_shapes():
    links = " ".join(f":S{i} sh:property [ sh:path :p ; sh:node :S{i + 1} ] ." for i in range(30))
    shapes = graph_of(f":S0 sh:targetNode :a . {links} :S30 sh:class :A .")
    assert len(outcome_of(shapes, graph_of(":a :p :a .")).findings) == 1


def test_many_sparql_rules():
    query = "CONSTRUCT {{ $this :q {0} }} {{ $this :p/:p ?o }}"
    rules = ", ".join(
        f'[ a sh:SPARQLRule ; sh:construct "{query.format(i)}" ]' for i in range(1100)
    )
    shapes = graph_of(f":S sh:targetNode :a ; sh:rule {rules} .")
    assert len(outcome_of(shapes, graph_of(":a :p :a .")).inferred) == 1100


def test_a_query_of_many_patterns():
    steps = " ".join(f"?v{i} :p ?v{i + 1} ." for i in range(120))
    query = f"SELECT $this {{ $this :p ?v0 . {steps} }}"
    shapes = graph_of(f':S sh:targetNode :a, :b ; sh:sparql [ sh:select "{query}" ] .')
    assert len(outcome_of(shapes, graph_of(":a :p :a . :b :p :c .")).findings) == 1


def test_a_target_may_compute_a_node_that_the_data_lacks():
    query = "SELECT ?this { ?x :p ?name BIND(IRI(?name) AS ?this) }"
    shapes = graph_of(f':S sh:target [ a sh:SPARQLTarget ; sh:select "{query}" ] ; sh:class :A .')
    ontology = compile_ontology(shapes, graph_mode="data")
    outcome = reason(ontology, graph_of(':a :p "urn:one" .'))
    assert [finding.focus for finding in outcome.findings] == ["<urn:one>"]
    with LiveModel(ontology, outcome) as live:
        change = live.update(graph_of(':a :p "urn:two" .'))
    assert [finding.focus for finding in change.new_findings] == ["<urn:two>"]
