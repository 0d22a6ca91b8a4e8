"""What the parser says of each thing that it would otherwise pass over."""

import pytest

from reasoner.shapes.algebra import Target
from reasoner.shapes.vocabulary import DRAFT_CONSTRAINTS
from tests.shapes.helpers import formulas, remarks, schema_of, term

HEAD = """@prefix dash: <http://datashapes.org/dash#> . @prefix lib: <urn:lib#> .
    @prefix shnex: <http://www.w3.org/ns/shacl-node-expr#> .
    @prefix sparql: <http://www.w3.org/ns/sparql#> ."""
SELECT = "sh:select 'SELECT $this { $this :p ?o }'"
RULE = "sh:subject sh:this ; sh:predicate :p"
COUNT = """:C a sh:ConstraintComponent ; sh:validator [ sh:ask 'ASK {}' ] ;
    sh:parameter [ sh:path :exactly ], [ sh:path :of ]"""


def read(turtle):
    return schema_of(f"{HEAD} :S sh:targetNode :a ; {turtle} .")


@pytest.mark.parametrize(
    "turtle",
    [
        *(f"sh:{name} :x" for name in DRAFT_CONSTRAINTS),
        "sh:targetWhere [ sh:class :A ]",
        "a sh:ShapeClass",
        "sh:class :A . :b sh:shape :S",
        "sh:class ( :A :B )",
        "sh:datatype ( xsd:int xsd:long )",
        "sh:nodeKind ( sh:IRI sh:Literal )",
        "sh:nodeKind sh:TripleTerm",
        "sh:closed sh:ByTypes",
        "sh:equals ( :p :q )",
        "sh:path :p ; sh:lessThan [ sh:inversePath :q ]",
        "sh:path :p ; sh:minCount [ shnex:pathValues :n ]",
        "sh:deactivated [ sh:sparqlExpr 'true' ]",
        f"sh:in [ {SELECT} ]",
        f"sh:hasValue [ {SELECT} ]",
        "sh:class [ shnex:pathValues :p ]",
        "sh:node [ shnex:pathValues :p ]",
        "sh:expression [ sh:count sh:this ]",
        "sh:expression [ sparql:bound ( sh:this ) ]",
        "sh:expression ( true )",
        f"sh:rule [ {RULE} ; sh:object [ sh:path :q ; sh:limit 1 ] ]",
        f"sh:rule [ {RULE} ; sh:object 1 ; sh:layer 1 ]",
        f"sh:rule [ {RULE} ; sh:object 1 ; sh:runOnce true ]",
        "sh:rule [ sh:predicate :p ; sh:object 1 ]",
        "sh:rule [ a :T ] . :T a sh:SPARQLRuleTemplate",
    ],
)
def test_shacl_1_2_is_refused_by_name(turtle):
    (remark,) = remarks(read(turtle))
    assert remark.startswith("fault :S: ")
    assert "from the SHACL 1.2 drafts" in remark


@pytest.mark.parametrize(
    ("turtle", "target"),
    [
        (":S sh:targetWhere [ sh:class :A ]", Target("node", term(":S"))),
        (":S a sh:ShapeClass ; sh:class :A", Target("class", term(":S"))),
        (":S a dash:ShapeClass ; sh:class :A", Target("class", term(":S"))),
        (":S a rdfs:Class ; sh:rootClass :A", Target("class", term(":S"))),
        (":S a rdfs:Class ; sh:propery [ sh:path :p ]", Target("class", term(":S"))),
        (":S sh:class :A . :b sh:shape :S", Target("node", term(":b"))),
    ],
)
def test_a_remark_is_reached_where_the_author_aimed_the_shape(turtle, target):
    shape = schema_of(f"{HEAD} {turtle} .").shapes[term(":S")]
    assert shape.has_remarks
    assert shape.targets == (target,)


