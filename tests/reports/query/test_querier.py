import random
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from reasoner.errors import LimitError, ShapeError
from reasoner.models.stored import open_state
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import literal, xsd
from reasoner.reports.query import solve
from reasoner.reports.query.querier import Querier
from reasoner.sparql.parse import parse_query
from tests.interfaces.cli.sample import EX, SHAPES
from tests.sparql.queries import NODES, PREFIXES, random_graph, random_query
from tests.sparql.reference import evaluate
from tests.sparql.suite import assert_answer, cases, syntax_errors

A, B, C = NODES
P = "<urn:x:p>"


def over(triples):
    return Querier(Graph.of(triples), Graph.of([]), prefixes=PREFIXES)


def solutions(table):
    return [{name: term for name, term in row.items() if term} for row in table.to_pylist()]


def bag(rows):
    return sorted(sorted(row.items()) for row in rows)


def column(querier, text, **options):
    return querier.query(text, **options).column(0).to_pylist()


@pytest.mark.parametrize("case", [c for c in cases() if not c.needs_named_graphs], ids=str)
def test_the_suite(case):
    table = over(case.triples()).query(case.query, terms=True, base=case.base)
    form = parse_query(case.query, base=case.base).form
    if form == "ask":
        answer = table["boolean"][0].as_py()
    else:
        answer = solutions(table) if form == "select" else [r.values() for r in table.to_pylist()]
    assert_answer(case, answer, ordered=True)


@pytest.mark.parametrize("case", [c for c in cases() if c.needs_named_graphs], ids=str)
def test_the_suite_on_named_graphs_is_refused(case):
    with pytest.raises(ShapeError, match=r"(GRAPH|FROM).* not supported"):
        over([]).query(case.query, base=case.base)


@pytest.mark.parametrize("case", syntax_errors(), ids=str)
def test_the_suite_of_ill_formed_queries(case):
    with pytest.raises(ShapeError, match="syntax error"):
        over([]).query(case.query, base=case.base)


@pytest.mark.parametrize("seed", range(10))
def test_random_queries_on_one_querier(seed):
    source = random.Random(seed)
    for _ in range(10):
        triples = random_graph(source)
        querier = over(triples)
        for _ in range(15):
            query = random_query(source)
            got = solutions(querier.query(query.text, terms=True))
            assert bag(got) == bag(evaluate(query, triples)), (query.text, triples)


@pytest.mark.parametrize(
    "test",
    [
        "EXISTS { ?x a/rdfs:subClassOf* :a }",
        "NOT EXISTS { ?y :p [ a/rdfs:subClassOf* :b ] }",
        "(?x != ?y && NOT EXISTS { ?x a ?t . ?t rdfs:subClassOf* :a FILTER (?t != ?x) })",
        "NOT EXISTS { ?x a ?t . ?t rdfs:subClassOf* :a FILTER (?t != ?y) }",
        "NOT EXISTS { { ?x :p+ :a } UNION { ?y :q+ :b } }",
        "NOT EXISTS { ?z :p* :a . ?x :q ?z }",
        "EXISTS { ?y :p* ?v . ?x :q* :a }",
        "NOT EXISTS { ?v :p+ :a }",
    ],
)
def test_exists_over_a_closure_keeps_its_meaning(test):
    text = f"SELECT * {{ ?x :p ?y OPTIONAL {{ ?y :q ?z }} FILTER {test} }}"
    for seed in range(20):
        triples = random_graph(random.Random(seed))
        wanted = evaluate(parse_query(text, PREFIXES), triples)
        assert bag(solutions(over(triples).query(text, terms=True))) == bag(wanted), triples


def test_literals_come_out_as_they_went_in():
    values = [
        literal("01", xsd("int")),
        literal("1.50", xsd("decimal")),
        literal("a\t\n", language="en"),
    ]
    querier = over([(A, P, value) for value in values])
    assert column(querier, "SELECT ?v { :a :p ?v }", terms=True) == values
    assert column(querier, "SELECT ?v { :a :p ?v }") == ["01", "1.50", "a\t\n"]
    assert column(querier, "SELECT ?v { :a :p ?v FILTER (?v = 1) }") == ["01"]
    assert not querier.answer("ASK { :a :p 1 }")


