"""Numbers: unbounded integers and decimals, and IEEE floats and doubles."""

from __future__ import annotations

import decimal
import math
import operator
import struct
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from reasoner.errors import LimitError
from reasoner.rdf.terms import FALSE, TRUE, Term, datatype_of, text_of
from reasoner.sparql.values.datatypes import (
    DECIMAL,
    DOUBLE,
    FLOAT,
    INTEGER,
    INTEGERS,
    NUMBERS,
    allows,
)
from reasoner.sparql.values.decimals import EXACT, plain

MAX_DIGITS = 100_000
"""The longest integer or decimal that arithmetic may make. It stops a rule that keeps squaring."""

QUOTIENT_PLACES = 24
"""Places kept of a quotient that does not end; below 0.1, significant digits."""

_HALF = Decimal("0.5")
_PROMOTION = (INTEGER, DECIMAL, FLOAT, DOUBLE)


class Number(NamedTuple):
    """A number, and which of integer, decimal, float and double it is."""

    datatype: Term
    value: Decimal | float


@lru_cache(maxsize=4096)
def number(term: Term) -> Number | None:
    """The value of a well-formed numeric literal."""
    datatype, text = datatype_of(term), text_of(term)
    if datatype not in NUMBERS or datatype is None or not allows(datatype, text):
        return None
    if datatype in (FLOAT, DOUBLE):
        value = float(text)
        if datatype == FLOAT and value and math.isfinite(value):
            value = single(Decimal(text))
        return Number(datatype, value)
    return Number(INTEGER if datatype in INTEGERS else DECIMAL, Decimal(text))


def single(value: Decimal | float) -> float:
    """The nearest 32-bit float."""
    near = float(value)
    if isinstance(value, Decimal) and math.isfinite(near):
        # Going by way of a double rounds twice, which is harmless if an inexact double is odd.
        rounded = Decimal.from_float(near)
        if rounded != value and not struct.pack("<d", near)[0] & 1:
            near = math.nextafter(near, math.inf if value > rounded else -math.inf)
    try:
        return float(struct.unpack("<f", struct.pack("<f", near))[0])
    except OverflowError:
        return math.copysign(math.inf, near)


def shortest(value: Number) -> Decimal:
    """The decimal with the fewest digits that reads back as a finite number."""
    if isinstance(value.value, Decimal):
        return value.value
    if value.datatype == FLOAT:
        for digits in range(9):
            candidate = Decimal(f"{value.value:.{digits}e}")
            if single(candidate) == value.value:
                return candidate
    return Decimal(repr(value.value))


def canonical(value: Number) -> str:
    """A number's canonical text: `1` for an integer, `1.0` for a decimal, otherwise `1.0E0`."""
    if isinstance(value.value, Decimal):
        text = plain(value.value)
        if len(text) > MAX_DIGITS:
            raise LimitError(f"a computed number has more than {MAX_DIGITS:,} digits")
        return text if value.datatype == INTEGER or "." in text else f"{text}.0"
    if not math.isfinite(value.value):
        return "NaN" if math.isnan(value.value) else "INF" if value.value > 0 else "-INF"
    digits, _, exponent = f"{shortest(value).normalize(EXACT):e}".partition("e")
    return f"{digits}{'' if '.' in digits else '.0'}E{int(exponent)}"


def term_of(value: Number) -> Term:
    return f'"{canonical(value)}"^^{value.datatype}'


def convert(value: Number, datatype: Term) -> Number:
    """The same number in a type that is at least as wide, or as a float."""
    if datatype in (FLOAT, DOUBLE) and datatype != value.datatype:
        source = value.value if value.value or isinstance(value.value, float) else 0.0
        return Number(datatype, single(source) if datatype == FLOAT else float(source))
    return Number(datatype, value.value)


def promote(left: Number, right: Number) -> tuple[Number, Number]:
    if left.datatype == right.datatype:
        return left, right
    datatype = max(left.datatype, right.datatype, key=_PROMOTION.index)
    return convert(left, datatype), convert(right, datatype)


def _divide_exactly(left: Decimal, right: Decimal) -> Decimal:
    context = EXACT.copy()
    context.clear_flags()
    # A quotient that ends needs fewer than four more digits for each digit of the divisor.
    context.prec = len(left.as_tuple().digits) + 4 * len(right.as_tuple().digits)
    quotient = context.divide(left, right)
    if not context.flags[decimal.Inexact]:
        return quotient
    context.prec = max(quotient.adjusted() + 1, 0) + QUOTIENT_PLACES
    return context.divide(left, right)


def _divide(left: float, right: float) -> float:
    return left / right if right else left * math.copysign(math.inf, right)


_OPERATORS: dict[
    str, tuple[Callable[[Decimal, Decimal], Decimal], Callable[[float, float], float]]
] = {
    "+": (EXACT.add, operator.add),
    "-": (EXACT.subtract, operator.sub),
    "*": (EXACT.multiply, operator.mul),
    "/": (_divide_exactly, _divide),
}


def calculate(sign: str, left: Number, right: Number) -> Number | None:
    (datatype, a), (_, b) = promote(left, right)
    exact, inexact = _OPERATORS[sign]
    if isinstance(a, Decimal) and isinstance(b, Decimal):
        if sign == "/":
            return Number(DECIMAL, exact(a, b)) if b else None
        return Number(datatype, exact(a, b))
    result = inexact(float(a), float(b))
    return Number(datatype, single(result) if datatype == FLOAT else result)


def round_half_up(value: Decimal) -> Decimal:
    """XPath's rounding: halves go towards positive infinity."""
    return EXACT.add(value, _HALF).to_integral_value(decimal.ROUND_FLOOR)


def _binary(sign: str) -> Callable[[Term, Term], Term | None]:
    def apply(left: Term, right: Term) -> Term | None:
        a, b = number(left), number(right)
        if a is not None and b is not None:
            result = calculate(sign, a, b)
            return None if result is None else term_of(result)
        if a is None and b is None and sign in "+-":
            from reasoner.sparql.values.times import add

            return add(left, right, -1 if sign == "-" else 1)
        return None

    return apply


def _unary(
    exact: Callable[[Decimal], Decimal], inexact: Callable[[float], float]
) -> Callable[[Term], Term | None]:
    def apply(term: Term) -> Term | None:
        if (found := number(term)) is None:
            return None
        datatype, value = found
        result = exact(value) if isinstance(value, Decimal) else inexact(value)
        return term_of(Number(datatype, result))

    return apply


def _rounding(whole: Callable[[Decimal], Decimal]) -> Callable[[Term], Term | None]:
    def apply(term: Term) -> Term | None:
        if (found := number(term)) is None:
            return None
        datatype, value = found
        if isinstance(value, Decimal):
            return f'"{plain(whole(value))}"^^{datatype}'
        if math.isfinite(value):
            value = math.copysign(float(whole(Decimal.from_float(value))), value)
        return term_of(Number(datatype, value))

    return apply


FUNCTIONS: dict[str, Callable[..., Term | None]] = {
    **{sign: _binary(sign) for sign in _OPERATORS},
    "PLUS": _unary(EXACT.plus, operator.pos),
    "NEGATE": _unary(EXACT.minus, operator.neg),
    "ABS": _unary(EXACT.abs, math.fabs),
    "CEIL": _rounding(lambda value: value.to_integral_value(decimal.ROUND_CEILING)),
    "FLOOR": _rounding(lambda value: value.to_integral_value(decimal.ROUND_FLOOR)),
    "ROUND": _rounding(round_half_up),
    "ISNUMERIC": lambda term: FALSE if number(term) is None else TRUE,
}
