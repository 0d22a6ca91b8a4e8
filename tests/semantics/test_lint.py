"""Each check of the lint finds its mistake, and is quiet on what is normal in a building."""

import random
import re
from functools import cache

import pytest

from reasoner import Reasoner
from reasoner.rdf.write import serialize
from reasoner.shapes.entailment import LINT
from tests.advice.handover.building import ONTOLOGY, PREFIXES
from tests.support import ROOT

TS = "ref:hasExternalReference [ ref:hasTimeseriesId {} ]"
BAC = 'ref:hasExternalReference [ bacnet:object-identifier "analog-input,1" ; bacnet:objectOf {} ]'
DEVICES = ":d1 a bacnet:BACnetDevice . :d2 a bacnet:BACnetDevice ."
POINT = "a brick:Zone_Air_Temperature_Sensor"
# By check: a mistake, and then what looks like it and is sound.
CASES = {
    "undescribed-node": (
        ":v a brick:VAV ; brick:feeds :zoen .",
        ":v a brick:VAV ; rec:documentation <http://maker.example/manual> ; rdfs:seeAlso :x .",
    ),
    "misspelt-standard-term": (
        ':v a brick:VAV ; rdfs:lable "V" .',
        ':v a brick:VAV, owl:NamedIndividual ; rdfs:comment "V" ; rdf:_1 1 .',
    ),
    "term-under-own-prefix": (
        f":v a brick:VAV ; :hasPoint :t . :t {POINT} .",
        ":v a brick:VAV ; :feeds 1 ; :serial 2 . :feeds a owl:DatatypeProperty .",
    ),
    "disjoint-classes": (
        f":t {POINT}, brick:Damper_Position_Command .",
        f":t {POINT}, brick:Sensor .",
    ),
    "unrelated-classes": (
        ":b a brick:Boiler, brick:Pump .",
        ":b a brick:AHU, brick:Air_Handling_Unit, brick:HVAC_Equipment .",
    ),
    "backwards-relation": (
        f":t {POINT} ; brick:hasPoint :v . :v a brick:VAV .",
        f":t {POINT} ; brick:isPointOf :v . :v a brick:VAV .",
    ),
    "backwards-feed": (
        ":v a brick:VAV ; brick:feeds :a . :a a brick:AHU .",
        ":a a brick:AHU ; brick:feeds :v . :v a brick:VAV ; brick:feeds :r ."
        " :r a rec:Room ; brick:feeds :a, :v .",
    ),
    "cycle-of-parts": (
        ":a a brick:AHU ; brick:hasPart :p ; brick:isPartOf :p . :p a brick:Pump .",
        ":a a brick:AHU ; brick:hasPart :p . :p a brick:Pump ; brick:isPartOf :a .",
    ),
    "two-owners": (
        f":t {POINT} ; brick:isPointOf :v, :w . :v a brick:VAV . :w a brick:VAV .",
        f":t {POINT} ; brick:isPointOf :v, :p, :r . :v a brick:VAV ; brick:hasPart :p ."
        " :p a brick:Pump . :r a rec:Room .",
    ),
    "observed-output": (
        ':f s223:hasInput :x ; s223:hasOutput :x . :s s223:observes :x . :x rdfs:label "x" .',
        ':f s223:hasInput :x ; s223:hasOutput :x . :x rdfs:label "x" .',
    ),
    "air-in-a-pipe": tuple(
        ":p a s223:Pipe ; s223:hasMedium s223:Fluid-Air ; s223:connectsAt"
        f" [ s223:isConnectionPointOf [ a s223:{kind} ] ] ."
        for kind in ("Fan", "Compressor")
    ),
    "unit-mismatch": (
        f":t {POINT} ; brick:hasUnit unit:PA .",
        f":t {POINT} ; brick:hasUnit unit:DEG_F ."
        " :f a brick:Supply_Air_Flow_Sensor ; brick:hasUnit unit:PERCENT .",
    ),
    "two-units": (
        f":t {POINT} ; brick:hasUnit unit:DEG_F, unit:DEG_C .",
        f":t {POINT} ; brick:hasUnit unit:DEG_C .",
    ),
    "no-unit": (
        ":p a brick:Pump ; brick:ratedPowerInput [ brick:value 2 ] .",
        ":x a s223:QuantifiableProperty ; qudt:hasUnit unit:PA .",
    ),
    "bare-value": (
        ":p a brick:Pump ; brick:ratedPowerInput 2 .",
        ":p a brick:Pump ; brick:ratedPowerInput [ brick:value 2 ; brick:hasUnit unit:W ] .",
    ),
    "number-as-text": (
        ':x brick:value "2 kW" ; brick:hasUnit unit:W .',
        ':x brick:value "Office" .',
    ),
    "shared-timeseries-id": (
        f":t {POINT} ; {TS.format(1)} . :u {POINT} ; {TS.format(1)} .",
        f":t {POINT} ; {TS.format('1 ; ref:storedAt <urn:a>')} ."
        f" :u {POINT} ; {TS.format('1 ; ref:storedAt <urn:b>')} .",
    ),
    "shared-bacnet-address": (
        f":t {POINT} ; {BAC.format(':d1')} . :u {POINT} ; {BAC.format(':d1')} . {DEVICES}",
        f":t {POINT} ; {BAC.format(':d1')} . :u {POINT} ; {BAC.format(':d2')} . {DEVICES}"
        f" :w {POINT} ; {BAC.format(':d1 ; ref:read-property bacnet:Units')} .",
    ),
}


