"""Finds where a term or a triple is written in the files of one model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from reasoner.base.text import as_text
from reasoner.errors import ReasonerError
from reasoner.rdf.formats import evident_format
from reasoner.rdf.graph import Graph
from reasoner.rdf.places.document import Document
from reasoner.rdf.places.encoding import Encoding, decode_pieces
from reasoner.rdf.places.place import Place
from reasoner.rdf.places.turtle import Statement, Token
from reasoner.rdf.source import Source
from reasoner.rdf.terms import Term, Triple, is_blank

# A node with more statements than this gets a table of them, since each may be asked for.
_MOST_SCANNED = 50


class Written(NamedTuple):
    """A statement, and the document that has it."""

    document: Document
    statement: Statement

    def place(self, position: int) -> Place:
        """The place of the statement's subject (0), its predicate (1) or its object (2)."""
        token = self.statement[position]
        assert token
        return self.document.place(token)


def open_document(source: Source) -> tuple[Document, Encoding] | None:
    """The source's text and encoding. None unless it is Turtle, TriG, N-Triples or N-Quads."""
    if source.triples is not None or source.format in ("rdfxml", "jsonld", "parquet"):
        return None
    text, encoding = decode_pieces(source.pieces(64), source.name)
    if not source.format and evident_format(text[:4096].encode(errors="replace")):
        return None
    return Document(text, as_text(source.name), source.base or "file:///"), encoding


class ModelFiles:
    """The files of one model, with look-ups from a term to where it is written.

    Blank nodes are known by the labels that `rdf.read` gives them.

    Nothing is read before the first question. A file that has changed since its source was hashed
    gives no positions, as they would be wrong.
    """

    def __init__(self, sources: Sequence[Source], documents: Sequence[Document] | None = None):
        self.sources = list(dict.fromkeys(sources))
        self._given = documents
        self._firsts: dict[Term, dict[tuple[Term, Term | None], Written]] = {}

    @cached_property
    def documents(self) -> list[Document]:
        if self._given is not None:
            return list(self._given)
        return [document for document in self._opened.values() if document]

    def mentions(self, term: Term) -> list[Written]:
        """The statements with the term in any position, in the order of the files."""
        if is_blank(term):
            return self._blank_mentions.get(term, [])
        return [Written(d, statement) for d in self.documents for statement in d.mentions(term)]

    def search(self, term: Term) -> Iterator[Written]:
        """The mentions of an IRI, read only as far as they are asked for."""
        return (Written(d, statement) for d in self.documents for statement in d.search(term))

    def first(self, node: Term, predicate: Term, value: Term | None = None) -> Written | None:
        """The first statement with these terms. None is any value."""
        if node not in self._firsts:
            if not is_blank(node) and not (value and is_blank(value)):
                # Most look-ups end here, having read little of a large file.
                near = 0
                for written in islice(self.search(node), _MOST_SCANNED):
                    s, p, o = written.statement.triple
                    if (s, p) == (node, predicate) and value in (None, o):
                        return written
                    near += 1
                if near < _MOST_SCANNED:
                    return None
            table = self._firsts[node] = {}
            for written in reversed(self.about(node)):
                _, p, o = self.triple(written)
                table[p, o] = table[p, None] = written
        return self._firsts[node].get((predicate, value))

    def term(self, document: Document, token: Token) -> Term:
        if not is_blank(token.term):
            return token.term
        return self._labels.get((document, token.term), token.term)

    def triple(self, written: Written) -> Triple:
        document, (subject, predicate, value, _) = written
        return self.term(document, subject), predicate.term, self.term(document, value)

    def about(self, node: Term, predicate: Term | None = None) -> list[Written]:
        """The statements whose subject is the node."""
        return [
            written
            for written in self.mentions(node)
            if predicate in (None, written.statement.predicate.term)
            and self.is_at(written, 0, node)
        ]

    def is_at(self, written: Written, position: int, term: Term) -> bool:
        """Whether the statement has the term there. It labels blank nodes only if it must."""
        token = written.statement[position]
        assert token
        return term == (self.term(written.document, token) if is_blank(term) else token.term)

    def file_of(self, node: Term) -> Place | None:
        """For a node without a position: the file that has it, if that can be told."""
        files = [source for source in self.sources if source.path]
        if len(files) > 1 and self._given is not None:
            return None
        if len(files) > 1:
            files = [source for source, terms in self._unplaced if node in terms] or files
        return Place(as_text(files[0].name)) if files else None

    @cached_property
    def _opened(self) -> dict[Source, Document | None]:
        opened: dict[Source, Document | None] = dict.fromkeys(self.sources)
        for source in self.sources:
            try:
                found = open_document(source)
            except ReasonerError:
                continue
            opened[source] = found[0] if found else None
        return opened

    @cached_property
    def _unplaced(self) -> list[tuple[Source, set[Term]]]:
        """The subjects of each file that has no positions."""
        from reasoner.rdf.read import read

        found = []
        for source, document in self._opened.items():
            try:
                if source.path and not document:
                    found.append((source, {subject for subject, _, _ in read([source])}))
            except ReasonerError:
                continue
        return found

    @cached_property
    def _blank_statements(self) -> list[Written]:
        return [Written(d, statement) for d in self.documents for statement in d.with_blanks()]

    @cached_property
    def _labels(self) -> dict[tuple[Document, Term], Term]:
        """A label depends only on the statements that have a blank node."""
        from reasoner.rdf.blanks import blank_labels

        keeps_labels = any(source.keep_labels for source in self.sources)
        nodes: dict[tuple[Document, Term], Term] = {}

        def apart(document: Document, term: Term) -> Term:
            if not is_blank(term) or (keeps_labels and term[2] != "@"):
                return term
            return nodes.setdefault((document, term), f"_{len(nodes)}")

        graph = Graph.of(
            (apart(document, s.term), p.term, apart(document, o.term))
            for document, (s, p, o, _) in self._blank_statements
        )
        numbers = {term: number for number, term in enumerate(graph.terms)}
        labels = blank_labels(graph, (numbers[term] for term in nodes.values()))
        return {node: f"_:b{labels[numbers[term]]}" for node, term in nodes.items()}

    @cached_property
    def _blank_mentions(self) -> dict[Term, list[Written]]:
        index: dict[Term, list[Written]] = {}
        for written in self._blank_statements:
            for term in set(filter(is_blank, self.triple(written))):
                index.setdefault(term, []).append(written)
        return index
