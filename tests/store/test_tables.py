from datetime import datetime

import duckdb
import pytest

from reasoner.errors import InputError, StoreError
from reasoner.rdf.convert import COLUMNS, to_arrow
from reasoner.rdf.terms import literal, sh, xsd
from reasoner.reasoning.results.entries import Changes, Violation, violation_of
from reasoner.store import write
from reasoner.store.file import reading, transact
from reasoner.store.user_sql import selecting
from tests.store.outcomes import KNOWN, amend, entries, finding, outcome, row, save, sized

AWKWARD = [
    "<http://example.org/é's>",
    "_:b1",
    literal(""),
    literal('say "hi"\\n\n\t\0\x7f@en'),
    literal("'); DROP TABLE stored_terms; --"),
    literal("<urn:no>", language="en-GB"),
    literal("none", xsd("boolean")),
    literal("007", xsd("int")),
    literal('😀"^^<x>', "<urn:type@a>"),
]


@pytest.fixture
def db(tmp_path):
    return tmp_path / "it's a stôre.duckdb"


def ask(db, query):
    with duckdb.connect(db, read_only=True) as client:
        return client.execute(query).fetchall()


def test_the_triples_view_agrees_with_parquet(db):
    asserted = [("_:b1", "<urn:p>", term) for term in AWKWARD]
    inferred = [(AWKWARD[0], "<urn:q>", "_:b1")]
    save(db, "m", outcome(asserted, inferred))
    for flag, triples in (("NOT", asserted), ("", inferred)):
        rows = ask(db, f"SELECT {', '.join(COLUMNS)} FROM triples WHERE {flag} inferred")
        wanted = [tuple(row.values()) for row in to_arrow(triples).to_pylist()]
        assert sorted(rows, key=str) == sorted(wanted, key=str)


def test_the_violations_view_agrees_with_the_api(db):
    findings = [finding(term, value=term, message=term) for term in AWKWARD]
    findings += [
        finding(path=None, message="", severity=sh("Info")),
        finding(path="<urn:p>/<urn:q>", severity="<urn:Dire>"),
        finding(path="^<urn:p>", messages=(literal("a\nb"), literal("c", language="fr"))),
        *[finding(source_constraint="_:c")] * 2,
    ]
    save(db, "m", outcome(findings=findings))
    rows = ask(db, f"SELECT {', '.join(Violation._fields)} FROM violations")
    wanted = [tuple(violation_of(entry)) for entry in entries(findings)]
    assert sorted(rows, key=str) == sorted(wanted, key=str)
    with reading(db) as store:
        assert store.entries(store.choose(None)) == entries(findings)


def test_graphs_come_back_under_their_numbers(db):
    made = outcome([("<urn:a>", "<urn:p>", '"x"')], [("<urn:a>", "<urn:q>", "_:n")])
    save(db, "m", made)
    with reading(db) as store:
        asserted, inferred, derived = store.graphs(store.choose("m"), KNOWN)
    assert (list(asserted), list(inferred)) == (list(made.asserted), list(made.inferred))
    assert (inferred.subjects, inferred.objects) == (made.inferred.subjects, made.inferred.objects)
    assert derived == made.support
    assert asserted.terms[: len(KNOWN)] == KNOWN
    assert asserted.terms[len(KNOWN) :] == ["", *made.asserted.terms[len(KNOWN) + 1 :]]
    assert not ask(db, "FROM stored_terms WHERE term LIKE '%unused%' OR term LIKE '%no triple%'")


def test_models_are_kept_apart_and_replaced_whole(db):
    for name, size in (("a", 3), ("b'", 5), ("a", 2)):
        save(db, name, sized(size))
    assert ask(db, "SELECT model, count(*) FROM triples GROUP BY 1 ORDER BY 1") == [
        ("a", 4),
        ("b'", 10),
    ]
    assert ask(db, "SELECT count(*) FROM stored_findings") == [(7,)]
    assert ask(db, "SELECT run, model, started FROM runs ORDER BY run")[1] == (
        2,
        "b'",
        datetime(2017, 7, 14, 2, 40),
    )
    with reading(db) as store:
        assert store.choose("b'").record == {"name": "b'" * 200}
        with pytest.raises(StoreError, match=r"2 models\n.*--name: a, b'"):
            store.choose(None)
        with pytest.raises(StoreError, match="no model is 'c'"):
            store.choose("c")


