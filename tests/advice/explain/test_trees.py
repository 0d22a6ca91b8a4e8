"""Failures and witnesses."""

import json

import pytest

from reasoner.errors import InputError, ShapeError
from reasoner.rdf.terms import sh
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.results.outcome import Options
from tests.advice.explain.support import ends_in_leaves, explainer_for, explainer_of, term, triples
from tests.properties.strategies import graph_of

UNITS = """
:S sh:targetClass :Sensor ; sh:or (
    [ sh:path :unit ; sh:hasValue :degF ] [ sh:path :unit ; sh:hasValue :degC ] ) .
:degF rdfs:label "°F" . :degC rdfs:label "°C" .
"""
SENSORS = ':a a :Sensor ; rdfs:label "Lobby" . :b a :Sensor ; :unit :degC ; :other 1 .'


def test_a_sensor_with_no_unit_shows_both_branches():
    assert str(explainer_of(UNITS, SENSORS).explain(":a")).splitlines()[-3:] == [
        "  ✗ :a (Lobby): wanted at least one of 2 alternatives; found 0 met",
        "  ├─ ✗ :unit: wanted the value :degF (°F); found 0 values",
        "  └─ ✗ :unit: wanted the value :degC (°C); found 0 values",
    ]


def test_a_witness_has_the_branch_that_holds_and_nothing_else(tmp_path):
    witness = explainer_of(UNITS, SENSORS).explain("http://example.org/b")
    assert witness.conforms
    [leaf] = witness.accounts[0].reason.leaves()
    assert (leaf.path, leaf.values) == (term("unit"), (term("degC"),))
    assert set(witness.triples) == triples(":b a :Sensor ; :unit :degC .")
    witness.write(tmp_path / "witness.ttl")
    assert triples((tmp_path / "witness.ttl").read_text()) == set(witness.triples)
    assert len(witness.graph) == 2


@pytest.mark.parametrize(
    ("constraint", "data", "leaves"),
    [
        ("sh:not [ sh:class :A ]", ":a a :A .", [("class", True)]),
        ("sh:xone ( [ sh:class :A ] [ sh:nodeKind sh:IRI ] [ sh:class :B ] )", ":a a :A .",
         [("class", True), ("nodeKind", True)]),
        ("sh:and ( [ sh:class :A ] [ sh:class :B ] )", ":a a :A .", [("class", False)]),
        ("sh:property [ sh:path :p ; sh:qualifiedValueShape [ sh:class :A ] ;"
         " sh:qualifiedMinCount 2 ]", ":a :p :b, :c . :b a :A .",
         [("class", True), ("class", False)]),
        ("sh:property [ sh:path ( :p :p ) ; sh:node [ sh:path :q ; sh:minCount 1 ] ]",
         ":a :p :b . :b :p :c .", [("count", False)]),
        ("sh:property [ sh:path :p ; sh:lessThan :q ]", ":a :p 2 ; :q 1 .", [("lessThan", False)]),
        ("sh:property [ sh:path :p ; sh:uniqueLang true ]", ':a :p "a"@en, "b"@en .',
         [("uniqueLang", False)]),
        ("sh:closed true", ":a :p 1 .", [("closed", False)]),
        ("sh:expression [ sh:path :p ]", ":a :p false .", [("expression", False)]),
    ],
)  # fmt: skip
def test_the_tree_follows_the_shape(constraint, data, leaves):
    [tree] = explainer_of(f":S sh:targetNode :a ; {constraint} .", data).reasons
    assert [(leaf.kind, leaf.holds) for leaf in tree.leaves()] == leaves


def test_the_hop_to_a_value_is_never_left_out():
    shapes = (
        ":S sh:targetNode :a ; sh:property [ sh:path :p ; sh:node [ sh:path :q ; sh:class :C ] ] ."
    )
    [tree] = explainer_of(shapes, ":a :p :b . :b :q :c .").reasons
    assert [line.subject for line in tree.walk()] == [":a :p → :b", ":q → :c"]


def test_results_of_one_component_get_their_own_constraint():
    explainer = explainer_of(":S sh:targetNode :a ; sh:class :Z, :A .", ":a :p 1 .")
    pairs = zip(explainer.outcome.findings, explainer.reasons, strict=True)
    assert [(f.message[-2:], r.wanted[-2:]) for f, r in pairs] == [(":A", ":A"), (":Z", ":Z")]


def test_each_sparql_result_has_its_own_bindings():
    shapes = """:S sh:targetNode :a ; sh:sparql [ sh:message "has {?n}" ;
        sh:select "SELECT $this ?n { $this <http://example.org/p> ?n }" ] ."""
    trees = explainer_of(shapes, ':a :p "x", "xx" .').reasons
    assert [dict(tree.bindings)["n"] for tree in trees] == ['"x"', '"xx"']
    assert trees[0].found == 'a match with ?n = "x"'


