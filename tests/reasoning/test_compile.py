"""Building, caching and running a Soufflé executable."""

import os
import shutil

import pytest

from reasoner.interfaces.cli.app import invoke
from tests.properties.strategies import PREFIXES
from tests.support import needs_souffle

SHAPES = """
:S sh:targetClass :A ; sh:property [ sh:path :q ; sh:maxCount 1 ] ;
    sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate :q ; sh:object [ sh:path :p ] ] .
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Spaces in paths trouble Soufflé's own compile step."""
    place = tmp_path / "a folder"
    place.mkdir()
    (place / "shapes.ttl").write_text(PREFIXES + SHAPES)
    (place / "model.ttl").write_text(PREFIXES + ":a a :A ; :p 1, 2 . :b a :A ; :p 3 .")
    monkeypatch.chdir(place)
    monkeypatch.setenv("REASONER_CACHE", str(place / "the cache"))
    return place


def run(*options):
    return invoke(["run", "--model", "model.ttl", "--shapes", "shapes.ttl", "--full", *options])


def executables(folder):
    return list((folder / "the cache").glob("executables/*"))


def tool(folder, name, script):
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)
    return folder / name


def test_without_souffle_it_says_how_to_get_it(folder, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(folder))
    assert run("--engine", "souffle") == 2
    assert "souffle-lang/souffle/releases" in capsys.readouterr().err
    assert not (folder / "reasoner.duckdb").exists()
    assert run() == 1


@pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")
def test_a_failure_of_souffle_leaves_nothing(folder, monkeypatch, capsys):
    tool(folder, "souffle", "echo out of ink; exit 3")
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    assert invoke(["compile", "--shapes", "shapes.ttl"]) == 2
    assert "out of ink" in capsys.readouterr().err
    assert executables(folder) == []


@needs_souffle
def test_a_killed_compiler_leaves_nothing(folder, monkeypatch, capsys):
    monkeypatch.setenv("CXX", f"'{tool(folder, 'doomed', 'kill -9 $$')}'")
    assert invoke(["compile", "--shapes", "shapes.ttl"]) == 2
    assert "doomed failed" in capsys.readouterr().err
    assert executables(folder) == []


@needs_souffle
def test_an_executable_is_built_kept_and_run_without_souffle(folder, monkeypatch, capsys):
    monkeypatch.setattr(
        "reasoner.reasoning.driver.start.why_no_native", lambda: "there was no compiler"
    )
    assert run("--inferred", "duckdb.nt", "--report", "duckdb.ttl") == 1
    assert "duckdb" in capsys.readouterr().out.lower()
    assert invoke(["compile", "--shapes", "shapes.ttl", "--out", "kept"]) == 0
    assert ".decl triple" in (folder / "kept" / "program.dl").read_text()
    assert list((folder / "kept").glob("**/*.cpp"))
    assert os.access(folder / "kept" / "program", os.X_OK)

    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setattr("reasoner.reasoning.driver.start.THREADS_FROM", 0)
    capsys.readouterr()
    assert run("--inferred", "souffle.nt", "--report", "souffle.ttl") == 1
    assert "Engine    souffle" in capsys.readouterr().out
    for kind in ("nt", "ttl"):
        assert (folder / f"souffle.{kind}").read_text() == (folder / f"duckdb.{kind}").read_text()

    tool(executables(folder)[0], "program", "exit 7")
    assert run("--engine", "souffle") == 2
    assert "exited with 7" in capsys.readouterr().err
