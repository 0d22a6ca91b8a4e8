"""What an application binds, through `Result.match`."""

import pytest

import reasoner
from reasoner.advice.survey import side_program
from tests.advice.survey.sample import (
    COIL,
    PLANT,
    PREFIXES,
    TEMPERATURE,
    VOCABULARY,
    app,
    cells,
    matched,
    needs,
    short,
)

BASIC = "focus", "ready", "input", "value", "status"


def missing(matches):
    return {row[2]: row[4] for row in short(matches.readiness_rows())}


def test_each_value_has_a_row_and_a_status():
    heater = needs("heater", ":point", "sh:class :Heater", more="")
    matches = matched(app(f"{TEMPERATURE} ; {heater}"))
    assert cells(matches, *BASIC) == [
        ("bare", False, "heater", None, "optional"),
        ("bare", False, "t", None, "missing"),
        ("full", True, "heater", None, "optional"),
        ("full", True, "t", "t1", "bound"),
        ("twice", True, "heater", "h", "bound"),
        ("twice", True, "t", "t2", "ambiguous"),
        ("twice", True, "t", "t3", "ambiguous"),
    ]
    assert matches.ready("App") == matches.ready(":App") == ["urn:x#full", "urn:x#twice"]
    assert not matches.gaps


@pytest.mark.parametrize(
    ("constraints", "ready", "values", "status"),
    [
        ("sh:qualifiedValueShape [ sh:class :Sensor ] ; sh:qualifiedMinCount 2", True, 2, "bound"),
        ("sh:qualifiedValueShape [ sh:class :Sensor ] ; sh:qualifiedMaxCount 5", True, 2, "bound"),
        ("sh:qualifiedValueShape [ sh:class :Sensor ] ; sh:qualifiedMinCount 3", 0, 2, "missing"),
        ("sh:qualifiedValueShape [ sh:class :Sensor ] ; sh:qualifiedMaxCount 1", 0, 2, "ambiguous"),
        ("sh:minCount 1", True, 3, "ambiguous"),
        ("sh:class :Sensor ; sh:minCount 1", False, 2, "invalid"),
        ("sh:class :Valve ; sh:minCount 1", False, 0, "missing"),
        ("sh:hasValue :h", True, 1, "bound"),
        ("sh:hasValue :h, :t2", True, 2, "bound"),
    ],
)
def test_the_status_follows_the_counts(constraints, ready, values, status):
    rows = cells(matched(app(f"sh:property [ sh:path :point ; {constraints} ]")), *BASIC)
    rows = [row for row in rows if row[0] == "twice"]
    assert {(row[1], row[2], row[4]) for row in rows} == {(ready, ":point", status)}
    assert sum(row[3] is not None for row in rows) == values


def test_the_inputs_of_a_part_stay_with_it():
    matches = matched(app(COIL))
    assert cells(matches, "focus", "input", "value", "status", "part") == [
        ("bare", "coil", None, "missing", None),
        ("full", "coil", "coil1", "ambiguous", None),
        ("full", "coil.valve", "v1", "bound", "coil1"),
        ("full", "coil", "coil2", "ambiguous", None),
        ("full", "coil.valve", "v2", "bound", "coil2"),
        ("twice", "coil", None, "missing", None),
        ("twice", "coil.valve", None, "missing", "coil3"),
    ]
    assert missing(matches) == {"bare": "coil", "full": None, "twice": "coil.valve"}
    _, full, twice = matches.as_json()["applications"][0]["nodes"]
    coils = full["inputs"]["coil"]["values"]
    assert [c["inputs"]["valve"]["values"][0]["value"] for c in coils] == ["urn:x#v1", "urn:x#v2"]
    assert twice["inputs"]["coil"]["candidates"][0]["missing"] == ["valve"]


