"""One verdict with its gaps, in every output and on every route."""

import json
import shutil
import time
from datetime import UTC, datetime, timedelta

import pytest

import reasoner
from tests.interfaces.cli.sample import MODEL, PREFIXES, SHAPES

FED = "ex:a ex:feeds ex:b ."
NAMED = 'ex:a ex:name "A" .'
IMPORTING = "<urn:m> a owl:Ontology ; owl:imports <urn:lib> ."
LIBRARY = f"""{PREFIXES} <urn:lib> a owl:Ontology ; owl:versionInfo "1" ; owl:imports <urn:more> .
    ex:Typed sh:targetClass ex:Pump ; sh:nodeKind sh:IRI ."""
MORE = f'{SHAPES} <urn:more> a owl:Ontology ; owl:versionInfo "1" .'


def kinds(done):
    return [gap["kind"] for gap in json.loads(done.out)["gaps"]]


@pytest.mark.parametrize(
    ("more", "options", "words", "outcome", "code"),
    [
        (FED + NAMED, "--strict", "Conforms", "conforms", 0),
        (FED, "--strict", "Passes, with 1 warning.", "passes", 0),
        (FED, "--fail-on warning", "Does not conform: 1 warning.", "fails", 1),
        ("", "--fail-on never", "Passes, with 1 violation, 1 warning.", "passes", 0),
        ("", "--focus ex:a --shape ex:Fed --strict", "Passes, with 2 gaps.", "passes", 0),
        (FED + NAMED + IMPORTING, "", "Passes, with 1 gap.", "passes", 0),
        (FED + NAMED + IMPORTING, "--strict", "but --strict allows no gap.", "passes", 1),
    ],
)
def test_words_json_and_exit_code_agree(run, folder, more, options, words, outcome, code):
    (folder / "plant.ttl").write_text(MODEL + more)
    for _ in ("a first run", "an unchanged one"):
        done = run(*options.split())
        assert (words in done.out.splitlines()[-1], done.code) == (True, code)
    document = json.loads(run(*options.split(), "--format", "json").out)
    assert (document["verdict"], document["ok"]) == (outcome, not code)


@pytest.mark.parametrize("limit", ["--focus ex:a", "--shape ex:Named", "--no-infer"])
def test_a_limited_run_is_marked_after_an_update_too(run, cli, folder, limit):
    assert kinds(run(*limit.split(), "--format", "json")) == ["limited"]
    (folder / "add.ttl").write_text(PREFIXES + NAMED)
    done = cli("update", "--add", "add.ttl")
    assert limit.split()[0] in done.out
    assert "Conforms" not in done.out


def test_strict_in_the_api():
    empty = reasoner.validate(PREFIXES, SHAPES)
    assert [gap.kind for gap in empty.gaps] == ["nothing-checked"]
    assert (empty.conforms, empty.passes(), empty.passes(strict=True)) == (True, True, False)
    assert not reasoner.validate(PREFIXES, SHAPES, strict=True).passes()
    with reasoner.Reasoner(SHAPES).load(PREFIXES + "ex:x ex:y ex:z .", strict=True) as model:
        assert not model.result().passes()
        update = model.update(add=MODEL + FED + NAMED)
        assert (update.passes(), update.gaps) == (True, [])
        assert not model.update(remove=MODEL + FED + NAMED).passes()


def test_rules_alone_do_not_blame_the_namespaces():
    rules = PREFIXES + SHAPES[SHAPES.index("ex:Feeder") :]
    [gap] = reasoner.validate(MODEL, rules).gaps
    assert gap.kind == "nothing-checked"
    assert "namespaces" not in gap.message


def test_added_shapes_go_on_top_of_the_model_s_ontology(cli, folder, library):
    (folder / "own").mkdir()
    sized = "ex:Sized sh:targetClass ex:Pump ; sh:property [ sh:path ex:size ; sh:minCount 1 ] ."
    (folder / "own" / "sizes.ttl").write_text(PREFIXES + sized)
    done = cli("run", *library, "--add-shapes", "own", "--format", "json")
    assert json.loads(done.out)["counts"]["Violation"] == 3
    result = reasoner.validate("plant.ttl", ontology_dirs="lib", add_shapes=PREFIXES + sized)
    assert len(result.results) == 4


