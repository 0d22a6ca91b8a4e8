"""Lowers SPARQL expressions. The parts that read the graph become clauses, and the rest becomes
one function table, which the driver computes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from reasoner.compiler.lower.builder import padded
from reasoner.compiler.lower.catalog import CallTable, FilterTable, encode_expression
from reasoner.compiler.lower.functions import inlined, is_recursive
from reasoner.compiler.lower.sparql.branch import Branch, Context, NotLowered
from reasoner.compiler.lower.sparql.existence import exists
from reasoner.compiler.lower.sparql.scopes import names_in, scoped
from reasoner.engines.logic.ir import Argument, Atom, Negation
from reasoner.rdf.numbering import UNBOUND
from reasoner.rdf.terms import FALSE, TRUE, Term, literal
from reasoner.sparql.algebra import Slice
from reasoner.sparql.expressions import Call, Exists, Expression, Var
from reasoner.sparql.walk import descendants

_MINTING = ("BNODE", "UUID", "STRUUID", "RAND")
Valued = list[tuple[Branch, Argument]]


def is_minting(expression: Expression) -> bool:
    return any(isinstance(e, Call) and e.function in _MINTING for e in descendants(expression))


def value_of(cx: Context, expression: Expression, branch: Branch) -> Valued:
    """The expression's value in each solution; `UNBOUND` stands for an error."""
    pure, branches = _lifted(cx, inlined(expression, cx.functions), [branch])
    if isinstance(pure, Var):
        return [(b, b.env.get(pure.name, UNBOUND)) for b in branches]
    if isinstance(pure, str):
        return [(b, cx.code(pure)) for b in branches]
    result = cx.variable()
    return [
        (_call(cx, pure, base, result).computed(result), result) for base in cx.gather(branches)
    ]


def holds(cx: Context, condition: Expression, branch: Branch) -> list[Branch]:
    pure, branches = _lifted(cx, inlined(condition, cx.functions), [branch])
    bases = branches if branches == [branch] else cx.gather(branches)
    return [_call(cx, pure, base, None) for base in bases]


def bind_all(
    cx: Context, expressions: Sequence[Expression], branches: list[Branch]
) -> tuple[list[str], list[Branch]]:
    """Variables that hold the values of the expressions, and the branches that bind them."""
    names = []
    for expression in expressions:
        if isinstance(expression, Var):
            names.append(expression.name)
            continue
        names.append(cx.hidden())
        branches = [
            after.binding(names[-1], value)
            for before in cx.gather(branches)
            for after, value in value_of(cx, expression, before)
        ]
    return names, branches


def _call(cx: Context, expression: Expression, base: Branch, result: str | None) -> Branch:
    names = [name for name in names_in(expression) if name in base.env]
    arguments = padded([base.env[name] for name in names])
    asked = cx.define("ask", [(base, arguments)], len(arguments))
    table = (CallTable if result else FilterTable)(encode_expression(expression, names))
    row = (*arguments, result) if result else arguments
    return base.also(Atom(cx.ask(asked, table, len(row)), row))


def _lifted(
    cx: Context, expression: Expression, branches: list[Branch]
) -> tuple[Expression, list[Branch]]:
    """The expression with a variable for each EXISTS and each call of a declared function."""
    if isinstance(expression, str | Var):
        return expression, branches
    name = cx.hidden()
    if isinstance(expression, Exists):
        cases = []
        for base in cx.gather(branches):
            found = exists(cx, expression.pattern, base)
            cases.append(base.also(found).binding(name, cx.code(TRUE)))
            cases.append(base.also(Negation(found)).binding(name, cx.code(FALSE)))
        return Var(name), cases
    if expression.function in cx.functions:
        names, branches = bind_all(cx, expression.arguments, branches)
        bases = cx.gather(branches)
        return Var(name), [
            b for s in bases for b in _apply(cx, expression.function, names, s, name)
        ]
    arguments = []
    for argument in expression.arguments:
        argument, branches = _lifted(cx, argument, branches)
        arguments.append(argument)
    if expression.function in _MINTING:
        arguments = _salted(cx, arguments, branches)
    return Call(expression.function, tuple(arguments)), branches


def _salted(cx: Context, arguments: list[Expression], branches: list[Branch]) -> list[Expression]:
    """A new term is a function of the query, the place in it and the solution, so that firing a
    rule again adds nothing. `BNODE("a")` is the same node wherever one solution asks for it.
    """
    if not arguments:
        cx.minted.append("")
    place = "" if arguments else cx.minted.count("")
    names = {n for b in branches for n in b.env if not n.startswith("_:") and n not in cx.minted}
    return [literal(f"{cx.salt}/{place}"), *arguments, *map(Var, sorted(names))]


def _apply(cx: Context, iri: Term, names: list[str], base: Branch, result: str) -> list[Branch]:
    """A function whose body reads the graph is a subquery with its parameters pre-bound."""
    if is_recursive(iri, cx.functions):
        raise NotLowered(f"the function {iri} calls itself")
    function = cx.functions[iri]
    query = function.query
    seed, keys = cx.demand(base, names)
    env = {
        p: seed.env[n] for p, n in zip(function.parameters, names, strict=False) if n in seed.env
    }
    required = [name for name in function.parameters if name not in function.optional]
    parameters = frozenset(function.parameters)
    inner = replace(cx, prebound=parameters, fixed=parameters, graph="")
    rows: list[tuple[Branch, Sequence[Argument]]] = []
    for start in replace(seed, env=env).cases(*required):
        if any(name not in start.env for name in required):
            continue
        if query.form == "ask":
            valued = value_of(inner, Exists(query.pattern), start)
        else:
            first = query.pattern
            first = (
                replace(first, limit=1)
                if isinstance(first, Slice) and first.limit != 0
                else Slice(first, 0, 1)
            )
            name = query.variables[0].name
            valued = [(b, b.env.get(name, UNBOUND)) for b in scoped(inner, first, start)]
        rows += ((branch, [*keys, value]) for branch, value in valued)
    relation, value = cx.define("applied", rows, len(keys) + 1), cx.variable()
    return [
        base.also(Atom(relation, (*keys, value))).computed(value).binding(result, value),
        base.also(Negation(Atom(relation, (*keys, "_")))),
    ]
