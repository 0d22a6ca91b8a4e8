"""Surveying a model's state: matching applications to it, and the coverage of the user's shapes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from reasoner.advice.survey.coverage import ShapeCoverage, coverage_of
from reasoner.advice.survey.side_program import FinishedRun
from reasoner.advice.survey.survey import Survey
from reasoner.base.gaps import Gap
from reasoner.models.state import ModelState

if TYPE_CHECKING:
    from reasoner.advice.survey.applications import Applications
    from reasoner.advice.survey.matches import Matches


def survey_of(state: ModelState, apps: Applications | None = None) -> Survey:
    """What the state's record asks for. Its applications are read again, unless they are given."""
    record = state.record
    if record.apps and apps is None:
        from reasoner.advice.survey.applications import Applications

        apps = Applications.from_json(record.apps, folders_of(state))
    return Survey(apps and matches_of(state, apps), covered(state) if record.coverage else None)


def matches_of(
    state: ModelState,
    apps: Applications,
    columns: Mapping[str, str] | None = None,
    gaps: Sequence[Gap] = (),
) -> Matches:
    from reasoner.advice.survey.matching import match

    name, prefixes = state.record.summary.model, state.record.prefixes
    return match(_run(state), apps, model=name, prefixes=prefixes, gaps=gaps, columns=columns)


def covered(state: ModelState) -> ShapeCoverage:
    return coverage_of(_run(state))


def folders_of(state: ModelState) -> list[Path]:
    """Where the state's run looked for imports."""
    return list(map(Path, state.record.finder["folders"]))


def _run(state: ModelState) -> FinishedRun:
    return FinishedRun(state.ontology, state.outcome, state.record.options)
