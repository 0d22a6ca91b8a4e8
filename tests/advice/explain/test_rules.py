"""Why a rule did not fire."""

import pytest
from hypothesis import given

import reasoner
from reasoner.rdf.terms import text_of
from tests.properties.strategies import NODES, PREFIXES, graphs, ordered_rules, seeded

MODEL = f"""{PREFIXES}
:box a :Box ; :point :t . :t a :Sensor ; :value 5 . :pump a :Pump .
"""


def construct(where, head="$this :gives ?p"):
    return f'a sh:SPARQLRule ; sh:construct "CONSTRUCT {{ {head} }} WHERE {{ {where} }}"'


def triple_rule(value):
    return f"a sh:TripleRule ; sh:subject sh:this ; sh:predicate :gives ; sh:object {value}"


def run(rule, **options):
    shapes = f"{PREFIXES} :S sh:targetClass :Box ; sh:rule :R . :R {rule} ."
    return reasoner.validate(MODEL, shapes, **options)


@pytest.mark.parametrize(
    ("rule", "outcome", "words"),
    [
        (construct("$this :point ?p"), "fired", ":box :gives :t"),
        (construct("$this :point ?p", "$this :point ?p"), "fired", "nothing new"),
        (construct("$this :point ?p FILTER NOT EXISTS { $this :gives ?x }"), "fired", ":t"),
        (construct("$this :point ?p . ?p a :Valve . ?p :no ?x"), "no-match", "?p a :Valve, where"),
        (construct("$this :part ?p . ?p a :Valve"), "no-match", "matches $this :part ?p"),
        (
            construct("$this :point ?p OPTIONAL { ?p :no ?x } ?p :value ?v FILTER(?v>1 && ?v>9)"),
            "no-match",
            "?v > 9), where ?v is 5",
        ),
        (construct("$this :point ?p MINUS { ?p a :Sensor }"), "no-match", "MINUS"),
        (construct("$this :point ?q"), "no-triple", "unbound variable"),
        (triple_rule("[ sh:path :part ]"), "no-match", "sh:object [ sh:path :part ]"),
        (triple_rule(":x") + " ; sh:condition [ sh:class :Pump ]", "condition", "of :Pump"),
    ],
)
def test_the_first_obstacle_is_named(rule, outcome, words):
    explanation = run(rule).explain(":box", rule=":R")
    assert [firing["outcome"] for firing in explanation.as_json()["rules"]] == [outcome]
    assert words in str(explanation)


def test_a_run_without_the_rules_is_told_apart():
    [firing] = run(construct("$this :point ?p"), infer=False).explain(":box", rule=":R").rules
    assert firing.outcome == "not-run"


def test_every_way_to_ask():
    result = run(construct("$this :part ?p"))
    assert "targets instances of :Box, and it is a :Pump" in str(result.explain(":pump", rule=":S"))
    assert str(result.explain(":box", ":S")) == str(result.explain(":box", rule=":R"))
    assert [firing.outcome for firing in result.explain(":box").rules] == ["no-match"]
    assert result.explain(":pump").rules == ()
    with pytest.raises(reasoner.InputError, match="not a rule"):
        result.explain(":box", rule=":Box")


@pytest.mark.parametrize(
    ("rule", "triple", "words"),
    [
        (construct("$this :point ?p"), ":box :gives :pump", "$this :point ?p, where ?p is :pump"),
        (construct("$this :point ?p"), ":pump :gives :t", ":pump is not a target"),
        (construct("$this :point ?p", "?p :gives :x"), ":pump :gives :x", "each of its targets"),
        (triple_rule("[ sh:path :point ]"), ":box :gives :pump", ":point ] as :pump"),
        (triple_rule(":x"), ":box :gives :t", "No rule could derive it"),
    ],
)
def test_an_absent_triple_names_the_rules_that_could_give_it(rule, triple, words):
    with pytest.raises(reasoner.InputError) as raised:
        run(rule).derive(*triple.split())
    assert words in str(raised.value)
    assert ("Rule :R of :S" in str(raised.value)) != words.startswith("No rule")


@seeded(8)
@given(ordered_rules(), graphs(blanks=False))
def test_a_rule_is_said_to_fire_where_coverage_counts_it(rules, data):
    named = "".join(f"{node} rdfs:label 'n' ." for node in NODES)
    result = reasoner.infer(PREFIXES + data + named, PREFIXES + rules, graph_mode="data")
    nodes = {term for triple in result._state.part("graph") for term in triple[::2]}
    for row in result.coverage.rows[:2]:
        firings = [f for n in nodes for f in result.explain(n, rule=row.shape).rules]
        assert {text_of(firing.shape) for firing in firings} == {row.shape}
        assert sum(firing.outcome in ("fired", "not-run") for firing in firings) == row.passed
