"""Declared functions, called from SPARQL and from node expressions."""

import pytest

from reasoner.errors import ShapeError
from reasoner.rdf.terms import text_of
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology.build import compile_ontology
from reasoner.reasoning.ontology.show import show_form
from tests.properties.strategies import graph_of
from tests.suites.reports import ENGINES

FUNCTIONS = """
:double a sh:SPARQLFunction ; sh:parameter [ sh:path :n ] ; sh:select "SELECT ($n * 2 AS ?r) {}" .
:largest a sh:SPARQLFunction ; sh:parameter [ sh:path :node ] ;
    sh:select "SELECT ?n { $node :p ?n } ORDER BY DESC(?n)" .
:has a sh:SPARQLFunction ; sh:parameter [ sh:path :node ] ; sh:ask "ASK { $node :p 4 }" .
:plus a sh:SPARQLFunction ;
    sh:parameter [ sh:path :a ; sh:order 1 ], [ sh:path :b ; sh:order 2 ; sh:optional true ] ;
    sh:select "SELECT ($a + COALESCE($b, 100) AS ?r) {}" .
:factorial a sh:SPARQLFunction ; sh:parameter [ sh:path :n ] ;
    sh:select "SELECT (IF($n < 2, 1, $n * :factorial($n - 1)) AS ?r) {}" .
"""
MODEL = ":a a :A ; :p 3, 4 . :b a :A ."


def by_query(expression):
    where = f"OPTIONAL {{ $this :p ?n }} BIND({expression} AS ?r)"
    return f'[ a sh:SPARQLRule ; sh:construct "CONSTRUCT {{ $this :r ?r }} {{ {where} }}" ]'


def by_nodes(expression):
    return f"[ a sh:TripleRule ; sh:subject sh:this ; sh:predicate :r ; sh:object {expression} ]"


CASES = {
    by_query(":double(:double(?n))"): {"a 12", "a 16"},
    by_query(":largest($this)"): {"a 4"},
    by_query(":has($this)"): {"a true", "b false"},
    by_query(":plus(?n)"): {"a 103", "a 104"},
    by_query(":factorial(?n)"): {"a 6", "a 24"},
    by_nodes("[ :double ( [ :largest ( sh:this ) ] ) ]"): {"a 8"},
    by_nodes("[ :plus ( 1 [ sh:path :p ] ) ]"): {"a 4", "a 5", "b 101"},
    by_nodes("[ :factorial ( [ sh:path :p ] ) ]"): {"a 6", "a 24"},
}


def compiled(rule):
    shapes = graph_of(f"{FUNCTIONS} :S sh:targetClass :A ; sh:rule {rule} .")
    return compile_ontology(shapes, graph_mode="data")


def values(triples):
    return {f"{s[-2]} {text_of(o)}" for s, p, o in triples if p.endswith("/r>")}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("rule", CASES, ids=range(len(CASES)))
def test_call(rule, engine):
    assert values(reason(compiled(rule), graph_of(MODEL), engine=engine).inferred) == CASES[rule]


def test_a_function_that_calls_itself_runs_on_the_fallback_and_follows_edits():
    ontology = compiled(by_query(":factorial(?n)"))
    assert "runs on pyoxigraph, because the function" in show_form(ontology, "queries")
    with LiveModel(ontology, reason(ontology, graph_of(MODEL))) as live:
        change = live.update(graph_of(":b :p 5 ."), graph_of(":a :p 3 ."))
    assert (values(change.gained), values(change.lost)) == ({"b 120"}, {"a 6"})


def test_an_undeclared_function_is_an_error():
    with pytest.raises(ShapeError, match="triple"):
        reason(compiled(by_query(":triple(?n)")), graph_of(MODEL))
