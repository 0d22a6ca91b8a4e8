"""Computing the function tables of `lower/catalog.py`.

Python can answer them all, and is the reference. Beside the native engine the C library answers,
and leaves to Python the rare functions and values that it cannot compute exactly.
"""

from __future__ import annotations

import re
import time
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import compress, groupby
from operator import itemgetter, not_
from typing import Any

from reasoner.compiler.lower.catalog import (
    CallTable,
    FailureTable,
    FilterTable,
    GroupedTable,
    GroupTable,
    LanguageTable,
    LineTable,
    QueryTable,
    SliceTable,
    Table,
    columns_of,
    decode_expression,
)
from reasoner.engines.base import Columns
from reasoner.rdf.numbering import Numbering
from reasoner.rdf.terms import TRUE, Term, Triple, language_of, literal, xsd
from reasoner.sparql.expressions import Call, Expression

Row = tuple[int, ...]
Graphs = Callable[[str], Iterable[Triple]]

_NOW = Call("NOW", ())


def this_moment() -> Term:
    seconds, millionths = divmod(round(time.time() * 10**6), 10**6)
    text = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(seconds))
    return literal(f"{text}.{millionths:06}".rstrip("0").rstrip(".") + "Z", xsd("dateTime"))


def reads_clock(table: Table) -> bool:
    """Whether answering the table may call NOW()."""
    match table:
        case CallTable(expression) | FilterTable(expression):
            return _calls_now(expression)
        case QueryTable(text=text, functions=functions):
            texts = text, *(query for _, _, query in functions.values())
            return any(re.search(r"\bNOW\b", query, re.IGNORECASE) for query in texts)
    return False


def _calls_now(data: Any) -> bool:
    return isinstance(data, list) and (data[0] == _NOW.function or any(map(_calls_now, data[1:])))


