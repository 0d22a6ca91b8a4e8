"""Rules are tried at about as many focus nodes as they have something to add for."""

from itertools import combinations

import pytest

from reasoner.reasoning.driver import schedule
from reasoner.reasoning.footprint import long_tail
from reasoner.reasoning.full_run import LONG_TAIL, reason
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology.build import compile_ontology
from tests.properties.strategies import graph_of
from tests.support import ENGINES

CHAIN_RULES = {
    "conditioned": """sh:rule [ a sh:TripleRule ; sh:condition [ sh:path :on ; sh:minCount 1 ] ;
        sh:subject [ sh:path :next ] ; sh:predicate :on ; sh:object true ]""",
    "guarded": """sh:rule [ a sh:SPARQLRule ; sh:construct '''CONSTRUCT { ?n :on ?v }
        { $this :next ?n ; :on ?v FILTER NOT EXISTS { ?n :on ?any } }''' ]""",
}


@pytest.fixture
def tried(monkeypatch):
    """The number of pairs of a rule and a node in each snapshot."""
    sizes, proposals = [], schedule.proposals

    def counting(session, label):
        sizes.append(session.engine.size("g_focus"))
        return proposals(session, label)

    for module in (schedule, long_tail):
        monkeypatch.setattr(module, "proposals", counting)
    return sizes


@pytest.mark.parametrize("name", CHAIN_RULES)
def test_a_rule_along_a_chain_is_linear(name, tried):
    shapes = graph_of(f":R sh:targetSubjectsOf :next ; {CHAIN_RULES[name]} .")
    links = "".join(f":n{i} :next :n{i + 1} ." for i in range(200))
    outcome = reason(
        compile_ontology(shapes, graph_mode="union"), graph_of(":n0 :on true ." + links)
    )
    assert len(outcome.inferred) == 200
    assert sum(tried) < 200 * (LONG_TAIL + 4)


def test_an_edit_that_would_replay_a_long_chain_starts_over():
    shapes = graph_of(f":R sh:targetSubjectsOf :next ; {CHAIN_RULES['guarded']} .")
    ontology = compile_ontology(shapes, graph_mode="union")
    links = graph_of("".join(f":n{i} :next :n{i + 1} ." for i in range(300)))
    with LiveModel(ontology, reason(ontology, links)) as live:
        assert live.update(graph_of(":n290 :on true ."), keep=False).full is None
        change = live.update(graph_of(":n0 :on true ."))
        assert "chain" in change.full and len(change.gained) == 301


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("target", ["sh:targetClass :Point", "sh:targetSubjectsOf :tag"])
def test_rules_start_from_their_rarest_tag(target, engine, tried):
    pairs = list(combinations(range(12), 2))
    condition = "[ sh:path :tag ; sh:hasValue :Common, :t{} ], [ sh:path :tag ; sh:hasValue :t{} ]"
    shapes = "".join(
        f"""[] {target} ; sh:rule [ a sh:TripleRule ; sh:condition {condition.format(*pair)} ;
            sh:subject sh:this ; sh:predicate :kind ; sh:object {i} ] ."""
        for i, pair in enumerate(pairs)
    )
    model = "".join(f":n{a}_{b} a :Point ; :tag :Common, :t{a}, :t{b} ." for a, b in pairs)
    outcome = reason(
        compile_ontology(graph_of(shapes), graph_mode="data"), graph_of(model), engine=engine
    )
    kinds = "".join(f":n{a}_{b} :kind {i} ." for i, (a, b) in enumerate(pairs))
    assert set(outcome.inferred) == set(graph_of(kinds))
    # The second snapshot finds nothing new.
    assert tried == [len(pairs) * 11] * 2
