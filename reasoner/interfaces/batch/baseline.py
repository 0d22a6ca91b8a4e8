"""Compares the stored results of a batch's buildings with a baseline."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from reasoner.interfaces.batch.overview import Row
from reasoner.models.placed import Placed
from reasoner.models.stored import open_state
from reasoner.reasoning.results.verdict import SinceBaseline
from reasoner.reports.baseline import Baseline


def since_baseline(baseline: Baseline, db: Path, rows: Sequence[Row]) -> dict[str, SinceBaseline]:
    """By building. The results of one at a time are in memory."""
    found = {}
    for row in rows:
        if row.summary:
            state = open_state(db, row.name) if row.summary.results else None
            results = Placed(state).violations(state.entries, causes=False) if state else []
            found[row.name] = baseline.match(row.name, results, row.file).since
    return found
