"""The W3C's SHACL test suite. A file that cannot be read fails its test."""

from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest

from reasoner.errors import ShapeError
from reasoner.rdf.graph import Graph
from reasoner.rdf.index import Index
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import TYPE, iri, text_of
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.build import compile_ontology
from reasoner.shapes.normalise import normalise
from reasoner.shapes.parse import parse_schema
from reasoner.shapes.write import write_schema
from tests.suites.reports import assert_same_report
from tests.support import ENGINES, SUITES, needs_shared

pytestmark = needs_shared

MF = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
SHT = "http://www.w3.org/ns/shacl-test#"
ROOT = SUITES / "w3c-shacl"
# The manifests leave one test out, so the tests are found by their type.
CASES = sorted(
    path.relative_to(ROOT).with_suffix("").as_posix()
    for path in ROOT.rglob("*.ttl")
    if b"sht:Validate" in path.read_bytes()
)


def load(case):
    """The test's own graph, its expected report, its shapes and its data."""
    path = ROOT / f"{case}.ttl"
    graph = read([Source.file(path)])
    index = Index(graph)
    (test,) = index.subjects(TYPE, iri(SHT + "Validate"))
    (action,) = index.objects(test, iri(MF + "action"))
    (report,) = index.objects(test, iri(MF + "result"))

    def named(role):
        (address,) = index.objects(action, iri(SHT + role))
        file = Path(url2pathname(urlparse(text_of(address)).path))
        return graph if file.samefile(path) else read([Source.file(file)])

    return index, report, named("shapesGraph"), named("dataGraph")


def check(index, report, shapes, data, engine):
    def findings():
        return reason(compile_ontology(shapes, graph_mode="data"), data, engine=engine).findings

    if report == iri(SHT + "Failure"):
        with pytest.raises(ShapeError, match=r"pre-bound|SERVICE"):
            findings()
    else:
        assert_same_report(findings(), index, report)


def test_the_whole_suite_is_found():
    assert len(CASES) == 121


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", CASES)
def test_case(case, engine):
    check(*load(case), engine)


# `shapesGraph-001` queries a triple of the shapes graph that belongs to no shape.
@pytest.mark.parametrize(
    "case",
    [c for c in CASES if c.startswith(("sparql", "core/complex")) and "shapesGraph" not in c],
)
def test_case_written_back(case):
    index, report, shapes, data = load(case)
    written = Graph.of(write_schema(normalise(parse_schema(shapes))))
    check(index, report, written, data, "auto")
