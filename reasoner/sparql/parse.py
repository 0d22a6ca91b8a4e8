"""SPARQL text to algebra, by section 18.2 of SPARQL 1.1.

Patterns keep the order of the text, and literals their spelling.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

from reasoner.errors import ShapeError
from reasoner.rdf.paths import Predicate
from reasoner.rdf.terms import Term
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
from reasoner.sparql.expressions import Call, Expression, Var
from reasoner.sparql.parse_expressions import CONSTRAINT_STARTS, ExpressionReader
from reasoner.sparql.parse_triples import TripleReader
from reasoner.sparql.tokens import IRIS, Cursor, QueryToken
from reasoner.sparql.walk import check_depth, in_scope, mentioned, named_in_scope

_MAX_ROWS = 2**63 - 1
_UPDATES = ("INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY", "WITH")
_CLAUSES = ("{", "FILTER", "OPTIONAL", "MINUS", "BIND", "VALUES", "GRAPH", "SERVICE")


def parse_query(
    text: str,
    prefixes: Mapping[str, str] = MappingProxyType({}),
    *,
    base: str | None = None,
    lenient: bool = False,
) -> Query:
    """Parse a query. `prefixes` maps names, without their colon, to namespaces.

    With `lenient`, `SELECT *` may be used with grouping, and selects the keys of the groups.
    Raises `ShapeError` with the cause, or `LimitError` if the query is nested too deeply.
    """
    return _parse(text, tuple(prefixes.items()), base, lenient)


@lru_cache(maxsize=1024)
def _parse(
    text: str, prefixes: tuple[tuple[str, str], ...], base: str | None, lenient: bool
) -> Query:
    cursor = Cursor(text, dict(prefixes), base)
    reader = _QueryReader(cursor, lenient)
    query = reader.query()
    check_depth(query.pattern)
    lines = [f"BASE <{base}>\n"] if base is not None and cursor.uses_base else []
    lines += (f"PREFIX {name}: <{space}>\n" for name, space in sorted(cursor.borrowed.items()))
    return replace(query, text="".join(lines) + text, notes=tuple(reader.notes))


def _join(patterns: Iterable[Pattern]) -> Pattern:
    parts = [part for p in patterns for part in (p.parts if isinstance(p, Join) else (p,))]
    return parts[0] if len(parts) == 1 else Join(tuple(parts))


def _outside_exists(expression: Expression) -> Iterator[Var]:
    stack = [expression]
    while stack:
        node = stack.pop()
        if isinstance(node, Var):
            yield node
        elif isinstance(node, Call):
            stack += reversed(node.arguments)


class _Column(NamedTuple):
    variable: Var
    expression: Expression | None
    token: QueryToken


class _QueryReader:
    """Reads one whole query from a cursor."""

    def __init__(self, cursor: Cursor, lenient: bool) -> None:
        self._cursor, self._lenient = cursor, lenient
        self.notes: list[str] = []
        self._triples = TripleReader(cursor)
        self._plain = ExpressionReader(cursor, self._group, None)

    def query(self) -> Query:
        cursor = self._cursor
        self._prologue()
        if cursor.kind == "SELECT":
            pattern, variables = self._select()
            query = Query("select", pattern, "", variables)
        elif cursor.accept("ASK"):
            query = Query("ask", self._sliced(self._where()), "")
        elif cursor.accept("CONSTRUCT"):
            query = self._construct()
        elif cursor.accept("DESCRIBE"):
            query = self._describe()
        elif cursor.kind in _UPDATES:
            raise ShapeError(
                f"{cursor.kind} starts a SPARQL update, and only queries are run",
                hint="Use SELECT, ASK or CONSTRUCT.",
            )
        else:
            raise cursor.unexpected("SELECT, ASK, CONSTRUCT or DESCRIBE")
        cursor.expect("<end>", "the end of the query")
        return query

    def _prologue(self) -> None:
        cursor = self._cursor
        while True:
            if cursor.accept("BASE"):
                cursor.base = cursor.reference()
            elif cursor.accept("PREFIX"):
                name, colon, local = cursor.token.text.partition(":")
                if cursor.kind != "<name>" or not colon or local:
                    raise cursor.unexpected("a prefix and its colon")
                cursor.take()
                cursor.declared[name] = cursor.reference()
            else:
                return

    def _construct(self) -> Query:
        def node(part: Node) -> Node:
            return part.name if isinstance(part, Var) and part.name.startswith("_:") else part

        cursor = self._cursor
        short = cursor.kind != "{"
        if short:
            self._refuse_dataset()
            cursor.expect("WHERE", "'{' or WHERE")
        matches: list[Match] = []
        reader = TripleReader(cursor)
        with cursor.between("{", "}"):
            while cursor.kind != "}":
                matches += reader.same_subject(allow_paths=False)
                if not cursor.accept("."):
                    break
        template = []
        for match in matches:
            assert isinstance(match.predicate, Predicate | Var)
            verb = match.predicate if isinstance(match.predicate, Var) else match.predicate.iri
            template.append((node(match.subject), verb, node(match.object)))
        pattern = self._sliced(_join(matches) if short else self._where())
        return Query("construct", pattern, "", template=tuple(template))

    def _describe(self) -> Query:
        cursor = self._cursor
        nodes: list[Node] = []
        if not cursor.accept("*"):
            while not nodes or cursor.kind in (*IRIS, "<variable>"):
                nodes.append(self._variable_or_iri())
        self._refuse_dataset()
        pattern = self._sliced(self._where() if cursor.kind in ("WHERE", "{") else Join(()))
        return Query("describe", pattern, "", described=tuple(nodes) or named_in_scope(pattern))

    def _variable_or_iri(self) -> Node:
        cursor = self._cursor
        return cursor.variable() if cursor.kind == "<variable>" else cursor.iri()

    def _refuse_dataset(self) -> None:
        cursor = self._cursor
        if cursor.kind == "FROM":
            raise ShapeError(
                f"FROM at {cursor.place(cursor.token)} is not supported: "
                "a query reads the graph that it is run on"
            )

    def _where(self) -> Pattern:
        self._refuse_dataset()
        self._cursor.accept("WHERE")
        return self._group()

    def _select(self) -> tuple[Pattern, tuple[Var, ...]]:
        cursor = self._cursor
        start = cursor.expect("SELECT")
        distinct = cursor.accept("DISTINCT")
        if not distinct:
            cursor.accept("REDUCED")
        aggregates: list[Aggregate] = []
        columns = [] if cursor.accept("*") else self._columns(aggregates)
        pattern, offset, limit = self._modifiers(self._where(), columns, aggregates, start)
        selected = tuple(dict.fromkeys(column.variable for column in columns))
        variables = selected or named_in_scope(pattern)
        pattern = Project(pattern, variables)
        if distinct:
            pattern = Distinct(pattern)
        return Slice(pattern, offset, limit) if offset or limit is not None else pattern, variables

    def _columns(self, aggregates: list[Aggregate]) -> list[_Column]:
        cursor = self._cursor
        reader = ExpressionReader(cursor, self._group, aggregates)
        columns = []
        while cursor.kind in ("<variable>", "("):
            token = cursor.token
            if token.kind == "(":
                with cursor.between("(", ")"):
                    expression = reader.expression()
                    cursor.expect("AS")
                    columns.append(_Column(cursor.variable(), expression, token))
            else:
                columns.append(_Column(cursor.variable(), None, token))
        if not columns:
            raise cursor.unexpected("a variable, '(' or '*'")
        return columns

    def _sliced(self, pattern: Pattern) -> Pattern:
        pattern, offset, limit = self._modifiers(pattern, [], [], None)
        return Slice(pattern, offset, limit) if offset or limit is not None else pattern

    def _modifiers(
        self,
        pattern: Pattern,
        columns: list[_Column],
        aggregates: list[Aggregate],
        select: QueryToken | None,
    ) -> tuple[Pattern, int, int | None]:
        """Everything between the WHERE clause and the projection, and the bounds of the slice."""
        cursor = self._cursor
        reader = ExpressionReader(cursor, self._group, aggregates)
        pattern, keys = self._group_by(pattern)
        having = []
        if cursor.accept("HAVING"):
            having.append(reader.constraint())
            while cursor.kind in CONSTRAINT_STARTS:
                having.append(reader.constraint())
        order = self._order_by(reader)
        offset, limit = self._bounds()
        values = self._values() if cursor.accept("VALUES") else None

        if keys or aggregates:
            if select and not columns:
                if not self._lenient:
                    raise cursor.error("SELECT * cannot be used with grouping", select)
                self.notes.append(
                    "SPARQL forbids SELECT * with GROUP BY or an aggregate; "
                    "it is read as selecting the grouped variables"
                )
            pattern = GroupBy(pattern, keys, tuple(aggregates))
            self._check_grouped(
                columns, {*in_scope(pattern), *(values.variables if values else ())}
            )
        # The standard tests HAVING before SELECT assigns, so that a condition on an assigned name
        # could never hold. Such a condition waits for the assignment, as it does in Jena.
        assigned = {column.variable for column in columns if column.expression is not None}
        late = [test for test in having if not assigned.isdisjoint(mentioned(test))]
        for test in having:
            if not any(test is other for other in late):
                pattern = Filter(pattern, test)
        if values:
            pattern = _join((pattern, values))
        for variable, expression, token in columns:
            if expression is not None:
                pattern = self._extend(pattern, variable, expression, token)
        for test in late:
            pattern = Filter(pattern, test)
        return OrderBy(pattern, order) if order else pattern, offset, limit

    def _check_grouped(self, columns: list[_Column], visible: set[Var]) -> None:
        for variable, expression, token in columns:
            for used in _outside_exists(variable if expression is None else expression):
                if used not in visible:
                    raise self._cursor.error(
                        f"?{used.name} is selected, but is neither grouped nor aggregated",
                        token,
                        f"Add GROUP BY ?{used.name}, or select SAMPLE(?{used.name}).",
                    )
            visible.add(variable)

    def _extend(
        self, pattern: Pattern, variable: Var, value: Expression, token: QueryToken
    ) -> Pattern:
        check_depth(pattern)
        if variable in in_scope(pattern):
            raise self._cursor.error(f"AS assigns ?{variable.name}, which is in use already", token)
        return Extend(pattern, variable, value)

    def _group_by(self, pattern: Pattern) -> tuple[Pattern, tuple[Var, ...]]:
        cursor = self._cursor
        keys: list[Var] = []
        if cursor.accept("GROUP"):
            cursor.expect("BY")
            while not keys or cursor.kind == "<variable>" or cursor.kind in CONSTRAINT_STARTS:
                token, name = cursor.token, None
                if token.kind == "(":
                    with cursor.between("(", ")"):
                        key = self._plain.expression()
                        name = cursor.variable() if cursor.accept("AS") else None
                elif token.kind == "<variable>":
                    key = cursor.variable()
                else:
                    key = self._plain.constraint()
                if not isinstance(key, Var) or name not in (None, key):
                    name = name or cursor.fresh("k")
                    pattern, key = self._extend(pattern, name, key, token), name
                keys.append(key)
        return pattern, tuple(dict.fromkeys(keys))

    def _order_by(self, reader: ExpressionReader) -> tuple[SortKey, ...]:
        cursor = self._cursor
        keys: list[SortKey] = []
        if cursor.accept("ORDER"):
            cursor.expect("BY")
            while not keys or cursor.kind in ("ASC", "DESC", "<variable>", *CONSTRAINT_STARTS):
                if cursor.kind in ("ASC", "DESC"):
                    descending = cursor.take().kind == "DESC"
                    with cursor.between("(", ")"):
                        keys.append(SortKey(reader.expression(), descending))
                else:
                    key = cursor.variable() if cursor.kind == "<variable>" else reader.constraint()
                    keys.append(SortKey(key, False))
        return tuple(keys)

    def _bounds(self) -> tuple[int, int | None]:
        cursor = self._cursor
        bounds: dict[str, int] = {}
        while cursor.kind in ("LIMIT", "OFFSET") and cursor.kind not in bounds:
            word = cursor.take().kind
            if cursor.kind != "<integer>" or not cursor.token.text.isdigit():
                raise cursor.unexpected("a number of rows")
            digits = cursor.take().text.lstrip("0")[:20]
            bounds[word] = min(int(digits or "0"), _MAX_ROWS)
        return bounds.get("OFFSET", 0), bounds.get("LIMIT")

    def _values(self) -> Values:
        cursor = self._cursor
        start = cursor.token
        is_table = start.kind == "("
        variables = cursor.listed("(", ")", cursor.variable) if is_table else [cursor.variable()]
        if len(set(variables)) < len(variables):
            raise cursor.error("VALUES lists a variable twice", start)

        def value() -> Term | None:
            return None if cursor.accept("UNDEF") else cursor.constant("an IRI, a literal or UNDEF")

        def row() -> tuple[Term | None, ...]:
            token = cursor.token
            terms = cursor.listed("(", ")", value) if is_table else [value()]
            if len(terms) != len(variables):
                what = f"a row of VALUES has {len(terms)} terms, and needs {len(variables)}"
                raise cursor.error(what, token)
            return tuple(terms)

        return Values(tuple(variables), tuple(cursor.listed("{", "}", row)))

    def _group(self) -> Pattern:
        pattern, filters = self._group_and_filters()
        for condition in filters:
            pattern = Filter(pattern, condition)
        return pattern

    def _group_and_filters(self) -> tuple[Pattern, list[Expression]]:
        cursor = self._cursor
        parts: list[Pattern] = []
        filters: list[Expression] = []
        with cursor.between("{", "}"):
            if cursor.kind == "SELECT":
                return self._select()[0], []
            while cursor.kind != "}":
                if cursor.accept("FILTER"):
                    filters.append(self._plain.constraint())
                elif cursor.kind in ("OPTIONAL", "MINUS", "BIND"):
                    parts = [self._applied_to(_join(parts))]
                elif cursor.kind in _CLAUSES:
                    parts.append(self._joined())
                else:
                    parts += self._triples.same_subject(allow_paths=True)
                    if cursor.kind not in (".", "}", *_CLAUSES):
                        raise cursor.unexpected("'.' or '}'")
                cursor.accept(".")
        return _join(parts), filters

    def _applied_to(self, left: Pattern) -> Pattern:
        cursor = self._cursor
        token = cursor.take()
        if token.kind == "MINUS":
            return Minus(left, self._group())
        if token.kind == "OPTIONAL":
            right, filters = self._group_and_filters()
            if len(filters) > 1:
                return LeftJoin(left, right, Call("&&", tuple(filters)))
            return LeftJoin(left, right, filters[0] if filters else None)
        with cursor.between("(", ")"):
            expression = self._plain.expression()
            cursor.expect("AS")
            return self._extend(left, cursor.variable(), expression, token)

    def _joined(self) -> Pattern:
        cursor = self._cursor
        if cursor.kind == "SERVICE":
            raise ShapeError(
                f"SERVICE at {cursor.place(cursor.token)} is not supported: "
                "a query never reads from another host"
            )
        if cursor.accept("VALUES"):
            return self._values()
        if cursor.accept("GRAPH"):
            return InGraph(self._variable_or_iri(), self._group())
        found = [self._group()]
        while cursor.accept("UNION"):
            found.append(self._group())
        branches = [b for p in found for b in (p.branches if isinstance(p, Union) else (p,))]
        return found[0] if len(found) == 1 else Union(tuple(branches))
