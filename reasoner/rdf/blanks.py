"""Labels for blank nodes that depend on the graph, and not on how it was written.

A node is named by as little as tells it from the others, so an edit renames few:

1. the named nodes that point to it;
2. the named node that it hangs under, and all its own statements;
3. the names of its blank neighbours, then of theirs (colour refinement);
4. a count, among nodes that still look alike.

In step 4 any member of a group may come first. Where blank nodes form trees, lists or rings,
every choice gives the same triples. In a mesh of blank nodes so regular that refinement cannot
tell them apart the labels may depend on the order of the input; they are distinct all the same.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush

from reasoner.base.columns import rows_among, take, values_in
from reasoner.base.hashing import blake3
from reasoner.rdf.graph import Graph

BlankLinks = dict[int, list[tuple[str, int]]]


def blank_labels(graph: Graph, nodes: Iterable[int]) -> dict[int, str]:
    """A distinct label of 16 hex digits for each of `nodes`, which are positions in `terms`."""
    terms = graph.terms
    incoming: dict[int, list[str]] = {node: [] for node in nodes}
    if not incoming:
        return {}
    own: dict[int, list[str]] = {node: [] for node in incoming}
    links: BlankLinks = defaultdict(list)
    rows = values_in(rows_among(graph.subjects, own), rows_among(graph.objects, own))
    for s, p, o in zip(*(take(column, rows) for column in graph.columns), strict=True):
        if s in own:
            if o in own:
                forward, backward = terms[p], "^" + terms[p]
                links[s].append((forward, o))
                links[o].append((backward, s))
                own[s].append(forward)
                own[o].append(backward)
            else:
                own[s].append(terms[p] + terms[o])
        elif o in own:
            incoming[o].append(f"^{terms[p]}{terms[s]}")

    anchors = {node: _joined(found) for node, found in incoming.items()}
    sharing = Counter(anchors.values())
    homes = _homes(anchors, links)
    colours = {
        node: _hash(
            anchor
            if anchor and sharing[anchor] == 1
            else f"{anchor}\n{homes.get(node, '')}\n{_joined(own[node])}"
        )
        for node, anchor in anchors.items()
    }
    if len(set(colours.values())) < len(colours):
        _Partition(colours, links).separate()
    return colours


def _homes(anchors: dict[int, str], links: BlankLinks) -> dict[int, str]:
    """For each node, a hash of the nearest links from named nodes that lead to it."""
    level = {node: _hash(anchors[node]) for node in links if anchors[node]}
    homes: dict[int, str] = {}
    while level:
        homes |= level
        below: dict[int, str] = {}
        for node, home in level.items():
            for link, child in links[node]:
                if link[0] != "^" and child not in homes:
                    below[child] = min(home, below.get(child, home))
        level = below
    return homes


class _Partition:
    """Tells apart blank nodes that look alike so far, which is to say that they have one colour.

    Splits groups of equal colour, in place, until each has one node.

    The largest part of a group keeps its colour, and only nodes with a new colour are looked at
    again. So a node is looked at O(log n) times, even in a long list of equal items.
    """

    def __init__(self, colours: dict[int, str], links: BlankLinks) -> None:
        self.colours = colours
        self.links = links
        self.groups: dict[str, set[int]] = defaultdict(set)
        for node, colour in colours.items():
            self.groups[colour].add(node)
        self.tied = sorted(colour for colour, group in self.groups.items() if len(group) > 1)

    def separate(self) -> None:
        self._refine(list(self.colours))
        self._refine(self._split(self._ring_sizes()))
        while self.tied:
            colour = heappop(self.tied)
            group = self.groups[colour]
            while len(group) > 1:
                node = group.pop()
                self._recolour([node], f"{colour}#{len(group)}")
                self._refine([node])

    def _is_tied(self, node: int) -> bool:
        return len(self.groups[self.colours[node]]) > 1

    def _refine(self, changed: list[int]) -> None:
        colours, groups = self.colours, self.groups
        while changed:
            seen: dict[int, list[str]] = defaultdict(list)
            for node in changed:
                for link, neighbour in self.links.get(node, ()):
                    if len(groups[colours[neighbour]]) > 1:
                        seen[neighbour].append(link + colours[node])
            changed = self._split({node: _joined(found) for node, found in seen.items()})

    def _split(self, marks: dict[int, str]) -> list[int]:
        """Split the nodes of each group by their marks; return those with a new colour."""
        marked: dict[str, dict[str, list[int]]] = {}
        for node, mark in marks.items():
            marked.setdefault(self.colours[node], {}).setdefault(mark, []).append(node)
        changed: list[int] = []
        for colour, parts in marked.items():
            group = self.groups[colour]
            unmarked = len(group) - sum(map(len, parts.values()))
            size, largest = max((len(part), mark) for mark, part in parts.items())
            if size == len(group):
                continue
            moving = {f"{colour} {mark}": part for mark, part in parts.items()}
            if size > max(unmarked, 1):
                del moving[f"{colour} {largest}"]
                if unmarked:
                    moving[f"{colour}-{largest}"] = [node for node in group if node not in marks]
            for reason, part in moving.items():
                group.difference_update(part)
                self._recolour(part, reason)
                changed += part
        return changed

    def _recolour(self, nodes: list[int], reason: str) -> None:
        colour = _hash(reason)
        while colour in self.groups:
            colour = _hash(colour)
        self.groups[colour] = set(nodes)
        for node in nodes:
            self.colours[node] = colour
        if len(nodes) > 1:
            heappush(self.tied, colour)

    def _ring_sizes(self) -> dict[int, str]:
        """Refinement cannot tell a ring of six from two rings of three; their sizes can."""
        marks: dict[int, str] = {}
        waiting = set(filter(self._is_tied, self.links))
        while waiting:
            component, ends = [waiting.pop()], 0
            for node in component:
                for _, neighbour in self.links[node]:
                    ends += self._is_tied(neighbour)
                    if neighbour in waiting:
                        waiting.remove(neighbour)
                        component.append(neighbour)
            if ends >= 2 * len(component):
                marks.update(dict.fromkeys(component, str(len(component))))
        return marks


def _joined(parts: list[str]) -> str:
    parts.sort()
    return "\n".join(parts)


def _hash(text: str) -> str:
    return blake3(text.encode()).hexdigest(8)
