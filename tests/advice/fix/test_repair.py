import json
from pathlib import Path

import pytest

import reasoner
from reasoner.rdf.terms import TYPE
from tests.advice.causes.test_causes import MISSPELT
from tests.advice.support import HEAD, ONTOLOGY, model, v

ROOM = "ex:e a v:Equipment ;\n    v:hasPoint ex:r ;  # wrong\n    v:rating 1 .\nex:r a v:Room .\n"


def test_a_misspelling_has_one_edit_for_all_its_results():
    repairs = reasoner.validate(model(MISSPELT), "voc.ttl").repair("ex:north").repairs
    assert [len(repair.edits) for repair in repairs] == [1, 1]
    [repair] = reasoner.validate(model(MISSPELT), "voc.ttl").repair("ex:vav1").repairs
    [edit] = repair.edits
    assert edit.rename == (f"<{v('Temprature_Sensor')}>", f"<{v('Temperature_Sensor')}>")
    assert (len(edit.resolves), edit.breaks) == (4, ())


def test_an_edit_is_offered_once_and_a_deletion_last():
    body = 'ex:e a v:Equipment ; v:rating "high" .'
    first, second = reasoner.validate(model(body), "voc.ttl").repair("ex:e").repairs
    assert [edit.kind for edit in first.edits] == ["replace", "remove"]
    assert ("1-2" in second.see, "remove" in [e.kind for e in second.edits]) == (True, False)


def test_an_unverified_result_gets_no_edit():
    imports = "<urn:m> <http://www.w3.org/2002/07/owl#imports> <http://absent.example/points> ."
    body = f"{imports} ex:e a v:Equipment ; v:hasPoint <http://absent.example/points#p> ."
    [repair] = reasoner.validate(model(body), "voc.ttl").repair("ex:e").repairs
    assert (repair.edits, "import is missing" in repair.note) == ((), True)


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("add", "a v:Room", "a v:Room, v:Point"),
        ("retype", "a v:Room", "a v:Point"),
        ("remove", "v:hasPoint ex:r ;  #", "#"),
    ],
)
def test_apply_patches_the_file(cli, kind, old, new):
    file = model(ROOM)
    cli("run", file, "--shapes", "voc.ttl")
    edits = json.loads(cli("repair", "ex:e", "--format", "json")[1])["repairs"][0]["edits"]
    number = [edit["kind"] for edit in edits].index(kind) + 1
    assert cli("repair", "ex:e", "--apply", f"1-{number}")[0] == 0
    assert file.read_text() == HEAD + ROOM.replace(old, new)
    code, _, err = cli("repair", "ex:e", "--apply", f"1-{number}")
    assert (code, "has changed since the last run" in err) == (2, True)
    assert cli("run", file, "--shapes", "voc.ttl")[0] == 0


def test_apply_refuses_a_hole_an_unknown_edit_and_an_edited_model(cli):
    file = model(ROOM + "ex:s a v:Strict .")
    cli("run", file, "--shapes", "voc.ttl")
    assert "hole" in cli("repair", "ex:s", "--apply", "1-1")[2]
    assert "Its edits are 1-1." in cli("repair", "ex:s", "--apply", "9")[2]
    cli("update", "--add", model("ex:a ex:p 1 .", "more.ttl"))
    assert "it was edited" in cli("repair", "ex:e", "--apply", "1-1")[2]
    assert file.read_text() == HEAD + ROOM + "ex:s a v:Strict ."


def test_answers_about_a_limited_run_say_so(cli):
    cli(
        "run",
        model("ex:e a v:Equipment . ex:r v:isPointOf ex:e ."),
        "--shapes",
        "voc.ttl",
        "--no-infer",
    )
    explained, repaired = cli("explain", "ex:e")[1], cli("repair", "ex:e")[1]
    assert "conforms" not in explained
    assert all("limited: --no-infer" in text for text in (explained, repaired))
    assert "--no-infer" in cli("query", "ASK { ?s v:hasPoint ?o }")[2]


def edits(body, node, shapes):
    Path("voc.ttl").write_text(ONTOLOGY + shapes)
    repairs = reasoner.validate(model(body), "voc.ttl").repair(node).repairs
    return [edit for repair in repairs for edit in repair.edits]


def test_a_missing_node_is_added_and_no_other_is_made_into_it():
    shape = """v:Set sh:targetClass v:Equipment ; sh:property [ sh:path v:hasPoint ;
        sh:qualifiedMinCount 1 ; sh:qualifiedValueShape [ sh:class v:Cooling_Setpoint ] ] .
        v:Cooling_Setpoint rdfs:subClassOf v:Point ."""
    body = "ex:e a v:Equipment ; v:hasPoint ex:t, ex:p . ex:t a v:Cooling_Sensor . ex:p a v:Point ."
    found = edits(body, "ex:e", shape)
    typed = {s for edit in found for s, p, _ in edit.add if p == TYPE}
    assert typed == {"<http://example.org/site#p>", "<http://example.org/site#e_Cooling_Setpoint>"}
    assert [edit.breaks for edit in found] == [()] * len(found)


@pytest.mark.parametrize("disjoint", ["owl:disjointWith v:Point", "sh:not [ sh:class v:Point ]"])
def test_no_edit_makes_a_node_of_disjoint_classes(disjoint):
    found = edits(ROOM, "ex:e", f"v:Room rdfs:subClassOf v:Zone . v:Zone {disjoint} .")
    assert {edit.kind for edit in found} == {"retype", "replace", "remove"}


@pytest.mark.parametrize("value", ["v:Nothing_Like_It", "v:Room"])
def test_no_edit_describes_a_term_of_the_ontologys_namespace(value):
    found = edits(f"ex:e a v:Equipment ; v:hasPoint {value} .", "ex:e", "")
    assert {s for edit in found for s, _, _ in edit.add} == {"<http://example.org/site#e>"}


def test_a_missing_value_is_mended_by_renaming_the_slip_beside_it():
    shape = "v:Needs sh:targetClass v:Room ; sh:property [ sh:path v:rating ; sh:minCount 1 ] ."
    [edit] = edits("ex:r a v:Room ; v:ratnig 1 .", "ex:r", shape)
    assert (edit.rename, edit.safe) == ((f"<{v('ratnig')}>", f"<{v('rating')}>"), True)
