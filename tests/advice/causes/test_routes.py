"""Edits of a stored model with an index give the causes that a run from nothing gives."""

import os
from pathlib import Path
from random import Random

import pytest

from reasoner.models import stored
from tests.advice.causes.test_first_cause import SHAPES
from tests.advice.support import ONTOLOGY
from tests.store.test_index import DB, run, same, update

OLD = "<http://example.org/1.0/voc#{}>"
CLASSES = ["v:Port", "v:Port", "v:Pump", "v:Pipe", "v:Tank", "v:Pmup", OLD.format("Port")]
LINKS = ["v:port", "v:joins", "v:size", "v:unit", "v:colour", "v:medum", OLD.format("joins")]


@pytest.mark.parametrize("seed", range(int(os.environ.get("CAUSES_SEEDS", "2"))))
def test_indexed_edits_leave_the_causes_of_a_full_run(seed, monkeypatch):
    monkeypatch.setattr(stored, "INDEXED_FROM", 0)
    Path("voc.ttl").write_text(ONTOLOGY + SHAPES)
    random, nodes = Random(seed), [f"ex:n{i}" for i in range([40, 8][seed % 2])]

    def statement():
        rests = [
            f"a {random.choice(CLASSES)}",
            f"{random.choice(LINKS)} {random.choice(nodes)}",
            f"v:medium {random.choice(['v:Air', 'v:Water', 'v:Steam'])}",
        ]
        return f"{random.choice(nodes)} {random.choice(rests)} .\n"

    lines = {statement() for _ in range(4 * len(nodes))}
    assert run(lines, DB).record.summary.causes
    for _ in range(12):
        add, remove = {statement()} - lines, {random.choice(sorted(lines))}
        lines = lines - remove | add
        same(update(add, remove).summary, lines)
