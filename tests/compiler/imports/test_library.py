import json
import shutil

import pytest

from reasoner.compiler.imports import catalogue, library
from reasoner.compiler.imports.identity import BRICK, S223
from reasoner.interfaces.cli.app import invoke
from reasoner.rdf import parse
from reasoner.rdf.read import read
from tests.compiler.imports.documents import EX, importing, model, ontology, resolve, said, text_of

UNITS = "http://qudt.org/3.2.1/shacl/qudt-all"
RELEASE = "/github.com/BrickSchema/Brick/releases/download/v{}/Brick.ttl"
BRICK_13 = "https://brickschema.org/schema/1.3/Brick"


@pytest.fixture(autouse=True)
def package(tmp_path_factory, monkeypatch):
    """As in a real release, the folder of Brick 1.3 holds 1.4, and 223P is a draft."""
    root = tmp_path_factory.mktemp("package")
    brick = "https://brickschema.org/schema/1.4/Brick"
    ontology(root / "1.3" / "Brick.ttl", brick, version="1.4.4")
    ontology(root / "1.3" / "extensions" / "223p.ttl", S223, UNITS, version="Made with an editor")
    ontology(
        root / "1.9" / "Brick.ttl",
        brick.replace("1.4", "1.9"),
        version="1.9.0",
        rest="brick:AHU a owl:Class .",
    )
    monkeypatch.setattr(catalogue, "package_folder", lambda: root)


@pytest.fixture
def ontologies(capfd):
    def run(*words, code=0):
        assert invoke(["ontologies", *map(str, words)]) == code
        return capfd.readouterr()

    return run


def listed(ontologies, *words):
    rows = json.loads(ontologies("--format", "json", *words).out)
    return [row for row in rows if row["origin"] != "packaged"]


def serve(web, path, *arguments, **options):
    web.replies[path] = (200, {}, text_of(*arguments, **options).encode())


def close_gaps(ontologies, closure):
    """Run the commands that the gaps end with."""
    for command in {gap.message.split("\n")[-1].split(": ", 1)[1] for gap in closure.gaps}:
        for part in command.split(" && "):
            assert part.startswith("reasoner ontologies ")
            ontologies(*part.split()[2:])


@pytest.fixture
def published(web):
    serve(web, "/open223.info/223p.ttl", S223, UNITS, version="v1.0.0-2026")
    serve(web, "/qudt.org/3.2.1/shacl/qudt-all", UNITS)
    serve(web, RELEASE.format("1.3.0"), BRICK_13, BRICK + "/ref", version="1.3.0")
    support = "/raw.githubusercontent.com/BrickSchema/Brick/refs/tags/v1.3.0/support/ref-schema.ttl"
    serve(web, support, BRICK + "/ref")
    return web


def test_the_gaps_of_a_draft_end_with_the_command_that_closes_them(ontologies, published, cache):
    data = model("ex:a a s223:Fan .")
    draft = resolve(data)
    assert draft.titles == ("ASHRAE 223P (unversioned draft)",)
    assert [gap.kind for gap in draft.gaps] == ["missing-import", "other-edition"]
    assert published.requests == []
    close_gaps(ontologies, draft)
    asked = len(published.requests)
    shutil.rmtree(cache)
    closure = resolve(data)
    assert (closure.titles, closure.gaps) == (("ASHRAE 223P v1.0.0-2026",), ())
    assert len(read(closure.sources)) == 4
    assert len(published.requests) == asked


def test_a_mislabelled_edition_is_a_stand_in_until_the_right_one_is_got(ontologies, published):
    before = resolve(importing(BRICK_13))
    assert before.titles == ("Brick 1.4.4",)
    assert "another version, Brick 1.4.4," in said(before, "other-edition")
    close_gaps(ontologies, before)
    after = resolve(importing(BRICK_13))
    assert (after.titles, after.gaps, len(after.sources)) == (("Brick 1.3.0",), (), 2)
    assert resolve(importing("https://brickschema.org/schema/1.3.0/Brick.ttl")).gaps == ()


def test_an_added_draft_and_its_imports_can_be_replaced(ontologies, published, tmp_path):
    ontology(tmp_path / "mine.ttl", S223, UNITS)
    ontologies("add", tmp_path / "mine.ttl")
    closure = resolve(importing(S223))
    assert said(closure, "missing-import").endswith(f"get {UNITS}")
    close_gaps(ontologies, closure)
    assert resolve(importing(S223)).gaps == ()


def test_the_users_edition_comes_first_then_the_downloaded(ontologies, published, tmp_path):
    def title(*folders):
        return resolve(importing(S223), ontology_dirs=folders).titles[0].split()[-1]

    ontology(tmp_path / "added" / "a.ttl", S223, version="0.2")
    ontology(tmp_path / "folder" / "a.ttl", S223, version="0.1")
    ontologies("add", tmp_path / "added")
    assert "hidden by another edition" in ontologies("get", "223p").out
    assert (title(tmp_path / "folder"), title()) == ("0.1", "0.2")
    added, downloaded = listed(ontologies)
    assert (added["default"], downloaded["used"], downloaded["missing"]) == (True, False, [])
    ontologies("remove", added["name"])
    assert title() == "v1.0.0-2026"


