import pytest

from reasoner.rdf.graph import Graph
from reasoner.rdf.path_text import path_text
from reasoner.shapes.algebra import And, Compare
from reasoner.shapes.messages import default_message
from reasoner.shapes.normalise import normalise, simplify_path
from reasoner.shapes.parse import MAX_SHAPE_DEPTH, parse_schema
from reasoner.shapes.show import show_schema
from reasoner.shapes.write import write_schema
from reasoner.sparql.parse_triples import parse_path
from tests.shapes.helpers import faults, formulas, normal, short, term

OTHERS = """
    :A sh:class :a . :B sh:class :b . :Yes a sh:NodeShape . :No sh:in () .
    :Loop sh:node :Loop . :Faulty sh:in 5 ."""


@pytest.mark.parametrize(
    ("turtle", "expected"),
    [
        ("sh:not [ sh:not :A ]", "class(:a)"),
        ("sh:and ( :A [ sh:and ( :A :B :Yes ) ] )", "(class(:a) and class(:b))"),
        ("sh:and ( :A [ sh:not :A ] )", "false"),
        ("sh:or ( :A [ sh:not :A ] )", "true"),
        ("sh:and ( :A [ sh:or ( :A :B ) ] )", "class(:a)"),
        ("sh:or ( [ sh:hasValue 1 ] [ sh:in ( 1 2 ) ] :No )", "in(1, 2)"),
        ("sh:and ( [ sh:in ( 1 2 ) ] [ sh:in ( 2 3 ) ] )", "in(2)"),
        ("sh:and ( [ sh:datatype xsd:int ] [ sh:datatype xsd:long ] )", "false"),
        ("sh:xone ( :A :A )", "one(class(:a), class(:a))"),
        ("sh:xone ( :A :Yes :No )", "not class(:a)"),
        ("sh:path :p ; sh:minCount 1 ; sh:maxCount 2", "1..2 :p"),
        ("sh:path :p ; sh:minCount 3 ; sh:maxCount 2", "false"),
        (
            "sh:path :p ; sh:maxCount 1 ; sh:qualifiedValueShape :A ; sh:qualifiedMinCount 2",
            "false",
        ),
        ("sh:path :p ; sh:minCount 0 ; sh:node :Yes", "true"),
        ("sh:path :p ; sh:node :No", "0..0 :p"),
        ("sh:not [ sh:path :p ; sh:maxCount 1 ]", "2..* :p"),
        ("sh:and ( :No :Loop )", "(false and @:Loop)"),
        ("sh:or ( :Yes :Faulty )", "(true or @:Faulty)"),
        ("sh:not [ sh:not :Loop ]", "not not @:Loop"),
        (
            "sh:path :p ; sh:qualifiedValueShape :Faulty ; sh:qualifiedMinCount 0",
            "0..* :p . @:Faulty",
        ),
    ],
)
def test_laws(turtle, expected):
    assert formulas(normal(f":S sh:node [ {turtle} ] . {OTHERS}")) == [expected]


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("^(<a>/(<b>|<b>)/(<c>?)+)", "(^<c>)*/^<b>/^<a>"),
        ("<a>/(<b>/^(^<c>))", "<a>/<b>/<c>"),
        ("(<a>+)+|(<b>|!(<c>|<d>))", "<a>+|<b>|!(<c>|<d>)"),
    ],
)
def test_paths(written, plain):
    assert path_text(parse_path(written)) == written
    assert path_text(simplify_path(parse_path(written))) == plain


def test_equal_formulas_are_one_object_and_origins_stay():
    schema = normal(f":S sh:or ( :A :B ) ; sh:node [ sh:or ( :B :A ) ] . {OTHERS}")
    first, second = schema.shapes[term(":S")].constraints
    assert first.formula is second.formula
    assert first.component != second.component


def test_an_inlined_formula_makes_no_results_of_its_own():
    own, inlined = (
        normal(":S sh:equals :p ; sh:node [ sh:equals :p ] .").shapes[term(":S")].constraints
    )
    assert isinstance(own.formula, Compare)
    assert inlined.formula == And((own.formula,))


def test_the_deepest_doubling_shapes_stay_small():
    schema = normal(
        ":S0 sh:class :A ."
        + " ".join(
            f""":S{n + 1} sh:path :p ; sh:class :A ; sh:xone ( :S{n} :S0 ) ;
            sh:qualifiedValueShape :S{n} ; sh:qualifiedMinCount 1 ."""
            for n in range(MAX_SHAPE_DEPTH - 1)
        )
    )
    assert not faults(schema)
    assert len(show_schema(normalise(schema), short)) < 50_000
    assert len(write_schema(schema)) < 5_000
    for shape in schema.shapes.values():
        assert all(len(default_message(shape, c, short, short)) < 250 for c in shape.constraints)


def test_a_faulty_shape_is_written_back_as_faulty():
    (fault,) = faults(parse_schema(Graph.of(write_schema(normal(":S sh:in 5 .")))))
    assert "sh:in: the value is not a list" in fault
