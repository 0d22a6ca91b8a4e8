"""Compiling a project's own documents on top of a published ontology that is compiled already.

The published ontology is the *base*. Its `foundation` holds its program before any pass. Only the
project's shapes are parsed, with those of the base that they refer to, and are lowered into that
program. The rest of compiling is then done on the whole, as it is without a base.

That gives the answers of a compilation from nothing, provided that the project does not change how
any of the base's shapes are read. Each function that ends in `_base` looks for one way in which it
could. `tests/properties/test_layers.py` compares the two on random documents.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, repeat
from operator import contains

from reasoner.base.columns import values_in
from reasoner.compiler.imports.header import pairs
from reasoner.compiler.imports.identity import namespace_of, publisher_of, standard_of
from reasoner.compiler.imports.index import header_of
from reasoner.compiler.lower.snapshot import resumed
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import WELL_KNOWN, Names
from reasoner.rdf.numbering import positions, translated
from reasoner.rdf.parse import parse
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import Term, is_blank, is_iri, sh, text_of
from reasoner.reasoning.ontology.build import Foundation, Lowered, lower_shapes
from reasoner.reasoning.ontology.flaws import W3C, Outline, publishers_in
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.shapes.labels import describe
from reasoner.shapes.normalise import normalise
from reasoner.shapes.parse import ENTAILMENT_ORDER, SchemaParser
from reasoner.shapes.query_text import prefixes_used
from reasoner.shapes.reader import STANDARD_PREFIXES, Reader
from reasoner.shapes.vocabulary import PATH_FORMS

# How a node is read depends on whether anything links to it with one of these.
_GIVING_A_ROLE = "rule sparql target validator nodeValidator propertyValidator result declare shape"


def published_among(sources: Sequence[Source]) -> list[Source]:
    """The documents to take as a base. None if that would be all, or no substantial ontology.

    This is a guess from their headers, and a wrong one costs only time.
    """
    if len(sources) < 2:
        return []
    headers = {source: header_of(source) for source in sources}
    publishers: set[str | None] = set()
    for source, header in headers.items():
        names = [edition.names[0] for edition in header.editions]
        own = set(map(publisher_of, names))
        is_known = own & publishers or any(map(standard_of, names))
        if is_known or (own and own & publishers_in(parse(source))):
            publishers |= {*own, *map(publisher_of, header.imports), W3C} - {None}
    found = [
        source
        for source, header in headers.items()
        if any(publisher_of(edition.names[0]) in publishers for edition in header.editions)
    ]
    return found if len(found) < len(headers) and any(headers[s].provides for s in found) else []


def layered(
    base: Ontology, published: Sequence[Source], sources: Sequence[Source]
) -> Lowered | None:
    """All `sources` lowered, given the `base` that the `published` ones were compiled to.

    None if the others may change how a shape of the base is read.
    """
    added = [source for source in sources if source not in published]
    project = read(added, blank_prefix="o")
    own = {project.terms[number] for number in values_in(project.subjects)}
    blanks = filter(is_blank, project.terms)
    if not base.foundation or any(node in base.mentioned for node in (*own, *blanks)):
        return None
    about, _, saved = base.foundation.partition(b"\n")
    below, warnings, undeclared = json.loads(about)
    foundation = Foundation(Outline(*below), warnings, undeclared)

    terms = base.numbering()
    codes = terms.codes_of(project.terms)
    triples = [
        column[: base.written] + translated(more, codes)
        for column, more in zip(base.triples, project.columns, strict=True)
    ]
    # The first document that declares a prefix decides.
    prefixes = project.prefixes | base.prefixes
    if list(sources[len(published) :]) != added:
        prefixes = {p: iri for s in reversed(sources) for p, iri in parse(s).prefixes.items()}
    s, p, o = map(positions, triples)
    graph = Graph(terms.terms.copy(), s, p, o, prefixes, (*warnings, *project.warnings))
    parser = SchemaParser(graph)
    if (
        _links_into_base(project, base, foundation, parser)
        or _changes_queries_of_base(own, base, parser.reader)
        or _renames_terms_of_base(base, prefixes)
    ):
        return None

    written = parser.schema(project)
    outline, below = Outline.of(written), foundation.outline
    shared = {node for node in written.shapes if node in base.mentioned}
    if _differs_from_base(shared, outline, base, below, parser.reader):
        return None
    if any(written.shapes[node].order == ENTAILMENT_ORDER for node in shared):
        return None  # A regime has a shape of the same name, which takes its place.
    short = Names(prefixes).short
    labels = {node: describe(written, node, short) for node in written.shapes.keys() - shared}
    labels = dict(sorted((base.labels | labels).items()))
    # Without their targets, the shapes of the base are lowered only where the project uses them.
    aimless = {node: replace(written.shapes[node], targets=()) for node in shared}
    schema = normalise(replace(written, shapes={**written.shapes, **aimless}))
    builder = resumed(saved, terms, for_rules=any(s.rules for s in schema.shapes.values()))
    lower_shapes(parser, schema, labels, builder=builder)

    def merged(old: dict[str, Term], new: dict[str, Term]) -> dict[str, Term]:
        """What the base says of its own shapes and blank nodes stands."""
        return old | {
            text: node
            for text, node in new.items()
            if node not in below.remarks and not (is_blank(node) and node in base.mentioned)
        }

    outline = Outline(
        below.remarks | outline.remarks,
        below.targets | outline.targets,
        merged(below.warnings, outline.warnings),
        merged(below.doubts, outline.doubts),
        below.harmless + outline.harmless,
    )
    return Lowered(parser, written, outline, labels, builder, triples, is_layered=True)


def _links_into_base(
    project: Graph, base: Ontology, foundation: Foundation, parser: SchemaParser
) -> bool:
    """Whether the project gives a node of the base a new role."""
    reader = parser.reader
    linked = [o for name in _GIVING_A_ROLE.split() for _, o in pairs(project, sh(name))]
    paths = [o for _, o in pairs(project, sh("path"))]
    parts = [o for _, o in pairs(project, sh("property")) if o in base.mentioned]
    # The shapes of a regime are named by the whole set of regimes, so they cannot be shared.
    linked += reader.index.forward(sh("entailment"))
    parameters = [p for p, of in parser.parameters.owner.items() if of not in base.mentioned]
    return (
        any(node in base.mentioned for node in (*linked, *parameters))
        or any(path in foundation.undeclared for path in paths)
        or any(reader.about(path).keys() & PATH_FORMS for path in paths if is_iri(path))
        or any("qualifiedValueShapesDisjoint" in reader.about(part) for part in parts)
        or not reader.index.typed.issuperset(parts)
        # A shape that is not defined counts as the user's once the user's file has its name.
        or not all(
            reader.about(n) or n in reader.index.typed for n in project.terms if n in base.labels
        )
        or not {*map(namespace_of, parameters)}.isdisjoint(map(namespace_of, foundation.undeclared))
    )


def _changes_queries_of_base(own: set[Term], base: Ontology, reader: Reader) -> bool:
    """Whether the project defines a function or a prefix that the base's queries may name."""
    index = reader.index
    texts = [
        text_of(text)
        for form in ("select", "ask", "construct")
        for node, text in pairs(index.graph, sh(form))
        if node not in own
    ]
    functions = own & index.instances(sh("SPARQLFunction"), sh("JSFunction"))
    names = [node[len(namespace_of(node)) + 1 : -1] for node in filter(is_iri, functions)]
    # A name in a query may be written with escapes.
    if any(name in text.replace("\\", "") for name in names for text in texts):
        return True
    before, after = STANDARD_PREFIXES | base.prefixes, STANDARD_PREFIXES | index.graph.prefixes
    old = {prefix: {namespace} for prefix, namespace in before.items()}
    new = {(prefix, iri) for prefix, iri in after.items() if before.get(prefix) != iri}
    for node in set[Term]().union(*index.forward(sh("declare")).values()):
        for prefix in map(text_of, reader.values(node, "prefix")):
            namespaces = set(map(text_of, reader.values(node, "namespace")))
            if node in own:
                new.update((prefix, namespace) for namespace in namespaces)
            else:
                old.setdefault(prefix, set()).update(namespaces)
    changed = {prefix for prefix, namespace in new if old.get(prefix) != {namespace}}
    suspect = (text for text in texts if any(f"{prefix}:" in text for prefix in changed))
    return any(changed.intersection(prefixes_used(text)) for text in suspect)


def _renames_terms_of_base(base: Ontology, prefixes: dict[str, str]) -> bool:
    """Whether the base's messages would write one of its terms with another prefix."""
    changed = {namespace for _, namespace in base.prefixes.items() ^ prefixes.items()}
    changed.update(WELL_KNOWN[p] for p in WELL_KNOWN.keys() & (prefixes.keys() - base.prefixes))
    marks = (map(contains, base.terms, repeat(f"<{namespace}")) for namespace in changed)
    terms = [term for mark in marks for term in compress(base.terms, mark)]
    for fixed in ({}, STANDARD_PREFIXES):
        before, after = Names(base.prefixes | fixed), Names(prefixes | fixed)
        if any(before.short(term) != after.short(term) for term in terms):
            return True
    return False


def _differs_from_base(
    shared: set[Term], outline: Outline, base: Ontology, below: Outline, reader: Reader
) -> bool:
    """Whether the nodes of the base that were read for the project were read in another way.

    `shared` are those that were read as shapes. A node with a warning may have it for being unused.
    """
    warned = {*below.warnings.values(), *below.doubts.values()} - shared
    return not warned.isdisjoint(reader.checked) or any(
        node not in base.labels or outline.remarks.get(node) != below.remarks.get(node)
        for node in shared
    )
