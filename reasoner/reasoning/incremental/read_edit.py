"""Reading the documents of an edit, and finding their blank nodes in the model.

A blank node whose label the model has is that node. Any other is new if it is to be added, and if
it is to be removed it stands for the node of the model that its statements describe.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Protocol

from reasoner.base.hashing import blake3
from reasoner.base.text import counted
from reasoner.errors import InputError, LimitError
from reasoner.rdf.blanks import blank_labels
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import Term, Triple, is_blank
from reasoner.reasoning.results.outcome import Edit, Outcome

# The steps of a search for blank nodes, beyond one for each triple that is sought.
MAX_MATCHING_STEPS = 200_000


class Matcher(Protocol):
    """Finds a model's triples that have the given terms. None is any term."""

    def matching(
        self, s: Term | None, p: Term | None, o: Term | None, *, inferred: bool = False
    ) -> Iterator[Triple]: ...


class GraphMatcher:
    """A `Matcher` of a model that is not loaded for edits."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._asserted = outcome, set(outcome.asserted)

    def matching(
        self, s: Term | None, p: Term | None, o: Term | None, *, inferred: bool = False
    ) -> Iterator[Triple]:
        if s and p and o and not inferred:
            yield from self._asserted & {(s, p, o)}
            return
        for a, b, c in self._by_term.get(s or o or p or "", ()):
            is_wanted = inferred or (a, b, c) in self._asserted
            if is_wanted and s in (None, a) and p in (None, b) and o in (None, c):
                yield a, b, c

    @cached_property
    def _by_term(self) -> dict[Term, list[Triple]]:
        found = defaultdict(list)
        for triple in chain(self._outcome.asserted, self._outcome.inferred):
            for term in set(triple):
                found[term].append(triple)
        return found


EditRequest = Callable[[Matcher, Names], tuple[Edit, list[str]]]
"""What a user asks for. Given the model as it is now, it gives the edit, and any warnings."""


def effective(
    add: Collection[Triple], remove: Collection[Triple], model: Matcher, names: Names
) -> tuple[Edit, list[str]]:
    """The edit without the triples that change nothing, and warnings about such removals."""
    added = sorted({t for t in add if not any(model.matching(*t))})
    unwanted = sorted(set(remove).difference(add))
    removed = [t for t in unwanted if any(model.matching(*t))]
    idle = sorted(set(unwanted).difference(removed))
    return Edit(added, removed), _idle_removals(idle, model, names)


def read_edit(add: Sequence[Source], remove: Sequence[Source]) -> EditRequest:
    """Read the documents once, however many states of the model the request is then made of."""
    adding, removing = (
        [
            (source, read([replace(source, keep_labels=True)], blank_prefix="unlabelled."))
            for source in dict.fromkeys(sources)
        ]
        for sources in (add, remove)
    )

    def resolved(model: Matcher, names: Names) -> tuple[Edit, list[str]]:
        warnings = [warning for _, graph in (*removing, *adding) for warning in graph.warnings]
        removed: set[Triple] = set()
        for source, graph in removing:
            plain, patterns = _split(graph, _strangers(graph, model))
            removed.update(plain)
            for pattern in patterns:
                # A pattern that is not found is passed on, and so reported as not asserted.
                removed |= pattern.found(model, removed, names, source.name) or set(pattern.triples)
        added: list[Triple] = []
        for source, graph in adding:
            fresh = set() if source.keep_labels else _strangers(graph, model)
            added += _labelled(graph, fresh, model, removed, added)
        edit, idle = effective(added, removed, model, names)
        return edit, [*warnings, *idle]

    return resolved


def _mentions(model: Matcher, node: Term, *, inferred: bool = False) -> Iterator[Triple]:
    yield from model.matching(node, None, None, inferred=inferred)
    yield from model.matching(None, None, node, inferred=inferred)


def _strangers(graph: Graph, model: Matcher) -> set[Term]:
    blanks = filter(is_blank, graph.terms)
    return {node for node in blanks if not any(_mentions(model, node, inferred=True))}


def _labelled(
    graph: Graph, fresh: set[Term], model: Matcher, removed: set[Triple], added: list[Triple]
) -> Graph:
    """The graph with `fresh` nodes labelled as in the edited model's file, where that is free."""
    terms = list(graph.terms)
    taken = {term for triple in added for term in triple} | (set(terms) - fresh)
    labels = blank_labels(graph, [number for number, term in enumerate(terms) if term in fresh])
    for number, label in sorted(labels.items(), key=lambda item: item[1]):
        while (node := f"_:b{label}") in taken or not removed.issuperset(_mentions(model, node)):
            label = blake3(label.encode()).hexdigest(8)
        terms[number] = node
        taken.add(node)
    return replace(graph, terms=terms)


