import os

import duckdb
import pyarrow as pa
import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

from reasoner.base.files import replacing
from reasoner.errors import InputError
from reasoner.rdf import convert
from reasoner.rdf.graph import Graph
from reasoner.rdf.inputs import sources_of
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import literal, xsd
from reasoner.rdf.write import check_writable, serialize, write

SAMPLE = r"""
@prefix ex: <http://example.org/> .
@prefix : <urn:x:> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
ex:a a ex:A, <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> ;
    ex:p "none"^^xsd:boolean, "007"^^xsd:int, 01, +1.50, 1.e0, true, "1"^^xsd:boolean,
        "1."^^xsd:decimal, " a  b "^^xsd:token, "", " ", "_:x", "a\r\nb\t<&>\"\\", "é"@fr-CA,
        "x"^^ex:a, "ex:a", <http://example.org/a.>, <http://example.org/²>, ex:, :y,
        <http://example.org/a/b?c=d&e>, [ ex:q ( 1 1 ) ], [], [] .
"""
GRAPH = read([Source.text(SAMPLE.replace("<http://example.org/²>", "ex:é"))])
EXTENSIONS = ["ttl", "TTL", "nt", "nq", "trig", "rdf", "jsonld", "parquet", "nt.gz", "parquet.gz"]


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_round_trip_loses_nothing_and_order_does_not_show(tmp_path, extension):
    first, second = tmp_path / f"é 1.{extension}", tmp_path / f"2.{extension}"
    write(GRAPH, first)
    write([*reversed(list(GRAPH)), *GRAPH], second, prefixes=GRAPH.prefixes)
    again = read([Source.file(first)])
    assert (sorted(again), again.warnings) == (sorted(GRAPH), ())
    assert first.read_bytes() == second.read_bytes()
    assert len(os.listdir(tmp_path)) == 2


@pytest.mark.parametrize("format", ["turtle", "nt", "xml", "json-ld", "parquet"])
def test_empty_graphs_and_faulty_iris_come_back(format):
    assert list(read([Source.text(serialize([], format))])) == []
    triples = [("<urn:a b>", "<urn:p>", '"1"^^<urn:{t}>'), ("<urn:a b>", "<urn:p>", "<urn:c|d>")]
    assert sorted(read([Source.text(serialize(triples, format))])) == triples


@pytest.mark.parametrize("format", ["turtle", "nt", "xml", "json-ld"])
def test_rdflib_reads_what_is_written(format):
    graph = read([Source.text(SAMPLE.partition("ex:p")[0] + 'ex:p [ ex:q ( 1 "é"@fr ) ] .')])
    theirs = rdflib.Graph().parse(data=serialize(graph, format), format=format)
    assert set(read(sources_of(theirs, "graph"))) == set(graph)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.text(), st.sampled_from(["string", "integer", "double", "boolean"]))
def test_any_text_survives(text, datatype):
    triples = [("<urn:s>", "<urn:p>", literal(text, xsd(datatype)))]
    for format in ("turtle", "ntriples", "jsonld", "parquet"):
        assert list(read([Source.text(serialize(triples, format))])) == triples


def test_turtle_is_grouped_and_declares_only_what_it_uses():
    text = "PREFIX e: <urn:e:> PREFIX no: <urn:no:> e:b e:p 2, 1; a e:B . e:a e:p 'x' ."
    assert serialize(read([Source.text(text)]), "turtle").decode() == (
        '@prefix e: <urn:e:> .\n\ne:a e:p "x" .\n\ne:b a e:B ;\n    e:p 1,\n        2 .\n'
    )


@pytest.mark.parametrize("rest", [("<urn:p/1>", '"x"'), ("<urn:p>", literal("\x01"))])
def test_what_xml_cannot_hold_is_refused(rest):
    with pytest.raises(InputError, match="XML cannot"):
        serialize([("<urn:s>", *rest)], "rdfxml")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.ttl"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert (os.listdir(tmp_path), path.read_text()) == (["out.ttl"], "old")


