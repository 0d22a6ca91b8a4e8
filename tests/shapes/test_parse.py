from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path

import pytest

from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.shapes.algebra import Target, references
from reasoner.shapes.labels import describe
from reasoner.shapes.parse import parse_schema
from tests.shapes.helpers import faults, formulas, remarks, schema_of, short, term
from tests.support import CORPUS, needs_shared


@pytest.mark.parametrize(
    ("turtle", "expected"),
    [
        ("sh:path :p ; sh:minCount 1 ; sh:maxCount 2", ["0..2 :p", "1..* :p"]),
        ("sh:path :p ; sh:hasValue :a", ["1..* :p . in(:a)"]),
        ("sh:hasValue :a", ["in(:a)"]),
        ("sh:xone ( :A :A )", ["one(@:A, @:A)"]),
        ('sh:pattern "a" ; sh:flags "i"', ['pattern("a", "i")']),
        ("sh:closed false", []),
        (
            "sh:closed true ; sh:ignoredProperties ( :r ) ;"
            "sh:property [ sh:path :p ], [ sh:path ( :q :q ) ]",
            ["closed(this; :p, :r)"],
        ),
        ("sh:class :A ; sh:in 5 ; sh:deactivated true", []),
        ("sh:sparql [ sh:select 'nonsense' ; sh:deactivated true ]", []),
        ("sh:path :p ; sh:minCount '1'^^xsd:nonNegativeInteger", ["1..* :p"]),
        (
            "sh:expression [ xsd:boolean ( [ sh:path :p ] ) ]",
            ["satisfies(this, xsd:boolean(values(this, :p)))"],
        ),
    ],
)
def test_constraints(turtle, expected):
    schema = schema_of(f":S {turtle} . :A a sh:NodeShape .")
    assert (formulas(schema), remarks(schema)) == (expected, [])


def test_disjoint_qualified_shapes_exclude_their_siblings():
    schema = schema_of("""
        :T sh:property :S, [ sh:path :q ; sh:qualifiedValueShape :B ; sh:qualifiedMinCount 1 ] .
        :S sh:path :p ; sh:qualifiedValueShape :A ; sh:qualifiedMaxCount 1 ;
           sh:qualifiedValueShapesDisjoint true .""")
    assert formulas(schema) == ["0..1 :p . (@:A and not @:B)"]


@pytest.mark.parametrize(
    ("turtle", "targeted"),
    [
        (":S a rdfs:Class, sh:NodeShape .", True),
        (":S a owl:Class ; sh:class :A .", True),
        (
            ":S a :Meta . :Meta rdfs:subClassOf :M, sh:NodeShape . :M rdfs:subClassOf rdfs:Class .",
            True,
        ),
        (":S a sh:NodeShape ; rdfs:subClassOf :A .", False),
    ],
)
def test_a_shape_that_is_a_class_targets_its_instances(turtle, targeted):
    targets = schema_of(turtle).shapes[term(":S")].targets
    assert targets == (Target("class", term(":S")),) * targeted


def nested(before, core, after, times):
    return before * times + core + after * times


