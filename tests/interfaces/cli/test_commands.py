import json

import pyarrow.parquet as pq
import pytest

from tests.interfaces.cli.sample import EX


def test_sql_in_each_format(run, cli):
    run()
    query = "SELECT severity, count(*) AS n FROM violations GROUP BY 1 ORDER BY 1"
    assert cli("sql", query).out.splitlines()[2:] == ["Violation  1", "Warning    1", "(2 rows)"]
    assert cli("sql", query, "--format", "csv").out == "severity,n\nViolation,1\nWarning,1\n"
    assert json.loads(cli("sql", query, "--format", "json").out)[0] == {
        "severity": "Violation",
        "n": 1,
    }
    wrong = cli("sql", "FROM results")
    assert wrong.code == 2
    assert "violation_changes" in wrong.err


@pytest.mark.parametrize("command", [("sql", "SELECT 1"), ("export",)])
def test_reading_creates_no_store(cli, folder, command):
    done = cli(*command)
    assert done.code == 2
    assert "no store" in done.err
    assert not (folder / "reasoner.duckdb").exists()


def test_export_of_several_models(run, cli):
    run()
    run("--name", "twin")
    assert "--name: plant, twin" in cli("export", "-o", "one.ttl").err
    assert "ex:fedBy ex:b" in cli("export", "inferred", "--name", "twin").out
    cli("export", "violations", "-o", "all.parquet")
    assert pq.read_table("all.parquet")["focus"].to_pylist() == [f"{EX}a", f"{EX}b"] * 2
    assert len(cli("export", "runs", "--name", "twin").out.splitlines()) == 2
    assert cli("export", "runs", "-o", "runs.ttl").code == 2


def test_an_exported_view_of_triples_is_a_model(run, cli):
    run()
    cli("export", "triples", "-o", "view.parquet")
    assert "7 triples read" in cli("run", "--model", "view.parquet", "--shapes", "shapes.ttl").out


@pytest.mark.parametrize(
    ("stage", "part"),
    [
        ("algebra", "ex:Fed"),
        ("normalized", "ex:Fed"),
        ("ranks", "monotone"),
        ("datalog", ":-"),
        ("sql", "SELECT"),
    ],
)
def test_inspect_prints_each_stage(cli, stage, part):
    assert part in cli("inspect", "--shapes", "shapes.ttl", "--stage", stage).out


def test_shapes_written_back_give_the_same_results(run, cli, folder):
    def results():
        found = json.loads(run("--format", "json").out)["results"]
        return [(result["focus"], result["path"], result["message"]) for result in found]

    before = results()
    done = cli("inspect", "--shapes", "shapes.ttl", "--stage", "normalized", "--format", "turtle")
    (folder / "shapes.ttl").write_text(done.out)
    assert results() == before != []


@pytest.mark.parametrize("command", ["inspect", "compile"])
def test_an_ontology_must_be_named(cli, command):
    done = cli(command)
    assert done.code == 2
    assert "--shapes" in done.err


def test_compile_without_souffle_says_how_to_get_it(cli, folder, monkeypatch):
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("REASONER_CACHE", str(folder / "cache"))
    done = cli("compile", "--shapes", "shapes.ttl")
    assert done.code == 2
    assert "install" in done.err.lower()
