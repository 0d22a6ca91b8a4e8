"""The terms that the user's own shapes take from an ontology which does not define them.

A shape with a misspelt class has no target, and one with a misspelt path finds no value to fault.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import compress, count

from reasoner.base.columns import rows_among, take, values_in
from reasoner.compiler.imports.header import (
    QUERY_TEXTS,
    declared_prefixes,
    namespaces_in,
    pairs,
    term_counts,
)
from reasoner.compiler.imports.identity import namespace_of
from reasoner.compiler.imports.inline_shapes import sh_terms
from reasoner.compiler.imports.strays import stray_of
from reasoner.compiler.imports.term_gaps import undefined_term_gap
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.parse import parse
from reasoner.rdf.source import Source
from reasoner.rdf.terms import SUBCLASS_OF, TYPE, Term, is_iri, is_literal, sh, text_of
from reasoner.reasoning.ontology.undefined_terms import MAX_GAPS, TO_DOCUMENTS
from reasoner.shapes.vocabulary import PATH_FORMS

_OF_PROPERTIES = "path predicate targetSubjectsOf targetObjectsOf equals disjoint lessThan"
_ROLES = {
    **dict.fromkeys((TYPE, SUBCLASS_OF, sh("class"), sh("targetClass")), "class"),
    **dict.fromkeys(map(sh, (*_OF_PROPERTIES.split(), *PATH_FORMS)), "property"),
}
# Their objects are documents or nodes of a model, or get a doubt of their own if undefined.
_NOT_TERMS = {*TO_DOCUMENTS, *sh_terms("targetNode prefixes node property namespace")}
# In a query: a string, an IRI, a comment, a variable, or a prefixed name.
_TOKEN = (
    r"""(?s)'{3}.*?'{3}|"{3}.*?"{3}|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|(<[^\s<>]*>)|#[^\n]*"""
    r"|[?$]\w+|((?:[^\W\d_][\w.-]*)?):(\w(?:[\w.-]*[\w-])?)"
)


def undefined_in_shapes(
    own: Sequence[Source], graph: Graph, namespaces: Sequence[str]
) -> Iterator[tuple[Source, str, Term, str]]:
    """Each undefined term and stray namespace of the user's `own` documents.

    It is given as the document, the words of its gap, the term, and its role unless it is a stray.
    `graph` is the whole ontology, which has the terms of `namespaces` in full. A term is defined
    if any document describes it, or if one that is not the user's mentions it. In the user's own
    namespaces, a class must be declared only if others are, and a property only if another of the
    documents declares some.
    """
    graphs = [(source, parse(source)) for source in own]
    if not graphs:
        return
    defined = set(map(graph.terms.__getitem__, values_in(graph.subjects)))
    ours = Counter[Term]()
    for _, document in graphs:
        ours += _mentions(document, range(len(document.terms)))
    in_all = _mentions(graph, list(compress(count(), map(ours.__contains__, graph.terms))))
    known = defined.union(map(graph.terms.__getitem__, values_in(*graph.columns[1:])))
    known -= {term for term in ours if in_all[term] <= ours[term] and term not in defined}
    described = {s for _, document in graphs for s, _, _ in document if is_iri(s)}
    theirs = cache(lambda: namespaces_in(defined - described))
    of_classes = set[str]().union(*(_declares(document, "Class>") for _, document in graphs))
    of_properties = [_declares(document, "Property>") for _, document in graphs]
    declared = {**graph.prefixes, **dict(declared_prefixes(graph))}
    for (source, document), here in zip(graphs, of_properties, strict=True):
        listed = {"class": of_classes, "property": set[str]().union(*of_properties) - here}
        short, told = Names({**graph.prefixes, **document.prefixes}).short, set[str]()
        for term, role in sorted(_uses(document, declared).items()):
            if term in known or len(told) >= MAX_GAPS:
                continue
            if stray := stray_of(term, namespaces, known):
                text = (
                    f"the shapes use terms in <{stray.written}>, which is not the ontology's "
                    f"namespace\nIn the shapes, replace it with <{stray.meant}>"
                )
            elif (space := namespace_of(term)) in namespaces and (
                space in listed.get(role, ()) or space in theirs()
            ):
                text = undefined_term_gap(short(term), role, ()).message
            else:
                continue
            if text not in told:
                told.add(text)
                yield source, text, term, "" if stray else role


def _declares(document: Graph, kind: str) -> set[str]:
    """The namespaces of the terms whose type ends in `kind`."""
    return {namespace_of(s) for s, o in pairs(document, TYPE) if o.endswith(kind) and is_iri(s)}


def _mentions(graph: Graph, numbers: Sequence[int]) -> Counter[Term]:
    """How often each of the terms with these numbers is a predicate or an object."""
    column = graph.predicates + graph.objects
    return term_counts(graph, take(column, rows_among(column, numbers)))


def _uses(document: Graph, prefixes: Mapping[str, str]) -> dict[Term, str]:
    """The IRIs that a document uses, in its queries too, and what it uses each as."""
    uses: dict[Term, str] = {}
    for _, p, o in document:
        uses[p] = "property"
        if p in QUERY_TEXTS and is_literal(o):
            for term in _in_query(text_of(o), prefixes):
                uses.setdefault(term, "term")
        elif is_iri(o) and p not in _NOT_TERMS:
            uses[o] = _ROLES.get(p) or uses.get(o, "term")
    return uses


def _in_query(text: str, prefixes: Mapping[str, str]) -> Iterator[Term]:
    declaration = r"(?i)\bPREFIX\s+([\w.-]*):\s*<([^<>]*)>"
    prefixes = {**prefixes, **dict(re.findall(declaration, text))}
    for iri, prefix, name in re.findall(_TOKEN, re.sub(declaration, "", text)):
        if iri or (name and prefix in prefixes):
            yield iri or f"<{prefixes[prefix]}{name}>"
