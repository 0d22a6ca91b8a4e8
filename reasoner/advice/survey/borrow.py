"""The part of an ontology that some shapes rest on, so that they can be parsed without the rest."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from reasoner.base.columns import rows_among, take, values_in
from reasoner.base.digraph import closure
from reasoner.rdf.terms import FIRST, REST, SUBCLASS_OF, TYPE, Term, Triple, is_blank, sh
from reasoner.reasoning.ontology.ontology import Ontology

_PARAMETERS = """node property not and or xone qualifiedValueShape sparql expression filterShape
    nodes union intersection target rule condition subject object prefixes declare parameter
    validator nodeValidator propertyValidator"""
# The predicates whose object is a part of the shape, even if it has a name.
_PARTS = {FIRST, REST, *map(sh, _PARAMETERS.split())}
# Whatever has one of these is found by a search: a component, a function, a target type, prefixes.
_DECLARING = tuple(map(sh, ("parameter", "returnType", "declare")))
_QUERIES = tuple(map(sh, ("select", "ask")))


def parts_named(triples: Iterable[Triple]) -> set[Term]:
    """The nodes that the triples use as shapes, or as other parts of a shape."""
    return {o for _, p, o in triples if p in _PARTS}


def borrowed(
    ontology: Ontology, nodes: Iterable[Term], *, without: Collection[Term] = ()
) -> list[Triple]:
    """What the ontology says of the nodes, of their parts, and of all that it declares for shapes
    to use. Triples with a predicate in `without` are left out.
    """
    triples: list[Triple] = []

    def parts(node: Term) -> list[Term]:
        about = [(p, o) for p, o in ontology.about(node) if p not in without]
        triples.extend((node, p, o) for p, o in about)
        return [o for p, o in about if p in _PARTS or is_blank(o)]

    def superclasses(node: Term) -> list[Term]:
        above = [o for p, o in ontology.about(node) if p == SUBCLASS_OF]
        triples.extend((node, SUBCLASS_OF, upper) for upper in above)
        return above

    closure(sorted({*nodes, *_declarations(ontology)}), parts)
    # A shape targets its own instances if its type is below `rdfs:Class`.
    closure(sorted({o for _, p, o in triples if p == TYPE}), superclasses)
    return triples


def _declarations(ontology: Ontology) -> Iterator[Term]:
    subjects, predicates, _ = ontology.triples
    for marks in (_DECLARING, _QUERIES):
        codes = [ontology.codes[ontology.terms.index(p)] for p in marks if p in ontology.mentioned]
        for code in values_in(take(subjects, rows_among(predicates, codes))):
            node = ontology.terms[code >> 2]
            # A function without parameters is known only by its type.
            if marks is _DECLARING or (TYPE, sh("SPARQLFunction")) in ontology.about(node):
                yield node
