"""SPARQL queries of a model, which is indexed once for any number of them."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

from reasoner.errors import InputError, ShapeError
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.terms import XSD
from reasoner.reasoning.driver.function_tables import this_moment
from reasoner.reports.query.answer import TRIPLE_COLUMNS, Answer
from reasoner.reports.query.solve import solve
from reasoner.sparql.algebra import InGraph, Query
from reasoner.sparql.expressions import Call
from reasoner.sparql.oxigraph.dataset import Dataset, DeclaredFunction
from reasoner.sparql.parse import parse_query
from reasoner.sparql.walk import descendants, rewrite

if TYPE_CHECKING:
    import pyarrow as pa

    from reasoner.reasoning.ontology.ontology import Ontology


class Querier:
    """SPARQL 1.1 over a model with its inferences and its ontology, as one graph.

    The graph is indexed by the first query. `prefixes`, the ontology's and the well-known ones
    need no declaration, and the ontology's `sh:SPARQLFunction`s can be called.
    """

    def __init__(
        self,
        asserted: Graph,
        inferred: Graph,
        *,
        ontology: Ontology | None = None,
        prefixes: Mapping[str, str] | None = None,
    ) -> None:
        self._asserted, self._inferred, self.ontology = asserted, inferred, ontology
        theirs = ontology.prefixes if ontology else {}
        self.names = Names({**theirs, **asserted.prefixes, **(prefixes or {})})
        self._datasets: dict[bool, Dataset] = {}
        self._functions: Mapping[str, DeclaredFunction] | None = None
        self._lock = threading.RLock()

    def query(
        self, text: str, *, asserted: bool = False, terms: bool = False, base: str | None = None
    ) -> pa.Table:
        """The answer as Arrow: a column of texts for each variable of a SELECT, the column
        `boolean` for an ASK, and the columns of the `triples` view for a graph.

        `asserted` leaves out the inferences. `terms` gives N-Triples terms for texts, so that a
        literal has its datatype or language.
        """
        return self.answer(text, asserted=asserted, base=base).to_arrow(terms=terms)

    def answer(
        self,
        text: str,
        *,
        asserted: bool = False,
        limit: int | None = None,
        base: str | None = None,
    ) -> Answer:
        """The answer with its exact terms, cut after `limit` rows."""
        if limit is not None and limit < 1:
            raise InputError(f"the limit is {limit}, and must be at least 1")
        query = self.parse(text, base=base)
        calls = {node.function for node in descendants(query.pattern) if isinstance(node, Call)}
        if "NOW" in calls:
            now, clock = this_moment(), Call("NOW", ())
            pattern = rewrite(query.pattern, lambda node: now if node == clock else node)
            query = replace(query, pattern=pattern)
        with self._lock:
            dataset = self.dataset_for(query, asserted=asserted)
            if any(name[0] == "<" and name[-1] == ">" and XSD not in name for name in calls):
                dataset.declare(self._declared())
            rows = solve(dataset, query, limit and limit + 1)
        is_graph = query.form in ("construct", "describe")
        columns = TRIPLE_COLUMNS if is_graph else tuple(v.name for v in query.variables)
        cut = limit is not None and len(rows) > limit
        return Answer(query.form, columns, rows[:limit], self.names, cut)

    def parse(self, text: str, *, base: str | None = None) -> Query:
        """The parsed query. Raises `ShapeError` if it cannot be answered."""
        query = parse_query(text, self.names.prefixes, base=base)
        if any(isinstance(node, InGraph) for node in descendants(query.pattern)):
            raise ShapeError(
                "GRAPH is not supported: the model, its inferences and its ontology are one graph"
            )
        return query

    def graphs(self, *, asserted: bool = False) -> list[Graph]:
        """The model's triples, and unless `asserted` its inferences."""
        return [self._asserted] if asserted else [self._asserted, self._inferred]

    def dataset_for(self, query: Query, *, asserted: bool) -> Dataset:
        return self.load(asserted=asserted)

    def load(self, *, asserted: bool = False) -> Dataset:
        """Index the graph now, if that is not done yet."""
        with self._lock:
            if asserted not in self._datasets:
                graphs = self.graphs(asserted=asserted)
                if self.ontology:
                    graphs.append(self.ontology.graph(inferred=not asserted))
                self._datasets[asserted] = Dataset(chain(*graphs))
            return self._datasets[asserted]

    def _declared(self) -> Mapping[str, DeclaredFunction]:
        if self._functions is None:
            ontology = self.ontology
            self._functions = ontology.schema(normalised=False).functions if ontology else {}
        return self._functions
