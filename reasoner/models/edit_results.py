"""A live model's results, by group and by cause, kept in step with its edits."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from itertools import chain

from reasoner.advice.causes.cause_text import Cell
from reasoner.advice.causes.causes import CauseTracker, Lookups
from reasoner.models.edit_counts import ModelCounts
from reasoner.models.transition import Delta, Edit
from reasoner.models.unverified import doubt
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Term, Triple
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.ontology.finder import Found
from reasoner.reasoning.results.entries import Entry, in_order, place_of
from reasoner.reasoning.results.outcome import Change, Finding
from reasoner.reasoning.results.summary import (
    GroupKey,
    Summary,
    group_key,
    members_of,
    with_results,
)

Question = tuple[Term, Term | None]
"""What judging a result asked: a node's values for a predicate, or if the node is missing."""


class ResultTracker:
    """`entries` are in order. No edit may reach the other results, which are `unloaded`."""

    def __init__(
        self,
        found: Found,
        names: Names,
        live: LiveModel,
        counts: ModelCounts,
        entries: Sequence[Entry],
        unloaded: Sequence[Cell] = (),
    ) -> None:
        self._found, self._names, self._live, self._counts = found, names, live, counts
        self._members, self._unloaded = members_of(entries), unloaded
        lookups, undefined = Lookups.of_live(live.matching), counts.undefined.terms()
        self._causes = CauseTracker(
            entries, lookups, found.ontology, undefined, names, live=True, unloaded=unloaded
        )
        # Whether a result is unverified can change only with the answer to one of its questions.
        self._askers: dict[Question, set[Finding]] = {}
        self._questions: dict[Finding, set[Question]] = {}
        for entry in entries if found.closure.missing else ():
            self._file(entry.finding, self._judged(entry.finding)[1])

    def entries(self) -> list[Entry]:
        """Those that are loaded."""
        return in_order(chain.from_iterable(self._members.values()))

    def follow(self, edit: Edit, change: Change, undo: ExitStack) -> Delta:
        """Call it while the live model shows the edit. It moves the counts too."""
        counts, edited = self._counts, [*edit.added, *edit.removed]
        own, undefined = counts.missing.own, counts.undefined.terms()
        counts.follow(edit, undo)
        touched = [*edited, *change.gained, *change.lost]
        delta = self._delta(change, touched if own == counts.missing.own else None, undo)
        self._move(delta.gone, delta.came)
        undo.callback(self._move, delta.came, delta.gone)
        self._causes.follow(delta.gone, delta.came, edited, counts.undefined.terms())
        undo.callback(self._causes.follow, delta.came, delta.gone, edited, undefined)
        return delta

    def summary(self, summary: Summary) -> Summary:
        """The summary, which has its gaps, with the results and their causes."""
        members, more = dict(self._members), Counter[GroupKey]()
        for _, size, first in self._unloaded:
            key = group_key(first[0])
            members[key] = in_order([*members.get(key, ()), *first])
            more[key] += size - len(first)
        summary = summary._replace(causes=self._causes.causes(summary.gaps))
        return with_results(summary, members, self._names, more)

    def _delta(self, change: Change, touched: Iterable[Triple] | None, undo: ExitStack) -> Delta:
        """Without `touched`, every result is judged again."""
        moves = Counter(change.new_findings)
        moves.subtract(change.resolved_findings)
        if touched is None:
            doubtful = set(self._questions)
        else:
            asked = {question for s, p, _ in touched for question in ((s, p), (s, None))}
            doubtful = set[Finding]().union(*(self._askers.get(q, ()) for q in asked))
        old, new = Counter[Entry](), Counter[Entry]()
        for finding in {*moves, *doubtful}:
            label = self._found.ontology.shape_label(finding.shape)
            copies = moves[finding]
            for entry in (Entry(finding, label, False), Entry(finding, label, True)):
                old[entry] = self._copies(entry)
                copies += old[entry]
            unverified, questions = self._judged(finding) if copies else (False, set())
            new[Entry(finding, label, unverified)] = copies
            undo.callback(self._file, finding, self._questions.get(finding, set()))
            self._file(finding, questions)
        return Delta(change, in_order((old - new).elements()), in_order((new - old).elements()))

    def _judged(self, finding: Finding) -> tuple[bool, set[Question]]:
        questions: set[Question] = set()

        def values_of(node: Term, predicate: Term) -> list[Term]:
            questions.add((node, predicate))
            return [o for _, _, o in self._live.matching(node, predicate, None, inferred=True)]

        def is_missing(term: Term) -> bool:
            if self._counts.missing.is_near(term):
                questions.add((term, None))
            return term in self._counts.missing

        if not self._found.closure.missing:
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

    def _copies(self, entry: Entry) -> int:
        group, place = self._members.get(group_key(entry), []), place_of(entry)
        return bisect_right(group, place, key=place_of) - bisect_left(group, place, key=place_of)

    def _move(self, gone: Iterable[Entry], came: Iterable[Entry]) -> None:
        for entry in gone:
            group = self._members[group_key(entry)]
            del group[bisect_left(group, place_of(entry), key=place_of)]
            if not group:
                del self._members[group_key(entry)]
        for entry in came:
            insort(self._members.setdefault(group_key(entry), []), entry, key=place_of)
