"""Real buildings give the expected triples and results, through the command, on every engine."""

import shlex
from importlib.util import find_spec

import pytest

from benchmarks.answers import inferred_rows, result_rows
from benchmarks.common import buildings, expected
from reasoner.engines.souffle_tools import find_compiler
from reasoner.interfaces.cli.app import invoke
from reasoner.reasoning.driver.start import engine_in_process
from tests.support import CORPUS, needs_shared, needs_souffle


@needs_shared
@pytest.mark.parametrize("closure", ["223p-closure.ttl", "Brick-closure.ttl"])
@pytest.mark.parametrize("engine", ["auto", "duckdb", pytest.param("souffle", marks=needs_souffle)])
def test_corpus(closure, engine, tmp_path, monkeypatch, capsys):
    if engine == "souffle" and engine_in_process("auto") == "duckdb":
        # With an executable in the shared cache, other tests would no longer run on DuckDB.
        monkeypatch.setenv("REASONER_CACHE", str(tmp_path / "cache"))
    if engine == "souffle":
        # Optimising these two programs takes minutes, and `benchmarks.corpus` checks it.
        quick = tmp_path / "compiler"
        quick.write_text(f'#!/bin/sh\nexec {shlex.join(find_compiler())} "$@" -O0\n')
        quick.chmod(0o755)
        monkeypatch.setenv("CXX", shlex.quote(str(quick)))
    chosen = [building for building in buildings() if building.closure.name == closure]
    assert len(chosen) > 10
    inferred, report = tmp_path / "inferred.nt", tmp_path / "report.nt"
    for building in chosen:
        files = ["--model", building.model, "--shapes", building.closure]
        files += ["--inferred", inferred, "--report", report]
        code = invoke(["run", *map(str, files), "--engine", engine, "--db", ":memory:"])
        assert code in (0, 1), capsys.readouterr().err
        assert engine.replace("auto", engine_in_process("auto")) in capsys.readouterr().out.lower()
        assert inferred_rows(inferred) == expected(building, "inferred"), building.name
        assert result_rows(report) == expected(building, "results"), building.name


@needs_shared
@pytest.mark.parametrize("closure", ["223p-closure.ttl", "Brick-closure.ttl"])
def test_the_ontology_is_found_in_a_folder(closure, tmp_path, capsys):
    """The separate files of Brick are not quite its closure, so only 223P has expected answers."""
    inferred, report = tmp_path / "inferred.nt", tmp_path / "report.nt"
    for building in (b for b in buildings() if b.closure.name == closure):
        files = ["--model", building.model, "--ontology-dir", CORPUS / "ontologies"]
        files += ["--inferred", inferred, "--report", report]
        assert invoke(["run", *map(str, files), "--db", ":memory:"]) in (0, 1)
        assert inferred_rows(inferred), capsys.readouterr().err
        if closure.startswith("223p"):
            assert inferred_rows(inferred) == expected(building, "inferred"), building.name
            assert result_rows(report) == expected(building, "results"), building.name


@needs_shared
@pytest.mark.skipif(not find_spec("brickschema"), reason="brickschema is not installed")
def test_a_clean_building_passes_on_the_packaged_ontology(capsys):
    model = CORPUS / "models" / "nist-bdg1-1.ttl"
    assert invoke(["run", "--model", str(model), "--db", ":memory:"]) == 0
    assert "90 " in capsys.readouterr().out
