"""`[[accept]]` in the settings, and baselines."""

import datetime
import json

import pytest

from tests.advice.handover.building import PREFIXES

MODEL = """
:b1 a brick:Boiler . :b2 a brick:Boiler .
:v a brick:VAV ; brick:hasPoint :p .
:p a brick:Sensr .
"""
BOILERS = '[[accept]]\nreason = "Piping is phase 2"\nshape = "brick:Boiler"\n'
TYPO = '[[accept]]\nreason = "The vendor\'s class"\nterm = "brick:Sensr"\n'


def validate(site, settings, *flags):
    site.settings(settings)
    site.model("north.ttl", MODEL)
    return site.run("validate", "north.ttl", *flags)


def test_what_is_accepted_passes_and_never_conforms(site):
    assert validate(site, "", "--strict") == 1
    assert validate(site, BOILERS + TYPO, "--strict") == 0
    assert site.out.endswith("Passes, with 3 accepted violations, 1 accepted gap.\n")
    assert "Accepted  2 results (shape brick:Boiler): Piping is phase 2\n" in site.out
    assert "is missing" not in site.out
    validate(site, BOILERS + TYPO, "-f", "json")
    document = json.loads(site.out)
    assert (document["conforms"], document["verdict"], document["ok"]) == (False, "passes", True)
    assert document["counts"]["Violation"] == document["accepted"]["counts"]["Violation"] == 3


@pytest.mark.parametrize(
    ("keys", "accepted"),
    [
        ('focus = ":b1"', ["b1"]),
        ('focus = [":b*", "nowhere:x"]', ["b1", "b2"]),
        ('focus = "http://example.org/site#b2"\nshape = "brick:Boiler > brick:feeds"', ["b2"]),
        ('focus = ":v"\nshape = "brick:Boiler"', []),
        ('shape = "brick:Boil"', []),
        ('term = "brick:feeds"', ["b1", "b2"]),
        ('term = "brick:Sensr"', ["v"]),
        ('gap = "undefined-term"', []),
        ('model = "north"', ["b1", "b2", "v"]),
        ('model = "south"\nfocus = ":b1"', []),
    ],
)
def test_an_entry_matches_by_all_its_keys(site, keys, accepted):
    code = validate(site, f'[[accept]]\nreason = "r"\n{keys}', "-f", "json")
    results = json.loads(site.out)["results"]
    assert [r["focus"].split("#")[1] for r in results if r.get("accepted") == "r"] == accepted
    assert code == (len(accepted) < 3)


def test_an_expired_or_idle_entry_is_named(site):
    idle = '[[accept]]\nreason = "Old pump"\nfocus = ":pump"\n'
    assert validate(site, f"{BOILERS}until = 2001-02-03\n{idle}{TYPO}") == 1
    text = " ".join(site.out.split())
    assert "[[accept]] 1 (shape brick:Boiler) ended on 2001-02-03, and no longer covers 2" in text
    assert "Unused [[accept]] 2 (focus :pump) matches nothing: Old pump" in text
    assert "Does not conform: 2 violations; 1 accepted violation. It has 1 accepted gap." in text
    validate(site, idle, "--focus", ":b1")
    assert "Unused" not in site.out


@pytest.mark.parametrize("format", ["csv", "sarif", "github", "turtle", "page.html"])
def test_every_output_has_the_reason(site, format):
    is_file = "." in format
    validate(site, BOILERS, "--report" if is_file else "-f", format)
    text = site.read(format) if is_file else site.out
    assert text.count("Piping is phase 2") >= 2
    if format == "sarif":
        results = json.loads(text)["runs"][0]["results"]
        assert [r["level"] for r in results if "suppressions" in r] == ["note", "note"]


def accepted_in_store(site):
    site.run("sql", "SELECT model, focus, gap, reason FROM accepted", "--format", "json")
    return sorted((row["focus"] or row["gap"]).split("#")[-1] for row in json.loads(site.out))


@pytest.mark.parametrize("command", [["run", "north.ttl"], ["batch", "north.ttl", "-j", "1"]])
def test_the_store_follows_the_settings(site, command):
    site.model("north.ttl", MODEL)
    assert site.run(*command) == 1
    site.settings(BOILERS + TYPO)
    for _ in range(2):
        assert site.run(*command) == 0
        assert "Piping is phase 2" in site.out
        assert accepted_in_store(site) == ["b1", "b2", "undefined-term", "v"]
    site.write("edit.ttl", PREFIXES + ":b3 a brick:Boiler . :b1 brick:feeds :v .")
    assert site.run("update", "--add", "edit.ttl") == 0
    assert "accepted  Violation at :b3" in site.out
    assert accepted_in_store(site) == ["b2", "b3", "undefined-term", "v"]
    site.settings("")
    assert site.run("update", "--add", "edit.ttl") == 1
    assert site.run(*command) == 1
    assert accepted_in_store(site) == []


def test_an_unchanged_model_fails_once_its_entry_has_expired(site, monkeypatch):
    today = datetime.date.today()
    site.model("north.ttl", MODEL)
    site.settings(f"{TYPO}{BOILERS}until = {today}")
    assert site.run("run", "north.ttl") == 0

    class Tomorrow(datetime.date):
        @staticmethod
        def today():
            return today + datetime.timedelta(1)

    with monkeypatch.context() as patch:
        patch.setattr("datetime.date", Tomorrow)
        assert site.run("run", "north.ttl") == 1
    assert "Expired" in site.out


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ('focus = ":a"', "gives no reason"),
        ('reason = "r"', "does not say what it accepts"),
        ('reason = "r"\nfocsu = ":a"', "'focsu' is not a key"),
        ('reason = "r"\nfocus = []', "a text or a list"),
        ('reason = "r"\nfocus = ":a"\nuntil = "1/2/2030"', "not a date"),
        ('reason = "r"\ngap = "typo"', "not one of"),
    ],
)
def test_a_faulty_entry_is_refused(site, entry, words):
    assert validate(site, f"[[accept]]\n{entry}") == 2
    assert "reasoner.toml, [[accept]] 1: " in site.err
    assert words in site.err


def test_a_baseline_survives_a_reworded_message_and_counts_what_is_gone(site):
    shape = (
        ":S sh:targetClass brick:VAV ; sh:property [ sh:path :x ; sh:minCount 1 ; sh:message {} ]."
    )
    site.model("own.ttl", shape.format('"needs x"'))
    validate(site, 'add-shapes = "own.ttl"', "-o", "base.json")
    site.model("own.ttl", shape.format('"has no x"'))
    site.model("north.ttl", MODEL + ":b1 brick:feeds :v .")
    for command in (["validate"], ["batch", "-j", "1"]):
        assert site.run(*command, "north.ttl", "--baseline", "base.json") == 0
        assert "New since the baseline: none. Gone from the baseline: 1 result." in site.out


def test_a_batch_finds_each_building_in_the_baseline(site):
    for name in ("north.ttl", "south.ttl"):
        site.model(name, MODEL)
    site.run("validate", "north.ttl", "south.ttl", "-o", "base.json")
    site.model("south.ttl", MODEL + ":b3 a brick:Boiler .")
    command = ["batch", "north.ttl", "south.ttl", "-j", "1", "--baseline", "base.json"]
    assert site.run(*command, "--format", "json") == 1
    assert [row["ok"] for row in json.loads(site.out)["buildings"]] == [True, False]
    site.settings('[[accept]]\nreason = "r"\nfocus = ":b3"')
    assert site.run(*command) == 0
    assert "Unused" not in site.out