REMARKS = [
    ("sh:property [ sh:path :p ; sh:minCont 1 ]", "doubt :S > :p: sh:minCont is not a SHACL term"),
    ("sh:oneOf ( :a )", "doubt :S: sh:oneOf is not a SHACL term, and has no effect; did you mean"),
    ("sh:Class :A", "doubt :S: sh:Class is not"),
    ("sh:rule [ sh:construct 'CONSTRUCT {} {}' ; sh:conditon :S ]", "doubt :S: sh:conditon is"),
    ("sh:mesage 'm'", "warning :S: sh:mesage is not"),
    ("a sh:nodeShape", "warning :S: sh:nodeShape is not"),
    ("sh:severity sh:Warn", "warning :S: sh:Warn is not"),
    ("sh:targetClas :A", "always :S: sh:targetClas is not"),
    ("sh:scopeClass :A", "always :S: sh:scopeClass is not"),
    ("sh:class :A . :T sh:targetClas :A", "always :T: sh:targetClas is not"),
    ("<https://www.w3.org/ns/shacl#class> :A", "always SHACL's namespace is"),
    ("sh:minCount 1", "doubt :S: sh:minCount needs a sh:path"),
    ("sh:node :Nothing", "doubt :Nothing: it is used as a shape but is not defined"),
    ("sh:node ( :S )", "doubt :S > sh:node: a list is used as a shape"),
    ("sh:path :p ; sh:qualifiedMinCount 1", "doubt :S: a qualified count has no effect"),
    ("sh:path :p ; sh:qualifiedValueShape :S", "doubt :S: sh:qualifiedValueShape has no effect"),
    ("sh:path :p ; sh:value 1", "doubt :S: sh:value has no effect on a shape"),
    (SELECT, "doubt :S: sh:select has no effect on a shape"),
    ("sh:inversePath :p", "doubt :S: sh:inversePath has no effect on a shape"),
    ("sh:condition :S", "doubt :S: sh:condition has no effect on a shape"),
    (f"sh:sparql [ {SELECT} ; sh:ask 'ASK {{}}' ]", "doubt :S: sh:ask on a SPARQL constraint"),
    (f"sh:sparql [ {SELECT} ; sh:class :A ]", "doubt :S: sh:class on a SPARQL constraint has no"),
    (f"sh:sparql [ {SELECT} ; sh:severity sh:Info ]", "doubt :S: sh:severity sh:Info on a SPARQL"),
    (f":exactly 1 ; :of 1 . {COUNT} ; sh:severity sh:Info", "doubt :S: sh:severity sh:Info on a"),
    ("sh:sparql [ sh:select 'SELECT $this { GRAPH ?g {} }' ]", "doubt :S: sh:select: GRAPH can"),
    ("sh:path :p ; sh:values [ sh:path :q ]", "doubt :S: sh:values derives nothing"),
    ("sh:path :p ; sh:defaultValue 1 ; sh:minCount 1", "doubt :S: sh:defaultValue is ignored"),
    ("sh:path :p ; sh:defaultValue 1 ; sh:in ( 2 )", "doubt :S: sh:defaultValue is ignored"),
    ("sh:path :p ; sh:defaultValue :x ; sh:datatype :T", "warning :S: sh:defaultValue is an IRI"),
    ("sh:path ( :p :g ) . :g sh:inversePath :q", "doubt :S: :g is read as a predicate"),
    ("sh:path :g . :g rdf:first :p ; rdf:rest ( :q )", "doubt :S: :g is read as a predicate"),
    ("sh:expression :g . :g sh:path :q", "doubt :S: :g is read as a constant"),
    ("sh:expression :g . :g xsd:boolean ( 1 )", "doubt :S: :g is read as a constant"),
    ("sh:targetNode [ sh:path :p ]", "always :S: the value of sh:targetNode is read as one blank"),
    ("sh:targetClass ( :A :B )", "always :S: the list in sh:targetClass is read as one"),
    ("sh:targetClass [ owl:unionOf ( :A :B ) ]", "always :S: sh:targetClass does not evaluate"),
    ("sh:class :A . :R sh:construct 'CONSTRUCT {} {}'", "always :R: no shape names this rule"),
    ("sh:class :A . :R <http://www.w3.org/ns/shacl-rules#rules> ()", "always the rule sets"),
    ("sh:class :A . :C sh:parameter [] ; sh:validator []", "always :C: it has a validator but"),
    ("lib:of :A", "doubt :S: no constraint component takes lib:of"),
    ("sh:class :A ; lib:exactly 5", "doubt :S: no constraint component takes lib:exactly"),
    ("a rdfs:Class ; dash:stem 'x'", "doubt :S: no constraint component takes dash:stem"),
    (f"sh:class :A ; :exactl 'x' . {COUNT}", "doubt :S: no constraint component takes :exactl"),
    (f":exactly 1 . {COUNT}", "doubt :S: :exactly has no effect without the other parameters"),
    (
        ":x 1 . :C a sh:ConstraintComponent ; sh:parameter [ sh:path :x ]",
        "doubt :S: :C has no validator for a node shape",
    ),
    ("sh:path :p ; sh:minCount '1'", 'note :S: sh:minCount "1" is not an integer'),
    ("sh:path :p ; sh:maxCount 1, 2", "note :S: sh:maxCount may have only one value; all 2"),
    ("sh:property [ sh:class :A ]", "note :S > sh:property: a value of sh:property has no"),
    ("sh:severity sh:Info, sh:Warning", "note :S: sh:severity must be one IRI; sh:Warning is used"),
    ("sh:severity sh:Debug", "note :S: the severity sh:Debug is from the SHACL 1.2 drafts"),
    (
        "sh:class :A . :Report sh:conformanceDisallows sh:Warning, sh:Info",
        "always :Report: sh:conformanceDisallows is from the SHACL 1.2 drafts",
    ),
    ("sh:expression [ :f () ]", "note :S: the function :f cannot be called"),
]


