"""Directed graphs: strongly connected components, and what a node reaches."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)
_Value = TypeVar("_Value")


def grouped(pairs: Iterable[tuple[Node, _Value]]) -> dict[Node, list[_Value]]:
    """Each key with its values, in their order. Of edges, that is each node with its successors."""
    groups: dict[Node, list[_Value]] = {}
    for key, value in pairs:
        groups.setdefault(key, []).append(value)
    return groups


def components(
    nodes: Iterable[Node], successors: Callable[[Node], Iterable[Node]]
) -> Iterator[list[Node]]:
    """Each component after all those that it reaches. Tarjan's algorithm, without recursion."""
    low: dict[Node, int] = {}
    done: set[Node] = set()
    stack: list[Node] = []
    for root in nodes:
        if root in low:
            continue
        low[root] = len(stack)
        work = [(root, len(stack), iter(successors(root)))]
        stack.append(root)
        while work:
            node, position, pending = work[-1]
            for successor in pending:
                if successor not in low:
                    low[successor] = len(stack)
                    work.append((successor, len(stack), iter(successors(successor))))
                    stack.append(successor)
                    break
                if successor not in done:
                    low[node] = min(low[node], low[successor])
            else:
                work.pop()
                if low[node] == position:
                    component = stack[position:]
                    del stack[position:]
                    done.update(component)
                    yield component
                else:
                    parent = work[-1][0]
                    low[parent] = min(low[parent], low[node])


def closure(
    start: Iterable[Node], successors: Callable[[Node], Iterable[Node] | None]
) -> list[Node]:
    """`start` and all that it reaches, nearest first. `successors` may be a dictionary's `get`."""
    found = list(dict.fromkeys(start))
    seen = set(found)
    for node in found:
        for neighbour in successors(node) or ():
            if neighbour not in seen:
                seen.add(neighbour)
                found.append(neighbour)
    return found
