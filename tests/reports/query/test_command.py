import io
import json

import pyarrow.parquet as pq
import pytest
import rdflib
from rdflib.query import Result

from tests.interfaces.cli.sample import EX

PUMPS = "SELECT ?p ?v { ?p a ex:Pump OPTIONAL { ?p ex:rating/ex:value ?v } }"
FED = "CONSTRUCT WHERE { ?a ex:fedBy ?b }"


@pytest.fixture
def query(run, cli):
    run()
    return lambda *arguments: cli("query", *arguments)


def test_rows_in_each_format(query):
    assert query(PUMPS).out == "p     v\n----  ---\nex:a\nex:b  007\n(2 rows)\n"
    assert query(PUMPS, "--format", "csv").out == f"p,v\n{EX}a,\n{EX}b,007\n"
    text = query(PUMPS, "--format", "json").out
    assert json.loads(text)["results"]["bindings"][1]["v"]["value"] == "007"
    assert [row.v for row in Result.parse(io.StringIO(text), format="json")] == [
        None,
        rdflib.Literal(7),
    ]
    assert query(PUMPS, "-o", "rows.parquet").out == ""
    assert pq.read_table("rows.parquet").to_pydict() == {
        "p": [f"{EX}a", f"{EX}b"],
        "v": [None, "007"],
    }
    query(PUMPS, "-o", "rows.parquet", "--terms")
    assert pq.read_table("rows.parquet")["v"][1].as_py() == f'"007"^^<{rdflib.XSD.integer}>'
    assert json.loads(query("SELECT * { ?s ex:no ?o }", "--format", "json").out) == {
        "head": {"vars": ["s", "o"]},
        "results": {"bindings": []},
    }


def test_csv_guards_formulas_and_leaves_numbers(query):
    text = "SELECT * { VALUES ?v { '=1+1' -1.50 '-1' } }"
    assert query(text, "--format", "csv").out == "v\n'-1\n-1.50\n'=1+1\n"


def test_ask_and_asserted(query):
    ask = "ASK { ex:a ex:fedBy ex:b }"
    assert (query(ask).out, query(ask, "--asserted").out) == ("true\n", "false\n")
    assert json.loads(query(ask, "--format", "json").out) == {"head": {}, "boolean": True}


def test_graphs(query):
    wanted = {tuple(rdflib.URIRef(EX + name) for name in ("a", "fedBy", "b"))}
    assert set(rdflib.Graph().parse(data=query(FED).out)) == wanted
    for name in ("fed.nt", "fed.rdf", "fed.jsonld"):
        query(FED, "--output", name)
        assert set(rdflib.Graph().parse(name)) == wanted
    assert "ex:a     ex:fedBy   ex:b" in query(FED, "--format", "table").out
    assert "007" in query("DESCRIBE ex:b").out


def test_a_query_from_a_file_or_standard_input(query, folder, monkeypatch):
    (folder / "pumps.rq").write_text("\ufeff" + PUMPS, encoding="utf-8")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(PUMPS.encode())))
    outputs = [query(*a).out for a in (["pumps.rq"], ["--file", "pumps.rq"], ["-"])]
    assert outputs == [query(PUMPS).out] * 3


def test_bad_input(query, folder):
    (folder / "latin.rq").write_bytes(b"ASK { ?s ?p '\xe9' }")
    for arguments, cause in (
        ([], "give one query"),
        (["absent.rq"], "absent.rq: cannot read"),
        (["latin.rq"], "not UTF-8"),
        ([""], "syntax error"),
        (["SELECT * { ?s exx:p ?o }"], "Did you mean ex:"),
        (["DELETE WHERE { ?s ?p ?o }"], "only queries"),
        ([PUMPS, "-o", "rows.ttl"], "CONSTRUCT"),
        ([PUMPS, "-o", "rows.xls"], "names no format"),
        ([PUMPS, "-o", "reasoner.duckdb"], "overwrite"),
        ([PUMPS, "--name", "plan"], "plant"),
    ):
        done = query(*arguments)
        assert (done.code, done.out) == (2, "") and cause in done.err, arguments
    assert not (folder / "rows.ttl").exists()
