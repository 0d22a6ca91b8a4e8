"""What GitHub requires of annotations and SARIF, and the action."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

from reasoner.base.gaps import GapKind
from reasoner.reasoning.results.causes import TermKind
from reasoner.reports import sarif
from reasoner.reports.annotations import FAILURES, repository_path
from reasoner.reports.rule_help import help_of
from reasoner.shapes.vocabulary import COMPONENT_OF
from tests.interfaces.cli.sample import MODEL, SHAPES
from tests.support import ROOT

BROKEN = "@prefix : <urn:x#> .\n:a a :T ; :p .\n"


@pytest.fixture(autouse=True)
def no_workspace(monkeypatch):
    monkeypatch.delenv("GITHUB_WORKSPACE", raising=False)


def run_of(text):
    return json.loads(text)["runs"][0]


def place_of(result):
    place = result["locations"][0]["physicalLocation"]
    return place["artifactLocation"]["uri"], place["region"]["startLine"]


def test_paths_and_fingerprints_are_the_same_from_any_folder(cli, folder, monkeypatch):
    for name in (".git", "site", "elsewhere"):
        Path(name).mkdir()
    Path("site/m.ttl").write_text(MODEL)
    Path("elsewhere/link.ttl").symlink_to("../site/m.ttl")
    answers = []
    for start, file in [
        (folder, "./site/m.ttl"),
        (folder / "site", "m.ttl"),
        (folder / "elsewhere", "link.ttl"),
        (folder.parent, folder / "site" / "m.ttl"),
    ]:
        monkeypatch.chdir(start)
        command = "validate", file, "-s", folder / "shapes.ttl", "-f"
        assert cli(*command, "github").out.startswith("::error file=site/m.ttl,line=8,")
        results = run_of(cli(*command, "sarif").out)["results"]
        prints = [r["partialFingerprints"]["primaryLocationLineHash"] for r in results]
        answers.append(dict(zip(prints, map(place_of, results), strict=True)))
    assert answers == answers[:1] * 4
    assert [file for file, _ in answers[0].values()] == ["site/m.ttl"] * 2


def test_the_workspace_is_the_root_of_a_submodule_and_of_a_checkout_without_git(
    folder, monkeypatch
):
    Path("sub/site").mkdir(parents=True)
    monkeypatch.chdir("sub/site")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(folder))
    assert repository_path("m.ttl") == Path("sub/site/m.ttl")
    (folder / "sub" / ".git").touch()
    assert repository_path("m.ttl") == Path("site/m.ttl")
    (folder / ".git").mkdir()
    assert repository_path("m.ttl") == Path("sub/site/m.ttl")


@pytest.mark.parametrize("name", ["m.ttl", "m.rdf"])
def test_rules_and_results_have_what_is_required(cli, name):
    import rdflib

    rdflib.Graph().parse("plant.ttl").serialize(name, "xml" if name == "m.rdf" else "turtle")
    Path("shapes.ttl").write_text(SHAPES + "ex:G sh:targetNode ex:ghost ; sh:class ex:Pump .")
    run = run_of(cli("validate", name, "-s", "shapes.ttl", "-f", "sarif").out)
    rules = run["tool"]["driver"]["rules"]
    assert {rule["id"] for rule in rules} >= {"Class", "MinCount"}
    for rule in rules:
        assert all(rule[key]["text"] for key in ("shortDescription", "fullDescription", "help"))
    for result in run["results"]:
        assert rules[result["ruleIndex"]]["id"] == result["ruleId"]
        assert Path(place_of(result)[0]).is_file()
        region = result["locations"][0]["physicalLocation"]["region"]
        assert len(region) == 4 and min(region.values()) >= 1


def test_every_built_in_rule_has_words_of_its_own():
    components = {
        c.split("#")[1].removesuffix("ConstraintComponent>") for c in COMPONENT_OF.values()
    }
    rules = [*get_args(GapKind), *get_args(TermKind), *FAILURES, *components - {"JS", "Property"}]
    assert [rule for rule in rules if "breaks the constraint" in help_of(rule).title] == []


def test_a_log_keeps_the_gravest_and_says_how_many_it_left_out(cli, monkeypatch):
    monkeypatch.setattr(sarif, "MOST_RESULTS", 2)
    Path("plant.ttl").write_text(MODEL + "ex:z a ex:Pump .")
    done = cli("validate", "plant.ttl", "-s", "shapes.ttl", "-f", "sarif")
    run = run_of(done.out)
    assert [result["level"] for result in run["results"]] == ["error", "error"]
    [notice] = run["invocations"][0]["toolExecutionNotifications"]
    assert "leaves out 2 results" in notice["message"]["text"]
    assert notice["message"]["text"] in done.err
    assert "leaves out 2" in cli("run", "plant.ttl", "-s", "shapes.ttl", "--report", "a.sarif").err


def test_a_syntax_error_is_on_its_line_beside_the_other_files(cli):
    Path("bad.ttl").write_text(BROKEN)
    files = "bad.ttl", "plant.ttl", "absent.ttl"
    done = cli("validate", *files, "-s", "shapes.ttl", "-f", "github", "--report", "out.sarif")
    assert done.code == 2
    assert done.out.startswith("::error file=bad.ttl,line=2,col=14,")
    assert "::error file=plant.ttl,line=8," in done.out
    run = run_of(Path("out.sarif").read_text())
    assert run["invocations"] == [{"executionSuccessful": False}]
    assert {("bad.ttl", 2), ("absent.ttl", 1), ("plant.ttl", 8)} < set(
        map(place_of, run["results"])
    )
    done = cli("validate", *files, "-s", "shapes.ttl", "-f", "json", "--report", "out.csv")
    assert (done.code, done.out, Path("out.csv").exists()) == (2, "", False)


def test_a_syntax_error_in_the_shapes_is_given_once(cli):
    Path("shapes.ttl").write_text(BROKEN)
    Path("twin.ttl").write_text(MODEL)
    done = cli("validate", "plant.ttl", "twin.ttl", "-s", "shapes.ttl", "-f", "github")
    [line] = done.out.splitlines()
    assert line.startswith("::error file=shapes.ttl,line=2,")
    done = cli("run", "plant.ttl", "-s", "shapes.ttl", "--format", "github")
    assert (done.code, done.out.splitlines()) == (2, [line])


def action(**given):
    """Runs the script of the action, with the inputs that action.yml would give it."""
    yaml = pytest.importorskip("yaml")
    described = yaml.safe_load((ROOT / "action.yml").read_text())
    inputs = {name: fields["default"] for name, fields in described["inputs"].items()} | given
    passed = described["runs"]["steps"][-1]["env"].items()
    environment = {key: inputs[text.split()[1].removeprefix("inputs.")] for key, text in passed}
    return subprocess.run(
        [sys.executable, ROOT / ".github" / "validate.py"],
        env={**os.environ, **environment, "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )


def test_the_action_checks_every_model_and_takes_no_name_for_a_command():
    Path("reasoner.toml").write_text('shapes = "shapes.ttl"')
    Path("a b").mkdir()
    for name in ("a b/$(touch run).ttl", "--fetch.ttl"):
        Path(name).write_text(MODEL)
    done = action(sarif="my log.sarif")
    assert (done.returncode, done.stdout.count("::error ")) == (1, 3), done.stderr
    assert len(run_of(Path("my log.sarif").read_text())["results"]) == 6
    assert not Path("run").exists()


def test_the_action_passes_options_on_and_fails_if_a_pattern_matches_nothing():
    options = "-s 'shapes.ttl' --focus ex:a"
    assert action(files="plant.ttl\n", args=options).returncode == 0
    assert action(files="plant.ttl\nmodels/*.ttl", args=options).returncode == 2
