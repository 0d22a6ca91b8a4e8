"""SARIF, GitHub's annotations, baselines and the pre-commit hook."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.advice.support import HEAD, ONTOLOGY
from tests.interfaces.cli.sample import MODEL
from tests.support import ROOT

FAULTY = HEAD + (
    'ex:ahu a v:Equipment ; ex:note "𝄞" ; v:hasPoint ex:t .\n'
    "ex:t a v:Tempreature_Sensor .\nex:old a v:Open_Space .\nex:spare a v:Cooling_Sensr .\n"
)


@pytest.fixture
def sarif(cli):
    Path("voc.ttl").write_text(ONTOLOGY)

    def log(text, *flags):
        Path("my model.ttl").write_text(text)
        cli("validate", "my model.ttl", "-s", "voc.ttl", "--report", "out.sarif", *flags)
        return json.loads(Path("out.sarif").read_text())

    return log


def results_of(log):
    return log["runs"][0]["results"]


def test_sarif_follows_the_published_schema(sarif, cli):
    """The schema is OASIS's file, so it is not in this repository."""
    if "REASONER_SARIF_SCHEMA" not in os.environ:
        pytest.skip("REASONER_SARIF_SCHEMA does not name sarif-schema-2.1.0.json")
    import jsonschema

    schema = json.loads(Path(os.environ["REASONER_SARIF_SCHEMA"]).read_text("utf-8"))
    cli("validate", "plant.ttl", "-s", "shapes.ttl", "-o", "old.json")
    for log in (sarif(FAULTY), sarif(FAULTY, "--baseline", "old.json"), sarif(HEAD)):
        assert results_of(log)
        jsonschema.validate(log, schema, format_checker=jsonschema.FormatChecker())


def test_the_fixes_of_a_sarif_log_mend_the_file(sarif):
    text = FAULTY
    while fixes := [r["fixes"][0] for r in results_of(sarif(text)) if "fixes" in r]:
        [change], lines = fixes[0]["artifactChanges"], text.split("\n")
        assert change["artifactLocation"] == {"uri": "my%20model.ttl"}
        for replacement in reversed(change["replacements"]):
            at, new = replacement["deletedRegion"], replacement["insertedContent"]["text"]
            line = lines[at["startLine"] - 1]
            lines[at["startLine"] - 1] = (
                line[: at["startColumn"] - 1] + new + line[at["endColumn"] - 1 :]
            )
        text = "\n".join(lines)
    assert results_of(sarif(text)) == []
    assert "ex:old a new:OpenSpace ." in text


def test_fingerprints_are_distinct_and_outlast_moved_lines(sarif):
    def prints(text):
        return [r["partialFingerprints"]["reasoner/v1"] for r in results_of(sarif(text))]

    first = prints(FAULTY)
    assert len(set(first)) == len(first) == 4
    assert set(prints("\n\n" + FAULTY + "ex:b a v:Strict .")) > set(first)


def test_run_writes_sarif_and_annotations_on_every_route(run):
    for _ in range(2):
        done = run("--report", "out.sarif", "--format", "github")
        levels = [r["level"] for r in results_of(json.loads(Path("out.sarif").read_text()))]
        assert (done.code, sorted(levels)) == (1, ["error", "warning"])
        assert done.out.startswith(
            "::error file=plant.ttl,line=8,col=1,endColumn=5,title=MinCount::ex:b: =nothing"
        )


def test_users_text_cannot_become_a_workflow_command(cli):
    Path("shapes.ttl").write_text(Path("shapes.ttl").read_text().replace("=no", "5%\\n::set-env "))
    Path("a,b.ttl").write_text(MODEL)
    lines = cli("validate", "a,b.ttl", "-s", "shapes.ttl", "-f", "github").out.splitlines()
    assert [line.split()[0] for line in lines] == ["::error", "::warning", "Model"]
    assert "file=a%2Cb.ttl," in lines[0] and "5%25" in lines[0]


