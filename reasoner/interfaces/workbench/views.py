"""What the workbench shows of one state of a model, each part worked out when it is asked for."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from reasoner.advice.survey.survey import Survey
from reasoner.errors import InputError
from reasoner.interfaces.lsp.actions import Action, Actions
from reasoner.models.placed import Placed
from reasoner.models.result import Result
from reasoner.models.state import ModelState, Transition
from reasoner.rdf.places.place import Place
from reasoner.rdf.terms import Triple
from reasoner.reasoning.ontology.finder import Finder
from reasoner.reasoning.results.verdict import verdict_of
from reasoner.reports.page.document import ReportDocument

if TYPE_CHECKING:
    from reasoner.advice.survey.matches import Matches

TRIPLES_AT_A_TIME = 100


class StateViews:
    """Each public method answers the request of its name, with JSON."""

    def __init__(self, state: ModelState, finder: Finder, apps: Sequence[str]) -> None:
        self._state, self._finder, self._apps = state, finder, apps

    def report(self) -> dict[str, Any]:
        state, document = self._state, ReportDocument(self._state.explainer)
        summary, results = state.record.summary, Placed(state).violations(state.entries)
        return document.overview(summary, verdict_of(summary), results, None) | document.tables()

    def explanation(self, number: int) -> dict[str, Any]:
        """Why the result with this position in the report arose."""
        document = ReportDocument(explainer := self._state.explainer)
        finding = document.entries[number].finding
        reason = explainer.explain(finding).accounts[0].reason
        around = {"around": document.around(finding.focus, [reason])}
        return document.explanation(finding.focus, reason) | around | document.tables()

    def picture(self) -> dict[str, Any]:
        document = ReportDocument(self._state.explainer)
        return {"picture": document.picture()} | document.tables()

    def inferred(self, search: str, start: int) -> dict[str, Any]:
        """Some of the inferred triples that have all words of the search, and their number."""
        words = search.lower().split()
        found = [row for row in self._inferred if all(word in row[0].lower() for word in words)]
        return {"count": len(found), "rows": found[start : start + TRIPLES_AT_A_TIME]}

    def derivation(self, number: int) -> dict[str, Any]:
        """The steps to the inferred triple with this number. A premise is a step's position."""
        document = ReportDocument(explainer := self._state.explainer)
        derivation = explainer.derive(*self._triples[number])
        positions = {triple: position for position, triple in enumerate(derivation.steps)}
        steps = [
            {
                "text": step.text,
                "origin": step.origin,
                "how": step.how,
                "place": document.place(step.place),
                "premises": [positions[premise] for premise in step.premises],
            }
            for step in derivation.steps.values()
        ]
        return {"root": positions[derivation.triple], "steps": steps} | document.tables()

    def fixes(self, file: str, line: int, column: int) -> list[dict[str, Any]]:
        """The renames of the term at this place or, if it has none, of any term on its line."""
        actions = self._actions.in_lines(file, line, line)
        own = [action for action in actions if _changes(action, Place(file, line, column))]
        return [
            {
                "title": fix.title,
                "safe": fix.safe,
                "refused": refused,
                "changes": [[*start[:3], *end[1:3], text] for start, end, text in fix.replacements],
            }
            for fix, refused in own or actions
        ]

    def readiness(self) -> dict[str, Any] | None:
        """Where each application can run. None if no applications are open."""
        from reasoner.reports.page.readiness import readiness_json

        return readiness_json(self._matches) if self._apps else None

    def download(self, part: str, extension: str) -> str:
        """The text of the file that `Result.write` makes or, for `inputs`, that `match` does."""
        if part == "inputs":
            return json.dumps(self._matches.as_json(), ensure_ascii=False, indent=2) + "\n"
        survey = Survey(self._matches, None) if self._apps and extension == ".html" else None
        result = Result(Transition(self._state), survey=survey)
        with TemporaryDirectory() as folder:
            result.write(path := Path(folder, part + extension), part)
            return path.read_bytes().decode()

    @cached_property
    def _matches(self) -> Matches:
        if not self._apps:
            raise InputError("no applications are open")
        return Result(Transition(self._state)).match(self._apps)

    @cached_property
    def _actions(self) -> Actions:
        return Actions(self._state, self._finder)

    @cached_property
    def _triples(self) -> list[Triple]:
        return sorted(self._state.rows.inferred)

    @cached_property
    def _inferred(self) -> list[tuple[str, int]]:
        """The text and the number of each inferred triple."""
        text_of = self._state.explainer.words.triple
        return [(text_of(triple), number) for number, triple in enumerate(self._triples)]


def _changes(action: Action, place: Place) -> bool:
    return any(start[:3] <= place[:3] <= end[:3] for start, end, _ in action.fix.replacements)