def test_alternatives_say_which_held():
    electric = needs("heat", ":point", "sh:class :Heater")
    choice = f'sh:or ( [ sh:name "water" ; {COIL} ] [ sh:name "electric" ; {electric} ] )'
    matches = matched(app(f"sh:and ( [ {choice} ] :Sensed )"))
    rows = cells(matches, "focus", "input", "alternative")
    assert {row for row in rows if row[1] != "own"} == {
        ("bare", "coil", "water"),
        ("bare", "heat", "electric"),
        ("full", "coil", "water"),
        ("full", "coil.valve", "water"),
        ("twice", "heat", "electric"),
    }
    assert ("full", "own", None) in rows
    nodes = matches.as_json()["applications"][0]["nodes"]
    assert [node["alternatives"] for node in nodes] == [[], ["water"], ["electric"]]


def test_a_value_says_which_class_it_met():
    either = needs("any", ":point", "sh:or ( [ sh:class :Air_Sensor ] [ sh:class :Heater ] )")
    rows = cells(matched(app(either)), "value", "alternative")
    assert rows == [(None, None), ("t1", ":Air_Sensor"), ("h", ":Heater")]


def test_two_alternatives_that_hold_fail_a_xone():
    matches = matched(app(f"sh:xone ( [ {TEMPERATURE} ] [ {COIL} ] )"))
    assert missing(matches) == {"bare": "t", "full": "exactly one of t, coil", "twice": None}


def test_inputs_get_names_of_their_own():
    unnamed = [needs("", ":point", f"sh:class {kind}") for kind in (":Sensor", ":Heater")]
    twin = needs("t", ":point", "sh:class :Valve")
    apps = app(" ; ".join([*unnamed, needs("", ":part", "sh:class :Coil"), TEMPERATURE, twin]))
    inputs = matched(apps).as_json()["applications"][0]["nodes"][0]["inputs"]
    assert set(inputs) == {":point to :Sensor", ":point to :Heater", ":part", "t", "t #2"}


def test_blank_applications_get_names_of_their_own():
    apps = app(TEMPERATURE, "[]") + app(COIL, "[]") + app(f'sh:name "Leak" ; {COIL}', "[]")
    names = [one.app for one in matched(apps).applications]
    assert names == ["Leak", "[sh:targetClass :Box]", "[sh:targetClass :Box] #2"]


def test_a_recursive_application_is_unfolded_once():
    apps = app('sh:property [ sh:name "next" ; sh:path :next ; sh:minCount 1 ; sh:node :App ]')
    model = f"{PREFIXES} :a a :Box ; :next :a . :b a :Box ; :next :c ."
    assert cells(matched(apps, model), *BASIC) == [
        ("a", True, "next", "a", "bound"),
        ("b", False, "next", None, "missing"),
    ]


def test_details_and_added_columns():
    model = f"""{PLANT}
    :t1 rdfs:label "Luft"@de, "Air"@en ; brick:hasUnit :degC ; ref:hasExternalReference
        [ ref:hasTimeseriesId "id-1" ],
        [ bacnet:object-identifier "analog-input,5" ;
          bacnet:objectOf [ bacnet:device-instance 7 ] ].
    :t2 ref:hasExternalReference [ ref:BACnetURI "bacnet://1/analog-value,2" ] .
    :t3 <http://data.ashrae.org/standard223#hasExternalReference> [
        bacnet:device-identifier "device,9" ; bacnet:object-identifier "analog-input,1" ;
        bacnet:property-identifier "present-value" ] ."""
    matches = matched(app(TEMPERATURE), model, columns={"near": "^:point/:part"})
    assert cells(matches, "label", "unit", "timeseries", "bacnet", "near")[1:] == [
        ("Air", "degC", "id-1", "bacnet://7/analog-input,5", "coil1 | coil2"),
        (None, None, None, "bacnet://1/analog-value,2", "coil3"),
        (None, None, None, "bacnet://9/analog-input,1/present-value", "coil3"),
    ]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"value": ":p"}, "cannot name a column"),
        ({"x": "nope:p"}, "has no property path"),
        ({"x": ":p :q"}, "has no property path"),
        ({"x": "!:p"}, "negation"),
    ],
)
def test_a_bad_column_is_refused(columns, words):
    with pytest.raises(reasoner.InputError, match=words):
        matched(app(TEMPERATURE), columns=columns)


