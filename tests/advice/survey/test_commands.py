"""`match`, and `--apps` and `--coverage` on the commands that store."""

import csv
import json

import pytest

import reasoner
from tests.advice.survey.sample import (
    COIL,
    PLANT,
    PREFIXES,
    TEMPERATURE,
    VOCABULARY,
    app,
    short,
)

APPS = app(TEMPERATURE) + app(f"{TEMPERATURE} ; {COIL}", ":Leak") + app(COIL, ":Lift", ":Chiller")
GIVEN = "--shapes", "voc.ttl", "--apps", "apps.ttl"
SENSED = f"{PREFIXES} :bare :point :t9 . :t9 a :Sensor ."
OWN = f"""{PREFIXES}
:Boxes sh:targetClass :Box ; {TEMPERATURE} ; sh:property [ sh:path :part ; sh:node :Valved ] .
:Valved sh:property [ sh:path :point ; sh:minCount 1 ] .
:Unused sh:targetClass :Chiller ; sh:property [ sh:path :point ; sh:minCount 1 ] .
:Never sh:targetClass :Box ; sh:rule [ a sh:SPARQLRule ; sh:construct
    "CONSTRUCT {{ $this :has ?p }} WHERE {{ $this :point ?p . ?p a :Valve }}" ] .
:Default sh:targetClass :Box ; sh:rule [ a sh:SPARQLRule ; sh:construct
    "CONSTRUCT {{ $this :part :none }} WHERE {{ FILTER NOT EXISTS {{ $this :part ?p }} }}" ] .
:Again sh:targetSubjectsOf :pointOf ; sh:rule [ a sh:TripleRule ;
    sh:subject [ sh:path :pointOf ] ; sh:predicate :point ; sh:object sh:this ] .
"""


@pytest.fixture(autouse=True)
def site(folder):
    (folder / "site").mkdir()
    files = {"voc": VOCABULARY, "apps": APPS, "own": OWN, "sensed": SENSED, "site/north": PLANT}
    for name, text in {**files, "site/south": PLANT + SENSED}.items():
        (folder / f"{name}.ttl").write_text(text)


def test_the_summary(cli):
    done = cli("match", "site", *GIVEN)
    assert (done.code, done.err) == (0, "")
    assert [" ".join(line.split()) for line in done.out.splitlines()] == [
        "Nodes that are ready, of those targeted:",
        "application north south",
        ":App 2 of 3 3 of 3",
        ":Leak 1 of 3 1 of 3",
        "Targets nothing: :Lift",
        "",
        "Missing, and how many nodes each would make ready:",
        "ready lack it application input",
        "+2 2 :Leak coil.valve: :point to :Valve",
        "+1 2 :Leak coil: :part to :Coil",
        "+1 1 :App t: :point to :Sensor",
        "+0 1 :Leak t: :point to :Sensor",
    ]


def test_csv_and_json(cli, folder):
    done = cli("match", "site/north.ttl", *GIVEN, "-f", "csv", "--with", "on=^:point")
    header, *rows = csv.reader(done.out.splitlines())
    assert header[:7] == ["model", "app", "focus", "ready", "input", "value", "status"]
    assert short(row[:6] + row[-1:] for row in rows[:2]) == [
        ("north", "App", "bare", "false", "t", "", ""),
        ("north", "App", "full", "true", "t", "t1", "full"),
    ]
    assert ":Lift targets nothing" in done.err
    assert "Targets nothing" in cli("match", "site", *GIVEN, "-o", "all.json").out
    models = json.loads((folder / "all.json").read_text())["models"]
    assert [[a["ready"] for a in m["applications"]] for m in models] == [[2, 1, 0], [3, 1, 0]]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (("site/south.ttl", "--require", ":App"), 0, ""),
        (("site", "--require", "App"), 1, "is not ready at 1 of 3 nodes in north"),
        (("site/south.ttl", "--require", "urn:x#Lift"), 1, "targets nothing in south"),
        (("site", "--require", "Ap"), 2, "Ap is not one of the applications"),
        (("site", "--with", "nothing"), 2, "has no ="),
        (("site", "-o", "out.xlsx"), 2, "written as .csv"),
        (("site", "-o", "apps.ttl", "-f", "csv"), 2, "would overwrite an input"),
        (("site", "absent.ttl", "-f", "csv"), 2, "no such file"),
        (("site", "--apps", "absent.ttl"), 2, "no such file"),
    ],
)
def test_exit_codes(arguments, code, words, cli):
    done = cli("match", *arguments, *GIVEN)
    assert done.code == code and words in done.err
    assert bool(done.out) == (code < 2)


def test_an_application_that_was_not_checked_does_not_meet_a_requirement(cli, folder):
    (folder / "apps.ttl").write_text(app("sh:node :Absent"))
    done = cli("match", "site/north.ttl", *GIVEN, "--require", "App")
    assert done.code == 1 and "3 of 3" in done.out and "was not checked" in done.err


