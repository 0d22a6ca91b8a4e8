"""Dates, times and durations, with the partial orders of XSD 1.1. Years have no bound."""

from __future__ import annotations

import time
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from reasoner.rdf.terms import Term, datatype_of, text_of, xsd
from reasoner.sparql.values.datatypes import (
    DECIMAL,
    DURATIONS,
    INTEGER,
    MOMENTS,
    allows,
    days_in_month,
    syntax,
)
from reasoner.sparql.values.decimals import EXACT, plain

DATE_TIME, DATE, TIME = xsd("dateTime"), xsd("date"), xsd("time")
DAY_TIME, YEAR_MONTH = xsd("dayTimeDuration"), xsd("yearMonthDuration")

_DAY = 86_400
_WIDEST_ZONE = 14 * 3600
_ERA = 146_097
# One duration is shorter than another if it ends earlier from the first of each of these months.
_YARDSTICKS = ((1696, 9), (1697, 2), (1903, 3), (1903, 7))
_DEFAULTS = {"year": "1972", "month": "1", "day": "1", "hour": "0", "minute": "0"}
_FORMS = {
    DATE_TIME: "{year}-{month}-{day}T{clock}",
    DATE: "{year}-{month}-{day}",
    TIME: "{clock}",
    xsd("gYear"): "{year}",
    xsd("gYearMonth"): "{year}-{month}",
    xsd("gMonth"): "--{month}",
    xsd("gMonthDay"): "--{month}-{day}",
    xsd("gDay"): "---{day}",
}


class Moment(NamedTuple):
    """A date or a time. `local` is seconds on its own clock; `zone` is as written, or empty."""

    datatype: Term
    local: Fraction
    zone: str

    @property
    def offset(self) -> int:
        if len(self.zone) < 2:
            return 0
        seconds = int(self.zone[1:3]) * 3600 + int(self.zone[4:]) * 60
        return -seconds if self.zone[0] == "-" else seconds

    @property
    def instant(self) -> Fraction:
        return self.local - self.offset


class Duration(NamedTuple):
    months: int
    seconds: Fraction


class _Fields(NamedTuple):
    year: int
    month: int
    day: int
    hour: int
    minute: int
    second: Fraction


def _whole(digits: str | None) -> int:
    """The integer that digits spell, however many: `int` refuses long texts."""
    return int(Decimal(digits or 0))


def _digits(value: Fraction | int) -> str:
    """A number that came from decimal digits, as decimal digits."""
    places = value.denominator.bit_length()
    return plain(Decimal(int(value * 10**places)).scaleb(-places, EXACT))


def _day_number(year: int, month: int, day: int) -> int:
    """Days since 1 March of year 0. Counting from March puts each leap day last."""
    year, month = divmod(year * 12 + month - 3, 12)
    return year * 365 + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 + day - 1


