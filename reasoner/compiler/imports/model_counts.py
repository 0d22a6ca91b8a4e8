"""What a model's terms show about its ontology and its gaps, kept up to date as it is edited."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any

from reasoner.compiler.imports.closure import Closure
from reasoner.compiler.imports.header import IMPORTS, ONTOLOGY, VERSION_IRI
from reasoner.compiler.imports.inline_shapes import OwnShapes
from reasoner.compiler.imports.undefined_terms import UndefinedTerms, Vocabulary
from reasoner.compiler.imports.usage import Usage, UsageCounts
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Triple

AddedAndRemoved = tuple[Sequence[Triple], Sequence[Triple]]

_HEADER = {IMPORTS, VERSION_IRI, ONTOLOGY}


class TermCounts:
    """All the counts of one model. Those that only an edit needs are made at the first edit."""

    def __init__(
        self, model: Graph, closure: Closure, ontology: Vocabulary, prefixes: dict[str, str]
    ) -> None:
        self._model, self._are_shapes_given = (
            model,
            bool(closure.coverage and closure.coverage.given),
        )
        self.undefined = UndefinedTerms(model, ontology, prefixes)
        self.missing = closure.missing_terms.of(model)

    @cached_property
    def _uses(self) -> UsageCounts:
        return UsageCounts(self._model)

    @cached_property
    def _shapes(self) -> OwnShapes:
        return OwnShapes(Graph.of(()) if self._are_shapes_given else self._model)

    def saved(self) -> list[Any]:
        """As JSON, for `restore`."""
        return [part.saved() for part in (self._uses, self.undefined, self.missing, self._shapes)]

    def restore(self, saved: list[Any]) -> None:
        """Take on the counts of another model. These must be of an empty one."""
        self._uses.restore(saved[0])
        self.undefined.restore(saved[1])
        self.missing.restore(saved[2])
        self._shapes.restore(saved[3])

    def follow(self, edit: AddedAndRemoved, undo: ExitStack) -> None:
        """Count an edit that does not touch the ontology. Closing `undo` takes it back."""
        for count in (self._uses.count, self.undefined.count, self.missing.count):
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
            return self.undefined.terms(), self.missing.own, [s in self.missing for s in subjects]

        before = faulty()
        with ExitStack() as undo:
            self.follow(edit, undo)
            return faulty() != before
