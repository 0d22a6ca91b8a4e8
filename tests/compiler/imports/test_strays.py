import pytest

from reasoner.base.gaps import Gap
from reasoner.compiler.imports.strays import stray_of
from reasoner.compiler.imports.term_gaps import (
    GapSubject,
    stray_namespace_gap,
    subject_of,
    undefined_term_gap,
)
from reasoner.rdf.names import WELL_KNOWN, Names

BRICK, S223, UNIT, REC = (WELL_KNOWN[prefix] for prefix in ("brick", "s223", "unit", "rec"))
BACNET, FIRM = "http://data.ashrae.org/bacnet/", "http://firm.example/site1#"
LOADED = [BRICK, WELL_KNOWN["bsh"], S223, UNIT, REC, BACNET, FIRM, "urn:firm#"]
DEFINED = {f"<{namespace}Pump>" for namespace in LOADED}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("https://brickschema.org/schema/Brick", BRICK),
        ("https://brickschema.org/schema/Brick/", BRICK),
        ("http://brickschema.org/schema/brick#", BRICK),
        ("http://www.brickschema.org/schema/1.1/Brick", BRICK),
        ("https://brickschema.org/schema/1.0.3/BrickFrame#", BRICK),
        ("https://brickshema.org/schema/Brick#", BRICK),
        ("https://brickschema.com/Brick#", BRICK),
        ("https://brickschema.org/schema/BrickShape", WELL_KNOWN["bsh"]),
        ("http://data.ashrae.org/standard223", S223),
        ("http://data.ashrae.org/standard223p#", S223),
        ("http://data.ashrae.org/standard232#", S223),
        ("http://data.ashrae.org/bacnet/2020#", BACNET),
        ("http://qudt.org/vocab/units/", UNIT),
        ("http://qudt.org/vocab/unit#", UNIT),
        ("http://qudt.org/vocab/unit", UNIT),
        ("https://w3id.org/rec", REC),
        ("http://firm.example/site1/", FIRM),
        ("urn:firm", "urn:firm#"),
        ("https://www.w3.org/ns/shacl#", WELL_KNOWN["sh"]),
        ("http://www.w3.org/2000/01/rdf-schema", WELL_KNOWN["rdfs"]),
    ],
)
def test_a_stray_term_leads_to_the_term_meant(written, meant):
    stray = stray_of(f"<{written}Pump>", LOADED, DEFINED)
    assert stray == (written, meant, "Pump")
    assert stray.term == f"<{meant}Pump>"


@pytest.mark.parametrize(
    "iri",
    [
        BRICK + "Pumpp",
        WELL_KNOWN["ref"] + "Pump",
        WELL_KNOWN["tag"] + "Pump",
        "https://brickschema.org/schema/Brick/ref",
        "https://brickschema.org/schema/1.4/Brick",
        "https://brickschema.org/schema/Brick.ttl",
        "http://data.ashrae.org/standard224#Kiln",
        "http://qudt.org/vocab/sou/SI",
        "https://w3id.org/recipe",
        "https://w3id.org/sec#Key",
        "http://firm.example/site2#Kiln",
        "urn:other#Pump",
    ],
)
def test_other_terms_are_no_strays(iri):
    assert stray_of(f"<{iri}>", LOADED, DEFINED) is None


def test_a_gap_says_what_it_is_about():
    names = Names({"b": BRICK})
    for term in (f"<{BRICK}Pumpp>", f"<{BRICK}a;b>", "<urn:x:y>"):
        for near in ([], ["b:Pump", "b:Sump"]):
            gap = undefined_term_gap(names.short(term), "class", near)
            assert subject_of(gap, names) == GapSubject(term=term)
    assert subject_of(stray_namespace_gap("urn:a", "urn:a#"), names).namespace == "urn:a"
    placed = Gap("unchecked-shape", "C:/my shapes.ttl:12: shape :S: it can only pass")
    assert subject_of(placed, names) == GapSubject(file="C:/my shapes.ttl", line=12)
    assert subject_of(Gap("nothing-checked", "the model is empty"), names) == GapSubject()
