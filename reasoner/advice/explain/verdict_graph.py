"""The graph of checks: each formula at a node, with the parts and the triples that decide it.

The triples of a check and of all its parts give the same verdict alone as with any others of the
graph, so they are a witness. The graph has cycles where the shapes do.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from reasoner.advice.explain.graph_index import Route
from reasoner.advice.explain.verdicts import Solution, Verdicts
from reasoner.rdf.paths import Path
from reasoner.rdf.terms import Term, Triple, language_of, literal, sh
from reasoner.shapes.algebra import (
    TOP,
    And,
    Closed,
    Compare,
    Conforms,
    Constraint,
    Count,
    ExactlyOne,
    ForAll,
    Formula,
    InstanceOf,
    Not,
    OneOf,
    Or,
    Satisfies,
    Sparql,
    UniqueLang,
)

PROPERTY = sh("PropertyConstraintComponent")
WITH_PATH = (ForAll, Count, Compare, UniqueLang, Closed, Sparql, Satisfies)


@dataclass(frozen=True, eq=False)
class Check:
    """One formula, tested at one node. `shape` and `constraint` are where it is written.

    `only` narrows it to the offenders of one result: values, stray triples or solutions.
    """

    verdicts: Verdicts
    formula: Formula
    node: Term
    shape: Term
    constraint: Constraint | None = None
    only: frozenset[object] | None = None

    @property
    def key(self) -> tuple[int, Term, frozenset[object] | None]:
        return self.verdicts.number(self.formula), self.node, self.only

    @cached_property
    def holds(self) -> bool:
        return self.verdicts.holds(self.formula, self.node)

    @property
    def path(self) -> Path | None:
        formula = self.formula
        if isinstance(formula, Sparql) and formula.query.form == "select":
            return self.verdicts.schema.shapes[self.shape].path
        return formula.path if isinstance(formula, WITH_PATH) else None

    @cached_property
    def values(self) -> list[Term]:
        formula = self.formula
        if isinstance(formula, Sparql) and formula.query.form == "select":
            return []
        if isinstance(formula, ForAll) and self.only:
            return self._offenders
        return self.verdicts.values(self.path, self.node)

    @property
    def _offenders(self) -> list[Any]:
        return list(self.only or ())

    @cached_property
    def members(self) -> list[Check]:
        """The checks of its subformulas, whether they decide the verdict or not."""
        match self.formula:
            case Conforms(node):
                shape = self.verdicts.schema.shapes[node]
                written = sorted(shape.constraints, key=lambda c: c.each_value)
                written += (Constraint(PROPERTY, Conforms(p), True) for p in shape.properties)
                return [
                    Check(self.verdicts, formula, self.node, node, constraint)
                    for formula, constraint in zip(
                        self.verdicts.conjuncts[node], written, strict=True
                    )
                ]
            case And(parts) | Or(parts) | ExactlyOne(parts):
                return [replace(self, formula=part) for part in parts]
            case Not(part):
                return [replace(self, formula=part)]
            case ForAll(_, part) | Count(_, part):
                return [replace(self, formula=part, node=v, only=None) for v in self.values]
        return []

    @property
    def passing(self) -> list[Check]:
        return [member for member in self.members if member.holds]

    @property
    def failing(self) -> list[Check]:
        return [member for member in self.members if not member.holds]

    @cached_property
    def parts(self) -> list[Check]:
        """The members that decide the verdict."""
        match self.formula:
            case Conforms() | And() | ForAll() if not self.holds:
                return self.failing
            case Or() | Count(most=None) if self.holds:
                return self.passing
            case ExactlyOne() if len(self.passing) > 1:
                return self.passing
            case Count(most=int(most)) if len(self.passing) > most:
                return self.passing
        return self.members

    @cached_property
    def offences(self) -> list[tuple[Term, ...]]:
        return self._offenders or self.verdicts.offences(self.formula, self.node)

    @cached_property
    def strays(self) -> list[Triple]:
        return self._offenders or self.verdicts.strays(self.formula, self.node)

    @cached_property
    def solutions(self) -> list[Solution]:
        """The solutions of a SPARQL constraint that fails, with the pre-bound variables."""
        formula = self.formula
        assert isinstance(formula, Sparql)
        if formula.query.form == "select":
            rows = self._offenders or self.verdicts.solutions(formula, self.node)
        else:
            rows = [(("value", value),) for value, _ in self.offences]
        given = [pair for pair in formula.bindings if pair[0] != "currentShape"]
        return [(("this", self.node), *given, *row) for row in rows]

    def expected(self) -> list[Formula]:
        """The formulas that its shape, and others with the same path, ask of every value."""
        shapes = self.verdicts.alongside(self.shape)
        each = [c.formula for shape in shapes for c in shape.constraints if c.each_value]
        return [*each, *(Conforms(inner) for shape in shapes for inner in shape.properties)]

    def in_language(self, language: Term) -> list[Term]:
        return [v for v in self.values if (tag := language_of(v)) and literal(tag) == language]

    def route(self, value: Term) -> Route:
        return self.verdicts.facts.route(self.node, self.path, value)

    @cached_property
    def triples(self) -> tuple[Triple, ...]:
        """The triples that this check reads, without those of its parts or of a query."""
        facts, node = self.verdicts.facts, self.node
        more: list[Triple] = []
        match self.formula:
            case InstanceOf(cls):
                return facts.typings(node, cls)[0] if self.holds else ()
            case ForAll() | Count():
                values = [part.node for part in self.parts]
            case Compare(predicate=predicate):
                values = self.values
                more = [(node, predicate, value) for value in facts.objects(node, predicate)]
            case Closed():
                values, more = self.values, self.strays
            case UniqueLang() | Sparql() | Satisfies():
                values = self.values
            case _:
                return ()
        return tuple(dict.fromkeys([*(t for v in values for t in self.route(v)), *more]))

    @property
    def is_short(self) -> bool:
        """Whether it would fail even if all its values conformed."""
        return isinstance(self.formula, Count) and len(self.values) < self.formula.least

    @property
    def is_leaf(self) -> bool:
        formula = self.formula
        if isinstance(formula, Count):
            return formula.formula == TOP or isinstance(formula.formula, OneOf) or not self.parts
        return not self.parts


def below(roots: Iterable[Check]) -> Iterator[Check]:
    """The checks and all their parts, nearest first, each once."""
    queue = list(roots)
    seen = {check.key for check in queue}
    for check in queue:
        yield check
        for part in () if check.is_leaf else check.parts:
            if part.key not in seen:
                seen.add(part.key)
                queue.append(part)
