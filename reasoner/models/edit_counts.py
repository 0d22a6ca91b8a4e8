"""Counts of a model's terms that are kept up to date as it is edited.

Each class answers, in the time of an edit, a question that a full run asks of the whole graph.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from functools import cache
from itertools import compress
from typing import Any

from reasoner.base.columns import rows_among, take, tally, values_in
from reasoner.base.digraph import closure
from reasoner.compiler.imports.header import pairs
from reasoner.compiler.imports.identity import namespace_of
from reasoner.compiler.imports.inline_shapes import own_shapes
from reasoner.compiler.imports.missing import MissingTerms
from reasoner.compiler.imports.undefined_terms import UndefinedTerms
from reasoner.compiler.imports.usage import Usage, term_counts
from reasoner.models.record import RunRecord
from reasoner.models.transition import Edit
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import OWL, SH, SUBCLASS_OF, TYPE, Term, Triple
from reasoner.reasoning.ontology.finder import Found

_HEADER = {f"<{OWL}imports>", f"<{OWL}versionIRI>", f"<{OWL}Ontology>"}
_SHACL = f"<{SH}"


class ModelCounts:
    """All the counts of one model."""

    def __init__(self, model: Graph, found: Found, record: RunRecord) -> None:
        self._uses = UsageCounts(model)
        self.undefined = UndefinedTerms(model, found.ontology, record.prefixes)
        self.missing = Missing(model, found.closure.missing_terms)
        self._shapes = OwnShapes(Graph.of(()) if record.finder["shapes"] else model)

    def saved(self) -> list[Any]:
        """As JSON, for `restore`."""
        return [part.saved() for part in self._parts]

    def restore(self, saved: list[Any]) -> None:
        """Take on the counts of another model. These must be of an empty one."""
        for number, own in enumerate(saved):
            self._parts[number].restore(own)

    def follow(self, edit: Edit, undo: ExitStack) -> None:
        for counts in (self._uses, self.undefined, self.missing):
            _count(counts, edit, undo)

    def touches_ontology(self, edit: Edit) -> bool:
        """Whether the edit may change what the model imports or declares, or its own shapes."""
        triples = [*edit.added, *edit.removed]
        return touches_header(triples) or self._shapes.are_touched(triples)

    def new_usage(self, edit: Edit) -> Usage | None:
        """The model's usage after an edit that does not touch the ontology, if that is another."""
        before = self._uses.usage()
        with ExitStack() as undo:
            _count(self._uses, edit, undo)
            return None if (after := self._uses.usage()) == before else after

    @property
    def has_shapes(self) -> bool:
        return any(self._shapes.saved())

    def may_reblame(self, edit: Edit) -> bool:
        """Whether the edit changes which terms are undefined, or may change which are missing."""
        subjects = [s for s, _, _ in (*edit.added, *edit.removed)]

        def faulty() -> object:
            return self.undefined.terms(), self.missing.own, [s in self.missing for s in subjects]

        before = faulty()
        with ExitStack() as undo:
            self.follow(edit, undo)
            return faulty() != before

    @property
    def _parts(self) -> tuple[UsageCounts, UndefinedTerms, Missing, OwnShapes]:
        return self._uses, self.undefined, self.missing, self._shapes


class UsageCounts:
    """How often each predicate and class is used. It must agree with `Usage.of`."""

    def __init__(self, model: Graph) -> None:
        self._predicates, self._classes = term_counts(model)
        self._usage = Usage.of(model)
        self._is_stale = False

    def saved(self) -> Any:
        return dict(self._predicates), dict(self._classes), self.usage()

    def restore(self, saved: Any) -> None:
        self._predicates, self._classes = map(Counter, saved[:2])
        self._usage = Usage(*map(tuple, saved[2]))

    def count(self, triples: Iterable[Triple], by: int) -> None:
        for _, p, o in triples:
            # With one version of each namespace, it matters only whether a term is used.
            self._is_stale |= _add(self._predicates, p, by) | bool(self._usage.outnumbered)
            self._is_stale |= p == TYPE and _add(self._classes, o, by)

    def usage(self) -> Usage:
        """What the model declares and imports stays as it was: see `touches_header`."""
        if self._is_stale:
            self._usage = self._usage.recounted(self._predicates, self._classes)
            self._is_stale = False
        return self._usage


