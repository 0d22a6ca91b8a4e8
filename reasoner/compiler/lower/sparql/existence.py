"""Lowers EXISTS, to a relation of the bindings for which its pattern has a solution."""

from __future__ import annotations

from dataclasses import replace

from reasoner.compiler.lower.builder import padded
from reasoner.compiler.lower.instances import KINDS, with_kinds
from reasoner.compiler.lower.sparql.branch import Branch, Context
from reasoner.compiler.lower.sparql.scopes import names_in, scoped, surely_bound
from reasoner.compiler.lower.sparql.triple_patterns import flattened
from reasoner.engines.logic.ir import Atom
from reasoner.rdf.paths import Predicate
from reasoner.rdf.terms import TYPE
from reasoner.sparql.algebra import Filter, Join, Match, Pattern, Union
from reasoner.sparql.expressions import Exists, Var
from reasoner.sparql.walk import descendants


def exists(cx: Context, pattern: Pattern, base: Branch) -> Atom:
    """An atom that holds for the solutions of `base` that the pattern has a solution for."""
    names = names_in(pattern)
    demanded, keys = cx.demand(base, names)
    found = []
    for seed in [demanded] if _has_one_scope(pattern) else surely_bound(demanded):
        inner = replace(cx, fixed=cx.fixed.difference(names) | set(seed.env))
        found += scoped(inner, _by_type(cx, pattern, seed), seed)
    return Atom(cx.define("exists", [(branch, keys) for branch in found], len(keys)), padded(keys))


def _has_one_scope(pattern: Pattern) -> bool:
    """Elsewhere it matters whether a variable was bound outside the EXISTS, or only inside it."""
    while isinstance(pattern, Filter):
        pattern = pattern.pattern
    return all(isinstance(part, Match | Join | Union | Var | str) for part in descendants(pattern))


def _by_type(cx: Context, pattern: Pattern, seed: Branch) -> Pattern:
    """Ask once for each type what would else be asked for each of its many instances.

    { ?x a ?t . REST }   ->   { ?x a ?t . FILTER EXISTS { REST } }      if REST has no ?x
    """
    parts = pattern.parts if isinstance(pattern, Join) else (pattern,)
    matches = [part for part in parts if isinstance(part, Match)]
    if len(matches) < len(parts):
        return pattern
    steps = with_kinds([step for match in matches for step in flattened(cx, match)])
    for i, step in enumerate(steps):
        rest = Join((*steps[:i], *steps[i + 1 :]))
        match step:
            case Match(Var(node), Predicate(iri), Var(kind)) if iri == TYPE and node in seed.env:
                work = sum(getattr(other, "predicate", None) != KINDS for other in rest.parts)
                if work and kind not in seed.env and node not in names_in(rest):
                    return Filter(step, Exists(rest))
    return pattern
