"""Moves out of old and mistyped namespaces, and between editions of Brick."""

import json
from pathlib import Path

import pytest

from tests.advice.support import HEAD

SCHEMA = "https://brickschema.org/schema"
OWL = "http://www.w3.org/2002/07/owl#"
BODY = "ex:fan a brick:Fan ; frame:hasPoint ex:pump .\nex:pump a brick:Pump .\n"


def brick(namespace, frame=None, imports=()):
    lines = [
        f"@prefix brick: <{SCHEMA}/{namespace}> .",
        f"@prefix frame: <{SCHEMA}/{frame or namespace}> .",
        "@prefix ex: <urn:site#> .",
        *(f"<urn:site> <{OWL}imports> <{SCHEMA}/{name}> ." for name in imports),
    ]
    return "\n".join([*lines, BODY])


@pytest.fixture
def moved(cli):
    pytest.importorskip("brickschema")

    def run(text, *options):
        Path("m.ttl").write_text(text)
        assert cli("fix", "m.ttl", "--write", *options)[0] == 0
        after = Path("m.ttl").read_text()
        assert json.loads(cli("fix", "m.ttl", "--format", "json", *options)[1])["renames"] == []
        return after

    return run


@pytest.mark.parametrize(
    ("old", "imports"),
    [
        (brick("1.0.2/Brick#", "1.0.2/BrickFrame#"), []),
        (brick("1.1/Brick#"), []),
        (brick("1.1/Brick#", imports=["1.1/Brick"]), ["1.5/Brick"]),
        (brick("Brick"), []),
        (brick("Brick/", "brick#"), []),
        (brick("1.5/Brick#", imports=["1.5/Brick"]), ["1.5/Brick"]),
        (brick("Brick#", imports=["Brick", "Brick/ref"]), ["Brick", "Brick/ref"]),
    ],
    ids=["1.0", "1.1", "import", "no-hash", "slips", "right-import", "nothing-wrong"],
)
def test_a_move_is_whole_and_what_it_uncovers_does_not_hold_it_back(moved, cli, old, imports):
    assert moved(old) == brick("Brick#", imports=imports)
    assert cli("validate", "m.ttl")[0] == 1


def test_a_prefix_that_nothing_uses_moves_too(moved):
    tag = f"@prefix tag: <{SCHEMA}/{{}}BrickTag#> .\n".format
    assert moved(tag("1.1/") + brick("1.1/Brick#")) == tag("") + brick("Brick#")


def test_to_names_the_edition_and_an_import_keeps_it(moved):
    assert moved(brick("Brick#", imports=["1.4/Brick"])) == brick("Brick#", imports=["1.4/Brick"])
    assert moved(brick("Brick#", imports=["1.4/Brick"]), "--to", "1.5") == brick(
        "Brick#", imports=["1.5/Brick"]
    )
    after = moved(brick("1.1/Brick#"), "--to", "1.4")
    assert after.startswith(brick("Brick#").partition("\nex:fan")[0])
    assert f"imports <{SCHEMA}/1.4/Brick>" in after


def test_the_imports_of_brick_1_0_all_move_and_a_name_keeps_its_prefix(moved):
    tag = f"@prefix tag: <{SCHEMA}/{{}}BrickTag#> .\n".format
    old = brick("1.0.2/Brick#", "1.0.2/BrickFrame#", ["1.0.2/BrickFrame", "1.0.2/BrickTag"])
    after = moved(tag("1.0.2/") + old.replace("hasPoint", "hasPiont"), "--allow-new-violations")
    assert after == tag("") + brick("Brick#", imports=["1.5/Brick"] * 2)


def test_a_move_to_an_edition_without_shapes_is_withheld(moved, cli):
    Path("m.ttl").write_text(brick("Brick#"))
    assert cli("fix", "m.ttl", "--to", "1.1", "--write")[0] == 1
    assert Path("m.ttl").read_text() == brick("Brick#")


@pytest.mark.parametrize(("version", "said"), [("9.9", "not at hand"), ("new", "not a version")])
def test_a_bad_version_is_named(moved, cli, version, said):
    Path("m.ttl").write_text(brick("Brick#"))
    code, _, err = cli("fix", "m.ttl", "--to", version)
    assert (code, said in err) == (2, True)


def test_a_move_that_the_users_shapes_would_miss_is_withheld(fix):
    old = HEAD.replace("2.0", "1.0")
    Path("m.ttl").write_text(text := old + "ex:a a v:Room ; v:rating 1 .")
    Path("mine.ttl").write_text(
        f"{old}@prefix sh: <http://www.w3.org/ns/shacl#> .\n"
        "ex:S sh:targetClass v:Room ; sh:nodeKind sh:IRI ."
    )
    assert "your shape ex:S relies on" in fix("m.ttl", "--add-shapes", "mine.ttl", "--write")[1]
    assert Path("m.ttl").read_text() == text


@pytest.mark.parametrize("only", ["v:Room", "<http://example.org/1.0/voc#>"])
def test_one_term_stands_for_its_whole_namespace(fix, only):
    body = "ex:a a v:Room, v:Rooom ; v:rating 1 ."
    Path("m.ttl").write_text(HEAD.replace("2.0", "1.0") + body)
    assert fix("m.ttl", "--only", only, "--write")[::2] == (0, "")
    assert Path("m.ttl").read_text() == HEAD + body
