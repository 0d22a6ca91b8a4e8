"""Keeps the documents that a model brings from changing the shapes of others.

A model is often someone else's file. It may hold shapes of its own, but whatever it says of a shape
that another document defines is left out of the ontology. A document that only the model imports
may be an extension, so it may add constraints to such a shape, but not switch it off or soften it.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

from reasoner.base.columns import rows_among, take, values_in
from reasoner.base.digraph import closure, components, grouped
from reasoner.compiler.imports.header import QUERY_TEXTS, declared_prefixes, pairs, rows_starting
from reasoner.compiler.imports.identity import is_w3c
from reasoner.compiler.imports.inline_shapes import ModelSource, changes_a_shape, sh_terms
from reasoner.rdf.graph import Graph
from reasoner.rdf.parse import parse
from reasoner.rdf.source import Source
from reasoner.rdf.terms import (
    FIRST,
    OWL,
    RDFS,
    REST,
    SH,
    SUBCLASS_OF,
    TRUE,
    TYPE,
    Term,
    Triple,
    is_blank,
    is_iri,
    literal,
    sh,
    text_of,
)
from reasoner.shapes.query_text import prefixes_used
from reasoner.shapes.vocabulary import PARAMETERS

_SH = f"<{SH}"
_TARGETS = sh_terms("target targetClass targetNode targetSubjectsOf targetObjectsOf")
_CLASSES = (f"<{RDFS}Class>", f"<{OWL}Class>")
# To say only these of a node is to adjust a shape that is defined elsewhere.
_ADJUSTING = _TARGETS | sh_terms("deactivated severity message name description order group")
# With these, an import can only make a shape stricter.
_ADDING = {*map(sh, PARAMETERS), sh("rule")}


class _Document:
    """The statements of one document by subject. `forms` is shared by all that are compared."""

    def __init__(self, graph: Graph, forms: dict[object, int]) -> None:
        self.graph, self._forms = graph, forms
        numbers = values_in(graph.subjects)
        self.subjects = dict(zip(map(graph.terms.__getitem__, numbers), numbers, strict=True))
        self._numbers: dict[Term, int] = {}
        self._about: dict[Term, list[tuple[Term, Term]]] = {}

    def about(self, node: Term) -> list[tuple[Term, Term]]:
        """The node's predicates and objects. Of a large ontology, few nodes are ever asked for."""
        if node in self.subjects and node not in self._about:
            graph, number, key = self.graph, self.subjects[node], self.graph.subjects.__getitem__
            start, stop = (bisect_left(self._rows, n, key=key) for n in (number, number + 1))
            self._about[node] = [
                (graph.terms[graph.predicates[row]], graph.terms[graph.objects[row]])
                for row in self._rows[start:stop]
            ]
        return self._about.get(node, [])

    @cached_property
    def _rows(self) -> list[int]:
        return sorted(range(len(self.graph)), key=self.graph.subjects.__getitem__)

    @cached_property
    def used(self) -> set[Term]:
        """The values of SHACL's properties, and the parts of lists."""
        graph, rows = self.graph, rows_starting(self.graph, self.graph.predicates, _SH, FIRST, REST)
        return set(map(graph.terms.__getitem__, take(graph.objects, rows)))

    @cached_property
    def shapes(self) -> Graph:
        """The statements of the nodes that have one of SHACL's terms as a predicate or object."""
        graph = self.graph
        rows = values_in(*(rows_starting(graph, column, _SH) for column in graph.columns[1:]))
        rows = rows_among(graph.subjects, take(graph.subjects, rows))
        s, p, o = (take(column, rows) for column in graph.columns)
        return Graph(graph.terms, s, p, o)

    def values(self, node: Term, predicate: Term) -> list[Term]:
        return [o for p, o in self.about(node) if p == predicate]

    def blanks_of(self, node: Term) -> list[Term]:
        return [o for _, o in self.about(node) if is_blank(o)]

    def form(self, term: Term) -> object:
        """What a term is compared by: itself, or for a blank node all that is said under it."""
        if not is_blank(term):
            return term
        for cycle in components([term], lambda n: () if n in self._numbers else self.blanks_of(n)):
            for node in cycle:
                said = self.about(node)
                form = frozenset(
                    (p, self._numbers.get(o, "" if o in cycle else o)) for p, o in said
                )
                self._numbers.setdefault(node, self._forms.setdefault(form, len(self._forms)))
        return self._numbers[term]

    def classes(self, node: Term) -> list[Term]:
        return closure(self.values(node, TYPE), lambda kind: self.values(kind, SUBCLASS_OF))

    def is_typed(self, node: Term) -> bool:
        """Whether the node is given one of SHACL's classes, such as `sh:NodeShape`."""
        return any(kind.startswith(_SH) for kind in self.classes(node))

    def free_blanks(self) -> set[Term]:
        """The blank nodes that nothing refers to."""
        held = set(values_in(self.graph.objects))
        return {node for node, n in self.subjects.items() if n not in held and is_blank(node)}


