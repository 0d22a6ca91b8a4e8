"""Sorting a run's results into causes, and keeping them sorted as the model is edited.

Results that are blamed on one term are one cause. Those about one node or one value go together,
and all such that the same shapes report alike are one cause. So causes are few, however many
results there are.

A mistake comes before what may follow from it: see `Sorter.ranked` and `CauseTracker.causes`.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

from reasoner.advice.causes.cause_text import CauseText, shows_triples
from reasoner.advice.causes.cells import Cell, Cells, merged
from reasoner.advice.causes.lookups import Lookups as Lookups
from reasoner.advice.causes.suspects import NODE, Faults, Suspect, suspect_of
from reasoner.advice.terms.adviser import adviser_of
from reasoner.base.gaps import Gap
from reasoner.compiler.imports.strays import stray_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.terms import TYPE, Term, Triple, is_literal
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.causes import Cause, CauseKind, TermKind
from reasoner.reasoning.results.entries import Entry, gravity, in_order, place_of
from reasoner.reasoning.results.summary import GroupKey, Summary, with_groups

# How many causes keep examples. The record of a run is written at each edit, so it must stay small.
WITH_EXAMPLES = 10

# The role, among a model's terms at fault, of one whose namespace is mistyped or old.
STRAY = "stray"

_BY_NODE = ("wrong-type", "wrong-value", "missing-value")
_MOST_BESIDE = 3
# The results of one node ask for the same values, of which a hub has many.
_LOOKUPS_KEPT = 64
_STAND_INS = "stand-ins"

Question = tuple[str | None, Term | None]
"""A look-up made to blame a result: a node's values for a predicate, if a term is at fault (with
None), or what may stand in for a path (with `_STAND_INS`).
"""
Key = tuple[CauseKind, tuple[Any, ...]]


class Sorter:
    """Groups results by cause, and ranks the causes. An edit moves only the results it touches."""

    def __init__(
        self, entries: Sequence[Entry], suspects: Sequence[Suspect], faults: Faults
    ) -> None:
        """`entries` are in order, and `suspects` has what each is blamed on."""
        self.faults = faults
        self.members: dict[Key, Cells] = {}
        self._suspects: dict[Hashable, Cells] = {}
        self._keys: dict[Hashable, Key] = {}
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
        """The causes in order: wrong namespaces, then the gravest first, and the unverified last.

        Among equally grave causes, an undefined term comes first, and then the largest. But of two
        sizes with as many digits, a wrong statement goes before a count or a query, which often
        only sees what follows from one.
        """

        def rank(key: Key) -> tuple[object, ...]:
            (kind, what), members = key, self.members[key]
            size, severity = members.size, next(iter(members.counts))
            is_written = kind.startswith("wrong") or (kind == "shape" and what[1] == "wrong")
            ends = kind != "old-namespace", kind == "missing-import"
            order = -gravity(severity), kind != "undefined-term", -len(str(size)), not is_written
            return *ends, *order, -size, place_of(next(iter(members)))

        return sorted(self.members, key=rank)

    def _key_of(self, suspect: Suspect) -> Key:
        if suspect.kind == "old-namespace":
            term = suspect.key[0] or ""
            return suspect.kind, (self.faults.namespaces.get(term, term),)
        if suspect.kind not in _BY_NODE:
            return suspect.kind, suspect.key
        if suspect not in self._keys:
            shapes = tuple(sorted({group[3] for group in self._suspects[suspect].entries}))
            if suspect.kind == "wrong-type":
                self._keys[suspect] = suspect.kind, (suspect.key[1:], shapes)
            elif len(shapes) == 1:
                self._keys[suspect] = "shape", (*shapes, suspect.kind.removesuffix("-value"))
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
    lookups, faults = cache(lambda: Lookups.of(model())), Faults.of(causes)
    values_of = lru_cache(_LOOKUPS_KEPT)(lambda node, predicate: lookups().values(node, predicate))
    suspects = [suspect_of(e, values_of, faults.kinds.get, faults.stand_ins) for e in entries]
    return Sorter(entries, suspects, faults)


def positions_of(
    entries: Sequence[Entry], model: Callable[[], Graph], causes: Sequence[Cause]
) -> list[int]:
    """The position in `causes` of each result's cause, found again without the ontology."""
    sorter = sorted_again(entries, model, causes)
    ranked, held = sorter.ranked(), [at for at, cause in enumerate(causes) if cause.results]
    found = [(key[0], sorter.members[key].size) for key in ranked]
    if found == [(causes[at].kind, causes[at].results) for at in held]:
        positions = dict(zip(ranked, held, strict=True))
        return [positions[key] for key in sorter.keys]

    # An earlier version stored these causes, and sorted the results in another way.
    @cache
    def likeliest(key: Key, label: str) -> int:
        def likeness(at: int) -> tuple[bool, ...]:
            cause = causes[at]
            return label in cause.shapes, (f"<{cause.term}>",) == key[1], cause.kind == key[0]

        return max(held, key=likeness)

    return [likeliest(key, e.shape_label) for e, key in zip(entries, sorter.keys, strict=True)]


