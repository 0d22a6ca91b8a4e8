"""Which terms an import that is not loaded might have defined."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from reasoner.base.columns import rows_among, take
from reasoner.compiler.imports.header import iris_in, term_counts
from reasoner.compiler.imports.identity import family_of, namespace_of, publisher_of
from reasoner.compiler.imports.strays import stray_of
from reasoner.compiler.imports.usage import add_to
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term, Triple, is_iri


class MissingTerms:
    """The terms that a missing import might have defined. Ask with `term in missing_terms`.

    A term is one of them if the model does not describe it, and either

    - its namespace is a missing import, versions aside; or
    - no loaded ontology provides its namespace, which is not the model's own either, and it is
      near a missing import: from its publisher, as that import's own imports mostly are, or
      named like it, as when the import is the address of a file.

    But a near miss of one of the `loaded` namespaces is a mistake, and no import's.
    An import that is listed without its scheme has no publisher. The answers are about `model`,
    and follow its edits through `count`.
    """

    def __init__(
        self,
        missing: tuple[str, ...] = (),
        provided: frozenset[str] = frozenset(),
        loaded: tuple[str, ...] = (),
        model: Graph | None = None,
    ) -> None:
        self.missing, self.provided, self._loaded = missing, provided, loaded
        self._families = set(map(family_of, missing))
        self._near: dict[str, bool] = {}
        s = p = o = Counter[Term]()
        if missing and model:
            near = [n for n in iris_in(model, self._is_near) if self.is_near(model.terms[n])]
            s, p, o = (term_counts(model, take(c, rows_among(c, near))) for c in model.columns)
        self.restore((s + p + o, s))

    def of(self, model: Graph) -> MissingTerms:
        """The same missing imports, for another model."""
        return MissingTerms(self.missing, self.provided, self._loaded, model)

    def __contains__(self, term: Term) -> bool:
        if term in self._statements or not self.is_near(term):
            return False
        return self._is_imported(namespace := namespace_of(term)) or namespace not in self.own

    def is_near(self, term: Term) -> bool:
        """Whether the term would be missing in a model that describes nothing."""
        if not self.missing or not is_iri(term):
            return False
        if not self._is_near(namespace := namespace_of(term)):
            return False
        return self._is_imported(namespace) or not stray_of(term, self._loaded)

    @property
    def is_used(self) -> bool:
        """Whether the model uses any term that may be missing."""
        return bool(self._uses)

    def saved(self) -> Any:
        return dict(self._uses), dict(self._statements)

    def restore(self, saved: Any) -> None:
        self._uses, self._statements = map(Counter[Term], saved)
        self._used = Counter(map(namespace_of, self._uses))
        self._described = Counter(map(namespace_of, self._statements))
        self.count((), 1)

    def count(self, triples: Iterable[Triple], by: int) -> None:
        """Count triples that were added, with 1, or removed, with -1."""
        for triple in triples:
            for place, term in enumerate(triple):
                if self.is_near(term):
                    if add_to(self._uses, term, by):
                        add_to(self._used, namespace_of(term), by)
                    if not place and add_to(self._statements, term, by):
                        add_to(self._described, namespace_of(term), by)
        self.own = {name for name, n in self._described.items() if 2 * n >= self._used[name]}
        """The namespaces in which the model describes at least half of the terms that it uses."""

    def _is_near(self, namespace: str) -> bool:
        if namespace not in self._near:
            self._near[namespace] = self._is_imported(namespace) or self._is_beside(namespace)
        return self._near[namespace]

    def _is_imported(self, namespace: str) -> bool:
        return family_of(namespace).removesuffix(":") in self._families

    def _is_beside(self, namespace: str) -> bool:
        family, publisher = family_of(namespace), publisher_of(namespace)
        if publisher is None or publisher == "w3.org" or family in self.provided:
            return False
        return publisher in map(publisher_of, self.missing) or any(
            other.rpartition("/")[2] == family.rpartition("/")[2] for other in self._families
        )
