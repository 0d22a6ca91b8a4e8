"""XPath's casts between XSD datatypes."""

from __future__ import annotations

import decimal
import math
import re
from decimal import Decimal

from reasoner.rdf.terms import FALSE, STRING, TRUE, Term, datatype_of, literal, text_of, xsd
from reasoner.sparql.values import times
from reasoner.sparql.values.compare import truth, value_of
from reasoner.sparql.values.datatypes import (
    BOOLEAN,
    DECIMAL,
    DOUBLE,
    DURATIONS,
    FLOAT,
    INTEGER,
    MOMENTS,
    NUMBERS,
    STRINGS,
    allows,
    is_well_formed,
)
from reasoner.sparql.values.decimals import plain
from reasoner.sparql.values.numeric import Number, canonical, convert, number, shortest

_ANY_URI = xsd("anyURI")


def cast(target: Term, term: Term) -> Term | None:
    """The term as a value of a known datatype, or `None` if it has no such value."""
    if term[0] == "_" or not is_well_formed(term):
        return None
    family, value = value_of(term) or (None, None)
    text: str | None
    if target in STRINGS:
        text = _trim(_string(term), target)
    elif family == "string" or (term[0] == "<" and target == _ANY_URI):
        return _from_text(_trim(text_of(term), target), target)
    elif family in ("number", "boolean") and target == BOOLEAN:
        return TRUE if truth(term) else FALSE
    elif family in ("number", "boolean") and target in NUMBERS:
        source = Number(INTEGER, Decimal(bool(value))) if family == "boolean" else value
        text = _number(source, target) if isinstance(source, Number) else None
    elif isinstance(value, times.Moment) and target in MOMENTS:
        whole = value.datatype == times.DATE_TIME or (
            value.datatype == times.DATE and target != times.TIME
        )
        text = times.moment_text(value, target) if whole or value.datatype == target else None
    elif isinstance(value, times.Duration) and target in DURATIONS:
        text = times.duration_text(value, target)
    else:
        return term if datatype_of(term) == target else None
    return literal(text, target) if text is not None and allows(target, text) else None


def _trim(text: str, target: Term) -> str:
    if target == STRING:
        return text
    if target == xsd("normalizedString"):
        return re.sub("[\t\n\r]", " ", text)
    return re.sub("[ \t\n\r]+", " ", text).strip(" ")


def _from_text(text: str, target: Term) -> Term | None:
    if not allows(target, text):
        return None
    term = literal(text, target)
    return cast(target, term) if target == BOOLEAN or target in NUMBERS else term


def _string(term: Term) -> str:
    if datatype_of(term) == BOOLEAN:
        return "true" if truth(term) else "false"
    if (value := number(term)) is None:
        return text_of(term)
    if isinstance(value.value, Decimal):
        return plain(value.value)
    if value.value == 0:
        return "-0" if math.copysign(1, value.value) < 0 else "0"
    if math.isfinite(value.value) and -6 <= (digits := shortest(value)).adjusted() < 6:
        return plain(digits)
    return canonical(value)


def _number(value: Number, target: Term) -> str | None:
    if target in (FLOAT, DOUBLE):
        return canonical(convert(value, target))
    if isinstance(value.value, float) and not math.isfinite(value.value):
        return None
    if target == DECIMAL:
        return canonical(Number(DECIMAL, shortest(value)))
    return plain(Decimal(value.value).to_integral_value(decimal.ROUND_DOWN))
