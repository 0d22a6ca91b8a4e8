"""The place of a result: the statement at fault, in the model's own files.

It works from the text alone, so it needs neither the store nor the ontology.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice

from reasoner.advice.causes.causes import kinds_in
from reasoner.advice.causes.suspects import TOO_FEW, suspect_of
from reasoner.rdf.places.files import ModelFiles, Written
from reasoner.rdf.places.place import Place
from reasoner.rdf.terms import TYPE, Term, Triple, is_blank, is_literal
from reasoner.reasoning.results.causes import Cause, Example
from reasoner.reasoning.results.entries import Entry, is_predicate
from reasoner.reasoning.results.outcome import Finding

# How far a chain of asserted links is looked for between the two ends of an inferred triple.
MAX_LINKS = 4
MAX_VISITS = 60


class Locator:
    """`behind` gives the asserted triples that an inferred one was derived from.

    Without it, an inferred triple is placed at the written link between its two ends, or at the
    last link of the shortest chain between them.
    """

    def __init__(
        self,
        files: ModelFiles,
        causes: Sequence[Cause] = (),
        behind: Callable[[Triple], Sequence[Triple]] | None = None,
    ) -> None:
        self.files, self._behind = files, behind
        self._kind_of, self._has_terms = kinds_in(causes), any(cause.term for cause in causes)
        self._said, self._first = cache(self._statements), cache(files.first)
        self._at = cache(self._place)

    def of_result(self, entry: Entry) -> Place | None:
        if self._has_terms:
            suspect = suspect_of(entry, self._values, self._kind_of)
            if suspect.use and (place := self.of_triple(suspect.use, suspect.key[0])):
                return place
        return self.of_example(entry.finding)

    def of_example(self, found: Example | Finding) -> Place | None:
        return self._at(found.focus, found.path, found.value, found.component in TOO_FEW)

    def of_cause(self, cause: Cause, most: int) -> list[Place]:
        """The first uses of the term that it is about, or else the places of its examples."""
        term = f"<{cause.term}>"
        uses = islice(self.files.search(term), most) if cause.term else ()
        places = [use.place(use.statement.triple.index(term)) for use in uses]
        found = places or map(self.of_example, cause.examples[:most])
        return list(dict.fromkeys(place for place in found if place))

    def of_triple(self, triple: Triple, term: Term | None = None) -> Place | None:
        """Where it is asserted: the place of `term` in it, or of its object."""
        subject, predicate, value = triple
        if is_blank(subject) or is_blank(value):
            written = self._said(subject).get(predicate, [])
            # A lone blank node needs no label to be told from others.
            blanks = [w for w in written if is_blank(w.statement.object.term)] * is_blank(value)
            if len(blanks) != 1:
                blanks = [w for w in written if self.files.is_at(w, 2, value)]
            found = next(iter(blanks), None)
        else:
            found = self._first(*triple)
        return found.place(triple.index(term) if term else 2) if found else None

    def of_node(self, node: Term) -> Place | None:
        """Where it is described: given its type, or else first said something of, or named."""
        if not is_blank(node) and (typed := self._first(node, TYPE)):
            return typed.place(0)
        said = self._said(node)
        for written in said.get(TYPE) or next(iter(said.values()), ()):
            return written.place(0)
        for written in self.files.mentions(node):
            return written.place(1 if written.statement.predicate.term == node else 2)
        return None

    def _place(self, focus: Term, path: str | None, value: Term | None, few: bool) -> Place | None:
        place = None
        if path and is_predicate(path) and value:
            place = self.of_triple((focus, path, value)) or self._derived((focus, path, value))
        elif path and is_predicate(path) and not few:
            # Of too many values, the last is the one too many.
            place = next((w.place(2) for w in self._said(focus).get(path, [])[::-1]), None)
        if not place and value and value != focus:
            place = self._linked(focus, value, re.findall(r"<[^>]*>", path or ""))
        return place or self.of_node(focus) or self.files.file_of(focus)

    def _derived(self, triple: Triple) -> Place | None:
        """Of the premises, a link to the value tells most, and a type least."""
        premises = sorted(
            self._behind(triple) if self._behind else (),
            key=lambda t: ((t[1] == TYPE) != (triple[1] == TYPE), triple[2] not in t),
        )
        ends = ((t, triple[2] if triple[2] in t else None) for t in premises)
        return next(filter(None, (self.of_triple(*end) for end in ends)), None)

    def _linked(self, focus: Term, value: Term, predicates: Sequence[Term]) -> Place | None:
        """The value, in the last link of a shortest chain from the focus node."""
        seen, level = {focus}, [focus]
        for _ in range(MAX_LINKS):
            links = [link for node in level for link in self._links(node)]
            if arrivals := [(written, at) for end, written, at in links if end == value]:
                written, at = min(arrivals, key=lambda a: a[0].statement[1].term not in predicates)
                return written.place(at)
            onward = (end for end, w, _ in links if w.statement.predicate.term != TYPE)
            level = [
                end for end in dict.fromkeys(onward) if end not in seen and not is_literal(end)
            ]
            level = level[: max(MAX_VISITS - len(seen), 0)]
            seen.update(level)
        return None

    def _links(self, node: Term) -> Iterator[tuple[Term, Written, int]]:
        """The other end of each statement with the node, and that end's position in it."""
        for written in self.files.mentions(node):
            at = 2 if self.files.is_at(written, 0, node) else 0
            token = written.statement.object if at else written.statement.subject
            yield self.files.term(written.document, token), written, at

    def _statements(self, node: Term) -> dict[Term, list[Written]]:
        said: dict[Term, list[Written]] = {}
        for written in self.files.about(node):
            said.setdefault(written.statement.predicate.term, []).append(written)
        return said

    def _values(self, node: Term, predicate: Term) -> list[Term]:
        return [self.files.triple(written)[2] for written in self._said(node).get(predicate, ())]
