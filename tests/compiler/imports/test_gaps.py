import json
import pickle
import random

import pytest

import reasoner
from reasoner.compiler.imports import catalogue, manage
from reasoner.compiler.imports.closure import Closure
from reasoner.compiler.imports.identity import BRICK, S223, version_order
from reasoner.compiler.imports.inline_shapes import own_shapes
from reasoner.compiler.imports.usage import Usage, UsageCounts
from reasoner.errors import InputError
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source
from reasoner.rdf.terms import TYPE
from reasoner.reasoning.ontology.finder import Finder
from tests.compiler.imports.documents import (
    EX,
    HEAD,
    files,
    importing,
    model,
    ontology,
    resolve,
    said,
)

NEW, OLD = BRICK + "#", "https://brickschema.org/schema/1.1/Brick#"


@pytest.fixture(autouse=True)
def package(tmp_path_factory, monkeypatch):
    root = tmp_path_factory.mktemp("package")
    for version, namespace in (("1.1", OLD), ("1.4", NEW)):
        iri = f"https://brickschema.org/schema/{version}/Brick"
        ontology(root / version / "Brick.ttl", iri, rest=f"<{namespace}Fan> a owl:Class .")
    ontology(root / "1.1" / "extensions" / "223p.ttl", S223, version="1.0.0-ppr.2")
    monkeypatch.setattr(catalogue, "package_folder", lambda: root)
    return root


def typed(*namespaces):
    return "".join(f"ex:n{n} a <{namespace}Fan> ." for n, namespace in enumerate(namespaces))


def through_json(closure):
    return Closure.from_json(json.loads(json.dumps(closure.as_json())))


@pytest.mark.parametrize(
    ("header", "title"),
    [
        (
            '; dcterms:title "Site\\n rules" ; rdfs:label "x" ; owl:versionInfo "v2"',
            "Site rules v2",
        ),
        ('; rdfs:label "Règles"@fr, "Rules"@en ; owl:versionInfo "Version 2.1"', "Rules 2.1"),
        ('; rdfs:label "Units 3.1" ; owl:versionIRI <http://example.org/3.1/o>', "Units 3.1"),
        ('; rdfs:label "Rules" ; owl:versionInfo "Made with care"', "Rules (unversioned draft)"),
        ("", f"<{EX}o> (unversioned draft)"),
    ],
)
def test_titles(header, title):
    closure = resolve(model(""), shapes=[Source.text(f"{HEAD} ex:o a owl:Ontology {header} .")])
    assert (closure.titles, closure.gaps) == ((title,), ())


def test_versions_sort_with_a_pre_release_first():
    versions = ["", "1.0.0-ppr.2", "1.0.0-ppr.2.1", "1.0.0", "v1.0.0-2026", "1.9", "1.10"]
    assert sorted(set(versions), key=version_order) == versions


def test_223p_comes_from_the_newest_folder_that_has_it():
    closure = resolve(model("ex:a a s223:Fan ."))
    assert (closure.titles, closure.gaps) == (("ASHRAE 223P 1.0.0-ppr.2",), ())


def test_a_draft_that_is_given_is_a_gap_too(tmp_path):
    closure = resolve(model(""), shapes=[ontology(tmp_path / "mine.ttl", S223)])
    assert "unversioned draft), from mine.ttl" in said(closure, "other-edition")


@pytest.mark.parametrize(
    ("namespaces", "title", "strays"),
    [
        ((NEW, NEW, OLD), "Brick 1.4", [OLD]),
        ((NEW, OLD, OLD), "Brick 1.1", [NEW]),
        ((NEW, OLD), "Brick 1.4", [OLD]),
        ((OLD,), "Brick 1.1", []),
        ((OLD.replace("1.1", "1.0.2"),), "Brick 1.4", [OLD.replace("1.1", "1.0.2")]),
        ((NEW, NEW.replace("https", "http"), BRICK + "/"), "Brick 1.4", ["http://b", BRICK + "/"]),
    ],
)
def test_the_namespace_that_most_of_the_model_uses(namespaces, title, strays):
    result = reasoner.validate(HEAD + typed(*namespaces))
    assert result.summary.titles == [title]
    gaps = [gap for gap in result.gaps if gap.kind != "nothing-checked"]
    for gap, stray in zip(gaps, strays, strict=True):
        assert gap.kind == "other-edition"
        assert gap.message.startswith(f"the model uses terms in <{stray}")


