import random

import pytest

from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.terms import literal, text_of, xsd
from reasoner.shapes.algebra import Function
from reasoner.sparql.oxigraph.dataset import run_query
from reasoner.sparql.parse import parse_query
from reasoner.sparql.write import write_query
from tests.sparql.queries import NODES, PREFIXES, random_graph, random_query
from tests.sparql.reference import evaluate

A, B, C = NODES
P = "<urn:x:p>"


def run(text, triples=(), bindings=({},), **options):
    return run_query(parse_query(text, PREFIXES), triples, bindings, **options)


def bag(rows):
    return sorted(sorted(row.items()) for row in rows)


@pytest.mark.parametrize("seed", range(10))
def test_random_queries_mean_the_same_three_ways(seed):
    source = random.Random(seed)
    for _ in range(60):
        query, triples = random_query(source), random_graph(source)
        written = parse_query(write_query(query))
        bindings = [{}, {"this": A}, {"this": "_:n"}, {"this": "<urn:x:absent>"}]
        for binding, answer in zip(bindings, run_query(query, triples, bindings), strict=True):
            wanted = bag(evaluate(query, triples, binding))
            assert bag(answer) == wanted, (query.text, binding)
            assert bag(evaluate(written, triples, binding)) == wanted, (query.text, binding)


def test_literals_come_back_as_they_went_in():
    values = [
        literal("01", xsd("int")),
        literal("+1", xsd("integer")),
        literal("1.0", xsd("decimal")),
    ]
    triples = [(A, P, value) for value in values]
    (rows,) = run("SELECT ?v { ?s :p ?v FILTER (?v = 1) }", triples)
    assert sorted(row["v"] for row in rows) == sorted(values)
    assert run("ASK { ?s :p 1 }", triples) == [False]


def test_order_is_exact_and_a_slice_ignores_the_order_of_triples():
    big = [literal(str(10**30 + step), xsd("integer")) for step in (2, 1, 2)]
    triples = list(zip(NODES, [P] * 3, big, strict=True))
    for shuffled in (triples, triples[::-1]):
        top = run("SELECT ?s { ?s :p ?v } ORDER BY DESC(?v) LIMIT 2", shuffled)
        assert top == [[{"s": A}, {"s": C}]]
        assert run("SELECT ?s { ?s :p ?v } LIMIT 1", shuffled) == [[{"s": A}]]


@pytest.mark.parametrize("node", ["[] :of ?v", "?new :of ?v"])
def test_new_blank_nodes_depend_on_the_bindings_alone(node):
    rule = f"CONSTRUCT {{ {node} . 'ill' :formed ?v }} {{ $this :p ?v BIND (BNODE() AS ?new) }}"
    triples = [(A, P, B), (A, P, C), (B, P, C)]
    first, second = run(rule, triples, [{"this": A}, {"this": B}])
    assert len({subject for subject, _, _ in first + second}) == 3
    assert run(rule, triples[::-1], [{"this": A}]) == [first]
    assert run(rule, triples, [{"this": A}], salt="another rule") != [first]


def declare(body):
    return {"<urn:x:f>": Function(("n",), frozenset(), parse_query(body, PREFIXES))}


def test_declared_functions_read_the_graph_and_recurse():
    depth = declare("SELECT ?d { OPTIONAL { $n :p ?m } BIND (IF(BOUND(?m), 1 + :f(?m), 0) AS ?d) }")
    ((row,),) = run("SELECT (:f(:a) AS ?d) {}", [(A, P, B), (B, P, C)], functions=depth)
    assert text_of(row["d"]) == "2"
    with pytest.raises(LimitError, match="urn:x:f"):
        run("SELECT (:f(:a) AS ?d) {}", [(A, P, A)], functions=depth)


def test_a_prebound_variable_may_name_a_graph():
    bindings = [{"g": B}, {"g": C}]
    assert run("ASK { GRAPH $g { :a :p :a } }", [], bindings, graphs={B: [(A, P, A)]}) == [
        True,
        False,
    ]


@pytest.mark.parametrize("text", ["ASK { FILTER (:unknown(1)) }", "DESCRIBE :a"])
def test_what_cannot_run_is_an_error(text):
    with pytest.raises(ShapeError):
        run(text)
