"""The part of a model that is shapes. Data stays out, so that editing it recompiles nothing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import compress, count, repeat
from typing import Any

from reasoner.base.columns import rows_among, take, values_in
from reasoner.base.digraph import closure, grouped
from reasoner.compiler.imports.header import IMPORTS, VERSION_IRI, declared_in, pairs
from reasoner.compiler.imports.identity import standard_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source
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
    is_iri,
    sh,
)


def sh_terms(names: str) -> frozenset[Term]:
    """The terms of SHACL with these local names."""
    return frozenset(map(sh, names.split()))


# A report or a prefix declaration alone makes no shape.
_REPORTS = sh_terms("ValidationReport ValidationResult")
_PASSIVE = _REPORTS | sh_terms("declare prefix namespace PrefixDeclaration shapesGraph")
# The objects of these are data, even when they are blank.
_TO_DATA = sh_terms("targetNode hasValue defaultValue")
# The objects of these belong to the shape, even when they are named and use no SHACL term.
_TO_PARTS = sh_terms(
    "node property not and or xone qualifiedValueShape condition filterShape target rule sparql "
    "targetWhere parameter validator nodeValidator propertyValidator prefixes declare"
) | {IMPORTS}
_SHACL = f"<{SH}"
_EDITION = (TYPE, VERSION_IRI, f"<{OWL}versionInfo>")
_OF_TERMS = [f"<{RDFS}Class>", f"<{RDF}Property>", f"<{OWL}Class>"]
_OF_TERMS += [f"<{OWL}{kind}Property>" for kind in ("Object", "Datatype", "Annotation")]
_WITHOUT_EFFECT = _PASSIVE | sh_terms("name description group labelTemplate")
_CLASS_LINKS = (TYPE, SUBCLASS_OF)
_DESCRIPTIVE = (f"<{RDF}", f"<{RDFS}", f"<{OWL}", sh("name"), sh("description"))

_Statements = dict[Term, list[tuple[Term, Term]]]


@dataclass(frozen=True)
class ModelSource(Source):
    """An ontology document that only the model brings in: its own shapes, or one of its imports.

    It has no say in the shapes that other documents define.
    """

    @staticmethod
    def of(source: Source) -> "ModelSource":
        return ModelSource(*(getattr(source, field.name) for field in fields(source)))


def changes_a_shape(predicate: Term) -> bool:
    """Whether a statement with this predicate about a shape, or a list in one, changes results."""
    is_shacl = predicate.startswith(_SHACL) and predicate not in _WITHOUT_EFFECT
    return is_shacl or predicate in (FIRST, REST)


class OwnShapes:
    """The shapes that are written in a model, and which edits may change them."""

    def __init__(self, model: Graph) -> None:
        self.graph: Graph | None = None
        """Shapes, rules, functions, components and prefix declarations, if there are any."""
        vocabulary = set(compress(model.terms, map(str.startswith, model.terms, repeat(_SHACL))))
        self._kinds, self._nodes = vocabulary, set[Term]()
        if not vocabulary:
            return
        below = grouped((parent, child) for child, parent in pairs(model, SUBCLASS_OF))
        self._kinds = set(closure(vocabulary, below.get))
        marks = defaultdict(set)
        for s, p, o in _rows(model, self._kinds, model.predicates, model.objects):
            if p in vocabulary or (p in _CLASS_LINKS and o in self._kinds):
                marks[s].add(p if p in vocabulary else o)
        self._nodes = set(marks)
        if all(found <= _PASSIVE for found in marks.values()):
            return
        about = _statements(model, self._nodes, vocabulary)
        roots = [n for n in marks if marks[n].isdisjoint(_REPORTS) and not _is_idle(about[n])]
        if not all(marks[root] <= _PASSIVE for root in roots):
            # A named list that holds a shape may be another document's, which must be told of.
            roots += [s for s, o in pairs(model, FIRST) if is_iri(s) and is_blank(o) and o in marks]
            triples = _described(roots, about)
            if standards := {f"<{iri}>" for iri in declared_in(model) if standard_of(iri)}:
                # Of Brick or 223P, the search needs the edition, and gaps need the terms.
                kinds = set(closure(_OF_TERMS, below.get))
                triples.update(t for t in _rows(model, kinds, model.objects) if t[1] == TYPE)
                triples.update(
                    t for t in _rows(model, standards, model.subjects) if t[1] in _EDITION
                )
                self._kinds |= kinds
            triples |= _class_links([o for _, p, o in triples if p == TYPE], about)
            self.graph = Graph.of(sorted(triples), dict(model.prefixes))
            self._nodes.update(self.graph.terms)

    def saved(self) -> Any:
        return sorted(self._nodes), sorted(self._kinds)

    def restore(self, saved: Any) -> None:
        self._nodes, self._kinds = map(set, saved)

    def are_touched(self, triples: Iterable[Triple]) -> bool:
        """Whether adding or removing the triples may change the shapes."""
        return any(
            s in self._nodes
            or (o in self._kinds and p in _CLASS_LINKS)
            or (o in self._nodes and p == FIRST)
            or any(term.startswith(_SHACL) for term in (s, p, o))
            for s, p, o in triples
        )


def own_shapes(model: Graph) -> Graph | None:
    return OwnShapes(model).graph


def _rows(model: Graph, terms: set[Term], *columns: Sequence[int]) -> Iterator[Triple]:
    """The triples that have one of the terms in one of the columns."""
    numbers = list(compress(count(), map(terms.__contains__, model.terms)))
    rows = values_in(*(rows_among(column, numbers) for column in columns))
    s, p, o = (map(model.terms.__getitem__, take(column, rows)) for column in model.columns)
    return zip(s, p, o, strict=True)


def _statements(model: Graph, roots: set[Term], vocabulary: set[Term]) -> _Statements:
    """What the model says of each node that may be a part of a shape, or its class."""
    nodes = {*roots, *(term for term in model.terms if term.startswith("_"))}
    for s, p, o in _rows(model, {*vocabulary, *_CLASS_LINKS, FIRST, IMPORTS}, model.predicates):
        nodes.update((s, o) if p == FIRST else (o,))
    return grouped((s, (p, o)) for s, p, o in _rows(model, nodes, model.subjects))


def _is_idle(statements: list[tuple[Term, Term]]) -> bool:
    """A class that is typed as a shape, as 223P's convention has it, but asks for nothing."""
    return all(p.startswith(_DESCRIPTIVE) for p, _ in statements)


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
