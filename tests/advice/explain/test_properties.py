"""On random shapes, rules and graphs, checked by the naive evaluator of the property tests."""

from collections import Counter
from graphlib import TopologicalSorter

from hypothesis import assume, given
from hypothesis import strategies as st

from reasoner.advice import explainer as explainer_module
from reasoner.rdf.graph import Graph
from reasoner.reasoning.full_run import reason
from tests.advice.explain.support import ends_in_leaves, explainer_of
from tests.properties.oracle import World
from tests.properties.strategies import (
    graphs,
    ontologies,
    recursive_shapes,
    rules,
    seeded,
    shapes,
)
from tests.support import needs_souffle

any_shapes = st.one_of(shapes(most=3), shapes(most=3), recursive_shapes())


@seeded(20)
@given(any_shapes, graphs())
def test_every_result_ends_in_leaves(ontology, data):
    explainer = explainer_of(ontology, data)
    assume(explainer.outcome.findings)
    assert len(explainer.reasons) == len(explainer.outcome.findings)
    for tree in explainer.reasons:
        assert ends_in_leaves(tree), str(tree)


@seeded(8)
@given(any_shapes, graphs(), st.randoms(use_true_random=False))
def test_a_witness_alone_satisfies_the_shape(ontology, data, random):
    explainer = explainer_of(ontology, data)
    schema, graph = explainer.ontology.schema(normalised=False), set(explainer.outcome.asserted)
    whole = World(schema, graph)
    pairs = [(s, n) for s in schema.shapes for n in sorted({t[0] for t in graph})]
    # A shape that holds on the empty graph would pass with any witness, so the others come first.
    random.shuffle(pairs)
    pairs.sort(key=lambda pair: World(schema, ()).conforms(*pair))
    conforming = [pair for pair in pairs if whole.conforms(*pair)][:4]
    assume(conforming)
    for shape, node in conforming:
        witness = explainer.explain(node, shape)
        assert witness.conforms
        assert graph.issuperset(witness.triples)
        for others in ([], random.sample(sorted(graph), len(graph) // 2)):
            assert World(schema, [*witness.triples, *others]).conforms(shape, node), str(witness)


def check_derivations(explainer, most):
    """A case without inferences is rejected, and Hypothesis fails a test that has only those."""
    assume(explainer.outcome.inferred)
    schema = explainer.ontology.schema(normalised=False)
    for triple in sorted(explainer.outcome.inferred)[:most]:
        steps = explainer.derive(*triple).steps
        assert steps[triple].origin == "inferred"
        TopologicalSorter({t: step.premises for t, step in steps.items()}).prepare()
        for step in steps.values():
            if step.origin == "inferred":
                shape, world = schema.shapes[step.shape], World(schema, step.premises)
                assert step.triple in {t for rule in shape.rules for t in world.fire(shape, rule)}
            else:
                assert step.triple in set(explainer.outcome.asserted)


@seeded(8)
@given(rules(), graphs())
def test_each_step_follows_from_its_premises(ontology, data):
    check_derivations(explainer_of(ontology, data), 8)


@needs_souffle
@seeded(3)
@given(rules(most=4), graphs())
def test_so_do_the_steps_that_souffle_recorded(ontology, data):
    explainer = explainer_of(ontology, data, engine="souffle-interpreter")
    limit, explainer_module.MAX_RERUN = explainer_module.MAX_RERUN, -1
    try:
        check_derivations(explainer, 8)
    finally:
        explainer_module.MAX_RERUN = limit


@seeded(6)
@given(st.one_of(any_shapes, ontologies()), graphs(most=14))
def test_a_complete_repair_does_what_it_says(ontology, data):
    explainer = explainer_of(ontology, data)
    before, model = Counter(explainer.outcome.findings), set(explainer.outcome.asserted)
    counts = Counter(finding.focus for finding in before.elements())
    tried = 0
    for node in sorted(counts, key=counts.get)[:1]:
        for repair in explainer.repair(node).repairs[:3]:
            assert bool(repair.edits) != bool(repair.note)
            for edit in [edit for edit in repair.edits if edit.complete][:2]:
                tried += 1
                assert model.issuperset(edit.remove)
                edited = Graph.of(sorted(model.difference(edit.remove).union(edit.add)))
                after = Counter(reason(explainer.ontology, edited, engine="duckdb").findings)
                assert after[repair.finding] < before[repair.finding]
                assert (before - after, after - before) == (
                    Counter(edit.resolves),
                    Counter(edit.breaks),
                )
    assume(tried)
