"""The model as a system: its equipment and spaces, what contains what, and what flows where.

Only the picture knows this vocabulary. A model in another has no picture, and is checked the same.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from reasoner.advice.explain.graph_index import GraphIndex
from reasoner.base.digraph import closure
from reasoner.compiler.imports.header import pairs
from reasoner.rdf.terms import TYPE, Term, is_literal
from reasoner.reports.page.neighbours import AGAINST_THE_FLOW, INLET, JOINTS, OUTLET, terms_of

_SPACES = terms_of("s223:PhysicalSpace s223:DomainSpace brick:Location rec:Space")
_EQUIPMENT = terms_of("s223:Equipment s223:Connectable brick:Equipment rec:Asset")
_NOT_DRAWN = terms_of("brick:Point s223:Property s223:Connection")
_FEEDS = terms_of("s223:connectedTo brick:feeds rec:feeds")
_POINT, _BOTH_WAYS = terms_of("s223:ConnectionPoint s223:BidirectionalConnectionPoint")
_HAS_POINT, _MAPS_TO, _MEDIUM = terms_of("s223:hasConnectionPoint s223:mapsTo s223:hasMedium")
_CONNECTION, _OBSERVES_AT = terms_of("s223:Connection s223:hasObservationLocation")
# From the strongest claim on a node to the weakest. With ^, the subject is the part.
_CONTAINS = """s223:contains s223:encloses brick:hasPart rec:hasPart ^brick:isPartOf ^rec:isPartOf
    ^s223:hasPhysicalLocation ^brick:hasLocation brick:isLocationOf ^rec:locatedIn rec:isLocationOf
    s223:hasDomainSpace s223:hasMember rec:includes"""
_MEDIA = {
    "Refrigerant": r"Refrigerant",
    "Water": r"Water|Steam|Glycol|Chiller|Boiler|Pump|Cooling_?Tower",
    "Air": r"Air|AHU|VAV|Terminal_?Unit|Fan|Damper",
    "Signal": r"Signal|Ethernet",
    "Electricity": r"Electric|Breaker|Switchgear|Transformer|Meter",
    "Light": r"Light|Luminaire",
}
# How far a point or a property may be from the box that shows its results.
_NEAREST_STEPS = 3


class Flow(NamedTuple):
    source: Term
    target: Term
    medium: str


class System:
    """`nodes` says of each whether it is a space. `parents` has no cycle."""

    def __init__(self, index: GraphIndex) -> None:
        self._index, self._model = index, index.outcome.asserted
        self._is = cache(lambda node, cls: bool(index.typings(node, cls)))
        self._named_medium = cache(self._medium_in)
        self._owners = self._find_owners()
        self.flows = sorted({f for f in (*self._piped(), *self._fed()) if f.source != f.target})
        links = [(w, p) for w, p in self._containment() if self._may_draw(w) and self._may_draw(p)]
        typed = {node for node, _ in pairs(self._model, TYPE) if self._may_draw(node)}
        kinds = (*_SPACES, *_EQUIPMENT)
        nodes = {node for node in typed if any(self._is(node, kind) for kind in kinds)}
        nodes.update(end for flow in self.flows for end in flow[:2])
        self.parents = self._tree(links)
        nodes.update(self.parents, self.parents.values())
        self.nodes = {n: any(self._is(n, kind) for kind in _SPACES) for n in sorted(nodes)}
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
            triples = (t for other in level[:20] for t in self._index.about(other) if t[1] != TYPE)
            own = (t for t in triples if self._index.origin(t) == "asserted")
            level = sorted({end for s, _, o in own for end in (s, o) if not is_literal(end)})
        return None

    def _may_draw(self, node: Term) -> bool:
        is_joint = node in self._owners or any(self._is(node, kind) for kind in _NOT_DRAWN)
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
            loose = [w for w in inner if w not in wholes and self._is(w, _SPACES[2])]
            self.put(part, loose[0] if loose else first)
        for whole, own in parts.items():
            shared = set.intersection(*(set(wholes[part]) for part in own)) - {whole}
            larger = sorted(other for other in shared if own < parts[other])
            if larger and whole not in wholes and whole in map(self.parents.get, own):
                self.put(whole, larger[0])
        return self.parents

    def _joined(self, node: Term) -> list[Term]:
        ends = (o if s == node else s for s, p, o in self._index.about(node) if p in JOINTS)
        return sorted(set(ends))

    def _find_owners(self) -> dict[Term, Term]:
        """The equipment of each connection point, even if its class is unknown to the rules."""
        index = self._index
        kinds = (_POINT, INLET, OUTLET, _BOTH_WAYS)
        self._points = {point for kind in kinds for point in index.instances(kind)}
        owners = {
            point: owner
            for point in self._points
            for owner in index.side(point, backward=True).get(_HAS_POINT, ())
        }
        pipes = {n for point in owners for n in self._joined(point) if n != owners[point]}
        for point in self._points - owners.keys():
            for other in self._joined(point):
                if not (other in pipes or other in self._points or self._is(other, _CONNECTION)):
                    owners.setdefault(point, other)
        return owners

    def _innermost(self, point: Term) -> Term:
        """The owner of the point, or of the one inside it that is mapped to it."""
        mapped = closure([point], lambda p: self._index.side(p, backward=True).get(_MAPS_TO))
        return [self._owners[p] for p in mapped if p in self._owners][-1]

    def _piped(self) -> Iterator[Flow]:
        pipes: dict[Term, list[Term]] = {}
        for point, owner in sorted(self._owners.items()):
            for other in self._joined(point):
                if other in self._points:
                    pipes.setdefault(min(point, other), []).append(point)
                elif other != owner:
                    pipes.setdefault(other, []).append(point)
        for pipe, points in pipes.items():
            media = (m for node in (pipe, *points) for m in self._index.objects(node, _MEDIUM))
            medium = self._medium(media)
            outlets = [point for point in points if self._is(point, OUTLET)]
            outlets = outlets or [point for point in points if not self._is(point, INLET)][:1]
            for source in map(self._innermost, outlets):
                targets = (self._innermost(point) for point in points if point not in outlets)
                yield from (Flow(source, target, medium) for target in targets)

    def _fed(self) -> Iterator[Flow]:
        """A link without a medium takes the one that the classes at its ends suggest."""
        links = [link for verb in _FEEDS for link in pairs(self._model, verb)]
        links += ((o, s) for verb in AGAINST_THE_FLOW for s, o in pairs(self._model, verb))
        for ends in links:
            if all(map(self._may_draw, ends)):
                yield Flow(*ends, self._medium(c for end in ends for c in self._index.classes(end)))

    def _medium(self, terms: Iterable[Term]) -> str:
        return next(filter(None, map(self._named_medium, terms)), "Other")

    def _medium_in(self, term: Term) -> str | None:
        names = (re.split("[#/]", cls)[-1] for cls in self._index.above(term))
        found = (m for name in names for m, words in _MEDIA.items() if re.search(words, name))
        return next(found, None)
