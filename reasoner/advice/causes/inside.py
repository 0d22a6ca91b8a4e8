"""What a value lacks, for a result that only says that it fails a `sh:node`.

This reads which properties the inner shape requires, and looks whether they are written. It judges
no value: `reasoner explain` does that, with a program of its own, which takes longer than a run.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from reasoner.advice.causes.suspects import NODE, Values
from reasoner.base.digraph import closure
from reasoner.base.text import first_few
from reasoner.rdf.terms import TRUE, Term, is_iri, is_literal, sh, text_of
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.outcome import Finding

_DEEPEST = 3
_MOST_LISTED = 5
# Where a shape has so many values, the first stand for all.
_MOST_VALUES = 5


def lacking_inside(
    found: Finding, ontology: Ontology, values_of: Values, short: Callable[[Term], str]
) -> str:
    """What a value that fails a `sh:node` lacks, in words, or else which properties are checked.

    Empty for a result of another kind, or if the inner shape has no property.
    """
    if found.component != NODE or not found.value:
        return ""
    about = ontology.about

    def said(shape: Term, name: str) -> list[Term]:
        return [value for predicate, value in about(shape) if predicate == sh(name)]

    def active(shape: Term, name: str) -> list[Term]:
        return [inner for inner in said(shape, name) if TRUE not in said(inner, "deactivated")]

    def properties(shape: Term) -> Iterator[tuple[Term, Term]]:
        """The property shapes under its `sh:node` whose path is a predicate, with that."""
        for inner in closure(active(shape, "node"), lambda outer: active(outer, "node")):
            for own in active(inner, "property"):
                yield from ((own, path) for path in said(own, "path") if is_iri(path))

    def lacks(shape: Term, node: Term, depth: int) -> Iterator[str]:
        for own, path in properties(shape):
            values = sorted(values_of(node, path))
            if not values and any(text_of(least).strip("+0") for least in said(own, "minCount")):
                yield short(path)
            for value in values[:_MOST_VALUES] if depth < _DEEPEST else ():
                yield from (f"{name} in its {short(path)}" for name in lacks(own, value, depth + 1))

    # The model's triples say nothing about a node that the ontology describes.
    missing = [] if about(found.value) else sorted(set(lacks(found.shape, found.value, 1)))
    what = "the node" if found.value == found.focus else "the value"
    if missing and is_literal(found.value):
        return f"{what} must be a node with {first_few(missing, _MOST_LISTED)}"
    if missing:
        return f"{what} lacks {first_few(missing, _MOST_LISTED)}"
    checked = first_few(sorted({short(path) for _, path in properties(found.shape)}), _MOST_LISTED)
    return checked and f"{what} fails a shape that checks {checked}; `reasoner explain` says how"
