import json
import os
import queue
import signal
import subprocess
import threading

import pytest

from tests.interfaces.cli.sample import EX, MODEL, PREFIXES, SHAPES
from tests.interfaces.cli.test_history import modes
from tests.interfaces.cli.test_process import start


@pytest.fixture
def edits(folder):
    (folder / "add.ttl").write_text(PREFIXES + "ex:a ex:feeds ex:b .")
    (folder / "remove.ttl").write_text(PREFIXES + 'ex:b ex:name "B" ; ex:rating [ ex:value 007 ] .')
    return "--add", "add.ttl", "--remove", "remove.ttl"


def test_an_update_is_shown_and_stored(run, cli, ask, edits):
    run()
    done = cli("update", *edits)
    assert (done.code, done.err) == (0, "An incremental run: 1 triple added, 3 removed.\n")
    for part in (
        "2 triples gained, 3 lost",
        "  + ex:b ex:fedBy ex:a\n",
        "new       Warning at ex:b",
        "resolved  Violation at ex:b",
        "1 new, 1 resolved",
    ):
        assert part in done.out
    assert ask("SELECT change, severity FROM violation_changes ORDER BY 1") == [
        ("new", "Warning"),
        ("resolved", "Violation"),
    ]
    assert (run().code, run().code) == (1, 1)
    assert modes(ask) == ["full", "incremental", "incremental", "unchanged"]


def test_a_dry_run_as_json(run, cli, ask, edits):
    run()
    done = cli("update", *edits, "--dry-run", "--format", "json", "--fail-on", "warning")
    document = json.loads(done.out)
    assert (done.code, len(document["gained"]), len(document["lost"])) == (1, 2, 3)
    assert [result["focus"] for result in document["resolved"]] == [f"{EX}b"]
    assert modes(ask) == ["full"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "no edit"),
        ("--add add.ttl --remove broken.ttl", "broken.ttl"),
        ("--add absent.ttl", "no such file"),
        ("--add add.ttl --name other", "no model is 'other'"),
        ("--add add.ttl --db absent.duckdb", "no store"),
        ("--add add.ttl --db :memory:", "keeps nothing"),
    ],
)
def test_a_bad_update_changes_nothing(run, cli, folder, edits, arguments, cause):
    run()
    (folder / "broken.ttl").write_text(PREFIXES + "ex:a ex:b")
    before = (folder / "reasoner.duckdb").read_bytes()
    done = cli("update", *arguments.split())
    assert (done.code, cause in done.err) == (2, True)
    assert (folder / "reasoner.duckdb").read_bytes() == before


def test_run_says_which_route_it_takes(run, ask, folder, monkeypatch):
    run()
    with monkeypatch.context() as patch:
        patch.setattr("reasoner.reasoning.full_run.reason", None)
        assert "Unchanged" in run("--engine", "souffle").err
        (folder / "plant.ttl").write_text(MODEL + "ex:c a ex:Pump .")
        assert "incremental run: 1 triple added" in run("--engine", "souffle").err
    (folder / "plant.ttl").write_text(MODEL + "".join(f"ex:n ex:p {n} ." for n in range(200)))
    assert "cheaper" in run().err
    (folder / "plant.ttl").write_text(MODEL + "".join(f"ex:n ex:q {n} ." for n in range(200)))
    assert "400 or more triples changed" in run().err
    assert modes(ask) == ["full", "unchanged", "incremental", "full", "full"]


@pytest.mark.parametrize("model", ["absent.ttl", os.devnull])
def test_watch_needs_a_file(cli, model):
    assert cli("watch", "--model", model, "--shapes", "shapes.ttl").code == 2


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("db", ["reasoner.duckdb", ":memory:"])
def test_watch_follows_saves_and_survives_a_half_typed_file(cli, ask, folder, edits, db):
    lines = queue.Queue()

    def until(wanted):
        seen = ""
        while wanted not in seen:
            seen += lines.get(timeout=60)
        return seen

    def save(text, wanted, file="plant.ttl"):
        (folder / "draft").write_text(text)
        (folder / "draft").replace(folder / file)
        return until(wanted)

    command = "watch", "--model", "plant.ttl", "--shapes", "shapes.ttl", "--db", db
    with start("", *command, stderr=subprocess.STDOUT) as child:
        reader = threading.Thread(target=lambda: [lines.put(line) for line in child.stdout])
        reader.start()
        try:
            assert "1 violation, 1 warning" in until("Watching")
            assert "error: plant.ttl" in save(MODEL + "ex:c a", "Still watching")
            assert "empty" in save("", "Still watching")
            seen = save(MODEL + "ex:c ex:feeds ex:b .", "0 new, 1 resolved")
            assert "resolved  Violation at ex:b" in seen
            assert "empty" in save("", "Still watching", "shapes.ttl")
            more = "ex:More sh:targetNode ex:a ; sh:class ex:Fan ."
            assert "ontology" in save(SHAPES + more, "1 new, 0 resolved", "shapes.ttl")
            if db != ":memory:":
                assert cli("update", *edits).code == 1
                assert "replaces the edits" in save(MODEL, "1 new, 1 resolved")
                assert modes(ask) == ["full", "incremental", "full", "incremental", "incremental"]
            child.send_signal(signal.SIGTERM)
            assert child.wait(30) == 128 + signal.SIGTERM
        finally:
            child.kill()
            reader.join()
