"""The first cause is the mistake, on its line, and is told of once."""

import json
from pathlib import Path

import pytest

import reasoner
from reasoner.advice.causes.causes import positions_of
from tests.advice.support import HEAD, ONTOLOGY, model, v

SHAPES = """
v:Port a owl:Class . v:Pump a owl:Class . v:Pipe a owl:Class . v:Tank a owl:Class .
v:medium a owl:ObjectProperty . v:port a owl:ObjectProperty . v:size a owl:ObjectProperty .
v:Air a v:Medium . v:Water a v:Medium . v:joins a owl:ObjectProperty .
v:amount a owl:DatatypeProperty . v:unit a owl:DatatypeProperty . v:note a owl:DatatypeProperty .
v:source a owl:DatatypeProperty . v:Medium a owl:Class .
v:PortShape sh:targetClass v:Port ; sh:property [ sh:path v:medium ; sh:minCount 1 ; sh:maxCount 1 ],
    [ sh:path [ sh:inversePath v:port ] ; sh:maxCount 1 ] .
v:OwnedShape sh:targetObjectsOf v:port ;
    sh:property [ sh:path [ sh:inversePath v:port ] ; sh:qualifiedMinCount 1 ;
        sh:qualifiedValueShape [ sh:class v:Pump ] ] .
v:PipeShape sh:targetClass v:Pipe ; sh:property [ sh:path v:medium ; sh:sparql [
    sh:message "v: {$this} carries {?own}, but {?port} does not." ;
    sh:select '''SELECT $this ?own ?port { $this $PATH ?own ; <http://example.org/2.0/voc#joins> ?port .
        ?port <http://example.org/2.0/voc#medium> ?other FILTER (?own != ?other) }''' ] ] .
v:SizeShape sh:targetClass v:Tank ; sh:property [ sh:path v:size ; sh:node v:Measure ] .
v:Measure sh:property [ sh:path v:amount ; sh:minCount 1 ; sh:datatype xsd:integer ],
    [ sh:path v:unit ; sh:minCount 1 ], [ sh:path v:note ; sh:minCount 0 ],
    [ sh:path v:source ; sh:minCount 1 ; sh:deactivated true ] .
v:PartShape sh:targetSubjectsOf v:joins ; sh:property [ sh:path v:joins ; sh:class v:Port ] .
"""  # noqa: E501


@pytest.fixture(autouse=True)
def plumbing(folder):
    Path("voc.ttl").write_text(ONTOLOGY + SHAPES)


def checked(body):
    """The body starts on line 3."""
    return reasoner.validate(model(body), "voc.ttl")


@pytest.mark.parametrize(
    ("body", "message", "results", "line"),
    [
        ("ex:p a v:Port ;\n v:medum v:Air .", "v:medum is not a property of the ontology", 1, 4),
        ("ex:p a v:Port ;\n v:colour v:Air .", "v:colour is not a property of the ontology", 0, 4),
        ("ex:p v:medium v:Air .\nex:m v:port ex:p ;\n a v:Pmup .",
         "v:Pmup is not a class of the ontology", 0, 5),
        ("ex:p a v:Port .\nex:far a v:Pmup .", "A value of v:medium is missing", 1, 3),
        ("ex:p a v:Port ;\n v:medium v:Air,\n v:Water .",
         "A node has too many values of v:medium", 1, 5),
        ("ex:p a v:Port ; v:medium v:Air .\nex:m a v:Pump ; v:port ex:p .\n"
         "ex:n a v:Pump ; v:port ex:p .",
         "Too many nodes refer to one node by v:port", 1, 5),
        ("ex:l a v:Pipe ; v:medium v:Air ; v:joins ex:p, ex:q .\nex:p a v:Port ; v:medium v:Air .\n"
         "ex:q a v:Port ;\n v:medium v:Water .", "ex:l carries v:Air, but ex:q does not", 1, 6),
        ("ex:e a v:Equipment ; v:hasPoint ex:t .\nex:t ex:name 'no type' .",
         "A node with no type does not fit v:hasPoint", 2, 4),
        ("ex:e a v:Equipment ; v:hasPoint ex:t .\nex:l v:joins ex:t .\nex:t a v:Room .",
         "A node of type v:Room does not fit v:hasPoint", 3, 5),
        ("ex:l v:joins v:Air .", "A value of v:joins is of the wrong class", 1, 3),
    ],
)  # fmt: skip
def test_the_first_cause_is_the_mistake(body, message, results, line):
    result = checked(body)
    first = result.causes[0]
    assert (first.message, first.results, first.line) == (message, results, line)
    heading = str(result).splitlines()[4]
    assert heading.startswith(message)
    assert f"model.ttl:{line}:" in heading
    assert sum(cause.results for cause in result.causes) == len(result.results)
    assert all(r.cause.results for r in result.results)


