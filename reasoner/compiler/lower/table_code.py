"""Compiles function tables to the code that the C library answers (`runtime/values/tables.h`)."""

from __future__ import annotations

from array import array
from collections.abc import Mapping

from reasoner.compiler.lower.catalog import (
    CallTable,
    FailureTable,
    FilterTable,
    GroupTable,
    LanguageTable,
    LineTable,
    QueryTable,
    SliceTable,
    Table,
    decode_expression,
)
from reasoner.engines.logic.ir import Program
from reasoner.sparql.values.bytecode import constant_code, expression_code
from reasoner.sparql.values.unsupported import UnsupportedError

# These numbers are those of tables.h.
_CALL, _FILTER, _FAILURES, _LANGUAGE, _LINE, _GROUP, _SLICE = range(7)
_COUNT_ROWS = 0
_AGGREGATES = {"COUNT": 1, "MIN": 2, "SAMPLE": 2, "MAX": 3, "SUM": 4, "AVG": 5, "GROUP_CONCAT": 6}
_LARGEST = 2**31 - 1


def table_code(table: Table, *, has_fallback: bool = False) -> list[int]:
    """The code of a table.

    `expression_code` explains `has_fallback`. Even so, a query raises `UnsupportedError`.
    """

    def expression(data: object) -> list[int]:
        return expression_code(decode_expression(data), has_fallback=has_fallback)

    match table:
        case CallTable(data):
            return [_CALL, *expression(data)]
        case FilterTable(data):
            return [_FILTER, *expression(data)]
        case FailureTable(expressions, skip):
            places: list[int] = []
            tests: list[int] = []
            for formula, data in sorted(dict(expressions).items()):
                places += formula, len(tests)
                tests += expression(data)
            return [_FAILURES, skip, len(places) // 2, *places, *tests]
        case LanguageTable():
            return [_LANGUAGE]
        case LineTable(keys):
            return [_LINE, keys]
        case GroupTable(keys, aggregates):
            code = [_GROUP, keys, len(aggregates)]
            for function, column, distinct, separator in aggregates:
                if isinstance(column, int):
                    code += _AGGREGATES[function], distinct, 1, column
                else:
                    code += _COUNT_ROWS, distinct, len(column), *column
                code += constant_code(separator.encode(errors="surrogatepass"))
            return code
        case SliceTable(keys, kept, descending, distinct, offset, limit):
            window = min(offset, _LARGEST), -1 if limit is None else min(limit, _LARGEST)
            return [_SLICE, keys, kept, distinct, *window, len(descending), *descending]
        case QueryTable():
            raise UnsupportedError("a query that is not lowered to Datalog")


def packed_codes(tables: Mapping[str, Table], program: Program) -> dict[str, str]:
    """The `codes` of a catalog."""
    return {
        name: packed_code(table, len(program.relations[name].columns))
        for name, table in tables.items()
        if not isinstance(table, QueryTable)
    }


def packed_code(table: Table, width: int) -> str:
    return array("i", [width, *table_code(table, has_fallback=True)]).tobytes().hex()
