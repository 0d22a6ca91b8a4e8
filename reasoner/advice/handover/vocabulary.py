"""Classes and units as a sheet writes them: from a cell's text to the one term, and back."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from typing import NamedTuple
from unicodedata import normalize

from reasoner.advice.terms.adviser import MAX_CANDIDATES, adviser_of
from reasoner.advice.terms.candidates import candidates_for
from reasoner.advice.terms.spelling import local_name
from reasoner.advice.terms.trade_units import trade_unit
from reasoner.compiler.imports.identity import standard_of
from reasoner.errors import InputError
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import WELL_KNOWN, Names
from reasoner.rdf.terms import TYPE, Term, is_iri, sh, text_of
from reasoner.reasoning.ontology.finder import Finder
from reasoner.reasoning.ontology.ontology import Ontology

REC, UNIT = WELL_KNOWN["rec"], WELL_KNOWN["unit"]
_SYMBOL = f"<{WELL_KNOWN['qudt']}symbol>"
# A whole IRI in brackets is taken as it is, whether or not the ontology has it.
_VERBATIM = re.compile(r'<[A-Za-z][\w+.-]*:[^\x00-\x20<>"{}|^`\\]*>').fullmatch
_WITHOUT_QUDT = "is unknown without QUDT, which `reasoner ontologies get brick` fetches"
# Candidates take a search of all names. A sheet with more wrong names than this has another fault.
_MOST_SEARCHES = 300


class Reading(NamedTuple):
    """What a cell means: one `term`, or else a `fault` and the `candidates` to choose from."""

    term: Term | None
    fault: str = ""
    candidates: Sequence[str] = ()


def brick_vocabulary(finder: Finder) -> Vocabulary:
    """That of the ontology which the finder gives a Brick model with units."""
    brick = WELL_KNOWN["brick"]
    said = {TYPE: f"<{brick}Point>", f"<{brick}hasUnit>": f"<{UNIT}PERCENT>"}
    closure = finder.closure(Graph.of(("<urn:point>", *each) for each in said.items()))
    vocabulary = Vocabulary(finder.load(closure).ontology)
    if vocabulary.term("Point") not in vocabulary.lexicon:
        hints = [gap.message for gap in closure.gaps if not finder.shapes]
        hint = "\n".join(hints) or "Pass its file with --shapes, or its folder with --ontology-dir."
        raise InputError("Brick was not found, and a points list needs its classes", hint=hint)
    return vocabulary


class Vocabulary:
    """The classes and units of one edition of Brick. `brick` is its namespace."""

    def __init__(self, ontology: Ontology) -> None:
        self._adviser = adviser_of(ontology)
        self.lexicon = self._adviser.lexicon
        editions = [name for name in ontology.namespaces if standard_of(name) == "brick"]
        self.brick = next(iter(editions), WELL_KNOWN["brick"])
        self._names = Names({**ontology.prefixes, "brick": self.brick})
        self._searches = 0
        self.class_of, self.unit_of = cache(self._class_of), cache(self._unit_of)
        self.class_text, self.unit_text = cache(self._class_text), cache(self._unit_text)

    def term(self, name: str) -> Term:
        return f"<{self.brick}{name}>"

    @cached_property
    def device_links(self) -> dict[Term, Term]:
        """The links that a BACnet reference must have to its device, each with the device's class.

        They differ between editions of the reference schema, so they are read from its shape.
        """
        objects = self.lexicon.objects
        return {
            path: kind
            for rule in objects(f"<{WELL_KNOWN['ref']}BACnetReference>", sh("property"))
            if any(text_of(least) != "0" for least in objects(rule, sh("minCount")))
            for path in filter(is_iri, objects(rule, sh("path")))
            for kind in objects(rule, sh("class"))
            if kind.lower().endswith("device>")
        }

    def is_point(self, term: Term) -> bool:
        return self.term("Point") in self.lexicon.above(term)

    def can_own_points(self, term: Term) -> bool:
        """Whether it is a class of equipment, of spaces or of systems."""
        roots = map(self.term, ("Equipment", "Location", "Collection", "System"))
        in_rec = (f"<{REC}{name}>" for name in ("Space", "Asset", "Collection"))
        return not self.lexicon.above(term).isdisjoint([*roots, *in_rec])

    def _class_of(self, text: str, of_point: bool) -> Reading:
        if _VERBATIM(text):
            return Reading(text)
        text = normalize("NFKC", text)
        fits = self.is_point if of_point else self.can_own_points
        what = "a class of points" if of_point else "a class of equipment or spaces"
        found = self._spelled_out(text) or self.lexicon.named(text, "class", (self.brick, REC))
        if fitting := list(filter(fits, found)):
            name = text.replace(" ", "_")
            return self._only([t for t in fitting if local_name(t) == name] or fitting, False)
        if found:
            return Reading(None, f"is not {what}")
        name = re.sub(r"\W+", "_", text.rpartition(":")[2])
        near = self._near([self.term(name), f"<{REC}{name}>"], "class")
        texts = [self.class_text(term, of_point) for term in dict.fromkeys(near) if fits(term)]
        return Reading(None, f"is not {what} in Brick", texts[:MAX_CANDIDATES])

    def _unit_of(self, text: str) -> Reading:
        """A name in QUDT goes before a symbol: PA is a pascal, and not a petaampere."""
        lexicon, trade = self.lexicon, trade_unit(text)
        if _VERBATIM(text):
            return Reading(text)
        if trade:
            return Reading(f"<{UNIT}{trade}>")
        exact = self._spelled_out(text) or [f"<{UNIT}{text}>"]
        if found := list(filter(lexicon.is_unit, exact)) or lexicon.units(text):
            return self._only(found, True)
        near = self._near([f"<{UNIT}{text}>"] if re.fullmatch(r"[\w-]+", text) else [], "value")
        fault = "is not a unit" if lexicon.unit_namespaces else _WITHOUT_QUDT
        return Reading(None, fault, list(map(self.unit_text, near[:MAX_CANDIDATES])))

    def _spelled_out(self, text: str) -> list[Term]:
        """The term of the ontology that a prefixed name or an IRI stands for, if there is one."""
        try:
            term = self._names.expand(text) if ":" in text else ""
        except InputError:
            return []
        return [term] if term and is_iri(term) and term in self.lexicon else []

    def _only(self, terms: list[Term], are_units: bool) -> Reading:
        """A deprecated term gives way to a current one, and equivalent classes count as one."""
        current = [t for t in terms if self._adviser.kind_of(t) != "deprecated-term"] or terms
        if len(set(map(self.lexicon.above, current))) == 1:
            return Reading(current[0])
        names = list(map(self._names.short, current[:MAX_CANDIDATES]))
        return Reading(None, f"may be several {'units' if are_units else 'classes'}", names)

    def _near(self, terms: Iterable[Term], role: str) -> list[Term]:
        self._searches += 1
        if self._searches > _MOST_SEARCHES:
            return []
        return [near for term in terms for near in candidates_for(term, role, self.lexicon)]

    def _class_text(self, term: Term, of_point: bool) -> str:
        """The plainest text that is read as this class."""
        texts = [local_name(term).replace("_", " "), self._names.short(term)]
        known = texts * (term in self.lexicon)
        return next((text for text in known if self.class_of(text, of_point).term == term), term)

    def _unit_text(self, term: Term) -> str:
        """The plainest text that is read as this unit."""
        if not is_iri(term):
            return text_of(term)
        symbols = sorted(map(text_of, self.lexicon.objects(term, _SYMBOL)))
        known = [*symbols, local_name(term), self._names.short(term)] * (term in self.lexicon)
        return next((text for text in known if self.unit_of(text).term == term), term)
