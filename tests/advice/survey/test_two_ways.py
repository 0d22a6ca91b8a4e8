"""Surveys against other ways to the same answer: validation, a fresh run, and pyshifty."""

import tempfile
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import reasoner
from benchmarks.common import buildings
from reasoner.rdf.terms import text_of
from tests.properties.strategies import (
    PREFIXES,
    graphs,
    recursive_shapes,
    seeded,
    shapes,
    statements,
    stratified_rules,
)
from tests.store.test_earlier_stores import rows
from tests.support import needs_shared

MODES = st.sampled_from(["union", "data"])
FILLER = "".join(f"<urn:filler> <urn:has> {number} .\n" for number in range(150))


def failing(result):
    findings = (entry.finding for entry in result._state.entries)
    return {(text_of(found.root_shape), text_of(found.root_focus)) for found in findings}


@seeded(40)
@given(st.one_of(shapes(), recursive_shapes()), stratified_rules(), graphs(), MODES)
def test_ready_is_conformance(apps, rules, data, mode):
    apps, rules, data = (PREFIXES + text for text in (apps, rules, data))
    validated = reasoner.validate(data, [rules, apps], graph_mode=mode)
    matches = reasoner.infer(data, rules, graph_mode=mode).match(apps)
    readiness = list(matches.readiness_rows())
    assert {row[1:3] for row in readiness if not row[3]} == failing(validated)
    assert len(readiness) == validated.summary.focus_nodes
    assert all(ready == (missing is None) for _, _, _, ready, missing in readiness)

    covered = {row.shape: row for row in validated.coverage.rows if row.kind == "shape"}
    failures = Counter(shape for shape, _ in failing(validated))
    for matched in matches.applications:
        row = covered[matched.app]
        assert (row.targeted, row.failed) == (len(matched.nodes), failures[matched.app])
    derived = [row.derived for row in validated.coverage.rows if row.kind == "rule"]
    assert max(derived, default=0) <= len(validated.inferred_triples) <= sum(derived)


@seeded(6)
@given(
    shapes(most=4),
    stratified_rules(),
    graphs(blanks=False),
    st.lists(statements(blanks=False), min_size=2, max_size=3),
)
def test_stored_bindings_after_edits_are_those_of_a_fresh_run(apps, rules, data, added):
    apps, rules, lines = PREFIXES + apps, PREFIXES + rules, data.splitlines()
    asked = {"apps": apps, "coverage": True, "name": "m"}
    with tempfile.TemporaryDirectory() as folder:
        edited, fresh = Path(folder, "edited.duckdb"), Path(folder, "fresh.duckdb")
        reasoner.validate(PREFIXES + FILLER + data, rules, db=edited, **asked)
        for line in added:
            with reasoner.open_model(edited) as model:
                model.update(add=PREFIXES + line, remove=PREFIXES + lines[0])
            lines = [*(other for other in lines if other != lines[0]), line]
        reasoner.validate(PREFIXES + FILLER + "\n".join(lines), rules, db=fresh, **asked)
        for view in ("readiness", "bindings", "coverage", "classes"):
            query = f"FROM {view} ORDER BY ALL"
            assert rows(edited, query) == rows(fresh, query)


@needs_shared
@pytest.mark.parametrize("name", ["bldg2", "nist-bdg1-1"])
def test_bindings_are_those_of_pyshifty(name):
    """`benchmarks.match` compares the whole corpus."""
    pytest.importorskip("shifty", reason="pyshifty is not installed")
    from benchmarks.match import differences

    [building] = buildings([name])
    pairs, differing = differences(reasoner.infer(building.model, building.closure))
    assert pairs >= 50 and differing == []
