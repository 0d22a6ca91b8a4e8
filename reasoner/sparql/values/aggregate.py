"""Aggregates, and the order of ORDER BY."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from reasoner.errors import ShapeError
from reasoner.rdf.terms import Term, text_of
from reasoner.sparql.values.compare import value_of
from reasoner.sparql.values.datatypes import INTEGER
from reasoner.sparql.values.numeric import Number, calculate, number, term_of
from reasoner.sparql.values.strings import check_length, quote


def sort_key(term: Term | None) -> tuple[Any, ...]:
    """A total order that agrees with `<`: unbound, blank nodes, IRIs, and then literals.

    The key's last item only breaks ties between equal values, such as `1` and `1.0`.
    """
    if term is None:
        return 0, ""
    if term[0] != '"':
        return 1 if term[0] == "_" else 2, text_of(term), term
    match value_of(term):
        case "number", value:
            exact = Decimal(value.value)
            return (3, term) if exact.is_nan() else (4, exact, term)
        case "boolean", value:
            return 5, value, term
        case "moment", value:
            return 6, value.datatype, value.instant, term
        case "duration", value:
            from reasoner.sparql.values.times import ends

            return 7, ends(value), term
        case "string", value:
            return 8, value, "", term
    suffix = term[term.rindex('"') + 1 :]
    return 8 if suffix[:1] == "@" else 9, text_of(term), suffix, term


def aggregate(
    function: str, values: Sequence[Term | None], *, distinct: bool = False, separator: str = " "
) -> Term | None:
    """The aggregate of a bag, whatever its order. `None` is an error, going in and coming out.

    COUNT, MIN, MAX and SAMPLE pass over errors. One error spoils SUM, AVG and GROUP_CONCAT.
    """
    terms = [term for term in values if term is not None]
    spoilt = len(terms) < len(values)
    if distinct:
        terms = list(set(terms))
    match function:
        case "COUNT":
            return f'"{len(terms)}"^^{INTEGER}'
        case "MIN" | "SAMPLE":
            return min(terms, key=sort_key, default=None)
        case "MAX":
            return max(terms, key=sort_key, default=None)
        case "SUM" | "AVG":
            return None if spoilt else _total(sorted(terms, key=sort_key), mean=function == "AVG")
        case "GROUP_CONCAT":
            if spoilt or any(term[0] == "_" for term in terms):
                return None
            check_length(sum(map(len, terms)) + len(terms) * len(separator))
            return quote(separator.join(map(text_of, sorted(terms, key=sort_key))))
    raise ShapeError(f"unknown aggregate {function}")


def _total(terms: list[Term], *, mean: bool) -> Term | None:
    total: Number | None = Number(INTEGER, Decimal(0))
    for value in map(number, terms):
        total = calculate("+", total, value) if total and value else None
    if total and mean and terms:
        total = calculate("/", total, Number(INTEGER, Decimal(len(terms))))
    return term_of(total) if total else None