RECURSIVE = """:S sh:targetNode :n0 ; sh:node :T .
    :T sh:class :A ; sh:property [ sh:path :p ; sh:node :T ] ."""


def test_recursion_ends_at_the_real_fault():
    [tree] = explainer_of(RECURSIVE, ":n0 a :A ; :p :n1 . :n1 :p :n0 .").reasons
    assert [(leaf.kind, leaf.value) for leaf in tree.leaves()] == [
        ("class", term("n1")),
        ("cycle", term("n0")),
    ]


def test_a_long_chain_still_ends_at_its_fault():
    chain = "\n".join(f":n{i} a :A ; :p :n{i + 1} ." for i in range(1500))
    explainer = explainer_of(RECURSIVE, chain)
    [tree] = explainer.reasons
    assert ends_in_leaves(tree)
    assert [leaf.node for leaf in tree.leaves()] == [term("n1500")]
    json.dumps(explainer.explain(":n0").as_json())
    assert len(explainer_of(RECURSIVE, chain + ":n1500 a :A .").explain(":n0").triples) == 3001


def test_shared_shapes_do_not_multiply():
    shapes = ":S sh:targetNode :a ; sh:node :T0 . :T30 sh:class :A .\n" + "\n".join(
        f":T{i} sh:or ( [ sh:node :T{i + 1} ] [ sh:node :T{i + 1} ] ) ." for i in range(30)
    )
    [tree] = explainer_of(shapes, ":a :p 1 .").reasons
    assert ends_in_leaves(tree)
    assert len(list(tree.walk())) < 200


def test_a_shape_that_does_not_target_the_node():
    explainer = explainer_of(
        UNITS + ":T sh:class :Pump . :Bad sh:minCount 'x' ; sh:path :p .", SENSORS
    )
    assert not explainer.explain(":b", ":T").conforms
    with pytest.raises(ShapeError, match=":Bad"):
        explainer.explain(":b", ":Bad")


def test_a_node_that_the_run_left_out_is_not_said_to_conform():
    ontology, options = explainer_of(UNITS, SENSORS).ontology, Options(focus=(term("b"),))
    outcome = reason(ontology, graph_of(SENSORS), options=options)
    assert not outcome.findings
    assert not explainer_for(ontology, outcome, options).explain(":a").conforms


@pytest.mark.parametrize(
    ("node", "shape", "hint"),
    [(":sensor1", None, ":sensor-1"), ("lobby", None, ":a"), (":a", ":Shap", ":Shape")],
)
def test_an_unknown_name_gets_suggestions(node, shape, hint):
    explainer = explainer_of(":Shape sh:class :A .", SENSORS + " :sensor-1 a :Sensor .")
    with pytest.raises(InputError, match=f"Did you mean {hint}"):
        explainer.explain(node, shape)


def test_details_as_rows_and_in_the_report():
    explainer = explainer_of(UNITS, SENSORS)
    rows = explainer.detail_rows()
    assert [(row.detail, row.parent, row.depth, row.kind, row.path) for row in rows] == [
        (1, None, 0, "or", None),
        (2, 1, 1, "hasValue", term("unit")),
        (3, 1, 1, "hasValue", term("unit")),
    ]
    report = explainer.report_triples()
    [result] = [o for _, p, o in report if p == sh("result")]
    details = [o for s, p, o in report if (s, p) == (result, sh("detail"))]
    assert len(details) == 2
    for detail in details:
        assert (
            detail,
            sh("sourceConstraintComponent"),
            sh("HasValueConstraintComponent"),
        ) in report


def test_a_recursive_count_that_is_short_of_values_says_so():
    shapes = """:S sh:targetNode :a ; sh:node :T .
        :T sh:path :p ; sh:qualifiedValueShape :T ; sh:qualifiedMinCount 2 ."""
    [tree] = explainer_of(shapes, ":a :p :a .").reasons
    assert (tree.leaves()[0].kind, tree.leaves()[0].found) == ("count", "1 value: :a")


def test_a_witness_for_a_sparql_target_and_a_sparql_constraint():
    shapes = """:S sh:target [ sh:select "SELECT ?this { ?this a <http://example.org/A> }" ] ;
        sh:sparql [ sh:select
            "SELECT $this { FILTER NOT EXISTS { $this <http://example.org/p> ?x } }" ] ."""
    witness = explainer_of(shapes, ":a a :A ; :p 1 ; :q 2 .").explain(":a")
    assert [account.title for account in witness.accounts] == [":S"]
    assert set(witness.triples) == triples(":a :p 1 .")
