"""Hashes of a model's triples and results, which can be updated in the time of an edit.

A set's `sum` adds up a number for each member, modulo a prime, so it depends on neither order nor
term numbers. A result's number is its BLAKE3 hash. A triple's is the product of a hash of each of
its terms in its position, so a term is hashed once however many triples it is in.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from operator import mul
from typing import NamedTuple

from reasoner.base.columns import product_sums, ranks_of, take, values_in
from reasoner.base.hashing import blake3
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term, Triple
from reasoner.reasoning.results.entries import Changes, Entry
from reasoner.reasoning.results.outcome import Change, Edit

# A prime of twice the size would double the time, and stop no determined forger either.
PRIME = 2**127 - 1


class Sums(NamedTuple):
    """The hash sums of a model's three sets of rows."""

    asserted: int
    inferred: int
    entries: int

    @staticmethod
    def of(
        asserted: Graph, inferred: Graph, entries: Iterable[Entry], known: Mapping[Term, bytes] = {}
    ) -> Sums:
        """The graphs share their terms. `known` has the `term_hashes` of any of them."""
        first, second = _graph_sums(asserted, inferred, known=known)
        return Sums(first, second, entry_sum(entries))

    def after(self, edit: Edit, change: Change, replaced: Changes) -> Sums:
        """The sums after an edit, which made this change and replaced these entries."""
        retracted = set(change.deleted).difference(edit.removed)
        gone = triple_sum(edit.removed), triple_sum(retracted), entry_sum(replaced.resolved)
        came = triple_sum(change.asserted), triple_sum(change.inferred), entry_sum(replaced.new)
        return Sums._make((a - b + c) % PRIME for a, b, c in zip(self, gone, came, strict=True))

    @property
    def model_hash(self) -> str:
        return hash_of(f"{self.asserted:x}")

    @property
    def results_hash(self) -> str:
        return hash_of([f"{self.inferred:x}", f"{self.entries:x}"])


NO_SUMS = Sums(0, 0, 0)
"""Those of a model that is not hashed, since it is neither stored nor compared by its hashes."""


def hash_of(value: object) -> str:
    """BLAKE3 of the value as compact JSON."""
    return blake3(json.dumps(value, separators=(",", ":")).encode()).hexdigest()


def changes_hash(changes: Changes | None) -> str:
    return hash_of([f"{entry_sum(entries):x}" for entries in changes or ((), ())])


def triple_sum(triples: Iterable[Triple]) -> int:
    return _graph_sums(Graph.of(triples))[0]


def entry_sum(entries: Iterable[Entry]) -> int:
    total, number = 0, int.from_bytes
    for found, label, unverified in entries:
        focus, shape, component, severity, path, value, message, messages, source, root, at = found
        # Only the label and the message can hold a line break.
        given = "\t".join(messages)
        text = (
            f"{focus}\n{shape}\n{component}\n{severity}\n{path}\n{value}\n{source}\n{root}\n{at}\n"
            f"{given}\n{unverified}\n{len(label)}\n{label}{message}"
        )
        total += number(blake3(text.encode()).digest(16))
    return total % PRIME


def term_hashes(terms: Iterable[Term]) -> dict[Term, bytes]:
    return {term: blake3(term.encode()).digest() for term in terms}


def _graph_sums(*graphs: Graph, known: Mapping[Term, bytes] = {}) -> list[int]:
    """A term's hash gives 16 bytes for it as a subject, then as an object, then as a predicate."""
    terms, number = graphs[0].terms, int.from_bytes
    nodes = values_in(*(g.subjects for g in graphs), *(g.objects for g in graphs))
    texts = map(terms.__getitem__, nodes)
    factors = b"".join([known.get(text) or blake3(text.encode()).digest() for text in texts])
    sums, node_ranks = [], ranks_of(nodes)
    for graph in graphs:
        verbs = values_in(graph.predicates)
        left, right = take(node_ranks, graph.subjects), take(node_ranks, graph.objects)
        along = product_sums(left, take(ranks_of(verbs), graph.predicates), right, factors)
        weights = (number(blake3(terms[verb].encode()).digest(48)[32:]) for verb in verbs)
        sums.append(sum(map(mul, weights, along)) % PRIME)
    return sums
