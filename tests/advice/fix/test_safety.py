"""The line between safe and unsafe renames, and that no fix loses a check."""

import json
from pathlib import Path

import pytest

import reasoner
from tests.advice.support import HEAD, ONTOLOGY, model, v

SH = HEAD + (
    "@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix new: <http://example.org/next#> .\n"
)
OWL = "http://www.w3.org/2002/07/owl#"
NEEDS_NOTE = "sh:property [ sh:path ex:note ; sh:minCount 1 ]"
QUERY = 'sh:select "SELECT $this { $this a v:Open_Space FILTER NOT EXISTS { $this ex:note ?n } }"'
PREFIXES = """sh:prefixes [ sh:declare
    [ sh:prefix "v" ; sh:namespace "http://example.org/2.0/voc#"^^<http://www.w3.org/2001/XMLSchema#anyURI> ],
    [ sh:prefix "ex" ; sh:namespace "http://example.org/site#"^^<http://www.w3.org/2001/XMLSchema#anyURI> ] ]"""  # noqa: E501
NOTED = 'ex:x a v:Open_Space, v:Room ; ex:note "n" .'


@pytest.fixture
def plan(fix):
    return lambda *arguments: json.loads(fix(*arguments, "--format", "json")[1])


def with_shapes(text):
    Path("mine.ttl").write_text(SH + text)
    return "--add-shapes", "mine.ttl"


def publish(more):
    """Make the vocabulary a published one, whose shapes are not the user's."""
    imprint = f"<{OWL}versionInfo> '2.0' ; <http://purl.org/dc/terms/license> <urn:free>"
    Path("voc.ttl").write_text(f"{ONTOLOGY}<http://example.org/2.0/voc> {imprint} .\n{more}")


def test_a_replacement_with_other_words_is_a_choice_that_unsafe_takes(fix, plan):
    note = "Only if it has walls."
    publish(f'v:Old v:deprecationMitigationMessage "{note}" .')
    file = model("ex:x a v:Oldest . ex:y a v:Old . ex:z a v:Split .")
    assert note in fix(file, "--write")[1]
    assert [c["note"] for c in plan(file)["choices"] if c["term"] == v("Old")] == [note]
    assert "new:" not in file.read_text()
    assert {r["safe"] for r in plan(file, "--unsafe", "--write")["renames"]} == {False}
    assert file.read_text().endswith("ex:x a new:Space . ex:y a new:Space . ex:z a v:Split .")


def test_a_slip_for_a_deprecated_term_goes_no_further_than_is_safe(fix):
    file = model("ex:x a v:Oldset . ex:y a v:Open_Spcae .")
    fix(file, "--write")
    assert file.read_text().endswith("ex:x a v:Oldest . ex:y a new:OpenSpace .")


@pytest.mark.parametrize(
    ("options", "classes"),
    [
        (["--only", "v:Rooom"], "v:Room, v:Open_Spcae, v:Cooling"),
        (["--only", "v:Open_Spcae"], "v:Rooom, v:Open_Space, v:Cooling"),
        (["--skip", "v:Open_Space"], "v:Room, v:Open_Space, v:Cooling"),
        (["--skip", "v:Rooom", "--skip", "v:Open_Spcae"], "v:Rooom, v:Open_Spcae, v:Cooling"),
    ],
)
def test_only_and_skip_limit_a_run(fix, options, classes):
    file = model("ex:x a v:Rooom, v:Open_Spcae, v:Cooling .")
    assert "no model that was read" not in fix(file, "--write", *options)[2]
    assert file.read_text() == f"{HEAD}ex:x a {classes} ."


def test_a_term_that_the_model_lacks_is_told_of(fix):
    assert "--only: no model that was read uses v:Rom" in fix(model(NOTED), "--only", "v:Rom")[2]


def test_the_command_for_a_choice_makes_only_that_rename(fix):
    file = model("ex:x a v:Rooom, v:Old .")
    options = fix(file)[1].partition("for example: ")[2].partition("\n")[0].split()
    fix(file, "--write", *options)
    assert file.read_text().endswith("ex:x a v:Rooom, new:Space .")


@pytest.mark.parametrize(
    "shape",
    [
        f"ex:S sh:targetClass v:Open_Space ; {NEEDS_NOTE} .",
        f"ex:S sh:targetClass v:Place ; {NEEDS_NOTE} .",
        f"[] sh:targetClass v:Open_Space ; {NEEDS_NOTE} .",
        f"v:Open_Space a sh:NodeShape, <http://www.w3.org/2000/01/rdf-schema#Class> ; {NEEDS_NOTE} .",  # noqa: E501
        f"ex:S sh:targetClass v:Room ; sh:or ([ sh:not [ sh:class v:Place ] ] [ {NEEDS_NOTE} ]) .",
        f"ex:S sh:targetClass v:Room ; sh:sparql [ {PREFIXES} ; {QUERY} ] .",
        f"ex:S sh:targetSubjectsOf v:isOpen ; {NEEDS_NOTE} .",
    ],
)
def test_no_node_leaves_the_users_shapes_even_if_it_meets_them(fix, plan, shape):
    publish("""v:Open_Space rdfs:subClassOf v:Place . v:Opening sh:targetClass v:Open_Space ;
        sh:rule [ a sh:TripleRule ;
            sh:subject sh:this ; sh:predicate v:isOpen ; sh:object true ] .""")
    options = *with_shapes(shape), "--write", "--unsafe", "--allow-new-violations"
    unmet = reasoner.validate(model("ex:x a v:Open_Space, v:Room ."), ["voc.ttl", "mine.ttl"])
    assert "Violation" in {result.severity for result in unmet.results}
    file = model(NOTED)
    [withheld] = plan(file, *options)["withheld"]
    assert (withheld["loses_check"], "your" in withheld["reason"]) == (True, True)
    assert fix(file, *options, "--rename", "v:Open_Space=new:OpenSpace")[0] == 1
    assert file.read_text() == HEAD + NOTED


