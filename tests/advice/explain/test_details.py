"""Explanations through `run`, `export` and the API."""

import json
import re

import reasoner
from tests.interfaces.cli.conftest import ask, cli, folder, run  # noqa: F401
from tests.interfaces.cli.sample import EX, MODEL

# ruff: noqa: F811

PADDING = "".join(f"ex:n{i} ex:size {i} .\n" for i in range(400))
FAILING = "SELECT node, path, found FROM violation_details ORDER BY ALL"
A, B = (EX + "a", EX + "name", "0 values"), (EX + "b", EX + "fedBy", "0 values")


def page_data(path):
    return json.loads(re.search('application/json">(.*)</script>', path.read_text())[1])


def test_details_by_every_route(run, ask, folder):
    (folder / "plant.ttl").write_text(MODEL + PADDING)
    run("--report", "plain.ttl")
    assert "sh:detail" not in (folder / "plain.ttl").read_text()
    assert ask(FAILING) == []
    run("--details", "--report", "report.ttl")
    assert "sh:detail" in (folder / "report.ttl").read_text()
    assert ask(FAILING) == [A, B]
    (folder / "plant.ttl").write_text(MODEL + PADDING + 'ex:a ex:name "A" .')
    run("--details")
    assert ask(FAILING) == [B]
    run("--details", "--full")
    assert ask(FAILING) == [B]
    modes = ask("SELECT mode FROM runs ORDER BY run")
    assert modes == [("full",), ("unchanged",), ("incremental",), ("full",)]


def test_the_page_by_every_route(run, cli, folder):
    (folder / "plant.ttl").write_text(MODEL + PADDING)
    run("--report", "first.html")
    (folder / "plant.ttl").write_text(MODEL + PADDING + "ex:c a ex:Pump .")
    run("--report", "changed.html")
    run("--report", "same.html")
    cli("export", "report", "-o", "exported.html")
    pages = [page_data(folder / f"{n}.html") for n in ("first", "changed", "same", "exported")]
    assert [(page["compared"], [row["new"] for row in page["results"]]) for page in pages] == [
        (False, [0, 0]),
        (True, [0, 1, 0, 1]),
        (True, [0, 0, 0, 0]),
        (True, [0, 1, 0, 1]),
    ]


def test_the_api():
    result = reasoner.validate("plant.ttl", "shapes.ttl", details=True)
    assert isinstance(result.explain("ex:b"), reasoner.Explanation)
    assert result.explain("ex:a", "ex:Fed").conforms
    assert len(result.derive("ex:a", "ex:fedBy", "ex:b").asserted) == 1
    assert result.repair("ex:b").repairs[0].edits[0].holes
    assert sum(p.endswith("#detail") for p in result.report_graph.predicates()) == 2
