import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import duckdb
import psutil
import pytest

import reasoner
from reasoner.interfaces.batch import run, writer
from tests.interfaces.batch.support import (
    CORPUS_BATCH,
    RUNAWAY,
    SLOW_SHAPES,
    assert_corpus_answers,
    stored_runs,
    wait_until,
)
from tests.interfaces.cli.sample import EX, MODEL, PREFIXES, SHAPES
from tests.support import ROOT, needs_shared

PUMP = "ex:c a ex:Pump ."


def view(ask, name, model):
    return ask(f"SELECT * EXCLUDE (model) FROM {name} WHERE model = '{model}' ORDER BY ALL")


def assert_as_run(cli, ask, model, file, *options):
    """The store has for `model` just what `run` stores of `file`."""
    cli("run", "--model", file, "--name", "alone", "--full", *options)
    for name in ("triples", "violations"):
        assert view(ask, name, model) == view(ask, name, "alone") != []
    hashes = "SELECT ontology, model_hash, ontology_hash, options_hash, results_hash FROM runs"
    last = [ask(f"{hashes} WHERE model = '{m}' ORDER BY run DESC")[0] for m in (model, "alone")]
    assert last[0] == last[1]
    assert cli("log", "--verify").code == 0


@needs_shared
def test_the_corpus(batch, folder):
    assert batch(**CORPUS_BATCH).code == 1
    assert_corpus_answers(folder)
    assert set(batch(**CORPUS_BATCH).modes.values()) == {"unchanged"}


def test_night_after_night(batch, site, cli, ask, folder):
    first = batch()
    assert (first.code, first.modes) == (1, {"east": "full", "west": "full"})
    assert [row["status"] for row in first.rows.values()] == ["fails", "passes"]
    assert batch("--fail-on", "never").code == 0
    (site / "east.ttl").write_text(MODEL + 'ex:a ex:name "A" .' + PUMP)
    (site / "west.ttl").write_text((site / "west.ttl").read_text() + "# a comment")
    third = batch()
    assert third.modes == {"east": "full", "west": "unchanged"}
    assert (third.rows["east"]["new"], third.rows["east"]["resolved"]) == (2, 1)
    changes = ask("SELECT change, focus FROM violation_changes ORDER BY ALL")
    assert changes == [("new", EX + "c"), ("new", EX + "c"), ("resolved", EX + "a")]
    assert_as_run(cli, ask, "east", "site/east.ttl", "--shapes", "shapes.ttl")
    assert "Unchanged" in cli("run", "--model", "site/west.ttl", "--shapes", "shapes.ttl").err
    assert set(batch("--full").modes.values()) == {"full"}
    (folder / "shapes.ttl").write_text(SHAPES.replace("sh:Warning", "sh:Info"))
    assert set(batch().modes.values()) == {"full"}


def test_a_large_building_is_updated(batch, site, cli, ask, monkeypatch):
    monkeypatch.setattr(run, "INCREMENTAL_FROM", 7)
    batch()
    for file in site.iterdir():
        file.write_text(file.read_text() + PUMP + " ex:b ex:feeds ex:c .")
    done = batch()
    assert done.modes == {"east": "full", "west": "incremental"}
    assert done.rows["west"]["new"] == 1
    assert_as_run(cli, ask, "west", "site/west.ttl", "--shapes", "shapes.ttl")


def test_each_building_gets_its_own_ontology(batch, site, cli, ask, folder):
    (site / "lib").mkdir()
    (site / "lib" / "pumps.ttl").write_text(SHAPES + "<urn:pumps> a owl:Ontology .")
    (site / "east.ttl").write_text(MODEL + "<urn:e> a owl:Ontology ; owl:imports <urn:pumps> .")
    (site / "west.ttl").write_text(MODEL + SHAPES.replace("ex:name", "ex:tag"))
    (site / "bare.ttl").write_text(MODEL)
    done = batch(shapes=["--ontology-dir", "site/lib"])
    assert [row["status"] for row in done.rows.values()] == ["nothing validated", "fails", "fails"]
    for name in ("east", "west"):
        assert_as_run(cli, ask, name, f"site/{name}.ttl", "--ontology-dir", "site/lib")


def test_a_broken_or_runaway_building_keeps_its_state(batch, site, cli, ask, folder):
    (folder / "shapes.ttl").write_text(SLOW_SHAPES)
    batch()
    before = ask("FROM triples ORDER BY ALL"), ask("FROM violations ORDER BY ALL")
    (site / "east.ttl").write_text(RUNAWAY)
    (site / "west.ttl").write_text("<a> <b>")
    (site / "young.ttl").write_text(MODEL)
    done = batch("--timeout", 3, "--jobs", 1)
    assert (done.code, done.modes) == (2, {"east": "failed", "west": "failed", "young": "full"})
    [(_, slow), (_, broken)] = ask("SELECT model, message FROM failures ORDER BY model")
    assert "--timeout" in slow and "west.ttl" in broken and broken in done.err
    rest = "WHERE model <> 'young' ORDER BY ALL"
    assert (ask(f"FROM triples {rest}"), ask(f"FROM violations {rest}")) == before
    assert cli("log", "--verify").code == 0


