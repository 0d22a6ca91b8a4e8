"""The nodes around a node, with the direction in which things flow between them."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from reasoner.advice.explain.graph_index import ASSERTED, ONTOLOGY, GraphIndex
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.terms import LABEL, TYPE, Term, iri

UPSTREAM, DOWNSTREAM, RELATED = "upstream", "downstream", "related"
MOST_DRAWN = {UPSTREAM: 4, DOWNSTREAM: 4, RELATED: 8}


def terms_of(names: str) -> list[Term]:
    pairs = (name.split(":") for name in names.split())
    return [iri(WELL_KNOWN[prefix] + local) for prefix, local in pairs]


# Only the drawings know this vocabulary. Along these, things flow from subject to object,
_WITH_THE_FLOW = terms_of("s223:connectedTo s223:connectsTo brick:feeds rec:feeds")
# along these the other way,
AGAINST_THE_FLOW = terms_of("s223:connectedFrom s223:connectsFrom brick:isFedBy rec:isFedBy")
# and along these it depends on the connection point at one end.
JOINTS = terms_of(
    "s223:cnx s223:hasConnectionPoint s223:isConnectionPointOf s223:connectsAt s223:connectsThrough"
)
INLET, OUTLET = terms_of("s223:InletConnectionPoint s223:OutletConnectionPoint")
_CONNECTION, _CONNECTABLE = terms_of("s223:Connection s223:Connectable")


class Neighbour(NamedTuple):
    """A node linked to the focus node. If `outward`, the focus node is the subject."""

    node: Term
    predicate: Term
    outward: bool
    asserted: bool
    place: str


def neighbours(
    facts: GraphIndex, node: Term, first: Collection[Term]
) -> tuple[list[Neighbour], int]:
    """One link to each neighbour, beginning with `first`, and how many were left out."""
    links = []
    for outward in (True, False):
        for predicate, ends in facts.side(node, backward=not outward).items():
            for other, row in ends.items():
                origin = facts.origin_of(row)
                if other in first or (predicate not in (TYPE, LABEL) and origin != ONTOLOGY):
                    ends_in_order = (node, other) if outward else (other, node)
                    forward = _flows(facts, predicate, *ends_in_order)
                    place = DOWNSTREAM if forward == outward else UPSTREAM
                    place = RELATED if forward is None else place
                    links.append(Neighbour(other, predicate, outward, origin == ASSERTED, place))
    links.sort(
        key=lambda n: (
            n.node not in first,
            n.place == RELATED,
            not n.asserted,
            n.predicate in AGAINST_THE_FLOW,
        )
    )
    room, drawn = dict(MOST_DRAWN), []
    seen = {node}
    for link in links:
        if link.node not in seen:
            seen.add(link.node)
            room[link.place] -= 1
            drawn += [link] * (room[link.place] >= 0)
    return drawn, len(seen) - 1 - len(drawn)


def _flows(facts: GraphIndex, predicate: Term, subject: Term, value: Term) -> bool | None:
    """Whether the flow is from the subject to the value, if the link has a flow."""
    if predicate in _WITH_THE_FLOW or predicate in AGAINST_THE_FLOW:
        return predicate in _WITH_THE_FLOW
    if predicate in JOINTS:
        for point, other, sense in ((subject, value, True), (value, subject, False)):
            inlet, outlet = (bool(facts.typings(point, cls)) for cls in (INLET, OUTLET))
            if inlet != outlet and (beyond := _is_connection(facts, point, other)) is not None:
                # An outlet leads to its connection, and an inlet to its equipment.
                return (outlet == beyond) == sense
    return None


def _is_connection(facts: GraphIndex, point: Term, other: Term) -> bool | None:
    """Whether `other` is the point's connection, and not its equipment. None if unknown."""
    if facts.typings(other, _CONNECTABLE):
        return False
    joined = (t[0] if t[2] == point else t[2] for t in facts.about(point) if t[1] in JOINTS)
    if facts.typings(other, _CONNECTION) or any(facts.typings(n, _CONNECTABLE) for n in joined):
        return True
    return None