def _fields(local: Fraction) -> _Fields:
    days, rest = divmod(local, _DAY)
    year = days * 400 // _ERA + 2
    while _day_number(year, 1, 1) > days:
        year -= 1
    month = max(m for m in range(1, 13) if _day_number(year, m, 1) <= days)
    day = days - _day_number(year, month, 1) + 1
    return _Fields(year, month, day, rest // 3600, rest % 3600 // 60, rest % 60)


def _parts(term: Term, datatypes: frozenset[Term]) -> tuple[Term, dict[str, str | None]] | None:
    datatype, text = datatype_of(term), text_of(term)
    if datatype is None or datatype not in datatypes or not allows(datatype, text):
        return None
    match = syntax(datatype)(text)
    return None if match is None else (datatype, match.groupdict())


@lru_cache(maxsize=4096)
def moment(term: Term) -> Moment | None:
    """The value of a well-formed date, time or part of a date."""
    if (found := _parts(term, MOMENTS)) is None:
        return None
    datatype, parts = found
    year, month, day, hour, minute = (
        _whole(parts.get(name, default)) for name, default in _DEFAULTS.items()
    )
    if datatype == TIME:
        hour %= 24
    seconds = hour * 3600 + minute * 60 + Fraction(Decimal(parts.get("second") or 0))
    return Moment(
        DATE_TIME if datatype == xsd("dateTimeStamp") else datatype,
        _day_number(year, month, day) * _DAY + seconds,
        parts["zone"] or "",
    )


@lru_cache(maxsize=4096)
def duration(term: Term) -> Duration | None:
    if (found := _parts(term, DURATIONS)) is None:
        return None
    years, months, days, hours, minutes = (
        _whole(found[1].get(name)) for name in ("years", "months", "days", "hours", "minutes")
    )
    seconds = days * _DAY + hours * 3600 + minutes * 60
    fraction = Fraction(Decimal(found[1].get("seconds") or 0))
    sign = -1 if term[1] == "-" else 1
    return Duration(sign * (years * 12 + months), sign * (seconds + fraction))


def _sign(value: Fraction) -> int:
    return (value > 0) - (value < 0)


def order_moments(left: Moment, right: Moment) -> int | None:
    """Compare moments: -1, 0 or 1, or `None` if their types differ or a missing zone decides."""
    if left.datatype != right.datatype:
        return None
    gap = left.instant - right.instant
    if bool(left.zone) != bool(right.zone) and abs(gap) <= _WIDEST_ZONE:
        return None
    return _sign(gap)


def ends(value: Duration) -> list[Fraction]:
    """When the duration ends, from each of the four starts by which XSD orders durations."""
    return [_day_number(y, m + value.months, 1) * _DAY + value.seconds for y, m in _YARDSTICKS]


def order_durations(left: Duration, right: Duration) -> int | None:
    """Compare durations: -1, 0 or 1, or `None` if the lengths of months decide."""
    if left == right:
        return 0
    signs = {_sign(a - b) for a, b in zip(ends(left), ends(right), strict=True)}
    return signs.pop() if signs in ({1}, {-1}) else None


def moment_text(value: Moment, datatype: Term) -> str:
    """A moment as text, with the parts that the datatype has."""
    year, month, day, hour, minute, second = _fields(value.local)
    text = _FORMS.get(datatype, _FORMS[DATE_TIME]).format(
        year="-" * (year < 0) + _digits(abs(year)).zfill(4),
        month=f"{month:02}",
        day=f"{day:02}",
        clock=f"{hour:02}:{minute:02}:{'0' * (second < 10)}{_digits(second)}",
    )
    return text + (value.zone if value.offset else "Z" if value.zone else "")


def duration_text(value: Duration, datatype: Term) -> str:
    """A duration as text, with the parts that the datatype has."""

    def units(amounts: tuple[Fraction | int, ...], letters: str) -> str:
        pairs = zip(amounts, letters, strict=True)
        return "".join(_digits(amount) + letter for amount, letter in pairs if amount)

    months = 0 if datatype == DAY_TIME else value.months
    seconds = Fraction(0) if datatype == YEAR_MONTH else value.seconds
    days, rest = divmod(abs(seconds), _DAY)
    text = units((*divmod(abs(months), 12), days), "YMD")
    if rest:
        text += "T" + units((rest // 3600, rest % 3600 // 60, rest % 60), "HMS")
    sign = "-" if months < 0 or seconds < 0 else ""
    return f"{sign}P{text or ('0M' if datatype == YEAR_MONTH else 'T0S')}"


def _duration_term(value: Duration, datatype: Term) -> Term:
    return f'"{duration_text(value, datatype)}"^^{datatype}'


def _shift(start: Moment, length: Duration, sign: int) -> Term | None:
    if start.datatype not in (DATE_TIME, DATE, TIME) or (start.datatype == TIME and length.months):
        return None
    fields = _fields(start.local)
    year, month = divmod(fields.year * 12 + fields.month - 1 + sign * length.months, 12)
    day = _day_number(year, month + 1, min(fields.day, days_in_month(year, month + 1)))
    end = start._replace(local=day * _DAY + start.local % _DAY + sign * length.seconds)
    return f'"{moment_text(end, end.datatype)}"^^{end.datatype}'


def add(left: Term, right: Term, sign: int) -> Term | None:
    """`left + sign * right`, for the pairs of moments and durations that XPath defines it on."""
    start, end, first, second = moment(left), moment(right), duration(left), duration(right)
    if start and second:
        return _shift(start, second, sign)
    if first and end and sign > 0:
        return _shift(end, first, sign)
    if start and end and sign < 0:
        if start.datatype != end.datatype or bool(start.zone) != bool(end.zone):
            return None
        gap = Duration(0, start.instant - end.instant)
        return _duration_term(gap, DAY_TIME) if start.datatype in (DATE_TIME, DATE, TIME) else None
    if first and second:
        total = Duration(first.months + sign * second.months, first.seconds + sign * second.seconds)
        datatype = datatype_of(left)
        if datatype is None or datatype != datatype_of(right):
            datatype = xsd("duration")
        return None if total.months * total.seconds < 0 else _duration_term(total, datatype)
    return None


def _field(name: str, placeholder: str) -> Callable[[Term], Term | None]:
    def apply(term: Term) -> Term | None:
        value = moment(term)
        if value is None or placeholder not in _FORMS[value.datatype]:
            return None
        digits = _digits(getattr(_fields(value.local), name))
        return f'"{digits}"^^{DECIMAL if name == "second" else INTEGER}'

    return apply


def _timezone(term: Term) -> Term | None:
    value = moment(term)
    if value is None or not value.zone:
        return None
    return _duration_term(Duration(0, Fraction(value.offset)), DAY_TIME)


def _tz(term: Term) -> Term | None:
    value = moment(term)
    return None if value is None else f'"{value.zone}"'


@cache
def _now() -> Term:
    return f'"{time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())}"^^{DATE_TIME}'


FUNCTIONS: dict[str, Callable[..., Term | None]] = {
    "YEAR": _field("year", "year"),
    "MONTH": _field("month", "month"),
    "DAY": _field("day", "day"),
    "HOURS": _field("hour", "clock"),
    "MINUTES": _field("minute", "clock"),
    "SECONDS": _field("second", "clock"),
    "TIMEZONE": _timezone,
    "TZ": _tz,
    "NOW": _now,
}