def test_classes_of_a_standard_that_is_not_imported_are_a_gap():
    text = "ex:a a s223:Fan . ex:b a brick:Fan ."
    assert "classes of Brick" in said(resolve(importing(S223, rest=text)), "missing-import")
    assert resolve(importing(S223, BRICK, rest=text)).gaps == resolve(model(text)).gaps == ()


def test_shapes_report_what_they_skip(tmp_path):
    shapes = ontology(tmp_path / "s.ttl", EX + "2.0/s")
    finder = Finder(shapes=[shapes], strict=True)
    skipping = importing(EX + "rooms", EX + "s", "http://www.w3.org/ns/shacl#")
    stored = through_json(finder.closure(model("")))
    for closure in (finder.closure(skipping), stored.for_model(skipping)):
        assert closure.missing == (EX + "rooms",)
        assert [gap.kind for gap in closure.gaps] == ["skipped-import"]
        assert closure.unverified(f"<{EX}rooms#Office>")
        assert through_json(closure).gaps == closure.gaps
        assert closure.for_model(model("")).gaps == closure.for_model(model("")).missing == ()
    assert "in its place" in said(finder.closure(importing(EX + "1.0/s")), "other-edition")
    assert "Brick" in said(finder.closure(model(typed(NEW))), "skipped-import")


def test_added_shapes_go_on_top_of_the_models_ontology(tmp_path):
    ontology(tmp_path / "rules" / "a.ttl", EX + "a", EX + "lib", version="1")
    ontology(tmp_path / "lib" / "lib.ttl", EX + "lib")
    ontology(tmp_path / "lib" / "o.ttl", EX + "o")
    (tmp_path / "rules" / "b.ttl").write_text("<urn:s> <urn:p> 1 .")
    (tmp_path / "rules" / "settings.json").write_text('{"a": 1}')
    finder = Finder(added=[Source.file(tmp_path / "rules")], folders=[tmp_path / "lib"])
    for data in (model(typed(NEW)), importing(BRICK, EX + "a")):
        closure = finder.closure(data)
        assert sorted(files(closure)) == ["Brick.ttl", "a.ttl", "b.ttl", "lib.ttl"]
        assert (closure.titles, closure.gaps) == (("Brick 1.4", f"<{EX}a> 1", "b.ttl"), ())
    assert "o.ttl" in files(finder.closure(model(typed(EX + "o#"))))


def test_a_folder_of_shapes_is_read_whole_or_refused(tmp_path):
    with pytest.raises(InputError, match="holds no RDF file"):
        resolve(model(""), shapes=[Source.file(tmp_path)])
    ontology(tmp_path / "deep" / "a.ttl", EX + "a")
    assert files(resolve(model(""), shapes=[Source.file(tmp_path)])) == ["a.ttl"]
    (tmp_path / "b.json").write_text('{"@context": {')
    with pytest.raises(InputError, match=r"b\.json:1"):
        resolve(model(""), shapes=[Source.file(tmp_path)])


def test_a_broken_file_is_a_gap_if_it_may_hold_an_import(tmp_path):
    (tmp_path / "mine.ttl").write_text("no:a no:b no:c .")
    ontology(tmp_path / "a.ttl", EX + "a")
    assert resolve(importing(EX + "a"), [tmp_path]).gaps == ()
    for data in (importing(BRICK), importing(EX + "b"), model(typed(EX + "o#"))):
        closure = resolve(data, [tmp_path])
        assert "mine.ttl:1:1" in said(closure, "missing-import")
        assert closure.broken == (str(tmp_path / "mine.ttl"),)
    with pytest.raises(InputError, match=r"mine\.ttl:1:1"):
        resolve(importing(EX + "b"), [tmp_path], strict=True)


def test_an_iri_stays_one_word_in_a_command(tmp_path):
    shapes = ontology(tmp_path / "s.ttl", S223, EX + "a;b&c", version="1")
    assert said(resolve(model(""), shapes=[shapes]), "missing-import").endswith(f"'{EX}a;b&c'")


