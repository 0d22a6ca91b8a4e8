"""The renames that the editor offers for some lines, each judged as `reasoner fix` would."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from reasoner.advice.causes.locate import Locator
from reasoner.advice.fix.plan import Wishes
from reasoner.advice.fix.plan_text import harm_text
from reasoner.advice.terms.adviser import Advice, adviser_of
from reasoner.models.annotate import annotator_of
from reasoner.models.fix import plan_for
from reasoner.models.state import ModelState
from reasoner.rdf.terms import Term
from reasoner.reasoning.ontology.finder import Finder
from reasoner.reports.annotations import Fix


class Action(NamedTuple):
    """A rename throughout the model. One that would lose a check is `refused`, with the reason."""

    fix: Fix
    refused: str | None = None


class Actions:
    """The actions for one state of a model. Each term's are kept, as they take runs to judge."""

    def __init__(self, state: ModelState, finder: Finder) -> None:
        self.state, self._finder, self._annotator = state, finder, annotator_of(state)
        self._known: dict[object, list[Action]] = {}

    def in_lines(self, file: str, first: int, last: int) -> list[Action]:
        """For each term at fault there, and each wrong prefix. Lines count from 1."""
        adviser, annotator = adviser_of(self.state.ontology), self._annotator
        near: dict[object, Advice] = {}
        prefixes = {}
        for place, use in annotator.uses.items():
            stray = adviser.stray(use.advice.term)
            key = stray.written if stray else use.advice.term
            if stray and key not in prefixes:
                prefixes[key] = Locator(annotator.files).of_namespace(key)
            for each in (place, *prefixes.get(key, ())):
                if each.file == file and first <= (each.line or 0) <= last:
                    near[key] = use.advice
        for name in near.keys() - self._known.keys():
            self._known[name] = list(self._actions(near[name]))
        return [action for name in near for action in self._known[name]]

    def _actions(self, advice: Advice) -> Iterator[Action]:
        if advice.meant:
            yield from self._judged(advice, None)
        else:
            for candidate in advice.candidates:
                yield from self._judged(advice, candidate)

    def _judged(self, advice: Advice, chosen: Term | None) -> Iterator[Action]:
        wishes = Wishes(only=[advice.term], asked={advice.term: chosen} if chosen else {})
        plan = plan_for(self.state, wishes, self._finder)
        for rename, effect in [*((rename, None) for rename, _ in plan.applied), *plan.withheld]:
            fix = self._annotator.fix_of(rename, safe=not (chosen or effect))
            harm = effect and harm_text(effect, plan.names)
            remarks = "; ".join(filter(None, [chosen and "may change the meaning", harm]))
            fix = fix._replace(title=f"{fix.title} ({remarks})" if remarks else fix.title)
            yield Action(fix, harm if effect and effect.loses else None)
