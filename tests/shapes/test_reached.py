"""A fault, or a cycle through a negation, is an error just when a focus node reaches it."""

import pytest

from reasoner.errors import ShapeError
from tests.properties.running import outcome_of
from tests.properties.strategies import graph_of

BROKEN = "[ sh:in 5 ]"


def findings(turtle, normalised):
    shapes = graph_of(f":S sh:targetNode :a ; {turtle} .")
    return outcome_of(shapes, graph_of(":a :p :a, :b .", "m"), normalised=normalised).findings


@pytest.mark.parametrize("normalised", [True, False])
@pytest.mark.parametrize(
    ("turtle", "cause"),
    [
        (f"sh:or ( [] {BROKEN} )", "not a list"),
        (f"sh:path :p ; sh:qualifiedMinCount 0 ; sh:qualifiedValueShape {BROKEN}", "not a list"),
        ("sh:property [ sh:path :p ; sh:minCount 'one' ]", "sh:minCount must be an integer"),
        ("sh:not [ sh:not :S ]", "recursion through a negation"),
        ("sh:rule [ sh:subject sh:this ]", "sh:predicate is missing"),
        ("a sh:NodeShape . :T sh:targetClass 'A' ; sh:class :B", "sh:targetClass must be an IRI"),
    ],
)
def test_reached(turtle, cause, normalised):
    with pytest.raises(ShapeError, match=cause):
        findings(turtle, normalised)


@pytest.mark.parametrize("normalised", [True, False])
@pytest.mark.parametrize("inner", [f"sh:node {BROKEN}", "sh:not :S"])
def test_not_reached(inner, normalised):
    assert len(findings(f"sh:class :A ; sh:property [ sh:path :q ; {inner} ]", normalised)) == 1
