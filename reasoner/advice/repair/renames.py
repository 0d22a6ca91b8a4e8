"""The renames that `reasoner fix` knows, as drafts for one result."""

from __future__ import annotations

from typing import NamedTuple

from reasoner.advice.causes.lookups import Lookups
from reasoner.advice.causes.suspects import Faults, suspect_of
from reasoner.advice.fix.renames import edit_of, faulty_terms
from reasoner.advice.fix.trials import RenameTrials
from reasoner.advice.repair.candidates import Draft
from reasoner.rdf.graph import Graph
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.results.entries import Entry
from reasoner.reasoning.results.outcome import Finding


class Renames(NamedTuple):
    """The renames for one result. If no edit at all is to be offered, `instead` says why."""

    drafts: list[Draft]
    instead: str | None = None


class Renamer:
    """Drafts a rename for each name that a result's term at fault might have.

    As in `fix`, none is offered that would lose a check.
    """

    def __init__(self, live: LiveModel, model: Graph) -> None:
        self._ontology, self._model, self._values = live.ontology, model, Lookups.of(model).values
        self._faulty = {advice.term: advice for advice, _ in faulty_terms(model, live.ontology)}
        self._faults = Faults({term: advice.kind for term, advice in self._faulty.items()}, {})
        self._trials = RenameTrials(live, model)

    def renames(self, finding: Finding) -> Renames:
        entry = Entry(finding, self._ontology.shape_label(finding.shape))
        suspect = suspect_of(entry, self._values, self._faults.kinds.get, self._faults.stand_ins)
        advice = self._faulty.get(suspect.key[0] or "") if suspect.use else None
        if not advice:
            return Renames([])
        if advice.kind == "old-namespace":
            return Renames([], "a namespace is old or mistyped, and `reasoner fix` moves it whole")
        drafts = []
        for name in [advice.meant] if advice.meant else advice.candidates:
            rename = advice.term, name
            if loses := self._trials.effect(dict([rename])).loses:
                if advice.meant or advice.successor:
                    return Renames([], f"the rename to {name} is withheld, since {loses}")
                continue
            add, remove = map(frozenset, edit_of(self._model, dict([rename])))
            draft = Draft(add, remove, swap=True, rename=rename)
            drafts.append(draft._replace(safe=bool(advice.meant), note=advice.note))
        return Renames(drafts)
