"""The names that the editor offers for what is being typed, by its place in the statement."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from reasoner.advice.terms.adviser import adviser_of
from reasoner.advice.terms.lexicon import Lexicon
from reasoner.base.digraph import closure
from reasoner.compiler.imports.header import pairs, values_by_subject
from reasoner.compiler.imports.identity import standard_of
from reasoner.errors import ReasonerError
from reasoner.interfaces.lsp.terms import definition_in
from reasoner.interfaces.lsp.workspace import OpenModel
from reasoner.rdf.graph import Graph
from reasoner.rdf.places.document import Document
from reasoner.rdf.places.turtle import GAP, IRI, QUOTED
from reasoner.rdf.terms import FIRST, LABEL, REST, SUBCLASS_OF, TYPE, Term, is_iri, sh, text_of
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.ontology.undefined_terms import defined_by_name, plain_name

MOST_COMPLETIONS = 200

_PIECE = re.compile(
    rf"""{GAP}((?:{QUOTED})(?:@[\w-]+|\^\^[^\s;,\]]+)?|{IRI}|[^\s;,\[\]()<"'#]+|\S)"""
)
_TYPED = re.compile(r"(?<![\w.:/#<@^-])(?:([\w.-]*):)?([\w.-]*)\Z")
_PLAIN_NAME = re.compile(r"\w(?:[\w.-]*[\w-])?").fullmatch


class Completion(NamedTuple):
    """A suggestion: its `name` as it is to be written, and `role`: class, property or value.

    `label` is the term's, and `is_by_label` says that only this matches what was typed.
    """

    name: str
    role: str
    definition: str
    is_deprecated: bool
    label: str
    is_by_label: bool


@dataclass
class _Opening:
    """A statement as far as it is written. An empty term stands for one that is not known."""

    subject: Term | None = None
    predicate: Term | None = None
    classes: list[Term] = field(default_factory=list)


def completions(model: OpenModel, document: Document, offset: int) -> tuple[int, list[Completion]]:
    """Where the name that is being typed starts, and the likeliest names for it.

    Without a prefix, those of every declared prefix are tried.
    """
    typed = _TYPED.search(document.text[max(offset - 400, 0) : offset])
    start, prefixes = offset - len(typed[0]) if typed else 0, document.scope_at(offset).prefixes
    if not typed or not (opening := _opening(document, start)):
        return offset, []
    if typed[1] is not None:
        prefixes = {name: iri for name, iri in prefixes.items() if name == typed[1]}
    if not prefixes or (not typed[0] and opening.subject is None):
        return offset, []
    chosen = max(prefixes.values(), key=lambda iri: bool(standard_of(iri)))
    offer, wanted = _Offer(model, _ontology_for(model, chosen), opening), plain_name(typed[2])
    ranked = []
    for prefix, namespace in prefixes.items():
        for term in offer.terms_in(namespace):
            name = term[len(namespace) + 1 : -1]
            by_label = wanted not in plain_name(name)
            if (not by_label or wanted in offer.letters(term)) and _PLAIN_NAME(name):
                rank = term not in offer.usual, by_label, not plain_name(name).startswith(wanted)
                ranked.append((rank, len(name), f"{prefix}:{name}", term))
    found = []
    for (_, by_label, _), _, name, term in sorted(ranked):
        if offer.fits(term):
            found.append(offer.completion(name, term, by_label))
        if len(found) == MOST_COMPLETIONS:
            break
    return start, found


def _opening(document: Document, offset: int) -> _Opening | None:
    """What is written of the innermost statement at the offset. None in a text or a comment."""
    at, scope, nested = document.block_of(max(offset - 1, 0))[0], document.scope_at(offset), []
    at, now = max(min(at, offset), scope.start), _Opening()
    while piece := _PIECE.match(document.text, at, offset):
        text, at = piece[1], piece.end()
        term = TYPE if text == "a" else scope.term(text.rstrip(".") or ".") or ""
        if text in ('"', "'", "<"):
            return None
        if text in ("[", "("):
            nested.append(now)
            now = _Opening("", "" if text == "(" else None)
        elif text in ("]", ")"):
            now = nested.pop() if nested else _Opening()
            now.subject = now.subject or ""
        elif text.endswith("."):
            now, nested = _Opening(), []
        elif text == ";":
            now.predicate = None
        elif now.subject is None:
            now.subject = term
        elif now.predicate is None:
            now.predicate = term
        elif now.predicate == TYPE and term:
            now.classes.append(term)
    return None if "#" in document.text[at:offset].rpartition("\n")[2] else now


def _ontology_for(model: OpenModel, namespace: str) -> Ontology | None:
    """A model that uses no term yet has no ontology, so the prefix must tell which is meant."""
    ontology = model.state.ontology if model.state else None
    is_known = ontology and defined_by_name(ontology.defined, namespace)
    if not is_known and (standard_of(namespace) or not ontology):
        with suppress(ReasonerError):
            stand_in = Graph.of([("<urn:node>", TYPE, f"<{namespace}Class>")])
            return model.finder.load(model.finder.closure(stand_in)).ontology
    return ontology


