"""All that a run was asked to find out besides its verdict, for its summary and for the store."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from reasoner.advice.survey.coverage import ShapeCoverage
    from reasoner.advice.survey.matches import Matches


class Survey(NamedTuple):
    """A run's optional extras: `matches` with `--apps`, and `coverage` with `--coverage`.

    The gaps of `matches` are the applications' own, as the run's are in its summary.
    """

    matches: Matches | None
    coverage: ShapeCoverage | None

    def views(self) -> dict[str, Sequence[Sequence[object]]]:
        """The rows of the store's views, less the model's name."""
        covered = list(self.coverage.rows) if self.coverage else []
        if self.matches is None:
            return {"coverage": covered}
        return {
            "readiness": [row[1:] for row in self.matches.readiness_rows()],
            "bindings": [row[1:] for row in self.matches.binding_rows()],
            "coverage": covered + [matched.covered() for matched in self.matches.applications],
        }

    def text(self) -> str:
        return "".join(f"\n{part}" for part in self if part)

    def as_json(self) -> dict[str, Any]:
        return {name: part.as_json() for name, part in self._asdict().items() if part}
