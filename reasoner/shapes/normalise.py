"""Rewrites every formula and path of a schema into a smaller one with the same meaning."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import TypeVar, cast

from reasoner.base.digraph import components
from reasoner.rdf.paths import (
    Alternative,
    AnyBut,
    Inverse,
    OneOrMore,
    Path,
    Predicate,
    Sequence,
    ZeroOrMore,
    ZeroOrOne,
)
from reasoner.rdf.terms import Term
from reasoner.shapes.algebra import (
    BOTTOM,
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
    Part,
    Rule,
    Satisfies,
    Schema,
    Shape,
    Sparql,
    Test,
    This,
    TripleRule,
    Unite,
    Where,
    conformance,
    parts,
    references,
)
from reasoner.shapes.vocabulary import COMPONENT_OF

_P = TypeVar("_P", bound=Part)


def normalise(schema: Schema) -> Schema:
    """The schema with its formulas and expressions simplified. Nothing else changes.

    A `Conforms` is left only for a shape that is on a cycle or has remarks. Equal formulas are
    one object, so compare and memoise them by `id`: hashing one can take exponential time.
    """
    normaliser = _Normaliser(schema)
    shapes = {node: normaliser.shape(shape) for node, shape in schema.shapes.items()}
    return replace(schema, shapes=shapes)


def conformances(schema: Schema) -> Callable[[Term], Formula]:
    """A function from a shape to the simplified formula for conforming to it."""
    normaliser = _Normaliser(schema)
    return lambda node: normaliser.formula(Conforms(node))


class _Normaliser:
    """Goes through the shapes of a schema, and builds each formula again with a `_Simplifier`."""

    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self.simplifier = _Simplifier()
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
        if not (shape.constraints or shape.rules):
            return shape
        constraints = tuple(map(self.constraint, shape.constraints))
        rules = tuple(map(self.rule, shape.rules))
        return replace(shape, constraints=constraints, rules=rules)

    def constraint(self, constraint: Constraint) -> Constraint:
        formula = self.formula(constraint.formula)
        # At the top of a constraint, an `Offenders` formula would make results of its own.
        if isinstance(formula, Offenders) and not isinstance(constraint.formula, Offenders):
            formula = self.simplifier.share(And((formula,)), id(formula))
        return constraint if formula is constraint.formula else replace(constraint, formula=formula)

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


class _Simplifier:
    """Constructors of formulas that simplify as they build, and give equal formulas as one object.

    Their arguments must come from the same simplifier, so identity is equality and no deep formula
    is ever hashed.

    A formula is *open* if it refers to a shape, which is then recursive or has remarks. Whether
    that is an error or a gap depends on which nodes reach the reference and under which negations,
    so no law drops an open formula or moves a negation across it.
    """

    def __init__(self) -> None:
        self._shared: dict[Hashable, Part] = {}
        self._open: set[int] = set()

    def share(self, part: _P, *key: Hashable) -> _P:
        """The one object for all parts of this type and key: the first that was given."""
        shared = self._shared.setdefault((type(part), *key), part)
        if shared is part and (isinstance(part, Conforms) or any(map(self.is_open, parts(part)))):
            self._open.add(id(part))
        return cast(_P, shared)

    def is_open(self, part: Part) -> bool:
        return id(part) in self._open

    def one_of(self, terms: Iterable[Term]) -> Formula:
        distinct = tuple(dict.fromkeys(terms))
        return self.share(OneOf(distinct), frozenset(distinct)) if distinct else BOTTOM

    def negation(self, formula: Formula) -> Formula:
        if formula is TOP or formula is BOTTOM:
            return BOTTOM if formula is TOP else TOP
        if not self.is_open(formula):
            match formula:
                case Not(inner):
                    return inner
                case Count(path, inner, least, None):
                    return self.count(path, inner, 0, least - 1)
                case Count(path, inner, 0, int(most)):
                    return self.count(path, inner, most + 1, None)
        return self.share(Not(formula), id(formula))

    def count(self, path: Path, formula: Formula, least: int, most: int | None) -> Formula:
        if not self.is_open(formula):
            if formula is BOTTOM or (most is None and not least):
                return BOTTOM if least else TOP
            if most is not None and least > most:
                return BOTTOM
        return self.share(Count(path, formula, least, most), path, id(formula), least, most)

    def for_all(self, path: Path, formula: Formula) -> Formula:
        if formula is TOP:
            return TOP
        if formula is BOTTOM:
            return self.count(path, TOP, 0, 0)
        if isinstance(formula, Not) and not self.is_open(formula):
            return self.count(path, formula.formula, 0, 0)
        return self.share(ForAll(path, formula), path, id(formula))

    def conjunction(self, formulas: Iterable[Formula]) -> Formula:
        members = _flatten(And, formulas)
        if len(members) > 1:
            members = _flatten(And, self._merge_terms(self._merge_counts(members)))
        return self._connect(And, Or, members, BOTTOM)

    def disjunction(self, formulas: Iterable[Formula]) -> Formula:
        members = _flatten(Or, formulas)
        sets = [member for member in members if isinstance(member, OneOf)]
        if len(sets) > 1:
            union = self.one_of(term for member in sets for term in member.terms)
            members = _flatten(Or, [union if isinstance(m, OneOf) else m for m in members])
        return self._connect(Or, And, members, TOP)

    def exactly_one(self, formulas: Iterable[Formula]) -> Formula:
        members = [formula for formula in formulas if formula is not BOTTOM]
        if not any(map(self.is_open, members)):
            rest = [member for member in members if member is not TOP]
            if len(members) - len(rest) > 1 or not members:
                return BOTTOM
            if len(rest) < len(members):
                return self.negation(self.disjunction(rest))
            if len(members) == 1:
                return members[0]
        return self.share(ExactlyOne(tuple(members)), *sorted(map(id, members)))

    def _connect(
        self, kind: type[And | Or], dual: type[And | Or], members: list[Formula], zero: Formula
    ) -> Formula:
        """An `And` or an `Or`. It is `zero` if it has `zero`, or a member and its negation."""
        closed = {id(member) for member in members if not self.is_open(member)}
        if id(zero) in closed or any(
            isinstance(m, Not) and id(m.formula) in closed for m in members
        ):
            members = [zero, *filter(self.is_open, members)]
        else:
            # Absorption: a and (a or b) is a.
            members = [
                member
                for member in members
                if not isinstance(member, dual)
                or self.is_open(member)
                or closed.isdisjoint(map(id, member.formulas))
            ]
        if len(members) < 2:
            return members[0] if members else self.negation(zero)
        return self.share(kind(tuple(members)), frozenset(map(id, members)))

    def _merge_counts(self, members: list[Formula]) -> list[Formula]:
        """Counts of one formula on one path become one, and none may exceed the count of all."""
        bounds: dict[tuple[Path, int], tuple[int, int | None]] = {}
        for member in members:
            if isinstance(member, Count) and not self.is_open(member):
                key = member.path, id(member.formula)
                least, most = bounds.get(key, (0, None))
                limits = [limit for limit in (most, member.most) if limit is not None]
                bounds[key] = max(least, member.least), min(limits, default=None)
        merged = []
        for member in members:
            if isinstance(member, Count) and not self.is_open(member):
                least, most = bounds[member.path, id(member.formula)]
                _, in_all = bounds.get((member.path, id(TOP)), (0, None))
                possible = in_all is None or least <= in_all
                member = (
                    self.count(member.path, member.formula, least, most) if possible else BOTTOM
                )
            merged.append(member)
        return merged

    def _merge_terms(self, members: list[Formula]) -> list[Formula]:
        """Intersect the `sh:in` sets of a conjunction. Two datatypes make it false."""
        datatype = COMPONENT_OF["datatype"]
        if len({id(m) for m in members if isinstance(m, Test) and m.component == datatype}) > 1:
            return [*members, BOTTOM]
        sets = [member.terms for member in members if isinstance(member, OneOf)]
        if len(sets) < 2:
            return members
        common = self.one_of(filter(set(sets[0]).intersection(*sets).__contains__, sets[0]))
        return [common if isinstance(member, OneOf) else member for member in members]


def _flatten(kind: type[And | Or], formulas: Iterable[Formula]) -> list[Formula]:
    members = {
        id(member): member
        for formula in formulas
        for member in (formula.formulas if isinstance(formula, kind) else (formula,))
    }
    return list(members.values())


def simplify_path(path: Path, *, backward: bool = False) -> Path:
    """Inverses move to the predicates, lists are flattened, and a repeat of a repeat is one.

    ^(a/(b|b)/(c?)+)  becomes  (^c)*/^b/^a
    """
    match path:
        case Predicate() | AnyBut():
            return Inverse(path) if backward else path
        case Inverse(inner):
            return simplify_path(inner, backward=not backward)
        case Sequence(steps):
            flat: list[Path] = []
            for step in reversed(steps) if backward else steps:
                step = simplify_path(step, backward=backward)
                flat += step.steps if isinstance(step, Sequence) else [step]
            return flat[0] if len(flat) == 1 else Sequence(tuple(flat))
        case Alternative(options):
            flat = []
            for option in options:
                option = simplify_path(option, backward=backward)
                flat += option.options if isinstance(option, Alternative) else [option]
            distinct = tuple(dict.fromkeys(flat))
            return distinct[0] if len(distinct) == 1 else Alternative(distinct)
        case _:
            inner = simplify_path(path.path, backward=backward)
            if isinstance(inner, ZeroOrMore | OneOrMore | ZeroOrOne):
                return inner if type(inner) is type(path) else ZeroOrMore(inner.path)
            return type(path)(inner)
