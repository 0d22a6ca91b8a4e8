"""All the models of a store as one dataset, in which each is a named graph."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from urllib.parse import quote

from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import SUBCLASS_OF, Term, Triple, iri, is_blank
from reasoner.rdf.write import serialize
from reasoner.reports.query.querier import Querier
from reasoner.sparql.algebra import InGraph, Match, Query
from reasoner.sparql.oxigraph.dataset import Dataset, DeclaredFunction
from reasoner.sparql.parse import parse_query
from reasoner.sparql.walk import Tree, children, descendants
from reasoner.store.graph_views import links_above

MODELS = "urn:reasoner:model:"


def graph_name(model: str) -> Term:
    return iri(MODELS + quote(model, safe=""))


def nquads(model: str, number: int, graph: Graph) -> bytes:
    """One model's part of an N-Quads document. `number` is another for each model."""
    lines = serialize(_apart(graph, number), "ntriples")
    return lines.replace(b" .\n", f" {graph_name(model)} .\n".encode())


class PortfolioQuerier(Querier):
    """SPARQL over several models. The default graph has them all, with their ontologies.

    A named graph has one model, with the ontology's `rdfs:subClassOf` above its classes: a copy of
    the whole ontology for each would be many times larger. A prefix is declared only if the models
    agree on it, and `model:` is that of the graphs' names.
    """

    def __init__(self, models: Mapping[str, Querier]) -> None:
        meanings: dict[str, set[str]] = {}
        for querier in models.values():
            for prefix, namespace in querier.names.prefixes.items():
                meanings.setdefault(prefix, set()).add(namespace)
        agreed = {prefix: min(found) for prefix, found in meanings.items() if len(found) == 1}
        super().__init__(Graph.of(()), Graph.of(()), prefixes={"model": MODELS, **agreed})
        self._models = models
        self._ontologies = {q.ontology.key: q.ontology for q in models.values() if q.ontology}

    def parse(self, text: str, *, base: str | None = None) -> Query:
        return parse_query(text, self.names.prefixes, base=base)

    def dataset_for(self, query: Query, *, asserted: bool) -> Dataset:
        """The dataset to run the query on. Only the graphs that it can read are indexed."""
        default: list[Iterable[Triple]] = []
        named: dict[Term, Iterable[Triple]] = {}
        reads_default = query.form == "describe" or _reads_default_graph(query.pattern)
        reads_named = any(isinstance(node, InGraph) for node in descendants(query.pattern))
        if reads_default:
            default += (o.graph(inferred=not asserted) for o in self._ontologies.values())
        for number, (name, querier) in enumerate(self._models.items(), start=1):
            graphs, ontology = querier.graphs(asserted=asserted), querier.ontology
            links = links_above(ontology, graphs) if ontology and reads_named else ()
            if len(self._models) > 1:
                graphs = [_apart(g, number, len(ontology.terms) if ontology else 0) for g in graphs]
            default += graphs if reads_default else ()
            if reads_named:
                named[graph_name(name)] = chain(*graphs, _as_triples(links))
        return Dataset(chain(*default), graphs=named)

    def _declared(self) -> Mapping[str, DeclaredFunction]:
        schemas = (ontology.schema(normalised=False) for ontology in self._ontologies.values())
        return {name: function for s in schemas for name, function in s.functions.items()}


def _as_triples(links: Sequence[tuple[str, str]]) -> Iterator[Triple]:
    for texts in links:
        lower, upper = (text if is_blank(text) else iri(text) for text in texts)
        yield lower, SUBCLASS_OF, upper


def _apart(graph: Graph, number: int, shared: int = 0) -> Graph:
    """The graph with blank nodes that no other model has. Its first `shared` terms stay.

    A label is a hash of the node's place in its graph, so two models can have the same.
    """
    own = (f"_:m{number}_{t[2:]}" if t[:1] == "_" else t for t in graph.terms[shared:])
    return replace(graph, terms=[*graph.terms[:shared], *own])


def _reads_default_graph(node: Tree) -> bool:
    if isinstance(node, InGraph):
        return False
    return isinstance(node, Match) or any(map(_reads_default_graph, children(node)))