@pytest.fixture
def library(folder):
    """The model's shapes come through two imports. Gives the options that find them."""
    (folder / "lib").mkdir()
    (folder / "lib" / "lib.ttl").write_text(LIBRARY)
    (folder / "lib" / "more.ttl").write_text(MORE)
    (folder / "plant.ttl").write_text(MODEL + IMPORTING)
    (folder / "add.ttl").write_text(PREFIXES + NAMED)
    return "--model", "plant.ttl", "--ontology-dir", "lib"


STATES = {
    "whole": MORE,
    "broken": MORE + " :a :b",
    "laxer": MORE.replace("sh:minCount 1 ; sh:message", "sh:minCount 0 ; sh:message"),
    "gone": None,
}


def put(folder, state):
    file = folder / "lib" / "more.ttl"
    file.unlink(missing_ok=True)
    if STATES[state]:
        file.write_text(STATES[state])


@pytest.mark.parametrize("strictly", [(), ("--strict-imports",)], ids=["lax", "strict"])
@pytest.mark.parametrize("now", STATES)
@pytest.mark.parametrize("then", ["whole", "gone"])
def test_update_ends_as_run_would_now(cli, folder, ask, library, then, now, strictly):
    put(folder, "whole" if strictly else then)
    cli("run", *library, *strictly)
    shutil.copy("reasoner.duckdb", "copy.duckdb")
    put(folder, now)
    as_json = "--format", "json"
    dry = cli("update", "--add", "add.ttl", "--dry-run", *as_json)
    real = cli("update", "--add", "add.ttl", *as_json)
    ran = cli("run", *library, "--model", "add.ttl", *strictly, "--db", "copy.duckdb", *as_json)
    assert dry.code == real.code == ran.code
    if ran.code == 2:
        assert len(ask("FROM runs")) == 1
        return
    assert dry.out == real.out
    updated, wanted = json.loads(real.out), json.loads(ran.out)
    for key in ("verdict", "counts", "unverified", "focus_nodes", "ontology"):
        assert updated[key] == wanted[key]
    assert kinds(real) == kinds(ran)
    assert len(updated["warnings"]) == len(wanted["warnings"])


def test_a_model_that_stays_open_notices_an_import_that_arrives(cli, folder, library):
    put(folder, "gone")
    cli("run", *library)
    with reasoner.open_model("reasoner.duckdb") as model:
        assert model.update(add=PREFIXES + NAMED).passes()
        put(folder, "whole")
        assert not model.result().passes()
        update = model.update(add=PREFIXES + 'ex:b ex:name "b" .')
        assert (update.mode, len(update.new), update.gaps) == ("full", 1, [])


def test_the_clock_is_an_input_on_every_route(run, cli, folder):
    (folder / "shapes.ttl").write_text(
        PREFIXES + "ex:Due sh:targetSubjectsOf ex:due ; sh:sparql [ sh:select"
        ' "SELECT $this { $this <http://example.org/due> ?due FILTER (?due < NOW()) }" ] .'
    )
    run()
    due = datetime.now(UTC) + timedelta(seconds=3)
    stamp = f'"{due.isoformat()}"^^<http://www.w3.org/2001/XMLSchema#dateTime>'
    (folder / "plant.ttl").write_text(f"{PREFIXES} ex:a ex:due {stamp} .")
    (folder / "add.ttl").write_text(PREFIXES + NAMED)
    early = run().code
    assert early == 0 or datetime.now(UTC) > due
    shutil.copy("reasoner.duckdb", "copy.duckdb")
    with reasoner.Reasoner("shapes.ttl").load("plant.ttl") as model:
        time.sleep(max(0, (due - datetime.now(UTC)).total_seconds() + 1.1))
        assert not model.try_update(add=PREFIXES + NAMED).passes()
        assert not model.result().passes()
    assert run().code == 1
    assert cli("update", "--add", "add.ttl", "--db", "copy.duckdb").code == 1
