"""Writes recursive SQL queries, with which DuckDB runs many rounds of a fixpoint in one statement.

A round inside such a query takes microseconds, and a statement of its own a millisecond.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from reasoner.engines.duck_select import AtomRows, Sources, select
from reasoner.engines.logic.ir import ANY, Atom, Clause, Relation


def names(width: int) -> str:
    return ", ".join(f"c{i}" for i in range(width))


def own_atoms(clause: Clause, relations: Sequence[str]) -> list[int]:
    """The positions, among the positive atoms, of those that read one of `relations`."""
    atoms = (literal for literal in clause.body if isinstance(literal, Atom))
    return [i for i, atom in enumerate(atoms) if atom.relation in relations]


def closure(
    name: str, width: int, seeds: Sequence[str], clauses: Sequence[Clause], source: Sources
) -> str:
    """A query for the distinct rows of `seeds`, and for all that follows from them by clauses that
    read the relation once.
    """
    steps = [
        select(c, source, delta=(own_atoms(c, [name])[0], AtomRows("loop", 1)), looping=True)
        for c in clauses
    ]
    return (
        f"WITH RECURSIVE loop({names(width)}) AS (({' UNION ALL '.join(seeds)}) "
        f"UNION ({' UNION ALL '.join(steps)})) FROM loop"
    )


def chains(relations: Mapping[str, Relation], clauses: Sequence[Clause], source: Sources) -> str:
    """A query that runs many rounds of a recursive stratum, starting from all its rows. It finds
    the rows that follow from one new row and from others that can be looked up by their keys. That
    covers a chain; what it misses, ordinary rounds find afterwards.

    The columns are the relation's position as `tag`, its key, and `trace`: the round, then the two
    columns that a relation with a key remembers.
    """
    order = list(relations)
    keys = {name: r.key or len(r.columns) for name, r in relations.items()}
    width = max(keys.values())

    def row(name: str, round_: str, values: list[str]) -> list[str]:
        key = values[: keys[name]]
        trace = [
            f"({v}::HUGEINT << {bits})"
            for v, bits in zip(values[len(key) :], (32, 0), strict=False)
        ]
        return [
            str(order.index(name)),
            *key,
            *["0"] * (width - len(key)),
            " + ".join([round_, *trace]),
        ]

    seeds = [
        f"SELECT {', '.join(row(name, '0::HUGEINT', names(keys[name]).split(', ')))} FROM {name}"
        for name in order
        if source(Atom(name, (ANY,) * len(relations[name].columns))).rows
    ]
    following = "(((a1.trace >> 64) + 1) << 64)"
    steps = [
        step
        for clause in clauses
        for step in _steps(
            clause, keys, width, source, partial(row, clause.head.relation, following)
        )
    ]
    return (
        f"WITH RECURSIVE loop(tag, {names(width)}, trace) "
        f"USING KEY (tag, {names(width)}, min(trace)) "
        f"AS (({' UNION ALL '.join(seeds)}) UNION ({' UNION ALL '.join(steps or seeds[:1])})) "
        "FROM loop WHERE trace > 0"
    )


def _steps(
    clause: Clause,
    keys: Mapping[str, int],
    width: int,
    source: Sources,
    columns: Callable[[list[str]], list[str]],
) -> Iterator[str]:
    order = list(keys)

    def widened(atom: Atom) -> Atom:
        key = atom.arguments[: keys[atom.relation]]
        return Atom(atom.relation, (*key, *[0] * (width - len(key))))

    atoms = [literal for literal in clause.body if isinstance(literal, Atom)]
    for position in own_atoms(clause, order):
        others = [a for a in atoms if a.relation not in keys] + [atoms[position]]
        known = {argument for atom in others for argument in atom.arguments} - {ANY}
        probed = {
            atom: widened(atom)
            for atom in atoms
            if atom.relation in keys
            and atom is not atoms[position]
            and all(isinstance(a, int) or a in known for a in atom.arguments[: keys[atom.relation]])
        }

        def found(atom: Atom, lookups: frozenset[Atom] = frozenset(probed.values())) -> AtomRows:
            if atom in lookups:
                return AtomRows("recurring.loop", 1, tag=order.index(atom.relation))
            return source(atom)

        body = tuple(probed.get(x, x) if isinstance(x, Atom) else x for x in clause.body)
        if all(found(x).rows for x in body if isinstance(x, Atom) and x is not atoms[position]):
            new = AtomRows("loop", 1, f"tag = {order.index(atoms[position].relation)}")
            variant = Clause(clause.head, body)
            yield select(variant, found, delta=(position, new), columns=columns, looping=True)
