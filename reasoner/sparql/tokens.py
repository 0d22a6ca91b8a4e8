"""The tokens of SPARQL 1.1, and a cursor that reads terms from them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from reasoner.errors import LimitError, ShapeError
from reasoner.rdf.terms import FALSE, TRUE, Term, iri, literal, unescaped, xsd
from reasoner.sparql.expressions import Var
from reasoner.sparql.iris import is_absolute, resolve

MAX_NESTING = 50
"""How many brackets and braces may be open at once."""

# Each class lists what it leaves out, because `re` is slow to compile wide ranges.
_LETTER = r"[^\s\x00-@\[-`{-\xbf\xd7\xf7]"
_VARIABLE = r"[^\s\x00-/:-@\[-^`{-\xb6\xb8-\xbf\xd7\xf7]"
_NAME = r"[^\s\x00-,./:-@\[-^`{-\xb6\xb8-\xbf\xd7\xf7]"
_LOCAL = r"(?:%[0-9A-Fa-f]{2}|\\[_~.!$&'()*,;=/?\#@%-]|:)"
_TOKEN = re.compile(
    rf"""(?:[ \t\r\n]++|\#[^\r\n]*+)*(?:
      (?P<variable>[?$]{_VARIABLE}++)
    | (?P<name>(?:{_LETTER}(?:\.*+{_NAME})*)?:
               (?:(?:{_VARIABLE}|{_LOCAL})(?:\.*+(?:{_NAME}|{_LOCAL}))*)?)
    | (?P<iri><(?:[^\x00-\x20<>"{{}}|^`\\]|\\[uU])*>)
    | (?P<word>[A-Za-z][A-Za-z0-9_]*+)
    | (?P<string>"{{3}}(?:"{{0,2}}(?:[^"\\]|\\.))*"{{3}}|'{{3}}(?:'{{0,2}}(?:[^'\\]|\\.))*'{{3}}
                |"(?:[^"\\\r\n]|\\.)*"|'(?:[^'\\\r\n]|\\.)*')
    | (?P<double>[+-]?(?:[0-9]+\.[0-9]*|\.?[0-9]+)[eE][+-]?[0-9]+)
    | (?P<decimal>[+-]?[0-9]*\.[0-9]+)
    | (?P<integer>[+-]?[0-9]+)
    | (?P<blank>_:{_VARIABLE}(?:\.*+{_NAME})*)
    | (?P<language>@[A-Za-z]+(?:-[A-Za-z0-9]+)*)
    | (?P<end>\Z)
    | (?P<sign>\^\^|&&|\|\||[!<>]=|.))""",
    re.VERBOSE | re.DOTALL,
)
NUMBERS = ("<integer>", "<decimal>", "<double>")
IRIS = ("<iri>", "<name>")

_T = TypeVar("_T")


class QueryToken(NamedTuple):
    """One token. `kind` is a sign, a keyword in capitals, or a class such as `<variable>`."""

    kind: str
    text: str
    start: int


def _tokens(text: str) -> Iterator[QueryToken]:
    for match in _TOKEN.finditer(text):
        group = match.lastgroup or "end"
        found = match[group]
        if group in ("word", "sign"):
            kind = found if found == "a" or group == "sign" else found.upper()
        else:
            kind = f"<{group}>"
        yield QueryToken(kind, found, match.start(group))


def near(name: str, known: Iterable[str]) -> str | None:
    """A hint that lists the known names closest to a misspelt one."""
    from difflib import get_close_matches

    close = get_close_matches(name, sorted(known))
    return f"Did you mean {' or '.join(close)}?" if close else None


class Cursor:
    """A position in a query. `borrowed` holds the outside prefixes that it has used so far."""

    most_nested = MAX_NESTING

    def __init__(self, text: str, prefixes: Mapping[str, str], base: str | None) -> None:
        self.text = text
        self.base = base
        self.uses_base = False
        self.declared: dict[str, str] = {}
        self.borrowed: dict[str, str] = {}
        self._prefixes = prefixes
        self._rest = _tokens(text)
        self._depth = 0
        self._fresh = 0
        self.token = next(self._rest)

    @property
    def kind(self) -> str:
        return self.token.kind

    def take(self) -> QueryToken:
        token = self.token
        self.token = next(self._rest, token)
        return token

    def accept(self, kind: str) -> bool:
        if self.token.kind != kind:
            return False
        self.take()
        return True

    def expect(self, kind: str, wanted: str | None = None) -> QueryToken:
        if self.token.kind != kind:
            raise self.unexpected(wanted or f"'{kind}'")
        return self.take()

    @contextmanager
    def between(self, opening: str, closing: str) -> Iterator[None]:
        token = self.expect(opening)
        self._depth += 1
        if self._depth > self.most_nested:
            raise LimitError(
                f"the SPARQL query nests more than {MAX_NESTING} brackets at {self.place(token)}"
            )
        yield
        self._depth -= 1
        self.expect(closing)

    def listed(self, opening: str, closing: str, read: Callable[[], _T]) -> list[_T]:
        """What `read` gives each time, until the closing bracket."""
        items = []
        with self.between(opening, closing):
            while self.kind != closing:
                items.append(read())
        return items

    def place(self, token: QueryToken) -> str:
        line = self.text.count("\n", 0, token.start) + 1
        column = token.start - self.text.rfind("\n", 0, token.start)
        return f"line {line}, column {column}"

    def error(
        self, what: str, token: QueryToken | None = None, hint: str | None = None
    ) -> ShapeError:
        place = self.place(token or self.token)
        return ShapeError(f"SPARQL syntax error at {place}: {what}", hint=hint)

    def unexpected(self, wanted: str) -> ShapeError:
        if self.kind in ('"', "'"):
            return self.error("a string is not closed")
        found = "the end of the query" if self.kind == "<end>" else repr(self.token.text[:40])
        return self.error(f"expected {wanted}, found {found}")

    def fresh(self, letter: str) -> Var:
        """A variable that no query can name, and that `SELECT *` leaves out."""
        self._fresh += 1
        return Var(f"_:{letter}{self._fresh}")

    def variable(self) -> Var:
        return Var(self.expect("<variable>", "a variable").text[1:])

    def reference(self) -> str:
        """An IRI in brackets. With no base, a relative one stays as it is written."""
        token = self.expect("<iri>", "an IRI in angle brackets")
        text = self._unescape(token.text[1:-1], token)
        if not is_absolute(text):
            if self.base is None and "\\" not in token.text:
                return text
            self.uses_base = True
        resolved = resolve(text, self.base)
        if resolved is None:
            raise self.error(f"{token.text} is not an IRI", token)
        return resolved

    def iri(self) -> Term:
        if self.kind == "<iri>":
            return iri(self.reference())
        token = self.expect("<name>", "an IRI")
        prefix, _, local = token.text.partition(":")
        if prefix in self.declared:
            namespace = self.declared[prefix]
        elif prefix in self._prefixes:
            namespace = self.borrowed[prefix] = self._prefixes[prefix]
        else:
            known = (f"{name}:" for name in (*self._prefixes, *self.declared))
            raise ShapeError(
                f"undeclared prefix '{prefix}:' in the SPARQL query at {self.place(token)}",
                hint=near(f"{prefix}:", set(known))
                or "Declare it with a PREFIX line, or with sh:prefixes and sh:declare.",
            )
        return iri(namespace + local.replace("\\", ""))

    def string(self) -> str:
        token = self.expect("<string>", "a string")
        quotes = 3 if token.text[:3] in ('"""', "'''") else 1
        return self._unescape(token.text[quotes:-quotes], token)

    def constant(self, wanted: str) -> Term:
        """An IRI or a literal."""
        kind = self.kind
        if kind in IRIS:
            return self.iri()
        if kind in NUMBERS:
            return literal(self.take().text, xsd(kind[1:-1]))
        if kind in ("TRUE", "FALSE"):
            return TRUE if self.take().kind == "TRUE" else FALSE
        if kind != "<string>":
            raise self.unexpected(wanted)
        text = self.string()
        if self.kind == "<language>":
            return literal(text, language=self.take().text[1:])
        return literal(text, self.iri()) if self.accept("^^") else literal(text)

    def _unescape(self, text: str, token: QueryToken) -> str:
        try:
            return unescaped(text)
        except ValueError as error:
            hint = "Write \\\\ for a backslash, and double that again inside a Turtle string."
            raise self.error(f"{error} is not an escape", token, hint) from None
