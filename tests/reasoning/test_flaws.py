"""What is wrong with shapes is the user's concern, unless a published ontology has them."""

import pytest

from reasoner.rdf.source import Source
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology.load import load_ontology
from reasoner.reasoning.results.outcome import Options
from tests.properties.strategies import PREFIXES, graph_of

FLAWED = """:S sh:targetClass :Pump ; sh:property [ sh:path :p ; sh:node :Missing ] .
:orphan a sh:TripleRule ; sh:subject sh:this ; sh:predicate :p ; sh:object 1 .
"""
VERSIONED = ': a owl:Ontology ; owl:versionInfo "1.0" .'
PUBLISHED = VERSIONED + ": <http://purl.org/dc/terms/license> <urn:licence> ."
IMPORTED = ": a owl:Ontology . <https://brickschema.org/schema/Brick> owl:imports : ."


def loaded(*texts):
    sources = [Source.text(PREFIXES + text, format="turtle") for text in texts]
    return load_ontology(sources, graph_mode="union")


@pytest.mark.parametrize("header", ["", VERSIONED])
def test_the_user_s_own_flaws_are_warnings_and_gaps(header):
    ontology = loaded(header + FLAWED)
    assert not ontology.defects and any(":Missing" in text for text in ontology.warnings)
    [gap] = reason(ontology, graph_of(":a a :Pump .")).gaps
    assert gap.kind == "unchecked-shape" and ":orphan" in gap.message


@pytest.mark.parametrize("header", [PUBLISHED, IMPORTED])
def test_a_published_flaw_is_a_gap_only_once_it_is_reached(header):
    ontology = loaded(header + FLAWED)
    assert len(ontology.defects) == 2 and not ontology.warnings
    assert not reason(ontology, graph_of(":a a :Pump .")).gaps
    [gap] = reason(ontology, graph_of(":a a :Pump ; :p :b .")).gaps
    assert gap.message in ontology.defects


def test_what_the_user_adds_to_a_published_shape_is_the_user_s():
    ontology = loaded(
        PUBLISHED + ":S a sh:NodeShape .", ":S sh:property [ sh:path :p ; sh:minCont 1 ] ."
    )
    assert not ontology.defects and any("minCont" in text for text in ontology.warnings)


def test_a_gap_goes_with_the_last_node_that_reaches_it():
    ontology = loaded(PUBLISHED + FLAWED)
    model = graph_of("".join(f":n{i} a :Pump ." for i in range(40)) + ":n0 :p 1 . :n39 :p 1 .")
    with LiveModel(ontology, reason(ontology, model)) as live:
        assert len(live.update(removed=graph_of(":n0 :p 1 .")).gaps) == 1
        assert not live.update(removed=graph_of(":n39 a :Pump .")).gaps
        assert len(live.update(graph_of(":n7 :p 1 .")).gaps) == 1


def test_a_rule_in_doubt_is_a_gap_without_validation():
    ontology = loaded(""":S sh:targetClass :Pump ; sh:rule [ a sh:TripleRule ;
        sh:condition :Missing ; sh:subject sh:this ; sh:predicate :p ; sh:object 1 ] .""")
    outcome = reason(ontology, graph_of(":a a :Pump ."), options=Options(validate=False))
    assert len(outcome.gaps) == 1 and outcome.focus_nodes == 0


def test_an_undefined_shape_is_the_flaw_of_whoever_names_it():
    ontology = loaded(PUBLISHED, "<urn:mine> sh:targetClass :Pump ; sh:node :Missing .")
    assert not ontology.defects and any(":Missing" in text for text in ontology.warnings)
