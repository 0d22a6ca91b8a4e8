"""A rewrite that makes pyoxigraph walk a closure once, from its constant end.

    ?v brick:hasPoint ?p . ?p a/rdfs:subClassOf* brick:Sensor
->  ?v brick:hasPoint ?p . { SELECT ?p { ?p a/rdfs:subClassOf* brick:Sensor } }

It evaluates a subquery once and joins it by hashing. An EXISTS it evaluates for each solution, so
one with such a closure becomes a join, and its negation a MINUS, where that means the same.
"""

from __future__ import annotations

from dataclasses import replace

from reasoner.rdf import paths
from reasoner.rdf.terms import TYPE
from reasoner.sparql.algebra import (
    Distinct,
    Filter,
    Join,
    LeftJoin,
    Match,
    Minus,
    Pattern,
    Project,
    Union,
    Values,
)
from reasoner.sparql.expressions import Call, Exists, Expression, Var
from reasoner.sparql.oxigraph.opaque_terms import may_be_empty
from reasoner.sparql.walk import Tree, certain, descendants, in_scope, mentioned


def isolate_closures(pattern: Pattern) -> Pattern:
    match pattern:
        case Match():
            return _subquery(pattern) if _free_end(pattern) else pattern
        case Join(parts):
            return _joined(list(parts))
        case Union(branches):
            return Union(tuple(map(isolate_closures, branches)))
        case LeftJoin(left, right) | Minus(left, right):
            return replace(pattern, left=isolate_closures(left), right=isolate_closures(right))
        case Filter(inner, condition):
            return _filtered(isolate_closures(inner), condition)
        case Values():
            return pattern
    return replace(pattern, pattern=isolate_closures(pattern.pattern))


def _filtered(pattern: Pattern, condition: Expression) -> Pattern:
    match condition:
        case Call("&&", parts) if any(_free_end(node) for node in descendants(condition)):
            for part in parts:
                pattern = _filtered(pattern, part)
            return pattern
        case Exists(test) | Call("!", (Exists(test),)):
            shared = tuple(v for v in mentioned(test) if v in in_scope(pattern))
            if (
                shared
                and any(_free_end(node) for node in descendants(test))
                and _stands_alone(test)
                and {v.name for v in shared} <= certain(pattern) & certain(test)
            ):
                found = Distinct(Project(isolate_closures(test), shared))
                is_positive = isinstance(condition, Exists)
                return Join((pattern, found)) if is_positive else Minus(pattern, found)
    return Filter(pattern, condition)


def _stands_alone(pattern: Pattern) -> bool:
    """Whether putting terms for variables only selects among the pattern's own solutions."""
    match pattern:
        case Match(_, path):
            # An empty walk from a term that is put in need not start in the graph.
            single = isinstance(path, paths.ZeroOrMore) and _free_end(pattern) is not None
            return single or not may_be_empty(path)
        case Join(parts) | Union(parts):
            return all(map(_stands_alone, parts))
        case Filter(inner, condition):
            names = {variable.name for variable in mentioned(condition)}
            return _stands_alone(inner) and names <= certain(inner)
    return False


def _joined(parts: list[Pattern]) -> Pattern:
    """The join, with each `?p a ?t . ?t rdfs:subClassOf* C` as one subquery."""
    together: list[Pattern] = []
    for closure in list(parts):
        end = _free_end(closure)
        typings = [
            part
            for part in parts
            if isinstance(part, Match)
            and (part.predicate, part.object) == (paths.Predicate(TYPE), end)
        ]
        if typings:
            parts.remove(closure)
            parts.remove(typings[0])
            together.append(_subquery(Join((closure, typings[0]))))
    return Join((*map(isolate_closures, parts), *together))


def _subquery(pattern: Pattern) -> Pattern:
    return Project(pattern, in_scope(pattern))


def _free_end(pattern: Tree) -> Var | None:
    """The variable of a closure whose other end is a constant."""
    if not isinstance(pattern, Match) or not _repeats(pattern.predicate):
        return None
    free = [node for node in (pattern.subject, pattern.object) if isinstance(node, Var)]
    return free[0] if len(free) == 1 else None


def _repeats(path: paths.Path | Var) -> bool:
    match path:
        case paths.Sequence(parts) | paths.Alternative(parts):
            return any(map(_repeats, parts))
        case paths.Inverse(inner) | paths.ZeroOrOne(inner):
            return _repeats(inner)
    return isinstance(path, paths.ZeroOrMore | paths.OneOrMore)
