"""SPARQL's functions on strings and on the parts of terms."""

from __future__ import annotations

import re
from collections.abc import Callable

from reasoner.errors import LimitError
from reasoner.rdf.terms import (
    FALSE,
    LANG_STRING,
    STRING,
    TRUE,
    Term,
    datatype_of,
    iri,
    language_of,
    literal,
    text_of,
)
from reasoner.sparql.iris import resolve
from reasoner.sparql.values.datatypes import INTEGER

MAX_LENGTH = 2**24
"""The longest string that CONCAT or REPLACE may make. It stops a rule that keeps doubling one."""

_UNRESERVED = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.~"


def quote(text: str) -> Term:
    """`literal(text)`, but quicker where nothing needs an escape."""
    if text.isprintable() and '"' not in text and "\\" not in text:
        return f'"{text}"'
    return literal(text)


def split(term: Term) -> tuple[str, str] | None:
    """A string's text, and its language with the `@` or nothing. `None` for any other term."""
    if term[0] != '"' or term[-1] == ">":
        return None
    text, _, tag = term[1:].rpartition('"')
    return text_of(term) if "\\" in text else text, tag


def simple(term: Term) -> str | None:
    """The text of a string with no language."""
    if term[-1] != '"':
        return None
    return text_of(term) if "\\" in term else term[1:-1]


def check_length(length: int) -> None:
    if length > MAX_LENGTH:
        raise LimitError(f"a computed string has more than {MAX_LENGTH:,} characters")


def language_matches(tag: str, wanted: str) -> bool:
    """The basic filtering of RFC 4647."""
    if wanted == "*":
        return bool(tag)
    return f"{tag}-".lower().startswith(f"{wanted}-".lower())


def _str(term: Term) -> Term | None:
    if term[0] == '"':
        return term[: term.rindex('"') + 1]
    return quote(term[1:-1]) if term[0] == "<" else None


def _lang(term: Term) -> Term | None:
    return f'"{language_of(term) or ""}"' if term[0] == '"' else None


def _iri(term: Term, base: Term | None = None) -> Term | None:
    if term[0] == "<":
        return term
    text = simple(term)
    resolved = None if text is None else resolve(text, text_of(base) if base else None)
    return None if resolved is None else iri(resolved)


def _strdt(term: Term, datatype: Term) -> Term | None:
    if term[-1] != '"' or datatype[0] != "<" or datatype == LANG_STRING:
        return None
    return term if datatype == STRING else f"{term}^^{datatype}"


def _strlang(term: Term, language: Term) -> Term | None:
    tag = simple(language)
    if term[-1] != '"' or not tag or not re.fullmatch("[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*", tag):
        return None
    return f"{term}@{tag.lower()}"


def _langmatches(tag: Term, wanted: Term) -> Term | None:
    a, b = simple(tag), simple(wanted)
    return None if a is None or b is None else TRUE if language_matches(a, b) else FALSE


def _of_one(function: Callable[[str, str], Term]) -> Callable[[Term], Term | None]:
    def apply(term: Term) -> Term | None:
        parts = split(term)
        return None if parts is None else function(*parts)

    return apply


def _of_two(function: Callable[[str, str, str], Term]) -> Callable[[Term, Term], Term | None]:
    """A function of two strings. The second must have no language, or the first's."""

    def apply(left: Term, right: Term) -> Term | None:
        a, b = split(left), split(right)
        if a is None or b is None or (b[1] and b[1] != a[1]):
            return None
        return function(a[0], b[0], a[1])

    return apply


def _before(text: str, part: str, tag: str) -> Term:
    index = text.find(part)
    return '""' if index < 0 else quote(text[:index]) + tag


def _after(text: str, part: str, tag: str) -> Term:
    index = text.find(part)
    return '""' if index < 0 else quote(text[index + len(part) :]) + tag


def _encode(text: str, _: str) -> Term:
    return quote("".join(chr(b) if b in _UNRESERVED else f"%{b:02X}" for b in text.encode()))


def _concat(*terms: Term) -> Term | None:
    texts, tags = [], set()
    for term in terms:
        if (parts := split(term)) is None:
            return None
        texts.append(parts[0])
        tags.add(parts[1])
    check_length(sum(map(len, texts)))
    return quote("".join(texts)) + (tags.pop() if len(tags) == 1 else "")


def _substr(term: Term, *bounds: Term) -> Term | None:
    from decimal import Decimal

    from reasoner.sparql.values.decimals import EXACT
    from reasoner.sparql.values.numeric import number, round_half_up

    parts = split(term)
    numbers = [found.value for found in map(number, bounds) if found]
    if parts is None or len(numbers) < len(bounds):
        return None
    text, tag = parts
    start, *length = (round_half_up(Decimal(value)) for value in numbers)
    if any(value.is_nan() for value in (start, *length)) or (length and start.is_infinite()):
        return '""' + tag
    end = EXACT.add(start, length[0]) if length else len(text) + 1
    first, last = (int(min(max(place, 1), len(text) + 1)) - 1 for place in (start, end))
    return quote(text[first:last]) + tag


def _digest(name: str) -> Callable[[Term], Term | None]:
    def apply(term: Term) -> Term | None:
        import hashlib

        if (text := simple(term)) is None:
            return None
        return f'"{hashlib.new(name, text.encode(), usedforsecurity=False).hexdigest()}"'

    return apply


FUNCTIONS: dict[str, Callable[..., Term | None]] = {
    "STR": _str,
    "LANG": _lang,
    "DATATYPE": datatype_of,
    "IRI": _iri,
    "STRDT": _strdt,
    "STRLANG": _strlang,
    "ISIRI": lambda term: TRUE if term[0] == "<" else FALSE,
    "ISBLANK": lambda term: TRUE if term[0] == "_" else FALSE,
    "ISLITERAL": lambda term: TRUE if term[0] == '"' else FALSE,
    "SAMETERM": lambda left, right: TRUE if left == right else FALSE,
    "LANGMATCHES": _langmatches,
    "STRLEN": _of_one(lambda text, _: f'"{len(text)}"^^{INTEGER}'),
    "UCASE": _of_one(lambda text, tag: quote(text.upper()) + tag),
    "LCASE": _of_one(lambda text, tag: quote(text.lower()) + tag),
    "ENCODE_FOR_URI": _of_one(_encode),
    "STRSTARTS": _of_two(lambda text, part, _: TRUE if text.startswith(part) else FALSE),
    "STRENDS": _of_two(lambda text, part, _: TRUE if text.endswith(part) else FALSE),
    "CONTAINS": _of_two(lambda text, part, _: TRUE if part in text else FALSE),
    "STRBEFORE": _of_two(_before),
    "STRAFTER": _of_two(_after),
    "CONCAT": _concat,
    "SUBSTR": _substr,
    **{name: _digest(name.lower()) for name in ("MD5", "SHA1", "SHA256", "SHA384", "SHA512")},
}
