"""Hashes of sets that follow an edit at the cost of the edit.

A set's `sum` adds up a number for each member, modulo a prime, so it depends on neither order nor
term numbers. A result's number is its BLAKE3 hash. A triple's is the product of a hash of each of
its terms in its position, so a term is hashed once however many triples it is in.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from operator import mul
from typing import NamedTuple

from blake3 import blake3

from reasoner.entries import Changes, Entry
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Triple

PRIME = 2**255 - 19
_LOW = 2**256 - 1


class Sums(NamedTuple):
    asserted: int
    inferred: int
    entries: int

    @staticmethod
    def of(asserted: Graph, inferred: Graph, entries: Iterable[Entry]) -> Sums:
        """The graphs share their terms."""
        first, second = _graph_sums(asserted, inferred)
        return Sums(first, second, entry_sum(entries))

    def moved(self, *, gone: Sums, came: Sums) -> Sums:
        return Sums._make((a - b + c) % PRIME for a, b, c in zip(self, gone, came, strict=True))

    @property
    def model_hash(self) -> str:
        return hash_of(f"{self.asserted:x}")

    @property
    def results_hash(self) -> str:
        return hash_of([f"{self.inferred:x}", f"{self.entries:x}"])


def hash_of(value: object) -> str:
    """BLAKE3 of the value as compact JSON."""
    return blake3(json.dumps(value, separators=(",", ":")).encode()).hexdigest()


def changes_hash(changes: Changes | None) -> str:
    return hash_of([f"{entry_sum(entries):x}" for entries in changes or ((), ())])


def triple_sum(triples: Iterable[Triple]) -> int:
    return _graph_sums(Graph.of(triples))[0]


def entry_sum(entries: Iterable[Entry]) -> int:
    total = 0
    for found, label, unverified in entries:
        focus, shape, component, severity, path, value, message, messages, source, *root = found
        # Only the label and the message can hold a line break.
        fields = focus, shape, component, severity, path or "", value or "", source or "", *root
        text = "\n".join([*fields, "\t".join(messages), f"{unverified:d} {len(label)} {label}"])
        total += int.from_bytes(blake3(f"{text}{message}".encode()).digest())
    return total % PRIME


def _graph_sums(*graphs: Graph) -> list[int]:
    terms, number = graphs[0].terms, int.from_bytes
    nodes = set[int]().union(*(g.subjects for g in graphs), *(g.objects for g in graphs))
    wide = {node: number(blake3(terms[node].encode()).digest(64)) for node in nodes}
    as_subject = {node: both >> 256 for node, both in wide.items()}
    as_object = {node: both & _LOW for node, both in wide.items()}
    sums = []
    for graph in graphs:
        products = map(
            mul,
            map(as_subject.__getitem__, graph.subjects),
            map(as_object.__getitem__, graph.objects),
        )
        along = dict.fromkeys(graph.predicates, 0)
        for p, product in zip(graph.predicates, products, strict=True):
            along[p] += product
        factors = (number(blake3(terms[p].encode()).digest(32, seek=64)) for p in along)
        sums.append(sum(map(mul, factors, along.values())) % PRIME)
    return sums
