"""Compare the ends of two paths from a focus node without pairing up all that lies between.

    $this :port ?a, ?b . ?a :medium ?x . ?b :medium ?y . FILTER NOT EXISTS { ?x ... ?y }

A node with 500 ports has 250,000 solutions before the filter, but only a few pairs of media. So
each arm is first cut down to what the filter reads, the filter is tried on those, and the whole
pattern is joined only from the pairs that pass. Queries that have an arm in common share it.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from itertools import takewhile

from reasoner.compiler.lower.sparql.branch import Branch, Context
from reasoner.engines.logic.ir import Atom, Literal, Negation, variables

_GRAPH = ("triple", "kind_of", "below")


def ends(cx: Context, branch: Branch, tested: Collection[str]) -> Branch | None:
    """A branch of just the variables that filters compare, with at least the values that they have
    in `branch`; or None if that would save nothing. Filters to come will read `tested`.
    """
    seed = tuple(takewhile(lambda x: isinstance(x, Atom) and x.relation not in _GRAPH, branch.body))
    hub = dict.fromkeys(v for atom in seed for v in variables(atom))
    rest = branch.body[len(seed) :]
    arms = _connected([x for x in rest if isinstance(x, Atom)], hub)
    if not seed or len(arms) < 2:
        return None
    tests = [x for x in rest if not isinstance(x, Atom)]
    across = [x for x in tests if not any(own >= set(variables(x)) - hub.keys() for own in arms)]
    kept = {*hub, *(branch.env.get(name) for name in tested)}
    kept.update(v for x in across if isinstance(x, Negation) for v in variables(x))
    if sum(bool(own & kept) for own in arms) < 2 or all(own <= kept for own in arms):
        return None
    body: list[Literal] = []
    for own in arms:
        part = [x for x in rest if x not in across and not own.isdisjoint(variables(x))]
        columns = list(dict.fromkeys([*hub, *(v for x in part for v in variables(x) if v in kept)]))
        name = cx.define("arm", [(Branch((*seed, *part)), columns)], len(columns))
        body.append(Atom(name, tuple(columns)))
    body += (x for x in across if kept.issuperset(variables(x)))
    env = {name: v for name, v in branch.env.items() if isinstance(v, int) or v in kept}
    return replace(branch, body=tuple(body), env=env)


def _connected(atoms: list[Atom], hub: Collection[str]) -> list[set[str]]:
    """The sets of variables that the atoms tie together, other than through the hub."""
    groups: list[set[str]] = []
    for atom in atoms:
        if own := set(variables(atom)).difference(hub):
            joined = [group for group in groups if group & own]
            groups = [group for group in groups if not group & own] + [own.union(*joined)]
    return groups
