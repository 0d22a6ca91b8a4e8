"""The workbench's Python, without a browser."""

import json
from base64 import b64encode

import pytest

from reasoner.interfaces.workbench.session import WorkbenchSession
from tests.interfaces.workbench.test_site import HEAD, MODEL, SHAPES


@pytest.fixture
def ask(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = WorkbenchSession([], lambda doing: None)

    def asked(name, *arguments):
        answer = json.loads(session.answer(json.dumps([name, arguments])))
        return answer.get("value", answer)

    return asked


def file(role, text=None):
    return {"name": f"{role}.ttl", "role": role} | ({} if text is None else {"text": text})


def test_a_file_that_is_not_sent_again_stays_and_one_that_is_closed_goes(ask):
    checked = ask("check", [file("model", MODEL), file("shapes", SHAPES)])
    assert [(d["file"], d["line"]) for d in checked["diagnostics"] if d["level"] == "error"] == [
        ("model.ttl", 5)
    ]
    assert ask("explanation", 0)["why"][0] == 0
    mended = ask("check", [file("model", MODEL.replace('"pump"', '"F-2"')), file("shapes")])
    assert mended["counts"]["results"] == 0
    assert "Nothing was validated" in ask("check", [file("model")])["verdict"]


@pytest.mark.parametrize("role", ["shapes", "ontology"])
def test_a_broken_file_leaves_no_verdict_and_nothing_to_download(ask, role):
    assert "verdict" in ask("check", [file("model", MODEL)])
    for files in ([file("model"), file(role, HEAD + ":a :b")], [file("model"), file(role)]):
        checked = ask("check", files)
        assert ("verdict" in checked, checked["failure"]["file"]) == (False, f"{role}.ttl")
        assert "not been checked" in ask("download", "report", ".ttl")["error"]


def test_broken_applications_do_not_touch_the_verdict(ask):
    checked = ask("check", [file("model", MODEL), file("shapes", SHAPES), file("apps", ":a")])
    assert checked["verdict"].startswith("Does not conform")
    assert checked["diagnostics"][-1]["file"] == "apps.ttl"
    assert "apps.ttl:1" in ask("readiness")["error"]


def test_a_file_without_an_extension_of_rdf_must_be_rdf(ask):
    def decoded(name, text):
        return ask("decoded", name, b64encode(text.encode("utf-16")).decode())

    assert decoded("model.txt", MODEL) == MODEL
    assert decoded("model.ttl", "a, b") == "a, b"
    assert "not RDF" in decoded("model.txt", "a, b")["error"]
