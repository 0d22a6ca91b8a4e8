"""Orders nested formulas, such as `sh:or` and `sh:node`, so that parts are evaluated first.

Each level of nesting gets a copy of `levels.dl` or `recursion.dl`, which reads the failures of the
levels below it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from reasoner.base.digraph import components
from reasoner.compiler.lower.builder import Builder, atom
from reasoner.compiler.lower.catalog import LineTable
from reasoner.engines.logic.ir import Origin
from reasoner.rdf.terms import Term

MAX_RECURSIVE_COUNT = 10_000
_HUGE = 2**31 - 1


@dataclass(frozen=True)
class Gate:
    """A formula with parts. Its members are the `parts`, at the node or at each value of `path`.
    All of them must conform, or a number within `bounds`.
    """

    parts: tuple[int, ...]
    path: int | None
    bounds: tuple[int, int | None] | None
    shape: Term


def add_levels(
    builder: Builder,
    prefix: str,
    gates: Mapping[int, Gate],
    refuse: Callable[[list[int], str], None],
) -> None:
    """Odd levels are plain, and even ones hold recursive shapes."""
    levels: dict[int, int] = {}
    for cycle in components(gates, lambda f: (part for part in gates[f].parts if part in gates)):
        inside = set(cycle)
        parts = [part for f in cycle for part in gates[f].parts]
        recursive = not inside.isdisjoint(parts)
        if recursive and (cause := _obstacle([gates[f] for f in cycle])):
            refuse(cycle, cause)
            continue
        level = max((levels.get(part, 0) for part in parts), default=0) + 1
        level += level % 2 == recursive
        for f in cycle:
            levels[f] = level
            _add_gate(builder, prefix, f, gates[f], level)
    earlier = builder.levels.get(prefix)
    used = builder.levels[prefix] = sorted({*levels.values(), *(earlier or ())})
    if used != earlier:
        if earlier is not None:
            _remove_chain(builder, prefix, earlier)
        _add_chain(builder, prefix, used)


def _remove_chain(builder: Builder, prefix: str, used: list[int]) -> None:
    """Take out the clauses of an earlier lowering's levels, so that others can come between."""
    copies = tuple(f"{prefix}l{level}_" for level in used)
    builder.included = [name for name in builder.included if not name.startswith(copies)]
    builder.clauses = [
        clause
        for clause in builder.clauses
        if clause.head.relation != prefix + "fails" and not clause.head.relation.startswith(copies)
    ]


def _add_chain(builder: Builder, prefix: str, used: list[int]) -> None:
    failed = prefix + "fails0"
    for level in used:
        own = f"{prefix}l{level}_"
        names = {"failed": failed, "member": prefix + "member", "bounds": prefix + "bounds"}
        constants = {"EVERY": 2 * level, "SOME": 2 * level + 1}
        if level % 2:
            builder.include("levels", own, names, constants)
        else:
            builder.include("recursion", own, names, constants)
            builder.answer(own + "lined_answer", own + "lined", LineTable(keys=2))
        failed = own + "fails"
    builder.add(
        atom(prefix + "fails", "f", "n"), [atom(failed, "f", "n")], Origin("core", "levels.dl")
    )


def _obstacle(cycle: list[Gate]) -> str | None:
    for gate in cycle:
        if gate.bounds and gate.bounds[1] is not None:
            return (
                "recursion through a negation (sh:not, sh:xone or a maximum count) has no meaning"
            )
        if gate.bounds and gate.bounds[0] > MAX_RECURSIVE_COUNT:
            return f"a recursive minimum count is over the limit of {MAX_RECURSIVE_COUNT:,}"
    return None


def _add_gate(builder: Builder, prefix: str, f: int, gate: Gate, level: int) -> None:
    key = 2 * level + (gate.bounds is not None)
    if gate.bounds:
        least, most = gate.bounds
        if least <= 0 and most is None:
            return
        most = _HUGE if most is None else max(min(most, _HUGE), -1)
        builder.fact(prefix + "counts", f, key, max(min(least, _HUGE), 0), most)
        if level % 2 == 0:
            for skipped in range(least):
                builder.fact(f"{prefix}l{level}_spare", f, skipped)
    for part in gate.parts:
        if gate.path is None:
            builder.fact(prefix + "part", f, key, part)
        else:
            builder.fact(prefix + "ranges", f, key, gate.path, part)
