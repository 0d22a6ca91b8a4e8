"""The adviser on the real ontologies, with names that they lack."""

import tomllib
from functools import cache
from pathlib import Path

import pytest

from reasoner.advice.terms.adviser import adviser_of
from reasoner.advice.terms.spelling import has_same_words, local_name
from reasoner.advice.terms.trade_units import QUDT_NAMES
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source
from reasoner.rdf.terms import TYPE
from reasoner.reasoning.ontology.finder import Finder
from tests.support import CORPUS, needs_shared

NAMES = tomllib.loads(Path(__file__).with_name("plausible_names.toml").read_text())
NAMESPACES = {
    "brick": "https://brickschema.org/schema/Brick#",
    "s223": "http://data.ashrae.org/standard223#",
    "unit": "http://qudt.org/vocab/unit/",
}
GROUPS = [
    pytest.param(prefix, role, marks=[] if prefix == "brick" else [needs_shared])
    for prefix in NAMES
    for role in NAMES[prefix]
]


@cache
def ontology(prefix):
    if prefix == "brick":
        pytest.importorskip("brickschema")
    closure = Source.file(CORPUS / "closures" / "223p-closure.ttl")
    finder = Finder(shapes=[] if prefix == "brick" else [closure])
    model = Graph.of([("<urn:node>", TYPE, f"<{NAMESPACES[prefix]}Fan>")])
    return finder.load(finder.closure(model)).ontology


def advice(prefix, role, name):
    term = f"<{NAMESPACES[prefix]}{name}>"
    assert term not in ontology(prefix).defined
    return adviser_of(ontology(prefix)).advice(term, "undefined-term", role)


def names_in(group):
    return {*group["other"].split(), *(n for key in group if key != "other" for n in group[key])}


def test_there_are_300_names_even_without_the_corpus():
    assert sum(len(names_in(group)) for group in NAMES["brick"].values()) >= 300


@pytest.mark.parametrize(("prefix", "role"), GROUPS)
def test_only_a_slip_is_renamed_and_only_to_what_it_means(prefix, role):
    group = NAMES[prefix][role]
    replacements = {name: advice(prefix, role, name).replacement for name in names_in(group)}
    renamed = {name: local_name(new) for name, new in replacements.items() if new}
    assert renamed == group.get("same", {})


@pytest.mark.parametrize(("prefix", "role"), GROUPS)
def test_the_term_meant_leads_the_candidates_and_another_meaning_is_none(prefix, role):
    def offered(name):
        return list(map(local_name, advice(prefix, role, name).candidates))

    group, lexicon = NAMES[prefix][role], adviser_of(ontology(prefix)).lexicon
    led_by = group.get("led_by", {})
    assert {name: next(iter(offered(name)), None) for name in led_by} == led_by
    assert [name for name, other in group.get("never", {}).items() if other in offered(name)] == []
    candidates = [c for name in names_in(group) for c in advice(prefix, role, name).candidates]
    assert [c for c in candidates if role != "value" and role not in lexicon.roles_of(c)] == []


@needs_shared
def test_each_of_the_trades_units_is_one_of_qudts():
    lexicon = adviser_of(ontology("unit")).lexicon
    units = (f"<{NAMESPACES['unit']}{name}>" for name in QUDT_NAMES)
    assert [unit for unit in units if not lexicon.is_unit(unit)] == []


def test_a_class_is_found_by_its_name_or_label():
    lexicon = adviser_of(ontology("brick")).lexicon
    assert list(map(local_name, lexicon.named("air handling unit", "class"))) == [
        "Air_Handling_Unit"
    ]
    assert lexicon.named("has point", "class") == []


@needs_shared
def test_a_value_must_be_of_the_class_that_is_wanted_there():
    adviser, s223 = adviser_of(ontology("s223")), f"<{NAMESPACES['s223']}{{}}>".format

    def offered(via):
        return adviser.advice(s223("Medium-Air"), "undefined-term", "value", s223(via)).candidates

    assert (offered("hasMedium"), offered("hasRole")) == ((s223("Fluid-Air"),), ())


@pytest.mark.parametrize(
    ("old", "new", "is_safe"),
    [
        ("Parking_Space", "ParkingSpace", True),
        ("Zone_Air_Heating_Temperature_Setpoint", "Heating_Zone_Air_Temperature_Setpoint", True),
        ("Lighting_Zone", "Zone", False),
        ("Heat_Sensor", "Temperature_Sensor", False),
        ("Hot_Water_Supply_Flow_Sensor", "Leaving_Hot_Water_Flow_Sensor", False),
    ],
)
def test_a_deprecated_term_is_safe_only_with_the_same_words(old, new, is_safe):
    found = adviser_of(ontology("brick")).advice(f"<{NAMESPACES['brick']}{old}>", "deprecated-term")
    assert (local_name(found.successor), bool(found.note)) == (new, True)
    assert (found.replacement, found.candidates) == (
        (found.successor, ()) if is_safe else (None, (found.successor,))
    )


@pytest.mark.parametrize(
    ("a", "b"), [("Air_To_Water_Pump", "Water_To_Air_Pump"), ("Pump_Room", "Room_Pump")]
)
def test_the_order_of_words_can_carry_the_meaning(a, b):
    assert not has_same_words(a, b)
