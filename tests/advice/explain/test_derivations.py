import pytest

from reasoner.errors import InputError
from tests.advice.explain.support import explainer_of, term, triples


def rule(template, where, target="sh:targetSubjectsOf :p"):
    query = f"PREFIX : <http://example.org/> CONSTRUCT {{ {template} }} WHERE {{ {where} }}"
    return f"[] {target} ; sh:rule [ a sh:SPARQLRule ; sh:construct '{query}' ] ."


SYMMETRIC = rule("?o :p $this", "$this :p ?o") + rule("$this :p ?z", "$this :p ?y . ?y :p ?z")


@pytest.mark.parametrize(
    ("where", "data", "premises"),
    [
        ("$this :p+ :d", ":a :p :b . :b :p :d, :c .", ":a :p :b . :b :p :d ."),
        ("$this a/<http://www.w3.org/2000/01/rdf-schema#subClassOf>* :C",
         ":a :p :b ; a :A, :Z . :A rdfs:subClassOf :C .",
         ":a :p :b ; a :A . :A rdfs:subClassOf :C ."),
        ("{ SELECT $this (COUNT(?y) AS ?k) { $this :q ?y } GROUP BY $this } FILTER (?k = 2)",
         ":a :p :b ; :q 1, 2 ; :r 3 .", ":a :p :b ; :q 1, 2 ."),
        ("FILTER NOT EXISTS { $this :p ?y FILTER NOT EXISTS { ?y :q ?z } }",
         ":a :p :b . :b :q 1 ; :r 2 .", ":a :p :b . :b :q 1 ."),
        ("$this :q ?n FILTER (?n > 1)", ":a :p :b ; :q 1, 2 .", ":a :p :b ; :q 2 ."),
    ],
)  # fmt: skip
def test_the_premises_are_what_the_rule_used(where, data, premises):
    derivation = explainer_of(rule("$this :s :t", where), data).derive(":a", ":s", ":t")
    assert set(derivation.asserted) == triples(premises)


def test_a_minted_node_is_derived_again():
    explainer = explainer_of(rule("$this :s [ :t ?o ]", "$this :p ?o"), ":a :p :b .")
    for triple in explainer.outcome.inferred:
        assert set(explainer.derive(*triple).asserted) == triples(":a :p :b .")
    assert len(explainer.outcome.inferred) == 2


def test_the_ontology_is_a_leaf():
    shapes = rule("$this :s :t", "", "sh:targetClass :C") + ":A rdfs:subClassOf :C ."
    derivation = explainer_of(shapes, ":a a :A .", graph_mode="union").derive(":a", ":s", ":t")
    assert [step.origin for step in derivation.steps.values()] == [
        "inferred",
        "ontology",
        "asserted",
    ]
    assert "[ontology]" in str(derivation)


def test_a_deep_derivation_is_printed_in_blocks():
    chain = ":n0 :s :t . " + " ".join(f":n{i + 1} :p :n{i} ." for i in range(25))
    explainer = explainer_of(rule("$this :s :t", "$this :p/:s :t"), chain)
    text = str(explainer.derive(":n25", ":s", ":t"))
    assert text.count("see below") == 1
    assert text.count("by the rule") == 25
    assert ":n0 :s :t  [asserted]" in text


def test_an_absent_triple_says_what_there_is():
    with pytest.raises(InputError, match=r"neither asserted nor inferred\n.*:b"):
        explainer_of(SYMMETRIC, ":a :p :b .").derive(":a", ":p", ":c")


def test_either_engine_gives_the_same_derivations():
    data = ":a :p :b . :b :p :c . :c :p :d . :d :p :a ."
    first, second = (explainer_of(SYMMETRIC, data, engine=e) for e in ("duckdb", "auto"))
    for other in "abcd":
        triple = term("a"), term("p"), term(other)
        assert str(first.derive(*triple)) == str(second.derive(*triple))


def test_a_query_on_the_fallback_says_that_its_premises_are_not_known():
    unsure = " ".join(f"OPTIONAL {{ $this :q{i} ?v{i} }}" for i in range(7))
    names = " ".join(f"?v{i}" for i in range(7))
    where = f"{unsure} FILTER EXISTS {{ $this :p ?o OPTIONAL {{ VALUES ({names}) {{}} }} }}"
    derivation = explainer_of(rule("$this :s :t", where), ":a :p :b .").derive(":a", ":s", ":t")
    assert not derivation.steps[derivation.triple].exact
    assert "not lowered" in str(derivation)
