"""The picture of the whole system, as boxes and arrows for the report page to draw."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from reasoner.base.digraph import closure
from reasoner.rdf.terms import Term
from reasoner.reports.page.layout import Arrow, Box, forward, groups_of, lay_out, links_of
from reasoner.reports.page.system import System

MAX_BOXES = 6_000
# From this many boxes on, equipment without a container is drawn with the space that it serves.
# A light always is.
CROWDED = 120
# This many branches of one box get a frame, and this many arrows between two boxes become one.
FAN = 8
BUNDLE = 4


class Picture:
    """A system's laid-out diagram. Of too many nodes, containers stand in for the innermost."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._move_to_what_they_serve()
        depths = {node: len(system.above(node)) for node in system.nodes}
        drawn = sorted(system.nodes, key=depths.__getitem__)[:MAX_BOXES]
        self._root = Box()
        self._boxes = {node: Box(is_end=system.nodes[node]) for node in drawn}
        self._parents: dict[Box, Box] = {}
        for node, box in self._boxes.items():
            self._put(box, self._boxes.get(system.parents.get(node, ""), self._root))
        ends = ((self._box(f.source), self._box(f.target), f) for f in system.flows)
        drawable = ((a, b, f._replace(source="", target="")) for a, b, f in ends if a and b)
        self._flows = list(dict.fromkeys((a, b, f) for a, b, f in drawable if a is not b))
        self._frames: dict[Box, tuple[str, Box | None]] = {}
        for container, arrows in self._arrows().items():
            self._frame_fans(container, arrows)
        self._frame_the_loose()
        self._order = closure([self._root], lambda box: box.parts)
        if self._boxes:
            lay_out([box for box in self._order[::-1] if box.parts], self._arrows())
        self._numbers = {box: number for number, box in enumerate(self._order)}

    def number_of(self, node: Term) -> int:
        """The box that shows the node's results, or 0."""
        drawn = self._system.nearest(node)
        return self._numbers[(drawn and self._box(drawn)) or self._root]

    def as_json(self, number: Callable[[Term], int]) -> dict[str, Any] | None:
        """The rows that `picture.js` reads. `number` gives the number of a node in the report.

        Box 0 is the whole. A frame has words, and perhaps another box, in place of a node. A pair
        of connection points is a number, and 0 stands for none.
        """
        if not self._boxes:
            return None
        nodes, numbers = {box: node for node, box in self._boxes.items()}, self._numbers
        rows: list[list[Any]] = []
        for box in self._order:
            parent = numbers[self._parents.get(box, box)]
            x, y = rows[parent][:2] if rows else (0, 0)
            place = [round(n) for n in (x + box.x, y + box.y, box.width, box.height, box.title)]
            words, hub = self._frames.get(box, ("", None))
            what = (
                [number(nodes[box]), int(box.is_end)]
                if box in nodes
                else [words, numbers.get(hub or box)]
            )
            rows.append([*place, parent, *what])
        lifted = [(*self._lifted(a, b), f.medium, f.directed) for a, b, f in self._flows]
        sizes = Counter(key for key in lifted if key[0] is not key[1] and key[3])
        bundles = [(a, b, m, n) for (a, b, m, _), n in sizes.items() if n >= BUNDLE]
        pair_numbers, flows = {"": 0}, []
        for (a, b, flow), key in zip(self._flows, lifted, strict=True):
            flags = int(sizes[key] >= BUNDLE), int(flow.directed)
            pairs = (pair_numbers.setdefault(p, len(pair_numbers)) for p in flow[-2:])
            flows.append([numbers[a], numbers[b], flow.medium, *flags, *pairs])
        return {
            "boxes": rows,
            "flows": flows,
            "zones": [
                [numbers[self._boxes[node]] for node in (zone, *members) if node in self._boxes]
                for zone, members in sorted(self._system.members.items())
                if zone in self._boxes
            ],
            "bundles": [[numbers[a], numbers[b], medium, size] for a, b, medium, size in bundles],
            "leftOut": len(self._system.nodes) - len(self._boxes),
        }

    def _box(self, node: Term) -> Box | None:
        return next(filter(None, map(self._boxes.get, self._system.above(node))), None)

    def _put(self, box: Box, container: Box) -> None:
        self._parents[box] = container
        container.parts.append(box)

    def _move_to_what_they_serve(self) -> None:
        system, served = self._system, defaultdict(set)
        for source, target, medium, *_ in system.flows:
            if medium == "Light" or len(system.nodes) > CROWDED:
                served[source].add(target)
        for source, targets in served.items():
            homes = {system.parents.get(t) if system.nodes[t] else None for t in targets}
            if source not in system.parents and len(homes) == 1 and (home := homes.pop()):
                system.put(source, home)

    def _chain(self, box: Box) -> list[Box]:
        """From the whole down to the box."""
        return closure([box], lambda b: [self._parents[b]] if b in self._parents else [])[::-1]

    def _lifted(self, source: Box, target: Box) -> Arrow:
        """The two boxes in one container that hold the ends. One box twice, if it holds both."""
        apart = (
            (a, b)
            for a, b in zip(self._chain(source), self._chain(target), strict=False)
            if a is not b
        )
        return next(apart, (source, source))

    def _arrows(self) -> dict[Box, list[Arrow]]:
        arrows = defaultdict(list)
        for source, target, flow in self._flows:
            a, b = self._lifted(source, target)
            if a is not b and flow.directed:
                arrows[self._parents[a]].append((a, b))
        return arrows

    def _frame_fans(self, container: Box, arrows: list[Arrow]) -> None:
        """Many branches of one box would make one tall column. In a frame they fill a grid."""
        after, before = links_of(container.parts, forward(container.parts, arrows))

        def branches(hub: Box) -> Iterator[list[Box]]:
            others = (box for box in container.parts if box is not hub and box in after)
            for group in groups_of(others, after, before):
                if len(group) <= FAN * 4:
                    yield group

        hubs = [box for box in container.parts if max(len(after[box]), len(before[box])) >= FAN]
        for hub in sorted(hubs, key=lambda box: -len(after[box]) - len(before[box])):
            for words, near in (("Fed by", set(after[hub])), ("Feeding", set(before[hub]))):
                groups = [g for g in branches(hub) if not near.isdisjoint(g)]
                if len(groups) >= FAN and self._parents[hub] is container:
                    self._frame(container, [box for group in groups for box in group], words, hub)

    def _frame_the_loose(self) -> None:
        linked = {box for flow in self._flows for end in flow[:2] for box in self._chain(end)}
        loose = [box for box in self._root.parts if box not in linked and not box.parts]
        if linked and len(loose) > 1:
            self._frame(self._root, loose, "Not connected", None)

    def _frame(self, container: Box, boxes: list[Box], words: str, hub: Box | None) -> None:
        frame, inside = Box(is_end=words == "Fed by"), set(boxes)
        self._frames[frame] = words, hub
        container.parts[:] = [box for box in container.parts if box not in inside]
        self._put(frame, container)
        for box in boxes:
            self._put(box, frame)
