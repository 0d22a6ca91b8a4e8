"""TopQuadrant's SHACL-AF tests.

Every file imports DASH, and two import its copy of schema.org; no expected answer needs either.
Only `dash:validateShapes` in `shapedefs/` does: it also checks the shapes graph against DASH's own
shapes. That part is not run, and adds no expected result.
"""

import pytest

from reasoner.rdf.graph import Graph
from reasoner.rdf.index import Index
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import OWL, RDF, TYPE, iri, literal, sh, text_of
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.build import compile_ontology
from reasoner.reasoning.results.outcome import Options
from tests.suites.reports import assert_same_report
from tests.support import ENGINES, SUITES, needs_shared

pytestmark = needs_shared

ROOT = SUITES / "shacl-af"
CASES = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.rglob("*.test.ttl"))


def dash(name):
    return iri(f"http://datashapes.org/dash#{name}")


def load(path):
    """The file, with those that it imports from its own folder."""
    imports = Index(read([Source.file(path)])).backward(iri(OWL + "imports"))
    beside = [path.with_name(text_of(name).rpartition("/")[2] + ".ttl") for name in sorted(imports)]
    return read([Source.file(file) for file in (path, *beside) if file.exists()])


def run(graph, engine, **options):
    ontology = compile_ontology(graph, graph_mode="data")
    return reason(ontology, graph, engine=engine, options=Options(**options))


def validation(graph, index, test, engine):
    (report,) = index.objects(test, dash("expectedResult"))
    assert_same_report(run(graph, engine, infer=False).findings, index, report)


def inferencing(graph, index, test, engine):
    expected = {
        tuple(
            index.objects(node, iri(RDF + part))[0] for part in ("subject", "predicate", "object")
        )
        for node in index.objects(test, dash("expectedResult"))
    }
    assert expected
    assert set(run(graph, engine, validate=False).inferred) == expected


def function(graph, index, test, engine):
    """A rule makes the call."""
    (expression,) = index.objects(test, dash("expression"))
    (expected,) = index.objects(test, dash("expectedResult"))
    query = f"CONSTRUCT {{ $this <urn:gives> ?x }} WHERE {{ BIND ({text_of(expression)} AS ?x) }}"
    caller = [
        ("<urn:shape>", sh("targetNode"), test),
        ("<urn:shape>", sh("rule"), "<urn:rule>"),
        ("<urn:rule>", sh("construct"), literal(query)),
    ]
    outcome = run(Graph.of([*graph, *caller], graph.prefixes), engine, validate=False)
    assert list(outcome.inferred) == [(test, "<urn:gives>", expected)]


KINDS = {
    dash("GraphValidationTestCase"): validation,
    dash("InferencingTestCase"): inferencing,
    dash("FunctionTestCase"): function,
}


def test_the_whole_suite_is_found():
    assert len(CASES) == 12


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", CASES)
def test_case(case, engine):
    graph = load(ROOT / case)
    index = Index(graph)
    tests = sorted(index.forward(dash("expectedResult")))
    assert tests
    for test in tests:
        (kind,) = index.objects(test, TYPE)
        KINDS[kind](graph, index, test, engine)
