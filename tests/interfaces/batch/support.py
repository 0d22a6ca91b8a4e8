import csv
import gzip
import time
from collections import Counter
from contextlib import suppress

import duckdb

from benchmarks.answers import inferred_rows, result_rows
from reasoner.receipts import verify
from tests.interfaces.cli.sample import PREFIXES, SHAPES
from tests.states import stored_result
from tests.support import CORPUS

CORPUS_BATCH = {"paths": [CORPUS / "models"], "shapes": ["--ontology-dir", CORPUS / "closures"]}

# At a node with an `ex:depth`, the function calls itself 2 ** depth times. That passes no limit.
SLOW_SHAPES = f"""{SHAPES}
ex:leaves a sh:SPARQLFunction ; sh:parameter [ sh:path ex:n ], [ sh:path ex:way ] ; sh:select '''
    PREFIX ex: <http://example.org/>
    SELECT (IF($n = 0, 1, ex:leaves($n - 1, 2 * $way) + ex:leaves($n - 1, 2 * $way + 1))
        AS ?r) {{}}''' .
ex:Deep a sh:NodeShape ; sh:targetSubjectsOf ex:depth ; sh:sparql [ sh:select '''
    PREFIX ex: <http://example.org/>
    SELECT $this {{ $this ex:depth ?n FILTER (ex:leaves(?n, 1) < 0) }}''' ] .
"""
RUNAWAY = PREFIXES + "ex:tree ex:depth 24 .\n"


def assert_corpus_answers(folder):
    db = folder / "reasoner.duckdb"
    with open(CORPUS / "manifest.csv") as file:
        names = [row["model"] for row in csv.DictReader(file)]
    for name in names:
        result = stored_result(db, name)
        for part, kind, rows in (
            ("inferred", "inferred", inferred_rows),
            ("report", "results", result_rows),
        ):
            result.write(folder / "part.nt", part)
            with gzip.open(CORPUS / "expected" / f"{name}.{kind}.tsv.gz", "rt") as expected:
                assert rows(folder / "part.nt") == Counter(r.rstrip("\n") for r in expected), name
    verdict = verify(db)
    assert (verdict.receipts, verdict.models, verdict.faults) == (24, 24, [])


def stored_runs(db):
    with suppress(duckdb.Error), duckdb.connect(db, read_only=True) as client:
        return client.execute("SELECT count(*) FROM runs").fetchone()[0]
    return 0


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)
