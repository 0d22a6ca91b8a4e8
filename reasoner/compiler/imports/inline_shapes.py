"""The part of a model that is shapes. Data stays out, so that editing it recompiles nothing."""

from collections import defaultdict

from reasoner.base.digraph import closure
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import (
    FIRST,
    OWL,
    RDF,
    RDFS,
    REST,
    SH,
    SUBCLASS_OF,
    TYPE,
    Term,
    Triple,
    is_blank,
    sh,
)


def _terms(names: str) -> frozenset[Term]:
    return frozenset(map(sh, names.split()))


# A report or a prefix declaration alone makes no shape.
_REPORTS = _terms("ValidationReport ValidationResult")
_PASSIVE = _REPORTS | _terms("declare prefix namespace PrefixDeclaration shapesGraph")
# The objects of these are data, even when they are blank.
_TO_DATA = _terms("targetNode hasValue defaultValue")
# The objects of these belong to the shape, even when they are named and use no SHACL term.
_TO_PARTS = _terms(
    "node property not and or xone qualifiedValueShape condition filterShape target rule sparql "
    "targetWhere parameter validator nodeValidator propertyValidator prefixes declare"
) | {f"<{OWL}imports>"}
_CLASS_LINKS = (TYPE, SUBCLASS_OF)
_DESCRIPTIVE = (f"<{RDF}", f"<{RDFS}", f"<{OWL}", sh("name"), sh("description"))

_Statements = dict[Term, list[tuple[Term, Term]]]


def own_shapes(model: Graph) -> Graph | None:
    """Shapes, rules, functions, components and prefix declarations, or None if there are none."""
    start = f"<{SH}"
    vocabulary = {term for term in model.terms if term.startswith(start)}
    if vocabulary <= _PASSIVE:
        return None
    about: _Statements = defaultdict(list)
    for s, p, o in model:
        about[s].append((p, o))
    kinds = _with_subclasses(vocabulary, about)
    roots = []
    has_shape = False
    for node, statements in about.items():
        marks = {p for p, _ in statements if p in vocabulary}
        marks.update(o for p, o in statements if p in _CLASS_LINKS and o in kinds)
        if marks and marks.isdisjoint(_REPORTS) and not _is_idle(statements):
            roots.append(node)
            has_shape = has_shape or not marks <= _PASSIVE
    if not has_shape:
        return None
    triples = _described(roots, about)
    triples |= _class_links([o for _, p, o in triples if p == TYPE], about)
    return Graph.of(sorted(triples), dict(model.prefixes))


def _is_idle(statements: list[tuple[Term, Term]]) -> bool:
    """A class that is typed as a shape, as 223P's convention has it, but asks for nothing."""
    return all(p.startswith(_DESCRIPTIVE) for p, _ in statements)


def _with_subclasses(classes: set[Term], about: _Statements) -> set[Term]:
    below = defaultdict(list)
    for node, statements in about.items():
        for p, o in statements:
            if p == SUBCLASS_OF:
                below[o].append(node)
    return set(closure(classes, below.get))


def _described(roots: list[Term], about: _Statements) -> set[Triple]:
    """All statements of the roots and of their parts. A list carries the predicate it hangs on."""
    triples = set()
    seen = {(root, "") for root in roots}
    waiting = list(seen)
    while waiting:
        node, via = waiting.pop()
        for p, o in about.get(node, ()):
            triples.add((node, p, o))
            role = via if p in (FIRST, REST) else p
            if o not in about or role in _TO_DATA or (p == FIRST and via == sh("in")):
                continue
            is_list = any(predicate == FIRST for predicate, _ in about[o])
            step = (o, role if is_list else "")
            if (is_list or is_blank(o) or role in _TO_PARTS) and step not in seen:
                seen.add(step)
                waiting.append(step)
    return triples


def _class_links(classes: list[Term], about: _Statements) -> set[Triple]:
    """What makes a shape's type a metaclass, or a kind of shape: its types and superclasses."""
    nodes = closure(classes, lambda node: [o for p, o in about.get(node, ()) if p in _CLASS_LINKS])
    return {(node, p, o) for node in nodes for p, o in about.get(node, ()) if p in _CLASS_LINKS}
