"""The ranks of the rules. A guarded rule comes after those that derive what it negates."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from reasoner.base.digraph import components
from reasoner.compiler.lower.catalog import Rank
from reasoner.compiler.lower.monotonicity import Read
from reasoner.rdf.terms import TYPE, Term

Ancestors = Callable[[Term], Iterable[Term]]


class RuleFlow(NamedTuple):
    """What decides the rank of one unit: the kinds of triple that it reads and derives.

    `orders` are the `sh:order` of its shape and of its rule. A `plain` unit can join a fixpoint.
    """

    orders: tuple[str, str]
    plain: bool
    positive: list[Read]
    negative: list[Read]
    writes: list[Read]


def ranks_of(flows: Mapping[int, RuleFlow], ancestors: Ancestors) -> Iterator[Rank]:
    guarded = _strata(flows, ancestors)
    rank: dict[int, tuple[Any, ...]] = {
        n: (*map(Decimal, flow.orders), n in guarded, guarded.get(n)) for n, flow in flows.items()
    }
    # Neighbouring monotone ranks are one.
    for key, group in groupby(
        sorted(flows, key=rank.__getitem__), lambda n: n in guarded and rank[n]
    ):
        numbers = list(group)
        first, last = (", ".join(flows[n].orders) for n in (numbers[0], numbers[-1]))
        fixpoint = [n for n in numbers if flows[n].plain]
        snapshot = [n for n in numbers if not flows[n].plain]
        yield Rank(fixpoint, snapshot, bool(key), first if first == last else f"{first} to {last}")


def _strata(flows: Mapping[int, RuleFlow], ancestors: Ancestors) -> dict[int, tuple[int, int]]:
    """The stratum of each guarded rule.

    A model may link any two classes, so at first any `rdf:type` may feed any test of a class.
    Rules that are on a cycle even so are then ordered by the ontology's own hierarchy.
    """
    guarded = [rule for rule, flow in flows.items() if flow.negative]
    result = dict.fromkeys(guarded, (0, 0))
    if len(guarded) > 1:
        for depth, cycle in _layers(flows, None):
            inner = [(0, cycle)]
            if sum(rule in result for rule in cycle) > 1:
                inner = list(_layers({rule: flows[rule] for rule in cycle}, ancestors))
            result |= {r: (depth, within) for within, rules in inner for r in rules if r in result}
    return result


def _layers(
    flows: Mapping[int, RuleFlow], ancestors: Ancestors | None
) -> Iterator[tuple[int, list[int]]]:
    """The cycles of rules, each with the number of negations of guarded rules that lead to it."""
    writers: dict[Hashable, list[int]] = {}
    for rule, flow in flows.items():
        for key in {key for write in flow.writes for key in _feeds(write, ancestors)}:
            writers.setdefault(key, []).append(rule)

    def sources(reads: Iterable[Read]) -> list[Hashable]:
        return [key for read in reads for key in _fed_by(read, ancestors) if key in writers]

    def inputs(node: Hashable) -> Iterable[Hashable]:
        if isinstance(node, int):
            return sources(flows[node].positive + flows[node].negative)
        return writers[node]

    depths: dict[Hashable, int] = {}
    for cycle in components(list[Hashable](flows), inputs):
        rules = [node for node in cycle if isinstance(node, int)]
        negated = [key for rule in rules for key in sources(flows[rule].negative)]
        # A negated key on the cycle itself may still be fed from outside it.
        feeding = [w for key in negated for w in writers[key] if w in depths]
        depth = max(
            0 if negated or any(flows[rule].negative for rule in rules) else -1,
            *(depths.get(source, -1) for node in cycle for source in inputs(node)),
            *(depths[writer] + 1 for writer in feeding),
            -1,
        )
        depths |= dict.fromkeys(cycle, depth)
        if rules:
            yield depth, rules


def _feeds(write: Read, ancestors: Ancestors | None) -> Iterator[Hashable]:
    p, o = write.predicate or "?", write.object or "?"
    yield from ((p, o), (p, "*"), ("*", o), ("*", "*"))
    if ancestors and write.object and p in (TYPE, "?"):
        yield from (("class", cls) for cls in ancestors(write.object))


def _fed_by(read: Read, ancestors: Ancestors | None) -> Iterator[Hashable]:
    """`?` stands for a variable in a head, and `*` for whatever is there."""
    if read.subclasses and ancestors:
        yield "class", read.object
    exact = read.object and (ancestors or not read.subclasses)
    for p in (read.predicate, "?") if read.predicate else ("*",):
        for o in (read.object, "?") if exact else ("*",):
            yield p, o
