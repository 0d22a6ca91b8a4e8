"""Rules whose predicates are data, as for inverses and sub-properties, under excerpts and edits."""

from functools import cache
from unittest.mock import patch

from hypothesis import given
from hypothesis import strategies as st

from reasoner.rdf.graph import Graph
from reasoner.reasoning import full_run, loading
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology.build import compile_ontology
from tests.properties.plain import settled
from tests.properties.strategies import filled, graph_of, one, predicates, seeded, spaced

RULES = {
    "sh:targetClass :A": "{ ?o ?q $this } { $this ?p ?o . ?p :inverse ?q }",
    "sh:targetClass :B": "{ $this ?q ?o } { ?o ?p $this . ?q :inverse ?p }",
    "sh:targetClass :A, :B": "{ ?o ?p $this } { $this ?p ?o . ?p a :Symmetric }",
    "sh:targetSubjectsOf :within": "{ ?s ?q ?o } { ?s $this ?o . $this :within ?q }",
    "sh:targetSubjectsOf :same": "{ ?s a ?c } { ?s a $this . $this :same ?c }",
    "sh:targetObjectsOf :p": "{ $this :r 0 } { FILTER NOT EXISTS { $this :q ?any } }",
}
SHAPES = (
    ":S sh:targetClass :B ; sh:property [ sh:path :q ; sh:maxCount 1 ; sh:class :A ] ."
    + "".join(
        f'[] {target} ; sh:rule [ a sh:SPARQLRule ; sh:construct "CONSTRUCT {query}" ] .'
        for target, query in RULES.items()
    )
)
schema = st.one_of(
    filled("{} {} {} .", predicates, one([":inverse", ":within"]), predicates),
    filled("{} a :Symmetric .", predicates),
    one([":A :same :B .", ":B :same :A ."]),
)


def data(typed, linked):
    link = filled("{} {} {} .", one(linked), predicates, one(linked))
    return st.one_of(link, link, filled("{} a {} .", one(typed), one([":A", ":B"])))


own, shared = [":m1", ":m2", ":m3"], [":o1", ":o2", ":o3", ":o4"]
backgrounds = filled("{} {}", spaced(schema, 1, 3), spaced(data(shared, shared), 3, 8))
statements = data(own, [*own, ":o1"])


@cache
def compiled(background):
    return compile_ontology(graph_of(SHAPES + background), graph_mode="union")


def answers(outcome):
    return sorted(outcome.inferred), outcome.findings, outcome.focus_nodes


@seeded(25)
@given(backgrounds, spaced(statements, 2, 6), spaced(schema, 0, 1))
def test_an_excerpt(background, model, more):
    ontology = compile_ontology(settled(graph_of(SHAPES + background)), graph_mode="union")
    assert not ontology.leaves_out
    graph = graph_of(model + more)
    whole = full_run.reason(ontology, graph, engine="auto")
    with patch.multiple(loading, EXCERPT_FROM=0, EXCERPT_RATIO=0, LOADS_WHOLE=()):
        assert answers(full_run.reason(ontology, graph, engine="auto")) == answers(whole)


@seeded(12)
@given(backgrounds, spaced(statements, 3, 8), st.lists(statements | schema, min_size=2, max_size=3))
def test_edits(background, model, edits):
    ontology, triples = compiled(background), set(graph_of(model))
    with LiveModel(ontology, full_run.reason(ontology, graph_of(model), engine="auto")) as live:
        for edit in (*edits, *edits):
            toggled = set(graph_of(edit))
            assert live.update(toggled - triples, toggled & triples).full is None
            triples ^= toggled
            anew = full_run.reason(ontology, Graph.of(sorted(triples)), engine="auto")
            assert answers(live.outcome()) == answers(anew)
