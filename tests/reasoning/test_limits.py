"""Rules that never end are stopped, by name."""

import subprocess
import sys

import pytest

from reasoner.errors import LimitError
from reasoner.rdf.write import write
from reasoner.reasoning.driver import schedule
from tests.properties.running import outcome_of
from tests.properties.strategies import graph_of
from tests.suites.reports import ENGINES
from tests.support import ROOT


def rule(template, where=""):
    query = f"PREFIX : <http://example.org/> CONSTRUCT {{ {template} }} WHERE {{ {where} }}"
    return graph_of(
        f':S sh:targetClass :A ; sh:rule :R . :R a sh:SPARQLRule ; sh:construct "{query}" .'
    )


COUNTING = "$this :p ?next", "$this :p ?n BIND(?n + 1 AS ?next)"
GUARDED = "$this :p [ a :A ]", "FILTER NOT EXISTS { $this :q ?any }"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("parts", [COUNTING, GUARDED], ids=["monotone", "guarded"])
def test_endless_rounds(parts, engine, monkeypatch):
    monkeypatch.setattr(schedule, "MAX_MINTING_ROUNDS", 5)
    with pytest.raises(LimitError, match=r"rule :R of :S.* 5 rounds"):
        outcome_of(rule(*parts), graph_of(":a a :A ; :p 1 ."), engine=engine)


def test_terms_that_double_each_round(monkeypatch):
    monkeypatch.setattr(schedule, "most_minted", lambda _: 1000)
    with pytest.raises(LimitError, match=r"rule :R of :S.* 1,000 new terms"):
        outcome_of(rule("$this :p [ a :A ], [ a :A ]"), graph_of(":a a :A ."))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("guard", ["", "FILTER NOT EXISTS { $this :q ?any }"])
def test_calls_that_multiply_each_round(guard, engine, monkeypatch):
    monkeypatch.setattr(schedule, "most_minted", lambda _: 1000)
    adding = rule("$this :p ?sum", f"$this :p ?a, ?b {guard} BIND(?a + ?b AS ?sum)")
    with pytest.raises(LimitError, match=r"rule :R of :S.* 1,000 calls of one function"):
        outcome_of(adding, graph_of(":a a :A ; :p 1 ."), engine=engine)


def test_many_calls_at_once_are_no_divergence(monkeypatch):
    monkeypatch.setattr(schedule, "most_minted", lambda _: 1000)
    adding = rule("$this :q ?sum", "$this :p ?a, ?b BIND(?a + ?b AS ?sum)")
    model = graph_of(f":a a :A ; :p {', '.join(map(str, range(50)))} .")
    assert len(outcome_of(adding, model).inferred) == 99


def test_too_many_triples(monkeypatch):
    monkeypatch.setattr(schedule, "most_inferred", lambda _: 300)
    model = graph_of(" ".join(f":n{i} a :A ." for i in range(20)))
    with pytest.raises(LimitError, match=r"rule :R of :S.* 300 inferred triples"):
        outcome_of(rule("$this :p ?other", "?other a :A"), model)


def test_many_rounds_that_make_no_terms_are_no_divergence(monkeypatch):
    monkeypatch.setattr(schedule, "MAX_MINTING_ROUNDS", 5)
    default = rule("$this :v ?v", "$this :p/:v ?v FILTER NOT EXISTS { $this :v ?own }")
    chain = " ".join(f":n{i} a :A ; :p :n{i + 1} ." for i in range(20))
    assert len(outcome_of(default, graph_of(f"{chain} :n20 :v 1 .")).inferred) == 20


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
@pytest.mark.parametrize(
    "parts", [COUNTING, ("$this :p [ a :A ], [ a :A ]", "")], ids=["counting", "doubling"]
)
def test_the_real_limits_under_a_cap_on_memory_and_time(parts, tmp_path):
    def cap():
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (4 << 30,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (120,) * 2)

    write(rule(*parts), tmp_path / "shapes.nt")
    write(graph_of(":a a :A ; :p 1 ."), tmp_path / "model.nt")
    files = ["--model", tmp_path / "model.nt", "--shapes", tmp_path / "shapes.nt"]
    command = [sys.executable, "-m", "reasoner", "run", *files, "--db", tmp_path / "store"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, preexec_fn=cap)
    assert done.returncode == 2
    assert "do not come to an end" in done.stderr
    assert not (tmp_path / "store").exists()
