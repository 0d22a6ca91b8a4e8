"""Every released format must still open. Each file holds the two samples of `data/`."""

import gzip
import json
from pathlib import Path

import duckdb
import pytest

import reasoner
from reasoner import receipts
from reasoner.store import schema
from reasoner.store.file import transact
from reasoner.store.format_1 import with_gaps
from reasoner.store.user_sql import selecting
from tests.interfaces.cli.sample import MODEL, SHAPES
from tests.states import graphs_of, stored_result


def unpacked(format, folder):
    db = folder / f"{format}.duckdb"
    packed = Path(__file__).with_name(f"format-{format}.duckdb.gz")
    db.write_bytes(gzip.decompress(packed.read_bytes()))
    return db


def rows(db, query, **options):
    with selecting(db, query, **options) as cursor:
        return cursor.fetchall()


@pytest.mark.parametrize("format", range(1, schema.FORMAT + 1))
def test_an_earlier_store_is_read_and_written(format, tmp_path):
    db = unpacked(format, tmp_path)
    result = stored_result(db, "bldg")
    assert "Does not conform: 5 violations; 2 unverified results." in str(result)
    assert (len(result.results), *map(len, graphs_of(result))) == (7, 127, 120)
    assert "missing-import" in [gap.kind for gap in result.gaps]
    assert sorted(rows(db, "SELECT kind, message FROM gaps", model="bldg")) == sorted(result.gaps)

    assert receipts.verify(db).faults == []

    with reasoner.open_model(db, "brick") as model:
        comment = "<http://www.w3.org/2000/01/rdf-schema#comment>"
        assert model.update(remove=f'<http://example.org/office#fan> {comment} "New" .').removed

    changes = reasoner.validate(MODEL, SHAPES, db=db, name="bldg").changes
    assert (len(changes.new), len(changes.resolved)) == (2, 7)
    query = "SELECT model, count(*) FROM violations GROUP BY model ORDER BY model"
    assert rows(db, query) == [("bldg", 2), ("brick", 5)]
    assert receipts.verify(db).faults == []


@pytest.mark.parametrize("format", range(1, schema.FORMAT))
def test_reading_shows_what_upgrading_gives_and_changes_nothing(format, tmp_path, cli):
    db = unpacked(format, tmp_path)

    def content():
        views = [rows(db, f"FROM {view} ORDER BY ALL") for view in schema.VIEWS]
        return views, receipts.verify(db), cli("log", "--db", db, "--format", "json").out

    before, read = db.read_bytes(), content()
    assert db.read_bytes() == before
    assert not read[1].faults and ("gap_kinds" in json.loads(read[2])[0]) == (format > 1)
    transact(db, lambda store: None)
    assert content() == read

    layout = "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal"
    layout += " ORDER BY table_name, column_index"
    reasoner.validate(MODEL, SHAPES, db=tmp_path / "new.duckdb")
    layouts = []
    for store in (db, tmp_path / "new.duckdb", unpacked(schema.FORMAT, tmp_path)):
        with duckdb.connect(store, read_only=True) as client:
            assert client.sql("SELECT format FROM reasoner_store").fetchall() == [(schema.FORMAT,)]
            layouts.append(client.sql(layout).fetchall())
    assert layouts[0] == layouts[1] == layouts[2]


@pytest.mark.parametrize(
    ("triples", "options", "warning", "kinds"),
    [
        (3, {}, "a.ttl and b.ttl both declare <urn:a>; the first is used", []),
        (3, {"infer": False, "focus": ["<urn:a>"]}, "", ["limited", "limited"]),
        (0, {}, "", ["nothing-checked"]),
        (3, {}, "no shape matched any node, so nothing was validated\nDo", ["nothing-checked"]),
        (3, {}, "the ontology does not define the class ex:Pmup", ["undefined-term"]),
        (3, {}, "2 imports were not found: <urn:a>, <urn:b>\nResults", ["missing-import"]),
        (3, {}, "<urn:1> is imported; another version, <urn:2>, is used", ["other-edition"]),
    ],
)
def test_the_gaps_of_a_record_of_format_1(triples, options, warning, kinds):
    summary = ["m", [], 1, "duckdb", triples, 0, True, 0, {}, 0, [], 0, [warning]]
    record = with_gaps({"summary": summary, "options": options, "prefixes": {}})
    assert [gap.kind for gap in record["summary"][13]] == kinds


def test_a_failed_write_leaves_an_earlier_store_as_it_was(tmp_path):
    db = unpacked(1, tmp_path)
    with pytest.raises(ZeroDivisionError):
        transact(db, lambda store: 1 / 0)
    assert rows(db, "SELECT format FROM reasoner_store") == [(1,)]
    assert receipts.verify(db).faults == []
