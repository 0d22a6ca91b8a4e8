"""Lowers FILTER. A test that term codes decide stays in Datalog; others use a function table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from reasoner.compiler.lower.sparql.branch import Branch, Context
from reasoner.compiler.lower.sparql.compare_path_ends import ends
from reasoner.compiler.lower.sparql.existence import exists
from reasoner.compiler.lower.sparql.expressions import holds, is_minting
from reasoner.compiler.lower.sparql.scopes import names_in
from reasoner.compiler.lower.sparql.triple_patterns import excluded
from reasoner.engines.logic.ir import Argument, Atom, Comparison, Literal, Negation, Operation
from reasoner.rdf.numbering import BLANK, IRI, LITERAL, UNBOUND
from reasoner.rdf.terms import FALSE, TRUE, is_literal
from reasoner.sparql.expressions import Call, Exists, Expression, Var

_KINDS = {"ISIRI": IRI, "ISBLANK": BLANK, "ISLITERAL": LITERAL}
_OPPOSITE = {"=": "!=", "!=": "=", "IN": "NOT IN", "NOT IN": "IN"}


def filtered(cx: Context, conditions: Iterable[Expression], branches: list[Branch]) -> list[Branch]:
    """The cheap tests come first, then calls on one variable, EXISTS, and calls on several."""
    pending = [part for condition in conditions for part in _conjuncts(condition)]
    if not pending:
        return branches
    if len(branches) > 2:
        branches = cx.gather(branches)
    hard = []
    for condition in pending:
        tests = [_direct(cx, condition, branch) for branch in branches]
        if None in tests:
            hard.append(condition)
        else:
            branches = [b.also(*test or ()) for b, test in zip(branches, tests, strict=True)]
    tested = [name for condition in hard for name in names_in(condition)]
    if (
        len(branches) == 1
        and not any(map(is_minting, hard))
        and (few := ends(cx, branches[0], tested))
    ):
        whole = branches[0]
        passed = _hard(cx, hard, [few])
        kept = few.columns()
        name = cx.define("passed", [(base, kept) for base in passed], len(kept))
        return [replace(whole, body=(Atom(name, tuple(kept)), *whole.body))]
    return _hard(cx, hard, branches)


def _hard(cx: Context, hard: list[Expression], branches: list[Branch]) -> list[Branch]:
    patterns = [condition for condition in hard if _existence(condition)]
    calls = [condition for condition in hard if not _existence(condition)]
    for condition in (c for c in calls if len(names_in(c)) < 2):
        branches = _by_table(cx, condition, branches)
    if patterns:
        branches = [
            base.also(*(_test_existence(cx, condition, base) for condition in patterns))
            for base in cx.gather(branches)
        ]
    for condition in (c for c in calls if len(names_in(c)) >= 2):
        branches = _by_table(cx, condition, branches)
    return branches


def _conjuncts(condition: Expression) -> Iterator[Expression]:
    match condition:
        case Call("&&", parts):
            for part in parts:
                yield from _conjuncts(part)
        case Call("!", (Call("||", parts),)):
            for part in parts:
                yield from _conjuncts(Call("!", (part,)))
        case Call("!", (Call("!", (part,)),)):
            yield from _conjuncts(part)
        case Call("!", (Call(name, parts),)) if name in _OPPOSITE:
            yield from _conjuncts(Call(_OPPOSITE[name], parts))
        case Call("NOT IN", (Var() as needle, *others)) if others:
            yield from (Call("!=", (needle, other)) for other in others)
        case _ if condition != TRUE:
            yield condition


def _existence(condition: Expression) -> Exists | None:
    match condition:
        case (Exists() as found) | Call("!", (Exists() as found,)):
            return found
        case _:
            return None


def _test_existence(cx: Context, condition: Expression, base: Branch) -> Literal:
    found = _existence(condition)
    assert found
    atom = exists(cx, found.pattern, base)
    return atom if found is condition else Negation(atom)


def _operands(cx: Context, nodes: Iterable[Expression], branch: Branch) -> list[Argument] | None:
    values = []
    for node in nodes:
        if isinstance(node, Call | Exists):
            return None
        values.append(
            branch.env.get(node.name, UNBOUND) if isinstance(node, Var) else cx.code(node)
        )
    return values


def _direct(cx: Context, condition: Expression, branch: Branch) -> list[Literal] | None:
    if condition == FALSE:
        return [Comparison("!=", 0, 0)]
    negated = isinstance(condition, Call) and condition.function == "!"
    test = condition.arguments[0] if isinstance(condition, Call) and negated else condition
    if isinstance(test, Exists):
        return excluded(cx, test.pattern, branch) if negated else None
    values = _operands(cx, test.arguments, branch) if isinstance(test, Call) else None
    if not values or not isinstance(test, Call):
        return None
    sign = "!=" if negated else "="
    bound: list[Literal] = [
        Comparison("!=", v, UNBOUND) for v in values if v == UNBOUND or v in branch.nullable
    ]
    match test.function:
        case "BOUND":
            return [Comparison("=" if negated else "!=", values[0], UNBOUND)]
        case "SAMETERM":
            return [*bound, Comparison(sign, values[0], values[1])]
        case "=" | "!=" if any(map(branch.is_resource, values)):
            return [*bound, Comparison(test.function, values[0], values[1])]
        case kind if kind in _KINDS:
            return [*bound, Comparison(sign, Operation("%", values[0], 4), _KINDS[kind])]
        case _:
            return None


def _by_table(cx: Context, condition: Expression, branches: list[Branch]) -> list[Branch]:
    results = []
    for base in cx.gather(branches):
        match condition:
            case Call("=" | "!=" as sign, (Var(left), Var(right))):
                # Only two literals are compared by value.
                a, b = base.env.get(left, UNBOUND), base.env.get(right, UNBOUND)
                least = Operation("min", Operation("%", a, 4), Operation("%", b, 4))
                unsure = [v for v in (a, b) if v == UNBOUND or v in base.nullable]
                bound = (Comparison("!=", v, UNBOUND) for v in unsure)
                results.append(
                    base.also(*bound, Comparison("<", least, LITERAL), Comparison(sign, a, b))
                )
                base = base.also(Comparison("=", least, LITERAL))
            case Call("IN", (Var(name), *others)) if all(
                isinstance(other, str) and not is_literal(other) for other in others
            ):
                listed = cx.builder.declare("values", 1, given=True)
                for other in others:
                    cx.builder.fact(listed, cx.code(str(other)))
                return [base.also(Atom(listed, (base.env.get(name, UNBOUND),)))]
        results += holds(cx, condition, base)
    return results
