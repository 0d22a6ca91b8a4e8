"""Which texts each XSD 1.1 datatype allows. As in RDF, white space is never trimmed first."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache

from reasoner.rdf.terms import LANG_STRING, STRING, Term, datatype_of, text_of, xsd

BOOLEAN = xsd("boolean")
INTEGER = xsd("integer")
DECIMAL = xsd("decimal")
FLOAT = xsd("float")
DOUBLE = xsd("double")

INTEGERS: dict[Term, tuple[int | None, int | None]] = {
    INTEGER: (None, None),
    xsd("nonNegativeInteger"): (0, None),
    xsd("positiveInteger"): (1, None),
    xsd("nonPositiveInteger"): (None, 0),
    xsd("negativeInteger"): (None, -1),
}
for _name, _bits in (("Byte", 8), ("Short", 16), ("Int", 32), ("Long", 64)):
    INTEGERS[xsd(_name.lower())] = -(2 ** (_bits - 1)), 2 ** (_bits - 1) - 1
    INTEGERS[xsd(f"unsigned{_name}")] = 0, 2**_bits - 1

NUMBERS = frozenset((*INTEGERS, DECIMAL, FLOAT, DOUBLE))

NAME_START = (
    (0x3A, 0x3A), (0x41, 0x5A), (0x5F, 0x5F), (0x61, 0x7A), (0xC0, 0xD6), (0xD8, 0xF6),
    (0xF8, 0x2FF), (0x370, 0x37D), (0x37F, 0x1FFF), (0x200C, 0x200D), (0x2070, 0x218F),
    (0x2C00, 0x2FEF), (0x3001, 0xD7FF), (0xF900, 0xFDCF), (0xFDF0, 0xFFFD), (0x10000, 0xEFFFF),
)  # fmt: skip
NAME_PART = (
    *NAME_START,
    (0x2D, 0x2E),
    (0x30, 0x39),
    (0xB7, 0xB7),
    (0x300, 0x36F),
    (0x203F, 0x2040),
)
_START, _PART = (
    "[" + "".join(f"\\U{low:08x}-\\U{high:08x}" for low, high in ranges) + "]"
    for ranges in (NAME_START, NAME_PART)
)
_NC_NAME = f"(?!:){_START}(?:(?!:){_PART})*"
_STRINGS = {
    "normalizedString": r"[^\t\n\r]*",
    "token": r"(?:[^\t\n\r ]++(?: [^\t\n\r ]++)*)?",
    "language": "[a-zA-Z]{1,8}(?:-[a-zA-Z0-9]{1,8})*",
    "NMTOKEN": f"{_PART}+",
    "Name": f"{_START}{_PART}*",
    **dict.fromkeys(("NCName", "ID", "IDREF", "ENTITY"), _NC_NAME),
}

_YEAR = "(?P<year>-?(?:[1-9][0-9]{3,}|0[0-9]{3}))"
_MONTH = "(?P<month>0[1-9]|1[0-2])"
_DAY = "(?P<day>0[1-9]|[12][0-9]|3[01])"
_TIME = (
    r"(?P<hour>[01][0-9]|2[0-3]|24(?=:00:00(?:\.0++)?(?![.0-9])))"
    r":(?P<minute>[0-5][0-9]):(?P<second>[0-5][0-9](?:\.[0-9]+)?)"
)
_ZONE = "(?P<zone>Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))"
_MOMENTS = {
    "dateTime": f"{_YEAR}-{_MONTH}-{_DAY}T{_TIME}{_ZONE}?",
    "dateTimeStamp": f"{_YEAR}-{_MONTH}-{_DAY}T{_TIME}{_ZONE}",
    "date": f"{_YEAR}-{_MONTH}-{_DAY}{_ZONE}?",
    "time": f"{_TIME}{_ZONE}?",
    "gYear": f"{_YEAR}{_ZONE}?",
    "gYearMonth": f"{_YEAR}-{_MONTH}{_ZONE}?",
    "gMonth": f"--{_MONTH}{_ZONE}?",
    "gMonthDay": f"--{_MONTH}-{_DAY}{_ZONE}?",
    "gDay": f"---{_DAY}{_ZONE}?",
}

_MONTHS = "(?:(?P<years>[0-9]+)Y)?(?:(?P<months>[0-9]+)M)?"
_SECONDS = (
    "(?:(?P<days>[0-9]+)D)?(?:T(?=.)(?:(?P<hours>[0-9]+)H)?(?:(?P<minutes>[0-9]+)M)?"
    r"(?:(?P<seconds>[0-9]+(?:\.[0-9]+)?)S)?)?"
)
_DURATIONS = {
    "duration": f"-?P(?=.){_MONTHS}{_SECONDS}",
    "yearMonthDuration": f"-?P(?=.){_MONTHS}",
    "dayTimeDuration": f"-?P(?=.){_SECONDS}",
}

_FIXED = r"[+-]?(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)"
_B64 = "(?:[A-Za-z0-9+/] ?)"
_OTHERS = {
    "boolean": "true|false|1|0",
    "decimal": _FIXED,
    **dict.fromkeys(("float", "double"), f"{_FIXED}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN"),
    "hexBinary": "(?:[0-9A-Fa-f]{2})*",
    "base64Binary": (
        f"(?:{_B64}{{4}})*(?:{_B64}{{2}}[AEIMQUYcgkosw048] ?=|{_B64}[AQgw] ?= ?=)?(?<! )"
    ),
    "anyURI": "(?s:.*)",
    **dict.fromkeys(("QName", "NOTATION"), f"(?:{_NC_NAME}:)?{_NC_NAME}"),
    "NMTOKENS": f"{_PART}+(?: {_PART}+)*",
    **dict.fromkeys(("IDREFS", "ENTITIES"), f"{_NC_NAME}(?: {_NC_NAME})*"),
}

_SYNTAX = {xsd(name): form for name, form in (_STRINGS | _MOMENTS | _DURATIONS | _OTHERS).items()}
_SYNTAX |= dict.fromkeys(INTEGERS, "[+-]?[0-9]+")
STRINGS = frozenset((STRING, *map(xsd, _STRINGS)))
MOMENTS = frozenset(map(xsd, _MOMENTS))
DURATIONS = frozenset(map(xsd, _DURATIONS))
KNOWN = frozenset((STRING, *_SYNTAX))


@cache
def syntax(datatype: Term) -> Callable[[str], re.Match[str] | None]:
    """Matches the form of a known datatype. Ranges and the lengths of months are not checked."""
    return re.compile(_SYNTAX[datatype]).fullmatch


def days_in_month(year: int, month: int) -> int:
    if month == 2:
        return 29 if year % 4 == 0 and (year % 100 != 0 or year % 400 == 0) else 28
    return 30 if month in (4, 6, 9, 11) else 31


def allows(datatype: Term, text: str) -> bool:
    """Whether the text is in the datatype's lexical space. An unknown datatype allows any."""
    if datatype not in KNOWN:
        return True
    if "\0" in text or "\ufffe" in text or "\uffff" in text:
        return False
    if datatype == STRING:
        return True
    match = syntax(datatype)(text)
    if match is None:
        return False
    if datatype in INTEGERS:
        least, most = INTEGERS[datatype]
        # Every bound has at most 20 digits, so more than 21 change nothing.
        value = int(text.lstrip("+-0")[:21] or "0") * (-1 if text[0] == "-" else 1)
        return (least is None or least <= value) and (most is None or value <= most)
    if datatype in MOMENTS:
        fields = match.groupdict()
        if "day" in fields and "month" in fields:
            year = int(fields.get("year", "2000")[-4:])
            return int(fields["day"]) <= days_in_month(year, int(fields["month"]))
    return True


def is_well_formed(term: Term) -> bool:
    """False only for a literal whose datatype does not allow its text."""
    datatype = datatype_of(term)
    if datatype == LANG_STRING:
        return term[-1] != ">"
    return datatype is None or allows(datatype, text_of(term))
