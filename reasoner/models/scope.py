"""The nodes and shapes that a run is limited to."""

from __future__ import annotations

from collections.abc import Sequence

from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names, unknown_name
from reasoner.rdf.terms import Term
from reasoner.reasoning.ontology.finder import Found


def chosen_terms(
    focus: Sequence[str], shapes: Sequence[str], model: Graph, found: Found
) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    """The terms that `--focus` and `--shape` name. A misspelt one would let anything pass."""
    ontology = found.ontology
    names = Names({**ontology.prefixes, **model.prefixes})
    nodes, chosen = (sorted(set(map(names.expand, texts))) for texts in (focus, shapes))
    for shape in chosen:
        if shape not in ontology.shape_nodes:
            known = [term for term in ontology.terms[1:] if term in ontology.shape_nodes]
            raise unknown_name(shape, "a shape of the ontology", known, names)
    if nodes:
        for node in sorted(set(nodes).difference(model.terms, ontology.terms)):
            raise unknown_name(node, "in the model", model.terms, names)
    return tuple(nodes), tuple(chosen)
