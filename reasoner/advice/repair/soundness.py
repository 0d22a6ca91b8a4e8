"""The edits that no repair may make, though they would silence a result."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from reasoner.advice.explain.graph_index import GraphIndex
from reasoner.advice.repair.candidates import Draft
from reasoner.advice.terms.adviser import Adviser
from reasoner.compiler.imports.identity import is_w3c, namespace_of
from reasoner.rdf.terms import OWL, TYPE, Term, is_iri, sh

_DISJOINT = f"<{OWL}disjointWith>"


def is_sound(draft: Draft, facts: GraphIndex, adviser: Adviser) -> bool:
    """Whether the draft describes no term of the ontology, and gives no node disjoint classes."""
    for node in {subject for subject, _, _ in draft.add}:
        if not draft.rename and _is_ontologys(node, facts, adviser):
            return False
        new = [cls for s, p, cls in draft.add if (s, p) == (node, TYPE)]
        stated = [] if node.startswith("?") or not new else facts.asserted_of(node)
        kept = [t[2] for t in stated if t[:2] == (node, TYPE) and t not in draft.remove]
        if any(_are_disjoint(a, b, adviser) for a, b in product(new, [*new, *kept])):
            return False
    return True


def _is_ontologys(node: Term, facts: GraphIndex, adviser: Adviser) -> bool:
    """Whether the node is a term in a namespace of the ontology, unless the model describes it."""
    if not is_iri(node):
        return False
    is_reserved = namespace_of(node) in adviser.lexicon.namespaces or is_w3c(node[1:-1])
    is_foreign = is_reserved or bool(adviser.stray(node))
    return is_foreign and not any(triple[0] == node for triple in facts.asserted_of(node))


def _are_disjoint(a: Term, b: Term, adviser: Adviser) -> bool:
    lexicon = adviser.lexicon

    def excluded(cls: Term) -> Iterator[Term]:
        for upper in lexicon.above(cls):
            yield from lexicon.objects(upper, _DISJOINT)
            for shape in lexicon.objects(upper, sh("not")):
                if len(lexicon.about(shape)) == 1:
                    yield from lexicon.objects(shape, sh("class"))

    return any(not lexicon.above(x).isdisjoint(excluded(y)) for x, y in ((a, b), (b, a)))
