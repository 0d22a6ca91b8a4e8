"""Rewrites a query so that pyoxigraph only joins, and calls our code for every expression.

Each term is replaced by a numbered IRI. So pyoxigraph cannot respell a literal, and values compare
as they do in lowered queries.

    ?s ex:p "01"^^xsd:int FILTER (?s != $this)   ->   ?v0 <t:0> <t:1> FILTER (<f:0>(?v0, <p:0>))

`<t:n>` is a term, `<p:n>` a pre-bound variable, `<f:n>` an expression, `<a:n>` an aggregate.
`<s:value>` and `<s:term>` give sort keys, and `<s:count>` makes a term of the engine's own count.
"""

from __future__ import annotations

from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from reasoner.rdf import paths
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import Term, literal
from reasoner.sparql.algebra import (
    Aggregate,
    Distinct,
    Extend,
    Filter,
    GroupBy,
    InGraph,
    Join,
    LeftJoin,
    Match,
    Minus,
    Node,
    OrderBy,
    Pattern,
    Project,
    Query,
    Slice,
    SortKey,
    Union,
    Values,
)
from reasoner.sparql.expressions import Call, Exists, Expression, Var
from reasoner.sparql.walk import descendants, in_scope, named_in_scope
from reasoner.sparql.write import write_query

UNBOUND = "<u:nbound>"
"""Stands for an unbound argument, since the engine makes no call that has one."""

_FRESH = ("BNODE", "UUID", "STRUUID", "RAND")


class Opaque:
    """The terms of a dataset as numbered IRIs. `graphs` are the names of its named graphs, and
    `nodes` are terms that are a subject or an object in every graph.
    """

    def __init__(self, graphs: Iterable[Term], nodes: Container[Term]) -> None:
        self.graphs = sorted(graphs)
        self.nodes = nodes
        self.hidden: dict[Term, Term] = {}
        self.revealed: dict[Term, Term] = {}

    def hide(self, term: Term) -> Term:
        if term not in self.hidden:
            self.hidden[term] = name = f"<t:{len(self.hidden)}>"
            self.revealed[name] = term
        return self.hidden[term]

    def forget(self, size: int) -> None:
        """Keep only the first `size` terms."""
        while len(self.hidden) > size:
            del self.revealed[self.hidden.popitem()[1]]


class Callback(NamedTuple):
    """An expression over `variables` that pyoxigraph asks us for. A test gives a plain boolean."""

    expression: Expression
    variables: list[str]
    is_test: bool


@dataclass
class OpaqueQuery:
    """A rewritten query: a SELECT of `columns`, and what each of its calls stands for."""

    text: str = ""
    columns: tuple[Var, ...] = ()
    ordered: bool = False
    expressions: dict[Term, Callback] = field(default_factory=dict)
    aggregates: dict[Term, Aggregate] = field(default_factory=dict)


def plan(query: Query, prebound: tuple[str, ...], opaque: Opaque, salt: str) -> OpaqueQuery:
    """The solutions of a query's pattern, where `<p:n>` stands for the nth pre-bound variable."""
    pattern = query.pattern
    if query.form == "ask":
        pattern = Project(pattern, ())
    elif query.form == "construct":
        pattern = Project(pattern, named_in_scope(pattern))
    rewriter = _Rewriter(prebound, opaque, literal(salt + query.text))
    made, top = rewriter.plan, rewriter.pattern(pattern)
    made.columns = in_scope(pattern)
    made.text = write_query(Query("select", top, ""))
    while isinstance(top, Slice | Distinct):
        top = top.pattern
    made.ordered = isinstance(top, Project) and isinstance(top.pattern, OrderBy)
    return made


