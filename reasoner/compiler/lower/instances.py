"""Recognises `rdf:type/rdfs:subClassOf*`, the commonest path in shapes, so that it can be lowered
to one join with the relation `kind_of`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from reasoner.rdf.paths import Predicate, ZeroOrMore
from reasoner.rdf.terms import SUBCLASS_OF, TYPE
from reasoner.sparql.algebra import Match, Pattern
from reasoner.sparql.expressions import Var


@dataclass(frozen=True)
class _FromType(ZeroOrMore):
    """A path to the superclasses of a variable that the same join binds to some node's type."""


SUPERCLASSES = ZeroOrMore(Predicate(SUBCLASS_OF))
KINDS = _FromType(Predicate(SUBCLASS_OF))


def with_kinds(parts: Sequence[Pattern]) -> list[Pattern]:
    """The parts of a join, with `KINDS` for `SUPERCLASSES` wherever that starts from a type."""
    types = {
        part.object
        for part in parts
        if isinstance(part, Match)
        and part.predicate == Predicate(TYPE)
        and isinstance(part.object, Var)
    }
    return [
        replace(part, predicate=KINDS)
        if isinstance(part, Match) and part.predicate == SUPERCLASSES and part.subject in types
        else part
        for part in parts
    ]
