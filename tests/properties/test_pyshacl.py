"""SHACL Core gives pySHACL's results, but for its known faults (`docs/differences.md`)."""

from collections import Counter
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reasoner.rdf.convert import from_rdflib, to_rdflib
from reasoner.rdf.index import Index
from reasoner.rdf.terms import TYPE, sh
from tests.properties import strategies
from tests.properties.running import answer_of, outcome_of
from tests.properties.strategies import filled, graph_of, graphs, one, seeded, shapes, spaced
from tests.suites.reports import FIELDS, results

pyshacl = pytest.importorskip("pyshacl")

RANGES = ("minInclusive", "minExclusive", "maxInclusive", "maxExclusive")
PAIRS = ("lessThan", "lessThanOrEquals")


class Fault(NamedTuple):
    """What the random shapes go without, and a case with the number of results that is right."""

    without: tuple[str, ...]
    constraint: str
    data: str
    results: int


FAULTS = {
    "the inverse of a sequence keeps its order": Fault(
        ("inverse of a sequence",),
        "sh:path [ sh:inversePath ( :p :q ) ] ; sh:minCount 1",
        ":c :p :b . :b :q :a .",
        0,
    ),
    "a blank node passes a minimum length of 0": Fault(
        ("minLength 0",), "sh:path :p ; sh:minLength 0", ":a :p [] .", 1
    ),
    "IRIs are ordered": Fault(PAIRS, "sh:path :p ; sh:lessThan :q", ":a :p :b ; :q :c .", 1),
    "strings with a language are ordered": Fault(
        RANGES, 'sh:path :p ; sh:minExclusive "a"', ':a :p "b"@en .', 1
    ),
    "booleans are ordered against numbers": Fault(
        RANGES, "sh:path :p ; sh:maxExclusive 2.5", ":a :p true .", 1
    ),
    "a closed shape allows the type rdfs:Resource": Fault(
        (), "sh:closed true", ":a a rdfs:Resource .", 1
    ),
    "recursion is cut off after a few steps": Fault(
        (),  # The random shapes are made without recursion.
        "sh:class :A ; sh:property [ sh:path :p ; sh:node :S ]",
        ":a a :A ; :p :n0 . " + " ".join(f":n{n} a :A ; :p :n{n + 1} ." for n in range(12)),
        1,
    ),
}
WITHOUT = tuple(name for fault in FAULTS.values() for name in fault.without)


def theirs(shapes_graph, model):
    _, report, _ = pyshacl.validate(
        to_rdflib(model), shacl_graph=to_rdflib(shapes_graph), max_validation_depth=99
    )
    index = Index(from_rdflib(report))
    (node,) = index.subjects(TYPE, sh("ValidationReport"))
    found = Counter()
    for (focus, shape, component, severity, value, _, *path), n in results(
        index, node, FIELDS
    ).items():
        found[(*focus, *shape, *component, *severity, *(path or [None]), *(value or [None]))] += n
    return found


def both(ontology, data):
    shapes_graph, model = graph_of(ontology), graph_of(data, "m")
    return answer_of(outcome_of(shapes_graph, model))[1], theirs(shapes_graph, model)


@seeded(60)
@given(shapes(recursive=False, sparql=False, without=WITHOUT), graphs())
def test_core(ontology, data):
    ours, expected = both(ontology, data)
    assert ours == expected


@seeded(8)
@given(st.data(), one([["1", "2", "2.5", "-3", "2.0"], ['"a"', '"Ab"', '"b"', '""']]))
def test_order_among_values_that_can_be_compared(draws, values):
    triple = filled("{} {} {} .", strategies.nodes, one([":p", ":q"]), one(values))
    constraints = [f"sh:{name} {draws.draw(one(values))}" for name in RANGES]
    constraints += [f"sh:{name} :q" for name in PAIRS]
    ontology = f":S sh:targetSubjectsOf :p ; sh:path :p ; {' ; '.join(constraints)} ."
    ours, expected = both(ontology, draws.draw(spaced(triple, 6, 16)))
    assert ours == expected


@pytest.mark.filterwarnings("ignore:Warning, A Recursive Shape")
@pytest.mark.parametrize("name", FAULTS)
def test_each_excluded_fault_is_still_there(name):
    fault = FAULTS[name]
    ours, wrong = both(f":S sh:targetNode :a ; {fault.constraint} .", fault.data)
    assert ours.total() == fault.results
    assert wrong.total() != fault.results
