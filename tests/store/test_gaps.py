"""Gaps in the store, and a limited run wherever it is read."""

import json
from pathlib import Path

import duckdb
import pytest

from tests.interfaces.cli.sample import MODEL, PREFIXES

IMPORT = "<urn:plant> a owl:Ontology ; owl:imports <urn:absent> ."


def test_the_view_follows_every_route(run, cli, ask, folder):
    def kinds(done):
        listed = [(gap["kind"], gap["message"]) for gap in json.loads(done.out)["gaps"]]
        assert sorted(ask("SELECT kind, message FROM gaps WHERE model = 'plant'")) == sorted(listed)
        [(sealed,)] = ask("SELECT gap_kinds FROM runs ORDER BY run DESC LIMIT 1")
        assert sealed == ",".join(sorted({kind for kind, _ in listed}))
        assert cli("log", "--verify").code == 0
        return sealed

    as_json = "--format", "json"
    Path("edit.ttl").write_text(PREFIXES + IMPORT)
    assert kinds(run(*as_json)) == ""
    assert kinds(cli("update", "--add", "edit.ttl", *as_json)) == "skipped-import"
    assert kinds(cli("update", "--remove", "edit.ttl", *as_json)) == ""
    Path("plant.ttl").write_text(MODEL + IMPORT)
    for _ in range(2):
        assert kinds(run(*as_json)) == "skipped-import"
    assert kinds(run("--no-infer", *as_json)) == "limited,skipped-import"
    assert ask("SELECT count(*) FROM stored_gaps") == [(2,)]


def test_a_limited_run_is_marked_wherever_it_is_read(run, cli, ask, folder):
    run()
    assert cli("export", "violations").err == "" and "comment" not in cli("export", "report").out
    run("--shape", "ex:Named")
    limit = "--shape limited the run to 1 shape: ex:Named"
    for command in (["export", "violations"], ["export", "report"], ["sql", "FROM violations"]):
        assert limit in cli(*command).err
    assert f'rdfs:comment "This run was limited: {limit}"' in cli("export", "report").out
    assert f"plant,limited,'{limit}" in cli("export", "gaps").out
    assert cli("log", "--last", "1").out.splitlines()[2].endswith("limited")
    assert json.loads(cli("log", "--format", "json").out)[1]["gap_kinds"] == "limited"

    # Format 1 has only the hash of the options.
    with duckdb.connect("reasoner.duckdb") as client:
        client.execute("UPDATE stored_runs SET gap_kinds = NULL, gaps_hash = NULL")
    assert ask("SELECT gap_kinds FROM runs ORDER BY run") == [(None,), ("limited",)]
    assert cli("log", "--last", "1").out.splitlines()[2].endswith("limited")


@pytest.mark.parametrize(
    "statement", ["DELETE FROM stored_gaps", "UPDATE stored_gaps SET message = 'none'"]
)
def test_verify_finds_a_gap_that_was_hidden(run, cli, folder, statement):
    run("--no-infer")
    with duckdb.connect("reasoner.duckdb") as client:
        client.execute(statement)
    done = cli("log", "--verify")
    assert done.code == 1 and "its gaps do not match" in done.out