class FunctionTables:
    """The tables of one run. `graphs` gives a relation's triples, for a query on pyoxigraph."""

    def __init__(self, terms: Numbering, graphs: Graphs, moment: Term) -> None:
        self._terms, self._graphs, self._moment = terms, graphs, moment
        self.has_read_clock = False
        self._functions: dict[int, Callable[[Row], Term | None]] = {}

    def answer(self, table: Table, asked: Columns, code: str | None = None) -> Columns:
        """The answers to some distinct rows. If there are none, there may be only one column.

        Given the table's `code` from the catalog, the C library is asked first.
        """
        if code is None or (found := self._answer_in_c(code, asked)) is None:
            return columns_of(self._answer_in_python(table, zip(*asked, strict=True)))
        answers, undecided = ([array("i", data) for data in columns] for columns in found)
        if undecided[0] and (rest := self._answer_in_python(table, zip(*undecided, strict=True))):
            for column, more in zip(answers, columns_of(rest), strict=True):
                column += more
        return answers

    def _answer_in_c(self, code: str, asked: Columns) -> tuple[list[bytes], list[bytes]] | None:
        from reasoner.engines._kernel import answer_table

        words = array("i", bytes.fromhex(code))
        return answer_table(words[1:], asked, words[0], self._terms.terms, self._terms.code)

    def _answer_in_python(self, table: Table, rows: Iterable[Row]) -> list[Row]:
        """Rows are taken in order, so that new terms get the same numbers on every engine."""
        asked = sorted(rows)
        match table:
            case CallTable(expression):
                function = self._function(expression, len(asked[0]))
                return [(*row, self._terms.code(function(row))) for row in asked]
            case FilterTable(expression):
                function = self._function(expression, len(asked[0]), as_test=True)
                return [row for row in asked if function(row) == TRUE]
            case FailureTable():
                return list(self._failures(table, asked))
            case LanguageTable():
                tags = ((row, language_of(self._terms.terms[row[-1] >> 2])) for row in asked)
                return [(*row, self._terms.code(literal(tag))) for row, tag in tags if tag]
            case LineTable():
                groups = (group for _, group in _grouped(table, asked))
                return [(*row, i, i + 1) for group in groups for i, row in enumerate(group)]
            case GroupTable():
                return list(self._group(table, asked))
            case SliceTable():
                return list(self._slice(table, asked))
            case QueryTable():
                return list(self._query(table, asked))

    def _function(
        self, data: Any, width: int, *, as_test: bool = False
    ) -> Callable[[Row], Term | None]:
        """Each distinct call is computed once."""
        if id(data) not in self._functions or not isinstance(data, list):
            from reasoner.sparql.values.evaluate import compile_expression

            expression: Expression = decode_expression(data)
            if _calls_now(data):
                expression = self._at_moment(expression)
            if as_test:
                expression = Call("EBV", (expression,))
            compiled = compile_expression(expression, [str(i) for i in range(width)])
            term = self._terms.term
            self._functions[id(data)] = cache(lambda row: compiled([term(code) for code in row]))
        return self._functions[id(data)]

    def _at_moment(self, tree: Any) -> Any:
        """The expression or pattern, with this run's moment in the place of NOW()."""
        from reasoner.sparql.walk import rewrite

        def fixed(node: Any) -> Any:
            self.has_read_clock |= node == _NOW
            return self._moment if node == _NOW else node

        return rewrite(tree, fixed)

    def _failures(self, table: FailureTable, rows: list[Row]) -> Iterator[Row]:
        """Each test is one of SHACL's components, on the row's last terms and some parameters."""
        from reasoner.sparql.values.term_tests import column_test

        terms, expressions = self._terms.terms, dict(table.expressions)
        for formula, members in groupby(rows, itemgetter(0)):
            group, call = list(members), decode_expression(expressions[formula])
            assert isinstance(call, Call)
            columns = range(table.skip + 1, len(group[0]))
            parameters = [part for part in call.arguments if isinstance(part, str)]
            test = column_test(call.function, parameters)
            holds = test(*([terms[row[i] >> 2] for row in group] for i in columns))
            yield from compress(group, map(not_, holds))

    def _group(self, table: GroupTable, rows: list[Row]) -> Iterator[Row]:
        from reasoner.sparql.values.aggregate import aggregate

        term, code = self._terms.term, self._terms.code
        for key, members in _grouped(table, rows):
            group, results = list(members), []
            for function, column, distinct, separator in table.aggregates:
                if isinstance(column, int):
                    values = [term(row[column]) for row in group]
                else:
                    # COUNT(*), with the columns that tell solutions apart under DISTINCT.
                    solutions = (
                        {tuple(row[i] for i in column) for row in group} if distinct else group
                    )
                    values, distinct = [TRUE] * len(solutions), False
                results.append(aggregate(function, values, distinct=distinct, separator=separator))
            yield (*key, *map(code, results)) or (0,)

    def _slice(self, table: SliceTable, rows: list[Row]) -> Iterator[Row]:
        """Where the query leaves the order open, it is that of the solutions' terms."""
        from reasoner.sparql.values.aggregate import sort_key

        term, width = self._terms.term, table.keys + table.kept
        stop = None if table.limit is None else table.offset + table.limit
        for _, members in _grouped(table, rows):
            group = sorted(
                members, key=lambda r: [sort_key(term(c)) for c in r[table.keys : width]]
            )
            for i, descending in reversed(list(enumerate(table.descending, start=width))):
                group.sort(key=lambda row, i=i: sort_key(term(row[i]))[:-1], reverse=descending)  # type: ignore[misc]
            kept = [row[:width] for row in group]
            if table.distinct:
                kept = list(dict.fromkeys(kept))
            yield from ((*row, i + 1) for i, row in enumerate(kept[table.offset : stop]))

    def _query(self, table: QueryTable, rows: list[Row]) -> Iterator[Row]:
        from reasoner.compiler.lower.sparql.graph_patterns import SHAPES_GRAPH
        from reasoner.shapes.algebra import Function
        from reasoner.sparql.algebra import Query
        from reasoner.sparql.oxigraph.dataset import run_query
        from reasoner.sparql.parse import parse_query

        def parsed(text: str) -> Query:
            query = parse_query(text)
            return replace(query, pattern=self._at_moment(query.pattern))

        terms = self._terms
        answers = run_query(
            parsed(table.text),
            self._graphs("triple"),
            [
                {n: terms.terms[c >> 2] for n, c in zip(table.bound, row, strict=False) if c}
                for row in rows
            ],
            graphs={SHAPES_GRAPH: self._graphs("shapes_triple")},
            functions={
                iri: Function(tuple(parameters), frozenset(optional), parsed(text))
                for iri, (parameters, optional, text) in table.functions.items()
            },
        )
        for row, solutions in zip(rows, answers, strict=True):
            assert isinstance(solutions, list)
            for i, solution in enumerate(solutions):
                assert isinstance(solution, dict)
                yield (*row, *(terms.code(solution.get(name)) for name in table.variables), i)


def _grouped(table: GroupedTable, rows: list[Row]) -> Iterator[tuple[Row, Iterator[Row]]]:
    return groupby(rows, lambda row: row[: table.keys])
