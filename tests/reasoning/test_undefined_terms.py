import random

from reasoner.rdf.graph import Graph
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.terms import SUBCLASS_OF, TYPE
from reasoner.reasoning.ontology.undefined_terms import UndefinedTerms, owned_namespaces
from tests.compiler.imports.documents import model

PREFIX = "PREFIX o: <http://o.test/o#> "


def units(namespace):
    return "".join(f"<{namespace}U{n}> a ex:Unit ." for n in range(60))


class Ontology:
    def __init__(self, text):
        graph = model(PREFIX + text)
        self.namespaces = self.known_namespaces = owned_namespaces(graph)
        self.mentioned = set(graph.terms)
        self.defined = frozenset(s for s, _, _ in graph)


ONTOLOGY = Ontology(f"""<http://o.test/o> a owl:Ontology .
    o:Air_Handler a owl:Class . o:Fan a owl:Class . o:hasUnit a owl:ObjectProperty .
    o:Water a o:Medium . ex:Borrowed a owl:Class . [] sh:path o:mode ; sh:in (o:On o:Off) .
    {units("http://o.test/unit/")} {units("http://other.test/unit/")}""")


def suggest(term, role):
    return ["<http://o.test/o#Water>"] if (role, term[-4:]) == ("value", "ter>") else []


def messages(text):
    data = model(PREFIX + text)
    gaps = UndefinedTerms(data, ONTOLOGY, data.prefixes).gaps(suggest)
    assert {gap.kind for gap in gaps} <= {"undefined-term"}
    return [gap.message.removeprefix("the ontology does not define ") for gap in gaps]


def test_an_ontology_does_not_own_what_it_borrows():
    assert ONTOLOGY.namespaces == ["http://o.test/o#", "http://o.test/unit/"]


def test_classes_properties_and_values_are_named():
    text = "ex:a a o:airhandler, o:Fan, o:Zzz, ex:Other ; o:hasUnits o:Watter, o:Water ."
    assert messages(text) == [
        "the value o:Watter; did you mean o:Water?",
        "the class o:Zzz",
        "the class o:airhandler",
        "the property o:hasUnits",
    ]
    assert len(messages("ex:a ex:p <http://o.test/unit/V>, <http://other.test/unit/V> .")) == 1


def test_what_is_not_undefined():
    assert messages("ex:a o:mode o:On ; owl:imports o: ; rdfs:seeAlso o:page .") == []
    assert messages("ex:a a o:Fan ; o:hasUnit o:Mine . o:Mine a o:Fan .") == []
    assert messages("o:fan1 a o:Fan ; ex:in o:room1 .") == []


def test_many_are_counted():
    found = messages("".join(f"ex:a a o:C{n} ." for n in range(25)))
    assert (len(found), found[-1]) == (21, "5 more terms")


def test_counts_that_follow_edits_agree_with_a_new_count():
    terms = [f"<http://o.test/o#{name}>" for name in ("Fan", "On", "x", "y")] + ["<urn:a>"]
    chance, triples, seen = random.Random(3), set(), set()
    counts = UndefinedTerms(Graph.of(()), ONTOLOGY, {})
    for _ in range(400):
        if len(triples) > chance.randrange(6):
            triple = chance.choice(sorted(triples))
        else:
            predicate = chance.choice([TYPE, SUBCLASS_OF, "<urn:p>", "<urn:p>", *terms])
            triple = chance.choice(terms), predicate, chance.choice(terms)
        counts.count([triple], -1 if triple in triples else 1)
        triples ^= {triple}
        assert counts.gaps(suggest) == UndefinedTerms(Graph.of(triples), ONTOLOGY, {}).gaps(suggest)
        seen.add(tuple(counts.gaps(suggest)))
    assert len(seen) > 10


def test_a_standard_owns_the_small_extension_that_it_holds():
    classes = "".join(f"g36:C{n} a owl:Class ." for n in range(12))
    declared = "<http://data.ashrae.org/standard223/1.0/model/all> a owl:Ontology ."
    assert Ontology(classes).namespaces == []
    assert Ontology(declared + classes).namespaces == [WELL_KNOWN["g36"]]


def test_a_large_model_s_own_namespace_hides_no_term_below_it():
    nodes = "".join(f"<http://o.test/n{n}> a o:Fan ." for n in range(1200))
    assert (
        messages(nodes + "ex:a ex:p <http://o.test/unit/V> .")
        == messages("ex:a ex:p <http://o.test/unit/V> .")
        != []
    )
