"""Which stored model a file continues, for `run` and `batch` alike."""

import json
import shutil
from pathlib import Path

import duckdb
import pytest

from reasoner.interfaces.batch.portfolio import files_in, named
from reasoner.models.commit import Commit
from tests.interfaces.cli.sample import MODEL

MENDED = MODEL + "ex:a ex:feeds ex:b ."


@pytest.fixture
def name_of(cli, folder):
    """Runs a file, and gives the name that it got. `a/model.ttl` fails and `b/model.ttl` passes."""
    for site, text in (("a", MODEL), ("b", MENDED)):
        (folder / site).mkdir()
        (folder / site / "model.ttl").write_text(text)

    def run(file, *more):
        done = cli("run", "--model", file, "--shapes", "shapes.ttl", "--format", "json", *more)
        return json.loads(done.out)["model"]

    return run


def batch(cli, *arguments):
    done = cli("batch", *arguments, "--shapes", "shapes.ttl", "--format", "json", "-j1")
    return {row["model"]: row["mode"] for row in json.loads(done.out)["buildings"]}


def test_namesakes_are_both_kept_and_batch_names_them_alike(name_of, cli, ask):
    assert [name_of(f"{site}/model.ttl") for site in "abab"] == ["model", "b/model"] * 2
    assert ask("SELECT model FROM violations WHERE severity = 'Violation'") == [("model",)]
    assert not ask("FROM violation_changes")
    assert batch(cli, "a", "b") == {"model": "unchanged", "b/model": "unchanged"}


def test_run_continues_what_a_batch_stored(name_of, cli):
    assert list(batch(cli, "a", "b")) == ["a/model", "b/model"]
    assert name_of("a/model.ttl") == "a/model"
    Path("a/model.ttl").unlink()
    assert batch(cli, "b", "--prune") == {"a/model": "removed", "b/model": "unchanged"}


def test_prune_leaves_what_run_stored(name_of, cli, ask):
    shutil.copy("plant.ttl", "b/annex.ttl")
    name_of("b/annex.ttl")
    Path("b/annex.ttl").unlink()
    done = cli("batch", "b", "--shapes", "shapes.ttl", "--prune", "-j1")
    assert "annex: its file" in done.err and "--prune" not in done.err
    assert ask("SELECT DISTINCT model FROM triples ORDER BY 1") == [("annex",), ("model",)]


def test_moved_files_each_continue_their_own_history(name_of, folder):
    name_of("a/model.ttl"), name_of("b/model.ttl")
    Path("new").mkdir()
    for site in "ab":
        Path(site).rename(f"new/{site}")
    assert [name_of(f"new/{site}/model.ttl") for site in "ba"] == ["b/model", "model"]


def test_a_store_that_is_copied_with_its_files_goes_on(name_of, folder, monkeypatch):
    name_of("a/model.ttl")
    shutil.copytree(folder, folder.with_name(f"{folder.name}-copy"))
    monkeypatch.chdir(folder.with_name(f"{folder.name}-copy"))
    assert name_of("a/model.ttl") == "model"


def test_a_link_to_a_file_is_that_file(name_of):
    Path("link").symlink_to("a")
    assert name_of("a/model.ttl") == name_of("link/model.ttl") == "model"


def test_a_given_name_continues_a_history_and_captures_no_file(name_of, ask):
    name_of("a/model.ttl")
    assert name_of("b/model.ttl", "--name", "model") == name_of("b/model.ttl") == "model"
    assert ask("SELECT change FROM violation_changes") == [("resolved",)]
    assert name_of("plant.ttl", "--name", "model") == name_of("b/model.ttl") == "model"
    assert name_of("plant.ttl") == "plant"


def test_a_given_name_is_not_taken_by_another_file(name_of):
    name_of("plant.ttl", "--name", "model")
    assert name_of("a/model.ttl") == "a/model"


def test_a_model_whose_file_was_not_recorded_is_continued(name_of):
    name_of("a/model.ttl")
    with duckdb.connect("reasoner.duckdb") as client:
        client.execute("DELETE FROM stored_sources")
    assert [name_of(f"{site}/model.ttl") for site in "ab"] == ["model", "b/model"]


def test_a_namesake_that_is_stored_meanwhile_is_kept(name_of, monkeypatch, ask):
    make = Commit.make

    def overtaken(*arguments, **keywords):
        monkeypatch.setattr(Commit, "make", make)
        assert name_of("a/model.ttl") == "model"
        return make(*arguments, **keywords)

    monkeypatch.setattr(Commit, "make", overtaken)
    assert name_of("b/model.ttl") == "b/model"
    assert not ask("FROM violation_changes")


def test_the_names_of_a_folder(folder):
    def names(files, stored):
        return [building.name for building in named(files, stored, Path("store.duckdb"))]

    for name in ("a/plant.ttl", "b/plant.ttl", "b/plant.nt", "b/.hidden.ttl", "b/notes.json"):
        (folder / "site" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "site" / name).touch()
    first = named(files_in(["site", "site/a/plant.ttl"]), {}, Path("store.duckdb"))
    stored = {building.name: building.source for building in first}
    assert list(stored) == ["plant", "plant.nt", "plant.ttl"]
    assert names(["plant.ttl"], stored) == [f"{folder.name}/plant"]
    assert names(["site/a/plant.trig"], stored) == ["plant.trig"]
    assert names(["x/p.ttl", "y/p.ttl.gz"], {}) == ["x/p", "y/p"]
    Path("site").rename("moved")
    assert names(files_in(["moved"]), stored) == list(stored)