@pytest.mark.parametrize(("turtle", "start"), REMARKS, ids=[start for _, start in REMARKS])
def test_remarks(turtle, start):
    (remark,) = remarks(read(turtle))
    assert remark.startswith(start)


@pytest.mark.parametrize(
    ("turtle", "reading"),
    [
        ("sh:minCount 1", ["true"]),
        ("sh:minCount 2", ["false"]),
        ("sh:path :p ; sh:minCount '1'", ["1..* :p"]),
        ("sh:path :p ; sh:maxCount 1, 2", ["0..1 :p", "0..2 :p"]),
        ("sh:path :p ; sh:qualifiedMinCount 1", []),
    ],
)
def test_readings(turtle, reading):
    assert formulas(read(turtle)) == reading


@pytest.mark.parametrize(
    "turtle",
    [
        "sh:path :p ; sh:singleLine false ; sh:intent 'x' ; sh:unit :m",
        "sh:path :p ; sh:defaultValue 1 ; sh:datatype xsd:integer ; sh:maxCount 1",
        "sh:path :p ; dash:editor dash:TextFieldEditor ; rdfs:label 'p'",
        "sh:class :A ; lib:author 'me' ; lib:source :Standard",
        "sh:class :A ; lib:priority 1 . lib:priority a rdf:Property",
        "a rdfs:Class ; lib:voltage 230",
        f"sh:severity sh:Info ; sh:sparql [ {SELECT} ; sh:severity sh:Info ]",
        f"sh:sparql :S ; {SELECT} ; sh:class :A",
        f"sh:rule [ {RULE} ; sh:object :P ] ; sh:property :P . :P sh:path :p",
        "sh:deactivated true ; sh:memberShape :A ; sh:minCont 1",
        "sh:class :A . :R a sh:SPARQLRule ; sh:deactivated true",
        "sh:class :A . :O sh:entailment sh:Rules, sh:RulesEntailment",
        "a sh:ShapeClass . sh:ShapeClass rdfs:subClassOf rdfs:Class, sh:NodeShape",
        "sh:singleLine true . :C a sh:ConstraintComponent ; sh:validator [ sh:ask 'ASK {}' ] ;"
        "sh:parameter [ sh:path sh:singleLine ]",
    ],
)
def test_what_loses_nothing_gets_no_remark_that_counts(turtle):
    assert [text for text in remarks(read(turtle)) if not text.startswith("warning")] == []


def test_a_literal_that_spells_the_namespace_is_no_term():
    assert remarks(read("sh:namespace 'http://www.w3.org/ns/shacl#'^^xsd:anyURI")) == []
