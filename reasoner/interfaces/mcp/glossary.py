"""The classes and properties of a graph, and finding them by words."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from reasoner.base.digraph import closure
from reasoner.errors import InputError
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.terms import (
    LABEL,
    OWL,
    RDF,
    RDFS,
    SUBCLASS_OF,
    TRUE,
    TYPE,
    Term,
    Triple,
    is_iri,
    is_literal,
    language_of,
    sh,
    text_of,
)

_SKOS, _DCTERMS = WELL_KNOWN["skos"], WELL_KNOWN["dcterms"]
_LABELS = (LABEL, f"<{_SKOS}prefLabel>", sh("name"), f"<{_SKOS}altLabel>")
_DEFINITIONS = (
    f"<{_SKOS}definition>",
    f"<{RDFS}comment>",
    f"<{_DCTERMS}description>",
    sh("description"),
)
_DEPRECATED, _SUBPROPERTY_OF = f"<{OWL}deprecated>", f"<{RDFS}subPropertyOf>"
_OWL_KINDS = "Object Datatype Annotation Symmetric Asymmetric Transitive Functional"
# What makes a term one of each kind: a type under these, or a place in this hierarchy.
_KINDS = {
    "property": (
        [f"<{RDF}Property>", *(f"<{OWL}{name}Property>" for name in _OWL_KINDS.split())],
        _SUBPROPERTY_OF,
    ),
    "class": ([f"<{RDFS}Class>", f"<{OWL}Class>"], SUBCLASS_OF),
}


class Definition(NamedTuple):
    """A class or a property, ready to be searched. `names` has the words of its name and of each
    label, and `told` all its words. Each word has a space before it.
    """

    term: Term
    kind: str
    label: str | None
    definition: str | None
    parents: list[Term]
    deprecated: bool
    names: list[str]
    told: str


def definitions(triples: Iterable[Triple]) -> list[Definition]:
    wanted = (TYPE, SUBCLASS_OF, _SUBPROPERTY_OF, _DEPRECATED, sh("path"), *_LABELS, *_DEFINITIONS)
    values: dict[Term, dict[Term, list[Term]]] = {verb: defaultdict(list) for verb in wanted}
    for subject, verb, value in triples:
        if verb in values:
            values[verb][subject].append(value)
    children: dict[Term, list[Term]] = defaultdict(list)
    for child, parents in values[SUBCLASS_OF].items():
        for parent in parents:
            children[parent].append(child)
    kinds = {path: "property" for paths in values[sh("path")].values() for path in paths}
    for kind, (roots, link) in _KINDS.items():
        types = {*roots, *closure(roots, children.get)}
        kinds |= {term: kind for term, own in values[TYPE].items() if not types.isdisjoint(own)}
        kinds |= {term: kind for child, above in values[link].items() for term in (child, *above)}

    def texts(term: Term, verbs: Iterable[Term]) -> list[str]:
        """The English ones first."""
        found = [v for verb in verbs for v in sorted(values[verb].get(term, ())) if is_literal(v)]
        found.sort(key=lambda value: (language_of(value) or "en")[:2] != "en")
        return [" ".join(text_of(value).split()) for value in found]

    entries = []
    for term in sorted(filter(is_iri, kinds)):
        labels, said = texts(term, _LABELS), texts(term, _DEFINITIONS)
        local = re.split("[#/:]", term[1:-1])[-1]
        names = [_words(name) for name in (local, *labels)]
        entries.append(
            Definition(
                term,
                kinds[term],
                next(iter(labels), None),
                next(iter(said), None),
                sorted(set(filter(is_iri, values[_KINDS[kinds[term]][1]].get(term, ())))),
                TRUE in values[_DEPRECATED].get(term, ()),
                names,
                "".join([*names, *map(_words, said)]),
            )
        )
    return entries


def search(entries: Iterable[Definition], text: str) -> list[Definition]:
    """Those that have the most of the words, or words that start with them. A name counts for more
    than a definition, and a short name for more than a long one.
    """
    words = [f" {_singular(word)}" for word in _words(text).split()]
    if not words:
        raise InputError("there is no word to look for")
    ranked = []
    for entry in entries:
        if found := sum(word in entry.told for word in words):
            named, length = min(
                (-sum(word in name for word in words), len(name)) for name in entry.names
            )
            ranked.append(((-found, named, entry.deprecated, length, entry.term), entry))
    ranked.sort()
    return [entry for rank, entry in ranked if rank[0] == ranked[0][0][0]]


def _words(text: str) -> str:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return "".join(f" {word}" for word in re.findall(r"[^\W_]+", apart.casefold()))


def _singular(word: str) -> str:
    return word.removesuffix("s") if len(word) > 3 else word
