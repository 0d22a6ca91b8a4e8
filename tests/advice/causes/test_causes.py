import csv
import json
import os
import pickle
import random
from collections import Counter
from pathlib import Path

import pytest

import reasoner
from tests.advice.support import HEAD, model, v

MISSPELT = """# Second floor
ex:vav1 a v:Equipment ; v:hasPoint ex:t1 .
ex:vav2 a v:Equipment ; v:hasPoint ex:t2 .
ex:t1 a v:Temprature_Sensor .
ex:t2 a v:Temprature_Sensor .
ex:north a v:Old, v:Lax .
"""
OLD = "@prefix old: <http://example.org/1.0/voc#> .\n"


def checked(body):
    return reasoner.validate(model(body), "voc.ttl")


def test_the_results_of_one_term_are_one_cause():
    result = checked(MISSPELT)
    first, *others = result.causes
    assert (first.kind, first.results, first.term) == ("undefined-term", 4, v("Temprature_Sensor"))
    assert first.replacement == v("Temperature_Sensor")
    assert list(map(str, first.places)) == ["model.ttl:6:9", "model.ttl:7:9"]
    assert {(c.kind, c.term, c.results) for c in others} == {
        ("deprecated-term", v("Old"), 1),
        ("deprecated-term", v("Lax"), 1),
    }
    assert Counter(r.cause.number for r in result.results) == {1: 4, 2: 1, 3: 1}
    assert sorted(r.line for r in result.results) == [6, 6, 7, 7, 8, 8]
    assert (
        "v:Temprature_Sensor is not a class of the ontology: 4 violations, first at model.ttl:6:9\n"
        "    6 | ex:t1 a v:Temprature_Sensor .\n"
        "    fix: rename it to v:Temperature_Sensor\n"
    ) in str(result)


@pytest.mark.parametrize(
    ("body", "kind", "results", "places"),
    [
        ("ex:e a v:Equipment ;\n v:hasPoint ex:r .\nex:r a v:Room .", "wrong-type", 2,
         [(4, 13), (5, 1)]),
        ('ex:e a v:Equipment ;\n v:rating "high" .', "wrong-value", 2, [(4, 11)]),
        ("ex:e a v:Equipment ;\n v:rating 1,\n 2 .", "shape", 1, [(5, 2), (4, 11)]),
        ("ex:x v:rating 1 ; ex:p ex:s .\nex:s ex:p 1 .\nex:s a v:Strict .", "shape", 1, [(5, 1)]),
        ("ex:e a v:Equipment .\nex:r a v:Room ;\n v:isPointOf ex:e .", "wrong-type", 2,
         [(4, 1), (5, 14)]),
    ],
)  # fmt: skip
def test_the_place_is_the_statement_at_fault(body, kind, results, places):
    [cause] = checked(body).causes
    assert (cause.kind, cause.results) == (kind, results)
    assert [place[1:3] for place in cause.places] == places


def test_an_inferred_link_is_placed_at_the_statement_behind_it():
    result = checked("ex:e a v:Equipment .\nex:r a v:Room .\nex:r v:isPointOf ex:e .")
    assert [r.line for r in result.results if r.path] == [5]
    assert result.explain("ex:e").accounts[0].place.line == 5
    assert "[asserted] model.ttl:5:18" in str(result.derive("ex:e", "v:hasPoint", "ex:r"))


def test_a_blank_node_is_described_and_placed():
    result = checked("ex:e ex:p [ ex:q 1 ],\n  [ a v:Strict ; ex:q 2 ] .")
    assert "at [ a v:Strict ; ex:q 2 ]" in str(result)
    assert result.results[0].place[1:3] == (4, 3)


