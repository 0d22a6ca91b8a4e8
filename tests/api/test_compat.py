from collections import Counter

import pytest
import rdflib
from rdflib import SH

from reasoner import ReasonerError
from reasoner.compat import validate
from tests.cli.sample import EX, MODEL, PREFIXES, SHAPES

pyshacl = pytest.importorskip("pyshacl")

ONTOLOGY = f"""{PREFIXES}
ex:Booster rdfs:subClassOf ex:Pump .
ex:lifts rdfs:domain ex:Booster ; rdfs:range ex:Pump ; rdfs:subPropertyOf ex:feeds .
"""
DATA = MODEL + "ex:c a ex:Booster . ex:d ex:lifts ex:e ."
BY_QUERY = f"""{SHAPES}
ex:Found a sh:NodeShape ; sh:class ex:Pump ;
    sh:target [ a sh:SPARQLTarget ; sh:select "SELECT ?this WHERE {{ ?this <{EX}lifts> ?o }}" ] .
"""


def graph(text):
    return rdflib.Graph().parse(data=text, format="turtle")


def rows(report):
    fields = (
        SH.focusNode,
        SH.sourceConstraintComponent,
        SH.resultSeverity,
        SH.resultPath,
        SH.value,
    )
    results = report.objects(None, SH.result)
    return Counter(tuple(report.value(result, field) for field in fields) for result in results)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"advanced": True, "iterate_rules": True},
        {"ont_graph": ONTOLOGY, "ont_graph_format": "turtle", "inference": "none"},
        {"ont_graph": ONTOLOGY, "inference": "rdfs", "advanced": True},
        {"focus_nodes": ["ex:b"]},
        {"use_shapes": [f"{EX}Named"], "allow_warnings": True},
        {"use_shapes": [rdflib.URIRef(f"{EX}Named")], "allow_infos": True},
        {"use_shapes": ["ex:Named"], "focus_nodes": [rdflib.URIRef(f"{EX}e")]},
    ],
    ids=lambda options: " ".join(options),
)
def test_the_answer_is_pyshacls(options):
    ours, theirs = (
        function(graph(DATA), shacl_graph=graph(BY_QUERY), **options)
        for function in (validate, pyshacl.validate)
    )
    assert ours[0] == theirs[0]
    assert rows(ours[1]) == rows(theirs[1]) != Counter()
    assert set(ours[1].objects(None, SH.conforms)) == set(theirs[1].objects(None, SH.conforms))
    assert ours[2].splitlines()[:3] == theirs[2].splitlines()[:3]


@pytest.mark.parametrize("inplace", [False, True])
def test_inplace(inplace):
    data = graph(MODEL)
    validate(data, shacl_graph=SHAPES, advanced=True, inplace=inplace)
    assert len(data) == 6 + inplace


def test_the_source_shape_is_the_callers_own_and_is_described():
    shapes = graph(SHAPES)
    report = validate(MODEL, shacl_graph=shapes)[1]
    sources = set(report.objects(None, SH.sourceShape))
    assert sources == set(shapes.objects(None, SH.property))
    assert all(report.value(source, SH.path) for source in sources)


def test_shapes_in_the_data_and_a_serialised_report():
    data = graph(MODEL + SHAPES).serialize(format="xml")
    conforms, report, _ = validate(data, data_graph_format="xml", serialize_report_graph=True)
    assert not conforms
    assert rows(graph(report)).total() == 3


@pytest.mark.parametrize(
    "options",
    [{"inference": "owlrl"}, {"js": True}, {"meta_shacl": True}, {"use_shapes": ["ex:Absent"]}],
)
def test_what_cannot_be_honoured_raises(options):
    with pytest.raises(ReasonerError):
        validate(MODEL, shacl_graph=SHAPES, **options)


def test_a_misspelt_argument_raises():
    with pytest.raises(TypeError):
        validate(MODEL, shape_graph=SHAPES)