DOUBLING = " ".join(f"_:p{n} sh:alternativePath ( _:p{n + 1} _:p{n + 1} ) ." for n in range(40))
FAULTS = [
    ("sh:path :p ; sh:minCount 'one'", 'sh:minCount must be an integer of 0 or more, not "one"'),
    ("sh:path :p ; sh:maxCount -1", "not -1"),
    ("sh:path :p, :q", "sh:path has 2 values"),
    ("sh:path 'p'", "is not a path"),
    ("sh:path ()", "empty list"),
    ("sh:path [ sh:inversePath :p ; sh:zeroOrOnePath :p ]", "this one has 2"),
    ("sh:path _:p . _:p sh:inversePath _:p", "cyclic"),
    ("sh:path " + nested("[ sh:inversePath ", ":p", "]", 2000), "more than 64 deep"),
    (f"sh:path _:p0 . {DOUBLING} _:p40 sh:inversePath :p", "more than 10,000 parts"),
    ("sh:in :a", "sh:in: the value is not a list"),
    ("sh:in [ rdf:first :a ]", "cell 1 has 0 values of rdf:rest"),
    ("sh:or _:l . _:l rdf:first :A ; rdf:rest _:l", "sh:or: the list is cyclic"),
    ("sh:not ( :A :B )", "not a list"),
    ("sh:class 'A'", "sh:class must be the IRI of one class"),
    ("sh:datatype 'xsd:string'", "must be an IRI"),
    ("sh:nodeKind sh:Iri", "must be one of sh:IRI"),
    ("sh:minInclusive :a", "must be a literal"),
    ("sh:closed 'yes'", "true or false"),
    ("sh:pattern '('", "sh:pattern: "),
    ("sh:node 5", "must be a shape"),
    ("sh:property 'p'", "must be a shape"),
    ("sh:node " + nested("[ sh:node ", ":A", "]", 2000), "nested more than 64 deep"),
    ("sh:js [ sh:jsFunctionName 'f' ]", "sh:js is SHACL-JS"),
    ("sh:rule [ a sh:JSRule ; sh:jsFunctionName 'f' ]", "sh:jsFunctionName is SHACL-JS"),
    ("sh:target [ a sh:JSTarget ; sh:jsFunctionName 'f' ]", "sh:jsFunctionName is SHACL-JS"),
    ("sh:sparql [ sh:message 'm' ]", "sh:select is missing"),
    ("sh:sparql [ sh:select 'SELECT $this {' ]", "sh:sparql: sh:select: "),
    ("sh:sparql [ sh:select 'SELECT $this { $this nope:p ?o }' ]", "nope"),
    ("sh:sparql [ sh:select 'ASK {}' ]", "must be SELECT, not ASK"),
    ("sh:sparql [ sh:select 'SELECT $this { $this :p ?o MINUS { ?o :p 1 } }' ]", "MINUS"),
    ("sh:target [ sh:select 'SELECT ?x { ?x :p ?y }' ]", "must return ?this"),
    ("sh:rule [ sh:subject sh:this ; sh:predicate :p ]", "sh:rule: sh:object is missing"),
    ("sh:rule [ sh:construct 'CONSTRUCT {} {}' ; sh:order 'x' ]", "sh:order must be a number"),
    ("sh:expression [ :p 1 ]", "with :p is not a node expression"),
    ("sh:expression _:e . _:e sh:union ( _:e )", "cyclic"),
    ("sh:expression " + nested("[ sh:union (", "1", ") ]", 500), "more than 32 deep"),
    ("sh:expression [ xsd:string ( 1 2 ) ]", "takes 1 argument, not 2"),
    (
        "a sh:NodeShape ; :x 1 . :C a sh:ConstraintComponent ; sh:parameter [ sh:path :x ] ;"
        "sh:validator [ sh:jsFunctionName 'f' ]",
        "the constraint component :C: sh:jsFunctionName",
    ),
]


@pytest.mark.parametrize(("turtle", "cause"), FAULTS, ids=[cause for _, cause in FAULTS])
def test_faults(turtle, cause):
    schema = schema_of(f":S sh:targetNode :a ; {turtle} .")
    shape = schema.shapes[term(":S")]
    assert any(cause in fault for fault in shape.faults), shape.faults
    assert Target("node", term(":a")) in shape.targets
    assert all(n in schema.shapes for s in schema.shapes.values() for n in references(s))


def test_the_fault_of_a_target_is_always_reached():
    shape = schema_of(":S sh:targetClass 'A' ; sh:class :B .").shapes[term(":S")]
    assert shape.faults
    assert shape.targets == (Target("node", term(":S")),)


def test_a_long_cycle_is_not_deep_nesting():
    schema = schema_of(" ".join(f":S{n} sh:node :S{(n + 1) % 3000} ." for n in range(3000)))
    assert not faults(schema)


def query_of(schema):
    (constraint,) = schema.shapes[term(":S")].constraints
    return constraint.formula.query.text


def declares(owner, namespace):
    return f"{owner} sh:declare [ sh:prefix 'x' ; sh:namespace '{namespace}' ] ."


@pytest.mark.parametrize(
    "turtle",
    [
        declares(":O", "urn:right") + ":O owl:imports :I ." + declares(":I", "urn:wrong"),
        ":O owl:imports :J . :J owl:imports :O, :I ."
        + declares(":I", "urn:right")
        + declares(":Z", "urn:wrong"),
        "@prefix x: <urn:wrong> ." + declares(":Z", "urn:right"),
        "@prefix x: <urn:right> ." + declares(":Y", "urn:right") + declares(":Z", "urn:wrong"),
        "@prefix x: <urn:right> .",
    ],
)
def test_the_nearest_declaration_of_a_prefix_wins(turtle):
    shape = ":S sh:sparql [ sh:prefixes :O ; sh:select 'SELECT $this {?s ?p 1.x:a ?p ?o}' ] ."
    assert "PREFIX x: <urn:right>" in query_of(schema_of(turtle + shape))


