"""What a first run that is killed or fails leaves beside the store."""

import os
from pathlib import Path

import pytest

import reasoner
from reasoner.models import stored
from reasoner.store import file as store_file
from reasoner.store.draft_files import draft_of
from reasoner.store.file import transact
from tests.interfaces.cli.sample import MODEL, SHAPES


def nothing(store):
    return store.path


def test_a_later_run_removes_the_drafts_of_its_store_and_no_other_file(tmp_path):
    db = tmp_path / "a.duckdb"
    others = [draft_of(tmp_path / "b.duckdb"), tmp_path / ".a.duckdb.draft-of-mine"]
    for file in others:
        file.write_text("kept")
    for _ in ("creates the store", "changes it"):
        draft = draft_of(db)
        draft.write_text("half a store")
        Path(f"{draft}.wal").touch()
        transact(db, nothing)
        assert set(tmp_path.iterdir()) == {db, *others}


def test_stores_with_long_names_do_not_share_drafts(tmp_path):
    (other := draft_of(tmp_path / ("a" * 200 + "1"))).touch()
    transact(tmp_path / ("a" * 200 + "2"), nothing)
    assert other.exists()


def test_a_run_whose_draft_is_removed_writes_to_the_store_that_came_first(tmp_path):
    db = tmp_path / "a.duckdb"

    def overtaken(store):
        if not db.exists():
            transact(db, lambda first: first.connection.execute("CREATE TABLE first (a INT)"))
        store.connection.execute("CREATE TABLE second (a INT)")

    transact(db, overtaken)
    assert transact(db, lambda s: s.connection.execute("FROM first, second").fetchall()) == []
    assert os.listdir(tmp_path) == [db.name]


def test_a_new_store_removes_the_index_files_of_a_killed_run(tmp_path):
    (index := tmp_path / "a.duckdb.index").mkdir()
    for name in ("0" * 32 + ".rows", ".draft-" + "0" * 16, "notes.txt"):
        (index / name).touch()
        os.utime(index / name, (0, 0))
    (index / ("1" * 32 + ".rows")).touch()
    transact(tmp_path / "a.duckdb", nothing)
    assert sorted(os.listdir(index)) == ["1" * 32 + ".rows", "notes.txt"]


def test_a_first_run_that_fails_leaves_no_index(tmp_path, monkeypatch):
    def disk_is_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(stored, "INDEXED_FROM", 0)
    reasoner.validate(MODEL, shapes=SHAPES, db=tmp_path / "good.duckdb")
    monkeypatch.setattr(store_file, "publish", disk_is_full)
    with pytest.raises(reasoner.StoreError, match="No space"):
        reasoner.validate(MODEL, shapes=SHAPES, db=tmp_path / "failed.duckdb")
    assert sorted(os.listdir(tmp_path)) == ["good.duckdb", "good.duckdb.index"]
