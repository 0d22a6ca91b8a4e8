"""NOW() is an input: one fresh moment for each run or edit, and never part of the cache."""

import calendar
import time

import pytest

from reasoner.rdf.terms import text_of
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology.build import compile_ontology
from tests.properties.strategies import graph_of

DUE = ':due "2031-01-01T00:00:00Z"^^xsd:dateTime'
LATE = "$this :due ?d FILTER (?d < NOW())"
CONSTRAINT = f':S sh:targetSubjectsOf :due ; sh:sparql [ sh:select "SELECT $this {{ {LATE} }}" ] .'
RULE = f""":R sh:targetSubjectsOf :due ; sh:rule [ a sh:SPARQLRule ;
    sh:construct "CONSTRUCT {{ $this :late true }} WHERE {{ {LATE} }}" ] ."""
RECURSIVE = """:late a sh:SPARQLFunction ; sh:parameter [ sh:path :d ] ;
    sh:select "SELECT (IF(isIRI($d), :late(0), $d < NOW()) AS ?r) {}" .
:S sh:targetSubjectsOf :due ;
    sh:sparql [ sh:select "SELECT $this { $this :due ?d FILTER (:late(?d)) }" ] ."""


@pytest.fixture
def set_year(monkeypatch):
    def set_to(year):
        seconds = calendar.timegm((year, 6, 1, 0, 0, 0))
        monkeypatch.setattr(time, "time", lambda: seconds)

    set_to(2030)
    return set_to


def compiled(text):
    return compile_ontology(graph_of(text), graph_mode="union")


@pytest.mark.parametrize("shapes", [CONSTRAINT, RECURSIVE], ids=["lowered", "on pyoxigraph"])
def test_each_run_and_edit_reads_the_clock(shapes, set_year):
    ontology, model = compiled(shapes), graph_of(f":meter {DUE} .")
    early = reason(ontology, model)
    assert ontology.reads_clock and not early.findings
    set_year(2032)
    assert len(reason(ontology, model).findings) == 1
    assert not reason(ontology, model, moment=early.moment).findings
    with LiveModel(ontology, early) as live:
        change = live.update(graph_of(":other :p 1 ."))
        assert len(change.new_findings) == 1 and text_of(change.moment).startswith("2032")


@pytest.mark.parametrize(("compiled_in", "run_in"), [(2030, 2032), (2032, 2030)])
def test_the_ontology_keeps_nothing_that_rests_on_the_clock(compiled_in, run_in, set_year):
    set_year(compiled_in)
    shape = ":S sh:targetSubjectsOf :p ; sh:property [ sh:path ( :p :late ) ; sh:maxCount 0 ] ."
    ontology = compiled(f"{RULE} {shape} :Standard {DUE} .")
    set_year(run_in)
    outcome = reason(ontology, graph_of(":meter :p :Standard ."))
    assert len(outcome.findings) == (run_in == 2032)
    assert not outcome.inferred


def test_an_ontology_without_now_does_not_read_the_clock():
    assert not compiled(CONSTRAINT.replace("NOW()", "'NOW'")).reads_clock
