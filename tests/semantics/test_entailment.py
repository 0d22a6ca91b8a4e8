"""RDFS and OWL 2 RL against the `owlrl` package."""

import os
import random
from functools import cache

import pytest
import rdflib

from reasoner import Reasoner
from reasoner.errors import InputError
from reasoner.rdf.convert import term_from_rdflib, to_rdflib
from reasoner.rdf.graph import Graph
from reasoner.rdf.read import read
from reasoner.rdf.terms import OWL, RDFS, TYPE, is_literal
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.build import compile_ontology
from reasoner.shapes.entailment import regime_source
from reasoner.shapes.parse import parse_schema
from tests.properties.strategies import graph_of
from tests.reasoning.incremental.comparing import Subject
from tests.shapes.helpers import remarks
from tests.support import ENGINES

owlrl = pytest.importorskip("owlrl")

FUZZ = max(int(os.environ.get("REASONER_FUZZ", "1")), 1)
EX = "<http://example.org/"
# Each rule has an axiom here. C, P and I stand for a random class, property and individual.
AXIOMS = [
    "C rdfs:subClassOf C",
    "P rdfs:subPropertyOf P",
    "P rdfs:domain C",
    "P rdfs:range C",
    "C a rdfs:Class",
    "C a rdfs:Datatype",
    "P a rdfs:ContainerMembershipProperty",
    "C a owl:Class",
    "P a owl:ObjectProperty",
    "P a owl:DatatypeProperty",
    "C owl:equivalentClass C",
    "P owl:equivalentProperty P",
    "I owl:sameAs I",
    "P owl:sameAs P",
    "P owl:inverseOf P",
    *(f"P a owl:{kind}Property" for kind in ("Functional", "InverseFunctional")),
    *(f"P a owl:{kind}Property" for kind in ("Symmetric", "Transitive")),
    *(f"P owl:propertyChainAxiom ( {'P ' * length})" for length in range(1, 7)),
    # `owlrl` does not compare the last property of a key, so that one is listed twice.
    "C owl:hasKey ( :P0 :P0 )",
    "C owl:hasKey ( :P1 :P2 :P2 )",
    "C owl:intersectionOf ( C C )",
    "C owl:intersectionOf ( C C C )",
    "C owl:unionOf ( C C )",
    "C owl:oneOf ( I I )",
    *(
        f"C owl:equivalentClass [ owl:onProperty P ; owl:{what} ]"
        for what in (
            *("someValuesFrom C", "allValuesFrom C", "hasValue I") * 2,
            "someValuesFrom owl:Thing",
            "maxCardinality 1",
            "maxQualifiedCardinality 1 ; owl:onClass C",
            "maxQualifiedCardinality 1 ; owl:onClass owl:Thing",
        )
    ),
]
DENIALS = [
    "C owl:disjointWith C",
    "C owl:complementOf C",
    "C rdfs:subClassOf owl:Nothing . owl:Nothing a owl:Class",
    "P owl:propertyDisjointWith P",
    "P a owl:IrreflexiveProperty",
    "P a owl:AsymmetricProperty",
    "I owl:differentFrom I",
    "[] a owl:AllDisjointClasses ; owl:members ( :C0 :C1 :C2 )",
    "C rdfs:subClassOf [ owl:onProperty P ; owl:maxCardinality 0 ]",
]


def random_graph(seed, *extra):
    chance = random.Random(seed)
    lines = [AXIOMS[seed % len(AXIOMS)], *chance.choices(AXIOMS, k=5), *extra]
    lines += ["I a C"] * 6 + ["I P I"] * 9
    counts = {"C": 4, "P": 3, "I": 6}
    words = " . ".join(lines).split()
    return graph_of(
        " ".join(f":{w}{chance.randrange(counts[w])}" if w in counts else w for w in words) + " .",
        "m",
    )


@cache
def compiled(regime):
    return compile_ontology(read([regime_source(regime)]), graph_mode="data")


