"""The index is a shortcut: with it, an edit gives what a run from nothing gives."""

import os
import shutil
from collections import Counter
from pathlib import Path
from random import Random

import pytest

import reasoner
from reasoner import receipts
from reasoner.interfaces.cli.app import invoke
from reasoner.models import full, stored
from reasoner.models.job import Job, run_job
from reasoner.models.tracker import Tracker
from reasoner.rdf.source import Source
from reasoner.reasoning.ontology.finder import Finder
from reasoner.store.index import model as index
from reasoner.store.store import Store
from tests.advice.support import HEAD, ONTOLOGY

DB = Path("store.duckdb")
PREFIXES = HEAD + (
    "@prefix u: <http://units.example/units#> .\n"
    "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
)
SHAPES = (
    ONTOLOGY
    + """
<http://example.org/2.0/voc> owl:imports <http://units.example/units> .
v:Sensed sh:targetClass v:Room ; sh:property [ sh:path v:hasPoint ; sh:maxCount 2 ] ,
    [ sh:path v:hasPoint ; sh:qualifiedValueShape [ sh:class v:Point ] ; sh:qualifiedMinCount 1 ] .
v:Zoned sh:targetClass v:Zone ; sh:property [ sh:path v:hasPoint ; sh:minCount 1 ] ;
    sh:rule [ a sh:SPARQLRule ; sh:construct '''PREFIX v: <http://example.org/2.0/voc#>
        CONSTRUCT { $this v:rating ?r } { FILTER NOT EXISTS { $this v:hasPoint ?p }
            BIND (STRLEN(STR($this)) * 9 AS ?r) }''' ] .
"""
)
CLASSES = "v:Equipment v:Equipment v:Room v:Zone v:Point v:Strict v:Old v:Snesor u:Thing ex:Own"


def statement(random, nodes):
    node, other = (f"ex:n{random.randrange(nodes)}" for _ in range(2))
    common = [
        f"{node} a {random.choice(CLASSES.split())}",
        f"{node} v:hasPoint {random.choice([other, other, other, 'u:metre', '7'])}",
        f"{node} v:isPointOf {other}",
        f"{node} v:rating {random.choice(['1', '100', '1.5', 'true'])}",
    ]
    rare = [
        "ex:Own rdfs:subClassOf v:Point",
        "u:metre a v:Point",
        f"{node} <urn:other:p> 1",
        f"{node} a v:Equipmnt",
    ]
    return random.choice(rare if random.random() < 0.02 else common) + " .\n"


