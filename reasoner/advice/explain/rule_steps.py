"""A rule's body as a list of steps, each asking more than the last, to find where it stops."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from reasoner.base.text import clip
from reasoner.rdf.path_text import path_text
from reasoner.rdf.terms import TYPE, Term, Triple, is_blank
from reasoner.shapes.algebra import Along, Constant, NodeExpression, Rule, This, Where
from reasoner.sparql.algebra import Extend, Filter, Join, LeftJoin, Minus, Pattern, Query
from reasoner.sparql.expressions import Call, Expression, Var
from reasoner.sparql.write import write_query

_NOTHING = Join(())
_LONGEST = 160


class BodyStep(NamedTuple):
    """One step of a rule's body: the pattern or filter `added`, and the query `so_far` with it."""

    added: Pattern
    so_far: Pattern

    def text(self, short: Callable[[Term], str]) -> str:
        body = " ".join(write_query(Query("ask", self.added, "")).partition("{")[2].split()[:-1])
        body = body.replace(f" {TYPE} ", " a ").removeprefix("{ } ").removesuffix(" .")
        body = re.sub(r"<\w+:[^\s<>]+>", lambda iri: short(iri[0]), body)
        return clip(re.sub(r"\?this\b", "$this", body), _LONGEST)


def steps_of(pattern: Pattern) -> Iterator[BodyStep]:
    """The steps in the author's order, with a group's filters last. OPTIONAL never fails."""
    match pattern:
        case Join(parts):
            for at, part in enumerate(parts):
                for added, so_far in steps_of(part):
                    yield BodyStep(added, Join((*parts[:at], so_far)))
        case Filter(inner, condition):
            yield from steps_of(inner)
            for conjunct in _conjuncts(condition):
                inner = Filter(inner, conjunct)
                yield BodyStep(Filter(_NOTHING, conjunct), inner)
        case LeftJoin(left):
            yield from steps_of(left)
        case Minus(left, right):
            yield from steps_of(left)
            yield BodyStep(Minus(_NOTHING, right), pattern)
        case Extend(inner, variable, expression):
            yield from steps_of(inner)
            yield BodyStep(Extend(_NOTHING, variable, expression), pattern)
        case _:
            yield BodyStep(pattern, pattern)


def _conjuncts(condition: Expression) -> Iterator[Expression]:
    if isinstance(condition, Call) and condition.function == "&&":
        for argument in condition.arguments:
            yield from _conjuncts(argument)
    else:
        yield condition


def expression_text(expression: NodeExpression, short: Callable[[Term], str]) -> str:
    match expression:
        case This():
            return "sh:this"
        case Constant(term):
            return short(term)
        case Along(path, This()):
            return f"[ sh:path {path_text(path, short)} ]"
        case Along(path, nodes):
            return f"[ sh:path {path_text(path, short)} of {expression_text(nodes, short)} ]"
        case Where(_, nodes):
            return f"[ sh:filterShape on {expression_text(nodes, short)} ]"
    return "[ ... ]"


def ways_to_give(rule: Rule, triple: Triple) -> Iterator[tuple[dict[str, Term], int]]:
    """For each head of the rule that the triple fits: what its variables must then be, and how
    sure the fit is. That is 2 if the head names the predicate, and 1 more for each other term.
    """
    body = rule.body
    heads = body.template if isinstance(body, Query) else [map(_node_of, vars(body).values())]
    for head in heads:
        given, named = dict[str, Term](), 0
        for weight, node, term in zip((1, 2, 1), head, triple, strict=True):
            if isinstance(node, Var):
                fits = given.setdefault(node.name, term) == term
            else:
                fits = node is None or node == term or (is_blank(node) and is_blank(term))
                named += weight * (node == term)
            if not fits:
                break
        else:
            yield given, named


def _node_of(expression: NodeExpression) -> Var | Term | None:
    """None stands for an expression that may give any node."""
    if isinstance(expression, This):
        return Var("this")
    return expression.term if isinstance(expression, Constant) else None
