"""What the random shapes never hold also survives being written back."""

import pytest

from reasoner.rdf.graph import Graph
from reasoner.shapes.normalise import normalise
from reasoner.shapes.parse import parse_schema
from reasoner.shapes.write import write_schema
from tests.properties.running import in_full, outcome_of
from tests.properties.strategies import graph_of

DATA = ':a a :A ; :p 1, 2, :b ; :q "x" . :b :p true . :c a :A ; :q true .'
TWICE = """:twice a sh:SPARQLFunction ; sh:select "SELECT ($z * COALESCE($a, 2) AS ?r) {}" ;
    sh:parameter [ sh:path :z ], [ sh:path :a ; sh:order 1 ; sh:optional true ] ."""
CASES = {
    "functions": TWICE
    + """:S sh:targetClass :A ; sh:rule [ sh:subject sh:this ; sh:predicate :r ;
        sh:object [ sh:union ( [ :twice ( [ sh:path :p ] ) ] [ :twice ( 5 3 ) ] ) ] ] .""",
    "expressions": """:S sh:targetClass :A ; sh:expression [ sh:path :q ; sh:message "m" ] ;
        sh:node [ sh:expression [ sh:filterShape [ sh:datatype xsd:boolean ] ;
                                  sh:nodes [ sh:path :q ] ] ] ;
        sh:property [ sh:path :q ; sh:expression [ sh:filterShape [] ; sh:nodes sh:this ] ] .""",
    "target types": """:With a sh:SPARQLTargetType ; sh:parameter [ sh:path :via ] ;
        sh:select "SELECT ?this { ?this $via ?o }" .
        :S sh:target [ a :With ; :via :p ] ; sh:class :A .""",
    "one query on two paths": """:Q sh:select "SELECT $this ?value { $this $PATH ?value }" .
        :S sh:targetClass :A ;
           sh:property [ sh:path :p ; sh:sparql :Q ], [ sh:path ( :p :p ) ; sh:sparql :Q ] .""",
    "the current shape of an inlined query": """:S sh:targetClass :A ; sh:node :T .
        :T sh:sparql [ sh:select "SELECT $this { FILTER ($currentShape = :T) }" ] .""",
    "counts without a path": """:S sh:targetNode :a, :b ; sh:minCount 2 ; sh:maxCount 0 ;
        sh:qualifiedValueShape [ sh:class :A ] ;
        sh:qualifiedMinCount 1 ; sh:qualifiedMaxCount 0 .""",
    "equal constraints": """:S sh:targetNode :b ; sh:node [ sh:class :A ], [ sh:class :A ] ;
        sh:or (), ( [ sh:in () ] ) ; sh:not [], [ sh:minLength 0 ] .""",
    "two qualified shapes": """:S sh:targetClass :A ; sh:path :p ; sh:qualifiedMinCount 2 ;
        sh:qualifiedMaxCount 1 ;
        sh:qualifiedValueShape [ sh:in () ], [ sh:nodeKind sh:Literal ] .""",
}


@pytest.mark.parametrize("case", CASES)
def test_case(case):
    shapes, model = graph_of(CASES[case]), graph_of(DATA, "m")
    expected = in_full(outcome_of(shapes, model))
    assert any(expected)
    schema = parse_schema(shapes)
    for form in (schema, normalise(schema)):
        assert in_full(outcome_of(Graph.of(write_schema(form)), model)) == expected
