"""Simpler forms of formulas and paths, with the same meaning.

A `Simplifier` has constructors that simplify as they build, and give equal formulas as one object.
Their arguments must come from the same one, so identity is equality and no deep formula is hashed.

A formula is *open* if it refers to a shape, which is then recursive or has remarks. Whether that is
an error or a gap depends on which nodes reach the reference and under which negations, so no law
drops an open formula or moves a negation across it.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TypeVar, cast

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
    And,
    Conforms,
    Count,
    ExactlyOne,
    ForAll,
    Formula,
    Not,
    OneOf,
    Or,
    Part,
    Test,
    parts,
)
from reasoner.shapes.vocabulary import COMPONENT_OF

_P = TypeVar("_P", bound=Part)


class Simplifier:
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
