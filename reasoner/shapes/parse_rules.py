"""SHACL-AF's rules and node expressions."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from reasoner.base.text import counted
from reasoner.errors import ShapeError
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import FIRST, NIL, REST, SH, TYPE, Term, is_blank, is_literal, sh
from reasoner.shapes.algebra import (
    TOP,
    Along,
    And,
    Apply,
    Constant,
    Constraint,
    Formula,
    Intersect,
    NodeExpression,
    Rule,
    Satisfies,
    This,
    TripleRule,
    Unite,
    Where,
)
from reasoner.shapes.doubts import check_path, check_terms
from reasoner.shapes.parse_queries import QueryParser, refuse_javascript
from reasoner.shapes.reader import Reader
from reasoner.shapes.vocabulary import COMPONENT_OF, UNSUPPORTED
from reasoner.sparql.algebra import Query
from reasoner.sparql.expressions import FAIL

MAX_EXPRESSION_DEPTH = 32
MAX_EXPRESSION_SIZE = 10_000
"""Parts of one expression, written out: shared blank nodes can double it at every level."""

_THIS = sh("this")
_FORMS = ("path", "filterShape", "union", "intersection")


class RuleParser:
    """Reads rules and expressions. Thousands of rules may share a handful of constants."""

    def __init__(self, queries: QueryParser) -> None:
        self.queries = queries
        self.reader: Reader = queries.reader
        self.leaves: dict[Term, NodeExpression] = {_THIS: This()}
        self.size = 0

    def rule(self, node: Term) -> Iterator[Rule]:
        reader = self.reader
        about = reader.about(node)
        if is_literal(node):
            raise reader.wrong("rule", "a rule", node)
        if "deactivated" in about and reader.flag(node, "deactivated"):
            return
        check_terms(reader, node, "a rule")
        body: TripleRule | Query
        if "construct" in about:
            body = self.queries.read(node, "construct", ("this",), rule=True)
        elif "subject" in about or "predicate" in about or "object" in about:
            if "subject" not in about:
                raise ShapeError(f"sh:subject is missing; leaving it out is {UNSUPPORTED}")
            body = TripleRule(
                self.expression(reader.required(node, "subject")),
                self.expression(reader.required(node, "predicate")),
                self.expression(reader.required(node, "object")),
            )
        else:
            refuse_javascript(reader, node)
            templates = reader.index.instances(sh("SPARQLRuleTemplate"))
            if not templates.isdisjoint(reader.index.objects(node, TYPE)):
                raise ShapeError(f"a sh:SPARQLRuleTemplate is {UNSUPPORTED}")
            raise ShapeError("it has neither sh:construct nor sh:subject, sh:predicate, sh:object")
        condition = self._condition(node) if "condition" in about else TOP
        yield Rule(node, body, condition, reader.order(node))

    def constraint(self, path: Path | None, node: Term) -> Iterator[Constraint]:
        """One value of `sh:expression`."""
        formula = Satisfies(path, self.expression(node))
        messages = self.reader.messages(node) if is_blank(node) else ()
        yield Constraint(COMPONENT_OF["expression"], formula, False, messages, node)

    def expression(self, node: Term) -> NodeExpression:
        self.size = 0
        return self.leaves.get(node) or self._expression(node, ())

    def _condition(self, node: Term) -> Formula:
        """A rule's `sh:condition`s as one formula. A list means its members, as in pySHACL."""
        reader = self.reader
        shapes = []
        for value in reader.values(node, "condition"):
            listed = value == NIL or reader.index.objects(value, FIRST)
            for member in reader.members("condition", value) if listed else [value]:
                shapes.append(reader.shape("condition", member))
        return shapes[0] if len(shapes) == 1 else And(tuple(shapes))

    def _expression(self, node: Term, above: tuple[Term, ...]) -> NodeExpression:
        self.size += 1
        if self.size > MAX_EXPRESSION_SIZE:
            raise ShapeError(f"a node expression has over {MAX_EXPRESSION_SIZE:,} parts, the limit")
        if not is_blank(node):
            return self.leaves.get(node) or self._constant(node)
        if node in above:
            raise ShapeError("a node expression is cyclic: it contains itself")
        if len(above) >= MAX_EXPRESSION_DEPTH:
            raise ShapeError(
                f"a node expression is nested more than {MAX_EXPRESSION_DEPTH} deep, the limit"
            )
        above = (*above, node)
        reader = self.reader
        if reader.is_draft_expression(node):
            reader.checked.add(node)
            found = ", ".join(map(reader.short, reader.index.predicates_of(node)))
            raise ShapeError(f"a node expression with {found} is {UNSUPPORTED}")
        check_terms(reader, node, "a node expression")
        forms = [form for form in _FORMS if form in reader.about(node)]
        if not forms:
            return self._call(node, above)
        if len(forms) > 1:
            raise ShapeError(f"a node expression has both sh:{forms[0]} and sh:{forms[1]}")
        form, value = forms[0], reader.required(node, forms[0])
        if form in ("union", "intersection"):
            members = tuple([self._expression(m, above) for m in reader.members(form, value)])
            return Intersect(members) if members and form == "intersection" else Unite(members)
        nodes = self._expression(reader.optional(node, "nodes") or _THIS, above)
        path = reader.path(node)
        if path is None:
            return Where(reader.shape(form, value), nodes)
        check_path(reader, path)
        return Along(path, nodes)

    def _constant(self, node: Term) -> Constant:
        reader = self.reader
        # A typed node, or a value of `sh:property`, has another reason for its `sh:path`.
        is_shape = node in reader.index.typed or reader.index.subjects(sh("property"), node)
        if is_shape or is_literal(node) or not self.is_expression(node):
            self.leaves[node] = constant = Constant(node)
            return constant
        reader.doubt(
            f"{reader.short(node)} is read as a constant, though it is described as a node "
            "expression: only a blank node can be one. Were the shapes skolemised?"
        )
        return Constant(node)

    def is_expression(self, node: Term) -> bool:
        """Whether the node is described as a node expression, of SHACL-AF or of SHACL 1.2."""
        reader = self.reader
        return (
            not reader.about(node).keys().isdisjoint((*_FORMS, "select", "sparqlExpr"))
            or reader.is_draft_expression(node)
            or any(reader.index.objects(node, function) for function in self._callable)
        )

    @cached_property
    def _callable(self) -> list[Term]:
        return [p for p in self.reader.index.predicates if self.queries.is_callable(p)]

    def _call(self, node: Term, above: tuple[Term, ...]) -> Apply:
        reader, index = self.reader, self.reader.index
        calls = [
            (predicate, value)
            for predicate in index.predicates_of(node)
            if predicate not in (FIRST, REST) and not predicate.startswith(SH, 1)
            for value in index.objects(node, predicate)
            if value == NIL or index.objects(value, FIRST)
        ]
        if len(calls) != 1:
            if index.objects(node, FIRST):
                raise ShapeError(f"a list as a node expression is {UNSUPPORTED}; use sh:union")
            found = ", ".join(map(reader.short, index.predicates_of(node))) or "nothing"
            raise ShapeError(
                f"a blank node with {found} is not a node expression: it needs sh:path, "
                "sh:filterShape, sh:union, sh:intersection, or one function with a list"
            )
        name, head = calls[0]
        if not self.queries.is_callable(name):
            return Apply(FAIL, (Constant(self.queries.failure(name)),))
        arguments = tuple([self._expression(member, above) for member in index.members(head)])
        function = self.queries.functions.get(name)
        most = len(function.parameters) if function else 1
        least = most - len(function.optional) if function else 1
        if not least <= len(arguments) <= most:
            wanted = f"{least} to " * (least < most) + counted(most, "argument")
            raise ShapeError(
                f"the function {reader.short(name)} takes {wanted}, not {len(arguments)}"
            )
        return Apply(name, arguments)
