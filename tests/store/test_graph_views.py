"""The views `classes` and `connections`."""

import pytest

import reasoner
from tests.store.test_earlier_stores import rows, unpacked

PREFIXES = """
@prefix : <urn:x#> .
@prefix brick: <https://brickschema.org/schema/Brick#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix s223: <http://data.ashrae.org/standard223#> .
"""
HIERARCHY = f"""{PREFIXES}
:Zone_Sensor rdfs:subClassOf :Sensor . :Sensor rdfs:subClassOf :Point, [] .
:Point rdfs:subClassOf :Sensor . :Pump rdfs:subClassOf :Equipment .
"""


def local(db, query):
    found = rows(db, query)
    return {tuple(c.rpartition("#")[2] if isinstance(c, str) else c for c in r) for r in found}


def test_classes_has_the_superclasses_of_ontology_and_model_through_edits(tmp_path):
    db, query = tmp_path / "s.duckdb", "SELECT node, class, direct FROM classes"
    filler = "".join(f":n :p {number} .\n" for number in range(200))
    model = f"{PREFIXES} :t a :Mine . :Mine rdfs:subClassOf :Zone_Sensor . {filler}"
    with reasoner.Reasoner(HIERARCHY).load(model, db=db) as loaded:
        above = {("t", name, False) for name in ("Zone_Sensor", "Sensor", "Point")}
        assert local(db, query) == {("t", "Mine", True), *above}
        update = loaded.update(add=f"{PREFIXES} :p a :Pump .", remove=f"{PREFIXES} :t a :Mine .")
    assert update.mode == "incremental"
    assert local(db, query) == {("p", "Pump", True), ("p", "Equipment", False)}


def test_an_earlier_store_says_that_it_lacks_superclasses(tmp_path, cli):
    db = unpacked(2, tmp_path)
    assert "brick: classes lacks" in cli("sql", "--db", db, "FROM classes", "--name", "brick").err
    assert "classes lacks" not in cli("sql", "--db", db, "FROM violations").err


def ported(name, inlet=None, outlet=None):
    text = ""
    for kind, connection in (("Inlet", inlet), ("Outlet", outlet)):
        text += f":{name} s223:hasConnectionPoint :{name}{kind} ."
        text += f":{name}{kind} a s223:{kind}ConnectionPoint ."
        text += f":{name}{kind} s223:connectsThrough :{connection} ." if connection else ""
    return text


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (
            ":ahu brick:feeds :vav . :zone brick:isFedBy :vav ."
            ":boiler brick:feeds :coil ; brick:hasOutputSubstance :Water, :Flue ."
            ":coil brick:hasInputSubstance :Water, :Air . :ahu brick:hasOutputSubstance :Air .",
            {("ahu", "vav", "Air"), ("vav", "zone", None), ("boiler", "coil", "Water")},
        ),
        (
            # The air handler has no ports of its own.
            ported("filter", outlet="plenum")
            + ported("fan", "plenum", "duct")
            + ported("box", "duct")
            + ":ahu s223:contains :filter, :fan . :duct s223:hasMedium :Air ."
            ":filterOutlet s223:hasMedium :Mixed . :box s223:connectedTo :room .",
            {
                ("filter", "fan", "Mixed"),
                ("fan", "box", "Air"),
                ("ahu", "box", "Air"),
                ("box", "room", None),
            },
        ),
        (
            ported("ahu", outlet="duct")
            + ported("fan")
            + ported("box", "duct")
            + ":ahu s223:contains :fan . :fanOutlet s223:mapsTo :ahuOutlet ."
            ":duct s223:hasMedium :Air .",
            {("ahu", "box", "Air"), ("fan", "box", "Air")},
        ),
        (
            ":a s223:hasConnectionPoint :p . :b s223:hasConnectionPoint :q ."
            ":p a s223:BidirectionalConnectionPoint . :q a s223:BidirectionalConnectionPoint ."
            ":wire s223:connectsAt :p, :q ; s223:hasMedium :Power .",
            {("a", "b", "Power"), ("b", "a", "Power")},
        ),
    ],
)
def test_connections(model, expected, tmp_path):
    reasoner.validate(PREFIXES + model, HIERARCHY, db=tmp_path / "s.duckdb")
    assert (
        local(tmp_path / "s.duckdb", "SELECT source, target, medium FROM connections") == expected
    )
