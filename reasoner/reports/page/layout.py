"""Positions for boxes within boxes, such that arrows between them run from left to right.

The boxes in one container are split into connected groups. Each is laid out in columns, and the
groups are then packed into rows.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import sqrt
from statistics import fmean

from reasoner.base.digraph import closure, components

WIDTH, HEIGHT = 124, 48
GAP, COLUMN_GAP = 10, 34
ASPECT = 1.9
_AREA_FOR_A_LEAF = 70_000
_LONGEST_ROW = 9
_SWEEPS = 4


@dataclass(eq=False)
class Box:
    """A rectangle at `x` and `y` within its container. `title` is the height of its own heading."""

    parts: list[Box] = field(default_factory=list)
    is_end: bool = False
    """Whether a loop is better cut after it, as it is after a room."""
    x: float = 0
    y: float = 0
    width: float = WIDTH
    height: float = HEIGHT
    title: float = 0


Arrow = tuple[Box, Box]
Links = dict[Box, list[Box]]


def links_of(boxes: Iterable[Box], arrows: Iterable[Arrow]) -> tuple[Links, Links]:
    """The boxes after each box, and those before it."""
    after: Links = {box: [] for box in boxes}
    before: Links = {box: [] for box in after}
    for source, target in dict.fromkeys(arrows):
        after[source].append(target)
        before[target].append(source)
    return after, before


def groups_of(boxes: Iterable[Box], after: Links, before: Links) -> Iterator[list[Box]]:
    """The connected groups among these boxes, by the links between them alone."""
    left = dict.fromkeys(boxes)
    for box in list(left):
        if box in left:
            group = closure([box], lambda b: [n for n in (*after[b], *before[b]) if n in left])
            for member in group:
                del left[member]
            yield group


def lay_out(containers: Sequence[Box], arrows: Mapping[Box, Sequence[Arrow]]) -> None:
    """Size and place the boxes to suit a screen. List each container after those inside it."""

    def size_with(aspect: float) -> float:
        for container in containers:
            _arrange(container, arrows.get(container, ()), aspect)
        sides = containers[-1].width / ASPECT, containers[-1].height
        return max(sides) + min(sides) / 5

    size_with(min((ASPECT, 1.0, 3.5, 6.0), key=size_with))


def _arrange(container: Box, arrows: Sequence[Arrow], aspect: float) -> None:
    """Place a container's parts, and give it its size."""
    leaves = [part for part in container.parts if not part.parts]
    # Beside large containers, a few plain boxes grow, so that they can be read in the overview.
    others = sum(part.width * part.height for part in container.parts if part.parts)
    growth = max(1, sqrt(others / max(len(leaves), 12) / _AREA_FOR_A_LEAF))
    for leaf in leaves:
        leaf.width, leaf.height = WIDTH * growth, HEIGHT * growth
    after, before = links_of(container.parts, forward(container.parts, arrows))
    groups = [_in_columns(g, after, before) for g in groups_of(container.parts, after, before)]
    width, height = _pack(groups, aspect)
    container.title = max(22, min(sqrt(width * height) / 18, width / 10))
    padding = container.title * 0.4
    for part in container.parts:
        part.x += padding
        part.y += container.title + padding / 2
    container.width = width + 2 * padding
    container.height = height + container.title + 1.5 * padding


def forward(boxes: list[Box], arrows: Sequence[Arrow]) -> list[Arrow]:
    """The arrows, less those from room to room and those from a room back to its supply."""
    after = links_of(boxes, arrows)[0]
    loop = {box: n for n, some in enumerate(components(boxes, after.__getitem__)) for box in some}
    return [(a, b) for a, b in arrows if not (a.is_end and (b.is_end or loop[a] == loop[b]))]