def test_mistakes_in_applications_are_gaps(tmp_path):
    vocabulary = VOCABULARY.replace("urn:x", "http://example.org/v")
    apps = app(needs("t", ":point", "sh:class :Sensr") + " ; sh:node :Absent")
    (file := tmp_path / "apps.ttl").write_text(
        apps.replace("urn:x", "http://example.org/v") + "<urn:a> owl:imports <urn:lost> ."
    )
    result = reasoner.validate(PLANT.replace("urn:x", "http://example.org/v"), vocabulary)
    gaps = {gap.kind: gap.message for gap in result.match(file).gaps}
    assert "apps.ttl:9: " in gaps["undefined-term"] and "mean :Sensor?" in gaps["undefined-term"]
    assert ":Absent" in gaps["unchecked-shape"] and "<urn:lost>" in gaps["missing-import"]


def test_an_ill_formed_application_is_an_error():
    with pytest.raises(reasoner.ShapeError, match="sh:minCount must be an integer"):
        matched(app("sh:property [ sh:path :point ; sh:minCount :one ]"))
    with pytest.raises(reasoner.InputError, match="no shape has a target"):
        matched(f"{PREFIXES} :Part {TEMPERATURE} .")


def test_a_manifest_with_counts_and_an_imported_library(tmp_path):
    (tmp_path / "library.ttl").write_text(
        f"{PREFIXES} <urn:library> a owl:Ontology ."
        f":Sequence a sh:NodeShape, owl:Class ; {TEMPERATURE} . [] sh:targetClass :Box ."
    )
    manifest = f"""{PREFIXES} @prefix c: <https://nrel.gov/BuildingMOTIF/constraints#> .
    <urn:site> a owl:Ontology ; owl:imports <urn:library>,
        <https://nrel.gov/BuildingMOTIF/constraints>, <https://brickschema.org/schema/1.4/Brick> .
    :boxes sh:targetNode <urn:site> ; c:exactCount 3 ; c:class :Box .
    :chillers sh:targetNode <urn:site> ; c:exactCount 0 ; c:class :Chiller .
    :coils sh:targetNode <urn:site> ; c:exactCount 1 ; c:class :Coil .
    :sequences sh:targetClass :Box ; sh:node :Sequence ."""
    matches = reasoner.validate(PLANT, VOCABULARY, ontology_dirs=tmp_path).match(manifest)
    assert short(row[1:] for row in matches.readiness_rows()) == [
        ("boxes", "urn:site", True, None),
        ("chillers", "urn:site", True, None),
        ("coils", "urn:site", False, "the model must have exactly 1 of :Coil"),
        ("sequences", "bare", False, "t"),
        ("sequences", "full", True, None),
        ("sequences", "twice", True, None),
    ]
    assert not matches.gaps


def test_the_cached_program_gives_the_same_and_may_be_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("REASONER_CACHE", str(tmp_path))
    apps = app(f'{COIL} ; sh:pattern "u"')

    def anew():
        side_program._kept.clear()
        return matched(apps).as_json()

    compiled = anew()
    assert anew() == compiled
    [entry] = tmp_path.glob("surveys/*/program")
    entry.write_bytes(entry.read_bytes()[:-9])
    assert anew() == compiled


def test_duckdb_gives_the_same():
    apps = app(f"{COIL} ; {TEMPERATURE}")
    on_duckdb = reasoner.validate(PLANT, VOCABULARY, engine="duckdb").match(apps)
    assert on_duckdb.as_json() == matched(apps).as_json()
