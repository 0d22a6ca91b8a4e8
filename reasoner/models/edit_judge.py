"""Updating a model's summary after an edit, in time that grows with the edit and not the model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack

from reasoner.advice.causes.causes import CauseTracker, Lookups
from reasoner.advice.causes.cells import Cell
from reasoner.models.judge import Judge
from reasoner.models.unverified import doubt
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Term, Triple
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology.finder import Found
from reasoner.reasoning.ontology.model_counts import TermCounts
from reasoner.reasoning.results.entries import Changes, Entry, in_order
from reasoner.reasoning.results.outcome import Change, Edit, Finding

Question = tuple[Term, Term | None]
"""A look-up made to judge a result: a node's values for a predicate, or if the node is missing."""


class EditJudge(Judge):
    """Keeps a live model's results, causes and counts up to date. Call `follow` for each edit."""

    def __init__(
        self,
        live: LiveModel,
        found: Found,
        names: Names,
        counts: TermCounts,
        entries: list[Entry],
        unloaded: Sequence[Cell] = (),
    ) -> None:
        """`entries` are in order. `unloaded` stands for any others, which no edit may reach."""
        self._live, self.found, self.counts = live, found, counts
        lookups, undefined = Lookups.of_live(live.matching), counts.undefined.at_fault()
        self.causes = CauseTracker(
            entries, lookups, found.ontology, undefined, names, live=True, unloaded=unloaded
        )
        # Whether a result is unverified can change only with the answer to one of its questions.
        self._askers: dict[Question, set[Finding]] = {}
        self._questions: dict[Finding, set[Question]] = {}
        for entry in entries if found.closure.missing else ():
            self._file(entry.finding, self._is_unverified(entry.finding)[1])

    def follow(self, edit: Edit, change: Change, undo: ExitStack) -> Changes:
        """Take in an edit that the live model shows, and give the entries that came and went.

        The counts are moved too. Closing `undo` takes it all back.
        """
        counts, edited = self.counts, [*edit.added, *edit.removed]
        own, undefined = counts.missing.own, counts.undefined.at_fault()
        counts.follow(edit, undo)
        touched = [*edited, *change.gained, *change.lost]
        came, gone = self._replaced(change, touched if own == counts.missing.own else None, undo)
        self.causes.follow(gone, came, edited, counts.undefined.at_fault())
        undo.callback(self.causes.follow, came, gone, edited, undefined)
        return Changes(came, gone)

    def _replaced(
        self, change: Change, touched: Iterable[Triple] | None, undo: ExitStack
    ) -> Changes:
        """The entries that come and go. Without `touched`, every result is looked at again."""
        moves = Counter(change.new_findings)
        moves.subtract(change.resolved_findings)
        if touched is None:
            doubtful = set(self._questions)
        else:
            asked = {question for s, p, _ in touched for question in ((s, p), (s, None))}
            doubtful = set[Finding]().union(*(self._askers.get(q, ()) for q in asked))
        old, new = Counter[Entry](), Counter[Entry]()
        for finding in {*moves, *doubtful}:
            label = self.found.ontology.shape_label(finding.shape)
            copies = moves[finding]
            for entry in (Entry(finding, label, False), Entry(finding, label, True)):
                old[entry] = self.causes.copies(entry)
                copies += old[entry]
            unverified, questions = self._is_unverified(finding) if copies else (False, set())
            new[Entry(finding, label, unverified)] = copies
            undo.callback(self._file, finding, self._questions.get(finding, set()))
            self._file(finding, questions)
        return Changes(in_order((new - old).elements()), in_order((old - new).elements()))

    def _is_unverified(self, finding: Finding) -> tuple[bool, set[Question]]:
        """Whether the finding is unverified, and the look-ups on which that answer depends."""
        questions: set[Question] = set()

        def values_of(node: Term, predicate: Term) -> list[Term]:
            questions.add((node, predicate))
            return [o for _, _, o in self._live.matching(node, predicate, None, inferred=True)]

        def is_missing(term: Term) -> bool:
            if self.counts.missing.is_near(term):
                questions.add((term, None))
            return term in self.counts.missing

        if not self.found.closure.missing:
            return False, questions
        return doubt(values_of, is_missing)(finding), questions

    def _file(self, finding: Finding, questions: set[Question]) -> None:
        for question in self._questions.pop(finding, ()):
            self._askers[question].remove(finding)
            if not self._askers[question]:
                del self._askers[question]
        for question in questions:
            self._askers.setdefault(question, set()).add(finding)
        if questions:
            self._questions[finding] = questions
