"""The C library gives the answers that Python gives on DuckDB, where no C has a part."""

import os
import re
from collections import Counter
from contextlib import nullcontext
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reasoner.errors import LimitError, ReasonerError, ShapeError
from reasoner.rdf.graph import Graph
from reasoner.rdf.read import read
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.build import compile_ontology
from reasoner.reasoning.results.outcome import Options
from reasoner.shapes.entailment import regime_source
from tests.properties import wide
from tests.properties.strategies import graph_of, graphs, ontologies, seeded
from tests.runtime.library import CallError, Embedded, compiled, needs_cc, rows_of
from tests.semantics.test_cases import CASES, Case
from tests.suites import test_w3c_shacl as w3c
from tests.suites.reports import assert_same_report
from tests.support import needs_shared

pytestmark = needs_cc

FACTOR = int(os.environ.get("REASONER_FUZZ", "1"))


def assert_same(shapes, model, mode, engine="duckdb"):
    """Python has an ontology without the named shapes, so that those are seen to change nothing."""
    _, data = compiled(shapes, mode)
    with Embedded(data, model) as embedded:
        try:
            outcome = reason(compile_ontology(shapes, graph_mode=mode), model, engine=engine)
        except ReasonerError as error:
            kind = "limit" if isinstance(error, LimitError) else "bad shape"
            with pytest.raises(CallError, match=f"^{kind}: "):
                embedded.validate()
            return None
        assert embedded.validate() == sorted(rows_of(outcome.findings), key=in_c_order)
        kinds = {kind for kind, _ in embedded.gaps()}
        assert ("nothing-checked" in kinds) == (not outcome.focus_nodes)
        gaps = [gap for gap in embedded.gaps() if "shapes or rules of its own" not in gap[1]]
        assert sorted(gap for gap in gaps if gap[0] != "nothing-checked") == list(outcome.gaps)
        assert embedded.infer() == Counter(outcome.inferred)
    return outcome


def in_c_order(row):
    return [field or "" for field in row]


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.trig")))
def test_a_case_of_the_semantics(name):
    case = Case(CASES / f"{name}.trig")
    (mode,) = case.said("graphMode") or ["union"]
    shapes, model = case.graph("<urn:test:shapes>", "o"), case.graph("<urn:test:data>", "b")
    try:
        compile_ontology(shapes, graph_mode=mode)
    except ReasonerError:
        assert case.said("refusal")
        return
    runs_on_pyoxigraph = re.search("pyoxigraph|in-recursion", name)
    with pytest.raises(ShapeError, match="not lowered") if runs_on_pyoxigraph else nullcontext():
        assert_same(shapes, model, mode, "auto")


@needs_shared
@pytest.mark.parametrize("case", w3c.CASES)
def test_a_case_of_the_w3c(case):
    index, report, shapes, data = w3c.load(case)
    outcome = assert_same(shapes, data, "data", "auto")
    if report.endswith("#Failure>"):
        assert outcome is None
    else:
        assert_same_report(outcome.findings, index, report)


@seeded(25)
@given(ontologies(), graphs(), st.sampled_from(["data", "union"]))
def test_random_shapes_and_rules(ontology, data, mode):
    assert_same(graph_of(ontology, "o"), graph_of(data, "m"), mode)


@pytest.mark.parametrize("seed", range(12 * FACTOR))
def test_random_sparql(seed):
    """An ontology may be refused, so this takes the first that is not."""
    random = Random(seed)
    for _ in range(20):
        shapes, model = graph_of(wide.ontology(random), "o"), graph_of(wide.data(random, 25), "m")
        try:
            return assert_same(shapes, model, random.choice(["data", "union"])) and None
        except ShapeError as error:
            assert "the runtime does not support" in str(error)
    raise AssertionError("every ontology was refused")


@seeded(20)
@given(ontologies(), graphs(least=16), st.sampled_from(["data", "union"]), st.integers())
def test_an_edited_model_answers_as_a_new_one(ontology, data, mode, seed):
    random, shapes = Random(seed), graph_of(ontology, "o")
    compiled_ontology, file = compiled(shapes, mode)
    pool = [*graph_of(data, "m"), *list(shapes)[:3]]
    named = [s for s in compiled_ontology.labels if s.startswith("<http://example.org/S")]
    held = set()

    def answer(model, shape, node):
        try:
            return model.validate(shape, node), model.gaps(), model.infer()
        except CallError as error:
            return str(error).partition(":")[0]

    with Embedded(file) as edited:
        for _ in range(30):
            for triple in random.choices(pool, k=random.randint(0, 4)):
                adding = random.random() < 0.7
                edited.call("add" if adding else "remove", *triple)
                (held.add if adding else held.discard)(triple)
            scope = random.choice([None, *named[:1]]), random.choice([None, random.choice(pool)[0]])
            with Embedded(file, sorted(held)) as new:
                assert answer(edited, *scope) == answer(new, *scope)


