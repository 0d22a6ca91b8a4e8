"""Counts of the terms that a model uses, from which its gaps follow. Edits keep them current."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any

from reasoner.base.columns import take, tally, values_in
from reasoner.base.gaps import Gap
from reasoner.base.text import counted
from reasoner.compiler.imports.closure import Closure
from reasoner.compiler.imports.header import IMPORTS, ONTOLOGY, VERSION_IRI, pairs, rows_with
from reasoner.compiler.imports.identity import namespace_of
from reasoner.compiler.imports.inline_shapes import OwnShapes, changes_a_shape
from reasoner.compiler.imports.missing import MissingTerms
from reasoner.compiler.imports.reliance import ImportReliance
from reasoner.compiler.imports.strays import BUILT_IN
from reasoner.compiler.imports.term_gaps import overruled_gap
from reasoner.compiler.imports.usage import Usage, UsageCounts, add_to
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.terms import SH, SUBCLASS_OF, TYPE, Term, Triple, is_blank, is_iri
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.ontology.undefined_terms import MAX_GAPS, Suggest, UndefinedTerms

AddedAndRemoved = tuple[Sequence[Triple], Sequence[Triple]]

_HEADER = {IMPORTS, VERSION_IRI, ONTOLOGY}


class TermCounts:
    """Counts a model's undefined, missing and other terms. Some counts wait for the first edit."""

    def __init__(
        self, model: Graph, closure: Closure, ontology: Ontology, prefixes: dict[str, str]
    ) -> None:
        self._model, self._closure, self._prefixes = model, closure, prefixes
        self._are_shapes_given = bool(closure.coverage and closure.coverage.given)
        self.undefined = UndefinedTerms(model, ontology, prefixes)
        self.missing = closure.missing_terms.of(model)
        self._claims = _Claims(model, ontology)
        known = [each for each in closure.gap_imports if all(iri in ontology.leads for iri in each)]
        self._reliance = ImportReliance(
            model, {iri for each in known for iri in each}, ontology.led_to
        )

    def gaps(self, suggest: Suggest) -> list[Gap]:
        """The gaps about the model's terms, and about the shapes that it tries to change."""
        overruled = self._claims.overruled()
        short = Names(self._prefixes).short if overruled else str
        gaps = [overruled_gap(short(node)) for node in overruled[:MAX_GAPS]]
        if (more := len(overruled) - MAX_GAPS) > 0:
            gaps.append(overruled_gap(counted(more, "more shape")))
        return [*self.undefined.gaps(suggest), *gaps]

    @property
    def has_no_known_class(self) -> bool:
        """Whether the shapes find their nodes by class, and know none of the model's classes."""
        return self._claims.has_no_known_class

    def idle_gaps(self) -> list[Gap]:
        """The search's gaps that are none for this model, since nothing in it rests on them."""
        about = zip(self._closure.search_gaps, self._closure.gap_imports, strict=False)
        idle = [gap for gap, imports in about if self._reliance.is_free_of(imports)]
        return [gap for gap in idle if gap.kind != "missing-import" or not self.missing.is_used]

    @cached_property
    def _uses(self) -> UsageCounts:
        return UsageCounts(self._model)

    @cached_property
    def _shapes(self) -> OwnShapes:
        return OwnShapes(Graph.of(()) if self._are_shapes_given else self._model)

    def saved(self) -> list[Any]:
        """As JSON, for `restore`."""
        return [part.saved() for part in self._followers] + [self._shapes.saved()]

    def restore(self, saved: list[Any]) -> None:
        """Take on the counts of another model. These must be of an empty one."""
        for part, own in zip(self._followers, saved, strict=False):
            part.restore(own)
        self._shapes.restore(saved[-1])

    @property
    def _followers(
        self,
    ) -> list[UsageCounts | UndefinedTerms | MissingTerms | ImportReliance | _Claims]:
        return [self._uses, self.undefined, self.missing, self._reliance, self._claims]

    def follow(self, edit: AddedAndRemoved, undo: ExitStack) -> None:
        """Count an edit that does not touch the ontology. Closing `undo` takes it back."""
        for count in (part.count for part in self._followers):
            for triples, by in zip(edit, (1, -1), strict=True):
                count(triples, by)
                undo.callback(count, triples, -by)

    def touches_ontology(self, edit: AddedAndRemoved) -> bool:
        """Whether the edit may change what the model imports or declares, or its own shapes."""
        triples = [*edit[0], *edit[1]]
        return not all(map(_HEADER.isdisjoint, triples)) or self._shapes.are_touched(triples)

    def new_usage(self, edit: AddedAndRemoved) -> Usage | None:
        """The model's usage after an edit that does not touch the ontology, if that is another."""
        before = self._uses.usage()
        with ExitStack() as undo:
            self.follow(edit, undo)
            return None if (after := self._uses.usage()) == before else after

    @property
    def has_shapes(self) -> bool:
        return any(self._shapes.saved())

    def may_reblame(self, edit: AddedAndRemoved) -> bool:
        """Whether the edit changes which terms are undefined, or may change which are missing."""
        subjects = [s for triples in edit for s, _, _ in triples]

        def faulty() -> object:
            missing = [s in self.missing for s in subjects]
            return self.undefined.at_fault(), self.missing.own, missing

        before = faulty()
        with ExitStack() as undo:
            self.follow(edit, undo)
            return faulty() != before


class _Claims:
    """Which classes a model claims for its nodes, and what it says of the ontology's shapes."""

    def __init__(self, model: Graph, ontology: Ontology) -> None:
        self._ontology = ontology
        self._classes, self._changed = Counter[str](), Counter[Term]()
        for link in (TYPE, SUBCLASS_OF):
            for number, uses in tally(take(model.objects, rows_with(model, link))).items():
                self._classes[self._standing(model.terms[number])] += uses
        for predicate in map(model.terms.__getitem__, values_in(model.predicates)):
            if changes_a_shape(predicate):
                self.count(((s, predicate, o) for s, o in pairs(model, predicate)), 1)

    @property
    def has_no_known_class(self) -> bool:
        is_unknown = self._classes["unknown"] > 0 and not self._classes["known"]
        return is_unknown and self._ontology.goes_by_class

    def overruled(self) -> list[Term]:
        return sorted({*self._changed, *self._ontology.overruled})

    def saved(self) -> Any:
        return dict(self._classes), dict(self._changed)

    def restore(self, saved: Any) -> None:
        self._classes, self._changed = map(Counter, saved)

    def count(self, triples: Iterable[Triple], by: int) -> None:
        for s, p, o in triples:
            if p in (TYPE, SUBCLASS_OF):
                self._classes[self._standing(o)] += by
            elif changes_a_shape(p) and s in self._ontology.defined and self._is_new(s, p, o):
                add_to(self._changed, s, by)

    def _standing(self, cls: Term) -> str:
        if not is_iri(cls) or namespace_of(cls) in BUILT_IN:
            return "neutral"
        return "known" if cls in self._ontology.mentioned else "unknown"

    def _is_new(self, s: Term, p: Term, o: Term) -> bool:
        """Whether the ontology has `s` as a shape or a part of one, and does not say this of it."""
        said = self._ontology.about(s)
        is_shape = any(changes_a_shape(q) or value.startswith(f"<{SH}") for q, value in said)
        values = [value for q, value in said if q == p]
        return is_shape and not (any(map(is_blank, values)) if is_blank(o) else o in values)
