import json

import pytest

from tests.advice.explain.support import triples
from tests.interfaces.cli.conftest import ask, cli, folder, run  # noqa: F401
from tests.interfaces.cli.sample import EX, MODEL, SHAPES

# ruff: noqa: F811


def test_explain_in_text_and_in_json(run, cli):
    run()
    assert "ex:fedBy: wanted at least 1 value; found 0 values" in cli("explain", "ex:b").out
    [account] = json.loads(cli("explain", EX + "b", "--format", "json").out)["accounts"]
    assert (account["result"]["severity"], account["reason"]["path"]) == ("Violation", EX + "fedBy")


def test_a_witness_is_written(run, cli, folder):
    run()
    assert "conforms to 1 shape" in cli("explain", "ex:a", "--shape", "ex:Fed", "-o", "w.nt").out
    assert triples((folder / "w.nt").read_text()) == triples(":a a :Pump ; :fedBy :b .")


def test_a_triple(run, cli):
    run()
    answer = cli("explain", "--triple", "ex:a", "ex:fedBy", "ex:b", "--format", "json")
    assert json.loads(answer.out)["asserted"] == [[EX + "b", EX + "feeds", EX + "a"]]
    assert (
        cli("explain", "--triple", "ex:a", "a", "ex:Pump").out
        == "ex:a a ex:Pump  [asserted] plant.ttl:7:8\n"
    )


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["explain", "ex:bb"], "Did you mean ex:b"),
        (["explain", "--triple", "ex:a"], "three terms"),
        (["explain", "ex:a", "ex:b"], "one node"),
        (["explain", "ex:a", "-o", "reasoner.duckdb"], "overwrite"),
        (["repair", "ex:b", "--out", "plant.ttl"], "cannot be written"),
        (["repair", "ex:b", "--db", "none.duckdb"], "none.duckdb"),
    ],
)
def test_bad_input(run, cli, arguments, said):
    run()
    answer = cli(*arguments)
    assert (answer.code, answer.out) == (2, "")
    assert said in answer.err


def test_update_takes_the_files_of_a_repair_even_about_a_blank_node(run, cli, ask, folder):
    shape = "ex:R sh:targetClass ex:Pump ; sh:path ( ex:rating ex:value ) ; sh:in ( 8 ) ."
    (folder / "shapes.ttl").write_text(SHAPES + shape)
    (folder / "plant.ttl").write_text(MODEL)
    run()
    answer = cli("repair", "ex:b", "--shape", "ex:R", "--out", "fix", "--format", "json")
    [repair] = json.loads(answer.out)["repairs"]
    number = [edit["kind"] for edit in repair["edits"]].index("replace") + 1
    failing = f"SELECT count(*) FROM violations WHERE shape = '{EX}R'"
    assert ask(failing) == [(1,)]
    stem = f"fix/repair-1-{number}"
    cli("update", "--add", f"{stem}.add.ttl", "--remove", f"{stem}.remove.ttl")
    assert ask(failing) == [(0,)]
    assert ask(
        f"SELECT v.object FROM triples r JOIN triples v ON v.subject = r.object"
        f" WHERE r.predicate = '{EX}rating'"
    ) == [("8",)]
