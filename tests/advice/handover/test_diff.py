"""`reasoner diff`."""

import json

import pytest

OLD = """
:ahu a brick:AHU ; rdfs:label "AHU-1" ; brick:feeds :vav .
:vav a brick:VAV ; rdfs:label "VAV-3" ; brick:hasPoint :flow, :temp .
:other a brick:VAV ; brick:ratedPowerInput [ brick:value 1.50 ; brick:hasUnit unit:W ] .
:flow a brick:Supply_Air_Flow_Sensor ; rdfs:label "VAV-3 FLOW" .
:temp a brick:Zone_Air_Temperature_Sensor ; rdfs:label "ZN-T" ; brick:hasUnit unit:DEG_F ;
    ref:hasExternalReference [ ref:hasTimeseriesId "t1" ] .
<#here> a brick:Boiler ; brick:feeds :ahu .
"""
FLOW = ':flow a brick:Supply_Air_Flow_Sensor ; rdfs:label "VAV-3 FLOW" .'


def diff(site, *edits, flags=(), old=OLD):
    new = old
    for was, now in zip(edits[::2], edits[1::2], strict=True):
        assert was in new
        new = new.replace(was, now, 1)
    site.model("old.ttl", old)
    site.model("new.ttl", new)
    return site.run("diff", "old.ttl", "new.ttl", *flags)


@pytest.mark.parametrize(
    "edits",
    [
        (" ; brick:feeds :vav .", " . :vav brick:isFedBy :ahu ."),
        (":flow, :temp .", ":temp . :flow brick:isPointOf :vav ; brick:hasTag brick:SensorTag ."),
        ("brick:AHU", "brick:Air_Handling_Unit, brick:Equipment"),
        ("1.50", "1.5"),
        ('[ ref:hasTimeseriesId "t1" ]', ':r . :r ref:hasTimeseriesId "t1"'),
    ],
)
def test_another_way_to_write_it_is_no_change(site, edits):
    assert diff(site, *edits) == 0
    assert site.out == "No change in meaning.\n"


@pytest.mark.parametrize(
    ("edits", "sentence"),
    [
        ((":flow, ", "", FLOW, ""), "VAV-3 lost the point FLOW (Supply Air Flow Sensor)"),
        (
            (FLOW, f"{FLOW} :n a brick:Sensor ; brick:isPointOf :vav . :vav brick:hasPoint :n ."),
            "VAV-3 gained the point n (Sensor)",
        ),
        (
            (":flow, :temp .", ":flow . :temp brick:isPointOf :ahu ."),
            "The point ZN-T (Zone Air Temperature Sensor) moved from VAV-3 to AHU-1",
        ),
        (
            ("brick:Supply_Air_Flow_Sensor", "brick:Command"),
            "VAV-3's point FLOW changed its class from Supply Air Flow Sensor to Command",
        ),
        (("DEG_F", "DEG_C"), "VAV-3's point ZN-T changed its unit from °F to °C"),
        (('"t1"', '"t2"'), "VAV-3's point ZN-T changed its timeseries id from t1 to t2"),
        ((" ; brick:feeds :vav", ""), "AHU-1 no longer feeds VAV-3"),
        (
            (FLOW, f"{FLOW} :other brick:isFedBy :ahu . :ahu brick:feeds :other ."),
            "AHU-1 now feeds other",
        ),
        (('"AHU-1"', '"AHU-2"'), 'AHU-1 changed its label from "AHU-1" to "AHU-2"'),
        (
            ("1.50", "2"),
            "other changed its rated power input from (unit W, value 1.50) to (unit W, value 2)",
        ),
        (
            (FLOW, f"{FLOW} :s a brick:Sensor ; brick:hasTag brick:SensorTag ."),
            "s (Sensor) was added",
        ),
        (
            (FLOW, ":flow a brick:Supply_Air_Flow_Sensor ."),
            'VAV-3\'s point FLOW lost the label "VAV-3 FLOW"',
        ),
    ],
)
def test_an_edit_is_named_once_and_without_its_consequences(site, edits, sentence):
    assert diff(site, *edits) == 1
    assert site.out == f"{sentence}\n\n1 change; 0 new results, 0 resolved.\n"


def test_it_ends_with_the_results_that_came_and_went(site):
    old = OLD + ":b a brick:Boiler ."
    edits = " ; brick:feeds :ahu", "", ":b a brick:Boiler", ":b a brick:Pump"
    assert diff(site, *edits, old=old) == 1
    assert "new       Violation at here: needs at least 1 value of brick:feeds\n" in site.out
    assert "resolved  Violation at b: needs at least 1 value of brick:feeds\n" in site.out
    diff(site, *edits, old=old, flags=["-f", "json"])
    document = json.loads(site.out)
    assert [change["kind"] for change in document["changes"]] == ["class", "link"]
    assert [row["label"] for row in document["new"] + document["resolved"]] == ["here", "b"]


def test_markdown_keeps_a_label_as_text(site):
    diff(site, '"ZN-T"', '"<img src=x> [a](b) @team *x*"', flags=["-f", "markdown"])
    assert "- **VAV-3**\n  - VAV-3's point ZN-T changed" in site.out
    assert r"\<img src=x\> \[a\](b) @&#8203;team \*x\*" in site.out


def test_a_part_of_a_model_is_compared_within_the_whole(site):
    site.model("rest.ttl", OLD)
    site.settings('[models]\nsite = ["rest.ttl", "new.ttl"]')
    site.model("old.ttl", "")
    site.model("new.ttl", ":ahu brick:feeds :other . :vav brick:isFedBy :ahu .")
    assert site.run("diff", "old.ttl", "new.ttl") == 1
    assert site.out.startswith("AHU-1 now feeds other\n\n1 change;")


def test_an_error_is_exit_code_2(site):
    assert diff(site, ":ahu a", ":ahu a a") == 2
    assert "new.ttl:" in site.err