def test_history_outlives_the_model(db):
    changes = Changes(entries([finding("<urn:new>")]), entries([finding("<urn:old>")]))
    save(db, "m", sized(1), changes)
    transact(db, lambda store: write.remove(store, ["m"]))
    assert ask(db, "SELECT run, change, model, focus FROM violation_changes ORDER BY 2") == [
        (1, "new", "m", "urn:new"),
        (1, "resolved", "m", "urn:old"),
    ]
    assert not ask(db, "FROM violations")


def test_an_amended_model_equals_one_saved_whole(db):
    kept, old = ("<urn:a>", "<urn:p>", '"x"'), ("<urn:a>", "<urn:p>", '"old"')
    promoted, new = ("<urn:a>", "<urn:q>", "<urn:b>"), ("<urn:c>", KNOWN[1], literal("a\nb"))
    twice, other = finding(), finding("<urn:c>", path=None)
    made = outcome([kept, old], [promoted], [twice, twice, twice, other])
    save(db, "m", made)
    save(db, "whole", outcome([kept, promoted], [new], [twice, finding("<urn:d>")]))
    gone, came = [twice, twice, other], [finding("<urn:d>")]
    amend(db, made.asserted.terms, [old, promoted], [promoted], [new], gone, came)
    for view in ("triples", "violations"):
        query = f"SELECT * EXCLUDE (model) FROM {view} WHERE model = '{{}}' ORDER BY ALL"
        assert ask(db, query.format("m")) == ask(db, query.format("whole"))
    assert not ask(db, "FROM stored_terms WHERE term = '\"old\"'")


def test_the_file_stays_readable_by_duckdb_1(db):
    for _ in range(2):
        save(db, "m", sized(1))
    query = "SELECT tags FROM duckdb_databases() WHERE path IS NOT NULL"
    assert ask(db, query) == [({"storage_version": "v1.0.0+"},)]


def test_the_file_stops_growing(db):
    made, sizes = sized(500), []
    for _ in range(40):
        save(db, "m", made)
        sizes.append(db.stat().st_size)
    assert max(sizes[20:]) <= 1.25 * max(sizes[:20])


def test_a_failed_change_leaves_nothing(db):
    def change(store):
        write.write(store, [write.RunRows(row("m"))], {})
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        transact(db, change)
    assert not list(db.parent.iterdir())
    save(db, "m", sized(1))
    with pytest.raises(KeyboardInterrupt):
        transact(db, change)
    assert ask(db, "SELECT count(*) FROM runs") == [(1,)]


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM stored_runs",
        "EXPLAIN ANALYZE DELETE FROM stored_runs",
        "SELECT 1; DROP VIEW runs",
        "COPY (SELECT 1) TO '{folder}/out.csv'",
        "EXPLAIN ANALYZE COPY (SELECT 1) TO '{folder}/out.csv'",
        "FROM read_text('{folder}/note.txt')",
        "ATTACH '{folder}/other.duckdb'",
        "SET enable_external_access = true",
        "SELEC 1",
        "",
    ],
)
def test_sql_only_reads_the_store(db, query):
    save(db, "m", sized(1))
    (db.parent / "note.txt").write_text("private")
    before = db.read_bytes()
    with pytest.raises(InputError), selecting(db, query.format(folder=db.parent)) as cursor:
        cursor.fetchall()
    assert db.read_bytes() == before
    assert len(list(db.parent.iterdir())) == 2


def test_sql_for_one_model(db):
    save(db, "a", sized(1))
    save(db, "b'", sized(3))
    with selecting(db, "SELECT count(*) FROM violations", model="b'") as cursor:
        assert cursor.fetchall() == [(3,)]
