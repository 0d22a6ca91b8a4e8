"""The terms on which the user's own shapes rely, so that no rename takes one from under them.

A shape that targets `brick:HVAC_Zone` stops checking a node whose class is renamed, and nothing
fails to show it. The same goes for a term in a path, a condition or a query.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from collections.abc import Set as AbstractSet
from typing import NamedTuple

from reasoner.advice.terms.lexicon import Lexicon
from reasoner.base.digraph import closure
from reasoner.compiler.imports.identity import is_w3c, publisher_of
from reasoner.rdf.terms import FIRST, REST, SH, Term, is_blank, is_iri, is_literal, sh, text_of

_TARGETS = tuple(map(sh, ("targetClass", "targetSubjectsOf", "targetObjectsOf", "targetNode")))
_TO_SHAPES = set(map(sh, ("property", "node", "not", "qualifiedValueShape", "condition")))
_TO_PARTS = _TO_SHAPES | set(map(sh, ("sparql", "target", "rule")))
_TO_SHAPE_LISTS = set(map(sh, ("and", "or", "xone")))
_TO_ALTERNATIVES = set(map(sh, ("or", "in", "alternativePath", "class")))
_TO_QUERIES = set(map(sh, ("select", "ask", "construct")))
_NO_CHECK = set(map(sh, ("prefixes", "severity", "group", "defaultValue", "ignoredProperties")))
_WORDS_FOR_DEPRECATED = ("deprecat", "obsolete", "superseded")


class TermReliance(NamedTuple):
    """A targeting shape's dependence on terms: in one place it needs any one of `terms`."""

    shape: Term
    terms: frozenset[Term]

    def lost(self, had: AbstractSet[Term], has: AbstractSet[Term]) -> Term | None:
        """The term that a node no longer has, if it has no other of these either."""
        return min(self.terms & had, default=None) if self.terms.isdisjoint(has) else None

    def text(self, term: Term) -> str:
        if self.shape == term:
            return f"your shapes add checks to {term}"
        return f"{'a shape of yours' if is_blank(self.shape) else f'your shape {self.shape}'}" + (
            f" relies on {term}"
        )


def says_deprecated(text: str) -> bool:
    """Whether a message or a label is that of a check whose job is to find deprecated terms."""
    return any(map(text.lower().__contains__, _WORDS_FOR_DEPRECATED))


def users_shapes(lexicon: Lexicon, own: Iterable[Term]) -> set[Term]:
    """The shapes with targets that are the user's `own`, or from a library of a third party."""
    publishers = set(map(publisher_of, lexicon.namespaces))
    targeting = {s for link in (*_TARGETS, sh("target")) for s, _ in lexicon.pairs(link)}
    named = (shape for shape in targeting if is_iri(shape) and not is_w3c(shape[1:-1]))
    return {*own, *(shape for shape in named if publisher_of(shape[1:-1]) not in publishers)}


def reliances(
    lexicon: Lexicon, shapes: Iterable[Term], prefixes: Mapping[str, str]
) -> list[TermReliance]:
    """The terms that the shapes rely on. Queries may use the `prefixes` of the ontology's files."""
    declared = defaultdict(set, {prefix: {namespace} for prefix, namespace in prefixes.items()})
    for node, prefix in lexicon.pairs(sh("prefix")):
        declared[text_of(prefix)].update(map(text_of, lexicon.objects(node, sh("namespace"))))
    found = []
    for shape in sorted(shapes):
        parts = closure([shape], lambda node: _parts(node, lexicon))
        if _only_finds_deprecated_terms(parts, lexicon):
            continue
        targets = [term for link in _TARGETS for term in lexicon.objects(shape, link)]
        groups = [[*targets, *[shape] * ("class" in lexicon.roles_of(shape))]]
        groups += _groups(parts, lexicon, declared)
        for group in groups:
            terms = frozenset(term for term in group if is_iri(term) and not is_w3c(term[1:-1]))
            found += [TermReliance(shape, terms)] * bool(terms)
    return list(dict.fromkeys(found))


def _members(head: Term, lexicon: Lexicon) -> list[Term]:
    """The members of a list, or nothing if it is no list."""
    cells = closure([head], lambda cell: lexicon.objects(cell, REST))
    return [member for cell in cells for member in lexicon.objects(cell, FIRST)]


def _parts(node: Term, lexicon: Lexicon) -> Iterator[Term]:
    """The shapes, paths, queries and rules that are directly inside a part of a shape."""
    for predicate, value in lexicon.about(node):
        if predicate in _TO_SHAPE_LISTS:
            yield from _members(value, lexicon)
        elif predicate in _TO_PARTS:
            yield value
        elif predicate not in _NO_CHECK and predicate.startswith(f"<{SH}"):
            yield from filter(is_blank, _members(value, lexicon) or [value])


def _groups(
    parts: list[Term], lexicon: Lexicon, prefixes: Mapping[str, set[str]]
) -> Iterator[list[Term]]:
    """The terms that the parts of a shape name. Alternatives come together, as in `sh:in`."""
    alternatives = set()
    for part in parts:
        for predicate, value in lexicon.about(part):
            members = _members(value, lexicon) or [value]
            if predicate in _TO_QUERIES and is_literal(value):
                yield from ([term] for term in _in_query(text_of(value), prefixes))
            elif predicate == sh("or"):
                alternatives.update(members)
                yield [cls for member in members for cls in lexicon.objects(member, sh("class"))]
            elif predicate in _TO_ALTERNATIVES:
                yield members if predicate != sh("class") or part not in alternatives else []
            elif predicate not in (*_TARGETS, *_NO_CHECK, *_TO_PARTS, *_TO_SHAPE_LISTS):
                # The value of a custom component's parameter counts too, but not the hierarchy.
                is_parameter = bool(lexicon.subjects(sh("path"), predicate)) and not is_w3c(
                    predicate[1:-1]
                )
                if predicate.startswith(f"<{SH}") or (is_parameter and is_blank(part)):
                    yield from ([member] for member in members)


def _in_query(text: str, prefixes: Mapping[str, set[str]]) -> Iterator[Term]:
    inline = dict(re.findall(r"(?i)\bprefix\s+([\w.-]*):\s*<([^<>\s]*)>", text))
    yield from re.findall(r"<[^<>\s]+>", text)
    for prefix, name in re.findall(r"([\w.-]*):([\w-]+(?:\.+[\w-]+)*)", text):
        namespaces = [inline[prefix]] if prefix in inline else prefixes.get(prefix, ())
        yield from (f"<{namespace}{name}>" for namespace in namespaces)


def _only_finds_deprecated_terms(parts: list[Term], lexicon: Lexicon) -> bool:
    """Whether the shape has one check, with a message about deprecation. Nodes should leave it."""
    messages = [text_of(m) for part in parts for m in lexicon.objects(part, sh("message"))]
    checks = [c for link in ("property", "sparql") for c in lexicon.objects(parts[0], sh(link))]
    return len(checks) <= 1 and bool(messages) and all(map(says_deprecated, messages))
