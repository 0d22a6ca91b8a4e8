"""Parses SPARQL's expressions and aggregates."""

from __future__ import annotations

from collections.abc import Callable

from reasoner.base.text import counted
from reasoner.rdf.terms import iri
from reasoner.sparql.algebra import Aggregate, Pattern
from reasoner.sparql.expressions import Call, Exists, Expression, Var
from reasoner.sparql.tokens import IRIS, NUMBERS, Cursor, QueryToken, near
from reasoner.sparql.walk import check_depth

_BY_ARITY = {
    (0, 0): "RAND NOW UUID STRUUID",
    (0, 1): "BNODE",
    (0, None): "CONCAT COALESCE",
    (1, 1): "STR LANG DATATYPE BOUND IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE "
    "ENCODE_FOR_URI YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512 "
    "ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC",
    (2, 2): "LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM",
    (2, 3): "REGEX SUBSTR",
    (3, 3): "IF",
    (3, 4): "REPLACE",
}
ARITIES = {name: arity for arity, names in _BY_ARITY.items() for name in names.split()}
_AGGREGATES = frozenset(("COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"))
_SYNONYMS = {"URI": "IRI", "ISURI": "ISIRI"}
_COMPARISONS = frozenset(("=", "!=", "<", ">", "<=", ">="))
CONSTRAINT_STARTS = frozenset((*ARITIES, *_AGGREGATES, *IRIS, "(", "EXISTS", "NOT"))


class ExpressionReader:
    """Reads expressions. Aggregates go into `aggregates`, or are refused if that is `None`."""

    def __init__(
        self, cursor: Cursor, group: Callable[[], Pattern], aggregates: list[Aggregate] | None
    ) -> None:
        self._cursor = cursor
        self._group = group
        self._aggregates = aggregates

    def constraint(self) -> Expression:
        """What may follow FILTER: an expression in brackets, or a call."""
        cursor = self._cursor
        if cursor.kind in IRIS:
            return Call(cursor.iri(), self._arguments())
        if cursor.kind not in CONSTRAINT_STARTS:
            raise self._unknown("'(' or a function")
        return self._primary()

    def expression(self) -> Expression:
        options: list[Expression] = []
        while not options or self._cursor.accept("||"):
            parts = [self._comparison()]
            while self._cursor.accept("&&"):
                parts.append(self._comparison())
            options.append(parts[0] if len(parts) == 1 else Call("&&", tuple(parts)))
        return options[0] if len(options) == 1 else Call("||", tuple(options))

    def _comparison(self) -> Expression:
        cursor = self._cursor
        left = self._sum()
        if cursor.kind in _COMPARISONS:
            return Call(cursor.take().kind, (left, self._sum()))
        if cursor.accept("IN"):
            return Call("IN", (left, *self._arguments()))
        if cursor.accept("NOT"):
            cursor.expect("IN")
            return Call("NOT IN", (left, *self._arguments()))
        return left

    def _sum(self) -> Expression:
        cursor = self._cursor
        left = self._product()
        while True:
            kind, text, start = cursor.token
            if kind in ("+", "-"):
                cursor.take()
            elif kind in NUMBERS and text[0] in "+-":
                # In `?a -1` the sign is the operator.
                cursor.token = QueryToken(kind, text[1:], start + 1)
            else:
                return left
            left = Call(text[0], (left, self._product()))

    def _product(self) -> Expression:
        cursor = self._cursor
        left: Expression | None = None
        operator = ""
        while True:
            sign = cursor.take().kind if cursor.kind in ("!", "+", "-") else None
            factor = Call(sign, (self._primary(),)) if sign else self._primary()
            left = factor if left is None else Call(operator, (left, factor))
            if cursor.kind not in ("*", "/"):
                return left
            operator = cursor.take().kind

    def _primary(self) -> Expression:
        cursor = self._cursor
        kind = cursor.kind
        if kind == "<variable>":
            return cursor.variable()
        if kind == "(":
            with cursor.between("(", ")"):
                return self.expression()
        if kind in IRIS:
            name = cursor.iri()
            return Call(name, self._arguments()) if cursor.kind == "(" else name
        if kind in ARITIES:
            return self._built_in()
        if kind in _AGGREGATES:
            return self._aggregate()
        if cursor.accept("EXISTS"):
            return Exists(self._group())
        if cursor.accept("NOT"):
            cursor.expect("EXISTS")
            return Call("!", (Exists(self._group()),))
        if kind[0].isalpha() and kind not in ("TRUE", "FALSE"):
            raise self._unknown("an expression")
        return cursor.constant("an expression")

    def _unknown(self, wanted: str) -> Exception:
        error = self._cursor.unexpected(wanted)
        error.hint = near(self._cursor.kind, (*ARITIES, *_AGGREGATES, "EXISTS"))
        return error

    def _arguments(self) -> tuple[Expression, ...]:
        cursor = self._cursor
        arguments = []
        with cursor.between("(", ")"):
            if cursor.kind != ")":
                arguments.append(self.expression())
                while cursor.accept(","):
                    arguments.append(self.expression())
        return tuple(arguments)

    def _built_in(self) -> Expression:
        cursor = self._cursor
        token = cursor.take()
        arguments = self._arguments()
        least, most = ARITIES[token.kind]
        if most is not None and not least <= len(arguments) <= most:
            wanted = f"{least} or " * (least < most) + counted(most, "argument")
            raise cursor.error(f"{token.kind} takes {wanted}, not {len(arguments)}", token)
        name = _SYNONYMS.get(token.kind, token.kind)
        if name == "BOUND" and not isinstance(arguments[0], Var):
            raise cursor.error("BOUND takes a variable", token)
        if name == "IRI" and cursor.base is not None:
            cursor.uses_base = True
            arguments += (iri(cursor.base),)
        return Call(name, arguments)

    def _aggregate(self) -> Var:
        cursor = self._cursor
        token = cursor.take()
        if self._aggregates is None:
            raise cursor.error(
                f"{token.kind} belongs in SELECT, HAVING or ORDER BY, outside any other aggregate",
                token,
            )
        argument, separator = None, " "
        with cursor.between("(", ")"):
            distinct = cursor.accept("DISTINCT")
            if not (token.kind == "COUNT" and cursor.accept("*")):
                argument = ExpressionReader(cursor, self._group, None).expression()
            if token.kind == "GROUP_CONCAT" and cursor.accept(";"):
                cursor.expect("SEPARATOR")
                cursor.expect("=")
                separator = cursor.string()
        if argument is not None:
            check_depth(argument)
        for known in self._aggregates:
            if known == Aggregate(known.variable, token.kind, argument, distinct, separator):
                return known.variable
        variable = cursor.fresh("a")
        self._aggregates.append(Aggregate(variable, token.kind, argument, distinct, separator))
        return variable
