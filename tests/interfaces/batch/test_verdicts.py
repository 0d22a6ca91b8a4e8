"""A batch never looks better than what it checked."""

import json
import os
import time
from datetime import UTC, datetime
from pathlib import Path
from xml.etree import ElementTree

import pytest

from reasoner.base.child import Child
from reasoner.models.stored import open_state
from tests.interfaces.cli.sample import MODEL, PREFIXES, SHAPES

HEADER = "<urn:east> a owl:Ontology ; owl:imports <urn:top> ."
LIBRARY = ["--ontology-dir", "lib"]


@pytest.fixture
def library(site, folder):
    """`east` imports `top`, which has one shape and imports the others from `pumps`."""
    (site / "west.ttl").unlink()
    (site / "east.ttl").write_text(MODEL + HEADER)
    (folder / "lib").mkdir()
    top = "<urn:top> a owl:Ontology ; owl:imports <urn:pumps> . ex:Any sh:targetClass ex:Pump ;"
    (folder / "lib/top.ttl").write_text(f"{PREFIXES}{top} sh:nodeKind sh:IRI .")
    (folder / "lib/pumps.ttl").write_text(SHAPES + "<urn:pumps> a owl:Ontology .")


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("lib/pumps.ttl", SHAPES + "<urn:pumps> a owl:Ontology . ex:a ex:b", "cannot be read"),
        ("lib/pumps.ttl", None, "<urn:pumps> cannot be found"),
        ("site/east.ttl", "", "is empty"),
        ("site/east.ttl", PREFIXES + HEADER, "is empty"),
        ("site/east.ttl", MODEL, "there are no shapes"),
    ],
    ids=["broken", "deleted", "emptied", "only a header", "no import"],
)
def test_a_loss_fails_the_building_until_it_is_allowed(library, batch, cli, ask, file, text, cause):
    assert batch(shapes=LIBRARY).code == 1
    before = ask("FROM violations ORDER BY ALL")
    Path(file).unlink() if text is None else Path(file).write_text(text)
    done = batch("--full", shapes=LIBRARY)
    assert (done.code, done.modes) == (2, {"east": "failed"})
    assert cause in done.rows["east"]["error"]
    assert (ask("FROM violations ORDER BY ALL"), ask("FROM violation_changes")) == (before, [])
    assert "east: its last run failed" in cli("export", "violations").err
    done = batch("--allow-loss", shapes=LIBRARY)
    assert (done.code, done.rows["east"]["resolved"]) == (0, 2) and done.rows["east"]["gaps"]
    assert batch(shapes=LIBRARY).modes == {"east": "unchanged"}
    assert cli("log", "--verify").code == 0


def test_emptied_shapes_fail_every_building(batch, site):
    Path("more.ttl").write_text(PREFIXES + "ex:Any sh:targetClass ex:Pump ; sh:nodeKind sh:IRI .")
    batch("--shapes", "more.ttl")
    Path("shapes.ttl").write_text("")
    assert set(batch("--shapes", "more.ttl").modes.values()) == {"failed"}


def test_a_new_import_that_is_missing_is_a_gap_and_its_arrival_is_noticed(library, batch, site):
    batch(shapes=LIBRARY)
    (site / "east.ttl").write_text(f"{MODEL}{HEADER} <urn:east> owl:imports <urn:later> .")
    row = batch(shapes=LIBRARY).rows["east"]
    assert (row["error"], [gap["kind"] for gap in row["gaps"]]) == (None, ["missing-import"])
    Path("lib/later.ttl").write_text(PREFIXES + "<urn:later> a owl:Ontology .")
    assert batch(shapes=LIBRARY).rows["east"]["gaps"] == []


def test_gaps_and_the_verdict_are_those_of_run_in_every_output(batch, site, cli):
    (site / "east.ttl").write_text((site / "west.ttl").read_text() + HEADER)
    options = "--shapes", "shapes.ttl", "--strict"
    alone = ["run", "--model", "site/east.ttl", *options, "--db", ":memory:"]
    wanted = json.loads(cli(*alone, "--format", "json").out)
    words = cli(*alone).out.splitlines()[-1]
    [gap] = [gap["message"].splitlines()[0] for gap in wanted["gaps"]]
    assert batch().code == 0
    done = batch("--strict")
    assert [row["status"] for row in done.rows.values()] == ["fails", "passes"]
    for key in ("gaps", "verdict", "ok", "conforms"):
        assert done.rows["east"][key] == wanted[key]
    done = cli("batch", "site", *options, "--report", "r.xml", "--report", "r.html")
    assert done.code == 1 and words in done.out and gap in done.out
    root = ElementTree.parse("r.xml").getroot()
    [failure] = root.iter("failure")
    assert failure.get("message") == words and gap in failure.text
    assert "skipped" not in root.attrib
    assert {key for case in root.iter("testcase") for key in case.attrib} == {"classname", "name"}
    page = Path("r.html").read_text()
    assert f'"red">{words}' in page and '"yellow">Passes, with 1 warning.' in page
    assert "Gap (skipped-import)" in page
    assert batch("--strict", "--no-infer", "--fail-on", "never", paths=["site/west.ttl"]).code == 0


