"""The cache of compiled ontologies."""

import pytest

from reasoner.rdf.source import Source
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.load import load_ontology
from tests.properties.strategies import PREFIXES, graph_of

SHAPES = PREFIXES + ':S sh:targetClass :A ; sh:class :B ; sh:message "line\\nand é" .'


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("REASONER_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def load(text=SHAPES, mode="union"):
    return load_ontology([Source.text(text)], graph_mode=mode)


def messages(ontology):
    return [finding.message for finding in reason(ontology, graph_of(":a a :A .")).findings]


def test_a_second_load_reads_no_turtle(monkeypatch):
    first = load()
    monkeypatch.delattr("reasoner.rdf.read.read")
    second = load()
    assert (first.cached, second.cached) == (False, True)
    assert second.compiled.program == first.compiled.program
    assert messages(second) == ["line\nand é"]


def test_other_content_or_another_mode_is_another_entry():
    assert len({load().key, load(SHAPES + ":a :p 1 .").key, load(mode="data").key}) == 3


@pytest.mark.parametrize("name", ["about.json", "terms.txt", "numbers.bin", "checksum"])
def test_a_damaged_entry_is_replaced(cache, name):
    load()
    (file,) = cache.glob(f"ontologies/*/{name}")
    file.write_bytes(file.read_bytes()[:-4])
    assert not load().cached
    assert load().cached


def test_a_cache_that_cannot_be_written_only_costs_time(cache):
    cache.write_text("a file, not a folder")
    assert messages(load()) == ["line\nand é"]