def test_pages_do_not_depend_on_the_order_of_the_triples():
    triples = [(f"<urn:x:{n % 7}>", P, f"<urn:x:{n}>") for n in range(40)]
    pages = [
        [
            column(querier, f"SELECT ?o {{ ?s :p+ ?o }} LIMIT 10 OFFSET {n}")
            for n in range(0, 90, 10)
        ]
        for querier in (over(triples), over(triples[::-1]))
    ]
    assert pages[0] == pages[1]
    whole = column(over(triples), "SELECT ?o { ?s :p+ ?o }")
    assert sorted(term for page in pages[0] for term in page) == sorted(whole)


def test_describe_follows_blank_nodes():
    own = [(A, P, B), (A, P, "_:x"), ("_:x", P, "_:y"), ("_:y", P, "_:x")]
    querier = over([*own, (B, P, C)])
    assert querier.answer("DESCRIBE :a :absent").rows == own
    assert querier.answer("DESCRIBE ?s { ?s :p :c }").rows == [(B, P, C)]
    assert querier.answer("DESCRIBE * { ?s :p [ :p :c ] }").rows == own
    assert querier.answer("DESCRIBE :b ?s { ?s :q ?o }").rows == [(B, P, C)]


def test_each_solution_has_its_own_blank_nodes_in_a_template():
    assert (
        len(over([(A, P, B)]).query("CONSTRUCT { [] :p ?s } { {?s :p ?o} UNION {?s :p ?o} }")) == 2
    )


def test_limits(monkeypatch):
    querier = over([(A, P, node) for node in NODES])
    assert [querier.answer("SELECT * { ?s ?p ?o }", limit=n).cut for n in (2, 3)] == [True, False]
    monkeypatch.setattr(solve, "MAX_SOLUTIONS", 8)
    with pytest.raises(LimitError, match="more than 8 solutions"):
        querier.query("SELECT * { :a :p ?x, ?y }")
    assert len(querier.query("SELECT * { :a :p ?x, ?y } LIMIT 8")) == 8


def test_a_failed_query_leaves_the_querier_usable():
    querier = over([(A, P, B)])
    with pytest.raises(ShapeError, match="unknown function"):
        querier.query("SELECT (:f(?s) AS ?x) { ?s :p ?o }")
    assert column(querier, "SELECT ?s { ?s :p ?o }") == ["urn:x:a"]


def test_threads_may_share_a_querier():
    querier = over([(A, P, B)])
    texts = [f"SELECT (CONCAT('{n}', STR(?s)) AS ?x) {{ ?s :p ?o }}" for n in range(100)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda text: column(querier, text), texts))
    assert found == [[f"{n}urn:x:a"] for n in range(100)]


def test_now_is_the_time_of_each_query(monkeypatch):
    querier = over([])
    for seconds, year in ((0, "1970"), (10**9 + 0.25, "2001")):
        monkeypatch.setattr(time, "time", lambda seconds=seconds: seconds)
        assert column(querier, "SELECT (YEAR(NOW()) AS ?y) {}") == [year]


def test_a_stored_model_has_its_inferences_its_ontology_and_its_functions(run, folder):
    (folder / "shapes.ttl").write_text(f"""{SHAPES}
        ex:twice a sh:SPARQLFunction ; sh:parameter [ sh:path ex:n ] ;
            sh:select "SELECT (2 * $n AS ?r) {{}}" .""")
    run()
    querier = open_state(Path("reasoner.duckdb")).querier
    assert run("--no-infer").code == 1
    assert column(querier, "SELECT ?x { ex:a ex:fedBy ?x }") == [f"{EX}b"]
    assert column(querier, "SELECT ?x { ex:a ex:fedBy ?x }", asserted=True) == []
    assert querier.answer("ASK { ex:Fed sh:targetClass ex:Pump }", asserted=True)
    assert column(querier, "SELECT (ex:twice(?v) AS ?x) { [] ex:value ?v }") == ["14"]
