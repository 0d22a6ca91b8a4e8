"""What the applications, and the user's shapes and rules, met in all the buildings of a batch."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from reasoner.advice.survey.coverage import Covered, ShapeCoverage
from reasoner.base.duck import quoted
from reasoner.store.file import exists, reading


def totals_of(db: Path, names: Collection[str]) -> ShapeCoverage | None:
    """The sums of the view `coverage` over these models, unchanged ones too. None without rows."""
    if not (names and exists(db)):
        return None
    query = f"""
        SELECT c.kind, c.name, min(shape), sum(targeted), sum(passed), sum(failed), sum(derived)
        FROM stored_coverage c JOIN stored_models m USING (run)
        WHERE m.name IN ({", ".join(map(quoted, names))}) GROUP BY ALL ORDER BY ALL"""
    with reading(db) as store:
        rows = list(map(Covered._make, store.rows(query)))
    return ShapeCoverage(rows, "In all the buildings:") if rows else None
