"""Sorting a run's results into causes, and keeping them sorted as the model is edited.

Results that are blamed on one term are one cause. Those about one node or one value go together,
and all such that the same shapes report alike are one cause. So causes are few, however many
results there are.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from reasoner.advice.causes.cause_text import CauseText
from reasoner.advice.causes.cells import Cell, Cells, merged
from reasoner.advice.causes.suspects import Kinds, Suspect, Values, suspect_of
from reasoner.advice.terms.adviser import adviser_of
from reasoner.base.gaps import Gap
from reasoner.compiler.imports.header import values_by_subject
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Term, Triple, is_blank
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.causes import Cause, CauseKind, TermKind
from reasoner.reasoning.results.entries import Entry, gravity, in_order, place_of
from reasoner.reasoning.results.summary import GroupKey, Summary, with_groups

# How many causes keep examples. The record of a run is written at each edit, so it must stay small.
WITH_EXAMPLES = 10

_BY_NODE = ("wrong-type", "wrong-value", "missing-value")

Question = tuple[Term, Term | None]
"""What blaming a result asked: a node's values for a predicate, or if a term is undefined."""
Key = tuple[CauseKind, Hashable]


class Lookups(NamedTuple):
    """The model's asserted triples: a node's values for one predicate, and all about a node."""

    values: Values
    about: Callable[[Term], Iterable[Triple]]

    @staticmethod
    def of(model: Graph) -> Lookups:
        def about(node: Term) -> Iterable[Triple]:
            terms, row = model.terms, -1
            with suppress(ValueError):
                number = terms.index(node)
                while True:
                    row = model.subjects.index(number, row + 1)
                    yield node, terms[model.predicates[row]], terms[model.objects[row]]

        return Lookups(values_by_subject(model), about)

    @staticmethod
    def of_live(matching: Callable[[Term, Term | None, None], Iterable[Triple]]) -> Lookups:
        return Lookups(
            lambda node, predicate: [value for _, _, value in matching(node, predicate, None)],
            lambda node: matching(node, None, None),
        )


class Sorter:
    """The results of each cause. An edit moves only those that it touches."""

    def __init__(self, entries: Sequence[Entry], values_of: Values, kind_of: Kinds) -> None:
        """`entries` are in order."""
        self.members: dict[Key, Cells] = {}
        self._suspects: dict[Hashable, Cells] = {}
        self._keys: dict[Hashable, Key] = {}
        suspects = [suspect_of(entry, values_of, kind_of) for entry in entries]
        for entry, suspect in zip(entries, suspects, strict=True):
            if suspect.kind in _BY_NODE:
                if suspect not in self._suspects:
                    self._suspects[suspect] = Cells()
                self._suspects[suspect].append(entry)
        self.keys = list(map(self._key_of, suspects))
        """The cause of each of the first `entries`."""
        for entry, key in zip(entries, self.keys, strict=True):
            if key not in self.members:
                self.members[key] = Cells()
            self.members[key].append(entry)

    def move(self, entry: Entry, suspect: Suspect, by: int) -> set[Key]:
        """Add a result, with 1, or drop it, with -1. Returns the causes that changed."""
        if suspect.kind not in _BY_NODE:
            self._file(self._key_of(suspect), [entry], by)
            return {self._key_of(suspect)}
        own = self._suspects.setdefault(suspect, Cells())
        old = self._keys.pop(suspect, None)

        own.move(entry, by)
        new = self._key_of(suspect) if own.entries else None
        if old == new:
            assert new
            self._file(new, [entry], by)
            return {new}
        if old:
            before = Counter(own)
            before[entry] -= by
            self._file(old, before.elements(), -1)
        if new:
            self._file(new, own, 1)
        else:
            del self._suspects[suspect]
        return {key for key in (old, new) if key}

    def include(self, cell: Cell) -> None:
        """Count results that no edit will move."""
        self.members.setdefault(cell.cause, Cells()).include(cell)

    def ranked(self) -> list[Key]:
        """The gravest first, then the largest. The unverified come last."""

        def rank(key: Key) -> tuple[object, ...]:
            members = self.members[key]
            order = -gravity(next(iter(members.counts))), -members.size
            return key[0] == "missing-import", *order, place_of(next(iter(members)))

        return sorted(self.members, key=rank)

    def _key_of(self, suspect: Suspect) -> Key:
        if suspect.kind not in _BY_NODE:
            return suspect.kind, suspect.key
        if suspect not in self._keys:
            shapes = tuple(sorted({group[3] for group in self._suspects[suspect].entries}))
            if suspect.kind == "wrong-type":
                self._keys[suspect] = suspect.kind, (suspect.key[1:], shapes)
            elif len(shapes) == 1:
                self._keys[suspect] = "shape", shapes
            else:
                self._keys[suspect] = suspect.kind, (suspect.key[1], shapes)
        return self._keys[suspect]

    def _file(self, key: Key, entries: Iterable[Entry], by: int) -> None:
        members = self.members.setdefault(key, Cells())
        for entry in entries:
            members.move(entry, by)
        if not members.entries:
            del self.members[key]


def sorted_again(
    entries: Sequence[Entry], model: Callable[[], Graph], causes: Sequence[Cause]
) -> Sorter:
    """A run's results, sorted again into its causes."""
    lookups = cache(lambda: Lookups.of(model()))
    return Sorter(entries, lambda s, p: lookups().values(s, p), kinds_in(causes))