def test_a_record_of_the_first_store_format():
    record = {"missing": [EX + "a"], "provided": [], "notes": ["n"], "advice": "Pass it."}
    for closure in (Closure.from_json(record), through_json(Closure.from_json(record))):
        closure = closure.for_model(model(typed(NEW)))
        assert [gap.kind for gap in closure.gaps] == ["missing-import"]
        assert closure.unverified(f"<{EX}a#b>")
        assert not Finder().is_current(closure)
    finder = Finder.from_json({"shapes": [], "folders": ["/a"], "graph_mode": "data"})
    assert (finder.added, finder.strict, finder.graph_mode) == ([], False, "data")


def test_a_finder_through_json(tmp_path):
    finder = Finder(added=[Source.file(tmp_path)], folders=[tmp_path], strict=True)
    assert Finder.from_json(json.loads(json.dumps(finder.as_json()))).stamp() == finder.stamp()
    assert Finder.from_json(Finder(added=[Source.text("")]).as_json()) is None


def test_usage_and_counts_reach_what_the_whole_model_does():
    namespaces = [NEW, OLD, "http://data.ashrae.org/standard223#", EX, "http://www.w3.org/ns/x#"]
    chance, finder, triples = random.Random(1), Finder(), set()
    counts = UsageCounts(Graph.of(()))
    for _ in range(80):
        term = f"<{chance.choice(namespaces)}t>"
        node = f"<{EX}n{chance.randrange(2)}>"
        triple = chance.choice([(node, TYPE, term), (node, term, node)])
        counts.count([triple], -1 if triple in triples else 1)
        triples ^= {triple}
        whole = Graph.of(triples)
        usage = counts.usage()
        assert pickle.loads(pickle.dumps(usage)) == Usage.of(whole)
        reduced, closure = finder.closure_for(usage, own_shapes(whole)), finder.closure(whole)
        assert (reduced.titles, reduced.gaps) == (closure.titles, closure.gaps)


@pytest.mark.parametrize("settled", [False, True])
@pytest.mark.parametrize("given", ["shapes", "added"])
def test_a_lasting_finder_finds_what_a_new_one_does(tmp_path, package, monkeypatch, given, settled):
    """Random changes to every place, with one finder that sees them all."""
    if settled:
        monkeypatch.setattr("reasoner.compiler.imports.index._SETTLED_NS", -(10**10))
        monkeypatch.setattr("reasoner.compiler.imports.index._SMALL_FILE_BYTES", 0)
    lib, rules = tmp_path / "lib", tmp_path / "rules"
    lib.mkdir()
    ontology(rules / "main.ttl", EX + "main", EX + "a", EX + "b", BRICK, "../lib/part")
    places = {
        lib / "a.ttl": "a",
        lib / "deep" / "b.ttl": "b",
        lib / "part": "",
        rules / "c.ttl": "c",
    }

    def new_finder():
        return Finder(folders=[lib], **{given: [Source.file(rules)]})

    def outcome(closure):
        return [source.digest() for source in closure.sources], closure.gaps, closure.notes

    chance, finder, data = random.Random(2), new_finder(), model("")
    before, changes = finder.closure(data), 0
    for step in range(32):
        # Each text has another length, so that no stamp rests on the clock.
        rest = f"ex:s ex:p '{'x' * step}' ."
        path, name = chance.choice(list(places.items()))
        match chance.choice(["write", "write", "delete", "break", "add", "package"]):
            case "write":
                ontology(path, EX + name, rest=rest)
            case "delete":
                path.unlink(missing_ok=True)
            case "break" if name in ("a", "b") and path.exists():
                path.write_text(rest)
            case "add":
                manage.add([ontology(tmp_path / "new.ttl", EX + "b", rest=rest).name])
            case "package":
                ontology(package / "1.4" / "Brick.ttl", BRICK, version="1.4", rest=rest)
        with monkeypatch.context() as patch:
            patch.setenv("REASONER_CACHE", str(tmp_path / f"cache{step}"))
            expected = outcome(new_finder().closure(data))
        if expected != outcome(before):
            changes += 1
            assert not finder.is_current(before)
            assert not new_finder().is_current(through_json(before))
        before = finder.closure(data)
        assert outcome(before) == expected
        assert finder.is_current(before)
        assert new_finder().is_current(through_json(before))
    assert changes > 10


