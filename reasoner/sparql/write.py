"""The algebra back to SPARQL text that means the same. IRIs are written in full."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import count

from reasoner.errors import ShapeError
from reasoner.rdf.path_text import path_text
from reasoner.rdf.terms import FALSE, TRUE, XSD, literal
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
    Union,
    Values,
)
from reasoner.sparql.expressions import Call, Exists, Expression, Var
from reasoner.sparql.walk import Tree, descendants, in_scope, mentioned, named_in_scope

_OR, _AND, _COMPARISON, _SUM, _PRODUCT, _UNARY, _PRIMARY = range(7)
_LEVELS = {"||": _OR, "&&": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}
_LEVELS |= dict.fromkeys(("=", "!=", "<", ">", "<=", ">="), _COMPARISON)
_BARE = re.compile(
    rf'"([+-]?[0-9]+)"\^\^<{XSD}integer>|"([+-]?[0-9]*\.[0-9]+)"\^\^<{XSD}decimal>'
    rf'|"(true|false)"\^\^<{XSD}boolean>'
)


def write_query(query: Query) -> str:
    """A whole query. A DESCRIBE keeps the text that it had."""
    if query.form == "describe":
        return query.text

    writer = _Writer(query.pattern)
    # The first writing only finds out where each blank node's variable is used.
    writer.query(query)
    writer.settle()
    for node in descendants(query.pattern):
        match node:
            case Call("IRI", (_, str(base))):
                return f"BASE {base}\n{writer.query(query)}"
    return writer.query(query)


def _braces(lines: Iterable[str]) -> str:
    body = "\n".join(lines).replace("\n", "\n  ")
    return f"{{\n  {body}\n}}" if body else "{ }"


def _term(term: str) -> str:
    if term[0] == "_":
        raise ShapeError(f"the blank node {term} cannot be written as a constant in SPARQL")
    bare = _BARE.fullmatch(term)
    return bare[bare.lastindex or 0] if bare else term


class _Writer:
    """Writes one query. A `_:` variable stays a blank node if one run of triples has all uses."""

    def __init__(self, tree: Tree) -> None:
        taken = {variable.name for variable in mentioned(tree)}
        self._unused = (f"?_{n}" for n in count() if f"_{n}" not in taken)
        self._spare = next(self._unused)
        self._runs = count()
        self._uses: dict[Var, set[int | None]] = {}
        self._names: dict[Var, str] = {}
        self._inlined: dict[Var, str] = {}

    def query(self, query: Query) -> str:
        if query.form == "select":
            return self.select(query.pattern)
        if query.form == "ask":
            return f"ASK {self.group(query.pattern)}"
        lines = [
            " ".join(n if isinstance(n, str) else self.variable(n) for n in triple) + " ."
            for triple in query.template
        ]
        return f"CONSTRUCT {_braces(lines)}\nWHERE {self.group(query.pattern)}"

    def settle(self) -> None:
        for number, (variable, runs) in enumerate(self._uses.items()):
            stays_blank = len(runs) == 1 and None not in runs
            self._names[variable] = f"_:v{number}" if stays_blank else next(self._unused)

    def variable(self, variable: Var, run: int | None = None) -> str:
        if not variable.name.startswith("_:"):
            return f"?{variable.name}"
        self._uses.setdefault(variable, set()).add(run)
        return self._names.get(variable, "")

    def _node(self, node: Node, run: int | None = None) -> str:
        return self.variable(node, run) if isinstance(node, Var) else _term(node)

    def group(self, pattern: Pattern) -> str:
        if isinstance(pattern, Slice | Distinct | Project | OrderBy | GroupBy):
            return _braces([self.select(pattern)])
        conditions = []
        while isinstance(pattern, Filter):
            conditions.append(pattern.condition)
            pattern = pattern.pattern
        lines = self._elements(pattern)
        return _braces([*lines, *map(self._filter, reversed(conditions))])

    def _filter(self, condition: Expression) -> str:
        text = self.expression(condition)
        match condition:
            case Exists() | Call("!", (Exists(),)):
                return f"FILTER {text}"
        return f"FILTER ({text})"

    def _elements(self, pattern: Pattern) -> list[str]:
        """Lines that can start a group. None is a bare FILTER, which would cover all of it."""
        match pattern:
            case Match():
                return self._joined((pattern,))
            case Join(parts):
                return self._joined(parts)
            case LeftJoin(left, right, condition):
                lines, inner = self._elements(left), self._elements(right)
                if condition is not None:
                    inner.append(self._filter(condition))
                return [*lines, f"OPTIONAL {_braces(inner)}"]
            case Minus(left, right):
                return [*self._elements(left), f"MINUS {self.group(right)}"]
            case Extend(inner_pattern, variable, expression):
                lines, value = self._elements(inner_pattern), self.expression(expression)
                return [*lines, f"BIND ({value} AS {self.variable(variable)})"]
            case Union(branches):
                nothing = Filter(Join(()), FALSE)
                return [" UNION ".join(self.group(branch) for branch in branches or (nothing,))]
            case Values(variables, rows):
                cells = (" ".join(_term(t) if t else "UNDEF" for t in row) for row in rows)
                names = " ".join(map(self.variable, variables))
                return [f"VALUES ({names}) {_braces(f'({row})' for row in cells)}"]
            case InGraph(graph, inner_pattern):
                return [f"GRAPH {self._node(graph)} {self.group(inner_pattern)}"]
        return [self.group(pattern)]

    def _joined(self, parts: tuple[Pattern, ...]) -> list[str]:
        lines: list[str] = []
        run = next(self._runs)
        for part in parts:
            if isinstance(part, Match):
                verb = part.predicate
                middle = self.variable(verb) if isinstance(verb, Var) else path_text(verb)
                lines.append(
                    f"{self._node(part.subject, run)} {middle} {self._node(part.object, run)} ."
                )
                continue
            if lines and isinstance(part, Join | LeftJoin | Minus | Extend):
                lines.append(self.group(part))
            else:
                lines += self._elements(part)
            run = next(self._runs)
        return lines

    def select(self, pattern: Pattern) -> str:
        bounds, keyword = [], "SELECT"
        if isinstance(pattern, Slice):
            bounds += [f"OFFSET {pattern.offset}"] if pattern.offset else []
            bounds += [f"LIMIT {pattern.limit}"] if pattern.limit is not None else []
            pattern = pattern.pattern
        if isinstance(pattern, Distinct):
            keyword, pattern = "SELECT DISTINCT", pattern.pattern
        variables = in_scope(pattern)
        if isinstance(pattern, Project):
            pattern = pattern.pattern
        keys = pattern.keys if isinstance(pattern, OrderBy) else ()
        if isinstance(pattern, OrderBy):
            pattern = pattern.pattern

        outer, self._inlined = self._inlined, {}
        columns, clauses = self._grouped(pattern, variables, [key.expression for key in keys])
        if keys:
            order = (
                f"{'DESC' if k.descending else 'ASC'}({self.expression(k.expression)})"
                for k in keys
            )
            clauses.append(f"ORDER BY {' '.join(order)}")
        self._inlined = outer
        return "\n".join((f"{keyword} {' '.join(columns)}", *clauses, *bounds))

    def _grouped(
        self, pattern: Pattern, variables: tuple[Var, ...], order: list[Expression]
    ) -> tuple[list[str], list[str]]:
        """The columns of a SELECT, and its clauses from WHERE to HAVING."""
        below, assigned, having = pattern, list[Extend](), list[Expression]()
        while isinstance(below, Extend):
            assigned.insert(0, below)
            below = below.pattern
        while isinstance(below, Filter):
            having.insert(0, below.condition)
            below = below.pattern
        if not isinstance(below, GroupBy) or not _fits(below, assigned, having, variables, order):
            if isinstance(pattern, GroupBy):
                pattern = Project(pattern, in_scope(pattern))
            nothing = self._spare if named_in_scope(pattern) else "*"
            return list(map(self.variable, variables)) or [nothing], [
                f"WHERE {self.group(pattern)}"
            ]

        clauses = [f"WHERE {self.group(below.pattern)}"]
        if below.keys:
            clauses.append(f"GROUP BY {' '.join(map(self.variable, below.keys))}")
        self._inlined = {a.variable: self._aggregate(a) for a in below.aggregates}
        if having:
            clauses.append(f"HAVING {' '.join(f'({self.expression(c)})' for c in having)}")
        values = self._inlined | {e.variable: self.expression(e.expression) for e in assigned}
        columns = [
            f"({values[v]} AS {self.variable(v)})" if v in values else self.variable(v)
            for v in variables
        ]
        return columns or [f"(COUNT(*) AS {self._spare})"], clauses

    def _aggregate(self, aggregate: Aggregate) -> str:
        inside = "*" if aggregate.argument is None else self.expression(aggregate.argument)
        if aggregate.separator != " ":
            inside += f"; SEPARATOR={literal(aggregate.separator)}"
        return f"{aggregate.function}({'DISTINCT ' * aggregate.distinct}{inside})"

    def expression(self, expression: Expression, level: int = _OR) -> str:
        """In brackets if it binds less tightly than `level`."""
        match expression:
            case str():
                return _term(expression)
            case Var():
                return self._inlined.get(expression) or self.variable(expression)
            case Exists(pattern):
                return f"EXISTS {self.group(pattern)}"
            case Call("!", (Exists(pattern),)):
                return f"NOT EXISTS {self.group(pattern)}"
            case Call("EBV", (argument,)):
                return self.expression(Call("IF", (argument, TRUE, FALSE)))
            case Call("IRI", (argument, _)):
                return f"IRI({self.expression(argument)})"
            case Call("!" | "+" | "-" as sign, (argument,)):
                operand = self.expression(argument, _PRIMARY)
                own = _UNARY
                text = f"{sign}({operand})" if isinstance(argument, str) else sign + operand
            case Call("IN" | "NOT IN" as word, (needle, *members)):
                listed = ", ".join(map(self.expression, members))
                own, text = _COMPARISON, f"{self.expression(needle, _SUM)} {word} ({listed})"
            case Call(sign, (first, *others)) if sign in _LEVELS:
                own = _LEVELS[sign]
                parts = [self.expression(first, own if own >= _SUM else own + 1)]
                text = f" {sign} ".join(parts + [self.expression(o, own + 1) for o in others])
            case _:
                listed = ", ".join(map(self.expression, expression.arguments))
                return f"{expression.function}({listed})"
        return f"({text})" if own < level else text


def _fits(
    group: GroupBy,
    assigned: list[Extend],
    having: list[Expression],
    variables: tuple[Var, ...],
    order: list[Expression],
) -> bool:
    """Whether one SELECT can say it all: the grouping, the conditions and the assignments."""
    names = [extend.variable for extend in assigned]
    aggregates = {aggregate.variable for aggregate in group.aggregates}
    visible = set(in_scope(group))
    for extend in assigned:
        if not visible.issuperset(mentioned(extend.expression)):
            return False
        visible.add(extend.variable)
    expressions = [*(extend.expression for extend in assigned), *having, *order]
    used = {variable for expression in expressions for variable in mentioned(expression)}
    return (
        visible.issuperset(variables)
        and [variable for variable in variables if variable in names] == names
        and not any(variable in names for test in having for variable in mentioned(test))
        and bool(group.keys or aggregates & {*used, *variables} or not visible)
        and not any(
            isinstance(node, Exists | Call)
            and (isinstance(node, Exists) or node.function == "BOUND")
            and not aggregates.isdisjoint(mentioned(node))
            for expression in expressions
            for node in descendants(expression)
        )
    )