def test_a_killed_batch_goes_on(batch, site, cli, folder):
    (folder / "shapes.ttl").write_text(SLOW_SHAPES)
    (site / "young.ttl").write_text(RUNAWAY)
    command = [sys.executable, "-m", "reasoner", "batch", "site", "--shapes", "shapes.ttl", "-j1"]
    with subprocess.Popen(command, env={**os.environ, "PYTHONPATH": str(ROOT)}) as process:
        try:
            wait_until(lambda: stored_runs(folder / "reasoner.duckdb") == 2)
            [worker] = psutil.Process(process.pid).children()
        finally:
            process.kill()

    def has_ended():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(has_ended)
    (site / "young.ttl").write_text(MODEL)
    assert batch().modes == {"east": "unchanged", "west": "unchanged", "young": "full"}
    assert cli("log", "--verify").code == 0


def test_a_model_that_another_process_stores_meanwhile(batch, site, cli, ask, monkeypatch):
    commit = writer.Writer.commit

    def overtaken(self):
        monkeypatch.setattr(writer.Writer, "commit", commit)
        reasoner.validate(MODEL + PUMP, "shapes.ttl", db="reasoner.duckdb", name="east")
        return commit(self)

    monkeypatch.setattr(writer.Writer, "commit", overtaken)
    assert batch().rows["east"]["resolved"] == 2
    assert_as_run(cli, ask, "east", "site/east.ttl", "--shapes", "shapes.ttl")


def test_prune_drops_only_what_is_gone(batch, site, cli, ask, folder):
    batch("--out", "out")
    batch(paths=["plant.ttl"])
    cli("run", "--model", "site/east.ttl", "--shapes", "shapes.ttl", "--name", "by hand")
    (site / "east.ttl").unlink()
    assert batch().modes == {"west": "unchanged"}
    assert batch("--prune", "--out", "out").modes == {"east": "removed", "west": "unchanged"}
    (site / "west.ttl").unlink()
    assert cli("batch", "site", "--prune").code == 2
    held = ask("SELECT DISTINCT model FROM triples ORDER BY 1")
    assert held == [("by hand",), ("plant",), ("west",)]
    assert [len(list((folder / "out" / d).iterdir())) for d in ("graphs", "violations")] == [1, 1]
    assert cli("log", "--verify").code == 0


def test_outputs(batch, site, cli, ask, folder):
    (site / "a b=c%.ttl").write_text(MODEL)
    out = site / "out"

    def files():
        return {file: file.read_bytes() for file in out.glob("*/**/*.*") if file.is_file()}

    def assert_current():
        parquet = f"read_parquet('{out}/violations/*/*.parquet', hive_types = {{model: VARCHAR}})"
        rows = duckdb.connect().sql(f"SELECT model, * EXCLUDE (model) FROM {parquet} ORDER BY ALL")
        assert rows.fetchall() == ask("FROM violations ORDER BY ALL")
        assert (out / "graphs/east.ttl").read_text() == cli("export", "--name", "east").out

    batch("--out", out)
    assert_current()
    first = files()
    shutil.rmtree(out / "graphs")
    assert set(batch("--out", out).modes.values()) == {"unchanged"}
    assert files() == first
    (site / "east.ttl").write_text(MODEL + PUMP)
    batch(paths=["site/east.ttl"])
    batch("--out", out)
    assert_current()
    batch("--out", out, "--out-format", "parquet")
    assert {file.suffix for file in files()} == {".parquet"}


def test_reports(batch, site, cli, folder):
    (site / "<b>&\x01.ttl").write_text(PREFIXES + "<script>")
    done = cli("batch", "site", "--shapes", "shapes.ttl", "--report", "r.xml", "--report", "r.html")
    assert "3 buildings: 1 passed, 1 did not pass, 1 could not be run." in done.out
    cases = ElementTree.parse(folder / "r.xml").findall("testsuite/testcase")
    assert [[child.tag for child in case] for case in cases] == [["error"], ["failure"], []]
    assert "nothing feeds it" in cases[1][0].text
    page = (folder / "r.html").read_text()
    assert "&lt;b&gt;&amp;" in page and "<b>" not in page and "<script" not in page


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere"], "no such file or folder"),
        (["site", "--jobs", "0"], "--jobs"),
        (["site", "--timeout", "nan"], "--timeout"),
        (["site", "--report", "r.ttl"], ".html or .xml"),
        (["site", "--out", "plant.ttl"], "cannot be written"),
        (["site", "--shapes", "absent.ttl"], "absent.ttl"),
        (["site", "--db", "site/east.ttl"], "overwrite"),
    ],
)
def test_bad_arguments(site, cli, folder, arguments, cause):
    done = cli("batch", *arguments)
    assert done.code == 2 and cause in done.err
    assert not (folder / "reasoner.duckdb").exists()