class _Rewriter:
    def __init__(self, prebound: tuple[str, ...], opaque: Opaque, salt: Term) -> None:
        self.plan = OpaqueQuery()
        self._hide = opaque.hide
        self._graphs = opaque.graphs
        self._revealed, self._nodes = opaque.revealed, opaque.nodes
        self._salt = salt
        self._prebound = {Var(name): f"<p:{number}>" for number, name in enumerate(prebound)}
        self._renamed: dict[Var, Var] = {}
        self._serial = count()

    def _variable(self, variable: Var) -> Var:
        return self._renamed.setdefault(variable, Var(f"v{len(self._renamed)}"))

    def _node(self, node: Node) -> Node:
        if isinstance(node, Var):
            return self._prebound.get(node) or self._variable(node)
        return self._hide(node)

    def _bound(self, pattern: Pattern, variables: Iterable[Var]) -> Pattern:
        """The rewritten pattern, in which those of the variables that are pre-bound have values."""
        known = [variable for variable in variables if variable in self._prebound]
        row = tuple(self._prebound[variable] for variable in known)
        return (
            Join((pattern, Values(tuple(map(self._variable, known)), (row,)))) if row else pattern
        )

    def pattern(self, pattern: Pattern, *, sliced: bool = False) -> Pattern:
        match pattern:
            # The engine would drop the duplicates of an alternative, so paths are taken apart.
            case Match(subject, paths.Alternative(options), value):
                return self.pattern(Union(tuple(Match(subject, p, value) for p in options)))
            case Match(subject, paths.Inverse(path), value):
                return self.pattern(Match(value, path, subject))
            case Match(subject, paths.Sequence(steps), value):
                nodes = [subject, *(Var(f"step {next(self._serial)}") for _ in steps[1:]), value]
                return self.pattern(Join(tuple(map(Match, nodes, steps, nodes[1:]))))
            case Match(subject, verb, value):
                node = self._node(verb) if isinstance(verb, Var) else self._path(verb)
                predicate = paths.Predicate(node) if isinstance(node, str) else node
                return self._with_empty_walks(
                    Match(self._node(subject), predicate, self._node(value))
                )
            case Join(parts) | Union(parts):
                return type(pattern)(tuple(map(self.pattern, parts)))
            case LeftJoin(left, right, condition):
                test = condition and self._call(condition, pattern, is_test=True)
                return LeftJoin(self.pattern(left), self.pattern(right), test)
            case Minus(left, right):
                shared = in_scope(right)
                return Minus(*(self._bound(self.pattern(side), shared) for side in (left, right)))
            case Filter(inner, condition):
                return Filter(self.pattern(inner), self._call(condition, inner, is_test=True))
            case Extend(inner, variable, expression):
                call = self._call(expression, inner)
                extended = Extend(self.pattern(inner), self._variable(variable), call)
                return self._bound(extended, (variable,))
            case Values(variables, rows):
                hidden = tuple(tuple(term and self._hide(term) for term in row) for row in rows)
                return self._bound(Values(tuple(map(self._variable, variables)), hidden), variables)
            case InGraph(Var() as graph, inner):
                # The engine would let the variable into the pattern, which must not see it.
                each = (Join((InGraph(g, inner), Values((graph,), ((g,),)))) for g in self._graphs)
                return self.pattern(Union(tuple(each)))
            case InGraph(graph, inner):
                if graph not in self._graphs:
                    return Union(())
                return InGraph(self._node(graph), self.pattern(inner))
            case GroupBy(inner, keys, aggregates):
                totals = tuple(self._aggregate(aggregate, inner) for aggregate in aggregates)
                members = self._bound(self.pattern(inner), keys)
                grouped: Pattern = GroupBy(members, tuple(map(self._variable, keys)), totals)
                for own, total in zip(aggregates, totals, strict=True):
                    if total.function == "COUNT":
                        term = Call("<s:count>", (total.variable,))
                        grouped = Extend(grouped, self._variable(own.variable), term)
                return grouped
            case Project(inner, variables):
                return self._project(inner, variables, sliced)
            case Distinct(inner):
                return Distinct(self.pattern(inner, sliced=sliced))
            case OrderBy(inner):
                return self._project(pattern, in_scope(inner), sliced)
            case Slice(inner, offset, limit):
                return Slice(self.pattern(inner, sliced=True), offset, limit)

    def _with_empty_walks(self, match: Match) -> Pattern:
        """A match, with the empty walk from a constant that the graph may not hold."""
        start, end = match.subject, match.object
        if isinstance(start, Var):
            start, end = end, start
        if isinstance(start, Var) or not may_be_empty(match.predicate):
            return match
        if self._revealed.get(start) in self._nodes:
            return match
        walks: Pattern
        if isinstance(end, Var):
            walks = Values((end,), ((start,),))
        else:
            walks = Filter(Join(()), Call("SAMETERM", (start, end)))
        verb, other = Var("verb"), Var("other")
        present = Exists(Union((Match(start, verb, other), Match(other, verb, start))))
        return Union((Filter(match, present), Filter(walks, Call("!", (present,)))))

    def _project(self, pattern: Pattern, variables: tuple[Var, ...], sliced: bool) -> Pattern:
        """Rewrite a projection. Its columns break ties, so a slice is always the same."""
        keys = []
        if isinstance(pattern, OrderBy):
            for key in pattern.keys:
                value = _or_unbound(self._call(key.expression, pattern.pattern))
                keys.append(SortKey(Call("<s:value>", (value,)), key.descending))
            pattern = pattern.pattern
        if keys or sliced:
            columns = (_or_unbound(self._node(variable)) for variable in variables)
            keys += (SortKey(Call("<s:term>", (column,)), False) for column in columns)
        inner = self._bound(self.pattern(pattern), variables)
        ordered = OrderBy(inner, tuple(keys)) if keys else inner
        return Project(ordered, tuple(map(self._variable, variables)))

    def _aggregate(self, aggregate: Aggregate, members: Pattern) -> Aggregate:
        if aggregate.function == "COUNT":
            # The engine can count terms, and solutions, without a call for each.
            counted, total = aggregate.argument, self._variable(Var(f"count {next(self._serial)}"))
            if isinstance(counted, Var):
                return Aggregate(total, "COUNT", self._node(counted), aggregate.distinct)
            if counted is None and not aggregate.distinct:
                return Aggregate(total, "COUNT", None)
        # For COUNT(DISTINCT *), a hash of the solution is distinct when the solution is.
        argument = aggregate.argument or Call("BNODE", ())
        value = _or_unbound(self._call(argument, members))
        name = f"<a:{len(self.plan.aggregates)}>"
        self.plan.aggregates[name] = aggregate
        return Aggregate(self._variable(aggregate.variable), name, value)

    def _path(self, path: Path) -> Path:
        match path:
            case paths.Predicate(iri):
                return paths.Predicate(self._hide(iri))
            case paths.AnyBut(excluded):
                # The engine's grammar has no empty set, and no predicate is UNBOUND.
                return paths.AnyBut(tuple(map(self._hide, excluded)) or (UNBOUND,))
            case paths.Sequence(parts) | paths.Alternative(parts):
                return type(path)(tuple(map(self._path, parts)))
        return type(path)(self._path(path.path))

    def _call(self, expression: Expression, scope: Pattern, *, is_test: bool = False) -> Call:
        """One call for a whole expression. Its arguments are the variables and the EXISTS."""
        arguments: dict[str, Expression] = {}

        def close(part: Expression) -> Expression:
            match part:
                case Var(name):
                    arguments[name] = _or_unbound(self._node(part))
                case Exists(pattern):
                    name = f"exists {len(arguments)}"
                    arguments[name] = Exists(self.pattern(pattern))
                    return Var(name)
                case Call(name, given) if name in _FRESH:
                    # BNODE("a") is one node throughout a solution; with no argument, one per call.
                    given = given or (literal(str(next(self._serial))),)
                    salted = (self._salt, *given, *self._prebound, *_given(scope))
                    return Call(name, tuple(map(close, salted)))
                case Call(name, given):
                    return Call(name, tuple(map(close, given)))
            return part

        closed = close(Call("EBV", (expression,)) if is_test else expression)
        name = f"<f:{len(self.plan.expressions)}>"
        self.plan.expressions[name] = Callback(closed, list(arguments), is_test)
        return Call(name, tuple(arguments.values()))


def may_be_empty(path: Path | Var) -> bool:
    match path:
        case paths.OneOrMore(inner) | paths.Inverse(inner):
            return may_be_empty(inner)
        case paths.Sequence(steps):
            return all(map(may_be_empty, steps))
        case paths.Alternative(options):
            return any(map(may_be_empty, options))
    return isinstance(path, paths.ZeroOrMore | paths.ZeroOrOne)


def _or_unbound(expression: Expression) -> Expression:
    return Call("COALESCE", (expression, UNBOUND))


def _given(pattern: Pattern) -> tuple[Var, ...]:
    """The variables that tell solutions apart, without those that assignments last added."""
    while isinstance(pattern, Extend) and any(
        isinstance(node, Call) and node.function in _FRESH
        for node in descendants(pattern.expression)
    ):
        pattern = pattern.pattern
    return named_in_scope(pattern)