def test_an_output_in_an_ontology_folder_changes_no_stamp(tmp_path):
    finder = Finder(folders=[tmp_path])
    stamp = finder.stamp()
    (tmp_path / "out.ttl").write_text("<urn:s> <urn:p> 1 .")
    assert finder.stamp() == stamp


def test_shapes_may_be_deleted_once_they_are_loaded(tmp_path):
    finder = Finder(shapes=[ontology(tmp_path / "s.ttl", EX + "s")])
    loaded = finder.load(finder.closure(model("")))
    (tmp_path / "s.ttl").unlink()
    assert finder.is_current(loaded.closure)
    assert finder.load(finder.closure(model(""))).ontology is loaded.ontology
    assert finder.stamp() != Finder(shapes=finder.shapes).stamp()


def test_a_namespace_that_shapes_look_for_is_no_stray(tmp_path):
    rest = f"<{EX}2.0/o#A> a owl:Class . [] sh:path <{EX}1.0/o#p> ."
    shapes = ontology(tmp_path / "o.ttl", EX + "2.0/o", rest=rest + f"<{EX}1.0/o#p> a ex:P .")
    for version, count in (("1.0", 0), ("0.9", 1)):
        result = reasoner.validate(f"<urn:a> <{EX}{version}/o#q> 1 .", shapes.path)
        assert [gap.kind for gap in result.gaps].count("other-edition") == count


def test_the_patches_that_brick_has_merged_in_are_not_missing(tmp_path):
    patches, rest = "https://w3id.org/rec/brickpatches", ""
    for missing in ((patches,), ()):
        shapes = ontology(tmp_path / "b.ttl", BRICK, patches, version="1.4", rest=rest)
        assert resolve(model(""), shapes=[shapes]).missing == missing
        rest = "".join(f"rec:C{n} a rdfs:Class ." for n in range(60))


def test_namespaces_of_a_standard_that_it_does_not_have():
    closure = resolve(model(typed(NEW, "https://brickschema.org/schema/BrickUse#")))
    assert said(closure, "undefined-term").endswith("BrickUse#>, of which Brick 1.4 defines none")
    assert "g36" in said(resolve(model("ex:a a s223:Fan, g36:Fan .")), "undefined-term")


@pytest.mark.parametrize("link", ["sh:shapesGraph ex:a", f'owl:imports "{EX}a"^^xsd:anyURI'])
def test_other_ways_in_which_a_model_names_its_shapes(tmp_path, link):
    closure = resolve(model(f"ex:m {link} ."))
    assert f"not found: <{EX}a>" in said(closure, "missing-import")
    assert closure.unverified(f"<{EX}a#b>") == ("imports" in link)
    ontology(tmp_path / "a.ttl", EX + "a")
    assert files(resolve(model(f"ex:m {link} ."), [tmp_path])) == ["a.ttl"]


def test_a_bare_declaration_of_brick_does_not_stand_for_it():
    assert files(resolve(importing(BRICK, rest=f"<{BRICK}> a owl:Ontology ."))) == ["Brick.ttl"]


def test_an_entailment_regime_joins_the_ontology_and_is_not_one(tmp_path):
    (tmp_path / "m.ttl").write_text("<urn:a> <urn:b> 1 .")
    finder = Finder.from_json(Finder(entail="rdfs").as_json())
    assert files(finder.closure(model(typed(NEW)))) == ["Brick.ttl", "rdfs entailment"]
    assert finder.stamp() != Finder().stamp()
    with pytest.raises(InputError, match="no ontology was found"):
        finder.closure_without_run([str(tmp_path / "m.ttl")])


def test_a_skipped_import_casts_no_doubt_on_what_the_shapes_may_be(tmp_path):
    """The shapes do not say that they are what the model imports."""
    (tmp_path / "s.ttl").write_text(f"{HEAD} [] sh:targetClass <{EX}site#Room> .")
    finder = Finder(shapes=[Source.file(tmp_path / "s.ttl")])
    closure = finder.closure(importing(EX + "site", EX + "shapes"))
    assert closure.skipped == (EX + "shapes", EX + "site")
    for each in (closure, through_json(closure)):
        assert not any(map(each.unverified, (f"<{EX}site#Office>", f"<{EX}other#a>")))
    assert finder.closure(importing((tmp_path / "s.ttl").as_uri())).gaps == ()
