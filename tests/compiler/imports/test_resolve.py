import csv
import pickle
import shutil
import subprocess
import sys

import pytest

from reasoner.compiler.imports import catalogue, index
from reasoner.errors import InputError
from reasoner.rdf import parse
from reasoner.rdf.names import WELL_KNOWN, Names
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from tests.compiler.imports.documents import (
    EX,
    files,
    importing,
    model,
    needs_package,
    ontology,
    resolve,
    said,
)
from tests.support import CORPUS, needs_shared


def test_imports_are_followed_through_cycles_and_folders(tmp_path):
    ontology(tmp_path / "one.ttl", EX + "a", EX + "b#", WELL_KNOWN["sh"], WELL_KNOWN["skos"])
    ontology(tmp_path / "deep" / "two.TTL", "https://example.org/b", EX + "a")
    ontology(tmp_path / "unused.ttl", EX + "c")
    closure = resolve(importing(EX + "a"), ontology_dirs=[tmp_path], strict=True)
    assert files(closure) == ["one.ttl", "two.TTL"]
    assert (closure.missing, closure.notes, closure.gaps) == ((), (), ())


def test_with_shapes_the_imports_of_the_model_are_not_followed(tmp_path):
    shapes = ontology(tmp_path / "shapes.ttl", EX + "s", EX + "a", EX + "s2")
    second = ontology(tmp_path / "second.ttl", EX + "s2")
    ontology(tmp_path / "lib" / "a.ttl", EX + "a")
    data = importing(EX + "absent", rest="ex:x a brick:AHU . ex:S sh:targetNode ex:x .")
    closure = resolve(data, shapes=[shapes, second, shapes], ontology_dirs=[tmp_path / "lib"])
    assert (files(closure), closure.not_found) == (["shapes.ttl", "second.ttl", "a.ttl"], ())


@pytest.mark.parametrize(
    ("asked", "taken"), [("1.9/", "1.9"), ("1.0/", "1.2"), ("2.0/", "1.10"), ("", "1.10")]
)
def test_versions(tmp_path, asked, taken):
    for version in ("1.2", "1.9", "1.10"):
        ontology(tmp_path / f"{version}.ttl", f"{EX}{version}/o")
    closure = resolve(importing(f"{EX}{asked}o"), ontology_dirs=[tmp_path])
    assert files(closure) == [f"{taken}.ttl"]
    assert ("another version" in said(closure, "other-edition")) == (asked in ("1.0/", "2.0/"))


def test_one_version_is_enough_and_numbers_are_not_versions(tmp_path):
    ontology(tmp_path / "old.ttl", EX + "1.0/o")
    ontology(tmp_path / "new.ttl", EX + "2.0/o", EX + "1.0/o", EX + "floor/1")
    ontology(tmp_path / "floor.ttl", EX + "floor/2")
    closure = resolve(importing(EX + "2.0/o"), ontology_dirs=[tmp_path])
    assert (files(closure), closure.missing) == (["new.ttl"], (EX + "floor/1",))


def test_an_ontology_that_is_merged_in_is_not_missing(tmp_path):
    terms = "".join(f"<{EX}b#C{n}> a owl:Class ." for n in range(60))
    shapes = ontology(tmp_path / "a.ttl", EX + "a", EX + "b", EX + "c", rest=terms)
    assert resolve(model(""), shapes=[shapes]).missing == (EX + "c",)
    assert resolve(importing(EX + "part", rest=f"<{EX}part> a owl:Ontology .")).missing == ()


def test_rivals_and_broken_files_are_noted(tmp_path):
    ontology(tmp_path / "a.ttl", EX + "a", rest=f'<{EX}a> owl:versionInfo "1.9" .')
    ontology(tmp_path / "b.ttl", EX + "a", rest=f'<{EX}a> owl:versionInfo "1.10" .')
    (tmp_path / "broken.ttl").write_text("no:a no:b no:c .")
    (tmp_path / "settings.json").write_text('{"a": 1}')
    closure = resolve(importing(EX + "a"), ontology_dirs=[tmp_path])
    assert files(closure) == ["b.ttl"]
    broken, rivals = closure.notes
    assert "broken.ttl:1:1" in broken
    assert "both declare" in rivals


def test_a_missing_import(tmp_path):
    closure = resolve(importing(EX + "a"))
    assert (closure.sources, closure.missing) == ((), (EX + "a",))
    assert said(closure, "missing-import").endswith("reasoner ontologies add FILE")
    assert pickle.loads(pickle.dumps(closure)) == closure
    with pytest.raises(InputError, match=f"<{EX}a> was not found"):
        resolve(importing(EX + "a"), strict=True)
    with pytest.raises(InputError, match="ontology folder"):
        resolve(model(""), ontology_dirs=[tmp_path / "absent"])


