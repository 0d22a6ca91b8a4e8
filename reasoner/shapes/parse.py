"""Parses a shapes graph into the shape algebra.

An ill-formed shape raises nothing here. It gets faults, doubts or notes, which take effect when a
focus node reaches it.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import filterfalse
from typing import Literal, TypeVar

from reasoner.base.digraph import components
from reasoner.errors import ShapeError
from reasoner.rdf.graph import Graph
from reasoner.rdf.paths import Path
from reasoner.rdf.read import read
from reasoner.rdf.terms import FIRST, OWL, RDFS, Term, iri, is_blank, is_iri, is_literal, sh
from reasoner.shapes import doubts
from reasoner.shapes.algebra import (
    Constraint,
    Part,
    Rule,
    Satisfies,
    Schema,
    Shape,
    SparqlTarget,
    Target,
    parts,
    references,
)
from reasoner.shapes.entailment import rule_sources
from reasoner.shapes.labels import describe
from reasoner.shapes.parse_core import core_constraints
from reasoner.shapes.parse_queries import QueryParser
from reasoner.shapes.parse_rules import RuleParser
from reasoner.shapes.parse_sparql import (
    component_constraints,
    component_users,
    sparql_constraint,
    sparql_targets,
)
from reasoner.shapes.reader import Reader
from reasoner.shapes.vocabulary import COMPONENT_OF, DASH, DRAFT_CONSTRAINTS, UNSUPPORTED, is_known

MAX_SHAPE_DEPTH = 64
"""Shapes within shapes. A cycle counts once, and each level of a `sh:expression` counts too."""

_TARGETS: dict[str, Literal["node", "class", "subjectsOf", "objectsOf"]] = {
    "targetClass": "class",
    "targetNode": "node",
    "targetObjectsOf": "objectsOf",
    "targetSubjectsOf": "subjectsOf",
}
_CORE = frozenset(COMPONENT_OF) - {"property", "sparql", "expression", "js"}
_MAKE_A_SHAPE = frozenset(
    [*COMPONENT_OF, *DRAFT_CONSTRAINTS, *_TARGETS, "target", "targetWhere", "rule"]
)
_SHAPE_CLASSES = sh("ShapeClass"), iri(DASH + "ShapeClass")
_SEVERITIES = [sh("Violation"), sh("Warning"), sh("Info")]
ENTAILMENT_ORDER = Decimal(-1_000_000)
"""Low, so that a guarded rule of the shapes sees all that is entailed."""

_T = TypeVar("_T")


def parse_schema(graph: Graph) -> Schema:
    """The graph's shapes, with the rules of the entailment regimes that it asks for.

    Raises `ShapeError` only for a regime that is not supported: any target may depend on it.
    """
    return SchemaParser(graph).schema()


class SchemaParser:
    """Reads the shapes of one graph, once. Its `reader` can then be asked about the graph."""

    def __init__(self, graph: Graph) -> None:
        self.reader = reader = Reader(graph)
        self.queries = QueryParser(reader)
        self.rules = RuleParser(self.queries)
        self.users = component_users(reader)
        self.parameters = doubts.Parameters(reader, self.users)
        self.typed = reader.index.instances(sh("NodeShape"), sh("PropertyShape"))
        self.classes = reader.index.instances(iri(RDFS + "Class"), iri(OWL + "Class"))
        # Where the graph says what these metaclasses are, their instances are ordinary shapes.
        self.shape_classes = {
            node: metaclass
            for metaclass in _SHAPE_CLASSES
            for node in reader.index.instances(metaclass) - self.classes
        }

    def schema(self, part: Graph | None = None) -> Schema:
        """All shapes, or those of a `part` of the graph with the shapes that they refer to."""
        sources = rule_sources(self.reader.index.backward(sh("entailment")))
        schema = self._written(part)
        if not sources:
            return schema
        entailed = SchemaParser(read(sources, blank_prefix="entail"))._written(None).shapes
        first = {node: replace(shape, order=ENTAILMENT_ORDER) for node, shape in entailed.items()}
        return replace(schema, shapes={**schema.shapes, **first})

    def _written(self, part: Graph | None) -> Schema:
        reader = self.reader
        found = {
            node
            for node, about in reader.described.items()
            if not _MAKE_A_SHAPE.isdisjoint(about)
            or (node in self.classes and not all(map(is_known, about)))
        }
        found |= self.typed | (self.users.keys() & self.classes)
        found.update(filterfalse(is_literal, reader.index.backward(sh("shape"))))
        if part is not None:
            found &= {subject for subject, _, _ in part}
        reader.referred += sorted(found)
        shapes: dict[Term, Shape] = {}
        for node in reader.referred:
            if node not in shapes:
                shapes[node] = self.shape(node)
        shapes = {node: self.with_remarks(shapes[node]) for node in sorted(shapes)}
        _limit_depth(shapes)
        doubts.check_graph(reader, part)
        for remarks in (reader.faults, reader.doubts, reader.notes):
            # What is left is about functions and components.
            reader.warnings += [(node, text) for node, texts in remarks.items() for text in texts]
        schema = Schema(shapes, self.queries.functions, harmless=frozenset(reader.harmless))
        warnings = self.located(schema, reader.warnings)
        doubted = self.located(schema, reader.graph_doubts)
        subjects = {text: node for text, node in (warnings | doubted).items() if node}
        return replace(schema, warnings=tuple(warnings), doubts=tuple(doubted), subjects=subjects)

    def with_remarks(self, shape: Shape) -> Shape:
        reader = self.reader
        faults, doubted, notes = (
            tuple(dict.fromkeys(remarks.pop(shape.node, ())))
            for remarks in (reader.faults, reader.doubts, reader.notes)
        )
        if not (faults or doubted or notes):
            return shape
        return replace(shape, faults=faults, doubts=doubted, notes=notes)

    def shape(self, node: Term) -> Shape:
        reader = self.reader
        reader.current = node
        about = reader.about(node)
        is_defined = about or node in self.typed or node in self.users
        if not is_defined and (cause := doubts.undefined_shape(reader, node)):
            reader.doubt(cause)
        path, order = None, Decimal(0)
        try:
            if "deactivated" in about and reader.flag(node, "deactivated"):
                with suppress(ShapeError):
                    path = reader.path(node)
                return Shape(node, path, _SEVERITIES[0])
            path = reader.path(node) if "path" in about else None
            order = reader.order(node) if "rule" in about else order
        except ShapeError as error:
            # Without its path, the shape's constraints would be about something else.
            reader.fault(error.what)
            doubts.check_terms(reader, node, own=self.parameters.taken(node))
            return Shape(node, path, _SEVERITIES[0], self.targets(node))
        rules: list[Rule] = []
        for rule in about.get("rule", ()):
            where = "sh:rule" if is_blank(rule) else f"sh:rule {reader.short(rule)}"
            rules += self.attempt(self.rules.rule(rule), where)
        shape = Shape(
            node,
            path,
            self.severity(node),
            self.targets(node),
            self.constraints(node, path),
            tuple(self.attempt(self.properties(node))) if "property" in about else (),
            tuple(rules),
            reader.messages(node) if "message" in about else (),
            order,
        )
        doubts.check_terms(reader, node, own=self.parameters.taken(node))
        doubts.check_placement(reader, node)
        doubts.check_default(reader, shape)
        if path is not None:
            doubts.check_path(reader, path)
        self.parameters.check(shape, is_class=node in self.classes)
        return shape

    def attempt(self, items: Iterator[_T], where: str = "") -> list[_T]:
        """The items as a list. If reading them fails, record a fault and return none."""
        try:
            return list(items)
        except ShapeError as error:
            named = not where or error.what.startswith(where.partition(" ")[0] + " must")
            self.reader.fault(error.what if named else f"{where}: {error.what}")
            return []

    def severity(self, node: Term) -> Term:
        values = self.reader.values(node, "severity")
        if not values:
            return _SEVERITIES[0]
        usable = [*(s for s in _SEVERITIES if s in values), *filter(is_iri, values), _SEVERITIES[0]]
        if [usable[0]] != values:
            self.reader.note(f"sh:severity must be one IRI; {self.reader.short(usable[0])} is used")
        if usable[0] in (sh("Debug"), sh("Trace")):
            self.reader.note(
                f"the severity {self.reader.short(usable[0])} is from the SHACL 1.2 drafts; "
                "here it counts as a violation"
            )
        return usable[0]

    def targets(self, node: Term) -> tuple[Target | SparqlTarget, ...]:
        reader = self.reader
        about = reader.about(node)
        before, doubted = len(reader.faults.get(node, ())), len(reader.doubts.get(node, ()))
        targets: list[Target | SparqlTarget] = []
        is_class = node in self.classes or node in self.shape_classes
        if is_class and node not in about.get("targetClass", ()):
            targets.append(Target("class", node))
        for name, kind in _TARGETS.items():
            for value in about.get(name, ()):
                if kind == "node" or is_iri(value) or (kind == "class" and is_blank(value)):
                    targets.append(Target(kind, value))
                    self.check_target(name, value)
                else:
                    reader.fault(reader.wrong(name, "an IRI", value).what)
        for value in about.get("target", ()):
            targets += self.attempt(sparql_targets(self.queries, value), "sh:target")
        while len(reader.doubts.get(node, ())) > doubted:
            reader.doubt_of_graph(reader.doubts[node].pop())
        if len(reader.faults.get(node, ())) > before or "targetWhere" in about:
            # Nobody can say that a broken target selects no node, so its fault is always reached.
            targets.append(Target("node", node))
        if node in self.shape_classes:
            metaclass = self.shape_classes[node]
            source = UNSUPPORTED if metaclass == sh("ShapeClass") else "not defined by the shapes"
            reader.fault(
                f"{reader.short(metaclass)} is {source}; write `a rdfs:Class, sh:NodeShape`"
            )
        for subject in reader.index.subjects(sh("shape"), node):
            targets.append(Target("node", subject))
            reader.fault(f"a target by sh:shape is {UNSUPPORTED}; use sh:targetNode")
        return tuple(targets)

    def check_target(self, name: str, value: Term) -> None:
        """Doubt a blank target that describes nodes, where SHACL takes it for one node or class."""
        reader = self.reader
        if not is_blank(value):
            return
        if reader.index.objects(value, FIRST):
            reader.doubt(
                f"the list in sh:{name} is read as one blank node, not as its members, as it "
                "may be in SHACL 1.2; separate them with commas"
            )
        elif self.rules.is_expression(value):
            reader.doubt(
                f"the value of sh:{name} is read as one blank node; in SHACL 1.2 it would be a "
                "node expression. Use sh:target with a sh:select"
            )
        elif name == "targetClass" and any(
            predicate.startswith(OWL, 1) for predicate in reader.index.predicates_of(value)
        ):
            reader.doubt(
                "sh:targetClass does not evaluate an OWL class expression: it selects only "
                "nodes that are typed with that blank node"
            )

    def constraints(self, node: Term, path: Path | None) -> tuple[Constraint, ...]:
        reader = self.reader
        about = reader.about(node)
        found: list[Constraint] = []
        for name, values in about.items():
            if name in _CORE:
                found += self.attempt(core_constraints(reader, node, path, name))
            elif name == "sparql":
                for value in values:
                    constraint = sparql_constraint(self.queries, node, path, value)
                    where = "sh:sparql" if is_blank(value) else f"sh:sparql {reader.short(value)}"
                    found += self.attempt(constraint, where)
            elif name == "expression":
                for value in values:
                    found += self.attempt(self.rules.constraint(path, value), "sh:expression")
        for component in self.users.get(node, ()):
            found += self.attempt(component_constraints(self.queries, node, path, component))
        if "js" in about:
            reader.fault("sh:js is SHACL-JS, and JavaScript is not supported")
        if "qualifiedValueShape" in about and not (
            "qualifiedMinCount" in about or "qualifiedMaxCount" in about
        ):
            reader.doubt("sh:qualifiedValueShape has no effect without a qualified count")
        return tuple(found)

    def properties(self, node: Term) -> Iterator[Term]:
        reader = self.reader
        for value in reader.values(node, "property"):
            yield reader.shape("property", value).shape
            about = reader.about(value)
            if "path" not in about and "deactivated" not in about and (about or is_blank(value)):
                reader.notes.setdefault(value, []).append(
                    "a value of sh:property has no sh:path, and is read as a node shape"
                )

    def located(self, schema: Schema, remarks: list[tuple[Term, str]]) -> dict[str, Term]:
        """Each remark with the name of its node before it, and that node, sorted."""
        return dict(
            sorted((f"{self.locate(schema, n)}: {text}" if n else text, n) for n, text in remarks)
        )

    def locate(self, schema: Schema, node: Term) -> str:
        """A node's name in a warning. A blank node that is no shape is named by its owner."""
        names = (describe(schema, n, self.reader.short) for n in self.reader.holders(node))
        return next(filterfalse(is_blank, names), node)


def _limit_depth(shapes: dict[Term, Shape]) -> None:
    """Give a fault to each shape that is nested too deeply, and drop its references."""
    edges = {node: references(shape) for node, shape in shapes.items()}
    depths: dict[Term, int] = {}
    for component in components(edges, edges.__getitem__):
        below = max((depths.get(n, 0) for node in component for n in edges[node]), default=0)
        own = [
            _depth(constraint.formula)
            for node in component
            for constraint in shapes[node].constraints
            if isinstance(constraint.formula, Satisfies)
        ]
        depth = below + max(own, default=1)
        if depth > MAX_SHAPE_DEPTH:
            fault = f"shapes are nested more than {MAX_SHAPE_DEPTH} deep, the limit"
            for node in component:
                faults = (*shapes[node].faults, fault)
                shapes[node] = replace(shapes[node], constraints=(), properties=(), faults=faults)
        depths.update(dict.fromkeys(component, depth))


def _depth(part: Part) -> int:
    return 1 + max(map(_depth, parts(part)), default=0)