def test_too_many_values_are_named_and_shown():
    result = checked("ex:p a v:Port ;\n v:medium v:Air,\n v:Water .")
    assert sorted(place.line for place in result.causes[0].places) == [4, 5]
    assert "    4 | v:medium v:Air,\n    5 | v:Water .\n" in str(result)
    assert "at ex:p (values v:Air, v:Water)" in str(result)


@pytest.mark.parametrize(
    ("size", "detail"),
    [
        ("[ v:amount 3 ]", "the value lacks v:unit"),
        ("3", "the value must be a node with v:amount, v:unit"),
        ("[ v:amount 'big' ; v:unit 1 ]", "the value fails a shape that checks v:amount, v:note"),
    ],
)
def test_a_result_under_sh_node_says_what_is_missing_inside(size, detail):
    [cause] = checked(f"ex:t a v:Tank ; v:size {size} .").causes
    assert cause.message == "A value of v:size is wrong"
    assert cause.detail.startswith(detail)


def test_what_is_missing_inside_follows_an_edit_that_leaves_the_result():
    with reasoner.Reasoner("voc.ttl").load(HEAD + "ex:t a v:Tank ; v:size ex:s .") as loaded:
        loaded.update(add=HEAD + "ex:other ex:p 1 .")
        [cause] = loaded.update(add=HEAD + "ex:s v:amount 3 .").summary.causes
    assert cause.detail == "the value lacks v:unit"


@pytest.mark.parametrize(
    ("body", "results"),
    [("ex:e a v:Equipment ; v:hasPoint ex:t . ex:t a w:Point .", 2), ("ex:t a w:Room .", 0)],
)
@pytest.mark.parametrize("written", ["http://example.org/1.0/voc#", "http://example.org/2.0/voc"])
def test_a_wrong_namespace_is_one_cause_at_its_prefix_line(written, body, results):
    result = checked(f"@prefix w: <{written}> .\n{body} ex:x a v:Equipment, w:Zone .")
    [cause] = result.causes
    assert (cause.kind, cause.term, cause.results) == ("old-namespace", written, results)
    assert (cause.line, cause.fix) == (3, f"replace it with <{v('')}>")
    assert [gap["line"] for gap in result.as_json()["gaps"]] == [3]
    assert "Gap" not in str(result)


def test_a_gap_about_a_term_has_a_place():
    result = checked("ex:e a v:Equipment ;\n v:colour 1 .")
    assert "v:colour\n          at model.ttl:4:2\n          4 | v:colour 1 .\n" in str(result)
    assert [(gap["file"], gap["line"]) for gap in result.as_json()["gaps"]] == [("model.ttl", 4)]


def test_a_term_at_fault_is_told_of_once(cli):
    model("ex:p a v:Port ;\n v:medum v:Air .")
    code, out, err = cli("validate", "model.ttl", "-s", "voc.ttl")
    told = [line for line in (out + err).splitlines() if "v:medum" in line and "|" not in line]
    assert (code, len(told)) == (1, 1)


def test_the_store_has_a_cause_without_results(cli):
    model("@prefix w: <http://example.org/1.0/voc#> .\nex:e a v:Equipment, w:Room .")
    cli("run", "model.ttl", "--shapes", "voc.ttl")
    again = json.loads(cli("run", "model.ttl", "--shapes", "voc.ttl", "--format", "json")[1])
    assert (again["mode"], again["causes"][0]["line"]) == ("unchanged", 3)
    assert "old-namespace" in cli("sql", "SELECT kind FROM causes")[1]


def test_results_find_their_causes_in_the_order_of_an_earlier_version():
    result = checked("ex:p a v:Port ; v:medum v:Air .\nex:q a v:Port . ex:r a v:Port .")
    state, causes = result._state, result.summary.causes[::-1]
    positions = positions_of(state.entries, lambda: state.rows.asserted, causes)
    assert [causes[at].number for at in positions] == [r.cause.number for r in result.results]