def _count(counts: UsageCounts | UndefinedTerms | Missing, edit: Edit, undo: ExitStack) -> None:
    for triples, by in ((edit.added, 1), (edit.removed, -1)):
        counts.count(triples, by)
        undo.callback(counts.count, triples, -by)


def touches_header(triples: Iterable[Triple]) -> bool:
    """Whether the triples use SHACL's terms, or may say what the model is or imports."""
    return any(term.startswith(_SHACL) or term in _HEADER for triple in triples for term in triple)


class OwnShapes:
    """Tells if an edit may touch the shapes written in a model. It must cover `own_shapes`."""

    def __init__(self, model: Graph) -> None:
        terms = model.terms
        marks = {number for number, term in enumerate(terms) if term.startswith(_SHACL)}
        self._nodes: set[Term] = set()
        self._kinds = {terms[number] for number in marks}
        if not marks:
            return
        for column in (model.predicates, model.objects):
            marked = compress(model.subjects, map(marks.__contains__, column))
            self._nodes.update(map(terms.__getitem__, marked))
        links = pairs(model, SUBCLASS_OF)
        below: dict[Term, list[Term]] = {}
        for child, parent in links:
            below.setdefault(parent, []).append(child)
        self._kinds = set(closure(self._kinds, below.get))
        self._nodes |= {s for s, o in pairs(model, TYPE) + links if o in self._kinds}
        if self._nodes and (shapes := own_shapes(model)):
            self._nodes.update(shapes.terms)

    def saved(self) -> Any:
        return sorted(self._nodes), sorted(self._kinds)

    def restore(self, saved: Any) -> None:
        self._nodes, self._kinds = map(set, saved)

    def are_touched(self, triples: Iterable[Triple]) -> bool:
        """For triples that do not use SHACL's own terms."""
        return any(
            s in self._nodes or (o in self._kinds and p in (TYPE, SUBCLASS_OF))
            for s, p, o in triples
        )


class Missing:
    """The terms that belong to a missing import. It must agree with `MissingTerms`."""

    def __init__(self, model: Graph, gaps: MissingTerms) -> None:
        self._gaps = MissingTerms(gaps.missing, gaps.provided)
        self.is_near = cache(self._gaps.__contains__)
        self.own: set[str] = set()
        """The namespaces that are the model's own."""
        self._judge = self._gaps
        uses, statements = {}, {}
        if gaps.missing:
            terms, used = model.terms, values_in(*model.columns)
            near = [number for number in used if terms[number] in self._gaps]
            s, p, o = (tally(take(c, rows_among(c, near))) for c in model.columns)
            uses = {terms[n]: s[n] + p[n] + o[n] for n in near}
            statements = {terms[n]: count for n, count in s.items()}
        self.restore((uses, statements))

    def saved(self) -> Any:
        return dict(self._uses), dict(self._statements)

    def restore(self, saved: Any) -> None:
        self._uses, self._statements = map(Counter[Term], saved)
        self._used = Counter(map(namespace_of, self._uses))
        self._described = Counter(map(namespace_of, self._statements))
        self._settle()

    def __contains__(self, term: Term) -> bool:
        return term not in self._statements and term in self._judge

    def count(self, triples: Sequence[Triple], by: int) -> None:
        for triple in triples:
            for place, term in enumerate(triple):
                if self.is_near(term):
                    if _add(self._uses, term, by):
                        _add(self._used, namespace_of(term), by)
                    if not place and _add(self._statements, term, by):
                        _add(self._described, namespace_of(term), by)
        self._settle()

    def _settle(self) -> None:
        own = {name for name, count in self._described.items() if 2 * count >= self._used[name]}
        if own != self.own:
            # A model of one described node in each of these has just these as its own.
            stand_in = Graph.of((f"<{name} >",) * 3 for name in own)
            self.own, self._judge = (
                own,
                MissingTerms(self._gaps.missing, self._gaps.provided, stand_in),
            )


def _add(counts: Counter[str], key: str, by: int) -> bool:
    """Add `by` to a count, and say whether the key came or went."""
    counts[key] += by
    if counts[key]:
        return counts[key] == by
    del counts[key]
    return True