def skipped_loops(graph):
    """`owlrl` skips the cases of scm-sco and its kin that relate a term to itself."""
    for below, same in (
        (rdflib.RDFS.subClassOf, rdflib.OWL.equivalentClass),
        (rdflib.RDFS.subPropertyOf, rdflib.OWL.equivalentProperty),
    ):
        for a, b in graph.subject_objects(below):
            if (b, below, a) in graph:
                yield from ((a, below, a), (a, same, a))
        yield from ((a, below, a) for a, b in graph.subject_objects(same) if a == b)


def theirs(graph, regime):
    """The closure, and the inconsistencies that were found."""
    closed = to_rdflib(graph)
    semantics = owlrl.RDFS_Semantics if regime == "rdfs" else owlrl.OWLRL_Semantics
    owlrl.DeductiveClosure(semantics).expand(closed)
    while regime == "owl-rl" and (loops := set(skipped_loops(closed)).difference(closed)):
        closed += loops
        owlrl.DeductiveClosure(semantics).expand(closed)
    errors = [o for _, p, o in closed if p.endswith("agent-ont#error")]
    triples = (t for t in closed if not isinstance(t[0], rdflib.Literal))
    return {tuple(map(term_from_rdflib, triple)) for triple in triples}, errors


def about_the_model(triples):
    """Without `x owl:sameAs x`, which is left out, and what is said of the vocabularies."""
    return {
        (s, p, o)
        for s, p, o in triples
        if s.startswith(EX) and not is_literal(o) and (p, o) != (f"<{OWL}sameAs>", s)
    }


def assert_same_closure(graph, regime, engine):
    outcome = reason(compiled(regime), graph, engine=engine)
    expected, errors = theirs(graph, regime)
    assert about_the_model([*graph, *outcome.inferred]) == about_the_model(expected)
    assert bool(outcome.findings) == bool(errors), errors
    return outcome


@pytest.mark.parametrize("regime", ["rdfs", "owl-rl"])
def test_the_rules_are_well_formed(regime):
    assert remarks(parse_schema(read([regime_source(regime)]))) == []


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("regime", "top"), [("rdfs", RDFS + "Resource"), ("owl-rl", OWL + "Thing")]
)
def test_a_small_building(regime, top, engine):
    graph = graph_of("""
        :feeds owl:inverseOf :fedBy ; rdfs:subPropertyOf :upstreamOf ; rdfs:domain :Equipment .
        :upstreamOf a owl:TransitiveProperty . :Equipment a owl:Class .
        :Source owl:equivalentClass [ owl:intersectionOf (
            :Equipment [ owl:onProperty :feeds ; owl:someValuesFrom :Box ] ) ] .
        :ahu :feeds :vav . :vav a :Box ; :feeds :zone ; owl:sameAs :terminal .""")
    outcome = assert_same_closure(graph, regime, engine)
    assert (f"{EX}ahu>", TYPE, f"<{top}>") in set(outcome.inferred)


@pytest.mark.parametrize("seed", range(len(AXIOMS) * FUZZ))
def test_random_owl(seed):
    assert_same_closure(random_graph(seed), "owl-rl", "auto")


@pytest.mark.parametrize("seed", range(7))
def test_random_rdfs(seed):
    assert_same_closure(random_graph(seed, *AXIOMS[:4]), "rdfs", "auto")


@pytest.mark.parametrize("seed", range(2 * len(DENIALS)))
def test_random_inconsistencies(seed):
    assert_same_closure(random_graph(seed, DENIALS[seed % len(DENIALS)]), "owl-rl", "auto")


def test_an_unknown_regime_names_the_choices():
    with pytest.raises(InputError, match="Use rdfs or owl-rl"):
        regime_source("owl-dl")


@pytest.mark.parametrize("regime", ["rdfs", "owl-rl"])
@pytest.mark.parametrize("seed", range(2 * FUZZ))
def test_an_edit_gives_what_a_full_run_gives(seed, regime):
    triples = sorted(random_graph(seed, *DENIALS[:2]))
    subject = Subject(Reasoner(shapes=regime_source(regime).content()), Graph.of(triples))
    chance = random.Random(seed)
    for _ in range(3):
        gone = chance.sample(triples, 3)
        subject.edit(removed=gone)
        subject.edit(added=gone)
