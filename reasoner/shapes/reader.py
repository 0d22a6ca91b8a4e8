"""The shapes graph as the parsers see it: parameters by local name, checked for their kind.

A method that meets an ill-formed value raises `ShapeError`, which becomes a fault of the shape.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation
from functools import cached_property
from itertools import filterfalse

from reasoner.errors import ShapeError
from reasoner.rdf.graph import Graph
from reasoner.rdf.index import Index
from reasoner.rdf.names import Names
from reasoner.rdf.path_rdf import read_path
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import (
    FALSE,
    LANG_STRING,
    OWL,
    RDF,
    RDFS,
    SH,
    STRING,
    TRUE,
    XSD,
    Term,
    datatype_of,
    is_blank,
    is_iri,
    is_literal,
    sh,
    text_of,
    xsd,
)
from reasoner.shapes.algebra import Conforms
from reasoner.shapes.vocabulary import DRAFT_EXPRESSIONS, DRAFT_NAMESPACES, UNSUPPORTED

STANDARD_PREFIXES = {"owl": OWL, "rdf": RDF, "rdfs": RDFS, "sh": SH, "xsd": XSD}
_NOTHING: dict[str, list[Term]] = {}
_MOST_HOLDERS = 50
_ZERO = Decimal(0)


class Reader:
    """Reads the `sh:` properties of nodes. Remarks are about `current`, the node being read."""

    def __init__(self, graph: Graph) -> None:
        self.index = Index(graph)
        self.described: dict[Term, dict[str, list[Term]]] = {}
        for predicate in self.index.predicates:
            if predicate.startswith(SH, 1):
                name = predicate[len(SH) + 1 : -1]
                for subject, values in self.index.forward(predicate).items():
                    self.described.setdefault(subject, {})[name] = values
        self.current: Term = ""
        self.warnings: list[tuple[Term, str]] = []
        self.graph_doubts: list[tuple[Term, str]] = []
        self.faults: dict[Term, list[str]] = {}
        self.doubts: dict[Term, list[str]] = {}
        self.notes: dict[Term, list[str]] = {}
        self.harmless: set[str] = set()
        """The doubts that can hide no result, since the reading is the stricter one."""
        self.referred: list[Term] = []
        self.checked: set[Term] = set()

    def about(self, node: Term) -> dict[str, list[Term]]:
        """The node's `sh:` properties, in the order of their names."""
        return self.described.get(node, _NOTHING)

    def values(self, node: Term, name: str) -> Sequence[Term]:
        return self.described.get(node, _NOTHING).get(name, ())

    def optional(self, node: Term, name: str) -> Term | None:
        values = self.described.get(node, _NOTHING).get(name)
        if values is None:
            return None
        if len(values) > 1:
            raise ShapeError(f"sh:{name} has {len(values)} values, and may have only one")
        return values[0]

    def required(self, node: Term, name: str) -> Term:
        value = self.optional(node, name)
        if value is None:
            raise ShapeError(f"sh:{name} is missing")
        return value

    def warn(self, text: str) -> None:
        """Record a mistake that bears on no verdict."""
        self.warnings.append((self.current, text))

    def note(self, text: str) -> None:
        """Record how a mistake with one plain reading was read."""
        self.notes.setdefault(self.current, []).append(text)

    def doubt(self, text: str) -> None:
        """Record something that the author may have meant, and that is not checked."""
        self.doubts.setdefault(self.current, []).append(text)

    def doubt_of_graph(self, text: str) -> None:
        """Record a doubt that holds even if no focus node reaches the shape, as of a target."""
        self.graph_doubts.append((self.current, text))

    def fault(self, text: str) -> None:
        self.faults.setdefault(self.current, []).append(text)

    def is_draft_expression(self, node: Term) -> bool:
        """Whether the node is a node expression of a kind that only SHACL 1.2 has."""
        about = self.about(node)
        has_form = "select" in about or not DRAFT_EXPRESSIONS.isdisjoint(about)
        return is_blank(node) and (has_form or self._has_draft_predicate(node))

    @cached_property
    def _draft_predicates(self) -> list[Term]:
        spaces = tuple(DRAFT_NAMESPACES.values())
        return [p for p in self.index.predicates if p.startswith(spaces, 1)]

    @cached_property
    def components(self) -> dict[Term, list[Term]]:
        """The constraint components that the graph declares, with their parameters' predicates.

        SHACL's own components are built in, whatever the graph says of them.
        """
        return {
            component: [
                predicate
                for declaration in self.values(component, "parameter")
                for predicate in self.values(declaration, "path")
            ]
            for component in sorted(self.index.instances(sh("ConstraintComponent")))
            if not component.startswith(SH, 1)
        }

    def wrong(self, name: str, wanted: str, value: Term) -> ShapeError:
        if self.is_draft_expression(value):
            return ShapeError(f"a node expression as the value of sh:{name} is {UNSUPPORTED}")
        found = "a blank node" if is_blank(value) else self.short(value)
        return ShapeError(f"sh:{name} must be {wanted}, not {found}")

    def iri(self, name: str, value: Term) -> Term:
        if not is_iri(value):
            raise self.wrong(name, "an IRI", value)
        return value

    def string(self, name: str, value: Term) -> str:
        if datatype_of(value) not in (STRING, LANG_STRING, xsd("anyURI")):
            raise self.wrong(name, "a string", value)
        return text_of(value)

    def count(self, name: str, value: Term) -> int:
        text = text_of(value).strip() if is_literal(value) else ""
        if not re.fullmatch(r"\+?[0-9]{1,100}(\.0*)?", text):
            raise self.wrong(name, "an integer of 0 or more", value)
        number = int(text.partition(".")[0])
        if datatype_of(value) in (STRING, LANG_STRING) or "." in text:
            self.note(f"sh:{name} {self.short(value)} is not an integer, and is read as {number}")
        return number

    def flag(self, node: Term, name: str) -> bool:
        """A boolean parameter. SHACL asks for `true`, so `"1"^^xsd:boolean` counts as false."""
        value = self.optional(node, name)
        if value is None or value == FALSE:
            return False
        if datatype_of(value) != xsd("boolean") or text_of(value) not in ("true", "0", "1"):
            raise self.wrong(name, "true or false", value)
        if text_of(value) == "1":
            self.doubt(f"sh:{name} {self.short(value)} has no effect: SHACL asks for true")
        return value == TRUE

    def order(self, node: Term) -> Decimal:
        value = self.optional(node, "order")
        if value is None:
            return _ZERO
        try:
            number = Decimal(text_of(value))
        except InvalidOperation:
            number = Decimal("NaN")
        if not number.is_finite() or abs(number.adjusted()) > 400:
            raise self.wrong("order", "a number", value)
        return number

    def members(self, name: str, head: Term) -> list[Term]:
        if self.is_draft_expression(head):
            raise self.wrong(name, "a list", head)
        try:
            return self.index.members(head)
        except ShapeError as error:
            raise ShapeError(f"sh:{name}: {error.what}") from None

    def path(self, node: Term) -> Path | None:
        value = self.optional(node, "path")
        try:
            return None if value is None else read_path(self.index, value)
        except ShapeError as error:
            raise ShapeError(f"sh:path: {error.what}") from None

    def messages(self, node: Term) -> tuple[Term, ...]:
        values = self.values(node, "message")
        if not all(map(is_literal, values)):
            self.warn("a sh:message that is not a literal is ignored")
        return tuple(filter(is_literal, values))

    def shape(self, name: str, value: Term) -> Conforms:
        """A reference to a shape, which is then read in its turn."""
        if is_literal(value) or self._has_draft_predicate(value):
            raise self.wrong(name, "a shape", value)
        self.referred.append(value)
        return Conforms(value)

    def _has_draft_predicate(self, node: Term) -> bool:
        return is_blank(node) and any(node in self.index.forward(p) for p in self._draft_predicates)

    def owner(self, node: Term) -> str:
        """The name of the node, or of the nearest named node that holds a blank one."""
        return self.short(next(filterfalse(is_blank, self.holders(node)), node))

    def holders(self, node: Term) -> Iterator[Term]:
        """The node, then a node that refers to it, and so on outward."""
        index = self.index
        for _ in range(_MOST_HOLDERS):
            yield node
            node = min((s for p in index.predicates for s in index.subjects(p, node)), default=node)

    def short(self, term: Term) -> str:
        """The term as the files would write it, for faults and warnings."""
        return self._names.short(term)

    @cached_property
    def _names(self) -> Names:
        return Names(self.index.graph.prefixes | STANDARD_PREFIXES)
