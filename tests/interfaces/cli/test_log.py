import json
import shutil

import duckdb
import pytest
import rdflib
from blake3 import blake3

import reasoner
from reasoner import receipts
from reasoner.store import write
from reasoner.store.file import transact
from tests.interfaces.cli.sample import MODEL, PREFIXES, SHAPES

DB = "reasoner.duckdb"
EDIT = 'ex:a ex:feeds ex:b ; ex:note "two\\nlines" . ex:c a ex:Pump .'


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    db = tmp_path_factory.mktemp("log") / DB
    for name in ("plant", "plant"):
        reasoner.validate(MODEL, SHAPES, db=db, name=name)
    reasoner.open_model(db).update(add=PREFIXES + EDIT)
    for _ in range(2):
        reasoner.validate(PREFIXES + EDIT + MODEL, SHAPES, db=db, name="twin")
    return db


@pytest.fixture(autouse=True)
def store(made, folder):
    shutil.copy(made, folder / DB)


def test_the_chain_as_a_table_as_json_and_as_rdf(cli):
    listed = json.loads(cli("log", "--format", "json").out)
    assert [r["previous"] for r in listed] == ["", *(r["hash"] for r in listed[:-1])]
    text = json.dumps(list(listed[2].values())[:-1], separators=(",", ":"))
    assert blake3(text.encode()).hexdigest() == listed[2]["hash"]
    table = cli("log", "--name", "plant", "--last", "2").out.splitlines()
    assert [line.split()[3] for line in table[2:-1]] == ["unchanged", "incremental"]
    graph = rdflib.Graph().parse(data=cli("log", "--format", "rdf").out, format="turtle")
    assert len(list(graph.objects(None, rdflib.PROV.wasInformedBy))) == 4
    done = cli("log", "--verify")
    assert (done.code, listed[-1]["hash"] in done.out) == (0, True)


def test_hashes_depend_on_the_content_and_not_on_the_route():
    first, same, edited, twin, _ = (receipt[11:15] for receipt in receipts.latest(DB))
    assert (first, edited) == (same, twin)
    assert [a == b for a, b in zip(first, edited, strict=True)] == [False, True, True, False]


def test_a_receipt_by_its_hash():
    [last] = receipts.latest(DB, 1)
    assert receipts.by_hash(DB, last.hash) == receipts.by_hash(DB, last.hash[:8].upper()) == last
    assert receipts.by_hash(DB, "0" * 64) is None
    with pytest.raises(reasoner.ReasonerError, match="not a receipt's hash"):
        receipts.by_hash(DB, "' OR true --")


TAMPERING = {
    "UPDATE stored_runs SET conforms = true WHERE run = 2": "receipt 2 was altered",
    "UPDATE stored_runs SET started = NULL, hash = NULL WHERE run = 1": "receipt 1 was altered",
    "DELETE FROM stored_runs WHERE run = 1": "receipt 1 is missing",
    "DELETE FROM stored_runs WHERE run = 2": "receipt 2 is missing",
    "DELETE FROM stored_runs WHERE run = 5": "receipt 5 is missing",
    "DELETE FROM stored_runs": "receipts 1 to 5 are missing",
    "UPDATE stored_runs SET run = 3 - run WHERE run < 3": "altered or moved",
    "INSERT INTO stored_runs FROM stored_runs WHERE run = 2": "receipt 2 does not follow",
    "DELETE FROM stored_findings WHERE severity LIKE '%Violation%'": "results do not match",
    "UPDATE stored_findings SET unverified = true": "results do not match",
    "UPDATE stored_findings SET value_text = 'x'": "rows do not match",
    "UPDATE stored_findings SET focus = NULL": "do not match",
    "UPDATE stored_triples SET o = s WHERE step >= 0": "inferred triples or results",
    "UPDATE stored_triples SET step = -1": "asserted triples do not match",
    "UPDATE stored_terms SET term = '\"C\"' WHERE term = '\"B\"'": "asserted triples do not match",
    "UPDATE stored_terms SET text = 'one line' WHERE text IS NOT NULL": "rows do not match",
    "INSERT INTO stored_gaps SELECT run, 'limited', '' FROM stored_models": "gaps do not match",
    "UPDATE stored_runs SET gap_kinds = 'limited' WHERE run = 2": "receipt 2 was altered",
    "UPDATE stored_runs SET gap_kinds = NULL, gaps_hash = NULL": "receipt 2 was altered",
    "UPDATE stored_causes SET results = 0": "causes do not match",
    "DELETE FROM stored_terms": "rows do not match",
    "DELETE FROM stored_models WHERE name = 'twin'": "not in the store",
    "DELETE FROM stored_changes WHERE change = 'new'": "resolved results of run 3",
    "UPDATE stored_details SET json = replace(json, 'Warning', 'Info')": "causes",
    """UPDATE stored_details SET json = replace(json, '"Violation":', '"Info":')""": "summary",
}


@pytest.mark.parametrize("statement", TAMPERING)
def test_verify_finds(cli, statement):
    with duckdb.connect(DB) as client:
        client.execute(statement)
    done = cli("log", "--verify")
    assert (done.code, TAMPERING[statement] in done.out) == (1, True), done.out


def test_a_later_run_hides_no_fault(cli, run):
    with duckdb.connect(DB) as client:
        client.execute("DELETE FROM stored_runs WHERE run = 5")
    run("--full")
    assert json.loads(cli("log", "--verify", "--format", "json").out)["faults"] == [
        "receipt 5 is missing"
    ]


def test_an_older_copy_shows_only_against_a_hash_kept_elsewhere(cli, run, made):
    run()
    [kept] = receipts.latest(DB, 1)
    assert cli("log", "--expect", kept.hash).code == 0
    shutil.copy(made, DB)
    assert (cli("log", "--verify").code, cli("log", "--expect", kept.hash).code) == (0, 1)


def test_dropping_a_model_leaves_a_receipt(cli, folder):
    transact(folder / DB, lambda store: write.remove(store, ["twin"]))
    assert receipts.latest(DB, 1)[0].mode == "removed"
    assert "6 receipts and 1 model" in cli("log", "--verify").out