def test_a_run_keeps_the_views_current_and_its_verdict_apart(cli, ask, folder):
    unready = "SELECT focus, missing FROM readiness WHERE NOT ready AND app = 'urn:x#App'"
    done = cli("run", "site/north.ttl", *GIVEN, "--strict")
    assert done.code == 0 and "2 of 3" in done.out
    assert short(ask(unready)) == [("bare", "t")]
    assert short(ask("SELECT name FROM coverage WHERE targeted = 0")) == [(":Lift",)]
    assert cli("update", "--add", "sensed.ttl").code == 0
    assert ask(unready) == []
    assert ask("SELECT count(*) FROM bindings WHERE value = 'urn:x#t9'") == [(2,)]

    for _ in range(2):
        document = json.loads(cli("run", "site/north.ttl", *GIVEN, "--format", "json").out)
        assert document["matches"]["applications"][0]["ready"] == 2
    assert document["mode"] == "unchanged" and len(ask(unready)) == 1

    (folder / "apps.ttl").write_text(app(COIL))
    cli("run", "site/north.ttl", *GIVEN)
    assert sorted(short(ask(unready))) == [("bare", "coil"), ("twice", "coil.valve")]

    (folder / "apps.ttl").unlink()
    done = cli("update", "--add", "sensed.ttl")
    assert done.code == 2 and "applications of the model's last run are gone" in done.err
    assert len(ask(unready)) == 2
    cli("run", "site/north.ttl", "--shapes", "voc.ttl")
    assert ask("FROM readiness") == ask("FROM bindings") == ask("FROM coverage") == []
    assert reasoner.receipts.verify(folder / "reasoner.duckdb").faults == []


def test_a_batch_and_match_take_the_applications_from_the_settings(cli, ask, folder):
    (folder / "reasoner.toml").write_text('shapes = "voc.ttl"\napps = "site/apps.ttl"')
    ready = "SELECT model, count(*) FILTER (ready) FROM readiness GROUP BY model ORDER BY model"
    for apps, expected in ((APPS, (3, 4)), (app(COIL), (1, 1))):
        (folder / "site" / "apps.ttl").write_text(apps)
        assert cli("batch", "site", "-j", "1").code == 0
        assert ask(ready) == list(zip(("north", "south"), expected, strict=True))
    assert "6       2       4           application :App" in cli("batch", "site").out
    rows = list(csv.reader(cli("match", "site", "-f", "csv").out.splitlines()))
    assert sorted(rows) == sorted(csv.reader(cli("export", "bindings").out.splitlines()))


def test_a_batch_warns_of_the_gaps_of_its_applications(cli, folder):
    (folder / "apps.ttl").write_text(app("sh:node :Absent"))
    done = cli("batch", "site", *GIVEN, "--strict", "-j", "1")
    assert done.code == 0 and done.err.count("shape :Absent: it is used as a shape") == 1


def test_an_edit_through_the_index_keeps_the_views_current(cli, ask, folder, monkeypatch):
    monkeypatch.setattr("reasoner.models.stored.INDEXED_FROM", 1)
    cli("run", "site/north.ttl", *GIVEN, "--coverage")
    assert list(folder.glob("reasoner.duckdb.index/*"))
    assert "incremental" in cli("update", "--add", "sensed.ttl").err
    cli("run", "site/south.ttl", *GIVEN, "--coverage")
    for view in ("readiness", "bindings", "coverage", "classes"):
        north, south = (
            ask(f"SELECT * EXCLUDE (model) FROM {view} WHERE model = '{name}' ORDER BY ALL")
            for name in ("north", "south")
        )
        assert north == south != []


def test_coverage(cli, ask):
    given = "site/north.ttl", "--shapes", "voc.ttl", "--add-shapes", "own.ttl", "--coverage"
    assert cli("validate", *given).out.endswith(
        "Met nothing:\n  shape :Unused reaches no node\n"
        "  rule :Never (derives :has) derives nothing\n"
    )
    cli("run", *given)
    query = "SELECT name, targeted, passed, failed, derived FROM coverage"
    assert set(ask(query)) == {
        (":Boxes", 3, 1, 2, None),
        (":Boxes > :part", 3, 1, 2, None),
        (":Boxes > :point", 3, 2, 1, None),
        (":Sound", 3, 3, 0, None),
        (":Unused", 0, 0, 0, None),
        (":Unused > :point", 0, 0, 0, None),
        (":Valved", 4, 2, 2, None),
        (":Valved > :point", 4, 2, 2, None),
        (":Again (derives :point)", 1, 1, 0, 1),
        (":Default (derives :part)", 3, 1, 2, 1),
        (":Inverse (derives :point)", 1, 1, 0, 1),
        (":Never (derives :has)", 3, 0, 3, 0),
    }
    cli("update", "--add", "sensed.ttl")
    assert (":Boxes > :point", 3, 3, 0, None) in ask(query)