def test_json_and_csv_have_places_after_the_old_columns(cli):
    model(MISSPELT)
    run = "run", "model.ttl", "--shapes", "voc.ttl", "--format", "json", "--report", "r.csv"
    first, again = (json.loads(cli(*run)[1]) for _ in range(2))
    assert (first["mode"], again["mode"]) == ("full", "unchanged")
    assert (first["causes"], first["results"]) == (again["causes"], again["results"])
    assert (first["causes"][0]["file"], first["causes"][0]["line"]) == ("model.ttl", 6)
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert list(rows[0])[-4:] == ["unverified", "file", "line", "column"]
    assert [int(row["line"]) for row in rows] == [r["line"] for r in first["results"]]


def test_a_violation_is_still_its_ten_fields_and_can_be_pickled():
    violation = checked(MISSPELT).results[0]
    copy = pickle.loads(pickle.dumps(violation))
    assert (len(violation), copy, copy.line) == (10, violation, violation.line)
    assert reasoner.Violation(*violation).file is None


def test_another_format_gives_the_file_and_a_changed_file_no_line(cli):
    checked(MISSPELT).write("model.rdf", "asserted")
    assert {r.place[:2] for r in reasoner.validate("model.rdf", "voc.ttl").results} == {
        ("model.rdf", None)
    }
    cli("run", "model.ttl", "--shapes", "voc.ttl")
    assert "--> model.ttl:6:9\n" in cli("explain", "ex:vav1")[1]
    model("\n" + MISSPELT)
    assert "--> model.ttl\n" in cli("explain", "ex:vav1")[1]


def test_a_result_keeps_its_places_when_its_file_goes():
    result = checked(MISSPELT)
    os.remove("model.ttl")
    assert result.causes[0].line == 6


def test_each_file_of_a_model_has_its_own_lines():
    model("ex:e a v:Equipment ; v:hasPoint ex:t .", "a.ttl")
    model("\nex:t a v:Temprature_Sensor .", "b.ttl")
    result = reasoner.validate(["a.ttl", "b.ttl"], "voc.ttl")
    assert {str(r.place) for r in result.results} == {"b.ttl:4:8"}


@pytest.mark.parametrize("seed", range(int(os.environ.get("CAUSES_SEEDS", "4"))))
def test_edits_and_trials_leave_the_causes_of_a_full_run(seed):
    choice = random.Random(seed).choice
    nodes = [f"ex:n{i}" for i in range(4)]
    classes = "v:Equipment v:Equipment v:Room v:Point v:Old v:Lax v:Strict v:Typo v:Tipo ex:Own"
    classes += " old:Point old:Room"

    def statement():
        rest = [
            *[f"a {choice(classes.split())}"] * 3,
            f"v:hasPoint {choice([*nodes, 'v:Nothing'])}",
            f"v:isPointOf {choice(nodes)}",
            f"{choice(['v:label', 'v:hasPiont', 'old:hasPoint'])} {choice(nodes)}",
            f"""v:rating {choice(["1", "200", "'high'"])}""",
        ]
        above = "ex:Own <http://www.w3.org/2000/01/rdf-schema#subClassOf> v:Typo ."
        return choice([*[f"{choice(nodes)} {choice(rest)} ."] * 12, above, "v:Nothing ex:p 1 ."])

    engine, said = reasoner.Reasoner("voc.ttl"), {statement() for _ in range(8)}
    head = HEAD + OLD
    keep = head + "ex:e a v:Equipment ; v:hasPoint ex:p . ex:p a v:Point .\n"
    with engine.load(keep + "\n".join(said)) as loaded:
        for _ in range(60):
            loaded.try_update(add=head + statement())
            one = choice([statement(), choice(sorted(said) or [statement()])])
            update = loaded.update(**{"remove" if one in said else "add": head + one})
            said ^= {one}
            full = engine.validate(keep + "\n".join(said))
            assert update.summary.causes == full.summary.causes
            assert update.summary.groups == full.summary.groups
            owners = Counter(result.cause.number for result in full.results)
            assert owners == Counter({cause.number: cause.results for cause in full.causes})
