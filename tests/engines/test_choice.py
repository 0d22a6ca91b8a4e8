"""Which engine is chosen."""

import os
from pathlib import Path

import pytest

from reasoner.base import duck
from reasoner.errors import EngineError
from reasoner.reasoning.driver import start


@pytest.fixture
def machine(monkeypatch):
    def arrange(*, missing=None, limited=False):
        monkeypatch.setattr(start, "why_no_native", lambda: missing)
        monkeypatch.setattr("reasoner.engines.souffle.why_no_start", lambda _: None)
        monkeypatch.setattr(duck, "is_limited", lambda: limited)

    return arrange


def chosen(requested, *, cached=False, triples=100):
    return start.choose(
        requested, triples, executable=lambda build: Path("folder") if build or cached else None
    ).name


def test_with_the_kernel(machine):
    machine()
    assert chosen("auto") == chosen("auto", cached=True) == "native"
    assert [chosen(name) for name in ("duckdb", "souffle")] == ["duckdb", "souffle"]
    assert start.choose("souffle", 0).name == "native"


def test_without_the_kernel(machine):
    machine(missing="there was no compiler")
    assert (chosen("auto"), chosen("auto", cached=True)) == ("duckdb", "souffle")
    on_a_campus = [chosen(name, cached=True, triples=10**6) for name in ("auto", "souffle")]
    assert on_a_campus == ["duckdb", "souffle"]
    with pytest.raises(EngineError, match="missing: there was no compiler"):
        chosen("native")


@pytest.mark.skipif(os.name != "posix", reason="needs a shell")
@pytest.mark.parametrize(
    ("content", "why"),
    [
        ("#!/bin/sh\necho no libgomp >&2; exit 127", "exited with 127: no libgomp"),
        ("for another processor", "cannot be started"),
    ],
)
def test_an_executable_that_cannot_start_is_passed_over(content, why, tmp_path, monkeypatch):
    monkeypatch.setattr(start, "why_no_native", lambda: "there was no compiler")
    monkeypatch.setattr(duck, "is_limited", lambda: False)
    (tmp_path / "program").write_text(content)
    (tmp_path / "program").chmod(0o755)
    warnings = []
    choice = start.choose("auto", 1, executable=lambda _: tmp_path, warn=warnings.append)
    assert choice.name == "duckdb"
    assert [why in warning for warning in warnings] == [True]


def test_under_a_memory_limit(machine):
    machine(limited=True)
    assert chosen("auto", cached=True) == start.choose("souffle", 0).name == "duckdb"
    with pytest.raises(EngineError, match="memory limit"):
        chosen("native")
