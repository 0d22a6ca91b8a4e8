"""What flows from where to where in a model: through 223P's connections, and along `feeds`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from reasoner.advice.explain.graph_index import GraphIndex
from reasoner.base.digraph import closure
from reasoner.compiler.imports.header import pairs
from reasoner.rdf.terms import Term
from reasoner.reports.page.neighbours import AGAINST_THE_FLOW, INLET, JOINTS, OUTLET, terms_of

_FEEDS = terms_of("s223:connectedTo brick:feeds rec:feeds")
_POINT, _BOTH_WAYS = terms_of("s223:ConnectionPoint s223:BidirectionalConnectionPoint")
_HAS_POINT, _MAPS_TO, _MEDIUM = terms_of("s223:hasConnectionPoint s223:mapsTo s223:hasMedium")
_CONNECTION, _PAIRED = terms_of("s223:Connection s223:pairedConnectionPoint")
_COILS = terms_of("s223:Coil brick:Coil")
_MEDIA = {
    "Refrigerant": r"Refrigerant",
    "Water": r"Water|Steam|Glycol|Chiller|Boiler|Pump|Cooling_?Tower",
    "Air": r"Air|AHU|VAV|Terminal_?Unit|Fan|Damper",
    "Signal": r"Signal|Ethernet",
    "Electricity": r"Electric|Breaker|Switchgear|Transformer|Meter",
    "Light": r"Light|Luminaire",
}


class Flow(NamedTuple):
    """One link. Its `medium` is a key of `_MEDIA`, or `Other`, or `Unknown` if the model has none.

    A link between two bidirectional connection points is not `directed`. Where a connection point
    is paired with another, `leaves` or `enters` names the pair: a heat exchanger has two streams
    of one medium, which do not mix.
    """

    source: Term
    target: Term
    medium: str
    directed: bool = True
    leaves: Term = ""
    enters: Term = ""


class Plumbing:
    """The connection points of a model. `owners` has the equipment or the space of each."""

    def __init__(self, index: GraphIndex, is_a: Callable[[Term, Term], bool]) -> None:
        self._index, self._is = index, is_a
        self._named_medium = cache(self._medium_in)
        kinds = (_POINT, INLET, OUTLET, _BOTH_WAYS)
        self._points = {point for kind in kinds for point in index.instances(kind)}
        self.owners = self._find_owners()

    def flows(self, may_draw: Callable[[Term], bool]) -> list[Flow]:
        """Every flow. A stated link is left out if the connections say the same in more detail."""
        flows, joined = set[Flow](), set[tuple[Term, Term]]()
        for source, target, medium, directed in self._piped():
            sources, targets = self._inward(source), self._inward(target)
            ends = self.owners[sources[-1]], self.owners[targets[-1]]
            flows.add(Flow(*ends, medium, directed, self._pair(sources), self._pair(targets)))
            owners = [(self.owners[a], self.owners[b]) for a in sources for b in targets]
            joined.update(owners, () if directed else ((b, a) for a, b in owners))
        for ends in set(self._stated()) - joined:
            if all(map(may_draw, ends)):
                flows.add(Flow(*ends, self._likely_medium(*ends)))
        return sorted(flow for flow in flows if flow.source != flow.target)

    def _joined(self, node: Term) -> list[Term]:
        ends = (o if s == node else s for s, p, o in self._index.about(node) if p in JOINTS)
        return sorted(set(ends))

    def _find_owners(self) -> dict[Term, Term]:
        """The equipment of each connection point, even if its class is unknown to the rules."""
        owners = {
            point: owner
            for point in self._points
            for owner in self._index.side(point, backward=True).get(_HAS_POINT, ())
        }
        pipes = {n for point in owners for n in self._joined(point) if n != owners[point]}
        for point in self._points - owners.keys():
            for other in self._joined(point):
                if not (other in pipes or other in self._points or self._is(other, _CONNECTION)):
                    owners.setdefault(point, other)
        return owners

    def _inward(self, point: Term) -> list[Term]:
        """The point, and then those inside its equipment that are mapped to it."""
        mapped = closure([point], lambda p: self._index.side(p, backward=True).get(_MAPS_TO))
        return [p for p in mapped if p in self.owners]

    def _pair(self, inward: list[Term]) -> Term:
        """One name for the innermost point and the point that it is paired with, if it is."""
        ends = (t[i] for t in self._index.about(inward[-1]) if t[1] == _PAIRED for i in (0, 2))
        return min(ends, default="")

    def _piped(self) -> Iterator[tuple[Term, Term, str, bool]]:
        """Each two points that a connection joins, its medium, and whether it has a direction."""
        pipes: dict[Term, list[Term]] = {}
        for point, owner in sorted(self.owners.items()):
            for other in self._joined(point):
                if other in self._points:
                    pipes.setdefault(min(point, other), []).append(point)
                elif other != owner:
                    pipes.setdefault(other, []).append(point)
        for pipe, points in pipes.items():
            media = [m for node in (pipe, *points) for m in self._index.objects(node, _MEDIUM)]
            medium = self._medium(media) or ("Other" if media else "Unknown")
            outlets = [point for point in points if self._is(point, OUTLET)]
            inlets = [p for p in points if p not in outlets and self._is(p, INLET)]
            either = [point for point in points if point not in outlets and point not in inlets]
            sources, targets = (outlets, inlets + either) if outlets else (either, inlets)
            yield from ((a, b, medium, True) for a in sources for b in targets)
            if not outlets:
                yield from ((either[0], other, medium, False) for other in either[1:])

    def _stated(self) -> Iterator[tuple[Term, Term]]:
        model = self._index.outcome.asserted
        yield from (link for verb in _FEEDS for link in pairs(model, verb))
        yield from ((o, s) for verb in AGAINST_THE_FLOW for s, o in pairs(model, verb))

    def _likely_medium(self, *ends: Term) -> str:
        """The medium that the classes at the ends suggest. A coil has two, so it suggests none."""
        telling = (end for end in ends if not any(self._is(end, coil) for coil in _COILS))
        return self._medium(c for end in telling for c in self._index.classes(end)) or "Unknown"

    def _medium(self, terms: Iterable[Term]) -> str | None:
        return next(filter(None, map(self._named_medium, terms)), None)

    def _medium_in(self, term: Term) -> str | None:
        names = (re.split("[#/]", cls)[-1] for cls in self._index.above(term))
        found = (m for name in names for m, words in _MEDIA.items() if re.search(words, name))
        return next(found, None)
