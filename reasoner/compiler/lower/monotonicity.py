"""Which triples a rule reads, and whether having more of them could stop it from firing."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from reasoner.compiler.lower.functions import inlined
from reasoner.compiler.lower.instances import KINDS, with_kinds
from reasoner.rdf import paths
from reasoner.rdf.terms import SUBCLASS_OF, TYPE, Term
from reasoner.shapes import algebra as shapes
from reasoner.shapes.algebra import conformance
from reasoner.sparql import algebra as sparql
from reasoner.sparql.expressions import Call, Exists, Expression, Var
from reasoner.sparql.walk import children, descendants

Signs = frozenset[bool]
POSITIVE: Signs = frozenset({True})
BOTH: Signs = frozenset({True, False})


class Read(NamedTuple):
    """A kind of triple. `None` is any term. With `subclasses`, the object may be a subclass."""

    predicate: Term | None
    object: Term | None = None
    subclasses: bool = False


@dataclass
class Reads:
    """What one rule reads. A `plain` rule is positive Datalog, so it can join a fixpoint."""

    schema: shapes.Schema
    positive: set[Read] = field(default_factory=set)
    negative: set[Read] = field(default_factory=set)
    plain: bool = True
    _seen: set[tuple[object, Signs]] = field(default_factory=set)
    # Formulas are known by their `id`, which another may take once one is freed.
    _alive: list[shapes.Formula] = field(default_factory=list)

    def add(self, read: Read, signs: Signs) -> None:
        for sign in signs:
            (self.positive if sign else self.negative).add(read)

    def instance(self, cls: Term, signs: Signs) -> None:
        self.add(Read(TYPE, cls, subclasses=True), signs)
        self.add(Read(SUBCLASS_OF), signs)

    def target(self, target: shapes.Target | shapes.SparqlTarget) -> None:
        if isinstance(target, shapes.SparqlTarget):
            self.pattern(target.query.pattern, POSITIVE)
        elif target.kind == "class":
            self.instance(target.term, POSITIVE)
        elif target.kind != "node":
            self.add(Read(target.term), POSITIVE)

    def path(self, path: paths.Path | None, signs: Signs, end: Term | None = None) -> None:
        match path:
            case paths.Predicate(iri):
                self.add(Read(iri, end), signs)
            case paths.Sequence(parts) | paths.Alternative(parts):
                for part in parts:
                    self.path(part, signs)
            case paths.AnyBut():
                self.add(Read(None), signs)
            case None:
                pass
            case _:
                self.path(path.path, signs)

    def pattern(self, pattern: sparql.Pattern, signs: Signs) -> None:
        match pattern:
            case sparql.Match(_, path, value):
                end = None if isinstance(value, Var) else value
                if isinstance(path, Var):
                    self.add(Read(None, end), signs)
                else:
                    self.path(path, signs, end)
            case sparql.Join(parts):
                self._join(with_kinds(parts), signs)
            case sparql.Minus(left, right):
                self.plain = False
                self.pattern(left, signs)
                self.pattern(right, _flipped(signs))
            case sparql.Filter(inner, condition):
                self.pattern(inner, signs)
                self.condition(condition, signs, conjunct=True)
            case sparql.LeftJoin(left, right, test):
                self.plain = False
                self.pattern(left, signs)
                self.pattern(right if test is None else sparql.Filter(right, test), BOTH)
            case sparql.InGraph():
                # The shapes graph never changes, but a declared function reads the data graph.
                self.plain = False
                for part in descendants(pattern):
                    if isinstance(part, Call) and part.function in self.schema.functions:
                        self.expression(
                            Call(part.function, (Var("argument"),) * len(part.arguments))
                        )
            case sparql.OrderBy(inner, keys):
                self.pattern(inner, signs)
                for key in keys if signs == BOTH else ():
                    self.expression(key.expression)
            case _:
                counts = isinstance(pattern, sparql.GroupBy | sparql.Slice)
                self.plain &= not counts
                for child in children(pattern):
                    if isinstance(child, str | Var | Call | Exists):
                        self.expression(child)
                    else:
                        self.pattern(child, BOTH if counts else signs)

    def _join(self, parts: list[sparql.Pattern], signs: Signs) -> None:
        """A test of a class reads the types below that class, not every type."""
        classes = {
            part.subject: part.object
            for part in parts
            if isinstance(part, sparql.Match) and part.predicate == KINDS
        }
        for part in parts:
            match part:
                case sparql.Match(_, paths.Predicate(iri), kind) if iri == TYPE and isinstance(
                    cls := classes.get(kind), str
                ):
                    self.instance(cls, signs)
                case _:
                    self.pattern(part, signs)

    def condition(self, condition: Expression, signs: Signs, *, conjunct: bool = False) -> None:
        match condition:
            case Exists(pattern):
                self.plain &= conjunct
                self.pattern(pattern, signs)
            case Call("!", (inner,)):
                self.condition(inner, _flipped(signs))
            case Call("&&" | "||" as connective, parts):
                for part in parts:
                    self.condition(part, signs, conjunct=conjunct and connective == "&&")
            case _:
                self.expression(condition)

    def expression(self, expression: Expression) -> None:
        """A value that depends on the graph can change either way."""
        match inlined(expression, self.schema.functions):
            case Exists(pattern):
                self.plain = False
                self.pattern(pattern, BOTH)
            case Call(name, arguments):
                for argument in arguments:
                    self.expression(argument)
                if name in self.schema.functions:
                    self.plain = False
                    if self._first(name, BOTH):
                        self.pattern(self.schema.functions[name].query.pattern, BOTH)

    def nodes(self, expression: shapes.NodeExpression, signs: Signs) -> None:
        match expression:
            case shapes.Along(path, inner):
                self.path(path, signs)
                self.nodes(inner, signs)
            case shapes.Where(formula, inner):
                self.formula(formula, signs)
                self.nodes(inner, signs)
            case shapes.Unite(parts) | shapes.Intersect(parts):
                for part in parts:
                    self.nodes(part, signs)
            case shapes.Apply(name, arguments):
                self.expression(Call(name, tuple(Var("argument") for _ in arguments)))
                function = self.schema.functions.get(name)
                for i, argument in enumerate(arguments):
                    optional = function and function.optional & set(function.parameters[i : i + 1])
                    self.plain &= not optional
                    self.nodes(argument, BOTH if optional else signs)

    def formula(self, root: shapes.Formula, root_signs: Signs) -> None:
        self.plain = False
        pending = [(root, root_signs)]
        while pending:
            formula, signs = pending.pop()
            if self._first(id(formula), signs):
                pending += self._parts(formula, signs)

    def _parts(self, formula: shapes.Formula, signs: Signs) -> list[tuple[shapes.Formula, Signs]]:
        against = _flipped(signs)
        match formula:
            case shapes.Conforms(node) if self._first(node, signs):
                meaning = conformance(self.schema.shapes[node])
                self._alive.append(meaning)
                return [(meaning, signs)]
            case shapes.And(parts) | shapes.Or(parts):
                return [(part, signs) for part in parts]
            case shapes.ExactlyOne(parts):
                return [(part, BOTH) for part in parts]
            case shapes.Not(part):
                return [(part, against)]
            case shapes.ForAll(path, part):
                self.path(path, against)
                return [(part, signs)]
            case shapes.Count(path, part, least, most):
                bounded = (signs if least else frozenset()) | (
                    against if most is not None else set()
                )
                one = isinstance(part, shapes.OneOf) and len(part.terms) == 1
                self.path(path, bounded, part.terms[0] if one else None)  # type: ignore[union-attr]
                return [(part, bounded)]
            case shapes.InstanceOf(cls):
                self.instance(cls, signs)
            case shapes.Compare(relation, path, predicate):
                self.path(path, BOTH if relation == "equals" else against)
                self.add(Read(predicate), BOTH if relation == "equals" else against)
            case shapes.UniqueLang(path):
                self.path(path, against)
            case shapes.Closed():
                self.add(Read(None), against)
            case shapes.Sparql(query, path):
                asks = query.form == "ask"
                self.path(path if asks else None, against)
                self.pattern(query.pattern, signs if asks else against)
            case shapes.Satisfies(path, expression):
                self.path(path, against)
                self.nodes(expression, BOTH)
        return []

    def _first(self, key: object, signs: Signs) -> bool:
        new = (key, signs) not in self._seen
        self._seen.add((key, signs))
        return new


def _flipped(signs: Signs) -> Signs:
    return frozenset(not sign for sign in signs)
