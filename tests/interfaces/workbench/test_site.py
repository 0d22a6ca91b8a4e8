"""The built workbench, used as a person would, in Chromium."""

import gzip
import json

import pytest

import reasoner
from tests.browsers import errors, find, focused, press, resize, until
from tests.support import ROOT

BRICK = (ROOT / "data" / "brick.ttl").read_text("utf-8")
HEAD = """@prefix : <http://example.org/plant#> . @prefix v: <http://example.org/v#> .
@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""
MODEL = HEAD + ':fan a v:Fan ; v:tag "F-1" .\n:pump a v:Fan ; v:tag "pump" .\n'
SHAPES = HEAD + ':Tag sh:targetClass v:Fan ; sh:path v:tag ; sh:pattern "^F-" .\n'


def sample(user, words):
    with user.checking():
        user.choose("open", f"An air handler in {words}")


def at_the_end(user):
    user.click(".cm-content")
    press(user.page, "CONTROL", "END")


def selection(user):
    return user.page.execute_script("return getSelection().toString()")


def test_the_first_visit_checks_the_sample_and_fetches_only_its_ontology(visitor, server):
    assert visitor.first_verdict.startswith("Does not conform")
    assert sum(size for _, size in visitor.first_downloads) < 15e6
    sample(visitor, "Brick")
    assert "Brick" in visitor.texts("#facts")[0]
    assert {path for path, _ in server.sent} > {path for path, _ in visitor.first_downloads}


def test_a_cause_leads_to_its_line_its_result_and_the_picture(user):
    sample(user, "ASHRAE")
    user.view("causes", ".cause")
    user.click(".cause .source button", "bldg.ttl:149")
    assert (selection(user), "cm-content" in focused(user.page).get_attribute("class")) == (
        "bldg:floor",
        True,
    )
    user.click(".cause:has(mark) h3 + button")
    assert "of cause 1" in user.wait("#count")[0].text
    press(user.page, "ENTER")
    assert "wanted" in user.wait("#results .tree")[0].text
    user.click("#results .body button", "Show it in the picture")
    assert user.wait("#chosen strong")[0].text
    find(user.page, "#find")[0].send_keys("air handler")
    assert user.texts("#chosen .served") == ["Serves 2 spaces east-office, west-office"]


def test_an_inferred_triple_opens_to_its_derivation(user):
    sample(user, "ASHRAE")
    user.view("inferred", "input")[0].send_keys("filter connectedTo fan")
    until(user.page, lambda: len(find(user.page, "#triples summary")) == 1)
    user.click("#triples summary")
    assert "by the rule" in user.wait(".derivation")[0].text
    user.click(".derivation .source button")
    assert selection(user).startswith(("bldg:", "s223:"))


def test_typing_shows_diagnostics_and_a_syntax_error_loses_nothing(user):
    user.open("model", "m.ttl", MODEL)
    user.open("shapes", "s.ttl", SHAPES)
    user.click("#files button", "MODEL")
    assert user.texts(".cm-lintRange-error") == ['"pump"']
    at_the_end(user)
    press(user.page, ':x a v:Fan ; v:tag "x"')
    until(user.page, lambda: user.verdict.startswith("Not checked: m.ttl:6:"))
    assert "lacks its last dot" in user.verdict
    press(user.page, " .")
    until(user.page, lambda: user.verdict.startswith("Does not conform: 2 violations"))
    assert user.texts(".cm-lintRange-error") == ['"pump"', '"x"']
    assert user.text() == MODEL + ':x a v:Fan ; v:tag "x" .'


def test_a_safe_fix_is_applied_and_undone(user):
    text = BRICK.replace("brick:hasUnits", 'rdfs:comment "🌡" ; brick:hasunit').replace("\n", "\r\n")
    user.open("model", "office.ttl", text)
    before = user.verdict
    user.view("causes", ".apply")
    with user.checking():
        user.click(".apply", "Fix…")
    assert user.verdict != before
    assert user.text() == text.replace("brick:hasunit", "brick:hasUnit")
    with user.checking():
        user.click("#undo")
    assert (user.verdict, user.text()) == (before, text)


def test_a_guess_is_only_offered_and_the_keyboard_can_take_it(user):
    user.open("model", "m.ttl", BRICK + "bldg:t a brick:Supply_Water_Temperature_Sensor .")
    at_the_end(user)
    press(user.page, "CONTROL", ".")
    assert "may change the meaning" in user.wait("dialog[open] .menu button")[0].text
    with user.checking():
        press(user.page, "ENTER")
    assert "Supply_Water_Temperature_Sensor" not in user.texts(".cm-content")[0]
    with user.checking():
        press(user.page, "CONTROL", "z")
    assert user.text().endswith("brick:Supply_Water_Temperature_Sensor .")


def test_a_name_is_completed(user):
    user.open("model", "m.ttl", BRICK)
    at_the_end(user)
    press(user.page, "bldg:x a brick:Chille")
    until(user.page, lambda: user.texts(".cm-completionLabel")[:1] == ["brick:Chiller"])
    press(user.page, "ESCAPE")


def test_shapes_can_be_written_and_their_faults_are_marked_in_them(user):
    user.open("model", "m.ttl", MODEL)
    with user.checking():
        user.choose("open", "New shapes")
    press(user.page, "my:S sh:targetClass v:Fan ; sh:path v:size ; sh:minCount 1")
    until(user.page, lambda: user.verdict.startswith("Not checked: shapes.ttl:"))
    assert find(user.page, ".cm-lint-marker-error")
    press(user.page, " .")
    until(user.page, lambda: user.verdict.startswith("Does not conform: 2 violations"))


def test_applications_show_where_they_can_run(user):
    sample(user, "Brick")
    verdict = user.verdict
    with user.checking():
        user.choose("open", "Applications for")
    expected = reasoner.validate(ROOT / "data" / "brick.ttl").match(ROOT / "data" / "apps.ttl")
    user.view("apps", "#readiness")
    assert user.texts("#readiness summary .tag") == [
        f"{app.ready} of {len(app.nodes)} ready" for app in expected.applications if app.nodes
    ]
    assert user.verdict == verdict
    inputs = json.loads(user.download("The applications").read_text())
    assert len(inputs["applications"]) == len(expected.applications)


def test_a_dropped_ontology_serves_the_import(user):
    user.open("model", "m.ttl", MODEL + "[] owl:imports <http://example.org/v> .")
    assert "missing-import" in user.view("causes", "#gaps")[0].text
    user.open("ontology", "v.ttl", SHAPES + "<http://example.org/v> a owl:Ontology .")
    assert user.verdict.startswith("Does not conform: 1 violation")
    assert "missing-import" not in user.view("causes", "#causes")[0].parent.page_source


def test_the_picker_opens_a_model_of_several_files_in_any_format(user, tmp_path):
    (tmp_path / "a.ttl.gz").write_bytes(gzip.compress(MODEL.encode("utf-16")))
    (tmp_path / "b.jsonld").write_text('{"@id": "urn:b", "@type": "http://example.org/v#Fan"}')
    user.page.execute_script("document.getElementById('picker').click = () => {}")
    user.choose("open", "Model")
    with user.checking():
        find(user.page, "#picker")[0].send_keys(f"{tmp_path}/a.ttl.gz\n{tmp_path}/b.jsonld")
    assert user.texts("#files .tab > :first-child") == ["MODEL a.ttl", "MODEL b.jsonld"]
    assert user.texts("#facts")[0].startswith("5 triples")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("plan.pdf", list(b"%PDF-1.7\n\xe2\xe3"), "not RDF"),
        ("points.csv", "name,unit\nfan,cfm\n", "points.csv: this file is not RDF"),
        ("photo.ttl", list(b"\x89PNG\r\n\x1a\n\0\0"), "not RDF"),
        ("huge.ttl", 51_000_000, "huge.ttl is too large"),
    ],
)
def test_a_file_that_cannot_be_opened_is_refused_and_the_text_stays(user, name, content, words):
    user.open("model", "m.ttl", MODEL)
    user.drop("model", **{name: content})
    assert words in user.wait("#notice.error:not([hidden])")[0].text
    assert user.text() == MODEL


def test_a_model_that_was_replaced_can_be_had_back(user):
    user.open("model", "mine.ttl", MODEL)
    user.open("model", "other.ttl", "no RDF at all")
    assert user.verdict.startswith("Not checked: other.ttl:1:")
    assert user.texts("#panel") == ["The model could not be checked."]
    with user.checking():
        user.click("#undo")
    assert user.text() == MODEL


def test_the_downloads_are_those_of_the_command(user, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rule = ":R sh:targetClass v:Fan ; sh:rule [ a sh:TripleRule ; sh:subject sh:this ;"
    shapes = SHAPES + rule + " sh:predicate v:moves ; sh:object v:Air ] ."
    for role, name, text in (("model", "m.ttl", MODEL), ("shapes", "s.ttl", shapes)):
        (tmp_path / name).write_text(text)
        user.open(role, name, text)
    result = reasoner.validate("m.ttl", add_shapes="s.ttl")
    assert user.download("The model").read_text() == MODEL
    for words, part, name in [
        ("The inferred", "inferred", "m-inferred.ttl"),
        ("The model with", "graph", "m-graph.ttl"),
        ("The report as a graph", "report", "m-report.ttl"),
        ("The results", "report", "m-report.csv"),
        ("The report as a page", "report", "m-report.html"),
    ]:
        result.write(name, part)
        file = user.download(words)
        assert (file.name, file.read_bytes()) == (name, (tmp_path / name).read_bytes())


def test_on_a_phone_the_editor_is_one_of_the_views(user):
    sample(user, "Brick")
    with resize(user.page, 390):
        user.view("causes", ".cause")
        [editor], [body] = find(user.page, "#editor"), find(user.page, "body")
        assert not editor.is_displayed()
        user.click(".cause .source button")
        assert editor.rect["width"] == body.get_property("scrollWidth") == 390
        user.click("#views [data-view=editor]")
        press(user.page, "ARROW_RIGHT")
        press(user.page, "ARROW_RIGHT")
        assert user.wait("#results summary")[0].is_displayed()


def test_the_colours_follow_the_system(user):
    script = "return getComputedStyle(document.querySelector(arguments[0])).backgroundColor"
    colours = set()
    for scheme in ("dark", "light"):
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        user.page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
        colours.update(user.page.execute_script(script, part) for part in ("body", ".cm-gutters"))
    assert len(colours) == 4


def test_a_long_run_can_be_cancelled_while_the_page_takes_keys(user):
    user.open("model", "m.ttl", HEAD + f':fan a v:Fan ; v:tag "{"a" * 60}" .')
    user.drop("shapes", **{"s.ttl": SHAPES.replace("^F-", r"^(a|a)*\\1b")})
    until(user.page, lambda: user.texts("#doing")[0] == "Validating…")
    at_the_end(user)
    press(user.page, "# still here")
    user.click("#cancel")
    assert user.verdict == "Not checked: cancelled."
    assert user.text().endswith("# still here")
    with user.checking():
        user.click("#files .close")
    assert user.verdict.startswith("Passes")


def test_work_survives_a_reload_and_failed_loads(user, server):
    user.open("model", "office.ttl", BRICK)
    user.open("ontology", "v.ttl", SHAPES)
    user.click("#files button", "MODEL")
    at_the_end(user)
    with user.checking():
        press(user.page, "#")
    verdict = user.verdict
    user.page.execute_cdp_cmd("Network.clearBrowserCache", {})
    try:
        server.refuses = lambda path: "python-" in path
        assert "could not be loaded (status 503)" in user.arrive()
        assert user.text() == BRICK + "#"
        server.refuses = lambda path: "piece-" in path
        user.click("#remedy", "Try again")
        until(user.page, lambda: user.verdict.startswith("Not checked: piece-"))
    finally:
        server.refuses = lambda path: False
    with user.checking():
        user.click("#remedy", "Try again")
    assert (user.verdict, len(find(user.page, "#files .tab"))) == (verdict, 2)
    assert all("503" in entry["message"] for entry in errors(user.page))