class CauseTracker:
    """Works out and words a model's causes. If it is `live`, `follow` updates them for an edit.

    `undefined` has each term that the ontology lacks, with its role in the model, or `STRAY`.
    """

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
        self._mentioned = ontology.mentioned
        self._known_kind = cache(lambda term: adviser_of(ontology).kind_of(term))
        self._names, self._values = names, lru_cache(_LOOKUPS_KEPT)(lookups.values)
        self._text = CauseText(ontology, names, lookups)
        self._described: dict[Key, Cause] = {}
        self._copies: Counter[Entry] = Counter(entries if live else ())
        self._blamed: dict[Entry, tuple[Suspect, set[Question]]] = {}
        self._askers: dict[Question, set[Entry]] = {}
        self._paths: set[str | None] = set()
        faults = self._faults()
        if live:
            blamed = {entry: self._blame(entry, faults) for entry in self._copies}
            suspects = list(map(blamed.__getitem__, entries))
        else:
            suspects = [
                suspect_of(entry, self._values, self._kind_of, faults.stand_ins)
                for entry in entries
            ]
        self._sorter = Sorter(entries, suspects, faults)
        self.keys = self._sorter.keys
        """The cause of each of the first `entries`."""
        for cell in unloaded:
            self._sorter.include(cell)

    def follow(
        self,
        gone: Iterable[Entry],
        came: Iterable[Entry],
        edited: Iterable[Triple],
        undefined: Mapping[Term, str],
    ) -> None:
        """Take in an edit that the look-ups have already. Swap `gone` and `came` to undo it."""
        self._values.cache_clear()
        changed = {term for term, _ in self._undefined.items() ^ undefined.items()}
        questions: list[Question] = [(s, p) for s, p, _ in edited]
        self._undefined, faults = undefined, self._sorter.faults
        if changed:
            self._described.clear()
            faults = self._faults()
            questions += ((term, None) for term in changed)
            for path in self._paths:
                if _stand_ins(faults, path) != _stand_ins(self._sorter.faults, path):
                    questions.append((path, _STAND_INS))
        moves = Counter(came)
        moves.subtract(gone)
        dirty: set[Key] = set()
        # All leave under the faults by which they were filed, before any is filed under the new.
        for entry in set(moves).union(*(self._askers.get(q, ()) for q in questions)):
            if before := self._copies.pop(entry, 0):
                moves[entry] += before
                old = self._forget(entry)
                for _ in range(before):
                    dirty |= self._sorter.move(entry, old, -1)
        self._sorter.faults = faults
        for entry, after in (+moves).items():
            self._copies[entry], new = after, self._blame(entry, faults)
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
        """The causes in order. Besides those of results, two kinds have none: each wrong namespace,
        and an undefined term written beside a cause's first result, which goes before that cause.
        """
        members, ranked = self._sorter.members, self._sorter.ranked()
        namespaces = sorted(set(self._sorter.faults.namespaces.values()))
        keys: list[Key] = [("old-namespace", (namespace,)) for namespace in namespaces]
        keys = [key for key in keys if key not in members]
        idle = {
            term
            for term, role in self._undefined.items()
            if role != STRAY and ("undefined-term", (term,)) not in members
        }
        for rank, key in enumerate(ranked):
            if idle and rank < WITH_EXAMPLES and key[0] in ("shape", *_BY_NODE):
                near = self._beside(next(iter(members[key])))
                beside = sorted(idle.intersection(near))[:_MOST_BESIDE]
                keys += (("undefined-term", (term,)) for term in beside)
                idle.difference_update(beside)
            keys.append(key)
        causes = [self._cause(key, gaps) for key in keys]
        return [
            cause._replace(number=rank + 1, examples=cause.examples if rank < WITH_EXAMPLES else [])
            for rank, cause in enumerate(causes)
        ]

    def _cause(self, key: Key, gaps: Sequence[Gap]) -> Cause:
        if key in self._described:
            return self._described[key]
        members, faults = self._sorter.members.get(key, Cells()), self._sorter.faults
        cause = self._text.cause(*key, members, self._undefined, faults, gaps)
        if key[0] != "missing-import" and not any(map(shows_triples, cause.examples)):
            self._described[key] = cause
        return cause

    def _beside(self, entry: Entry) -> Iterator[Term]:
        """The terms in the statements about the node at fault, and its neighbours' classes."""
        found = entry.finding
        node = found.value or found.focus
        # A value that is wrong in itself is so whatever is written beside it.
        if not is_literal(node) and (node == found.focus or found.component == NODE):
            for triple in self._lookups.links(node):
                yield from triple
                yield from self._lookups.values(triple[0 if triple[2] == node else 2], TYPE)

    def _faults(self) -> Faults:
        kinds = {term: kind for term in self._undefined if (kind := self._kind_of(term))}
        known = self._ontology.known_namespaces, self._ontology.mentioned
        strays = {t: stray_of(t, *known) for t, role in self._undefined.items() if role == STRAY}
        return Faults(kinds, {term: stray.written for term, stray in strays.items() if stray})

    def _kind_of(self, term: Term) -> TermKind | None:
        if role := self._undefined.get(term):
            return "old-namespace" if role == STRAY else "undefined-term"
        kind = self._known_kind(term) if term in self._mentioned else None
        return kind if kind == "deprecated-term" else None

    def _blame(self, entry: Entry, faults: Faults) -> Suspect:
        """Find the result's suspect, and note what was asked, so that an edit can find it again."""
        questions: set[Question] = set()

        def values_of(node: Term, predicate: Term) -> Sequence[Term]:
            questions.add((node, predicate))
            return self._values(node, predicate)

        def kind_of(term: Term) -> TermKind | None:
            questions.add((term, None))
            return self._kind_of(term)

        def stand_ins(path: str | None) -> Sequence[Term]:
            questions.add((path, _STAND_INS))
            self._paths.add(path)
            return _stand_ins(faults, path)

        suspect = suspect_of(entry, values_of, kind_of, stand_ins)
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


def _stand_ins(faults: Faults, path: str | None) -> Sequence[Term]:
    return faults.stand_ins(path) if faults.stand_ins else []
