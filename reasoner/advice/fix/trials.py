"""Trying renames on a live model, which is far quicker than a full run of each."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import NamedTuple

from reasoner.advice.fix.effects import Effect, compared, ended, why_ended
from reasoner.advice.fix.renames import Rename, edit_of, joined, uses_of
from reasoner.advice.terms.adviser import Advice, adviser_of
from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term, Triple
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.results.entries import Entry
from reasoner.reasoning.results.outcome import Finding


class Choice(NamedTuple):
    """A term at fault that has no safe replacement, with its candidates, best first."""

    advice: Advice
    role: str
    uses: int
    candidates: list[tuple[Term, Effect]]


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

    def harmless(self, renames: Sequence[Rename], *, allow_new: bool) -> list[Rename]:
        """As many of the renames as do no harm together.

        Some are harmless only with others, so the worst are dropped from the whole one by one.
        """

        def harm(some: Sequence[Rename]) -> int:
            effect = self.effect(joined(some).terms) if some else Effect()
            return len(effect.ends) + len(effect.brings) * (not allow_new)

        lost = self._adviser.lost_check
        kept = renames = [r for r in renames if not any(lost(*pair) for pair in r.terms.items())]
        while kept and (whole := harm(kept)):
            rests = [[other for other in kept if other is not one] for one in kept]
            least, rest = min(((harm(rest), rest) for rest in rests), key=lambda pair: pair[0])
            if least >= whole:
                kept = []
                for rename in renames:
                    kept += [rename] * (not harm([*kept, rename]))
                break
            kept = rest
        return kept

    def choice(self, advice: Advice, role: str) -> Choice:
        """The adviser's order stands, but that a harmful name, or one that mends less, is later."""
        tried = []
        for candidate in advice.candidates:
            try:
                tried.append((candidate, self.effect({advice.term: candidate})))
            except (ShapeError, LimitError):
                # With this name the model could not be run at all.
                continue
        tried.sort(key=lambda pair: (bool(pair[1].loses), bool(pair[1].brings), -pair[1].resolves))
        return Choice(advice, role, uses_of(self._model, [advice.term]), tried)

    def _try(self, add: list[Triple], remove: list[Triple]) -> tuple[list[Entry], list[Entry]]:
        """The entries that the edit takes away, and those that it brings."""
        label = self._live.ontology.shape_label
        with ExitStack() as undo:
            change = self._live.begin((add, remove), undo)
            came = [Entry(f, label(f.shape), self._doubted(f)) for f in change.new_findings]
        return [Entry(f, label(f.shape)) for f in change.resolved_findings], came