def test_a_link_and_a_mode_are_kept(tmp_path):
    (tmp_path / "real.nt").touch(0o600)
    (tmp_path / "link.nt").symlink_to("real.nt")
    write(GRAPH, tmp_path / "link.nt")
    assert len(read([Source.file(tmp_path / "real.nt")])) == len(GRAPH)
    assert (tmp_path / "real.nt").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("out.docx", ".docx names no format"),
        ("out", "no extension"),
        ("absent/out.ttl", "does not exist"),
        ("file/out.ttl", "cannot be written"),
        (".", "a folder"),
    ],
)
def test_unwritable_paths(tmp_path, name, cause):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        check_writable(tmp_path / name)
    check_writable(tmp_path / "out.csv", also=[".csv"])
    assert os.listdir(tmp_path) == ["file"]


def test_a_read_only_folder(tmp_path):
    tmp_path.chmod(0o555)
    if os.access(tmp_path, os.W_OK):
        pytest.skip("this user may write anywhere")
    with pytest.raises(InputError, match="Permission denied"):
        write(GRAPH, tmp_path / "out.ttl")


def test_arrow_has_the_columns_of_the_view():
    graph = Graph.of([("_:x", "<urn:p>", o) for o in ("<urn:o>", "_:y", '"a"', '"b"@en')])
    table = convert.to_arrow(graph)
    assert table.column_names == ["subject", "predicate", "object", "kind", "datatype", "language"]
    assert [tuple(row.values()) for row in table.to_pylist()] == [
        ("_:x", "urn:p", "a", "literal", xsd("string")[1:-1], None),
        ("_:x", "urn:p", "b", "literal", f"{rdflib.RDF}langString", "en"),
        ("_:x", "urn:p", "urn:o", "iri", None, None),
        ("_:x", "urn:p", "_:y", "blank", None, None),
    ]
    assert set(convert.from_arrow(table)) == set(graph)


def test_parquet_written_by_duckdb(tmp_path):
    path = str(tmp_path / "t.parquet")
    with duckdb.connect() as database:
        database.register("t", convert.to_arrow(GRAPH))
        database.sql("SELECT 'm' AS model, *, false AS inferred FROM t").write_parquet(path)
        assert set(convert.from_arrow(database.sql("FROM t"))) == set(GRAPH)
    assert set(read([Source.file(path)])) == set(GRAPH)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"kind": ["iri", "uri"]}, "row 2: the kind is 'uri'"),
        ({"subject": ["urn:s", None]}, "row 2: the subject or the predicate is empty"),
        ({"object": [1, 2]}, "holds int64"),
        ({"object": ["urn:o", "<urn:o>"]}, "not an IRI"),
        ({"object": ["urn:o", "_:a\nb"], "kind": ["iri", "blank"]}, "not a blank node label"),
        ({"kind": None}, "no column kind"),
    ],
)
def test_faulty_tables(change, cause):
    columns = {name: ["urn:x", "urn:y"] for name in ("subject", "predicate", "object")}
    columns |= {"kind": ["iri", "iri"]} | change
    with pytest.raises(InputError, match=cause):
        convert.from_arrow(pa.table({name: rows for name, rows in columns.items() if rows}))


@pytest.mark.filterwarnings("ignore:Parsing weird boolean")
def test_rdflib_does_not_get_to_rewrite_literals():
    theirs = convert.to_rdflib(GRAPH)
    assert set(convert.from_rdflib(theirs)) == set(GRAPH)
    assert dict(theirs.namespaces())["ex"] == rdflib.URIRef("http://example.org/")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_callers_blank_nodes_and_named_graphs():
    node, link = rdflib.BNode(), rdflib.URIRef("urn:p")
    dataset = rdflib.Dataset()
    dataset.graph(rdflib.URIRef("urn:g")).add((node, link, rdflib.Literal(1)))
    ((subject, _, value),) = convert.from_rdflib(dataset)
    assert (convert.term_to_rdflib(subject), value) == (node, literal("1", xsd("integer")))
    assert subject not in read(sources_of(dataset, "dataset")).terms
