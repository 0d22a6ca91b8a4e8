"""Finds the evaluations that changed triples may affect, and the triples that those need.

An evaluation is a pair of an owner (a rule or a shape) and a focus node. The pairs found here are
candidates: the program decides which of them are targets at all. What a target selects comes from
`targets.dl`, through the table `target` of `compiler/lower/footprint.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from copy import copy
from functools import cache, reduce
from itertools import islice
from operator import or_

from reasoner.base.digraph import closure
from reasoner.compiler.lower.catalog import Compiled, Stage
from reasoner.rdf.numbering import Numbering
from reasoner.rdf.terms import SUBCLASS_OF, TYPE
from reasoner.reasoning.footprint.triple_index import CodeTriple, O, P, S, TripleIndex
from reasoner.reasoning.footprint.walks import EVERY_NODE, Footprint, Reached, bits

Pair = tuple[int, int]
Visible = Callable[[int], bool]


class StageFootprint:
    """Answers which triples some rules or shapes of one stage read, and which nodes they target."""

    def __init__(
        self,
        stage: Stage,
        owners: Collection[int],
        compiled: Compiled,
        terms: Numbering,
        rows: TripleIndex,
        footprint: Footprint,
    ) -> None:
        def table(name: str) -> Iterator[tuple[int, ...]]:
            found = zip(*compiled.footprint.get(name, ()), strict=True)
            return (row[1:] for row in found if row[0] == number and row[1] in wanted)

        wanted, number = set(owners), list(Stage).index(stage)
        self.stage, self._rows, self._footprint = stage, rows, footprint
        self._type, self._subclass = terms.code(TYPE), terms.code(SUBCLASS_OF)
        self._states = {row[0]: row[1] for row in table("owner")}
        self._owners = {state: owner for owner, state in self._states.items()}
        self._mask = sum(1 << state for state in self._owners)
        self._selects: dict[int, list[tuple[int, ...]]] = {}
        for owner, *states in table("selects"):
            self._selects.setdefault(owner, []).append(tuple(states))
        self.traceable = all(s[1] for selects in self._selects.values() for s in selects)
        """False if a SPARQL target computes its nodes, so that no walk can find them."""
        self._select_scope = footprint.scope(s[0][0] for s in self._selects.values())
        self.scope = footprint.scope(self._owners) | self._select_scope
        self._remembered: Callable[[int], set[int]] | None = None
        # What `of_type` has found since the hierarchy last changed.
        self._of_type: tuple[int, dict[int, set[int]]] = 0, {}
        self._targets: dict[int, list[tuple[int, int, int]]] = {}
        # The owners that target each class and each node, and by column each predicate.
        self._of_class: dict[int, set[int]] = {}
        self._of_node: dict[int, set[int]] = {}
        self._of_predicate: dict[int, dict[int, set[int]]] = {}
        for owner, column, p, term in table("target"):
            self._targets.setdefault(owner, []).append((column, p, term))
            if term:
                (self._of_class if p else self._of_node).setdefault(term, set()).add(owner)
            else:
                self._of_predicate.setdefault(column, {}).setdefault(p, set()).add(owner)

    def over(self, terms: Numbering, rows: TripleIndex, footprint: Footprint) -> StageFootprint:
        """The same rules or shapes over another graph."""
        other = copy(self)
        other._rows, other._footprint, other._of_type = rows, footprint, (0, {})
        other._type, other._subclass = terms.code(TYPE), terms.code(SUBCLASS_OF)
        return other

    def remember(self) -> None:
        """Keep what is found out about targets. The rows must never change."""
        self._remembered = cache(self.owners_at())

    def affected(
        self,
        changed: Collection[CodeTriple],
        reached: Reached | None = None,
        *,
        heads: bool = False,
    ) -> set[Pair]:
        """The pairs that read one of the triples, or with `heads` may derive one. With `reached`,
        walks that an earlier call made are not made again.
        """
        if not self._states or not changed:
            return set()
        new = self._footprint.backward(
            changed, self.scope, {} if reached is None else reached, heads=heads
        )
        pairs = set() if heads else self.retargeted(changed, new)
        everywhere = new.pop(EVERY_NODE, 0) & self._mask
        pairs |= self.pairs_of([self._owners[state] for state in bits(everywhere)])
        hit = reduce(or_, new.values(), 0)
        owners_at = self.owners_at([o for o in self._selects if hit >> self._states[o] & 1])
        for node, mask in new.items():
            if mask & self._mask:
                pairs.update((o, node) for o in owners_at(node) if mask >> self._states[o] & 1)
        return pairs

    def retargeted(
        self, changed: Collection[CodeTriple], reached: Reached | None = None
    ) -> set[Pair]:
        """The pairs that the triples may have made or unmade as targets."""
        pairs = set[Pair]()
        for triple in changed:
            s, p, o = triple
            for column, owners_by in self._of_predicate.items():
                pairs.update((owner, triple[column]) for owner in owners_by.get(p, ()))
            if p in (self._type, self._subclass) and (owners := self.of_type(o)):
                nodes = [s] if p == self._type else self._instances(s)
                pairs.update((owner, node) for node in nodes for owner in owners)
        if self._selects:
            if reached is None:
                reached = self._footprint.backward(changed, self._select_scope, {})
            for owner, selects in self._selects.items():
                if reached.get(EVERY_NODE, 0) >> selects[0][0] & 1:
                    pairs.update((owner, node) for node in self._nodes(owner))
        return pairs

    def owners_at(self, selecting: Collection[int] | None = None) -> Callable[[int], set[int]]:
        """A function from a node to the owners that may target it, now or before the edit.

        SPARQL targets take a walk to find. With `selecting`, only those owners' are looked at.
        """
        if self._remembered:
            return self._remembered
        rows, of_type = self._rows, self.of_type
        selected, asked = cache(self._selected), self._selects if selecting is None else selecting

        def owners(node: int) -> set[int]:
            found = {owner for owner in asked if node in selected(owner)}
            found.update(self._of_node.get(node, ()))
            for row in filter(rows.is_or_was, rows.along(S, node, self._type)):
                found |= of_type(rows.o[row])
            for column, owners_by in self._of_predicate.items():
                group = rows.groups(column)[node]
                for p in group.keys() & owners_by.keys():
                    if any(map(rows.is_or_was, group[p])):
                        found |= owners_by[p]
            return found

        return owners

    def selects_from(self, changed: Collection[CodeTriple]) -> bool:
        """Whether a SPARQL target may read one of the triples."""
        starts = [selects[0][0] for selects in self._selects.values()]
        reached = self._footprint.backward(changed, self._select_scope, {})
        return any(reached.get(EVERY_NODE, 0) >> start & 1 for start in starts)

    def needs(
        self, pairs: Collection[Pair], visible: Visible, *, targets_only: bool = False
    ) -> set[int]:
        """The visible rows that evaluating the pairs reads."""
        starts = [] if targets_only else self.starts(pairs)
        owners = {owner for owner, _ in pairs}
        starts += ((self._selects[owner][0][0], 0) for owner in owners & self._selects.keys())
        return self._footprint.forward(starts, visible, {}) | self.target_rows(pairs, visible)

    def pairs_of(self, owners: Collection[int]) -> set[Pair]:
        """Each of the owners, if it is of this stage, with every node that it may target."""
        return {(o, node) for o in owners if o in self._states for node in self._nodes(o)}

    def starts(self, pairs: Collection[Pair]) -> list[tuple[int, int]]:
        return [(self._states[owner], node) for owner, node in pairs]

    def above(self, classes: set[int]) -> set[int]:
        """The rows that lead from the classes to their superclasses."""
        return set(self._hierarchy(classes, S, self._rows.is_or_was)[1])

    def target_rows(self, pairs: Collection[Pair], visible: Visible) -> set[int]:
        """The visible rows that make the pairs targets, other than by SPARQL."""
        rows, needed = self._rows, set[int]()
        typed = set()
        for owner, node in pairs:
            for column, p, term in self._targets.get(owner, ()):
                if not term:
                    needed.update(islice(filter(visible, rows.along(column, node, p)), 1))
                elif p:
                    typed.add(node)
        types = [row for node in typed for row in filter(visible, rows.along(S, node, self._type))]
        needed.update(types, self._hierarchy({rows.o[row] for row in types}, S, visible)[1])
        return needed

    def _hierarchy(
        self, classes: set[int], start: int, visible: Visible
    ) -> tuple[list[int], list[int]]:
        """The classes with all those above them, or from `O` below them, and the rows between."""
        rows, links = self._rows, list[int]()

        def next_to(cls: int) -> list[int]:
            found = list(filter(visible, rows.along(start, cls, self._subclass)))
            links.extend(found)
            return [rows.columns[2 - start][row] for row in found]

        return closure(classes, next_to), links

    def of_type(self, cls: int) -> set[int]:
        """The owners that may target the instances of the class. Do not change the set."""
        version, known = self._of_type
        if version != self._rows.changes[self._subclass]:
            _, known = self._of_type = self._rows.changes[self._subclass], {}
        if cls not in known:
            above, _ = self._hierarchy({cls}, S, self._rows.is_or_was)
            known[cls] = set[int]().union(*(self._of_class.get(c, ()) for c in above))
        return known[cls]

    def _instances(self, cls: int) -> set[int]:
        rows = self._rows
        below, _ = self._hierarchy({cls}, O, rows.is_or_was)
        found = (row for c in below for row in rows.along(O, c, self._type))
        return {rows.s[row] for row in filter(rows.is_or_was, found)}

    def _nodes(self, owner: int) -> set[int]:
        rows, nodes = self._rows, self._selected(owner)
        for column, p, term in self._targets.get(owner, ()):
            if term:
                nodes |= self._instances(term) if p else {term}
            else:
                found = filter(rows.is_or_was, rows.along(P, p))
                nodes.update(rows.columns[column][row] for row in found)
        return nodes

    def _selected(self, owner: int) -> set[int]:
        selects = self._selects.get(owner)
        if not selects:
            return set()
        mask = sum({1 << state for _, state in selects})
        reached = Reached()
        self._footprint.forward([(selects[0][0], 0)], self._rows.is_or_was, reached)
        return {node for node, states in reached.items() if states & mask}
