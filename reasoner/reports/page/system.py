"""The model as a system: its equipment and spaces, what contains what, and what flows where.

Only the picture knows this vocabulary. A model in another has no picture, and is checked the same.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from reasoner.advice.explain.graph_index import GraphIndex
from reasoner.base.digraph import closure
from reasoner.compiler.imports.header import pairs
from reasoner.rdf.terms import TYPE, Term, is_literal
from reasoner.reports.page.flows import Plumbing
from reasoner.reports.page.neighbours import terms_of

_SPACES = terms_of("s223:PhysicalSpace s223:DomainSpace brick:Location rec:Space")
_ZONES = terms_of("s223:Zone s223:ZoneGroup brick:Zone rec:Zone")
_EQUIPMENT = terms_of("s223:Equipment s223:Connectable brick:Equipment rec:Asset")
_NOT_DRAWN = terms_of("brick:Point s223:Property s223:Connection")
_PHYSICAL_SPACE, _LOCATION = terms_of("s223:PhysicalSpace brick:Location")
_OBSERVES_AT, *_GROUPS = terms_of("s223:hasObservationLocation s223:hasDomainSpace s223:hasZone")
# From the strongest claim on a node to the weakest. With ^, the subject is the part.
_CONTAINS = """s223:contains s223:encloses brick:hasPart rec:hasPart ^brick:isPartOf ^rec:isPartOf
    ^s223:hasPhysicalLocation ^brick:hasLocation brick:isLocationOf ^rec:locatedIn rec:isLocationOf
    s223:hasMember rec:includes"""
# How far a point or a property may be from the box that shows its results.
_WIDEST = 20
_NEAREST_STEPS = 3


class System:
    """The nodes that are drawn, and how they belong together.

    `nodes` says of each whether it is a space or a zone. `parents` has the node that each is drawn
    in, and no cycle. `members` has the spaces of each zone, wherever they are drawn.
    """

    def __init__(self, index: GraphIndex) -> None:
        self._index, self._model = index, index.outcome.asserted
        self._is = cache(lambda node, cls: bool(index.typings(node, cls)))
        self._next_to = cache(self._ends)
        plumbing = Plumbing(index, self._is)
        self._owners = plumbing.owners
        self.flows = plumbing.flows(self._may_draw)
        links = [(w, p) for w, p in self._containment() if self._may_draw(w) and self._may_draw(p)]
        typed = {node for node, _ in pairs(self._model, TYPE) if self._may_draw(node)}
        nodes = {node for node in typed if self._is_any(node, [*_SPACES, *_ZONES, *_EQUIPMENT])}
        nodes.update(end for flow in self.flows for end in flow[:2])
        self.parents = self._tree(links)
        self.members: dict[Term, list[Term]] = {n: [] for n in nodes if self._is_any(n, _ZONES)}
        for whole, part in links:
            if whole in self.members and self._is_any(part, _SPACES):
                self.members[whole].append(part)
        for verb in _GROUPS:
            self._place_zones(verb)
        nodes.update(self.parents, self.parents.values(), self.members, *self.members.values())
        self.nodes = {n: n in self.members or self._is_any(n, _SPACES) for n in sorted(nodes)}
        for sensor, where in sorted(pairs(self._model, _OBSERVES_AT)):
            home = self.parents.get(self._owners.get(where, where))
            if home and sensor in nodes and sensor not in self.parents:
                self.put(sensor, home)

    def put(self, part: Term, whole: Term) -> None:
        if part not in self.above(whole):
            self.parents[part] = whole

    def above(self, node: Term) -> list[Term]:
        """The node, and then its containers from the inside out."""
        return closure([node], lambda part: [self.parents[part]] if part in self.parents else [])

    def nearest(self, node: Term) -> Term | None:
        """The node that is drawn for this one: itself, or what it is a point or a property of."""
        level = [self._owners.get(node, node)]
        for _ in range(_NEAREST_STEPS + 1):
            if drawn := [other for other in level if other in self.nodes]:
                return drawn[0]
            level = sorted({end for other in level[:_WIDEST] for end in self._next_to(other)})
        return None

    def _ends(self, node: Term) -> list[Term]:
        """The ends of the node's links that `nearest` can need: the first, and the first drawn."""
        triples = (t for t in self._index.about(node) if t[1] != TYPE)
        own = (t for t in triples if self._index.origin(t) == "asserted")
        ends = sorted({end for s, _, o in own for end in (s, o) if not is_literal(end)})
        return ends[:_WIDEST] + [end for end in ends if end in self.nodes][:1]

    def _is_any(self, node: Term, classes: list[Term]) -> bool:
        return any(self._is(node, cls) for cls in classes)

    def _may_draw(self, node: Term) -> bool:
        is_joint = node in self._owners or self._is_any(node, _NOT_DRAWN)
        return not is_literal(node) and not is_joint

    def _containment(self) -> Iterator[tuple[Term, Term]]:
        for name in _CONTAINS.split():
            for s, o in sorted(pairs(self._model, *terms_of(name.lstrip("^")))):
                yield (o, s) if name[0] == "^" else (s, o)

    def _tree(self, links: list[tuple[Term, Term]]) -> dict[Term, Term]:
        """Of a room's zone and floor, the smaller is its box, and goes into the larger."""
        self.parents = {}
        wholes: dict[Term, list[Term]] = {}
        parts: dict[Term, set[Term]] = {}
        for whole, part in links:
            wholes.setdefault(part, []).append(whole)
            parts.setdefault(whole, set()).add(part)
        for part, (first, *others) in wholes.items():
            inner = [w for w in others if parts[w] < parts[first] and len(parts[first]) > 8]
            loose = [w for w in inner if w not in wholes and self._is(w, _LOCATION)]
            self.put(part, loose[0] if loose else first)
        for whole, own in parts.items():
            shared = set.intersection(*(set(wholes[part]) for part in own)) - {whole}
            larger = sorted(other for other in shared if own < parts[other])
            if larger and whole not in wholes and whole in map(self.parents.get, own):
                self.put(whole, larger[0])
        return self.parents

    def _place_zones(self, verb: Term) -> None:
        """Put each 223P zone into the innermost space that holds all of its members.

        It is drawn around them if they lie side by side there, and else as a box of its own. A
        physical space cannot be a member, so that mistake does not turn the building inside out.
        """
        zones: dict[Term, list[Term]] = {}
        for zone, member in sorted(pairs(self._model, verb)):
            if all(map(self._may_draw, (zone, member))) and not self._is(member, _PHYSICAL_SPACE):
                zones.setdefault(zone, []).append(member)
        for zone, members in sorted(zones.items(), key=lambda item: -len(item[1])):
            self.members.setdefault(zone, []).extend(members)
            if zone in self.parents:
                continue
            first, *others = (self.above(member)[1:] for member in members)
            shared = (n for n in first if all(n in chain for chain in others))
            home = next((n for n in shared if n not in zones or {*members} <= {*zones[n]}), None)
            if home:
                self.put(zone, home)
            if all(self.parents.get(member) == home for member in members):
                for member in members:
                    self.put(member, zone)
