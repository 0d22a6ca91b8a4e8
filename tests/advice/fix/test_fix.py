import gzip
import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import reasoner
from reasoner.advice.fix.rewrite import Rewrite
from reasoner.errors import InputError
from reasoner.rdf.places.held import held
from reasoner.rdf.places.patch import Patch
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from tests.advice.support import HEAD, model, v

BEFORE = """# v:Open_Space stays in a comment
ex:vav a v:Equipment ;\tv:hasPoint ex:t ; ex:note "v:Open_Space é" .
ex:t a v:Temprature_Sensor .
ex:north a v:Open_Space."""
AFTER = BEFORE.replace("Temprature", "Temperature").replace("a v:Open_Space", "a new:OpenSpace")
NEW = "@prefix new: <http://example.org/next#> .\n"
CHOICE = "ex:vav a v:Equipment ; v:hasPoint ex:c .\nex:c a v:Cooling .\n"


@pytest.mark.parametrize(
    ("encoding", "end", "pack"),
    [("utf-8", "\n", bytes), ("utf-16", "\r\n", bytes), ("cp1252", "\r\n", gzip.compress)],
)
def test_only_the_names_change_and_a_second_call_changes_nothing(fix, encoding, end, pack):
    file, unpack = Path("model.ttl"), gzip.decompress if pack is not bytes else bytes
    file.write_bytes(pack((HEAD + BEFORE).replace("\n", end).encode(encoding)))
    file.chmod(0o640)
    assert fix("--model", file, "--write")[0] == 0
    assert unpack(file.read_bytes()) == (HEAD + NEW + AFTER).replace("\n", end).encode(encoding)
    status = file.stat()
    assert "nothing to fix" in fix("--model", file, "--write")[1]
    assert (file.stat().st_ino, status.st_mode & 0o777) == (status.st_ino, 0o640)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not on PATH")
def test_without_write_it_prints_a_diff_that_applies(fix):
    file = model(BEFORE.replace("\nex:north", "\n" * 9 + "ex:north"))
    text = file.read_text()
    code, out, _ = fix(file)
    assert (code, file.read_text()) == (0, text)
    assert "would resolve 3 results" in out
    subprocess.run(["git", "apply", "-p0"], input=out.encode(), check=True)
    assert file.read_text() == HEAD + NEW + AFTER.replace("\nex:north", "\n" * 9 + "ex:north")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("temperature_sensor", "Temperature_Sensor"),
        ("TemperatureSensor", "Temperature_Sensor"),
        ("Tempertaure_Sensor", "Temperature_Sensor"),
        ("Rooms", None),
        ("Rooom", "Room"),
        ("Mix_Limit", None),
        ("Unoccupied_Mode", None),
        ("CO_Sensor", None),
        ("Heating_Sensor", None),
        ("Cooling", None),
    ],
)
def test_only_a_clear_misspelling_is_safe(fix, written, meant):
    plan = json.loads(fix(model(f"ex:x a v:{written} ."), "--format", "json")[1])
    assert [r["terms"] for r in plan["renames"]] == [{v(written): v(meant)}] * bool(meant)
    assert len(plan["choices"]) == (not meant)


def test_candidates_are_ranked_by_what_they_resolve_and_rename_chooses(fix):
    [choice] = json.loads(fix(model(CHOICE), "--format", "json")[1])["choices"]
    assert [(c["term"], c["resolves"]) for c in choice["candidates"]] == [
        (v("Cooling_Sensor"), 2),
        (v("Cooling_Setpoint"), 0),
    ]
    for _ in range(2):
        assert fix("model.ttl", "--rename", "v:Cooling=v:Cooling_Sensor", "--write")[0] == 0
    assert Path("model.ttl").read_text() == HEAD + CHOICE.replace("Cooling", "Cooling_Sensor")


def test_on_a_terminal_it_asks(fix, monkeypatch):
    answers = io.StringIO("7\n2\n")
    answers.isatty = lambda: True
    monkeypatch.setattr(sys, "stdin", answers)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert fix(model("ex:x a v:Split ."), "--write")[1].count("Which") == 2
    assert Path("model.ttl").read_text() == HEAD + "ex:x a v:Zone ."


