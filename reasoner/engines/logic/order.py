"""The order in which to join the atoms of a clause, starting from a given one."""

from __future__ import annotations

from collections.abc import Sequence

from reasoner.engines.logic.ir import Atom, variables


def join_order(atoms: Sequence[Atom], *first: int) -> list[int]:
    """Positions in `atoms`, from `first` on: tests as soon as they can be made, then whichever
    connected atom binds the fewest variables, and a cross product only when nothing else is left.
    """
    names = [set(variables(atom)) for atom in atoms]
    order, bound = [*first], set[str]().union(*(names[i] for i in first))
    remaining = [i for i in range(len(atoms)) if i not in first]

    def cost(i: int) -> tuple[bool, int, int]:
        unbound = len(names[i] - bound)
        return (unbound > 0 and names[i].isdisjoint(bound), unbound, i)

    while remaining:
        best = min(remaining, key=cost)
        remaining.remove(best)
        order.append(best)
        bound |= names[best]
    return order