def positions_of(
    entries: Sequence[Entry], model: Callable[[], Graph], causes: Sequence[Cause]
) -> list[int]:
    """The position in `causes` of each result's cause, found again without the ontology."""
    sorter = sorted_again(entries, model, causes)
    positions = {key: position for position, key in enumerate(sorter.ranked())}
    return [positions[key] for key in sorter.keys]


def kinds_in(causes: Iterable[Cause]) -> Kinds:
    """The terms that a run's causes are about. They blame each result as all terms did."""
    kinds: dict[Term, TermKind] = {}
    for cause in causes:
        if cause.kind in ("undefined-term", "deprecated-term", "old-namespace"):
            kinds[f"<{cause.term}>"] = cause.kind
    return kinds.get


class CauseTracker:
    """The causes of a model. If it is `live`, `follow` takes it through each edit."""

    def __init__(
        self,
        entries: Sequence[Entry],
        lookups: Lookups,
        ontology: Ontology,
        undefined: Mapping[Term, str],
        names: Names,
        *,
        live: bool = False,
        unloaded: Iterable[Cell] = (),
    ) -> None:
        self._lookups, self._ontology, self._undefined = lookups, ontology, undefined
        self._known_kind = cache(lambda term: adviser_of(ontology).kind_of(term))
        self._names = names
        self._text = CauseText(ontology, names, lookups.about)
        self._described: dict[Key, Cause] = {}
        self._sorter = Sorter(entries, lookups.values, self._kind_of)
        self.keys = self._sorter.keys
        """The cause of each of the first `entries`."""
        for cell in unloaded:
            self._sorter.include(cell)
        self._copies: Counter[Entry] = Counter(entries if live else ())
        self._blamed: dict[Entry, tuple[Suspect, set[Question]]] = {}
        self._askers: dict[Question, set[Entry]] = {}
        for entry in self._copies:
            self._blame(entry)

    def follow(
        self,
        gone: Iterable[Entry],
        came: Iterable[Entry],
        edited: Iterable[Triple],
        undefined: Mapping[Term, str],
    ) -> None:
        """The look-ups show the edited model. The same call with the two swapped undoes it."""
        changed = {term for term, _ in self._undefined.items() ^ undefined.items()}
        questions = [*((s, p) for s, p, _ in edited), *((term, None) for term in changed)]
        self._undefined = undefined
        if changed:
            self._described.clear()
        moves = Counter(came)
        moves.subtract(gone)
        dirty: set[Key] = set()
        for entry in set(moves).union(*(self._askers.get(q, ()) for q in questions)):
            before = self._copies.pop(entry, 0)
            if before:
                old = self._forget(entry)
                for _ in range(before):
                    dirty |= self._sorter.move(entry, old, -1)
            if after := before + moves[entry]:
                self._copies[entry], new = after, self._blame(entry)
                for _ in range(after):
                    dirty |= self._sorter.move(entry, new, 1)
        for key in dirty:
            self._described.pop(key, None)

    def entries(self) -> list[Entry]:
        """The loaded results of a live model, in order."""
        return in_order(self._copies.elements())

    def copies(self, entry: Entry) -> int:
        """How many of a live model's loaded results equal this one."""
        return self._copies[entry]

    def summary(self, summary: Summary) -> Summary:
        """The summary, which has its gaps, with the counts, groups and causes of the results."""
        sizes, cells = Counter[GroupKey](), defaultdict[GroupKey, list[list[Entry]]](list)
        for members in self._sorter.members.values():
            for group, entries in members.entries.items():
                sizes[group] += members.size_of(group)
                cells[group].append(entries)
        summary = summary._replace(causes=self.causes(summary.gaps))
        return with_groups(summary, sizes, lambda group: merged(cells[group]), self._names)

    def causes(self, gaps: Sequence[Gap]) -> list[Cause]:
        causes = []
        for rank, key in enumerate(self._sorter.ranked()):
            cause = self._described.get(key)
            if cause is None:
                members = self._sorter.members[key]
                cause = self._text.cause(*key, members, self._undefined, gaps)
                # A blank node is described by its triples, which change without its results.
                terms = (term for e in cause.examples for term in (e.focus, e.value) if term)
                if key[0] != "missing-import" and not any(map(is_blank, terms)):
                    self._described[key] = cause
            examples = cause.examples if rank < WITH_EXAMPLES else []
            causes.append(cause._replace(number=rank + 1, examples=examples))
        return causes

    def _kind_of(self, term: Term) -> TermKind | None:
        return "undefined-term" if term in self._undefined else self._known_kind(term)

    def _blame(self, entry: Entry) -> Suspect:
        questions: set[Question] = set()

        def values_of(node: Term, predicate: Term) -> Sequence[Term]:
            questions.add((node, predicate))
            return self._lookups.values(node, predicate)

        def kind_of(term: Term) -> TermKind | None:
            questions.add((term, None))
            return self._kind_of(term)

        suspect = suspect_of(entry, values_of, kind_of)
        self._blamed[entry] = suspect, questions
        for question in questions:
            self._askers.setdefault(question, set()).add(entry)
        return suspect

    def _forget(self, entry: Entry) -> Suspect:
        suspect, questions = self._blamed.pop(entry)
        for question in questions:
            self._askers[question].remove(entry)
            if not self._askers[question]:
                del self._askers[question]
        return suspect
