from collections import Counter

import pytest
import rdflib
from rdflib import SH

from reasoner import ReasonerError
from reasoner.compat import validate
from tests.compiler.imports.conftest import server as server
from tests.interfaces.cli.sample import EX, MODEL, PREFIXES, SHAPES
from tests.support import SUITES, needs_shared

pytestmark = pytest.mark.filterwarnings("ignore:with.* these have no effect")
pyshacl = pytest.importorskip("pyshacl")

ONTOLOGY = f"""{PREFIXES}
ex:Booster rdfs:subClassOf ex:Pump .
ex:lifts rdfs:domain ex:Booster ; rdfs:range ex:Pump ; rdfs:subPropertyOf ex:feeds .
"""
OWL = "ex:lifts a owl:ObjectProperty ; owl:inverseOf ex:fedBy ."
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
        {"ont_graph": ONTOLOGY + OWL, "inference": "owlrl"},
        {"ont_graph": ONTOLOGY + OWL, "inference": "both"},
        {"debug": False, "js": False, "max_validation_depth": 30, "meta_shacl": True},
        {"focus_nodes": ["ex:b"]},
        {"sparql_mode": True, "advanced": True},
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
    [
        {"inference": "owl"},
        {"multi_data_graphs_mode": "each"},
        {"use_shapes": ["ex:Absent"]},
    ],
)
def test_what_cannot_be_honoured_raises(options):
    with pytest.raises(ReasonerError):
        validate(MODEL, shacl_graph=SHAPES, **options)


def test_an_unknown_keyword_is_a_warning_with_the_nearest_one():
    with pytest.warns(UserWarning, match="keyword metashacl. Did you mean meta_shacl") as caught:
        assert not validate(MODEL, shacl_graph=SHAPES, metashacl=False)[0]
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize("option", ["abort_on_first", "abort_on_error", "debug", "js"])
def test_what_changes_no_answer_is_accepted(option):
    conforms, report, _ = validate(MODEL, shacl_graph=SHAPES, **{option: True})
    assert (conforms, rows(report).total()) == (False, 3)


def test_javascript_is_refused_where_it_would_run():
    shapes = SHAPES + "ex:Fed sh:js [ sh:jsFunctionName 'f' ] ."
    with pytest.raises(ReasonerError, match="JavaScript is not supported"):
        validate(MODEL, shacl_graph=shapes, js=True)


@pytest.mark.parametrize(
    ("more", "options", "text"),
    [
        ("ex:Fed sh:node ex:Missing .", {"advanced": True}, "ex:Missing: it is used as a shape"),
        ("ex:Fed sh:maxLength '99' .", {"advanced": True}, "is read as 99"),
        ("", {}, "without advanced=True, these have no effect: sh:rule"),
        ("ex:a a owl:Nothing .", {"inference": "owlrl"}, "ex:a is inconsistent"),
    ],
)
def test_what_was_not_checked_is_a_warning(more, options, text):
    with pytest.warns(UserWarning) as caught:
        validate(MODEL + SHAPES + more, **options)
    assert any(text in str(warning.message) for warning in caught)


def test_the_shapes_may_ask_for_entailment():
    shapes = SHAPES + "ex:O sh:entailment <http://www.w3.org/ns/entailment/RDFS> ."
    asked = validate(DATA + ONTOLOGY, shacl_graph=shapes)[1]
    assert rows(asked) == rows(validate(DATA + ONTOLOGY, shacl_graph=SHAPES, inference="rdfs")[1])
    assert rows(asked) != rows(validate(DATA + ONTOLOGY, shacl_graph=SHAPES)[1])


def test_imports_are_followed_only_when_asked(server):
    server.replies["/shapes"] = (200, {"Content-Type": "text/turtle"}, SHAPES.encode())
    importing = f"{PREFIXES} ex:O a owl:Ontology ; owl:imports <{server.url}/shapes> ."
    assert validate(MODEL, shacl_graph=importing)[0]
    assert server.requests == []
    report = validate(MODEL, shacl_graph=graph(importing), do_owl_imports=True)[1]
    assert rows(report).total() == 3
    with pytest.raises(ReasonerError, match="/gone"):
        validate(MODEL, shacl_graph=importing.replace("/shapes", "/gone"), do_owl_imports=True)


@pytest.mark.parametrize(
    "turtle",
    [
        "sh:minCount 1",
        "sh:property [ sh:class ex:A ]",
        "sh:property [ sh:path ex:p ; sh:minCount '1' ]",
        "sh:property [ sh:path ex:p ; sh:maxCount 1, 2 ]",
        "sh:property [ sh:path 'p' ]",
        "sh:property [ sh:path ( ex:p ) ]",
        "sh:property [ sh:path ( ex:p 'q' ) ]",
        "sh:property [ sh:path [ sh:alternativePath ( ex:p [] ) ] ]",
        "sh:property [ sh:path [ sh:inversePath [ sh:zeroOrOnePath 1 ] ] ]",
        "sh:node [ sh:path ex:p ]",
        "sh:in ex:a",
        "sh:or ex:A",
        "sh:languageIn ( ex:en )",
        "sh:nodeKind ex:Kind",
        "sh:class 'A'",
        "sh:message 1",
        "sh:deactivated 'yes'",
    ],
)
def test_meta_shacl_refuses_what_pyshacl_does(turtle):
    shapes = f"{PREFIXES} ex:S a sh:NodeShape ; {turtle} ."
    assert not pyshacl.entrypoints.meta_validate(graph(shapes), inference=None)[0]
    with pytest.raises(ReasonerError, match="not well-formed SHACL"):
        validate(MODEL, shacl_graph=shapes, meta_shacl=True)


@needs_shared
def test_meta_shacl_agrees_with_pyshacl_on_the_w3c_suite():
    files = sorted((SUITES / "w3c-shacl" / "core").glob("[pm]*/*.ttl"))
    assert files
    for file in files:
        shapes = rdflib.Graph().parse(file)
        try:
            validate("", shacl_graph=shapes, meta_shacl=True, advanced=True)
        except ReasonerError:
            assert not pyshacl.entrypoints.meta_validate(shapes, inference=None)[0], file
        else:
            assert pyshacl.entrypoints.meta_validate(shapes, inference=None)[0], file