@pytest.mark.parametrize(
    "shape",
    [
        f"ex:S sh:targetClass v:Open_Space, new:OpenSpace ; {NEEDS_NOTE} .",
        "ex:S sh:targetNode ex:x ; sh:or ([ sh:class v:Open_Space ] [ sh:class new:OpenSpace ]) .",
        f"ex:S sh:targetClass v:Room ; {NEEDS_NOTE} .",
    ],
)
def test_a_shape_that_still_checks_the_node_holds_nothing_back(fix, shape):
    fix(file := model(NOTED), *with_shapes(shape), "--write")
    assert "new:OpenSpace" in file.read_text()


def test_a_result_that_would_go_with_its_check_is_not_resolved(plan):
    publish(f"v:Open_Space a sh:NodeShape, rdfs:Class ; {NEEDS_NOTE} .")
    found = plan(model("ex:x a v:Open_Space . ex:y a v:Rooom ."), "--write")
    [withheld] = found["withheld"]
    assert (withheld["resolves"], found["resolves"], found["after"]["Violation"]) == (1, 0, 1)
    assert [list(rename["terms"]) for rename in found["renames"]] == [[v("Rooom")]]
    assert "by ending the check" in withheld["reason"]
    assert plan(model(NOTED))["withheld"] == []


def test_a_result_that_the_new_name_mends_is_resolved(plan):
    publish("v:Wants sh:targetNode ex:x ; sh:class new:OpenSpace .")
    found = plan(model("ex:x a v:Open_Space ."))
    assert (found["resolves"], found["withheld"]) == (2, [])


def test_a_rename_is_judged_with_the_ontology_that_the_next_run_finds(cli):
    Path("ontologies").mkdir()
    publish("")
    Path("voc.ttl").rename("ontologies/voc.ttl")
    file = model("ex:x a v:Open_Space .")
    assert "no longer find" in cli("fix", file, "--ontology-dir", "ontologies", "--write")[1]
    cli("run", file, "--ontology-dir", "ontologies")
    assert "no longer find" in cli("repair", "ex:x", "--apply", "1-1")[2]
    assert file.read_text() == HEAD + "ex:x a v:Open_Space ."


def test_every_surface_of_a_run_keeps_the_line(cli):
    options = (
        "--shapes",
        "voc.ttl",
        *with_shapes(f"ex:S sh:targetClass v:Open_Space ; {NEEDS_NOTE} ."),
    )
    file = model("ex:x a v:Open_Space . ex:y a v:Old . ex:e v:hasPoint [ a v:Cooling_Sensr ] .")
    causes = json.loads(cli("run", file, *options, "--format", "json")[1])["causes"]
    assert {c["term"]: c["replacement"] for c in causes if c["term"]} == {
        v("Open_Space"): None,
        v("Old"): None,
        v("Cooling_Sensr"): v("Cooling_Sensor"),
    }

    for report in ("out.sarif", "out.html"):
        cli("validate", file, *options, "--report", report)
    results = json.loads(Path("out.sarif").read_text())["runs"][0]["results"]
    assert {fix["description"]["text"] for r in results for fix in r.get("fixes", ())} == {
        "Rename v:Cooling_Sensr to v:Cooling_Sensor"
    }
    page, start = Path("out.html").read_text(), "model.ttl --shapes voc.ttl --add-shapes mine.ttl"
    assert f'"reasoner fix {start} --only v:Cooling_Sensr --write"' in page
    assert f'"reasoner fix {start} --only v:Old --rename v:Old=new:Space"' in page

    def renames(node):
        repairs = json.loads(cli("repair", node, "--format", "json")[1])["repairs"]
        return [(e["rename"][1], e["safe"]) for r in repairs for e in r["edits"] if e["rename"]]

    assert (renames("ex:x"), renames("ex:y")) == ([], [("http://example.org/next#Space", False)])


def test_mcp_gives_no_replacement_that_could_hide_a_result(cli):
    from reasoner.interfaces.mcp.workspace import ServedModels

    def cause(body):
        cli("run", model(body), "--shapes", "voc.ttl", "--db", "s.duckdb")
        causes = ServedModels(Path("s.duckdb"), None).validate(model=None, offset=0)["causes"]
        return next(each for each in causes if each["term"] == v("Open_Space"))

    pytest.importorskip("mcp")
    publish(f"v:Open_Space a sh:NodeShape, rdfs:Class ; {NEEDS_NOTE} .")
    assert cause(NOTED)["replacement"] == "http://example.org/next#OpenSpace"
    assert cause("ex:x a v:Open_Space .")["replacement"] is None