def within_their_rights(sources: Sequence[Source]) -> tuple[list[Source], list[Term]]:
    """The documents less what a model may not say, and the nodes of which it said such things.

    What only repeats another document, as a copy of it in the model does, is left out in silence.
    """
    if len(sources) < 2 or not any(isinstance(source, ModelSource) for source in sources):
        return list(sources), []
    forms: dict[object, int] = {}
    documents = [_Document(parse(source), forms) for source in sources]
    kept, overruled = list(sources), set[Term]()
    for number, (source, guest) in enumerate(zip(sources, documents, strict=True)):
        if isinstance(source, ModelSource):
            is_import = source.triples is None
            # The shapes in the model have no say in what an import defines.
            others = [
                document
                for other, document in zip(sources, documents, strict=True)
                if other is not source
                and not (isinstance(other, ModelSource) and other.triples is not None)
            ]
            triples = _Rights(guest, others, overruled, is_import=is_import).allowed()
            if triples != list(guest.graph):
                graph = Graph.of(triples, guest.graph.prefixes)
                kept[number] = Source.graph(graph, source.name, keep_labels=source.keep_labels)
    return [s for s in kept if s.triples is None or len(s.triples)], sorted(overruled)


class _Rights:
    """Judges the statements of one document of the model's, the guest, against the others."""

    def __init__(
        self, guest: _Document, others: list[_Document], overruled: set[Term], *, is_import: bool
    ) -> None:
        self._guest, self._others, self._is_import = guest, others, is_import
        self._overruled = overruled
        shapes = [other.shapes for other in others]
        self._predicates = {each.terms[p] for each in shapes for p in values_in(each.predicates)}
        self._queries = [
            text_of(o) for each in shapes for p in QUERY_TEXTS for _, o in pairs(each, p)
        ]
        # A new superclass of one of these could make a class, and so a target, of a shape.
        kinds = {o for each in shapes for _, o in pairs(each, TYPE)}
        parents = grouped(pair for other in others for pair in pairs(other.graph, SUBCLASS_OF))
        self._kinds = set(closure(kinds, parents.get))

    def allowed(self) -> list[Triple]:
        guest, triples = self._guest, list[Triple]()
        copies = set[object]()
        if not self._is_import and (free := guest.free_blanks()):
            copies = {other.form(node) for other in self._others for node in other.free_blanks()}
            copies = {node for node in free if guest.form(node) in copies}
        foreign = {node for node in guest.subjects if is_iri(node) and self._is_foreign(node)}
        hijackers = set() if self._is_import else set(filter(self._would_apply, guest.subjects))
        self._overruled.update(filter(is_iri, hijackers - foreign))
        dropped: list[Term] = []
        for s, p, o in guest.graph:
            if s in copies or s in hijackers or not self._may_say(s, p, o, s in foreign):
                dropped += [o] * is_blank(o)
            else:
                triples.append((s, p, o))
        # The blank nodes under what was left out go too, unless something else holds them.
        loose = set(closure(dropped, guest.blanks_of))
        held = [o for s, _, o in triples if o in loose and s not in loose]
        loose.difference_update(closure(held, guest.blanks_of))
        return self._with_prefixes_apart([triple for triple in triples if triple[0] not in loose])

    def _said(self, node: Term, predicate: Term) -> list[Term]:
        return [value for other in self._others for value in other.values(node, predicate)]

    def _is_foreign(self, node: Term) -> bool:
        """Whether others define the node as a shape or a part of one, or as a class of shapes."""
        if not self._is_import and (node in self._kinds or is_w3c(node[1:-1])):
            return True
        said = {p for other in self._others for p, _ in other.about(node)}
        if FIRST in said or any(other.is_typed(node) for other in self._others if said):
            return True
        is_used = not said.isdisjoint(_TARGETS) or any(node in o.used for o in self._others)
        has_parts = any(p.startswith(_SH) and p != sh("declare") for p in said - _ADJUSTING)
        return has_parts and (is_used or not self._guest.is_typed(node))

    def _may_say(self, s: Term, p: Term, o: Term, is_foreign: bool) -> bool:
        # The shapes that share a parent with a disjoint qualified shape take values from it.
        is_sibling = p == sh("property") and TRUE in self._said(
            o, sh("qualifiedValueShapesDisjoint")
        )
        if is_iri(o) and is_sibling and not is_foreign and not self._is_import:
            self._overruled.add(o)
            return False
        if not is_foreign:
            return True
        is_change = changes_a_shape(p) or (p in (TYPE, SUBCLASS_OF) and o in _CLASSES)
        if self._is_import:
            has_target = any(self._said(s, target) for target in _TARGETS)
            is_added = p in _ADDING or p == TYPE or (p in _TARGETS and not has_target)
            if is_added or not is_change:
                return True
        form = self._guest.form(o)
        if any(other.form(value) == form for other in self._others for value in other.values(s, p)):
            return self._is_import
        if is_change and not (p == TYPE and set(self._said(s, TYPE)).intersection(_CLASSES)):
            self._overruled.add(s)
        return False

    def _would_apply(self, node: Term) -> bool:
        """Whether the node is a constraint component that the others' shapes would be using."""
        guest = self._guest
        parameters = guest.values(node, sh("parameter"))
        needed = [p for p in parameters if TRUE not in guest.values(p, sh("optional"))]
        paths = [path for each in needed or parameters for path in guest.values(each, sh("path"))]
        is_component = sh("ConstraintComponent") in guest.classes(node)
        return is_component and not self._predicates.isdisjoint(paths)

    def _with_prefixes_apart(self, triples: list[Triple]) -> list[Triple]:
        """The triples, with each prefix that others' queries use declared in the guest's queries.

        Any `sh:declare` serves the whole ontology, so it could give those queries another meaning.
        """
        guest, clashing = self._guest, dict[Term, tuple[str, str]]()
        queries = self._queries if pairs(guest.graph, sh("prefix")) else ()
        wanted = {prefix for text in queries for prefix in prefixes_used(text)}
        for node, p, name in guest.graph:
            namespaces = guest.values(node, sh("namespace")) if p == sh("prefix") else ()
            if namespaces and text_of(name) in wanted and not self._agree(name, namespaces[0]):
                clashing[node] = text_of(name), text_of(namespaces[0])
        bindings = dict(clashing.values())

        def declared(text: str) -> Term:
            used = sorted(set(prefixes_used(text)).intersection(bindings))
            lines = (f"PREFIX {prefix}: <{bindings[prefix]}> " for prefix in used)
            return literal("".join(lines) + text)

        return [
            (s, p, declared(text_of(o)) if p in QUERY_TEXTS and bindings and o[0] == '"' else o)
            for s, p, o in triples
            if not (p == sh("declare") and o in clashing)
        ]

    def _agree(self, prefix: Term, namespace: Term) -> bool:
        """Whether the other documents give the prefix this namespace, and no other."""
        name = text_of(prefix)
        bound = {other.graph.prefixes.get(name) for other in self._others} - {None}
        for other in self._others:
            bound.update(space for its, space in declared_prefixes(other.graph) if its == name)
        return bound == {text_of(namespace)}
