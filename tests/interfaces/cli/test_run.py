import csv
import io
import json
import sys

import pytest

from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import FALSE, sh
from reasoner.reasoning.driver.start import engine_in_process
from tests.interfaces.cli.sample import EX, MODEL, PREFIXES, SHAPES


def triples(file):
    return set(read([Source.file(file)]))


def focuses(done):
    return sorted(result["focus"].removeprefix(EX) for result in json.loads(done.out)["results"])


def test_the_summary_and_the_store(run, ask):
    done = run()
    assert (done.code, done.err) == (1, "")
    for part in ("plant: 6 triples read, 1 inferred", "shapes.ttl", "ex:Fed > ex:fedBy", "at ex:b"):
        assert part in done.out
    assert done.out.endswith("Does not conform: 1 violation, 1 warning.\n")
    assert ask("SELECT model, focus, severity, path FROM violations ORDER BY focus") == [
        ("plant", f"{EX}a", "Warning", f"{EX}name"),
        ("plant", f"{EX}b", "Violation", f"{EX}fedBy"),
    ]
    assert ask("SELECT subject, object FROM triples WHERE inferred") == [(f"{EX}a", f"{EX}b")]
    assert ask("SELECT run, engine, mode, conforms FROM runs") == [
        (1, engine_in_process("auto"), "full", False)
    ]


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ("--fail-on never", 0),
        ("--focus ex:a", 0),
        ("--focus ex:a --fail-on warning", 1),
        ("--focus ex:a --fail-on info", 1),
        ("--focus ex:a --no-infer", 1),
    ],
)
def test_exit_codes(run, options, code):
    assert run("--db", ":memory:", *options.split()).code == code


def test_focus_and_shape_limit_the_results(run):
    assert focuses(run("--format", "json")) == ["a", "b"]
    assert focuses(run("--format", "json", "--focus", f"{EX}b")) == ["b"]
    assert focuses(run("--format", "json", "--shape", "ex:Named")) == ["a"]


def test_outputs_are_the_same_bytes_from_the_engine_and_from_the_store(run, cli, folder):
    files = ["new.nt", "all.parquet", "report.ttl"]
    options = ["--inferred", files[0], "--output", files[1], "--report", files[2]]
    first = run(*options)
    written = [(folder / file).read_bytes() for file in files]
    for file in files:
        (folder / file).unlink()
    again = run(*options)
    assert "Unchanged" in again.err
    assert (again.code, again.out) == (first.code, first.out)
    assert [(folder / file).read_bytes() for file in files] == written
    assert triples("new.nt") == {(f"<{EX}a>", f"<{EX}fedBy>", f"<{EX}b>")}
    assert triples("all.parquet") == triples("plant.ttl") | triples("new.nt")
    assert (sh("conforms"), FALSE) in {(p, o) for _, p, o in triples("report.ttl")}
    for what, file, data in zip(("inferred", "graph", "report"), files, written, strict=True):
        assert cli("export", what, "-o", f"x{file}").code == 0
        assert (folder / f"x{file}").read_bytes() == data


def test_a_csv_report_holds_no_formula(run, folder):
    run("--report", "report.CSV")
    with open(folder / "report.CSV", newline="") as file:
        rows = {row["focus"]: row for row in csv.DictReader(file)}
    assert rows[f"{EX}b"]["message"] == "'=nothing feeds it"


def test_several_files_are_one_model_and_standard_input_is_one(cli, ask, folder, monkeypatch):
    (folder / "more.ttl").write_text(f"{PREFIXES} ex:c ex:feeds ex:b .")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(MODEL.encode())))
    assert cli("run", "--model", "-", "--model", "more.ttl", "--shapes", "shapes.ttl").code == 0
    assert ask("SELECT DISTINCT model FROM triples") == [("stdin",)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--model absent.ttl", "absent.ttl: no such file"),
        ("--model broken.ttl", "broken.ttl:1"),
        ("--report absent/report.ttl", "does not exist"),
        ("--report report.docx", "names no format"),
        ("--inferred rows.csv", "names no format"),
        ("--report plant.ttl", "would overwrite an input"),
        ("--report x.ttl --output ./x.ttl", "would overwrite another output"),
        ("--db absent/store.duckdb", "there is no folder"),
        ("--db broken.ttl", "not a reasoner store"),
        ("--db .", "folder"),
        ("--focus ex:bb", "Did you mean ex:b"),
        ("--shape ex:Nmed", "Did you mean ex:Named"),
        ("--memory-limit plenty", "memory limit"),
        ("--ontology-dir absent", "folder"),
        ("--engine fast", "fast"),
        ("--reprot x.ttl", "--report"),
    ],
)
def test_a_run_that_cannot_be_done_leaves_the_store_alone(run, folder, options, cause):
    (folder / "broken.ttl").write_text("ex:a ex:b")
    run()
    before = (folder / "reasoner.duckdb").read_bytes()
    done = run(*options.split())
    assert (done.code, done.out) == (2, "")
    assert cause in done.err
    assert (folder / "reasoner.duckdb").read_bytes() == before