def _split(graph: Graph, unknown: set[Term]) -> tuple[list[Triple], list[_Pattern]]:
    """The triples without unknown nodes, and the others in groups that such nodes hold together."""
    plain: list[Triple] = []
    around: dict[Term, list[Triple]] = defaultdict(list)
    for triple in sorted(graph):
        nodes = unknown.intersection(triple)
        for node in nodes:
            around[node].append(triple)
        if not nodes:
            plain.append(triple)

    def looseness(triple: Triple) -> tuple[bool, bool, Triple]:
        return triple[0] in unknown, triple[2] in unknown, triple

    patterns = []
    degrees = {node: len(triples) for node, triples in around.items()}
    for first in sorted({triple for group in around.values() for triple in group}, key=looseness):
        if around.keys() & first:
            triples, seen, inside = [first], {first}, []
            for triple in triples:
                for node in filter(around.__contains__, triple):
                    inside.append(node)
                    more = [other for other in around.pop(node) if other not in seen]
                    seen.update(more)
                    triples += more
            patterns.append(_Pattern(triples, {node: degrees[node] for node in inside}))
    return plain, sorted(patterns, key=lambda pattern: -len(pattern.triples))


class _Pattern(NamedTuple):
    """Triples to remove, linked by blank nodes that the model does not know by label.

    Each shares such a node with an earlier one. `degrees` has the number of triples of each node.
    """

    triples: list[Triple]
    degrees: dict[Term, int]

    def found(self, model: Matcher, gone: set[Triple], names: Names, where: str) -> set[Triple]:
        """The model's triples that fit. A node that is described only in part must be unique."""
        for whole in self._matches(model, gone, where, in_full=True):
            return whole
        first: set[Triple] = set()
        for other in self._matches(model, gone, where, in_full=False):
            if first and other != first:
                s, p, o = ("[]" if t in self.degrees else names.short(t) for t in self.triples[0])
                nodes = [
                    min(filter(is_blank, min(part))) for part in (first - other, other - first)
                ]
                raise InputError(
                    f"more than one blank node of the model fits {s} {p} {o}",
                    where=where,
                    hint=f"Give more of its statements, or its label: {' or '.join(nodes)}.",
                )
            first = other
        return first

    def _matches(
        self, model: Matcher, gone: set[Triple], where: str, *, in_full: bool
    ) -> Iterator[set[Triple]]:
        """Depth first, without recursion: a list may be long."""
        bound: dict[Term, Term] = {}
        images: set[Term] = set()

        def fits(unknown: Term, node: Term) -> bool:
            if not is_blank(node) or node in images:
                return False
            return not in_full or len(set(_mentions(model, node))) == self.degrees[unknown]

        def choices(wanted: Triple) -> Iterator[Triple]:
            """While a choice is out, its nodes are bound."""
            s, p, o = (bound.get(term) if term in self.degrees else term for term in wanted)
            for triple in sorted(set(model.matching(s, p, o)) - gone):
                new = []
                for term, node in zip(wanted, triple, strict=True):
                    if term in self.degrees and term not in bound and fits(term, node):
                        bound[term] = node
                        images.add(node)
                        new.append(term)
                if all(
                    bound.get(term) == node
                    for term, node in zip(wanted, triple, strict=True)
                    if term in self.degrees
                ):
                    yield triple
                for term in new:
                    images.remove(bound.pop(term))

        stack = [choices(self.triples[0])]
        chosen: list[Triple] = []
        for _ in range(MAX_MATCHING_STEPS + len(self.triples)):
            if not stack:
                return
            del chosen[len(stack) - 1 :]
            if (triple := next(stack[-1], None)) is None:
                stack.pop()
                continue
            chosen.append(triple)
            if len(chosen) == len(self.triples):
                yield set(chosen)
            else:
                stack.append(choices(self.triples[len(chosen)]))
        raise LimitError(
            f"finding its blank nodes passes the limit of {MAX_MATCHING_STEPS:,} steps",
            where=where,
            hint="Give them the labels that `reasoner export asserted -o FILE.nt` shows.",
        )


def _idle_removals(triples: list[Triple], model: Matcher, names: Names) -> list[str]:
    inferred = {triple for triple in triples if any(model.matching(*triple, inferred=True))}
    warnings = []
    for chosen, what in (
        (sorted(inferred), "inferred, and not asserted"),
        ([triple for triple in triples if triple not in inferred], "not in the model"),
    ):
        if chosen:
            shown = ("[]" if t.startswith("_:unlabelled.") else names.short(t) for t in chosen[0])
            verb, lead = ("is", "") if len(chosen) == 1 else ("are", "the first is ")
            warnings.append(
                f"{counted(len(chosen), 'triple')} to remove {verb} {what}: {lead}{' '.join(shown)}"
            )
    return warnings