def test_added_files_outlive_their_originals_and_the_cache(
    ontologies, tmp_path, cache, monkeypatch
):
    ontology(
        tmp_path / "lib" / "a.ttl", EX + "a", "part/a.ttl", EX + "absent", rest="<#x> ex:p 1 ."
    )
    (tmp_path / "lib" / "part").mkdir()
    (tmp_path / "lib" / "part" / "a.ttl").write_text("<urn:s> <urn:p> 2 .")
    (tmp_path / "lib" / "model.ttl").write_text("<urn:s> <urn:p> 3 .")
    (tmp_path / "lib" / "broken.ttl").write_text("no:a no:b no:c .")
    from_folder = set(read(resolve(importing(EX + "a"), [tmp_path / "lib"]).sources))
    out, err = ontologies("add", tmp_path / "lib")
    assert "Kept 2 files" in out
    assert f"missing  {EX}absent" in out
    assert "broken.ttl:1:1" in err
    shutil.rmtree(tmp_path / "lib")
    shutil.rmtree(cache)
    data, parsed, real = importing(EX + "a"), [], parse._parse_text
    monkeypatch.setattr(parse, "_parse_text", lambda s, d: parsed.append(s.name) or real(s, d))
    closure = resolve(data)
    assert (closure.missing, parsed) == ((EX + "absent",), [])
    assert set(read(closure.sources)) == from_folder


def test_adding_again_replaces_the_same_edition_and_keeps_another(ontologies, tmp_path):
    for version, value in (("2.0", 1), ("2.0", 2), ("1.0", 3)):
        ontology(tmp_path / "a.ttl", EX + "a", version=version, rest=f"ex:s ex:p {value} .")
        ontologies("add", tmp_path / "a.ttl")
        assert any(f'"{value}"' in t for t in read(resolve(importing(EX + "a")).sources).terms)
    assert {(row["version"], row["used"]) for row in listed(ontologies)} == {
        ("2.0", False),
        ("1.0", True),
    }
    assert len(library.batch_folders()) == 2


@pytest.mark.parametrize("damaged", ["a.ttl", "manifest"])
def test_a_damaged_library_is_a_gap(ontologies, tmp_path, damaged):
    ontology(tmp_path / "a.ttl", "https://brickschema.org/schema/1.4/Brick")
    ontologies("add", tmp_path / "a.ttl")
    (batch,) = library.batch_folders()
    (batch / damaged).write_text("[]" if damaged == "manifest" else "")
    closure = resolve(model("ex:a a brick:AHU ."))
    assert closure.titles == ("Brick 1.9.0",)
    close_gaps(ontologies, closure)
    assert library.batch_folders() == []


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["get"], "needs 223p|brick"),
        (["get", "brik"], "not an ontology that can be downloaded"),
        (["get", "brick", "../1"], "not a version"),
        (["get", "brick", "7.7"], "404"),
        (["get", "223p", "1.0.0-ppr.2.1"], "404"),
        (["get", "223p", "2.0"], "v1.0.0-2026, and not version 2.0"),
        (["get", UNITS, EX + "absent"], "404"),
        (["add", "good.ttl", "absent.ttl"], "no such file"),
        (["add", "good.ttl", "nameless.ttl"], "declares no owl:Ontology"),
        (["add", "empty"], "declares no owl:Ontology"),
        (["remove", ".."], "nothing called"),
        (["list", "x"], "no argument"),
    ],
)
def test_a_refusal_keeps_nothing(ontologies, published, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    ontology(tmp_path / "good.ttl", EX + "a")
    (tmp_path / "nameless.ttl").write_text("<urn:s> <urn:p> 1 .")
    (tmp_path / "empty").mkdir()
    assert cause in ontologies(*words, code=2).err
    assert library.batch_folders() == []


def test_a_write_that_fails_halfway_leaves_nothing(ontologies, tmp_path, monkeypatch):
    def write(path, data):
        if path.name == "b.ttl":
            raise OSError(28, "No space left on device")
        path.write_bytes(data)

    for name in "ab":
        ontology(tmp_path / f"{name}.ttl", EX + name)
    monkeypatch.setattr(library, "_write", write)
    assert "No space left" in ontologies("add", tmp_path, code=2).err
    assert list(library.library_folder().iterdir()) == []


def test_an_import_that_fails_to_download_is_told_and_can_be_retried(ontologies, published):
    units = published.replies.pop("/qudt.org/3.2.1/shacl/qudt-all")
    assert "404" in ontologies("get", "223p", code=1).err
    published.replies["/qudt.org/3.2.1/shacl/qudt-all"] = units
    close_gaps(ontologies, resolve(importing(S223)))
    assert resolve(importing(S223)).gaps == ()
    assert len(library.batch_folders()) == 1


def test_the_list_has_the_package_and_only_the_top_of_a_cycle(ontologies, tmp_path):
    ontology(tmp_path / "a.ttl", EX + "a", EX + "b")
    ontology(tmp_path / "b.ttl", EX + "b", EX + "a")
    assert [row["iri"] for row in listed(ontologies, "--ontology-dir", tmp_path)] == [EX + "a"]
    out = ontologies().out
    assert "Brick 1.9.0: in the brickschema package, the default" in out
    assert f"missing  {UNITS}" in out
