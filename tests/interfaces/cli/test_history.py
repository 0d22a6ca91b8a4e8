from dataclasses import replace
from pathlib import Path

import pytest

from reasoner.errors import StoreError
from reasoner.models.job import Job, run_job
from reasoner.models.result import Result
from reasoner.models.stored import open_state
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.write import write
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.finder import Finder
from reasoner.reasoning.results.outcome import Options
from tests.interfaces.cli.sample import EX, MODEL, PREFIXES, SHAPES


def modes(ask):
    return [mode for (mode,) in ask("SELECT mode FROM runs ORDER BY run")]


def test_new_and_resolved(run, ask, folder):
    assert "since the last run" not in run().out
    (folder / "plant.ttl").write_text(MODEL + "ex:c a ex:Pump ; ex:feeds ex:b .")
    assert "2 new, 1 resolved since the last run" in run().out
    assert ask("SELECT run, change, focus FROM violation_changes ORDER BY ALL") == [
        (2, "new", f"{EX}c"),
        (2, "new", f"{EX}c"),
        (2, "resolved", f"{EX}b"),
    ]


def test_a_limited_run_resolves_nothing_that_it_did_not_look_at(run, ask):
    for options in ((), ("--focus", "ex:a"), ()):
        run(*options)
    assert modes(ask) == ["full"] * 3
    assert not ask("FROM violation_changes")


def test_unchanged_bytes_are_not_even_parsed(run, ask, folder, monkeypatch):
    monkeypatch.setenv("REASONER_CACHE", str(folder / "own"))
    run()
    (folder / "plant.ttl").write_text(MODEL)
    monkeypatch.setenv("REASONER_CACHE", str(folder / "empty"))
    monkeypatch.setattr("reasoner.rdf.read.read", None)
    assert run().code == 1
    assert modes(ask) == ["full", "unchanged"]


def test_another_syntax_is_no_change(run, cli, ask, monkeypatch):
    run()
    rows = ask("FROM triples ORDER BY ALL")
    write(read([Source.file("plant.ttl")]), "plant.rdf")
    Path("plant.ttl").unlink()
    monkeypatch.setattr("reasoner.reasoning.full_run.reason", None)
    assert cli("run", "--model", "plant.rdf", "--shapes", "shapes.ttl").code == 1
    monkeypatch.setattr("reasoner.rdf.read.read", None)
    assert cli("run", "--model", "plant.rdf", "--shapes", "shapes.ttl").code == 1
    assert modes(ask) == ["full", "unchanged", "unchanged"]
    assert ask("FROM triples ORDER BY ALL") == rows


@pytest.mark.parametrize(
    ("options", "why"),
    [("--full", "--full"), ("--no-infer", "options"), ("--graph-mode data", "graph mode")],
)
def test_what_forces_a_full_run_is_said(run, ask, options, why):
    run()
    assert why in run(*options.split()).err
    assert modes(ask) == ["full", "full"]


def test_an_import_that_appears_or_changes_is_noticed(cli, ask, folder):
    (folder / "lib").mkdir()
    (folder / "plant.ttl").write_text(MODEL + "<urn:m> a owl:Ontology ; owl:imports <urn:o> .")
    declared = "<urn:o> a owl:Ontology ."
    codes = []
    for text in (PREFIXES, SHAPES + declared, SHAPES + declared, PREFIXES + declared):
        (folder / "lib" / "o.ttl").write_text(text)
        codes.append(cli("run", "--model", "plant.ttl", "--ontology-dir", "lib").code)
    assert codes == [0, 1, 1, 0]
    assert modes(ask) == ["full", "full", "unchanged", "full"]


def test_history_follows_a_run_that_came_in_between(run, ask, folder, monkeypatch):
    run()
    job = Job(
        model=[Source.file("plant.ttl")],
        finder=Finder(shapes=[Source.file("shapes.ttl")]),
        db=folder / "reasoner.duckdb",
        full=True,
    )

    def rival(*_):
        (folder / "plant.ttl").write_text(MODEL + "ex:c ex:feeds ex:b .")
        run()

    monkeypatch.setattr(Result, "write", rival)
    run_job(replace(job, outputs={"graph": "unwritten.ttl"}))
    assert ask("SELECT run, change FROM violation_changes ORDER BY run") == [
        (2, "resolved"),
        (3, "new"),
    ]


def test_the_outcome_comes_back_whole_after_the_cache_is_deleted(run, folder, monkeypatch):
    run()
    monkeypatch.setenv("REASONER_CACHE", str(folder / "empty"))
    state = open_state(folder / "reasoner.duckdb")
    ontology, stored = state.ontology, state.outcome
    made = reason(ontology, read([Source.file("plant.ttl")]), engine="duckdb", options=Options())

    def rows(outcome):
        graph = outcome.inferred
        return sorted(
            zip(graph.subjects, graph.predicates, graph.objects, *outcome.support, strict=True)
        )

    assert rows(stored) == rows(made)
    assert set(stored.asserted) == set(made.asserted)
    assert (stored.steps, set(stored.findings)) == (made.steps, set(made.findings))

    monkeypatch.setenv("REASONER_CACHE", str(folder / "also empty"))
    (folder / "shapes.ttl").write_text(PREFIXES)
    with pytest.raises(StoreError, match="no longer"):
        _ = open_state(folder / "reasoner.duckdb").ontology