def test_an_unexpected_fault_does_not_exit_as_a_violation(monkeypatch, capsys):
    from reasoner.interfaces.cli.app import invoke

    monkeypatch.setattr("reasoner.models.job.run_job", None)
    assert invoke(["run", "--model", "plant.ttl"]) == 2
    assert "Traceback" not in capsys.readouterr().err


def test_the_profile_names_phases_and_rules(run):
    run()
    text = run("--profile").out
    assert "read the model" in text
    costs = json.loads(run("--profile", "--format", "json").out)["profile"]
    assert {cost["kind"] for cost in costs} == {"phase", "rule", "shape"}
    assert any("ex:Feeder" in cost["name"] and cost["rows"] == 1 for cost in costs)


@pytest.mark.parametrize(
    ("model", "shapes", "said"),
    [
        (MODEL, PREFIXES, "there are no shapes"),
        (MODEL.replace(EX, "urn:other:"), SHAPES, "no shape matched any node"),
        ("", SHAPES, "the model is empty"),
    ],
    ids=["no shapes", "no match", "empty"],
)
def test_a_hollow_pass_is_said_plainly(run, folder, model, shapes, said):
    (folder / "plant.ttl").write_text(model)
    (folder / "shapes.ttl").write_text(shapes)
    done = run()
    assert f"Nothing was validated: {said}." in done.out
    assert "Conforms" not in done.out
    assert done.err.startswith("warning: ")


def test_an_undefined_term_gets_the_nearest_name(run, folder):
    defined = "ex: a owl:Ontology . ex:Pump a owl:Class . ex:feeds a owl:ObjectProperty ."
    (folder / "shapes.ttl").write_text(SHAPES + defined)
    (folder / "plant.ttl").write_text(f"{PREFIXES} <urn:a> a ex:Pump ; ex:feed <urn:b> .")
    assert "perhaps to ex:feeds" in run().out
    assert "ex:feed; did you mean ex:feeds?" in run("--format", "json").err


UNITS = "http://units.example/vocab"


@pytest.mark.parametrize(
    ("constraint", "value", "unverified"),
    [
        ("sh:class u:Unit", "u:metre", True),
        ("sh:qualifiedValueShape [ sh:class u:Unit ] ; sh:qualifiedMinCount 1", "u:metre", True),
        ("sh:class u:Unit", "[ a u:DerivedUnit ]", True),
        ("sh:class u:Unit", "ex:metre", False),
        ("sh:in (u:foot)", "u:metre", False),
        ("sh:maxCount 0", "u:metre", False),
    ],
)
def test_a_missing_import_raises_no_false_alarm(run, ask, folder, constraint, value, unverified):
    prefixes = f"{PREFIXES} @prefix u: <{UNITS}#> ."
    (folder / "plant.ttl").write_text(f"{prefixes} ex:a ex:unit {value} .")
    (folder / "shapes.ttl").write_text(
        f"{prefixes} ex: owl:imports <{UNITS}> ; a owl:Ontology ."
        f" ex:S sh:targetSubjectsOf ex:unit ; sh:path ex:unit ; {constraint} ."
    )
    done = run()
    assert done.code == (0 if unverified else 1)
    assert ("1 unverified result" in done.out) == unverified
    assert done.err.count("--ontology-dir") == 1
    assert ask("SELECT unverified FROM violations") == [(unverified,)]
    assert ask("SELECT conforms FROM runs") == [(False,)]
    strict = run("--strict-imports")
    assert strict.code == 2
    assert UNITS in strict.err
