"""Rewrite every formula of a schema into a smaller one with the same meaning."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from reasoner.base.digraph import components
from reasoner.rdf.terms import Term
from reasoner.shapes.algebra import (
    TOP,
    Along,
    And,
    Apply,
    Conforms,
    Constant,
    Constraint,
    Count,
    ExactlyOne,
    ForAll,
    Formula,
    Intersect,
    NodeExpression,
    Not,
    Offenders,
    OneOf,
    Or,
    Rule,
    Satisfies,
    Schema,
    Shape,
    Sparql,
    This,
    TripleRule,
    Unite,
    Where,
    conformance,
    references,
)
from reasoner.shapes.simplify import Simplifier, simplify_path


def normalise(schema: Schema) -> Schema:
    """The schema with its formulas and expressions simplified. Nothing else changes.

    A `Conforms` is left only for a shape that is on a cycle or has remarks. Equal formulas are
    one object, so compare and memoise them by `id`: hashing one can take exponential time.
    """
    rewriter = _Normaliser(schema)
    shapes = {node: rewriter.shape(shape) for node, shape in schema.shapes.items()}
    return replace(schema, shapes=shapes)


def conformances(schema: Schema) -> Callable[[Term], Formula]:
    """A function from a shape to the simplified formula for conforming to it."""
    rewriter = _Normaliser(schema)
    return lambda node: rewriter.formula(Conforms(node))


class _Normaliser:
    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self.simplifier = Simplifier()
        self.inlinable: set[Term] = set()
        self.inlined: dict[Term, Formula] = {}
        # Each entry holds its input, whose `id` could otherwise be used again.
        self.done: dict[int, tuple[Formula, Formula]] = {}
        edges = {node: references(shape) for node, shape in schema.shapes.items()}
        for node, *others in components(edges, edges.__getitem__):
            is_recursive = others or node in edges[node]
            if not is_recursive and not schema.shapes[node].has_remarks:
                self.inlinable.add(node)

    def shape(self, shape: Shape) -> Shape:
        constraints = tuple(map(self.constraint, shape.constraints))
        rules = tuple(map(self.rule, shape.rules))
        return replace(shape, constraints=constraints, rules=rules)

    def constraint(self, constraint: Constraint) -> Constraint:
        formula = self.formula(constraint.formula)
        # At the top of a constraint, an `Offenders` formula would make results of its own.
        if isinstance(formula, Offenders) and not isinstance(constraint.formula, Offenders):
            formula = self.simplifier.share(And((formula,)), id(formula))
        return replace(constraint, formula=formula)

    def rule(self, rule: Rule) -> Rule:
        body = rule.body
        if isinstance(body, TripleRule):
            old = body.subject, body.predicate, body.object
            if rule.condition is TOP and all(type(part) in (This, Constant) for part in old):
                return rule
            body = TripleRule(*map(self.expression, old))
        return Rule(rule.node, body, self.formula(rule.condition), rule.order)

    def formula(self, formula: Formula) -> Formula:
        if id(formula) not in self.done:
            self.done[id(formula)] = formula, self.rewrite(formula)
        return self.done[id(formula)][1]

    def inline(self, root: Term) -> Formula:
        """The simplified formula of a shape. A loop, so that deep nesting needs no deep stack."""
        stack = [root]
        while stack:
            shape = self.schema.shapes[stack[-1]]
            if shape.node in self.inlined:
                stack.pop()
                continue
            waiting = [
                n for n in references(shape) if n in self.inlinable and n not in self.inlined
            ]
            if waiting:
                stack += waiting
            else:
                self.inlined[shape.node] = self.formula(conformance(shape))
        return self.inlined[root]

    def rewrite(self, formula: Formula) -> Formula:
        simplifier = self.simplifier
        match formula:
            case Conforms(node) if node in self.inlinable:
                return self.inline(node)
            case Not(inner):
                return simplifier.negation(self.formula(inner))
            case And(members):
                return simplifier.conjunction(list(map(self.formula, members)))
            case Or(members):
                return simplifier.disjunction(list(map(self.formula, members)))
            case ExactlyOne(members):
                return simplifier.exactly_one(list(map(self.formula, members)))
            case Count(path, inner, least, most):
                return simplifier.count(simplify_path(path), self.formula(inner), least, most)
            case ForAll(path, inner):
                return simplifier.for_all(simplify_path(path), self.formula(inner))
            case OneOf(terms):
                return simplifier.one_of(terms)
            case Sparql(query, path, bindings):
                return simplifier.share(formula, query.text, path, bindings)
            case Satisfies(path, expression):
                expression = self.expression(expression)
                return simplifier.share(Satisfies(path, expression), path, id(expression))
        return simplifier.share(formula, formula)

    def expression(self, expression: NodeExpression) -> NodeExpression:
        share = self.simplifier.share
        match expression:
            case Along(path, nodes):
                path, nodes = simplify_path(path), self.expression(nodes)
                return share(Along(path, nodes), path, id(nodes))
            case Where(formula, nodes):
                formula, nodes = self.formula(formula), self.expression(nodes)
                if formula is TOP:
                    return nodes
                return share(Where(formula, nodes), id(formula), id(nodes))
            case Unite(members) | Intersect(members):
                distinct = {id(member): member for member in map(self.expression, members)}
                members = tuple(distinct.values())
                if len(members) == 1:
                    return members[0]
                return share(replace(expression, expressions=members), frozenset(distinct))
            case Apply(function, arguments):
                arguments = tuple(map(self.expression, arguments))
                return share(Apply(function, arguments), function, *map(id, arguments))
        return share(expression, expression)