@pytest.mark.parametrize("command", ["validate", "run"])
def test_a_baseline_fails_only_on_what_it_lacks(cli, command):
    def check(*flags):
        return cli(command, "plant.ttl", "--shapes", "shapes.ttl", "--baseline", "old.json", *flags)

    assert cli("validate", "plant.ttl", "-s", "shapes.ttl", "-o", "old.json").code == 1
    Path("plant.ttl").write_text("\n\n" + MODEL)
    done = check("--fail-on", "warning")
    assert (done.code, "New since the baseline: none." in done.out) == (0, True)
    # As many violations as before, but not the same.
    Path("plant.ttl").write_text(MODEL + 'ex:c a ex:Pump ; ex:name "C" ; ex:feeds ex:b .')
    done = check()
    assert (done.code, "new       Violation at ex:c" in done.out) == (1, True)
    report = json.loads(check("--format", "json").out)
    assert (report["ok"], [r["new"] for r in report["results"]]) == (False, [False, True])
    assert check("--format", "github").out.count("::error") == 1


def test_a_baseline_excuses_no_other_model_and_no_gap(cli):
    shutil.copy("plant.ttl", "twin.ttl")
    Path("empty.ttl").write_text("")
    cli("validate", "plant.ttl", "empty.ttl", "-s", "shapes.ttl", "-o", "old.json")
    flags = "-s", "shapes.ttl", "--baseline", "old.json"
    assert cli("validate", "plant.ttl", "empty.ttl", *flags).code == 0
    assert cli("validate", "plant.ttl", "twin.ttl", *flags).code == 1
    assert cli("validate", "twin.ttl", *flags).code == 1
    assert cli("validate", "empty.ttl", "--strict", *flags).code == 1


@pytest.mark.parametrize(
    "text", ["", "[]", "7", '{"models": [{}]}', '{"model": 1, "results": [3]}']
)
def test_a_baseline_must_be_a_report(cli, text):
    Path("old.json").write_text(text)
    done = cli("validate", "plant.ttl", "-s", "shapes.ttl", "--baseline", "old.json")
    assert (done.code, "not a JSON report" in done.err) == (2, True)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not on PATH")
def test_the_hook_under_pre_commit(tmp_path_factory):
    """As `language: system`, since building the hook's own environment would download packages."""
    pytest.importorskip("pre_commit")
    hooks = tmp_path_factory.mktemp("hooks")
    shutil.copy(ROOT / ".pre-commit-hooks.yaml", hooks)
    who = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init"], ["add", "."], ["commit", "-m", "hooks"], ["tag", "v1"]):
        subprocess.run(["git", *who, *words], cwd=hooks, check=True, capture_output=True)
    hook = {
        "id": "reasoner",
        "language": "system",
        "additional_dependencies": [],
        "entry": f"{Path(sys.executable).as_posix()} -m reasoner validate",
    }
    config = {"repos": [{"repo": str(hooks), "rev": "v1", "hooks": [hook]}]}
    Path(".pre-commit-config.yaml").write_text(json.dumps(config))
    Path("reasoner.toml").write_text('shapes = "shapes.ttl"')
    environment = {**os.environ, "PRE_COMMIT_HOME": str(hooks / "home"), "PYTHONPATH": str(ROOT)}

    def commit():
        for words in (["init"], ["add", "."]):
            subprocess.run(["git", *words], check=True, capture_output=True)
        command = [sys.executable, "-m", "pre_commit", "run"]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    done = commit()
    assert (done.returncode, "plant.ttl:8:1" in done.stdout) == (1, True), done.stdout
    Path("plant.ttl").write_text(MODEL + "ex:a ex:feeds ex:b .")
    assert commit().returncode == 0


def test_a_wrong_namespace_is_one_remark_on_its_prefix_line_with_one_fix(sarif):
    text = HEAD.replace("voc#", "voc/") + "ex:a a v:Room .\nex:b a v:Zone .\n"
    [result] = [r for r in results_of(sarif(text)) if r["ruleId"] != "nothing-checked"]
    [[change]] = (fix["artifactChanges"] for fix in result["fixes"])
    [replacement] = change["replacements"]
    assert replacement["insertedContent"]["text"] == "<http://example.org/2.0/voc#>"
    assert result["locations"][0]["physicalLocation"]["region"] == replacement["deletedRegion"]
