"""Start a rule from its most selective condition, where many rules have one target.

Brick's tag inference has a thousand rules on a few targets, each asking for some tags. Pairing each
node with each rule would be quadratic, so a rule looks only at the nodes that have one thing which
its condition needs: the one that the fewest of those rules ask for. `datalog/conditions.dl` reads
the facts.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from reasoner.compiler.lower.builder import Builder
from reasoner.compiler.lower.catalog import Stage
from reasoner.rdf.paths import Predicate
from reasoner.rdf.terms import Term
from reasoner.shapes.algebra import And, Count, Formula, InstanceOf, OneOf, Shape, Target, mentioned

# With fewer rules than this on a target, the target may well be the more selective.
CROWD = 8


class _Need(NamedTuple):
    """Something that a condition asks of a node: to match one of the `rows` of an input relation.
    Needs sort from the likeliest to be rare.
    """

    order: int
    relation: str
    rows: tuple[tuple[Term, ...], ...]


def add_needs(builder: Builder, rules: Mapping[int, tuple[Shape, Formula]]) -> None:
    """Add the facts that narrow rules' focus nodes. `rules` has each unit's shape and condition."""
    # A shape that a condition still names may be ill-formed, and then any focus node must reach it.
    needs = {n: set(_needs(rule[1])) for n, rule in rules.items() if not mentioned([rule[1]])}
    targets = {n: [t for t in rules[n][0].targets if isinstance(t, Target)] for n in needs}
    crowds = Counter(target for n, own in needs.items() if own for target in targets[n])
    uses = Counter(need for own in needs.values() for need in own)
    for number, own in needs.items():
        if own and any(crowds[target] >= CROWD for target in targets[number]):
            need = min(own, key=lambda need: (uses[need], need))
            builder.fact(Stage.SNAPSHOT.relation("narrowed"), number)
            for row in need.rows:
                relation = Stage.SNAPSHOT.relation(need.relation)
                builder.fact(relation, number, *map(builder.terms.code, row))


def _needs(condition: Formula) -> Iterator[_Need]:
    for part in condition.formulas if isinstance(condition, And) else [condition]:
        match part:
            case Count(Predicate(iri), OneOf(terms), least) if least > 0:
                yield _Need(0, "needs_value", tuple((iri, term) for term in terms))
            case InstanceOf(cls):
                yield _Need(1, "needs_class", ((cls,),))
            case Count(Predicate(iri), _, least) if least > 0:
                yield _Need(2, "needs_predicate", ((iri,),))
