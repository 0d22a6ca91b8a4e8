"""`reasoner validate`, `reasoner call` and `reasoner.toml`."""

import json

import pytest
import rdflib

from tests.interfaces.cli.sample import MODEL, PREFIXES, SHAPES

GOOD = MODEL + 'ex:a ex:feeds ex:b ; ex:name "A" .'
CALL = "@prefix command: <urn:reasoner:command:> . @prefix arg: <urn:reasoner:argument:> .\n"


def test_each_file_is_a_model_and_nothing_is_kept(cli, folder):
    (folder / "good.ttl").write_text(GOOD)
    done = cli("validate", "good.ttl", "plant.ttl", "-s", "shapes.ttl", "-f", "json")
    verdicts = [(m["model"], m["verdict"]) for m in json.loads(done.out)["models"]]
    assert (done.code, verdicts) == (1, [("good.ttl", "conforms"), ("plant.ttl", "fails")])
    assert cli("validate", "good.ttl", "-s", "shapes.ttl").code == 0
    assert not list(folder.glob("*.duckdb"))


def test_a_broken_file_holds_up_no_other_and_leaves_no_report(cli, folder):
    (folder / "bad.ttl").write_text("<a> <b")
    done = cli("validate", "bad.ttl", "plant.ttl", "-s", "shapes.ttl", "--report", "r.json")
    assert (done.code, "bad.ttl" in done.err, "Does not conform" in done.out) == (2, True, True)
    assert not (folder / "r.json").exists()


@pytest.mark.parametrize("words", ["-o r.ttl", "-f turtle -o r.out", "--report r.ttl"])
def test_the_w3c_report(cli, folder, words):
    assert cli("validate", "plant.ttl", "-s", "shapes.ttl", *words.split()).code == 1
    report = rdflib.Graph().parse(folder / words.split()[-1], format="turtle")
    assert len(list(report.objects(None, rdflib.SH.result))) == 2


def test_an_output_never_replaces_an_input(cli, folder):
    assert cli("validate", "plant.ttl", "-s", "shapes.ttl", "-o", "plant.ttl").code == 2
    assert (folder / "plant.ttl").read_text() == MODEL


def test_run_takes_its_model_as_an_argument(cli, run):
    memory = "--db", ":memory:"
    assert cli("run", "plant.ttl", "--shapes", "shapes.ttl", *memory) == run(*memory)
    assert cli("run").code == 2


@pytest.mark.parametrize(("flag", "ours"), [("-a", "--no-infer"), ("--inference=rdfs", "--entail")])
def test_a_flag_of_pyshacl_s_names_ours(cli, flag, ours):
    done = cli("validate", "plant.ttl", flag)
    assert (done.code, ours in done.err) == (2, True)


def test_help_shows_the_first_commands_first(cli):
    words = cli("--help").out.partition("Check and mend:")[2].split("\n\n")[0]
    assert {"validate", "run", "batch"} <= {line.split()[0] for line in words.strip().split("\n")}


@pytest.fixture
def project(folder):
    """A project one folder up from its model, which only has a warning."""
    (folder / "p" / "north").mkdir(parents=True)
    (folder / "p" / "own.ttl").write_text(SHAPES)
    (folder / "p" / "north" / "a.ttl").write_text(MODEL)
    (folder / "p" / "north" / "b.ttl").write_text(PREFIXES + "ex:a ex:feeds ex:b .")
    file = folder / "p" / "reasoner.toml"
    file.write_text('add-shapes = "own.ttl"\nfail-on = "warning"\n[models]\nnorth = "north/*.ttl"')
    return file


@pytest.mark.parametrize("command", ["validate", "run"])
def test_settings_are_found_above_the_model_and_flags_win(cli, project, command):
    done = cli(command, "p/north/a.ttl")
    assert (done.code, done.out.splitlines()[-1]) == (1, "Does not conform: 1 warning.")
    assert "p/reasoner.toml" in done.out
    assert "Model     north:" in done.out
    assert cli(command, "p/north/a.ttl", "--fail-on=violation").code == 0
    assert "no shapes" in cli(command, "p/north/a.ttl", "--config", "none").out


def test_a_flag_turns_a_setting_off(cli, project):
    project.write_text("strict = true")
    for command in ("validate", "run"):
        assert cli(command, "p/north/a.ttl").code == 1
        assert cli(command, "p/north/a.ttl", "--no-strict").code == 0


def test_update_judges_by_the_settings_of_its_run(cli, folder, project):
    cli("run", "p/north/a.ttl")
    (folder / "add.ttl").write_text(PREFIXES + "ex:x ex:y ex:z .")
    assert cli("update", "--add", "add.ttl", "--dry-run").code == 1
    assert cli("update", "--add", "add.ttl", "--fail-on", "violation").code == 0


def test_the_parts_of_a_model_are_checked_once_and_shapes_are_no_model(cli, project):
    done = cli("validate", "p/north/b.ttl", "p/own.ttl", "p/north/a.ttl", "-f", "json")
    assert [model["model"] for model in json.loads(done.out)["models"]] == ["north"]


def test_files_of_two_projects_are_not_run_as_one(cli, project):
    done = cli("run", "p/north/a.ttl", "plant.ttl")
    assert (done.code, "different settings" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("fetch = true", "cannot turn on the network"),
        ("strikt = true", "not a setting"),
        ('strict = "yes"', "not true or false"),
        ("fail-on = []", "not one of"),
        ("add-shapes = [1]", "must be a path"),
        ('add-shapes = "gone.ttl"', "gone.ttl"),
        ('[models]\nm = "gone/*"', "no file of the model"),
        ("models = 3", "must be a table"),
        ("strict =", "not valid TOML"),
    ],
)
def test_bad_settings_are_refused(cli, project, text, said):
    project.write_text(text)
    done = cli("validate", "p/north/a.ttl")
    assert (done.code, said in done.err) == (2, True)


def test_call_runs_what_conforms(cli, run, folder):
    given = 'arg:model "plant.ttl" ; arg:shapes "shapes.ttl" ; arg:db ":memory:"'
    (folder / "c.ttl").write_text(f"{CALL}[] a command:run ; {given} ; arg:no-infer true .")
    assert cli("call", "c.ttl") == run("--db", ":memory:", "--no-infer")


def test_call_refuses_with_a_report(cli, folder):
    (folder / "c.ttl").write_text(
        f'{CALL}[] a command:run ; arg:files "plant.ttl" ; arg:engine 7 .'
    )
    done = cli("call", "c.ttl", "--format", "json")
    assert (done.code, json.loads(done.out)["conforms"]) == (2, False)
    assert not list(folder.glob("*.duckdb"))
    (folder / "c.ttl").write_text(f"{CALL}[] a command:rum .")
    assert "found 0" in cli("call", "c.ttl").err
