"""Finds the positions of terms and statements in one Turtle, TriG or N-Triples text.

One quick scan cuts the text into blocks, each up to a full stop, and notes the prefixes. A block is
read only when a question is about a name that occurs in it. Many questions make it index them all.
"""

from __future__ import annotations

import re
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property

from reasoner.rdf.places.encoding import readable
from reasoner.rdf.places.place import Place
from reasoner.rdf.places.turtle import GAP, IRI, QUOTED, Scope, Statement, Token, TurtleReader
from reasoner.rdf.split import plain_blocks
from reasoner.rdf.terms import RDF, Term

# Searching the whole text for this many terms costs about as much as indexing it.
MAX_SEARCHES = 200
# The number and the start of the line are noted once in so many characters.
_STRIDE = 4096

_NAME_GOES_ON = re.compile(r"[\w:-]|\.\w").match
# A literal and a predicate, with something after them.
_ABOUT_A_LITERAL = re.compile(
    rf"{GAP}((?:{QUOTED})(?:@[\w-]+|\^\^\S+)?|[+-]?\.?[0-9][0-9.eE+-]*+|true|false)"
    rf"\s{GAP}(?:a|{IRI}|[^\s:]*:\S*)\s{GAP}[^\s.;,]"
).match
_BLOCK = re.compile(
    rf"{GAP}(?:(@?(?i:prefix)(?=[\s#])|@prefix){GAP}([^\s:<]*):{GAP}({IRI})(?:{GAP}\.)?"
    rf"|@?(?i:base){GAP}({IRI})(?:{GAP}\.)?"
    rf"|(@?(?i:version)){GAP}(?:{QUOTED})(?:{GAP}\.)?"
    # A full stop is inside a name or a number unless a space or a bracket follows it.
    rf"""|(?:[^.<"'#{{}}\\]++|\.(?=[^\s<#\[(@{{}}])(?!(?i:prefix\s|base[\s<]))"""
    rf"""|{IRI}|{QUOTED}|#[^\r\n]*+|\\[\s\S]?|[<"'])*+[.{{}}]?)"""
)