def test_unverified_terms(tmp_path):
    present = "".join(f"<http://units.test/here/u{n}> a ex:U ." for n in range(60))
    missing = ["http://units.test/3.1.1/vocab/unit", "https://files.test/x/spaces.ttl", EX + "site"]
    shapes = ontology(tmp_path / "o.ttl", "http://o.test/o", *missing, rest=present)
    data = model("<http://example.org/site#a> ex:p 1 . ex:b ex:p ex:dangling . ex:c ex:p 1 .")
    expected = {
        "<http://units.test/vocab/unit/DEG_F>": True,
        "<http://units.test/vocab/kind/Heat>": True,
        "<https://w3id.org/spaces#Room>": True,
        "<http://example.org/site#elsewhere>": True,
        "<http://units.test/here/misspelt>": False,
        "<http://example.org/site#a>": False,
        "<http://example.org/dangling>": False,
        "<http://o.test/o#X>": False,
        "<https://w3id.org/other#X>": False,
        '"http://units.test/vocab/unit/DEG_F"': False,
        "_:b1": False,
    }
    direct = resolve(data, shapes=[shapes])
    for closure in (direct, resolve(model(""), shapes=[shapes]).for_model(data)):
        assert {term: closure.unverified(term) for term in expected} == expected


def test_file_imports_stay_inside_the_given_folders(tmp_path):
    given = tmp_path / "given é"
    ontology(given / "inside.ttl", EX + "in")
    ontology(tmp_path / "outside.ttl", EX + "out")
    (given / "link").symlink_to(tmp_path / "outside.ttl")
    ways = ["../outside.ttl", "%2E%2E/outside.ttl", "link", (tmp_path / "outside.ttl").as_uri()]
    for way in ways:
        shapes = ontology(given / "shapes.ttl", EX + "s", "inside.ttl", way)
        closure = resolve(model(""), shapes=[shapes], ontology_dirs=[given])
        assert files(closure) == ["shapes.ttl", "inside.ttl"]
        assert len(closure.missing) == 1
        assert "outside the folders" in said(closure, "missing-import")
    assert files(resolve(model(""), shapes=[shapes])) == ["shapes.ttl"]


def test_each_file_is_parsed_once_when_cold_and_never_when_warm(tmp_path, monkeypatch):
    ontology(tmp_path / "lib" / "a.ttl", EX + "a", rest='ex:a ex:p "<b>markup</b>" .')
    ontology(tmp_path / "s.ttl", EX + "s", EX + "a")
    data, parsed, real = model(""), [], parse._parse_text
    monkeypatch.setattr(parse, "_parse_text", lambda s, d: parsed.append(s.name) or real(s, d))

    def closure(folder="lib"):
        shapes = [Source.file(tmp_path / "s.ttl")]
        return resolve(data, shapes=shapes, ontology_dirs=[tmp_path / folder])

    cold = closure()
    assert len(read(cold.sources)) == 4
    assert len(parsed) == 2
    shutil.copytree(tmp_path / "lib", tmp_path / "moved")
    for warm in (closure(), closure("moved")):
        assert [s.digest() for s in warm.sources] == [s.digest() for s in cold.sources]
    assert len(parsed) == 2


def test_the_index_follows_edits_and_survives_damage(tmp_path, cache, monkeypatch):
    monkeypatch.setattr(index, "_SETTLED_NS", -(10**10))

    def found():
        return files(resolve(importing(EX + "a"), ontology_dirs=[tmp_path]))

    ontology(tmp_path / "1.ttl", EX + "a")
    assert found() == found() == ["1.ttl"]
    ontology(tmp_path / "1.ttl", EX + "other")
    ontology(tmp_path / "2.ttl", EX + "a")
    assert found() == ["2.ttl"]
    records = [path for path in cache.rglob("*") if path.is_file()]
    assert records
    for path in records:
        path.write_bytes(path.read_bytes().replace(b"example", b"exampel"))
    assert found() == ["2.ttl"]
    monkeypatch.setenv("REASONER_CACHE", str(tmp_path / "1.ttl" / "cache"))
    assert found() == ["2.ttl"]


def test_relative_iris_are_not_shared_between_copies(tmp_path):
    one, two = (ontology(tmp_path / name / "s.ttl", "", "other.ttl") for name in ("one", "two"))
    first, second = (resolve(model(""), shapes=[source]) for source in (one, two))
    assert first.sources[0].digest() != second.sources[0].digest()
    assert second.missing == ((tmp_path / "two" / "other.ttl").as_uri(),)


def test_an_ontology_in_a_folder_is_recognised_by_its_namespace(tmp_path):
    ontology(tmp_path / "o.ttl", EX + "1.0/o")
    assert files(resolve(model(f"ex:a a <{EX}o#A> ."), ontology_dirs=[tmp_path])) == ["o.ttl"]


