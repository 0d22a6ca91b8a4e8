"""Whether a model may rest on an import of a published ontology that is not loaded.

Nothing is known of such a document but its publisher. If the ontology uses terms of that publisher,
the import is taken to be their vocabulary: its shapes are about those terms, and know nothing of
the importer's. A model rests on it if it uses one of those terms, or a term that leads to one in
the ontology: through a superclass, a value, a rule or a query.
Of any other import, nothing can be told.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from functools import cache
from itertools import chain
from typing import Any

from reasoner.base.columns import rows_among, take, values_in
from reasoner.base.digraph import closure, grouped
from reasoner.compiler.imports.header import (
    IMPORTS,
    QUERY_TEXTS,
    declared_in,
    declared_prefixes,
    pairs,
    rows_starting,
    term_counts,
)
from reasoner.compiler.imports.identity import is_w3c, namespace_of, publisher_of
from reasoner.compiler.imports.usage import add_to
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import RDFS, Term, Triple, is_iri, sh, text_of

_TARGETS = set(map(sh, ("targetClass", "targetSubjectsOf", "targetObjectsOf")))
# A test of a class reads only the types of the model's own values.
_NO_LEAD = {IMPORTS, sh("class"), f"<{RDFS}isDefinedBy>", f"<{RDFS}seeAlso>"}
# Any node may come to a shape, a function or a component that has one of these.
_ANYWHERE = ("target", "targetNode", "parameter", "returnType")


def leads_to_imports(
    ontology: Graph, is_published: Callable[[Term], bool]
) -> dict[str, list[Term]]:
    """For each import of which something can be told, the terms that lead to its publisher's."""
    importers = grouped((text_of(o), s) for s, o in pairs(ontology, IMPORTS))
    declared = declared_in(ontology) if importers else ()
    absent = [
        iri
        for iri, by in importers.items()
        if iri not in declared and publisher_of(iri) and not is_w3c(iri)
        if all(map(is_published, by))
    ]
    if not absent:
        return {}
    before = _leading_to(ontology)
    queries = [pair for predicate in QUERY_TEXTS for pair in pairs(ontology, predicate)]
    anywhere = {s for name in _ANYWHERE for s, _ in pairs(ontology, sh(name))}
    names = {f"<{iri}>" for iri in (*importers, *declared)}
    used = map(ontology.terms.__getitem__, values_in(*ontology.columns))
    of_namespace, iris = cache(publisher_of), [term for term in used if term[0] == "<"]
    by_publisher = grouped((of_namespace(namespace_of(t)), t) for t in iris if t not in names)
    prefixes = [*ontology.prefixes.items(), *declared_prefixes(ontology)]
    leads = {}
    for publisher in {publisher_of(iri) or "" for iri in absent}:
        # A query may name the publisher's terms in full, or by a prefix.
        words = [publisher, *(f"{p}:" for p, space in prefixes if publisher_of(space) == publisher)]
        asking = [s for s, text in queries if any(word in text for word in words)]
        own = by_publisher.get(publisher, [])
        others = set(closure([*own, *asking], before.get)).difference(own)
        others -= {name for name in names if of_namespace(namespace_of(name)) == publisher}
        if publisher in by_publisher and anywhere.isdisjoint(others):
            leads[publisher] = sorted(filter(is_iri, others))
    return {iri: leads[key] for iri in sorted(absent) if (key := publisher_of(iri) or "") in leads}


def _leading_to(ontology: Graph) -> dict[Term, list[Term]]:
    """For each node, those that lead to it in one step. A target leads to its shape."""
    terms, skipped = ontology.terms, {*_TARGETS, *QUERY_TEXTS, *_NO_LEAD}
    links = [number for number in values_in(ontology.predicates) if terms[number] not in skipped]
    rows = rows_starting(ontology, ontology.objects, "<", "_")
    rows = take(rows, rows_among(take(ontology.predicates, rows), links))
    ends = (map(terms.__getitem__, take(c, rows)) for c in (ontology.objects, ontology.subjects))
    targets = (pair for predicate in _TARGETS for pair in pairs(ontology, predicate))
    return grouped(chain(zip(*ends, strict=True), targets))


class ImportReliance:
    """Which of some imports a model rests on. It follows the model's edits.

    `led_to` gives the imports that a term leads to in the ontology. That must be known of all
    of `imports`.
    """

    def __init__(
        self, model: Graph, imports: Collection[str], led_to: Callable[[Term], list[str]]
    ) -> None:
        self._imports, self._led_to = imports, led_to
        self._by_namespace: dict[str, list[str]] = {}
        self._uses = Counter[Term]()
        if imports:
            numbers = [n for n in values_in(*model.columns) if self._imports_of(model.terms[n])]
            for column in model.columns:
                self._uses += term_counts(model, take(column, rows_among(column, numbers)))

    def is_free_of(self, imports: Collection[str]) -> bool:
        """Whether it is sure that nothing in the model rests on any of these imports."""
        if not imports or not all(iri in self._imports for iri in imports):
            return False
        return not any(iri in imports for term in self._uses for iri in self._imports_of(term))

    def saved(self) -> Any:
        return dict(self._uses)

    def restore(self, saved: Any) -> None:
        self._uses = Counter(saved)

    def count(self, triples: Iterable[Triple], by: int) -> None:
        """Count triples that were added, with 1, or removed, with -1."""
        for triple in triples if self._imports else ():
            for term in filter(self._imports_of, triple):
                add_to(self._uses, term, by)

    def _imports_of(self, term: Term) -> list[str]:
        if not is_iri(term):
            return []
        if (namespace := namespace_of(term)) not in self._by_namespace:
            of_it = [iri for iri in self._imports if publisher_of(iri) == publisher_of(namespace)]
            self._by_namespace[namespace] = of_it
        return self._by_namespace[namespace] + self._led_to(term)