@pytest.fixture(autouse=True)
def loads(tmp_path, monkeypatch):
    """How often a model's triples or results were loaded from the store."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(stored, "INDEXED_FROM", 0)
    Path("voc.ttl").write_text(SHAPES)
    counts = Counter()
    for name in ("graphs", "entries"):
        method = getattr(Store, name)

        def counted(*arguments, real=method):
            counts["loads"] += 1
            return real(*arguments)

        monkeypatch.setattr(Store, name, counted)
    return counts


def run(lines, db):
    Path("model.ttl").write_text(PREFIXES + "".join(sorted(lines)))
    finder = Finder(shapes=[Source.file("voc.ttl")])
    return run_job(Job(model=[Source.file("model.ttl")], finder=finder, db=db), Tracker())._state


def update(add, remove, *, dry=False):
    with reasoner.open_model(DB) as model:
        edit = model.try_update if dry else model.update
        return edit(add=PREFIXES + "".join(add), remove=PREFIXES + "".join(remove))


def same(summary, lines):
    wanted = run(lines, None).record
    warnings = {"warnings": wanted.summary.warnings}
    assert summary._replace(**warnings) == wanted.summary
    return wanted


@pytest.mark.parametrize("seed", range(4))
def test_random_edits_on_every_route(seed, loads, monkeypatch):
    random = Random(seed)
    monkeypatch.setattr(index, "MOST_CHANGES", [5000, 60][seed % 2])
    nodes = [150, 150, 400, 12][seed]
    lines = {statement(random, nodes) for _ in range(3 * nodes)}
    run(lines, DB)
    steps, quick = 30, 0
    for step in range(steps):
        add = {statement(random, nodes + step) for _ in range(random.choice([0, 1, 1, 3]))} - lines
        remove = set(random.sample(sorted(lines), random.choice([0, 1, 2]) if add else 1))
        lines, route, before = lines - remove | add, random.random(), loads["loads"]
        if route < 0.15:
            same(update(add, remove, dry=True).summary, lines)
        state = run(lines, DB) if route > 0.7 else None
        summary = state.record.summary if state else update(add, remove).summary
        quick += loads["loads"] == before
        wanted = same(summary, lines)
        assert stored.open_state(DB).record.sums == wanted.sums
        if state:
            fresh = run(lines, None)
            assert (state.entries, state.rows.findings) == (fresh.entries, fresh.rows.findings)
            assert set(state.part("graph")) == set(fresh.part("graph"))
        if route > 0.9:
            run(lines, DB)
    assert receipts.verify(DB).faults == []
    assert quick > steps * 0.7


@pytest.mark.parametrize("seed", range(3))
def test_work_beside_the_engine_changes_nothing(seed, monkeypatch):
    random = Random(seed)
    lines = {statement(random, 60) for _ in range(200)}
    calls, groundwork = [], full._groundwork
    monkeypatch.setattr(full, "_groundwork", lambda *given: calls.append(1) or groundwork(*given))
    prepared = run(lines, None)
    monkeypatch.setattr(stored, "INDEXED_FROM", 10**9)
    assert (run(lines, None).record, len(calls)) == (prepared.record, 1)


def test_one_model_takes_many_edits(loads):
    random = Random(9)
    lines = {statement(random, 100) for _ in range(300)}
    run(lines, DB)
    with reasoner.open_model(DB) as model:
        for _ in range(40):
            add, remove = {statement(random, 110)} - lines, {random.choice(sorted(lines))}
            lines = lines - remove | add
            edit = {"add": PREFIXES + "".join(add), "remove": PREFIXES + "".join(remove)}
            same(model.try_update(**edit).summary, lines)
            same(model.update(**edit).summary, lines)
        assert loads["loads"] == 0
        assert (
            model.result().results
            == reasoner.validate(PREFIXES + "".join(lines), "voc.ttl").results
        )
    same(update({"ex:new a v:Zone ."}, ()).summary, {*lines, "ex:new a v:Zone .\n"})
    assert receipts.verify(DB).faults == []


def damage(file):
    data = bytearray(file.read_bytes())
    data[len(data) // 2] ^= 1
    file.write_bytes(data)


@pytest.mark.parametrize(
    "harm",
    [
        lambda rows, edits: shutil.rmtree(rows.parent),
        lambda rows, edits: rows.write_bytes(b""),
        lambda rows, edits: damage(rows),
        lambda rows, edits: damage(edits),
        lambda rows, edits: shutil.copytree("earlier", rows.parent, dirs_exist_ok=True),
    ],
)
def test_an_index_that_is_lost_damaged_or_stale_is_made_anew(harm, loads):
    lines = {f"ex:n{n} a v:Zone .\n" for n in range(9)}
    run(lines, DB)
    files = index.index_files(DB, "model")
    shutil.copytree(files[0].parent, "earlier")
    for number, expected in enumerate([False, True, False]):
        if expected:
            harm(*files)
        add, before = {f"ex:n{number} v:hasPoint ex:p{number} .\n"}, loads["loads"]
        lines |= add | {"ex:n8 v:hasPoint ex:p .\n"}
        same(update({*add, "ex:n8 v:hasPoint ex:p .\n"}, ()).summary, lines)
        assert (loads["loads"] > before) == expected
    assert receipts.verify(DB).faults == []


@pytest.mark.skipif(os.name != "posix", reason="needs permissions")
def test_the_index_is_as_private_as_the_store_and_goes_with_its_model():
    flags = ["--shapes", "voc.ttl", "--db", str(DB), "--jobs", "1"]
    Path("model.ttl").write_text(PREFIXES + "ex:a a v:Zone .")
    invoke(["batch", "model.ttl", *flags])
    DB.chmod(0o600)
    update({"ex:b a v:Zone ."}, ())
    files = index.index_files(DB, "model")
    assert [file.stat().st_mode & 0o777 for file in files] == [0o600, 0o600]
    Path("other.ttl").write_text(PREFIXES + "ex:c a v:Zone .")
    Path("model.ttl").unlink()
    invoke(["batch", "other.ttl", "--prune", *flags])
    assert stored.open_state(DB).record.summary.model == "other"
    assert not any(file.exists() for file in files)
