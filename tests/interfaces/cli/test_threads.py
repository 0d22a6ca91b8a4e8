"""`--threads`, and that nothing which is stored depends on it."""

import os
from random import Random

import pytest

import reasoner
from reasoner.base.threads import VARIABLE, cores, most_threads
from tests.support import needs_native

PREFIXES = "@prefix : <urn:t:> . @prefix sh: <http://www.w3.org/ns/shacl#> .\n"
# Most of what this infers can be derived at several focus nodes, so the support is a choice.
SHAPES = """
:Unit a sh:NodeShape ; sh:targetSubjectsOf :feeds ;
  sh:rule [ a sh:SPARQLRule ; sh:construct
    "PREFIX : <urn:t:> CONSTRUCT { ?a :feeds ?b } WHERE { ?a :feeds $this . $this :feeds ?b }" ] ;
  sh:property [ sh:path :feeds ; sh:maxCount 9 ; sh:class :Load ] .
"""


@pytest.fixture(autouse=True)
def unset(monkeypatch):
    monkeypatch.setenv(VARIABLE, "")


@needs_native
@pytest.mark.skipif(os.name == "nt", reason="the kernel has one thread on Windows")
@pytest.mark.parametrize("seed", range(3))
def test_supports_and_receipts_do_not_depend_on_it(seed, folder, run, ask, monkeypatch):
    from reasoner.engines import native

    random, helped, stored = Random(seed), [], []
    links = [f":n{random.randrange(70)} :feeds :n{random.randrange(70)} ." for _ in range(130)]
    (folder / "plant.ttl").write_text(PREFIXES + "\n".join(links))
    (folder / "shapes.ttl").write_text(PREFIXES + SHAPES)
    close = native.NativeEngine.close

    def counting_close(engine):
        if engine._kernel.bytes_held():
            helped.append(engine._kernel.helped())
        close(engine)

    monkeypatch.setattr(native.NativeEngine, "close", counting_close)
    monkeypatch.setattr(native, "STRETCH", 50)
    for threads in (1, 3):
        assert run("--threads", threads).code == 1
        assert any(helped) == (threads > 1)
        tables = ("stored_terms", "stored_triples", "violations")
        stored.append([ask(f"FROM {table} ORDER BY ALL") for table in tables])
        stored[-1].append(ask("SELECT model_hash, results_hash, changes_hash, gaps_hash FROM runs"))
        (folder / "reasoner.duckdb").unlink()
    assert stored[0] == stored[1]


def test_the_flag_wins_over_the_environment(run, monkeypatch):
    monkeypatch.setenv(VARIABLE, "5")
    run()
    assert most_threads() == 5
    run("--threads", 3)
    assert most_threads() == 3
    reasoner.set_threads(None)
    assert most_threads() == cores()


def test_a_bad_number_is_refused(run, monkeypatch):
    refused = run("--threads", 0)
    assert refused.code == 2
    assert "from 1 to 1024, not 0" in refused.err
    monkeypatch.setenv(VARIABLE, "many")
    refused = run()
    assert refused.code == 2
    assert VARIABLE in refused.err
    with pytest.raises(reasoner.InputError):
        reasoner.set_threads(1.5)
