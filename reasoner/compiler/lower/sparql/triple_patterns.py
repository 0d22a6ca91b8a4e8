"""Lowers triple patterns and property paths. A closure is computed from its bound end outward."""

from __future__ import annotations

from dataclasses import replace

from reasoner.compiler.lower.builder import atom
from reasoner.compiler.lower.instances import KINDS, SUPERCLASSES
from reasoner.compiler.lower.sparql.branch import Branch, Context, compatible
from reasoner.engines.logic.ir import ANY, Argument, Comparison, Literal, Negation, Operation
from reasoner.rdf.paths import (
    Alternative,
    AnyBut,
    Inverse,
    OneOrMore,
    Path,
    Predicate,
    Sequence,
    ZeroOrMore,
    ZeroOrOne,
)
from reasoner.rdf.terms import SUBCLASS_OF
from reasoner.sparql.algebra import Join, Match, Node, Pattern, Union
from reasoner.sparql.expressions import Var

_HIERARCHY = (SUPERCLASSES, OneOrMore(Predicate(SUBCLASS_OF)))
# Whether a path joins two given nodes is first tried with this many steps. The whole closure of a
# connected building is quadratic, and what a shape asks about is nearly always close by.
NEARBY = 4


def flattened(cx: Context, match: Match) -> list[Pattern]:
    """The same, without sequences, inverses or alternatives at the top of a path."""
    subject, path, value = match.subject, match.predicate, match.object
    match path:
        case Inverse(inner):
            return flattened(cx, Match(value, inner, subject))
        case Alternative(options):
            return [Union(tuple(Match(subject, option, value) for option in options))]
        case Sequence(steps):
            parts = []
            for i, step in enumerate(steps, start=1):
                end = value if i == len(steps) else Var(cx.hidden())
                parts += flattened(cx, Match(subject, step, end))
                subject = end
            return parts
        case _:
            return [match]


def lower_match(cx: Context, match: Match, branch: Branch) -> list[Branch]:
    parts = flattened(cx, match)
    if parts != [match]:
        return cx.lower(cx, Join(tuple(parts)), branch)
    names = [n.name for n in (match.subject, match.predicate, match.object) if isinstance(n, Var)]
    return [lowered for case in branch.cases(*names) for lowered in _step(cx, match, case)]


def excluded(cx: Context, pattern: Pattern, branch: Branch) -> list[Literal] | None:
    """Literals that say the pattern has no solution, if that takes no relation of its own."""
    if isinstance(pattern, Union):
        parts = [excluded(cx, part, branch) for part in pattern.branches]
        return None if None in parts else [x for part in parts for x in part or ()]
    if isinstance(pattern, Join) and len(pattern.parts) == 1:
        return excluded(cx, pattern.parts[0], branch)
    if not isinstance(pattern, Match):
        return None
    nodes = [pattern.subject, pattern.predicate, pattern.object]
    free = [n for n in nodes if isinstance(n, Var) and n.name not in branch.env]
    s, o = (_known(cx, node, branch) or ANY for node in (pattern.subject, pattern.object))
    if len(set(free)) < len(free) or any(
        isinstance(n, Var) and branch.env.get(n.name) in branch.nullable for n in nodes
    ):
        return None
    match pattern.predicate:
        case Var(name):
            return [Negation(atom(cx.graph + "triple", s, branch.env.get(name, ANY), o))]
        case Predicate(iri):
            return [Negation(atom(cx.graph + "triple", s, cx.code(iri), o))]
        case Inverse(inner):
            return excluded(cx, Match(pattern.object, inner, pattern.subject), branch)
        case path if path in _HIERARCHY and not free and not cx.graph:
            apart = [Comparison("!=", s, o)] if path == SUPERCLASSES else []
            return [*apart, Negation(atom("below", s, o))]
        case _:
            return None


def _known(cx: Context, node: Node, branch: Branch) -> Argument | None:
    return branch.env.get(node.name) if isinstance(node, Var) else cx.code(node)


def _bound(cx: Context, branch: Branch, *nodes: Node) -> tuple[Branch, list[Argument]]:
    """The nodes' arguments, with new variables for those that an atom is about to bind."""
    arguments = []
    for node in nodes:
        value = _known(cx, node, branch)
        if value is None:
            assert isinstance(node, Var)
            value = cx.variable()
            branch = branch.binding(node.name, value)
        arguments.append(value)
    return branch, arguments


def _step(cx: Context, match: Match, branch: Branch) -> list[Branch]:
    subject, path, value = match.subject, match.predicate, match.object
    if isinstance(path, Var | Predicate | AnyBut):
        verb = path.iri if isinstance(path, Predicate) else path
        branch, (s, p, o) = _bound(
            cx, branch, subject, Var(cx.hidden()) if isinstance(verb, AnyBut) else verb, value
        )
        others = path.excluded if isinstance(path, AnyBut) else ()
        branch = replace(
            branch,
            resources=branch.resources | {v for v in (s, p) if isinstance(v, str)},
            iris=branch.iris | {v for v in (p,) if isinstance(v, str)},
        )
        tests = (Comparison("!=", p, cx.code(iri)) for iri in others)
        return [branch.also(atom(cx.graph + "triple", s, p, o), *tests)]
    assert isinstance(path, ZeroOrMore | OneOrMore | ZeroOrOne)
    if path == KINDS and not cx.graph:
        branch, (s, o) = _bound(cx, branch, subject, value)
        return [branch.also(atom("kind_of", s, o))]
    if not isinstance(path, OneOrMore):
        branch = _anchored(cx, subject, value, branch)
    if path in _HIERARCHY and not cx.graph:
        return _hierarchy(cx, subject, value, branch, reflexive=path == SUPERCLASSES)
    return [_closure(cx, subject, path, value, b) for b in cx.gather([branch])]