def test_a_rename_that_brings_a_violation_is_withheld(fix):
    file = model("ex:x a v:Lax . ex:y a v:Rooom . ex:z a v:Zone .")
    code, out, _ = fix(file, "--write", "--unsafe")
    assert (code, file.read_text()) == (0, HEAD + "ex:x a v:Lax . ex:y a v:Room . ex:z a v:Zone .")
    assert "Withheld  v:Lax to v:Strict" in out
    assert fix(file, "--write", "--rename", "v:Zone=v:Strict")[0] == 1
    assert "Strict" not in file.read_text()
    fix(file, "--write", "--unsafe", "--allow-new-violations")
    assert "ex:x a v:Strict" in file.read_text()


def test_an_old_namespace_moves_and_its_terms_are_then_mended(fix):
    Path("model.ttl").write_text((HEAD + BEFORE).replace("2.0", "1.1"))
    fix("model.ttl", "--write")
    assert Path("model.ttl").read_text() == HEAD + NEW + AFTER


def test_a_class_that_the_model_defines_is_left_alone(fix):
    assert "nothing to fix" in fix(model("ex:x a v:Rooom . v:Rooom ex:note 1 ."))[1]


def test_a_folder_is_many_models_and_a_bad_one_holds_up_no_other(fix):
    Path("site").mkdir()
    model("ex:a oops", "site/a.ttl")
    good = model(BEFORE, "site/b.ttl")
    code, _, err = fix("--model", "site", "--write")
    assert (code, good.read_text()) == (2, HEAD + NEW + AFTER)
    assert "site/a.ttl:3" in err


def test_the_files_that_the_settings_join_are_one_model(cli):
    Path("reasoner.toml").write_text('shapes = "voc.ttl"\n[models]\nsite = ["a.ttl", "b.ttl"]')
    a = model("ex:x a v:Lax .", "a.ttl")
    model("ex:x <http://www.w3.org/2000/01/rdf-schema#label> 'x' .", "b.ttl")
    assert cli("fix", ".", "--write", "--unsafe")[0] == 0
    assert a.read_text() == HEAD + "ex:x a v:Strict ."


def test_another_format_goes_to_output(fix):
    reasoner.validate(model(BEFORE), "voc.ttl").write("model.rdf", "asserted")
    code, _, err = fix("model.rdf", "--write")
    assert (code, "--output" in err) == (2, True)
    assert (
        fix("model.rdf", "--output", "out.jsonld")[0] == fix("model.ttl", "-o", "out.ttl")[0] == 0
    )
    assert Path("out.ttl").read_text() == HEAD + NEW + AFTER
    assert set(read([Source.file("out.jsonld")])) == set(read([Source.file("out.ttl")]))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--rename", "v:Cooling"], "is not OLD=NEW"),
        (["--rename", "v:Cooling=v:Cooling_Sensr"], "Did you mean v:Cooling_Sensor"),
        (["--rename", "v:Cooling=7"], "only IRIs"),
        (["--rename", "w:A=v:Room"], "prefix w:"),
        (["--output", "model.ttl"], "overwrite an input"),
        (["--output", "out.ttl", "--write"], "cannot go with --write"),
    ],
)
def test_bad_options_are_named(fix, arguments, said):
    code, _, err = fix(model(CHOICE), *arguments)
    assert (code, said in err) == (2, True)


def rewriting(file):
    rewrite = Rewrite([held(Source.file(file))], {})
    rewrite.rename({f"<{v('A')}>": f"<{v('B')}>"})
    return rewrite, [("<urn:x>", "<urn:p>", f"<{v('B')}>")]


def test_a_file_that_changed_meanwhile_is_not_replaced(folder):
    rewrite, intended = rewriting(file := model("<urn:x> <urn:p> v:A ."))
    model("<urn:x> <urn:p> v:A . # saved again")
    with pytest.raises(InputError, match="has changed"):
        rewrite.write(intended)
    assert file.read_text().endswith("saved again")
    assert {path.name for path in folder.iterdir()} == {"voc.ttl", "model.ttl"}


def test_a_patch_that_reads_as_another_graph_is_not_written(monkeypatch):
    monkeypatch.setattr(Patch, "_spelled", lambda *_: "v:C")
    rewrite, intended = rewriting(file := model("<urn:x> <urn:p> v:A ."))
    with pytest.raises(InputError, match="intended graph"):
        rewrite.write(intended)
    assert file.read_text().endswith("v:A .")
