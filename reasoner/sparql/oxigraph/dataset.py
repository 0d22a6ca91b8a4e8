"""Runs queries on pyoxigraph: those that users ask, and a shape's that has no Datalog form.

pyoxigraph only matches, joins and groups. Its store would rewrite literals and its arithmetic is
bounded, so each term goes in as an IRI that holds a number, and each expression, aggregate and
sort key calls back into `values`. It never sees the user's text, so it has no host to reach.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import chain, groupby
from typing import Any, Protocol

import pyoxigraph

from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.terms import FALSE, TRUE, Term, Triple, literal, xsd
from reasoner.sparql.algebra import Node, Query
from reasoner.sparql.expressions import Var
from reasoner.sparql.oxigraph.opaque_terms import Opaque, OpaqueQuery, plan
from reasoner.sparql.values.aggregate import aggregate, sort_key
from reasoner.sparql.values.evaluate import Row, compile_expression
from reasoner.sparql.values.fresh import FUNCTIONS as FRESH

MAX_CALL_DEPTH = 40
"""How deep declared functions may call one another."""

TermsByName = dict[str, Term]
QueryAnswer = bool | list[TermsByName] | list[Triple]
Solved = tuple[Term | None, ...]
_Callbacks = dict[pyoxigraph.NamedNode, Any]


class DeclaredFunction(Protocol):
    """A function whose body is an ASK, or a SELECT of one variable."""

    @property
    def parameters(self) -> tuple[str, ...]: ...
    @property
    def optional(self) -> frozenset[str]: ...
    @property
    def query(self) -> Query: ...


def run_query(
    query: Query,
    triples: Iterable[Triple],
    bindings: Iterable[Mapping[str, Term]],
    *,
    graphs: Mapping[Term, Iterable[Triple]] | None = None,
    functions: Mapping[Term, DeclaredFunction] | None = None,
    salt: str = "",
) -> list[QueryAnswer]:
    """One answer for each pre-binding: solutions, a boolean, or sorted triples.

    `graphs` are named graphs. New blank nodes depend on the query, the bindings and `salt` alone.
    Where a query leaves the order of solutions open, it is that of their terms.
    """
    if query.form == "describe":
        raise ShapeError("DESCRIBE is not supported", hint="Use CONSTRUCT.")
    dataset = Dataset(triples, graphs=graphs, salt=salt)
    dataset.declare(functions or {})
    return [dataset.answer(query, binding) for binding in bindings]


def constructed(query: Query, row: TermsByName, salt: str) -> Iterable[Triple]:
    """The well-formed triples of the template in one solution."""

    def term(node: Node) -> Term | None:
        if isinstance(node, Var):
            return row.get(node.name)
        if node[0] != "_":
            return node
        named = (part for item in sorted(row.items()) for part in item)
        return FRESH["BNODE"]((literal(salt + query.text), node, *named))

    for nodes in query.template:
        subject, predicate, value = map(term, nodes)
        if subject and predicate and value and subject[0] != '"' and predicate[0] == "<":
            yield subject, predicate, value


class _Bag:
    """The accumulator that pyoxigraph wants of an aggregate."""

    def __init__(self, finish: Callable[[list[Any]], Any]) -> None:
        nodes: list[Any] = []
        self.accumulate = nodes.append
        self.finish = partial(finish, nodes)


class Dataset:
    """A set of graphs in pyoxigraph, for many queries, of which one may run at a time.

    Triples go in sorted, so the order in which solutions are found depends on nothing else.
    """

    def __init__(
        self,
        triples: Iterable[Triple],
        *,
        graphs: Mapping[Term, Iterable[Triple]] | None = None,
        salt: str = "",
    ) -> None:
        named = {name: list(graph) for name, graph in (graphs or {}).items()}
        default = list(triples)
        nodes = set() if named else {s for s, _, _ in default} | {o for _, _, o in default}
        self._opaque = Opaque(named, nodes)
        self._salt = salt
        self._functions: dict[Term, Callable[[Row], Term | None]] = {}
        self._plans: dict[
            tuple[int, tuple[str, ...]], tuple[OpaqueQuery, _Callbacks, _Callbacks]
        ] = {}
        self._results: dict[tuple[Term, tuple[Term | None, ...]], Term | None] = {}
        self._failures: list[BaseException] = []
        self._depth = 0
        self._store = pyoxigraph.Store()
        hide, hidden = self._opaque.hide, self._opaque.hidden
        for name, graph in (("", default), *named.items()):
            for term in sorted(set(chain.from_iterable(graph))):
                hide(term)
            end = f"{hide(name)} .\n" if name else ".\n"
            lines = sorted([f"{hidden[s]} {hidden[p]} {hidden[o]} {end}" for s, p, o in graph])
            self._store.load("".join(lines), pyoxigraph.RdfFormat.N_QUADS)
            if name:
                self._store.add_graph(self._node(name))

    def declare(self, functions: Mapping[Term, DeclaredFunction]) -> None:
        self._functions = {name: partial(self._call, name, f) for name, f in functions.items()}

    def select(self, query: Query, *, offset: int, limit: int) -> list[Solved]:
        """Some rows of a SELECT that has no slice of its own, with no work done for later ones.
        Nothing of the query is kept.
        """
        size = len(self._opaque.hidden)
        try:
            return self._table(query, {}, f" OFFSET {offset} LIMIT {limit}")[1]
        finally:
            self._opaque.forget(size)
            self._plans.clear()
            self._results.clear()
            self._failures.clear()
            self._depth = 0

    def about(self, subject: Term) -> list[Triple]:
        if subject not in self._opaque.hidden:
            return []
        term = self._opaque.revealed
        quads = self._store.quads_for_pattern(
            self._node(subject), None, None, pyoxigraph.DefaultGraph()
        )
        return [(subject, term[str(quad.predicate)], term[str(quad.object)]) for quad in quads]

    def answer(self, query: Query, binding: Mapping[str, Term]) -> QueryAnswer:
        rows = self._solutions(query, binding)
        if query.form == "ask":
            return bool(rows)
        if query.form == "select":
            return [{v.name: row[v.name] for v in query.variables if v.name in row} for row in rows]
        return sorted({triple for row in rows for triple in constructed(query, row, self._salt)})

    def _call(self, name: Term, function: DeclaredFunction, arguments: Row) -> Term | None:
        key = name, tuple(arguments)
        if key in self._results:
            return self._results[key]
        if len(arguments) > len(function.parameters):
            raise ShapeError(f"the function {name} is called with too many arguments")
        given = {n: term for n, term in zip(function.parameters, arguments, strict=False) if term}
        if not function.optional.issuperset(set(function.parameters) - set(given)):
            return None
        if self._depth == MAX_CALL_DEPTH:
            raise LimitError(f"calls of the function {name} nest more than {MAX_CALL_DEPTH} deep")
        self._depth += 1
        rows = self._solutions(function.query, given)
        self._depth -= 1
        if function.query.form == "ask":
            self._results[key] = TRUE if rows else FALSE
        else:
            columns = function.query.variables
            self._results[key] = rows[0].get(columns[0].name) if rows and columns else None
        return self._results[key]

    def _solutions(self, query: Query, binding: Mapping[str, Term]) -> list[TermsByName]:
        made, table = self._table(query, binding)
        if not made.ordered:
            table.sort(key=lambda row: [sort_key(term) for term in row])
        return [
            {v.name: term for v, term in zip(made.columns, row, strict=True) if term}
            | dict(binding)
            for row in table
        ]

    def _table(
        self, query: Query, binding: Mapping[str, Term], bounds: str = ""
    ) -> tuple[OpaqueQuery, list[Solved]]:
        names = tuple(sorted(binding))
        if (id(query), names) not in self._plans:
            made = plan(query, names, self._opaque, self._salt)
            self._plans[id(query), names] = made, *self._callbacks(made)
        made, expressions, aggregates = self._plans[id(query), names]
        hidden = [self._opaque.hide(binding[name]) for name in names]
        text = re.sub(r"<p:([0-9]+)>", lambda match: hidden[int(match[1])], made.text) + bounds

        # A key is ranked among those met so far, so the query runs again until it meets no more.
        ranks = _Ranks()
        functions = {**expressions, pyoxigraph.NamedNode("s:count"): self._count}
        for name, position in (("s:value", 0), ("s:term", 1)):
            functions[pyoxigraph.NamedNode(name)] = partial(self._rank, ranks, position)
        while True:
            found: Any = self._store.query(
                text, custom_functions=functions, custom_aggregate_functions=aggregates
            )
            # As text, the solutions come over many times faster than as objects.
            lines = found.serialize(format=pyoxigraph.QueryResultsFormat.TSV).decode()
            if self._failures:
                raise self._failures[0]
            if not ranks.update():
                break
        cells = lines.replace("\n", "\t").split("\t")[:-1]
        width = len(made.columns)
        if not width:
            return made, [()] * (lines.count("\n") - 1)
        terms = map(self._opaque.revealed.get, cells[width:])
        return made, list(zip(*[terms] * width, strict=True))

    def _count(self, count: pyoxigraph.Literal) -> pyoxigraph.NamedNode:
        return self._node(literal(count.value, xsd("integer")))

    def _rank(self, ranks: _Ranks, position: int, node: Any) -> pyoxigraph.Literal:
        return pyoxigraph.Literal(ranks.of(self._term(node))[position])

    def _callbacks(self, made: OpaqueQuery) -> tuple[_Callbacks, _Callbacks]:
        functions, aggregates = {}, {}
        for name, (expression, variables, is_test) in made.expressions.items():
            evaluate = compile_expression(expression, variables, functions=self._functions)
            call = partial(self._guarded, evaluate, is_test)
            functions[pyoxigraph.NamedNode(name[1:-1])] = lambda *nodes, call=call: call(nodes)
        for name, a in made.aggregates.items():
            total = partial(aggregate, a.function, distinct=a.distinct, separator=a.separator)
            finish = partial(self._guarded, total, False)
            aggregates[pyoxigraph.NamedNode(name[1:-1])] = partial(_Bag, finish)
        return functions, aggregates

    def _guarded(self, function: Callable[[Row], Term | None], is_test: bool, nodes: Any) -> Any:
        """Wrap a callback to keep its exception, which pyoxigraph would swallow."""
        if self._failures:
            return None
        try:
            result = function([self._term(node) for node in nodes])
        except BaseException as failure:
            self._failures.append(failure)
            return None
        if is_test:
            return pyoxigraph.Literal(result == TRUE)
        return None if result is None else self._node(result)

    def _node(self, term: Term) -> pyoxigraph.NamedNode:
        return pyoxigraph.NamedNode(self._opaque.hide(term)[1:-1])

    def _term(self, node: Any) -> Term | None:
        if node is None or isinstance(node, pyoxigraph.Literal):
            return node and (TRUE if node.value == "true" else FALSE)
        return self._opaque.revealed.get(str(node))


class _Ranks:
    """Gives each term its position in the order of ORDER BY: by value, and then with no ties."""

    def __init__(self) -> None:
        self._places: dict[Term | None, tuple[int, int]] = {}
        self._ranked = 0

    def of(self, term: Term | None) -> tuple[int, int]:
        return self._places.setdefault(term, (0, 0))

    def update(self) -> bool:
        """Rank the terms met so far. False if none was new."""
        if self._ranked == len(self._places):
            return False
        ordered = enumerate(sorted(self._places, key=sort_key))
        for rank, (_, ties) in enumerate(groupby(ordered, lambda item: sort_key(item[1])[:-1])):
            self._places.update({term: (rank, place) for place, term in ties})
        self._ranked = len(self._places)
        return True