@cache
def reasoner(engine="auto", lint=True):
    return Reasoner(shapes=ONTOLOGY, lint=lint, engine=engine)


def told(result):
    found = [r for r in result.results if r.shape.startswith(LINT)]
    assert all(r.severity == "Warning" and "{" not in r.message for r in found)
    return {r.shape.removeprefix(LINT) for r in found}


@pytest.mark.parametrize("name", CASES)
def test_a_check_finds_its_mistake_and_nothing_else(name):
    wrong, sound = CASES[name]
    assert told(reasoner().validate(PREFIXES + wrong)) == {name}
    assert told(reasoner().validate(PREFIXES + sound)) == set()


def apart(texts):
    """The statements of each text, about nodes of its own."""
    return [re.sub(r"(?<!\w):([a-z]\d?)\b", rf":\g<1>_{n}", t) for n, t in enumerate(texts)]


def test_duckdb_agrees():
    model = PREFIXES + "\n".join(apart(wrong for wrong, _ in CASES.values()))
    result = reasoner("duckdb").validate(model)
    assert told(result) == set(CASES)
    assert result.results == reasoner().validate(model).results


def test_the_manual_and_the_file_have_the_same_checks():
    in_file = re.findall(r"sh:sparql :([\w-]+)", (ROOT / "reasoner/shapes/lint.ttl").read_text())
    in_manual = re.findall(r"(?m)^\| `([\w-]+)` \|", (ROOT / "docs/lint.md").read_text("utf-8"))
    assert sorted(in_file) == sorted(in_manual) == sorted(CASES)


def test_the_lint_brings_no_gap_and_does_not_count_as_validation():
    model = PREFIXES + ':x a :Thing ; rdfs:label "x" .'
    plain, linted = reasoner(lint=False).validate(model), reasoner().validate(model)
    assert (linted.gaps, linted.warnings) == (plain.gaps, plain.warnings)
    assert "Nothing was validated" in str(linted)
    assert linted._state.ontology.own_shapes == plain._state.ontology.own_shapes


def test_edits_give_what_a_full_run_gives():
    chance = random.Random(7)
    statements = [PREFIXES + text for case in CASES.values() for text in case if "[" not in text]
    padding = " ".join(f":n{n} a brick:VAV ." for n in range(400))
    present, modes = set(), set()
    with reasoner().load(PREFIXES + padding) as model:
        for _ in range(25):
            text = chance.choice(statements)
            present ^= {text}
            modes.add(model.update(**{"add" if text in present else "remove": text}).mode)
            edited = model.result()
            full = reasoner().validate(serialize(edited._state.part("asserted"), "ntriples"))
            assert edited.results == full.results
            assert edited.summary.focus_nodes == full.summary.focus_nodes
    assert "incremental" in modes
