"""The place of a result: the statement at fault, in the model's own files.

It works from the text alone, so it needs neither the store nor the ontology.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property
from itertools import islice

from reasoner.advice.causes.suspects import (
    NAME,
    QUERY,
    TESTS_A_CLASS,
    TOO_FEW,
    TOO_MANY,
    Faults,
    suspect_of,
    term_named,
)
from reasoner.advice.terms.spelling import local_name
from reasoner.base.gaps import Gap
from reasoner.compiler.imports.term_gaps import subject_of
from reasoner.rdf.names import Names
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
    """Finds the file and line of a result, a cause or a gap. `prefixes` are those of the run.

    `behind` gives an inferred triple's asserted premises. Without it, such a triple is placed at
    the written link between its two ends, or at the last link of the shortest chain between them.
    """

    def __init__(
        self,
        files: ModelFiles,
        causes: Sequence[Cause] = (),
        behind: Callable[[Triple], Sequence[Triple]] | None = None,
        *,
        prefixes: Mapping[str, str] | None = None,
    ) -> None:
        self.files, self._behind = files, behind
        self._causes, self._faults, self._prefixes = causes, Faults.of(causes), prefixes
        self._said, self._first = cache(self._statements), cache(files.first)
        self._at, self._values = cache(self._place), cache(self._objects)
        self.of_result, self._links = cache(self._of_result), cache(self._links_of)
        self._onward = cache(self._onward_of)

    @cached_property
    def names(self) -> Names:
        return Names(self._prefixes)

    def _of_result(self, entry: Entry) -> Place | None:
        if (faults := self._faults).kinds:
            suspect = suspect_of(entry, self._values, faults.kinds.get, faults.stand_ins)
            if suspect.use and (place := self.of_triple(suspect.use, suspect.key[0])):
                return place
        return self.of_example(entry.finding)

    def of_example(self, found: Example | Finding) -> Place | None:
        said = found.message if found.component == QUERY else ""
        return self._at(found.focus, found.path, found.value, found.component, said)

    def of_cause(self, cause: Cause, most: int) -> list[Place]:
        """Where its namespace is declared or its term is used, or else where its examples are."""
        found: list[Place | None] = []
        if cause.strays:
            found += self.of_namespace(cause.term or "") or self._uses(cause.strays, most)
        elif cause.term:
            found += self._uses([f"<{cause.term}>"], most)
        elif root := self.root_of(cause):
            found = [root, *map(self.of_example, cause.examples[: most - 1])]
        found = found or list(map(self.of_example, cause.examples[:most]))
        return list(dict.fromkeys(filter(None, found)))[:most]

    def of_results(self, cause: Cause, entries: Sequence[Entry], most: int) -> list[Place]:
        """As `of_cause`, but from all its results: the first places in the order of the files."""
        if cause.term:
            return self.of_cause(cause, most)
        places = _in_order(map(self.of_result, entries))
        values = (place for e in cause.examples[:1] for place in self.of_values(e))
        found = dict.fromkeys([self.root_of(cause), *places[:most], *values])
        return list(filter(None, found))[:most] or self.of_cause(cause, most)

    def root_of(self, cause: Cause) -> Place | None:
        """Where a node is given its type, if that is likelier the mistake than any link to it."""
        if not cause.examples or cause.term:
            return None
        _, focus, _, value, component, _ = cause.examples[0]
        if cause.kind == "missing-value":
            # It lacks what several shapes want.
            return self.of_node(focus)
        if component not in TESTS_A_CLASS or not value or value[0] != "<":
            return None
        triples = [w.statement.triple for w in islice(self.files.search(value), MAX_VISITS + 1)]
        said = {verb for subject, verb, _ in triples if subject == value}
        if not said or len(triples) > MAX_VISITS:
            return None
        misfits = [e for other in self._causes for e in other.examples if e.value == value]
        ends = {e.focus for e in misfits if e.component in TESTS_A_CLASS} - {value}
        verbs = {end: verb for s, verb, o in triples for end in ends.intersection((s, o))}
        # It has no type, or it is out of place in statements of several kinds.
        return self.of_node(value) if TYPE not in said or len(set(verbs.values())) > 1 else None

    def of_gap(self, gap: Gap) -> Place | None:
        """The place of the term, the namespace or the line of a shapes file that a gap is about."""
        term, namespace, file, line = subject_of(gap, self.names)
        if file:
            return Place(file, line)
        if term:
            return next(iter(self._uses([term], 1)), None) or self.files.file_of(term)
        if not namespace:
            return None
        strays = [term for term, own in self._faults.namespaces.items() if own == namespace]
        places = self.of_namespace(namespace) or self._uses(strays, 1)
        return places[0] if places else self.files.file_of(next(iter(strays), ""))

    def of_namespace(self, namespace: str) -> list[Place]:
        """The lines that declare a prefix for it."""
        documents = self.files.documents
        return [d.place(token) for d in documents for token in d.namespaces.get(namespace, ())]

    def of_values(self, found: Example | Finding) -> list[Place]:
        """For a result about too many values, where they are written."""
        if found.component not in TOO_MANY or not found.path:
            return []
        focus, path = found.focus, found.path
        return [written.place(at) for written, at in self._written_values(focus, path)]

    def of_triple(self, triple: Triple, term: Term | None = None) -> Place | None:
        """Where it is asserted: the place of `term` in it, or of its object."""
        subject, predicate, value = triple
        found = None
        if is_blank(value) and len(written := self._said(subject).get(predicate, ())) <= MAX_VISITS:
            # A lone blank node needs no label to be told from others.
            blanks = [w for w in written if is_blank(w.statement.object.term)]
            found = blanks[0] if len(blanks) == 1 else None
        found = found or self._first(*triple)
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

    def _uses(self, terms: Sequence[Term], most: int) -> list[Place]:
        uses = ((term, use) for term in terms for use in self.files.search(term))
        return [use.place(use.statement.triple.index(term)) for term, use in islice(uses, most)]

    def _place(
        self, focus: Term, path: str | None, value: Term | None, component: Term, said: str
    ) -> Place | None:
        place = None
        if path and is_predicate(path) and value:
            place = self.of_triple((focus, path, value)) or self._derived((focus, path, value))
        elif said and value in (None, focus) and (written := self._spoken_of(focus, path, said)):
            place = written.place(2)
        elif path and component in TOO_MANY:
            # Of too many values, the last is the one too many.
            place = next((w.place(at) for w, at in self._written_values(focus, path)[::-1]), None)
        elif path and (values := self._said(focus).get(path)):
            # What is missing belongs beside the values that are there.
            place = values[-1].place(1 if component in TOO_FEW else 2)
        if not place and value and value != focus:
            place = self._linked(focus, value, re.findall(r"<[^>]*>", path or ""))
        return place or self.of_node(focus) or self.files.file_of(focus)

    def _written_values(self, focus: Term, path: str) -> list[tuple[Written, int]]:
        """The statements that give the values of a path of one step, and a position in each.

        Inferred values are taken to come from links to the node, if those of just one kind repeat.
        """
        own = [(written, 2) for written in self._said(focus).get(path, ())]
        if own[1:] or not is_predicate(path.removeprefix("^")):
            return own
        incoming: dict[Term, list[tuple[Written, int]]] = {}
        for written in self.files.mentions(focus):
            if not self.files.is_at(written, 0, focus):
                incoming.setdefault(written.statement.predicate.term, []).append((written, 2))
        if links := incoming.get(path.removeprefix("^")):
            return [*links, *own]
        repeated = [links for links in incoming.values() if links[1:]]
        return repeated[0] if len(repeated) == 1 and not own else own

    def _spoken_of(self, focus: Term, path: str | None, message: str) -> Written | None:
        """The statement that a query's message is about, judged by the nodes and words in it."""
        said = self._said(focus)
        if path and (path not in said or self._is_hub(focus)):
            return None
        if path:
            terms = (term_named(name, self.names) for name in re.findall(NAME, message))
            named, own = [node for node in terms if node and node != focus], said[path]
            rivals = [w for node in named for w in self._said(node).get(path, ())]
            for written in own:
                value = written.statement.object.term
                if value in named and (self._said(value) or not rivals):
                    return written
            # Of the nodes whose values it compares, the one that is unlike those around it.
            around = self._links(focus) if rivals else {}
            peers = [w for end in around for w in self._said(end).get(path, ())]
            counts = Counter(w.statement.object.term for w in {*own, *rivals, *peers})
            return min([*rivals, *own][::-1], key=lambda w: counts[w.statement.object.term])
        words = re.findall(r"\w+", re.sub(r"<[^<>\s]*>", "", message))
        names = {local_name(verb): verb for verb in said if verb != TYPE}
        spoken = (names.get(word) or names.get(f"has{word}") for word in words)
        return next((said[verb][-1] for verb in spoken if verb), None)

    def _is_hub(self, node: Term) -> bool:
        """Whether it has too many links to go through them for each of its results."""
        return any(islice(self.files.search(node), MAX_VISITS, None))

    def _derived(self, triple: Triple) -> Place | None:
        """An inferred triple's place: a premise's, best a link to the value and worst a type."""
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
            if arrivals := [link for node in level for link in self._links(node).get(value, ())]:
                written, at = min(arrivals, key=lambda a: a[0].statement[1].term not in predicates)
                # A subject may be written many lines above this statement.
                is_apart = written.place(0).line != written.place(2).line
                return written.place(2 if is_apart else at)
            onward = dict.fromkeys(end for node in level for end in self._onward(node))
            level = [end for end in onward if end not in seen][: max(MAX_VISITS - len(seen), 0)]
            seen.update(level)
        return None

    def _links_of(self, node: Term) -> dict[Term, list[tuple[Written, int]]]:
        """The statements with the node, by their other end, each with that end's position."""
        links: dict[Term, list[tuple[Written, int]]] = {}
        for written in self.files.mentions(node):
            at = 2 if self.files.is_at(written, 0, node) else 0
            token = written.statement.object if at else written.statement.subject
            links.setdefault(self.files.term(written.document, token), []).append((written, at))
        return links

    def _onward_of(self, node: Term) -> list[Term]:
        """The first nodes by which a chain may go on from this one. A class is not one."""
        ends = (
            end
            for end, links in self._links(node).items()
            if not is_literal(end) and any(w.statement.predicate.term != TYPE for w, _ in links)
        )
        return list(islice(ends, MAX_VISITS))

    def _statements(self, node: Term) -> dict[Term, list[Written]]:
        said: dict[Term, list[Written]] = {}
        for written in self.files.about(node):
            said.setdefault(written.statement.predicate.term, []).append(written)
        return said

    def _objects(self, node: Term, predicate: Term) -> list[Term]:
        return [self.files.triple(written)[2] for written in self._said(node).get(predicate, ())]


def _in_order(places: Iterable[Place | None]) -> list[Place]:
    return sorted(filter(None, set(places)), key=lambda p: (p.file, p.line or 0, p.column or 0))