def test_a_building_whose_file_is_gone_is_named(batch, site, cli):
    batch()
    (site / "east.ttl").unlink()
    assert json.loads(batch().out)["gone"] == [{"model": "east", "file": str(site / "east.ttl")}]
    done = cli("batch", "site", "--shapes", "shapes.ttl", "--report", "r.xml", "--report", "r.html")
    assert "east: its file" in done.err and "--prune" in done.err and "gone: east" in done.out
    assert ElementTree.parse("r.xml").find(".//testcase[@name='east']/skipped") is not None
    assert "east.ttl is gone" in Path("r.html").read_text()
    assert json.loads(batch("--prune").out)["gone"] == []


def test_added_shapes_are_no_building_and_go_on_top(library, batch, site):
    (site / "own.ttl").write_text(PREFIXES + "ex:No sh:targetNode ex:a ; sh:nodeKind sh:Literal .")
    done = batch("--add-shapes", "site/own.ttl", shapes=LIBRARY)
    assert {name: row["counts"]["Violation"] for name, row in done.rows.items()} == {"east": 2}


def test_a_project_joins_files_into_buildings_as_run_does(batch, site, cli):
    (site / "feeds.ttl").write_text(PREFIXES + "ex:a ex:feeds ex:b .")
    Path("reasoner.toml").write_text(
        'shapes = "shapes.ttl"\n[models]\nwest = ["site/east.ttl", "site/feeds.ttl"]'
    )
    done = batch(shapes=[])
    assert (done.code, done.modes) == (0, {"site/west": "full", "west": "full"})
    assert done.rows["west"]["settings"] == "reasoner.toml"
    assert "Unchanged" in cli("run", "--model", "site/feeds.ttl").err
    (site / "feeds.ttl").write_text(PREFIXES + "ex:c a ex:Tank .")
    assert batch(shapes=[]).rows["west"]["new"] == 1


def test_a_batch_stores_the_record_and_the_causes_that_run_does(batch, site, run, ask):
    def stored():
        record = open_state(Path("reasoner.duckdb"), "plant").record
        return record, ask("FROM causes ORDER BY ALL"), ask("FROM gaps ORDER BY ALL")

    Path("plant.ttl").write_text(MODEL + HEADER)
    batch(paths=["plant.ttl"])
    by_batch = stored()
    run("--full")
    assert stored() == by_batch and all(by_batch)


def test_the_clock_is_an_input(batch, site):
    Path("shapes.ttl").write_text(
        f"{PREFIXES} ex:Due sh:targetSubjectsOf ex:due ; sh:sparql [ sh:select"
        " 'SELECT $this { $this <http://example.org/due> ?due FILTER (?due < NOW()) }' ] ."
    )
    due = time.time() + 1
    stamp = f'"{datetime.fromtimestamp(due, UTC).isoformat()}"'
    kind = "<http://www.w3.org/2001/XMLSchema#dateTime>"
    (site / "east.ttl").write_text(f"{PREFIXES} ex:a ex:due {stamp}^^{kind} .")
    batch(paths=["site/east.ttl"])
    time.sleep(max(0, due - time.time()))
    done = batch(paths=["site/east.ttl"])
    assert (done.code, done.modes) == (1, {"east": "full"})


def main():
    """A child that sleeps as long as it is told to."""
    from reasoner.base.child import serve

    vars(os).pop("killpg", None)
    serve(lambda seconds, begin: (begin(), print("noise"), time.sleep(seconds), seconds)[-1])


def test_a_child_needs_nothing_that_only_posix_has(monkeypatch):
    monkeypatch.delattr("os.killpg", raising=False)
    late, orphan = Child(__name__), Child(__name__)
    try:
        assert late.ask(0, 60) == orphan.ask(0) == 0
        with pytest.raises(TimeoutError):
            late.ask(60, 0.05)
        orphan._process.stdin.close()
        assert orphan._process.wait(60) == 1
    finally:
        late.end(), orphan.end()
    with pytest.raises(EOFError):
        late.ask(0)
