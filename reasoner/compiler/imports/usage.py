"""The little of a model on which the choice of its ontology depends."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from reasoner.base.columns import take, tally
from reasoner.compiler.imports.header import (
    IMPORTS,
    ONTOLOGY,
    declared_in,
    iris_among,
    pairs,
    rows_with,
)
from reasoner.compiler.imports.identity import family_of, is_w3c, namespace_of, version_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.terms import TYPE, Term, is_iri, sh


class Usage(NamedTuple):
    """What a model declares and imports, and the namespaces of its classes and properties.

    Models with equal usage and equal shapes of their own get the same ontology and the same gaps.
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
        predicates, classes = term_counts(model)
        declares = declared_in(model) if ONTOLOGY in classes else ()
        imports, graphs = (
            iris_among(o for s, o in pairs(model, link) if s != o) if link in predicates else ()
            for link in (IMPORTS, sh("shapesGraph"))
        )
        return Usage(declares, imports, graphs).recounted(predicates, classes)

    def recounted(self, predicates: Mapping[Term, int], classes: Mapping[Term, int]) -> Usage:
        """The usage after an edit that changed nothing that the model declares or names.

        The arguments count the triples with each predicate, and with each object of `rdf:type`.
        """
        of_classes, of_properties = _by_namespace(classes), _by_namespace(predicates)
        counts = of_classes + of_properties

        def rank(name: str) -> tuple[object, ...]:
            return counts[name], name in WELL_KNOWN.values(), version_of(name) or (10**9,), name

        most_used = {family_of(name): name for name in sorted(counts, key=rank)}
        return self._replace(
            classes=tuple(sorted(of_classes)),
            properties=tuple(sorted(of_properties)),
            outnumbered=tuple(sorted(counts.keys() - most_used.values())),
        )

    @property
    def namespaces(self) -> list[str]:
        return sorted({*self.classes, *self.properties})


def term_counts(model: Graph) -> tuple[Counter[Term], Counter[Term]]:
    """The number of triples with each predicate, and with each object of `rdf:type`."""
    columns = model.predicates, take(model.objects, rows_with(model, TYPE))
    a, b = (Counter({model.terms[n]: uses for n, uses in tally(c).items()}) for c in columns)
    return a, b


def _by_namespace(uses: Mapping[Term, int]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for term, count in uses.items():
        if count and is_iri(term):
            counts[namespace_of(term)] += count
    return Counter({name: count for name, count in counts.items() if not is_w3c(name)})
