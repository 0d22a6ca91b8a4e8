"""A reader of Turtle, TriG and N-Triples that keeps the position of every term.

It does not judge the syntax, which is the job of `rdf.parse`. On a valid text it gives the same
triples. After a fault it keeps what it has read, and goes on at the next statement.

A blank node keeps its written label, and `[]` or a cell of a list is `_:@` and its offset.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from reasoner.rdf.places.encoding import readable
from reasoner.rdf.terms import FIRST, NIL, REST, STRING, TYPE, Term, Triple, literal, xsd

GAP = r"(?:[ \t\r\n]++|#[^\r\n]*+)*+"
IRI = r'<[^<>"\r\n]*+>'
QUOTED = (
    r'"""(?:[^"\\]++|\\[\s\S]|"(?!""))*+"""|"(?:[^"\\\r\n]++|\\.)*+"|'
    r"'''(?:[^'\\]++|\\[\s\S]|'(?!''))*+'''|'(?:[^'\\\r\n]++|\\.)*+'"
)
_ENDS = r" \t\r\n<>\"'#;,()\[\]{}^@\\."
_LOCAL = rf"(?:[^{_ENDS}]++|\\.)(?:[^{_ENDS}]++|\\.|\.++(?=[^{_ENDS}]|\\))*+"
_TOKEN = re.compile(
    rf"{GAP}((?:[^{_ENDS}:0-9+-][^{_ENDS}:]*+(?:\.++[^{_ENDS}:]++)*+)?:(?:{_LOCAL})?|{IRI}|{QUOTED}"
    r"|[+-]?(?:[0-9]+\.?[0-9]*[eE][+-]?[0-9]+|\.[0-9]+[eE][+-]?[0-9]+|[0-9]*\.[0-9]+|[0-9]+)"
    r"|[A-Za-z]+|@[A-Za-z]+(?:--?[A-Za-z0-9]+)*|\^\^|[\s\S]|)"
)
_NAMED = dict(zip("tbnrf", "\t\b\n\r\f", strict=True))
_DEEPEST = 200


class Token(NamedTuple):
    """A term, and the offsets at which its text starts and ends.

    That of `[ ... ]` or `( ... )` spans the brackets. What a list leaves unwritten is empty.
    """

    term: Term
    start: int
    end: int


class Statement(NamedTuple):
    """One triple as it is written. Triples joined by `;` or `,` share tokens."""

    subject: Token
    predicate: Token
    object: Token
    datatype: Token | None = None

    @property
    def triple(self) -> Triple:
        return self.subject.term, self.predicate.term, self.object.term


class Declared(Mapping[str, Token]):
    """The IRI that each prefix has at an offset.

    All such views of a text share `history`, which has every declaration of each prefix in order.
    A copy for each would take memory in the square of the number of prefixes.
    """

    def __init__(self, history: Mapping[str, list[Token]], offset: int) -> None:
        self._history, self._offset = history, offset

    def __getitem__(self, prefix: str) -> Token:
        tokens = self._history[prefix]
        if before := bisect_left(tokens, self._offset, key=lambda token: token.start):
            return tokens[before - 1]
        raise KeyError(prefix)

    def __iter__(self) -> Iterator[str]:
        return (name for name, tokens in self._history.items() if tokens[0].start < self._offset)

    def __len__(self) -> int:
        return sum(1 for _ in self)


class Scope:
    """The base and the prefixes in force from `start` on. `declared` has each prefix's IRI."""

    def __init__(self, start: int, base: str, history: Mapping[str, list[Token]]) -> None:
        self.start, self.base, self.declared = start, base, Declared(history, start)
        self._terms: dict[str, Term | None] = {}

    @property
    def prefixes(self) -> dict[str, str]:
        return {prefix: token.term[1:-1] for prefix, token in self.declared.items()}

    def term(self, written: str) -> Term | None:
        """The IRI or the labelled blank node that a token stands for, if it is one."""
        if written not in self._terms:
            self._terms[written] = self._resolved(readable(written))
        return self._terms[written]

    def _resolved(self, written: str) -> Term | None:
        if written[:1] == "<":
            return _absolute(_unescaped(written[1:-1]), self.base) if written[1:] else None
        prefix, colon, local = written.partition(":")
        if prefix == "_" and local:
            return written
        declared = self.declared.get(prefix) if colon else None
        return declared.term[:-1] + local.replace("\\", "") + ">" if declared else None


def tokens(text: str, start: int, end: int) -> Iterator[tuple[str, int, int]]:
    """Each word or sign between two offsets, with its own, and without the comments."""
    return ((found[1], *found.span(1)) for found in _TOKEN.finditer(text, start, end))


class _FaultError(Exception):
    pass


class TurtleReader:
    """Reads the statements between two offsets. `line_end` is the one that stands for LF."""

    def __init__(self, text: str, start: int, end: int, scope: Scope, line_end: str) -> None:
        self._text, self._scope, self._line_end = text, scope, line_end
        self._next = _TOKEN.finditer(text, start, end).__next__
        self._match = self._next()
        self._word: str = self._match[1]
        self._depth = 0
        self._found: list[Statement] = []

    def statements(self) -> list[Statement]:
        while self._word:
            first = self._match
            try:
                self._triples()
            except _FaultError:
                self._recover(first)
        return self._found

    def _take(self) -> tuple[int, int]:
        span = self._match.span(1)
        if not self._word:
            raise _FaultError
        self._match = self._next()
        self._word = self._match[1]
        return span

    def _recover(self, first: re.Match[str]) -> None:
        """Go on after the next full stop, or at the next word that starts a line."""
        self._depth = 0
        while self._word:
            start = self._match.start(1)
            if self._match is not first and self._text[start - 1] in "\r\n":
                return
            word = self._word
            self._take()
            if word == ".":
                return

    def _triples(self) -> None:
        before, subject = len(self._found), self._node()[0]
        if self._word not in (".", "}", ""):
            self._properties(subject)
        if subject.term[0] == '"':
            # The parser refuses such a statement, or leaves it out.
            self._found[before:] = [s for s in self._found[before:] if s.subject != subject]
        if self._word not in (".", "}"):
            raise _FaultError
        self._take()

    def _properties(self, subject: Token) -> None:
        while True:
            term = TYPE if self._word == "a" else self._scope.term(self._word)
            if term is None:
                raise _FaultError
            predicate = Token(term, *self._take())
            self._found.append(Statement(subject, predicate, *self._node()))
            while self._word == ",":
                self._take()
                self._found.append(Statement(subject, predicate, *self._node()))
            if self._word != ";":
                return
            while self._word == ";":
                self._take()
            if self._word in (".", "]", "}", ""):
                return

    def _node(self) -> tuple[Token, Token | None]:
        """The next term, and its datatype if one is written."""
        word = self._word
        first = word[:1]
        if first in "\"'" and word[1:]:
            return self._literal()
        if term := self._scope.term(word):
            return Token(term, *self._take()), None
        if word in ("[", "("):
            self._depth += 1
            if self._depth > _DEEPEST:
                raise _FaultError
            token = self._bracketed() if word == "[" else self._list()
            self._depth -= 1
            return token, None
        if word in ("true", "false"):
            kind = "boolean"
        elif word[-1:].isdigit() and ":" not in word:
            kind = "double" if "e" in word.lower() else "decimal" if "." in word else "integer"
        else:
            raise _FaultError
        return Token(f'"{word}"^^{xsd(kind)}', *self._take()), None

    def _literal(self) -> tuple[Token, Token | None]:
        word = self._word
        start, end = self._take()
        text = word[3:-3] if word[:3] in ('"""', "'''") else word[1:-1]
        text = _unescaped(readable(text).replace(self._line_end, "\n"))
        language = datatype = None
        if self._word[:1] == "@" and self._word[1:]:
            language = self._word[1:]
            end = self._take()[1]
        elif self._word == "^^":
            self._take()
            if not (term := self._scope.term(self._word)):
                raise _FaultError
            datatype = Token(term, *self._take())
            end = datatype.end
        term = literal(text, datatype.term if datatype else STRING, language)
        return Token(term, start, end), datatype

    def _bracketed(self) -> Token:
        start, end = self._take()
        node = Token(f"_:@{start}", start, end)
        if self._word != "]":
            self._properties(node)
        if self._word != "]":
            raise _FaultError
        return node._replace(end=self._take()[1])

    def _list(self) -> Token:
        start = self._take()[0]
        head, last = NIL, None
        while self._word != ")":
            item, datatype = self._node()
            at = item.start
            cell = Token(f"_:@{at}c", at, at)
            if last:
                self._found.append(Statement(last, Token(REST, at, at), cell))
            else:
                head = cell.term
            self._found.append(Statement(cell, Token(FIRST, at, at), item, datatype))
            last = cell
        at, end = self._take()
        if last:
            self._found.append(Statement(last, Token(REST, at, at), Token(NIL, at, at)))
        return Token(head, start, end)


def _unescaped(text: str) -> str:
    def character(escape: re.Match[str]) -> str:
        code = escape[1]
        return chr(min(int(code[1:], 16), 0x10FFFF)) if code[1:] else _NAMED.get(code, code)

    if "\\" not in text:
        return text
    text = re.sub(r"(?s)\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", character, text)
    # The lenient parser joins the halves of a surrogate pair.
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _absolute(iri: str, base: str) -> Term | None:
    """A relative IRI is resolved by the parser itself, so that the two cannot differ."""
    scheme, colon, _ = iri.partition(":")
    if colon and scheme[:1].isalpha() and not any(sign in scheme for sign in "/?#"):
        return f"<{iri}>"
    from reasoner.rdf.parser import Statements

    try:
        text = f"<{iri}> a <a:b> ."
        return next(iter(Statements(text, "text/turtle", base, lenient=True)))[0]
    except (SyntaxError, ValueError, StopIteration):
        return None