class Document:
    """A text of RDF, with look-ups from a term to the statements that mention it.

    `base` is the IRI from which relative ones start. Offsets count characters of `text`.
    """

    def __init__(self, text: str, name: str = "text", base: str = "file:///") -> None:
        self.text, self.name = text, name
        self._history: dict[str, list[Token]] = {}
        self.scopes = [Scope(0, base, self._history)]
        self.namespaces: dict[str, list[Token]] = {}
        """Where a prefix is declared for each namespace."""
        self.directives: list[tuple[int, int]] = []
        """The span of each declaration of a prefix, a base or the version of RDF."""
        self._starts, self._ends = array("i"), array("i")
        self._marks = [(1, 0)]
        self._sources: dict[int, str] = {}
        self._read: dict[int, list[Statement]] = {}
        self._searched: dict[Term, list[Statement]] = {}
        self._searches = 0
        blocks: Iterable[re.Match[str]] = _BLOCK.finditer(text)
        if plain := plain_blocks(text):
            self._starts, self._ends, directives = plain
            blocks = filter(None, (_BLOCK.match(text, start) for start in directives))
        for block in blocks:
            if block[3] or block[4]:
                self._declare(block)
            elif block[5]:
                self.directives.append((block.start(5), block.end()))
            else:
                self._starts.append(block.start())
                self._ends.append(block.end())

    @cached_property
    def line_end(self) -> str:
        """The line end that every line has, or else LF."""
        text = self.text
        if "\r" not in text:
            return "\n"
        if "\n" not in text:
            return "\r" if re.search(r"[.;>,]\s*\r", text) else "\n"
        return "\r\n" if text.count("\r\n") == text.count("\n") else "\n"

    def statements(self) -> Iterator[Statement]:
        return self._in(range(len(self._starts)))

    def about_literals(self) -> Iterator[tuple[int, int]]:
        """The span of each literal that is written as a subject, which RDF does not allow."""
        for start, end in zip(self._starts, self._ends, strict=True):
            if found := _ABOUT_A_LITERAL(self.text, start, end):
                yield found.span(1)

    def with_blanks(self) -> Iterator[Statement]:
        """The statements that have a blank node."""
        blocks = {self._block_at(found.start()) for found in re.finditer(r"[\[(]|_:", self.text)}
        return (s for s in self._in(sorted(blocks)) if "_" in (s[0].term[0], s[2].term[0]))

    def mentions(self, term: Term) -> list[Statement]:
        """The statements that have the term in any position, in the order of the text."""
        return list(self.search(term))

    def search(self, term: Term) -> Iterator[Statement]:
        """As `mentions`, but it reads only as far as it is asked to."""
        if term in self._searched:
            yield from self._searched[term]
        elif self._searches >= MAX_SEARCHES or not (ending := self._ending(term)):
            yield from self._index.get(term, ())
        else:
            self._searches += 1
            found = []
            for statement in self._in(self._blocks_with(ending)):
                if term in statement.triple:
                    found.append(statement)
                    yield statement
            self._searched[term] = found

    def around(self, statement: Statement) -> Iterator[Statement]:
        """The statements of its block."""
        return self._in([self._block_at(statement.subject.start)])

    def token_at(self, offset: int) -> tuple[Token, Statement] | None:
        """The innermost term whose text holds or ends at the offset, and a statement with it."""
        around = [
            (token, statement)
            for statement in self._in([self._block_at(offset - 1), self._block_at(offset)])
            for token in statement
            if token and token.start <= offset <= token.end and token.start < token.end
        ]
        return min(around, key=lambda p: (p[0].end == offset, p[0].end - p[0].start), default=None)

    def scope_at(self, offset: int) -> Scope:
        return self.scopes[bisect_right(self.scopes, offset, key=lambda scope: scope.start) - 1]

    def block_of(self, offset: int) -> tuple[int, int]:
        """The span of the block at an offset: from the end of the one before to its full stop."""
        block = self._block_at(offset)
        return self._starts[block], self._ends[block]

    def line_start(self, offset: int) -> int:
        return self._line_at(offset)[1]

    def place(self, token: Token) -> Place:
        line, start = self._line_at(token.start)
        # The places of a line share its text, which may be the whole file.
        if (source := self._sources.get(start)) is None:
            end = self.text.find(self.line_end[-1], token.start)
            source = readable(self.text[start : end if end >= 0 else None].rstrip("\r"))
            self._sources[start] = source
        length = min(token.end, start + len(source)) - token.start
        return Place(self.name, line, token.start - start + 1, source, length)

    def place_at(self, offset: int) -> Place:
        return self.place(Token("", offset, offset))

    @cached_property
    def _index(self) -> dict[Term, list[Statement]]:
        index: dict[Term, list[Statement]] = {}
        for statement in self.statements():
            for term in {statement[0].term, statement[1].term, statement[2].term}:
                index.setdefault(term, []).append(statement)
        return index

    def _line_at(self, offset: int) -> tuple[int, int]:
        """The number and the start of the line, counted on from the last mark before the offset."""
        text, feed, marks = self.text, self.line_end[-1], self._marks

        def counted_on(mark: int, end: int) -> tuple[int, int]:
            (line, start), at = marks[mark], mark * _STRIDE
            return line + text.count(feed, at, end), text.rfind(feed, at, end) + 1 or start

        for mark in range(len(marks), offset // _STRIDE + 1):
            marks.append(counted_on(mark - 1, mark * _STRIDE))
        return counted_on(offset // _STRIDE, offset)

    def _declare(self, block: re.Match[str]) -> None:
        scope, group = self.scopes[-1], 3 if block[3] else 4
        self.directives.append((block.start(1) if block[1] else block.start(4), block.end()))
        if term := scope.term(block[group]):
            if block[3]:
                token = Token(term, *block.span(3))
                self._history.setdefault(readable(block[2]), []).append(token)
                self.namespaces.setdefault(term[1:-1], []).append(token)
            base = scope.base if block[3] else term[1:-1]
            self.scopes.append(Scope(block.end(), base, self._history))

    def _block_at(self, offset: int) -> int:
        return max(bisect_right(self._starts, offset) - 1, 0)

    def _in(self, blocks: Iterable[int]) -> Iterator[Statement]:
        for block in blocks:
            if block not in self._read:
                start, end = self._starts[block], self._ends[block]
                reader = TurtleReader(self.text, start, end, self.scope_at(start), self.line_end)
                self._read[block] = reader.statements()
            yield from self._read[block]

    def _blocks_with(self, ending: str) -> Iterator[int]:
        text, at = self.text, 0
        while (at := text.find(ending, at)) >= 0:
            at += len(ending)
            if not _NAME_GOES_ON(text, at):
                block = self._block_at(at - 1)
                if self._starts[block] < at <= self._ends[block]:
                    yield block
                    at = self._ends[block]

    def _ending(self, term: Term) -> str:
        """A text in which every way of writing the term ends. Empty if there is none."""
        if term[0] != "<" or term.startswith(f"<{RDF}") or self._has_coded_iris:
            return ""
        iri = term[1:-1]
        given = max((len(start) for start in self._beginnings if iri.startswith(start)), default=0)
        ending = re.split(r"[/#?]|[^ -~]", iri[given:])[-1]
        if self._has_escaped_names:
            ending = re.split(r"[\W_]", ending)[-1]
        return ending

    @cached_property
    def _beginnings(self) -> set[str]:
        """What a prefix or an empty relative IRI may stand for."""
        return {*self.namespaces, *(scope.base.partition("#")[0] for scope in self.scopes)}

    @cached_property
    def _has_coded_iris(self) -> bool:
        return "\\" in self.text and bool(re.search(r'<[^<>"\s\\]*\\[uU]', self.text))

    @cached_property
    def _has_escaped_names(self) -> bool:
        return "\\" in self.text and bool(re.search(r"\\[^\\\"'tbnrfuU]|:[^\s\"]*\\'", self.text))