def _pack(groups: list[Box], aspect: float) -> tuple[float, float]:
    """Put each group at the highest place that has room, the tallest first."""
    groups.sort(key=lambda group: -group.height)
    gap = GAP + 0.04 * sqrt(fmean(g.width * g.height for g in groups))
    area = sum((group.width + gap) * (group.height + gap) for group in groups)
    room = max(sqrt(area * aspect) * 1.1, *(group.width + gap for group in groups))
    free = [(0.0, 0.0, room, float("inf"))]
    for group in groups:
        wide, high = group.width + gap, group.height + gap
        spot = min((f for f in free if wide <= f[2] and high <= f[3]), key=lambda f: f[:2])
        free.remove(spot)
        group.y, group.x, width, height = spot
        beside = group.y, group.x + wide, width - wide, high
        below = group.y + high, group.x, width, height - high
        free += (f for f in (beside, below) if f[2] >= WIDTH and f[3] >= HEIGHT)
        for box in group.parts:
            box.x, box.y = box.x + group.x, box.y + group.y
    return max(g.x + g.width for g in groups), max(g.y + g.height for g in groups)


def _in_columns(boxes: list[Box], after: Links, before: Links) -> Box:
    """A box around the group. A long and low one is folded into bands, like lines of text."""
    columns = _columns(boxes, after, before)
    for column in columns:
        _stack(column, dict.fromkeys(column, 0))
    for sweep in range(_SWEEPS + 1):
        links = after if sweep % 2 else before
        for column in columns[::-1] if sweep % 2 else columns:
            near = {b: links[b] or [*after[b], *before[b]] or [b] for b in column}
            wanted = {b: fmean(n.y + n.height / 2 for n in near[b]) for b in column}
            column.sort(key=wanted.__getitem__)
            _stack(column, wanted)
    tallest = max(sum(box.height + GAP for box in column) for column in columns)
    gap = COLUMN_GAP + tallest / 10
    length = sum(max(box.width for box in column) + gap for column in columns)
    per_band = len(columns)
    if len(columns) > _LONGEST_ROW and length > 3 * ASPECT * tallest:
        bands = max(round(sqrt(length / (ASPECT * (tallest + gap)))), 1)
        per_band = max(-(-len(columns) // bands), 4)
    bottom = 0.0
    for start in range(0, len(columns), per_band):
        band, x = columns[start : start + per_band], 0.0
        shift = bottom - min(column[0].y for column in band)
        for column in band:
            for box in column:
                box.x, box.y = x, box.y + shift
            x += max(box.width for box in column) + gap
        bottom = max(column[-1].y + column[-1].height for column in band) + gap
    return Box(boxes, width=max(box.x + box.width for box in boxes), height=bottom - gap)


def _stack(column: list[Box], wanted: dict[Box, float]) -> None:
    """Keep the order, and bring each middle as near to where it is wanted as the others allow."""
    runs: list[tuple[list[Box], float, float]] = []
    for box in column:
        run, top, height = [box], wanted[box] - box.height / 2, box.height + GAP * 1.5
        while runs and runs[-1][1] + runs[-1][2] > top:
            above, its_top, its_height = runs.pop()
            top = (its_top * len(above) + (top - its_height) * len(run)) / (len(above) + len(run))
            above += run
            run, height = above, its_height + height
        runs.append((run, top, height))
    for run, top, _ in runs:
        for box in run:
            box.y, top = top, top + box.height + GAP * 1.5


def _columns(boxes: list[Box], after: Links, before: Links) -> list[list[Box]]:
    """Each box right of all that lead to it, but for the arrows that close a loop."""
    starts = sorted(
        boxes, key=lambda b: (b.is_end, bool(before[b]), len(before[b]) - len(after[b]))
    )
    finished: list[Box] = []
    seen: set[Box] = set()
    for start in starts:
        path = [] if start in seen else [(start, iter(after[start]))]
        seen.add(start)
        while path:
            if box := next((n for n in path[-1][1] if n not in seen), None):
                seen.add(box)
                path.append((box, iter(after[box])))
            else:
                finished.append(path.pop()[0])
    depth: dict[Box, int] = {}
    for box in finished[::-1]:
        depth[box] = max((depth[n] + 1 for n in before[box] if n in depth), default=0)
    for box in finished:
        later = [depth[n] for n in after[box] if depth[n] > depth[box]]
        if later and not before[box]:
            depth[box] = min(later) - 1
    columns: list[list[Box]] = [[] for _ in range(max(depth.values()) + 1)]
    for box in boxes:
        columns[depth[box]].append(box)
    return [column for column in columns if column]
