"""Turns a program into JSON data and back, for the cache."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import fields
from functools import cached_property
from operator import attrgetter
from typing import Any

from reasoner.engines.logic.ir import (
    Atom,
    Clause,
    Comparison,
    Count,
    Negation,
    Operation,
    Origin,
    Program,
    Relation,
)

# An atom is a list that starts with its relation; any other node starts with its position here.
_NODES = (Negation, Count, Comparison, Operation)
_row_of = attrgetter(*(field.name for field in fields(Relation)))


def encode(program: Program) -> Any:
    clauses = [[c.origin, *map(_encode, (c.head, *c.body))] for c in program.clauses]
    return {
        "relations": {name: _row_of(relation) for name, relation in program.relations.items()},
        "clauses": json.dumps(clauses, separators=(",", ":"), check_circular=False),
    }


def decode(data: Any) -> Program:
    relations = {
        name: Relation(tuple(columns), given, output, key, answers, tuple(reads))
        for name, (columns, given, output, key, answers, reads) in data["relations"].items()
    }
    return Program(relations, _Clauses(data["clauses"]))


class _Clauses(Sequence[Clause]):
    """Clauses that are decoded when first read. A run on the native engine reads none."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __getitem__(self, position: Any) -> Any:
        return self._decoded[position]

    def __iter__(self) -> Iterator[Clause]:
        return iter(self._decoded)

    def __len__(self) -> int:
        return len(self._decoded)

    def __eq__(self, other: object) -> bool:
        return self._decoded == other

    @cached_property
    def _decoded(self) -> tuple[Clause, ...]:
        rows = json.loads(self._text)
        return tuple(Clause(_decode(h), tuple(map(_decode, b)), Origin(*o)) for o, h, *b in rows)


def _encode(node: Any) -> Any:
    if isinstance(node, Atom):
        return [node.relation, *node.arguments]
    if type(node) in _NODES:
        return [_NODES.index(type(node)), *(_encode(getattr(node, n)) for n in node.__slots__)]
    return node


def _decode(data: Any) -> Any:
    if not isinstance(data, list):
        return data
    if isinstance(data[0], str):
        return Atom(data[0], tuple(data[1:]))
    return _NODES[data[0]](*map(_decode, data[1:]))