def _anchored(cx: Context, subject: Node, value: Node, branch: Branch) -> Branch:
    """Between two variables, a path of length zero matches only the nodes of the graph."""
    if not isinstance(subject, Var) or not isinstance(value, Var):
        return branch
    if any(n.name in cx.fixed and n.name in branch.env for n in (subject, value)):
        return branch
    known = [branch.env[n.name] for n in (subject, value) if n.name in branch.env]
    if not known:
        branch, known = _bound(cx, branch, subject)
    elif any(v not in branch.foreign and v not in branch.iris for v in known):
        return branch
    return branch.also(atom(cx.graph + "node", known[0]))


def _hierarchy(
    cx: Context, subject: Node, value: Node, branch: Branch, *, reflexive: bool
) -> list[Branch]:
    strict, (s, o) = _bound(cx, branch, subject, value)
    strict = strict.also(atom("below", s, o))
    if not reflexive:
        return [strict]
    if _known(cx, subject, branch) is None:
        subject, value = value, subject
    start = _known(cx, subject, branch)
    assert start is not None
    if isinstance(value, Var):
        same = compatible(branch, {value.name: start})
    else:
        same = [branch.also(Comparison("=", start, cx.code(value)))]
    return [*same, strict.also(Comparison("!=", s, o))]


def _closure(
    cx: Context,
    subject: Node,
    path: ZeroOrMore | OneOrMore | ZeroOrOne,
    value: Node,
    branch: Branch,
) -> Branch:
    start, end = _known(cx, subject, branch), _known(cx, value, branch)
    if (start is None and end is not None) or (isinstance(start, str) and isinstance(end, int)):
        return _closure(cx, value, type(path)(Inverse(path.path)), subject, branch)
    both = isinstance(start, str) and isinstance(end, str) and start != end
    if both and not cx.recursive and not isinstance(path, ZeroOrOne):
        assert start is not None and end is not None
        return branch.also(atom(_joined(cx, path, branch, start, end), start, end))
    reach = _reach(cx, path, branch, start)
    branch, (s, o) = _bound(cx, branch, subject, value)
    return branch.also(atom(reach, s, o))


def _along(
    cx: Context, path: Path, start: Argument | None, *body: Literal
) -> list[tuple[Branch, Argument, Argument]]:
    """One step of a closure after `body`: the branches, with the step's two ends."""
    s, o = cx.hidden(), cx.hidden()
    inner = replace(cx, fixed=frozenset({s} if start else ()), prebound=frozenset())
    seed = Branch(body, {} if start is None else {s: start})
    return [(b, b.env[s], b.env[o]) for b in cx.lower(inner, Match(Var(s), path, Var(o)), seed)]


def _reach(
    cx: Context, path: ZeroOrMore | OneOrMore | ZeroOrOne, branch: Branch, start: Argument | None
) -> str:
    """The relation of (x, y) on the path, for each x that `start` is in the branch."""
    x, y = cx.variable(), cx.variable()
    name = cx.builder.declare("reach", 2)

    def add(first: Argument, last: Argument, body: tuple[Literal, ...]) -> None:
        cx.builder.add(atom(name, first, last), body, cx.origin)

    seed = atom(cx.define("demand", [(branch, [start or 0])], 1), x)
    if not isinstance(path, OneOrMore):
        add(x, x, (seed,))
    if not isinstance(path, ZeroOrMore):
        for step, first, last in _along(cx, path.path, x if start else None, seed):
            add(first, last, step.body)
    if not isinstance(path, ZeroOrOne):
        for step, _, last in _along(cx, path.path, y, atom(name, x, y)):
            add(x, last, step.body)
    return name


def _joined(
    cx: Context, path: ZeroOrMore | OneOrMore, branch: Branch, start: Argument, end: Argument
) -> str:
    """The relation of those (start, end) of the branch that the path joins."""
    x, y, steps, more = (cx.variable() for _ in range(4))
    pairs = atom(cx.define("demand", [(branch, [start, end])], 2), x, y)
    near = cx.builder.declare("near", 3)
    add = cx.builder.add
    source = atom(cx.define("demand", [(Branch((pairs,)), [x])], 1), x)
    if isinstance(path, ZeroOrMore):
        add(atom(near, x, x, 0), [source], cx.origin)
    else:
        for step, _, last in _along(cx, path.path, x, source):
            add(atom(near, x, last, 1), step.body, cx.origin)
    further = Comparison("<", steps, NEARBY), Comparison("=", more, Operation("+", steps, 1))
    for step, _, last in _along(cx, path.path, y, atom(near, x, y, steps), *further):
        add(atom(near, x, last, more), step.body, cx.origin)
    # Only a walk that was cut short can go further.
    cut = Branch((pairs, atom(near, x, ANY, NEARBY), Negation(atom(near, x, y, ANY))))
    far = _reach(cx, path, cut, x)
    found = Branch((pairs, atom(near, x, y, ANY))), Branch((pairs, atom(far, x, y)))
    return cx.define("joined", [(b, [x, y]) for b in found], 2)