class _Offer:
    """The terms that can go on with one statement. `usual` are the properties that the shapes of
    its subject have.
    """

    def __init__(self, model: OpenModel, ontology: Ontology | None, opening: _Opening) -> None:
        rows, self._ontology = model.state and model.state.rows, ontology
        self._own = rows.asserted if rows else Graph.of(())
        self._values = values_by_subject(self._own, *([rows.inferred] if rows else []))
        self._verbs = {self._own.terms[number] for number in set(self._own.predicates)}
        self._labels = dict(pairs(self._own, LABEL))
        self._lexicon = lexicon = adviser_of(ontology).lexicon if ontology else None
        self._above, self._opening = cache(self._classes_above), opening
        kinds = [*opening.classes, *self._values(opening.subject or "<>", TYPE)]
        classes = {upper for kind in kinds for upper in self._above(kind)}
        rules = list(_rules_of(lexicon, classes)) if lexicon else []
        self.usual = {path for path, _ in rules if opening.predicate is None}
        own = [rule for path, rule in rules if path == opening.predicate]
        self._tests = [test for rule in own if (test := self._test_of(rule))]
        if lexicon and opening.predicate and not own:
            # The subject's class is not known, so whatever some shape allows may be right.
            others = list(map(self._test_of, lexicon.subjects(sh("path"), opening.predicate)))
            if tests := [test for test in others if test]:
                self._tests = [lambda term: any(test(term) for test in tests)]

    def terms_in(self, namespace: str) -> set[Term]:
        own, start = self._own, f"<{namespace}"
        used = {*own.subjects, *(own.predicates if self._opening.predicate is None else ())}
        terms = {own.terms[n] for n in used if own.terms[n].startswith(start)}
        if self._ontology:
            terms.update(*defined_by_name(self._ontology.defined, namespace).values())
        return terms

    def label(self, term: Term) -> str:
        if term in self._labels:
            return text_of(self._labels[term])
        return " / ".join(map(text_of, self._lexicon.objects(term, LABEL))) if self._lexicon else ""

    def letters(self, term: Term) -> str:
        return plain_name(self.label(term).replace(" ", ""))

    def fits(self, term: Term) -> bool:
        role, opening = self._role(term), self._opening
        if opening.subject is not None and opening.predicate is None:
            return role == "property"
        if opening.predicate == TYPE:
            return role == "class"
        return role != "shape" and all(test(term) for test in self._tests)

    def completion(self, name: str, term: Term, is_by_label: bool) -> Completion:
        adviser = adviser_of(self._ontology) if self._ontology else None
        definition = definition_in(adviser.about(term)) if adviser else ""
        is_old = bool(adviser and adviser.kind_of(term) == "deprecated-term")
        return Completion(name, self._role(term), definition, is_old, self.label(term), is_by_label)

    def _role(self, term: Term) -> str:
        if self._lexicon and (roles := self._lexicon.roles_of(term)):
            return roles[0]
        kinds = "".join(self._values(term, TYPE))
        if "Class>" in kinds or self._values(term, SUBCLASS_OF):
            return "class"
        if "#ObjectProperty>" in kinds or "#DatatypeProperty>" in kinds or term in self._verbs:
            return "property"
        is_shape = self._ontology and term in self._ontology.shape_nodes
        return "property" if term in self.usual else "shape" if is_shape else "value"

    def _classes_above(self, kind: Term) -> set[Term]:
        own = closure([kind], lambda lower: self._values(lower, SUBCLASS_OF))
        return set(own).union(*map(self._lexicon.above, own)) if self._lexicon else set(own)

    def _test_of(self, rule: Term) -> Callable[[Term], bool] | None:
        """Whether a term is among a shape's values, or of its classes. None if it has none."""
        lexicon = self._lexicon
        assert lexicon
        ways = [rule, *_listed(lexicon, rule, "or")]
        classes = {kind for way in ways for kind in lexicon.objects(way, sh("class"))}
        values = {value for way in ways for value in _listed(lexicon, way, "in")}

        def test(term: Term) -> bool:
            kinds = [*self._values(term, TYPE), *lexicon.objects(term, TYPE)]
            return term in values or any(not classes.isdisjoint(self._above(k)) for k in kinds)

        return test if classes or values else None


def _rules_of(lexicon: Lexicon, classes: set[Term]) -> Iterator[tuple[Term, Term]]:
    """The predicate and the node of each property shape that applies to the classes."""
    targeting = (shape for kind in classes for shape in lexicon.subjects(sh("targetClass"), kind))
    for shape in closure([*classes, *targeting], lambda s: lexicon.objects(s, sh("node"))):
        for rule in lexicon.objects(shape, sh("property")):
            if list(map(text_of, lexicon.objects(rule, sh("maxCount")))) != ["0"]:
                yield from ((p, rule) for p in lexicon.objects(rule, sh("path")) if is_iri(p))


def _listed(lexicon: Lexicon, shape: Term, parameter: str) -> list[Term]:
    cells = closure(lexicon.objects(shape, sh(parameter)), lambda c: lexicon.objects(c, REST))
    return [item for cell in cells for item in lexicon.objects(cell, FIRST)]
