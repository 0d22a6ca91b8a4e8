"""The little of a model on which the choice of its ontology depends."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from reasoner.base.columns import take
from reasoner.compiler.imports.header import (
    IMPORTS,
    ONTOLOGY,
    declared_in,
    iris_among,
    pairs,
    rows_with,
    term_counts,
)
from reasoner.compiler.imports.identity import family_of, is_w3c, namespace_of, version_of
from reasoner.compiler.imports.strays import stray_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.terms import TYPE, Term, Triple, is_iri, sh

_FOUND_BY_NAMESPACE = tuple(WELL_KNOWN[prefix] for prefix in ("brick", "s223", "rec"))
_Key = TypeVar("_Key")


class Usage(NamedTuple):
    """What a model declares and imports, and the namespaces of its classes and properties.

    Models with equal usage and equal shapes of their own get the same ontology and the same gaps.
    A mistyped namespace of Brick, 223P or RealEstateCore stands as the one that was meant.
    It holds no counts, so most edits leave it as it is.
    """

    declares: tuple[str, ...] = ()
    imports: tuple[str, ...] = ()
    shapes_graphs: tuple[str, ...] = ()
    """What it names with `sh:shapesGraph`."""
    classes: tuple[str, ...] = ()
    properties: tuple[str, ...] = ()
    outnumbered: tuple[str, ...] = ()
    """The namespaces that the model uses less than another version of them."""

    @staticmethod
    def of(model: Graph) -> Usage:
        return UsageCounts(model).usage()

    @property
    def namespaces(self) -> list[str]:
        return sorted({*self.classes, *self.properties})


class UsageCounts:
    """How often a model uses each predicate and class. It follows edits, and gives the `Usage`.

    What the model declares and imports is read once: an edit to that needs new counts.
    """

    def __init__(self, model: Graph) -> None:
        self._predicates = term_counts(model, model.predicates)
        self._classes = term_counts(model, take(model.objects, rows_with(model, TYPE)))
        imports, graphs = (
            iris_among(o for s, o in pairs(model, link) if s != o)
            for link in (IMPORTS, sh("shapesGraph"))
        )
        declares = declared_in(model) if ONTOLOGY in self._classes else ()
        self._usage, self._is_stale = Usage(declares, imports, graphs), True

    def saved(self) -> Any:
        return dict(self._predicates), dict(self._classes), self.usage()

    def restore(self, saved: Any) -> None:
        self._predicates, self._classes = map(Counter, saved[:2])
        self._usage, self._is_stale = Usage(*map(tuple, saved[2])), False

    def count(self, triples: Iterable[Triple], by: int) -> None:
        """Count triples that were added, with 1, or removed, with -1."""
        for _, p, o in triples:
            # With one version of each namespace, it matters only whether a term is used.
            self._is_stale |= add_to(self._predicates, p, by) | bool(self._usage.outnumbered)
            self._is_stale |= p == TYPE and add_to(self._classes, o, by)

    def usage(self) -> Usage:
        if self._is_stale:
            classes, properties = _by_namespace(self._classes), _by_namespace(self._predicates)
            uses = classes + properties

            def rank(name: str) -> tuple[object, ...]:
                return uses[name], name in WELL_KNOWN.values(), version_of(name) or (10**9,), name

            most_used = {family_of(name): name for name in sorted(uses, key=rank)}
            lists = classes, properties, uses.keys() - most_used.values()
            self._usage = Usage(*self._usage[:3], *(tuple(sorted(names)) for names in lists))
            self._is_stale = False
        return self._usage


def add_to(counts: Counter[_Key], key: _Key, by: int) -> bool:
    """Add `by` to a count, and say whether the key came or went. No count of 0 is kept."""
    counts[key] += by
    if counts[key]:
        return counts[key] == by
    del counts[key]
    return True


def _by_namespace(uses: Mapping[Term, int]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for term, count in uses.items():
        if is_iri(term):
            namespace, stray = namespace_of(term), stray_of(term, _FOUND_BY_NAMESPACE)
            # A namespace with a version asks for that edition, which may be at hand.
            if stray:
                namespace = stray.written if version_of(namespace) else stray.meant
            counts[namespace] += count
    return Counter({name: count for name, count in counts.items() if not is_w3c(name)})
