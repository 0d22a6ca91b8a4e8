"""Equality, order and truth by value."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from reasoner.rdf.terms import FALSE, LANG_STRING, STRING, TRUE, Term, datatype_of, text_of, xsd
from reasoner.sparql.values.datatypes import (
    BOOLEAN,
    DURATIONS,
    KNOWN,
    MOMENTS,
    NUMBERS,
    STRINGS,
    is_well_formed,
)

UNORDERED = 2
"""The order of NaN and any number: every comparison but `!=` is false, and none is an error."""

_HEX, _BASE64 = xsd("hexBinary"), xsd("base64Binary")


@lru_cache(maxsize=1 << 15)
def value_of(term: Term) -> tuple[str, Any] | None:
    """A well-formed XSD literal as its family and its value. Only a family's members compare."""
    datatype = datatype_of(term)
    if datatype is None or datatype not in KNOWN or not is_well_formed(term):
        return None
    text = text_of(term)
    if datatype in STRINGS:
        return "string", text
    if datatype == BOOLEAN:
        return "boolean", text in ("true", "1")
    if datatype in NUMBERS:
        from reasoner.sparql.values.numeric import number

        return "number", number(term)
    if datatype in MOMENTS or datatype in DURATIONS:
        from reasoner.sparql.values.times import duration, moment

        return ("moment", moment(term)) if datatype in MOMENTS else ("duration", duration(term))
    if datatype == _HEX:
        return datatype, text.upper()
    return datatype, text.replace(" ", "") if datatype == _BASE64 else text


def order(left: Term, right: Term) -> int | None:
    """Compare two terms: -1, 0, 1 or `UNORDERED`, or `None` if they cannot be compared."""
    first, second = value_of(left), value_of(right)
    if first is None or second is None or first[0] != second[0]:
        return None
    family, a, b = first[0], first[1], second[1]
    if family == "number":
        if a.datatype != b.datatype:
            from reasoner.sparql.values.numeric import promote

            a, b = promote(a, b)
        a, b = a.value, b.value
    elif family in ("moment", "duration"):
        from reasoner.sparql.values.times import order_durations, order_moments

        return order_moments(a, b) if family == "moment" else order_durations(a, b)
    elif family not in ("string", "boolean"):
        return None
    return -1 if a < b else 1 if a > b else 0 if a == b else UNORDERED


def equal(left: Term, right: Term) -> bool | None:
    """SPARQL's `=`. `None` where two literals might have one value, and it cannot be told."""
    if left[0] != '"' or right[0] != '"' or left[-1] == right[-1] == '"':
        return left == right
    if left == right and not left.startswith('"NaN"'):
        return True
    if left[-1] not in '">' or right[-1] not in '">':
        return left == right
    first, second = value_of(left), value_of(right)
    if first is None or second is None:
        return left == right or None
    family = first[0]
    if family != second[0] or (family == "moment" and first[1].datatype != second[1].datatype):
        return False
    if family in ("number", "moment"):
        sign = order(left, right)
        return None if sign is None else sign == 0
    return bool(first[1] == second[1])


def truth(term: Term | None) -> bool | None:
    """The effective boolean value."""
    if term == TRUE:
        return True
    if term == FALSE:
        return False
    if term is None:
        return None
    datatype = datatype_of(term)
    if datatype == STRING or (datatype == LANG_STRING and term[-1] != ">"):
        return term[1] != '"'
    if datatype != BOOLEAN and datatype not in NUMBERS:
        return None
    if (found := value_of(term)) is None:
        return False
    value = found[1] if datatype == BOOLEAN else found[1].value
    return bool(value) and value == value
