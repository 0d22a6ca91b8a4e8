"""Which terms an import that is not loaded might have defined."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from reasoner.compiler.imports.identity import family_of, namespace_of, publisher_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term, is_iri


@dataclass(frozen=True)
class MissingTerms:
    """The terms that a missing import might have defined. Ask with `term in missing_terms`.

    A term is one of them if the model does not describe it, and either

    - its namespace is a missing import, versions aside; or
    - no loaded ontology provides its namespace, which is not the model's own either, and it is
      near a missing import: from its publisher, as that import's own imports mostly are, or
      named like it, as when the import is the address of a file.

    An import that is listed without its scheme has no publisher.
    """

    missing: tuple[str, ...] = ()
    provided: frozenset[str] = frozenset()
    model: Graph | None = field(default=None, repr=False, compare=False)

    def __contains__(self, term: Term) -> bool:
        if not self.missing or not is_iri(term):
            return False
        namespace = namespace_of(term)
        if namespace not in self._verdicts:
            self._verdicts[namespace] = self._is_missing(namespace)
        return self._verdicts[namespace] and term not in self._described

    def _is_missing(self, namespace: str) -> bool:
        family = family_of(namespace)
        missing = list(map(family_of, self.missing))
        if family.removesuffix(":") in missing:
            return True
        publisher = publisher_of(namespace)
        if publisher is None or publisher == "w3.org" or family in self.provided:
            return False
        name = family.rpartition("/")[2]
        is_near = publisher in map(publisher_of, self.missing) or any(
            other.rpartition("/")[2] == name for other in missing
        )
        return is_near and namespace not in self._own_namespaces

    @cached_property
    def _verdicts(self) -> dict[str, bool]:
        return {}

    @cached_property
    def _described(self) -> frozenset[Term]:
        if self.model is None:
            return frozenset()
        return frozenset(map(self.model.terms.__getitem__, set(self.model.subjects)))

    @cached_property
    def _own_namespaces(self) -> frozenset[str]:
        """Those in which the model describes at least half of the terms that it uses."""
        used = Counter(map(namespace_of, filter(is_iri, self.model.terms if self.model else ())))
        described = Counter(map(namespace_of, filter(is_iri, self._described)))
        return frozenset(name for name, count in described.items() if 2 * count >= used[name])