SHAPES = """
ex:Pump a ex:Meta, sh:NodeShape ; sh:or ( ex:Custom [ sh:in ( ex:p1 2 ) ] ) ;
    sh:property [ sh:path ( ex:feeds [ sh:inversePath ex:part ] ) ; sh:class ex:Pump ] ;
    sh:targetNode ex:p1 ; sh:sparql [ sh:prefixes ex:names ; sh:select "..." ] .
ex:Custom ex:parameter 1 .
ex:Meta rdfs:subClassOf ex:Meta2 . ex:Meta2 rdfs:subClassOf rdfs:Class .
ex:names owl:imports sh: ; sh:declare [ sh:prefix "ex" ; sh:namespace "urn:x" ] .
"""
DATA = "ex:p1 a ex:Pump ; ex:feeds [ ex:v 1 ], ( 1 2 ) . ex:Sub rdfs:subClassOf ex:Pump ."


def test_shapes_in_the_model_count_and_data_does_not():
    whole = model(SHAPES + DATA)
    (own,) = resolve(whole).sources
    assert set(read([own], blank_prefix="o")) == set(model(SHAPES)) < set(whole)
    assert own.digest() == resolve(model(DATA.replace("1", "3") + SHAPES)).sources[0].digest()


@pytest.mark.parametrize(
    "text",
    [
        DATA,
        "ex:Kind a sh:NodeShape, rdfs:Class ; rdfs:label 'asks for nothing' .",
        "ex:m sh:declare [ sh:prefix 'a' ; sh:namespace 'urn:a' ] .",
        "[] a sh:ValidationReport ; sh:result [ a sh:ValidationResult ; sh:focusNode ex:a ] .",
    ],
)
def test_a_model_without_shapes_adds_no_source(text):
    assert resolve(model(text)).sources == ()


@needs_package
@pytest.mark.parametrize("version", ["1.3", "1.4", "1.5"])
def test_packaged_brick_by_version(version):
    closure = resolve(importing(f"https://brickschema.org/schema/{version}/Brick"))
    assert [source.path.parent.name for source in closure.sources] == [version]
    assert closure.unverified(Names().expand("unit:DEG_F"))
    assert not closure.unverified(Names().expand("brick:Misspelt"))


@needs_package
def test_packaged_ontologies_by_namespace():
    assert files(resolve(model("ex:a a s223:Fan ."))) == ["223p.ttl"]
    units_only = importing("http://qudt.org/2.1/vocab/unit", rest="ex:a a brick:AHU .")
    assert files(resolve(units_only)) == ["Brick.ttl"]


@needs_package
def test_resolving_imports_nothing_heavy():
    code = f"""
import sys
from reasoner.reasoning.ontology.finder import Finder
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
assert Finder().closure(read([Source.text('<urn:a> a <{WELL_KNOWN["s223"]}Fan> .')])).sources
print(*{{'brickschema', 'rdflib', 'pyarrow', 'httpx2', 'difflib'}} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_without_the_package_the_advice_is_to_download_it(monkeypatch):
    monkeypatch.setattr(catalogue, "package_folder", lambda: None)
    closure = resolve(model("ex:a a brick:AHU ."))
    assert closure.missing == ("https://brickschema.org/schema/Brick",)
    assert said(closure, "missing-import").endswith(": reasoner ontologies get brick")


@needs_shared
def test_the_corpus():
    with open(CORPUS / "manifest.csv", encoding="utf-8") as rows:
        closures = {row["model"]: row["closure"] for row in csv.DictReader(rows)}
    for name, merged in closures.items():
        data = read([Source.file(CORPUS / "models" / f"{name}.ttl")])
        alone = resolve(data, shapes=[Source.file(CORPUS / "closures" / merged)], strict=True)
        assert (files(alone), alone.notes, alone.search_gaps) == ([merged], (), ())
        assert alone.titles in (("Brick 1.4.4",), ("ASHRAE Standard 223 v1.0.0-2026",))
        found = resolve(data, ontology_dirs=[CORPUS / "ontologies"])
        assert files(found)[0] == merged.replace("-closure", "")
        assert all(source.path.is_relative_to(CORPUS) for source in found.sources)
        assert not found.unverified(Names().expand("unit:MISSPELT"))


def test_a_relative_iri_outside_the_triples_still_resolves(tmp_path):
    (tmp_path / "s.trig").write_text("<#graph> { <urn:s> <urn:p> 1 }")
    for _ in ("cold", "warm"):
        assert len(read(resolve(model(""), shapes=[Source.file(tmp_path / "s.trig")]).sources)) == 1


@needs_package
def test_a_draft_in_many_files_finds_its_own_parts():
    (start,) = catalogue.package_folder().glob("1.4/extensions/*MODEL_SP223_all*")
    closure = resolve(model(""), shapes=[Source.file(start)])
    assert len(closure.sources) > 5
    assert all("1.4" in source.path.parts for source in closure.sources)
