"""Sorting what is wrong with a shapes graph by whether the user can mend it.

An ontology counts as published if it is Brick, 223P, QUDT or the W3C's, if it states both a version
and a licence or publisher, or if a published one imports it. A shape is that ontology's if its IRI
has the same publisher and no other file describes it. A blank or undefined shape goes by the nodes
that use it. All other shapes are the user's own.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reasoner.base.columns import rows_among, values_in
from reasoner.base.digraph import closure
from reasoner.compiler.imports.header import pairs
from reasoner.compiler.imports.identity import BRICK, S223, is_w3c, publisher_of
from reasoner.compiler.imports.index import header_of
from reasoner.compiler.lower.remarks import said_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import OWL, Term, is_blank, is_iri
from reasoner.shapes.algebra import Schema

_QUDT = "http://qudt.org/"
_VERSIONS = f"<{OWL}versionInfo>", f"<{OWL}versionIRI>"
_IMPRINTS = "<http://purl.org/dc/terms/license>", "<http://purl.org/dc/terms/publisher>"


class Flaws(NamedTuple):
    """`Ontology` says what these are."""

    warnings: list[str]
    defects: list[str]
    doubts: list[str]


def sorted_flaws(
    graph: Graph, schema: Schema, labels: Mapping[Term, str], sources: Sequence[Source]
) -> Flaws:
    found = [(schema.subjects.get(text), text, False) for text in schema.warnings]
    found += ((schema.subjects.get(text), text, True) for text in schema.doubts)
    for node, label in labels.items():
        shape = schema.shapes[node]
        found += (
            (node, said_of(label, t), False) for t in (*shape.faults, *shape.doubts, *shape.notes)
        )
    flaws = Flaws([], [], [])
    if found:
        publishers, holders = _publishers(graph), _holders(graph)

        def is_published(iri: str) -> bool:
            return is_w3c(iri) or publisher_of(iri) in publishers

        unpublished = [
            s for s in sources if not any(is_published(e.names[0]) for e in header_of(s).editions)
        ]
        own = graph if len(unpublished) == len(sources) > 0 else read(unpublished)
        described = {own.terms[number] for number in set(own.subjects)}
        for subject, text, is_gap in found:
            above = closure([subject] if subject else [], holders.get)
            named = [term for term in above if is_iri(term) and term not in holders]
            if named and described.isdisjoint(named) and all(is_published(t[1:-1]) for t in named):
                flaws.defects.append(text)
            else:
                (flaws.doubts if is_gap else flaws.warnings).append(text)
    return flaws


def _publishers(graph: Graph) -> set[str | None]:
    versioned, imprinted = (
        {s for predicate in predicates for s, _ in pairs(graph, predicate)}
        for predicates in (_VERSIONS, _IMPRINTS)
    )
    imported: dict[str | None, list[str | None]] = {}
    for s, o in pairs(graph, f"<{OWL}imports>"):
        imported.setdefault(publisher_of(s[1:-1]), []).append(publisher_of(o[1:-1]))
    known = [BRICK, S223, _QUDT, *(term[1:-1] for term in versioned & imprinted)]
    starts = {publisher_of(iri) for iri in known} - {None}
    return set(closure(starts, imported.get)) - {None}


def _holders(graph: Graph) -> dict[Term, list[Term]]:
    """The subjects that use each blank node, and each term that the graph does not describe."""
    terms, described = graph.terms, set(values_in(graph.subjects))
    held = [
        number
        for number in values_in(graph.objects)
        if is_blank(terms[number]) or (number not in described and is_iri(terms[number]))
    ]
    holders: dict[Term, list[Term]] = {}
    for row in rows_among(graph.objects, held):
        holders.setdefault(terms[graph.objects[row]], []).append(terms[graph.subjects[row]])
    return holders
