"""Resolves the relative IRIs of a query against its base."""

import re

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_FORBIDDEN = re.compile(r'[\x00-\x20<>"{}|^`\\]')


def is_absolute(text: str) -> bool:
    return _SCHEME.match(text) is not None


def resolve(text: str, base: str | None) -> str | None:
    """The IRI that `text` names, by RFC 3986, or `None` if it names none."""
    if _FORBIDDEN.search(text):
        return None
    if is_absolute(text):
        return text
    if base is None:
        return None
    from reasoner.rdf.parser import Statements

    statement = f"<{text}> a <{text}> ."
    try:
        (triple,) = Statements(statement, "text/turtle", base)
    except (SyntaxError, ValueError):
        return None
    return triple[0][1:-1]
