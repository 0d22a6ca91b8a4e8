"""Trying renames on a live model. For a few triples, that is far quicker than a full run."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack

from reasoner.advice.fix.effects import Effect, compared, ended, why_ended
from reasoner.advice.fix.renames import edit_of
from reasoner.advice.terms.adviser import adviser_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term, Triple
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.results.entries import Entry
from reasoner.reasoning.results.outcome import Finding


class RenameTrials:
    """Tries renames against the model's present ontology, and keeps none.

    `doubted` tells an unverified result of the edited model.
    """

    def __init__(
        self, live: LiveModel, model: Graph, doubted: Callable[[Finding], bool] = lambda _: False
    ) -> None:
        self._live, self._model, self._doubted = live, model, doubted
        self._adviser = adviser_of(live.ontology)

    def effect(self, renames: Mapping[Term, Term]) -> Effect:
        add, remove = edit_of(self._model, renames)
        went, came = self._try(add, remove)
        gone, brings = compared(went, came, renames, self._adviser.users_shapes)

        def kept_with(known: Mapping[Term, Term]) -> set[Entry]:
            kept = set(edit_of(self._model, known)[1])
            return set(gone).difference(self._try(add, [t for t in remove if t not in kept])[0])

        ends = ended(gone, renames, self._live.ontology, kept_with)
        reasons = (self._adviser.lost_check(*pair) for pair in renames.items())
        loses = next(filter(None, reasons), None) or why_ended(ends)
        return Effect(len(gone) - len(ends), brings, ends, loses)

    def _try(self, add: list[Triple], remove: list[Triple]) -> tuple[list[Entry], list[Entry]]:
        """The entries that the edit takes away, and those that it brings."""
        label = self._live.ontology.shape_label
        with ExitStack() as undo:
            change = self._live.begin((add, remove), undo)
            came = [Entry(f, label(f.shape), self._doubted(f)) for f in change.new_findings]
        return [Entry(f, label(f.shape)) for f in change.resolved_findings], came
