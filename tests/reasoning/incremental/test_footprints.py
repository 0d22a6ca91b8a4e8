"""Queries that read a triple which no walk from the focus node leads to."""

from unittest.mock import patch

import pytest

from reasoner.errors import ShapeError
from reasoner.reasoning import full_run, loading
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology.build import compile_ontology
from tests.properties.strategies import graph_of

# Two uses put the parameter in a table, where one use would make it a constant.
SHAPES = """:S sh:targetClass :Valve ; :wants :Seal . :T sh:targetClass :Duct ; :wants :Lining .
:Wants a sh:ConstraintComponent ; sh:parameter [ sh:path :wants ] ;
    sh:nodeValidator [ sh:select 'SELECT $this {{ {} }}' ] ."""
MODEL = ":v a :Valve ; :port :in, :out . :in :size 1 . :out :size 2 ."
EXCUSE = ":Seal :excused true ."
QUERIES = {
    "a parameter after a negation": "FILTER NOT EXISTS { $this :has $wants } "
    "FILTER NOT EXISTS { $wants :excused ?e }",
    "a parameter after a negated hierarchy": "$this a ?c "
    "FILTER NOT EXISTS { ?c rdfs:subClassOf+ $wants } FILTER NOT EXISTS { $wants :excused ?e }",
    "a term from the shapes graph": "GRAPH $shapesGraph { $currentShape :wants ?w } "
    "FILTER NOT EXISTS { $this :has ?w } FILTER NOT EXISTS { ?w :excused ?e }",
    "a constant after two paths are compared": "{ $this :port ?a, ?b . ?a :size ?x . ?b :size ?y "
    "FILTER (?x < ?y) } OPTIONAL { :Seal :excused ?e } FILTER (!BOUND(?e))",
}


def compiled(text):
    return compile_ontology(graph_of(text), graph_mode="union")


@pytest.mark.parametrize("name", QUERIES)
def test_an_edit_finds_it(name):
    ontology = compiled(SHAPES.format(QUERIES[name]))
    with LiveModel(ontology, full_run.reason(ontology, graph_of(MODEL))) as live:
        assert len(live.update(graph_of(EXCUSE)).resolved_findings) == 1
        assert len(live.update(removed=graph_of(EXCUSE)).new_findings) == 1


@pytest.mark.parametrize("name", QUERIES)
def test_an_excerpt_has_it(name):
    ontology = compiled(SHAPES.format(QUERIES[name]) + EXCUSE)
    with patch.multiple(loading, EXCERPT_FROM=0, EXCERPT_RATIO=0, LOADS_WHOLE=()):
        assert not full_run.reason(ontology, graph_of(MODEL)).findings


def test_a_call_that_fails_in_one_edit_fails_in_the_next():
    ontology = compiled(""":R sh:targetClass :Valve ; sh:rule [ a sh:SPARQLRule ;
        sh:construct 'CONSTRUCT { $this :q ?y } { $this :p ?x BIND (:unknown(?x) AS ?y) }' ] .""")
    with LiveModel(ontology, full_run.reason(ontology, graph_of(MODEL))) as live:
        for _ in range(2):
            with pytest.raises(ShapeError, match="unknown"):
                live.update(graph_of(":v :p 1 ."))