def test_a_prefix_with_two_meanings_is_a_fault_only_where_it_is_used():
    both = declares(":O", "urn:a") + declares(":O", "urn:b")
    shape = ":S sh:sparql [ sh:prefixes :O ; sh:select 'SELECT $this {{ $this {} ?o }}' ] ."
    assert not faults(schema_of(both + shape.format("<x:p>")))
    assert "declared as <urn:a> and <urn:b>" in faults(schema_of(both + shape.format("x:p")))[0]


def test_path_is_substituted_outside_strings():
    text = query_of(
        schema_of(""":S sh:path [ sh:inversePath :p ] ;
        sh:sparql [ sh:select 'SELECT $this { $this $PATH* "$PATH", ?PATHS }' ] .""")
    )
    assert '^<http://example.org/p>\t) * "$PATH", ?PATHS' in text


def test_components_take_each_value_and_leave_shacls_own_alone():
    schema = schema_of("""
        :C a sh:ConstraintComponent ; sh:validator [ sh:ask "ASK {}" ] ;
           sh:parameter [ sh:path :x ], [ sh:path :y ; sh:optional true ] .
        sh:ClassConstraintComponent a sh:ConstraintComponent ;
           sh:parameter [ sh:path sh:class ] ; sh:validator [ sh:ask "ASK { FILTER :f() }" ] .
        :S sh:class :A ; :x 1, 2 . :T a sh:NodeShape ; :y 1 .""")
    assert [text.splitlines()[0] for text in formulas(schema)] == [
        "class(:A)",
        "ask(this, query1($x = 1))",
        "ask(this, query1($x = 2))",
    ]
    assert (formulas(schema, ":T"), faults(schema)) == ([], [])


def test_parameters_of_a_function_go_by_order_and_then_by_name():
    schema = schema_of("""
        :f a sh:SPARQLFunction ; sh:ask "ASK {}" ; sh:parameter [ sh:path :c ], [ sh:path :b ],
           [ sh:path :a ; sh:order 1 ; sh:optional true ] .""")
    function = schema.functions[term(":f")]
    assert (function.parameters, function.optional) == (("b", "c", "a"), {"a"})


def test_rules_keep_their_order_and_deactivated_ones_go():
    shape = schema_of("""
        :S sh:order 2 ; sh:rule :on, [ sh:deactivated true ] .
        :on sh:subject sh:this ; sh:predicate :p ; sh:object 1 ; sh:order -1.5 .
    """).shapes[term(":S")]
    assert (shape.order, shape.faults) == (2, ())
    assert [(rule.node, rule.order) for rule in shape.rules] == [(term(":on"), Decimal("-1.5"))]


def test_blank_shapes_are_named_by_the_way_to_them():
    schema = schema_of("""
        :S sh:property [ sh:path :p ; sh:or ( [ sh:path :q ; sh:minCount 1 ] ) ] .
        [ sh:targetClass :A ; sh:not [ sh:class :B ] ] .""")
    assert {describe(schema, node, short) for node in schema.shapes} == {
        ":S",
        ":S > :p",
        ":S > :p > sh:or > :q",
        "[sh:targetClass :A]",
        "[sh:targetClass :A] > sh:not",
    }


def assert_has_no_faults(path):
    schema = parse_schema(read([Source.file(path)]))
    assert len(schema.shapes) > 1000
    assert faults(schema) == []


@needs_shared
def test_the_223p_closure_has_no_faults():
    assert_has_no_faults(CORPUS / "closures" / "223p-closure.ttl")


@pytest.mark.skipif(not find_spec("brickschema"), reason="brickschema is not installed")
@pytest.mark.parametrize("file", ["1.3/Brick.ttl", "1.5/Brick.ttl", "1.5/extensions/223p.ttl"])
def test_packaged_ontologies_have_no_faults(file):
    assert_has_no_faults(Path(find_spec("brickschema").origin).parent / "ontologies" / file)