@seeded(15)
@given(ontologies(), graphs(blanks=False), st.sampled_from(["data", "union"]))
def test_one_node_or_one_shape(ontology, data, mode):
    """A node against a shape gives what a run gives once the shape targets just that node."""
    shapes, model = graph_of(ontology, "o"), graph_of(data, "m")
    compiled_ontology, file = compiled(shapes, mode)
    node = next(iter(model))[0]

    def expected(own, **options):
        findings = reason(own, model, options=Options(**options)).findings
        return sorted(rows_of(findings), key=in_c_order)

    with Embedded(file, model) as embedded:
        assert embedded.validate(None, node) == expected(compiled_ontology, focus=(node,))
        for shape in compiled_ontology.compiled.catalog.shapes.values():
            if not shape.startswith("<http://example.org/S") or any(
                s == shape and p.endswith(("#path>", "#rule>")) for s, p, _ in shapes
            ):
                continue
            assert embedded.validate(shape) == expected(compiled_ontology, shapes=(shape,))
            aimed = Graph.of([*shapes, (shape, "<http://www.w3.org/ns/shacl#targetNode>", node)])
            aimed.prefixes.update(shapes.prefixes)
            own = compile_ontology(aimed, graph_mode=mode)
            assert embedded.validate(shape, node) == expected(own, shapes=(shape,), focus=(node,))


@pytest.mark.parametrize("regime", ["rdfs", "owl-rl"])
def test_an_entailment_regime(regime):
    """Its rules infer about the ontology's own terms too, and those triples are left out."""
    own = graph_of(":A rdfs:subClassOf :B . :p rdfs:domain :A ; owl:inverseOf :q .", "o")
    shapes = Graph.of([*own, *read([regime_source(regime)], blank_prefix="e")])
    model = graph_of(":a :p :b . :B rdfs:subClassOf :C . :C owl:disjointWith :A .")
    assert len(assert_same(shapes, model, "union", "auto").inferred) > 2


def test_nested_property_shapes_repeat_their_results():
    shapes = graph_of(
        """:S sh:targetClass :A ; sh:property :P .
        :P sh:path :p ; sh:class :B ; sh:property :P, [ sh:path :q ; sh:minCount 1 ] ."""
    )
    repeats = 0
    for seed in range(10):
        random = Random(seed)
        links = (f":n{random.randrange(7)} :p :n{random.randrange(7)} ." for _ in range(9))
        model = graph_of(":n0 a :A . :n1 a :A . " + " ".join(links))
        rows = rows_of(assert_same(shapes, model, "data", "auto").findings)
        repeats += len(rows) - len(set(rows))
    assert repeats > 20


def test_ways_that_multiply_are_stopped():
    shapes = graph_of(
        ":S sh:targetNode :a0 ; sh:property :P . :P sh:path :p ; sh:property :P, :Q ."
    )
    shapes = Graph.of([*shapes, *graph_of(":Q sh:path :q ; sh:maxCount 0 .")])
    ladder = "".join(f":{x}{i} :p :a{i + 1}, :b{i + 1} ." for i in range(70) for x in "ab")
    assert assert_same(shapes, graph_of(ladder + ":a70 :q 1 ."), "data", "auto") is None


def test_a_constraint_that_reports_a_failure_is_an_error():
    select = "SELECT $this (true AS ?failure) { }"
    shapes = graph_of(f':S sh:targetNode :a ; sh:sparql [ sh:select "{select}" ] .', "o")
    assert assert_same(shapes, graph_of(":a :p 1 ."), "data", "auto") is None


def test_messages_are_filled_in():
    shapes = graph_of(
        r'''@prefix long: <http://example.org/long-> . @prefix ns1: <http://example.org/> .
        :Has a sh:ConstraintComponent ; sh:parameter [ sh:path :bound ] ;
            sh:validator [ sh:ask "ASK { FILTER (false) }" ;
                sh:message "{$value} is not {$bound}; {?other}", "{$this} nein"@de ] .
        :S sh:targetSubjectsOf :p ; sh:property [ sh:path :p ; :bound :long-x, "a\"b" ] ;
            sh:sparql [ sh:message "z{?value}"@en, "{?value} \t{$this}"@en-GB ;
                sh:select """SELECT $this ?value ?path ?message {
                    $this ?path ?value OPTIONAL { $this <urn:says> ?message } }""" ] .''',
        "o",
    )
    model = graph_of(
        r""":a :p :é, :long-b, <http://example.org/c.>, <http://example.org/d/e>, 1, "\u0000\n"@en .
        :b :p [] ; <urn:says> "its own" . :c :p : ; <urn:says> :nothing ."""
    )
    assert len({f.message for f in assert_same(shapes, model, "data", "auto").findings}) > 20
